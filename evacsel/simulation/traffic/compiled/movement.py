"""The compiled engine's movement of vehicles. `specification` says the same in SimPy.

Each node has one entry in the event queue: when its next vehicle acts. So a move costs one event.
"""

import numpy as np

from evacsel.core.jit import inner, lean_kernel
from evacsel.simulation.traffic.compiled import tournament
from evacsel.simulation.traffic.compiled.decisions import (
    come_to_safety,
    confirm_route,
    end_trip,
    give_up_places,
    leave_route,
    let_out,
    record_loss,
    record_stay,
    take_shelter,
)
from evacsel.simulation.traffic.compiled.route_choice import (
    can_reach,
    drives_on,
    measure_roads,
    next_road,
    seeks_refuge,
)
from evacsel.simulation.traffic.compiled.scheduling import (
    GO_FROM_ASIDE,
    PULL_ASIDE,
    rejoin,
    reschedule,
    schedule,
    set_ready,
    want,
)
from evacsel.simulation.traffic.compiled.state import State
from evacsel.simulation.traffic.compiled.updates import (
    apply_closures,
    apply_hazard,
    apply_measures,
    clear_road,
    close_road,
    find_gridlock,
    learn_of_closed_roads,
    next_change,
    notice_full_shelters,
    notice_standstills,
)
from evacsel.simulation.traffic.day import Exposure
from evacsel.simulation.traffic.drivers import (
    ERRAND_PATIENCE,
    FIRST_HAND,
    GRIDLOCK_CHECK,
    HABIT,
    LIVE,
    PATIENCE,
    discharge_loss,
    driving_time,
    time_in_queue,
)
from evacsel.simulation.traffic.graph import Integers
from evacsel.simulation.traffic.headways import ONE_CAR, count_from, fade
from evacsel.simulation.traffic.orders import A_BED, ANY_SHELTER, PlanTables
from evacsel.simulation.traffic.records import (
    ASKS,
    NEVER,
    NONE,
    PULLS_IN,
    SAFE,
    TO_SAFETY,
    TO_STOP,
    WITHOUT_SHELTER,
    Records,
)

STAYS_AT_ONCE = 2**14  # that are logged before they are read


@lean_kernel
def evacuate(state: State, plan: PlanTables, exposure: Exposure, ways_back: Integers) -> None:
    """Move the vehicles until all are safe or lost, or time is up.

    It stops short at `pause`, when the stays must be read, and when a vehicle asks the dispatcher.
    """
    rules = state.rules[0]
    while rules.now <= rules.horizon and rules.now < rules.pause and not _must_pause(rules):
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
            rules.needs_update |= rules.informed < 1 and notice_standstills(state, now)
            rules.needs_update |= rules.sighted <= now
            rules.seen = now
        if now == rules.next_measure:
            rules.next_measure += rules.reroute
            measure_roads(state, now)
            rules.seen = now
            rules.needs_update = True
        if now == rules.next_closure:
            rules.next_closure = next_change(state, plan, now)
            rules.old_habits = False
            rules.needs_update = True
        if rules.needs_update:
            _update(state, plan, exposure, now)
        until = min(rules.next_check, rules.next_measure, rules.next_closure, rules.pause)
        rules.now = _move_vehicles(state, min(until, _next_touch(exposure, rules.touches)))


@inner
def _must_pause(rules: Records) -> bool:
    return bool(not rules.under_way or rules.stays >= STAYS_AT_ONCE or rules.asking != NONE)


@inner
def _next_touch(exposure: Exposure, done: int) -> int:
    time: int = exposure.touches[done].time if done < len(exposure.touches) else NEVER
    return time


@inner
def _touch(state: State, exposure: Exposure, ways_back: Integers, index: int, now: int) -> None:
    """Let the hazard reach a piece of a road, or the homes or the bay at a node."""
    road = state.approaches[index]
    was_wanted = close_road(state, index, now)
    rejoin(state, road, now)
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
        action = state.nodes[at].next_action
        is_aside = action == GO_FROM_ASIDE
        vehicle = approach.aside_front if is_aside else approach.front
        way = approach.aside_way if is_aside else approach.wanted
        has_new_front = not is_aside
        if action == PULL_ASIDE:
            _pull_aside(state, approach, now)
            was_full = False
        elif way == NONE and not _decide(state, index, now):
            was_full = has_new_front = False
        else:
            if rules.logs_stays:
                hindered = 0 if is_aside else _hindered(state, approach)
                record_stay(state, vehicle, index, way, hindered, now)
            served = now
            if way != NONE and not is_aside:
                served = count_from(approach.turn_at, now, state.approaches[way].entry_headway)
            _leave(state, approach, vehicle, is_aside, now)
            if way == NONE and state.vehicles[vehicle].task == PULLS_IN:
                _pull_in(state, vehicle, at, now)
            elif way == NONE:
                rules.under_way -= 1
            else:
                _count(state, approach, vehicle, way, served, now)
                _enter(state, approach, vehicle, way, now)
            if is_aside:
                set_ready(state, approach)
            else:
                approach.served = served
        if has_new_front:
            want(state, approach, _intention(state, approach, now), now)
        schedule(state, at, index, now)
        if was_full:
            reschedule(state, approach.tail, now)
        if rules.needs_update or _must_pause(rules):
            return now
    return until


@inner
def _hindered(state: State, approach: Records) -> int:
    """How long the front vehicle has waited only for its turn at the junction."""
    if approach.wanted == NONE:
        return 0
    waited: int = approach.turn_at - max(approach.free, state.approaches[approach.wanted].admits)
    return max(0, waited)


@inner
def _pull_aside(state: State, approach: Records, now: int) -> None:
    """Let the front vehicle wait for its blocked turn in one lane, so that others can pass."""
    index = approach.front
    if approach.aside:
        state.vehicles[approach.aside_back].behind = index
    else:
        approach.aside_front = index
        approach.aside_way = approach.wanted
        approach.aside_ready = now
        state.nodes[approach.head].occupied += 1
    approach.aside_back = index
    approach.aside += state.vehicles[index].size
    approach.aside_headway = max(approach.lane_headway, approach.lanes * approach.headway)
    approach.front = state.vehicles[index].behind
    state.nodes[approach.head].occupied -= approach.front == NONE


@inner
def _leave(state: State, approach: Records, index: int, is_aside: bool, now: int) -> None:
    """Take a vehicle off its approach. A long one leaves as so many cars, nose to tail."""
    vehicle = state.vehicles[index]
    was_full = approach.entered - approach.left >= approach.storage
    for car in range(vehicle.size):
        slot = approach.left & approach.exit_mask
        state.exits[approach.first_exit + slot] = now + car * approach.headway
        approach.left += 1
    if approach.left >= approach.lanes:  # the next reaches the line when its lane's leader leaves
        slot = (approach.left - approach.lanes) & approach.exit_mask
        approach.line_free = state.exits[approach.first_exit + slot]
    queued = time_in_queue(vehicle.queued, now - vehicle.arrival)
    loss = discharge_loss(approach.exit_headway, queued, state.rules[0].drop)
    approach.clear = now + vehicle.size * (approach.exit_headway + loss)
    if was_full:
        _set_admits(state, approach)
    if is_aside:
        approach.aside_front = vehicle.behind
        approach.aside -= vehicle.size
        approach.aside_ready = now + approach.aside_headway
        state.nodes[approach.head].occupied -= approach.aside == 0
    else:
        approach.front = vehicle.behind
        state.nodes[approach.head].occupied -= approach.front == NONE


@lean_kernel
def _pull_in(state: State, index: int, at: int, now: int) -> None:
    """Put a vehicle in a node's bay, behind those that will leave it no later."""
    vehicle = state.vehicles[index]
    bay = state.approaches[state.nodes[at].bay]
    vehicle.arrival = min(now + vehicle.dwell, NEVER - 1)
    vehicle.task = ASKS if index >= state.rules[0].first_of_fleets else TO_SAFETY
    vehicle.dwell = vehicle.queued = 0
    vehicle.promised = NONE
    before = NONE
    after = bay.front
    if after != NONE and state.vehicles[bay.back].arrival <= vehicle.arrival:
        before, after = np.int64(bay.back), NONE  # type: ignore[assignment]
    while after != NONE and state.vehicles[after].arrival <= vehicle.arrival:
        before, after = after, state.vehicles[after].behind
    vehicle.behind = after
    if after == NONE:
        bay.back = index
    if before == NONE:
        state.nodes[at].occupied += after == NONE
        bay.front = index
        bay.wanted = NONE
        set_ready(state, bay)
    else:
        state.vehicles[before].behind = index


@inner
def _count(state: State, origin: Records, index: int, way: int, served: int, now: int) -> None:
    """Add a vehicle to its movement's flow."""
    if origin.first_movement != NONE:
        movement = state.movements[origin.first_movement + state.approaches[way].slot]
        cars = state.vehicles[index].size
        movement.flow = fade(movement.flow, movement.passed, now) + ONE_CAR * cars
        movement.passed = now
        movement.served = served


@inner
def _enter(state: State, origin: Records, index: int, way: int, now: int) -> None:
    """Put a vehicle at the back of a road."""
    vehicle = state.vehicles[index]
    road = state.approaches[way]
    if vehicle.leg != NONE:
        vehicle.leg += 1
    elif state.goals[vehicle.goal] == origin.head and vehicle.task == TO_SAFETY:
        vehicle.goal = ANY_SHELTER
    vehicle.queued = time_in_queue(vehicle.queued, now - vehicle.arrival)
    loss = discharge_loss(road.entry_headway, vehicle.queued, state.rules[0].drop)
    vehicle.arrival = min(now + driving_time(road.time, road.metres, vehicle.pace), NEVER - 1)
    vehicle.behind = NONE
    road.entered += vehicle.size
    road.last_entry = now + vehicle.size * (road.entry_headway + loss) - road.entry_headway
    if road.crowding:
        vehicle.arrival = min(vehicle.arrival + int(road.time * road.crowding), NEVER - 1)
        road.last_entry += vehicle.size * int(min(road.entry_headway * road.crowding, NEVER))
    _set_admits(state, road)
    if road.front == NONE:
        road.front = index
        state.nodes[road.head].occupied += 1
        want(state, road, _intention(state, road, now), now)
        if road.ready <= tournament.time_of(state.events, road.head):
            schedule(state, road.head, way, now)
    else:
        state.vehicles[road.back].behind = index
    road.back = index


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
    if approach.front == NONE:
        return NONE
    vehicle = state.vehicles[approach.front]
    if vehicle.knowledge == HABIT and vehicle.arrival <= approach.stood_still:
        vehicle.knowledge = LIVE
    node = state.nodes[approach.head]
    may_stop = vehicle.task != TO_SAFETY or node.shelter != NONE or node.is_safe or vehicle.is_safe
    if may_stop or _is_unconfirmed(state, approach, vehicle):
        return NONE
    way = next_road(state, approach, now)
    return NONE if way == NONE or state.approaches[way].shut_until else way


@inner
def _is_unconfirmed(state: State, approach: Records, vehicle: Records) -> bool:
    at_home = approach.tail == NONE and state.rules[0].must_decide
    return bool(at_home and vehicle.leg != NONE and vehicle.promised == NONE)


@inner
def _decide(state: State, index: int, now: int) -> bool:
    """Let the front vehicle decide at the line. Return whether it leaves the road there."""
    approach = state.approaches[index]
    vehicle = state.vehicles[approach.front]
    if vehicle.task == TO_STOP and state.goals[vehicle.errand] == approach.head:
        vehicle.task = PULLS_IN
    if vehicle.task == ASKS:
        state.rules[0].asking = index
        return False
    if vehicle.task not in (TO_SAFETY, TO_STOP):
        return True
    if vehicle.task == TO_SAFETY and _all_get_out(state, index, now):
        return end_trip(state, approach.front, approach.head)
    return _find_way_on(state, index, now)


@inner
def _all_get_out(state: State, index: int, now: int) -> bool:
    """Let people out where they are safe or have a place. Return whether that ends the trip."""
    approach = state.approaches[index]
    vehicle = state.vehicles[approach.front]
    node = state.nodes[approach.head]
    stops = node.shelter != NONE and not drives_on(state, approach)
    if node.is_safe and not vehicle.is_safe and (stops or node.outside):
        come_to_safety(state, index, now)
    if vehicle.is_safe and vehicle.has_own_bed:
        give_up_places(state, vehicle)
        let_out(state, index, vehicle.people, NONE, SAFE, now)
        return True
    if not stops or (node.refuge and not seeks_refuge(state, approach)):
        return False
    is_idle = approach.front >= state.rules[0].first_of_fleets and not vehicle.people
    return is_idle or take_shelter(state, index, now)


@lean_kernel
def _find_way_on(state: State, index: int, now: int) -> bool:
    approach = state.approaches[index]
    rules = state.rules[0]
    vehicle = state.vehicles[approach.front]
    if _is_unconfirmed(state, approach, vehicle):
        is_short = state.places[state.orders[vehicle.order].shelter] < vehicle.people
        wants_bed = is_short and not rules.has_area and can_reach(state, approach, A_BED)
        confirm_route(state, approach.front, wants_bed, now)
    if rules.needs_update:  # the driver decides again, once all have been told
        return False
    way = next_road(state, approach, now)
    if way == NONE and vehicle.leg != NONE:  # a ban or the hazard has cut the route
        leave_route(state, vehicle)
        return False
    if way == NONE and vehicle.task == TO_STOP:  # no road leads to the stop any more
        leave_route(state, vehicle)
        vehicle.task = ASKS if approach.front >= rules.first_of_fleets else TO_SAFETY
        return False
    has_bay = state.nodes[approach.head].bay != NONE
    if way == NONE and vehicle.is_safe and (vehicle.people or has_bay):
        let_out(state, index, vehicle.people, NONE, WITHOUT_SHELTER, now)
        return end_trip(state, approach.front, approach.head)
    if way == NONE:
        piece = approach.end_link - 1 if approach.end_link > approach.first_link else NONE
        record_loss(state, approach.front, index, piece, False, now)
        return True
    road = state.approaches[way]
    if vehicle.is_safe and not road.keeps_clear:  # the order leads back into danger
        leave_route(state, vehicle)
        vehicle.goal = ANY_SHELTER
        return False
    goes_on = road.worth_waiting if vehicle.leg != NONE else vehicle.knowledge == FIRST_HAND
    if road.shut_until == NEVER and state.costs[FIRST_HAND, way] < NEVER:
        learn_of_closed_roads(state)
        goes_on = False
    if goes_on or not road.shut_until:
        want(state, approach, way, now)
    else:  # the driver meets a shut road, and decides again
        vehicle.knowledge = FIRST_HAND
        if not road.worth_waiting:
            leave_route(state, vehicle)
    return False


@inner
def _turn_away_from_gridlock(state: State, now: int) -> None:
    for index in range(len(state.approaches)):
        approach = state.approaches[index]
        if approach.gridlocked and now - approach.ready >= PATIENCE:
            vehicle = state.vehicles[approach.front]
            is_late = approach.tail != NONE and now - approach.ready >= ERRAND_PATIENCE
            if vehicle.leg != NONE or (vehicle.task == TO_STOP and is_late):
                leave_route(state, vehicle)
                vehicle.task = TO_SAFETY


@lean_kernel
def _update(state: State, plan: PlanTables, exposure: Exposure, now: int) -> None:
    """Tell all drivers what is new, and let those at a front choose again."""
    state.rules[0].needs_update = False
    apply_measures(state, plan, now)
    apply_closures(state, plan, exposure, now)
    apply_hazard(state, exposure, now)
    notice_full_shelters(state)
    has_closures = now == 0 or len(state.restrictions) + len(plan.changes) > 0
    if has_closures:
        for index in range(len(state.approaches)):
            _set_admits(state, state.approaches[index])
    for at in range(len(state.nodes)):
        node = state.nodes[at]
        changed = has_closures
        for index in range(node.first_approach, node.end_approach * (node.occupied > 0)):
            approach = state.approaches[index]
            if approach.aside and state.approaches[approach.aside_way].shut_until:
                rejoin(state, approach, now)
                changed = True
            if approach.front != NONE:
                before = approach.wanted, approach.ready
                want(state, approach, _intention(state, approach, now), now)
                changed |= before != (approach.wanted, approach.ready)
        if changed:
            reschedule(state, at, now)


@lean_kernel
def reset(state: State, homes: Integers, first_at_home: Integers) -> None:
    """Empty the roads, and put the clock at 0 and the vehicles at home or at their depots."""
    rules = state.rules[0]
    rules.under_way = rules.vehicles
    rules.arrivals = rules.losses = rules.stays = rules.rerouted = rules.gridlocks = 0
    rules.now = rules.measured = rules.next_measure = rules.next_closure = rules.touches = 0
    rules.next_check = GRIDLOCK_CHECK
    rules.was_gridlocked = rules.old_habits = False
    rules.seen = 0
    rules.asking = NONE
    for index in range(len(state.movements)):
        state.movements[index].flow = 0.0
        state.movements[index].passed = state.movements[index].served = -NEVER
        state.movements[index].banned = False
    tournament.clear(state.events)
    for at in range(len(state.nodes)):
        state.nodes[at].occupied = 0
    for index in range(len(state.approaches)):
        approach = state.approaches[index]
        approach.front = approach.wanted = NONE
        approach.ready = NEVER
        approach.entered = approach.left = approach.left_before = 0
        approach.last_entry = approach.served = approach.clear = -NEVER
        approach.stood_still = -NEVER
        approach.aside = approach.line_free = approach.held_until = approach.wait = 0
        approach.estimate = approach.time
        approach.gridlocked = False
        approach.crowding = 0.0
    for source in range(len(homes)):
        home = state.approaches[homes[source]]
        home.front = first_at_home[source]
        if home.front != NONE:
            state.nodes[home.head].occupied += 1
            want(state, home, NONE, 0)
    for index in range(rules.first_of_fleets, len(state.vehicles)):
        _pull_in(state, index, state.goals[state.vehicles[index].errand], 0)
