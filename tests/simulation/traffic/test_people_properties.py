"""What holds on any network with an area, groups, refuges and zones that are told late."""

import math
from collections import Counter
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings

from evacsel.network.plans import FreeOrder, Plan
from evacsel.network.plans.kinds import arrange
from evacsel.network.plans.notice import Notice
from evacsel.simulation.model import Area, Group, Response
from evacsel.simulation.registry import create_engine
from tests.plans import change_plan
from tests.simulation.traffic.test_properties import assert_same, both_outcomes, seeds
from tests.simulation.traffic.towns import random_case, random_hazard_case, random_stops_case

pytestmark = pytest.mark.slow

COUNTS = ("evacuated", "stranded", "caught", "stayed", "in_refuge", "without_shelter")


def random_people_case(seed, draw_case=None):
    network, model, plan = (draw_case or (random_hazard_case if seed % 3 else random_case))(seed)
    random = Random(seed + 3)
    nodes = [
        replace(node, refuge=True, refuge_places=random.choice([None, 3, 12]))
        if random.random() < 0.12
        else replace(node, people=4)
        if node.shelter and node.places is None and random.random() < 0.2
        else node
        for node in network.nodes
    ]
    network = replace(network, nodes=tuple(nodes))
    free = plan.free_orders
    if network.refuges:
        free = [
            FreeOrder(source, goal=random.choice(network.refuges))
            for source in network.sources
            if source not in plan.effect.orders and random.random() < 0.4
        ] + list(free)
    plan = change_plan(plan, network, free_orders=free)
    notices = [
        Notice(
            str(source), (source,), random.choice([1, 3, math.inf]), random.choice([0.5, math.inf])
        )
        for source in network.sources
        if random.random() < 0.3
    ]
    plan = Plan(plan.id, arrange([*plan.measures, *notices]), plan.terrain)
    area = None
    if random.random() < 0.5:
        within = [
            i for i, node in enumerate(nodes) if random.random() < (0.1 if node.shelter else 0.75)
        ]
        area = Area(tuple(within), random.choice([0, 0.4, 1]))
    home = random.choice(network.sources)
    counted = ((home, random.randint(0, nodes[home].people)),)
    groups = (
        Group("residents", refuse=random.choice([0, 0.1])),
        Group("pupils", people=counted, people_per_vehicle=4, refuse=random.choice([0, 0.5])),
    )
    response = Response(random.choice([1, 0.8]), 0.5, random.choice([0, 0.2]))
    return network, replace(model, area=area, response=response, groups=model.groups + groups), plan


@settings(max_examples=40)
@given(seeds)
def test_the_engines_agree_on_who_leaves_and_where_they_end(seed):
    assert_same(*both_outcomes(seed, random_people_case))


@settings(max_examples=8)
@given(seeds)
def test_the_engines_agree_with_stops_and_fleets_too(seed):
    assert_same(*both_outcomes(seed, lambda seed: random_people_case(seed, random_stops_case)))


@settings(max_examples=60)
@given(seeds)
def test_everyone_in_each_group_is_safe_stranded_or_caught_or_has_stayed(seed):
    network, model, plan = random_people_case(seed)
    engine = create_engine(network, model, [plan])
    conditions = engine.draw_conditions(seed, 0)
    outcome = engine.simulate(0, conditions)
    at_shelters = sum(network.nodes[node].people for node in network.shelters)
    assert outcome.people == conditions.people.sum() + at_shelters
    assert outcome.in_refuge + outcome.without_shelter <= outcome.evacuated

    # Neither the plan nor the hazard changes who is in a group.
    everyone_stays = replace(model, hazard=None, response=Response(0, 0, 0))
    calm = create_engine(network, everyone_stays, [plan]).simulate(0, conditions)
    assert [group.people for group in outcome.groups] == [group.people for group in calm.groups]
    if not model.people_cv:
        assert outcome.groups[-1].people == model.groups[-1].people[0][1]

    brief, [groups] = engine.replicate_by_group(np.array([0]), [conditions])
    assert groups == outcome.groups
    trips = outcome.trips
    for name in COUNTS:
        assert sum(getattr(group, name) for group in groups) == getattr(outcome, name)
    for name in COUNTS[1:]:
        assert getattr(brief, name) == getattr(outcome, name)
    for name in ("stranded", "caught", "stayed", "without_shelter"):
        by_group = np.bincount(trips.group, getattr(trips, name), len(groups))
        assert by_group.tolist() == [getattr(group, name) for group in groups]
    assert engine.count_lost(0, conditions).sum() == outcome.lost - outcome.caught_staying
    assert max(group.clearance for group in groups) == outcome.clearance

    for node, people in zip(network.refuges, outcome.refuges, strict=True):
        refuge = network.nodes[node]
        places = refuge.refuge_places or refuge.places or math.inf
        assert people <= max(places, refuge.people * refuge.shelter)
    if model.hazard:
        reached = np.isfinite(model.hazard.cases[conditions.hazard_case].nodes)
        assert not trips.stayed[reached[trips.source]].any()
        for node, people in zip(network.shelters, outcome.shelters, strict=True):
            assert not (people and reached[node]) or network.nodes[node].refuge


@settings(max_examples=20)
@given(seeds)
def test_keys_that_ask_for_nothing_new_change_nothing(seed):
    """All are told at minute 0, so no share but the order's counts. An empty group is none."""
    network, model, plan = random_hazard_case(seed)
    groups = (Group("residents"), *model.groups, Group("nobody", size=3, refuse=1))
    keyed = replace(model, response=Response(1, 0.3, 0.9), groups=groups)
    told = Plan(plan.id, arrange([*plan.measures, Notice("", network.sources, 0)]), plan.terrain)
    engines = create_engine(network, model, [plan]), create_engine(network, keyed, [told])
    plain, other = (engine.simulate(0, engine.draw_conditions(seed, 0)) for engine in engines)
    assert_same(plain, replace(other, groups=other.groups[:-1]))


def test_the_random_towns_reach_every_fate():
    """Else the tests above would prove less than they seem to."""
    seen = Counter()
    for seed in range(80):
        network, model, plan = random_people_case(seed)
        engine = create_engine(network, model, [plan])
        outcome = engine.simulate(0, engine.mean_conditions())
        seen.update(
            name for name in (*COUNTS, "outside", "caught_staying") if getattr(outcome, name)
        )
    assert len(seen) == 8
    assert min(seen.values()) >= 5
