"""The rules of walking, in both engines, against values that are worked by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest

from evacsel.network.plans import NO_PLAN, FreeOrder
from evacsel.network.plans.notice import Notice
from evacsel.simulation.model import Area, Closure, Group
from tests.plans import make_plan
from tests.simulation.traffic import towns
from tests.simulation.walking.cases import WALKERS, footway, model, street, town, with_stretches

NEVER = math.inf
WEIDMANNS = replace(WALKERS, speed=4.824)  # 1.34 m/s


@pytest.fixture(params=["compiled", "simpy"])
def simulate(request):
    return lambda network, rules, plan=NO_PLAN: towns.simulate(network, rules, plan, request.param)


def test_a_lone_walker_takes_distance_over_speed_on_any_street_or_footway(simulate):
    against = [("b", "a", 30, 1, 300)]
    motorway = street("a", "hill", 100, modes="car")
    roads = against + footway("b", "c", 450) + street("c", "hill", 250) + motorway
    outcome = simulate(town(roads, {"a": 1}, {"hill": None}), model())
    assert outcome.clearance == 10
    assert (outcome.walked.tolist(), outcome.flows.sum()) == ([1, 1, 1], 0)


def test_speeds_have_the_groups_mean_and_deviation():
    network = town(street("a", "hill", 1000), {"a": 2000}, {"hill": None})
    group = replace(WALKERS, speed=4.4, speed_sd=0.7)
    trips = towns.simulate(network, model(group, mobilisation=((0, 0), (2000, 1)))).trips
    speeds = 60 / (trips.arrival - trips.departure)
    assert (speeds.mean(), speeds.std()) == pytest.approx((4.4, 0.7), abs=3 * 0.7 / 2000**0.5)


@pytest.mark.parametrize("width", [1, 2.5])
def test_a_full_footway_passes_weidmanns_flow(simulate, width):
    """He has 1.225 people a second in each metre. A short footway soon settles at that."""
    roads = footway("a", "hill", 4, 73.5 * width) + street("b", "hill", 9)
    outcome = simulate(town(roads, {"a": 300}, {"hill": None}), model(WEIDMANNS))
    seconds = np.sort(outcome.trips.arrival) * 60
    assert 100 / (seconds[-1] - seconds[-101]) == pytest.approx(1.225 * width, rel=1e-3)


@pytest.mark.parametrize(
    ("others", "speed"), [(20, 1.340), (100, 1.058), (175, 0.700), (300, 0.700)]
)
def test_a_walker_in_a_crowd_has_weidmanns_speed_down_to_that_of_the_greatest_flow(
    simulate, others, speed
):
    """On 100 m², the others dawdle. His curve gives 1.06 m/s at one a square metre."""
    roads = footway("a", "hill", 100) + street("b", "hill", 9)
    last = replace(WEIDMANNS, id="last", people=((0, 1),), mobilisation=((0, 0), (5, 0), (5, 1)))
    rules = model(replace(WALKERS, speed=0.5), last)
    outcome = simulate(town(roads, {"a": others + 1}, {"hill": None}), rules)
    assert 100 / (60 * (outcome.groups[1].clearance - 5)) == pytest.approx(speed, abs=1e-3)


def test_a_crowd_slows_a_car_by_the_share_of_the_street_that_it_takes(simulate):
    """1,000 on 8,000 m² take a quarter of it, so a drive of 2 minutes takes a third longer."""
    network = town(street("a", "hill", 1000), {"a": 1001}, {"hill": None})
    late = Group("late", people=((0, 1),), mobilisation=((0, 0), (4, 0), (4, 1)))
    assert simulate(network, model(WALKERS, late)).groups[1].clearance == pytest.approx(4 + 8 / 3)


def test_a_crowd_takes_that_share_of_the_capacity_too(simulate):
    network = town(street("a", "hill", 1000), {"a": 1031}, {"hill": None})
    late = Group("late", people=((0, 31),), mobilisation=((0, 0), (4, 0), (4, 1)))
    clearance = simulate(network, model(WALKERS, late)).groups[1].clearance
    assert clearance == pytest.approx(4 + 8 / 3 + 30 / 22.5)


def test_full_traffic_takes_its_lane_from_the_walkers_and_a_tenth_of_their_speed(simulate):
    """They keep 5 m of 8, which let 367.5 on in a minute."""
    network = town(street("a", "hill", 1000), {"a": 302}, {"hill": None})
    two = replace(WALKERS, id="two", people=((0, 2),), mobilisation=((0, 0), (4, 0), (4, 1)))
    clearance = simulate(network, model(two)).groups[1].clearance
    assert clearance == pytest.approx(4 + 1 / 367.5 + 10 / 0.9, rel=1e-3)


def test_cars_and_walkers_on_separate_ways_do_not_hinder_each_other(simulate):
    roads = street("a", "hill", 1000, modes="car") + footway("a", "hill", 1000)
    half = replace(WALKERS, id="half", share=0.5)
    mixed = simulate(town(roads, {"a": 200}, {"hill": None}), model(half))
    alone = town(roads, {"a": 100}, {"hill": None})
    apart = [simulate(alone, rules).clearance for rules in (towns.model(), model())]
    assert [group.clearance for group in mixed.groups] == apart


def test_a_full_tower_sends_people_on_who_learn_of_it_only_there(simulate):
    roads = footway("a", "tower", 200) + street("a", "hill", 500)
    network = town(roads, {"a": 10}, {"hill": None}, {"tower": 4})
    outcome = simulate(network, model(mobilisation=((0, 0), (100, 1))))
    assert (outcome.evacuated, outcome.in_refuge, outcome.refuges.tolist()) == (10, 4, [4])
    trips = outcome.trips
    assert sorted(trips.arrival - trips.departure) == pytest.approx([2] * 4 + [9] * 6)


def test_walkers_and_drivers_take_the_same_places(simulate):
    roads = street("a", "hall", 100) + street("a", "hill", 1000)
    network = town(roads, {"a": 20}, {"hall": 12, "hill": None})
    late = Group("late", share=0.5, mobilisation=((0, 0), (5, 0), (6, 1)))
    outcome = simulate(network, model(WALKERS, late))
    assert outcome.shelters.tolist() == [12, 8]
    assert outcome.flows[network.link_index["ahall"]] <= 7  # the others learn that it is full


@pytest.mark.parametrize(
    ("stretches", "fate"),
    [
        ((0.3, 0.6, 0.9, 1.2), ("evacuated", 1)),  # it follows just behind
        ((0.3, 0.55, 0.7, 0.85), ("caught", 0.7)),  # it catches up on the third
        ((NEVER, NEVER, 0.1, NEVER), ("evacuated", 4)),  # back after 50 m, and round by the path
        ((0.4, NEVER, 0.1, NEVER), ("stranded", 0.75)),  # it is ahead and behind
        ((0.4, 9, 0.1, NEVER), ("caught", 9)),
    ],
)
def test_a_walker_meets_the_hazard_on_the_stretch_where_it_is(simulate, stretches, fate):
    network = town(street("a", "hill", 100) + footway("a", "hill", 300), {"a": 1}, {"hill": None})
    rules = with_stretches(towns.with_hazard(network, model()), *stretches, *[NEVER] * 12)
    outcome = simulate(network, rules)
    assert getattr(outcome, fate[0]) == outcome.people == 1
    assert np.fmax(outcome.trips.arrival, outcome.trips.lost_at) == pytest.approx([fate[1]])


def test_the_hazard_catches_those_who_wait_but_not_those_in_a_tower(simulate):
    network = town(
        footway("a", "tower", 100) + street("a", "hill", 900),
        {"a": 10},
        {"hill": None},
        {"tower": None},
    )
    rules = towns.with_hazard(network, model(mobilisation=((0, 0), (10, 1))), a=5, tower=6)
    outcome = simulate(network, rules)
    assert (outcome.in_refuge, outcome.caught) == (5, 5)


@pytest.mark.parametrize(
    ("closure", "minutes"),
    [({"until": 3}, 4), ({"until": 3, "crash": True}, 1), ({"capacity": 0.1}, 1)],
)
def test_walkers_wait_at_a_shut_street_but_pass_a_crash(simulate, closure, minutes):
    network = town(street("a", "hill", 100), {"a": 1}, {"hill": None})
    assert simulate(network, model(closures=[Closure((0,), **closure)])).clearance == minutes


@pytest.mark.parametrize("walk_on", [False, True])
def test_those_in_a_car_that_is_cut_off_may_walk_on_together(simulate, walk_on):
    roads = street("a", "b", 500) + street("b", "hill", 500) + footway("b", "hill", 440)
    network = town(roads, {"a": 3}, {"hill": None})
    shut = Closure((2, 3), at=0.5, known=False)
    outcome = simulate(network, towns.model([shut], people_per_vehicle=3, walk_on=walk_on))
    assert (outcome.evacuated, outcome.stranded) == ((3, 0) if walk_on else (0, 3))
    assert outcome.trips.people.tolist() == [3]
    if walk_on:  # 440 m at 4.4 km/h, within three deviations of 0.7
        assert 1 + 26.4 / 6.5 <= outcome.clearance <= 1 + 26.4 / 2.3


def test_walkers_are_safe_outside_the_area_and_some_find_no_bed(simulate):
    roads = street("a", "edge", 200) + street("edge", "hall", 900) + street("a", "far", 5000)
    network = town(roads, {"a": 10}, {"hall": 3, "far": None})
    rules = replace(model(mobilisation=((0, 0), (10, 1))), area=Area((0,), need_shelter=0.5))
    outcome = simulate(network, rules)
    assert (outcome.evacuated, outcome.without_shelter) == (10, 2)  # the other lies beyond the area
    assert (outcome.clearance, outcome.shelters.tolist()) == (11.5, [3, 0])


def test_an_order_may_name_a_tower_that_only_walkers_can_reach(simulate):
    roads = street("a", "hill", 100) + footway("a", "tower", 300)
    network = town(roads, {"a": 10}, {"hill": None}, {"tower": None})
    free = FreeOrder(0, network.node_index["tower"])
    half = replace(WALKERS, id="half", share=0.5)
    outcome = simulate(network, model(half), make_plan(network, "up", (), free_orders=(free,)))
    assert [(group.evacuated, group.in_refuge) for group in outcome.groups] == [(5, 0), (5, 5)]


def test_walkers_go_when_and_where_their_order_says(simulate):
    roads = street("a", "near", 100) + street("a", "far", 700)
    network = town(roads, {"a": 1}, {"near": None, "far": None})
    free = FreeOrder(0, network.node_index["far"], 5)
    ordered = make_plan(network, "far", (), free_orders=(free,))
    assert simulate(network, model(), ordered).clearance == 12
    assert simulate(network, model(), towns.plan(network, "a far")).clearance == 7
    assert simulate(network, model(replace(WALKERS, follow=0)), ordered).clearance == 1
    told = replace(NO_PLAN, measures=(Notice("a", (0,), told=30),), terrain=ordered.terrain)
    assert simulate(network, model(), told).clearance == 31
