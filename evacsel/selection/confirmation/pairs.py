"""The pairs across a choice's cut, and what the selection expects of them.

A pair's *lead* on a day is the chosen one's outcome, less the other's, plus the tolerance. A choice
is good if the mean lead of every pair is 0 or more. Nothing here depends on the fresh days.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.selection.settings import Floats, Ints
from evacsel.selection.state import SelectionState


class RivalPairs(NamedTuple):
    """Each array has one entry for each pair."""

    inside: Ints
    outside: Ints
    leads: Floats  # the expected mean
    sds: Floats

    def take(self, which: Ints | NDArray[np.bool_]) -> "RivalPairs":
        """Some of the pairs."""
        return RivalPairs(
            self.inside[which], self.outside[which], self.leads[which], self.sds[which]
        )


def list_pairs(selection: SelectionState, chosen: Ints) -> RivalPairs:
    """Pair each of `chosen` with each other alternative."""
    settings = selection.settings
    posterior = selection.posterior
    others = np.setdiff1d(np.arange(settings.size), chosen)
    inside = np.repeat(chosen, len(others))
    outside = np.tile(others, len(chosen))
    # A mean's squared error, times the replications behind it, is the variance of one outcome.
    counts = 1 / posterior.reduction - 1
    own = posterior.own_variance
    variances = (own * counts)[inside] + (own * counts)[outside] + 1e-200
    squared_errors = own[inside] + own[outside] + 1e-200
    loading = posterior.regression.loading
    for p, control in enumerate(posterior.regression.by_count[: loading.shape[1]]):
        shared = (loading[inside, p] - loading[outside, p]) ** 2
        variances += shared * counts[control]
        squared_errors += shared
    # A pair is tested only while it seems the right way round, whatever the selection thought.
    gaps = np.maximum(posterior.mean[inside] - posterior.mean[outside], 0)
    leads = np.maximum(gaps + settings.tolerance, np.sqrt(squared_errors))
    return RivalPairs(inside, outside, leads, np.sqrt(variances))
