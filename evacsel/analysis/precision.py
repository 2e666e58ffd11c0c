"""How many fresh days a figure takes: in the traffic model, as many as its precision needs.

A first sample shows how much the days differ, and so how many are needed in all. This is Stein's
two-stage procedure (1945). Its margins hold although the data chose the number of days, which
those of a sample that simply stops once it looks precise do not.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.analysis.fresh_days import (
    AS_ASSUMED,
    Floats,
    Series,
    detail_days,
    estimate_day_effort,
    list_weights,
    replicate_series,
)
from evacsel.analysis.models import get_abilities
from evacsel.analysis.statistics import PairedDifference, estimate_paired_difference
from evacsel.core.effort import count_affordable
from evacsel.parallel.work import Work
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.selection.tail import score_at_own_threshold
from evacsel.simulation.engine import TOLERATED_PEOPLE
from evacsel.simulation.model import SLACK, Model
from evacsel.simulation.outcome import Replications, compute_objective

# The 95% margins that are aimed at.
TIME_SHARE = 0.01  # of the time itself, which is half of the default tolerance
TOLL_SHARE = 0.1  # of the people who are lost
CHANCE = 0.05
EFFECT_SHARE = 0.2  # of a difference or a toll, where that is more

FEWEST_FIRST_DAYS = 4  # and twice as many under a hazard, whose days differ more
_MOST_FIRST_DAYS = 30
_FIRST_SHARE = 1 / 8  # of the effort that is allowed

Pair = tuple[Series, Series | None]  # a difference that is wanted or, with None, a mean
Counted = NDArray[np.bool_] | bool  # the days that count, by [day, stratum], or True for all


class Allowance(NamedTuple):
    """The days of a first sample, and the most in all."""

    first: int
    most: int


@dataclass(frozen=True)
class Sample:
    """Some series on the same fresh days."""

    figures: dict[Series, Replications]  # by [day, stratum]
    weights: Floats  # of the strata
    days: int
    first: int  # the days that chose their number
    is_small: bool  # whether it may be so small that margins must allow for that

    def estimate(self, differences: Floats, counted: Counted = True) -> PairedDifference | None:
        """Estimate the mean of differences[day, stratum] where `counted`. None: too few are."""
        weights = np.broadcast_to(self.weights * counted, differences.shape)
        if not self.is_small:
            return estimate_paired_difference(differences, weights)
        used = np.flatnonzero(weights.any(axis=1))
        early = used[used < self.first]
        whole, first = (
            estimate_paired_difference(differences[days], weights[days], small_sample=True)
            if len(days) > 1
            else None
            for days in (used, early)
        )
        if not (whole and first):
            return whole
        steins = first.half_width * math.sqrt(len(early) / len(used))
        return PairedDifference(whole.mean, max(whole.half_width, steins))


def allow_days(
    simulator: PlanSimulator, seconds: float, series: int, *, most: int, fewest: int = 20
) -> Allowance:
    """Allow days for so many series, in about so many seconds of effort.

    The paper's model takes them all, and at least the `fewest`.
    """
    effort = estimate_day_effort(simulator, series)
    if not get_abilities(simulator.model).drivers:
        days = count_affordable(seconds, effort, fewest=fewest, most=most)
        return Allowance(days, days)
    scale = 2 if simulator.model.hazard else 1
    least = scale * FEWEST_FIRST_DAYS
    days = count_affordable(seconds, effort, fewest=2 * least, most=most)
    if simulator.model.objective == "tail":  # a first sample would miss the days that make it up
        return Allowance(days, days)
    limit = min(days, scale * _MOST_FIRST_DAYS)
    share = scale * _FIRST_SHARE
    return Allowance(count_affordable(share * seconds, effort, fewest=least, most=limit), days)


def take_samples(
    simulator: PlanSimulator,
    questions: Sequence[Sequence[Pair]],
    allowance: Allowance,
    seed: int,
    work: Work,
    *,
    with_p90: bool = True,
    in_detail: bool = False,
    multiple_of: int = 1,
) -> list[Sample | None]:
    """Take a sample for each question, which is the pairs that are wanted on the same days.

    It is None if a variant has failed. With `in_detail`, the journal gets the days' details too,
    which costs less than to play them again.
    """
    is_traffic = get_abilities(simulator.model).drivers
    weights = list_weights(simulator)
    members = [list(dict.fromkeys(s for pair in own for s in pair if s)) for own in questions]

    def take(counts: list[int]) -> list[Sample | None]:
        wanted: dict[Series, int] = {}
        for own, count in zip(members, counts, strict=True):
            wanted |= {series: max(count, wanted.get(series, 0)) for series in own if count}
        if in_detail and is_traffic:
            plans = [series.plan for series in wanted if series.variant == AS_ASSUMED]
            detail_days(simulator, plans, seed, range(max(counts)), work)
        found = replicate_series(simulator, wanted, seed, work, with_p90=with_p90)
        return [
            Sample({s: _cut(found[s], days) for s in own}, weights, days, first, is_traffic)
            if days and all(series in found for series in own)
            else None
            for own, days in zip(members, counts, strict=True)
        ]

    def count_needed(pairs: Sequence[Pair], sample: Sample) -> int:
        shortfall = max(_list_shortfalls(simulator.model, sample, pairs), default=0)
        needed = math.ceil(first * max(1, shortfall) ** 2 / multiple_of) * multiple_of
        return min(needed, allowance.most)

    first = allowance.first
    samples = take([first] * len(questions))
    if first == allowance.most:
        return samples
    both = zip(questions, samples, strict=True)
    counts = [count_needed(pairs, sample) if sample else 0 for pairs, sample in both]
    return take(counts) if max(counts, default=0) > first else samples


def take_sample(
    simulator: PlanSimulator,
    pairs: Sequence[Pair],
    allowance: Allowance,
    seed: int,
    work: Work,
    **options: Any,
) -> Sample:
    """Take the sample for one question, whose variants cannot fail."""
    (sample,) = take_samples(simulator, [pairs], allowance, seed, work, **options)
    assert sample
    return sample


def is_timed(days: Replications) -> NDArray[np.bool_]:
    """Find the days that have a time, since all who leave get out."""
    timed: NDArray[np.bool_] = days.lost == days.caught_staying
    return timed


def find_missed(model: Model, days: Replications) -> Floats:
    """Give 1 for each day on which anyone is lost, or later than the model's deadline."""
    deadline = math.inf if model.deadline is None else model.deadline
    missed: Floats = ((days.lost > 0) | (days.last_arrival > deadline + SLACK)).astype(np.float64)
    return missed


def list_savings(
    model: Model, weights: Floats, before: Replications, after: Replications, *, in_people: bool
) -> tuple[Floats, Counted]:
    """List each day's saving in people, or else in the objective, and the days that count."""
    if model.objective == "tail":
        usual, then = (score_at_own_threshold(days.lost, weights) for days in (before, after))
        return usual - then, True
    if in_people or model.counts_people:
        return before.lost - after.lost, True
    if model.objective == "deadline":
        return find_missed(model, before) - find_missed(model, after), True
    saved = compute_objective(model, before) - compute_objective(model, after)
    return saved, is_timed(before) & is_timed(after)


def _cut(days: Replications, count: int) -> Replications:
    return Replications(*(column[:count] for column in days))


def _list_shortfalls(model: Model, sample: Sample, pairs: Sequence[Pair]) -> Iterator[float]:
    """Each figure's margin, over the one that is aimed at."""

    def compare(differences: Floats, aim: float, counted: Counted = True) -> float:
        found = sample.estimate(differences, counted)
        return found.half_width / max(aim, EFFECT_SHARE * abs(found.mean), SLACK) if found else 0

    def list_times(days: Replications) -> list[Floats]:
        is_other = model.objective in ("p90", "mean", "span")
        return [days.last_arrival, *([compute_objective(model, days)] if is_other else [])]

    for series, rival in pairs:
        one = sample.figures[series]
        toll = TOLL_SHARE * float((one.lost @ sample.weights).mean())
        if rival is None:
            for times in list_times(one):
                yield compare(times - times.mean(), TIME_SHARE * times.mean(), is_timed(one))
            yield compare(one.lost, TOLERATED_PEOPLE)
            missed = find_missed(model, one)
            yield compare(missed - missed.mean(), CHANCE)
            continue
        other = sample.figures[rival]
        for own, theirs in zip(list_times(one), list_times(other), strict=True):
            yield compare(own - theirs, TIME_SHARE * own.mean(), is_timed(one) & is_timed(other))
        yield compare(one.lost - other.lost, max(toll, TOLERATED_PEOPLE))
        if model.objective == "deadline":
            yield compare(find_missed(model, one) - find_missed(model, other), CHANCE)
