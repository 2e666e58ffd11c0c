"""A road passes as many cars, however many people are in each."""

import pytest

ONE_EACH = "--plan", "no-plan", "--mean", "--set", "traffic.people_per_vehicle=1"
MINUTES = pytest.approx(122, abs=0.5)  # 2 to drive, and 1,200 cars at 600 an hour


@pytest.fixture
def two(cli, tmp_path):
    """A street of 600 cars an hour, imported with two people in each."""
    roads = tmp_path / "roads.csv"
    roads.write_text("from,to,length (m),class,capacity (veh/h)\nhome,exit,1000,residential,600\n")
    flags = "--source", "home=1200", "--shelter", "exit", "--people-per-vehicle", 2
    assert cli("import", roads, *flags, "--out", tmp_path / "two").exit_code == 0
    scenario = tmp_path / "two/scenario.toml"
    text = scenario.read_text("utf-8").replace("drop = 0.07", "drop = 0")
    scenario.write_text(text.replace('\ncurve = "survey"', ""), "utf-8")
    return tmp_path / "two"


@pytest.mark.parametrize("has_record", [True, False])
def test_an_override_changes_the_cars_and_not_the_road(cli_json, two, has_record):
    if not has_record:
        (two / "import.json").unlink()
    assert cli_json("simulate", two, *ONE_EACH)["clearance"] == MINUTES
    assert cli_json("simulate", two, *ONE_EACH[:3])["clearance"] == pytest.approx(62, abs=0.5)


def test_so_does_an_edit_of_the_imported_scenario(cli_json, two):
    scenario = two / "scenario.toml"
    text = scenario.read_text("utf-8").replace("people_per_vehicle = 2", "people_per_vehicle = 1")
    scenario.write_text(text, "utf-8")
    assert cli_json("simulate", two, *ONE_EACH[:3])["clearance"] == MINUTES
