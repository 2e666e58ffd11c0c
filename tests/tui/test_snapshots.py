"""The main screens at 80×24. After a change, look at them: pytest tests/tui --snapshot-update."""

import pytest

import evacsel
from evacsel.scenario.reading import read_document
from tests.tui.driving import QUICK, application, until, until_done

SCREENS = {
    "live": ("1", "Top 5"),
    "plans": ("2", "1:1 1:3"),
    "detail": ("3", "min each"),
    "pair": ("4", "routed differently"),
    "light": ("t", "Top 5"),
    "help": ("?", "Words and marks"),
}


@pytest.fixture(autouse=True)
def plain_surroundings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("NO_COLOR", raising=False)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("run") / "run.db"
    evacsel.run("shanghai", overrides=QUICK, save=path)
    return path


@pytest.mark.slow
def test_start(snap_compare, monkeypatch):
    """The list is fixed here, so that a new bundled scenario changes no picture."""
    documents = {name: read_document(name).document for name in ("shanghai", "experiment-1")}
    monkeypatch.setattr("evacsel.tui.screens.start.read_bundled_documents", lambda: documents)

    async def read(pilot):
        await until(pilot, "Clearance is")

    assert snap_compare(application(), run_before=read)


@pytest.mark.slow
@pytest.mark.parametrize("name", SCREENS)
def test_run(snap_compare, stored, name):
    async def show(pilot):
        await until_done(pilot)
        await pilot.press(SCREENS[name][0])
        await until(pilot, SCREENS[name][1])
        pilot.app.screen.refresh()  # reading a dialog's text can cache it without what lies behind
        await pilot.pause(0.3)

    assert snap_compare(application(stored), run_before=show)
