"""What a driver does at a shelter, at a shut road, and on leaving home, in the compiled engine."""

from evacsel.core.jit import inner, outlined
from evacsel.simulation.traffic.compiled.state import State
from evacsel.simulation.traffic.orders import ANY_SHELTER
from evacsel.simulation.traffic.records import (
    ASKS,
    IN_REFUGE,
    NEVER,
    NO_PLACE,
    NONE,
    PULLS_IN,
    SHELTERED,
    Records,
)


@inner
def come_to_safety(state: State, road: int, now: int) -> None:
    """Note that the front vehicle is safe. From now on it keeps clear of danger."""
    vehicle = state.vehicles[state.approaches[road].front]
    vehicle.is_safe = True
    vehicle.safe_at = now
    vehicle.safe_road = road
    if vehicle.promised == NO_PLACE or not state.rules[0].has_area:
        vehicle.leg = NONE
        vehicle.goal = ANY_SHELTER


@inner
def take_shelter(state: State, road: int, now: int) -> bool:
    """Let out as many as the shelter has places for. Return whether that ends the trip."""
    node = state.nodes[state.approaches[road].head]
    vehicle = state.vehicles[state.approaches[road].front]
    vehicle.leg = NONE
    people = vehicle.people
    if vehicle.promised != node.shelter:
        give_up_places(state, vehicle)
        if state.places[node.shelter] == 0:
            return False
        people = min(people, state.places[node.shelter])
        _take_places(state, node.shelter, people)
    let_out(state, road, people, node.shelter, IN_REFUGE if node.refuge else SHELTERED, now)
    return bool(vehicle.people == 0)


@inner
def let_out(state: State, road: int, people: int, shelter: int, fate: int, now: int) -> None:
    """Log that people leave the front vehicle. A household was safe on leaving the area, if any."""
    index = state.approaches[road].front
    vehicle = state.vehicles[index]
    rules = state.rules[0]
    was_safe = rules.has_area and vehicle.is_safe and index < rules.first_of_fleets
    arrival = state.arrivals[rules.arrivals]
    arrival.time = vehicle.safe_at if was_safe else now
    arrival.road = vehicle.safe_road if was_safe else road
    arrival.people = people
    arrival.vehicle = index
    arrival.shelter = shelter
    arrival.fate = fate
    rules.arrivals += 1
    vehicle.people -= people


@inner
def end_trip(state: State, index: int, at: int) -> bool:
    """Return whether an empty vehicle leaves the road at a node. A fleet's needs a bay for that."""
    if index < state.rules[0].first_of_fleets:
        return True
    vehicle = state.vehicles[index]
    vehicle.is_safe = False
    vehicle.task = ASKS if state.nodes[at].bay == NONE else PULLS_IN
    return bool(vehicle.task == PULLS_IN)


@inner
def leave_route(state: State, vehicle: Records) -> None:
    """Turn a driver away from the plan's route, who then gives up any place that was promised."""
    state.rules[0].rerouted += vehicle.people
    give_up_places(state, vehicle)
    vehicle.leg = NONE


@inner
def give_up_places(state: State, vehicle: Records) -> None:
    """Free the places that a shelter keeps for a vehicle, if any does."""
    if vehicle.promised >= 0:
        _take_places(state, vehicle.promised, -vehicle.people)
    vehicle.promised = NONE


@inner
def record_stay(state: State, vehicle: int, road: int, way: int, hindered: int, now: int) -> None:
    """Log that a vehicle leaves an approach."""
    stay = state.stays[state.rules[0].stays]
    stay.due = state.vehicles[vehicle].arrival
    stay.left = now
    stay.hindered = hindered
    stay.vehicle = vehicle
    stay.road = road
    stay.way = way
    stay.people = state.vehicles[vehicle].people
    state.rules[0].stays += 1


@inner
def record_loss(state: State, vehicle: int, road: int, piece: int, caught: bool, now: int) -> None:
    """Note that a vehicle's people are caught or stranded."""
    loss = state.losses[state.rules[0].losses]
    loss.time = now
    loss.people = state.vehicles[vehicle].people
    loss.vehicle = vehicle
    loss.road = road
    loss.piece = piece
    loss.caught = caught
    state.rules[0].losses += 1


@outlined
def confirm_route(state: State, index: int, wants_bed: bool, now: int) -> None:
    """Have a place promised to a driver who is about to leave home on the plan's route.

    If its shelter is full or a known closure lies in its way, the driver takes whichever of the
    source's routes is soonest, and with none of them finds a way alone. But a full shelter
    is no hindrance on the way out of danger, unless the driver `wants_bed`.
    """
    vehicle = state.vehicles[index]
    chosen = vehicle.order
    soonest, hindered = _expected_arrival(state, vehicle, chosen, wants_bed, now)
    if hindered:
        for other in range(
            state.first_order[vehicle.source], state.first_order[vehicle.source + 1]
        ):
            arrival, _ = _expected_arrival(state, vehicle, other, wants_bed, now)
            if arrival < soonest:
                chosen = other
                soonest = arrival
    if soonest == NEVER:
        vehicle.leg = vehicle.order = NONE
        vehicle.goal = ANY_SHELTER
        return
    order = state.orders[chosen]
    vehicle.order = chosen
    vehicle.leg = order.first_leg
    vehicle.promised = NO_PLACE
    needs_place = state.nodes[order.end].refuge or not vehicle.has_own_bed
    if needs_place and state.places[order.shelter] >= vehicle.people:
        vehicle.promised = order.shelter
        _take_places(state, order.shelter, vehicle.people)


@inner
def _expected_arrival(
    state: State, vehicle: Records, number: int, wants_bed: bool, now: int
) -> tuple[int, bool]:
    """When an order's route would end on empty roads, and whether anything known hinders it."""
    order = state.orders[number]
    if order.first_leg == NONE or state.legs[order.first_leg] == NONE or order.start > now:
        return NEVER, True
    leads_to_safety = state.rules[0].has_area or state.nodes[order.end].is_safe
    needs_room = wants_bed or state.nodes[order.end].refuge or not leads_to_safety
    if needs_room and state.places[order.shelter] < vehicle.people:
        return NEVER, True
    time = now
    hindered = False
    leg = order.first_leg
    while state.legs[leg] != NONE and time < NEVER:
        road = state.legs[leg]
        index = 0
        while index < len(state.restrictions):
            restriction = state.restrictions[index]
            index += 1
            shuts = (
                restriction.known and state.closed[restriction.closure] and not restriction.share
            )
            if shuts and restriction.road == road and restriction.begin <= time < restriction.end:
                time = restriction.end
                hindered = True
                index = 0
        time += state.approaches[road].time
        leg += 1
    return min(time, NEVER), hindered


@inner
def _take_places(state: State, shelter: int, people: int) -> None:
    had_room = state.places[shelter] > 0
    state.places[shelter] -= people
    if had_room != (state.places[shelter] > 0):
        state.rules[0].needs_update = True
        state.rules[0].old_habits = False
