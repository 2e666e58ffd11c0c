"""The compiled `regret` and confidence, held against the equations of docs/regret.md."""

import numpy as np
import pytest
from scipy import special, stats

from evacsel import Selector
from tests.selection import literal_regret as literal
from tests.selection.literal_regret import Problem

PRIOR = np.linspace(-1, 1, 9), np.linspace(0.5, 2, 9)
CASES = {
    "two": (2, Problem(top=1)),
    "independent": (9, Problem(top=4)),
    "many": (30, Problem(top=3, tolerance=0.3)),
    "enough to learn a prior": (120, Problem(top=2)),
    "a resolution": (9, Problem(top=8, resolution=6.0)),
    "a prior": (9, Problem(top=2, tolerance=0.1, prior=PRIOR)),
    "common, two": (2, Problem(top=1, common=True)),
    "common": (7, Problem(top=3, common=True)),
    "common, more than the controls": (16, Problem(top=4, tolerance=0.2, common=True)),
    "common, a resolution": (7, Problem(top=1, resolution=6.0, common=True)),
    "common, a prior": (9, Problem(top=2, common=True, prior=PRIOR)),
}


def outcomes(size, problem, length=600):
    """[alternative, conditions]. Under common conditions, each feels them to its own degree."""
    rng = np.random.default_rng(size + problem.top)
    noise = rng.lognormal(0.5, 0.8, (size, 1)) * rng.normal(size=(size, length))
    table = rng.normal(0, 0.7, (size, 1)) + noise
    if problem.common:
        table += rng.uniform(2, 4, (size, 1)) * rng.normal(size=length)
    return table


def steps(table, problem, budget, **options):
    """Yield the selector and its samples before each step after the initial ones."""
    size = len(table)
    selector = Selector(range(size), goal="max", budget=budget, **problem._asdict(), **options)
    samples = [[] for _ in table]
    while not selector.done:
        if selector.spent >= size * selector.settings.initial:
            yield selector, samples
        a, r = selector.next()
        samples[a].append(table[a, r])
        selector.record(a, table[a, r])


def assert_same_result(selector, samples, problem):
    result = selector.result()
    chosen = [estimate.id for estimate in result.selected]
    expected = literal.confidence(samples, chosen, problem)
    assert result.confidence == pytest.approx(expected, rel=1e-7)
    if result.policy == "regret":
        fit = literal.posterior(samples, problem)
        variance = (fit.loading**2).sum(axis=1)
        dof = variance**2 / (fit.loading**4 / fit.dof).sum(axis=1)
        half_widths = stats.t.ppf(0.975, dof) * np.sqrt(variance)
        by_id = sorted(result.alternatives, key=lambda estimate: estimate.id)
        assert [estimate.mean for estimate in by_id] == pytest.approx(fit.mean)
        assert [estimate.half_width for estimate in by_id] == pytest.approx(half_widths)


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_every_choice_and_the_results_follow_the_equations(case):
    size, problem = CASES[case]
    rule = literal.Regret(problem)
    for selector, samples in steps(outcomes(size, problem), problem, budget=400):
        assert selector.next()[0] in rule(samples), f"at step {selector.spent}"
        if selector.spent % 30 == 0:
            assert_same_result(selector, samples, problem)
    assert selector.spent == 400


@pytest.mark.parametrize("common", [False, True])
@pytest.mark.parametrize("constant", [[2], [0, 1, 2, 3, 4]], ids=["one", "all"])
def test_outcomes_that_never_vary_follow_the_equations(constant, common):
    problem = Problem(top=2, common=common)
    table = outcomes(5, problem)
    table[constant] = np.array([[0.5], [1.25], [0.0], [4.0], [-2.0]])[constant]
    rule = literal.Regret(problem)
    stalled = 5 if len(constant) == 5 else 0  # the second outcome of each moves no mean
    for selector, samples in steps(table, problem, budget=150):
        expected = rule(samples)
        if stalled >= 8 and stalled % 2 == 0:
            expected = {literal.counts(samples).argmin()}
        a = selector.next()[0]
        assert a in expected, f"at step {selector.spent}"
        stalled = stalled + 1 if a in constant else 0
        if selector.spent % 10 == 0:
            assert_same_result(selector, samples, problem)
    assert selector.spent == 150


@pytest.mark.parametrize("case", ["independent", "a prior", "common"])
def test_another_policys_confidence_follows_the_same_equations(case):
    size, problem = CASES[case]
    for selector, samples in steps(outcomes(size, problem), problem, budget=200, policy="aoam"):
        if selector.spent % 30 == 0:
            assert_same_result(selector, samples, problem)
    assert selector.spent == 200


@pytest.mark.parametrize("case", ["independent", "common"])
@pytest.mark.parametrize("tolerance", [1.5, 50.0], ids=["by confidence", "by counts"])
def test_a_run_stops_at_the_first_check_that_meets_the_rule(case, tolerance):
    size, problem = CASES[case]
    problem = problem._replace(tolerance=tolerance)
    table = outcomes(size, problem)
    check = 2 * size
    for selector, samples in steps(table, problem, budget=600):
        if selector.spent == check:
            chosen = np.argsort(-literal.posterior(samples, problem).mean)[: problem.top].tolist()
            n = literal.counts(samples)
            enough = n[chosen].min() >= 8 and n.min() >= 48 // size
            if enough and literal.confidence(samples, chosen, problem) >= 0.9:
                break
            check += 1 + check // 32
    *_, (stopping, _) = steps(table, problem, budget=600, confidence=0.9)
    assert stopping.spent == check < 600


def test_the_approximations_are_within_two_per_cent_of_digamma_and_trigamma():
    d = np.arange(1, 200)
    assert literal.log_bias(d) == pytest.approx(special.digamma(d / 2) - np.log(d / 2), rel=0.02)
    assert literal.log_variance(d) == pytest.approx(special.polygamma(1, d / 2), rel=0.02)


def test_the_confidence_is_near_the_probability_that_it_stands_for():
    # With a prior nothing is inflated, so draws from the posterior give the exact value.
    size, problem = CASES["a prior"]
    *_, (selector, samples) = steps(outcomes(size, problem), problem, budget=400)
    result = selector.result()
    fit = literal.posterior(samples, problem)
    errors = np.random.default_rng(1).standard_t(fit.dof, (100_000, size))
    means = (fit.mean + errors @ fit.loading.T)[:, [e.id for e in result.alternatives]]
    good = means[:, :2].min(axis=1) + problem.tolerance >= means[:, 2:].max(axis=1)
    assert result.confidence == pytest.approx(good.mean(), abs=0.02)


def test_a_choice_that_is_plainly_wrong_has_no_confidence():
    # Equal allocation ranks by sample means. The first has met only the ten best days, on each of
    # which it was far worse than both others.
    rng = np.random.default_rng(1)
    days = np.r_[rng.normal(100, 30, 10), rng.normal(-100, 30, 90)]
    selector = Selector(range(3), top=1, budget=210, goal="max", policy="ea", common=True)
    for a, outcomes in enumerate([days[:10] - 50, days, days + 1]):
        for outcome in outcomes:
            selector.tell(a, outcome + rng.normal(0, 0.01))
    result = selector.result()
    assert result.selected[0].id == 0
    assert result.confidence < 1e-9
