"""Who leaves, when, and when they are safe: cases that can be worked by hand, in both engines."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from evacsel.network.plans import NO_PLAN, FreeOrder
from evacsel.network.plans.kinds import plan_of_routes
from evacsel.network.plans.notice import Notice
from evacsel.network.plans.terrain import Terrain
from evacsel.simulation.model import Area, Closure, Group, Response
from tests.simulation.traffic import towns
from tests.simulation.traffic.towns import model, plan, town, with_hazard

exactly = partial(pytest.approx, abs=1e-5)
HALF_AN_HOUR = ((0, 0), (30, 1))
NO_SHADOW = Response(shadow=0)


@pytest.fixture(params=["simpy", "compiled"])
def simulate(request):
    return partial(towns.simulate, engine=request.param)


def roads(*legs):
    """One-way roads of (from, to, minutes), each for 100 cars a minute."""
    return [(tail, head, 100, minutes, 1000 * minutes) for tail, head, minutes in legs]


def one_road(people=100, minutes=22, **facts):
    return town(roads(("home", "hall", minutes)), {"home": people}, {"hall": None}, **facts)


def telling(network, told, warned=math.inf, orders=()):
    notice = Notice("", network.sources, told, warned)
    return plan_of_routes("plan", Terrain(network), orders, (), [notice])


def sending(network, goal):
    orders = [FreeOrder(source, goal=network.node_index[goal]) for source in network.sources]
    return plan_of_routes("plan", Terrain(network), orders)


def with_area(network, *names, need_shelter=0.0, rules=None):
    area = Area(tuple(network.node_index[name] for name in names), need_shelter)
    return replace(rules or model(), area=area)


def fates(outcome):
    return outcome.evacuated, outcome.stranded, outcome.caught, outcome.stayed


# Warnings and orders


def test_a_curve_starts_when_its_zone_is_told(simulate):
    """45 + 0.9 × 30 + 22 = 94. The 90th of 100 leaves in the middle of its 0.3 minutes."""
    network = one_road()
    rules = replace(model(mobilisation=HALF_AN_HOUR), response=NO_SHADOW)
    outcome = simulate(network, rules, telling(network, 45))
    assert (outcome.first_arrival, outcome.p90, outcome.clearance) == exactly((67.15, 93.85, 96.85))


def test_a_start_only_holds_those_who_are_ready(simulate):
    """All are ready by minute 45, and leave at the road's 100 a minute."""
    network = one_road()
    held = plan(network, ("home hall", {"start": 45}))
    assert simulate(network, model(mobilisation=HALF_AN_HOUR), held).p90 == exactly(45 + 0.89 + 22)


@pytest.mark.parametrize(
    ("told", "warned", "waves"),
    [
        (0, math.inf, {0: 90}),
        (60, math.inf, {0: 20, 60: 70}),
        (60, 30, {0: 20, 30: 30, 60: 40}),
        (60, 0, {0: 50, 60: 40}),
        (math.inf, 30, {0: 20, 30: 30}),
        (math.inf, math.inf, {0: 20}),
    ],
)
def test_each_word_brings_those_who_leave_up_to_its_share(simulate, told, warned, waves):
    network = one_road(minutes=1)
    rules = replace(model(), response=Response(order=0.9))
    outcome = simulate(network, rules, telling(network, told, warned))
    departures = outcome.trips.departure[outcome.trips.is_vehicle]
    assert dict(zip(*np.unique(departures, return_counts=True), strict=True)) == waves
    assert fates(outcome) == (sum(waves.values()), 0, 0, 100 - sum(waves.values()))


def test_those_who_leave_with_no_word_know_nothing_of_the_plan(simulate):
    legs = roads(("home", "near", 1), ("home", "far", 5))
    network = town(legs, {"home": 100}, {"near": None, "far": None})
    order = FreeOrder(0, goal=network.node_index["far"], start=20)
    outcome = simulate(network, model(), telling(network, 10, orders=[order]))
    assert outcome.shelters.tolist() == [20, 80]
    assert (outcome.first_arrival, outcome.clearance) == exactly((1, 20 + 0.79 + 5))


def test_times_are_of_those_who_leave(simulate):
    """Half stay, and are caught. Of the 50 who leave, the 45th sets out at minute 26.7."""
    network = one_road(minutes=2)
    rules = replace(model(mobilisation=HALF_AN_HOUR), response=Response(order=0.5))
    outcome = simulate(network, with_hazard(network, rules, home=500))
    assert fates(outcome) == (50, 0, 50, 0)
    assert outcome.caught_staying == 50
    assert (outcome.p90, outcome.mean) == exactly((28.7, 17))
    assert np.nanmax(outcome.trips.lost_at) == 500


def test_a_zone_that_is_told_too_late_is_caught_at_home(simulate):
    network = one_road(minutes=1)
    outcome = simulate(network, with_hazard(network, model(), home=30), telling(network, 45))
    assert fates(outcome) == (20, 0, 80, 0)
    assert (outcome.caught_staying, outcome.p90) == (0, None)


# Groups


def test_each_group_has_its_own_figures(simulate):
    """The 40 pupils are counted, and a quarter of the other 200 are visitors."""
    groups = (
        Group("residents", refuse=0.2),
        Group("visitors", 0.25, people_per_vehicle=5, mobilisation=((10, 0), (20, 1))),
        Group("pupils", people=((0, 40),), people_per_vehicle=40, mobilisation=((30, 0), (30, 1))),
    )
    outcome = simulate(one_road(240, minutes=2), model(groups=groups))
    residents, visitors, pupils = outcome.groups
    assert [fates(group) for group in outcome.groups] == [
        (120, 0, 0, 30),
        (50, 0, 0, 0),
        (40, 0, 0, 0),
    ]
    assert (residents.p90, residents.clearance) == exactly((2 + 1.07, 2 + 1.19))
    assert (visitors.p90, visitors.clearance) == exactly((2 + 18.5, 2 + 19.5))
    assert pupils.clearance == outcome.clearance == exactly(32)


def test_small_homes_have_each_zones_share_and_no_more_vehicles():
    homes = [f"h{i}" for i in range(60)]
    zones = {home: "AB"[i % 2] for i, home in enumerate(homes)}
    legs = roads(*((home, "hall", 1) for home in homes))
    network = town(legs, dict.fromkeys(homes, 3), {"hall": None}, zone=zones)
    rules = model(groups=(Group("visitors", 0.1, refuse=1 / 3),), people_per_vehicle=3)
    trips = towns.simulate(network, rules).trips
    in_a = np.array([network.nodes[node].zone == "A" for node in trips.source])
    assert trips.people[in_a & (trips.group == 1)].sum() == 9
    assert trips.stayed[in_a].sum() == trips.stayed[~in_a].sum() == 3
    assert trips.is_vehicle.sum() == 58


# The area


def through_town(places=None):
    legs = roads(("home", "gate", 2), ("gate", "edge", 3), ("edge", "hall", 10))
    return town(legs, {"home": 100}, {"hall": places})


@pytest.mark.parametrize("routed", [False, True])
@pytest.mark.parametrize(
    ("need", "places", "sheltered", "without"),
    [(0, 10, 0, 0), (0.06, 10, 6, 0), (0.3, 10, 10, 20), (1, None, 100, 0)],
)
def test_safe_means_out_of_the_area(simulate, routed, need, places, sheltered, without):
    network = through_town(places)
    chosen = plan(network, "home gate edge hall") if routed else NO_PLAN
    outcome = simulate(network, with_area(network, "home", "gate", need_shelter=need), chosen)
    assert fates(outcome) == (100, 0, 0, 0)
    assert (outcome.first_arrival, outcome.p90, outcome.clearance) == exactly((5, 5.89, 5.99))
    assert (outcome.shelters.sum(), outcome.without_shelter) == (sheltered, without)
    assert outcome.trips.without_shelter.sum() == without


def test_a_dead_end_outside_the_area_is_safe_too(simulate):
    legs = roads(("home", "hill", 1), ("hill", "home", 1), ("home", "hall", 5))
    network = town(legs, {"home": 10}, {"hall": None})
    assert simulate(network, with_area(network, "home")).clearance == exactly(1.09)


def test_a_shelter_within_the_area_is_no_safety(simulate):
    legs = roads(("home", "school", 1), ("school", "hall", 4))
    network = town(legs, {"home": 10, "school": 5}, {"school": None, "hall": None})
    for chosen in (NO_PLAN, plan(network, "home school"), sending(network, "school")):
        outcome = simulate(network, with_area(network, "home", "school", need_shelter=1), chosen)
        assert fates(outcome) == (10, 0, 0, 5)
        assert outcome.shelters.tolist() == [0, 10]
        assert outcome.first_arrival == exactly(5)


def test_those_who_live_outside_the_area_are_in_no_time(simulate):
    network = town(
        roads(("home", "edge", 5), ("edge", "hall", 9)), {"home": 10, "edge": 990}, {"hall": None}
    )
    outcome = simulate(
        network, with_area(network, "home", rules=model(mobilisation=((0, 0), (0, 1))))
    )
    assert (outcome.evacuated, outcome.outside) == (1000, 990)
    assert (outcome.first_arrival, outcome.p90) == exactly((5, 5.08))


@pytest.mark.parametrize("way", ["free", "route", "goal"])
def test_nobody_drives_back_into_the_area_for_a_bed(simulate, way):
    legs = roads(("home", "edge", 1), ("edge", "town", 1), ("town", "hall", 1))
    network = town(legs, {"home": 10}, {"hall": None})
    plans = {"route": plan(network, "home edge town hall"), "goal": sending(network, "hall")}
    rules = with_area(network, "home", "town", need_shelter=1)
    outcome = simulate(network, rules, plans.get(way, NO_PLAN))
    assert (outcome.evacuated, outcome.without_shelter) == (10, 10)
    assert outcome.flows.tolist() == [10, 0, 0]


def test_those_who_need_a_bed_go_on_to_the_shelter_that_they_were_given(simulate):
    legs = roads(("home", "edge", 1), ("edge", "near", 1), ("edge", "far", 5))
    network = town(legs, {"home": 100}, {"near": None, "far": 30})
    rules = with_area(network, "home", need_shelter=0.5)
    assert simulate(network, rules, plan(network, "home edge far")).shelters.tolist() == [20, 30]


# Shelters under a hazard


def two_shelters():
    legs = roads(("home", "west", 2), ("home", "east", 3), ("west", "home", 2))
    return town(legs, {"home": 100}, {"west": 30, "east": None})


@pytest.mark.parametrize("way", ["free", "route", "goal"])
def test_a_full_shelter_sends_nobody_towards_the_hazard(simulate, way):
    network = two_shelters()
    plans = {"route": plan(network, "home west"), "goal": sending(network, "west")}
    rules = with_hazard(network, model(mobilisation=HALF_AN_HOUR), homeeast=32)
    outcome = simulate(network, rules, plans.get(way, NO_PLAN))
    assert fates(outcome) == (100, 0, 0, 0)
    assert (outcome.shelters.tolist(), outcome.without_shelter) == ([30, 0], 70)
    assert outcome.clearance == exactly(29.85 + 2)


@pytest.mark.parametrize("way", ["free", "route", "goal"])
def test_a_bed_that_is_out_of_harms_way_is_still_taken(simulate, way):
    legs = roads(("home", "west", 2), ("home", "east", 3), ("west", "home", 2), ("farm", "east", 1))
    network = town(legs, {"home": 100, "farm": 1}, {"west": 30, "east": None})
    goal = FreeOrder(0, goal=network.node_index["west"])
    plans = {"route": plan(network, "home west"), "goal": plan(network, free_orders=[goal])}
    rules = model(mobilisation=HALF_AN_HOUR)
    calm = simulate(network, rules, plans.get(way, NO_PLAN))
    outcome = simulate(network, with_hazard(network, rules, farm=90), plans.get(way, NO_PLAN))
    assert outcome.shelters.tolist() == [30, 71]
    assert outcome.trips.arrival.tolist() == calm.trips.arrival.tolist()


def test_a_shelter_that_the_hazard_reaches_protects_nobody(simulate):
    network = town(roads(("home", "hall", 2)), {"home": 100, "hall": 7}, {"hall": None})
    outcome = simulate(network, with_hazard(network, model(), hall=30))
    assert fates(outcome) == (0, 0, 107, 0)
    assert (outcome.shelters.sum(), outcome.at_shelters, outcome.trips.caught.sum()) == (0, 0, 107)
    assert set(outcome.trips.lost_at) == {30}


def test_those_who_passed_an_exit_have_driven_on(simulate):
    network = one_road(minutes=2, name={"hall": "Skyway exit 2"})
    assert fates(simulate(network, with_hazard(network, model(), hall=30))) == (100, 0, 0, 0)


def test_a_shelter_that_is_a_refuge_withstands_the_hazard(simulate):
    network = one_road(minutes=2, refuge={"hall": True})
    outcome = simulate(network, with_hazard(network, model(), hall=30))
    assert fates(outcome) == (100, 0, 0, 0)
    assert (outcome.in_refuge, outcome.refuges.tolist()) == (100, [100])


# Refuges


def with_refuge(places=None, people=None):
    """The refuge is up a dead end, and far nearer than the shelter."""
    legs = roads(
        ("home", "fork", 1), ("fork", "hall", 9), ("fork", "field", 1), ("field", "fork", 1)
    )
    facts = {"refuge": {"field": True}, "refuge_places": {"field": places}}
    return town(legs, people or {"home": 100}, {"hall": None}, **facts)


def test_a_refuge_does_not_fill_up_for_no_reason(simulate):
    network = with_refuge()
    for rules in (model(), with_hazard(network, model(), home=60, field=60)):
        assert simulate(network, rules).in_refuge == 0


@pytest.mark.parametrize(("places", "inside"), [(None, 100), (40, 40)])
def test_those_who_are_sent_to_a_refuge_go_on_once_it_is_full(simulate, places, inside):
    network = with_refuge(places)
    outcome = simulate(network, model(), sending(network, "field"))
    assert fates(outcome) == (100, 0, 0, 0)
    assert (outcome.in_refuge, outcome.shelters.sum()) == (inside, 100 - inside)
    assert outcome.first_arrival == exactly(2)


def test_those_with_no_way_out_take_a_refuge_up_to_its_places(simulate):
    network = with_refuge(40)
    cut_off = with_hazard(network, model(), forkhall=0, home=60, fork=60, field=60)
    outcome = simulate(network, cut_off)
    assert (*fates(outcome), outcome.in_refuge) == (40, 0, 60, 0, 40)
    outcome = simulate(network, model([Closure((1,))]))
    assert (*fates(outcome), outcome.in_refuge) == (40, 60, 0, 0, 40)


def test_those_who_stay_at_a_refuges_node_take_the_places_that_are_left(simulate):
    """10 drive in, and then the hazard finds the 50 who live there and refuse to leave."""
    network = with_refuge(40, {"home": 10, "field": 50})
    staff = Group("staff", people=((network.node_index["field"], 50),), refuse=1)
    rules = with_hazard(network, model(groups=(staff,)), field=60)
    outcome = simulate(network, rules, sending(network, "field"))
    assert (*fates(outcome), outcome.in_refuge) == (40, 0, 20, 0, 40)
    assert outcome.clearance == exactly(2.09)
