"""`evacsel playbook` on networks that can be worked by hand."""

import json
import pickle
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import evacsel
from evacsel import InputError, Listener

STEADY = "[uncertainty]\ncapacity_cv = 0\ntime_cv = 0\n"
VALLEY = f"""
network = "valley"
{STEADY}
[model]
congestion = "traffic"
objective = "caught"
[plans]
file = "plans.csv"
[hazard]
file = ["east.geojson", "north.geojson"]
cv = 0
"""


@pytest.fixture(autouse=True)
def few_days(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("evacsel.study.playbook.results._MOST_DAYS", 10)
    monkeypatch.setattr("evacsel.study.playbook.HAZARD_INITIAL", 4)


@pytest.fixture
def star(fork):
    """120 people, and roads of a minute to s, t and u that take 30, 20 and 10 a minute.

    Plans 1, 2 and 3 open s and t, s and u, and t and u. Those who use roads that take c a minute
    are all safe after 120 / c minutes, rounded up.
    """
    links, nodes = "a,s,30,1\na,t,20,1\na,u,10,1\n", "a,120,\ns,,yes\nt,,yes\nu,,yes\n"
    return lambda text=STEADY: fork(text, links, nodes).name


@pytest.fixture
def valley():
    """100 people, and a road to the east and one to the north, each of 10 minutes.

    A fire cuts each near its far end at minute 5, when nobody has got there.
    """
    Path("valley").mkdir()
    Path("valley/nodes.csv").write_text(
        "id,people,shelter,x,y,zone\na,100,,0,0,<b>Dale</b>\ne,,yes,9000,0,\nn,,yes,0,9000,\n"
    )
    Path("valley/links.csv").write_text(
        "from,to,capacity,time,length,lanes,name\n"
        "a,e,100,10,9000,3,East Road\na,n,100,10,9000,3,Top Road\n"
    )
    Path("plans.csv").write_text("plan,source,route\n<i>Go east,a,e\nGo north,a,n\n")
    for name, (x, y) in {"east": (8000, 0), "north": (0, 8000)}.items():
        ring = [
            [x + dx, y + dy] for dx, dy in ((-50, -50), (50, -50), (50, 50), (-50, 50), (-50, -50))
        ]
        shape = {"type": "Polygon", "coordinates": [ring]}
        feature = {"type": "Feature", "properties": {"minute": 5}, "geometry": shape}
        text = json.dumps({"type": "FeatureCollection", "features": [feature]})
        Path(f"{name}.geojson").write_text(text)
    Path("valley.toml").write_text(VALLEY)
    return "valley.toml"


def by_case(found, key):
    return {case.name: case[key] for case in found.cases}


@pytest.mark.filterwarnings("ignore:.*cannot be followed")
def test_each_closure_gets_the_plan_that_does_not_need_its_road(star):
    found = evacsel.playbook(star(), each_closure=True, top=3, export="book.csv")
    assert by_case(found, "mean") == {"fork.toml": 3, "a>s": 4, "a>t": 3, "a>u": 3}
    assert by_case(found, "no_plan") == {"fork.toml": 4, "a>s": 6, "a>t": 4, "a>u": 4}
    assert (found.mean, found.no_plan) == (3.25, 4.5)
    assert by_case(found, "plan")["a>s"] == "3"
    assert by_case(found, "plan")["a>t"] == "2"
    assert [each.mean for each in found.additions][-1] == 3.25
    assert "about as well" not in str(found)
    lax = evacsel.playbook(star(), each_closure=True, top=3, tolerance=0.3)
    assert "about as well without plan 2" in " ".join(str(lax).split())  # it saves 1 in 4 cases
    again = star(f'{STEADY}[plans]\nfile = "book.csv"\n[[closures]]\nlink = ["a", "s"]\n')
    assert evacsel.simulate(again, plan="3").clearance == 4
    assert [plan.id for plan in evacsel.plans(again).plans] == [plan.id for plan in found.plans]


def test_weights_decide_which_plan_is_the_one(star):
    scenario = star(f'{STEADY}[playbook]\neach_closure = true\nweights = {{ "a>s" = 7 }}\n')
    found = evacsel.playbook(scenario, top=1)
    assert [(plan.id, plan.cases) for plan in found.plans] == [("3", ["a>s"])]
    assert found.mean == pytest.approx(4)
    assert found.no_plan == pytest.approx((7 * 6 + 3 * 4) / 10)
    assert found.plans[0].not_for == ["a>t", "a>u"]  # 12 and 6 minutes, against 4
    assert evacsel.playbook(scenario, top=1, weight=["a>s=0.1", "a>t=2"]).plans[0].id == "2"


def test_a_two_way_road_is_one_case_and_those_whom_it_strands_are_counted(fork):
    scenario = fork(STEADY, "a,b,10,1\nb,a,10,1\nb,s,10,1\nb,t,10,4\n")
    found = evacsel.playbook(scenario, each_closure=True)
    assert list(by_case(found, "lost").items())[1:] == [("a>b", 40), ("b>s", 0), ("b>t", 0)]
    assert "10.0 people are not safe" in str(found)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*coordinate system")
def test_each_fire_gets_the_plan_that_leads_away_from_it(valley, cli, cli_json):
    found = evacsel.playbook(valley, top=2, report="book.html", gpkg="book.gpkg")
    assert by_case(found, "mean") == {"east": 0, "north": 0}
    assert found.no_plan > 0
    assert found.cases[0].plan == "Go north"
    assert "north" in found.plans[0].not_for
    assert pickle.loads(pickle.dumps(found)).to_json() == cli_json("playbook", valley, "--top", 2)
    page = Path("book.html").read_text("utf-8")
    assert page.index('class="rose"') < page.index("Orders by zone")
    assert "Do not use it for north" in page
    assert "<b>Dale" not in page
    assert "<i>Go" not in page
    assert "&lt;b&gt;Dale" in page
    assert "Trigger lines for east" in page
    with closing(sqlite3.connect("book.gpkg")) as db:
        rows = db.execute('SELECT "case", plan FROM triggers').fetchall()
    assert rows == list(by_case(found, "plan").items())


@pytest.mark.slow
def test_the_search_finds_each_cases_plan_and_the_export_is_that_plan(valley, monkeypatch):
    monkeypatch.setattr("evacsel.planning.measure_search.search._MOST_TRIALS", 300)
    Path(valley).write_text(VALLEY.replace('file = "plans.csv"', ""))
    found = evacsel.playbook(valley, export="book.csv", save="book.db")
    assert evacsel.report("book.db").to_json() == found.to_json()
    assert (found.cases[0].plan, found.mean) == ("east-1", 0)
    overrides = {"plans.file": "book.csv", "hazard.file": "north.geojson"}
    assert evacsel.simulate(valley, plan="east-1", overrides=overrides).caught == 100


def test_a_plan_that_needs_a_shut_road_is_not_offered_for_that_case(valley):
    Path(valley).write_text(VALLEY.partition("[hazard]")[0].replace("caught", "clearance"))
    rows = evacsel.playbook(valley, each_closure=True, callback=(stages := []).append)
    assert by_case(rows, "lost") == {valley: 0, "a>e": 0, "a>n": 0}
    counts = [draft.replications for draft in stages[1].drafts]
    assert counts == [16, 12, 12]  # 4 of each of no-plan, nearest, and the two or the one


def test_one_case_gets_its_best_plan_and_a_warning(star):
    with pytest.warns(UserWarning, match="only one case"):
        found = evacsel.playbook(star())
    assert (len(found.plans), found.mean, found.no_plan) == (1, 3, 4)


def test_scenarios_with_other_people_and_fires_of_one_name_are_told_apart(valley):
    Path("night.toml").write_text('extends = "valley.toml"\n[people]\nscale = 2\n')
    Path(valley).write_text(VALLEY.replace('"north.geojson"', '"north.geojson", "east.geojson"'))
    found = evacsel.playbook(valley, "night.toml", top=1)
    weights = {"valley.toml, east": 2, "valley.toml, north": 1}
    weights |= {"night.toml, east": 2, "night.toml, north": 1}
    assert by_case(found, "weight") == pytest.approx({k: w / 6 for k, w in weights.items()})
    results = found.table("results")
    rows = zip(results["case"], results["plan"], results["mean"], strict=True)
    assert [mean for case, plan, mean in rows if plan == "Go north"] == [0, 100, 0, 200]


def test_the_figures_are_not_those_that_chose_the_plans(star):
    scenario = star("[uncertainty]\ncapacity_cv = 0.5\n")
    keys = {"each_closure": True, "budget": 160, "overrides": {"selection.initial": 10}}
    found = evacsel.playbook(scenario, **keys, callback=(stages := []).append)
    assert found.spent == 10 * 4 * 4
    chose = [draft.no_plan for draft in stages[-1].drafts]
    assert list(by_case(found, "no_plan").values()) != pytest.approx(chose)


@pytest.mark.slow
def test_a_stored_playbook_resumes_to_the_same_result_on_any_workers(star):
    scenario = star("[uncertainty]\ncapacity_cv = 0.5\n")
    keys = {"each_closure": True, "top": 1, "tolerance": 0, "confidence": 0.9999}
    whole = evacsel.playbook(scenario, **keys, budget=150).to_json()

    def stop(what, done, total):
        if what == "Replications" and done > 90:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        evacsel.playbook(scenario, **keys, budget=120, save="book.db", listener=Listener(stop))
    Path(scenario).unlink()
    with pytest.raises(InputError, match="not finished"):
        evacsel.report("book.db")
    with pytest.raises(InputError, match="spent already"):
        evacsel.resume("book.db", budget=70)
    assert evacsel.resume("book.db").spent == 120
    assert evacsel.resume("book.db", budget=150, workers=2, export="book.csv").to_json() == whole
    assert evacsel.report("book.db").to_json() == whole
    with closing(sqlite3.connect("book.db")) as db:
        query = (
            "SELECT count(*), count(DISTINCT alternative * 1000 + replication) FROM replications"
        )
        rows, distinct = db.execute(query).fetchone()
    assert 150 <= rows == distinct


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("town-fire shanghai", "do not share a network"),
        ("town-fire town-traffic", "model.objective"),
        ("town town-traffic", "model.congestion"),
        ("experiment-1 experiment-2", "synthetic"),
        ("shanghai --each-closure --set plans.routes=4", "limit is 20,000"),
        ("town-fire --each-closure --set hazard.fronts={from=['N','S']}", "limit is 20,000"),
        ("shanghai-playbook --weight 1>8=2", "'1>8', which is no case"),
        ("shanghai-playbook --weight 1>5=-2", "above 0"),
        ("shanghai-playbook --weight heavy", "like NE=3"),
        ("shanghai-playbook --gpkg lines.gpkg", "trigger lines"),
        ("town-fire --each-closure --budget 50 --save book.db", "start alone"),
        ("town-fire --each-closure --set model.objective=tail", '"caught"'),
    ],
)
def test_refusals_come_before_any_search(cli, monkeypatch, arguments, message):
    monkeypatch.setattr("evacsel.planning.shortlist._cached", pytest.fail)
    result = cli("playbook", *arguments.split())
    assert result.exit_code == 2
    assert message in " ".join(result.stderr.split())
    assert not list(Path().iterdir())
