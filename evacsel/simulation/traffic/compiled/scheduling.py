"""When a junction lets each vehicle pass, and which acts next, in the compiled engine."""

from evacsel.core.jit import inner, outlined
from evacsel.simulation.traffic import headways
from evacsel.simulation.traffic.compiled import events
from evacsel.simulation.traffic.compiled.state import State
from evacsel.simulation.traffic.records import NEVER, NONE, Records

# What a node's next approach does: its front vehicle decides or goes, or pulls into the lane for
# a blocked turn; or the first in that lane goes. The node keeps it beside 4 times the approach.
GO, PULL_ASIDE, GO_FROM_ASIDE = range(3)

# A stop line's patience is the least wait for which its front vehicle may pull aside, less its
# lowest bits. Only with a longer wait is there any need to look at the approach itself.
_COARSE_BITS = 16
ENDLESS = 2**31 - 1
HAS_ASIDE = -1  # some wait aside already

_INDEX_BITS = 18  # that there is room for beside a time


@outlined
def schedule(state: State, at: int, now: int) -> None:
    """Work out which vehicle at a node acts next, and when.

    Of those that can go at one time, the first to reach the line does. Decisions come before that.
    """
    node = state.nodes[at]
    # Mostly the first to be ready goes before any other is.
    first = second = NEVER << _INDEX_BITS
    for index in range(node.first_approach, node.end_approach):
        key = _earliest(state.lines[index]) << _INDEX_BITS | index - node.first_approach
        second = min(second, max(first, key))
        first = min(first, key)
    node.others = second >> _INDEX_BITS
    chosen = node.first_approach + (first & 2**_INDEX_BITS - 1)
    soonest, action = NEVER, GO
    if first >> _INDEX_BITS < NEVER:
        soonest, _, action = _next_action(state, chosen, now)
    node.next_action = 4 * chosen + action
    if soonest >= node.others and node.others < NEVER:
        soonest = _compare_all(state, node, now)
        if node.next_action >> 2 != chosen:
            node.others = first >> _INDEX_BITS
    events.set_time(state.events, at, min(soonest, NEVER))


@inner
def _earliest(line: Records) -> int:
    """A time before which an approach does not act, whatever happens on the others."""
    time: int = line.ready * (line.patience != HAS_ASIDE)
    return time


@inner
def _compare_all(state: State, node: Records, now: int) -> int:
    soonest = first_come = NEVER
    chosen = node.next_action
    for index in range(node.first_approach, node.end_approach):
        time, since, action = _next_action(state, index, now)
        is_first = time - (since < first_come) < soonest
        chosen += (4 * index + action - chosen) * is_first
        first_come += (since - first_come) * is_first
        soonest = min(soonest, time)
    node.next_action = chosen
    return soonest


@inner
def schedule_again(state: State, at: int, now: int) -> None:
    """`schedule`, after an action. On a busy road, the next one is mostly on the same approach."""
    node = state.nodes[at]
    time, _, action = _next_action(state, node.next_action >> 2, now)
    if time < node.others:
        node.next_action = node.next_action & ~3 | action
        events.set_time(state.events, at, time)
    else:
        schedule(state, at, now)


@inner
def _next_action(state: State, index: int, now: int) -> tuple[int, int, int]:
    """When an approach next acts, since when that vehicle has been at the line, and how."""
    line = state.lines[index]
    admits = state.approaches[max(line.wanted, 0)].admits * (line.wanted != NONE)
    ready = max(line.ready, now)
    time, since, action = max(ready, admits), line.since, GO
    if (time - ready) >> _COARSE_BITS >= line.patience:
        approach = state.approaches[index]
        is_blocked = admits > ready + approach.lanes * approach.headway
        if is_blocked and _fits_aside(state, approach, line.wanted):
            time, since, action = ready, -1, PULL_ASIDE
        if approach.aside:
            own_time = max(approach.aside_ready, approach.clear, approach.held_until, now)
            own_time = max(own_time, state.approaches[approach.aside_way].admits)
            own_since = max(approach.standing_from, approach.line_free)
            if own_time < time or (own_time == time and own_since <= since):
                time, since, action = own_time, own_since, GO_FROM_ASIDE
    return time, since, action


@inner
def _fits_aside(state: State, approach: Records, way: int) -> bool:
    fits = approach.aside + state.vehicles[approach.front].size <= approach.turning_room
    return bool(fits and (not approach.aside or approach.aside_way == way))


@inner
def free_at(state: State, approach: Records) -> int:
    """When the front vehicle could leave but for the junction."""
    vehicle = state.vehicles[approach.front]
    free: int = max(vehicle.arrival, approach.clear, approach.held_until)
    if approach.aside:  # the others have one lane fewer
        spacing = vehicle.size * approach.headway * approach.lanes // (approach.lanes - 1)
        free = max(free, approach.served + spacing)
    return min(free, NEVER - 1)


@inner
def set_ready(state: State, index: int) -> None:
    """Work out when the front vehicle reached the line, and when it may leave."""
    approach, line = state.approaches[index], state.lines[index]
    if approach.front == NONE:
        line.due = line.ready = approach.standing_from = NEVER
        line.patience = ENDLESS
    else:
        vehicle = state.vehicles[approach.front]
        line.due = vehicle.arrival
        line.ready = min(max(free_at(state, approach), approach.turn_at), NEVER - 1)
        line.since = max(vehicle.arrival, approach.line_free) if line.wanted != NONE else -1
        approach.standing_from = vehicle.arrival + approach.wait
        patience = approach.lanes * approach.headway >> _COARSE_BITS
        line.patience = min(patience + ENDLESS * (vehicle.size > approach.turning_room), ENDLESS)
    if approach.aside:
        line.patience = HAS_ASIDE
        approach.standing_from = state.vehicles[approach.aside_front].arrival


@inner
def want(state: State, index: int, way: int, now: int) -> None:
    """Let the front vehicle want a road, or NONE, and give it its turn at the junction."""
    approach = state.approaches[index]
    state.lines[index].wanted = way
    approach.turn_at = approach.wait = approach.lane_headway = 0
    if way != NONE and approach.first_rule != NONE:
        rule = state.movement_rules[approach.first_rule + state.approaches[way].slot]
        is_free = (rule.kind == headways.PRIORITY) & (rule.first_foe == rule.first_rival)
        has_signal = now >= state.nodes[approach.head].signal_from
        approach.heeded = (rule.kind != NONE) & (has_signal | rule.one_lane | (not is_free))
        if approach.heeded:
            _give_turn(state, approach, way, rule, now)
    set_ready(state, index)


@outlined
def think_again(state: State, index: int) -> None:
    """Drop the front driver's choice."""
    approach = state.approaches[index]
    state.lines[index].wanted = NONE
    approach.turn_at = approach.wait = approach.lane_headway = 0
    set_ready(state, index)


@outlined
def _give_turn(state: State, approach: Records, way: int, rule: Records, now: int) -> None:
    node = state.nodes[approach.head]
    road = state.approaches[way]
    movement = state.movements[approach.first_movement + road.slot]
    vehicle = state.vehicles[approach.front]
    onward = 0.0
    if now >= node.signal_from:
        flows, merging, calls = _count_rivals(state, node, rule, now)
        headway, wait = headways.share_green(flows, calls)
        onward = headways.share_next_road(merging, calls, road.headway, state.rules[0].drop)
    elif rule.kind == headways.ALL_WAY:
        headway = wait = _at_all_way_stop(state, node, rule, max(now, vehicle.arrival), now)
    else:
        headway = _at_signs(state, node, rule, movement, way, now)
        if not (headway or rule.one_lane):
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
    same_way = headways.to_time(headway / min(approach.width, road.width))
    if rule.one_lane:
        same_way = max(approach.lane_headway, vehicle.size * approach.lanes * approach.headway)
    same_way = max(same_way, headways.to_time(onward * vehicle.size))
    approach.turn_at = max(
        vehicle.arrival + approach.wait, approach.served + own, movement.served + same_way
    )


@inner
def _at_signs(
    state: State, node: Records, rule: Records, movement: Records, way: int, now: int
) -> float:
    priority = crossing = let_in = 0.0
    for index in range(rule.first_foe, rule.first_rival):
        foe = state.conflicts[index]
        other = state.movements[node.first_movement + foe.movement]
        flow = headways.fade(other.flow, other.passed, now)
        priority += flow * foe.priority
        crossing += flow * foe.crossing
        line = state.lines[node.first_approach + foe.approach]
        is_queued = (line.wanted == way) & (now - line.due > headways.QUEUED)
        if is_queued and foe.merges and other.flow:
            let_in = max(let_in, foe.priority)
    if let_in:
        priority += let_in * headways.fade(movement.flow, movement.passed, now)
    return headways.give_way(rule.kind, rule.stops != 0, priority, crossing)


@inner
def _at_all_way_stop(state: State, node: Records, rule: Records, when: int, now: int) -> float:
    opposite = beside = 0
    for index in range(rule.first_foe, rule.first_rival):
        foe = state.conflicts[index]
        if headways.is_at_the_line(state.lines[node.first_approach + foe.approach].due, when, now):
            opposite += foe.phase
            beside += 1 - foe.phase
    return headways.stop_all_ways(opposite, beside)


@inner
def _count_rivals(
    state: State, node: Records, rule: Records, now: int
) -> tuple[float, float, float]:
    """At a signal: the other phases' flows in a lane, the flow that merges, and their calls."""
    flows = merging = calls = on_road = in_phase = 0.0
    for index in range(rule.first_rival, rule.end_rival):
        rival = state.conflicts[index]
        other = state.movements[node.first_movement + rival.movement]
        flow = headways.fade(other.flow, other.passed, now)
        if flow:
            merging += flow * rival.merges
            road = state.approaches[node.first_approach + rival.approach]
            one_lane = state.movement_rules[node.first_rule + rival.movement].one_lane
            on_road += flow * road.stretch / (1.0 if one_lane else road.width)
            in_phase = max(in_phase, on_road)
        following = state.conflicts[min(index + 1, rule.end_rival - 1)]
        ends_phase = index + 1 == rule.end_rival or following.phase != rival.phase
        if ends_phase or following.approach != rival.approach:
            on_road = 0.0
        if ends_phase:
            flows += in_phase
            calls += headways.count_calls(in_phase)
            in_phase = 0.0
    return flows, merging, calls


@outlined
def rejoin(state: State, index: int) -> None:
    """Put those who wait aside back at the front of their road, where they decide again."""
    approach = state.approaches[index]
    if approach.aside:
        state.vehicles[approach.aside_back].behind = approach.front
        if approach.front == NONE:
            approach.back = approach.aside_back
        approach.front = approach.aside_front
        approach.aside = 0
        think_again(state, index)
