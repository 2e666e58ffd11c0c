"""The days on which plans are chosen by their tolls: bad ones on purpose, and then plain ones."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evacsel.core import streams
from evacsel.scenario.evacuation import EvacuationProblem
from evacsel.selection.settings import FIRST_FRESH_DAY, Floats
from evacsel.selection.tail import WORST_SHARE
from evacsel.simulation.bad_days import BadDays
from evacsel.simulation.conditions import Conditions


class PlanDays:
    """The selector's `TollDays` for some plans, and the `Replicator` that simulates those days.

    A replication is one day, with its own closures. Its row has no weight in it.
    """

    def __init__(self, problem: EvacuationProblem, seed: int, common: bool) -> None:
        self._problem = problem
        self._seed = seed
        self._common = common
        self.share = WORST_SHARE if problem.objective_is_tail else 1.0
        self._signs: dict[tuple[int, int], Floats] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._problem, self._seed, self._common)

    def weigh(self, a: int, day: int) -> float:
        """The weight of one of a plan's days in the selection."""
        return self._days.weigh(day, self._find_stream(a, day))

    def list_signs(self, a: int, days: range) -> Floats:
        """What is known of some days before they are simulated, by [day, sign]."""
        addresses = [(self._find_stream(a, day), day) for day in days]
        if new := [address for address in addresses if address not in self._signs]:
            signs = self._days.list_signs([self._draw(a, day) for _, day in new])
            self._signs.update(zip(new, signs, strict=True))
        return np.array([self._signs[address] for address in addresses])

    def replicate(
        self, seed: int, alternatives: ArrayLike, replications: ArrayLike, *, common: bool = False
    ) -> Floats:
        """Give a row for each (plan, day), as `Problem.replicate` does."""
        assert (seed, common) == (self._seed, self._common)
        plans = np.array(alternatives, dtype=np.int64, ndmin=1)
        days = map(self._draw, plans.tolist(), np.ravel(replications).tolist())
        return self._problem.tabulate(plans, self._problem.engine.replicate_on(plans, days))

    @cached_property
    def _days(self) -> BadDays:
        return BadDays(self._problem.engine, self._seed)

    def _find_stream(self, a: int, day: int) -> int:
        return streams.COMMON if self._common or day >= FIRST_FRESH_DAY else a

    def _draw(self, a: int, day: int) -> Conditions:
        if day >= FIRST_FRESH_DAY:
            return self._days.draw_plain(day)
        return self._days.draw_bad(day, self._find_stream(a, day))
