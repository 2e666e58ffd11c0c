"""Good days and bad days for a few plans, from fresh days."""

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import InitVar, dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.analysis.estimates import MOST_STRANDING
from evacsel.analysis.fresh_days import (
    AS_ASSUMED,
    Floats,
    Series,
    Variant,
    apply_variant,
    estimate_day_effort,
    list_weights,
)
from evacsel.analysis.models import get_abilities
from evacsel.analysis.precision import (
    Allowance,
    Counted,
    Pair,
    Sample,
    find_missed,
    is_timed,
    list_savings,
    take_sample,
)
from evacsel.analysis.statistics import PairedDifference, bound_chance, estimate_paired_difference
from evacsel.core.effort import count_affordable
from evacsel.parallel.work import ALONE, Work
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.selection.tail import Tail, estimate_tail, score_at_own_threshold
from evacsel.simulation.bad_days import find_most_lost
from evacsel.simulation.engine import TOLERATED_PEOPLE, TOLERATED_TAIL
from evacsel.simulation.model import SLACK
from evacsel.simulation.outcome import Replications, compute_objective
from evacsel.simulation.ranges import PEOPLE

_log = logging.getLogger(__name__)

GOOD_DAY = 0.05
BAD_DAY = 0.95
FEWEST_DAYS = 20
MOST_DAYS = 1000
_SECONDS = 5.0  # of effort, which sets the number between those two
FEWEST_HAZARD_DAYS = 60  # so many days without a loss rule out a chance of 5%
FEWEST_RANGE_DAYS = 40  # with ranges, so that a day lies beyond each end of the answer's range
# In the traffic model, a first sample shows how many are needed. It has at most so many.
_FIRST_DAYS = 100
_FIRST_HAZARD_DAYS = 300  # which rule out a chance of 1%
_FEWEST_TIMED_DAYS = 10
_TOLERATED_LOSS = 0.02  # of a hazard's mean loss, by which two plans' may differ and be as good


@dataclass(frozen=True)
class SafeTime:
    """Minutes, over the days that have such a time."""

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
class Gain:
    """A mean difference in a plan's favour, and the half width of its 95% interval.

    It is no `PairedDifference`, since `asdict` of a result must give the JSON's keys.
    """

    mean: float
    half_width: float


@dataclass(frozen=True)
class Gains:
    """By how much a plan beats the reference, day by day. None: too few days can be compared."""

    people: Gain | None  # caught or stranded, on average
    objective: Gain | None
    out_90: Gain | None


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
    # Unlike `safe_90` and `safe_100`, these also count days on which people are lost.
    out_90: SafeTime | None = None  # on the days when 90% of those who leave get out
    out_90_chance: float = 0.0  # of such a day
    out_last: SafeTime | None = None  # of the last who gets out, on the days when anyone does
    gains: Gains | None = None  # None for the reference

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
    def shown_90(self) -> SafeTime | None:
        """The 90% time for a table: none if it rests on a few lucky days."""
        return self.out_90 if 1 - self.out_90_chance <= MOST_STRANDING else None

    @property
    def shown_100(self) -> SafeTime | None:
        """The same for the time until all who leave are safe."""
        return self.safe_100 if self.untimed <= MOST_STRANDING else None

    @property
    def shown_times(self) -> tuple[SafeTime, SafeTime] | None:
        """The 90% and 100% times that a reader is given: none if they rest on a few lucky days."""
        if self.safe_90 and self.safe_100 and self.untimed <= MOST_STRANDING:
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


def allow_risk_days(simulator: PlanSimulator, plans: int) -> Allowance:
    """Allow the days for the headline figures of so many plans."""
    model = simulator.model
    effort = estimate_day_effort(simulator, plans)
    fewest = FEWEST_RANGE_DAYS if model.ranges else FEWEST_DAYS
    days = count_affordable(_SECONDS, effort, fewest=fewest, most=MOST_DAYS, multiple_of=10)
    cases = _count_cases(simulator)
    if model.hazard or model.objective == "tail":
        days = math.ceil(max(days, FEWEST_HAZARD_DAYS) / cases) * cases
    if not get_abilities(model).drivers or model.objective == "tail":
        return Allowance(days, days)
    first = math.ceil((_FIRST_HAZARD_DAYS if model.hazard else _FIRST_DAYS) / cases) * cases
    return Allowance(min(first, days), days)


def assess_risks(
    simulator: PlanSimulator,
    ids: Sequence[str],
    seed: int,
    work: Work = ALONE,
    *,
    days: int | None = None,
    in_detail: bool = False,
) -> Risks:
    """Simulate the plans and the reference, all on the same fresh days.

    `in_detail` is as for `take_samples`.
    """
    reference = Series(simulator.reference.id)
    pairs: list[Pair] = [(Series(name), reference) for name in ids]
    pairs.append((Series(ids[0]), None))
    allowance = allow_risk_days(simulator, len({*ids, reference.plan}))
    if days is not None:
        allowance = Allowance(days, days)
    step = math.lcm(10, _count_cases(simulator))
    sample = take_sample(
        simulator, pairs, allowance, seed, work, in_detail=in_detail, multiple_of=step
    )
    _log.debug("Risks of %d plans, on %d fresh days", len(sample.figures), sample.days)
    return summarise_risks(simulator, ids, sample)


def summarise_risks(
    simulator: PlanSimulator, ids: Sequence[str], sample: Sample, variant: Variant = AS_ASSUMED
) -> Risks:
    """Sum up the plans and the reference under a variant, from a sample that has them all."""
    reference = simulator.reference.id
    risks = {
        name: _summarise_risk(simulator, Series(name, variant), sample)
        for name in dict.fromkeys([*ids, reference])
    }
    return Risks(tuple(risks[name] for name in ids), risks[reference], sample.days)


def _count_cases(simulator: PlanSimulator) -> int:
    return len(simulator.model.hazard.cases) if simulator.model.hazard else 1


def _summarise_risk(simulator: PlanSimulator, series: Series, sample: Sample) -> Risk:
    days = sample.figures[series]
    reference = sample.figures[series._replace(plan=simulator.reference.id)]
    weights = sample.weights
    last = days.last_arrival
    strands = days.lost > 0
    clear = _if_enough(simulator, weights * is_timed(days))
    both_clear = _if_enough(simulator, clear * is_timed(reference))
    saving = sample.estimate(reference.last_arrival - last, both_clear > 0)

    def mean(values: NDArray[Any]) -> float:
        return round(float((weights * values).sum() / len(last)), 12)

    missed = None if simulator.model.deadline is None else mean(find_missed(simulator.model, days))
    objective = missed
    by_tail = simulator.model.objective == "tail"
    tail = None
    if simulator.model.hazard or simulator.model.counts_people:
        changed = apply_variant(simulator, series.variant) if series.variant.adds_people else None
        most = find_most_lost((changed or simulator).quickest_engine)
        tail = estimate_tail(days.lost, weights, most=most)
    if tail and by_tail:
        objective = tail.mean
    elif simulator.model.objective == "caught":
        objective = mean(days.lost)
    elif simulator.model.objective != "deadline":
        times = _summarise_times(compute_objective(simulator.model, days), clear)
        objective = times.mean if times else None
    has_90 = _has_ninety(simulator, days)
    gains = None
    if series.plan != simulator.reference.id:
        model = simulator.model
        savings: list[tuple[Floats, Counted]] = [
            (reference.lost - days.lost, True),
            list_savings(model, weights, reference, days, in_people=False),
            (reference.p90 - days.p90, has_90 & _has_ninety(simulator, reference)),
        ]
        found = (sample.estimate(*each) for each in savings)
        gains = Gains(*(Gain(*each) if each else None for each in found))
    return Risk(
        series.plan,
        _summarise_times(days.p90, clear),
        _summarise_times(last, clear),
        mean(strands),
        mean(days.stranded),
        missed,
        saving.mean if saving else None,
        saving.half_width if saving else None,
        objective,
        mean(days.caught),
        _summarise_losses(days, reference, sample) if simulator.model.hazard else None,
        tail,
        by_tail,
        days.lost if tail else None,
        stayed=mean(days.stayed),
        in_refuge=mean(days.in_refuge),
        without_shelter=mean(days.without_shelter),
        caught_staying=mean(days.caught_staying),
        only_stayers=mean(strands & is_timed(days)),
        out_90=_summarise_times(days.p90, weights * has_90),
        out_90_chance=mean(has_90),
        out_last=_summarise_times(last, weights * (is_timed(days) | (last > 0))),
        gains=gains,
    )


def _has_ninety(simulator: PlanSimulator, days: Replications) -> NDArray[np.bool_]:
    """Find the days on which 90% of those who leave get out.

    On the others `p90` is the last arrival. So it is where the last arrivals make up the 90%, and
    such a day is told by how few it loses, if the head count is known.
    """
    model, network = simulator.model, simulator.network
    people = (
        sum(network.nodes[n].people for n in model.area.nodes) if model.area else network.people
    )
    if model.people_cv or model.find_range(PEOPLE):
        people = 0
    leavers = people - days.stayed - days.caught_staying
    has_few = days.lost - days.caught_staying <= 0.1 * leavers + SLACK
    found: NDArray[np.bool_] = is_timed(days) | (days.p90 < days.last_arrival - SLACK) | has_few
    return found


def _if_enough(simulator: PlanSimulator, weights: Floats) -> Floats:
    """The weights of the days that can be timed, or none if a hazard spares only a lucky few."""
    spared = np.count_nonzero(weights.any(axis=1))
    is_lucky_few = spared < min(_FEWEST_TIMED_DAYS, len(weights) / 2)
    return np.zeros_like(weights) if simulator.model.hazard and is_lucky_few else weights


def _summarise_losses(days: Replications, reference: Replications, sample: Sample) -> Losses:
    lost = days.lost
    each = np.broadcast_to(sample.weights, lost.shape)
    fewer = sample.estimate(reference.lost - lost)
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
