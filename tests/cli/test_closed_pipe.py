"""Every file that was asked for is written, whether or not anyone reads the output."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from evacsel.cli import app

RUN = "run fork.toml --workers 1"
COMMANDS = {
    f"{RUN} --csv a.csv --report a.html": "a.csv a.html",
    f"{RUN} --json --geojson a.geojson": "a.geojson",
    "resume run.db --workers 1 --csv a.csv": "a.csv",
    "report run.db --json --csv a.csv": "a.csv",
    "simulate fork.toml --geojson a.geojson": "a.geojson",
    "estimate fork.toml --replications 2 --workers 1 --csv a.csv": "a.csv",
    "plans fork.toml --json --export a.csv": "a.csv",
    "import roads --out new": "new/scenario.toml",
    "export town-traffic --set people.scale=0.01 --out new": "new/run.sumocfg",
    "experiment experiment-1 --policies ea --macros 2 --workers 1 --out new": "new/curves.csv",
    "ratios experiment-a02 --budget 500 --out new": "new/ratios.pdf",
}


@pytest.fixture(autouse=True)
def town(fork, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fork("[plans]\nuse = 1\n[selection]\ntop = 1\nbudget = 40\n")


def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    return open(writing, "w", buffering=1)


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.split()[0])
def test_a_reader_who_has_left_costs_no_file(cli, monkeypatch, command):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, path, **__: path.touch())
    if "run.db" in command:
        cli(*RUN.split(), "--save", "run.db")
    with closed_pipe() as output, closed_pipe() as errors, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", output)
        patch.setattr(sys, "stderr", errors)
        assert not app(command.split(), standalone_mode=False)
    assert all(Path(name).exists() for name in COMMANDS[command].split())


@pytest.mark.slow
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_output_that_a_full_disk_loses_is_an_error_after_the_files_are_written():
    command = [sys.executable, "-m", "evacsel", "simulate", "fork.toml", "--geojson", "a.geojson"]
    with open("/dev/full", "w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1
    assert done.stderr.endswith("standard output was not written: No space left on device.\n")
    assert Path("a.geojson").exists()
