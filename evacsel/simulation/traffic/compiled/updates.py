"""What changes for all drivers at once in the compiled engine: closures, gridlock, the hazard."""

from evacsel.core.jit import inner
from evacsel.simulation.traffic.compiled.decisions import (
    give_up_places,
    leave_route,
    record_loss,
    record_stay,
)
from evacsel.simulation.traffic.compiled.state import State
from evacsel.simulation.traffic.day import Exposure
from evacsel.simulation.traffic.drivers import (
    FIRST_HAND,
    GRIDLOCKED_COST,
    PUBLIC,
    SHUT_COST,
    driving_time,
)
from evacsel.simulation.traffic.records import NEVER, NONE, Records

# While gridlock is looked for, a road is one of these, or else False or True.
_UNSEEN = 2
_FOLLOWED = 3


@inner
def next_change(state: State, now: int) -> int:
    """When a closure next begins or ends."""
    soonest = NEVER
    for index in range(len(state.restrictions)):
        restriction = state.restrictions[index]
        if state.closed[restriction.closure] and restriction.end > now:
            soonest = min(
                soonest, restriction.begin if restriction.begin > now else restriction.end
            )
    return soonest


@inner
def apply_closures(state: State, now: int) -> None:
    """Set what each road admits, and what it costs to drivers who know more or less."""
    for index in range(len(state.approaches)):
        road = state.approaches[index]
        road.entry_headway = road.headway
        road.shut_until = 0
        road.worth_waiting = True
        cost = max(1, road.estimate) + GRIDLOCKED_COST * road.gridlocked
        state.costs[PUBLIC, index] = state.costs[FIRST_HAND, index] = cost
    for index in range(len(state.restrictions)):
        restriction = state.restrictions[index]
        if not (state.closed[restriction.closure] and restriction.begin <= now < restriction.end):
            continue
        road = state.approaches[restriction.road]
        if restriction.share:
            narrowed = round(min(road.headway / restriction.share, NEVER))
            road.entry_headway = max(road.entry_headway, narrowed)
            continue
        road.shut_until = max(road.shut_until, restriction.end)
        road.worth_waiting &= restriction.known and restriction.end < NEVER
        wait = restriction.end - now if restriction.known else SHUT_COST
        cost = NEVER if restriction.end == NEVER else min(road.estimate + wait, NEVER)
        is_public = restriction.known or restriction.begin <= state.rules[0].measured
        for knowledge in range(PUBLIC if is_public else FIRST_HAND, FIRST_HAND + 1):
            cost_now = state.costs[knowledge, restriction.road]
            state.costs[knowledge, restriction.road] = max(cost_now, cost)
    for index in state.reversed_roads:
        state.approaches[index].shut_until = NEVER
        state.approaches[index].worth_waiting = False
        state.costs[PUBLIC, index] = state.costs[FIRST_HAND, index] = NEVER
    for table in range(len(state.current)):
        state.current[table] = False


@inner
def find_gridlock(state: State, now: int) -> bool:
    """Mark the approaches that wait on a ring of full roads. Return whether there are any."""
    approaches = state.approaches
    for index in range(len(approaches)):
        approaches[index].gridlocked = _UNSEEN if _waits_for_room(state, index, now) else False
    found = False
    for first in range(len(approaches)):
        index = first
        while approaches[index].gridlocked == _UNSEEN:
            approaches[index].gridlocked = _FOLLOWED
            index = approaches[index].wanted
        in_ring = approaches[index].gridlocked != 0
        found |= in_ring
        index = first
        while approaches[index].gridlocked == _FOLLOWED:
            approaches[index].gridlocked = in_ring
            index = approaches[index].wanted
    return found


@inner
def _waits_for_room(state: State, index: int, now: int) -> bool:
    approach = state.approaches[index]
    if approach.ready >= now or approach.wanted == NONE:
        return False
    wanted = state.approaches[approach.wanted]
    return bool(wanted.entered - wanted.left >= wanted.storage)


@inner
def close_road(state: State, index: int) -> bool:
    """Shut a road for good. Return whether a driver at its start has to think again."""
    road = state.approaches[index]
    road.shut_until = road.admits = NEVER
    road.worth_waiting = False
    was_wanted = False
    if road.tail != NONE:
        node = state.nodes[road.tail]
        for other in range(node.first_approach, node.end_approach):
            if state.approaches[other].wanted == index:
                state.approaches[other].wanted = NONE
                was_wanted = True
    return was_wanted


@inner
def clear_road(state: State, exposure: Exposure, index: int, way_back: int, now: int) -> None:
    """Take off a road the vehicles that are not past all its closed pieces."""
    road = state.approaches[index]
    piece = road.end_link - 1 if road.end_link > road.first_link else NONE
    last_closed = piece
    while piece != NONE and exposure.pieces[last_closed].closes > now:
        last_closed -= 1
    turns = now == exposure.roads[index].closes
    turning_end = road.first_link + turns * exposure.roads[index].turning
    last_kept = NONE
    number = road.left  # among the cars that have entered the road
    vehicle = road.front
    while vehicle != NONE:
        behind = state.vehicles[vehicle].behind
        size = state.vehicles[vehicle].size
        while piece > exposure.roads[index].rear and not _has_reached(
            state, road, vehicle, number, exposure.pieces[piece], now
        ):
            piece -= 1
        if piece > last_closed:
            last_kept = vehicle
        else:
            if state.rules[0].logs_stays:
                record_stay(state, vehicle, index, NONE, 0, now)
            road.entered -= size * (piece != NONE)
            caught = piece == NONE or exposure.pieces[piece].closes <= now
            if piece < turning_end and not caught:
                _turn_back(state, exposure, vehicle, way_back, piece - road.first_link, now)
            else:
                give_up_places(state, state.vehicles[vehicle])
                record_loss(state, vehicle, index, piece, caught, now)
                state.rules[0].under_way -= 1
        number += size
        vehicle = behind
    if last_kept != NONE:
        road.back = last_kept
        state.vehicles[last_kept].behind = NONE
    else:
        road.front = road.wanted = NONE
        road.ready = NEVER
        state.nodes[road.head].occupied -= 1


@inner
def _has_reached(
    state: State, road: Records, vehicle: int, number: int, piece: Records, now: int
) -> bool:
    """Whether a vehicle has had the time to come to a piece, and the queue has let it in."""
    freed = number - piece.storage  # the vehicle whose space it takes
    to_go = driving_time(piece.time, piece.metres, state.vehicles[vehicle].pace)
    if state.vehicles[vehicle].arrival - to_go >= now or freed >= road.left:
        return False
    return bool(
        freed < 0 or state.exits[road.first_exit + (freed & road.exit_mask)] + piece.wave < now
    )


@inner
def _turn_back(
    state: State, exposure: Exposure, index: int, way_back: int, offset: int, now: int
) -> None:
    """Put a vehicle on the way back, ahead of those that were ahead of it."""
    vehicle = state.vehicles[index]
    road = state.approaches[way_back]
    leave_route(state, vehicle)
    vehicle.met_closure = True
    piece = exposure.pieces[road.end_link - 1 - offset]
    vehicle.arrival = min(now + driving_time(piece.time, piece.metres, vehicle.pace), NEVER - 1)
    vehicle.behind = road.front
    state.nodes[road.head].occupied += road.front == NONE
    road.front = index
    road.entered += vehicle.size
    road.ready = road.since = vehicle.arrival


@inner
def apply_hazard(state: State, exposure: Exposure, now: int) -> None:
    """Keep shut the roads that the hazard has reached, and cut the routes that are known to."""
    if not len(exposure.touches) or exposure.touches[0].time > now:
        return
    measured = state.rules[0].measured
    for index in range(len(exposure.roads)):
        closes = exposure.roads[index].closes
        if closes <= now:
            state.approaches[index].shut_until = NEVER
            state.approaches[index].worth_waiting = False
            state.costs[FIRST_HAND, index] = NEVER
            if closes <= measured:
                state.costs[PUBLIC, index] = NEVER
    is_cut = False
    for leg in range(len(state.legs) - 1, -1, -1):
        road = state.legs[leg]
        is_cut = road != NONE and (is_cut or exposure.roads[road].closes <= measured)
        if is_cut:
            state.legs[leg] = NONE


@inner
def learn_of_closed_roads(state: State) -> None:
    """Tell the drivers who have met a closed road of all that the hazard has closed."""
    for index in range(len(state.approaches)):
        if state.approaches[index].shut_until == NEVER:
            state.costs[FIRST_HAND, index] = NEVER
    for table in range(FIRST_HAND, len(state.current), 2):
        state.current[table] = False
