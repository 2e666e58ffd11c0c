"""A file of format 2 opens whole. It was made once, from the files beside it, and is kept."""

import shutil
from pathlib import Path

import pytest

from evacsel.network.plans import FreeOrder
from evacsel.network.roads import Link, Node
from evacsel.planning import shortlist
from evacsel.planning.measure_search import search
from evacsel.simulation.model import TrafficSettings
from evacsel.study.resume import open_run

STORED = Path(__file__).with_name("format-2")


@pytest.fixture
def run_file(tmp_path):
    return Path(shutil.copy(STORED / "town.db", tmp_path))


def test_it_has_every_value_of_its_files(run_file):
    with open_run(run_file) as run:
        evacuation = run.problem.scenario.evacuation
    network = evacuation.network
    assert network.crs == "EPSG:32610"
    assert network.nodes[1] == Node(
        "b", people=40, name="Birch Cross", x=500600, y=4000000, zone="East", control="stop"
    )
    assert network.links[0] == Link(
        *("L1", 0, 1, 20, 1),
        name="Alder Road",
        length=620,
        lanes=1,
        road_class="residential",
        geometry=((500000, 4000000), (500300, 4000075), (500600, 4000000)),
    )
    model = evacuation.model
    assert (model.congestion, model.objective) == ("traffic", "mean")
    assert model.traffic == TrafficSettings(
        people_per_vehicle=2, spacing=8, wave=18, follow=0.9, reroute=1.5, background=0.1
    )
    assert (model.hazard.order_at, model.hazard.cv) == (1, 0.1)
    (case,) = model.hazard.cases
    assert case.nodes == (14, 20, float("inf"), float("inf"))
    assert case.links == (14, 20, 20, 20)
    (plan,) = evacuation.own_plans
    assert plan.free_orders == (FreeOrder(0, goal=3, start=2),)
    assert [route.links for route in plan.routes] == [(1,)]
    assert (plan.reversed, plan.officers) == ((2,), (1,))


@pytest.mark.slow
def test_it_resumes(cli_json, run_file):
    assert cli_json("resume", run_file)["spent"] == 30
    resumed = cli_json("resume", run_file, "--budget", 40)
    assert resumed["spent"] == 40
    assert {each["id"] for each in resumed["alternatives"]} == {"Mine", "nearest", "no-plan"}


@pytest.mark.slow
def test_one_that_was_stopped_in_its_search_resumes(cli_json, monkeypatch, tmp_path):
    """It was made with plans.generate = true, plans.officers = 1 and a budget of 60."""
    monkeypatch.setattr(search, "_MOST_TRIALS", 300)
    monkeypatch.setattr(shortlist, "cache_folder", lambda: tmp_path)
    resumed = cli_json("resume", shutil.copy(STORED / "searching.db", tmp_path), "--workers", 1)
    assert resumed["spent"] == 60
    assert {each["id"] for each in resumed["alternatives"]} >= {"Mine", "nearest", "no-plan"}
