"""What changes for all drivers at once in the compiled engine: measures, closures and gridlock."""

from evacsel.core.jit import inner, outlined
from evacsel.simulation.traffic.compiled.beliefs import (
    belief,
    is_closed,
    learn_of_closure,
    look_at_hazard,
    review_roads,
    watch,
)
from evacsel.simulation.traffic.compiled.decisions import leave_route
from evacsel.simulation.traffic.compiled.movement import look_ahead, set_admits
from evacsel.simulation.traffic.compiled.prefetching import fetch_awake
from evacsel.simulation.traffic.compiled.scheduling import HAS_ASIDE, rejoin, schedule
from evacsel.simulation.traffic.compiled.state import State
from evacsel.simulation.traffic.drivers import ERRAND_PATIENCE, HABIT, LEVELS, PATIENCE, STANDSTILL
from evacsel.simulation.traffic.records import NEVER, NONE, TO_SAFETY, TO_STOP, Records

# While gridlock is looked for, a road is one of these, or else False or True.
_UNSEEN = 2
_FOLLOWED = 3


@outlined
def list_awake(state: State, until: int) -> None:
    """List the approaches with a vehicle that is due before a time. No other needs any news."""
    count = 0
    for index in range(len(state.lines)):
        state.awake[count] = index
        count += (state.lines[index].due < until) | (state.lines[index].patience == HAS_ASIDE)
    state.rules[0].awake = count


@outlined
def update(state: State, now: int) -> None:
    """Tell all drivers what is new, and let those at a front choose again."""
    rules = state.rules[0]
    rules.needs_update = False
    rules.news += len(state.searches)
    _apply_measures(state, now)
    _apply_closures(state, now)
    _notice_full_shelters(state)
    for position in range(rules.awake):
        if rules.levels:
            fetch_awake(state, position)
        index = state.awake[position]
        approach = state.approaches[index]
        if approach.aside and state.approaches[approach.aside_way].shut_until:
            rejoin(state, index)
        look_ahead(state, index, now)
        node = state.nodes[approach.head]
        if position + 1 == rules.awake or state.awake[position + 1] >= node.end_approach:
            schedule(state, approach.head, now)


@inner
def next_change(state: State, now: int) -> int:
    """When a closure next begins or ends, or a measure comes into place."""
    soonest = NEVER
    for index in range(len(state.changes)):
        soonest = min(soonest, state.changes[index] if state.changes[index] > now else NEVER)
    for index in range(len(state.restrictions)):
        restriction = state.restrictions[index]
        if state.closed[restriction.closure] and restriction.end > now:
            soonest = min(
                soonest, restriction.begin if restriction.begin > now else restriction.end
            )
    return soonest


@inner
def _apply_measures(state: State, now: int) -> None:
    """Widen the roads whose contraflow is in place, and ban the turns."""
    for index in range(len(state.widenings)):
        wider = state.widenings[index]
        if wider.begin <= now:
            road = state.approaches[wider.road]
            road.headway, road.wave, road.width = wider.headway, wider.wave, wider.width
            road.lanes, road.storage = wider.lanes, wider.storage
            road.turning_room = wider.turning_room
            _reopen(state, wider.road, now)
    for index in range(len(state.bans)):
        state.banned[state.bans[index].movement] |= state.bans[index].begin <= now


@inner
def _apply_closures(state: State, now: int) -> None:
    """Set what each road admits, and what it costs to drivers who know more or less."""
    for index in range(len(state.restrictions)):
        restriction = state.restrictions[index]
        if state.closed[restriction.closure] and restriction.begin <= now:
            _reopen(state, restriction.road, now)
            watch(state, restriction.road)
    look_at_hazard(state, now)
    review_roads(state, now)
    for index in range(len(state.restrictions)):
        restriction = state.restrictions[index]
        if state.closed[restriction.closure] and restriction.begin <= now < restriction.end:
            _restrict(state, restriction, now)
    for index in range(len(state.reversals)):
        reversal = state.reversals[index]
        if reversal.road != NONE and reversal.begin <= now:
            road = state.approaches[reversal.road]
            road.shut_until = road.admits = NEVER
            road.worth_waiting = False
            for knowledge in range(LEVELS):
                belief(state, knowledge, reversal.road).cost = NEVER


@outlined
def _reopen(state: State, index: int, now: int) -> None:
    """Lift a road's closures. The hazard's is for good."""
    road = state.approaches[index]
    road.entry_headway = road.exit_headway = road.headway
    road.held_until = 0
    road.worth_waiting = not is_closed(state, index, now)
    road.shut_until = 0 if road.worth_waiting else NEVER
    set_admits(state, road)


@inner
def _restrict(state: State, restriction: Records, now: int) -> None:
    road = state.approaches[restriction.road]
    if restriction.share:
        narrowed = round(min(road.headway / restriction.share, NEVER))
        road.entry_headway = max(road.entry_headway, narrowed)
        road.exit_headway = max(road.exit_headway, narrowed * restriction.crash)
    else:
        road.shut_until = max(road.shut_until, restriction.end)
        road.held_until = max(road.held_until, restriction.end * restriction.crash)
        road.worth_waiting &= restriction.known and restriction.end < NEVER
        learn_of_closure(state, restriction, now)
    set_admits(state, road)


@inner
def _notice_full_shelters(state: State) -> None:
    """With a hazard and no area, note whether a shelter that is safe is full."""
    rules = state.rules[0]
    rules.lacks_beds = False
    if rules.has_hazard and rules.must_decide and not rules.has_area:
        for index in range(rules.ends):
            if state.ends[index] < len(state.nodes):
                node = state.nodes[state.ends[index]]
                if node.is_safe and not state.places[node.shelter]:
                    rules.lacks_beds = True


@outlined
def notice_standstills(state: State, now: int) -> bool:
    """Note the roads that stand still. Return whether a driver at a front goes by habit there."""
    found = False
    for position in range(state.rules[0].awake):
        index = state.awake[position]
        road = state.approaches[index]
        if now - state.lines[index].due >= STANDSTILL and now - road.clear >= STANDSTILL:
            road.stood_still = state.rules[0].stood_still = now
            found |= state.vehicles[road.front].knowledge == HABIT
    return found


@outlined
def find_gridlock(state: State, now: int) -> bool:
    """Mark the approaches that wait on a ring of full roads. Return whether there are any."""
    rules, marks = state.rules[0], state.gridlocked
    for index in range(len(marks) * rules.was_gridlocked):
        marks[index] = False
    for position in range(rules.awake):
        if _waits_for_room(state, state.lines[state.awake[position]], now):
            marks[state.awake[position]] = _UNSEEN
    found = False
    for position in range(rules.awake):
        index = first = state.awake[position]
        while marks[index] == _UNSEEN:
            marks[index] = _FOLLOWED
            index = state.lines[index].wanted
        in_ring = marks[index] != 0
        found |= in_ring
        index = first
        while marks[index] == _FOLLOWED:
            marks[index] = in_ring
            index = state.lines[index].wanted
        if in_ring:
            watch(state, first)
            _turn_away_from_gridlock(state, first, now)
    return found


@inner
def _waits_for_room(state: State, line: Records, now: int) -> bool:
    if line.ready >= now or line.wanted == NONE:
        return False
    wanted = state.approaches[line.wanted]
    return bool(wanted.entered - wanted.left >= wanted.storage)


@inner
def _turn_away_from_gridlock(state: State, index: int, now: int) -> None:
    approach = state.approaches[index]
    vehicle = state.vehicles[approach.front]
    stood = now - state.lines[index].ready
    gives_up = vehicle.task == TO_STOP and approach.tail != NONE and stood >= ERRAND_PATIENCE
    if gives_up or (vehicle.leg != NONE and stood >= PATIENCE):
        leave_route(state, vehicle)
        vehicle.task = TO_SAFETY
