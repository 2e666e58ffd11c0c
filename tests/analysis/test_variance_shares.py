"""The shares of a variance, against formulas and against SciPy's estimator."""

import numpy as np
import pytest
from scipy import stats

from evacsel.analysis.variance_shares import estimate_shares, spread_inputs


def estimate(function, choices, days=1024, noise=0.0):
    positions = spread_inputs(len(choices), days, seed=1)
    luck = np.random.default_rng(1).normal(0, noise, (2, days))
    first, again = function(positions.T) + luck
    return estimate_shares(positions, choices, first, again[: days // 8])


def ishigami(positions):
    x, y, z = np.pi * (2 * positions - 1)
    return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)


def test_ishigami_s_function_has_the_shares_that_scipy_finds():
    theirs = stats.sobol_indices(func=ishigami, n=2**13, dists=[stats.uniform()] * 3, rng=1)
    ours = estimate(ishigami, [0, 0, 0])
    assert ours.inputs == pytest.approx(theirs.first_order, abs=0.01)
    assert ours.inputs == pytest.approx([0.3139, 0.4424, 0], abs=0.01)  # the exact values
    assert (ours.together, ours.chance) == pytest.approx((0.2437, 0), abs=0.01)


def test_choices_and_chance_have_their_shares():
    """The variances are 2 for the choices, 3 for the number, 0 for the idle input and 1 by luck."""

    def function(positions):
        return np.array([0, 3, 0])[(3 * positions[0]).astype(int)] + 6 * positions[1]

    shares = estimate(function, [3, 0, 0], days=4096, noise=1)
    assert shares.inputs == pytest.approx([2 / 6, 3 / 6, 0], abs=0.02)
    assert (shares.together, shares.chance) == pytest.approx((0, 1 / 6), abs=0.03)


def test_luck_alone_gives_the_inputs_next_to_nothing():
    shares = estimate(lambda positions: 0 * positions[0], [0] * 6, days=512, noise=1)
    assert sum(shares.inputs) < 0.04  # without the correction for noise, 42 terms would take 8%


def test_an_outcome_that_never_varies_has_no_shares():
    assert estimate(lambda positions: 5 + 0 * positions[0], [0, 2]) == ((0, 0), 0, 0)
