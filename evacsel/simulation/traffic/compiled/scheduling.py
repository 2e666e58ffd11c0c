"""When a junction lets each vehicle pass, and which acts next, in the compiled engine."""

from evacsel.core.jit import inner, lean_kernel
from evacsel.simulation.traffic import headways
from evacsel.simulation.traffic.compiled import tournament
from evacsel.simulation.traffic.compiled.state import State
from evacsel.simulation.traffic.records import NEVER, NONE, Records

# What a node's next approach does: its front vehicle decides or goes, or pulls into the lane for
# a blocked turn; or the first in that lane goes.
GO, PULL_ASIDE, GO_FROM_ASIDE = range(3)


@lean_kernel
def reschedule(state: State, at: int, now: int) -> None:
    """`schedule`, compiled once for the callers that seldom need it."""
    if state.nodes[at].occupied:
        schedule(state, at, state.nodes[at].first_approach, now)
    else:  # it may have no approach at all
        tournament.set_time(state.events, at, NEVER)


@inner
def schedule(state: State, at: int, changed: int, now: int) -> None:
    """Work out which vehicle at a node acts next, and when, after a change on one approach.

    Of those that can go at one time, the first to reach the line does. Decisions come before that.
    """
    node = state.nodes[at]
    alone = node.occupied == (state.approaches[changed].front != NONE)
    first = max(changed, 0) if alone else node.first_approach
    end = first + 1 if alone else node.end_approach
    soonest = first_come = NEVER
    chosen = 0
    for index in range(first, end):
        approach = state.approaches[index]
        moves = approach.wanted != NONE
        admits = state.approaches[max(approach.wanted, 0)].admits * moves
        ready = max(approach.ready, now)
        time = max(ready, admits)
        since = approach.since if moves else -1
        action = GO
        if approach.turning_room:
            if admits > ready + approach.lanes * approach.headway and _fits_aside(state, approach):
                time, since, action = ready, -1, PULL_ASIDE
            if approach.aside:
                own_time = max(approach.aside_ready, approach.clear, approach.held_until, now)
                own_time = max(own_time, state.approaches[approach.aside_way].admits)
                own_since = max(state.vehicles[approach.aside_front].arrival, approach.line_free)
                if own_time < time or (own_time == time and own_since <= since):
                    time, since, action = own_time, own_since, GO_FROM_ASIDE
        is_first = (time < soonest) | ((time == soonest) & (since < first_come))
        chosen = 4 * index + action if is_first else chosen
        first_come = since if is_first else first_come
        soonest = min(soonest, time)
    node.next_approach = chosen >> 2
    node.next_action = chosen & 3
    tournament.set_time(state.events, at, soonest)


@inner
def _fits_aside(state: State, approach: Records) -> bool:
    fits = approach.aside + state.vehicles[approach.front].size <= approach.turning_room
    return bool(fits and (not approach.aside or approach.aside_way == approach.wanted))


@inner
def set_ready(state: State, approach: Records) -> None:
    """Work out when the front vehicle reached the line, and when it may leave."""
    if approach.front == NONE:
        approach.ready = NEVER
        return
    vehicle = state.vehicles[approach.front]
    free = max(vehicle.arrival, approach.clear, approach.held_until)
    if approach.aside:  # the others have one lane fewer
        spacing = vehicle.size * approach.headway * approach.lanes // (approach.lanes - 1)
        free = max(free, approach.served + spacing)
    approach.free = min(free, NEVER - 1)
    approach.ready = min(max(free, approach.turn_at), NEVER - 1)
    approach.since = max(vehicle.arrival, approach.line_free)


@inner
def want(state: State, approach: Records, way: int, now: int) -> None:
    """Let the front vehicle want a road, or NONE, and give it its turn at the junction."""
    approach.wanted = way
    approach.turn_at = approach.wait = approach.lane_headway = 0
    if way != NONE and approach.first_movement != NONE:
        road = state.approaches[way]
        movement = state.movements[approach.first_movement + road.slot]
        is_free = movement.kind == headways.PRIORITY and movement.first_foe == movement.first_rival
        has_signal = now >= state.nodes[approach.head].signal_from
        if movement.kind != NONE and (has_signal or movement.one_lane or not is_free):
            _give_turn(state, approach, road, movement, now)
    set_ready(state, approach)


@inner
def _give_turn(state: State, approach: Records, way: Records, movement: Records, now: int) -> None:
    node = state.nodes[approach.head]
    vehicle = state.vehicles[approach.front]
    onward = 0.0
    if now >= node.signal_from:
        flows, merging, calls = _count_rivals(state, node, movement, now)
        headway, wait = headways.share_green(flows, calls)
        onward = headways.share_next_road(merging, calls, way.headway, state.rules[0].drop)
    elif movement.kind == headways.ALL_WAY:
        headway = wait = _at_all_way_stop(state, node, movement, max(now, vehicle.arrival), now)
    else:
        headway = _at_signs(state, node, movement, approach.wanted, now)
        if not (headway or movement.one_lane):
            return
        wait = headway
    headway *= approach.stretch * vehicle.size
    lanes = max(1.0, approach.width - (approach.aside > 0))
    own = headways.to_time(headway / lanes)
    approach.lane_headway = headways.to_time(headway)
    approach.wait = headways.limit_wait(
        headways.to_time(wait),
        max(own, approach.headway),
        approach.storage,
        approach.time + approach.wave,
    )
    same_way = headways.to_time(headway / min(approach.width, way.width))
    if movement.one_lane:
        same_way = max(approach.lane_headway, vehicle.size * approach.lanes * approach.headway)
    same_way = max(same_way, headways.to_time(onward * vehicle.size))
    approach.turn_at = max(
        vehicle.arrival + approach.wait, approach.served + own, movement.served + same_way
    )


@inner
def _at_signs(state: State, node: Records, movement: Records, way: int, now: int) -> float:
    priority = crossing = let_in = 0.0
    for index in range(movement.first_foe, movement.first_rival):
        foe = state.conflicts[index]
        other = state.movements[node.first_movement + foe.movement]
        if other.flow:
            flow = headways.fade(other.flow, other.passed, now)
            priority += flow * foe.priority
            crossing += flow * foe.crossing
            road = state.approaches[node.first_approach + foe.approach]
            if foe.merges and road.wanted == way:
                is_queued = now - state.vehicles[road.front].arrival > headways.QUEUED
                let_in = max(let_in, foe.priority * is_queued)
    if let_in:
        priority += let_in * headways.fade(movement.flow, movement.passed, now)
    return headways.give_way(movement.kind, movement.stops != 0, priority, crossing)


@inner
def _at_all_way_stop(state: State, node: Records, movement: Records, when: int, now: int) -> float:
    opposite = beside = 0
    for index in range(movement.first_foe, movement.first_rival):
        foe = state.conflicts[index]
        front = state.approaches[node.first_approach + foe.approach].front
        if front != NONE and headways.is_at_the_line(state.vehicles[front].arrival, when, now):
            opposite += foe.phase
            beside += 1 - foe.phase
    return headways.stop_all_ways(opposite, beside)


@inner
def _count_rivals(
    state: State, node: Records, movement: Records, now: int
) -> tuple[float, float, float]:
    """At a signal: the other phases' flows in a lane, the flow that merges, and their calls."""
    flows = merging = calls = on_road = in_phase = 0.0
    for index in range(movement.first_rival, movement.end_rival):
        rival = state.conflicts[index]
        other = state.movements[node.first_movement + rival.movement]
        road = state.approaches[node.first_approach + rival.approach]
        lanes = 1.0 if other.one_lane else road.width
        flow = headways.fade(other.flow, other.passed, now)
        merging += flow * rival.merges
        on_road += flow * road.stretch / lanes
        in_phase = max(in_phase, on_road)
        following = state.conflicts[min(index + 1, movement.end_rival - 1)]
        ends_phase = index + 1 == movement.end_rival or following.phase != rival.phase
        if ends_phase or following.approach != rival.approach:
            on_road = 0.0
        if ends_phase:
            flows += in_phase
            calls += headways.count_calls(in_phase)
            in_phase = 0.0
    return flows, merging, calls


@inner
def rejoin(state: State, approach: Records, now: int) -> None:
    """Put those who wait aside back at the front of their road, where they decide again."""
    if approach.aside:
        state.vehicles[approach.aside_back].behind = approach.front
        if approach.front == NONE:
            approach.back = approach.aside_back
        else:
            state.nodes[approach.head].occupied -= 1
        approach.front = approach.aside_front
        approach.aside = 0
        want(state, approach, NONE, now)
