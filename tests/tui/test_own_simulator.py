from pathlib import Path

import pytest

import evacsel
from evacsel.tui.backend.selection_thread import SelectionThread
from evacsel.tui.commands import OpenRun
from evacsel.tui.events import Refused
from tests.scenario.own_simulator.writing import MODEL, write_function
from tests.tui.driving import application, drive, until


@pytest.fixture
def best(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_function("open('ran', 'w').close()" + MODEL)
    result = evacsel.run("own.toml", allow_code=True, save="run.db")
    Path("ran").unlink()
    return result.selected[0].id


@pytest.mark.slow
def test_it_gives_the_answer_of_run(best):
    drive(application("own.toml", allow_code=True), lambda pilot: until(pilot, f"Top 1: {best}"))


@pytest.mark.parametrize("name", ["own.toml", "run.db"])
@pytest.mark.usefixtures("best")
def test_it_is_refused_unless_allowed(name):
    events = []
    SelectionThread(events.append).handle(OpenRun(name))
    assert isinstance(events[-1], Refused)
    assert "tui --allow-code` is needed" in repr(events[-1])
    assert not Path("ran").exists()
