from hypothesis import given

from evacsel.network.by_road import RoadRouter
from evacsel.network.roads import Node
from tests.network.streets import link_ids, links, sketch
from tests.planning.towns import tangles

# The short way from a is to S. The long road runs over b, c and d to T, and e lies beside d.
NETWORK = sketch(
    [*(Node(name, 10) for name in "abcde"), Node("S", shelter=True), Node("T", shelter=True)],
    [("a-S", "", 10), ("a-b-c-d-T", "", 10), ("e-d", "", 10), ("e>a", "", 10)],
)


def paths_by(link, reversed_links=""):
    router = RoadRouter(NETWORK, links(NETWORK, reversed_links))
    paths = router.find_paths(NETWORK.sources, *links(NETWORK, link))
    return paths and [link_ids(NETWORK, path) for path in paths.values()]


def test_sources_beyond_or_beside_the_link_join_its_road_without_doubling_back():
    expected = ["ab bc cd dT", "bc cd dT", "cd dT", "dT", "ed dT"]
    assert paths_by("cd") == expected
    assert paths_by("cd", "dc Td") == expected


def test_a_reversed_link_leads_nowhere():
    assert paths_by("cd", "cd") is None


@given(tangles())
def test_every_path_is_a_route(network):
    router = RoadRouter(network)
    for link in range(len(network.links)):
        paths = router.find_paths(network.sources, link) or {}
        for source, path in paths.items():
            nodes = [source, *network.heads[list(path)]]
            assert nodes[:-1] == list(network.tails[list(path)])
            assert len(set(nodes)) == len(nodes)
            assert network.nodes[nodes[-1]].shelter
            assert all(router.adjacency.passable[node] for node in nodes[1:-1])
