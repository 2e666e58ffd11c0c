"""The main screens at 80×24. After a change, look at them: pytest tests/tui --snapshot-update."""

import shutil

import pytest

import evacsel
from evacsel.core.files import bundled_folder
from evacsel.scenario.reading import read_document
from tests.answers import spend_few_days
from tests.tui.driving import QUICK, application, until

SCREENS = {
    "live": ("1", "Top 5"),
    "plans": ("2", "from 4 to 21, not 22"),
    "detail": ("3", "min each"),
    "pair": ("4", "routed differently"),
    "light": ("t", "Top 5"),
    "help": ("?", "Words and marks"),
}
# Steps of keys, each with the words that show when they have had their effect.
CLOSE_A_BRIDGE = ("w down down down down enter", "Close a road"), ("t o w n b", "Town Bridge")
TOWN_SCREENS = {
    "answer": [],
    "map": [("2", "long waits")],
    "plans": [("3 down", "leave now")],
    "details": [("7", "Bottlenecks"), ("", " Done ")],
    "form": [("w", "Follow plan")],
    "roads": CLOSE_A_BRIDGE,
    "what-if": [*CLOSE_A_BRIDGE, ("enter", "from minute"), ("enter", "What changed")],
    "editor": [("d", "Meadows: leave"), ("enter", "which way"), ("r i d g e enter", "95% margin")],
}
READ_THE_FILES = ("r e s i enter tab s h e l enter enter", "Doubted")
IMPORT_SCREENS = {
    "files": [],
    "review": [READ_THE_FILES],
    "picker": [READ_THE_FILES, ("e", "by its streets"), ("tab", "●")],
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


@pytest.fixture(scope="module")
def stored_town(tmp_path_factory):
    path = tmp_path_factory.mktemp("town") / "run.db"
    with pytest.MonkeyPatch.context() as patch:
        spend_few_days(patch)
        evacsel.run("town", overrides=["plans.generate=false"], top=1, workers=1, save=path)
    return path


def follow(*steps):
    async def show(pilot):
        for keys, wanted in steps:
            await pilot.press(*keys.split())
            await until(pilot, wanted)
            await pilot.pause()
        for field in pilot.app.screen.query("Input"):
            field.cursor_blink = False
        pilot.app.screen.refresh()  # reading a dialog's text can cache it without what lies behind
        await pilot.pause(0.3)

    return show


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
    assert snap_compare(application(stored), run_before=follow(("", " Done "), SCREENS[name]))


@pytest.mark.slow
@pytest.mark.parametrize("name", TOWN_SCREENS)
def test_town(snap_compare, stored_town, monkeypatch, name):
    spend_few_days(monkeypatch)
    monkeypatch.setattr("evacsel.study.draft.MOST_DAYS", 10)
    steps = follow(("", " Done "), *TOWN_SCREENS[name])
    assert snap_compare(application(shutil.copy(stored_town, "run.db")), run_before=steps)


@pytest.mark.slow
@pytest.mark.parametrize("name", IMPORT_SCREENS)
def test_import(snap_compare, name):
    shutil.copytree(bundled_folder("networks") / "town" / "raw", ".", dirs_exist_ok=True)
    steps = follow(("", "residents.csv"), *IMPORT_SCREENS[name])
    assert snap_compare(application("roads.geojson"), run_before=steps)
