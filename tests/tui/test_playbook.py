"""A playbook in the terminal UI."""

from pathlib import Path

import pytest

from evacsel.storage.run_file import holds_playbook
from evacsel.tui.backend.playbook_thread import PlaybookThread
from evacsel.tui.commands import OpenRun, WriteFile
from evacsel.tui.events import Exported
from tests.tui.driving import application, drive, until, until_done, words


@pytest.fixture
def scenario(fork, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("evacsel.study.playbook.results._MOST_DAYS", 10)
    text = "[uncertainty]\ncapacity_cv = 0\ntime_cv = 0\n[playbook]\neach_closure = true\n"
    return fork(text, "a,s,30,1\na,t,20,1\na,u,10,1\n", "a,120,\ns,,yes\nt,,yes\nu,,yes\n")


@pytest.mark.slow
def test_one_that_is_saved_on_its_way_ends_the_same_and_in_its_file(scenario, cli_json):
    events, asked = [], []

    def emit(event):  # the key is pressed as the first replications come in
        events.append(event)
        if getattr(event, "rows", [{}])[0].get(">Replications", "0") != "0" and not asked:
            asked.append(WriteFile("run", Path("kept.db"), ""))
            thread.commands.put(asked[0])

    thread = PlaybookThread(emit)
    thread.handle(OpenRun(str(scenario), workers=1))
    thread.release()
    assert Exported("kept.db", ("The rest of the work goes into it too.",)) in events
    assert events[-1].complete
    kept, whole = cli_json("report", "kept.db"), cli_json("playbook", scenario, "--workers=1")
    assert all(kept[key] == whole[key] for key in ("plans", "cases", "spent", "confidence"))


@pytest.mark.slow
def test_the_table_fills_in_and_its_plans_are_exported(scenario):
    app = application(scenario)
    tables = []
    apply = app.state.apply
    app.state.apply = lambda event: (tables.append(getattr(event, "rows", ())), apply(event))

    async def script(pilot):
        await until_done(pilot)
        assert "a>s shut 3 4.00 6.00" in words(app)  # 120 people, at 30 and at 20 a minute
        await pilot.press("e", "down", "enter")
        await until(pilot, "Wrote playbook-plans.csv")
        await pilot.press("q")
        await until(pilot, "The answer is not saved")
        await pilot.press("escape", "ctrl+s", "enter")
        await until(pilot, "Wrote run.db")

    drive(app, script, size=(100, 30))
    first, *_, draft, _ = filter(None, tables)
    assert (first[1]["Use"], draft[1]["Use"]) == ("plans gathered", "3")
    assert "3,a,a>t" in Path("playbook-plans.csv").read_text("utf-8")
    assert holds_playbook(Path("run.db"))
