"""The graph on which both engines work."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from evacsel.simulation.traffic.chains import Chain, find_ways_back
from evacsel.simulation.traffic.graph import build_graph
from tests.simulation.traffic.towns import model, random_stops_case, town

OTHER_SETTINGS = {
    "junctions": lambda value: not value,
    "signals": lambda value: not value,
    "drive_on": {"left": "right", "right": "left"}.get,
    "people_per_vehicle": lambda value: 2 * value,
}


def list_variants(rules):
    yield from (replace(rules, hazard=None), replace(rules, closures=()))
    yield replace(rules, groups=(), fleets=())
    for name, change in OTHER_SETTINGS.items():
        settings = replace(rules.traffic, **{name: change(getattr(rules.traffic, name))})
        yield replace(rules, traffic=settings)


@pytest.mark.parametrize("seed", Random(1).sample(range(1000), 12))
def test_a_variant_has_its_own_graph_whichever_was_built_before(seed):
    network, rules, _ = random_stops_case(seed)
    build_graph(network, rules)
    for variant in list_variants(rules):
        anew = build_graph(replace(network), variant)
        np.testing.assert_equal(build_graph(network, variant)._asdict(), anew._asdict())


def test_a_day_on_one_graph_leaves_the_next_graph_as_new():
    network = town([("a", "s", 10, 1, 1000)], {"a": 5}, {"s": None})
    used = build_graph(network, model())
    used.approaches["left"] = used.nodes["others"] = 7
    graph = build_graph(network, model())
    assert not graph.approaches["left"].any()
    assert not graph.nodes["others"].any()


def test_drivers_turn_back_on_their_own_road_and_not_on_one_beside_it():
    roads = [("b", "a", 10, 3, 3000, {"name": "Loop Lane"})]
    roads += [(*ends, 10, 1, 1000, {"name": "High Street"}) for ends in ("ab", "bs", "ba", "sb")]
    network = town(roads, {"a": 5}, {"s": None})
    chain = Chain(network.node_index["a"], network.node_index["s"], (1, 2))
    assert find_ways_back(network, [chain])[chain].links == (4, 3)
