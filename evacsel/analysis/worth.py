"""What each measure of a plan is worth, from days that took no part in choosing the plan."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from evacsel.analysis.fresh_days import derive_fresh_seed, estimate_day_effort
from evacsel.analysis.statistics import PairedDifference, estimate_paired_difference
from evacsel.core.effort import count_affordable
from evacsel.network.plans import Measure, Plan
from evacsel.network.plans.kinds import KINDS, ROAD_KINDS
from evacsel.network.plans.plan import Sentence
from evacsel.parallel.work import ALONE, Work
from evacsel.scenario.evacuation import EvacuationProblem
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.scenario.problem import CAUGHT, STRANDED, STRANDING, VALUE
from evacsel.selection.tail import score_at_own_threshold

Verdict = Literal["helps", "harms", "unclear"]

MOST_ADDED = 3  # measures of a kind that are added one by one
FEWEST_DAYS = 4
MOST_DAYS = 200
# The effort is as little as gives _ENOUGH_DAYS, within these two limits.
_ENOUGH_DAYS = 16
_LEAST_SECONDS = 3.0
_MOST_SECONDS = 40.0
_JOB_SECONDS = 0.2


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
        simulator, plan, count_affordable(_MOST_SECONDS, effort * FEWEST_DAYS)
    )
    plans = list(dict.fromkeys(p for group in groups for c in group for p in (c.fuller, c.lesser)))
    days = replications or _count_days(effort * len(plans))
    named = tuple(replace(variant, id=str(index)) for index, variant in enumerate(plans))
    problem = EvacuationProblem(simulator.scenario, named, named[0]).on_quickest_engine()
    pairs = [(index, day) for day in range(days) for index in range(len(plans))]
    batch = count_affordable(_JOB_SECONDS, effort)
    jobs = [(derive_fresh_seed(seed), pairs[i : i + batch]) for i in range(0, len(pairs), batch)]
    parts = []
    for part in work.section(("worth", plan.id)).map_once(_simulate, problem, jobs):
        parts.append(part)
        work.on_progress("Worth of each measure", min(len(pairs), batch * len(parts)), len(pairs))
    rows = np.concatenate(parts).reshape(days, len(plans), -1)
    by_plan = {variant: rows[:, index] for index, variant in enumerate(plans)}
    measures, *added = (
        tuple(_estimate_worth(problem, c, by_plan[c.fuller], by_plan[c.lesser]) for c in group)
        for group in groups
    )
    by_kind = {kind.kind: own for kind, own in zip(ROAD_KINDS, added, strict=True)}
    return PlanWorth(plan.id, measures, by_kind, days)


def _count_days(effort: float) -> int:
    fewest = count_affordable(_MOST_SECONDS, effort, fewest=FEWEST_DAYS, most=_ENOUGH_DAYS)
    return count_affordable(_LEAST_SECONDS, effort, fewest=fewest, most=MOST_DAYS)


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


def _simulate(
    problem: EvacuationProblem, job: tuple[int, list[tuple[int, int]]]
) -> NDArray[np.float64]:
    seed, pairs = job
    plans, days = zip(*pairs, strict=True)
    # A tail is of single days, and not of their means over the closures.
    stratified = not problem.objective_is_tail
    return problem.replicate(seed, plans, days, common=True, stratified=stratified)


def _estimate_worth(
    problem: EvacuationProblem,
    comparison: _Comparison,
    fuller: NDArray[np.float64],
    lesser: NDArray[np.float64],
) -> Worth:
    """Times are compared on the days when both plans are as likely to get everyone out."""
    loss = lesser - fuller
    every_day = np.ones(len(loss))
    if by_tail := problem.objective_is_tail:
        without, with_it = (score_at_own_threshold(own[:, VALUE]) for own in (lesser, fuller))
        objective = _estimate(without - with_it, every_day)
    elif problem.objective_is_people:
        objective = _estimate(loss[:, VALUE], every_day)
    elif problem.objective_is_chance:
        objective = _estimate(loss[:, VALUE] + loss[:, STRANDING], every_day)
    else:
        clear = np.round(1 - fuller[:, STRANDING], 9) * np.isclose(loss[:, STRANDING], 0)
        objective = _estimate(loss[:, VALUE] / np.where(clear > 0, clear, 1), clear)
    lost = _estimate(loss[:, STRANDED] + loss[:, CAUGHT], every_day)
    assert lost
    sentence = comparison.sentence
    return Worth(comparison.kind.kind, sentence.subject, str(sentence), objective, lost, by_tail)


def _estimate(losses: NDArray[np.float64], weights: NDArray[np.float64]) -> PairedDifference | None:
    used = weights > 0
    if used.sum() < 2:
        return None
    return estimate_paired_difference(losses[used, None], weights[used, None], small_sample=True)
