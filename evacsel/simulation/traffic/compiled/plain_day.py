"""A plain day, on which every vehicle keeps to a set route and only the roads hold it up.

No driver then looks at another node's traffic. One node learns of another only when a vehicle or a
gap has travelled the road between them. So a node can run ahead of the rest, for as long as nothing
that they have yet to do could reach it. It moves many vehicles each time that it is scheduled, and
the result is that of moving all in the order of time.
"""

from dataclasses import dataclass

from evacsel.core.bundle import Bundle
from evacsel.core.jit import inner, lean_kernel
from evacsel.simulation.traffic.compiled import events
from evacsel.simulation.traffic.day import Day
from evacsel.simulation.traffic.drivers import discharge_loss, driving_time, time_in_queue
from evacsel.simulation.traffic.graph import Integers
from evacsel.simulation.traffic.records import (
    LINE,
    NEVER,
    NONE,
    SHELTERED,
    UNLIMITED,
    Records,
    make_record,
)

# Most fields are those of `records.APPROACH`, `state.STOP_LINE` and `records.VEHICLE`.
PLAIN_ROAD = make_record(
    ("i8", "admits ready since time wave"),
    ("i4", "wanted front back entered left"),
    ("i4", "to_come"),  # the vehicles that have yet to enter it
    ("i8", "headway"),
    ("i8", "entry_clear clear"),  # a headway after the last vehicle entered, and after one left
    ("i4", "storage first_exit exit_mask lanes metres head tail"),
    ("i4", "beside"),  # the next road to the same node that anyone takes, or NONE
    size=2 * LINE,
)
PLAIN_VEHICLE = make_record(("i8", "arrival queued"), ("i4", "behind leg way size pace"))


@dataclass
class PlainState(Bundle):
    """The day's tables, and from `places` on what changes as the vehicles move."""

    rules: Records
    nodes: Records
    approaches: Records
    vehicles: Records
    orders: Records
    legs: Integers
    bans: Records
    reversals: Records
    homes: Integers
    first_at_home: Integers
    places: Integers
    arrivals: Records
    users: Integers  # the vehicles on each order
    first_road: Integers  # to each node, of those that anyone takes
    roads: Records  # for each approach, and a last one that is the way off the roads
    moving: Records  # for each vehicle
    exits: Integers
    events: Integers  # a time before which each node does not act


def is_plain(day: Day) -> bool:
    """Whether a day has set routes, no junction, hazard, closure or stop, and no log of stays."""
    rules = day.rules[0]
    return not (
        len(day.graph.movement_rules)
        or rules["logs_stays"]
        or rules["must_decide"]
        or rules["has_hazard"]
        or rules["has_area"]
        or rules["has_refuges"]
        or day.walkers
        or day.dispatcher
        or len(day.plan.changes)
        or not len(day.plan.legs)
    )


@lean_kernel
def play_plain_day(state: PlainState) -> bool:
    """Move all vehicles to their shelters, and return whether that could be done.

    It cannot if a driver has no plain route, in gridlock, or past the horizon.
    """
    rules = state.rules[0]
    rules.arrivals = rules.now = 0
    if not _count_users(state):
        return False
    _set_out(state)
    while rules.arrivals < len(state.vehicles):
        rules.now, at = events.get_first(state.events)
        if rules.now > rules.horizon:
            return False
        events.set_time(state.events, at, _run_ahead(state, at, rules.now))
    return True


@inner
def _run_ahead(state: PlainState, at: int, now: int) -> int:
    """Move the vehicles at a node whose times are sure, and return the earliest time of the next.

    No node acts before `now`. A move that is felt elsewhere at once must wait until it is the
    first of all. So must an arrival, since those are logged in the order of time.
    """
    sure_until = _review_roads(state, at, now)
    first_of_all = now
    others = 0  # a time before which no other road's vehicle goes
    index = state.first_road[at]
    while True:
        road = state.roads[index]
        way = state.roads[road.wanted]
        time = max(road.ready, way.admits)
        if time >= min(others, sure_until):
            index, time, others = _choose_next(state, at)
            road = state.roads[index]
            way = state.roads[road.wanted]
        is_felt = (way.time == 0) | (road.wave == 0) & (road.storage < UNLIMITED)
        if time != first_of_all and (time >= sure_until or is_felt):
            return int(time)
        first_of_all = NONE
        _move(state, index, way, time)
        if max(road.ready, way.admits, state.roads[road.wanted].admits) == NEVER:
            sure_until = min(sure_until, _first_news(state, road, now), _first_gap(way, now))


@inner
def _review_roads(state: PlainState, at: int, now: int) -> int:
    """Drop the roads to a node that all have left, and give the first of the others' news."""
    if state.nodes[at].first_way == state.nodes[at].end_way:  # there are only arrivals
        return now
    road = state.roads[state.first_road[at]]
    soonest = _first_news(state, road, now)
    while road.beside != NONE:
        other = state.roads[road.beside]
        if other.front == NONE and not other.to_come:
            road.beside = other.beside
        else:
            soonest = min(soonest, _first_news(state, other, now))
            road = other
    return soonest


@inner
def _first_news(state: PlainState, road: Records, now: int) -> int:
    """How soon another node could bring a vehicle to an empty road, or free its blocked one."""
    newcomer = max(now, road.admits) + road.time
    is_awaited = (road.front == NONE) & (road.to_come > 0)
    gap = max(road.ready, _first_gap(state.roads[road.wanted], now))
    time: int = newcomer if is_awaited else gap
    return time


@inner
def _first_gap(road: Records, now: int) -> int:
    """A time before which a full road admits nobody, or NEVER if it is not full."""
    time: int = max(now, road.ready) + road.wave
    return time if road.admits == NEVER else NEVER


@inner
def _choose_next(state: PlainState, at: int) -> tuple[int, int, int]:
    """Give the road whose vehicle goes next, its time, and the next time of any other road.

    Of those that can go at one time, the first to reach the line does.
    """
    chosen = index = state.first_road[at]
    soonest = first_come = others = NEVER
    while index != NONE:
        road = state.roads[index]
        time = max(road.ready, state.roads[road.wanted].admits)
        is_first = time - (road.since < first_come) < soonest
        chosen += (index - chosen) * is_first
        first_come += (road.since - first_come) * is_first
        others = min(others, max(soonest, time))
        soonest = min(soonest, time)
        index = road.beside
    return chosen, soonest, others


@inner
def _move(state: PlainState, index: int, way: Records, now: int) -> None:
    road = state.roads[index]
    number = road.front
    vehicle = state.moving[number]
    vehicle.queued = time_in_queue(vehicle.queued, now - vehicle.arrival)
    _leave(state, road, vehicle, now)
    if way.head == NONE:
        _arrive(state, number, index, now)
    else:
        _enter(state, way, number, now)


@inner
def _leave(state: PlainState, road: Records, vehicle: Records, now: int) -> None:
    end, time = road.left + vehicle.size, now
    while road.left < end:
        state.exits[road.first_exit + (road.left & road.exit_mask)] = time
        road.left += 1
        time += road.headway
    road.clear = now + _spacing(state, road, vehicle)
    road.front = vehicle.behind
    _look_ahead(state, road)
    if road.admits == NEVER:
        _set_admits(state, road)
        events.bring_forward(state.events, road.tail, road.admits)


@inner
def _enter(state: PlainState, road: Records, number: int, now: int) -> None:
    vehicle = state.moving[number]
    vehicle.leg += 1
    vehicle.way = state.legs[vehicle.leg]
    vehicle.arrival = min(now + driving_time(road.time, road.metres, vehicle.pace), NEVER - 1)
    vehicle.behind = NONE
    road.to_come -= 1
    road.entered += vehicle.size
    road.entry_clear = now + _spacing(state, road, vehicle)
    _set_admits(state, road)
    if road.front == NONE:
        road.front = number
        _look_ahead(state, road)
        events.bring_forward(state.events, road.head, road.ready)
    else:
        state.moving[road.back].behind = number
    road.back = number


@inner
def _arrive(state: PlainState, number: int, index: int, now: int) -> None:
    arrival = state.arrivals[state.rules[0].arrivals]
    arrival.time, arrival.road, arrival.vehicle, arrival.fate = now, index, number, SHELTERED
    arrival.people = state.vehicles[number].people
    arrival.shelter = state.nodes[state.roads[index].head].shelter
    state.places[arrival.shelter] -= arrival.people
    state.rules[0].arrivals += 1


@inner
def _spacing(state: PlainState, road: Records, vehicle: Records) -> int:
    """How long after a vehicle the next may pass either end of a road."""
    loss = discharge_loss(road.headway, vehicle.queued, state.rules[0].drop)
    time: int = vehicle.size * (road.headway + loss)
    return time


@inner
def _set_admits(state: PlainState, road: Records) -> None:
    freed = road.entered - road.storage  # the vehicle whose space the next one takes
    gap = state.exits[road.first_exit + (freed & road.exit_mask)] + road.wave
    time = min(max(road.entry_clear, gap * (freed >= 0)), NEVER - 1)
    road.admits = NEVER if freed >= road.left else time


@inner
def _look_ahead(state: PlainState, road: Records) -> None:
    """Work out where the front vehicle goes, when it may, and since when it is at the line."""
    off_road = len(state.approaches)
    if road.front == NONE:
        road.ready, road.wanted = NEVER, off_road
        return
    vehicle = state.moving[road.front]
    way = vehicle.way
    leader = road.left - road.lanes  # of its lane
    line_free = state.exits[road.first_exit + (leader & road.exit_mask)] * (leader >= 0)
    road.ready = min(max(vehicle.arrival, road.clear), NEVER - 1)
    road.wanted = off_road if way == NONE else way
    road.since = -1 if way == NONE else max(vehicle.arrival, line_free)


@inner
def _count_users(state: PlainState) -> bool:
    """Count who will come to each road. Return whether all have plain, open routes."""
    for index in range(len(state.orders)):
        state.users[index] = 0
    for index in range(len(state.vehicles)):
        if state.vehicles[index].leg == NONE:
            return False
        state.users[state.vehicles[index].order] += 1
    for index in range(len(state.roads)):
        state.roads[index].to_come = 0
    for index in range(len(state.orders)):
        if state.users[index] and not _count_route(state, state.orders[index], state.users[index]):
            return False
    for index in range(len(state.reversals)):
        road = state.reversals[index].road
        if road != NONE and state.roads[road].to_come:
            return False
    return True


@inner
def _count_route(state: PlainState, order: Records, users: int) -> bool:
    """Count a route's users on its roads, and return whether it is a plain one.

    It is not if drivers can pass each other at a fork, as on a motorway, or meet a ban. And it ends
    short of its shelter if it takes a loop that the graph leaves out.
    """
    leg, at = order.first_leg, NONE
    while state.legs[leg] != NONE:
        road, way = state.legs[leg], state.legs[leg + 1]
        state.roads[road].to_come += users
        approach = state.approaches[road]
        if way != NONE and (approach.turning_room or _is_banned(state, approach, way)):
            return False
        leg, at = leg + 1, approach.head
    return bool(at == order.end)


@inner
def _is_banned(state: PlainState, approach: Records, way: int) -> bool:
    movement = approach.first_movement + state.approaches[way].slot
    for index in range(len(state.bans) * (approach.vertex != approach.head)):
        if state.bans[index].movement == movement:
            return True
    return False


@inner
def _set_out(state: PlainState) -> None:
    """Empty the roads that anyone takes, and put the vehicles at home."""
    for index in range(len(state.vehicles)):
        vehicle, given = state.moving[index], state.vehicles[index]
        vehicle.arrival, vehicle.queued, vehicle.behind = given.arrival, 0, given.behind
        vehicle.leg, vehicle.size, vehicle.pace = given.leg, given.size, given.pace
        vehicle.way = state.legs[given.leg]
    for at in range(len(state.nodes)):
        state.first_road[at] = NONE
    for index in range(len(state.approaches) - 1, -1, -1):
        road, fixed = state.roads[index], state.approaches[index]
        if road.to_come or fixed.tail == NONE:
            _empty(state, road, fixed)
            road.beside = state.first_road[road.head]
            state.first_road[road.head] = index
    off_road = state.roads[len(state.approaches)]
    off_road.admits = off_road.time = 0
    off_road.head = NONE
    events.clear_tree(state.events)
    for source in range(len(state.homes)):
        home = state.roads[state.homes[source]]
        home.front = state.first_at_home[source]
        _look_ahead(state, home)
        events.bring_forward(state.events, home.head, home.ready)


@inner
def _empty(state: PlainState, road: Records, fixed: Records) -> None:
    road.time, road.wave, road.headway = fixed.time, fixed.wave, fixed.headway
    road.storage, road.lanes, road.metres = fixed.storage, fixed.lanes, fixed.metres
    road.first_exit, road.exit_mask = fixed.first_exit, fixed.exit_mask
    road.head, road.tail = fixed.head, fixed.tail
    road.admits = road.entered = road.left = road.entry_clear = road.clear = 0
    road.front = NONE
    _look_ahead(state, road)
