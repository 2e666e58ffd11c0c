"""Roads that a car cannot use, and signs, bans and footways, alike in every format."""

import json
import tomllib
from dataclasses import replace
from pathlib import Path

import networkx as nx
import pytest

import evacsel
from evacsel import InputError
from evacsel.io.network_folder import read_network
from tests.io.gis.layers import at, ends, line, load, marks, point, save, warned, xy
from tests.io.gis.test_osm import NODES, osm, way

OUT = {"sources": {"1": 100}, "shelter_places": {"5": None}}
FORMATS = ("osm", "geojson", "graphml")


def write(kind, *ways, node_tags=None):
    """Ways between the numbered nodes, as OpenStreetMap, an Overpass export or an OSMnx graph."""
    if kind == "osm":
        return osm(*ways, node_tags=node_tags)
    used = {n: (node_tags or {}).get(n, {}) for refs, _ in ways for n in refs}
    if kind == "geojson":
        lines = [line(*(NODES[n] for n in refs), **tags) for refs, tags in ways]
        return save("t.geojson", *lines, *(point(*NODES[n], id=n, **used[n]) for n in used))
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for n, tags in used.items():
        graph.add_node(n, **dict(zip("xy", at(*NODES[n]), strict=True)), **tags)
    for refs, tags in ways:
        for a, b in nx.utils.pairwise(refs):
            graph.add_edge(a, b, **{"oneway": False, "reversed": False} | tags)
            if tags.get("oneway") != "yes":
                graph.add_edge(b, a, **{"oneway": False, "reversed": True} | tags)
    nx.write_graphml(graph, "t.graphml")
    return "t.graphml"


def has_short_cut(result):
    """Whether a car can drive from node 1 to node 4 by the road that has no name."""
    pairs = zip(ends(result), result.network.links, strict=True)
    graph = nx.DiGraph(pair for pair, link in pairs if not link.name)
    return {"1", "4"} <= set(graph) and nx.has_path(graph, "1", "4")


def with_short_cut(kind, tags=None, barrier=None, **options):
    roads = way(1, 2, 4, **tags or {}), way(1, 7, 6, 4, name="Round"), way(4, 5, name="Out")
    return load(write(kind, *roads, node_tags={2: barrier or {}}), **OUT, **options)


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize(
    ("tags", "is_open"),
    [
        ({"motor_vehicle:forward": "no"}, False),
        ({"vehicle:backward": "no"}, True),
        ({"access": "no", "motorcar:forward": "yes"}, True),
        ({"smoothness": "impassable"}, False),
        ({"smoothness": "bad"}, True),
        ({"4wd_only": "yes"}, False),
        ({"highway": "track", "tracktype": "grade5"}, False),
        ({"highway": "track", "tracktype": "grade2"}, True),
        ({"maxwidth": "1.5"}, False),
        ({"lanes": "2", "lanes:bus:forward": "1"}, False),
    ],
)
def test_a_roads_tags(kind, tags, is_open):
    assert has_short_cut(with_short_cut(kind, tags)) == is_open
    assert has_short_cut(with_short_cut(kind, tags, access="all"))


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize(
    ("tags", "is_open"),
    [
        ({"barrier": "gate"}, True),
        ({"barrier": "cattle_grid"}, True),
        ({"barrier": "gate", "locked": "yes", "access": "private"}, False),
        ({"barrier": "chain"}, False),
        ({"barrier": "wall"}, False),
        ({"barrier": "bollard", "access": "permissive"}, False),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, True),
    ],
)
def test_a_barrier(kind, tags, is_open):
    assert has_short_cut(with_short_cut(kind, barrier=tags)) == is_open
    assert is_open or "barrier" in marks()


@pytest.mark.parametrize("kind", FORMATS)
def test_a_ford_and_an_ice_road_are_named(kind):
    assert "(an ice road)" in warned(with_short_cut(kind, {"ice_road": "yes"}))
    assert "(a ford)" in warned(with_short_cut(kind, barrier={"ford": "yes"}))
    assert "may be shut" in marks()
    assert not warned(with_short_cut(kind, {"ford": "no"}))


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize(
    ("tags", "lanes"),
    [
        ({"oneway": "yes", "lanes": "2", "lanes:bus": "1"}, [1]),
        ({"oneway": "yes", "lanes": "3", "lanes:psv": "1"}, [2]),
        ({"oneway": "yes", "lanes": "3", "motor_vehicle:lanes": "yes|yes|no"}, [2]),
        ({"oneway": "yes", "lanes": "2", "vehicle:lanes": "yes|no|yes"}, [2]),  # a cycle lane
        ({"oneway": "yes", "lanes": "2", "bus:lanes": "|designated"}, [1]),
        ({"lanes": "4", "lanes:bus": "2"}, [1, 1]),
        ({"lanes": "4", "lanes:bus:backward": "1"}, [2, 1]),
        ({"lanes": "4", "busway": "lane"}, [1, 1]),
    ],
)
def test_bus_lanes_carry_no_cars(kind, tags, lanes):
    links = load(write(kind, way(1, 2, **tags))).network.links
    assert [link.lanes for link in links] == lanes


@pytest.mark.parametrize("kind", FORMATS)
def test_a_line_with_no_highway_tag_is_no_road(kind):
    result = load(write(kind, way(1, 7, 4), ((1, 4), {"name": "Grid Line"})))
    assert not any(link.name for link in result.network.links)


def test_what_an_editor_deleted_is_gone():
    path = Path(osm(way(1, 2, 4), way(1, 7, 6, 4, name="Round"), way(4, 5, name="Out")))
    path.write_text(path.read_text().replace('<way id="1"', "<way action='delete' id='1'"))
    assert not has_short_cut(load(path, **OUT))


SIGNAL = {"highway": "traffic_signals"}


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize(
    ("node", "tags", "control", "sign"),
    [
        (3, SIGNAL, "signal", ""),
        (3, SIGNAL | {"crossing": "traffic_signals"}, "", ""),
        (3, SIGNAL | {"traffic_signals": "emergency"}, "", ""),
        (4, SIGNAL | {"crossing": "traffic_signals"}, "signal", ""),
        (4, SIGNAL | {"traffic_signals": "blinker"}, "stop", ""),
        (3, {"highway": "stop"}, "stop", "stop"),
        (3, {"highway": "stop", "direction": "backward"}, "", ""),
        (3, {"highway": "give_way", "direction": "forward"}, "", "yield"),
        (4, {"highway": "stop", "stop": "all"}, "all-way", ""),
    ],
)
def test_signs_and_signals_reach_their_junction_across_a_split(kind, node, tags, control, sign):
    roads = way(1, 2, 3, name="West"), way(3, 4, name="West"), way(4, 5), way(4, 6)
    network = load(write(kind, *roads, node_tags={node: tags}), **OUT).network
    junction = network.node_index["4"]
    assert {n.id: n.control for n in network.nodes if n.control} == (
        {"4": control} if control else {}
    )
    signs = [(link.name, link.head, link.sign) for link in network.links if link.sign]
    assert signs == ([("West", junction, sign)] if sign else [])


def restricted(*rules, **options):
    path = Path(osm(way(1, 2, 4), way(4, 5), way(4, 6)))
    members = '<member type="way" ref="1" role="from"/><member type="node" ref="4" role="via"/>'
    tags = "".join(f'<tag k="{k}" v="{v}"/>' for k, v in (("type", "restriction"), *rules))
    relation = f'<relation id="1">{members}<member type="way" ref="3" role="to"/>{tags}</relation>'
    path.write_text(path.read_text().replace("</osm>", f"{relation}</osm>"))
    load(path, **OUT | options)
    network = read_network(Path("out"), True)[0]
    return sorted(">".join(network.nodes[at].id for at in turn) for turn in network.banned_turns)


def test_turn_restrictions():
    assert restricted(("restriction", "no_left_turn")) == ["1>4>6"]
    assert restricted(("restriction", "only_left_turn")) == ["1>4>1", "1>4>5"]
    assert restricted(("restriction", "no_left_turn"), ("except", "motorcar")) == []
    assert restricted(("restriction:hgv", "no_left_turn")) == []
    # A home halfway along the approach gets a node, from which the ban then leads.
    assert restricted(("restriction", "no_left_turn"), sources={xy(490, 5): 9}) == ["n1>4>6"]


def test_footways_change_nothing_for_cars_and_meet_the_roads():
    roads = way(1, 2, 4, 5), way(4, 6, highway="residential", bridge="yes")
    plain = load(osm(*roads), **OUT).network
    network = load(
        osm(*roads, way(2, 7, 6, highway="path"), way(3, -9, highway="path")), **OUT
    ).network
    assert replace(network, footways=(), footway_nodes=()) == plain
    assert [link.bridge for link in plain.links] == [
        link.road_class != "primary" for link in plain.links
    ]
    nodes = network.nodes + network.footway_nodes
    found = {
        (*sorted(nodes[e].id for e in (k.tail, k.head)), round(k.length)) for k in network.footways
    }
    assert found == {("2", "6", 1000), ("1", "2", 500), ("2", "4", 500)}
    stored = read_network(Path("out"), True)[0]
    assert (len(stored.links), len(stored.footways)) == (len(plain.links), 3)


def test_our_own_tables_and_graphs_keep_all_of_it():
    restricted(("restriction", "no_left_turn"))
    links = Path("out/links.csv")
    first, second, *rest = links.read_text().splitlines()
    rows = [first + ",sign,bridge,modes", second + ",yield,yes,car", *(row + ",,," for row in rest)]
    links.write_text("\n".join([*rows, "1,5,75,9,700,,footway,,,,walk"]))
    before = read_network(Path("out"), True)[0]
    evacsel.from_networkx(evacsel.to_networkx("out")).save("again")
    after = read_network(Path("again"), True)[0]
    assert {(k.sign, k.bridge, k.modes) for k in after.links} == {
        ("yield", True, "car"),
        ("", False, ""),
    }
    assert (after.banned_turns, len(after.footways)) == (before.banned_turns, 1)


def segment(*points, **properties):
    return line(*points, **{"subtype": "road", "class": "primary"} | properties)


def denied(**when):
    return {"access_type": "denied", "when": when or None}


@pytest.mark.parametrize(
    ("rules", "ways"),
    [
        ([denied(heading="backward")], [("1", "2")]),
        ([denied(heading="forward", mode=["motor_vehicle"])], [("2", "1")]),
        ([denied(heading="backward"), {"access_type": "allowed"}], [("1", "2")]),
        ([denied(mode=["hgv"]), denied(during="Mo 07:00-09:00")], [("1", "2"), ("2", "1")]),
        ([denied(), {"access_type": "allowed", "when": {"mode": ["bus"]}}], []),
    ],
)
def test_overtures_access(rules, ways):
    other = segment((0, 500), (900, 500), names={"primary": "Other"})
    result = load(save("s.geojson", segment((0, 0), (900, 0), access_restrictions=rules), other))
    assert [pair for pair in ends(result) if "1" in pair] == ways
    assert result.network.links[-1].name == "Other"


def test_overtures_rules_for_a_part_of_a_segment_and_its_turns():
    limit = {"max_speed": {"value": 30, "unit": "mph"}}
    ban = {
        "sequence": [{"segment_id": "b"}],
        "final_heading": "forward",
        "when": {"heading": "forward"},
    }
    bridge = [{"values": ["is_bridge"], "between": [0.4, 0.5]}]
    main = segment(
        (0, 0),
        (1000, 0),
        id="a",
        speed_limits=[limit],
        road_flags=bridge,
        prohibited_transitions=[ban],
    )
    others = segment((1000, 0), (1000, 500), id="b"), segment((1000, 0), (1500, 0), id="c")
    result = load(save("s.geojson", main, *others, line((0, 0), (0, 90), subtype="rail")))
    links = result.network.links[:6:2]
    assert [(round(k.length), k.bridge) for k in links] == [(400, False), (100, True), (500, False)]
    assert sum(k.time for k in links) == pytest.approx(60 / 48.28032, rel=1e-3)
    assert (len(result.network.links), result.network.banned_turns) == (10, ((2, 3, 4),))
    assert "s.geojson" not in warned(result)


def test_overtures_rules_that_were_cut_short_are_refused():
    text = json.dumps([denied(heading="backward")])[:30]
    with pytest.raises(InputError, match="not Overture's JSON"):
        load(save("s.shp", segment((0, 0), (900, 0), access_res=text)))


def test_an_agencys_columns_are_not_taken_for_overtures_or_for_tags():
    road = line((0, 0), (900, 0), subtype="road", ONEWAY="FT", SEASONAL="yearlong", ABANDONED="N")
    result = load(save("s.geojson", road), sources={"1": 9}, shelter_places={"2": None})
    assert (ends(result), result.warnings) == ([("1", "2")], ())


def test_tigers_trails_and_private_roads():
    codes = enumerate(("S1400", "S1500", "S1740"))
    path = save(
        "r.geojson",
        *(line((0, 0), (500, 300 * i), (999, 0), MTFCC=c, FULLNAME=c) for i, c in codes),
    )
    kept = [
        {k.name for k in load(path, access=who).network.links}
        for who in ("public", "private", "all")
    ]
    assert kept == [{"S1400"}, {"S1400", "S1740"}, {"S1400", "S1500", "S1740"}]


@pytest.mark.parametrize(
    "titles",
    [
        "startNode endNode class function name1",
        "start_node end_node road_classification road_function name_1",
    ],
)
def test_os_open_roads(titles):
    rows = (
        ("a", "b", "Unclassified", "Local Road", "Close"),
        ("b", "c", "A Road", "A Road", "Coast"),
    )
    lines = [
        line((500 * i, 0), (500 * i + 500, 0), **dict(zip(titles.split(), row, strict=True)))
        for i, row in enumerate(rows)
    ]
    result = load(save("r.geojson", *lines), sources={"a": 9}, exits=True)
    network = result.network
    assert {(k.name, k.road_class) for k in network.links} == {
        ("Close", "residential"),
        ("Coast", "primary"),
    }
    assert [network.nodes[at].id for at in network.shelters] == ["c"]
    assert not result.warnings


def test_an_exit_is_where_the_road_ends_and_not_its_class():
    kinds = ["residential", "trunk", "", "trunk", ""]
    Path("r.csv").write_text(
        "from,to,capacity,class\n"
        + "".join(f"{i},{i + 1},1500,{kind}\n" for i, kind in enumerate(kinds))
    )
    Path("n.csv").write_text("id,x,y\n" + "".join(f"{i},{i * 900},0\n" for i in range(6)))
    options = {"nodes": Path("n.csv"), "sources": {"0": 9}, "two_way": True}
    assert load("r.csv", exits=True, **options).network.shelters == (5,)
    assert "'5' lies only behind another" in warned(
        load("r.csv", shelter_places=dict.fromkeys("45"), **options)
    )


def test_a_road_goes_on_across_the_antimeridian():
    places = (179.99, 180, -180, -179.99)
    nodes = "".join(f'<node id="{i}" lon="{x}" lat="-16.5"/>' for i, x in enumerate(places, 1))
    ways = "".join(
        f'<way id="{i}"><nd ref="{i}"/><nd ref="{i + 1}"/><tag k="highway" v="primary"/></way>'
        for i in (1, 3)
    )
    Path("t.osm").write_text(f'<osm version="0.6">{nodes}{ways}</osm>')
    parts = [[[x, -16.5] for x in half] for half in (places[:2], places[2:])]
    shape = {"type": "MultiLineString", "coordinates": parts}
    Path("t.geojson").write_text(
        json.dumps({"type": "Feature", "properties": {}, "geometry": shape})
    )
    for name in ("t.osm", "t.geojson"):
        result = load(name, sources={"179.99,-16.5": 9}, shelter_places={"-179.99,-16.5": None})
        assert [link.length for link in result.network.links] == pytest.approx([2135] * 2, abs=1)
        assert not result.warnings


@pytest.mark.parametrize(
    ("name", "system"), [("WGS84_UTM33N", "EPSG:32633"), ("DHDN_GK4", "EPSG:31468")]
)
def test_matsims_systems_modes_and_bans(name, system):
    def link(id, modes="car", inner=""):
        values = f'length="900" freespeed="10" capacity="600" permlanes="1" modes="{modes}"'
        return f'<link id="{id}" from="{id[0]}" to="{id[1]}" {values}>{inner}</link>'

    def attribute(name, text):
        return f'<attributes><attribute name="{name}">{text}</attribute></attributes>'

    east = 500_000 + 4_000_000 * ("GK" in name)
    nodes = "".join(
        f'<node id="{n}" x="{east + 900 * i}" y="5761038"/>' for i, n in enumerate("abcd")
    )
    links = (
        link("ab", inner=attribute("disallowedNextLinks", '{"car":[["bc"]]}'))
        + link("bc")
        + link("bd")
        + link("ad", "")
        + link("ac", "walk")
    )
    text = attribute("coordinateReferenceSystem", name) + f"<nodes>{nodes}</nodes>"
    Path("n.xml").write_text(f"<network>{text}<links>{links}</links></network>")
    network = load("n.xml").network
    assert (network.crs, [k.id for k in network.links]) == (system, ["ab", "bc", "bd"])
    assert (network.banned_turns, len(network.footways)) == (((0, 1, 2),), 1)


def test_sumos_connections_give_bans_and_signs():
    places = {"w": (0, 0), "c": (500, 0), "e": (999, 0), "s": (500, -500)}
    text = "".join(
        f'<junction id="{n}" type="priority" x="{x}" y="{y}"/>' for n, (x, y) in places.items()
    )
    for id in ("wc", "ce", "sc", "cw"):
        lane = f'<lane id="{id}_0" speed="9" length="490"/>'
        text += f'<edge id="{id}" from="{id[0]}" to="{id[1]}">{lane}</edge>'
    text += '<connection from="wc" to="ce" state="M"/><connection from="sc" to="ce" state="m"/>'
    Path("t.net.xml").write_text(f"<net>{text}</net>")
    network = load("t.net.xml").network
    assert [link.sign for link in network.links] == ["", "", "yield", ""]
    assert network.banned_turns == ((3, 1, 0),)


def test_gmns_segments_and_movements():
    Path("g").mkdir()
    tables = {
        "link": "link_id,from_node_id,to_node_id,directed,length,capacity,free_speed,lanes\n"
        + "".join(f"{i},{min(i, 2)},{i + 1},true,1,1800,60,2\n" for i in range(1, 6)),
        "segment": "link_id,lanes,r_lanes_added,allowed_uses\n1,,-1,\n2,1,-1,\n4,0,-2,\n5,,,bus\n",
        "movement": "mvmt_id,node_id,ib_link_id,ob_link_id\n1,2,1,2\n",
    }
    for name, text in tables.items():
        Path(f"g/{name}.csv").write_text(text)
    network = load("g").network
    assert [(link.id, link.lanes) for link in network.links] == [("1", 1), ("2", 1), ("3", 2)]
    assert network.banned_turns == ((0, 1, 3),)


def test_an_endless_time_shuts_a_link_unless_it_has_no_length():
    rows = "1 2 9000 0 inf;\n2 3 900 3 4;\n1 3 900 2 inf;\n"
    Path("v_net.tntp").write_text(f"<NUMBER OF LINKS> 3\n{rows}")
    result = load("v_net.tntp")
    assert [link.time for link in result.network.links] == [0, 4]
    assert "to take no time: line 2" in warned(result)


@pytest.mark.parametrize("kind", FORMATS)
def test_a_single_track_has_one_lanes_capacity_in_all(kind):
    narrow, wide = (load(write(kind, way(1, 2, lanes=n))).network.links for n in "12")
    assert [link.lanes for link in narrow] == [0.5, 0.5]
    assert sum(link.capacity for link in narrow) == pytest.approx(wide[0].capacity)


def test_a_junctions_loss_is_paid_once(monkeypatch):
    def flow(**options):
        return round(60 * load(osm(way(1, 4, 5)), **OUT, **options).network.links[0].capacity)

    Path("c.csv").write_text("class,capacity\nprimary,1000\n")
    assert (flow(), flow(model="paper"), flow(classes=Path("c.csv"))) == (1700, 1500, 1000)
    monkeypatch.setattr("evacsel.network.limits.MAX_VEHICLES", 10)  # so the paper's serves
    assert (flow(), flow(classes=Path("c.csv"))) == (1500, 1000)


@pytest.mark.parametrize(("longitude", "side"), [(-1.5, "left"), (8.5, "right")])
def test_a_new_scenario_has_the_recommended_values(longitude, side):
    Path("r.csv").write_text(
        f'class,wkt\nprimary,"LINESTRING ({longitude} 52.001, {longitude} 52.01)"'
    )
    load("r.csv")
    traffic = tomllib.loads(Path("out/scenario.toml").read_text("utf-8"))["traffic"]
    assert traffic == {"drive_on": side, "drop": 0.07, "contraflow_share": 0.7, "informed": 0.9}
