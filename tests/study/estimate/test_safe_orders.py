"""Last safe orders under plans with stages, on roads where they can be worked by hand."""

import math
from dataclasses import replace

import pytest

from evacsel.network.plans import Plan
from evacsel.network.plans.notice import Notice
from evacsel.network.plans.wait import Wait
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.study.estimate import estimate
from tests.simulation.traffic.towns import with_hazard

BASE = """network = "."
[model]
congestion = "traffic"
[traffic]
junctions = false
[uncertainty]
capacity_cv = 0
time_cv = 0
"""
OVER_30_MINUTES = "[mobilisation]\nminutes = 30\n"


@pytest.fixture
def make(tmp_path):
    def make(links, nodes, text="", cv=0.0, **minutes):
        (tmp_path / "links.csv").write_text(f"id,from,to,capacity,time,length\n{links}")
        (tmp_path / "nodes.csv").write_text(f"id,people,shelter,zone\n{nodes}")
        (tmp_path / "scenario.toml").write_text(BASE + text)
        scenario = load_scenario(tmp_path)
        evacuation = scenario.evacuation
        model = with_hazard(evacuation.network, evacuation.model, **minutes)
        model = replace(model, hazard=replace(model.hazard, cv=cv))
        return replace(scenario, evacuation=replace(evacuation, model=model))

    return make


def make_plan(scenario, *measures):
    """Each measure is its kind, its zone and its minutes."""
    terrain = scenario.terrain
    made = (kind(zone, terrain.zones[zone], *minutes) for kind, zone, *minutes in measures)
    return Plan("P", tuple(made), terrain)


def find_zones(scenario, *measures):
    evacuation = replace(scenario.evacuation, own_plans=(make_plan(scenario, *measures),))
    found = estimate(
        [replace(scenario, evacuation=evacuation)], plan="P", chance=0.05, replications=1
    )
    return {zone.id: zone for zone in found.scenarios[0].zones}


ONE_ROAD = "road,h,s,100,5,5000\n", "h,30,,Hill\ns,,yes,\n"


@pytest.mark.parametrize(
    "measures",
    [[], [(Wait, "Hill", 20)], [(Notice, "Hill", 45)], [(Notice, "Hill", 45, 0)]],
    ids=["at once", "held", "told late", "warned first"],
)
def test_no_plan_gives_a_zone_a_head_start(make, measures):
    """The last sets out 29.5 minutes after the order and drives for 5, before minute 100."""
    scenario = make(*ONE_ROAD, OVER_30_MINUTES, road=100)
    assert find_zones(scenario, *measures)["Hill"].last_safe_order.minute == 65


def test_those_who_refuse_do_not_make_every_order_unsafe(make):
    text = OVER_30_MINUTES + "[response]\norder = 0.9\n"
    hill = find_zones(make(*ONE_ROAD, text, h=100, road=100))["Hill"]
    assert (hill.times.people, hill.staying, hill.staying_in_hazard) == (27, 3, 3)
    assert (hill.last_safe_order.minute, hill.times.caught) == (65, 0)


def test_a_zone_that_the_plan_never_tells_has_its_shadow_and_no_last_safe_order(make):
    hill = find_zones(make(*ONE_ROAD, h=100), (Notice, "Hill", math.inf))["Hill"]
    assert (hill.ordered, hill.last_safe_order.status) == (False, "not_ordered")
    assert (hill.times.people, hill.staying_in_hazard) == (6, 24)


@pytest.mark.slow
def test_a_zone_allows_for_the_queue_of_one_that_was_told_earlier(make):
    """Near's 10 need 2 minutes for the bridge, which burns at minute 45, and are ahead of Far if
    both are told together. But Far's 600, told at 0, hold the bridge from minute 20 to 80.
    """
    links = "lane,f,n,100,20,20000\nbridge,n,s,10,1,1000\n"
    scenario = make(links, "f,600,,Far\nn,10,,Near\ns,,yes,\n", bridge=45)
    minute = find_zones(scenario)["Near"].last_safe_order.minute
    assert 18 <= minute < 43

    def count_lost(minute):
        plan = make_plan(scenario, (Notice, "Near", minute))
        engine = PlanSimulator(scenario, (plan,), plan).engine
        return engine.count_lost(0, engine.mean_conditions())[1]

    assert count_lost(minute) == 0 < count_lost(43)


@pytest.mark.slow
def test_the_orders_of_a_staged_plan_hold_on_fresh_days_however_they_are_used(make):
    links = "a,f,n,30,3,3000\nbridge,n,s,10,1,1000\n"
    nodes = "f,200,,Far\nn,200,,Near\ns,,yes,\n"
    scenario = make(links, nodes, OVER_30_MINUTES, cv=0.15, a=110, bridge=140)
    zones = find_zones(scenario, (Wait, "Near", 25))
    far, near = (zones[zone].last_safe_order.minute for zone in ("Far", "Near"))

    def measure_risks(*measures, order_at=0):
        plan = make_plan(scenario, *measures)
        engine = PlanSimulator(scenario, (plan,), plan).engine
        days = (engine.draw_conditions(77, day).ordered_at(order_at) for day in range(300))
        return sum(engine.count_lost(0, day) > 0 for day in days) / 300

    assert max(measure_risks((Notice, "Far", far), (Notice, "Near", near))) <= 0.05
    assert measure_risks(order_at=near)[1] <= 0.05 < measure_risks(order_at=near + 25)[1]
