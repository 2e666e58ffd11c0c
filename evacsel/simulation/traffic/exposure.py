"""When one day's hazard reaches each road, and where on a road each of its links lies.

A road may be a chain of links, its *pieces*. The hazard closes them one by one, and so the engines
must know on which piece each vehicle is.
"""

import numpy as np

from evacsel.core.jit import inner, lean_kernel
from evacsel.network.roads import Network
from evacsel.simulation.conditions import ORDER_AT, SPEED, Conditions
from evacsel.simulation.hazard import HazardCase
from evacsel.simulation.traffic import records
from evacsel.simulation.traffic.day import Exposure, driven_metres, find_room, gained_by_contraflow
from evacsel.simulation.traffic.drivers import SIGHTS
from evacsel.simulation.traffic.graph import RoadGraph
from evacsel.simulation.traffic.orders import PlanTables
from evacsel.simulation.traffic.records import MINUTE, NEVER, NONE, Records
from evacsel.simulation.traffic.sight import find_near_minutes

NO_EXPOSURE = Exposure(
    np.zeros(0, records.TOUCH),
    np.zeros(0, records.EXPOSED_NODE),
    np.zeros(0, records.EXPOSED_ROAD),
    np.zeros(0, records.PIECE),
    np.zeros((0, 0)),
    np.zeros((0, 0), np.int64),
)


def tabulate_case(network: Network, graph: RoadGraph, case: HazardCase) -> Exposure:
    """A case's tables, with the hazard's own minutes, which are the same on every day."""
    nodes = np.array(case.nodes)
    # What reaches a node touches its links, and so a shelter that it reaches takes nobody more.
    links = np.minimum(case.links, np.minimum(nodes[network.tails], nodes[network.heads]))
    pieces = np.zeros(len(graph.links), records.PIECE)
    pieces["minute"] = links[graph.links]
    pieces["end_minute"] = nodes[network.heads[graph.links]]

    sizes = graph.approaches["end_link"] - graph.approaches["first_link"]
    off_road = np.flatnonzero(sizes == 0)  # homes and bays
    owners = np.append(np.repeat(np.arange(len(sizes)), sizes), off_road)
    exposed = np.zeros(len(graph.nodes), records.EXPOSED_NODE)
    exposed["minute"] = nodes[graph.nodes["original"]]
    minutes = np.append(pieces["minute"], exposed["minute"][graph.approaches["head"][off_road]])
    roads = np.zeros(len(sizes), records.EXPOSED_ROAD)
    roads["minute"] = np.inf
    np.minimum.at(roads["minute"], owners, minutes)

    reached = np.unique(np.column_stack([minutes, owners])[np.isfinite(minutes)], axis=0)
    touches = np.zeros(len(reached), records.TOUCH)
    touches["minute"] = reached[:, 0]
    touches["road"] = reached[:, 1]
    near = np.full((len(sizes), len(SIGHTS)), np.inf)
    np.minimum.at(
        near, owners[: len(pieces)], find_near_minutes(network, case, SIGHTS)[graph.links]
    )
    return Exposure(touches, exposed, roads, pieces, near, np.zeros(near.shape, np.int64))


@lean_kernel
def catch_the_stranded(losses: Records, exposure: Exposure) -> None:
    """Count as caught those who are stranded at a place that the hazard reaches later."""
    for index in range(len(losses)):
        loss = losses[index]
        if not loss.caught:
            at_home = loss.piece == NONE
            reached = (
                exposure.roads[loss.road].closes
                if at_home
                else exposure.pieces[loss.piece].end_reached
            )
            if reached < NEVER:
                loss.caught = True
                loss.time = reached


@lean_kernel
def set_exposure(
    exposure: Exposure, graph: RoadGraph, rules: Records, plan: PlanTables, conditions: Conditions
) -> None:
    """Fill in the day's times. The day's roads must have been set."""
    for index in range(len(exposure.touches)):
        exposure.touches[index].time = on_clock(exposure.touches[index].minute, conditions)
    rules[0].sighted = exposure.touches[0].time if len(exposure.touches) else NEVER
    for index in range(len(exposure.near)):
        for sight in range(exposure.near.shape[1]):
            exposure.near[index, sight] = on_clock(exposure.near_minutes[index, sight], conditions)
            rules[0].sighted = min(rules[0].sighted, exposure.near[index, sight])
    for index in range(len(exposure.pieces)):
        piece = exposure.pieces[index]
        piece.closes = on_clock(piece.minute, conditions)
        piece.end_reached = on_clock(piece.end_minute, conditions)
    for index in range(len(exposure.roads)):
        road = exposure.roads[index]
        road.closes = on_clock(road.minute, conditions)
        road.rear = graph.approaches[index].first_link
        if road.closes < NEVER:
            _measure_pieces(exposure, graph, rules[0], plan, conditions, index, road.closes)
    for index in range(len(exposure.roads)):
        way_back = graph.ways_back[index]
        turning = 0 if way_back == NONE else _count_turning_pieces(exposure, graph, plan, index)
        exposure.roads[index].turning = turning
        if turning:
            exposure.roads[way_back].rear = graph.approaches[way_back].end_link - turning
            closes = exposure.roads[index].closes
            _measure_pieces(exposure, graph, rules[0], plan, conditions, way_back, closes)
    for index in range(len(exposure.nodes)):
        exposure.nodes[index].time = on_clock(exposure.nodes[index].minute, conditions)
    _mark_safety(exposure, graph, rules[0])


@inner
def _mark_safety(exposure: Exposure, graph: RoadGraph, rules: Records) -> None:
    """With no area, a spared shelter is safe even when full, on a day when the hazard comes."""
    comes = len(exposure.touches) > 0 and exposure.touches[0].time < NEVER
    for index in range(0 if rules.has_area else len(graph.nodes)):
        node = graph.nodes[index]
        is_spared = exposure.nodes[index].time == NEVER
        node.is_safe = comes and is_spared and node.shelter != NONE and not node.refuge
    for index in range(len(graph.approaches)):
        road = graph.approaches[index]
        road.keeps_clear = not road.in_area and exposure.roads[index].closes == NEVER


@inner
def on_clock(minute: float, conditions: Conditions) -> int:
    """When, on a day's clock, the hazard is at one of its own minutes."""
    after_order = minute / conditions.hazard[SPEED] - conditions.hazard[ORDER_AT]
    time: int = round(min(max(after_order, 0.0) * MINUTE, NEVER))
    return time


@inner
def _measure_pieces(
    exposure: Exposure,
    graph: RoadGraph,
    rules: Records,
    plan: PlanTables,
    conditions: Conditions,
    index: int,
    when: int,
) -> None:
    """Give each piece the time, storage and wave of the road from its start on, at a time."""
    road = graph.approaches[index]
    if road.end_link <= road.first_link + 1:
        return
    minutes = metres = lane_metres = 0.0
    for position in range(road.end_link - 1, road.first_link - 1, -1):
        link = graph.links[position]
        minutes += conditions.time[link]
        metres += graph.length[link]
        lanes = graph.lanes[link] + gained_by_contraflow(graph, plan, graph.lanes, link, when)
        lane_metres += graph.length[link] * lanes
        piece = exposure.pieces[position]
        piece.time = round(min(minutes * MINUTE, NEVER))
        piece.metres = driven_metres(metres)
        piece.storage, piece.wave = find_room(rules, piece.time, road.headway, metres, lane_metres)


@inner
def _count_turning_pieces(
    exposure: Exposure, graph: RoadGraph, plan: PlanTables, index: int
) -> int:
    """From how many of a road's first pieces there is an open way back when the road closes."""
    road = graph.approaches[index]
    way_back = graph.approaches[graph.ways_back[index]]
    closes = exposure.roads[index].closes
    if closes == NEVER:
        return 0
    for count in range(road.end_link - road.first_link):
        opposite = way_back.end_link - 1 - count
        own_closes = exposure.pieces[road.first_link + count].closes
        if min(own_closes, exposure.pieces[opposite].closes) <= closes:
            return count
        for number in range(len(plan.reversals)):
            reversal = plan.reversals[number]
            if reversal.link == graph.links[opposite] and reversal.begin <= closes:
                return count
    return 0
