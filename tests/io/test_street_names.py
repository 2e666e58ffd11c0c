"""Streets and junctions by name, in plans and scenarios."""

import csv
import re
from dataclasses import replace
from random import Random

import numpy as np
import pytest

import evacsel
from evacsel.core.errors import InputError
from evacsel.io.node_lookup import PlaceError
from evacsel.io.place_lookup import PlaceLookup
from evacsel.io.plan_file import read_plans, write_plans
from evacsel.io.plan_file.notation import Notation
from evacsel.network.plans.terrain import Terrain
from evacsel.network.roads import Node
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.overrides import Override
from evacsel.simulation.registry import create_engine
from tests.network.streets import link_ids, sketch
from tests.planning.test_orders import random_plan, random_town
from tests.simulation.traffic.towns import model

HEADER = "plan,source,route,reverse,officers,bar\n"


def load(tmp_path, *rows):
    (tmp_path / "plans.csv").write_text(HEADER + "\n".join(f"P,{row}" for row in rows), "utf-8")
    town = load_scenario("town-traffic", [f"plans.file={(tmp_path / 'plans.csv').as_posix()}"])
    return town.evacuation.own_plans[0]


@pytest.mark.parametrize(
    ("names", "ids"),
    [
        ("Old Town,by>Town Bridge northbound", "Old Town,by>quay>northquay"),
        ("Old Town,town bridge NB", "Old Town,by>quay>northquay"),
        ("Riverside,by>Top Road eastbound", "Riverside,by>quarry>showground"),
        ("Riverside,by>Top Road from Kiln Lane to Quarry Turn", "Riverside,by>kiln>quarry"),
        ("Riverside,by>street:Riverside westbound", "Riverside,by>quay>tannery"),
        ("Meadows,free>Top Road & Showground Road", "Meadows,free>showground"),
        ("High St and Bridge St,Town Bridge>Ridge Road", "market,quay>northquay>tollgate>school"),
        ("mill,Mill Bridge>Kiln Lane>Top Road>Showground", "mill,mill>weir>kiln>quarry>showground"),
        (",,Hill Road northbound", ",,sports>farm>westgate"),
        (",,High Street eastbound between Abbey and Wharf Lane", ",,abbey>market>clock"),
        (",,,High Street & Bridge Street; Top Road & Kiln Lane", ",,,market;kiln"),
        (",,,,Bridge Street northbound>Riverside eastbound", ",,,,market>quay>wharf"),
    ],
)
def test_a_row_in_names_is_the_row_in_ids(tmp_path, names, ids):
    assert load(tmp_path, names) == load(tmp_path, ids)


def test_a_street_as_a_source_is_its_homes_and_comes_before_their_zone(tmp_path):
    plan = load(tmp_path, "Old Town,free>school", "High Street,free>sports")
    nodes = plan.terrain.network.node_index
    goals = {n: plan.get_orders(nodes[n])[0].goal for n in ("abbey", "market", "clock", "tannery")}
    assert list(goals.values()) == [nodes["sports"]] * 3 + [nodes["school"]]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Old Town,by>Town Bridge", "'Town Bridge northbound', 'Town Bridge southbound'"),
        ("Old Town,by>Town Brige northbound", "Did you mean 'Town Bridge'?"),
        (",,Top Road northbound", "not run that way. Write one of: 'Top Road eastbound'"),
        (",,,High Street & Brige Street", "Did you mean 'Bridge Street'?"),
        (",,,Mill Street & Top Road", "do not meet. The nearest places are: 'Old Mill'"),
        (",,,Town Bridge", "a street. Name a place on it: 'Town Quay', 'North Quay'"),
        (",,High Street from Abbey to Top Road", "'Top Road' is not on High Street"),
    ],
)
def test_a_name_that_fits_no_one_place_gets_candidates(tmp_path, row, words):
    with pytest.raises(InputError, match="line 2.*" + re.escape(words)):
        load(tmp_path, row)


def closed(**keys):
    evacuation = load_scenario("town-traffic", [Override("closures", [keys])]).evacuation
    nodes = evacuation.network.nodes
    links = (evacuation.network.links[k] for k in evacuation.model.closures[0].links)
    return sorted(f"{nodes[link.tail].id}>{nodes[link.head].id}" for link in links)


def test_a_closure_names_a_street_a_direction_or_a_stretch():
    assert closed(street="Mill Bridge") == ["mill>weir", "weir>mill"]
    assert closed(street="Hill Road southbound") == ["farm>sports", "westgate>farm"]
    stretch = {"between": ["Kiln Lane", "Orchard Walk"]}
    assert closed(street="Top Road", **stretch) == ["kiln>orchard", "orchard>kiln"]
    assert closed(street="Top Road eastbound", **stretch) == ["orchard>kiln"]
    assert closed(link="Mill Bridge northbound") == ["mill>weir"]
    assert closed(link=["Old Mill", "Mill Bridge & Kiln Lane"]) == ["mill>weir"]
    for keys in ({}, {"street": "Top Road", "link": 1}, {"street": "Top Road", "between": ["a"]}):
        with pytest.raises(InputError, match="closures"):
            closed(**keys)


def test_shelters_groups_depots_and_stops_go_by_name():
    def build(school, homes, corner):
        keys = {
            "shelters": {school: 900},
            "refuges": {corner: 50},
            "groups.a": {"people": {homes: 30}, "via": corner},
            "groups.b": {"people": {corner: 5}, "mode": "pickup"},
            "fleets.buses": {"vehicles": 1, "depot": corner},
        }
        evacuation = evacsel.load("town-traffic", overrides=keys).evacuation
        return evacuation.network, evacuation.model

    assert build("Ridge School", "Mill Street", "Top Road & Kiln Lane") == build(
        "school", "mill", "kiln"
    )


def awkward_town():
    """Main Street is cut by a bridge and then divided. Two lanes share a name."""
    places = {"a": (0, 0), "b": (1, 0), "c": (2, 0), "d": (3, 0), "e": (4, 0.1), "f": (4, -0.1)}
    places |= {"G": (5, 0), "p": (0, 1), "q": (3, 1), "r": (0.5, -1), "s": (0.5, -2), "t": (1, -2)}
    nodes = [Node(n, int(n.islower()), n.isupper(), x=x, y=y) for n, (x, y) in places.items()]
    roads = [("a-b", "Main Street"), ("b-c", "Old Bridge"), ("c-d", "Main Street")]
    roads += [("d>e>G>f>d", "Main Street"), ("a-p", "Church Lane"), ("d-q", "Church Lane")]
    roads += [("a-r-b", "Marks & Co Crescent"), ("r-s-t", "")]
    return sketch(nodes, [(*road, 30) for road in roads])


def test_streets_in_pieces_and_namesakes():
    network = awkward_town()
    lookup = PlaceLookup(network)

    def run(text):
        return link_ids(network, lookup.pick_run(lookup.find_road(text)))

    def close(text, *between):
        return link_ids(network, lookup.list_links(lookup.find_road(text, between)))

    assert run("Main Street eastbound") == "ab cd de eG"
    assert run("Main Street westbound") == "Gf fd dc ba"
    assert close("Main Street", "a", "Church Lane (east)") == "ab ba cd dc"
    assert close("Marks & Co Crescent", "Main Street", "Main Street") == "ar ra rb br"
    with pytest.raises(PlaceError, match=r"'Church Lane \(west\)', 'Church Lane \(east\)'"):
        close("Church Lane")
    assert close("Church Lane (east)") == "dq qd"
    assert close("Church Lane (all)") == "ap pa dq qd"
    with pytest.raises(PlaceError, match="fits 2 places"):
        lookup.find_node("Main Street & Marks & Co Crescent")
    assert lookup.find_node("Main Street & Marks & Co Crescent (east)") == network.node_index["b"]


@pytest.mark.parametrize("has_names", [True, False])
def test_every_place_has_a_label_with_no_id_that_is_read_back(has_names):
    network = awkward_town()
    nodes = tuple(replace(node, id=f"#{node.id}") for node in network.nodes)
    links = tuple(replace(link, name=link.name * has_names) for link in network.links)
    lookup = PlaceLookup(replace(network, nodes=nodes, links=links))
    stretches = lookup.gazetteer.stretches
    labels = [each.label for stretch in stretches for each in (stretch, *stretch.directions)]
    assert len(set(labels)) == len(labels)
    assert "#" not in "".join(labels + lookup.gazetteer.labels)
    assert [lookup.find_node(label) for label in lookup.gazetteer.labels] == [*range(len(nodes))]
    assert {link for stretch in stretches for link in stretch.links} == {*range(len(links))}
    for stretch in stretches:
        closed = set()
        for table in lookup.format_closure(stretch.links):
            if "link" in table:
                closed.add(network.link_index[table["link"]])
            else:
                road = lookup.find_road(table["street"], table.get("between", ()))
                closed.update(lookup.list_links(road))
        assert closed == set(stretch.links)


def name_grid(network):
    """Node nXY is at Avenue X & Street Y, and has no name of its own."""
    nodes = tuple(replace(node, name="") for node in network.nodes)

    def name(link):
        tail, head = nodes[link.tail].id, nodes[link.head].id
        return f"Avenue {tail[1]}" if tail[1] == head[1] else f"Street {tail[2]}"

    return replace(
        network, nodes=nodes, links=tuple(replace(k, name=name(k)) for k in network.links)
    )


def put_in_names(column, text):
    """Worked out from the grid alone, and not by the writer."""
    hop = re.fullmatch(r"(by>)?n(\d)(\d)>n(\d)(\d)", text)
    if hop and (hop[1] or column == "reverse"):
        by, x, y, to_x, to_y = hop.groups("")
        if x == to_x:
            return f"{by}Avenue {x} from Street {y} to Street {to_y}"
        side = "east" if to_x > x else "west"
        return f"{by}Street {y} {side}bound between Avenue {to_x} and Avenue {x}"
    return re.sub(r"n(\d)(\d)", r"Street \2 & Avenue \1", text)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_a_random_plan_in_names_simulates_exactly_as_in_ids(tmp_path, seed):
    random = Random(seed)
    network = name_grid(random_town(random))
    plan = random_plan(Terrain(network, routes=3), random)
    nameless = replace(network, links=tuple(replace(link, name="") for link in network.links))
    write_plans([plan], nameless, tmp_path / "ids.csv", model=model())
    write_plans([plan], network, tmp_path / "export.csv", model=model())
    assert not re.search(r"n\d\d", (tmp_path / "export.csv").read_text("utf-8"))
    header, *rows = csv.reader((tmp_path / "ids.csv").read_text("utf-8-sig").splitlines())
    with (tmp_path / "names.csv").open("w", newline="") as file:
        csv.writer(file).writerows([header, *(map(put_in_names, header, row) for row in rows)])
    files = (tmp_path / f"{name}.csv" for name in ("ids", "names", "export"))
    plans = [read_plans(file, network, 3, model=model())[0] for file in files]
    assert plans == [plan] * 3
    engine = create_engine(network, model(), plans)
    first, *others = (engine.simulate(i, engine.mean_conditions()).trips for i in range(3))
    for trips in others:
        np.testing.assert_array_equal(trips.arrival, first.arrival)
        np.testing.assert_array_equal(trips.shelter, first.shelter)


def test_a_node_comes_before_a_street_of_its_name_unless_the_route_says_street():
    network = awkward_town()
    nodes = tuple(replace(n, name="Old Bridge" * (n.id == "d")) for n in network.nodes)
    notation = Notation(replace(network, nodes=nodes))
    for text, stops in [("b>Old Bridge>G", "bdG"), ("b>street:Old Bridge>G", "bcG")]:
        assert "".join(nodes[stop.node].id for stop in notation.stops(text)) == stops
