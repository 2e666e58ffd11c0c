"""Outputs that are there already, or are open in Excel, and output that is redirected."""

import io
import os
import sys
from pathlib import Path

import pytest

from evacsel.cli import app

SCENARIO = "[plans]\nuse = 1\n[selection]\ntop = 1\nbudget = 40\n"
RUN = ("run", "fork.toml", "--workers", 1)
EXPERIMENT = ("experiment", "experiment-1", "--policies", "ea", "--macros", 2, "--workers", 1)


@pytest.fixture(autouse=True)
def town(fork, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fork(SCENARIO)


def old_file(name):
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    path.write_text("old")
    return path


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ((*RUN, "--csv", "a.csv"), "a.csv"),
        ((*RUN, "--report", "a.html"), "a.html"),
        (("simulate", "fork.toml", "--geojson", "a.geojson"), "a.geojson"),
        (("estimate", "fork.toml", "--csv", "a.csv"), "a.csv"),
        (("plans", "fork.toml", "--export", "a.csv", "--force"), "a.csv"),
        (("import", "roads", "--out", "out", "--force"), "out/nodes.csv"),
        (("export", "town-traffic", "--out", "out", "--force"), "out/network.nod.xml"),
        ((*EXPERIMENT, "--out", "out"), "out/curves.csv"),
        (("ratios", "experiment-1", "--out", "out"), "out/ratios.pdf"),
    ],
    ids=lambda value: value if isinstance(value, str) else value[0],
)
def test_a_file_that_is_open_is_refused_before_the_work(cli, hold_open, command, name):
    path = old_file(name)
    hold_open(path)
    before = sorted(Path().rglob("*"))
    result = cli(*command)
    assert (result.exit_code, result.stdout) == (2, "")
    assert f"{path}: is open in another program, such as Excel. Close it there" in result.stderr
    assert (sorted(Path().rglob("*")), path.read_text()) == (before, "old")


def test_a_file_that_is_opened_during_the_run_costs_no_output(cli, hold_open, monkeypatch):
    path = old_file("a.csv")
    monkeypatch.setattr("evacsel.cli.console.print_parts", lambda *_: hold_open(path))
    monkeypatch.setattr("evacsel.report.html.page.render_report", lambda _: "the page")
    result = cli(*RUN, "--csv", path, "--report", "a.html")
    assert result.exit_code == 2
    assert "The new version is in a-2.csv" in result.stderr
    assert "Replaced" not in result.stderr
    assert path.read_text() == "old"
    assert Path("a-2.csv").read_text().startswith("rank,")
    assert Path("a.html").read_text() == "the page"


@pytest.mark.parametrize(
    "command",
    [
        (*RUN, "--csv"),
        ("simulate", "fork.toml", "--geojson"),
        ("estimate", "fork.toml", "--replications", 2, "--workers", 1, "--csv"),
        ("plans", "fork.toml", "--force", "--export"),
    ],
    ids=lambda command: command[0],
)
def test_replacing_a_file_is_said(cli, command):
    first, second = cli(*command, "a.csv"), cli(*command, "a.csv")
    assert (first.exit_code, second.exit_code) == (0, 0)
    assert "Replaced" not in first.stderr
    assert second.stderr.endswith("to a.csv\nReplaced the earlier a.csv\n")


def test_replacing_an_experiments_files_is_said(cli, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, path, **__: path.touch())
    for name in ("curves.csv", "pcs.pdf", "notes.txt"):
        old_file(f"out/{name}")
    result = cli(*EXPERIMENT, "--out", "out")
    assert result.stderr.endswith("Replaced the earlier curves.csv and pcs.pdf\n")


def test_redirected_output_is_utf_8_whatever_the_code_page(fork, monkeypatch):
    fork(links="Łódź,東京,10,1\n", nodes="Łódź,40,\n東京,,yes\n")
    file = io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(file, "cp1252", write_through=True))
    app(["simulate", "fork.toml", "--mean"], standalone_mode=False)
    text = file.getvalue().decode("utf-8")
    assert "Łódź" in text
    assert "東京" in text
    assert "?" not in text


def test_the_next_command_has_this_systems_quotes(cli):
    printed = cli("import", "roads", "--out", "my town").stdout
    path = r'"my town\scenario.toml"' if os.name == "nt" else "'my town/scenario.toml'"
    assert f"Next: evacsel check {path}\n" in printed


@pytest.mark.parametrize(
    ("option", "content", "found"),
    [
        ("--csv", "street,households\nHigh Street,12\n", "something"),
        ("--csv", "rank,id,selected,mean,my notes\n1,a,yes,2,good\n", "a column, 'my notes',"),
        ("--report", "<!DOCTYPE html><title>Our plan</title>", "something"),
        ("--geojson", '{"type": "FeatureCollection", "features": []}', "something"),
    ],
)
def test_a_file_of_the_users_own_is_never_replaced(cli, option, content, found):
    Path("mine").write_text(content)
    result = cli(*RUN, option, "mine")
    assert (result.exit_code, result.stdout, Path("mine").read_text()) == (2, "", content)
    assert f"mine: holds {found} that evacsel did not write" in result.stderr
