"""Trigger lines: where a hazard stands at each zone's last safe order.

Nobody knows on the night when a fire began, but they can see where it is. The line is that of the
hazard's usual speed. A faster hazard crosses it before the last safe order, and a slower one leaves
more time behind it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import shapely

from evacsel.analysis.hazard_front import trace_front
from evacsel.network.plane import LocalPlane
from evacsel.network.roads import Network
from evacsel.parallel.work import ALONE, Work
from evacsel.scenario.hazard_sense import list_overrun
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.study.estimate.days import DayRunner, Days
from evacsel.study.estimate.last_order import LastSafeOrder, count_days_needed
from evacsel.study.estimate.safe_orders import find_last_orders


@dataclass(frozen=True)
class Trigger:
    """When one zone must be told to leave, in one case of a hazard."""

    case: str  # as `HazardCase.name`
    zone: str
    order: LastSafeOrder
    # Shapely's MultiLineString in the network's coordinates. There is none if the order has no
    # minute, or if the hazard is not yet on the map at that minute.
    line: Any | None = None
    metres: float | None = None  # from the line to the zone's nearest home, if the map has a scale
    overrun: tuple[str, ...] = ()  # the names of the shelters that the hazard overruns


def find_triggers(
    simulator: PlanSimulator, plan: str, seed: int, work: Work = ALONE, chance: float = 0.05
) -> tuple[Trigger, ...]:
    """Find each zone's trigger in each case of a scenario's hazard, under one of its plans.

    It takes the fewest days that can show a risk to be within `chance`.
    """
    own = simulator.find_plan(plan).moved(simulator.scenario.terrain)
    days = Days.of_plan(simulator.scenario, own, count_days_needed(chance), seed)
    return find_triggers_on(days, chance, DayRunner(work, "Trigger lines"))


def find_triggers_on(
    days: Days, chance: float, runner: DayRunner, known: Mapping[str, LastSafeOrder] | None = None
) -> tuple[Trigger, ...]:
    """Find the triggers on some days. `known` has the last safe orders over all the cases."""
    model = days.simulator.model
    if model.hazard is None:
        return ()
    network = days.simulator.network
    cases = dict.fromkeys(model.hazard.cases)  # one that is likelier is there several times
    triggers = []
    for case in cases:
        overrun = tuple(network.nodes[node].label for node in list_overrun(network, case))
        orders = known
        if orders is None or len(cases) > 1:
            alone = replace(model, hazard=replace(model.hazard, cases=(case,)))
            orders = find_last_orders(days.under(alone), chance, runner)
        for zone, sources in days.plan.terrain.zones.items():
            if zone not in days.zones:  # it has people only in another scenario
                continue
            order = orders.get(zone, LastSafeOrder("not_ordered"))
            line = None if order.minute is None else trace_front(case, order.minute)
            metres = None if line is None else _measure_gap(network, sources, line)
            triggers.append(Trigger(case.name, zone, order, line, metres, overrun))
    return tuple(triggers)


def _measure_gap(network: Network, sources: tuple[int, ...], line: Any) -> float | None:
    if (plane := LocalPlane.to_scale(network)) is None:
        return None
    homes = shapely.MultiPoint([(network.nodes[home].x, network.nodes[home].y) for home in sources])
    return float(plane.project(line).distance(plane.project(homes)))
