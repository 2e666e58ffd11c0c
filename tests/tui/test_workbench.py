"""A planner at work, by keyboard at 80 × 24: editing, asking what if, saving and stopping."""

import re
import threading
from pathlib import Path

import pytest

import evacsel
from evacsel.network.plans.contraflow import Contraflow
from evacsel.network.plans.kinds import KINDS
from evacsel.network.plans.notice import Notice
from evacsel.network.plans.officer import Officer
from evacsel.network.plans.order import Directive, Order
from evacsel.network.plans.wait import Wait
from evacsel.network.plans.ways import AnyRoad, ByRoad
from evacsel.planning.preparation import prepare_evacuation
from evacsel.scenario.loading import load_scenario
from evacsel.study.pending_run import PendingRun
from evacsel.study.resume import open_run, open_stored
from evacsel.tui.backend.questions import FORMS, Interviewer
from evacsel.tui.widgets.choice_list import find_choices
from tests.answers import spend_few_days
from tests.planning import crossroads
from tests.tui.driving import Planner, application, drive, read_page, until, until_done, words


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    spend_few_days(monkeypatch)
    monkeypatch.setattr("evacsel.study.draft.MOST_DAYS", 10)


@pytest.fixture
def town(tmp_path):
    rows = "East,Hills,e\nEast,Flats,e\nLate,Hills,free,9"
    return crossroads.write(tmp_path, rows, "[selection]\nbudget = 40").name


def test_every_kind_of_measure_is_given_in_words(town):
    problem = prepare_evacuation(load_scenario(town))
    terrain, node = problem.scenario.terrain, problem.network.node_index
    flows = problem.engine.simulate(0, problem.engine.mean_conditions()).flows
    interviewer = Interviewer(problem.scenario, terrain, flows)
    hills, flats = terrain.zones["Hills"], terrain.zones["Flats"]
    east, west = (problem.network.between(node[a], node[b]) for a, b in ("me", "em"))

    def ask(typed, old=None):
        asking = interviewer.ask_to_change(old) if old else interviewer.ask_for_new()
        question = next(asking)
        with pytest.raises(StopIteration) as end:  # noqa: PT012
            for each in typed.split("/"):
                found = find_choices(question.choices, each)
                question = asking.send(question.choices.index(found[0]) if found else each)
        return end.value.value

    split = Directive(flats, AnyRoad(node["n"]), 0, 0.3), Directive(flats, ByRoad(*east), 0, 0.7)
    officer = Officer(node["m"], 5, ((node["c"], node["e"]),))
    wanted = {
        "way out/flats/split/north any/oak elm gate eastbound/30%": Order("Flats", split),
        "officer/oak elm/from elm street south into oak road east/go on/5": officer,
        "contraflow/oak elm gate eastbound/": Contraflow(west),
        "wait/hills/soon/-1/7,5": Wait("Hills", hills, 7.5),
        "later order/flats/20/25/0": Notice("Flats", flats, 20, 0),
    }
    assert {type(measure) for measure in wanted.values()} == set(KINDS) == set(FORMS)
    for typed, measure in wanted.items():
        assert ask(typed) == [measure]
    assert ask("/allow/go on/", officer) == [Officer(node["m"], 5)]
    assert ask("no order", Order("Flats", split)) == []


@pytest.mark.slow
def test_an_edit_of_a_bundled_town_is_saved_in_a_scenario_of_the_planner_s_own(cli_json):
    async def script(pilot):
        do = Planner().at(pilot)
        await do(see="Done")
        assert len(pilot.app.state.result.selected) == 1
        assert all("margin" in why for why in list(pilot.app.state.answer.reasons.values())[1:])
        await do("d", see="Meadows: leave")
        await do("enter", see="Meadows: which way out?")
        await do(*"ridge sch", "enter", see=" than plan ")
        await do("s", see="My edit 1")
        await do("enter", see="It is saved")

    drive(application("town", "plans.generate=false"), script)
    assert "My edit 1" in [plan["id"] for plan in cli_json("plans", "my-town.toml")["plans"]]


@pytest.mark.slow
def test_an_issued_order_meets_a_closed_road_and_all_of_it_can_be_kept(town, monkeypatch):
    Path(town).write_text(Path(town).read_text().replace('"own.csv"', '"own.csv"\ngenerate = true'))
    searching = threading.Event()

    def search(terrain, model, table, work, *_, **__):
        while model.closures:  # a what-if's search never ends
            searching.set()
            work.on_progress("Searching for plans", 1, 2)
            threading.Event().wait(0.05)
        return ()

    planners = evacsel.planning.plan_set._PLANNERS
    monkeypatch.setitem(planners, True, planners[True]._replace(search=search))

    async def script(pilot):
        app = pilot.app
        await until_done(pilot)
        baseline = app.state
        await pilot.press("w", *["down"] * 6, "enter", *"oak gate", "enter")
        await until(pilot, lambda: app.focused and app.focused.id == "closed-at")
        await pilot.press("down", "down", *"50", "enter")
        await until(pilot, "What changed")
        assert not searching.is_set()
        assert "East (amended)" in app.state.answer.figures
        answer = app.state.answer

        await pilot.press("f")
        await until(pilot, searching.is_set)
        await pilot.press("q")
        await until(pilot, "is not saved")
        await pilot.press("escape", "escape")
        await until(pilot, lambda: app.state.answer is answer)

        for keys, name in ((), "run.db"), (["down"], "order.html"), (["up"], "what-if.toml"):
            await pilot.press("ctrl+s", *keys, "enter")
            await until(pilot, f"Wrote {name}")
        app.clear_notifications()
        await pilot.press("b")
        await until(pilot, lambda: app.state is baseline)
        await pilot.press("7")
        await until(pilot, lambda: baseline.details and baseline.details.complete)
        assert {"The ranges", "How the choice holds"} <= set(baseline.details.sections)
        await pilot.press("n", "y")
        await until(pilot, "Best: ")
        assert re.search(r"Stored runs.* run\.db.* 20\d\d, \d\d:\d\d", words(app))

    drive(application(town), script)
    changes = "What if: Oak Road, from Elm Street to East Gate, closed; 50% follow the plan"
    assert all(
        changes in head for head in re.findall("<h1>.*|kicker.* · .*", read_page("order.html"))
    )
    kept = load_scenario("what-if.toml")
    assert changes in kept.title
    assert 'street = "Oak Road"' in Path("what-if.toml").read_text()
    with open_run(Path("run.db")) as run:
        assert run.done
        assert run.problem.scenario.evacuation.model == kept.evacuation.model


@pytest.mark.slow
def test_an_export_is_not_lost_in_silence(town, monkeypatch):
    def write_for_ever(answer, path):
        while not threading.Event().wait(0.05):
            answer.work.on_progress("Bottlenecks", 1, 2)

    monkeypatch.setattr("evacsel.report.html.page.write_report", write_for_ever)

    async def script(pilot):
        await until_done(pilot)
        await pilot.press("e", "enter", "q")
        await until(pilot, "report.html is still being written")
        await pilot.press("escape", "escape")
        await until(pilot, "Stopped. report.html")
        await pilot.press("q", "q")
        await until(pilot, lambda: pilot.app.return_value)

    drive(application(town), script)


def test_a_search_that_is_saved_on_its_way_keeps_what_it_had_done(town, monkeypatch):
    def prepare(scenario, work, **_):
        work.journal.keep("early", lambda: 1)
        work.on_progress("Searching", 1, 2)
        work.journal.keep("late", lambda: 2)
        raise KeyboardInterrupt

    monkeypatch.setattr("evacsel.study.pending_run.prepare_problem", prepare)
    with pytest.raises(KeyboardInterrupt), PendingRun(load_scenario(town)) as pending:  # noqa: PT012
        pending.keep_search()
        pending.start(lambda *_: pending.save_as(Path("run.db")))
    with open_stored(Path("run.db"), write=True) as stored:
        assert [stored._journal.recall(key) for key in ("early", "late")] == [1, 2]


@pytest.mark.slow
def test_an_order_that_was_written_for_a_shut_bridge_says_so_and_does_not_reverse_it(cli):
    closed = '--set=closures=[{street="Town Bridge"}]'
    flags = "--set=plans.generate=false", "--workers=1", "--top=1", "--budget=80"
    done = cli("run", "town", closed, *flags)
    order = " ".join(done.stdout.split())
    assert 'plan "Bridge contraflow"' in order
    assert "written for a road that is shut" in order
    assert "Contraflow on Town Bridge" not in order
    assert "reverses Town Bridge, from North Quay to Town Quay" in " ".join(done.stderr.split())


@pytest.mark.slow
def test_a_page_under_a_flag_s_closure_cannot_pass_for_the_ordinary_one(town, cli):
    cli(
        "run", town, "--workers=1", '--set=closures=[{street="Elm Street",at=1}]', "--report=r.html"
    )
    page = read_page("r.html")
    assert "<h1>town. What if: Elm Street closed</h1>" in page
    assert "This order is for a day with Elm Street closed." in page.partition("</section>")[0]
