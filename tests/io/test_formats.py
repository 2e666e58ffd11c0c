"""Small files written after each format's specification, with their values worked out."""

import json
from pathlib import Path

import pytest

GRAPHML = """<?xml version="1.0"?>{doctype}
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="x" for="node" attr.name="x"/><key id="y" for="node" attr.name="y"/>
<key id="l" for="edge" attr.name="length"/><key id="h" for="edge" attr.name="highway"/>
<key id="s" for="edge" attr.name="maxspeed"/><key id="n" for="edge" attr.name="name"/>
<graph edgedefault="directed">
<node id="007"><data key="x">10</data><data key="y">50</data></node>
<node id="7"><data key="x">10.02</data><data key="y">50</data></node>
{edges}
</graph></graphml>"""


def edge(ends, highway, extra=""):
    data = f'<data key="l">1609.344</data><data key="h">{highway}</data>{extra}'
    return '<edge source="{}" target="{}">{}</edge>'.format(*ends, data)


def links(network):
    name = [node.id for node in network.nodes]
    return [
        (name[k.tail], name[k.head], round(k.capacity, 6), round(k.time, 6)) for k in network.links
    ]


def test_graphml_with_lists_loops_footways_and_parallel_links(imported):
    edges = [
        edge(("007", "7"), "primary", """<data key="s">['30 mph', '60 mph']</data>"""),
        edge(("007", "7"), "residential", """<data key="n">['Elm', 'Ash']</data>"""),
        edge(("007", "7"), "footway"),
        edge(("7", "7"), "residential"),
    ]
    text = GRAPHML.format(doctype="", edges="".join(edges))
    network = imported({"a.graphml": text}, "--source", "007=90", "--shelter", "7")
    assert links(network) == [("007", "7", 28.333333, 2), ("007", "7", 26.666667, 3.218688)]
    assert network.links[1].name == "Elm / Ash"
    assert (network.nodes[1].x, network.nodes[1].y) == (10.02, 50)


def test_xml_entities_are_not_expanded(imported):
    doctype = '<!DOCTYPE graphml [<!ENTITY a "primary">]>'
    text = GRAPHML.format(doctype=doctype, edges=edge(("007", "7"), "&a;"))
    assert "entit" in imported({"a.graphml": text}, fails=True)


def test_attribute_text_is_never_evaluated(imported):
    name = """<data key="n">[__import__('os').mkdir('ran')]</data>"""
    text = GRAPHML.format(doctype="", edges=edge(("007", "7"), "primary", name))
    imported({"a.graphml": text}, "--source", "007=9", "--shelter", "7")
    assert not Path("ran").exists()


def test_tntp_with_zones_and_connectors(imported):
    net = """<NUMBER OF ZONES> 2
<NUMBER OF NODES> 4
<FIRST THRU NODE> 3
<NUMBER OF LINKS> 5
<END OF METADATA>
~ init_node term_node capacity length free_flow_time b power speed toll link_type ;
1 3 6000 1 0 0.15 4 0 0 1 ;
3 2 6000 1 0 0.15 4 0 0 1 ;
2 4 6000 1 0 0.15 4 0 0 1 ;
3 4 1800 3 5 0.15 4 0 0 1 ;
4 3 1800 3 5 0.15 4 0 0 1 ;
"""
    flags = "--source", "1=60", "--shelter", "4", "--people-per-vehicle", 2
    network = imported({"a_net.tntp": net}, *flags)
    assert links(network)[0] == ("1", "3", 200, 0)
    assert links(network)[3] == ("3", "4", 60, 5)
    assert {node.id for node in network.nodes if not node.through} == {"1", "2"}


def test_gmns_with_capacity_per_lane_and_an_undirected_link(imported):
    files = {
        "link.csv": "link_id,from_node_id,to_node_id,directed,length,free_speed,lanes,capacity,"
        "allowed_uses\n1,1,2,FALSE,2,60,3,1200,AUTO\n2,1,2,TRUE,2,5,1,1200,WALK\n",
        "node.csv": "node_id,x_coord,y_coord\n1,10,50\n2,10.028,50\n",
        "config.csv": "dataset_name,long_length,speed\nsmall,kilometer,kph\n",
    }
    network = imported(files, "--source", "1=60", "--shelter", "2")
    assert links(network) == [("1", "2", 60, 2), ("2", "1", 60, 2)]


def test_geojson_lines_with_people_snapped_to_the_nearest_node(imported):
    def road(start, end, **properties):
        geometry = {"type": "LineString", "coordinates": [[start, 0.5], [end, 0.5]]}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    roads = [road(1, 1.01, highway="primary", oneway="yes"), road(1.01, 1.02, highway="primary")]
    files = {
        "roads.geojson": json.dumps({"type": "FeatureCollection", "features": roads}),
        "people.csv": "lon,lat,residents\n1.001,0.5,30\n0.999,0.5,12\n",
        "shelters.csv": "lon,lat,name\n1.02,0.5001,School\n",
    }
    network = imported(files)
    # A hundredth of a degree is 1.112 km here, driven at 60 km/h.
    assert [link.time for link in network.links] == pytest.approx([1.112] * 3, rel=0.003)
    assert [(n.people, n.shelter) for n in network.nodes] == [(42, False), (0, False), (0, True)]


def test_a_link_table_with_its_own_names_and_a_row_for_each_vehicle(imported):
    files = {
        "links.csv": "Von;Nach;Cap (veh/h);Travel time (s)\n01;02;900;90,0\n",
        "od.csv": "origin,destination\n01,02\n01,02\n01,02\n",
    }
    flags = "--column", "from=Von", "--column", "to=Nach", "--people-per-vehicle", 2
    network = imported(files, *flags, "--people", "raw/od.csv")
    assert links(network) == [("01", "02", 30, 1.5)]
    assert network.people == 6


def test_the_table_of_classes_can_be_overridden(imported):
    Path("mine.csv").write_text("class,lanes,capacity,speed\nresidential,2,300,20\n")
    roads = {"roads.csv": "from,to,length_m,highway\na,b,1000,residential\n"}
    flags = "--source", "a=5", "--shelter", "b", "--one-way", "--classes", "mine.csv"
    assert links(imported(roads, *flags)) == [("a", "b", 10, 3)]


def test_implausible_units_are_warned_of(imported):
    roads = {"roads.csv": "from,to,capacity,time,lanes\na,b,20,1,1\n"}
    imported(roads, "--source", "a=5", "--shelter", "b", "--unit", "capacity=veh/h")
    assert "capacities are implausible" in " ".join(imported.told["warnings"])


def test_nothing_is_overwritten_unasked(imported, cli):
    imported({"r.csv": "from,to,capacity,time\na,b,20,1\n"}, "--source", "a=5", "--shelter", "b")
    before = Path("out/nodes.csv").read_bytes()
    again = "import", "raw/r.csv", "--out", "out", "--source", "a=6", "--shelter", "b"
    assert "--force" in cli(*again).stderr
    assert Path("out/nodes.csv").read_bytes() == before
    assert cli(*again, "--force").exit_code == 0
    assert Path("out/nodes.csv").read_bytes() != before


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--source", "z=5", "--shelter", "b"], "'z'"),
        (["--source", "b=5", "--shelter", "a", "--one-way"], "can reach no shelter"),
        (["--source", "a=60000000", "--shelter", "b"], "which is the limit"),
        (["--source", "a=many"], "whole number"),
    ],
)
def test_bad_flags_write_nothing(imported, flags, message):
    assert message in imported({"r.csv": "from,to,capacity,time\na,b,20,1\n"}, *flags, fails=True)
