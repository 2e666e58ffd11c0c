"""A selection under way: the one loop that the command line, the UI and the API all drive."""

import time

import numpy as np
from numpy.typing import NDArray

from evacsel.scenario.evacuation import EvacuationProblem
from evacsel.scenario.problem import SCORE, STRANDING, Problem
from evacsel.scenario.synthetic import SyntheticProblem
from evacsel.selection.catalog import POLICIES
from evacsel.selection.result import Result
from evacsel.selection.selector import Selector
from evacsel.study.choice import without_penalties
from evacsel.study.progress import Advance, quietly
from evacsel.study.settings import Settings, settle
from evacsel.study.tally import SUMS, summarise, sums


class Run:
    """Use it as a context manager, and from one thread at a time."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings | None = None,
        *,
        workers: int | None = 1,
        scheduler: str | None = None,
    ) -> None:
        self.problem = problem
        self.settings = settings or settle(problem)
        self.selector = _selector(problem, self.settings)
        self._rows: list[list[NDArray[np.float64]]] = [[] for _ in problem.ids]
        self._strands = False

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Release the workers."""

    @property
    def done(self) -> bool:
        return self.selector.done

    @property
    def spent(self) -> int:
        return self.selector.spent

    @property
    def budget(self) -> int:
        return self.selector.budget

    def extend(self, budget: int) -> None:
        """Set a larger budget, during the run or after its end."""
        self.selector.budget = budget

    def step(self) -> None:
        """Spend one replication."""
        alternative, replication = self.selector.next()
        seed, common = self.settings.seed, self.settings.common
        row = self.problem.replicate(seed, [alternative], [replication], common=common)[0]
        self.selector.record(alternative, float(row[SCORE]))
        self._rows[alternative].append(row)
        self._strands = self._strands or bool(row[STRANDING])

    def advance(self, seconds: float) -> None:
        """Go on for about so long, or to the end."""
        until = time.monotonic() + seconds
        while not self.done and time.monotonic() < until:
            self.step()

    def finish(self, advance: Advance = quietly) -> Result:
        advance("Replications", self.spent, self.budget)
        while not self.done:
            self.advance(0.1)
            advance("Replications", self.spent, self.budget)
        return self.result()

    def result(self) -> Result:
        """The choice as it stands. An evacuation's estimates are `PlanEstimate`s."""
        result = self.selector.result()
        if not isinstance(self.problem, EvacuationProblem):
            return result
        if not self._strands:
            return without_penalties(result, None)
        totals = [
            sums(self.problem, np.array([rows]))[0] if rows else np.zeros(SUMS)
            for rows in self._rows
        ]
        return without_penalties(
            result, dict(zip(self.problem.ids, map(summarise, totals), strict=True))
        )


def _selector(problem: Problem, settings: Settings) -> Selector[str]:
    prior = truth = None
    if isinstance(problem, SyntheticProblem):
        prior = problem.prior
        truth = problem.truth(settings.seed) if POLICIES[settings.policy].needs_truth else None
    return Selector(
        problem.ids,
        goal=problem.goal,
        resolution=problem.resolution,
        prior=prior,
        truth=truth,
        **vars(settings),
    )
