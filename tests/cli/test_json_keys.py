"""Scripts rely on each command's JSON keys."""

import shutil
import tomllib
from pathlib import Path

import pytest

from evacsel.cli import app
from tests.json_data import key_paths
from tests.outside.cases import needs_uxsim

RELEASED = tomllib.loads(Path(__file__).with_name("released_keys.toml").read_text("utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "command", [pytest.param(c, marks=needs_uxsim if "uxsim" in c else ()) for c in RELEASED]
)
def test_no_released_key_is_gone(cli_json, tmp_path, monkeypatch, command):
    shutil.copytree(Path(__file__).parents[1] / "storage/format-1", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("evacsel.analysis.risk.MOST_DAYS", 20)  # the keys do not depend on it
    assert set(RELEASED[command].split()) - key_paths(cli_json(*command.split())) == set()


def test_every_command_that_prints_json_is_pinned(cli):
    names = {command.name for command in app.registered_commands}
    with_json = {name for name in names if "--json" in cli(name, "--help").stdout}
    assert with_json == {command.split()[0] for command in RELEASED}
