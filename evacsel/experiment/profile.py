"""The same policies on several scenarios: on what share of them each reaches a PCS, by budget."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.experiment.curves import Floats
from evacsel.experiment.result import Columns, ExperimentResult, Tables, as_columns

USUAL_TARGET = 0.8


class ProfileCurve(NamedTuple):
    """A policy's share of the scenarios at each budget, and that by the ends of the 95% bands."""

    share: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class Profile:
    """Experiments with the same policies, each on a scenario of its own, at that one's `top`.

    A policy that has not reached `target_pcs` when a scenario's budget ends never counts there.
    """

    scenarios: tuple[ExperimentResult, ...]
    target_pcs: float
    planned: int  # scenarios

    @property
    def finished(self) -> bool:
        """Whether every experiment is done."""
        return len(self.scenarios) == self.planned and all(one.finished for one in self.scenarios)

    @cached_property
    def budget(self) -> NDArray[np.int64]:
        """The budgets at which any share changes, between the least and the greatest of all."""
        starts = [c.budget[0] for one in self.scenarios for c in one.policies.values()]
        steps = np.concatenate([needed.ravel() for needed in self._needed.values()])
        ends = [min(starts), max(one.budget for one in self.scenarios)]
        return np.unique([*ends, *steps[np.isfinite(steps)]]).astype(np.int64)

    @cached_property
    def policies(self) -> dict[str, ProfileCurve]:
        """Each policy's shares, with a value for each of `budget`."""
        return {
            name: ProfileCurve(*(needed[:, :, None] <= self.budget).mean(axis=0))
            for name, needed in self._needed.items()
        }

    @cached_property
    def _needed(self) -> dict[str, Floats]:
        """For each policy, the budget[scenario, estimate or most or least] that reaches it."""
        return {
            name: np.array(
                [
                    [
                        one.policies[name].budget_for(self.target_pcs, side) or np.inf
                        for side in (0, -1, 1)
                    ]
                    for one in self.scenarios
                ]
            )
            for name in self.scenarios[0].policies
        }

    @property
    def table(self) -> Tables:
        """The profile as columns. `table(name)` joins the scenarios' tables of that name."""
        joined = {name: partial(self._join, name) for name in ("curves", "differences", "runs")}
        return Tables({"profile": self._tabulate, **joined})

    def _tabulate(self) -> Columns:
        rows = (
            (name, *row)
            for name, shares in self.policies.items()
            for row in zip(*(column.tolist() for column in (self.budget, *shares)), strict=True)
        )
        return as_columns(("policy", "budget", *ProfileCurve._fields), rows)

    def _join(self, name: str) -> Columns:
        joined: Columns = {"scenario": []}
        for one in self.scenarios:
            table = one.table(name)
            joined["scenario"] += [one.scenario.name] * len(table["policy"])
            for key, values in table.items():
                joined.setdefault(key, []).extend(values)
        return joined

    def __repr__(self) -> str:
        ends = (f"{name}: {shares.share[-1]:.0%}" for name, shares in self.policies.items())
        return (
            f"<Profile of {len(self.scenarios)} scenarios. PCS {self.target_pcs:g} is reached by "
            f"{'; '.join(ends)}>"
        )
