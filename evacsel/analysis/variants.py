"""How plans fare if one of their scenario's assumptions is wrong.

The whole choice is tested against the drivers' behaviour, where the model has drivers. The best
plan alone is tested against the other assumptions.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np

from evacsel.analysis.fresh_days import estimate_day_effort, vary
from evacsel.analysis.instructions import Instructions
from evacsel.analysis.models import get_abilities
from evacsel.analysis.risk import Risk, Risks, assess_risks, is_clearly_better
from evacsel.core.effort import count_affordable
from evacsel.core.errors import InputError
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
_SECONDS = 2.0  # of effort for each variant, which sets its number of days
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
    for variation, model in list_behaviours(simulator.model).items():
        varied = vary(simulator, ids, model=model)
        effort = estimate_day_effort(varied, len(varied.all_plans))
        days = count_affordable(_SECONDS, effort, fewest=20, most=MOST_DAYS, multiple_of=10)
        part = work.section(variation).called(f"How the choice holds ({variation})")
        yield _judge(variation, assess_risks(varied, ids, seed, part, days=days), tolerance)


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
    best = risks.plans[0]

    @cache
    def find_usual(days: int) -> Risk:
        """A change is measured on the same days, or the luck of the days would pass for it."""
        if days == risks.replications:
            return best
        return assess_risks(simulator, [best.id], seed, work, days=days).plans[0]

    def compare(assumption: Assumption, then: Risks) -> WrongAssumption:
        days = then.replications
        link = busiest if assumption == "road" else None
        return WrongAssumption(
            assumption, then.plans[0], then.reference, find_usual(days), days, link
        )

    busiest = _find_busiest_road(simulator.network, outcome)
    found = {each.variation: compare(each.variation, each.risk) for each in robustness}
    if instructions.free:
        found["shares"] = compare("shares", replace(risks, plans=(instructions.fixed,)))
    seconds = _SECONDS if best.losses else _QUICK_SECONDS
    days = count_affordable(seconds, estimate_day_effort(simulator, 2), fewest=6, most=MOST_DAYS)
    for assumption, change in _list_changes(simulator.network, simulator.model, busiest):
        if assumption not in found:
            with suppress(InputError):  # the change takes the scenario past a limit of the model
                varied = vary(simulator, [best.id], **change)
                then = assess_risks(varied, [best.id], seed, work.section(assumption), days=days)
                found[assumption] = compare(assumption, then)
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


def _list_changes(
    network: Network, model: Model, busiest: int | None
) -> Iterator[tuple[Assumption, dict[str, Model | Network]]]:
    for behaviour, changed in list_behaviours(model).items():
        yield behaviour, {"model": changed}
    yield "people", {"network": _add_people(network)}
    yield "speed", {"model": replace(model, slowdown=model.slowdown / (1 - SLOWER))}
    if busiest is not None:
        closure = Closure((busiest,), known=not get_abilities(model).drivers)
        yield "road", {"model": replace(model, closures=(*model.closures, closure))}
    if model.hazard:
        hazard = replace(model.hazard, order_at=model.hazard.order_at + LATER_ORDER)
        yield "order", {"model": replace(model, hazard=hazard)}


def _add_people(network: Network) -> Network:
    """The running total is what is rounded, so that homes of one or two people grow too."""
    totals = np.cumsum([node.people for node in network.nodes]) * (1 + MORE_PEOPLE)
    people = np.diff(totals.round().astype(np.int64), prepend=0).tolist()
    pairs = zip(network.nodes, people, strict=True)
    return replace(network, nodes=tuple(replace(node, people=count) for node, count in pairs))
