"""The compiled engine's movement of vehicles. `specification` says the same in SimPy.

Each node has one entry in the event queue: when its next vehicle acts. So a move costs one event.
"""

import numpy as np

from evacsel.core.jit import inner, outlined
from evacsel.simulation.traffic.compiled import events
from evacsel.simulation.traffic.compiled.beliefs import is_news, learn_of_closed_roads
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
from evacsel.simulation.traffic.compiled.prefetching import fetch_choices, queue_events
from evacsel.simulation.traffic.compiled.route_choice import (
    can_reach,
    drives_on,
    next_road,
    seeks_refuge,
    usual_road,
)
from evacsel.simulation.traffic.compiled.scheduling import (
    GO_FROM_ASIDE,
    PULL_ASIDE,
    free_at,
    schedule,
    schedule_again,
    set_ready,
    think_again,
    want,
)
from evacsel.simulation.traffic.compiled.state import State
from evacsel.simulation.traffic.drivers import (
    FIRST_HAND,
    HABIT,
    LIVE,
    discharge_loss,
    driving_time,
    time_in_queue,
)
from evacsel.simulation.traffic.headways import ONE_CAR, count_from, fade
from evacsel.simulation.traffic.orders import A_BED, ANY_SHELTER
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


@inner
def must_pause(rules: Records) -> bool:
    """Whether all are safe or lost, the stays must be read, or a vehicle asks the dispatcher."""
    return bool((rules.under_way == 0) | (rules.stays >= STAYS_AT_ONCE) | (rules.asking != NONE))


@outlined
def move_vehicles(state: State, until: int) -> int:
    """Let the nodes act in turn, until that time or until all must be told. Return the time."""
    rules = state.rules[0]
    while True:
        if rules.levels:
            queue_events(state, until)
        now, at = events.take_first(state, until)
        if now >= until:
            return until
        index, action = state.nodes[at].next_action >> 2, state.nodes[at].next_action & 3
        approach = state.approaches[index]
        was_full = approach.entered - approach.left >= approach.storage
        is_aside = action == GO_FROM_ASIDE
        way = approach.aside_way if is_aside else state.lines[index].wanted
        if action == PULL_ASIDE:
            _pull_aside(state, approach, way, now)
            look_ahead(state, index, now)
            was_full = False
        elif way != NONE or _decide(state, index, now):
            _move(state, index, way, is_aside, now)
        else:
            was_full = False
        schedule_again(state, at, now)
        if was_full:
            schedule(state, approach.tail, now)
        if rules.needs_update | must_pause(rules):
            return now


@inner
def _move(state: State, index: int, way: int, is_aside: bool, now: int) -> None:
    """Move the first vehicle of one of an approach's queues to a road, or with NONE off them."""
    rules = state.rules[0]
    approach = state.approaches[index]
    vehicle = approach.aside_front if is_aside else approach.front
    if rules.logs_stays:
        hindered = 0 if is_aside or way == NONE else _hindered(state, approach, way)
        record_stay(state, vehicle, index, way, hindered, now)
    served = now
    if way != NONE and not is_aside:
        served = count_from(approach.turn_at, now, state.approaches[way].entry_headway)
    _leave(state, index, vehicle, is_aside, now)
    if way != NONE:
        _count(state, approach, vehicle, way, served, now)
        _enter(state, approach, vehicle, way, now)
    elif state.vehicles[vehicle].task == PULLS_IN:
        pull_in(state, vehicle, approach.head, now)
    else:
        rules.under_way -= 1
    if rules.levels:
        fetch_choices(state)
    if not is_aside:
        approach.served = served
        look_ahead(state, index, now)


@inner
def _hindered(state: State, approach: Records, way: int) -> int:
    """How long the front vehicle has waited only for its turn at the junction."""
    waited: int = approach.turn_at - max(free_at(state, approach), state.approaches[way].admits)
    return max(0, waited)


@inner
def _pull_aside(state: State, approach: Records, way: int, now: int) -> None:
    """Let the front vehicle wait for its blocked turn in one lane, so that others can pass."""
    index = approach.front
    if approach.aside:
        state.vehicles[approach.aside_back].behind = index
    else:
        approach.aside_front = index
        approach.aside_way = way
        approach.aside_ready = now
    approach.aside_back = index
    approach.aside += state.vehicles[index].size
    approach.aside_headway = max(approach.lane_headway, approach.lanes * approach.headway)
    approach.front = state.vehicles[index].behind


@inner
def _leave(state: State, index: int, number: int, is_aside: bool, now: int) -> None:
    """Take a vehicle off its approach. A long one leaves as so many cars, nose to tail."""
    rules = state.rules[0]
    approach, vehicle = state.approaches[index], state.vehicles[number]
    was_full = approach.entered - approach.left >= approach.storage
    end = approach.left + vehicle.size
    time = now
    while approach.left < end:
        state.exits[approach.first_exit + (approach.left & approach.exit_mask)] = time
        approach.left += 1
        time += approach.headway
    approach.counted = approach.counted * (approach.period == rules.period) + vehicle.size
    approach.period = rules.period
    if approach.left >= approach.lanes:  # the next reaches the line when its lane's leader leaves
        slot = (approach.left - approach.lanes) & approach.exit_mask
        approach.line_free = state.exits[approach.first_exit + slot]
    queued = time_in_queue(vehicle.queued, now - vehicle.arrival)
    loss = discharge_loss(approach.exit_headway, queued, rules.drop)
    approach.clear = now + vehicle.size * (approach.exit_headway + loss)
    if was_full:
        set_admits(state, approach)
    if is_aside:
        approach.aside_front = vehicle.behind
        approach.aside -= vehicle.size
        approach.aside_ready = now + approach.aside_headway
        set_ready(state, index)
    else:
        approach.front = vehicle.behind
        if not approach.aside:  # the driver may look back at it before the next has a turn
            due = state.vehicles[max(approach.front, 0)].arrival
            approach.standing_from = due + NEVER * (approach.front == NONE)


@outlined
def pull_in(state: State, index: int, at: int, now: int) -> None:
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
        bay.front = index
        think_again(state, state.nodes[at].bay)
        state.nodes[at].others = 0
    else:
        state.vehicles[before].behind = index


@inner
def _count(state: State, origin: Records, index: int, way: int, served: int, now: int) -> None:
    """Add a vehicle to its movement's flow."""
    if origin.first_rule != NONE:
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
    set_admits(state, road)
    if road.front == NONE:
        road.front = index
        look_ahead(state, way, now)
        head = state.nodes[road.head]
        head.others = min(head.others, state.lines[way].ready)
        if state.lines[way].ready <= events.latest_time(state.events, road.head):
            schedule(state, road.head, now)
    else:
        state.vehicles[road.back].behind = index
    road.back = index


@inner
def set_admits(state: State, road: Records) -> None:
    """Work out when a road next admits a vehicle."""
    freed = road.entered - road.storage  # the vehicle whose space the next one takes
    gap = state.exits[road.first_exit + (freed & road.exit_mask)] + road.wave
    time = max(road.last_entry + road.entry_headway, road.shut_until, gap * (freed >= 0))
    road.admits = NEVER if freed >= road.left else time


@outlined
def look_ahead(state: State, index: int, now: int) -> None:
    """Let a driver who is first on an approach pick the next road."""
    want(state, index, _intention(state, state.approaches[index], now), now)


@inner
def _intention(state: State, approach: Records, now: int) -> int:
    """The road that the front vehicle wants, or NONE if there is more to decide at the line.

    One that is not due before the next measure need not choose yet, since all then choose again.
    """
    if approach.front == NONE:
        return NONE
    rules = state.rules[0]
    vehicle = state.vehicles[approach.front]
    may_have_stood = (vehicle.knowledge == HABIT) & (vehicle.arrival <= rules.stood_still)
    if may_have_stood and vehicle.arrival <= approach.stood_still:
        vehicle.knowledge = LIVE
    node = state.nodes[approach.head]
    may_stop = (vehicle.task != TO_SAFETY) | (node.shelter != NONE) | node.is_safe | vehicle.is_safe
    if may_stop | (vehicle.arrival >= rules.next_measure):
        return NONE
    if _is_unconfirmed(state, approach, vehicle):
        return NONE
    way = usual_road(state, approach, vehicle)
    if way == NONE:
        way = next_road(state, approach, now)
    return NONE if way == NONE or state.approaches[way].shut_until else way


@inner
def _is_unconfirmed(state: State, approach: Records, vehicle: Records) -> bool:
    at_home = state.rules[0].must_decide and approach.tail == NONE
    return bool(at_home and vehicle.leg != NONE and vehicle.promised == NONE)


@outlined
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


@inner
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
    if is_news(state, way):
        learn_of_closed_roads(state)
        goes_on = False
    if goes_on or not road.shut_until:
        want(state, index, way, now)
    else:  # the driver meets a shut road, and decides again
        vehicle.knowledge = FIRST_HAND
        if not road.worth_waiting:
            leave_route(state, vehicle)
    return False
