"""OpenStreetMap's files, and its tags as its wiki defines them."""

from pathlib import Path

import osmium
import pytest

from evacsel import InputError
from evacsel.io.network_folder.provenance import read_provenance
from tests.io.gis.layers import at, ends, homes, line, load, save, warned, xy

# A row of nodes from west to east, and some north of it.
NODES = {1: (0, 0), 2: (500, 0), 3: (985, 0), 4: (1000, 0), 5: (2000, 0), 6: (1000, 500)}
NODES |= {7: (500, 500), 8: (500, 0), -9: (0, 500)}


def osm(*ways, node_tags=None, name="t.osm"):
    def tags(pairs):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs.items())

    nodes = [
        '<node id="{}" lon="{:.7f}" lat="{:.7f}">'.format(id, *at(*place))
        + f"{tags((node_tags or {}).get(id, {}))}</node>"
        for id, place in NODES.items()
    ]
    lines = [
        f'<way id="{id}">' + "".join(f'<nd ref="{n}"/>' for n in refs) + f"{tags(own)}</way>"
        for id, (refs, own) in enumerate(ways, start=1)
    ]
    Path(name).write_text(f'<osm version="0.6">{"".join(lines + nodes)}</osm>')  # as Overpass may
    return name


def way(*nodes, **tags):
    return nodes, {"highway": "primary"} | {k.replace("__", ":"): v for k, v in tags.items()}


def as_pbf(name):
    with osmium.SimpleWriter("t.osm.pbf") as writer:
        for each in osmium.FileProcessor(name):
            writer.add(each)
    return Path("t.osm.pbf")


def test_ways_meet_at_shared_nodes_and_only_roads_are_read():
    name = osm(
        way(1, 2, 3, name="Main St"),
        way(3, 4, 5, name="Main St"),
        way(4, 6, ref="CR 9", oneway="-1"),
        way(7, 8, bridge="yes", oneway="yes"),  # ends above node 2
        way(2, 6, highway="footway"),
        way(1, -9, oneway="yes"),
        ((1, 7, 6), {"waterway": "river"}),
        way(5, 6, 7, 5, area="yes"),
    )
    for path in name, as_pbf(name):
        result = load(path)
        assert " ".join(sorted(map(">".join, ends(result)))) == "1>-9 1>4 4>1 4>5 5>4 6>4 7>8"
    assert {link.name for link in result.network.links} == {"Main St", "CR 9", ""}
    assert "OpenStreetMap contributors" in read_provenance(Path("out")).credits[0]


@pytest.mark.parametrize(
    ("tags", "capacities"),
    [
        ({"lanes": "3", "lanes__forward": "2", "lanes__backward": "1"}, [50, 25]),
        ({"lanes": "4", "lanes__backward": "3"}, [25, 75]),
        ({"lanes": "5", "lanes__both_ways": "1"}, [50, 50]),
        ({"lanes": "3", "oneway": "yes"}, [75]),
        ({"lanes": "1", "oneway": "alternating"}, [12.5, 12.5]),
        ({"junction": "roundabout"}, [25]),
        ({"highway": "motorway", "lanes": "3"}, [100]),
        ({"highway": "motorway", "lanes": "6", "oneway": "no"}, [100, 100]),
        ({"access": "private"}, [25, 25]),
        ({"access": "no", "motorcar": "yes"}, [25, 25]),
        ({"motor_vehicle": "yes", "motorcar": "no"}, []),
        ({"access": "yes", "vehicle": "no"}, []),
        ({"motor_vehicle": "agricultural;forestry"}, []),
        ({"access": "emergency"}, []),
    ],
)
def test_tags(tags, capacities):
    name = osm(way(1, 2, **tags), way(6, 7, name="Other"))
    links = load(name, model="paper").network.links  # in which a primary lane passes 25 a minute
    assert [link.capacity for link in links if not link.name] == capacities


def test_speed_limits_by_direction():
    links = load(osm(way(1, 4, maxspeed="30 mph", maxspeed__backward="20"))).network.links
    assert [link.time for link in links] == pytest.approx([60 / 48.28032, 3], rel=1e-4)


def test_access_can_be_narrowed_or_widened():
    name = osm(way(1, 2, name="A"), way(2, 4, access="private"), way(4, 5, access="no"))
    counts = [len(load(name, access=who).network.links) for who in ("public", "private", "all")]
    assert counts == [2, 4, 6]


@pytest.mark.parametrize(
    ("node", "tags", "control"),
    [
        (4, {"highway": "traffic_signals"}, "signal"),
        (3, {"highway": "stop", "direction": "forward"}, "stop"),  # at the stop line
        (3, {"highway": "stop", "direction": "backward"}, ""),
        (2, {"highway": "traffic_signals"}, ""),  # a crossing between junctions
        (4, {"highway": "mini_roundabout"}, "roundabout"),
    ],
)
def test_controls(node, tags, control):
    network = load(osm(way(1, 2, 3, 4, 5), way(4, 6), node_tags={node: tags})).network
    assert network.nodes[network.node_index["4"]].control == control


def test_a_barrier_closes_a_road_unless_it_is_a_gate_on_the_only_way_out():
    gate = {"barrier": "gate", "access": "no"}
    options = {"sources": {"1": 5}, "shelter_places": {"5": None}}
    with pytest.raises(InputError, match="open the closed roads"):
        load(osm(way(1, 2, 4, 5), node_tags={2: {"barrier": "bollard"}}), **options)
    assert "1 closed gate to be opened" in warned(load(osm(way(1, 2, 4, 5), node_tags={2: gate})))
    result = load(
        osm(way(1, 2, 4, 5), way(1, 7, 6, 4, name="Round"), node_tags={2: gate}), **options
    )
    assert {("2", "4"), ("1", "4")} & set(ends(result)) == {("1", "4")}
    assert result.network.links[ends(result).index(("1", "4"))].name == "Round"


def test_a_way_whose_nodes_are_missing_is_not_drawn_across_the_gap():
    result = load(osm(way(1, 2, 99, 4, 5, oneway="yes")))
    assert ends(result) == [("1", "2"), ("4", "5")]
    assert "lacks some nodes of 1 way" in warned(result)


def test_an_area_is_cut_from_it():
    result = load(osm(way(1, 2, 4, 5)), area=f"{xy(-9, -9)},{xy(700, 9)}", exits=True, spread=5)
    assert sum(link.length for link in result.network.links) == pytest.approx(1400, abs=1)
    assert sum(homes(result).values()) == 5


def test_a_cut_off_pbf_is_refused_wherever_it_is_cut():
    path = as_pbf(osm(way(1, 2, 4)))
    whole = path.read_bytes()
    for size in range(0, len(whole), 7):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match=r"cut short|not their nodes"):
            load(path)
    assert not Path("out").exists()


def test_rivers_and_fences_in_an_export_are_no_roads():
    result = load(
        save(
            "r.geojson",
            line((0, 0), (900, 0), highway="primary"),
            line((900, 0), (900, 900), highway=None, waterway="river"),
            line((0, 0), (0, 900), highway=None, other_tags='"railway"=>"rail"'),
        )
    )
    assert len(result.network.links) == 2
    assert "Links left out: 2 (no highway tag)." in result.assumptions


@pytest.mark.slow
def test_roxborough_park(shared):
    folder = shared / "networks/osm/Roxborough"
    exits = "-105.071401,39.426692", "-105.082197,39.466157", "-105.092137,39.473858"
    network = load(
        folder / "filtered_colorado-latest.osm.pbf",
        people=folder / "big_population.csv",
        shelter_places=dict.fromkeys(exits),
    ).network
    assert (network.people, len(network.shelters)) == (13_400, 3)
    assert not {link.road_class for link in network.links} & {"", "other"}
    assert not any(link.name.endswith((" River", " Canal")) for link in network.links)


def test_a_files_name_may_be_in_any_script():
    assert len(load(osm(way(1, 2), name="Łódź 東京.osm")).network.links) == 2


def test_ways_may_carry_their_own_locations():
    """Overpass writes them so for `out geom`, and so does `osmium add-locations-to-ways`."""
    refs = ['<nd ref="{}" lon="{:.7f}" lat="{:.7f}"/>'.format(n, *at(*NODES[n])) for n in (1, 2, 7)]
    road = f'<way id="1">{"".join(refs)}<tag k="highway" v="primary"/></way>'
    Path("t.osm").write_text(f'<osm version="0.6">{road}</osm>')
    result = load("t.osm")
    assert ends(result) == [("1", "7"), ("7", "1")]
    assert result.network.links[0].length == pytest.approx(1000, abs=1)


def test_a_file_with_several_versions_of_a_way_is_refused():
    """A history file would give each road once for every edit, and deleted roads too."""
    file = Path(osm(way(1, 2), way(1, 2, 7)))
    text = file.read_text().replace('<way id="1">', '<way id="1" version="1">')
    file.write_text(text.replace('<way id="2">', '<way id="1" version="2">'))
    with pytest.raises(InputError, match="several versions of way 1"):
        load(file)
