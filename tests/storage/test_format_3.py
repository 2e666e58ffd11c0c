"""A file of format 3 opens whole. It was made once, from the files beside it, and is kept."""

import shutil
from pathlib import Path

import pytest

from evacsel.network.plans.contraflow import Contraflow
from evacsel.network.plans.officer import Officer
from evacsel.network.plans.order import Directive, Order
from evacsel.network.plans.wait import Wait
from evacsel.network.plans.ways import AnyRoad, ByRoad, Via
from evacsel.network.via import Stop
from evacsel.study.resume import open_run


@pytest.fixture
def run_file(tmp_path):
    return Path(shutil.copy(Path(__file__).with_name("format-3") / "town.db", tmp_path))


def test_it_has_every_value_that_format_2_lacks(run_file):
    with open_run(run_file) as run:
        evacuation = run.problem.scenario.evacuation
        ranked = run.problem.plans[0]
    network = evacuation.network
    assert network.nodes[1].control == "all-way"
    links = [(link.sign, link.bridge, link.modes) for link in network.links[:2]]
    assert links == [("yield", False, "car"), ("", True, "")]
    assert [footway.name for footway in network.footways] == ["Hill Path"]
    assert network.banned_turns == ((3, 1, 2),)
    traffic = evacuation.model.traffic
    assert (traffic.drive_on, traffic.signals) == ("left", False)
    assert (traffic.drop, traffic.informed, traffic.contraflow_share) == (0.07, 0.8, 0.7)
    assert [closure.crash for closure in evacuation.model.closures] == [True]
    west = Directive((0,), AnyRoad(3), share=0.25), Directive((0,), ByRoad(3), share=0.75)
    measures = (
        Order("East", (Directive((1,), Via((Stop(1), Stop(2)), is_shared=True)),)),
        Order("West", west),
        Wait("West", (0,), 2),
        Officer(1, in_place=3, barred=((0, 2),)),
        Contraflow((2,), in_place=3),
    )
    assert evacuation.own_plans[0].measures == ranked.measures == measures


def test_it_resumes(cli_json, run_file):
    resumed = cli_json("resume", run_file, "--budget", 40)
    assert resumed["spent"] == 40
    assert {each["id"] for each in resumed["alternatives"]} == {"Mine", "nearest", "no-plan"}
