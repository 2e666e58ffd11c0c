import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import rel_entr

from evacsel import InputError
from evacsel.selection.ratios import optimal_ratios


def test_two_alternatives_are_sampled_by_their_deviations():
    found = optimal_ratios([0, 2], [1, 3], top=1)
    assert found.shares == pytest.approx([0.25, 0.75])
    assert found.rate == pytest.approx(4 / (2 * 16))


@pytest.mark.parametrize("seed", range(6))
def test_normal_ratios_meet_the_optimality_conditions(seed):
    rng = np.random.default_rng(seed)
    means = -np.sort(rng.normal(size=12))
    sds = rng.uniform(0.5, 3, 12)
    top = 1 + 2 * seed
    found = optimal_ratios(means, sds, top=top)
    r = found.shares
    error = sds**2 / found.shares
    g = (means[:top, None] - means[top:]) ** 2 / (2 * (error[:top, None] + error[top:]))
    assert r.sum() == pytest.approx(1)
    assert [*g.min(axis=0), *g.min(axis=1)] == pytest.approx([found.rate] * 12, rel=1e-5)
    effort = r**2 / sds**2
    assert effort[:top].sum() == pytest.approx(effort[top:].sum(), rel=1e-5)


COSTS = {
    "exponential": lambda x, mean: x / mean - 1 - np.log(x / mean),
    "bernoulli": lambda x, mean: rel_entr(x, mean) + rel_entr(1 - x, 1 - mean),
}


@pytest.mark.parametrize("kind", COSTS)
def test_no_other_shares_have_a_better_rate(kind):
    means = np.array([0.8, 0.6, 0.45, 0.3, 0.1])
    cost = COSTS[kind]

    def pair(r, i, j):
        def both(x):
            return r[i] * cost(x, means[i]) + r[j] * cost(x, means[j])

        return minimize_scalar(both, bounds=(means[j], means[i]), options={"xatol": 1e-10}).fun

    def rate(r):
        return min(pair(r / r.sum(), i, j) for i in range(2) for j in range(2, 5))

    found = optimal_ratios(means, top=2, distribution=kind)
    rng = np.random.default_rng(1)
    assert rate(found.shares) == pytest.approx(found.rate, rel=1e-6)
    assert max(rate(found.shares * rng.lognormal(0, 0.05, 5)) for _ in range(60)) < found.rate


def test_minimising_mirrors_maximising():
    low = optimal_ratios([0, 1, 3], [1, 2, 3], top=1, goal="min")
    assert low.shares == pytest.approx(optimal_ratios([0, -1, -3], [1, 2, 3], top=1).shares)
    assert low.equal_rate == pytest.approx(1 / (2 * (3 * 1 + 3 * 4)))


@pytest.mark.parametrize(
    ("means", "options", "message"),
    [
        ([1, 1, 0], {}, "places 1 and 2 tie"),
        ([1, 0], {"top": 2}, "from 1 to 1"),
        (range(10_002), {"top": 5001}, "over 25,000,000 pairs"),
        ([1, 0.5], {"distribution": "bernoulli"}, "below 1"),
        ([1, 0], {"distribution": "exponential"}, "every mean above 0"),
        ([1, 0], {"sds": [0, 0]}, "every sd is 0"),
    ],
)
def test_problems_that_have_no_ratios(means, options, message):
    with pytest.raises(InputError, match=message):
        optimal_ratios(means, **{"top": 1} | options)


@pytest.mark.slow
def test_aoams_shares_come_to_the_ratios(cli_json, tmp_path):
    found = cli_json("ratios", "experiment-a01", "--budget", 300_000, "--out", tmp_path)
    reached = {name: shares[-1] for name, shares in found["approach"]["shares"].items()}
    assert reached == pytest.approx(found["ratios"], abs=0.015)
    assert {path.suffix for path in tmp_path.iterdir()} >= {".png", ".svg", ".pdf"}
