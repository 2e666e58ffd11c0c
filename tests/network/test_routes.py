from fractions import Fraction

import pytest
from hypothesis import given, settings

from evacsel.core.errors import InputError
from evacsel.network.routes import RouteCatalog
from tests.planning.towns import grid, spelt, tangles, town
from tests.plans import candidate_routes, nearest_plan


def every_route(network, source):
    """By trying every walk, with times as exact fractions."""

    def walks(node, seen):
        for index, link in enumerate(network.links):
            if link.tail == node and link.head not in seen:
                if network.nodes[link.head].shelter:
                    yield (index,)
                elif network.nodes[link.head].through:
                    yield from ((index, *rest) for rest in walks(link.head, seen | {link.head}))

    def order(path):
        times = (Fraction(network.links[link].time).limit_denominator(30) for link in path)
        return sum(times), len(path), path

    return sorted(walks(source, {source}), key=order)


@pytest.mark.slow
@settings(max_examples=200)
@given(tangles())
def test_candidates_are_the_first_of_all_routes(network):
    for source, routes in zip(network.sources, candidate_routes(network, 12), strict=True):
        assert [route.links for route in routes] == every_route(network, source)[:12]
        assert [route.number for route in routes] == list(range(1, len(routes) + 1))


def test_ties_in_a_grid_follow_the_rows():
    network = grid(4, {"1.1": 5}, ["3.3", "0.3"])
    (routes,) = candidate_routes(network, 50)
    assert [route.links for route in routes] == every_route(network, network.sources[0])[:50]


def test_a_grid_with_more_ties_than_can_be_listed():
    network = grid(30, {"0.0": 5}, ["29.29"])
    (routes,) = candidate_routes(network, 20)
    assert {route.time(network) for route in routes} == {58}
    assert len({route.links for route in routes}) == 20


@pytest.mark.parametrize(("direct", "first"), [(2 + 9e-10, "a>z"), (2 + 2e-9, "a>b>z")])
def test_a_tie_goes_to_fewer_links(direct, first):
    network = town(f"a,b,1,1 b,z,1,1 a,z,1,{direct!r}", {"a": 1}, ["z"])
    assert spelt(network, nearest_plan(network).routes[0]) == first


def test_a_path_keeps_its_number():
    network = town("a,z,1,1 a,z,1,2 a,z,1,3 a,z,1,4", {"a": 1}, ["z"])
    catalog = RouteCatalog(network, 2)
    assert [catalog.route(0, (link,)).number for link in (3, 1, 2, 3, 0)] == [3, 2, 4, 3, 1]


def test_no_way_out():
    with pytest.raises(InputError, match="'a' can reach no shelter"):
        candidate_routes(town("z,a,1,1", {"a": 1}, ["z"]), 3)
