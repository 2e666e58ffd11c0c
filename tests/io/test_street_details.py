"""Length, lanes, class, geometry, control and the coordinate system, from each format."""

import json
from pathlib import Path

import pytest

from evacsel.io.network_folder import read_network

A_TO_B = "--source", "a=5", "--shelter", "b"
# On the WGS 84 ellipsoid at the equator, in metres.
DEGREE_EAST = 111_319.49
DEGREE_NORTH = 110_574.28


def collection(*features, crs=None):
    document = {"type": "FeatureCollection", "features": features}
    if crs:
        document["crs"] = {"type": "name", "properties": {"name": crs}}
    return json.dumps(document)


def feature(coordinates, **properties):
    kind = "LineString" if isinstance(coordinates[0], list) else "Point"
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def test_a_two_way_road_has_its_line_in_each_direction(imported):
    bend = ((10, 0), (10.01, 0), (10.01, 0.01))
    text = collection(
        feature([list(point) for point in bend], highway="primary", lanes="4"),
        feature([10.01, 0.01], highway="traffic_signals"),
    )
    network = imported({"r.geojson": text}, "--source", "1=5", "--shelter", "2", for_traffic=True)
    there, back = network.links
    assert (there.geometry, back.geometry) == (bend, bend[::-1])
    assert (
        there.length == back.length == pytest.approx((DEGREE_EAST + DEGREE_NORTH) / 100, abs=0.01)
    )
    assert (there.lanes, there.road_class, network.crs) == (2, "primary", "EPSG:4326")
    assert [node.control for node in network.nodes] == ["", "signal"]


def test_a_projected_layer_keeps_its_system_and_gets_lengths_on_the_ground(imported):
    # Ohio South is in US survey feet, and true to scale within a part in 10,000.
    road = feature([[1_523_000, 700_000], [1_528_280, 700_000]], highway="primary")
    text = collection(road, crs="urn:ogc:def:crs:EPSG::3735")
    flags = "--source", "1=5", "--shelter", "2", "--unit", "length=ft"
    network = imported({"r.geojson": text}, *flags, for_traffic=True)
    assert network.crs == "EPSG:3735"
    assert network.links[0].length == pytest.approx(1609.347, rel=1e-4)


@pytest.mark.parametrize("name", ["EPSG:3857", "urn:ogc:def:crs:EPSG::900913", "ESRI:102100"])
def test_web_mercator_gives_lengths_on_the_ground(imported, name):
    # At 60 degrees north the map is twice life size, and a degree of longitude is 55,800 m.
    road = feature([[0, 8_399_738], [DEGREE_EAST / 50, 8_399_738]], highway="primary")
    flags = "--source", "1=5", "--shelter", "2", "--keep-nodes"
    link = imported({"r.geojson": collection(road, crs=name)}, *flags, for_traffic=True).links[0]
    assert (link.length, link.time) == pytest.approx((1116, 1.116), rel=1e-4)


def test_graphml(imported):
    text = """<graphml><key id="geometry" for="edge"/><graph edgedefault="directed">
    <data key="crs">epsg:4326</data>
    <node id="a"><data key="x">10</data><data key="y">0</data><data key="highway">stop</data></node>
    <node id="m"><data key="x">10.001</data><data key="y">0</data></node>
    <node id="b"><data key="x">10.002</data><data key="y">0</data></node>
    <edge source="a" target="m"><data key="highway">collector</data><data key="length">120</data>
      <data key="geometry">LINESTRING (10.001 0, 10.0005 0.0002, 10 0)</data></edge>
    <edge source="m" target="b"><data key="highway">motorway</data><data key="length">112</data>
      <data key="junction">roundabout</data></edge></graph></graphml>"""
    network = imported({"a.graphml": text}, *A_TO_B, for_traffic=True)
    assert [node.control for node in network.nodes] == ["stop", "roundabout", "roundabout"]
    assert [(k.length, k.lanes, k.road_class, k.geometry) for k in network.links] == [
        (120, 1, "tertiary", ((10, 0), (10.0005, 0.0002), (10.001, 0))),
        (112, 2, "motorway", ()),
    ]


def test_gmns(imported):
    files = {
        "link.csv": "link_id,from_node_id,to_node_id,length,lanes,facility_type,geometry_id,"
        "allowed_uses\n1,a,m,0.1,1,local,,motor\n2,m,b,1,3,arterial,g,motor\n",
        "node.csv": "node_id,x_coord,y_coord,node_type,ctrl_type\n"
        "a,0,0,centroid,\nm,528,0,,4_stop\nb,5808,0,,signal\n",
        "geometry.csv": 'geometry_id,geometry\ng,"LINESTRING (5808 0, 3000 9, 528 0)"\n',
        "use_group.csv": 'use_group,uses\nmotor,"bus,private"\nprivate,car\n',
        "config.csv": "long_length,speed,crs\nmile,mph,3735\n",
    }
    network = imported(files, *A_TO_B, for_traffic=True)
    assert network.crs == "EPSG:3735"
    assert [node.control for node in network.nodes] == ["", "all-way", "signal"]
    assert [(k.length, k.lanes, k.road_class, k.geometry) for k in network.links] == [
        (160.93, 1, "connector", ()),
        (1609.34, 3, "primary", ((528, 0), (3000, 9), (5808, 0))),
    ]


def test_a_link_table_with_virtual_links_and_lanes_from_capacity(imported):
    roads = (
        "from,to,capacity,time,length_km,lanes,type,WKT\n"
        'a,m,5400,1,1,,primary,"MULTILINESTRING ((0 0, 4 3), (4 3, 9 0))"\n'
        "m,n,1900000,1,1,1000,out,POINT (1 1)\nn,b,900,1,1,1,virtual,\n"
    )
    network = imported({"r.csv": roads}, *A_TO_B, "--people-per-vehicle", 2, for_traffic=True)
    assert [(k.lanes, k.road_class) for k in network.links] == [
        (3, "primary"),
        (1000, "connector"),
        (1, "connector"),
    ]
    assert network.links[0].geometry == ((0, 0), (4, 3), (9, 0))
    assert "1 link is no WKT line" in " ".join(imported.told["warnings"])


def test_lines_in_another_system_than_the_nodes_are_not_kept(imported):
    files = {
        "links.csv": 'from,to,capacity,time,wkt\na,b,9,1,"LINESTRING (500 0, 501 1, 502 0)"\n',
        "nodes.csv": "id,lon,lat\na,10,0\nb,10.01,0\n",
    }
    (link,) = imported(files, *A_TO_B, for_traffic=True).links
    assert (link.geometry, link.length) == ((), round(DEGREE_EAST / 100, 2))
    assert "lies far from its nodes" in " ".join(imported.told["warnings"])


@pytest.mark.parametrize("lengths", [(4, 6), (0.001, 0.002)], ids=["the times", "in no unit"])
def test_what_is_no_true_length_is_left_out(imported, lengths):
    imported(
        {"r.csv": "from,to,capacity,time,length\na,m,9,4,{}\nm,b,9,6,{}\n".format(*lengths)},
        *A_TO_B,
    )
    assert "length" not in Path("out/links.csv").read_text()


def test_importing_over_a_network_does_not_keep_its_coordinate_system(imported):
    road = collection(feature([[10, 0], [10.01, 0]], highway="primary"))
    imported({"r.geojson": road}, "--source", "1=5", "--shelter", "2")
    assert Path("out/crs.txt").read_text() == "EPSG:4326\n"
    imported({"r.csv": "from,to,capacity,time\na,b,9,1\n"}, *A_TO_B)
    assert not Path("out/crs.txt").exists()


def test_the_bundled_town_has_them():
    network, warnings = read_network(Path(__file__).parents[2] / "networks/town", for_traffic=True)
    assert (network.crs, warnings) == ("EPSG:4326", [])
    high_street = network.links[0]  # 40 km/h
    assert high_street.length == pytest.approx(high_street.time * 40_000 / 60, rel=0.005)
