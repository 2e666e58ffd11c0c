"""A plan as the tables that the traffic model reads."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from evacsel.network.plans import Plan
from evacsel.network.reversals import find_opposite_link
from evacsel.network.roads import Network
from evacsel.simulation.traffic.graph import Integers, RoadGraph
from evacsel.simulation.traffic.records import NEVER, NONE, ORDER, Records, to_clock

ANY_SHELTER = 0  # the first goal of every plan


class PlanTables(NamedTuple):
    """A source without an order is left to its drivers."""

    first_order: Integers  # for each source, and one more
    orders: Records
    origins: Integers  # for each order, its position among the plan's openings, or NONE
    legs: Integers  # the roads of each route, with NONE after its last
    goals: Integers  # nodes of the graph, after NONE for any shelter
    reversed_links: Integers
    widened_links: Integers  # the link that gains the lanes of each reversed one
    reversed_roads: Integers
    officers: Integers  # nodes of the graph


def tabulate_plan(
    network: Network, graph: RoadGraph, plan: Plan, shares: Sequence[float]
) -> PlanTables:
    """The plan's tables, with a share for each of its openings."""
    source_at = {node: position for position, node in enumerate(network.sources)}
    shelter_at = {node: position for position, node in enumerate(network.shelters)}
    road_of = graph.road_of.tolist()
    legs: list[int] = []
    goals = {NONE: ANY_SHELTER}
    rows = []
    for number, (opening, share) in enumerate(zip(plan.openings, shares, strict=True)):
        route = opening.route
        shelter = shelter_at[route.shelter(network)]
        order = _start(opening.start), len(legs), shelter, ANY_SHELTER, share, 0.0
        rows.append((source_at[route.source], number, order))
        legs += [road for road, _ in groupby(road_of[link] for link in route.links)]
        legs.append(NONE)
    for free in plan.free_orders:
        node = NONE if free.goal is None else int(graph.node_of[free.goal])
        goal = goals.setdefault(node, len(goals))
        order = _start(free.start), NONE, NONE, goal, free.share, 0.0
        rows.append((source_at[free.source], NONE, order))
    rows.sort(key=lambda row: row[0])
    officers = graph.node_of[list(plan.officers)]
    reversed_roads = graph.road_of[list(plan.reversed)]
    return PlanTables(
        first_order=np.searchsorted([row[0] for row in rows], np.arange(len(source_at) + 1)),
        orders=np.array([row[2] for row in rows], ORDER),
        origins=np.array([row[1] for row in rows], np.int64),
        legs=np.array(legs, np.int64),
        goals=np.array(list(goals), np.int64),
        reversed_links=np.array(plan.reversed, np.int64),
        widened_links=np.array([find_opposite_link(network, k) for k in plan.reversed], np.int64),
        reversed_roads=reversed_roads[reversed_roads != NONE],
        officers=officers[officers != NONE],
    )


def _start(minute: float) -> int:
    return min(to_clock(minute), NEVER - 1)
