"""The confidence: the posterior probability of good selection.

A choice is good if no (chosen, left out) pair is the wrong way round by more than the tolerance.
Multiplying the pairs' probabilities would count one doubtful alternative once for each of its
rivals. So each pair's probability is taken given that a worse pair, which shares a member with it,
is right. docs/regret.md has the equations, and docs/measurements.md the calibration.
"""

import math

from evacsel.core.jit import lean_kernel
from evacsel.selection.dispatch import kernel_helper
from evacsel.selection.posterior import Posterior, difference_error
from evacsel.selection.sample_stats import SampleStats
from evacsel.selection.settings import Floats, Ints

_NEGLIGIBLE = 6.5  # standard deviations

# Without a prior, standard errors are inflated by a factor from 1.05 to 1.05 + 0.16 × 3.5 = 1.61.
# The fixed term offsets skewed outcomes. The other offsets optional stopping: a run that checks its
# confidence often may stop when it is high by chance. That risk grows with the number of nearly
# independent looks, which is the log of how far the run has grown.
_SKEW_INFLATION = 1.05
_INFLATION_PER_LOOK = 0.16
# Under common random numbers it is a little less, but up to 0.25 is added as an error falls within
# the tolerance. That offsets many rivals that each lag by little more than the tolerance.
_INFLATION_PER_LOOK_PAIRED = 0.14
_TIE_INFLATION_PAIRED = 0.25
_MAX_LOOKS = 3.5
_HALFWAY_DOF = 10.0  # a pair with this many has met about half of those looks


@lean_kernel
def probability_of_good_selection(
    posterior: Posterior,
    stats: SampleStats,
    order: Ints,
    tolerance: float,
    growth: float,
    margins: Floats,
    rivals: Ints,
) -> float:
    """The confidence in the first m of `order`, were there `growth` times as many replications.

    Leaves in `margins` how safe each alternative's worst pair is, in normal standard deviations,
    and in `rivals` that pair's other member.
    """
    top = stats.run.top
    size = len(order)
    inflation = (1.0, 0.0, 0.0)
    if not stats.run.has_prior:
        looks = min(max(math.log(stats.run.spent * growth / (2 * size)), 0.0), _MAX_LOOKS)
        if stats.run.paired:
            inflation = (_SKEW_INFLATION, _INFLATION_PER_LOOK_PAIRED * looks, _TIE_INFLATION_PAIRED)
        else:
            inflation = (_SKEW_INFLATION, _INFLATION_PER_LOOK * looks, 0.0)
    for a in range(size):
        margins[a] = math.inf
        rivals[a] = a
    probability = 1.0
    # The first pass finds each alternative's worst pair, and the second multiplies.
    for second_pass in range(2):
        for inside in range(top):
            i = order[inside]
            if second_pass and margins[i] > _NEGLIGIBLE:
                continue
            for outside in range(top, size):
                j = order[outside]
                if second_pass and margins[j] > _NEGLIGIBLE:
                    continue
                margin, variance = _margin(posterior, i, j, tolerance, growth, inflation)
                if not second_pass:
                    if margin < margins[i]:
                        margins[i] = margin
                        rivals[i] = j
                    if margin < margins[j]:
                        margins[j] = margin
                        rivals[j] = i
                elif margin < _NEGLIGIBLE:
                    probability *= 1 - _wrong(posterior, i, j, margin, variance, margins, rivals)
    return probability


@kernel_helper
def _margin(
    posterior: Posterior,
    i: int,
    j: int,
    tolerance: float,
    growth: float,
    inflation: tuple[float, float, float],
) -> tuple[float, float]:
    """How safe a pair is, in normal standard deviations, and the variance of its difference."""
    variance, dof = difference_error(posterior, i, j)
    t = (posterior.mean[i] - posterior.mean[j] + tolerance) / math.sqrt(variance)
    if growth > 1:  # a gap that looks like none is unlikely to stay so
        t = math.sqrt(max(t, 0.0) ** 2 * growth + 0.45 * (growth - 1))
        dof *= growth
    # Wallace's (1959) normal deviate with the same tail as Student's t.
    z = (8 * dof + 1) / (8 * dof + 3) * math.sqrt(dof * math.log1p(t * t / dof))
    # Stopping too soon does no harm once the error is well within the tolerance.
    outside = variance / (variance + tolerance * tolerance * growth)
    exposure = outside * dof / (dof + _HALFWAY_DOF)
    skew, stopping, ties = inflation
    factor = skew + stopping * exposure + ties * (1 - outside) ** 4
    return math.copysign(z, t) / factor, variance


@kernel_helper
def _wrong(
    posterior: Posterior,
    i: int,
    j: int,
    margin: float,
    variance: float,
    margins: Floats,
    rivals: Ints,
) -> float:
    """The probability that (i, j) is wrong, given that either member's worst pair is right."""
    wrong = unconditional = _normal_tail(margin)
    for side in range(2):
        shared = i if side else j
        other = j if side else i
        if rivals[shared] != other:
            correlation = _correlation(posterior, shared, other, rivals[shared], variance)
            wrong = min(wrong, _conditional(unconditional, margin, margins[shared], correlation))
    return wrong


@kernel_helper
def _correlation(posterior: Posterior, shared: int, a: int, b: int, variance_a: float) -> float:
    """The correlation of the errors in (shared − a), of variance `variance_a`, and (shared − b)."""
    loading = posterior.regression.loading
    covariance: float = posterior.own_variance[shared]
    variance_b = covariance + posterior.own_variance[b]
    for p in range(loading.shape[1]):
        covariance += (loading[shared, p] - loading[a, p]) * (loading[shared, p] - loading[b, p])
        variance_b += (loading[shared, p] - loading[b, p]) ** 2
    return covariance / math.sqrt(variance_a * variance_b)


@kernel_helper
def _conditional(wrong: float, margin: float, worse_margin: float, correlation: float) -> float:
    """A pair's probability of being wrong, given that a worse one is right.

    Where the first is wrong, the second's error is taken to be normal with its true mean and
    variance there (Mendell and Elston, 1974).
    """
    if margin < -_NEGLIGIBLE or worse_margin < -_NEGLIGIBLE:
        return wrong
    tail_mean = math.exp(-margin * margin / 2) / math.sqrt(2 * math.pi) / wrong
    sd = math.sqrt(max(1 - correlation**2 * tail_mean * (tail_mean - margin), 1e-12))
    worse_right = _normal_tail((correlation * tail_mean - worse_margin) / sd)
    return wrong * worse_right / _normal_tail(-worse_margin)


@kernel_helper
def _normal_tail(z: float) -> float:
    return 0.5 * math.erfc(z / math.sqrt(2))
