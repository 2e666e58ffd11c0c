"""What a driver does at a shelter, at a shut road, and on leaving home, in the compiled engine."""

from evacsel.core.jit import inner, lean_kernel
from evacsel.simulation.traffic.compiled.state import State
from evacsel.simulation.traffic.orders import ANY_SHELTER
from evacsel.simulation.traffic.records import NEVER, NONE, Records


@inner
def take_shelter(state: State, road: int, shelter: int, now: int) -> bool:
    """Let out as many as the shelter has places for. Return whether that ends the trip."""
    index = state.approaches[road].front
    vehicle = state.vehicles[index]
    rules = state.rules[0]
    vehicle.leg = NONE
    people = vehicle.people
    if vehicle.promised != shelter:
        give_up_places(state, vehicle)
        if state.places[shelter] == 0:
            return False
        people = min(people, state.places[shelter])
        _take_places(state, shelter, people)
    arrival = state.arrivals[rules.arrivals]
    arrival.time = now
    arrival.people = people
    arrival.vehicle = index
    arrival.shelter = shelter
    arrival.road = road
    rules.arrivals += 1
    vehicle.people -= people
    return bool(vehicle.people == 0)


@inner
def leave_route(state: State, vehicle: Records) -> None:
    """Turn a driver away from the plan's route, who then gives up any place that was promised."""
    state.rules[0].rerouted += vehicle.people
    give_up_places(state, vehicle)
    vehicle.leg = NONE


@inner
def give_up_places(state: State, vehicle: Records) -> None:
    """Free the places that a shelter keeps for a vehicle, if any does."""
    if vehicle.promised != NONE:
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


@lean_kernel
def confirm_route(state: State, index: int, now: int) -> None:
    """Have a place promised to a driver who is about to leave home on the plan's route.

    If its shelter is full or a known closure lies in its way, the driver takes whichever of the
    source's routes is soonest, and with none of them finds a way alone.
    """
    vehicle = state.vehicles[index]
    chosen = vehicle.order
    soonest, hindered = _expected_arrival(state, vehicle, chosen, now)
    if hindered:
        for other in range(
            state.first_order[vehicle.source], state.first_order[vehicle.source + 1]
        ):
            arrival, _ = _expected_arrival(state, vehicle, other, now)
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
    vehicle.promised = order.shelter
    _take_places(state, order.shelter, vehicle.people)


@inner
def _expected_arrival(state: State, vehicle: Records, number: int, now: int) -> tuple[int, bool]:
    """When an order's route would end on empty roads, and whether anything known hinders it."""
    order = state.orders[number]
    if order.first_leg == NONE or state.legs[order.first_leg] == NONE or order.start > now:
        return NEVER, True
    if state.places[order.shelter] < vehicle.people:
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
