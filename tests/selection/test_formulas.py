import numpy as np
import pytest

from evacsel import Selector
from tests.selection import literal


def agree(policy, rule, size, top, seed, prior=None):
    rng = np.random.default_rng(seed)
    means, sds = rng.normal(0, 1, size), rng.uniform(0.5, 4, size)
    selector = Selector(
        range(size),
        top=top,
        budget=5 * size + 250,
        goal="max",
        policy=policy,
        initial=5,
        prior=prior,
    )
    samples = [[] for _ in range(size)]
    while not selector.done:
        a = selector.ask()
        if selector.spent >= 5 * size:
            assert a in rule(samples, top), f"at step {selector.spent}"
        samples[a].append(rng.normal(means[a], sds[a]))
        selector.tell(a, samples[a][-1])


@pytest.mark.parametrize(("size", "top"), [(2, 1), (6, 1), (6, 5), (9, 4), (14, 5), (21, 9)])
@pytest.mark.parametrize("informed", [False, True])
def test_aoam_makes_the_choices_of_the_papers_formulas(size, top, informed):
    prior = (np.linspace(-1, 1, size), np.linspace(0.5, 2, size)) if informed else None
    agree("aoam", lambda samples, m: literal.aoam(samples, m, prior), size, top, size + top, prior)


@pytest.mark.parametrize("policy", literal.BASELINES)
def test_the_baselines_make_the_choices_of_their_formulas(policy):
    agree(policy, literal.BASELINES[policy], 10, 4, 1)


def test_a_prior_pulls_the_mean_as_bayes_has_it():
    # x̄ = 4, s² = 2 and n = 2 weigh as much as a prior of variance 1, so pm is halfway.
    selector = Selector(["ab", "c"], goal="max", policy="aoam", initial=2, prior=(0, 1))
    for name, outcome in [("ab", 3), ("c", 0), ("ab", 5), ("c", 2)]:
        selector.tell(name, outcome)
    assert [e.mean for e in selector.result().alternatives] == pytest.approx([2, 0.5])
