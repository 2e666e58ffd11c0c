"""A playbook in the terminal UI."""

from pathlib import Path

import pytest

from tests.tui.driving import application, drive, until, until_done, words


@pytest.mark.slow
def test_the_table_fills_in_and_its_plans_are_exported(fork, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("evacsel.study.playbook.results._MOST_DAYS", 10)
    text = "[uncertainty]\ncapacity_cv = 0\ntime_cv = 0\n[playbook]\neach_closure = true\n"
    scenario = fork(text, "a,s,30,1\na,t,20,1\na,u,10,1\n", "a,120,\ns,,yes\nt,,yes\nu,,yes\n")
    app = application(scenario)
    tables = []
    apply = app.state.apply
    app.state.apply = lambda event: (tables.append(getattr(event, "rows", ())), apply(event))

    async def script(pilot):
        await until_done(pilot)
        assert "a>s shut 3 4.00 6.00" in words(app)  # 120 people, at 30 and at 20 a minute
        await pilot.press("e", "down", "enter")
        await until(pilot, "Wrote playbook-plans.csv")

    drive(app, script, size=(100, 30))
    first, *_, draft, _ = filter(None, tables)
    assert (first[1]["Use"], draft[1]["Use"]) == ("plans gathered", "3")
    assert "3,a,a>t" in Path("playbook-plans.csv").read_text("utf-8")
