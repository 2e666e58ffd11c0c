"""A saved run that is cut short at any moment resumes to the same result, with its work kept."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from itertools import count

import pytest

import evacsel
from evacsel.analysis import fresh_days, risk, variants, worth
from evacsel.core.shell import format_command
from evacsel.io.network_folder import write_network
from evacsel.planning import shortlist
from evacsel.planning.measure_search import search
from evacsel.planning.measure_search.trials import TrialRunner
from evacsel.planning.search.annealing import Annealer
from evacsel.planning.search.assignment import Assignment
from evacsel.storage import journal, run_file
from tests.planning.measure_search.exhaustive import random_town
from tests.planning.towns import grid

TRAFFIC = '[model]\ncongestion = "traffic"\n[plans]\nofficers = 1\ncontraflow = 1\n'
SIMULATIONS = (TrialRunner, "score_until"), (fresh_days, "_detail"), (fresh_days, "_replicate")


@pytest.fixture(autouse=True)
def little_work_and_no_cache(monkeypatch, tmp_path):
    folders = (tmp_path / f"cache-{number}" for number in count())
    monkeypatch.setattr(shortlist, "cache_folder", lambda: next(folders))
    monkeypatch.setattr(search, "_MOST_TRIALS", 600)
    monkeypatch.setattr(run_file, "SECONDS_BETWEEN_COMMITS", -1)
    for module in (risk, variants, worth):
        monkeypatch.setattr(module, "MOST_DAYS", 20)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "run.db"


def write_town(tmp_path, network, settings):
    folder = tmp_path / "town"
    folder.mkdir()
    write_network(network, folder)
    (folder / "scenario.toml").write_text(f'network = "."\n{settings}')
    return folder


@pytest.fixture
def town(tmp_path):
    return write_town(tmp_path, random_town(2), TRAFFIC)


def spy(monkeypatch, functions, before=lambda name, calls: None):
    """List the calls of some functions by name, and call `before` ahead of each."""
    calls = []
    for owner, name in functions:

        def spied(*arguments, name=name, function=getattr(owner, name), **keywords):  # noqa: B008
            before(name, calls)
            calls.append(name)
            return function(*arguments, **keywords)

        monkeypatch.setattr(owner, name, spied)
    return calls


def run_and_copy(cli_json, monkeypatch, town, file, functions, moments):
    """Run unbroken, and copy the file as a kill before the n-th call of a function would leave it.

    Return the result, the list of calls, and for each copy the calls that had been made by then.
    """
    copies = {}

    def copy(name, calls):
        if (name, calls.count(name)) in moments:
            copies[shutil.copy(file, file.with_name(f"{len(calls)}.db"))] = len(calls)

    calls = spy(monkeypatch, functions, copy)
    unbroken = cli_json("run", town, "--save", file, "--workers", 1)
    assert len(copies) == len(moments)
    moments.clear()
    shutil.rmtree(town)
    return unbroken, calls, copies


@pytest.mark.slow
def test_no_simulation_of_the_traffic_model_is_done_twice(cli_json, monkeypatch, town, file):
    moments = [("score_until", 0), ("score_until", 250), ("_detail", 1), ("_replicate", 2)]
    monkeypatch.setattr(fresh_days, "_SECONDS_A_JOB", 0)
    monkeypatch.setattr(fresh_days, "_LONGEST_JOB", 1)
    monkeypatch.setattr("evacsel.planning.measure_search.racing._SECONDS_A_JOB", 0)
    monkeypatch.setattr(search, "_MOST_TRIALS", 400)
    unbroken, calls, copies = run_and_copy(cli_json, monkeypatch, town, file, SIMULATIONS, moments)
    whole = list(calls)
    for copy, done in {**copies, file: len(whole)}.items():
        calls.clear()
        assert cli_json("resume", copy, "--workers", 1) == unbroken
        assert calls == whole[done:]


@pytest.mark.slow
def test_the_papers_search_does_only_its_unfinished_step_again(
    cli_json, monkeypatch, tmp_path, file
):
    people = {f"{r}.{c}": 40 for r in range(4) for c in range(4) if r + c}
    settings = '[model]\nengine = "compiled"\n[plans]\nshortlist = 4\n[shelters]\n"0.0" = 350\n'
    town = write_town(tmp_path, grid(6, people, ["0.0", "5.5"]), settings)
    steps = (Assignment, "reassign"), (Annealer, "anneal")
    warm_up, variant = 24, 6  # rounds
    moments = [("reassign", warm_up), ("reassign", warm_up + 8 * variant), ("anneal", 1)]
    unbroken, calls, copies = run_and_copy(cli_json, monkeypatch, town, file, steps, moments)
    whole = list(calls)
    for copy, done in copies.items():
        calls.clear()
        assert cli_json("resume", copy, "--workers", 1) == unbroken
        assert calls == whole[done:]


KILL_IN_THE_SEARCH = """
import itertools, os, sys
import evacsel
from evacsel.planning.measure_search import search, trials
from evacsel.storage import run_file

search._MOST_TRIALS, run_file.SECONDS_BETWEEN_COMMITS = 600, -1
score, calls = trials.TrialRunner.score_until, itertools.count()
def score_or_die(*arguments):
    if next(calls) == 300:
        os.kill(os.getpid(), 9)
    return score(*arguments)
trials.TrialRunner.score_until = score_or_die
evacsel.run(sys.argv[1], save=sys.argv[2])
"""


@pytest.mark.slow
def test_a_search_that_python_began_is_killed_and_resumed(cli, cli_json, town, file):
    killed = subprocess.run([sys.executable, "-c", KILL_IN_THE_SEARCH, town, file], check=False)
    assert killed.returncode == (9 if os.name == "nt" else -9)
    assert format_command("evacsel", "resume", file) in cli("report", file).stderr
    assert cli_json("resume", file, "--workers", 2) == cli_json("run", town, "--workers", 1)


@pytest.fixture
def ctrl_c(monkeypatch):
    """Ctrl-C comes once, in the search."""

    def press(_, calls):
        if len(calls) == 200:
            calls.append("Ctrl-C")
            raise KeyboardInterrupt

    monkeypatch.setattr(run_file, "SECONDS_BETWEEN_COMMITS", 1e9)
    return spy(monkeypatch, SIMULATIONS[:1], press)


def count_pieces(file):
    with closing(sqlite3.connect(file)) as db:
        return db.execute("SELECT count(*) FROM journal").fetchone()[0]


def test_ctrl_c_in_the_search_keeps_its_work_and_says_how_to_resume(
    cli, cli_json, town, file, ctrl_c
):
    stopped = cli("run", town, "--save", file, "--workers", 1)
    assert stopped.exit_code == 130
    assert "To go on: evacsel resume" in stopped.stderr
    assert count_pieces(file) > 0
    assert "--macros is not for" in cli("resume", file, "--macros", 5).stderr
    assert cli_json("resume", file, "--budget", 333, "--workers", 1)["spent"] == 333


def test_ctrl_c_in_python_says_how_to_resume(town, file, ctrl_c):
    with pytest.raises(KeyboardInterrupt) as stopped:
        evacsel.run(town, save=file)
    assert "evacsel resume" in stopped.value.__notes__[0]
    assert count_pieces(file) > 0


@pytest.mark.slow
def test_damaged_work_and_that_of_other_code_is_done_again(
    cli, cli_json, monkeypatch, town, file, ctrl_c
):
    cli("run", town, "--save", file, "--workers", 1)
    other = shutil.copy(file, file.with_name("other.db"))
    with closing(sqlite3.connect(file)) as db, db:
        db.execute("UPDATE journal SET value = substr(value, 1, length(value) - 1)")
    ctrl_c.clear()
    ctrl_c += ["before"] * 1000
    resumed = cli_json("resume", file, "--workers", 1)
    trials = ctrl_c.count("score")
    monkeypatch.setattr(journal, "fingerprint", lambda _: "other code")
    assert "starts again" in cli("resume", other, "--workers", 1).stderr
    assert ctrl_c.count("score") == 2 * trials
    assert cli_json("report", other) == resumed


@pytest.mark.parametrize("wrong", [["--budget", 3], ["--geojson", "map.json", "--plan", "none"]])
def test_a_run_that_is_refused_after_its_search_leaves_no_file(cli, monkeypatch, fork, file, wrong):
    monkeypatch.chdir(file.parent)
    assert cli("run", fork("[plans]\nuse = 1\n"), "--save", file, *wrong).exit_code == 2
    assert not file.exists()
