"""The places to which an order can send drivers."""

from collections import defaultdict
from collections.abc import Iterable

from evacsel.network.reachability import link_ends, reachable_from_sources
from evacsel.network.roads import CONNECTOR, Network, once_a_network


@once_a_network
def list_exits(network: Network) -> tuple[int, ...]:
    """List the exits that somebody can reach, as nodes in file order.

    An exit is a shelter. But a shelter that only gathers the connectors of several nodes is no
    place, and those nodes are exits in its stead. Nobody needs one that lies beyond a shelter
    with room for all.
    """
    nodes = network.nodes
    reached = reachable_from_sources(nodes, link_ends(network), list_limited_shelters(network))
    exits = set()
    connected = defaultdict(set)
    for link in network.links:
        tail = nodes[link.tail]
        is_end = tail.shelter and tail.places is None
        if nodes[link.head].shelter and link.tail in reached and not is_end:
            if link.road_class == CONNECTOR and tail.through:
                connected[link.head].add(link.tail)
            elif tail.through or tail.people:
                exits.add(link.head)
    for shelter, tails in connected.items():
        exits |= tails if len(tails) > 1 else {shelter}
    return tuple(sorted(exits))


def list_limited_shelters(network: Network) -> list[int]:
    """List the shelters that can fill up."""
    return [node for node in network.shelters if network.nodes[node].places is not None]


def find_exit(network: Network, last_link: int, exits: tuple[int, ...]) -> int:
    """Find the one of `exits` by which a route leaves, from the route's last link."""
    link = network.links[last_link]
    return link.tail if link.road_class == CONNECTOR and link.tail in exits else link.head


def find_shelter(network: Network, exits: Iterable[int | None]) -> int | None:
    """Find the one shelter to which these exits all lead, if there is one. None is any exit."""

    def behind(node: int | None) -> int | None:
        if node is None or network.nodes[node].shelter:
            return node
        onward = (k.head for k in network.links if k.tail == node and k.road_class == CONNECTOR)
        return next((head for head in onward if network.nodes[head].shelter), None)

    shelters = set(map(behind, set(exits)))
    return shelters.pop() if len(shelters) == 1 else None


def is_goal(network: Network, node: int) -> bool:
    """Whether a free order may name the node: a refuge, a shelter, or a node connected to one."""
    return network.nodes[node].refuge or find_shelter(network, [node]) is not None
