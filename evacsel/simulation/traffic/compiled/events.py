"""When each node next acts: a priority queue in which any node's time can be changed.

An event is a time and a node's number in one integer. They are the leaves of a tournament tree,
in which every other cell holds the least of the four below it. An update has no branch to
mispredict, which makes it quicker here than a heap. Below cell c are those from 4 c on.

In a city the first few events are taken out of the tree and queued, so that their memory can be
fetched in time. One that is changed meanwhile goes back into the tree, and is void in the queue.
"""

from evacsel.core.bundle import prefetch
from evacsel.core.jit import inner
from evacsel.simulation.traffic.compiled.state import State
from evacsel.simulation.traffic.graph import Integers
from evacsel.simulation.traffic.records import NEVER

RING = 32  # the size of the queue's buffer

_NODE_BITS = 18  # enough for `limits.MAX_NODES`
_EMPTY = NEVER << _NODE_BITS
_QUEUED = _EMPTY + 2**_NODE_BITS  # in a leaf, plus its event's place in the buffer
_ROOT = 1


def count_cells(nodes: int) -> int:
    """The size of a tree with a leaf for each node."""
    return int(2 * 4 ** ((max(nodes - 1, 1).bit_length() + 1) // 2))


@inner
def clear(state: State) -> None:
    """Put every node at NEVER."""
    clear_tree(state.events)
    for place in range(RING):
        state.coming[place] = 0
    state.rules[0].taken = state.rules[0].queued = 0


@inner
def clear_tree(tree: Integers) -> None:
    """The same for a tree that has no queue."""
    for cell in range(len(tree)):
        tree[cell] = _EMPTY


@inner
def set_time(tree: Integers, node: int, time: int) -> None:
    """Give a node a time of at most NEVER."""
    event = time << _NODE_BITS | node
    if event > tree[_leaf_of(tree, node)]:
        _put_off(tree, _leaf_of(tree, node), event)
    else:
        bring_forward(tree, node, time)


@inner
def bring_forward(tree: Integers, node: int, time: int) -> None:
    """Give a node a time, unless it has an earlier one."""
    cell = _leaf_of(tree, node)
    event = time << _NODE_BITS | node
    while cell:
        tree[cell] = min(tree[cell], event)
        cell >>= 2


@inner
def _put_off(tree: Integers, cell: int, least: int) -> None:
    tree[cell] = least
    while cell > _ROOT:
        least = min(least, min(tree[cell ^ 1], min(tree[cell ^ 2], tree[cell ^ 3])))
        cell >>= 2
        tree[cell] = least


@inner
def latest_time(tree: Integers, node: int) -> int:
    """A node's time, or a later one if its event is queued."""
    return _split(tree[_leaf_of(tree, node)])[0]


@inner
def get_first(tree: Integers) -> tuple[int, int]:
    """The earliest time in the tree, and the lowest node that has it."""
    return _split(tree[_ROOT])


@inner
def take_first(state: State, until: int) -> tuple[int, int]:
    """The earliest time, and the lowest node that has it. It acts, if that is before `until`."""
    rules = state.rules[0]
    while rules.taken < rules.queued:
        place = rules.taken & RING - 1
        time, node = _split(state.coming[place])
        if state.coming[place] > state.events[_ROOT]:
            break
        if time >= until:
            return time, node
        rules.taken += 1
        if state.events[_leaf_of(state.events, node)] == _QUEUED + place:
            return time, node
    return get_first(state.events)


@inner
def queue_next(state: State, until: int) -> bool:
    """Move the tree's first event to the queue, if it belongs at its end and before `until`."""
    rules = state.rules[0]
    event = state.events[_ROOT]
    time, node = _split(event)
    if (time >= until) | (event < state.coming[rules.queued - 1 & RING - 1]):
        return False
    place = rules.queued & RING - 1
    state.coming[place] = event
    rules.queued += 1
    _put_off(state.events, _leaf_of(state.events, node), _QUEUED + place)
    return True


@inner
def get_queued(state: State, age: int) -> tuple[int, int]:
    """The time and node of the event that was queued so many before the last."""
    return _split(state.coming[state.rules[0].queued - 1 - age & RING - 1])


@inner
def fetch_first_of_part(state: State, node: int) -> None:
    """`fetch_path` for the node that is now first in another's part of the tree."""
    part = _leaf_of(state.events, node) >> 2 * state.rules[0].levels
    fetch_path(state, _split(state.events[part])[1])


@inner
def fetch_path(state: State, node: int) -> None:
    """Fetch the lowest of the cells that a change of a node's time will need."""
    cell = _leaf_of(state.events, node)
    prefetch(state.events, cell, 0)
    prefetch(state.events, cell >> 2, 0)


@inner
def _leaf_of(tree: Integers, node: int) -> int:
    return (len(tree) >> 1) + node


@inner
def _split(event: int) -> tuple[int, int]:
    return event >> _NODE_BITS, event & 2**_NODE_BITS - 1
