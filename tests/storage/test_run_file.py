import json
import os
import random
import shutil
import signal
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest

from evacsel.storage.run_file import RunFile
from tests.parallel.processes import start, stored, wait_until

QUICK = ["shanghai", "--set", "model.engine=compiled"]
FORMAT_1 = Path(__file__).parents[1] / "storage/format-1/shanghai.db"


@pytest.fixture
def file(tmp_path):
    return tmp_path / "run.db"


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["aoam", "regret", "ocbass-ld"])
def test_more_budget_ends_as_if_it_had_been_there(cli_json, file, policy):
    cli_json("run", *QUICK, "--policy", policy, "--budget", 900, "--save", file)
    resumed = cli_json("resume", file, "--budget", 1200)
    assert resumed == cli_json("run", *QUICK, "--policy", policy, "--budget", 1200)
    assert stored(file) == 1200


@pytest.mark.slow
def test_killed_at_random_moments_a_run_ends_as_an_unbroken_one(cli_json, file):
    scenario = ["experiment-3", "--budget", 70_000]
    unbroken, rng = cli_json("run", *scenario), random.Random(1)
    for arguments in (["run", *scenario, "--save", file], ["resume", file], ["resume", file]):
        if (before := stored(file)) == 70_000:  # on a very quick machine
            break
        process = start(*arguments)
        wait_until(lambda before=before: stored(file) > before, process)
        time.sleep(rng.uniform(0, 0.2))
        process.kill()
        process.communicate()
    assert cli_json("resume", file) == unbroken


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process alone")
def test_ctrl_c_prints_the_best_answer_so_far(cli_json, file):
    process = start(
        *("run", "experiment-3", "--budget", 10**8, "--save", file, "--json"),
        # A shell's background job ignores the signal, and hands that down.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_until(lambda: stored(file) > 500, process)
    process.send_signal(signal.SIGINT)
    out, errors = process.communicate()
    found = json.loads(out)
    assert process.returncode == 130
    assert not found["finished"]
    assert "evacsel resume" in errors
    assert cli_json("report", file) == found


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on the size of a process's files")
def test_a_full_disk_loses_nothing_that_was_stored(cli_json, file):
    import resource

    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (file.stat().st_size + 20_000,) * 2)

    cli_json("run", "experiment-1", "--save", file)
    process = start("resume", file, "--budget", 8000, preexec_fn=fill)
    _, errors = process.communicate()
    assert process.returncode == 2
    assert "What was stored is safe" in errors
    assert cli_json("report", file)["spent"] >= 5000
    assert cli_json("resume", file) == cli_json("run", "experiment-1", "--budget", 8000)


@pytest.mark.slow
def test_a_run_opens_after_its_inputs_are_gone(cli, cli_json, fork, file, tmp_path):
    scenario = fork("[plans]\nuse = 1\n")
    found = cli_json("run", scenario, "--save", file)
    scenario.unlink()
    shutil.rmtree(tmp_path / "roads")
    assert cli_json("report", file) == found
    assert cli("report", file, "--out", tmp_path / "page.html").exit_code == 0
    assert "Recommended: plan 1" in (tmp_path / "page.html").read_text("utf-8")
    assert cli_json("resume", file, "--budget", 100)["spent"] == 100


@pytest.mark.slow
@pytest.mark.parametrize("scenario", [["experiment-1"], ["shanghai", "--pool", 100]])
def test_an_experiment_goes_on_from_its_file(cli_json, file, scenario):
    command = ["experiment", *scenario, "--policies", "ea,aoam"]
    cli_json(*command, "--macros", 7, "--save", file)
    assert cli_json("resume", file, "--macros", 20) == cli_json(*command, "--macros", 20)


@pytest.mark.slow
def test_a_file_of_format_1_opens_whole(cli, cli_json, file):
    """Never make this file again: it stands for what users have stored."""
    shutil.copy(FORMAT_1, file)
    with closing(sqlite3.connect(file)) as db:
        query = "SELECT alternative, count(*), avg(score) FROM replications GROUP BY 1"
        rows = db.execute(query).fetchall()
    found = cli_json("report", file)
    by_id = {e["id"]: (e["replications"], e["mean"]) for e in found["alternatives"]}
    names = ["By district", "Both bridges", "No bridges", "Two ways each", "Riverside first"]
    assert len(by_id) == 6
    for name, (_, count, mean) in zip([*names, "Bridge contraflow"], rows, strict=True):
        assert by_id[name] == pytest.approx((count, mean))
    assert cli_json("resume", file, "--budget", 90)["spent"] == 90


def change(file, statement):
    with closing(sqlite3.connect(file)) as db, db:
        db.execute(statement)


SPOILERS = {
    "is not a stored run": [
        lambda file: file.write_text("plan,source\n"),
        lambda file: file.write_bytes(b""),
        lambda file: change(file, "PRAGMA application_id = 7"),
    ],
    "is damaged": [
        lambda file: file.write_bytes(file.read_bytes()[:9000]),
        lambda file: change(file, "UPDATE replications SET score = 1 WHERE step = 3"),
        lambda file: change(file, "DELETE FROM replications WHERE step > 50"),
        lambda file: change(file, "DROP TABLE facts"),
    ],
    "newer evacsel": [lambda file: change(file, "PRAGMA user_version = 99")],
}


@pytest.mark.parametrize(("message", "spoil"), [(m, s) for m in SPOILERS for s in SPOILERS[m]])
@pytest.mark.parametrize("command", ["resume", "report"])
def test_a_bad_file_is_refused_and_left_as_it_is(cli, file, command, message, spoil):
    shutil.copy(FORMAT_1, file)
    spoil(file)
    before, result = file.read_bytes(), cli(command, file)
    assert result.exit_code == 2
    assert message in result.stderr
    assert file.read_bytes() == before


@pytest.mark.slow
def test_a_busy_file_can_be_read_but_not_resumed(cli, file):
    shutil.copy(FORMAT_1, file)
    with closing(RunFile(file, write=True)):
        assert "is busy" in cli("resume", file).stderr
        assert cli("report", file).exit_code == 0


def test_save_overwrites_nothing(cli, file):
    file.write_text("mine")
    assert "exists already" in cli("run", "--save", file).stderr
    assert file.read_text() == "mine"
