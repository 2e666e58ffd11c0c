"""AOAm (Zhang, Peng, Zhang and Zhou, INFORMS Journal on Computing, doi 10.1287/ijoc.2021.0333).

The next replication goes where it leaves the least separation over all (top, rest) pairs
largest, with the means held still. Only a member of the hardest pair can raise that minimum.
With m = 1 this is AOAP.
"""

from typing import NamedTuple

import numpy as np

from evacsel.selection.beliefs import Beliefs, posterior_mean, posterior_variance
from evacsel.selection.dispatch import ALL, part  # built on evacsel.compiled
from evacsel.selection.pairs import (
    Pairs,
    arrange,
    hardest,
    lowest_without,
    new_pairs,
    place,
    revise,
)
from evacsel.selection.settings import Floats, Settings


class Aoam(NamedTuple):
    pairs: Pairs
    means: Floats


def prepare(settings: Settings) -> Aoam:
    return Aoam(new_pairs(settings.size), np.zeros(settings.size))


def choose(memory: Aoam, beliefs: Beliefs, changed: int) -> int:
    pairs, top, size = memory.pairs, beliefs.run.top, len(beliefs.mean)
    if changed == ALL:
        for a in range(size):
            memory.means[a] = _belief(beliefs, a)[0]
        arrange(pairs, top, memory.means)
        for a in range(size):
            place(pairs, a, *_belief(beliefs, a))
    else:
        place(pairs, changed, *_belief(beliefs, changed))
        revise(pairs, top, changed)
    inside, outside = hardest(pairs, top)
    i: int = pairs.seated[inside]
    j: int = pairs.seated[outside]
    value_i = _look_ahead(pairs, beliefs, inside, outside)
    value_j = _look_ahead(pairs, beliefs, outside, inside)
    if value_i != value_j:
        return i if value_i > value_j else j
    if beliefs.replications[i] != beliefs.replications[j]:
        return i if beliefs.replications[i] < beliefs.replications[j] else j
    return min(i, j)


@part
def _belief(beliefs: Beliefs, a: int) -> tuple[float, float]:
    pv = posterior_variance(beliefs, a, beliefs.variance[a], beliefs.replications[a])
    return posterior_mean(beliefs, a, pv), pv


@part
def _look_ahead(pairs: Pairs, beliefs: Beliefs, seat: int, rival: int) -> float:
    """The least separation of any pair after one more replication of the one in this seat.

    Its pairs with others than the rival are left out, which never changes the choice. They would
    only grow, and as they stand they already cap the rival's value.
    """
    a, top = pairs.seated[seat], beliefs.run.top
    pv = posterior_variance(beliefs, a, beliefs.variance[a], beliefs.replications[a] + 1)
    own = (pairs.mean[seat] - pairs.mean[rival]) ** 2 / (pv + pairs.variance[rival])
    return lowest_without(pairs, top, seat, own)
