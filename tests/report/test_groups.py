"""Every surface gives the figures by group, on a town that can be worked by hand.

Both homes are 10 minutes from the edge of the area, on roads too wide to queue on. Of the 175
people, 10 visitors refuse to leave `home`, and 5 hermits refuse to leave `farm`, which burns. Of
the 160 who leave, 48 need a bed, and the hall has 10.
"""

import csv
import json
from pathlib import Path

import pyogrio
import pytest
import shapely

import evacsel
from evacsel.analysis.groups import list_groups
from evacsel.analysis.outlook import compute_arrival_bands
from evacsel.planning.preparation import prepare_evacuation
from evacsel.scenario.loading import load_scenario
from evacsel.study.handover import Handover
from evacsel.study.simulate import Simulation
from evacsel.tui.backend.plan_detail import build_plan_detail

pytestmark = pytest.mark.filterwarnings("ignore:.*will find none")

SCENARIO = """
network = "."
model.congestion = "traffic"
traffic.junctions = false
plans = { file = "plans.csv", generate = false }
uncertainty = { capacity_cv = 0, time_cv = 0 }
hazard = { file = "fire.geojson", cv = 0 }
area = { zones = ["A", "B"], need_shelter = 0.3 }
refuges.home = 3
groups.visitors = { people = { home = 50 }, refuse = 0.2, mobilisation = { minutes = 20 } }
groups."<i>hermits" = { people = { farm = 5 }, refuse = 1 }
"""
FILES = {
    "scenario.toml": SCENARIO,
    "nodes.csv": "id,people,shelter,zone,x,y\nhome,100,,A,-100,40\nfarm,20,,B,-100,40.05\n"
    "edge,,,,-99.9,40\nhall,,10,,-99.85,40\n",
    "links.csv": "from,to,capacity,time,length,lanes\nhome,edge,6000,10,8000,4\n"
    "farm,edge,6000,10,9000,4\nedge,hall,6000,5,4000,4\n",
    "plans.csv": "plan,source,route\nGo,A,free\nGo,B,free\n",
}
# id, people, evacuated, caught and stayed
COUNTS = [("residents", 120, 120, 0, 0), ("visitors", 50, 40, 0, 10), ("<i>hermits", 5, 0, 5, 0)]


def burn(folder, *box):
    shape = json.loads(shapely.to_geojson(shapely.box(*box)))
    features = [{"type": "Feature", "geometry": shape, "properties": {"minute": 60}}]
    layer = {"type": "FeatureCollection", "features": features}
    (folder / "fire.geojson").write_text(json.dumps(layer))


@pytest.fixture
def town(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    burn(tmp_path, -100.01, 40.04, -99.99, 40.06)
    return tmp_path


def assert_groups(groups):
    keys = "id", "people", "evacuated", "caught", "stayed"
    assert [tuple(group[key] for key in keys) for group in groups] == COUNTS
    # The last of 40 visitors who leave over 20 minutes does so in the last half minute.
    times = [pytest.approx(10, abs=0.1), pytest.approx(29.75, abs=0.3), None]
    assert [group["clearance"] for group in groups] == times


def simulate(town, *overrides):
    return Simulation(prepare_evacuation(load_scenario(town, overrides), needed=["Go"]), "Go")


def test_one_day(town):
    day = evacsel.simulate(town, plan="Go", mean=True)
    assert (day.people, day.evacuated, day.caught, day.stayed) == (175, 160, 5, 10)
    assert day.without_shelter == 38
    assert_groups(day.groups)
    assert day.table("zones")["stayed"] == [10, 0]
    assert day.table("zones")["clearance"][1] == pytest.approx(10, abs=0.1)  # of those who leave
    trips = day.table("trips")
    assert sum(trips["people"]) == 175
    assert {g for g, at in zip(trips["group"], trips["departure"], strict=True) if at is None} == {
        "visitors",
        "<i>hermits",
    }
    text = " ".join(str(day).split())
    assert "All of those who are caught had stayed at home." in text
    assert "10 stay at home unharmed and 38 are safe but have no bed" in text
    assert "visitors 50 40 0 10" in text


def test_a_town_with_none_of_it_shows_none_of_it():
    day = evacsel.simulate("town-fire", plan="no-plan", mean=True, overrides={"people.scale": 0.02})
    assert [group.id for group in day.groups] == ["residents"]
    assert not any(word in str(day).lower() for word in ("group", "stay", "refuge", "no bed"))
    assert evacsel.simulate("shanghai", mean=True).groups[0].evacuated > 0


@pytest.mark.slow
def test_the_frames_and_the_curve_count_those_who_stay_apart(town):
    simulation = simulate(town)
    history = simulation.history
    assert (history.at_home[-1].tolist(), history.safe[-1], history.lost[-1]) == ([10, 0], 160, 5)
    problem = prepare_evacuation(load_scenario(town), needed=["Go"])
    assert compute_arrival_bands(problem, ["Go"], 1)["Go"].middle[-1] == 1
    assert "visitors: 50 people, 40 safe, 10 stay" in " ".join(
        build_plan_detail(problem, "Go").fates
    )


def test_those_in_a_shelter_that_burns_are_caught_there_and_not_at_home(town):
    burn(town, -99.86, 39.99, -99.84, 40.01)
    simulation = simulate(town, "area={}", "groups={}", "shelters.hall=500")
    total = simulation.catches.total
    assert (total.at_home, total.on_road, total.in_shelter) == (0, 0, 120)
    assert {simulation.network.nodes[loss.node].id for loss in simulation.losses} == {"hall"}
    assert list_groups(simulation.outcome)[0].clearance is None


def test_many_days(town):
    found = evacsel.evaluate(town, replications=3)
    assert_groups(found.alternatives[0].groups)
    assert (found.alternatives[0].stayed, found.alternatives[0].without_shelter) == (10, 38)
    assert len(found.table("groups")["plan"]) == 3 * len(found.alternatives)
    (town / "willing.toml").write_text('extends = "scenario.toml"\ngroups.visitors.refuse = 0')
    both = evacsel.compare(town, town / "willing.toml", replications=3)
    assert [result.stayed for result in both.plans[0].results] == [10, 0]
    assert_groups(both.plans[0].results[0].groups)
    assert "On average, 10 stay at home" in str(both)


@pytest.mark.slow
def test_a_run_and_its_files(town, cli, cli_json, monkeypatch):
    monkeypatch.chdir(town)
    monkeypatch.setattr(
        "evacsel.simulation.traffic.compiled.engine.CompiledTrafficEngine.effort", 10
    )
    files = "--csv", "r.csv", "--gpkg", "r.gpkg", "--report", "r.html"
    found = cli_json(
        "run", ".", "--top", 1, "--budget", 12, "--workers", 1, "--save", "r.db", *files
    )
    assert_groups(found["groups"])
    best = found["risk"]["plans"][0]
    assert (best["stranding"], best["stayed"], found["bound"]) == (1, 10, None)
    assert best["safe_100"]["mean"] == pytest.approx(
        29.75, abs=0.3
    )  # though some are always caught
    row = next(csv.DictReader(Path("r.csv").read_text("utf-8").splitlines()))
    assert (row["fresh_without_shelter"], row["groups.visitors.stayed"]) == ("38", "10")
    layers = {
        name: pyogrio.raw.read("r.gpkg", layer=name) for name in ("groups", "area", "refuges")
    }
    assert layers["groups"][3][1].tolist() == [120, 50, 5]
    area = shapely.from_wkb(layers["area"][2][0])
    assert shapely.contains_xy(area, [-100, -100, -99.9], [40, 40.05, 40]).tolist() == [1, 1, 0]
    page = Path("r.html").read_text("utf-8")
    assert ">&lt;i&gt;hermits</td>" in page
    assert "area in danger</span>" in page
    assert '<use href="#m-refuge"' in page
    first = Path("r.csv").read_text("utf-8")
    again = cli("report", "r.db", "--csv", "r.csv", "--out", "again.html")  # it knows its own table
    assert again.exit_code == 0, again.stderr
    assert Path("r.csv").read_text("utf-8") == first
    assert '>People who are safe but have no bed</th> <td class="ours">38<' in Path(
        "again.html"
    ).read_text("utf-8")


def test_another_simulator_gets_the_cars_and_is_told_what_is_left_out(town):
    handover = Handover(load_scenario(town), ["Go"], lambda *progress: None)
    ours, case = handover.make_case("Go")
    assert (len(case.vehicles), ours.unfinished) == (160, 0)
    assert ours.clearance == pytest.approx(34.75, abs=0.3)  # to the hall
    told = " ".join([*handover.warnings, *case.warnings])
    assert all(words in told for words in ("leave out the area", "no refuges", "15 people do not"))
