"""Route choice in the compiled engine: shortest paths on the times that drivers believe."""

from evacsel.core.jit import inner, lean_kernel
from evacsel.simulation.traffic.compiled import tournament
from evacsel.simulation.traffic.compiled.state import State
from evacsel.simulation.traffic.drivers import (
    BANNED_COST,
    HABIT,
    LEVELS,
    estimate_delay,
    perceived_cost,
)
from evacsel.simulation.traffic.orders import A_BED, A_REFUGE, ANY_SHELTER, FIRST_NAMED
from evacsel.simulation.traffic.records import NEVER, NONE, TO_STOP, Records

_TIME = 0
_DELAY = 1


@inner
def next_road(state: State, approach: Records, now: int) -> int:
    """The road that the front vehicle means to take, or NONE if its route or its way out is cut."""
    vehicle = state.vehicles[approach.front]
    node = state.nodes[approach.head]
    if vehicle.leg != NONE:
        leg: int = state.legs[vehicle.leg]
        return NONE if leg != NONE and node.has_bans and _is_banned(state, approach, leg) else leg
    if node.feeder:
        only: int = state.ways[node.first_way]
        return only if state.costs[vehicle.knowledge, only] < NEVER else NONE
    goal = vehicle.errand if vehicle.task == TO_STOP else _choose_goal(state, approach)
    if _time_left(state, approach, goal, vehicle.knowledge) == NEVER:
        return NONE
    return _best_road(state, approach, goal, now)


@inner
def _choose_goal(state: State, approach: Records) -> int:
    """The place that the order names, or else a bed, safety, or as the last resort a refuge."""
    if _keeps_goal(state, approach):
        return int(state.vehicles[approach.front].goal)
    if _looks_for_bed(state, approach):
        return A_BED
    if state.rules[0].has_refuges and not can_reach(state, approach, ANY_SHELTER):
        return A_REFUGE
    return ANY_SHELTER


@inner
def _looks_for_bed(state: State, approach: Records) -> bool:
    """Only a driver who is safe does, or one who can reach a bed out of harm's way."""
    is_safe = state.vehicles[approach.front].is_safe
    return bool(is_safe or (state.rules[0].lacks_beds and can_reach(state, approach, A_BED)))


@lean_kernel
def can_reach(state: State, approach: Records, goal: int) -> bool:
    """Whether the front driver knows of a way to a goal."""
    return _time_left(state, approach, goal, state.vehicles[approach.front].knowledge) < NEVER


@inner
def seeks_refuge(state: State, approach: Records) -> bool:
    """Whether the front driver was sent to the refuge at this node, or has no way out."""
    vehicle = state.vehicles[approach.front]
    is_sent = state.goals[vehicle.goal] == approach.head or (
        vehicle.order != NONE and state.orders[vehicle.order].end == approach.head
    )
    return bool(is_sent or not (vehicle.is_safe or can_reach(state, approach, ANY_SHELTER)))


@inner
def drives_on(state: State, approach: Records) -> bool:
    """Whether the front driver passes a shelter, because the order names a place beyond it."""
    if state.vehicles[approach.front].leg != NONE:
        return bool(state.legs[state.vehicles[approach.front].leg] != NONE)
    return bool(state.nodes[approach.head].through and _keeps_goal(state, approach))


@inner
def _keeps_goal(state: State, approach: Records) -> bool:
    """Whether the place that the front driver's order names lies ahead, past no banned turn."""
    vehicle = state.vehicles[approach.front]
    if vehicle.goal == ANY_SHELTER or state.goals[vehicle.goal] == approach.head:
        return False
    shelter = state.nodes[state.goals[vehicle.goal]].shelter
    if shelter != NONE and not state.places[shelter] and _looks_for_bed(state, approach):
        return False
    return _time_left(state, approach, vehicle.goal, vehicle.knowledge) < BANNED_COST


@inner
def _time_left(state: State, approach: Records, goal: int, knowledge: int) -> int:
    table = LEVELS * goal + knowledge
    if not state.current[table]:
        _find_directions(state, goal, knowledge)
    return int(state.directions[table, approach.vertex, _TIME])


@inner
def _is_banned(state: State, approach: Records, way: int) -> bool:
    return bool(state.movements[approach.first_movement + state.approaches[way].slot].banned)


@inner
def _best_road(state: State, approach: Records, goal: int, now: int) -> int:
    """Of the roads that lead nearer to the goal, the one that looks quickest to this driver."""
    driver = state.vehicles[approach.front].driver
    knowledge = state.vehicles[approach.front].knowledge
    node = state.nodes[approach.head]
    table = LEVELS * goal + knowledge
    best = NONE
    least = 0.0
    for position in range(node.first_way, node.end_way):
        way = state.ways[position]
        road = state.approaches[way]
        own = state.costs[knowledge, way]
        onward = state.directions[table, road.vertex, _TIME]
        if own < NEVER and onward < state.directions[table, approach.vertex, _TIME]:
            if onward and not _is_passable(state, road.head, goal):
                continue
            if goal == A_BED and not road.keeps_clear:
                continue
            total = own + onward
            delay = 0
            if knowledge != HABIT:
                delay = road.estimate - road.time + state.directions[table, road.vertex, _DELAY]
                delay = abs(delay - state.directions[table, approach.vertex, _DELAY])
                total += _standing(state, road, now)
            if node.has_bans and _is_banned(state, approach, way):
                total += BANNED_COST
            cost = perceived_cost(state.rules[0].key, driver, road.address, road.time, total, delay)
            if best == NONE or cost < least:
                best = way
                least = cost
    return best


@inner
def _standing(state: State, road: Records, now: int) -> int:
    """How long a road's first vehicle is overdue, beyond what its junction costs anyone."""
    if road.aside:
        standing: int = now - state.vehicles[road.aside_front].arrival
        return standing
    overdue: int = now - state.vehicles[max(road.front, 0)].arrival - road.wait
    return max(0, overdue) * bool(road.front != NONE)


@inner
def _is_passable(state: State, at: int, goal: int) -> bool:
    return bool(state.nodes[at].through and not (goal < FIRST_NAMED and _is_end(state, at, goal)))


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


@lean_kernel
def _find_directions(state: State, goal: int, knowledge: int) -> None:
    """Dijkstra's shortest paths to a goal. Of equally quick ones, that with the least delay."""
    table = LEVELS * goal + knowledge
    labels = state.directions
    frontier = state.frontier
    for vertex in range(labels.shape[1]):
        is_goal = _is_end(state, _node_of(state, vertex), goal)
        labels[table, vertex, _TIME] = 0 if is_goal else NEVER
        labels[table, vertex, _DELAY] = 0
        if is_goal:
            tournament.bring_forward(frontier, vertex, 0)
    while tournament.first_time(frontier) < NEVER:
        time = tournament.first_time(frontier)
        vertex = tournament.first_node(frontier)
        tournament.set_time(frontier, vertex, NEVER)
        at = _node_of(state, vertex)
        if time and not _is_passable(state, at, goal):
            continue
        for index in range(state.nodes[at].first_approach, state.nodes[at].end_approach):
            road = state.approaches[index]
            if road.tail == NONE or road.vertex != vertex:
                continue
            # Those who live on a feeder may have to know whether there is a way to a bed.
            is_wanted = (
                road.keeps_clear != 0 if goal == A_BED else state.nodes[road.tail].feeder == 0
            )
            if not is_wanted:
                continue
            further = time + state.costs[knowledge, index]
            delay = labels[table, vertex, _DELAY] + road.estimate - road.time
            _offer(state, table, road.tail, further, delay)
            tail = state.nodes[road.tail]
            for other in range(tail.first_approach, tail.end_approach * tail.has_bans):
                before = state.approaches[other]
                if before.vertex != road.tail:
                    penalty = BANNED_COST * _is_banned(state, before, index)
                    _offer(state, table, before.vertex, further + penalty, delay)
    state.current[table] = True


@inner
def _node_of(state: State, vertex: int) -> int:
    beyond = vertex - len(state.nodes)
    return vertex if beyond < 0 else int(state.approaches[state.restricted[beyond]].head)


@inner
def _offer(state: State, table: int, vertex: int, time: int, delay: int) -> None:
    labels = state.directions
    if time < labels[table, vertex, _TIME]:
        labels[table, vertex, _TIME] = time
        labels[table, vertex, _DELAY] = delay
        tournament.bring_forward(state.frontier, vertex, time)
    elif time == labels[table, vertex, _TIME]:
        labels[table, vertex, _DELAY] = min(delay, labels[table, vertex, _DELAY])


@inner
def measure_roads(state: State, now: int) -> None:
    """Bring each road's estimate nearer to what a vehicle that enters now would need."""
    rules = state.rules[0]
    for index in range(len(state.approaches)):
        road = state.approaches[index]
        standing = _standing(state, road, now)
        if road.tail != NONE and (standing > 0 or road.estimate > road.time):
            road.estimate = road.time + estimate_delay(
                road.estimate - road.time,
                road.time,
                road.entered - road.left,
                standing,
                road.left - road.left_before,
                now - rules.measured,
            )
        road.left_before = road.left
    rules.measured = now
