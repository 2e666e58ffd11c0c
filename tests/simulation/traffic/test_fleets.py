"""Fleets, against values worked by hand and against an exhaustive search."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evacsel.network.plans import NO_PLAN
from evacsel.simulation.model import Area, Closure, Fleet, Group
from evacsel.simulation.registry import create_engine
from evacsel.simulation.traffic.fleets import schedule
from tests.plans import make_plan
from tests.simulation.traffic.dispatch_cases import build, find_best, random_job
from tests.simulation.traffic.test_properties import assert_same, both_outcomes
from tests.simulation.traffic.towns import (
    model,
    random_stops_case,
    simulate,
    town,
    two_way,
    with_hazard,
)

both_engines = pytest.mark.parametrize("engine", ["simpy", "compiled"])
ROADS = ("depot", "home", 5), ("home", "out", 10)


def care_home(*more, people=None, shelters=None, boarding=0.5, closures=(), **fleet):
    """70 people, 5 minutes from a bus of 30 seats that is ready at 20, and 10 from safety."""
    network = town(two_way(*ROADS, *more), people or {"home": 70}, shelters or {"out": None})
    fleet = {"vehicles": 1, "seats": 30, "ready": 20, "unloading": 4} | fleet
    closures = [Closure((network.link_index[link],), **facts) for link, facts in closures]
    rules = replace(
        model(closures, junctions=False),
        groups=(Group("residents", mode="pickup", fleet="buses", boarding=boarding),),
        fleets=(Fleet("buses", depot=network.node_index["depot"], **fleet),),
    )
    return network, rules


def list_trips(network, outcome):
    return [
        (t.vehicle, [network.nodes[c.node].id for c in t.calls], t.people, t.arrived)
        for t in outcome.fleets[0].trips
    ]


def list_causes(outcome):
    return [(each.people, each.cause) for each in outcome.fleets[0].left_behind]


@both_engines
def test_one_bus_has_the_last_of_seventy_safe_at_minute_118(engine):
    network, rules = care_home()
    outcome = simulate(network, rules, engine=engine)
    assert list_trips(network, outcome) == [
        (1, ["home"], 30, 20 + 5 + 15 + 10),
        (1, ["home"], 30, 50 + 4 + 10 + 15 + 10),
        (1, ["home"], 10, 89 + 4 + 10 + 5 + 10),
    ]
    assert (outcome.clearance, outcome.evacuated, outcome.shelters.tolist()) == (118, 70, [70])
    assert outcome.mean == pytest.approx((30 * 50 + 30 * 89 + 10 * 118) / 70)
    assert outcome.flows[network.link_index["homeout"]] == 70


@pytest.mark.parametrize(
    ("vehicles", "full_loads", "minutes"),
    [(2, True, 79), (3, True, 50), (9, True, 50), (3, False, 47), (7, False, 40)],
)
def test_buses_load_side_by_side(vehicles, full_loads, minutes):
    outcome = simulate(*care_home(vehicles=vehicles, full_loads=full_loads))
    assert outcome.clearance == pytest.approx(minutes, abs=0.25)  # they drive 2 seconds apart


@both_engines
def test_a_bus_with_seats_left_calls_at_another_home(engine):
    network, rules = care_home(("home", "lodge", 2), people={"home": 10, "lodge": 12})
    outcome = simulate(network, rules, engine=engine)
    ((_, stops, people, arrived),) = list_trips(network, outcome)
    assert (sorted(stops), people, arrived) == (["home", "lodge"], 22, 25 + 2 + 2 + 11 + 10)


def test_nobody_boards_before_being_ready():
    network, rules = care_home(people={"home": 10})
    late = replace(rules.groups[0], mobilisation=((0, 0), (60, 0), (60, 1)))
    assert simulate(network, replace(rules, groups=(late,))).clearance == 60 + 5 + 10


def test_a_bus_waits_in_the_same_queue_as_the_cars():
    """It sets out behind 300 cars, of which a bridge passes 10 a minute from minute 5."""
    roads = [*two_way(("depot", "bridge", 5), ("home", "out", 10)), ("bridge", "home", 10, 1, 1000)]
    network = town(roads, {"home": 1, "depot": 300}, {"out": None})
    at = network.node_index
    waiting = Group("waiting", people=((at["home"], 1),), mode="pickup", fleet="bus", boarding=2)
    fleet = Fleet("bus", 1, 30, at["depot"], ready=10)
    outcome = simulate(network, replace(model(junctions=False), groups=(waiting,), fleets=(fleet,)))
    assert outcome.groups[1].clearance == pytest.approx(5 + 30 + 1 + 2 + 10, abs=0.1)


@pytest.mark.parametrize("threatened", ["near", "far"])
def test_the_home_that_the_hazard_reaches_first_is_fetched_first(threatened):
    roads = ("home", "near", 1), ("home", "far", 3)
    network, rules = care_home(*roads, people={"near": 30, "far": 30})
    outcome = simulate(network, with_hazard(network, rules, **{threatened: 60}))
    assert list_trips(network, outcome)[0][1] == [threatened]
    assert outcome.evacuated == 60


def test_the_dispatcher_does_not_know_how_fast_the_day_s_hazard_is():
    network, rules = care_home(("home", "a", 1), ("home", "b", 3), people={"a": 30, "b": 30})
    rules = with_hazard(network, rules, a=150, b=160)
    engine = create_engine(network, replace(rules, hazard=replace(rules.hazard, cv=0.3)), [NO_PLAN])
    firsts = []
    for speed in (0.5, 1, 5):
        day = engine.mean_conditions()._replace(hazard=np.array([0, speed, 0.0]))
        firsts.append(engine.simulate(0, day).fleets[0].trips[0].calls[0])
    assert firsts[0] == firsts[1] == firsts[2]


@both_engines
def test_a_bus_leaves_part_full_ahead_of_the_hazard(engine):
    """It must be off the road by minute 45, and so leave by 35. Full, it would leave at 40."""
    network, rules = care_home()
    outcome = simulate(network, with_hazard(network, rules, home=45), engine=engine)
    assert 12 <= outcome.evacuated < 20
    assert outcome.caught == 70 - outcome.evacuated
    assert list_causes(outcome) == [(outcome.caught, "hazard")]


@both_engines
def test_a_hazard_that_is_faster_than_forecast_catches_the_bus_and_those_who_wait(engine):
    network, rules = care_home()
    simulator = create_engine(network, with_hazard(network, rules, home=300), [NO_PLAN], engine)
    day = simulator.mean_conditions()._replace(hazard=np.array([0, 300 / 70, 0.0]))
    outcome = simulator.simulate(0, day)
    assert (outcome.evacuated, outcome.caught) == (30, 40)
    assert [(trip.people, trip.safe) for trip in outcome.fleets[0].trips] == [(30, 30), (30, 0)]


@both_engines
def test_another_bus_takes_over_from_one_that_is_lost(engine):
    roads = ("home", "depot", 5), ("home", "lodge", 20), ("lodge", "out", 30)
    network, rules = care_home(*roads[1:], people={"lodge": 5}, vehicles=2)
    simulator = create_engine(
        network, with_hazard(network, rules, homelodge=900), [NO_PLAN], engine
    )
    outcome = simulator.simulate(
        0, simulator.mean_conditions()._replace(hazard=np.array([0, 30.0, 0]))
    )
    ((vehicle, _, people, arrived),) = list_trips(network, outcome)
    assert (vehicle, people, outcome.evacuated) == (2, 5, 5)
    assert arrived == 30 + 15 + 30 + 2.5 + 30  # from minute 30, round by the shelter


@both_engines
@pytest.mark.parametrize(("link", "fetched"), [("depothome", 0), ("outhome", 30)])
def test_contraflow_bars_the_way_in(engine, link, fetched):
    network, rules = care_home()
    chosen = make_plan(network, "wide", (), reversed=(network.link_index[link],))
    outcome = simulate(network, rules, chosen, engine)
    assert (outcome.evacuated, outcome.stranded) == (fetched, 70 - fetched)
    assert list_causes(outcome) == [(70 - fetched, "no way in")]


def test_contraflow_costs_the_detour_round_it():
    network, rules = care_home(("out", "depot", 12))
    chosen = make_plan(network, "wide", (), reversed=(network.link_index["outhome"],))
    assert simulate(network, rules, chosen).clearance == 118 + 2 * (12 + 5 - 10)


@both_engines
@pytest.mark.parametrize(
    ("closure", "safe", "minutes"),
    [
        ({"at": 0, "until": 60}, 70, 118 + 6),
        ({"at": 60, "known": False}, 60, 89),
        ({"at": 0, "known": False}, 30, 50),
    ],
)
def test_a_closure_delays_or_ends_the_trips(engine, closure, safe, minutes):
    outcome = simulate(*care_home(closures=[("outhome", closure)]), engine=engine)
    assert (outcome.evacuated, outcome.stranded, outcome.clearance) == (safe, 70 - safe, minutes)


def test_a_full_shelter_sends_the_bus_on_with_the_rest():
    shelters = {"out": 40, "far": None}
    outcome = simulate(*care_home(("out", "far", 3), shelters=shelters))
    assert outcome.shelters.tolist() == [40, 30]
    assert outcome.clearance == 89 + 3 + 4 + 13 + 5 + 13


def test_passengers_are_safe_when_they_get_out_and_those_outside_the_area_need_no_bus():
    network, rules = care_home(("out", "far", 3), people={"home": 70, "depot": 5})
    outcome = simulate(network, replace(rules, area=Area((network.node_index["home"],))))
    assert (outcome.evacuated, outcome.outside) == (75, 5)
    assert sum(trip.people for trip in outcome.fleets[0].trips) == 70


@pytest.mark.parametrize("fleets", ["none", "empty"])
def test_people_with_no_vehicle_to_fetch_them_are_stranded_or_caught(fleets):
    network, rules = care_home(vehicles=0)
    rules = replace(rules, fleets=()) if fleets == "none" else rules
    assert simulate(network, rules).stranded == 70
    assert simulate(network, with_hazard(network, rules, home=500)).caught == 70


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_dispatch_is_within_five_per_cent_of_the_best(seed):
    case = random_job(seed)
    outcome = simulate(*build(case))
    assert outcome.lost == 0
    assert outcome.clearance <= 1.05 * find_best(case)[1]


@pytest.mark.slow
@settings(max_examples=12)
@given(st.integers(0, 2**32))
def test_the_engines_agree_and_nobody_is_dropped(seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule, "_MOST_TRIALS", 20)
        outcome, other = both_outcomes(seed, random_stops_case)
    assert_same(outcome, other)
    network, rules, _ = random_stops_case(seed)
    assert rules.people_cv or outcome.people == network.people
    groups = {group.id: group for group in outcome.groups}
    for fleet, done in zip(rules.fleets, outcome.fleets, strict=True):
        group = groups[f"for {fleet.id}"]
        boarded = sum(trip.people for trip in done.trips)
        assert boarded + sum(each.people for each in done.left_behind) <= group.people
        assert all(0 < trip.people <= fleet.seats for trip in done.trips)
        assert all(call.left < math.inf for trip in done.trips for call in trip.calls)
