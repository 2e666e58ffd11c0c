"""The compiled engine's shortest paths to a goal, on the times that drivers believe.

A vertex's label is the time from there to the goal, and the delay within it: of equally quick ways,
the least. A search goes outward from the goal, only as far as the drivers who ask, and goes on
from there if one asks from further out. It needs no heap: in each round all the nearest vertices
pass their labels on, and one whose label then improves does so again.
"""

from evacsel.core.bundle import prefetch
from evacsel.core.jit import inner, outlined
from evacsel.simulation.traffic.compiled.state import State
from evacsel.simulation.traffic.drivers import BANNED_COST, LEVELS
from evacsel.simulation.traffic.orders import A_BED, A_REFUGE, ANY_SHELTER, FIRST_NAMED
from evacsel.simulation.traffic.records import MINUTE, NEVER, NONE, SECOND, Records

NOT_BEGUN = -1  # the radius of a search

# By how much a round widens the radius: at first, and at most.
_FIRST_STEP = 10 * SECOND
_LONGEST_STEP = 2 * MINUTE


@inner
def first_label(state: State, goal: int, knowledge: int) -> int:
    """Where a table begins. A label that is less than one which has been found is right too."""
    return (LEVELS * goal + knowledge) * len(state.vertices)


@inner
def time_left(state: State, vertex: int, goal: int, knowledge: int) -> int:
    """The time from a vertex to a goal, or NEVER."""
    label = state.labels[first_label(state, goal, knowledge) + vertex]
    if label.time > state.searches[LEVELS * goal + knowledge].radius:
        _search(state, goal, knowledge, label)
    time: int = label.time
    return time


@inner
def forget(state: State, knowledge: int) -> None:
    """Drop the directions of those with some knowledge, since what they know has changed."""
    for goal in range(len(state.goals)):
        state.searches[LEVELS * goal + knowledge].radius = NOT_BEGUN


@inner
def is_banned(state: State, approach: Records, way: int) -> bool:
    """Whether a turn is barred, at a node that has bans."""
    return bool(state.banned[approach.first_movement + state.approaches[way].slot])


@outlined
def _search(state: State, goal: int, knowledge: int, wanted: Records) -> None:
    """Go on until a label is found."""
    search = state.searches[LEVELS * goal + knowledge]
    first = first_label(state, goal, knowledge)
    if search.radius == NOT_BEGUN:
        _begin(state, search, goal, first)
    while wanted.time > search.radius:
        taken = kept = 0
        limit = search.radius + search.step
        least = NEVER
        for position in range(search.pending):
            vertex = state.pending[first + position]
            time = state.labels[first + vertex].time
            state.batch[taken] = state.pending[first + kept] = vertex
            taken += time <= limit
            kept += time > limit
            least = min(least, time + NEVER * (time <= limit))
        # Rounds that take about a third are neither too many, nor do they find much twice.
        growth = search.step >> 2 if 2 * taken <= kept else -(search.step >> 2)
        search.step = min(search.step + growth + 4, _LONGEST_STEP)
        for position in range(taken):
            if state.rules[0].levels:
                _fetch(state, knowledge, position, taken - 1)
            vertex = state.batch[position]
            kept, least = _pass_on(state, goal, knowledge, vertex, kept, least)
        search.pending = kept
        search.radius = least if kept else NEVER


@inner
def _fetch(state: State, knowledge: int, position: int, last: int) -> None:
    """Fetch in stages what the later vertices of a batch will need."""
    prefetch(state.vertices, state.batch[min(position + 9, last)], 0)
    into = state.vertices[state.batch[min(position + 6, last)]]
    prefetch(state.edges, into.first_edge, 0)
    prefetch(state.edges, into.end_edge, -1)
    into = state.vertices[state.batch[min(position + 3, last)]]
    if into.first_edge < into.end_edge:
        beliefs = knowledge * len(state.approaches)
        prefetch(state.beliefs, beliefs + state.edges[into.first_edge].road, 0)
        prefetch(state.beliefs, beliefs + state.edges[into.end_edge - 1].road, 0)


@inner
def _pass_on(
    state: State, goal: int, knowledge: int, vertex: int, pending: int, least: int
) -> tuple[int, int]:
    """Offer a vertex's label to those before it. Return how many are pending, and their least."""
    first = first_label(state, goal, knowledge)
    beliefs = knowledge * len(state.approaches)
    own_time, own_delay = state.labels[first + vertex].time, state.labels[first + vertex].delay
    state.is_pending[first + vertex] = False
    into = state.vertices[vertex]
    # Those who live on a feeder may have to know whether there is a way to a bed.
    end = into.end_edge if goal == A_BED else into.first_feeder
    for index in range(into.first_edge, end * (into.through | (own_time == 0))):
        road, before = state.edges[index].road, state.edges[index].vertex
        if goal == A_BED and not state.approaches[road].keeps_clear:
            continue
        time = own_time + state.beliefs[beliefs + road].cost
        delay = own_delay + state.beliefs[beliefs + road].delay
        if before >= len(state.nodes):
            approach = state.approaches[state.restricted[before - len(state.nodes)]]
            time += BANNED_COST * is_banned(state, approach, road)
        label = state.labels[first + before]
        is_better = time - (delay < label.delay) < label.time
        label.time = min(label.time, time)
        label.delay += (delay - label.delay) * is_better
        least = min(least, time + NEVER * (not is_better))
        state.pending[first + pending] = before
        pending += is_better > state.is_pending[first + before]
        state.is_pending[first + before] |= is_better
    return pending, least


@inner
def _begin(state: State, search: Records, goal: int, first: int) -> None:
    for vertex in range(first, first + len(state.vertices)):
        state.labels[vertex].time = NEVER
        state.labels[vertex].delay = 0
    for vertex in range(first, first + len(state.vertices)):
        state.is_pending[vertex] = False
    search.radius = search.pending = 0
    search.step = _FIRST_STEP
    is_named = goal >= FIRST_NAMED
    for index in range(1 + len(state.restricted) if is_named else state.rules[0].ends):
        if is_named:
            vertex = len(state.nodes) + index - 1 if index else state.goals[goal]
        else:
            vertex = state.ends[index]
        if _is_end(state, _node_of(state, vertex), goal):
            state.labels[first + vertex].time = 0
            state.is_pending[first + vertex] = True
            state.pending[first + search.pending] = vertex
            search.pending += 1


@inner
def _is_end(state: State, at: int, goal: int) -> bool:
    """Whether the way to a goal ends at a node."""
    node = state.nodes[at]
    has_room = node.shelter != NONE and state.places[node.shelter] > 0
    if goal == ANY_SHELTER:
        return bool(node.is_safe or (has_room and not node.refuge))
    if goal < FIRST_NAMED:
        return bool(has_room and bool(node.refuge) == (goal == A_REFUGE))
    is_open = has_room or node.shelter == NONE or node.is_safe
    return bool(at == state.goals[goal] and (is_open or goal >= state.rules[0].first_errand))


@inner
def _node_of(state: State, vertex: int) -> int:
    beyond = vertex - len(state.nodes)
    return vertex if beyond < 0 else int(state.approaches[state.restricted[beyond]].head)


@outlined
def lay_out_vertices(state: State) -> None:
    """Make the day's graph for directions. Its last vertex is spare, so that no list is full."""
    rules = state.rules[0]
    rules.ends = count = 0
    for vertex in range(len(state.vertices) - 1):
        node = state.nodes[_node_of(state, vertex)]
        into = state.vertices[vertex]
        into.through = node.through
        into.first_edge = count
        for feeder in range(2):
            into.first_feeder = count
            for index in range(node.first_approach, node.end_approach):
                road = state.approaches[index]
                is_own = road.tail != NONE and road.vertex == vertex
                if is_own and state.nodes[road.tail].feeder == feeder:
                    count = _add_edges(state, index, count)
        into.end_edge = count
        state.ends[rules.ends] = vertex
        rules.ends += bool(node.is_safe or node.shelter != NONE)
    for index in range(len(state.ways)):
        state.ways[index].vertex = state.approaches[state.ways[index].road].vertex
    for knowledge in range(LEVELS):
        forget(state, knowledge)


@inner
def _add_edges(state: State, road: int, count: int) -> int:
    """Lead a road from its tail, and from each approach to that which has a vertex of its own."""
    at = state.approaches[road].tail
    tail = state.nodes[at]
    state.edges[count].road, state.edges[count].vertex = road, at
    count += 1
    for index in range(tail.first_approach, tail.end_approach * tail.has_bans):
        vertex = state.approaches[index].vertex
        if vertex != at:
            state.edges[count].road, state.edges[count].vertex = road, vertex
            count += 1
    return count
