"""How drawn lines join, what is mended and doubted, and cutting out an area."""

from pathlib import Path

import pytest

from evacsel import InputError
from tests.io.gis.layers import (
    STATE_PLANE,
    box,
    ends,
    homes,
    line,
    load,
    marks,
    point,
    save,
    street,
    warned,
    where,
    xy,
)


def roads(*features, **options):
    return load(save("r.geojson", *features), **options)


def lengths(result):
    return sorted(round(link.length) for link in result.network.links)[::2]


@pytest.mark.parametrize("gap", [0, 0.6, -0.6])
def test_a_street_that_ends_on_another_joins_it(gap):
    result = roads(street((0, 0), (1000, 0)), street((400, 300), (400, gap)))
    assert lengths(result) == pytest.approx([300, 400, 600], abs=1)
    assert ends(result)[::2] == [("1", "4"), ("4", "2"), ("3", "4")]
    assert marks() == ["T junction"]


@pytest.mark.parametrize(
    ("other", "kinds"),
    [
        (street((400, 300), (400, 3)), ["near miss", "unconnected"]),
        (street((400, 300), (400, -300)), ["crossing", "unconnected"]),
        (street((400, 300), (400, -300), bridge="yes"), ["unconnected"]),
    ],
)
def test_what_is_not_certain_is_left_and_marked(other, kinds):
    assert len(roads(street((0, 0), (1000, 0)), other).network.links) == 4
    assert marks() == kinds


def test_a_street_that_ends_at_a_motorway_does_not_join_it_but_a_ramp_does():
    motorway = line((0, 0), (1000, 0), highway="motorway")
    assert (
        len(roads(motorway, line((400, 300), (400, 0), highway="residential")).network.links) == 3
    )
    ramp = line((400, 300), (400, 0), highway="motorway_link", oneway="yes")
    assert ends(roads(motorway, ramp)) == [("1", "4"), ("4", "2"), ("3", "4")]


@pytest.mark.parametrize("titles", [("F_ZLEV", "T_ZLEV"), ("FROM_LEVEL", "TO_LEVEL"), ("a1", "a2")])
def test_an_overpass_is_no_junction(titles):
    def piece(start, end, levels, **more):
        return street(start, end, **dict(zip(titles, levels, strict=True)), **more)

    result = roads(
        piece((-500, 0), (0, 0), (0, 0), **{"class": "motorway"}),
        piece((0, 0), (500, 0), (0, 0), **{"class": "motorway"}),
        piece((0, 300), (0, 0), (0, 1)),
        piece((0, 0), (0, -300), (1, 0)),
    )
    if titles[0] == "a1":
        assert "may be an overpass" in warned(result)
    else:
        assert (len(result.network.nodes), "overpass" in marks()) == (6, True)


def test_a_bridge_joins_where_it_lands_and_not_at_a_vertex_that_it_passes_over():
    result = roads(
        line((-500, 0), (0, 0), (500, 0), highway="primary"),
        line((0, 300), (0, 0), (0, -300), highway="primary", bridge="yes", layer="1"),
        line((0, 300), (0, 900), highway="primary"),
    )
    assert ends(result)[::2] == [("1", "2"), ("2", "3"), ("4", "7"), ("7", "5"), ("4", "6")]


@pytest.mark.parametrize(
    "copy", [[(0, 0), (450, 0), (900, 0)], [(900, 0), (0, 0)], [(0, 0), (300, 0.4), (900, 0)]]
)
def test_a_road_that_is_drawn_for_each_name_counts_once(copy):
    result = roads(
        street((0, 0), (450, 0), (900, 0), FULLNAME="Mill Rd"),
        street(*copy, FULLNAME="Route 9"),
        sources={xy(0, 0): 5},
        shelter_places={xy(900, 0): None},
    )
    road = pytest.approx(1600 / 60), "Mill Rd / Route 9"
    assert [(k.capacity, k.name) for k in result.network.links] == [road] * 2


def test_two_roads_between_the_same_ends_are_both_kept_and_two_way():
    result = roads(street((0, 0), (300, 300), (600, 0)), street((600, 0), (300, -300), (0, 0)))
    assert len(result.network.links) == 4


def test_a_street_in_pieces_becomes_one_link_with_its_shape_up_to_a_change_of_name():
    pieces = [
        street((x, 0), (x + 20, 0), name="Elm" if x < 600 else "Ash") for x in range(0, 800, 20)
    ]
    links = roads(*pieces).network.links
    assert [(k.name, round(k.length), len(k.geometry)) for k in links[::2]] == [
        ("Elm", 600, 31),
        ("Ash", 200, 11),
    ]
    assert sum(link.time for link in links) == pytest.approx(2 * 1.6)
    assert len(roads(*pieces, keep_nodes=True).network.links) == 80


def test_a_loop_is_not_lost():
    corners = [(0, 0), (200, 0), (200, 200), (0, 200), (0, 0)]
    for loop in [street(*corners)], [street(*corners[i : i + 2]) for i in range(4)]:
        assert sum(lengths(roads(street((-400, 0), (0, 0)), *loop))) == 1200


def test_a_line_without_node_ids_is_joined_by_its_place():
    result = roads(
        street((0, 0), (500, 0), FromNode=1, ToNode=2),
        street((500, 0), (1000, 0), FromNode=2, ToNode=3),
        street((500, 0), (500, 200)),
    )
    assert ends(result)[::2] == [("1", "2"), ("2", "3"), ("2", "4")]


@pytest.mark.parametrize(
    "attributes",
    [
        [{"source": "survey"}, {"destination": "Leeds"}, {}],
        [{"from": 100, "to": 198}, {"from": 200, "to": 298}, {"from": 300, "to": 398}],
        [{"source": "survey", "destination": "Leeds"}] * 3,
    ],
    ids=["tags", "house numbers", "tags on all"],
)
def test_what_only_looks_like_node_ids_is_passed_over(attributes):
    lines = [street((500 * i, 0), (500 * i + 500, 0), **own) for i, own in enumerate(attributes)]
    assert ends(roads(*lines))[::2] == [("1", "2"), ("2", "3"), ("3", "4")]


CROSS = (
    line((-2000, 0), (0, 0), (2000, 0), name="Main St", highway="primary"),
    line((0, -2000), (0, 0), name="Way In", highway="primary", oneway="yes"),
    line((0, 0), (0, 2000), name="Lane", highway="residential"),
    line((5000, 0), (6000, 0), name="Elsewhere", highway="primary"),
)


@pytest.mark.parametrize("as_file", [False, True])
def test_an_area_cuts_roads_at_its_edge_and_main_roads_out_are_exits(as_file):
    area = f"{xy(-400, -300)},{xy(450, 200)}"
    if as_file:
        area = str(save("a.shp", box(-400, -300, 450, 200, n=1), system=STATE_PLANE))
    people = save("p.geojson", point(3, 3, pop=9), point(5500, 0, pop=4))
    result = load(save("r.gpkg", *CROSS), area=area, exits=True, people=people)
    network = result.network
    assert sorted(map(where, network.nodes)) == [(-400, 0), (0, -300), (0, 0), (0, 200), (450, 0)]
    assert [where(network.nodes[at]) for at in network.shelters] == [(-400, 0), (450, 0)]
    assert sum(network.times) == pytest.approx(2 * 0.85 + 0.3 + 2 * 0.4, abs=0.002)
    assert homes(result) == {(0, 0): 9}
    assert "left out 4 people outside" in warned(result)


def test_an_area_cuts_a_table_of_links_too():
    Path("links.csv").write_text("from,to,capacity,time\na,b,9,4\nb,c,9,4\n")
    Path("nodes.csv").write_text("id,x,y\na,1000,1000\nb,2000,1000\nc,3000,1000\n")
    result = load("links.csv", area="500,500,2250,1500")
    assert (ends(result), list(result.network.times)) == ([("a", "b"), ("b", "edge1")], [4, 1])


@pytest.mark.parametrize(
    ("area", "message"),
    [("1,1,2,2", "has no road in"), ("2,1,1,2", "the order must be"), ("a.shp", "neither a file")],
)
def test_a_bad_area_is_refused(area, message):
    with pytest.raises(InputError, match=message):
        roads(*CROSS, area=area)
