"""The conjugate priors, held against scipy and against plain NumPy."""

import doctest

import numpy as np
import pytest
from scipy import integrate, stats

import evacsel
from evacsel import BetaPrior, GammaPrior, InputError, NormalGammaPrior, Selector
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.synthetic import SyntheticProblem
from evacsel.selection import priors
from evacsel.selection.macro_replications import run_macro_replications
from evacsel.selection.settings import resolve_settings
from evacsel.selection.state import SelectionState

A, B = np.array([2.0, 0.7, 6, 3]), np.array([5.0, 1.5, 3, 2])
CENTRES = np.array([1.0, -2, 0, 0.5])
PRIORS = {
    "beta": BetaPrior(A, B),
    "gamma": GammaPrior(A, B),
    "normal-gamma": NormalGammaPrior(CENTRES, 2.0, A, B),
}
each_family = pytest.mark.parametrize("family", PRIORS)


def draw(family, a, rng):
    if family == "beta":
        return float(rng.random() < 0.3 + a / 10)
    return rng.exponential(1 + a / 4) if family == "gamma" else rng.normal(a / 4, 2)


def scipy_posterior(family, a, x):
    """The distribution of the true mean, as textbooks give it."""
    x, n = np.array(x), len(x)
    if family == "beta":
        return stats.beta(A[a] + x.sum(), B[a] + n - x.sum())
    if family == "gamma":
        return stats.invgamma(A[a] + n, scale=B[a] + x.sum())
    mean = (2 * CENTRES[a] + x.sum()) / (2 + n)
    rate = B[a] + ((x**2).sum() + 2 * CENTRES[a] ** 2 - (2 + n) * mean**2) / 2
    shape = A[a] + n / 2
    return stats.t(2 * shape, mean, np.sqrt(rate / (shape * (2 + n))))


def run(family, **options):
    seen = [[] for _ in A]

    def simulate(a, rng):
        seen[a].append(draw(family, a, rng))
        return seen[a][-1]

    options = {"top": 2, "budget": 60, "initial": 3, "prior": PRIORS[family]} | options
    return evacsel.select(simulate, range(4), **options), seen


def test_the_examples():
    assert doctest.testmod(priors).failed == 0


@each_family
@pytest.mark.parametrize("goal", ["min", "max"])
@pytest.mark.parametrize("policy", ["ea", "aoam", "regret"])
def test_estimates_are_scipys_posteriors(family, goal, policy):
    result, seen = run(family, goal=goal, policy=policy)
    for estimate in result.alternatives:
        posterior = scipy_posterior(family, estimate.id, seen[estimate.id])
        low, high = posterior.interval(0.95)
        assert estimate.mean == pytest.approx(posterior.mean(), rel=1e-10)
        assert estimate.half_width == pytest.approx((high - low) / 2, rel=1e-8)
    means = [estimate.mean for estimate in result.alternatives]
    assert means == sorted(means, reverse=goal == "max")


@pytest.mark.parametrize(
    ("family", "density", "top"),
    [
        ("beta", lambda m, x: stats.beta.pdf(m, 2, 5) * stats.bernoulli.pmf(x, m).prod(), 1),
        (
            "gamma",
            lambda m, x: (
                stats.gamma.pdf(1 / m, 2, scale=1 / 5) / m**2 * stats.expon.pdf(x, 0, m).prod()
            ),
            np.inf,
        ),
    ],
)
def test_the_posterior_mean_is_that_of_bayes_rule(family, density, top):
    result, seen = run(family, goal="max", policy="ea", budget=20)
    mass = integrate.quad(density, 0, top, args=(seen[0],), epsabs=0)[0]
    moment = integrate.quad(lambda m: m * density(m, seen[0]), 0, top, epsabs=0)[0]
    (first,) = (estimate for estimate in result.alternatives if estimate.id == 0)
    assert first.mean == pytest.approx(moment / mass, rel=1e-6)


@each_family
@pytest.mark.parametrize("goal", ["min", "max"])
def test_aoam_looks_ahead_by_the_posterior_alone(family, goal):
    """Each choice is best if the next outcome were the posterior mean, which needs no truth."""
    settings = resolve_settings(4, top=2, goal=goal, policy="aoam", initial=3, prior=PRIORS[family])
    state, rng, seen = SelectionState(settings), np.random.default_rng(1), [[] for _ in A]
    for step in range(30):
        a = state.upcoming
        if step >= 12:
            now = [scipy_posterior(family, b, x) for b, x in enumerate(seen)]
            means, variances = np.array([one.stats() for one in now]).T
            pairs = state.policy_state.pairs
            assert pairs.mean[pairs.slot] == pytest.approx(settings.sign * means)
            assert pairs.variance[pairs.slot] == pytest.approx(variances)
            top, rest = np.argsort(-settings.sign * means).reshape(2, 2)
            values = []
            for b in range(4):
                ahead = variances.copy()
                ahead[b] = scipy_posterior(family, b, [*seen[b], means[b]]).var()
                gaps = (means[top, None] - means[rest]) ** 2
                values.append((gaps / (ahead[top, None] + ahead[rest])).min())
            assert values[a] == pytest.approx(max(values))
        seen[a].append(draw(family, a, rng))
        state.record(a, seen[a][-1])


def numpy_equal_allocation(prior, runs, n=100, top=5):
    rng, shape = np.random.default_rng(1), (runs, 20)
    if isinstance(prior, BetaPrior):
        truth = rng.beta(prior.alpha, prior.beta, shape)
        found = (prior.alpha + rng.binomial(n, truth)) / (prior.alpha + prior.beta + n)
    elif isinstance(prior, GammaPrior):
        truth = 1 / rng.gamma(prior.shape, 1 / prior.rate, shape)
        found = (prior.rate + rng.gamma(n, truth)) / (prior.shape + n - 1)
    else:
        sds = rng.gamma(prior.shape, 1 / prior.rate, shape) ** -0.5
        truth = rng.normal(prior.mean, sds / np.sqrt(prior.count))
        found = (prior.count * prior.mean + n * rng.normal(truth, sds / n**0.5)) / (prior.count + n)
    best, chosen = (np.sort(np.argsort(-x)[:, :top]) for x in (truth, found))
    return (best == chosen).all(axis=1).mean()


@each_family
@pytest.mark.slow
def test_equal_allocation_equals_numpy_and_the_others_beat_it(family):
    output = SyntheticProblem(load_scenario(f"experiment-{family}")).output
    found = {
        policy: run_macro_replications(
            output,
            resolve_settings(20, top=5, budget=2000, initial=10, goal="max", policy=policy),
            range(1000),
        )
        for policy in ("ea", "aoam", "regret")
    }
    expected = numpy_equal_allocation(output.prior, 40_000)
    assert stats.binomtest(int(found["ea"].correct.sum()), 1000, expected).pvalue > 1e-3
    for policy in ("aoam", "regret"):
        gains = found[policy].correct * 1.0 - found["ea"].correct
        assert gains.mean() > 4 * stats.sem(gains.ravel())
        assert found[policy].confidence.mean() == pytest.approx(found[policy].good.mean(), abs=0.06)


def test_a_dict_names_the_same_prior_and_a_saved_selection_keeps_it(tmp_path, cli_json):
    path = tmp_path / "beta.db"
    result, _ = run("beta", goal="max", prior={"alpha": A, "beta": B}, save=path)
    assert result == run("beta", goal="max")[0]
    stored = cli_json("report", path)["alternatives"]
    assert [row["mean"] for row in stored] == [estimate.mean for estimate in result.alternatives]
    with pytest.raises(InputError, match="is of a selection with prior"):
        run("beta", goal="max", prior=BetaPrior(1, 1), save=path, resume=True)


@each_family
def test_an_own_policy_sees_the_posterior(family):
    shown = []

    class Looks(evacsel.Policy):
        def choose(self, statistics):
            shown.append(statistics.posterior)
            return statistics.counts.argmin()

    _, seen = run(family, goal="min", policy=Looks())
    expected = [scipy_posterior(family, a, x).stats() for a, x in enumerate(seen)]
    assert np.transpose(shown[-1]) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("prior", "outcome", "words"),
    [
        (BetaPrior(1, 1), 0.5, "outcomes of 0 or 1"),
        (GammaPrior(1, 1), -1, "outcomes of 0 or more"),
        (BetaPrior(0, 1), 1, "alpha is 0. Use a finite number above 0"),
        (GammaPrior([1, 2, 3], 1), 1, "shape must be one number, or 2"),
        ({"alpha": 1, "rate": 1}, 1, "Give alpha, beta; or shape, rate"),
    ],
)
def test_what_does_not_fit_is_refused(prior, outcome, words):
    with pytest.raises(InputError, match=words):
        Selector(["a", "b"], goal="max", prior=prior).tell("a", outcome)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("prior = { alpha = 2, beta = 5 }", "line 3: synthetic.prior must have the keys count"),
        ("prior = { alfa = 2 }", "synthetic.prior.alfa is not understood"),
        ("prior = 3", "synthetic.prior is not understood"),
        ("prior = { count = 1, shape = 'x', rate = 2 }", "prior.shape must be a number, a list"),
        ("prior = { count = [1, 2], shape = 3, rate = 2 }", "prior.count lists 2"),
        ("prior = { count = 1, shape = 3, rate = { first = 1, step = -1 } }", "alternative 2"),
        ("prior = { count = 1, shape = 3, rate = 2 }\nsd = 1", "sd has no place beside prior"),
        ("distribution = 'bernoulli'\nmean = 0.3\nprior = { alpha = 1, beta = 1 }", "mean has no"),
    ],
)
def test_a_scenarios_prior_is_checked(tmp_path, cli, lines, words):
    (tmp_path / "a.toml").write_text(f"[synthetic]\nalternatives = 3\n{lines}\n")
    result = cli("run", tmp_path / "a.toml")
    assert result.exit_code == 2
    assert words in " ".join(result.stderr.split())
