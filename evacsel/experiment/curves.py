"""How well a policy chooses as its budget grows, from running sums over macro-replications."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from evacsel.experiment.published import PublishedValues
from evacsel.scenario.selection_settings import SelectionSettings
from evacsel.selection.macro_replications import MacroResults

Floats = NDArray[np.float64]

INTERVAL = 1.96  # standard errors on each side of a 95% interval
RUN_COLUMNS = ("correct", "good", "cost", "spent", "stopped", "confidence")
_SUMS_PER_CHECKPOINT = 4  # sums for each checkpoint: correct, good, cost, cost²
_FINAL_SUMS = 4  # spent, stopped, stopped and good, confidence


@dataclass(frozen=True, eq=False)
class Curve:
    """One policy's quality of choice against its budget.

    PCS is the probability of correct selection, PGS that of a good selection (one within the
    tolerance), and EOC the expected opportunity cost. Each array has a value for each of `budget`,
    and `_se` marks a standard error, which includes the error of any pool.
    """

    settings: SelectionSettings
    budget: NDArray[np.int64]
    pcs: Floats
    pcs_se: Floats
    pgs: Floats
    pgs_se: Floats
    eoc: Floats
    eoc_se: Floats
    mean_confidence: float  # what the selector stated at the end, to set beside the last PGS
    mean_spent: float
    stopped: float  # the share of runs that reached their confidence before the budget's end
    pgs_stopped: float | None  # how often those were good
    published: PublishedValues | None
    # The pool's part of the errors of [PCS, PGS, EOC]: at each budget, and last that of the
    # difference from the first policy. The least are what the estimate's own noise cannot explain.
    pool_errors: Floats = field(default_factory=lambda: np.zeros((3, 2)), repr=False)
    least_pool_errors: Floats = field(default_factory=lambda: np.zeros((3, 2)), repr=False)

    @property
    def eoc_pool_se(self) -> Floats:
        """The part of `eoc_se` that comes from the pool, which macro-replications do not shrink."""
        return self.pool_errors[2, :-1]

    def budget_for(self, pcs: float, side: int = 0) -> int | None:
        """Interpolate the budget at which the curve first reaches a PCS. None if it never does.

        With a `side` of 1 or −1, it is the upper or the lower edge of its 95% band that does.
        """
        curve = self.pcs + side * INTERVAL * self.pcs_se
        reached = np.flatnonzero(curve >= pcs)
        if not len(reached):
            return None
        around = slice(max(0, reached[0] - 1), reached[0] + 1)
        return round(float(np.interp(pcs, curve[around], self.budget[around])))


def zero_sums(checkpoints: int) -> Floats:
    """Return the running sums before any macro-replication."""
    return np.zeros(_SUMS_PER_CHECKPOINT * checkpoints + _FINAL_SUMS)


def list_terms(results: MacroResults) -> Floats:
    """Return a row for each macro-replication, of what it adds to the running sums."""
    by_checkpoint = results.correct, results.good, results.cost, results.cost**2
    at_end = (
        results.spent,
        results.stopped,
        results.stopped & results.good[:, -1],
        results.confidence,
    )
    return np.column_stack([*by_checkpoint, *at_end])


def list_ends(results: MacroResults) -> Floats:
    """Return a row of `RUN_COLUMNS` for each macro-replication."""
    judged = results.correct[:, -1], results.good[:, -1], results.cost[:, -1]
    return np.column_stack([*judged, results.spent, results.stopped, results.confidence])


def add_rows(sums: Floats, rows: Floats) -> Floats:
    """Add rows to the sums one by one, so that no sum depends on how the work was divided."""
    return np.array(np.vstack([sums, rows]).cumsum(axis=0)[-1])


def build_curve(
    sums: Floats,
    macros: int,
    budget: NDArray[np.int64],
    settings: SelectionSettings,
    published: PublishedValues | None,
    pool_errors: Floats,
) -> Curve:
    """Turn the sums over `macros` macro-replications into means and standard errors.

    `pool_errors` has the curve's `pool_errors` and then its `least_pool_errors`.
    """
    means = sums / max(macros, 1)
    pcs, pgs, eoc, squares = means[:-_FINAL_SUMS].reshape(_SUMS_PER_CHECKPOINT, -1)
    spent, stopped, stopped_good, confidence = means[-_FINAL_SUMS:].tolist()

    def standard_error(mean: Floats, square: Floats, measure: int) -> Floats:
        variance = np.maximum(square - mean**2, 0) / max(macros - 1, 1)
        return np.asarray(np.sqrt(variance + pool_errors[0, measure, :-1] ** 2))

    return Curve(
        settings,
        budget,
        pcs=pcs,
        pcs_se=standard_error(pcs, pcs, 0),
        pgs=pgs,
        pgs_se=standard_error(pgs, pgs, 1),
        eoc=eoc,
        eoc_se=standard_error(eoc, squares, 2),
        mean_confidence=confidence,
        mean_spent=spent,
        stopped=stopped,
        pgs_stopped=stopped_good / stopped if stopped else None,
        published=published,
        pool_errors=pool_errors[0],
        least_pool_errors=pool_errors[1],
    )
