"""The main screens at 80×24. After a change, look at them: pytest tests/tui --snapshot-update."""

import pytest

from tests.tui.driving import QUICK, application, concluded, until

SCREENS = {
    "live": ("1", "Top 5"),
    "plans": ("2", "1:1 1:3"),
    "detail": ("3", "min each"),
    "pair": ("4", "told otherwise"),
    "light": ("t", "Top 5"),
    "help": ("?", "Words and marks"),
}


@pytest.fixture(autouse=True)
def plain_surroundings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("NO_COLOR", raising=False)


def test_start(snap_compare):
    async def read(pilot):
        await until(pilot, "Clearance is")

    assert snap_compare(application(), run_before=read)


@pytest.mark.parametrize("name", SCREENS)
def test_run(snap_compare, name):
    async def show(pilot):
        await concluded(pilot)
        await pilot.press(SCREENS[name][0])
        await until(pilot, SCREENS[name][1])
        await pilot.pause(0.3)

    assert snap_compare(application("shanghai", *QUICK), run_before=show)
