"""Importing a town in the UI, by keyboard at 80 × 24, from the bundled town's raw files."""

import re
import shutil
from pathlib import Path

import pytest

import evacsel
from evacsel.core.files import bundled_folder
from evacsel.scenario.loading import load_scenario
from evacsel.tui.backend.import_thread import ImportThread
from evacsel.tui.importing import ImportRefused, ImportTown, is_road_file, split_flags
from evacsel.tui.widgets.import_form import list_files, suggest_folder
from tests.answers import spend_few_days
from tests.tui.driving import Planner, application, drive, read_page, text, words


@pytest.fixture(autouse=True)
def raw_files(tmp_path, monkeypatch):
    shutil.copytree(bundled_folder("networks") / "town" / "raw", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def list_shelters(folder):
    network = load_scenario(folder).evacuation.network
    return {network.nodes[n].name: network.nodes[n].places for n in network.shelters}


@pytest.mark.slow
def test_raw_files_become_a_saved_order_with_one_change_and_no_id(monkeypatch, cli_json):
    spend_few_days(monkeypatch)
    monkeypatch.setattr("evacsel.study.draft.MOST_DAYS", 10)
    monkeypatch.setattr("evacsel.planning.measure_search.search.count_trials", lambda *_, **__: 60)
    planner = Planner()

    async def script(pilot):
        app, do = pilot.app, planner.at(pilot)
        await do(see="step 1 of 2")  # the file is no scenario, so it has led here
        await do(*"resid", "enter", *"2", *["tab"] * 5, *"Wrenford", "enter", see="None yet")
        assert "6,800 people" in words(app)
        await do("e", see="Pick an exit by its streets")
        await do(*"sports hill", "enter", see="• Sports Centre")
        await do("s", "tab", see="Pick a shelter on the map")
        await do(*["right"] * 10, see="● Showground")
        await do("enter", see="Its name")
        await do(*"Big Barn", "tab", *"5000", "enter", see="Big Barn, with 5,000 places")
        assert not Path("Wrenford").exists()
        await do("enter", see="6,800 people in 4 zones, with 2 exits or shelters")
        await do("enter", see=" Done ")
        await do("d", see="The measures")
        await do("a", *"way out", "enter", see="For which zone?")
        await do(*"meadows", "enter", see="Meadows: which way out?")
        await do(*"barn shortest", "enter", see="95% margin")
        await do("q", see="changes to the plan are not saved")
        await do("escape", "s", see="My edit 1")
        await do("enter", see="It is saved")
        await do("o", "enter", see="Wrote order.html")
        await do("escape", see="Press a to run again")
        await do("a", see=lambda: "My edit 1" in getattr(app.state.answer, "figures", ()))
        assert len(app.state.result.selected) == 1

    drive(application("roads.geojson"), script)
    assert list_shelters("Wrenford") == {"Sports Centre": None, "Big Barn": 5000}
    ids = [node.id for node in load_scenario("Wrenford").evacuation.network.nodes]
    plain_words = {"school", "depot"}  # which are ids too
    assert not re.findall(rf"\b(?:{'|'.join(set(ids) - plain_words)})\b", planner.seen)
    page = read_page("order.html")
    assert "for Big Barn" in re.search("Meadows: leave now, by [^<]*", page)[0]
    assert "It was changed by hand." in page
    assert "My edit 1" in [plan["id"] for plan in cli_json("plans", "Wrenford")["plans"]]


@pytest.mark.slow
def test_mistakes_are_told_and_nothing_is_written_or_lost_in_silence(tmp_path):
    deep = tmp_path / ("a-long-name-" * 7)
    deep.mkdir()
    shutil.move("roads.geojson", deep)
    Path("bad.csv").write_text("longitude,latitude,people\n-29.97,45.02,many\n")
    before = set(tmp_path.rglob("*"))

    async def script(pilot):
        do = Planner().at(pilot)
        await do("i", see="step 1 of 2")
        await do("enter", see="There is no such file")
        await do(*"a-lo", "enter", "down", "enter", see="name-/roads.geojson")
        await do(*"bad", "enter", "enter", see="Cannot import")
        assert re.search("bad.csv, line 2.*'many'", words(pilot.app))
        await do("shift+tab", "ctrl+u", *"900", "enter", see="900 people")
        await do("enter", "e", see="Pick an exit")  # it cannot be kept without one
        await do(*"showground", "enter", see="Enter keeps it")
        await do("q", see="that you picked are not kept")
        await do("escape", "x", "enter", see="None yet")
        await do("a", see="• Ridge School")
        await do("escape", "escape", see="Choose the best evacuation plans")
        assert "Wrote" not in text(pilot.app)

    drive(application(), script)
    assert set(tmp_path.rglob("*")) == before


def import_here(*flags):
    events = []
    thread = ImportThread(events.append)
    thread.handle(ImportTown(Path("roads.geojson"), Path("ui"), flags))
    thread.step()
    return events[-1]


def test_the_folder_is_that_of_the_command():
    flags = {"people": "residents.csv", "shelters": "shelters.csv", "people_per_vehicle": 2.5}
    town = import_here(*((flag, (str(value),)) for flag, value in flags.items()))
    assert "Ridge School, with 3,500 places" in town.shelters
    with pytest.warns(UserWarning, match="unknown size"):
        evacsel.import_network("roads.geojson", out="command", **flags)
    assert load_scenario("ui").evacuation == load_scenario("command").evacuation


def test_a_hazard_s_doubts_name_its_file_and_the_flag_that_settles_them(tmp_path):
    (tmp_path / "maps").mkdir()
    grid = "ncols 2\nnrows 1\nxllcorner -30\nyllcorner 45\ncellsize 0.05\nNODATA_value -1\n"
    (tmp_path / "maps/fire.asc").write_text(f"{grid}9000 9600\n")
    files = {"people": "residents.csv", "shelters": "shelters.csv"}
    files["hazard"] = str(tmp_path / "maps/fire.asc")
    doubts = import_here(*((flag, (name,)) for flag, name in files.items())).doubts
    assert doubts[0].startswith("fire.asc: ")
    assert any(doubt.startswith("fire.asc: ") and "--hazard-unit" in doubt for doubt in doubts)


@pytest.mark.parametrize(
    ("flag", "values", "told"),
    [
        ("people_per_vehicle", ("two",), "--people-per-vehicle is 'two'. Give a number."),
        ("title", ("Old", "Town"), "Put quotes round"),
        ("drop_cutoff", (), "drop.cut.off"),
    ],
)
def test_a_wrong_flag_is_named(flag, values, told):
    refusal = import_here((flag, values))
    assert isinstance(refusal, ImportRefused)
    assert re.search(told, refusal.problems[0])
    assert not Path("ui").exists()


def test_flags_are_split_as_a_shell_would_but_keep_backslashes():
    typed = r'--exits --shelter -105.07,39.4 --shelter=a --zones "C:\My maps\z.shp"'
    flags = {"exits": [], "shelter": ["-105.07,39.4", "a"], "zones": [r"C:\My maps\z.shp"]}
    assert split_flags(typed) == flags
    for wrong in ("exits", '--title "Old'):
        with pytest.raises(ValueError, match=r"Give flags|not closed"):
            split_flags(wrong)


def test_only_what_can_be_no_scenario_is_taken_for_roads():
    for folder in ("gmns", "town", "kept"):  # `town` is a bundled scenario too
        Path(folder).mkdir()
        Path(folder, "link.csv").touch()
    Path("kept/scenario.toml").touch()
    assert [is_road_file(name) for name in ("roads.geojson", "gmns")] == [True, True]
    assert not any(map(is_road_file, ("", "town", "kept", "kept/scenario.toml", "missing.osm")))


def test_files_are_listed_by_a_part_of_their_names_and_without_sidecars():
    for name in ("old roads.shp", "old roads.dbf", ".roads"):
        Path(name).touch()
    assert list_files("ROADS", "") == ["roads.geojson", "old roads.shp"]
    Path("old-roads").mkdir()
    assert suggest_folder("maps/Old roads.osm.pbf") == "old-roads-2"
