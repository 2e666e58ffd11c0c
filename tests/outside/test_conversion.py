import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyproj
import pytest

from evacsel.network.plans import NO_PLAN, FreeOrder
from evacsel.network.roads import Network, Node
from evacsel.outside.positions import find_positions
from evacsel.outside.simulator import Arrivals, OutsideTimes, summarise
from evacsel.simulation.model import Closure
from tests.outside.cases import connector, make_case, make_fork, make_network, road
from tests.plans import change_plan, make_plan, nearest_plan


def ids_of(case, vehicle):
    return [case.roads[number].id for number in vehicle.route]


def test_connectors_at_the_ends_become_time_and_those_between_become_roads():
    roads = connector("home", "a", 0.5), road("a", "b"), connector("b", "c", 0.1), road("c", "d")
    case = make_case(make_network(*roads, connector("d", "safe", 2), home={"people": 1}))
    (vehicle,) = case.vehicles
    assert ids_of(case, vehicle) == ["a-b", "b-c", "c-d"]
    assert (vehicle.departure, vehicle.onward) == (30, 120)
    assert (case.roads[1].time, case.roads[1].length, case.roads[1].lanes) == (6, 90, 3)


@pytest.mark.parametrize("plan", [None, NO_PLAN])
def test_a_vehicle_with_only_a_connector_ahead_is_still_driven(plan):
    case = make_case(make_network(connector("a", "safe", 1), a={"people": 2}), plan)
    assert [ids_of(case, vehicle) for vehicle in case.vehicles] == [["a-safe"]] * 2


def test_the_pieces_of_a_street_are_joined():
    roads = [road(tail, head, 3) for tail, head in pairwise([*"abcdefghij", "safe"])]
    (street,) = make_case(make_network(*roads, a={"people": 1})).roads
    assert (street.length, street.time) == pytest.approx((30, 3))


def test_contraflow_moves_lanes_and_capacity():
    roads = road("a", "b"), road("b", "a", lanes=2, capacity=40), road("b", "safe")
    network = make_network(*roads, a={"people": 1})
    case = make_case(network, change_plan(nearest_plan(network), reversed=(1,)))
    assert [(r.id, r.lanes, r.capacity * 60) for r in case.roads] == [
        ("a-b", 3, 60),
        ("b-safe", 1, 20),
    ]


def test_vehicles_carry_several_people_and_share_the_road_with_other_traffic():
    case = make_case(make_fork(), people_per_vehicle=2.5, background=0.25)
    assert (len(case.vehicles), sum(v.people for v in case.vehicles)) == (16, 40)
    assert case.roads[0].capacity * 60 == pytest.approx(20 / 2.5 * 0.75)


def test_those_who_follow_the_plan_wait_for_their_stage_and_the_rest_choose_their_way():
    network = make_fork()
    plan = make_plan(network, "late", (replace(nearest_plan(network).openings[0], start=10),))
    vehicles = make_case(network, plan, follow=0.5).vehicles
    assert {(v.departure, bool(v.route), v.goal) for v in vehicles} == {
        (0, False, 0),
        (600, True, None),
    }
    assert sum(bool(v.route) for v in vehicles) == pytest.approx(20, abs=1)


def test_an_order_can_name_the_goal_alone():
    network = make_fork()
    order = FreeOrder(network.node_index["a"], network.node_index["safe-far"])
    case = make_case(network, make_plan(network, "far", (), free_orders=(order,)))
    assert [[case.junctions[end].id for end in goal] for goal in case.goals] == [["safe-far"]]


def test_only_closures_that_are_more_likely_than_not_happen():
    closures = Closure((1,), at=1, until=5, chance=0.6), Closure((2,), chance=0.4)
    case = make_case(make_fork(), closures=closures)
    assert [(case.roads[r.road].id, r.begin, r.end) for r in case.closures] == [
        ("b-safe-near", 60, 300)
    ]
    assert len(case.roads) == 3


def test_limited_places_get_a_warning():
    network = make_network(road("a", "safe"), a={"people": 1}, safe={"places": 5})
    assert "places" in make_case(network).warnings[0]
    assert not make_case(make_fork()).warnings


def test_those_with_no_way_out_are_unfinished():
    roads = road("a", "safe"), road("b", "safe")
    network = make_network(*roads, a={"people": 9}, b={"people": 1})
    case = make_case(network, closures=(Closure((1,)),))
    times = summarise(case, Arrivals(60 * np.arange(1.0, 10), 0, 0))
    assert times == OutsideTimes(p90=9, clearance=9, vehicles=10, unfinished=1)


def test_the_90_percent_time_counts_people_and_never_the_unfinished():
    network = make_network(road("a", "safe"), a={"people": 10}, safe={"people": 10})
    case = make_case(network, people_per_vehicle=2)

    def find_p90(*minutes):
        return summarise(case, Arrivals(60 * np.array(minutes, float), 0, 0)).p90

    assert find_p90(5, 4, 3, 2, 1) == 4
    assert find_p90(1, 2, 3, math.nan, math.nan) is None


@pytest.mark.parametrize(
    ("crs", "a", "b", "metres"),
    [
        ("EPSG:4326", (-121.6, 39.75), (-121.6, 39.76), 1110),  # a degree is 111 km
        ("", (151.2013, -33.8512), (151.2013, -33.8612), 1109),
        ("EPSG:3735", (1523373, 1003235), (1524373, 1003235), 304.8),  # in feet
        ("", (0, 0), (3, 4), 600),  # a sketch takes the link's length
    ],
)
def test_positions_are_in_metres(crs, a, b, metres):
    ends = {"a": {"x": a[0], "y": a[1]}, "safe": {"x": b[0], "y": b[1]}}
    nodes = find_positions(make_network(road("a", "safe"), crs=crs, **ends)).nodes
    assert math.dist(*nodes) == pytest.approx(metres, rel=0.002)


def test_a_network_without_coordinates_gets_a_schematic_map():
    network = make_network(*(road(tail, head) for tail, head in pairwise([*"abcd", "safe"])))
    nodes = find_positions(network).nodes
    assert math.dist(nodes[0], nodes[-1]) == pytest.approx(2400, rel=0.05)


def test_projecting_a_town_fetches_no_datum_grid(monkeypatch):
    online = []
    transform = pyproj.Transformer.transform

    def spy(*arguments, **keywords):
        online.append(pyproj.network.is_network_enabled())
        return transform(*arguments, **keywords)

    monkeypatch.setattr(pyproj.Transformer, "transform", spy)
    nodes = Node("a", x=-105.0, y=39.0), Node("b", x=-105.0, y=39.01)
    before = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(True)  # degrees to UTM on one datum need no grid
    try:
        find_positions(Network(nodes, (), "EPSG:4326"))
    finally:
        pyproj.network.set_network_enabled(before)
    assert set(online) == {False}
