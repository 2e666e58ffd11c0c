"""A day's stops: the households that call somewhere on their way, and the fleets' vehicles.

A stop is one more goal, after the plan's own. Each of the fleets' vehicles has a goal to itself,
which the dispatcher moves from one pick-up to the next.
"""

from collections.abc import Sequence

import numpy as np

from evacsel.simulation.model import Fleet, Model
from evacsel.simulation.traffic.drivers import LIVE
from evacsel.simulation.traffic.graph import RoadGraph
from evacsel.simulation.traffic.orders import PlanTables
from evacsel.simulation.traffic.records import (
    NONE,
    TO_SAFETY,
    TO_STOP,
    VEHICLE,
    Records,
    new_table,
    to_clock,
)

_FIRST_DRIVER = 2**30  # of the fleets, past those of any town
_DRIVERS_A_FLEET = 2**14


def add_stops(
    graph: RoadGraph,
    model: Model,
    rules: Records,
    plan: PlanTables,
    households: Records,
    fleet_sizes: Sequence[int],
) -> tuple[PlanTables, Records]:
    """The plan with the stops among its goals, and the vehicles with the fleets' after them."""
    rules["first_errand"] = len(plan.goals)
    rules["first_of_fleets"] = len(households)
    has_via = any(group.via is not None for group in model.groups)
    if not (has_via or any(fleet_sizes)):
        return plan, households
    goals = plan.goals.tolist()
    if has_via:
        _send_by_their_stops(graph, model, rules, plan, households, goals)
    vehicles = households
    if any(fleet_sizes):  # they are copied as bytes, which is many times quicker than by field
        vehicles = new_table(len(households) + sum(fleet_sizes), VEHICLE)
        vehicles.view(np.uint8)[: households.nbytes] = households.view(np.uint8)
    first = len(households)
    for number, (fleet, size) in enumerate(zip(model.fleets, fleet_sizes, strict=False)):
        own = vehicles[first : first + size]
        _equip(own, fleet)
        own["driver"] = _FIRST_DRIVER + number * _DRIVERS_A_FLEET + np.arange(size)
        own["errand"] = len(goals) + np.arange(size)
        goals += [graph.node_of[fleet.depot]] * size
        rules["vehicles"] += size
        rules["cars"] += int(own["size"].sum())
        first += size
    return plan._replace(goals=np.array(goals, np.int64)), vehicles


def _send_by_their_stops(
    graph: RoadGraph,
    model: Model,
    rules: Records,
    plan: PlanTables,
    vehicles: Records,
    goals: list[int],
) -> None:
    """Send each group to its stop first. A route from home is then of no use, but its end is."""
    first_shelter = len(goals)
    goals += graph.node_of[graph.shelters].tolist()
    rules["first_errand"] = len(goals)
    vehicles["task"] = TO_SAFETY  # the table still holds those of the day before
    for number, group in enumerate(model.all_groups):
        if group.via is not None:
            own = np.flatnonzero(vehicles["group"] == number)
            routed = own[vehicles["leg"][own] != NONE]
            vehicles["goal"][routed] = (
                first_shelter + plan.orders["shelter"][vehicles["order"][routed]]
            )
            vehicles["leg"][routed] = vehicles["order"][routed] = NONE
            vehicles["task"][own] = TO_STOP
            vehicles["errand"][own] = len(goals)
            vehicles["dwell"][own] = to_clock(group.stop_minutes)
            goals.append(graph.node_of[group.via])


def _equip(vehicles: Records, fleet: Fleet) -> None:
    """Make a fleet's vehicles, which stand at the depot until they are ready."""
    vehicles["size"] = np.diff((np.arange(len(vehicles) + 1) * fleet.size + 0.5).astype(np.int64))
    vehicles["knowledge"] = LIVE
    vehicles["dwell"] = to_clock(fleet.ready)
    vehicles["leg"] = vehicles["order"] = vehicles["promised"] = NONE
