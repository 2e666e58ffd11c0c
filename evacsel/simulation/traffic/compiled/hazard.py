"""What the hazard does to a road that it reaches, and to those on it, in the compiled engine."""

from evacsel.core.jit import inner, outlined
from evacsel.simulation.traffic.compiled.decisions import (
    give_up_places,
    leave_route,
    record_loss,
    record_stay,
)
from evacsel.simulation.traffic.compiled.scheduling import rejoin, schedule, think_again
from evacsel.simulation.traffic.compiled.state import State
from evacsel.simulation.traffic.drivers import FIRST_HAND, driving_time
from evacsel.simulation.traffic.records import NEVER, NONE, Records


@outlined
def touch(state: State, index: int, now: int) -> None:
    """Let the hazard reach a piece of a road, or the homes or the bay at a node."""
    road = state.approaches[index]
    was_wanted = _close_road(state, index)
    rejoin(state, index)
    is_occupied = road.front != NONE
    if is_occupied:
        _clear_road(state, index, now)
        schedule(state, road.head, now)
    if road.tail != NONE and (was_wanted or is_occupied):
        schedule(state, road.tail, now)


@inner
def _close_road(state: State, index: int) -> bool:
    """Shut a road for good. Return whether a driver at its start has to think again."""
    road = state.approaches[index]
    road.shut_until = road.admits = NEVER
    road.worth_waiting = False
    was_wanted = False
    if road.tail != NONE:
        node = state.nodes[road.tail]
        for other in range(node.first_approach, node.end_approach):
            approach = state.approaches[other]
            if approach.aside and approach.aside_way == index:
                rejoin(state, other)
                was_wanted = True
            if state.lines[other].wanted == index:
                think_again(state, other)
                was_wanted = True
    return was_wanted


@inner
def _clear_road(state: State, index: int, now: int) -> None:
    """Take off a road the vehicles that are not past all its closed pieces."""
    road = state.approaches[index]
    piece = road.end_link - 1 if road.end_link > road.first_link else NONE
    last_closed = piece
    while piece != NONE and state.pieces[last_closed].closes > now:
        last_closed -= 1
    turns = now == state.exposed[index].closes
    turning_end = road.first_link + turns * state.exposed[index].turning
    last_kept = NONE
    number = road.left  # among the cars that have entered the road
    vehicle = road.front
    while vehicle != NONE:
        behind = state.vehicles[vehicle].behind
        size = state.vehicles[vehicle].size
        while piece > state.exposed[index].rear and not _has_reached(
            state, road, vehicle, number, state.pieces[piece], now
        ):
            piece -= 1
        if piece > last_closed:
            last_kept = vehicle
        else:
            if state.rules[0].logs_stays:
                record_stay(state, vehicle, index, NONE, 0, now)
            road.entered -= size * (piece != NONE)
            caught = piece == NONE or state.pieces[piece].closes <= now
            if piece < turning_end and not caught:
                _turn_back(state, vehicle, state.ways_back[index], piece - road.first_link, now)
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
        road.front = NONE
        think_again(state, index)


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
def _turn_back(state: State, index: int, way_back: int, offset: int, now: int) -> None:
    """Put a vehicle on the way back, ahead of those that were ahead of it."""
    vehicle = state.vehicles[index]
    road = state.approaches[way_back]
    leave_route(state, vehicle)
    vehicle.knowledge = FIRST_HAND
    vehicle.queued = 0
    piece = state.pieces[road.end_link - 1 - offset]
    vehicle.arrival = min(now + driving_time(piece.time, piece.metres, vehicle.pace), NEVER - 1)
    vehicle.behind = road.front
    road.front = index
    road.entered += vehicle.size
    think_again(state, way_back)
