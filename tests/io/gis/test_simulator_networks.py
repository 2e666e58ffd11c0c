"""MATSim's and SUMO's networks, and graphs in memory."""

import gzip
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import shapely

import evacsel
from evacsel.scenario.loading import load_scenario
from tests.io.gis.layers import ends, load

MATSIM = """<?xml version="1.0"?><network>
<attributes><attribute name="coordinateReferenceSystem">EPSG:25832</attribute></attributes>
<nodes><node id="a" x="500000" y="5800000"/><node id="b" x="501000" y="5800000"/></nodes>
<links capperiod="12:00:00">
<link id="1" from="a" to="b" length="1000" freespeed="10" capacity="14400" permlanes="2.0"
 oneway="0" modes="bike, car"><attributes><attribute name="type">primary</attribute></attributes>
</link>
<link id="2" from="b" to="a" length="1000" freespeed="10" capacity="9999" modes="rail"/>
</links></network>"""
SUMO = """<net><location netOffset="-500000.00,-5800000.00"
 projParameter="+proj=utm +zone=32 +ellps=WGS84 +datum=WGS84 +units=m +no_defs"/>
<edge id=":b_0" function="internal"><lane speed="9" length="9"/></edge>
<edge id="e" from="a" to="b" name="Ring" type="highway.primary" shape="0,0 300,400 600,0">
 <lane allow="pedestrian" speed="2" length="990"/><lane disallow="tram" speed="10" length="990"/>
 <lane speed="10" length="990"/></edge>
<edge id="r" from="b" to="a" type="railway.rail"><lane allow="rail" speed="40" length="600"/></edge>
<junction id="a" type="dead_end" x="0" y="0"/><junction id="b" type="traffic_light" x="600" y="0"/>
<junction id=":b_1" type="internal" x="600" y="1"/></net>"""


def test_matsim():
    Path("network.xml.gz").write_bytes(gzip.compress(MATSIM.encode()))
    network = load("network.xml.gz").network
    [link] = network.links
    assert (link.capacity, link.lanes, link.road_class) == (20, 2, "primary")
    assert (link.time, network.crs) == (pytest.approx(100 / 60), "EPSG:25832")


def test_sumo():
    Path("town.net.xml").write_text(SUMO)
    result = load("town.net.xml")
    [link] = result.network.links
    assert (ends(result), link.name, link.lanes) == ([("a", "b")], "Ring", 2)
    assert link.capacity == pytest.approx(2 * 1700 / 60)
    assert (link.length, link.geometry[1]) == (1000, (500_300, 5_800_400))
    assert (result.network.crs, result.network.nodes[1].control) == ("EPSG:32632", "signal")


def osmnx_graph():
    graph = nx.MultiDiGraph(crs="epsg:4326", created_with="OSMnx 2.0.1")
    for node, x in ((11, 10), (12, 10.01), (13, 10.02)):
        graph.add_node(node, x=np.float64(x), y=50.001)
    bend = shapely.LineString([(10, 50.001), (10.005, 50.003), (10.01, 50.001)])
    tags = {"highway": "primary", "length": np.float64(1000), "oneway": False, "lanes": "3"}
    tags |= {"lanes:forward": "2", "maxspeed": ["30", "50"], "name": ["Elm", "Ash"]}
    graph.add_edge(11, 12, reversed=False, geometry=bend, **tags)
    graph.add_edge(12, 11, reversed=True, **tags)
    graph.add_edge(12, 13, highway="primary", length=720.0, oneway=True, maxspeed=float("nan"))
    return graph


def test_an_osmnx_graph_runs_with_no_file():
    roads = osmnx_graph()
    roads.add_edge(12, 13, highway="residential", length=900.0, oneway=True)
    town = evacsel.from_networkx(roads, {(10, 50.001): 50}, [13], model="paper")
    graph = evacsel.to_networkx(town)
    assert [(k["capacity"], k["time"]) for *_, k in graph.edges(data=True)] == [
        (50, 2),
        (25, 2),
        (25, 0.72),
        (10, 1.8),
    ]
    assert (graph["11"]["12"][0]["name"], graph["11"]["12"][0]["geometry"].length > 0.01) == (
        "Elm / Ash",
        True,
    )
    assert evacsel.run(town, top=1, overrides={"plans.use": 1}).selected
    assert "OpenStreetMap" in graph.graph["credit"]
    town.save("kept")
    folder = Path(town)
    del town
    assert not folder.exists()
    assert load_scenario("kept").evacuation.network.people == 50


def test_a_scenario_comes_back_from_its_graph():
    graph = evacsel.to_networkx("town")
    town = evacsel.from_networkx(graph, people_per_vehicle=2.5)
    again = evacsel.to_networkx(town)
    assert nx.utils.graphs_equal(again, graph)
    assert sum(people for _, people in graph.nodes(data="people")) == 6800


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"people": {11: -1}}, r"people\[11\] is -1"),
        ({"people": {99: 5}}, "there is no node '99'"),
        ({"people": {13: 5}, "shelters": [11]}, "5 people can reach no shelter"),
        ({"exit": True}, "Did you mean 'exits'"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(evacsel.InputError, match=message):
        evacsel.from_networkx(osmnx_graph(), **arguments)


def test_a_saved_graph_is_as_open_to_colleagues_as_any_new_folder(tmp_path):
    town = evacsel.from_networkx(osmnx_graph(), {11: 50}, [12], model="paper")
    town.save(tmp_path / "saved")
    (tmp_path / "plain").mkdir()
    assert (tmp_path / "saved").stat().st_mode == (tmp_path / "plain").stat().st_mode
    assert (tmp_path / "saved/links.csv").is_file()
