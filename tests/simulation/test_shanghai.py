"""The published case, against values from an independent implementation of the model."""

import pytest

from evacsel.analysis.one_day import count_route_loads, simulate_plan
from evacsel.planning.preparation import prepare_problem
from evacsel.scenario.loading import load_scenario
from evacsel.study.evaluate import evaluate
from tests.simulation.cases import arrivals, at_means, network, opening

FREE, FINE, CARRY = "model.congestion=none", "model.step=0.25", "model.rounding=carry"


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
@pytest.mark.parametrize(
    ("plan", "changes", "clearance", "loads"),
    [
        ("1", [], 21, [240, 10, 260, 90, 220, 85, 60, 120]),
        ("1", [FREE], None, [200, 50, 260, 90, 220, 85, 140, 40]),
        ("42", [], 19, [170, 80, 220, 130, 200, 105, 70, 110]),
        ("64", [], 22, None),
        ("64", [FREE], 19, None),
        ("1", [FINE], 20.5, [240, 10, 235, 115, 210, 95, 45, 135]),
        ("1", [FINE, CARRY], 21.5, [240, 10, 250, 100, 220, 85, 55, 125]),
        ("1", [FINE, CARRY, FREE], 21.25, None),
    ],
)
def test_mean_conditions(engine, plan, changes, clearance, loads):
    problem = prepare_problem(load_scenario("shanghai", [*changes, f"model.engine={engine}"]))
    outcome = simulate_plan(problem, plan)
    assert (outcome.evacuated, outcome.stranded) == (1085, 0)
    if clearance:
        assert outcome.clearance == clearance
    if loads:
        assert count_route_loads(problem.plans[int(plan) - 1], outcome) == loads


def test_arrivals_of_plan_1():
    expected = [0] * 6 + [20, 20, 40, 80, 80, 90, 90, 90, 90, 90, 90, 90, 65, 60, 50, 40]
    assert (
        simulate_plan(prepare_problem(load_scenario("shanghai")), "1").arrivals.tolist() == expected
    )


@pytest.mark.parametrize(("objective", "minutes"), [("clearance", 21), ("span", 15), ("p90", 19)])
@pytest.mark.parametrize("engine", ["simpy", "compiled"])
def test_objectives_of_plan_1(engine, objective, minutes):
    # From the arrivals above: 935 are safe by 18, and 995 by 19, which is past 977.
    problem = prepare_problem(
        load_scenario("shanghai", [f"model.objective={objective}", f"model.engine={engine}"])
    )
    distributions = problem.engine.distributions
    distributions.capacity[:, 1] = distributions.time[:, 1] = 0
    assert problem.replicate(1, [0], [0])[0].tolist() == [minutes, minutes, 0, 0, 0]


def test_narrow_links_carry_fractions_of_a_person():
    roads = network([("a", "b", 0.4, 1.5), ("b", "c", 0.7, 0.2)], {"a": 3}, {"c": None})
    assert arrivals(at_means(roads, [opening(roads, 0, 1)], rounding="carry")) == {4: 1, 7: 1, 9: 1}


def test_short_links_do_not_cost_a_tick_each():
    roads = network([(i, i + 1, 9, 0.6) for i in range(5)], {0: 1}, {5: None})
    assert arrivals(at_means(roads, [opening(roads, 0, 1, 2, 3, 4)])) == {3: 1}


# Both sides have a standard error of 0.003, so this is 3.5 of their difference's.
ERROR = 3.5 * 0.003 * 2**0.5


def means(name):
    results = evaluate(prepare_problem(load_scenario(name, ["model.engine=compiled"])), 60_000)
    return {plan: summary.mean for plan, summary in results.alternatives.items()}


@pytest.mark.slow
def test_expected_clearance():
    results = means("shanghai")
    best = {"42": 19.009, "41": 19.048, "39": 19.182, "38": 19.281}
    best |= {"69": 19.349, "68": 19.353, "15": 19.588, "14": 19.591}
    assert dict(list(results.items())[:8]) == pytest.approx(best, abs=ERROR)
    assert max(results.values()) == pytest.approx(23.25, abs=ERROR + 0.005)


@pytest.mark.slow
def test_the_published_scenario_has_the_papers_means():
    results = means("shanghai-published")
    best = {"69": 10.804, "66": 10.850, "67": 10.919, "68": 10.919}
    best |= {"64": 10.966, "65": 10.966, "72": 11.372}
    assert dict(list(results.items())[:7]) == pytest.approx(best, abs=ERROR)
    paper = {"69": 10.8043, "66": 10.8505, "67": 10.9206, "64": 10.9633}
    assert {plan: results[plan] for plan in paper} == pytest.approx(paper, abs=ERROR)
