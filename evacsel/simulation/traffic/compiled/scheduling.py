"""Which vehicle at a junction acts next, and when: first come, first served, taking turns."""

from evacsel.core.jit import inner, lean_kernel
from evacsel.simulation.traffic.compiled import tournament
from evacsel.simulation.traffic.compiled.state import State
from evacsel.simulation.traffic.junctions import conflict
from evacsel.simulation.traffic.records import NEVER, NONE, Records


@lean_kernel
def reschedule(state: State, at: int, now: int) -> None:
    """`schedule`, compiled once for the callers that seldom need it."""
    if state.nodes[at].occupied:
        schedule(state, at, state.nodes[at].first_approach, now)
    else:  # it may have no approach at all
        tournament.set_time(state.events, at, NEVER)


@inner
def schedule(state: State, at: int, changed: int, now: int) -> None:
    """Work out which vehicle at a node acts next, and when, after a change on one approach."""
    node = state.nodes[at]
    alone = node.occupied == (state.approaches[changed].front != NONE)
    first = max(changed, 0) if alone else node.first_approach
    end = first + 1 if alone else node.end_approach
    time = _first_to_act(state, node, first, end, now, False)
    # Mostly the junction is clear for the first, and then no other vehicle can be sooner.
    if node.clearance and time < NEVER and _clear_at(state, node, node.next_approach, time) > time:
        time = _first_to_act(state, node, first, end, now, True)
    tournament.set_time(state.events, at, time)


@inner
def _first_to_act(
    state: State, node: Records, first: int, end: int, now: int, take_turns: bool
) -> int:
    """Note the one of these approaches whose vehicle can act first, and return when."""
    soonest = NEVER
    first_come = NEVER
    chosen = 0
    for index in range(first, end):
        approach = state.approaches[index]
        moves = approach.wanted != NONE
        admits = state.approaches[max(approach.wanted, 0)].admits
        time = max(approach.ready, now, admits * moves)
        since = approach.since if moves else -1  # decisions come before moves
        if take_turns and time <= soonest and time < NEVER and moves:
            time = _clear_at(state, node, index, time)
            if time <= soonest and _gives_way(state, node, index, time):
                continue
        is_first = (time < soonest) | ((time == soonest) & (since < first_come))
        chosen = index if is_first else chosen
        first_come = since if is_first else first_come
        soonest = min(soonest, time)
    node.next_approach = chosen
    return soonest


@inner
def _clear_at(state: State, node: Records, index: int, time: int) -> int:
    """When, from `time` on, the movements before a vehicle's own are far enough ahead."""
    approach = state.approaches[index]
    if approach.wanted == NONE:
        return time
    way = state.approaches[approach.wanted]
    start = approach.head_side
    end = way.tail_side
    for other_index in range(node.first_approach, node.end_approach):
        other = state.approaches[other_index]
        crosses = conflict(start, end, other.head_side, other.last_exit_side, node.mapped)
        clear = other.last_exit + node.clearance
        time = max(time, clear * (crosses & (other_index != index)))
    return time


@inner
def _gives_way(state: State, node: Records, index: int, time: int) -> bool:
    """Whether a vehicle that came before this one then waits only for the junction to clear."""
    approach = state.approaches[index]
    start = approach.head_side
    end = state.approaches[approach.wanted].tail_side
    gives_way = False
    for other_index in range(node.first_approach, node.end_approach):
        other = state.approaches[other_index]
        way = state.approaches[max(other.wanted, 0)]
        came_first = other.since < approach.since + (other_index < index)
        waits = (other.wanted != NONE) & (max(other.ready, way.admits) <= time)
        crosses = conflict(start, end, other.head_side, way.tail_side, node.mapped)
        gives_way |= came_first & waits & crosses
    return gives_way
