"""A tournament tree: a priority queue of the nodes, in which any node's time can be changed.

The leaves hold each node's time and number in one integer, and every cell above holds the lesser of
the two below it. An update has no branch to mispredict, which makes it quicker here than a heap.
"""

import numpy as np
from numpy.typing import NDArray

from evacsel.core.errors import InputError
from evacsel.core.jit import inner
from evacsel.simulation.traffic.records import NEVER

Tree = NDArray[np.int64]

_NODE_BITS = 18  # enough for `limits.MAX_NODES`
_EMPTY = NEVER << _NODE_BITS


def new_tree(nodes: int) -> Tree:
    """A tree with a leaf for each node, all at NEVER."""
    if nodes > 2**_NODE_BITS:
        raise InputError(
            f"The network's nodes and its roads with banned turns are more than {2**_NODE_BITS:,} "
            "together. Import a smaller area, or remove rows of turns.csv."
        )
    return np.full(2 << max(nodes - 1, 1).bit_length(), _EMPTY)


@inner
def clear(tree: Tree) -> None:
    """Put every node at NEVER."""
    for cell in range(len(tree)):
        tree[cell] = _EMPTY


@inner
def set_time(tree: Tree, node: int, time: int) -> None:
    """Give a node a time of at most NEVER."""
    cell = np.uint64(len(tree) // 2 + node)
    least = time << _NODE_BITS | node
    tree[cell] = least
    while cell > 1:
        least = min(least, tree[cell ^ np.uint64(1)])
        cell >>= np.uint64(1)
        tree[cell] = least


@inner
def bring_forward(tree: Tree, node: int, time: int) -> None:
    """`set_time`, for a time that is no later than the node's present one."""
    cell = np.uint64(len(tree) // 2 + node)
    key = time << _NODE_BITS | node
    while cell > 0 and key < tree[cell]:
        tree[cell] = key
        cell >>= np.uint64(1)


@inner
def time_of(tree: Tree, node: int) -> int:
    """A node's time."""
    time: int = tree[len(tree) // 2 + node] >> _NODE_BITS
    return time


@inner
def first_time(tree: Tree) -> int:
    """The earliest time."""
    time: int = tree[1] >> _NODE_BITS
    return time


@inner
def first_node(tree: Tree) -> int:
    """The node with the earliest time, and of several the one with the lowest number."""
    node: int = tree[1] & (2**_NODE_BITS - 1)
    return node
