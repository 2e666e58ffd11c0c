"""A binary heap in an array, whose rows are a key and a number. The least pair comes first.

The cars' tournament tree has no room for the numbers of a city's walkers. Row 0 holds the size.
"""

import numpy as np

from evacsel.core.jit import inner
from evacsel.simulation.traffic.graph import Integers


def new_heap(room: int) -> Integers:
    """An empty heap with room for so many rows."""
    return np.zeros((room + 2, 2), np.int64)


@inner
def size(heap: Integers) -> int:
    """How many rows it holds. The first of them is row 1."""
    count: int = heap[0, 0]
    return count


@inner
def push(heap: Integers, key: int, number: int) -> None:
    """Add a row."""
    heap[0, 0] += 1
    row = heap[0, 0]
    while row > 1 and _is_less(key, number, heap[row >> 1, 0], heap[row >> 1, 1]):
        heap[row, 0], heap[row, 1] = heap[row >> 1, 0], heap[row >> 1, 1]
        row >>= 1
    heap[row, 0], heap[row, 1] = key, number


@inner
def pop(heap: Integers) -> None:
    """Drop the first row."""
    last = heap[0, 0]
    heap[0, 0] -= 1
    replace_first(heap, heap[last, 0], heap[last, 1])


@inner
def replace_first(heap: Integers, key: int, number: int) -> None:
    """Drop the first row, and add another."""
    last = heap[0, 0]
    row = 1
    while 2 * row <= last:
        child = 2 * row
        other = min(child + 1, last)
        child += _is_less(heap[other, 0], heap[other, 1], heap[child, 0], heap[child, 1])
        if not _is_less(heap[child, 0], heap[child, 1], key, number):
            break
        heap[row, 0], heap[row, 1] = heap[child, 0], heap[child, 1]
        row = child
    heap[row, 0], heap[row, 1] = key, number


@inner
def _is_less(key: int, number: int, other_key: int, other_number: int) -> bool:
    return (key < other_key) | ((key == other_key) & (number < other_number))
