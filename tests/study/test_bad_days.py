"""Bad days sampled on purpose, and plans chosen and confirmed by their tolls, on small towns."""

import math
from statistics import NormalDist

import numpy as np
import pytest

import evacsel
from evacsel.experiment.design import design_experiment
from evacsel.planning.preparation import prepare_problem
from evacsel.report.answer_text import list_cautions
from evacsel.report.gain_text import describe_cost, describe_gain, list_figures
from evacsel.scenario.evacuation import EvacuationProblem
from evacsel.simulation.bad_days import BadDays, find_most_lost
from evacsel.study.answer import Answer
from evacsel.study.evaluate import evaluate
from evacsel.study.resume import open_run
from evacsel.study.run import Run
from tests.rare_towns import write_town

CONFIRM = {"top": 1, "tolerance": 0.5, "confirm": True}
# The farm's 3 are lost on every day under by-east. Under by-west all 60 are on 3% of days.
TRADE = """
[[closures]]
link = ["lane", "east"]
known = false
"""


def prepare(town, tmp_path, **overrides):
    return prepare_problem(evacsel.load(write_town(town, tmp_path), overrides=overrides))


@pytest.fixture
def trade(tmp_path):
    folder = write_town("closure", tmp_path)
    for file, rows in {
        "nodes.csv": "farm,3,,5.1,45.1\nlane,,,5.2,45.1\n",
        "links.csv": "farm,lane,75,5,5000,1,trunk\nlane,east,75,5,5000,1,trunk\n"
        "farm,east,75,15,15000,1,trunk\n",
        "plans.csv": "by-west,farm,farm>east\nby-east,farm,farm>lane>east\n",
        "scenario.toml": TRADE,
    }.items():
        (folder / file).write_text((folder / file).read_text("utf-8") + rows, "utf-8")

    def pose(objective, **selection):
        """The problem of choosing between the two plans alone."""
        overrides = {
            "closures.1.chance": 0.03,
            "model.objective": objective,
            "selection": selection,
        }
        every = prepare_problem(evacsel.load(folder, overrides=overrides))
        plans = tuple(map(every.find_plan, ("by-west", "by-east")))
        return EvacuationProblem(every.scenario, plans, plans[0])

    return pose


@pytest.mark.slow
def test_weighted_days_give_the_chances_that_the_scenario_states(tmp_path):
    closures = [{"link": ["home", "west"], "chance": 0.002}]
    overrides = {"closures": closures, "ranges": {"hazard.order_at": [0, 50]}}
    days = BadDays(prepare("slow fire", tmp_path, **overrides).engine, seed=1)
    drawn = [days.draw_bad(day) for day in range(300)]
    weights = np.array([days.weigh(day) for day in range(300)])
    s = math.sqrt(math.log(1 + 0.2**2))
    speeds = np.log([day.hazard_speed for day in drawn])
    slow, fast = (NormalDist(-s * s / 2, s).inv_cdf(p) for p in (0.02, 0.98))
    for happens, chance in (
        (speeds > fast, 0.02),
        (speeds < slow, 0.02),
        ([day.closed[0] for day in drawn], 0.002),
        ([day.hazard[2] > 49 for day in drawn], 0.02),
    ):
        each = weights * happens
        assert each.mean() == pytest.approx(chance, abs=3 * each.std() / math.sqrt(300))
        assert np.mean(happens) > 2 * chance
    assert np.bincount([day.hazard_case for day in drawn]).tolist() == [100] * 3
    assert weights.mean() == pytest.approx(1, abs=3 * weights.std() / math.sqrt(300))


def test_the_bound_is_everyone_on_the_fullest_day(tmp_path):
    assert find_most_lost(prepare("closure", tmp_path).engine) == 60
    fuller = prepare("closure", tmp_path, ranges={"people.scale": [0.8, 1.5]})
    assert find_most_lost(fuller.engine) == 90


@pytest.mark.slow
def test_a_confirmation_of_tolls_is_the_same_after_a_resume(tmp_path):
    problem = prepare("slow fire", tmp_path / "town", selection=CONFIRM)
    with Run(problem, save=tmp_path / "run.db") as run:
        while run.selector.tolls.fresh_counts.sum() < 30:
            run.step()
    with open_run(tmp_path / "run.db") as run:
        assert not run.done
        resumed = run.finish()
    with Run(problem) as run:
        whole = run.finish()
    assert (whole.selected[0].id, whole.confirmed) == ("by-east", True)
    assert whole.confirmation.assumed == "It assumes only that outcomes lie from 0 to 60."
    assert (resumed, resumed.history) == (whole, whole.history)


def test_the_answer_says_that_the_best_mean_has_the_worse_tail(trade):
    with Run(trade("caught", top=1)) as run:
        answer = Answer(run.problem, run.finish())
    assert answer.best.id == "by-west"
    # 3% × 60 = 1.8 on average, and 3 / 5 × 60 = 36 on the worst 5% of days.
    caution = 'On the worst 5% of days, plan "by-east" saves about 33 people more than this plan.'
    assert caution in " ".join(list_cautions(answer))


def test_the_tail_as_the_objective_chooses_and_confirms_the_steady_plan(trade):
    problem = trade("tail", top=1, confirm=True)
    with Run(problem) as run:
        result = run.finish()
    east, west = result.alternatives
    assert (east.id, east.mean, east.lost, result.confirmed) == ("by-east", 3, 3, True)
    assert abs(west.mean - 36) < west.half_width
    answer = Answer(problem, result)
    assert list_figures(answer)[0][1:3] == ("3", "36")
    assert describe_gain(answer).startswith("This plan saves about 33 people on the worst 5% of")
    assert describe_cost(answer).startswith(
        "But it leaves about 1 more person unsafe on an average"
    )
    found = evaluate(problem, 20, stratified=True).alternatives
    assert [(name, own.mean, own.worst) for name, own in found.items()] == [
        ("by-east", 3, 3),
        ("by-west", 36, 60),
    ]
    with pytest.raises(evacsel.InputError, match="compares policies on means"):
        design_experiment(problem)


def test_without_bounds_the_result_says_that_it_is_no_guarantee():
    result = evacsel.select(lambda a, rng: rng.normal(a), [10, 20], goal="max", confirm=True)
    assert result.confirmed
    assert "no guarantee" in result.confirmation.assumed
