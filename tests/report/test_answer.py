"""What a planner is told first, and of their own plans, on roads whose answers follow by hand."""

import re
from dataclasses import replace
from datetime import date

import pytest
from rich.console import Console

from evacsel.io.network_folder.provenance import OSM_CREDIT, Provenance, write_provenance
from evacsel.planning.preparation import prepare_problem
from evacsel.report.answer_text import describe_answer
from evacsel.report.choice_text import describe_result
from evacsel.report.comparison_text import format_times
from evacsel.report.html import render_report
from evacsel.report.own_plans_text import explain_loss
from evacsel.report.plan_names import PlanNames
from evacsel.report.terminal.run import render_run
from evacsel.report.terminal.simulate import render_simulation
from evacsel.scenario.loading import load_scenario
from evacsel.study.answer import Answer
from evacsel.study.resume import open_run
from evacsel.study.run import Run
from evacsel.study.simulate import Simulation
from tests.answers import spend_few_days, with_all_figures

HILLS = "[bold]=1+1</script><b>"
# The 201 cars of the hills need 200 / 5 + 2 minutes by Mill Lane, and 200 / 50 + 8 by Wide Road.
LINKS = "a,s,5,2,1000,1,Mill Lane\na,t,50,8,4000,2,Wide Road\nc,t,5,1,500,1,Cove Road\n"
NODES = f"a,201,,{HILLS},Top,0,0\nc,11,,Cove,,4000,-500\ns,,yes,,Mill,0,1000\nt,,yes,,Park,4000,0\n"
PLANS = f"plan,source,route,start\n7,{HILLS},t,\nLane,{HILLS},s,\nLate,{HILLS},t,\nLate,Cove,t,20\n"
JARGON = ("regret", "replication", "tick", "mean conditions", "source")


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """The report of a stored run, whose network's folder no longer says where it came from."""
    folder = tmp_path_factory.mktemp("town")
    (folder / "links.csv").write_text(f"from,to,capacity,time,length,lanes,name\n{LINKS}")
    (folder / "nodes.csv").write_text(f"id,people,shelter,zone,name,x,y\n{NODES}")
    (folder / "own.csv").write_text(PLANS)
    (folder / "town.toml").write_text(
        'network = "."\n[model]\ncongestion = "traffic"\n[traffic]\nreroute = 1000\n'
        '[uncertainty]\ncapacity_cv = 0\ntime_cv = 0\n[plans]\nfile = "own.csv"\n'
        "[selection]\ntop = 1\n"
    )
    write_provenance(Provenance((OSM_CREDIT,), (), ("Took <lanes> as 1.",)), folder)
    with Run(prepare_problem(load_scenario(folder / "town.toml")), save=folder / "run.db") as run:
        run.finish()
    (folder / "import.json").unlink()
    with pytest.MonkeyPatch.context() as patch, open_run(folder / "run.db") as run:
        spend_few_days(patch)
        return with_all_figures(Answer(run.problem, run.result()))


@pytest.fixture(scope="module")
def page(data):
    return render_report(data, today=date(2031, 3, 4))


def print_out(parts):
    console = Console(width=80, markup=False, emoji=False, highlight=False)
    with console.capture() as capture:
        for part in parts:
            console.print(part)
    return " ".join(capture.get().split())


def read(html):
    return " ".join(re.sub(r"(?s)<(style|script).*?</\1>|<[^>]*>", " ", html).split())


@pytest.mark.slow
def test_the_answer_is_the_plan_and_its_times_against_no_plan(data):
    text = print_out(render_run(data))
    sentences = [
        f"Recommended: plan 7. {HILLS} leaves by Wide Road, for Park.",
        f"The order - {HILLS}: leave now, by Wide Road, for Park. - Cove: leave now, by any road.",
        "This plan gets the last person out about 30 minutes sooner, compared with no plan.",
        "People stranded, of 212 0 0",
        "Minutes until all are out 12 42",
        "How sure that is",
        "What it rests on",
        "ready to leave at minute 0",
        "no longer a gain.",  # few leave at a time then, so nobody queues
    ]
    assert [sentence for sentence in sentences if sentence not in text] == []
    places = [text.index(sentence) for sentence in sentences]
    assert places == sorted(places)
    rest = " ".join(describe_answer(data))
    assert f"{HILLS} is the last to get out. 11 people have only one way out" in rest
    assert "the inputs were taken as exact." in rest


def test_own_plans_lose_by_their_bottleneck_or_their_late_zone(data):
    assert explain_loss(data, "Lane") == (
        "It is 30.0 min slower. It sends 201 people through Mill Lane, from Top to Mill, "
        f"against none under the best. {HILLS} is out last."
    )
    late = explain_loss(data, "Late")
    assert late.startswith("It is 11.0 min slower.")  # 20 + 10 / 5 + 1 minutes, against 12
    assert late.endswith("Cove is out last, after a wait of 20 min.")


def test_the_terminal_shows_plans_that_were_not_chosen_and_keeps_jargon_for_the_method(data):
    answer, method = print_out(render_run(data, details=True)).split(" Method ")
    assert re.search(r"Lane [\d.]+ 42.0", answer)
    assert f"- {HILLS}: leave now, by Wide Road, for Park." in answer
    assert not [word for word in JARGON if word in answer.lower()]
    assert "replications" in method


def test_the_page_keeps_jargon_for_the_method_and_names_as_text(page):
    answer, _ = page.split('<section id="method">')
    assert not [word for word in JARGON if word in read(answer).lower()]
    assert "</script><b>" not in page


def test_page_1_has_the_date_the_credit_and_the_assumptions_that_matter_most(data, page):
    front = read(page.split('id="recommendation"')[1].split("</section>")[0])
    assert "4 March 2031" in front
    assert OSM_CREDIT in front
    assert "Took &lt;lanes&gt; as 1." in page
    # With Wide Road blocked all take Mill Lane, which is 30 minutes slower.
    survey, road, *_, people = data.variants
    assert (survey.assumption, road.assumption, people.assumption) == ("survey", "road", "people")
    assert "If Wide Road, from Top to Park, is blocked, it takes about 30 min longer, and" in front
    assert people.best.safe_100.mean == pytest.approx(240 / 50 + 8)
    assert "surveyed residents" not in front  # "What it rests on" has that


def test_a_bottleneck_has_one_letter_in_run_simulate_and_the_page(data, page):
    place = "A Wide Road, from Top to Park"
    simulation = Simulation(data.problem, "7", seed=5)
    assert place in print_out(render_simulation(simulation))
    assert place in print_out(render_run(data, details=True))
    assert place in read(page.split('id="bottlenecks"')[1])


def test_a_sure_choice_is_not_then_called_too_close(data):
    result = replace(data.result, confidence=0.96, close=("7", "Late"))
    sure, doubt, *_ = describe_result(data.problem.scenario, result)
    assert "96% sure" in sure
    assert doubt == "The doubt that is left lies between 7 (chosen) and Late (left out)."


def test_a_time_from_a_few_lucky_days_is_not_shown(data):
    risk = data.fresh["7"]
    assert format_times(replace(risk, stranding=0.5))[1] == "12.0"
    assert format_times(replace(risk, stranding=0.99, out_90_chance=0.01)) == ("–", "–")


def test_plans_that_route_everyone_are_named_by_their_streets():
    scenario = load_scenario("town")
    names = PlanNames(scenario.evacuation)
    plans = {plan.id: plan for plan in scenario.evacuation.own_plans}
    assert names.name(plans["Both bridges"]) == "Both bridges"
    # Riverside's 2,020 of 6,800 people cross there.
    assert names.label(replace(plans["Both bridges"], id="9")).startswith(
        "Set routes, about 30% by Mill Bridge"
    )
    assert names.describe(plans["Bridge contraflow"]).endswith(
        "contraflow on Town Bridge and Bridge Street"
    )
