"""The tail of a toll: its mean over the worst 5% of days, with an interval.

For any threshold t, t + mean(max(toll − t, 0)) / 5% is at least the tail, and it equals the tail
where t is the 95th percentile (Rockafellar and Uryasev's formula). So the tail is a plain mean of
the days' *scores*, and what compares means can compare tails. With a share of 1 it is the mean.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv

from evacsel.selection.settings import Floats

WORST_SHARE = 0.05
_THRESHOLDS = 24  # that an interval is tried at


class Tail(NamedTuple):
    """The mean toll of the worst days, and the ends of its approximate 95% interval."""

    mean: float
    low: float
    high: float | None  # None: no day had a toll, so nothing says how large one might be

    @property
    def half_width(self) -> float | None:
        """The distance to the further end of the interval."""
        return None if self.high is None else max(self.high - self.mean, self.mean - self.low)


def find_threshold(tolls: Floats, weights: ArrayLike, share: float = WORST_SHARE) -> float:
    """The least toll that no more than a share of the days exceed."""
    each = np.broadcast_to(weights, tolls.shape)
    return float(np.quantile(tolls, 1 - share, weights=each, method="inverted_cdf"))


def score_days(tolls: ArrayLike, threshold: float, share: float = WORST_SHARE) -> Floats:
    """Each day's score, whose mean is the tail if the threshold is the right one."""
    return np.asarray(threshold + np.maximum(np.subtract(tolls, threshold), 0) / share)


def score_at_own_threshold(tolls: Floats, weights: ArrayLike = 1.0) -> Floats:
    """Each day's score in the tail of these very days, by which two tails can be paired."""
    return score_days(tolls, find_threshold(tolls, weights))


def estimate_tail(
    tolls: Floats, weights: ArrayLike = 1.0, share: float = WORST_SHARE, most: float = np.inf
) -> Tail:
    """Estimate the tail from tolls[day] or tolls[day, stratum], with weights of any sum.

    A few days make up the excess over a threshold, so its mean is taken to have a gamma
    distribution. The upper end allows for one more bad day, a little worse than the worst so far,
    as Fay and Feuer's interval for a weighted sum of rare counts does. It is never above
    the `most` that a day can lose.
    """
    each = np.broadcast_to(weights, tolls.shape).reshape(len(tolls), -1)
    each = each / each.sum()
    tolls = tolls.reshape(len(tolls), -1)
    threshold = find_threshold(tolls, each, share)
    mean = float((each * score_days(tolls, threshold, share)).sum())
    if not tolls.any():
        return Tail(0.0, 0.0, None)
    # Few days leave the true threshold in doubt, so each end is the least over several.
    quantiles = np.linspace(max(0.0, 1 - 5 * share), 1, _THRESHOLDS if share < 1 else 1)
    levels = {threshold, *np.quantile(tolls, quantiles, weights=each, method="inverted_cdf")}
    step = max(_find_mean_excess(tolls, each, level) for level in (min(levels), threshold))
    worse = tolls + step * (tolls > min(levels))
    low, high = mean, most
    for level in levels:
        excess = (each * np.maximum(tolls - level, 0)).sum(axis=1)
        total = excess.sum()
        variance = ((excess - total * each.sum(axis=1)) ** 2).sum()
        low = min(low, level + _find_gamma_quantile(total, variance, 0.025) / share)
        if level <= threshold:
            more = (each * np.maximum(worse - level, 0)).sum(axis=1).max()
            most = _find_gamma_quantile(total + more, variance + more**2, 0.975)
            high = min(high, level + most / share)
    return Tail(*np.round([mean, low, max(high, mean)], 9).tolist())


def _find_mean_excess(tolls: Floats, weights: Floats, level: float) -> float:
    """By how much the tolls that exceed a level do so, on average."""
    beyond = tolls > level
    return float(np.average(tolls[beyond] - level, weights=weights[beyond])) if beyond.any() else 0


def _find_gamma_quantile(mean: float, variance: float, probability: float) -> float:
    if variance <= 1e-18 * mean**2:
        return float(mean)
    return float(gammaincinv(mean**2 / variance, probability) * variance / mean)
