"""Good days and bad days for a few plans, from fresh days."""

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import InitVar, dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.analysis.fresh_days import Floats, estimate_day_effort, list_weights, replicate_days
from evacsel.analysis.statistics import PairedDifference, bound_chance, estimate_paired_difference
from evacsel.core.effort import count_affordable
from evacsel.parallel.work import ALONE, Work
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.selection.tail import Tail, estimate_tail, score_at_own_threshold
from evacsel.simulation.bad_days import find_most_lost
from evacsel.simulation.engine import TOLERATED_PEOPLE, TOLERATED_TAIL
from evacsel.simulation.model import SLACK
from evacsel.simulation.outcome import Replications, compute_objective

_log = logging.getLogger(__name__)

GOOD_DAY = 0.05
BAD_DAY = 0.95
FEWEST_DAYS = 20
MOST_DAYS = 1000
_SECONDS = 5.0  # of effort, which sets the number between those two
FEWEST_HAZARD_DAYS = 60  # so many days without a loss rule out a chance of 5%
FEWEST_RANGE_DAYS = 40  # with ranges, so that a day lies beyond each end of the answer's range
_FEWEST_TIMED_DAYS = 10
_MOST_STRANDING = 0.9  # the chance of a day that does not count, past which no time is shown
_TOLERATED_LOSS = 0.02  # of a hazard's mean loss, by which two plans' may differ and be as good


@dataclass(frozen=True)
class SafeTime:
    """Minutes, over the days on which all who leave are safe."""

    mean: float
    bad_day: float  # the 95th percentile
    good_day: float = 0.0  # the 5th


@dataclass(frozen=True)
class Losses:
    """The people whom a hazard catches or strands under one plan, beyond their mean."""

    chance_at_most: float  # that there are any: what the days cannot rule out, at 95% confidence
    bad_day: int  # the 95th percentile
    worst: int
    fewer: PairedDifference  # than under the reference, on average
    days: tuple[int, ...] = field(repr=False)  # the replications in which there are any


@dataclass(frozen=True)
class Risk:
    """How one plan fares on fresh days."""

    id: str
    safe_90: SafeTime | None  # None: someone who leaves is stranded or caught on every day
    safe_100: SafeTime | None
    stranding: float  # the chance that anyone is
    stranded: float  # people, on average
    missed: float | None  # the chance of missing the model's deadline, if it has one
    saving: float | None  # minutes against the reference, on days when neither loses anyone
    saving_half_width: float | None  # of its 95% interval
    mean: float | None = None  # of the objective, as in an `Estimate`
    caught: float = 0.0  # people, on average
    losses: Losses | None = None  # if there is a hazard
    tail: Tail | None = None  # if there is a hazard, or the objective is a toll
    by_tail: bool = False  # whether the tail is the objective
    _tolls: InitVar[Floats | None] = None  # no field, so that `asdict` gives what JSON can hold
    # People, on average, as in `Outcome`.
    stayed: float = 0.0
    in_refuge: float = 0.0
    without_shelter: float = 0.0
    caught_staying: float = 0.0
    only_stayers: float = 0.0  # the chance of a day on which all who are lost never set out

    def __post_init__(self, _tolls: Floats | None) -> None:
        vars(self)["_tolls"] = _tolls

    @property
    def tolls(self) -> Floats | None:
        """The people lost by [day, stratum], where there is a `tail`."""
        tolls: Floats | None = vars(self)["_tolls"]
        return tolls

    @property
    def untimed(self) -> float:
        """The chance of a day that has no time, since someone who leaves is lost."""
        return round(self.stranding - self.only_stayers, 9)

    @property
    def lost(self) -> float:
        """The mean number of people who are stranded or caught."""
        return self.stranded + self.caught

    @property
    def toll(self) -> float:
        """The people by whom plans are ranked first: those of the tail, or else the mean."""
        return self.tail.mean if self.tail and self.by_tail else self.lost

    @property
    def shown_times(self) -> tuple[SafeTime, SafeTime] | None:
        """The 90% and 100% times that a reader is given: none if they rest on a few lucky days."""
        if self.safe_90 and self.safe_100 and self.untimed <= _MOST_STRANDING:
            return self.safe_90, self.safe_100
        return None


@dataclass(frozen=True)
class Risks:
    """How some plans and the reference fare, all on the same fresh days."""

    plans: tuple[Risk, ...]
    reference: Risk
    replications: int

    @property
    def by_id(self) -> dict[str, Risk]:
        """The plans and then the reference, each once."""
        return {risk.id: risk for risk in (*self.plans, self.reference)}


def is_clearly_better(one: Risk, other: Risk, tolerance: float) -> bool:
    """Whether one plan loses fewer people, or no more and wins by more than the tolerance."""
    # A hazard's toll differs a little between any two plans, by chance alone.
    least = TOLERATED_TAIL if one.by_tail else TOLERATED_PEOPLE
    margin = max(least, _TOLERATED_LOSS * other.toll) if one.losses or one.by_tail else SLACK
    if one.toll > other.toll + SLACK:
        return False
    if one.toll < other.toll - margin:
        return True
    if one.mean is None or other.mean is None:
        return False
    return one.mean < other.mean - tolerance - SLACK


class SaferPlan(NamedTuple):
    """A plan that clearly loses fewer people than the best does on its worst 5% of days."""

    risk: Risk
    fewer: PairedDifference  # between the two tails


def find_safer_plans(
    simulator: PlanSimulator, best: Risk, others: Iterable[Risk]
) -> list[SaferPlan]:
    """Find the plans whose tail is below the best's by more than its error, the safest first."""
    weights = list_weights(simulator)
    safer = []
    for other in others:
        if best.tail and best.tolls is not None and other.tolls is not None:
            days = min(len(best.tolls), len(other.tolls))
            own, rival = (
                score_at_own_threshold(tolls[:days], weights) for tolls in (best.tolls, other.tolls)
            )
            each = np.broadcast_to(weights, own.shape)
            fewer = estimate_paired_difference(own - rival, each, small_sample=True)
            margin = max(TOLERATED_TAIL, _TOLERATED_LOSS * best.tail.mean)
            if fewer and fewer.mean > max(fewer.half_width, margin):
                safer.append(SaferPlan(other, fewer))
    return sorted(safer, key=lambda plan: -plan.fewer.mean)


def assess_risks(
    simulator: PlanSimulator,
    ids: Sequence[str],
    seed: int,
    work: Work = ALONE,
    *,
    days: int | None = None,
) -> Risks:
    """Simulate the plans and the reference, all on the same fresh days."""
    reference = simulator.reference.id
    names = list(dict.fromkeys([*ids, reference]))
    if days is None:
        effort = estimate_day_effort(simulator, len(names))
        fewest = FEWEST_RANGE_DAYS if simulator.model.ranges else FEWEST_DAYS
        days = count_affordable(_SECONDS, effort, fewest=fewest, most=MOST_DAYS, multiple_of=10)
        hazard = simulator.model.hazard
        if hazard or simulator.model.objective == "tail":
            cases = len(hazard.cases) if hazard else 1
            days = math.ceil(max(days, FEWEST_HAZARD_DAYS) / cases) * cases
    _log.debug("Risks of %d plans, on %d fresh days", len(names), days)
    by_plan = replicate_days(simulator, names, seed, days, work)
    risks = {
        name: _summarise_risk(simulator, name, own, by_plan[reference])
        for name, own in by_plan.items()
    }
    return Risks(tuple(risks[name] for name in ids), risks[reference], days)


def _summarise_risk(
    simulator: PlanSimulator, name: str, days: Replications, reference: Replications
) -> Risk:
    weights = list_weights(simulator)
    deadline = simulator.model.deadline
    last = days.last_arrival
    strands = days.lost > 0
    is_timed = days.lost == days.caught_staying
    clear = _if_enough(simulator, weights * is_timed)
    saving = estimate_paired_difference(
        reference.last_arrival - last,
        _if_enough(simulator, clear * (reference.lost == reference.caught_staying)),
    )

    def mean(values: NDArray[Any]) -> float:
        return round(float((weights * values).sum() / len(last)), 12)

    missed = None if deadline is None else mean(strands | (last > deadline + SLACK))
    objective = missed
    by_tail = simulator.model.objective == "tail"
    tail = None
    if simulator.model.hazard or simulator.model.counts_people:
        tail = estimate_tail(days.lost, weights, most=find_most_lost(simulator.quickest_engine))
    if tail and by_tail:
        objective = tail.mean
    elif simulator.model.objective == "caught":
        objective = mean(days.lost)
    elif simulator.model.objective != "deadline":
        times = _summarise_times(compute_objective(simulator.model, days), clear)
        objective = times.mean if times else None
    return Risk(
        name,
        _summarise_times(days.p90, clear),
        _summarise_times(last, clear),
        mean(strands),
        mean(days.stranded),
        missed,
        saving.mean if saving else None,
        saving.half_width if saving else None,
        objective,
        mean(days.caught),
        _summarise_losses(days, reference, weights) if simulator.model.hazard else None,
        tail,
        by_tail,
        days.lost if tail else None,
        stayed=mean(days.stayed),
        in_refuge=mean(days.in_refuge),
        without_shelter=mean(days.without_shelter),
        caught_staying=mean(days.caught_staying),
        only_stayers=mean(strands & is_timed),
    )


def _if_enough(simulator: PlanSimulator, weights: Floats) -> Floats:
    """The weights of the days that can be timed, or none if a hazard spares only a lucky few."""
    spared = np.count_nonzero(weights.any(axis=1))
    is_lucky_few = spared < min(_FEWEST_TIMED_DAYS, len(weights) / 2)
    return np.zeros_like(weights) if simulator.model.hazard and is_lucky_few else weights


def _summarise_losses(days: Replications, reference: Replications, weights: Floats) -> Losses:
    lost = days.lost
    each = np.broadcast_to(weights, lost.shape)
    fewer = estimate_paired_difference(reference.lost - lost, each)
    assert fewer
    return Losses(
        chance_at_most=bound_chance(float(np.average(lost > 0, weights=each)), len(lost)),
        bad_day=int(np.quantile(lost, BAD_DAY, weights=each, method="inverted_cdf")),
        worst=int(lost.max()),
        fewer=fewer,
        days=tuple(np.flatnonzero(lost.any(axis=1)).tolist()),
    )


def _summarise_times(minutes: NDArray[Any], weights: Floats) -> SafeTime | None:
    if not weights.any():
        return None
    ends = np.quantile(minutes, [BAD_DAY, GOOD_DAY], weights=weights, method="inverted_cdf")
    return SafeTime(float(np.average(minutes, weights=weights)), *ends.round(9).tolist())
