"""Random numbers that are addressed, not consumed.

A stream is a 64-bit key made from (seed, purpose, alternative, replication), and its i-th number
depends on the key and i alone. So no result depends on the order of the work, and a new purpose
leaves the draws of the old ones as they were. The mixer is SplitMix64's (Steele, Lea and Flood,
2014), and normals come from a ziggurat (Marsaglia and Tsang, 2000).

Keys and seeds are signed 64-bit integers, which pass between Python and kernels unchanged.
"""

import math

import numpy as np
from numpy.typing import NDArray

from evacsel.core.jit import inlined, kernel

# Purposes. Stored runs depend on these numbers: add to them, and never change one.
CAPACITY = 1
TIME = 2
PEOPLE = 3
SLOWDOWN = 4
CLOSURE = 5
SAMPLE = 6  # a synthetic alternative's output
TRUE_MEAN = 7  # a synthetic alternative's mean, drawn from its prior
POLICY = 8  # a policy's own coin
MACRO = 9  # the seed of one macro-replication
POOL = 10  # the seed of an experiment's pool
FRESH = 11  # the seed of replications that took no part in a selection
SEARCH = 12
DRIVERS = 13  # when each vehicle leaves, and how its driver chooses
HAZARD = 20  # which of its cases happens, and how fast it moves
INPUTS = 27  # where in each of the scenario's ranges a day lies

COMMON = -1  # in place of the alternative, under common random numbers

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_LAYERS = 256
_TAIL = 3.6541528853610088


def _ziggurat() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The right edges of 256 layers of equal area under exp(−x²/2), and the heights there."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [area / height, _TAIL]
    while len(edges) < _LAYERS:
        height += area / edges[-1]
        edges.append(math.sqrt(-2 * math.log(height)))
    edges.append(0.0)
    return np.array(edges), np.array([math.exp(-x * x / 2) for x in edges])


_EDGES, _HEIGHTS = _ziggurat()


@inlined
def bits(key: int, index: int) -> int:
    """The stream's `index`-th 64 random bits. They also serve as the key of a substream."""
    z = np.uint64(key) + (np.uint64(index) + np.uint64(1)) * _GOLDEN
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z ^ (z >> np.uint64(31)))  # type: ignore[return-value]


@inlined
def stream(seed: int, purpose: int, alternative: int, replication: int) -> int:
    """The key of the stream with this address."""
    return bits(bits(bits(bits(0, seed), purpose), alternative), replication)


@inlined
def uniform(key: int, index: int) -> float:
    """Uniform on the open interval (0, 1)."""
    return (((bits(key, index) >> 12) & (2**52 - 1)) + 0.5) * 2.0**-52


@inlined
def normal(key: int, index: int) -> float:
    """A standard normal number."""
    word = bits(key, index)
    layer = word & (_LAYERS - 1)
    x: float = (word >> 11) * 2.0**-52 * _EDGES[layer]
    if abs(x) < _EDGES[layer + 1]:
        return x
    return _normal_near_edge(word)


@kernel
def _normal_near_edge(word: int) -> float:
    while True:
        layer = word & (_LAYERS - 1)
        x: float = (word >> 11) * 2.0**-52 * _EDGES[layer]
        if abs(x) < _EDGES[layer + 1]:
            return x
        if layer == 0:
            index = 0
            while True:
                beyond = -math.log(uniform(word, index)) / _TAIL
                if -2 * math.log(uniform(word, index + 1)) > beyond * beyond:
                    return math.copysign(_TAIL + beyond, x)
                index += 2
        height = _HEIGHTS[layer] + uniform(word, 0) * (_HEIGHTS[layer + 1] - _HEIGHTS[layer])
        if height < math.exp(-x * x / 2):
            return x
        word = bits(word, 1)
