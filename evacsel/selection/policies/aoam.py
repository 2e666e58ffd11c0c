"""AOAm (Zhang, Peng, Zhang and Zhou, INFORMS Journal on Computing, doi 10.1287/ijoc.2021.0333).

The next replication goes where it leaves the least separation over all (top, rest) pairs
largest, with the means held still. Only a member of the hardest pair can raise that minimum.
With m = 1 this is AOAP.
"""

from typing import NamedTuple

import numpy as np

from evacsel.selection.dispatch import ALL, kernel_helper
from evacsel.selection.pairs import (
    Pairs,
    assign_slots,
    hardest_slots,
    least_without,
    new_pairs,
    set_estimate,
    update_separations,
)
from evacsel.selection.priors import NORMAL
from evacsel.selection.sample_stats import (
    SampleStats,
    conjugate_moments,
    posterior_mean,
    posterior_variance,
)
from evacsel.selection.settings import Floats, Settings

_SAME = 1 + 1e-12  # separations this close differ by rounding alone


class Aoam(NamedTuple):
    """The separations by posterior means and variances, and room to sort the means."""

    pairs: Pairs
    means: Floats


def prepare(settings: Settings) -> Aoam:
    """Make the first state."""
    return Aoam(new_pairs(settings.size), np.zeros(settings.size))


def choose(state: Aoam, stats: SampleStats, changed: int) -> int:
    """Choose the member of the hardest pair whose replication raises the least separation most."""
    pairs = state.pairs
    top = stats.run.top
    size = len(stats.mean)
    if changed == ALL:
        for a in range(size):
            state.means[a] = _estimate(stats, a)[0]
        assign_slots(pairs, top, state.means)
        for a in range(size):
            set_estimate(pairs, a, *_estimate(stats, a))
    else:
        set_estimate(pairs, changed, *_estimate(stats, changed))
        update_separations(pairs, top, changed)
    inside, outside = hardest_slots(pairs, top)
    i: int = pairs.alternative[inside]
    j: int = pairs.alternative[outside]
    own_i = _look_ahead(pairs, stats, inside, outside)
    own_j = _look_ahead(pairs, stats, outside, inside)
    value_i = least_without(pairs, top, inside, own_i)
    value_j = least_without(pairs, top, outside, own_j)
    # Discrete outcomes make twins: alternatives with the same mean and variance. A replication of
    # one leaves the other's pair as hard as before, so their rival would get every replication.
    if min(value_i, value_j) <= pairs.least[inside] * _SAME:
        value_i = own_i
        value_j = own_j
    if value_i != value_j:
        return i if value_i > value_j else j
    if stats.replications[i] != stats.replications[j]:
        return i if stats.replications[i] < stats.replications[j] else j
    return min(i, j)


@kernel_helper
def _estimate(stats: SampleStats, a: int) -> tuple[float, float]:
    """The posterior mean of a's mean outcome, and its posterior variance."""
    if stats.run.family != NORMAL:
        return conjugate_moments(stats, a, 0)
    mean_variance = posterior_variance(stats, a, stats.variance[a], stats.replications[a])
    return posterior_mean(stats, a, mean_variance), mean_variance


@kernel_helper
def _look_ahead(pairs: Pairs, stats: SampleStats, slot: int, rival: int) -> float:
    """This pair's separation after one more replication of the one in this slot.

    Its pairs with others than the rival are left out, which never changes the choice. They would
    only grow, and as they stand they already cap the rival's value.
    """
    a = pairs.alternative[slot]
    if stats.run.family == NORMAL:
        mean_variance = posterior_variance(stats, a, stats.variance[a], stats.replications[a] + 1)
    else:
        mean_variance = conjugate_moments(stats, a, 1)[1]
    return float(
        (pairs.mean[slot] - pairs.mean[rival]) ** 2 / (mean_variance + pairs.variance[rival])
    )
