"""Each road's free-flow time, headway, storage and wave, on one day and under one plan."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.core.jit import inner, lean_kernel
from evacsel.simulation.traffic.graph import Floats, Integers, RoadGraph
from evacsel.simulation.traffic.junctions import OFFICER_CLEARANCE
from evacsel.simulation.traffic.orders import PlanTables
from evacsel.simulation.traffic.records import MINUTE, NEVER, NONE, UNLIMITED, Records

MOST_LANES = 8  # that have a place of their own at a stop line


class Exposure(NamedTuple):
    """One day's hazard, as `exposure.py` sets it up. Without a hazard, all tables are empty."""

    touches: Records  # in the order of time
    roads: Records  # for each of the graph's approaches
    pieces: Records  # for each of the graph's links


class Day(NamedTuple):
    """One plan on one day, ready to be played by either engine."""

    graph: RoadGraph  # with the day's values filled in
    rules: Records
    plan: PlanTables
    closed: NDArray[np.bool_]  # whether each closure happens
    vehicles: Records
    first_at_home: Integers  # for each source, the vehicle that leaves first
    exits: int  # how many exit times the roads must remember
    exposure: Exposure


@lean_kernel
def set_roads(
    graph: RoadGraph, rules: Records, plan: PlanTables, capacity: Floats, minutes: Floats
) -> int:
    """Fill in the day's values, from each link's cars a minute and its minutes.

    Return how many exit times the compiled engine must remember.
    """
    remembered = 0
    for index in range(len(graph.approaches)):
        road = graph.approaches[index]
        if road.first_link == road.end_link:
            road.time = road.headway = road.wave = 0
            road.lanes = 1
            road.storage = UNLIMITED
        else:
            _set_road(graph, rules[0], plan, capacity, minutes, road)
        needed = road.lanes if road.storage == UNLIMITED else max(road.lanes, road.storage)
        if rules[0].has_hazard and road.end_link > road.first_link + 1:  # to place its vehicles
            needed = max(needed, min(road.storage, rules[0].cars))
        if road.tail == NONE:
            road.storage = UNLIMITED
        size = 1
        while size < needed:
            size *= 2
        road.first_exit = remembered
        road.exit_mask = size - 1
        remembered += size
    for index in range(len(graph.nodes)):
        node = graph.nodes[index]
        node.clearance = node.usual_clearance if rules[0].junctions else 0
    for index in plan.officers:
        node = graph.nodes[index]
        node.clearance = min(node.clearance, OFFICER_CLEARANCE)
    return remembered


@inner
def _set_road(
    graph: RoadGraph,
    rules: Records,
    plan: PlanTables,
    capacity: Floats,
    minutes: Floats,
    road: Records,
) -> None:
    cars = lanes = math.inf
    time = metres = lane_metres = 0.0
    for position in range(road.first_link, road.end_link):
        link = graph.links[position]
        cars = min(cars, capacity[link] + gained_by_contraflow(plan, capacity, link))
        own_lanes = graph.lanes[link] + gained_by_contraflow(plan, graph.lanes, link)
        lanes = min(lanes, own_lanes)
        time += minutes[link]
        metres += graph.length[link]
        lane_metres += graph.length[link] * own_lanes
    road.time = round(min(time * MINUTE, NEVER))
    road.headway = max(1, round(min(MINUTE / (cars * (1 - rules.background)), NEVER)))
    road.lanes = max(1, round(min(lanes, MOST_LANES)))
    road.metres = driven_metres(metres)
    road.storage, road.wave = find_room(rules, road.time, road.headway, metres, lane_metres)


@inner
def driven_metres(metres: float) -> int:
    """A length in whole metres. A connector's is infinite, and takes no driving."""
    return round(metres) if metres < UNLIMITED else 0


@inner
def find_room(
    rules: Records, time: int, headway: int, metres: float, lane_metres: float
) -> tuple[int, int]:
    """How many cars a stretch of road holds, and how long a gap takes to travel back it."""
    # A road must hold the vehicles that are on it at capacity, and gaps must travel back fast
    # enough to let that many in. Otherwise a short link would throttle the road it is part of.
    moving = max(1, -(-time // headway))
    standing = lane_metres / rules.spacing + 1e-9
    if max(standing, moving) > rules.cars:
        return UNLIMITED, 0
    storage = max(int(standing), moving)
    wave = round(min(metres / rules.wave * MINUTE, NEVER))
    return storage, min(wave, storage * headway - time)


@inner
def gained_by_contraflow(plan: PlanTables, values: Records, link: int) -> float:
    """What contraflow adds to a link's capacity or lanes."""
    total = 0.0
    for index in range(len(plan.reversed_links)):
        if plan.widened_links[index] == link:
            total += values[plan.reversed_links[index]]
    return total
