"""How the best plan fares if one of its scenario's assumptions is wrong."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np

from evacsel.analysis.instructions import Instructions
from evacsel.analysis.risk import Risk, Risks, assess_risks
from evacsel.analysis.robustness import Robustness
from evacsel.core.effort import count_affordable
from evacsel.core.errors import InputError
from evacsel.core.progress import ProgressCallback, no_progress
from evacsel.network.roads import CONNECTOR, Network
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.scenario.scenario import Evacuation
from evacsel.simulation.model import CURVES, Closure
from evacsel.simulation.outcome import Outcome
from evacsel.simulation.strata import list_strata

Assumption = Literal["survey", "follow", "people", "speed", "road", "order", "shares"]

MORE_PEOPLE = 0.2  # the share that is commonly allowed for neighbours who leave unasked
SLOWER = 0.2  # the share that comes off every speed and capacity
LATER_ORDER = 10  # minutes
FEWEST_DAYS = 6
MOST_DAYS = 200
_SECONDS = 0.5  # of effort for each what-if, which sets its number of days
_HAZARD_SECONDS = 2.0


@dataclass(frozen=True)
class WhatIf:
    """The best plan and the reference, on fresh days, with one assumption changed."""

    assumption: Assumption
    best: Risk
    reference: Risk
    usual: Risk  # the best plan with nothing changed, to compare with
    link: int | None = None  # the one that is shut, for "road"


def assess_what_ifs(
    simulator: PlanSimulator,
    risks: Risks,
    robustness: tuple[Robustness, ...],
    instructions: Instructions,
    outcome: Outcome,
    seed: int,
    on_progress: ProgressCallback = no_progress,
) -> tuple[WhatIf, ...]:
    """Change each assumption in turn, and put the one that matters most first.

    People who do not get out count before minutes. `outcome` is the best plan's at mean conditions.
    """
    assert simulator.scenario.evacuation
    best = risks.plans[0]
    plans = (simulator.find_plan(best.id),)

    @cache
    def find_usual(days: int) -> Risk:
        """A hazard's toll varies so much that it can be compared only on the same days."""
        if best.losses is None or days == risks.replications:
            return best
        return assess_risks(simulator, [best.id], seed, replications=days).plans[0]

    def compare(assumption: Assumption, then: Risks, link: int | None = None) -> WhatIf:
        return WhatIf(
            assumption, then.plans[0], then.reference, find_usual(then.replications), link
        )

    found = [compare(each.variation, each.risk) for each in robustness]
    if instructions.free:
        found.append(WhatIf("shares", instructions.fixed, risks.reference, best))
    effort = 2 * simulator.quickest_engine.effort * len(list_strata(simulator.model))
    days = count_affordable(
        _HAZARD_SECONDS if best.losses else _SECONDS, effort, fewest=FEWEST_DAYS, most=MOST_DAYS
    )
    busiest = _find_busiest_road(simulator.network, outcome)
    changes = list(_list_changes(simulator.scenario.evacuation, busiest))
    for done, (assumption, evacuation) in enumerate(changes, start=1):
        scenario = replace(simulator.scenario, evacuation=evacuation)
        try:
            changed = PlanSimulator(scenario, plans, simulator.reference)
            then = assess_risks(changed, [best.id], seed, replications=days)
        except InputError:  # the change takes the scenario past one of the model's limits
            continue
        found.append(compare(assumption, then, busiest if assumption == "road" else None))
        on_progress("What-ifs", done, len(changes))
    return tuple(sorted(found, key=_measure_effect, reverse=True))


def _measure_effect(what_if: WhatIf) -> tuple[int, float]:
    usual = what_if.usual
    changed = what_if.best
    people = round(changed.lost - usual.lost)
    if not (usual.safe_100 and changed.safe_100):
        return max(people, 0), 0.0
    return max(people, 0), abs(changed.safe_100.mean - usual.safe_100.mean)


def _find_busiest_road(network: Network, outcome: Outcome) -> int | None:
    flows = np.where([link.road_class == CONNECTOR for link in network.links], 0, outcome.flows)
    return int(flows.argmax()) if flows.any() else None


def _list_changes(
    evacuation: Evacuation, busiest: int | None
) -> Iterator[tuple[Assumption, Evacuation]]:
    """The changes that `Robustness` has not made already."""
    network = evacuation.network
    model = evacuation.model
    if not model.is_traffic and model.mobilisation != CURVES["survey"]:
        yield "survey", replace(evacuation, model=replace(model, mobilisation=CURVES["survey"]))
    yield "people", replace(evacuation, network=_add_people(network))
    slower = replace(model, slowdown=model.slowdown / (1 - SLOWER))
    yield "speed", replace(evacuation, model=slower)
    if busiest is not None:
        closure = Closure((busiest,), known=not model.is_traffic)
        closed = replace(model, closures=(*model.closures, closure))
        yield "road", replace(evacuation, model=closed)
    if model.hazard:
        hazard = replace(model.hazard, order_at=model.hazard.order_at + LATER_ORDER)
        yield "order", replace(evacuation, model=replace(model, hazard=hazard))


def _add_people(network: Network) -> Network:
    """The running total is what is rounded, so that homes of one or two people grow too."""
    totals = np.cumsum([node.people for node in network.nodes]) * (1 + MORE_PEOPLE)
    people = np.diff(totals.round().astype(np.int64), prepend=0).tolist()
    pairs = zip(network.nodes, people, strict=True)
    return replace(network, nodes=tuple(replace(node, people=count) for node, count in pairs))
