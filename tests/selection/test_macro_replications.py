import numpy as np
import pytest
from scipy.stats import norm

from evacsel import InputError, Selector
from evacsel.selection.macro_replications import (
    draw_output,
    macro_seed,
    run_macro_replications,
    true_means,
)
from evacsel.selection.outputs import PoolOutput, SyntheticOutput
from evacsel.selection.settings import resolve_settings
from tests.benchmarks.selection_cases import random_network


def run_macros(output, macros, *, checkpoints=None, counts=False, **options):
    size = len(output.values if isinstance(output, PoolOutput) else output.means)
    settings = resolve_settings(size, **options)
    return run_macro_replications(output, settings, macros, checkpoints=checkpoints, counts=counts)


def test_equal_allocation_has_the_pcs_and_eoc_of_theory():
    output = SyntheticOutput("normal", np.array([0.0, 1.0]), np.array([4.0, 3.0]))
    found = run_macros(output, policy="ea", top=1, budget=50, goal="max", macros=range(4000))
    right = norm.cdf(1 / np.sqrt(16 / 25 + 9 / 25))
    assert found.correct.mean() == pytest.approx(right, abs=4 * np.sqrt(0.14 / 4000))
    assert found.cost.mean() == pytest.approx(1 - found.correct.mean())


def test_exact_ties_count_as_right():
    pool = PoolOutput(np.array([[1.0, 3], [3, 1], [90, 92]]))
    found = run_macros(pool, policy="ea", top=1, budget=30, goal="min", macros=range(50))
    assert found.correct.all()


def test_a_wrong_choice_within_the_tolerance_is_good_and_costs_its_gap():
    # Two outcomes of each almost never include the rare one that makes the first the better.
    pool = PoolOutput(np.array([[0.0] * 9999 + [15_000], [1.0] * 10_000]))
    options = {"policy": "ea", "top": 1, "initial": 2, "budget": 4, "goal": "max"}
    for tolerance, good in [(0.4, False), (0.5, True)]:
        found = run_macros(pool, range(1), tolerance=tolerance, **options)
        assert (found.correct[0, 0], found.good[0, 0], found.cost[0, 0]) == (False, good, 0.5)


@pytest.mark.parametrize("checkpoints", [[], [19], [20, 51], [30, 30]])
def test_checkpoints_must_rise_within_the_run(checkpoints):
    output = SyntheticOutput("normal", np.array([0.0, 1.0]), np.ones(2))
    with pytest.raises(InputError, match="from at least 20 to at most 50"):
        run_macros(output, range(1), checkpoints=checkpoints, policy="ea", budget=50, goal="max")


@pytest.mark.parametrize("policy", ["aoam", "regret"])
def test_a_macro_replication_is_a_run_of_the_selector(policy):
    i = np.arange(1.0, 11)
    output = SyntheticOutput("normal", i, i, i / 10)
    options = {"top": 3, "budget": 600, "goal": "max"}
    found = run_macros(output, policy=policy, macros=range(3, 4), counts=True, **options)
    seed = macro_seed(1, 3)
    selector = Selector(range(10), policy=policy, seed=seed, prior=(i, i / 10), **options)
    while not selector.done:
        a, r = selector.next()
        selector.record(a, draw_output(output, true_means(output, seed), seed, a, r))
    counts = {e.id: e.replications for e in selector.result().alternatives}
    assert counts == dict(enumerate(found.counts[0, 0]))


@pytest.mark.parametrize(("kind", "sd"), [("exponential", 0.2), ("bernoulli", 0.4), ("normal", 3)])
def test_outputs_have_their_distribution(kind, sd):
    output = SyntheticOutput(kind, np.array([0.2]), np.array([3.0]))
    drawn = np.array([draw_output(output, output.means, 1, 0, r) for r in range(20_000)])
    assert drawn.mean() == pytest.approx(0.2, abs=4 * sd / np.sqrt(20_000))
    assert drawn.std() == pytest.approx(sd, rel=0.04)


def assert_honest_stops(found):
    """All runs stop, and 94% are good, to within two standard errors."""
    assert found.stopped.all()
    assert found.good.mean() > 0.94 - 2 * np.sqrt(0.05 * 0.95 / len(found.stopped))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["normal", "exponential"])
def test_runs_that_stop_at_95_per_cent_are_good_that_often(kind):
    means = 1 + np.arange(15) / 5
    options = {"top": 3, "budget": 50_000, "goal": "min", "tolerance": 0.1, "confidence": 0.95}
    found = run_macros(SyntheticOutput(kind, means, 1 + 0 * means), macros=range(400), **options)
    assert_honest_stops(found)


@pytest.mark.slow
def test_a_long_run_does_not_stop_by_chance():
    # Eight plans lie within a tenth of their deviation, and two gaps are just past the tolerance.
    case = random_network(1)
    options = case.arguments("regret") | {"budget": 20_000, "confidence": 0.95}
    found = run_macros(case.output, macros=range(300), **options)
    assert_honest_stops(found)


@pytest.mark.parametrize(("kind", "most"), [("exponential", np.inf), ("bernoulli", 1)])
def test_true_means_from_a_prior_stay_possible(kind, most):
    half = np.full(200, 0.5)
    means = true_means(SyntheticOutput(kind, half, half, prior_sds=4 * half), seed=1)
    assert means.min() == 0
    assert 1 <= means.max() <= most
