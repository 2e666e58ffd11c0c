"""What holds for walkers on any network."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from tests.simulation.traffic import towns
from tests.simulation.traffic.test_properties import assert_same, both_outcomes, seeds
from tests.simulation.walking import cases


@pytest.mark.slow
@settings(max_examples=60)
@given(seeds)
def test_the_engines_agree(seed):
    assert_same(*both_outcomes(seed, cases.random_case))


@pytest.mark.slow
@settings(max_examples=60)
@given(seeds)
def test_every_walker_is_counted_and_no_tower_overfills(seed):
    network, model, plan = cases.random_case(seed)
    outcome = towns.simulate(network, model, plan)
    assert outcome.people == outcome.trips.people.sum() == sum(g.people for g in outcome.groups)
    assert outcome.people == network.people
    for node, people in zip(network.refuges, outcome.refuges, strict=True):
        assert people <= (network.nodes[node].refuge_places or people)


@pytest.mark.slow
@settings(max_examples=40)
@given(seeds)
def test_a_lone_walker_takes_the_shortest_way(seed):
    network, _, _ = cases.random_case(seed)
    home = network.sources[seed % len(network.sources)]
    plain = {"refuge": False, "places": None, "through": True}
    nodes = [replace(node, people=int(i == home), **plain) for i, node in enumerate(network.nodes)]
    links = [replace(link, road_class="") for link in network.links]
    network = replace(network, nodes=tuple(nodes), links=tuple(links))
    metres = cases.find_shortest_walks(network)[0].get(home, np.nan)
    np.testing.assert_allclose(towns.simulate(network, cases.model()).trips.arrival, metres / 100)
