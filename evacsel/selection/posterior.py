"""The joint posterior of the true means: what all the replications together say of them.

It is more careful than the sample statistics that the paper's policies use. Variances are
themselves uncertain, so they are moderated (see `variances`) and the means have Student's t tails.
Under common random numbers the means are estimated jointly (see `control_variates`). It serves the
`regret` policy, and the confidence of every policy.

The error in alternative a's mean is a term of its own, whose variance is own_variance[a], plus
Σ loading[a, p]·e[p], where the e are independent errors of unit variance, one for each control p.
"""

from typing import NamedTuple

import numpy as np

from evacsel.core.jit import lean_kernel
from evacsel.selection.control_variates import Regression, new_regression, regress
from evacsel.selection.dispatch import kernel_helper
from evacsel.selection.priors import NORMAL, NORMAL_GAMMA
from evacsel.selection.ranking import sort_descending
from evacsel.selection.sample_stats import (
    PRIOR_COUNT,
    PRIOR_SHAPE,
    SampleStats,
    conjugate_moments,
    posterior_mean,
    posterior_variance,
)
from evacsel.selection.settings import Floats, Ints, Settings
from evacsel.selection.variances import moderate_variances


class Posterior(NamedTuple):
    """The estimated means and their errors. Each array has one entry for each alternative."""

    order: Ints  # the alternatives, best first
    mean: Floats
    own_variance: Floats
    dof: Floats  # of the variance behind an alternative's own error
    reduction: Floats  # the share of that error's variance that one more replication removes
    regression: Regression


def new_posterior(settings: Settings) -> Posterior:
    """Make a posterior for `fit_posterior` to fill."""
    size = settings.size
    order = np.arange(size, dtype=np.int64)
    mean, own_variance, dof, reduction = np.zeros((4, size))
    regression = new_regression(size if settings.paired else 0)
    return Posterior(order, mean, own_variance, dof, reduction, regression)


@lean_kernel
def fit_posterior(posterior: Posterior, stats: SampleStats) -> None:
    """Bring the posterior up to date. Every alternative must have two replications."""
    own_variance = posterior.own_variance
    if stats.run.paired:
        regress(posterior.regression, stats, posterior.mean, own_variance, posterior.dof)
        for a in range(len(own_variance)):
            posterior.reduction[a] = 1 / (stats.replications[a] + 1)
    elif stats.run.family != NORMAL:
        for a in range(len(own_variance)):
            _fit_conjugate(posterior, stats, a)
    else:
        moderate_variances(stats, stats.squares, own_variance, posterior.dof)
        for a in range(len(own_variance)):
            variance = own_variance[a]  # of one outcome, so far
            own_variance[a] = posterior_variance(stats, a, variance, stats.replications[a])
            posterior.mean[a] = posterior_mean(stats, a, own_variance[a])
            posterior.reduction[a] = own_variance[a] / (variance + own_variance[a])
    sort_descending(posterior.order, posterior.mean)


@kernel_helper
def _fit_conjugate(posterior: Posterior, stats: SampleStats, a: int) -> None:
    """A normal-gamma posterior is exactly Student's t. For the others, t's tail covers the skew."""
    n = stats.replications[a]
    count = stats.prior[PRIOR_COUNT, a] + n
    posterior.mean[a], variance = conjugate_moments(stats, a, 0)
    dof = count
    if stats.run.family == NORMAL_GAMMA:
        dof = 2 * stats.prior[PRIOR_SHAPE, a] + n
        variance *= (dof - 2) / dof
    posterior.own_variance[a] = variance
    posterior.dof[a] = dof
    posterior.reduction[a] = 1 / (count + 1)


@kernel_helper
def difference_error(posterior: Posterior, i: int, j: int) -> tuple[float, float]:
    """The variance of the error in mean i − mean j, and its dof by Welch and Satterthwaite."""
    own = posterior.own_variance
    dof = posterior.dof
    loading = posterior.regression.loading
    variance = own[i] + own[j]
    squares_over_dof = own[i] ** 2 / dof[i] + own[j] ** 2 / dof[j]
    for p in range(loading.shape[1]):
        term = (loading[i, p] - loading[j, p]) ** 2
        variance += term
        squares_over_dof += term * term / dof[posterior.regression.by_count[p]]
    return variance, variance * variance / squares_over_dof
