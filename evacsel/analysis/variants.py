"""How plans fare if one of their scenario's assumptions is wrong.

The whole choice is tested against the drivers' behaviour, where the model has drivers. The best
plan alone is tested against the other assumptions.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from evacsel.analysis.fresh_days import Series, Variant, vary
from evacsel.analysis.instructions import Instructions
from evacsel.analysis.models import get_abilities
from evacsel.analysis.precision import (
    Allowance,
    Pair,
    Sample,
    allow_days,
    is_timed,
    take_sample,
    take_samples,
)
from evacsel.analysis.risk import Risk, Risks, is_clearly_better, summarise_risks
from evacsel.network.roads import CONNECTOR, Network
from evacsel.parallel.work import Work
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.simulation.model import CURVES, Closure, Model
from evacsel.simulation.outcome import Outcome
from evacsel.simulation.ranges import CURVE, FOLLOWERS, MINUTES

Assumption = Literal["survey", "follow", "people", "speed", "road", "order", "shares"]

FOLLOW = 0.7  # the share of drivers who do as the plan says
MORE_PEOPLE = 0.2  # the share that is commonly allowed for neighbours who leave unasked
SLOWER = 0.2  # the share that comes off every speed and capacity
LATER_ORDER = 10  # minutes
MOST_DAYS = 200
_SECONDS = 2.0  # of effort for each variant, which limits its days
_QUICK_SECONDS = 0.5  # for the best plan alone, where no hazard makes the days differ much


@dataclass(frozen=True)
class Robustness:
    """The chosen plans and the reference under one variation, on the same fresh days."""

    variation: Assumption
    holds: bool  # whether none of them is clearly better than the first
    better: tuple[str, ...]  # those that are, the best first
    beats_reference: bool  # whether the first is clearly better than the reference
    risk: Risks


@dataclass(frozen=True)
class WrongAssumption:
    """The best plan and the reference, on fresh days, with one assumption changed."""

    assumption: Assumption
    best: Risk
    reference: Risk
    usual: Risk  # the best plan on the same days, with nothing changed
    days: int
    link: int | None = None  # the one that is shut, for "road"
    # In the traffic model, the 95% margin of the change: in people under a hazard, else in minutes.
    margin: float | None = None


@dataclass(frozen=True)
class _Changed(Variant):
    """Some plans and the reference, with one assumption changed."""

    may_fail: ClassVar[bool] = True

    assumption: Assumption
    plans: tuple[str, ...]
    link: int | None = None

    @property
    def adds_people(self) -> bool:
        return self.assumption == "people"

    def apply(self, simulator: PlanSimulator) -> PlanSimulator:
        if self.assumption == "people":
            return vary(simulator, self.plans, network=_add_people(simulator.network))
        model = _list_models(simulator.model, self.link)[self.assumption]
        return vary(simulator, self.plans, model=model)


def leaves_at_once(model: Model) -> bool:
    """Whether a town's people are all ready at minute 0, as no real town's are."""
    return get_abilities(model).drivers and is_ready_at_once(model)


def is_ready_at_once(model: Model) -> bool:
    """Whether neither the scenario nor any group has a departure curve."""
    return not (model.takes_time_to_leave or any(group.mobilisation for group in model.groups))


def list_behaviours(model: Model) -> dict[Assumption, Model]:
    """List the behaviours that differ from the model's: fewer followers, and later departures."""
    models: dict[Assumption, Model] = {}
    follow = model.find_range(FOLLOWERS)
    if get_abilities(model).drivers and (follow.high if follow else model.traffic.follow) > FOLLOW:
        traffic = replace(model.traffic, follow=FOLLOW)
        models["follow"] = replace(model.without_ranges(FOLLOWERS), traffic=traffic)
    survey = replace(model.without_ranges(CURVE, MINUTES), mobilisation=CURVES["survey"])
    if survey != model:
        models["survey"] = survey
    return models


def assess_robustness(
    simulator: PlanSimulator, ids: Sequence[str], seed: int, tolerance: float, work: Work
) -> Iterator[Robustness]:
    """Simulate the plans, the best first, and the reference under each other behaviour."""
    if not get_abilities(simulator.model).drivers:
        return
    names = list(dict.fromkeys([*ids, simulator.reference.id]))
    variants = [_Changed(each, tuple(ids)) for each in list_behaviours(simulator.model)]
    questions: list[list[Pair]] = [
        [
            *((Series(name, each), Series(ids[0], each)) for name in names),
            (Series(ids[0], each), Series(ids[0])),
        ]
        for each in variants
    ]
    allowance = allow_days(simulator, _SECONDS, len(names), most=MOST_DAYS)
    samples = take_samples(
        simulator, questions, allowance, seed, work.called("How the choice holds")
    )
    for each, sample in zip(variants, samples, strict=True):
        if sample:
            yield _judge(each.assumption, summarise_risks(simulator, ids, sample, each), tolerance)


def _judge(variation: Assumption, risks: Risks, tolerance: float) -> Robustness:
    first = risks.plans[0]
    rivals = risks.by_id.values()
    better = [risk for risk in rivals if is_clearly_better(risk, first, tolerance)]
    better.sort(key=lambda risk: (risk.toll, risk.mean or 0))
    return Robustness(
        variation,
        holds=not better,
        better=tuple(risk.id for risk in better),
        beats_reference=is_clearly_better(first, risks.reference, tolerance),
        risk=risks,
    )


def assess_variants(
    simulator: PlanSimulator,
    risks: Risks,
    robustness: Sequence[Robustness],
    instructions: Instructions,
    outcome: Outcome,
    seed: int,
    work: Work,
) -> tuple[WrongAssumption, ...]:
    """Change each assumption in turn, and put the one that matters most first.

    People who do not get out count before minutes. `outcome` is the best plan's at mean conditions.
    """
    best, reference = risks.plans[0], risks.reference.id
    usual = Series(best.id), Series(reference)

    def ask(variant: Variant) -> list[tuple[Series, Series]]:
        """A change is measured on the same days, or the luck of the days would pass for it."""
        return [(series._replace(variant=variant), series) for series in usual]

    def compare(variant: _Changed, sample: Sample) -> WrongAssumption:
        then = summarise_risks(simulator, [best.id], sample, variant)
        before = summarise_risks(simulator, [best.id], sample).plans[0]
        own, plain = (sample.figures[series] for series in ask(variant)[0])
        change = sample.estimate(own.lost - plain.lost)
        if not best.losses:
            timed = is_timed(own) & is_timed(plain)
            change = sample.estimate(own.last_arrival - plain.last_arrival, timed)
        margin = change.half_width if change and sample.is_small else None
        return WrongAssumption(
            variant.assumption,
            then.plans[0],
            then.reference,
            before,
            sample.days,
            variant.link,
            margin,
        )

    found = {}
    for each in robustness:  # whose days are in the journal
        variant = _Changed(each.variation, tuple(risk.id for risk in each.risk.plans))
        first = allow_days(simulator, _SECONDS, len(each.risk.by_id), most=MOST_DAYS).first
        days = each.risk.replications
        sample = take_sample(simulator, ask(variant), Allowance(days, days), seed, work)
        found[each.variation] = compare(variant, replace(sample, first=first))
    if instructions.free:
        fixed, days = instructions.fixed, risks.replications
        found["shares"] = WrongAssumption("shares", fixed, risks.reference, best, days)
    busiest = _find_busiest_road(simulator.network, outcome)
    variants = [
        _Changed(assumption, (best.id,), busiest if assumption == "road" else None)
        for assumption in _list_models(simulator.model, busiest)
        if assumption not in found
    ]
    seconds = _SECONDS if best.losses else _QUICK_SECONDS
    allowance = allow_days(simulator, seconds, 2, fewest=6, most=MOST_DAYS)
    questions = list(map(ask, variants))
    samples = take_samples(simulator, questions, allowance, seed, work.called("What-ifs"))
    found |= {v.assumption: compare(v, s) for v, s in zip(variants, samples, strict=True) if s}
    return tuple(sorted(found.values(), key=_measure_effect, reverse=True))


def _measure_effect(variant: WrongAssumption) -> tuple[int, float]:
    usual = variant.usual
    changed = variant.best
    people = round(changed.lost - usual.lost)
    if not (usual.safe_100 and changed.safe_100):
        return max(people, 0), 0.0
    return max(people, 0), abs(changed.safe_100.mean - usual.safe_100.mean)


def _find_busiest_road(network: Network, outcome: Outcome) -> int | None:
    flows = np.where([link.road_class == CONNECTOR for link in network.links], 0, outcome.flows)
    return int(flows.argmax()) if flows.any() else None


def _list_models(model: Model, busiest: int | None) -> dict[Assumption, Model]:
    """The model under each assumption that can be changed. More people change the network."""
    models = list_behaviours(model)
    models["people"] = model
    models["speed"] = replace(model, slowdown=model.slowdown / (1 - SLOWER))
    if busiest is not None:
        closure = Closure((busiest,), known=not get_abilities(model).drivers)
        models["road"] = replace(model, closures=(*model.closures, closure))
    if model.hazard:
        hazard = replace(model.hazard, order_at=model.hazard.order_at + LATER_ORDER)
        models["order"] = replace(model, hazard=hazard)
    return models


def _add_people(network: Network) -> Network:
    """The running total is what is rounded, so that homes of one or two people grow too."""
    totals = np.cumsum([node.people for node in network.nodes]) * (1 + MORE_PEOPLE)
    people = np.diff(totals.round().astype(np.int64), prepend=0).tolist()
    pairs = zip(network.nodes, people, strict=True)
    return replace(network, nodes=tuple(replace(node, people=count) for node, count in pairs))
