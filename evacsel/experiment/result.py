"""What an experiment has found: curves, paired differences, and each macro-replication's end."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from evacsel.core.errors import ArgumentError, suggest
from evacsel.experiment.curves import INTERVAL, RUN_COLUMNS, Curve, Floats
from evacsel.experiment.pool import MeanInDoubt, UnresolvedPair, round_pool_size
from evacsel.scenario.scenario import Scenario

Columns = dict[str, list[Any]]

_CURVE_COLUMNS = ("budget", "pcs", "pcs_se", "pgs", "pgs_se", "eoc", "eoc_se")
_DIFFERENCE_COLUMNS = ("policy", "against", "pcs", "pcs_se", "eoc", "eoc_se")
_MOST_POOL_ERROR = 0.2  # of an EOC


@dataclass(frozen=True)
class Difference:
    """A policy's PCS and EOC at the full budget, less those of the policy `against`.

    Both met the same macro-replications, so the errors are those of paired differences. They
    include the pool's, of which `eoc_pool_se` is the EOC's.
    """

    policy: str
    against: str
    pcs: float
    pcs_se: float
    eoc: float
    eoc_se: float
    eoc_pool_se: float = 0.0


class Runs(NamedTuple):
    """How each macro-replication ended. A file of format 1 or 2 lacks those that it had done."""

    macros: Floats  # their numbers, from 0
    ends: Floats  # [macro, arm, column of `RUN_COLUMNS`]


class Tables(Columns):
    """The columns of a result's main table. Called with a name, it gives those of any table."""

    def __init__(self, makers: Mapping[str, Callable[[], Columns]]) -> None:
        super().__init__(next(iter(makers.values()))())
        self._makers = makers
        self.names = list(makers)

    def __call__(self, name: str | None = None) -> Columns:
        if name is None:
            return dict(self)
        if name not in self._makers:
            raise ArgumentError(
                "name", f": there is no table {name!r}. {suggest(str(name), self._makers)}"
            )
        return self._makers[name]()

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def as_columns(names: Iterable[str], rows: Iterable[Iterable[Any]]) -> Columns:
    """Turn rows into columns of these names."""
    columns: Columns = {name: [] for name in names}
    for row in rows:
        for column, value in zip(columns.values(), row, strict=True):
            column.append(value)
    return columns


@dataclass(frozen=True, eq=False)
class ExperimentResult:
    """An experiment's result, at its end or on the way. All curves rest on the same `macros`."""

    scenario: Scenario
    by_top: dict[int, dict[str, Curve]]
    macros: int
    planned: int
    seed: int
    pool: int | None = None  # replications of each plan, from which outcomes are drawn
    doubts: tuple[UnresolvedPair, ...] = ()
    strands: bool = False  # whether the pool's scores include a penalty for stranding
    runs: Runs | None = field(default=None, repr=False)
    # Whether the errors leave out the pool's, as those of a file of format 1 or 2 do.
    lacks_pool_error: bool = False
    mean_in_doubt: MeanInDoubt | None = None
    alternatives: int = 2  # how many
    target: float | None = None  # the PCS at which budgets are to be compared

    @property
    def finished(self) -> bool:
        """Whether all planned macro-replications are done."""
        return self.macros >= self.planned

    @property
    def title(self) -> str:
        """The scenario's title."""
        return self.scenario.title

    @property
    def top(self) -> int:
        """The `top` to show first: in a sweep the scenario's own, if it is there, or the least."""
        own = self.scenario.document.selection.top
        return own if own is not None and own in self.by_top else min(self.by_top)

    @property
    def policies(self) -> dict[str, Curve]:
        """Each policy's curve at `top`."""
        return self.by_top[self.top]

    @property
    def budget(self) -> int:
        """The full budget of each selection."""
        return next(iter(self.policies.values())).settings.budget

    @property
    def tolerance(self) -> float:
        """The difference that does not matter, by which a choice is good."""
        return next(iter(self.policies.values())).settings.tolerance

    @property
    def confidence(self) -> float | None:
        """The confidence at which every policy stops, if they all do."""
        targets = {curve.settings.confidence for curve in self.policies.values()}
        return targets.pop() if len(targets) == 1 else None

    @property
    def truth(self) -> str:
        """Where the true means come from: "synthetic", "given" or "pool"."""
        simulator = self.scenario.document.simulator
        if simulator and simulator.means:
            return "given"
        return "pool" if self.pool else "synthetic"

    @property
    def contested_pcs(self) -> float:
        """The highest round PCS that two policies reach, at which to compare their budgets."""
        reached = min(sorted(float(curve.pcs.max()) for curve in self.policies.values())[-2:])
        if reached < 0.05:
            return max(0.01, math.floor(reached * 100) / 100)
        return min(0.95, math.floor(reached * 20) / 20)

    @property
    def target_pcs(self) -> float:
        """The PCS at which budgets are compared: the one asked for, or else `contested_pcs`."""
        return self.target or self.contested_pcs

    @property
    def differences(self) -> list[Difference]:
        """How each policy differs from the first, at `top`."""
        return self.differences_by_top[self.top]

    @cached_property
    def differences_by_top(self) -> dict[int, list[Difference]]:
        """The same for each `top` of a sweep."""
        found: dict[int, list[Difference]] = {top: [] for top in self.by_top}
        if self.runs is None or len(self.runs.macros) < min(2, max(1, self.macros)):
            return found
        ends = self.runs.ends[:, :, [RUN_COLUMNS.index("correct"), RUN_COLUMNS.index("cost")]]
        first_arm = 0
        for top, curves in self.by_top.items():
            (against, first), *others = curves.items()
            for arm, (policy, curve) in enumerate(others, first_arm + 1):
                paired = ends[:, arm] - ends[:, first_arm]
                variances = paired.var(axis=0, ddof=int(len(paired) > 1)) / self.macros
                pool_errors = curve.pool_errors[[0, 2], -1]
                pcs_se, eoc_se = np.sqrt(variances + pool_errors**2).tolist()
                pcs = float(curve.pcs[-1] - first.pcs[-1])
                eoc = float(curve.eoc[-1] - first.eoc[-1])
                found[top].append(
                    Difference(policy, against, pcs, pcs_se, eoc, eoc_se, float(pool_errors[1]))
                )
            first_arm += len(curves)
        return found

    @cached_property
    def pool_needed(self) -> int | None:
        """About how large a pool would do, if this one is too small to compare the policies.

        It is too small where it gives most of the error, and that is over a fifth of an EOC or
        hides a difference between two that the macro-replications alone would show.
        """
        excess = 0.0
        # The noise in the estimated error must not condemn a pool that is large for the budget.
        is_small = (self.pool or 0) <= self.budget
        for top, curves in self.by_top.items():
            for curve in curves.values():
                error = float(curve.eoc_pool_se[-1])
                rest = math.sqrt(max(curve.eoc_se[-1] ** 2 - error**2, 0))
                # A small pool can make an EOC seem 0.
                allowed = _MOST_POOL_ERROR * max(float(curve.eoc[-1]), error / 2)
                sure = error if is_small else curve.least_pool_errors[2, -2]
                if sure > max(rest, allowed):
                    excess = max(excess, error / allowed)
            for difference in self.differences_by_top[top]:
                error = difference.eoc_pool_se
                rest = math.sqrt(max(difference.eoc_se**2 - error**2, 0))
                gap = abs(difference.eoc) / INTERVAL
                least = curves[difference.policy].least_pool_errors[2, -1]
                if rest < min(least, gap) and gap < difference.eoc_se:
                    excess = max(excess, min(10, error / math.sqrt(gap**2 - rest**2)))
        # Twice what the square root law asks for, since the error is only an estimate.
        return round_pool_size(2 * self.pool * excess**2) if self.pool and excess > 1 else None

    @property
    def table(self) -> Tables:
        """The curves as columns that `pandas.DataFrame` takes: a row a policy, top and budget.

        `table("differences")` gives the differences with their 95% intervals, and `table("runs")`
        a row for each policy, top and macro-replication.
        """
        return Tables(
            {
                "curves": self._tabulate_curves,
                "differences": self._tabulate_differences,
                "runs": self._tabulate_runs,
            }
        )

    def _list_arms(self) -> list[tuple[str, int, Curve]]:
        return [(name, top, c) for top, curves in self.by_top.items() for name, c in curves.items()]

    def _tabulate_curves(self) -> Columns:
        rows = (
            (policy, top, *row)
            for policy, top, curve in self._list_arms()
            for row in zip(*(getattr(curve, name).tolist() for name in _CURVE_COLUMNS), strict=True)
        )
        return as_columns(("policy", "top", *_CURVE_COLUMNS), rows)

    def _tabulate_differences(self) -> Columns:
        rows = (
            (
                top,
                *(getattr(one, name) for name in _DIFFERENCE_COLUMNS),
                *(one.pcs + side * INTERVAL * one.pcs_se for side in (-1, 1)),
                *(one.eoc + side * INTERVAL * one.eoc_se for side in (-1, 1)),
            )
            for top, differences in self.differences_by_top.items()
            for one in differences
        )
        ends = ("pcs_low", "pcs_high", "eoc_low", "eoc_high")
        return as_columns(("top", *_DIFFERENCE_COLUMNS, *ends), rows)

    def _tabulate_runs(self) -> Columns:
        table = as_columns(("policy", "top", "macro", *RUN_COLUMNS), ())
        for arm, (policy, top, _) in enumerate(self._list_arms() if self.runs else ()):
            assert self.runs
            macros, ends = self.runs
            table["policy"] += [policy] * len(macros)
            table["top"] += [top] * len(macros)
            table["macro"] += macros.astype(int).tolist()
            for name, values in zip(RUN_COLUMNS, ends[:, arm].T, strict=True):
                table[name] += values.astype(
                    float if name in ("cost", "confidence") else int
                ).tolist()
        return table

    def __repr__(self) -> str:
        ends = (
            f"{name}: PCS {curve.pcs[-1]:.3f} ± {curve.pcs_se[-1]:.3f}, "
            f"EOC {curve.eoc[-1]:.3g} ± {curve.eoc_se[-1]:.2g}"
            for name, curve in self.policies.items()
        )
        return f"<ExperimentResult of {self.macros:,} macro-replications. {'; '.join(ends)}>"
