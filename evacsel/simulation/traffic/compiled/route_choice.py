"""Route choice in the compiled engine: shortest paths on the times that drivers believe."""

from evacsel.core.jit import inner, lean_kernel
from evacsel.simulation.traffic.compiled import tournament
from evacsel.simulation.traffic.compiled.state import State
from evacsel.simulation.traffic.drivers import estimate_delay, perceived_cost
from evacsel.simulation.traffic.orders import ANY_SHELTER
from evacsel.simulation.traffic.records import NEVER, NONE, Records

_TIME = 0
_DELAY = 1


@inner
def next_road(state: State, index: int, at: int, now: int) -> int:
    """The road that a vehicle means to take from a node, or NONE if it has no way out."""
    vehicle = state.vehicles[index]
    if vehicle.leg != NONE:
        leg: int = state.legs[vehicle.leg]
        return leg
    node = state.nodes[at]
    if node.feeder:
        only: int = state.ways[node.first_way]
        return only if state.costs[vehicle.met_closure, only] < NEVER else NONE
    goal = vehicle.goal if _keeps_goal(state, vehicle, at) else ANY_SHELTER
    if goal == ANY_SHELTER and not _can_reach(state, at, goal, vehicle.met_closure):
        return NONE
    return _best_road(state, index, at, goal, now)


@inner
def drives_on(state: State, vehicle: Records, at: int) -> bool:
    """Whether a driver passes a shelter, because the order names a place beyond it."""
    if vehicle.leg != NONE:
        return bool(state.legs[vehicle.leg] != NONE)
    return bool(state.nodes[at].through and _keeps_goal(state, vehicle, at))


@inner
def _keeps_goal(state: State, vehicle: Records, at: int) -> bool:
    """Whether the place that a driver's order names lies ahead, and can be reached."""
    is_ahead = vehicle.goal != ANY_SHELTER and state.goals[vehicle.goal] != at
    return is_ahead and _can_reach(state, at, vehicle.goal, vehicle.met_closure)


@inner
def _can_reach(state: State, at: int, goal: int, knowledge: int) -> bool:
    table = 2 * goal + knowledge
    if not state.current[table]:
        _find_directions(state, goal, knowledge)
    return bool(state.directions[table, at, _TIME] < NEVER)


@inner
def _best_road(state: State, index: int, at: int, goal: int, now: int) -> int:
    """Of the roads that lead nearer to the goal, the one that looks quickest to this driver."""
    driver = state.vehicles[index].driver
    knowledge = state.vehicles[index].met_closure
    table = 2 * goal + knowledge
    best = NONE
    least = 0.0
    for position in range(state.nodes[at].first_way, state.nodes[at].end_way):
        way = state.ways[position]
        road = state.approaches[way]
        own = state.costs[knowledge, way]
        onward = state.directions[table, road.head, _TIME]
        if own < NEVER and onward < state.directions[table, at, _TIME]:
            if onward and not _is_passable(state, road.head, goal):
                continue
            delay = road.estimate - road.time + state.directions[table, road.head, _DELAY]
            total = own + onward + _standing(state, road, now)
            cost = perceived_cost(state.rules[0].key, driver, road.address, road.time, total, delay)
            if best == NONE or cost < least:
                best = way
                least = cost
    return best


@inner
def _standing(state: State, road: Records, now: int) -> int:
    """How long a road's front vehicle is overdue."""
    overdue: int = now - state.vehicles[max(road.front, 0)].arrival
    return max(0, overdue) * bool(road.front != NONE)


@inner
def _is_passable(state: State, at: int, goal: int) -> bool:
    node = state.nodes[at]
    stops = goal == ANY_SHELTER and node.shelter != NONE and state.places[node.shelter] > 0
    return bool(node.through and not stops)


@lean_kernel
def _find_directions(state: State, goal: int, knowledge: int) -> None:
    """Dijkstra's shortest paths to a goal. Of equally quick ones, that with the least delay."""
    table = 2 * goal + knowledge
    labels = state.directions
    frontier = state.frontier
    for at in range(len(state.nodes)):
        shelter = state.nodes[at].shelter
        has_room = shelter != NONE and state.places[shelter] > 0
        is_goal = has_room
        if goal != ANY_SHELTER:
            is_goal = at == state.goals[goal] and (has_room or shelter == NONE)
        labels[table, at, _TIME] = 0 if is_goal else NEVER
        labels[table, at, _DELAY] = 0
        if is_goal:
            tournament.bring_forward(frontier, at, 0)
    while tournament.first_time(frontier) < NEVER:
        time = tournament.first_time(frontier)
        at = tournament.first_node(frontier)
        tournament.set_time(frontier, at, NEVER)
        if time and not _is_passable(state, at, goal):
            continue
        for index in range(state.nodes[at].first_approach, state.nodes[at].end_approach):
            road = state.approaches[index]
            if road.tail == NONE or state.nodes[road.tail].feeder:
                continue
            further = time + state.costs[knowledge, index]
            delay = labels[table, at, _DELAY] + road.estimate - road.time
            if further < labels[table, road.tail, _TIME]:
                labels[table, road.tail, _TIME] = further
                labels[table, road.tail, _DELAY] = delay
                tournament.bring_forward(frontier, road.tail, further)
            elif further == labels[table, road.tail, _TIME]:
                labels[table, road.tail, _DELAY] = min(delay, labels[table, road.tail, _DELAY])
    state.current[table] = True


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
