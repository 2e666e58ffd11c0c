"""Each input's share in the variance of an outcome: its first-order Sobol' index.

The outcome is regressed on orthonormal functions of each input, and the squares of an input's
coefficients add up to the variance that it explains (a polynomial chaos expansion). So every day
serves every input. `scipy.stats.sobol_indices` needs two days and one more for each input for each
of its samples, which is more than a town can afford.
"""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_MOST_DEGREE = 10
_DAYS_A_TERM = 12


class Shares(NamedTuple):
    """The parts of an outcome's variance. They add up to 1, or are all 0 if it never varies."""

    inputs: tuple[float, ...]  # what knowing each one would take away, on average
    together: float  # what inputs explain only jointly
    chance: float  # what would be left if all were known


def spread_inputs(count: int, days: int, seed: int) -> Floats:
    """Positions from 0 to 1 by [day, input]. The first 2, 4, 8, … days each cover them evenly."""
    from scipy.stats import qmc

    sequence = qmc.Sobol(count, seed=np.random.default_rng(seed))
    points: Floats = sequence.random_base2(math.ceil(math.log2(days)))
    return points[:days]


def estimate_shares(
    positions: Floats, choices: Sequence[int], outcomes: Floats, repeats: Floats
) -> Shares:
    """Estimate the shares from positions[day, input] and each day's outcome.

    `choices` is the number that each input has, or 0 if it is continuous. `repeats` are the
    outcomes of the first days' inputs once more, with other luck.
    """
    days, count = positions.shape
    if np.ptp(outcomes) <= 1e-9 * np.abs(outcomes).max():
        return Shares((0.0,) * count, 0.0, 0.0)
    degree = min(max(days // (_DAYS_A_TERM * count), 2), _MOST_DEGREE)
    terms = [_expand(at, own, degree) for at, own in zip(positions.T, choices, strict=True)]
    # The products of two inputs count for neither, but would else be noise in the fit.
    products = [one[:, :1] * other[:, :1] for one, other in combinations(terms, 2)]
    if len(products) * _DAYS_A_TERM / 2 > days:
        products = []
    design = np.hstack([np.ones((days, 1)), *terms, *products])
    fitted, _, rank, _ = np.linalg.lstsq(design, outcomes)
    noise = float(((outcomes - design @ fitted) ** 2).sum()) / max(1, days - int(rank))
    ends = np.cumsum([1, *(own.shape[1] for own in terms)])
    # Noise alone adds to the square of every coefficient, so that much is taken off.
    explained = [(own**2 - noise / days).sum() for own in np.split(fitted, ends)[1:-1]]
    shares = np.maximum(explained, 0) / outcomes.var()
    shares /= max(1.0, shares.sum())
    rest = max(0.0, 1 - float(shares.sum()))
    alone = design[: len(repeats), : ends[-1]] @ fitted[: ends[-1]]
    chance = rest * _find_unrepeated(outcomes[: len(repeats)] - alone, repeats - alone)
    return Shares(tuple(shares.tolist()), rest - chance, chance)


def _expand(positions: Floats, choices: int, degree: int) -> Floats:
    """Functions of one input by [day, term], each with mean 0 and variance 1, and uncorrelated."""
    if choices:
        from scipy.linalg import helmert

        chosen = np.minimum((positions * choices).astype(np.int64), choices - 1)
        contrasts: Floats = helmert(choices).T * math.sqrt(choices)
        return contrasts[chosen]
    legendre = np.polynomial.legendre.legvander(2 * positions - 1, degree)
    return np.asarray(legendre * np.sqrt(2 * np.arange(degree + 1) + 1), np.float64)[:, 1:]


def _find_unrepeated(first: Floats, second: Floats) -> float:
    """The part of the residuals' variance that does not come again with the same inputs."""
    both = float((first**2 + second**2).sum())
    return min(1.0, float(((first - second) ** 2).sum()) / both) if both else 0.0
