"""A day in the compiled engine: the vehicles move, and now and then all drivers get news."""

from evacsel.core.jit import inner, lean_kernel
from evacsel.simulation.traffic.compiled import events
from evacsel.simulation.traffic.compiled.beliefs import belief, measure_roads
from evacsel.simulation.traffic.compiled.directions import lay_out_vertices
from evacsel.simulation.traffic.compiled.hazard import touch
from evacsel.simulation.traffic.compiled.movement import move_vehicles, must_pause, pull_in
from evacsel.simulation.traffic.compiled.scheduling import ENDLESS, think_again
from evacsel.simulation.traffic.compiled.state import State
from evacsel.simulation.traffic.compiled.updates import (
    find_gridlock,
    list_awake,
    next_change,
    notice_standstills,
    update,
)
from evacsel.simulation.traffic.drivers import GRIDLOCK_CHECK, LEVELS, SIGHTS
from evacsel.simulation.traffic.graph import Integers
from evacsel.simulation.traffic.records import NEVER, NONE

_SIGHTS = len(SIGHTS)  # of which the first is the farthest


@lean_kernel
def evacuate(state: State) -> None:
    """Move the vehicles until all are safe or lost, or time is up.

    It stops short at `pause`, when the stays must be read, and when a vehicle asks the dispatcher.
    """
    rules = state.rules[0]
    while rules.now <= rules.horizon and rules.now < rules.pause and not must_pause(rules):
        now = rules.now
        while _next_touch(state) == now:
            touch(state, state.touches[rules.touches].road, now)
            rules.touches += 1
        if not rules.under_way:
            break
        if rules.needs_update or now == _next_news(state):
            _bring_news(state, now)
        rules.now = move_vehicles(state, min(_next_news(state), rules.pause, _next_touch(state)))


@inner
def _next_touch(state: State) -> int:
    done = state.rules[0].touches
    time: int = state.touches[done].time if done < len(state.touches) else NEVER
    return time


@inner
def _next_news(state: State) -> int:
    rules = state.rules[0]
    time: int = min(rules.next_check, rules.next_measure, rules.next_closure)
    return time


@inner
def _bring_news(state: State, now: int) -> None:
    rules = state.rules[0]
    measures = now == rules.next_measure
    rules.next_measure += rules.reroute * measures
    list_awake(state, rules.next_measure)
    if now == rules.next_check:
        rules.next_check += GRIDLOCK_CHECK
        is_gridlocked = find_gridlock(state, now)
        rules.gridlocks += is_gridlocked and not rules.was_gridlocked
        rules.needs_update |= is_gridlocked | rules.was_gridlocked
        rules.was_gridlocked = is_gridlocked
        rules.needs_update |= rules.informed < 1 and notice_standstills(state, now)
        rules.needs_update |= rules.sighted <= now
        rules.seen = now
    if measures:
        measure_roads(state, now)
        rules.seen = now
        rules.needs_update = True
    if now == rules.next_closure:
        rules.next_closure = next_change(state, now)
        rules.old_habits = False
        rules.needs_update = True
    if rules.needs_update:
        update(state, now)


@lean_kernel
def reset(state: State, homes: Integers, first_at_home: Integers) -> None:
    """Empty the roads, and put the clock at 0 and the vehicles at home or at their depots."""
    rules = state.rules[0]
    rules.under_way = rules.vehicles
    rules.arrivals = rules.losses = rules.stays = rules.rerouted = rules.gridlocks = 0
    rules.now = rules.measured = rules.next_measure = rules.next_closure = rules.seen = 0
    rules.touches = rules.learned = rules.watched = rules.period = rules.news = 0
    rules.next_check = GRIDLOCK_CHECK
    rules.stood_still = -NEVER
    rules.was_gridlocked = rules.old_habits = False
    rules.asking = NONE
    for index in range(len(state.movements)):
        state.movements[index].flow = 0.0
        state.movements[index].passed = state.movements[index].served = -NEVER
    for index in range(len(state.banned)):
        state.banned[index] = False
    for index in range(len(state.next_sight)):
        state.next_sight[index] = min(state.exposed[index].closes, state.near[_SIGHTS * index])
    for index in range(len(state.choices)):
        state.choices[index].approach = state.choices[index].vehicle = 0
    events.clear(state)
    for index in range(len(state.approaches)):
        _empty(state, index)
    lay_out_vertices(state)
    for source in range(len(homes)):
        state.approaches[homes[source]].front = first_at_home[source]
        think_again(state, homes[source])
    for index in range(rules.first_of_fleets, len(state.vehicles)):
        pull_in(state, index, state.goals[state.vehicles[index].errand], 0)


@inner
def _empty(state: State, index: int) -> None:
    road, line = state.approaches[index], state.lines[index]
    road.front = line.wanted = NONE
    line.due = line.ready = road.standing_from = NEVER
    line.patience = ENDLESS
    road.entered = road.left = road.counted = road.aside = road.back = 0
    road.last_entry = road.served = road.clear = road.stood_still = -NEVER
    road.admits = road.line_free = road.shut_until = road.held_until = 0
    road.entry_headway = road.exit_headway = road.headway
    road.habit_key = road.live_key = NONE
    road.worth_waiting = True
    road.crowding = 0.0
    state.gridlocked[index] = state.is_watched[index] = False
    for knowledge in range(LEVELS):
        belief(state, knowledge, index).cost = max(1, road.time)
        belief(state, knowledge, index).delay = 0
