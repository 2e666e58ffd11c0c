"""A hazard through the commands: who is caught, and that no plan wins by losing them."""

import json
from pathlib import Path

import pytest

from evacsel.analysis.statistics import bound_chance
from evacsel.scenario.loading import load_scenario
from evacsel.study.handover import Handover
from evacsel.study.resume import open_run

SCENARIO = """
network = "roads"
[model]
congestion = "traffic"
[uncertainty]
capacity_cv = 0
time_cv = 0
[plans]
file = "plans.csv"
[traffic]
reroute = 1000
[hazard]
file = "fire.geojson"
cv = 0
"""


def write_fire(name, minute, x=2000):
    ring = [[x, -50], [x + 100, -50], [x + 100, 50], [x, 50], [x, -50]]
    shape = {"type": "Polygon", "coordinates": [ring]}
    feature = {"type": "Feature", "properties": {"minute": minute}, "geometry": shape}
    Path(name).write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))


@pytest.fixture(autouse=True)
def valley(tmp_path, monkeypatch):
    """100 people, a road of 5 minutes that a fire reaches at 9.95, and a safe one of 30."""
    monkeypatch.chdir(tmp_path)
    Path("roads").mkdir()
    Path("roads/nodes.csv").write_text(
        "id,people,shelter,x,y,zone\na,100,,0,0,Valley\ns,,yes,5000,0,\nt,,yes,0,9000,\n"
    )
    Path("roads/links.csv").write_text(
        "from,to,capacity,time,length,name\na,s,10,5,5000,Low Road\na,t,10,30,9000,High Road\n"
    )
    Path("plans.csv").write_text("plan,source,route\nlow,a,s\nhigh,a,t\n")
    Path("s.toml").write_text(SCENARIO)
    write_fire("fire.geojson", 9.95)


def flat(result):
    assert result.exit_code == 0, result.stderr
    return " ".join(result.stdout.split())


def test_simulate_says_who_is_caught_where_and_when(cli, cli_json):
    day = cli_json("simulate", "s.toml", "--plan", "low", "--mean")
    assert [day[key] for key in ("people", "evacuated", "stranded", "caught")] == [100, 50, 0, 50]
    assert day["mean"] == pytest.approx(7.45)
    assert [(z["id"], z["caught"], z["p90"]) for z in day["zones"]] == [("Valley", 50, None)]
    assert day["catches"]["streets"] == [
        {
            "name": "Low Road",
            "at_home": 0,
            "on_road": 50,
            "in_shelter": 0,
            "stranded": 0,
            "first": 9.95,
            "last": 9.95,
        }
    ]
    text = flat(cli("simulate", "s.toml", "--plan", "low", "--mean"))
    assert "of 100 people, 50 are caught" in text
    assert "Low Road – 50 – 9.9" in text


def test_those_at_home_are_caught_there(cli_json):
    write_fire("fire.geojson", 6.95, x=-50)
    catches = cli_json("simulate", "s.toml", "--plan", "low", "--mean")["catches"]
    assert (catches["at_home"], catches["on_road"], catches["homes"][0]["id"]) == (30, 50, "a")


@pytest.mark.parametrize("objective", ["clearance", "p90", "span", "mean", "deadline", "caught"])
def test_no_plan_wins_on_time_by_losing_people(cli_json, objective):
    write_fire("fire.geojson", 14.85)  # which catches only the last vehicle
    changes = "--set", f"model.objective={objective}", "--set", "model.deadline=20"
    best, *rest = cli_json("evaluate", "s.toml", "--replications", "2", *changes)["alternatives"]
    assert (best["id"], best["caught"]) == ("high", 0)
    assert {(each["caught"], each["stranding"], each["worst"]) for each in rest} == {(1, 1, 1)}
    assert rest[0]["mean"] == (1 if objective in ("caught", "deadline") else None)


@pytest.mark.slow
def test_a_rare_catastrophe_is_met_told_and_stored(cli, cli_json, monkeypatch):
    """A simulation is made to seem costly, so that the fresh days are as few as they can be."""
    monkeypatch.setattr(
        "evacsel.simulation.traffic.compiled.engine.CompiledTrafficEngine.effort", 10.0
    )
    write_fire("late.geojson", 1000)
    files = json.dumps(["late.geojson"] * 49 + ["fire.geojson"])
    changes = "--set", f"hazard.file={files}", "--set", "model.objective=caught"
    run = cli_json("run", "s.toml", *changes, "--top", "2", "--workers", "1", "--save", "run.db")
    assert run["selected"][0]["id"] == "high"
    assert run["bound"] is None
    no_plan = run["risk"]["reference"]
    assert (no_plan["stranding"], no_plan["caught"], no_plan["mean"]) == (0.02, 1, 1)
    assert (no_plan["losses"]["bad_day"], no_plan["losses"]["worst"]) == (0, 50)
    assert no_plan["losses"]["tail"] == 20

    hazard = load_scenario("s.toml", changes[1::2]).evacuation.model.hazard
    for file in Path().glob("*.geojson"):
        file.unlink()
    assert cli_json("resume", "run.db", "--workers", "1") == run
    text = flat(cli("resume", "run.db", "--workers", "1", "--details"))
    assert "cannot rule out" in text
    assert "5% of days lose 20 on average" in text  # 2% of days lose 50, and the other 3% nobody
    with open_run(Path("run.db")) as run:
        assert run.problem.model.hazard == hazard


def test_what_so_few_days_cannot_rule_out():
    assert bound_chance(0, 60) == pytest.approx(1 - 0.05 ** (1 / 60))
    assert bound_chance(0.1, 10) == pytest.approx(0.394, abs=5e-4)  # as tables of it have


def test_compare_counts_the_caught(cli, cli_json):
    Path("calm.toml").write_text('extends = "s.toml"\n[hazard]\nfile = []\n')
    arguments = "compare", "calm.toml", "s.toml", "--replications", "2", "--workers", "1"
    plans = {plan["id"]: plan["results"] for plan in cli_json(*arguments)["plans"]}
    assert [result["caught"] for result in plans["low"]] == [0, 50]
    assert plans["low"][1]["behind"] is None
    assert "(100% lose 50)" in flat(cli(*arguments))


def test_another_simulator_is_given_the_hazards_closures():
    scenario = load_scenario("s.toml")
    ours, case = Handover(scenario, ["low"], lambda *_: None).make_case("low")
    hazard = scenario.evacuation.model.hazard
    first = 60 * (min(hazard.cases[0].links) - hazard.order_at)
    assert min(closure.begin for closure in case.closures) == first
    assert 0 < ours.unfinished < len(case.vehicles) == 100


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("model.congestion=priority", "line 13: hazard.file needs the traffic model"),
        ("hazard.file=smoke.tif", "there is no file smoke.tif"),
        ("hazard.file=3", "must be a file's name in quotes"),
        ("hazard.crs=Mars", "is no known coordinate system"),
        ("hazard.unit=days", "must be 's', 'min' or 'h'"),
        ("hazard.cv=20", "It is a share"),
    ],
)
def test_mistakes(cli, change, message):
    result = cli("check", "s.toml", "--set", change)
    assert result.exit_code == 2
    assert message in " ".join(result.stderr.split())


def test_the_mean_is_an_objective_of_the_papers_model_too(cli_json):
    """10 people arrive at each of the minutes 5 to 14."""
    changes = "hazard.file=[]", "model.congestion=priority", "model.objective=mean"
    arguments = [word for change in changes for word in ("--set", change)]
    best = cli_json("evaluate", "s.toml", "--replications", "2", *arguments)["alternatives"][0]
    assert (best["id"], best["mean"]) == ("low", 9.5)
