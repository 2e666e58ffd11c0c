"""What holds on any network, in both engines of the traffic model."""

from dataclasses import fields, replace
from random import Random
from unittest import mock

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from evacsel.simulation.registry import create_engine
from evacsel.simulation.traffic.records import MINUTE
from evacsel.simulation.traffic.specification.engine import SimulatedDay
from tests.plans import change_plan
from tests.simulation.traffic.towns import cut, random_case, random_hazard_case

seeds = st.integers(0, 2**32)


def conditions_of(engine, seed):
    """Mean conditions, at which ties are common, or else a random day."""
    return engine.mean_conditions() if seed % 2 else engine.draw_conditions(seed, 0)


def assert_same(one, other):
    for field in fields(one):
        np.testing.assert_equal(getattr(one, field.name), getattr(other, field.name), field.name)


def both_outcomes(seed, draw_case=random_case):
    network, model, plan = draw_case(seed)
    engines = [create_engine(network, model, [plan], name) for name in ("simpy", "compiled")]
    return [engine.simulate(0, conditions_of(engine, seed)) for engine in engines]


@pytest.mark.slow
@settings(max_examples=250)
@given(seeds)
def test_the_engines_agree_in_everything(seed):
    assert_same(*both_outcomes(seed))


@pytest.mark.slow
@settings(max_examples=120)
@given(seeds)
def test_the_engines_agree_under_a_hazard(seed):
    assert_same(*both_outcomes(seed, random_hazard_case))


@pytest.mark.slow
@settings(max_examples=60)
@given(seeds, st.sampled_from([random_case, random_hazard_case]))
def test_the_engines_agree_when_events_are_queued_as_in_a_city(seed, draw_case):
    with mock.patch("evacsel.simulation.traffic.compiled.engine.count_levels", return_value=1):
        assert_same(*both_outcomes(seed, draw_case))


@pytest.mark.slow
@settings(max_examples=150)
@given(seeds)
def test_under_a_hazard_everyone_is_safe_stranded_or_caught(seed):
    network, model, plan = random_hazard_case(seed)
    engine = create_engine(network, replace(model, objective="mean"), [plan])
    conditions = engine.draw_conditions(seed, 0)
    outcome = engine.simulate(0, conditions)
    trips = outcome.trips
    assert outcome.evacuated + outcome.stranded + outcome.caught == conditions.people.sum()
    assert (trips.caught.sum(), trips.stranded.sum()) == (outcome.caught, outcome.stranded)
    assert engine.count_lost(0, conditions).sum() == outcome.lost
    brief = engine.replicate(seed, np.array([0]), np.array([0]), common=True)
    assert (brief.caught, brief.stranded) == (outcome.caught, outcome.stranded)
    assert brief.mean == (outcome.mean or 0)

    case = model.hazard.cases[conditions.hazard_case]
    reached = np.array(case.nodes) / conditions.hazard_speed - model.hazard.order_at
    arrived = ~np.isnan(trips.arrival)
    assert np.isinf(reached[trips.shelter[arrived & (trips.caught == 0)]]).all()
    at_home = (trips.lost_on < 0) & (trips.stranded > 0)
    assert np.isinf(reached[trips.source[at_home]]).all()


@pytest.mark.slow
@settings(max_examples=100)
@given(seeds)
def test_a_hazard_that_comes_after_everyone_is_safe_changes_nothing(seed):
    """Unless it reaches a shelter, or one has no room for a carload of up to 4."""
    network, model, plan = random_hazard_case(seed)
    calm = create_engine(network, replace(model, hazard=None), [plan])
    outcome = calm.simulate(0, conditions_of(calm, seed))
    assume(np.isnan(outcome.trips.lost_at).all() and outcome.trips.people.all())
    at_shelters = zip(network.shelters, outcome.shelters, strict=True)
    assume(all(people < (network.nodes[at].places or np.inf) - 4 for at, people in at_shelters))
    spared = np.array([node.shelter for node in network.nodes])
    cases = [replace(c, nodes=np.where(spared, np.inf, c.nodes)) for c in model.hazard.cases]
    model = replace(model, hazard=replace(model.hazard, cases=tuple(cases)))
    engine = create_engine(network, model, [plan])
    late = conditions_of(engine, seed).ordered_at(-outcome.clearance - 1e-6)
    assert_same(engine.simulate(0, late), outcome)


@pytest.mark.slow
@given(seeds)
def test_replications_are_outcomes_in_brief_whatever_was_simulated_before(seed):
    network, model, plan = random_case(seed)
    days = np.array([2, 0, 1, 0])
    brief = create_engine(network, model, [plan]).replicate(
        seed, np.zeros_like(days), days, common=True, with_p90=True
    )
    for row, day in enumerate(days):
        engine = create_engine(network, model, [plan])
        outcome = engine.simulate(0, engine.draw_conditions(seed, day))
        assert brief.last_arrival[row] == outcome.clearance
        assert brief.stranded[row] == outcome.stranded
        assert outcome.p90 in (None, brief.p90[row])


@pytest.mark.slow
@settings(max_examples=300)
@given(seeds)
def test_nobody_is_lost_and_no_shelter_overfills(seed):
    network, model, plan = random_case(seed)
    engine = create_engine(network, model, [plan])
    conditions = conditions_of(engine, seed)
    outcome = engine.simulate(0, conditions)
    assert outcome.evacuated + outcome.stranded == conditions.people.sum()
    assert outcome.shelters.sum() == outcome.evacuated
    for node, people in zip(network.shelters, outcome.shelters, strict=True):
        assert people <= (network.nodes[node].places or people)
    has_limits = any(node.places for node in network.nodes)
    if not (has_limits or model.closures or plan.reversed):
        assert outcome.stranded == 0


@pytest.mark.slow
@given(seeds)
def test_no_road_holds_more_than_its_storage_or_passes_more_than_its_capacity(seed):
    network, model, plan = random_case(seed)
    plan = change_plan(plan, reversed=())
    engine = create_engine(network, model, [plan], "simpy")
    conditions = conditions_of(engine, seed)
    evacuation = SimulatedDay(engine.set_up(engine.tabulate(plan), conditions))
    evacuation.run()
    traffic = model.traffic
    for road in evacuation.roads:
        if road.is_home or not road.entries:
            continue
        links = np.flatnonzero(engine.graph.road_of == road.number)
        rate = conditions.capacity[links].min() * (1 - traffic.background)
        rate /= traffic.people_per_vehicle
        minutes = conditions.time[links].sum()
        entries = np.array(road.entries) / MINUTE
        exits = np.array(road.exits) / MINUTE
        assert (np.diff(entries) >= 1 / rate - 1e-7).all()
        assert (np.diff(exits) >= 1 / rate - 1e-7).all()
        if (
            not (model.groups and model.closures) and not road.turning_room
        ):  # a narrowed road draws a long vehicle out
            assert (exits - entries >= minutes - 1e-7).all()
        if network.links[links[0]].road_class != "connector":
            room = sum(network.links[k].length * network.links[k].lanes for k in links)
            storage = max(room / traffic.spacing, rate * minutes + 1)
            held = np.arange(1, len(entries) + 1) - np.searchsorted(exits, entries, side="right")
            overhang = (
                max(v.size for v in evacuation.vehicles) - 1
            )  # of a long vehicle that took the last place
            assert held.max() <= storage + overhang + 1e-6


@pytest.mark.slow
@settings(max_examples=200)
@given(seeds, st.sampled_from([0.01, 0.3, 0.5]), st.booleans())
def test_cutting_a_link_in_two_changes_nothing(seed, part, both_ways):
    """A road that is cut in both its directions even has the same random days."""
    network, model, plan = random_case(seed)
    plan = change_plan(plan, reversed=())
    link = Random(seed).choice(network.links)
    there = network.between(link.tail, link.head)
    back = network.between(link.head, link.tail)
    assume(len(there) == 1)
    is_one_road = (
        len(back) == 1
        and replace(network.links[back[0]], id=link.id, tail=link.tail, head=link.head) == link
    )
    assume(is_one_road or not back)
    assume(not any(c.crash and {*c.links} & {*there, *back} for c in model.closures))
    outcomes = []
    indices = there + back if both_ways else there
    for town, its_plan in ((network, plan), cut(network, plan, indices, part)):
        engine = create_engine(town, model, [its_plan])
        conditions = engine.draw_conditions(seed, 0) if both_ways else engine.mean_conditions()
        outcomes.append(engine.simulate(0, conditions))
    whole, in_two = outcomes
    assert in_two.stranded == whole.stranded
    assert in_two.trips.arrival == pytest.approx(whole.trips.arrival, abs=1e-5, nan_ok=True)


@pytest.mark.slow
def test_the_random_towns_reach_every_feature():
    """Else the tests above would prove less than they seem to."""
    outcomes = []
    beyond = []
    for seed in range(300):
        network, model, plan = random_case(seed)
        engine = create_engine(network, model, [plan])
        outcomes.append(engine.simulate(0, engine.mean_conditions()))
        beyond.append(network.node_index.get("beyond") in outcomes[-1].trips.shelter)
    assert sum(outcome.stranded > 0 for outcome in outcomes) > 10
    assert sum(outcome.rerouted > 0 for outcome in outcomes) > 10
    assert sum(outcome.gridlocks > 0 for outcome in outcomes) > 3
    assert sum(outcome.trips.group.any() for outcome in outcomes) > 10
    assert sum(beyond) > 10
