from dataclasses import replace

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evacsel.network.exits import list_exits
from evacsel.network.roads import Node
from evacsel.network.zones import assign_zones, sources_by_zone
from evacsel.scenario.loading import load_scenario
from tests.network.streets import crossroads, sketch
from tests.planning.towns import grid, tangles


def zones_of(network, count):
    zoned = assign_zones(network, count)
    return {
        zone: "".join(zoned.nodes[source].id for source in sources)
        for zone, sources in sources_by_zone(zoned).items()
    }


def without_zones(network):
    return replace(network, nodes=tuple(replace(node, zone="") for node in network.nodes))


def test_each_valley_is_a_zone_named_after_its_street():
    homes = [Node(name, 10) for name in "adbecf"]
    roads = [("a-b-c-x", "Oak Way", 10), ("d-e-f-y", "Elm Way", 10), ("x-y", "Low Road", 10)]
    roads += [("x>S", "connector", 99), ("y>S", "connector", 99)]
    network = sketch([*homes, Node("x"), Node("y"), Node("S", shelter=True)], roads)
    assert zones_of(network, 2) == {"Oak Way area": "abc", "Elm Way area": "def"}
    assert [network.nodes[node].id for node in list_exits(network)] == ["x", "y"]


def test_zones_without_street_names_go_by_the_compass_or_by_number():
    unnamed = without_zones(crossroads(named=False))
    assert zones_of(unnamed, 2) == {"Node a": "a", "East 1": "bc"}  # b and c meet at x
    assert zones_of(without_zones(crossroads(named=False, mapped=False)), 1) == {"Zone 1": "abc"}


def test_zones_of_an_even_grid_are_contiguous_and_comparable():
    people = {f"{row}.{column}": 10 for row in range(1, 11) for column in range(12)}
    network = assign_zones(grid(12, people, ["0.0", "0.11", "11.0", "11.11"]), 6)
    graph = nx.Graph((link.tail, link.head) for link in network.links)
    zones = sources_by_zone(network).values()
    assert len(zones) == 6
    assert all(nx.is_connected(graph.subgraph(zone)) for zone in zones)
    assert max(map(len, zones)) <= 3 * min(map(len, zones))


def test_the_users_zones_stay_and_blank_sources_get_their_own():
    network = crossroads()
    nodes = [replace(node, zone="") if node.id == "c" else node for node in network.nodes]
    assert zones_of(replace(network, nodes=tuple(nodes)), 12) == {
        "West": "ab",
        "Mill Lane area": "c",
    }


@pytest.mark.slow
@given(tangles(), st.integers(1, 6))
def test_every_source_gets_a_zone_that_no_node_is_called(network, count):
    zoned = assign_zones(network, count)
    zones = sources_by_zone(zoned)
    assert sum(map(len, zones.values())) == len(network.sources)
    assert not zones.keys() & network.node_index.keys()
    assert min(count, len(network.sources)) <= len(zones) <= max(count, len(network.shelters))


def test_only_the_traffic_model_makes_zones(fork, tmp_path):
    path = fork()
    links = "from,to,capacity,time,length\na,s,10,1,500\na,t,10,2,900\n"
    (tmp_path / "roads/links.csv").write_text(links)

    def zone(*overrides):
        return load_scenario(path, overrides).evacuation.network.nodes[0].zone

    assert zone() == ""
    assert zone("model.congestion=traffic") == "Node a"
