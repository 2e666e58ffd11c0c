import csv
import json
import math
from html.parser import HTMLParser

import pytest
from scipy.stats import norm

from evacsel.planning import plan_set
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.plan_simulator import PlanSimulator

# Hill and Vale each have a road of their own, of 5 minutes, that admits 10 a minute. So the k-th
# vehicle is safe at 5 + (k − 1) / 10.
LINKS = "from,to,capacity,time,length,name\nh,s,10,5,5000,Hill Road\nv,t,10,5,5000,Vale Road\n"
NODES = """id,people,shelter,x,y,zone
h,100,,10.00,50.0,Hill
s,,yes,10.06,50.0,
v,50,,10.00,50.1,Vale
t,,yes,10.06,50.1,
"""
SCENARIO = """network = "."
[model]
congestion = "traffic"
[uncertainty]
capacity_cv = 0
time_cv = 0
"""


@pytest.fixture
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links.csv").write_text(LINKS)
    (tmp_path / "nodes.csv").write_text(NODES)
    (tmp_path / "crs.txt").write_text("EPSG:4326")
    (tmp_path / "base.toml").write_text(SCENARIO)
    return tmp_path


def burn(town, minute, text="cv = 0", west=9.99, name="fire"):
    """Write a scenario whose fire takes Hill Road, and by default Hill, at a minute."""
    ring = [[west, 49.99], [10.04, 49.99], [10.04, 50.01], [west, 50.01], [west, 49.99]]
    shape = {"type": "Polygon", "coordinates": [ring]}
    feature = {"type": "Feature", "properties": {"minute": minute}, "geometry": shape}
    layer = {"type": "FeatureCollection", "features": [feature]}
    (town / f"{name}.geojson").write_text(json.dumps(layer))
    scenario = f'extends = "base.toml"\n[hazard]\nfile = "{name}.geojson"\n{text}'
    (town / f"{name}.toml").write_text(scenario)
    return f"{name}.toml"


@pytest.fixture
def estimate(cli_json):
    return lambda *words: cli_json("estimate", "--replications", 2, "--workers", 1, *words)


def column(scenario, key):
    return [zone[key] for zone in scenario["zones"]]


def test_times_by_zone_and_scenario_need_no_search(estimate, town, monkeypatch):
    monkeypatch.setattr("evacsel.planning.shortlist._cached", lambda *_: pytest.fail("it searched"))
    (town / "busy.toml").write_text('extends = "base.toml"\n[people]\nadd = { Vale = 150 }')
    found = estimate("base.toml", "busy.toml")
    base, busy = found["scenarios"]
    assert (base["name"], base["plan"]) == ("base.toml", "no-plan")
    assert column(base, "id") == ["Hill", "Vale"]
    assert column(base, "p90") == pytest.approx([13.9, 9.4])
    assert column(busy, "clearance") == pytest.approx([14.9, 24.9])
    assert (base["p90"], base["clearance"]) == pytest.approx((13.4, 14.9))  # the 135th of 150
    assert column(base, "caught") == [0, 0]
    assert column(base, "last_safe_order") == [None, None]
    ways_out = [(each["people"], each["nodes"], each["link"]) for each in found["one_way_out"]]
    assert ways_out == [(100, ["h"], "1"), (50, ["v"], "2")]


def test_some_zones_leave_with_a_shadow_of_the_rest(estimate, town):
    [found] = estimate(burn(town, 90), "--zones", "vale")["scenarios"]
    assert column(found, "people") == [20, 50]
    assert column(found, "clearance") == pytest.approx([6.9, 9.9])
    assert column(found, "staying_in_hazard") == [80, 0]
    [found] = estimate("base.toml", "--zones", "Vale", "--shadow", 1)["scenarios"]
    assert (found["people"], found["clearance"]) == (50, pytest.approx(9.9))
    [found] = estimate("base.toml", "--zones", "Vale", "--shadow", 0)["scenarios"]
    assert column(found, "clearance") == [None, pytest.approx(9.9)]


@pytest.mark.slow
def test_the_last_safe_order_is_on_the_hazards_clock(estimate, town):
    late = burn(town, 30, "cv = 0\norder_at = 20.05", name="late")
    soon = burn(town, 9.95, name="soon")
    cut_off = burn(town, 30, west=10.02, name="cut")
    late, soon, cut_off = estimate(late, soon, cut_off)["scenarios"]
    assert column(late, "caught") == column(soon, "caught") == [50, 0]
    assert column(late, "clearance") == [None, pytest.approx(9.9)]
    # The last is safe 14.9 minutes after the order, and must be so by minute 30.
    assert column(late, "last_safe_order") == column(cut_off, "last_safe_order") == [15, None]
    assert column(late, "order_status") == ["found", "not_reached"]
    assert column(soon, "order_status") == ["never_safe", "not_reached"]


def test_a_zone_that_the_plan_holds_back_has_the_same_last_safe_order(estimate, town):
    (town / "plans.csv").write_text("plan,source,route,start\nwait,h,s,20\nwait,v,t,0\n")
    arguments = burn(town, 30), "--set", "plans.file=plans.csv", "--plan", "wait"
    [found] = estimate(*arguments)["scenarios"]
    assert found["zones"][0]["caught"] > 0
    assert found["zones"][0]["last_safe_order"] == 15


def test_the_order_holds_on_fresh_days_and_a_later_one_does_not(estimate, town):
    scenario = burn(town, 120, "cv = 0.2")
    [found] = estimate(scenario, "--replications", 200)["scenarios"]
    minute = found["zones"][0]["last_safe_order"]

    # In theory Hill loses someone if the log-normal speed is above 120 / (minute + 14.9).
    spread = math.sqrt(math.log(1.04))
    assert 0.015 < norm.sf(math.log(120 / (minute + 14.9)) / spread + spread / 2) <= 0.05

    loaded = load_scenario(scenario)
    plan = plan_set.NO_PLAN
    engine = PlanSimulator(loaded, (plan,), plan).engine
    days = [engine.draw_conditions(99, day) for day in range(600)]

    def risk(at):
        return sum(engine.count_lost(0, day.ordered_at(at)).any() for day in days) / len(days)

    assert risk(minute) <= 0.05 < risk(minute + 15)


def test_workers_do_not_change_the_result(cli_json, town):
    arguments = "estimate", burn(town, 60, "cv = 0.3"), "--replications", 59, "--workers"
    assert cli_json(*arguments, 1) == cli_json(*arguments, 2)


def test_the_papers_model_has_each_zones_clearance(estimate, fork):
    certain = "[uncertainty]\ncapacity_cv = 0\ntime_cv = 0\n"
    [found] = estimate(fork(certain, "a,s,10,1\nb,s,10,3\n", "a,40,\nb,10,\ns,,yes\n"))["scenarios"]
    assert (found["plan"], found["p90"]) == ("nearest", 4)
    assert column(found, "clearance") == [4, 3]
    assert column(found, "p90") == [None, None]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags = set()
        self.texts = []
        self.feed(text)

    def handle_starttag(self, tag, _):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_users_text_stays_text_and_six_scenarios_fit_80_columns(cli, town):
    zone = "=HYPERLINK(1) <script>[red]a zone with a very long name indeed"
    (town / "nodes.csv").write_text(NODES.replace("Hill", zone))
    scenarios = [burn(town, 30), *["base.toml"] * 5]
    result = cli(
        "estimate", *scenarios, "--replications", 2, "--csv", "t.csv", "--report", "t.html"
    )
    table = result.stdout.split("Minutes until all are safe\n")[1].split("\n\n")[0].splitlines()
    assert max(len(line.rstrip()) for line in table) <= 80
    assert "<script>[red]" in table[1]
    assert table[1].split()[-6:] == ["14.9"] * 6
    with (town / "t.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 12
    assert [rows[0][key] for key in ("zone", "clearance", "last_safe_order")] == [
        f"'{zone}",
        "14.9",
        "15",
    ]
    page = Page((town / "t.html").read_text("utf-8"))
    assert "svg" in page.tags
    assert "script" not in page.tags
    assert {zone, "Hill Road (h → s)", "#2: not reached"} <= set(page.texts)


@pytest.mark.slow
def test_the_map_tells_too_late_from_never_reached(cli, town):
    cli("estimate", burn(town, 9.95), "--replications", 2, "--workers", 1, "--report", "t.html")
    figure = (town / "t.html").read_text("utf-8").split("<h2>Last safe orders")[1]
    text = " ".join(" ".join(Page(figure.split("</figure>")[0]).texts).split())
    assert "Hill: no safe order" in text
    assert "Vale: not reached" in text
    assert "never" not in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--zones Hill,Vail", "--zones: nobody lives in a zone 'Vail'. Did you mean 'Vale'?"),
        ("--shadow 0.2", "Add --zones"),
        ("--zones Hill --shadow 20", "write 0.2 for 20%"),
        ("--chance 5", "write 0.05 for 5%"),
        ("--plan mine", "There is no plan 'mine'"),
        ("--csv nodes.csv", "is an input of the scenario"),
        ("experiment-1", "is a synthetic scenario"),
    ],
)
def test_mistakes(cli, town, arguments, message):
    result = cli("estimate", "base.toml", *arguments.split())
    assert result.exit_code == 2
    assert message in result.stderr
