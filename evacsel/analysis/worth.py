"""What each measure of a plan is worth, from days that took no part in choosing the plan."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from evacsel.analysis.fresh_days import Series, Variant, estimate_day_effort
from evacsel.analysis.precision import (
    FEWEST_FIRST_DAYS,
    Allowance,
    Sample,
    allow_days,
    find_missed,
    take_sample,
)
from evacsel.analysis.statistics import PairedDifference
from evacsel.core.effort import count_affordable
from evacsel.network.plans import Measure, Plan
from evacsel.network.plans.kinds import KINDS, ROAD_KINDS
from evacsel.network.plans.plan import Sentence
from evacsel.parallel.work import ALONE, Work
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.selection.tail import score_at_own_threshold
from evacsel.simulation.model import Model
from evacsel.simulation.outcome import Replications, compute_objective

Verdict = Literal["helps", "harms", "unclear"]

MOST_ADDED = 3  # measures of a kind that are added one by one
MOST_DAYS = 200
# The effort that is allowed is as little as gives _ENOUGH_DAYS, within these two limits.
_ENOUGH_DAYS = 16
_LEAST_SECONDS = 3.0
_MOST_SECONDS = 40.0


@dataclass(frozen=True)
class Worth:
    """What is lost without a measure. Each figure has the half width of its 95% interval."""

    kind: str  # as `Measure.kind`
    subject: str  # of the sentence
    text: str  # the whole sentence
    objective: PairedDifference | None  # None: on no day do both plans get everyone out
    lost: PairedDifference  # people who are stranded or caught
    by_tail: bool = False  # whether the objective is their tail, which then alone counts

    @property
    def verdict(self) -> Verdict:
        """Whether the intervals show that it helps. Losing people counts before the objective."""
        for loss in (None if self.by_tail else self.lost, self.objective):
            if loss and abs(loss.mean) > loss.half_width:
                return "helps" if loss.mean > 0 else "harms"
        return "unclear"


@dataclass(frozen=True)
class PlanWorth:
    """The worth of a plan's measures. They act together, so their worths need not add up."""

    id: str
    measures: tuple[Worth, ...]  # each taken away from the whole plan
    # The first few of each kind on the roads, added in turn to the plan without any of that kind.
    added: dict[str, tuple[Worth, ...]]
    replications: int

    def __getattr__(self, key: str) -> tuple[Worth, ...]:
        """Give a kind's list under its key in JSON too, which is the kind's plural."""
        if (kind := key.removesuffix("s")) in vars(self).get("added", ()):
            return self.added[kind]
        raise AttributeError(key)


@dataclass(frozen=True)
class _Comparison:
    kind: type[Measure]
    sentence: Sentence
    fuller: Plan
    lesser: Plan


@dataclass(frozen=True)
class _Parts(Variant):
    """Plans that each lack some of a plan's measures, and are numbered from 0."""

    plan: str
    left_out: tuple[tuple[int, ...], ...]  # positions among its measures

    def apply(self, simulator: PlanSimulator) -> PlanSimulator:
        plan = simulator.find_plan(self.plan)
        parts = tuple(
            replace(plan.without(*(plan.measures[i] for i in positions)), id=str(number))
            for number, positions in enumerate(self.left_out)
        )
        return PlanSimulator(simulator.scenario, parts, parts[0])


def assess_worth(
    simulator: PlanSimulator,
    plan: Plan,
    seed: int,
    work: Work = ALONE,
    *,
    replications: int | None = None,
) -> PlanWorth:
    """Simulate a plan of the traffic model with and without each measure, on common fresh days.

    Where measures are too many to try one by one, those of the commonest kind go together.
    """
    if not plan.measures:
        return PlanWorth(plan.id, (), {kind.kind: () for kind in ROAD_KINDS}, replications=0)
    effort = estimate_day_effort(simulator)
    groups = _list_comparisons(
        simulator, plan, count_affordable(_MOST_SECONDS, effort * FEWEST_FIRST_DAYS)
    )
    plans = list(dict.fromkeys(p for group in groups for c in group for p in (c.fuller, c.lesser)))
    series = _name_series(simulator, plan, plans)
    seconds = min(max(_ENOUGH_DAYS * effort * len(plans), _LEAST_SECONDS), _MOST_SECONDS)
    allowance = allow_days(simulator, seconds, len(plans), most=MOST_DAYS)
    if replications:
        allowance = Allowance(replications, replications)
    pairs = [(series[c.fuller], series[c.lesser]) for group in groups for c in group]
    sample = take_sample(simulator, pairs, allowance, seed, work.called("Worth of each measure"))
    by_plan = {part: sample.figures[series[part]] for part in plans}
    measures, *added = (
        tuple(_estimate_worth(simulator.model, sample, each, by_plan) for each in group)
        for group in groups
    )
    by_kind = {kind.kind: own for kind, own in zip(ROAD_KINDS, added, strict=True)}
    return PlanWorth(plan.id, measures, by_kind, sample.days)


def _name_series(simulator: PlanSimulator, plan: Plan, parts: list[Plan]) -> dict[Plan, Series]:
    """The whole plan and the reference have had their days already."""
    known = {each.measures: Series(each.id) for each in (simulator.reference, plan)}
    new = [part for part in parts if part.measures not in known]
    left_out = tuple(
        tuple(i for i, measure in enumerate(plan.measures) if measure not in part.measures)
        for part in new
    )
    variant = _Parts(plan.id, left_out)
    known |= {part.measures: Series(str(number), variant) for number, part in enumerate(new)}
    return {part: known[part.measures] for part in parts}


def _list_comparisons(simulator: PlanSimulator, plan: Plan, most: int) -> list[list[_Comparison]]:
    """The comparisons for the lists of `PlanWorth`, with about `most` plans in all."""
    sentences = {measure: measure.describe(plan, None) for measure in plan.measures}
    by_kind = {kind: plan.list_kind(kind) for kind in sorted(KINDS, key=ROAD_KINDS.__contains__)}

    def take_away(measures: Sequence[Measure]) -> Plan:
        return plan.without(*measures)

    added = [
        [
            _Comparison(kind, sentences[measure], take_away(own[i + 1 :]), take_away(own[i:]))
            for i, measure in enumerate(own[:MOST_ADDED])
        ]
        for kind, own in by_kind.items()
        if kind in ROAD_KINDS
    ]
    count = 1 + len(sentences) + sum(map(len, added))
    together = set()
    for kind in sorted(by_kind, key=lambda kind: -len(by_kind[kind])):
        if count > most and len(by_kind[kind]) > MOST_ADDED:
            together.add(kind)
            count -= len(by_kind[kind]) - 1
    removed = []
    for kind, own in by_kind.items():
        if kind in together:
            all_together = Sentence(f"All the {kind.noun}s", "together")
            if kind.is_for_zone:
                all_together = Sentence("All the zones", f"their {kind.noun}s, together")
            removed.append(_Comparison(kind, all_together, plan, take_away(own)))
        else:
            removed += [_Comparison(kind, sentences[m], plan, plan.without(m)) for m in own]
    return [removed, *added]


def _estimate_worth(
    model: Model, sample: Sample, comparison: _Comparison, by_plan: dict[Plan, Replications]
) -> Worth:
    """Times are compared on the days when both plans get everyone out."""
    fuller, lesser = both = by_plan[comparison.fuller], by_plan[comparison.lesser]
    lost = sample.estimate(lesser.lost - fuller.lost)
    assert lost
    objective: PairedDifference | None = lost
    if by_tail := model.objective == "tail":
        with_it, without = (score_at_own_threshold(own.lost, sample.weights) for own in both)
        objective = sample.estimate(without - with_it)
    elif model.objective == "deadline":
        objective = sample.estimate(find_missed(model, lesser) - find_missed(model, fuller))
    elif not model.counts_people:
        with_it, without = (compute_objective(model, own) for own in both)
        objective = sample.estimate(without - with_it, lesser.lost + fuller.lost == 0)
    sentence = comparison.sentence
    return Worth(comparison.kind.kind, sentence.subject, str(sentence), objective, lost, by_tail)
