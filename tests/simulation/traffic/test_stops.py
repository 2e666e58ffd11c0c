"""A group's stop on the way, such as a school, against values worked by hand."""

from dataclasses import replace

import pytest

from evacsel.network.plans import NO_PLAN
from evacsel.simulation.model import Closure, Fleet, Group
from evacsel.simulation.registry import create_engine
from tests.simulation.traffic.towns import model, plan, ring, simulate, town, two_way, with_hazard

both_engines = pytest.mark.parametrize("engine", ["simpy", "compiled"])


def school_town(people=1, **shelters):
    """The school is up a dead end, 3 minutes from a fork that is 2 from home and 10 from safety."""
    roads = two_way(("home", "fork", 2), ("fork", "school", 3), ("fork", "out", 10))
    return town(roads + two_way(("fork", "far", 15)), {"home": people}, shelters or {"out": None})


def parents(network, via="school", share=1.0, closures=()):
    group = Group("parents", share, via=network.node_index[via], stop_minutes=7)
    return replace(model(closures, junctions=False), groups=(group,))


@both_engines
@pytest.mark.parametrize(
    ("via", "minutes"),
    [("school", 2 + 3 + 7 + 3 + 10), ("fork", 2 + 7 + 10), ("home", 7 + 12), ("out", 12 + 7)],
)
def test_a_stop_adds_its_detour_and_its_minutes(engine, via, minutes):
    network = school_town()
    assert simulate(network, parents(network, via), engine=engine).clearance == minutes


@both_engines
def test_those_who_stop_block_nobody_and_stop_side_by_side(engine):
    network = school_town(people=20)  # who enter the road 2 seconds apart
    trips = simulate(network, parents(network, "fork", share=0.5), engine=engine).trips
    assert trips.arrival[trips.group == 0].max() == pytest.approx(12 + 9 / 30)
    assert trips.arrival[trips.group == 1].max() == pytest.approx(19 + 19 / 30)


@both_engines
def test_a_driver_passes_a_shelter_on_the_way_to_the_stop(engine):
    network = town(two_way(("home", "out", 2), ("out", "school", 3)), {"home": 1}, {"out": None})
    assert simulate(network, parents(network), engine=engine).clearance == 2 + 3 + 7 + 3


@both_engines
def test_after_the_stop_a_driver_goes_where_the_plan_says(engine):
    network = school_town(out=None, far=None)
    for chosen, minutes in ((NO_PLAN, 25), (plan(network, "home fork far"), 30)):
        assert simulate(network, parents(network), chosen, engine).clearance == minutes


@both_engines
@pytest.mark.parametrize(("known", "at", "minutes"), [(True, 0, 12), (False, 1, 12), (True, 3, 25)])
def test_a_stop_that_no_road_leads_to_is_given_up(engine, known, at, minutes):
    network = school_town()
    closure = Closure((network.link_index["forkschool"],), at=at, known=known)
    outcome = simulate(network, parents(network, closures=[closure]), engine=engine)
    assert (outcome.clearance, outcome.evacuated) == (minutes, 1)
    assert outcome.rerouted == (minutes == 12)


@both_engines
@pytest.mark.parametrize(
    ("fire", "caught", "clearance"), [(1, 0, 12), (8, 1, 0), (11.9, 1, 0), (15.1, 0, 25)]
)
def test_the_hazard_catches_those_at_the_stop_and_later_drivers_keep_away(
    engine, fire, caught, clearance
):
    network = school_town()
    outcome = simulate(network, with_hazard(network, parents(network), school=fire), engine=engine)
    assert (outcome.caught, outcome.clearance) == (caught, clearance)


@both_engines
@pytest.mark.parametrize("mode", ["car", "pickup"])
def test_drivers_who_lock_a_ring_on_the_way_to_their_stops_turn_away_in_the_end(engine, mode):
    """Each stop is most of the way round a one-way ring, so nobody has another road to it."""
    network, _ = ring(3, 12, 8)
    nodes = [network.node_index[f"r{i}"] for i in range(3)]
    names = [str(node) for node in nodes]
    groups = tuple(
        Group(names[i], people=((node, 12),), mode=mode, fleet=names[i], via=nodes[i - 1])
        for i, node in enumerate(nodes)
    )
    fleets = tuple(Fleet(names[i], 12, 1, nodes[i - 2]) for i in range(3) if mode == "pickup")
    outcome = simulate(network, replace(model(), groups=groups, fleets=fleets), engine=engine)
    assert outcome.gridlocks
    assert outcome.clearance > 10
    assert outcome.people == 36
    assert outcome.evacuated == 36 or mode == "pickup"  # no road leads back in from the shelter


def test_a_day_is_the_same_whatever_was_simulated_before():
    """The first ends with drivers on their way to the stop, in rows that others fill next."""
    network = school_town(people=20)
    rules = with_hazard(network, parents(network, share=0.5), homefork=100)
    engine = create_engine(network, rules, [NO_PLAN])
    usual = engine.mean_conditions()
    fewer = usual._replace(people=usual.people // 2).ordered_at(99.5)
    expected = engine.simulate(0, usual).trips.arrival
    assert engine.simulate(0, fewer).caught == 10
    assert (engine.simulate(0, usual).trips.arrival == expected).all()
