"""The truth of a user's simulator: given means, the size of a pool, and the pool's own error."""

from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

import evacsel
from evacsel.experiment.design import design_experiment
from evacsel.experiment.pool_error import ChangeSums, find_pool_number, resample_pool
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.own_simulator.problem import SimulatorProblem
from evacsel.selection.outputs import PoolOutput
from tests.benchmarks import coverage

# Two alternatives one apart, with 20 replications each of deviation 4.
NORMAL = "return rng.normal(10 + a, 4) if a else 10 + 4 * rng.normal(size=2)[1]"
WRONG = norm.cdf(-1 / np.sqrt(2 * 4**2 / 20))
BRIEF = {"policies": ["ea"], "allow_code": True}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(body=NORMAL, keys=""):
    Path("model.py").write_text(f"import time\n\ndef cost(a, rng):\n    {body}\n")
    Path("own.toml").write_text(
        f'[simulator]\nfunction = "model.py:cost"\nalternatives = [0, 1]\ngoal = "min"\n{keys}\n'
        "[selection]\nbudget = 40\n"
    )
    return "own.toml"


@pytest.mark.slow
@pytest.mark.parametrize("pool", [None, 2000])
def test_given_means_are_the_truth(pool):
    result = evacsel.experiment(write(keys="means = [10, 11]"), macros=600, pool=pool, **BRIEF)
    curve = result.policies["ea"]
    assert (result.truth, result.pool, result.warnings) == ("given", pool, [])
    assert set(result.table("runs")["cost"]) == {0, 1}
    assert abs(curve.eoc[-1] - WRONG) < 3 * curve.eoc_se[-1] < 0.07


def test_means_that_the_outcomes_belie_are_warned_of(cli_json):
    flags = ["--allow-code", "--macros", 2, "--policies", "ea"]
    found = cli_json("experiment", write(keys="means = [12, 11]"), *flags)
    assert "line 5: simulator.means has 12 for alternative 0" in found["warnings"][0]


def test_as_many_means_as_alternatives(cli):
    result = cli("experiment", write(keys="means = [10]"), "--allow-code")
    assert (result.exit_code, "lists 1 means for 2" in result.stderr) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "keys", "least", "most"),
    [
        (NORMAL, "", 10_000, 10_000),
        ("return sum(rng.random() for _ in range(100_000))", "", 500, 2000),
        ("return rng.random(2_000_000).mean()", "", 200, 2000),
        ("time.sleep(0.001); return rng.random()", "", 200, 200),
        (NORMAL, "seconds = 0.01", 2000, 2000),
    ],
    ids=["cheap", "a long loop", "a large array", "waits", "stated"],
)
def test_the_pool_is_sized_by_the_work_of_a_replication(body, keys, least, most):
    problem = SimulatorProblem(load_scenario(write(body, keys), allow_code=True))
    assert least <= design_experiment(problem).pool <= most


@pytest.mark.slow
def test_the_pools_error_is_what_theory_gives():
    """The pool's gap g has the variance 2 × 4² / 400, and the PCS is Φ(g / s)."""
    with pytest.warns(UserWarning, match="A pool of 400 is too small"):
        result = evacsel.experiment(write(), macros=2000, pool=400, **BRIEF)
    curve = result.policies["ea"]
    spread = np.sqrt(2 * 4**2 / 20)
    slope = norm.pdf(norm.ppf(curve.pcs[-1])) / spread
    assert curve.pool_errors[0, -2] == pytest.approx(slope * np.sqrt(2 * 4**2 / 400), rel=0.5)
    assert curve.pcs_se[-1] > 3 * np.sqrt(0.25 / 2000)


def test_another_pool_has_the_days_of_a_bootstrap_in_the_first_ones_order():
    day = np.random.default_rng(1).exponential(size=500)
    pool = PoolOutput(np.array([day, 5 - 2 * day]))
    others = [resample_pool(pool, 1, number) for number in range(200)]
    means = np.array([other.means for other in others])
    assert means[:, 1] == pytest.approx(5 - 2 * means[:, 0])
    assert means[:, 0].std() == pytest.approx(day.std() / np.sqrt(500), rel=0.15)
    assert np.corrcoef(others[0].values[0], day)[0, 1] > 0.98


def test_noise_is_not_taken_for_the_pools_error():
    rng = np.random.default_rng(1)
    macros = range(1664)  # 52 for each pool
    moves = rng.normal(0, 0.2, 32)
    changes = rng.normal(0, 1, (1664, 2, 200))
    changes[:, 1] = 0
    changes[:, 0] += moves[[find_pool_number(macro) for macro in macros], None]
    # Plain means would add 32 / 1664 = 0.019. The allowance for noise adds √(2 × 32) / 1664.
    errors = ChangeSums.zeros(200).add(macros, changes).find_errors()[0]
    assert np.mean(errors**2) == pytest.approx(np.mean(moves**2) + 8 / 1664, abs=0.003)


@pytest.mark.slow
def test_a_small_pool_says_what_size_would_do_and_that_size_does():
    name = "log-normal, shared noise"
    small = coverage.run(name, 200, 6, ["ea"], 1000)
    curve = small.policies["ea"]
    assert abs(curve.eoc[-1] - 1.18) < 1.96 * curve.eoc_se[-1]  # by the exact means
    assert coverage.run(name, small.pool_needed, 6, ["ea"], 1000).pool_needed is None


@pytest.mark.slow
@pytest.mark.parametrize("keys", ["", "means = [10, 11]"])
def test_a_saved_experiment_grows_to_what_an_unbroken_one_gives(cli_json, keys):
    flags = ["--allow-code", "--policies", "ea,aoam", "--workers", 1]
    flags += [] if keys else ["--pool", 50]
    whole = cli_json("experiment", write(keys=keys), *flags, "--macros", 150, "--out", "whole")
    cli_json("experiment", "own.toml", *flags, "--macros", 37, "--save", "part.db")
    more = ["--macros", 150, "--out", "parts", "--workers", 1]
    assert cli_json("resume", "part.db", "--allow-code", *more) == whole
    assert Path("parts/runs.csv").read_text() == Path("whole/runs.csv").read_text()
    assert bool(whole["pool_needed"]) == (not keys)
    assert keys or f"give --pool {whole['pool_needed']}." in whole["warnings"][-1]
