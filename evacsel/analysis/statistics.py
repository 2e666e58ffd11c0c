"""Statistics of replications: running sums that tell times from stranding, and intervals."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.scenario.problem import CAUGHT, SCORE, STRANDED, STRANDING, VALUE, Problem
from evacsel.selection.tail import Tail

SUM_COUNT = 11  # the last is no sum, but the most people lost in any replication


class ReplicationSummary(NamedTuple):
    """The statistics of one alternative's replications."""

    replications: int
    score: float
    mean: float | None  # None where every replication lost someone, and the objective is a time
    sd: float | None
    error: float | None  # the standard error of the mean
    stranding: float  # the chance that anyone is stranded or caught
    stranded: float  # people, on average
    caught: float = 0.0
    worst: float = 0.0  # the most who are stranded or caught in one replication
    tail: Tail | None = None  # of their number, under a hazard or if the objective is a toll
    by_tail: bool = False  # whether the tail is the objective, and so also the `mean`

    @property
    def lost(self) -> float:
        """The mean number of people who are stranded or caught."""
        return self.stranded + self.caught

    @property
    def toll(self) -> float:
        """The people by whom plans are ranked first: those of the tail, or else the mean."""
        return self.tail.mean if self.tail and self.by_tail else self.lost

    @property
    def half_width(self) -> float | None:
        """The half width of the mean's 95% interval."""
        from scipy.special import stdtrit

        if self.tail and self.by_tail:
            return self.tail.half_width
        if self.error is None:
            return None
        return float(stdtrit(self.replications - 1, 0.975)) * self.error


def sum_replications(
    problem: Problem, rows: NDArray[np.float64], centre: float = 0.0
) -> NDArray[np.float64]:
    """The sums of rows[alternative, replication, column], which `add_sums` joins batch by batch.

    Squares are taken about a `centre` near the values, which keeps their precision.
    """
    stranding = rows[..., STRANDING]
    value = rows[..., VALUE]
    weight = 1 - stranding
    if problem.objective_is_chance or problem.objective_is_people:
        weight = np.ones_like(weight)
    if problem.objective_is_chance:
        value = value + stranding
    value = value - centre * weight
    parts = [rows[..., SCORE], stranding, rows[..., STRANDED], rows[..., CAUGHT], value, weight]
    products = [value * value, value * weight, weight * weight]
    count = np.full(len(rows), rows.shape[1])
    worst = (rows[..., STRANDED] + rows[..., CAUGHT]).max(axis=1, initial=0)
    return np.column_stack([count, *(part.sum(axis=1) for part in (*parts, *products)), worst])


def add_sums(totals: NDArray[np.float64], sums: NDArray[np.float64]) -> None:
    """Add a batch's sums to the totals of the same alternatives."""
    totals[:, :-1] += sums[:, :-1]
    totals[:, -1] = np.maximum(totals[:, -1], sums[:, -1])


def summarise_sums(totals: NDArray[np.float64], centre: float = 0.0) -> ReplicationSummary:
    """One alternative's figures. A mean time is over the evacuations that lost nobody."""
    count, score, stranding, stranded, caught = totals[:5].tolist()
    value, weight, squares, cross, weights, worst = totals[5:].tolist()
    mean = sd = error = None
    if weight > 1e-12 * count:
        offset = value / weight
        mean = centre + offset
        if (dof := weight - weights / weight) > 1e-9:
            scatter = max(0.0, squares - 2 * offset * cross + offset**2 * weights)
            sd = math.sqrt(scatter / dof)
            error = math.sqrt(scatter / dof / weight)
    each = 1 / max(count, 1)
    return ReplicationSummary(
        int(count),
        score * each,
        mean,
        sd,
        error,
        min(1.0, stranding * each),
        stranded * each,
        caught * each,
        worst,
    )


class PairedDifference(NamedTuple):
    """A mean difference, and the half width of its 95% interval."""

    mean: float
    half_width: float


def bound_chance(share: float, days: int) -> float:
    """The largest chance that a share of so many days does not rule out, at 95% confidence.

    It is Clopper and Pearson's one-sided bound, which is about 3 / days if the share is 0.
    """
    from scipy.special import betaincinv

    return 1.0 if share >= 1 else float(betaincinv(share * days + 1, (1 - share) * days, 0.95))


def estimate_paired_difference(
    differences: NDArray[np.float64], weights: NDArray[np.float64], *, small_sample: bool = False
) -> PairedDifference | None:
    """Estimate the weighted mean of differences[day, stratum]. Returns None if no weight is left.

    Days are independent, and the strata of one day are not, so residuals are added up by day.
    The interval is the normal one. `small_sample` widens it by Student's t and Bessel's
    correction, which comes to 10% at 20 days and 0.2% at 1,000.
    """
    if not weights.any():
        return None
    mean = float(np.average(differences, weights=weights))
    residuals = (weights * (differences - mean)).sum(axis=1)
    factor = 1.96
    if small_sample:
        from scipy.special import stdtrit

        dof = len(differences) - 1
        factor = float(stdtrit(dof, 0.975)) * math.sqrt(1 + 1 / dof)
    return PairedDifference(mean, factor * math.hypot(*residuals) / float(weights.sum()))
