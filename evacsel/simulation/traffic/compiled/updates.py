"""What changes for all drivers at once in the compiled engine: closures, gridlock, the hazard."""

from evacsel.core.jit import inner
from evacsel.simulation.traffic.compiled.decisions import (
    give_up_places,
    leave_route,
    record_loss,
    record_stay,
)
from evacsel.simulation.traffic.compiled.scheduling import rejoin, want
from evacsel.simulation.traffic.compiled.state import State
from evacsel.simulation.traffic.day import Exposure
from evacsel.simulation.traffic.drivers import (
    FIRST_HAND,
    GRIDLOCKED_COST,
    HABIT,
    LEVELS,
    LIVE,
    SHUT_COST,
    STANDSTILL,
    driving_time,
    wary_cost,
)
from evacsel.simulation.traffic.orders import PlanTables
from evacsel.simulation.traffic.records import NEVER, NONE, Records

# While gridlock is looked for, a road is one of these, or else False or True.
_UNSEEN = 2
_FOLLOWED = 3


@inner
def next_change(state: State, plan: PlanTables, now: int) -> int:
    """When a closure next begins or ends, or a measure comes into place."""
    soonest = NEVER
    for time in plan.changes:
        soonest = min(soonest, time if time > now else NEVER)
    for index in range(len(state.restrictions)):
        restriction = state.restrictions[index]
        if state.closed[restriction.closure] and restriction.end > now:
            soonest = min(
                soonest, restriction.begin if restriction.begin > now else restriction.end
            )
    return soonest


@inner
def apply_measures(state: State, plan: PlanTables, now: int) -> None:
    """Widen the roads whose contraflow is in place, and ban the turns."""
    for index in range(len(plan.widenings)):
        wider = plan.widenings[index]
        if wider.begin <= now:
            road = state.approaches[wider.road]
            road.headway, road.wave, road.width = wider.headway, wider.wave, wider.width
            road.lanes, road.storage = wider.lanes, wider.storage
            road.turning_room = wider.turning_room
    for index in range(len(plan.bans)):
        state.movements[plan.bans[index].movement].banned |= plan.bans[index].begin <= now


@inner
def apply_closures(state: State, plan: PlanTables, exposure: Exposure, now: int) -> None:
    """Set what each road admits, and what it costs to drivers who know more or less."""
    rules = state.rules[0]
    in_sight = rules.sighted <= now
    for index in range(len(state.approaches)):
        road = state.approaches[index]
        road.entry_headway = road.exit_headway = road.headway
        road.shut_until = road.held_until = 0
        road.worth_waiting = True
        nearness = 0
        for sight in range(exposure.near.shape[1] * in_sight):
            nearness += exposure.near[index, sight] <= rules.seen
        cost = wary_cost(max(1, road.estimate), nearness) + GRIDLOCKED_COST * road.gridlocked
        state.costs[LIVE, index] = state.costs[FIRST_HAND, index] = cost
        state.costs[HABIT, index] = wary_cost(max(1, road.time), nearness)
    for index in range(len(state.restrictions)):
        restriction = state.restrictions[index]
        if state.closed[restriction.closure] and restriction.begin <= now < restriction.end:
            _restrict(state, restriction, now)
    for index in range(len(plan.reversals)):
        reversal = plan.reversals[index]
        if reversal.road != NONE and reversal.begin <= now:
            state.approaches[reversal.road].shut_until = NEVER
            state.approaches[reversal.road].worth_waiting = False
            for knowledge in range(LEVELS):
                state.costs[knowledge, reversal.road] = NEVER
    # Directions by habit outlast an update that tells only of traffic.
    for table in range(len(state.current)):
        state.current[table] &= table % LEVELS == HABIT and rules.old_habits != 0 and not in_sight
    rules.old_habits = True


@inner
def _restrict(state: State, restriction: Records, now: int) -> None:
    road = state.approaches[restriction.road]
    if restriction.share:
        narrowed = round(min(road.headway / restriction.share, NEVER))
        road.entry_headway = max(road.entry_headway, narrowed)
        road.exit_headway = max(road.exit_headway, narrowed * restriction.crash)
        return
    road.shut_until = max(road.shut_until, restriction.end)
    road.held_until = max(road.held_until, restriction.end * restriction.crash)
    road.worth_waiting &= restriction.known and restriction.end < NEVER
    wait = restriction.end - now if restriction.known else SHUT_COST
    first = LIVE if restriction.begin <= state.rules[0].measured else FIRST_HAND
    for knowledge in range(HABIT if restriction.known else first, LEVELS):
        time = road.time if knowledge == HABIT else road.estimate
        cost = NEVER if restriction.end == NEVER else min(time + wait, NEVER)
        state.costs[knowledge, restriction.road] = max(
            state.costs[knowledge, restriction.road], cost
        )
    if restriction.known and restriction.end < NEVER:
        state.rules[0].old_habits = False


@inner
def notice_full_shelters(state: State) -> None:
    """With a hazard and no area, note whether a shelter that is safe is full."""
    rules = state.rules[0]
    rules.lacks_beds = False
    if rules.has_hazard and rules.must_decide and not rules.has_area:
        for index in range(len(state.nodes)):
            if state.nodes[index].is_safe and not state.places[state.nodes[index].shelter]:
                rules.lacks_beds = True


@inner
def notice_standstills(state: State, now: int) -> bool:
    """Note the roads that stand still. Return whether a driver at a front goes by habit there."""
    found = False
    for index in range(len(state.approaches)):
        road = state.approaches[index]
        if road.front != NONE:
            vehicle = state.vehicles[road.front]
            if now - max(vehicle.arrival, road.clear) >= STANDSTILL:
                road.stood_still = now
                found |= vehicle.knowledge == HABIT
    return found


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
def close_road(state: State, index: int, now: int) -> bool:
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
                rejoin(state, approach, now)
                was_wanted = True
            if approach.wanted == index:
                want(state, approach, NONE, now)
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
        road.front = NONE
        want(state, road, NONE, now)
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
    vehicle.knowledge = FIRST_HAND
    vehicle.queued = 0
    piece = exposure.pieces[road.end_link - 1 - offset]
    vehicle.arrival = min(now + driving_time(piece.time, piece.metres, vehicle.pace), NEVER - 1)
    vehicle.behind = road.front
    state.nodes[road.head].occupied += road.front == NONE
    road.front = index
    road.entered += vehicle.size
    want(state, road, NONE, now)


@inner
def apply_hazard(state: State, exposure: Exposure, now: int) -> None:
    """Keep shut the roads that the hazard has reached, and cut the routes that are known to."""
    if not len(exposure.touches) or exposure.touches[0].time > now:
        return
    seen = state.rules[0].seen
    for index in range(len(exposure.roads)):
        closes = exposure.roads[index].closes
        if closes <= now:
            state.approaches[index].shut_until = NEVER
            state.approaches[index].worth_waiting = False
            state.costs[FIRST_HAND, index] = NEVER
            if closes <= seen:
                state.costs[HABIT, index] = state.costs[LIVE, index] = NEVER
    is_cut = False
    for leg in range(len(state.legs) - 1, -1, -1):
        road = state.legs[leg]
        is_cut = road != NONE and (is_cut or exposure.roads[road].closes <= seen)
        if is_cut:
            state.legs[leg] = NONE


@inner
def learn_of_closed_roads(state: State) -> None:
    """Tell the drivers who have met a closed road of all that the hazard has closed."""
    for index in range(len(state.approaches)):
        if state.approaches[index].shut_until == NEVER:
            state.costs[FIRST_HAND, index] = NEVER
    for table in range(FIRST_HAND, len(state.current), LEVELS):
        state.current[table] = False
