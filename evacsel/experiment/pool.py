"""A large pool of every plan's replications, which stands in for the truth in an experiment."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evacsel.core import streams
from evacsel.core.effort import count_affordable
from evacsel.parallel.executor import Executor
from evacsel.scenario.problem import SCORE, STRANDING, Problem

MOST_VALUES = 50_000_000
_SIZES = (200, 500, 1_000, 2_000, 5_000, 10_000, 20_000)
_SECONDS = 20.0
# A replication of the traffic model can take a second, so its pool may be smaller and take longer.
_TRAFFIC_SIZES = (20, 50, 100, *_SIZES)
_TRAFFIC_SECONDS = 60.0
# A user's simulator gets the same minute, but no more than a selection's budget calls for.
_OWN_SIZES = (*_SIZES, 50_000, 100_000, 200_000)
_OWN_SECONDS = 60.0
_FEWEST_WANTED = 10_000
_WANTED_PER_BUDGET = 20
_CHECK_SECONDS = 2.0  # to check the means that a user has given
_MOST_ERRORS_OFF = 6.0  # skewed outcomes often put a true mean three or four errors away
_SECONDS_PER_JOB = 0.1
_NEAREST = 20  # plans on each side of the cut that are compared


@dataclass(frozen=True)
class UnresolvedPair:
    """Two plans on either side of the cut that the pool cannot tell apart."""

    top: int
    inside: str
    outside: str
    gap: float
    error: float  # the gap's standard error; with a gap of 0 too, the plans never differ


@dataclass(frozen=True)
class MeanInDoubt:
    """An alternative whose outcomes do not bear out the mean that the user has given."""

    alternative: str
    given: float
    found: float
    error: float  # the standard error of `found`


def choose_pool_size(problem: Problem, budget: int = 0) -> int:
    """Choose a round number of replications of each plan, by what they cost."""
    sizes: tuple[int, ...] = _SIZES
    seconds = _SECONDS
    evacuation = problem.scenario.evacuation
    if evacuation and evacuation.model.is_traffic:
        sizes = _TRAFFIC_SIZES
        seconds = _TRAFFIC_SECONDS
    elif problem.scenario.document.simulator:
        wanted = round_pool_size(max(_FEWEST_WANTED, _WANTED_PER_BUDGET * budget))
        sizes = tuple(size for size in _OWN_SIZES if size <= wanted)
        seconds = _OWN_SECONDS
    affordable = count_affordable(
        seconds, _estimate_round_effort(problem), most=MOST_VALUES // 5 // len(problem.ids)
    )
    return max((size for size in sizes if size <= affordable), default=sizes[0])


def choose_check_size(problem: Problem) -> int:
    """Choose the replications of each alternative against which its given mean is checked."""
    return count_affordable(_CHECK_SECONDS, _estimate_round_effort(problem), fewest=20, most=1000)


def round_pool_size(size: float) -> int:
    """Round up to 1, 2 or 5 times a power of ten."""
    unit: int = 10 ** int(math.log10(size))
    return next(digit * unit for digit in (1, 2, 5, 10) if digit * unit >= size)


def pool_seed(seed: int) -> int:
    """The seed of the replications in an experiment's pool, which are on common conditions."""
    return int(streams.stream(seed, streams.POOL, 0, 0))


def draw_pool(
    problem: Problem, seed: int, replications: range, executor: Executor
) -> Iterator[tuple[NDArray[np.float64], bool]]:
    """Yield scores[plan, replication] a few columns at a time, and whether anyone was stranded."""
    if not replications:
        return
    most = count_affordable(_SECONDS_PER_JOB, _estimate_round_effort(problem))
    jobs = []
    first = 0
    while first < len(replications):
        # A user's code may be far slower than it seems, so the first jobs are short.
        step = min(most, 1 + first // 16) if problem.scenario.document.simulator else most
        jobs.append(replications[first : first + step])
        first += step
    yield from executor.map(_replicate_all_plans, (problem, pool_seed(seed)), jobs)


def _estimate_round_effort(problem: Problem) -> float:
    """Estimate the seconds of one replication of every plan."""
    return problem.pool_effort * len(problem.ids)


def _replicate_all_plans(
    shared: tuple[Problem, int], replications: range
) -> tuple[NDArray[np.float64], bool]:
    problem, seed = shared
    count = len(problem.ids)
    plans = np.tile(np.arange(count), len(replications))
    numbers = np.repeat(replications, count)
    rows = problem.replicate(seed, plans, numbers, common=True)
    return rows[:, SCORE].reshape(len(replications), count).T.copy(), bool(rows[:, STRANDING].any())


def find_mean_in_doubt(
    values: NDArray[np.float64], ids: tuple[str, ...], means: NDArray[np.float64]
) -> MeanInDoubt | None:
    """Find the given mean that is furthest from its outcomes, if chance cannot explain that."""
    found = values.mean(axis=1)
    # Outcomes that have hardly varied may have missed a rare one, so none counts as steadier than
    # the typical alternative.
    variances = values.var(axis=1, ddof=1)
    errors = np.sqrt(np.maximum(variances, variances.mean()) / values.shape[1])
    a = int((abs(found - means) - _MOST_ERRORS_OFF * errors).argmax())
    if not errors[a] or abs(found[a] - means[a]) <= _MOST_ERRORS_OFF * errors[a]:
        return None
    return MeanInDoubt(ids[a], float(means[a]), float(found[a]), float(errors[a]))


def find_unresolved_pair(
    values: NDArray[np.float64], ids: tuple[str, ...], top: int
) -> UnresolvedPair | None:
    """Find the least certain pair across the cut, if its 95% interval includes no difference."""
    order = np.argsort(values.mean(axis=1), kind="stable")
    pairs = []
    for inside in order[:top][::-1][:_NEAREST]:
        for outside in order[top:][:_NEAREST]:
            differences = values[outside] - values[inside]
            error = float(differences.std(ddof=1) / np.sqrt(len(differences)))
            if (gap := float(differences.mean())) <= 1.96 * error:
                pairs.append(UnresolvedPair(top, ids[inside], ids[outside], abs(gap), error))
    # Plans that never differ matter less than a real doubt, since either counts as right.
    return min(
        pairs, key=lambda pair: pair.gap / pair.error if pair.error else np.inf, default=None
    )
