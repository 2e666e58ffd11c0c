"""Files of format 1 open whole. The released version made them, so they are never made again.

Each `.json` beside them is what that version printed when it resumed the file.
"""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from evacsel.network.plans import Opening, Route
from evacsel.network.roads import Link, Node
from evacsel.scenario.loading import load_scenario
from evacsel.simulation.model import Closure, Model
from evacsel.study.resume import open_run
from tests.json_data import assert_holds
from tests.plans import make_plan

STORED = Path(__file__).with_name("format-1")


@pytest.fixture(autouse=True)
def beside_a_copy(tmp_path, monkeypatch):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def stored_problem(name):
    with open_run(Path(name)) as run:
        return run.problem


def test_a_stored_evacuation_has_every_value_of_its_files():
    evacuation = stored_problem("evacuation.db").scenario.evacuation
    assert evacuation.network.nodes == (
        Node("a", people=120, name="Alder Close", x=0, y=0, zone="West", through=False),
        Node("b", people=80, name="Birch Cross", x=1, y=0, zone="West"),
        Node("c", x=2, y=1),
        Node("s", people=5, shelter=True, places=140, name="School", x=3, y=0),
        Node("t", shelter=True, name="Town Hall", x=3, y=2),
    )
    assert evacuation.network.links == (
        Link("L1", 0, 1, capacity=20, time=1.5, capacity_sd=2, time_sd=0.25, name="Alder Road"),
        Link("L2", 1, 3, capacity=10, time=2, name="Bridge"),
        Link("L3", 3, 1, capacity=10, time=2, name="Bridge"),
        Link("L4", 1, 2, capacity=15, time=1),
        Link("L5", 2, 4, capacity=12, time=3, time_sd=0.5, name="Hill Road"),
        Link("L6", 2, 3, capacity=8, time=1),
    )
    assert evacuation.model == Model(
        congestion="fifo",
        objective="p90",
        rounding="carry",
        step=0.5,
        engine="simpy",
        deadline=25,
        capacity_cv=0.15,
        time_cv=0.05,
        people_cv=0.02,
        slowdown=1.1,
        slowdown_cv=0.03,
        closures=(
            Closure((1, 2), at=3, until=9, capacity=0.5, chance=0.3, known=False),
            Closure((5,), at=12),
        ),
        mobilisation=((0, 0), (2, 0.5), (6, 1)),
        spread_small_sources=False,
    )
    openings = (
        Opening(Route(0, 1, (0, 1)), start=2, share=0.25),
        Opening(Route(0, 3, (0, 3, 4)), start=2, share=0.75),
        Opening(Route(1, 1, (1,))),
    )
    assert evacuation.own_plans == (
        make_plan(evacuation.network, "split", openings, reversed=(2,)),
    )


def test_a_stored_evacuation_has_its_plans():
    problem = stored_problem("evacuation.db")
    routes = {plan.id: [route.links for route in plan.routes] for plan in problem.all_plans}
    assert routes == {
        "split": [(0, 1), (0, 3, 4), (1,)],
        "1": [(0, 1), (1,)],
        "2": [(0, 1), (3, 5)],
        "3": [(0, 3, 5), (1,)],
        "4": [(0, 3, 5), (3, 5)],
        "nearest": [(0, 1), (1,)],
    }
    assert problem.reference.id == "nearest"
    assert not problem.searched


@pytest.mark.parametrize(
    ("name", "overrides"), [("evacuation", ["selection.seed=8"]), ("synthetic", [])]
)
def test_the_whole_stored_scenario_is_the_one_that_its_files_give(name, overrides):
    stored = stored_problem(f"{name}.db").scenario
    from_files = load_scenario(f"{name}.toml", overrides)
    assert stored.document.model_dump() == from_files.document.model_dump()
    if from_files.evacuation:  # a stored run keeps the rule that it began with
        model = replace(from_files.evacuation.model, spread_small_sources=False)
        from_files = replace(from_files, evacuation=replace(from_files.evacuation, model=model))
    assert stored == replace(from_files, document=stored.document)


def test_a_stored_synthetic_problem_has_its_distributions():
    problem = stored_problem("synthetic.db")
    means, prior_sds = problem.prior
    assert (problem.goal, problem.ids) == ("min", ("1", "2", "3", "4"))
    assert means.tolist() == [1, 1.5, 2, 2.5]
    assert prior_sds.tolist() == [0.25] * 4
    assert problem.compute_truth(1)[1].tolist() == [1, 2, 3, 4]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "more"),
    [("evacuation", "--budget=70"), ("synthetic", "--budget=90"), ("experiment", "--macros=15")],
)
def test_a_file_resumes_to_the_released_result(cli_json, name, more):
    released = json.loads(Path(f"{name}.json").read_text("utf-8"))
    # Under common random numbers, which these two have, that version's confidence was wrong.
    if name == "evacuation":
        del released["confidence"], released["more_needed"]
    if name == "experiment":
        for curve in released["policies"].values():
            del curve["mean_confidence"]
    assert_holds(cli_json("resume", f"{name}.db", more), released)
    assert_holds(cli_json("resume", f"{name}.db"), released)


@pytest.mark.slow
def test_a_run_that_is_stored_today_keeps_todays_rule_for_small_sources(cli_json):
    cli_json("run", "evacuation.toml", "--save", "new.db", "--workers", 1)
    assert stored_problem("new.db").scenario.evacuation.model.spread_small_sources
