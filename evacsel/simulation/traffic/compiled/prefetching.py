"""Fetching the memory of events that will come soon. It changes no result.

One event follows another anywhere in a city, and each needs some twenty lines of memory that are
not in the processor's cache. To wait for them one by one takes most of a day's time. So the next
few events are queued, and their memory is fetched in stages as they move up. A stage reads only
what the stages before it have fetched, to learn what to fetch next. The drivers who will then
choose a road go through stages of their own.
"""

from evacsel.core.bundle import prefetch
from evacsel.core.jit import inner, outlined
from evacsel.simulation.traffic.compiled import events
from evacsel.simulation.traffic.compiled.directions import first_label
from evacsel.simulation.traffic.compiled.state import MOVEMENT, State
from evacsel.simulation.traffic.graph import CITY_APPROACHES, RoadGraph
from evacsel.simulation.traffic.records import LINE, NONE, SECOND, Records

_AHEAD = 20  # events
_LAST = events.RING - 1
_PARTS = 32  # of the tournament at least, the first of each of which will soon be queued
_MOVEMENT_BYTES = MOVEMENT.itemsize
_HEADWAY = 4 * SECOND  # a long one


def count_levels(graph: RoadGraph) -> int:
    """How far above the tournament's leaves its parts are. 0: there is no need to fetch."""
    levels = 0
    while len(graph.nodes) // 4 ** (levels + 1) >= _PARTS:
        levels += 1
    return levels if len(graph.approaches) >= CITY_APPROACHES else 0


@outlined
def queue_events(state: State, until: int) -> None:
    """Fill the queue of coming events, and move each on by as many stages."""
    rules = state.rules[0]
    while rules.queued - rules.taken < _AHEAD and events.queue_next(state, until):
        _fetch_event(state)


@inner
def _fetch_event(state: State) -> None:
    _, at = events.get_queued(state, 0)
    prefetch(state.nodes, at, 0)
    events.fetch_first_of_part(state, at)

    time, at = events.get_queued(state, 2)
    node = state.nodes[at]
    for line in range(4):
        prefetch(state.approaches, node.next_action >> 2, line * LINE)
    prefetch(state.lines, node.next_action >> 2, 0)
    if node.others < time + _HEADWAY:
        _fetch_lines(state, node)

    index = state.nodes[events.get_queued(state, 5)[1]].next_action >> 2
    approach, way = state.approaches[index], state.lines[index].wanted
    prefetch(state.vehicles, approach.front, 0)
    prefetch(state.exits, approach.first_exit + (approach.left & approach.exit_mask), 0)
    prefetch(state.approaches, way, 0)
    prefetch(state.approaches, way, LINE)
    if approach.entered - approach.left >= approach.storage:  # its tail will be scheduled
        prefetch(state.nodes, approach.tail, 0)
        events.fetch_path(state, approach.tail)

    index = state.nodes[events.get_queued(state, 8)[1]].next_action >> 2
    approach, way = state.approaches[index], state.lines[index].wanted
    if way != NONE:
        road, vehicle = state.approaches[way], state.vehicles[approach.front]
        prefetch(state.movements, approach.first_movement + road.slot, 0)
        prefetch(state.movements, approach.first_movement + road.slot, _MOVEMENT_BYTES - 1)
        prefetch(state.exits, approach.first_exit + (approach.left - 1 & approach.exit_mask), 0)
        prefetch(state.vehicles, max(vehicle.behind, 0), 0)
        prefetch(state.vehicles, road.back * (road.front != NONE), 0)
        prefetch(state.exits, road.first_exit + (road.entered - road.storage & road.exit_mask), 0)
        is_plain = (approach.live_key >= state.rules[0].news) & (approach.heeded == 0)
        _expect_choice(state, index, vehicle.behind, (vehicle.behind != NONE) > is_plain)
        _expect_choice(state, way, approach.front, road.front == NONE)
    if approach.entered - approach.left >= approach.storage:
        _fetch_lines(state, state.nodes[approach.tail])


@inner
def fetch_awake(state: State, position: int) -> None:
    """Fetch for the approaches that follow one in the list of those that are awake."""
    last = state.rules[0].awake - 1
    prefetch(state.approaches, state.awake[min(position + 12, last)], 0)
    prefetch(state.approaches, state.awake[min(position + 12, last)], LINE)
    index = state.awake[min(position + 9, last)]
    _expect_choice(state, index, max(state.approaches[index].front, 0), True)
    fetch_choices(state)


@inner
def _expect_choice(state: State, approach: int, vehicle: int, is_expected: bool) -> None:
    rules = state.rules[0]
    choice = state.choices[rules.expected & _LAST]
    choice.approach, choice.vehicle = approach, max(vehicle, 0)
    rules.expected += is_expected


@outlined
def fetch_choices(state: State) -> None:
    """Take in the drivers who will soon choose a road, and move the others on by as many stages."""
    rules = state.rules[0]
    while rules.fetched < rules.expected:
        newest = rules.fetched
        rules.fetched += 1
        choice = state.choices[newest & _LAST]
        prefetch(state.vehicles, choice.vehicle, 0)
        prefetch(state.approaches, choice.approach, 2 * LINE)
        prefetch(state.approaches, choice.approach, 3 * LINE)
        prefetch(state.nodes, state.approaches[choice.approach].head, 0)

        choice = state.choices[newest - 2 & _LAST]
        approach = state.approaches[choice.approach]
        node = state.nodes[approach.head]
        prefetch(state.ways, node.first_way, 0)
        prefetch(state.ways, node.end_way, -1)
        prefetch(state.legs, state.vehicles[choice.vehicle].leg, 0)
        events.fetch_path(state, approach.head)
        _fetch_lines(state, node)
        if approach.heeded:
            ways = node.end_way - node.first_way
            size = _MOVEMENT_BYTES * ways * (node.end_approach - node.first_approach)
            for line in range(8):
                prefetch(state.movements, node.first_movement, min(line * LINE, size - 1))

        _fetch_labels(state, state.choices[newest - 4 & _LAST])
        _fetch_ways(state, state.choices[newest - 6 & _LAST])


@inner
def _fetch_lines(state: State, node: Records) -> None:
    prefetch(state.lines, node.first_approach, 0)
    prefetch(state.lines, (node.first_approach + node.end_approach) >> 1, 0)
    prefetch(state.lines, node.end_approach, -1)


@inner
def _fetch_labels(state: State, choice: Records) -> None:
    vehicle, approach = state.vehicles[choice.vehicle], state.approaches[choice.approach]
    if vehicle.leg != NONE:
        prefetch(state.approaches, state.legs[vehicle.leg], 0)
    else:
        node = state.nodes[approach.head]
        first = first_label(state, vehicle.goal, vehicle.knowledge)
        prefetch(state.labels, first + approach.vertex, 0)
        for position in range(node.first_way, node.end_way):
            prefetch(state.labels, first + state.ways[position].vertex, 0)


@inner
def _fetch_ways(state: State, choice: Records) -> None:
    """Those that lead nearer to the goal. For any other it fetches what is already at hand."""
    vehicle, approach = state.vehicles[choice.vehicle], state.approaches[choice.approach]
    if vehicle.leg == NONE:
        node = state.nodes[approach.head]
        first = first_label(state, vehicle.goal, vehicle.knowledge)
        here = state.labels[first + approach.vertex].time
        for position in range(node.first_way, node.end_way):
            way = state.ways[position]
            road = way.road * (state.labels[first + way.vertex].time < here)
            prefetch(state.approaches, road, 0)
            prefetch(state.beliefs, vehicle.knowledge * len(state.approaches) + road, 0)
