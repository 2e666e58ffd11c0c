import pytest
from hypothesis import given

from evacsel.network.reversals import find_opposite_link, list_reversible_roads
from evacsel.network.roads import Link, Network, Node
from tests.network.streets import crossroads, link_ids, links
from tests.planning.towns import tangles
from tests.plans import make_plan
from tests.simulation.traffic.towns import town


def can_reverse(network, reversed_links):
    return not make_plan(network, "", reversed=reversed_links).check()


@pytest.mark.parametrize("named", [True, False])
def test_roads_run_between_major_junctions_and_from_end_to_end(named):
    network = crossroads(named=named)
    widened = {link_ids(network, road.widened) for road in list_reversible_roads(network)}
    assert widened == {"ab bx", "xy yE", "ab bx xy yE", "cx", "xN", "cx xN"}


def test_reversals_must_leave_a_way_out():
    network = crossroads()
    assert can_reverse(network, links(network, "xy"))
    assert not can_reverse(network, links(network, "xy xN"))
    assert not can_reverse(network, links(network, "xy yx"))


@pytest.mark.slow
@given(tangles())
def test_no_listed_road_cuts_anyone_off(network):
    assert all(can_reverse(network, road.reversed) for road in list_reversible_roads(network))


def test_a_street_with_an_exit_at_each_end_is_reversed_from_its_middle():
    """No junction parts it, and from end to end it would carry people past the nearer exit."""
    roads = [(a, b, 30, 1, 600) for pair in ("sa", "ab", "bc", "ct") for a, b in (pair, pair[::-1])]
    network = town(roads, {"b": 100}, {"s": None, "t": None})
    widened = {link_ids(network, road.widened) for road in list_reversible_roads(network)}
    assert widened == {"ba as", "bc ct"}


@pytest.mark.parametrize(
    ("loop", "main"), [({"name": "Loop"}, {"name": "Main"}), ({"length": 900}, {"length": 300})]
)
def test_of_two_roads_between_the_same_nodes_each_gains_its_own_lanes(loop, main):
    nodes = Node("home", people=10), Node("exit", shelter=True)
    rows = [(0, 1, loop), (0, 1, main), (1, 0, main), (1, 0, loop)]
    network = Network(
        nodes, tuple(Link(str(k), a, b, 30, 1, **road) for k, (a, b, road) in enumerate(rows))
    )
    assert [find_opposite_link(network, link) for link in range(4)] == [3, 2, 1, 0]
    pairs = {(road.reversed, road.widened) for road in list_reversible_roads(network)}
    assert pairs == {((2,), (1,)), ((3,), (0,))}
