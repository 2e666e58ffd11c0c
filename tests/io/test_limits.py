"""Limits that are enforced before the work, and accidents that are named for what they are."""

import errno
import json
import shutil
import sqlite3
from pathlib import Path

import pytest

from evacsel.core.errors import InputError
from evacsel.io.tables.reading import read_table
from evacsel.scenario.loading import load_scenario
from evacsel.storage.run_file import RunFile


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_too_many_rows_are_refused_before_any_is_read(monkeypatch):
    path = Path("people.csv")
    padding = '\n,\n"",""\n# a remark\nnode,people\n'
    path.write_text("People\nnode,people\n" + f'"a\nb",1\n{padding}' * 50)
    assert len(read_table(path, ["node", "people"], most_rows=50).rows) == 50
    monkeypatch.setattr("evacsel.io.tables.reading.Row", None)
    with pytest.raises(InputError, match="more than 49 rows"):
        read_table(path, ["node", "people"], most_rows=49)


def write_street(**tags):
    """A street of 60 lines."""
    features = [
        {
            "type": "Feature",
            "properties": {"highway": "residential", **tags},
            "geometry": {"type": "LineString", "coordinates": [[i / 1e3, 45], [(i + 1) / 1e3, 45]]},
        }
        for i in range(60)
    ]
    Path("roads.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    return "import", "roads.geojson", "--out", "town", "--force"


def test_too_many_links_are_foreseen_and_the_advice_works(cli, monkeypatch):
    monkeypatch.setattr("evacsel.network.limits.MAX_LINKS", 100)
    assert cli(*write_street(oneway="yes")).exit_code == 0
    assert cli(*write_street(), "--area=0,44.9,0.03,45.1").exit_code == 0
    monkeypatch.setattr("evacsel.study.importing.convert", None)
    result = cli(*write_street())
    assert result.exit_code == 2
    assert "more than 100 links" in result.stderr
    assert "--area" in result.stderr


def test_a_full_disk_is_named_and_keeps_the_old_files(cli, monkeypatch):
    def fill(source, _):
        raise OSError(errno.ENOSPC, "No space left on device", str(source))

    assert cli(*write_street()).exit_code == 0
    before = {file: file.read_bytes() for file in Path("town").iterdir()}
    monkeypatch.setattr(shutil, "copyfile", fill)
    error = cli(*write_street(oneway="yes")).stderr
    assert "town: cannot be written: No space left on device. Choose another place." in error
    assert {file: file.read_bytes() for file in Path("town").iterdir()} == before


def test_a_drive_that_cannot_lock_is_not_called_busy(monkeypatch):
    class Unlockable(sqlite3.Connection):
        def execute(self, *_):
            error = sqlite3.OperationalError("database is locked")
            error.sqlite_errorcode = sqlite3.SQLITE_BUSY
            raise error

        executescript = execute

    RunFile.create(Path("old.db"), "run").close()
    monkeypatch.setattr(sqlite3, "connect", Unlockable)
    for attempt in (lambda: RunFile.create(Path("new.db"), "run"), lambda: RunFile(Path("old.db"))):
        with pytest.raises(InputError, match=r"cannot lock files.*local disk"):
            attempt()
    assert [file.name for file in Path().iterdir()] == ["old.db"]


@pytest.mark.parametrize(
    "value",
    ["9" * 5000, "0x" + "f" * 5000, "[" * 5000 + "]" * 5000, "[" * 300 + "]" * 300],
    ids=["long", "long in hex", "very deep", "deep"],
)
def test_extreme_toml(cli, value):
    Path("s.toml").write_text(f"title = {value}")
    for arguments, name in ((["s.toml"], "s.toml"), (["--set", f"title={value}"], "--set title")):
        result = cli("check", *arguments)
        assert result.exit_code == 2
        assert f"{name}: has a number too long" in result.stderr


def test_a_chain_of_extends_has_a_limit():
    for i in range(101):
        Path(f"c{i}.toml").write_text(
            f'extends = "c{i + 1}"' if i < 100 else 'network = "shanghai"'
        )
    assert load_scenario("c1.toml").evacuation
    with pytest.raises(InputError, match="chain of more than 100 files"):
        load_scenario("c0.toml")
