"""KN and OCBA, held against their papers' formulas and KN's guarantee."""

import numpy as np
import pytest

from evacsel import InputError, Selector
from evacsel.selection.macro_replications import run_macro_replications
from evacsel.selection.outputs import SyntheticOutput
from evacsel.selection.settings import resolve_settings

MEANS = np.array([0.0, 0.6, 1.0, 0.9, 0.2, 0.7])
SDS = np.array([1.0, 2, 1, 0.5, 3, 1])


def literal_kn(x, delta, alpha=0.05, n0=10):
    """The winner and everyone's replications, for outcomes x[replication, alternative]."""
    k = x.shape[1]
    eta = ((2 * alpha / (k - 1)) ** (-2 / (n0 - 1)) - 1) / 2
    s2 = (x[:n0, :, None] - x[:n0, None, :]).var(axis=0, ddof=1)
    alive, counts, r = np.arange(k), np.zeros(k, int), n0
    while len(alive) > 1:
        counts[alive] = r
        means = x[:r, alive].mean(axis=0)
        w = delta / (2 * r) * (2 * eta * (n0 - 1) * s2[np.ix_(alive, alive)] / delta**2 - r)
        alive = alive[(means[:, None] >= means - np.maximum(w, 0)).all(axis=1)]
        r += 1
    return alive[0], counts


def feed(x, batch=1, **options):
    selector = Selector(range(x.shape[1]), goal="max", **options)
    counts = np.zeros(x.shape[1], int)
    while not selector.done:
        for a in reversed(selector.ask(batch)):
            selector.tell(a, x[counts[a], a])
            counts[a] += 1
    return selector.result(), counts


@pytest.mark.parametrize("seed", range(6))
def test_kn_takes_the_replications_that_the_paper_does(seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(MEANS, SDS, (5000, 6)) + seed % 2 * rng.normal(0, 5, (5000, 1))
    winner, expected = literal_kn(x, 0.4)
    options = {"policy": "kn", "tolerance": 0.4, "budget": 10**5, "common": bool(seed % 2)}
    result, counts = feed(x, **options)
    assert counts.tolist() == expected.tolist()
    assert (result.selected[0].id, result.stopped, result.confidence) == (winner, True, 0.95)
    assert feed(x, batch=17, **options)[0].selected[0].id == winner


@pytest.mark.slow
def test_kn_keeps_its_guarantee_where_that_is_hardest():
    output = SyntheticOutput("normal", np.array([0, 0, 0.5, 0, 0]), np.ones(5))
    options = {"policy": "kn", "tolerance": 0.5, "confidence": 0.9, "budget": 10**4}
    found = run_macro_replications(output, resolve_settings(5, goal="max", **options), range(400))
    assert found.stopped.all()
    assert 0.9 <= found.correct.mean() < 0.99


@pytest.mark.slow
def test_ocba_comes_to_chens_shares():
    means = np.array([0.0, 0.5, 1.0, 0.2])
    sds = np.array([1.0, 0.6, 0.8, 1.5])
    x = np.random.default_rng(1).normal(means, sds, (20_000, 4))
    result, counts = feed(x, policy="ocba", budget=20_000)
    rivals = [0, 1, 3]
    shares = np.zeros(4)
    shares[rivals] = (sds[rivals] / (1 - means[rivals])) ** 2
    shares[2] = sds[2] * np.sqrt((shares**2 / sds**2).sum())
    assert result.selected[0].id == 2
    assert counts / 20_000 == pytest.approx(shares / shares.sum(), abs=0.02)


def test_kn_needs_a_tolerance():
    with pytest.raises(InputError, match="tolerance is 0, but KN needs one"):
        Selector([1, 2], goal="max", policy="kn")


@pytest.mark.parametrize("flags", [["--top", 2], ["--top", "1,2"], []])
def test_an_experiment_refuses_more_than_the_best(cli, flags):
    result = cli("experiment", "experiment-a01", "--policies", "ea,ocba", *flags)
    assert result.exit_code == 2
    assert "only the single best" in " ".join(result.stderr.split())
