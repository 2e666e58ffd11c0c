"""Saving a plan to the planner's table, whatever form that has, and a what-if as a scenario."""

import zipfile
from pathlib import Path

import openpyxl
import pytest

from evacsel.core.errors import InputError
from evacsel.core.files import bundled_folder
from evacsel.network.plans import Plan
from evacsel.network.plans.contraflow import Contraflow
from evacsel.network.plans.kinds import are_equivalent, arrange
from evacsel.network.plans.notice import Notice
from evacsel.network.plans.officer import Officer
from evacsel.network.plans.order import Order
from evacsel.network.plans.wait import Wait
from evacsel.network.plans.ways import AnyRoad
from evacsel.planning.plan_set import generates
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.variation import write_variation
from evacsel.study.own_table import save_plan
from tests.planning import crossroads

NAME = "=Süd, 2"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def every_kind(scenario, name=NAME):
    terrain = scenario.terrain
    node = terrain.network.node_index
    measures = [
        Order.for_zone(terrain, "Hills", AnyRoad(node["e"])),
        Wait("Hills", terrain.zones["Hills"], 4.5),
        Notice("Flats", terrain.zones["Flats"], 30, 0),
        Officer(node["m"], 3, ((node["c"], node["e"]),)),
        Contraflow(terrain.network.between(node["e"], node["m"])),
    ]
    return Plan(name, arrange(measures), terrain)


def assert_saved(path, plan, before):
    *old, new = load_scenario(path).evacuation.own_plans
    assert old == list(before)
    assert (new.id, set(new.measures)) == (plan.id, set(plan.measures))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("plan,source,route\nP,Hills,free", "ascii"),
        ("Drill\r\n\r\nNote;Route;Start (h);Source;Plan\r\nÜbung;free;0,5;Hills;P\r\n", "cp1252"),
        ('\ufeffplan\tsource\troute\tnote\nP\tHills\tfree\t"two\nlines"\n# end\n', "utf-16-le"),
    ],
)
def test_a_table_keeps_its_lines_and_gains_only_columns_and_rows(tmp_path, text, encoding):
    path = crossroads.write(tmp_path, "")
    (tmp_path / "own.csv").write_bytes(text.encode(encoding))
    scenario = load_scenario(path)
    save_plan(plan := every_kind(scenario), scenario)
    assert_saved(path, plan, scenario.evacuation.own_plans)
    now = (tmp_path / "own.csv").read_bytes().decode(encoding.replace("ascii", "utf-8-sig"))
    pairs = list(zip(text.splitlines(), now.splitlines(), strict=False))
    assert all(new.startswith(old) for old, new in pairs)
    assert sum(old != new for old, new in pairs) == 1  # the header
    assert now.count("\r\n") in (0, now.count("\n"))


def test_a_workbook_changes_only_in_its_sheet_of_plans(tmp_path):
    path = crossroads.write(tmp_path, "")
    path.write_text(path.read_text().replace("own.csv", "own.xlsx"))
    book = openpyxl.Workbook()
    book.active.append(["Budget", "=1+2"])
    sheet = book.create_sheet("plans")
    sheet.append(["plan", "source", "route", "note"])
    sheet.append(["P", "Hills", "free", "<mine>"])
    book.save("own.xlsx")

    def parts():
        with zipfile.ZipFile("own.xlsx") as archive:
            return {(name, archive.read(name)) for name in archive.namelist()}

    before = parts()
    scenario = load_scenario(path)
    save_plan(plan := every_kind(scenario), scenario)
    assert_saved(path, plan, scenario.evacuation.own_plans)
    assert [name for name, _ in parts() - before] == ["xl/worksheets/sheet2.xml"]
    assert openpyxl.load_workbook("own.xlsx")["plans"]["D2"].value == "<mine>"


def test_a_scenario_with_no_table_gets_one_and_keeps_its_search_and_comments(tmp_path):
    path = crossroads.write(tmp_path, "", "officers = 1  # all we have")
    path.write_text(path.read_text().replace('file = "own.csv"\n', ""))
    scenario = load_scenario(path)
    saved = save_plan(plan := every_kind(scenario), scenario)
    assert (saved.table.name, saved.scenario) == ("town-plans.csv", None)
    assert_saved(path, plan, [])
    assert generates(load_scenario(path))
    assert "# all we have" in path.read_text()


def test_a_bundled_table_is_copied():
    table = bundled_folder("networks") / "town" / "plans.csv"
    before = table.read_bytes()
    scenario = load_scenario("town", ["selection.seed=4"])
    first = scenario.evacuation.own_plans[0]
    saved = save_plan(Plan("Mine", first.measures, first.terrain), scenario)
    assert table.read_bytes() == before
    mine = load_scenario(saved.scenario)
    assert (saved.scenario, mine.document.selection.seed) == (Path("my-town.toml"), 4)
    assert len(mine.evacuation.own_plans) == 7
    assert are_equivalent(mine.evacuation.own_plans[-1], first)


def test_a_table_that_the_papers_model_reads_gets_no_rows_that_it_would_refuse(tmp_path):
    paper = crossroads.write(tmp_path, "P,*,e")
    paper.write_text(paper.read_text().replace('"traffic"', '"priority"'))
    Path("jams.toml").write_text('extends = "town.toml"\n[model]\ncongestion = "traffic"\n')
    scenario = load_scenario("jams.toml")
    save_plan(plan := every_kind(scenario), scenario)
    assert_saved("jams.toml", plan, scenario.evacuation.own_plans)
    assert [each.id for each in load_scenario(paper).evacuation.own_plans] == ["P"]


@pytest.mark.parametrize("name", ["p", "3", "no-plan", "", "# 1", "P (amended)"])
def test_a_name_that_would_clash_changes_nothing(tmp_path, name):
    scenario = load_scenario(crossroads.write(tmp_path, "P,Hills,free"))
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(InputError, match="name"):
        save_plan(every_kind(scenario, name), scenario)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_variation_is_the_same_evacuation_from_any_folder(tmp_path):
    settings = '[mobilisation]\ncurve = "drill"\n[[closures]]\nlink = ["n", "m"]'
    path = crossroads.write(tmp_path, "P,Hills,free", settings)
    closures = 'closures=[{link=["n","m"]},{link=["e","m"],at=5}]'
    changed = load_scenario(path, [closures, "mobilisation=", "people.scale=2"])
    write_variation(changed, Path("kept/busy.toml"))
    kept = load_scenario("kept/busy.toml").evacuation
    assert kept.network.people == 200
    assert [closure.at for closure in kept.model.closures] == [0, 5]
    assert not kept.model.takes_time_to_leave
    with pytest.raises(InputError, match="cannot make these changes"):
        write_variation(load_scenario(path, ["closures="]), Path("open.toml"))
    assert not Path("open.toml").exists()
    with pytest.raises(InputError, match="would be extended"):
        write_variation(changed, path)


def test_a_hazard_at_twice_the_speed_comes_in_half_the_time():
    usual, fast = (
        load_scenario("town-fire", [f"hazard.speed={speed}"]).evacuation.model.hazard.cases[0]
        for speed in (1, 2)
    )
    assert [2 * minute for minute in fast.nodes + fast.links] == [*usual.nodes, *usual.links]
    assert (2 * fast.grid.minutes == usual.grid.minutes).all()
