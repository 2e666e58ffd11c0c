"""What the commands say of a town, on roads whose answers follow from theory."""

import csv
import json
from dataclasses import replace

import pytest

import evacsel
from evacsel.analysis.bottlenecks import find_bottlenecks
from evacsel.analysis.one_day import simulate_plan
from evacsel.network.plans import NO_PLAN, FreeOrder
from evacsel.planning.preparation import prepare_evacuation
from evacsel.report import answer_text
from evacsel.report.geojson import write_geojson
from evacsel.report.html import render_report
from evacsel.report.json.results import encode_run, encode_simulation
from evacsel.report.plan_text import describe_plan_briefly, write_order
from evacsel.report.terminal.simulate import render_simulation
from evacsel.scenario.evacuation import EvacuationProblem
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.scenario import Evacuation
from evacsel.study.answer import Answer
from evacsel.study.run import Run
from evacsel.study.simulate import Simulation
from tests.answers import answer_for, spend_few_days
from tests.plans import make_plan
from tests.simulation.traffic import towns

# 101 vehicles leave a for s at 10 a minute, and 11 leave c for t at 5 a minute.
LINKS = "a,s,10,2,1000,1,,\na,t,10,30,9000,1,,\nc,t,5,1,500,1,,\n"
NODES = "a,101,,West,0,0,\nc,11,,East,2000,0,\ns,,yes,,0,1000,\nt,,yes,,2000,500,\n"
DETOUR = "plan,source,route\nlong way,a,t\nlong way,c,t\n"


@pytest.fixture
def town(tmp_path):
    def write(text="", links=LINKS, nodes=NODES, plans=None):
        header = "from,to,capacity,time,length,lanes,class,geometry"
        (tmp_path / "links.csv").write_text(f"{header}\n{links}")
        (tmp_path / "nodes.csv").write_text(f"id,people,shelter,zone,x,y,control\n{nodes}")
        own = ""
        if plans:
            (tmp_path / "own.csv").write_text(plans)
            own = 'file = "own.csv"'
        (tmp_path / "town.toml").write_text(
            'network = "."\n[model]\ncongestion = "traffic"\n'
            "[uncertainty]\ncapacity_cv = 0\ntime_cv = 0\n"
            f"[plans]\n{own}\n{text}"
        )
        return tmp_path / "town.toml"

    return write


@pytest.fixture(autouse=True)
def few_days(monkeypatch):
    spend_few_days(monkeypatch)


def words(result):
    assert result.exit_code == 0, result.stderr
    return " ".join(result.stdout.split())


def pose(path, *plans):
    return EvacuationProblem(load_scenario(path), (*plans, NO_PLAN), NO_PLAN)


def summarise(problem):
    with Run(problem) as run:
        return Answer(problem, run.finish())


def test_simulate_gives_the_mean_and_each_zones_times(cli, cli_json, town):
    found = cli_json("simulate", town(), "--mean")
    assert found["plan"] == "no-plan"
    assert [[z[key] for key in ("id", "people", "p90", "clearance")] for z in found["zones"]] == [
        ["West", 101, pytest.approx(11), pytest.approx(12)],
        ["East", 11, pytest.approx(2.8), pytest.approx(3)],
    ]
    assert found["mean"] == pytest.approx((101 * 7 + 11 * 2) / 112)
    assert found["loads"] == {"a:free": 101, "c:free": 11}
    assert "West 101 11.0 12.0" in words(cli("simulate", town(), "--mean"))


def test_a_zone_that_is_cut_off_has_no_times(cli_json, town):
    found = cli_json("simulate", town('[[closures]]\nlink = ["c", "t"]'), "--mean")
    east = {"id": "East", "people": 11, "p90": None, "clearance": None}
    nobody = dict.fromkeys(("caught", "stayed", "in_refuge", "without_shelter"), 0)
    assert found["zones"][1] == east | nobody | {"stranded": 11}
    assert found["mean"] == pytest.approx(7)


def test_the_papers_model_gives_the_mean_and_zones_too(cli_json, fork):
    # 10 people arrive at each of the minutes 2 to 5.
    found = cli_json("simulate", fork("[plans]\nuse = 1"), "--mean")
    assert (found["mean"], found["zones"], found["with_survey_curve"]) == (3.5, [], None)
    found = cli_json("simulate", "town", "--plan", "By district", "--mean")
    assert sum(zone["people"] for zone in found["zones"]) == 6800
    assert max(zone["clearance"] for zone in found["zones"]) == found["clearance"]


def test_the_headline_says_when_everyone_leaves_at_once(cli, cli_json, town):
    # On the survey curve 90% have left by minute 90, and no trip is longer than 2 minutes.
    assert cli_json("simulate", town())["with_survey_curve"]["p90"] == pytest.approx(92, abs=2)
    survey = cli_json("run", town(plans=DETOUR))["with_survey_curve"]
    assert survey["safe_90"]["mean"] == pytest.approx(92, abs=2)
    for command in ("simulate", "run"):
        assert "ready to leave at minute 0" in words(cli(command, town(plans=DETOUR)))
        later = town('[mobilisation]\ncurve = "drill"', plans=DETOUR)
        assert "minute 0" not in words(cli(command, later))
        assert cli_json(command, later)["with_survey_curve"] is None


@pytest.mark.parametrize("model", ["traffic", "priority"])
def test_simulating_a_known_plan_starts_no_search(cli, town, model):
    path = town("generate = true\nlist_limit = 1\nuse = 1", plans=DETOUR)
    for plan in (["--plan", "nearest"], ["--plan", "long way"], []):
        result = cli("simulate", path, *plan, "--set", f"model.congestion={model}")
        assert result.exit_code == 0
        assert [line for line in result.stderr.splitlines() if "compiling" not in line] == []


def test_a_run_says_when_no_plan_helps_and_every_output_agrees(cli, cli_json, town, tmp_path):
    saved = tmp_path / "run.db"
    text = words(cli("run", town(plans=DETOUR), "--save", saved, "--csv", tmp_path / "r.csv"))
    assert "None of the plans beats leaving people to find their own way" in text
    assert "Minutes until 90% are out 10 to 11 10 to 11 Minutes until all are out 12" in text
    assert cli_json("resume", saved)["beats_reference"] is False
    with (tmp_path / "r.csv").open(encoding="utf-8-sig") as file:
        briefs = {row["id"]: row["routes"] for row in csv.DictReader(file)}
    assert briefs["no-plan"] == "people find their own way"
    assert cli("report", saved, "--out", tmp_path / "page.html").exit_code == 0
    page = (tmp_path / "page.html").read_text("utf-8")
    for true in (
        "None of the plans beats",
        "at minute 0",
        "follow the plan, the plan is no real gain",
        "7.5 m of lane",
    ):
        assert true in page
    for untrue in ("equilibrium", "takes up no room", "steps of", "All to nearest shelter"):
        assert untrue not in page


def test_the_api_has_the_same_findings(town):
    result = evacsel.run(town(plans=DETOUR))
    assert result.beats_reference is False
    assert [each.variation for each in result.robustness] == ["follow", "survey"]


def test_a_gain_shrinks_with_fewer_followers_and_with_later_departures(town):
    # Drivers who never reroute all take the road of 2 minutes, and the last arrives at 42.
    links = "a,s,5,2,1000,1,,\na,t,50,8,4000,2,,\n"
    nodes = "a,201,,,0,0,\ns,,yes,,0,1000,\nt,,yes,,4000,0,\n"
    path = town("[traffic]\nreroute = 1000", links, nodes, "plan,source,route\nwide,a,t\n")
    summary = summarise(prepare_evacuation(load_scenario(path)))
    assert summary.beats_reference
    assert summary.risks.plans[0].saving == pytest.approx(42 - 12)
    (order,) = encode_run(summary)["worth"]["measures"]
    assert (order["objective"]["mean"], order["verdict"]) == (pytest.approx(30), "helps")
    assert "30.0 (30.0 to 30.0)" in render_report(summary)
    follow, survey = summary.robustness
    # 60 drivers then take the narrow road, and hold up the rest at home for 59 / 5 minutes.
    assert (follow.holds, follow.risk.plans[0].saving) == (
        True,
        pytest.approx(42 - (59 / 5 + 8), abs=0.2),
    )
    # Few leave at a time then, so the longer road only costs its 6 minutes.
    assert (survey.holds, survey.risk.plans[0].saving) == (False, pytest.approx(-6))
    *_, first, second = answer_text.describe_findings(summary)
    assert "plan, it is still the best of these plans. Plan wide then saves 2" in first
    assert 'plan "no-plan" would do better' in second
    assert "loses 6.0 min (6.0 to 6.0) against no-plan" in second


def test_orders_without_routes_are_described_and_drawn(town):
    network = load_scenario(town()).evacuation.network
    orders = make_plan(
        network, "orders", (), free_orders=(FreeOrder(1, goal=3, start=5),), officers=(0,)
    )
    problem = pose(town(), orders)
    assert write_order(problem.network, orders) == [
        "West: leave now, by any road.",
        "East: wait 5 minutes, then leave by any road, for exit t, in the north-east.",
        "Officer at junction a, in the west: wave the streams through in turn, "
        "the longest queue for longest; bar no turn.",
        "People find their own way wherever the order names none.",
    ]
    assert describe_plan_briefly(problem.network, orders) == (
        "1 officer; a set way out for East; a wait of 5 min for East"
    )
    summary = answer_for(problem, summarise(problem).result, "orders")
    page = render_report(summary)
    assert "<b>East:</b> wait 5 minutes" in page
    assert 'href="#m-officer"' in page.partition('id="mean-conditions"')[2]


def test_plans_gives_each_zones_order(cli_json, town):
    plans = {plan["id"]: plan for plan in cli_json("plans", town(plans=DETOUR))["plans"]}
    for name, shelter in (("long way", "t"), ("no-plan", None)):
        orders = {(o["zone"], o["start"], o["shelter"]) for o in plans[name]["orders"]}
        assert orders == {("West", 0, shelter), ("East", 0, shelter)}
        assert plans[name]["officers"] == []


@pytest.mark.slow
@pytest.mark.parametrize("model", ["traffic", "priority"])
def test_many_sources_are_summed_up_by_zone(cli, town, tmp_path, model):
    # 45 homes of 2 people. The first has no coordinates, and 15 of them are in the north.
    links = "".join(f"h{i},s,10,1,500,1,,\nh{i},t,10,9,4000,1,,\n" for i in range(45))
    nodes = "h0,2,,North,,,\ns,,yes,,0,500,\nt,,yes,,0,-4000,\n"
    nodes += "".join(f"h{i},2,,{'North' if i < 15 else 'South'},{i},0,\n" for i in range(1, 45))
    plans = "plan,source,route\nnear,North,s\nnear,South,s\nfar,North,t\nfar,South,s\n"
    page = tmp_path / "page.html"
    settings = ["--set", f"model.congestion={model}", "--top", 1, "--report", page, "--details"]
    assert "North: leave now, by " in words(cli("run", town("", links, nodes, plans), *settings))
    text = page.read_text("utf-8")
    assert "1 node has no coordinates" in text
    # In the traffic model the zones' sentences tell it all.
    assert text.count("Each place by its own route") == (2 if model == "priority" else 0)


def test_gridlock_is_reported(town):
    network, locking = towns.ring(4, people=30, metres=15)
    evacuation = Evacuation(network, towns.model(junctions=False))
    scenario = replace(load_scenario(town()), evacuation=evacuation)
    problem = EvacuationProblem(scenario, (locking, NO_PLAN), NO_PLAN)
    for plan, locks in ((locking, True), (NO_PLAN, False)):
        simulation = Simulation(problem, plan.id)
        assert bool(encode_simulation(simulation)["gridlocks"]) == locks
        assert any("Gridlock" in str(part) for part in render_simulation(simulation)) == locks
    summary = summarise(problem)
    assert not answer_text.describe_gridlock(summary)
    summary = answer_for(problem, summary.result, locking.id)
    assert encode_run(summary)["at_mean_conditions"]["best"]["gridlocks"] > 0
    page = render_report(summary)
    assert "a ring of full roads formed" in page
    assert "gridlock forms on 100% of these days" in page


def bottlenecks_of(path):
    problem = pose(path)
    return find_bottlenecks(problem, NO_PLAN, simulate_plan(problem, "no-plan"), 1).found


def test_the_bottleneck_is_the_cause_of_a_queue_and_not_where_it_stands(town):
    # The queue for the last road fills the first two. 100 headways of 1/5 minute become 1/6.25.
    links = "a,b,30,1,200,1,,\nb,c,20,1,200,1,,\nc,s,5,1,200,1,,\n"
    (only,) = bottlenecks_of(town("", links, "a,101,,,,,\ns,,yes,,,,\n"))
    assert (only.links, only.saving.mean) == ((2,), pytest.approx(4))


def test_a_crossing_can_be_the_bottleneck(town):
    links = "a,x,30,1,500,1,,\nb,x,30,1,500,1,,\nx,s,30,1,500,1,,\nx,t,30,1,500,1,,\n"
    nodes = "a,200,,,-500,0,\nb,200,,,0,-500,\nx,,,,0,0,\ns,,yes,,500,0,\nt,,yes,,0,500,\n"
    path = town("", links, nodes, "plan,source,route\nacross,a,s\nacross,b,t\n")
    problem = prepare_evacuation(load_scenario(path))
    outcome = simulate_plan(problem, "across")
    assert find_bottlenecks(problem, problem.plans[0], outcome, 1).found[0].junction == 2


def test_geojson_has_real_shapes_in_degrees_and_no_connectors(town, tmp_path):
    # In UTM zone 31, (500000, 0) lies on the equator at 3° east, and 1,105 m are 0.01° north.
    shape = '"LINESTRING (500000 0, 500000 1105.3, 501113 1105.3)"'
    links = f"a,b,10,2,2218,2,primary,{shape}\nb,s,999,0,0,1,connector,\n"
    nodes = "a,10,,,500000,0,\nb,,,,501113,1105.3,signal\ns,,yes,,509000,0,\n"
    (tmp_path / "crs.txt").write_text("EPSG:32631")
    problem = prepare_evacuation(load_scenario(town("", links, nodes)), needed=())
    assert write_geojson(Simulation(problem, "nearest"), tmp_path / "map.json") == []
    route, road, connector, source, *_ = json.loads((tmp_path / "map.json").read_text())["features"]
    line = [number for point in road["geometry"]["coordinates"] for number in point]
    assert line == pytest.approx([3, 0, 3, 0.01, 3.01, 0.01], abs=1e-4)
    assert route["geometry"] == road["geometry"]
    assert source["geometry"]["coordinates"] == pytest.approx([3, 0])
    facts = [road["properties"][key] for key in ("length", "lanes", "class", "control")]
    assert facts == [2218, 2, "primary", "signal"]
    assert (connector["geometry"], connector["properties"]["class"]) == (None, "connector")


def test_compare_leaves_out_what_the_papers_model_cannot_follow(cli_json, town, tmp_path):
    path = town(plans=DETOUR)
    paper = tmp_path / "paper.toml"
    paper.write_text('extends = "town.toml"\n[model]\ncongestion = "priority"')
    found = cli_json("compare", path, paper, "--replications", 2, "--workers", 1)
    assert (found["left_out"], found["robust"]) == (["no-plan"], ["nearest"])
    assert "no-plan" in cli_json("compare", path, path, "--replications", 2)["robust"]


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("check", "junctions on"),
        ("plans", "no-plan No plan: people find their own way"),
        ("plans --plan no-plan", "Everyone: leave now, by any road."),
        ("evaluate --replications 2", "long way 40.0"),
        ("experiment --macros 2 --pool 20 --top 1 --policies ea", "PCS"),
    ],
)
def test_the_other_commands_speak_of_this_model(cli, town, command, expected):
    text = words(cli(*command.split(), town(plans=DETOUR)))
    assert expected in text
    assert "Ticks" not in text
