"""A selection's result as a planner reads it, with times told apart from stranding."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from evacsel.selection.result import Estimate, Result

if TYPE_CHECKING:  # it loads numba, which the screens do not wait for
    from evacsel.analysis.statistics import ReplicationSummary

MOST_STRANDING = 0.9  # the chance of a day that does not count, past which no time is shown


@dataclass(frozen=True)
class PlanEstimate(Estimate):
    """An estimate of a plan, with its risk of stranding people.

    A `mean` time is over the evacuations in which all are safe, and None if there were none.
    """

    stranding: float = 0.0  # the chance that anyone is stranded, or caught by a hazard
    stranded: float = 0.0  # people, on average
    caught: float = 0.0  # people, on average

    @property
    def lost(self) -> float:
        """The mean number of people who are stranded or caught."""
        return self.stranded + self.caught


@dataclass(frozen=True)
class PlanFigures:
    """The figures by which a planner compares plans, which are the same wherever they are shown."""

    safe_90: float | None  # minutes, on the days when all get out; None where there is none to give
    safe_100: float | None
    lost: float  # people caught or stranded, on average
    stranding: float  # the chance that anyone is
    fresh: bool  # False: the plan was not simulated again, so they are the selection's estimates
    tail: float | None = None  # the people lost on the worst 5% of days, where that is known


def get_stranding_chance(estimate: Estimate) -> float:
    """Return the chance that anyone is stranded or caught. It is 0 for what is no plan."""
    return estimate.stranding if isinstance(estimate, PlanEstimate) else 0.0


def get_shown_mean(estimate: Estimate, *, is_time: bool) -> float | None:
    """Return the mean that a reader is given: no time, if it rests on a few lucky days."""
    return None if is_time and get_stranding_chance(estimate) > MOST_STRANDING else estimate.mean


def restate_without_penalties(
    result: Result, summaries: dict[str, "ReplicationSummary"] | None
) -> Result:
    """Replace the scores, which penalise stranding, by plain means. The order stays.

    Give `summaries` once any replication has stranded anyone.
    """

    def restate(each: Estimate) -> PlanEstimate:
        if summaries is None:
            return PlanEstimate(**vars(each))
        own = summaries[each.id]
        losses = own.stranding, own.stranded, own.caught
        return PlanEstimate(each.id, own.mean, own.half_width, own.replications, *losses)

    return _restate(result, restate)


def add_losses(result: Result, losses: Mapping[str, Sequence[float]]) -> Result:
    """Give each estimate of a toll its chance of any, and its mean numbers stranded and caught."""

    def restate(each: Estimate) -> PlanEstimate:
        chance, stranded, caught = (round(mean, 12) for mean in losses[each.id])
        return PlanEstimate(**vars(each), stranding=chance, stranded=stranded, caught=caught)

    return _restate(result, restate)


def _restate(result: Result, restate: Callable[[Estimate], PlanEstimate]) -> Result:
    selected, ranking = (tuple(map(restate, own)) for own in (result.selected, result.alternatives))
    return replace(result, selected=selected, alternatives=ranking)
