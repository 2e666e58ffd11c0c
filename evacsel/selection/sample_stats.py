"""Each alternative's count, sample mean and sample variance. Larger outcomes are better here."""

import math
from typing import Any, NamedTuple

import numpy as np

from evacsel.selection.dispatch import kernel_helper
from evacsel.selection.priors import BETA, GAMMA, NORMAL, ConjugatePrior, find_precision
from evacsel.selection.settings import Floats, Ints, Settings

# The single numbers of a run. They are one NumPy record, so that compiled code can change them.
_RUN = np.dtype(
    [
        ("top", np.int64),
        ("initial", np.int64),
        ("seed", np.int64),
        ("tolerance", np.float64),
        ("resolution", np.float64),
        ("paired", np.bool_),  # see `Settings.paired`
        ("keeps_history", np.bool_),
        ("has_prior", np.bool_),
        ("family", np.int64),  # of the prior; with none it is NORMAL, of precision 0
        ("started", np.bool_),  # the policy has taken over from the initial replications
        ("has_pending", np.bool_),  # this is a copy that counts replications without outcomes
        ("spent", np.int64),
        ("cursor", np.int64),  # where the search for the least replicated alternative stands
        ("least_count", np.int64),  # no alternative has fewer replications
        ("stalled", np.int64),  # how many outcomes in a row have moved no mean
        ("observed_resolution", np.float64),  # the least change between successive outcomes
    ],
    align=True,
)

# The rows of `SampleStats.prior`: for a normal prior, and for a conjugate one (see `priors`).
_MEAN, _PRECISION = range(2)
_TOTAL, PRIOR_COUNT, PRIOR_SHAPE, _RATE = range(4)


class History(NamedTuple):
    """Every outcome in the order told, and room to group them by alternative."""

    alternatives: Ints
    outcomes: Floats
    grouped: Floats


class SampleStats(NamedTuple):
    """The statistics on which policies decide. Each array has one entry for each alternative."""

    replications: Ints  # n
    mean: Floats  # x̄
    squares: Floats  # Σ (x − x̄)²
    variance: Floats  # s², never 0 once the policy has started
    latest: Floats  # the last outcome
    prior: Floats  # [parameter, alternative]
    history: History
    run: Any  # one record of _RUN


def new_history(length: int) -> History:
    """Make an empty history with room for `length` outcomes."""
    return History(np.zeros(length, np.int64), np.zeros(length), np.zeros(length))


def new_sample_stats(settings: Settings, history_length: int) -> SampleStats:
    """Make the statistics of a selection that has no outcomes yet."""
    size = settings.size
    prior = settings.prior
    fixed = (
        settings.top,
        settings.initial,
        settings.seed,
        settings.tolerance,
        settings.resolution,
        settings.paired,
        settings.keeps_history,
        prior is not None,
        prior.family if isinstance(prior, ConjugatePrior) else NORMAL,
    )
    zeros = (0,) * (len(_RUN.names or ()) - len(fixed))
    run = np.array([fixed + zeros], _RUN)[0]
    return SampleStats(
        replications=np.zeros(size, np.int64),
        mean=np.zeros(size),
        squares=np.zeros(size),
        variance=np.zeros(size),
        latest=np.zeros(size),
        prior=_tabulate_prior(settings),
        history=new_history(history_length if settings.keeps_history else 0),
        run=run,
    )


def _tabulate_prior(settings: Settings) -> Floats:
    prior = settings.prior
    if prior is None:
        return np.zeros((2, settings.size))
    if isinstance(prior, ConjugatePrior):
        total, *others = prior.list_terms()
        return np.array([settings.sign * total, *others])
    return np.array([settings.sign * prior[0], find_precision(prior[1])])


@kernel_helper
def observe(stats: SampleStats, a: int, outcome: float) -> None:
    """Add one outcome of alternative a."""
    run = stats.run
    if run.keeps_history:
        stats.history.alternatives[run.spent] = a
        stats.history.outcomes[run.spent] = outcome
    run.spent += 1
    n = stats.replications[a] + 1
    stats.replications[a] = n
    change = abs(outcome - stats.latest[a])
    stats.latest[a] = outcome
    least = run.observed_resolution
    # Changes in the last few bits are rounding, not a finer resolution.
    if (change < least or least == 0) and n > 1 and change > 1e-12 * abs(outcome):
        run.observed_resolution = change
    # Welford's update, which a large offset does not disturb.
    deviation = outcome - stats.mean[a]
    stats.mean[a] += deviation / n
    stats.squares[a] += deviation * (outcome - stats.mean[a])
    run.stalled = run.stalled + 1 if deviation == 0 else 0


@kernel_helper
def add_pending(stats: SampleStats, a: int) -> None:
    """Count a replication whose outcome is not known yet, as one that moves no estimate."""
    stats.run.has_pending = True
    stats.run.spent += 1
    stats.run.stalled = 0
    stats.replications[a] += 1


@kernel_helper
def estimate_variance(stats: SampleStats, a: int) -> None:
    """Set s². Equal outcomes are given the variance that they would have had one been a step off.

    This is the one guard against zero variances, and it never binds on continuous output.
    """
    n = stats.replications[a]
    resolution = stats.run.resolution
    if resolution == 0 and not has_varied(stats, a):
        resolution = guess_resolution(stats)
    stats.variance[a] = max(stats.squares[a] / (n - 1), resolution * resolution / n)


@kernel_helper
def has_varied(stats: SampleStats, a: int) -> bool:
    """Whether a's outcomes differ by more than rounding."""
    return bool(stats.squares[a] > 1e-24 * stats.mean[a] ** 2 + 1e-120)


@kernel_helper
def guess_resolution(stats: SampleStats) -> float:
    """Guess how far off an outcome may fall, for an alternative whose outcomes were all equal.

    It is the geometric mean of the others' standard deviations. If none has varied, it is the
    least gap between the means of alternatives that are listed side by side, or else 1.
    """
    log_variances = 0.0
    varied = 0
    least_gap = math.inf
    for a in range(len(stats.mean)):
        if has_varied(stats, a):
            log_variances += math.log(stats.squares[a] / (stats.replications[a] - 1))
            varied += 1
        gap = abs(stats.mean[a] - stats.mean[a - 1])
        if 1e-12 * abs(stats.mean[a]) + 1e-60 < gap < least_gap:
            least_gap = gap
    if varied:
        return float(max(stats.run.observed_resolution, math.exp(log_variances / varied / 2)))
    return least_gap if least_gap < math.inf else 1.0


@kernel_helper
def posterior_variance(stats: SampleStats, a: int, variance: float, n: int) -> float:
    """The variance of a's mean under a normal prior or none, after n outcomes of this variance."""
    return float(variance / (n + variance * stats.prior[_PRECISION, a]))


@kernel_helper
def posterior_mean(stats: SampleStats, a: int, mean_variance: float) -> float:
    """The posterior mean of a, from its `posterior_variance`. It is exactly x̄ without a prior."""
    mean = stats.mean[a]
    pull = mean_variance * stats.prior[_PRECISION, a]
    return float(mean + pull * (stats.prior[_MEAN, a] - mean))


@kernel_helper
def conjugate_moments(stats: SampleStats, a: int, ahead: int) -> tuple[float, float]:
    """The posterior mean and variance of a's mean, under a conjugate prior.

    The variance is that after `ahead` more outcomes, each of which equals the posterior mean.
    """
    n = stats.replications[a]
    prior_count = stats.prior[PRIOR_COUNT, a]
    count = prior_count + n
    mean = (stats.prior[_TOTAL, a] + n * stats.mean[a]) / count
    if stats.run.family == BETA:
        chance = abs(mean)  # the mean is negated where smaller is better
        variance = chance * (1 - chance) / (count + ahead + 1)
    elif stats.run.family == GAMMA:
        variance = mean * mean / (count + ahead - 1)
    else:
        gap = stats.mean[a] - stats.prior[_TOTAL, a] / prior_count
        rate = stats.prior[_RATE, a] + (stats.squares[a] + prior_count * n / count * gap * gap) / 2
        shape = stats.prior[PRIOR_SHAPE, a] + (n + ahead) / 2
        variance = rate / ((shape - 1) * (count + ahead))
    return mean, max(variance, 1e-120)  # rounding can leave none under a prior of tiny weight


@kernel_helper
def least_replicated(stats: SampleStats) -> int:
    """The first alternative with the fewest replications.

    Counts only grow, so the search goes on from where it stood.
    """
    run = stats.run
    while stats.replications[run.cursor] > run.least_count:
        run.cursor += 1
        if run.cursor == len(stats.replications):
            run.cursor = 0
            run.least_count += 1
    return int(run.cursor)
