"""Each road's free-flow time, headway, storage and wave, on one day and under one plan."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from evacsel.core.jit import inner, lean_kernel
from evacsel.simulation.traffic.graph import Floats, Integers, RoadGraph
from evacsel.simulation.traffic.orders import PlanTables
from evacsel.simulation.traffic.records import MINUTE, NEVER, NONE, UNLIMITED, Records, Tally
from evacsel.simulation.traffic.turnout import Turnout

MOST_LANES = 8  # that have a place of their own at a stop line


class Exposure(NamedTuple):
    """One day's hazard, as `exposure.py` sets it up. Without a hazard, all tables are empty."""

    touches: Records  # in the order of time
    nodes: Records  # for each of the graph's
    roads: Records  # for each of the graph's approaches
    pieces: Records  # for each of the graph's links
    near_minutes: Floats  # [approach, sight]: when it comes within each of the drivers' `SIGHTS`
    near: Integers  # the same on the day's clock


class Request(NamedTuple):
    """A fleet's vehicle that asks for its next task: in a bay, or because its way is barred."""

    vehicle: int
    approach: int  # at whose front it stands
    people: int  # on board
    since: int  # when it was due there


class Instruction(NamedTuple):
    """The dispatcher's answer."""

    task: int
    people: int  # on board from now on
    stop: int = NONE  # the node to drive to
    dwell: int = 0  # how long to stand in the bay before asking again


class Dispatcher(Protocol):
    """Who tells the fleets' vehicles what to do, in either engine."""

    def instruct(self, request: Request, now: int, lost: Sequence[int] | Integers) -> Instruction:
        """Answer a request. `lost` are the vehicles that were caught or stranded, in order."""


class Walkers(Protocol):
    """The people on foot, who move whenever the vehicles stop at the rules' `pause`."""

    def take_turn(self, cars: Integers, places: Integers, losses: Records) -> Floats:
        """Move up to the pause, and set the next. Return each approach's `crowding`.

        Each has so many `cars` on it. Walkers take what they need of the shelters' `places`.
        """

    def finish(self, tally: Tally) -> Tally | None:
        """Move to the end once the vehicles are done. None: that is past the horizon."""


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
    turnout: Turnout
    dispatcher: Dispatcher | None = None  # if there are fleets
    walkers: Walkers | None = None  # if anyone may walk


@lean_kernel
def set_roads(
    graph: RoadGraph, rules: Records, plan: PlanTables, capacity: Floats, minutes: Floats
) -> int:
    """Fill in the day's values, from each link's cars a minute and its minutes.

    Return how many exit times the compiled engine must remember.
    """
    for index in range(len(graph.approaches)):
        road = graph.approaches[index]
        if road.first_link == road.end_link:
            road.time = road.headway = road.wave = road.turning_room = 0
            road.lanes = 1
            road.storage = UNLIMITED
        else:
            _set_road(graph, rules[0], plan, capacity, minutes, road, road, 0)
        road.exit_mask = _count_exits(rules[0], road, road)
        road.vertex = road.head
        if road.tail == NONE:
            road.storage = UNLIMITED
    for index in range(len(plan.widenings)):
        wider = plan.widenings[index]
        road = graph.approaches[wider.road]
        _set_road(graph, rules[0], plan, capacity, minutes, road, wider, wider.begin)
        road.exit_mask = max(road.exit_mask, _count_exits(rules[0], road, wider))
    remembered = 0
    for index in range(len(graph.approaches)):
        road = graph.approaches[index]
        size = 1
        while size < road.exit_mask:
            size *= 2
        road.first_exit = remembered
        road.exit_mask = size - 1
        remembered += size
    _set_junctions(graph, plan)
    return remembered


@inner
def _count_exits(rules: Records, road: Records, values: Records) -> int:
    """How many of a road's last exits the rules look back over."""
    needed: int = values.lanes if values.storage == UNLIMITED else max(values.lanes, values.storage)
    if rules.has_hazard and road.end_link > road.first_link + 1:  # to place its vehicles
        needed = max(needed, min(values.storage, rules.cars))
    return needed


@inner
def _set_junctions(graph: RoadGraph, plan: PlanTables) -> None:
    for index in range(len(graph.nodes)):
        node = graph.nodes[index]
        node.signal_from = 0 if node.has_signal else NEVER
        node.has_bans = False
    for index in range(len(plan.posts)):
        node = graph.nodes[plan.posts[index].node]
        node.signal_from = min(node.signal_from, plan.posts[index].begin)
    for index in range(len(plan.restricted)):
        road = graph.approaches[plan.restricted[index]]
        road.vertex = len(graph.nodes) + index
        graph.nodes[road.head].has_bans = True


@inner
def _set_road(
    graph: RoadGraph,
    rules: Records,
    plan: PlanTables,
    capacity: Floats,
    minutes: Floats,
    road: Records,
    values: Records,
    when: int,
) -> None:
    """Give `values` those of a road, with the contraflow that is in place at a time."""
    cars = lanes = math.inf
    time = metres = lane_metres = 0.0
    for position in range(road.first_link, road.end_link):
        link = graph.links[position]
        gained = gained_by_contraflow(graph, plan, capacity, link, when)
        cars = min(cars, capacity[link] + gained * rules.contraflow_share)
        gained = gained_by_contraflow(graph, plan, graph.lanes, link, when)
        lanes = min(lanes, graph.lanes[link] + gained)
        time += minutes[link]
        metres += graph.length[link]
        lane_metres += graph.length[link] * (graph.lanes[link] + gained)
        # The last link meets the junction. What slows it today slows its drivers there too.
        values.width = max(1.0, graph.lanes[link] + gained * rules.contraflow_share)
        values.stretch = graph.capacity[link] / (capacity[link] * (1 - rules.background))
    values.time = round(min(time * MINUTE, NEVER))
    values.headway = max(1, round(min(MINUTE / (cars * (1 - rules.background)), NEVER)))
    values.lanes = max(1, round(min(lanes, MOST_LANES)))
    values.metres = driven_metres(metres)
    values.storage, values.wave = find_room(rules, values.time, values.headway, metres, lane_metres)
    has_choice = road.forks and values.lanes > 1 and metres < math.inf
    values.turning_room = values.storage // values.lanes if has_choice else 0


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
def gained_by_contraflow(
    graph: RoadGraph, plan: PlanTables, values: Floats, link: int, when: int
) -> float:
    """What contraflow has added to a link's capacity or lanes. A single track has none to give."""
    total = 0.0
    for index in range(len(plan.reversals)):
        reversal = plan.reversals[index]
        if reversal.widened == link and reversal.begin <= when and graph.lanes[reversal.link] >= 1:
            total += values[reversal.link]
    return total
