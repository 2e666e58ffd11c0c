"""Differences, a policy in a file, the page, the profile, and the archive's other examples."""

import csv
import html
import json
import pickle
import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import sem

import evacsel
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.own_simulator.problem import SimulatorProblem

POLICIES = """
import evacsel
from beside import FIRST

class InTurn(evacsel.Policy):
    def choose(self, statistics):
        print("thinking")
        return statistics.counts.argmin()

class Stubborn(InTurn):
    name = "=<b>$x$"
    def final_choice(self, statistics):
        return range(FIRST, FIRST + statistics.top)

class Fails(InTurn):
    def choose(self, statistics):
        return 1 / 0

class Greedy(InTurn):
    def final_choice(self, statistics):
        return [0, 0, 1]
"""
BRIEF = ["--budget", 230, "--macros", 6, "--workers", 1]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("my policies.py").write_text(POLICIES)
    Path("beside.py").write_text("FIRST = 0")


@pytest.mark.slow
def test_differences_are_paired_over_the_rows_of_runs_csv(cli_json):
    flags = ["--policies", "ea,aoam", "--budget", 400, "--macros", 200, "--out", "out"]
    found = cli_json("experiment", "experiment-a01", *flags)
    with open("out/runs.csv") as file:
        rows = list(csv.DictReader(file))
    assert [int(row["macro"]) for row in rows] == [*range(200)] * 2
    (difference,) = found["differences"]
    assert (difference["policy"], difference["against"]) == ("aoam", "ea")
    for key, column in (("pcs", "correct"), ("eoc", "cost")):
        ea, aoam = np.reshape([float(row[column]) for row in rows], (2, -1))
        assert aoam.mean() == pytest.approx(found["policies"]["aoam"][key][-1])
        assert difference[key] == pytest.approx((aoam - ea).mean())
        assert difference[f"{key}_se"] == pytest.approx(sem(aoam - ea))
        assert difference[f"{key}_se"] < np.hypot(sem(aoam), sem(ea))


@pytest.mark.slow
def test_the_python_result_has_what_the_json_has(cli_json):
    printed = cli_json("experiment", "experiment-a01", "--top", "2,3", *BRIEF)
    result = evacsel.experiment("experiment-a01", top=[2, 3], budget=230, macros=6)
    assert result.to_json() == printed == pickle.loads(pickle.dumps(result)).to_json()
    assert all(hasattr(result, key) for key in printed)
    assert result.differences[0].eoc == printed["differences"][0]["eoc"]
    assert result.table("curves") == result.table
    assert result.table("differences")["top"] == [2] * 4 + [3] * 4
    assert "that of ea" in str(result)
    with pytest.raises(evacsel.InputError, match="Did you mean 'runs'"):
        result.table("run")


@pytest.mark.slow
def test_a_policy_in_a_file_makes_its_own_final_choice(cli_json):
    policies = "ea,my policies.py:InTurn,my policies.py:Stubborn"
    flags = ["--policies", policies, "--allow-code", "--save", "own.db", "--out", "out"]
    found = cli_json("experiment", "experiment-a01", *flags, *BRIEF)
    same, stubborn = found["differences"]
    assert (same["policy"], same["eoc"], same["eoc_se"]) == ("InTurn", 0, 0)
    assert set(found["policies"][stubborn["policy"]]["eoc"]) == {(10 + 9 + 8) - (1 + 2 + 3)}
    assert "\n'=<b>" in Path("out/runs.csv").read_text()
    Path("my policies.py").unlink()
    assert cli_json("resume", "own.db", "--macros", 8, "--allow-code")["macros"] == 8


def test_a_final_choice_counts_in_a_selection_and_needs_its_code_to_be_read(cli):
    class Last(evacsel.Policy):
        def choose(self, statistics):
            return statistics.counts.argmin()

        def final_choice(self, statistics):
            return statistics.ranking[-1:]

    options = {"top": 1, "goal": "max", "policy": Last(), "save": "last.db"}
    result = evacsel.select(lambda a, rng: rng.normal(a), [0, 10, 20], **options)
    assert [estimate.id for estimate in result.alternatives] == [0, 20, 10]
    assert result.confidence < 0.01
    assert "--allow-code is needed" in cli("report", "last.db").stderr
    assert json.loads(cli("report", "last.db", "--allow-code", "--json").stdout)["selected"]


@pytest.mark.parametrize(
    ("policy", "allowed", "words"),
    [
        ("my policies.py:InTurn", False, "--allow-code is needed"),
        ("my policies.py:Inturn", True, "no class 'Inturn'. Did you mean 'InTurn'"),
        ("my policies.py:Fails", True, "at my policies.py, line 17, with ZeroDivisionError"),
        ("my policies.py:Greedy", True, "must return 3 different positions"),
        ("gone.py:InTurn", True, "cannot be read"),
        ("beside.py", True, "a colon and a class's name"),
    ],
)
def test_a_bad_policy_file(cli, policy, allowed, words):
    flags = ["--policies", policy, *BRIEF, *["--allow-code"] * allowed]
    result = cli("experiment", "experiment-a01", *flags)
    assert result.exit_code == 2
    assert words in " ".join(result.stderr.split())


def read_command(page):
    return shlex.split(html.unescape(re.search("<pre>(.*)</pre>", page)[1]))[1:]


@pytest.mark.slow
def test_the_pages_command_reproduces_it(cli_json):
    flags = ["--policies", "aoam,my policies.py:Stubborn", "--allow-code", "--seed", 5, "--top", 2]
    found = cli_json("experiment", "experiment-a01", *flags, *BRIEF, "--report", "page.html")
    page = Path("page.html").read_text("utf-8")
    assert cli_json(*read_command(page)) == found
    assert page.count("<svg") == 4  # each at two widths
    assert "<b>" not in page
    assert "that of aoam" in page


def test_the_page_has_the_published_values_and_a_logarithmic_eoc():
    from evacsel.report.figures.experiment import draw_experiment

    result = evacsel.experiment("experiment-1", policies=["ea", "aoam"], macros=5)
    result.write_report("page.html")
    assert "0.8650" in Path("page.html").read_text("utf-8")
    assert draw_experiment(result)["eoc"].axes[0].get_yscale() == "log"


@pytest.mark.slow
def test_the_profile_counts_the_scenarios_that_reach_the_pcs(cli_json):
    names = ["experiment-a01", "experiment-a02", "experiment-3"]
    flags = ["--policies", "ea,aoam", "--budget", 1000, "--macros", 30, "--target-pcs", 0.7]
    found = cli_json("experiment", *names, *flags, "--report", "page.html", "--out", "out")
    assert [one["name"] for one in found["scenarios"]] == names
    alone = cli_json("experiment", names[1], *flags)
    assert found["scenarios"][1] == {"name": names[1], **alone}
    budgets = np.array(found["profile"]["budget"])
    for name, shares in found["profile"]["policies"].items():
        needed = [
            one["policies"][name]["budget_for_target"] or np.inf for one in found["scenarios"]
        ]
        assert shares["share"] == np.mean([budgets >= n for n in needed], axis=0).tolist()
        assert shares["share"][-1] == 2 / 3
        assert (np.diff([shares["low"], shares["share"], shares["high"]], axis=0) >= 0).all()
    assert cli_json(*read_command(Path("page.html").read_text("utf-8"))) == found
    assert {"profile.csv", "profile.pdf", "eoc-3.png"} <= {p.name for p in Path("out").iterdir()}


def test_the_archives_ratios(cli_json):
    found = cli_json("ratios", "experiment-ratios")
    assert list(found["ratios"].values()) == pytest.approx([0.159, 0.231, 0.396, 0.214], abs=6e-4)


def test_the_tandem_queue_equals_the_recursion_for_its_waits():
    """A customer starts when they have come and the worker who is free first is free."""

    def leave(arrivals, services, workers):
        free, ends = np.zeros(workers), np.zeros(100)
        for i in np.argsort(arrivals):
            ends[i] = free[free.argmin()] = max(arrivals[i], free.min()) + services[i]
        return ends

    problem = SimulatorProblem(load_scenario("experiment-queue"))  # bundled, so it is allowed
    waits = []
    for day in range(40):
        rng = np.random.default_rng(np.random.SeedSequence(1, spawn_key=(day,)))
        arrivals = rng.exponential(5, 100).cumsum()
        first, second = rng.uniform(1, 39, 100), rng.uniform(5, 45, 100)
        for a, workers in ((0, 11), (9, 20)):
            expected = (
                leave(leave(arrivals, first, workers), second, 31 - workers) - arrivals
            ).mean()
            assert problem.for_workers().simulate(1, a, day, True) == pytest.approx(expected)
            waits.append(expected - (first + second).mean())
    assert 1e-3 < np.mean(waits) < 0.05
