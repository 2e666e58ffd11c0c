import pytest
from hypothesis import given
from hypothesis import strategies as st

from evacsel.network.plans.kinds import combine_routes
from evacsel.network.plans.terrain import Terrain
from evacsel.planning.max_flow import least_clearance
from evacsel.simulation.model import Model
from evacsel.simulation.registry import create_engine
from tests.planning.towns import tangles, town

# Lu, George and Shekhar, "Capacity Constrained Routing Algorithms for Evacuation Planning", 2005.
BUILDING = """
    1,3,7,1 2,3,7,1 3,4,3,3 3,5,3,3 4,6,5,4 5,7,3,4 6,10,5,5 7,11,3,5 8,9,6,4 8,10,6,3 8,11,3,3
    9,10,14,4 9,11,6,4 10,12,6,4 10,13,8,1 11,14,3,2 12,14,3,3
"""


def test_shanghai(cli_json):
    assert cli_json("check", "shanghai")["bound"] == 17


def test_the_building():
    assert least_clearance(town(BUILDING, {"1": 10, "2": 5, "8": 15}, ["13", "14"])) == 16


def test_the_bound_knows_a_shelters_places():
    links, people = "a,s,10,1 a,t,10,6", {"a": 40}
    assert least_clearance(town(links, people, ["s", "t"])) == 4
    assert least_clearance(town(links, people, {"s": 20, "t": None})) == 7
    assert least_clearance(town(links, people, {"s": 20, "t": 19})) is None


def test_a_town_whose_people_are_all_at_shelters_is_clear_at_once():
    assert least_clearance(town("a,s,10,1", {"s": 5}, ["s"])) == 0


def test_a_long_evacuation_is_bounded_without_the_flow_over_time():
    assert least_clearance(town("a,b,1,1 b,s,5,2", {"a": 90_000}, ["s"])) == 90_002


@pytest.mark.slow
@given(tangles(), st.sampled_from(["up", "carry"]), st.sampled_from([1.0, 0.3]), st.integers(1, 3))
def test_no_plan_beats_the_bound(network, rounding, step, use):
    plans = combine_routes(Terrain(network, routes=3), use)[:20]
    engine = create_engine(network, Model(rounding=rounding, step=step), plans)
    conditions = engine.mean_conditions()
    best = min(engine.simulate(plan, conditions).clearance for plan in range(len(plans)))
    assert least_clearance(network, step, carry=rounding == "carry") <= best + 1e-9
