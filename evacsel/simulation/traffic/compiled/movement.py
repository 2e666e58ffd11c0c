"""The compiled engine's movement of vehicles. `specification` says the same in SimPy.

Each node has one entry in the event queue: when its next vehicle acts. So a move costs one event.
"""

from evacsel.core.jit import inner, lean_kernel
from evacsel.simulation.traffic.compiled import tournament
from evacsel.simulation.traffic.compiled.decisions import (
    confirm_route,
    leave_route,
    record_loss,
    record_stay,
    take_shelter,
)
from evacsel.simulation.traffic.compiled.route_choice import drives_on, measure_roads, next_road
from evacsel.simulation.traffic.compiled.scheduling import reschedule, schedule
from evacsel.simulation.traffic.compiled.state import State
from evacsel.simulation.traffic.compiled.updates import (
    apply_closures,
    apply_hazard,
    clear_road,
    close_road,
    find_gridlock,
    learn_of_closed_roads,
    next_change,
)
from evacsel.simulation.traffic.day import Exposure
from evacsel.simulation.traffic.drivers import FIRST_HAND, GRIDLOCK_CHECK, PATIENCE, driving_time
from evacsel.simulation.traffic.graph import Integers
from evacsel.simulation.traffic.junctions import NO_SIDE
from evacsel.simulation.traffic.orders import ANY_SHELTER
from evacsel.simulation.traffic.records import NEVER, NONE, Records

STAYS_AT_ONCE = 2**14  # that are logged before they are read


@lean_kernel
def evacuate(state: State, exposure: Exposure, ways_back: Integers) -> None:
    """Move the vehicles until all are safe or lost, time is up, or the stays must be read."""
    rules = state.rules[0]
    while rules.under_way and rules.now <= rules.horizon and rules.stays < STAYS_AT_ONCE:
        now = rules.now
        while _next_touch(exposure, rules.touches) == now:
            _touch(state, exposure, ways_back, exposure.touches[rules.touches].road, now)
            rules.touches += 1
        if not rules.under_way:
            break
        if now == rules.next_check:
            rules.next_check += GRIDLOCK_CHECK
            is_gridlocked = find_gridlock(state, now)
            if is_gridlocked:
                rules.gridlocks += not rules.was_gridlocked
                _turn_away_from_gridlock(state, now)
            rules.needs_update |= is_gridlocked | rules.was_gridlocked
            rules.was_gridlocked = is_gridlocked
        if now == rules.next_measure:
            rules.next_measure += rules.reroute
            measure_roads(state, now)
            rules.needs_update = True
        if now == rules.next_closure:
            rules.next_closure = next_change(state, now)
            rules.needs_update = True
        if rules.needs_update:
            _update(state, exposure, now)
        until = min(rules.next_check, rules.next_measure, rules.next_closure)
        rules.now = _move_vehicles(state, min(until, _next_touch(exposure, rules.touches)))


@inner
def _next_touch(exposure: Exposure, done: int) -> int:
    time: int = exposure.touches[done].time if done < len(exposure.touches) else NEVER
    return time


@inner
def _touch(state: State, exposure: Exposure, ways_back: Integers, index: int, now: int) -> None:
    """Let the hazard reach a piece of a road, or the homes at a node."""
    road = state.approaches[index]
    was_wanted = close_road(state, index)
    is_occupied = road.front != NONE
    if is_occupied:
        clear_road(state, exposure, index, ways_back[index], now)
        reschedule(state, road.head, now)
    if road.tail != NONE and (was_wanted or is_occupied):
        reschedule(state, road.tail, now)


@lean_kernel
def _move_vehicles(state: State, until: int) -> int:
    """Let the nodes act in turn, until that time or until all must be told. Return the time."""
    rules = state.rules[0]
    while tournament.first_time(state.events) < until:
        now = tournament.first_time(state.events)
        at = tournament.first_node(state.events)
        index = state.nodes[at].next_approach
        approach = state.approaches[index]
        was_full = approach.entered - approach.left >= approach.storage
        vehicle = approach.front
        way = approach.wanted
        if way == NONE and not _decide(state, index, now):
            was_full = False
        else:
            if rules.logs_stays:
                record_stay(state, vehicle, index, way, _hindered(state, approach, now), now)
            _leave(state, approach, now)
            if way == NONE:
                rules.under_way -= 1
            else:
                _enter(state, approach, vehicle, way, now)
            if approach.front != NONE:
                approach.wanted = _intention(state, approach, now)
        schedule(state, at, index, now)
        if was_full:
            reschedule(state, approach.tail, now)
        if rules.needs_update or not rules.under_way or rules.stays >= STAYS_AT_ONCE:
            return now
    return until


@inner
def _hindered(state: State, approach: Records, now: int) -> int:
    """How long the front vehicle has waited only for its turn at the junction."""
    if approach.wanted == NONE or not state.nodes[approach.head].clearance:
        return 0
    waited: int = now - max(approach.ready, state.approaches[approach.wanted].admits)
    return waited


@inner
def _leave(state: State, approach: Records, now: int) -> None:
    """Take the front vehicle off its approach. A long one leaves as so many cars, nose to tail."""
    was_full = approach.entered - approach.left >= approach.storage
    for car in range(state.vehicles[approach.front].size):
        approach.last_exit = now + car * approach.headway
        state.exits[approach.first_exit + (approach.left & approach.exit_mask)] = approach.last_exit
        approach.left += 1
    approach.last_exit_side = NO_SIDE
    approach.front = state.vehicles[approach.front].behind
    if was_full:
        _set_admits(state, approach)
    if approach.front == NONE:
        approach.ready = NEVER
        state.nodes[approach.head].occupied -= 1
    else:
        _bring_to_front(state, approach)


@inner
def _enter(state: State, origin: Records, index: int, way: int, now: int) -> None:
    """Put a vehicle at the back of a road."""
    vehicle = state.vehicles[index]
    road = state.approaches[way]
    origin.last_exit_side = road.tail_side
    if vehicle.leg != NONE:
        vehicle.leg += 1
    elif state.goals[vehicle.goal] == origin.head:
        vehicle.goal = ANY_SHELTER
    vehicle.arrival = min(now + driving_time(road.time, road.metres, vehicle.pace), NEVER - 1)
    vehicle.behind = NONE
    road.entered += vehicle.size
    road.last_entry = now + (vehicle.size - 1) * road.entry_headway
    _set_admits(state, road)
    if road.front == NONE:
        road.front = index
        state.nodes[road.head].occupied += 1
        _bring_to_front(state, road)
        road.wanted = _intention(state, road, now)
        if road.ready <= tournament.time_of(state.events, road.head):
            schedule(state, road.head, way, now)
    else:
        state.vehicles[road.back].behind = index
    road.back = index


@inner
def _bring_to_front(state: State, approach: Records) -> None:
    arrival = state.vehicles[approach.front].arrival
    approach.ready = min(max(arrival, approach.last_exit + approach.headway), NEVER - 1)
    approach.since = arrival
    if approach.left >= approach.lanes:  # it reached the line when its own lane's leader left
        slot = (approach.left - approach.lanes) & approach.exit_mask
        approach.since = max(arrival, state.exits[approach.first_exit + slot])


@inner
def _set_admits(state: State, road: Records) -> None:
    time = max(road.last_entry + road.entry_headway, road.shut_until)
    freed = road.entered - road.storage  # the vehicle whose space the next one takes
    if freed >= road.left:
        time = NEVER
    elif freed >= 0:
        time = max(time, state.exits[road.first_exit + (freed & road.exit_mask)] + road.wave)
    road.admits = time


@inner
def _intention(state: State, approach: Records, now: int) -> int:
    """The road that the front vehicle wants, or NONE if there is more to decide at the line."""
    vehicle = state.vehicles[approach.front]
    if state.nodes[approach.head].shelter != NONE or _is_unconfirmed(state, approach, vehicle):
        return NONE
    way = next_road(state, approach.front, approach.head, now)
    return NONE if way == NONE or state.approaches[way].shut_until else way


@inner
def _is_unconfirmed(state: State, approach: Records, vehicle: Records) -> bool:
    at_home = approach.tail == NONE and state.rules[0].must_decide
    return bool(at_home and vehicle.leg != NONE and vehicle.promised == NONE)


@inner
def _decide(state: State, index: int, now: int) -> bool:
    """Let the front vehicle decide at the line. Return whether its trip ends there."""
    approach = state.approaches[index]
    shelter = state.nodes[approach.head].shelter
    stops = shelter != NONE and not drives_on(state, state.vehicles[approach.front], approach.head)
    if stops and take_shelter(state, index, shelter, now):
        return True
    return _find_way_on(state, index, now)


@lean_kernel
def _find_way_on(state: State, index: int, now: int) -> bool:
    approach = state.approaches[index]
    rules = state.rules[0]
    vehicle = state.vehicles[approach.front]
    if _is_unconfirmed(state, approach, vehicle):
        confirm_route(state, approach.front, now)
    while not rules.needs_update:  # else the driver decides again, once all have been told
        way = next_road(state, approach.front, approach.head, now)
        if way == NONE and vehicle.leg != NONE:  # the hazard is known to have cut the route
            leave_route(state, vehicle)
            continue
        if way == NONE:
            piece = approach.end_link - 1 if approach.end_link > approach.first_link else NONE
            record_loss(state, approach.front, index, piece, False, now)
            return True
        road = state.approaches[way]
        goes_on = road.worth_waiting if vehicle.leg != NONE else vehicle.met_closure
        if road.shut_until == NEVER and state.costs[FIRST_HAND, way] < NEVER:
            learn_of_closed_roads(state)
            goes_on = False
        if goes_on or not road.shut_until:
            approach.wanted = way
            break
        if not road.worth_waiting:
            leave_route(state, vehicle)
        vehicle.met_closure = True
        if state.nodes[approach.head].shelter != NONE:  # which may now do
            break
    return False


@inner
def _turn_away_from_gridlock(state: State, now: int) -> None:
    for index in range(len(state.approaches)):
        approach = state.approaches[index]
        if approach.gridlocked and now - approach.ready >= PATIENCE:
            vehicle = state.vehicles[approach.front]
            if vehicle.leg != NONE:
                leave_route(state, vehicle)


@lean_kernel
def _update(state: State, exposure: Exposure, now: int) -> None:
    """Tell all drivers what is new, and let those at a front choose again."""
    state.rules[0].needs_update = False
    apply_closures(state, now)
    apply_hazard(state, exposure, now)
    has_closures = now == 0 or len(state.restrictions) > 0
    if has_closures:
        for index in range(len(state.approaches)):
            _set_admits(state, state.approaches[index])
    for at in range(len(state.nodes)):
        changed = has_closures
        for index in range(state.nodes[at].first_approach, state.nodes[at].end_approach):
            approach = state.approaches[index]
            if approach.front != NONE:
                wanted = _intention(state, approach, now)
                changed |= wanted != approach.wanted
                approach.wanted = wanted
        if changed:
            reschedule(state, at, now)


@lean_kernel
def reset(state: State, homes: Integers, first_at_home: Integers) -> None:
    """Empty the roads, and put the clock at 0 and the vehicles at home."""
    rules = state.rules[0]
    rules.under_way = rules.vehicles
    rules.arrivals = rules.losses = rules.stays = rules.rerouted = rules.gridlocks = 0
    rules.now = rules.measured = rules.next_measure = rules.next_closure = rules.touches = 0
    rules.next_check = GRIDLOCK_CHECK
    rules.was_gridlocked = False
    tournament.clear(state.events)
    for at in range(len(state.nodes)):
        state.nodes[at].occupied = 0
    for index in range(len(state.approaches)):
        approach = state.approaches[index]
        approach.front = approach.wanted = NONE
        approach.ready = NEVER
        approach.entered = approach.left = approach.left_before = 0
        approach.last_entry = approach.last_exit = -NEVER
        approach.last_exit_side = NO_SIDE
        approach.estimate = approach.time
        approach.gridlocked = False
    for source in range(len(homes)):
        home = state.approaches[homes[source]]
        home.front = first_at_home[source]
        if home.front != NONE:
            state.nodes[home.head].occupied += 1
            _bring_to_front(state, home)
