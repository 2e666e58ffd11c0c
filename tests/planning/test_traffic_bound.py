"""The traffic model's lower bound: exact where theory gives the time, and never beaten."""

from dataclasses import replace

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from evacsel.network.plans import NO_PLAN
from evacsel.planning.bound import compute_clearance_bound
from evacsel.scenario.scenario import Evacuation
from evacsel.simulation.model import Closure
from tests.plans import change_plan
from tests.simulation.traffic.towns import model, random_case, simulate, town

CHAIN = [("a", "b", 30, 1, 600), ("b", "s", 10, 2, 600)]


def bound_of(network, rules):
    return compute_clearance_bound(Evacuation(network, rules))


@pytest.mark.parametrize(
    ("rules", "minutes"),
    [
        (model(), 3 + 100 / 10),
        (model(background=0.5), 3 + 100 / 5),
        (replace(model(), slowdown=2), 6 + 100 / 5),
    ],
)
def test_on_a_chain_it_is_the_free_flow_time_and_the_headways(rules, minutes):
    assert bound_of(town(CHAIN, {"a": 101}, {"s": None}), rules) == pytest.approx(minutes, abs=0.02)


def test_it_counts_every_way_out_but_those_that_are_always_closed():
    network = town([*CHAIN, ("b", "t", 10, 2, 600)], {"a": 102}, {"s": None, "t": None})
    assert bound_of(network, model()) == pytest.approx(3 + 50 / 10, abs=0.02)
    assert bound_of(network, model([Closure((2,))])) == pytest.approx(3 + 101 / 10, abs=0.02)


def test_it_waits_for_the_last_to_be_ready():
    rules = model(mobilisation=((0, 0), (60, 1)))
    assert bound_of(town(CHAIN, {"a": 100}, {"s": None}), rules) == pytest.approx(59.4 + 3)


def test_there_is_none_where_the_shelters_are_too_small():
    assert bound_of(town(CHAIN, {"a": 101}, {"s": 100}), model()) is None


@pytest.mark.slow
@settings(max_examples=150)
@given(st.integers(0, 2**32))
@example(1118)  # the last vehicle to arrive has nobody in it
def test_no_plan_without_contraflow_beats_it(seed):
    network, rules, plan = random_case(seed)
    rules = replace(rules, groups=(), fleets=())
    bound = bound_of(network, rules)
    for each in (NO_PLAN, change_plan(plan, reversed=())):
        outcome = simulate(network, rules, each)
        assert outcome.stranded or bound <= outcome.clearance + 1e-6
