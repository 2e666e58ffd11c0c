"""Fleets as a planner meets them: the drivers' sheets, the maps, and how many are needed."""

from pathlib import Path

import pyogrio.raw
import pytest

import evacsel
from evacsel.analysis.fleets import locate_vehicles
from evacsel.study.simulate import Simulation, prepare_plan

SCENARIO = """network = "."
[model]
congestion = "traffic"
[uncertainty]
capacity_cv = 0
time_cv = 0
[groups.residents]
mode = "pickup"
boarding = 0.5
[fleets.buses]
vehicles = 1
depot = "yard"
ready = 20
unloading = 4
"""


@pytest.fixture(autouse=True)
def care_home(tmp_path, monkeypatch):
    """70 people, whom one bus has safe at minute 118, two at 79 and three at 50."""
    monkeypatch.chdir(tmp_path)
    Path("links.csv").write_text(
        "from,to,capacity,time,length,lanes,name\nyard,home,30,5,5000,1,Yard Lane\n"
        "home,hall,30,10,10000,1,Long Road\nhall,home,30,10,10000,1,Long Road\n"
    )
    Path("nodes.csv").write_text(
        "id,people,shelter,name,x,y\nyard,,,The Yard,0,0\nhome,70,,<b>Elms</b>,5000,0\n"
        "hall,,yes,The Hall,15000,0\n"
    )
    Path("scenario.toml").write_text(SCENARIO)


def words(result):
    assert result.exit_code == 0, result.stderr
    return " ".join(result.stdout.split())


def test_simulate_gives_each_trip_and_a_sheet_in_street_names(cli, cli_json):
    (fleet,) = cli_json("simulate", ".", "--mean")["fleets"]
    trips = [(t["vehicle"], t["stops"], t["people"], t["arrived"]) for t in fleet["trips"]]
    assert fleet["id"] == "buses"
    assert trips == [(1, ["home"], 30, 50), (1, ["home"], 30, 89), (1, ["home"], 10, 118)]
    assert [t["calls"][0]["streets"] for t in fleet["trips"][:2]] == [["Yard Lane"], ["Long Road"]]
    text = words(cli("simulate", ".", "--mean"))
    assert "1 vehicle makes 3 trips, with 70 people brought to safety by minute 118" in text
    assert "buses, vehicle 1. Start from The Yard at minute 20." in text
    assert "The Hall Long Road 118 Unload 10" in text


def test_a_plan_that_bars_the_way_back_pays_for_it_and_is_told_why(cli, cli_json):
    Path("plans.csv").write_text("plan,source,route,reverse\nwide,home,hall,hall>home\n")
    day = "simulate", ".", "--mean", "--set", "plans.file=plans.csv", "--plan", "wide"
    found = cli_json(*day)
    assert (found["evacuated"], found["stranded"]) == (30, 40)
    assert found["fleets"][0]["left_behind"] == [
        {"node": "home", "people": 40, "cause": "no way in"}
    ]
    assert "The fleet buses cannot reach 40 people at <b>Elms</b>. No open" in words(cli(*day))


@pytest.mark.parametrize(
    ("change", "warning"),
    [("fleets={}", "has no fleet to fetch its people"), ("fleets.buses.depot=far", "cannot reach")],
)
def test_people_whom_no_fleet_can_fetch_are_stranded_with_a_warning(cli, change, warning):
    with Path("links.csv").open("a") as links:
        links.write("hall,far,30,1,1000,1,\n")
    with Path("nodes.csv").open("a") as nodes:
        nodes.write("far,,,,16000,0\n")
    result = cli("simulate", ".", "--set", change)
    assert warning in " ".join(result.stderr.split())
    assert "70 are stranded" in words(result)


@pytest.mark.parametrize(("by", "needed"), [(120, 1), (100, 2), (60, 3), (49, None)])
def test_fleet_finds_the_fewest_buses_that_are_in_time(by, needed):
    found = evacsel.fleet(".", by=by, replications=2)
    assert found.needed == needed
    assert found.surely_enough is None  # two days rule out little
    minutes = dict(zip(*map(found.table("sizes").get, ("vehicles", "clearance")), strict=True))
    assert [minutes[1], minutes[2]] == pytest.approx([118, 79], abs=0.2)
    assert found.sizes[1].minutes_saved.mean == pytest.approx(39, abs=0.2)
    assert ("No number of vehicles" in str(found)) == (needed is None)


def test_fleet_finds_a_large_number_exactly():
    """Each of 14 vans takes 5 people, and none has the time for a second trip."""
    assert (
        evacsel.fleet(".", by=45, replications=2, overrides=["fleets.buses.seats=5"]).needed == 14
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--fleet", "vans"], "there is no fleet 'vans'"),
        (["--by", "-5"], "--by is -5"),
        (["--set", "fleets={}"], "has no fleet. Add [fleets.buses]"),
        (["--set", "groups.residents.refuse=1"], "nobody waits for the fleet buses"),
    ],
)
def test_fleet_refuses_what_it_cannot_answer(cli, arguments, message):
    result = cli("fleet", ".", *arguments)
    assert result.exit_code == 2
    assert message in " ".join(result.stderr.split())


def test_the_maps_have_the_bus_where_it_is():
    day = Simulation(*prepare_plan(evacsel.load("."), None))
    frames = locate_vehicles(day.network, day.outcome.fleets, [10, 21, 30, 45, 119])
    places = [[(p.link, round(p.share, 3), p.people) for p in frame] for frame in frames]
    assert places == [[], [(0, 0.2, 0)], [(0, 1, 0)], [(1, 0.5, 30)], []]
    assert day.history.at_home[day.history.minutes.searchsorted([39, 41, 80])].tolist() == [
        [70],
        [40],
        [10],
    ]


def test_the_geopackage_has_the_stops_and_the_drives(cli):
    words(cli("simulate", ".", "--mean", "--gpkg", "plan.gpkg"))

    def read(layer, *names):
        about, _, _, columns = pyogrio.raw.read("plan.gpkg", layer=layer)
        table = dict(zip(about["fields"], columns, strict=True))
        return list(zip(*(table[name].tolist() for name in names), strict=True))

    assert read("fleet_stops", "node", "kind", "fetched") == [
        ("yard", "depot", 0),
        ("home", "pickup", 70),
    ]
    drives = [(20, 0), (40, 30), (54, 0), (79, 30), (93, 0), (108, 10)]
    assert read("fleet_drives", "minute", "people") == drives


def test_export_says_that_it_leaves_the_fleet_out(cli):
    Path("scenario.toml").write_text(SCENARIO.replace("residents]", "frail]\nshare = 0.5"))
    result = cli("export", ".", "--plan", "no-plan", "--out", "sumo")
    assert result.exit_code == 0, result.stderr
    assert "leave out fleets and those whom they fetch" in " ".join(result.stderr.split())


@pytest.mark.slow
def test_the_page_has_a_card_for_the_driver(cli):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "evacsel.simulation.traffic.compiled.engine.CompiledTrafficEngine.effort", 10.0
        )
        text = words(cli("run", ".", "--workers", 1, "--report", "p.html"))
    page = Path("p.html").read_text("utf-8")
    trips = (
        "on a typical day, 1 vehicle makes 3 trips, with 70 people brought to safety by minute 118"
    )
    assert f"Fleet buses: {trips}" in text
    assert trips in page.partition("</section>")[0]
    assert "<h3>buses, vehicle 1</h3>" in page
    assert "&lt;b&gt;Elms&lt;/b&gt;" in page
    assert "<b>Elms</b>" not in page
    assert '"vehicle-loaded"' in page
