"""Neighbourhoods with one way out: the homes that the loss of one link would cut off.

A link that lies on every route from a home to safety is a *dominator* of that home, in the graph
that runs backwards from the shelters. Bridges of the undirected graph would not do: they miss a
divided road, and count a one-way street that only leads in as a second way out.
"""

from collections import defaultdict
from dataclasses import dataclass

from evacsel.network.roads import CONNECTOR, Network
from evacsel.network.streets import list_streets_by_node, street_name


@dataclass(frozen=True)
class Neighbourhood:
    """Homes that all depend on one link. Links and nodes are positions in the network."""

    link: int  # of the links on which they all depend, the nearest to safety
    people: int
    sources: tuple[int, ...]
    road: tuple[int, ...]  # all the links on which they all depend, in the order of travel
    street: str  # of `link`, or else of the last named link of `road`; may be blank
    cross_street: str  # another street at the end of `link`; may be blank


# A vertex of the graph of dominators is a node's position, or a link's position after the nodes.
_SAFETY = -1

_Tree = dict[int, list[int]]


def find_one_way_out(network: Network) -> list[Neighbourhood]:
    """Find the neighbourhoods with one way out, the most people first.

    Each home is in at most one: a dead end within a dead end belongs to the outer one. A connector
    stands for no real road, so it is never the way out. Closures and shelters' places are ignored.
    """
    tree = _build_dominator_tree(network)
    streets = list_streets_by_node(network)
    neighbourhoods = []
    waiting = [_SAFETY]
    while waiting:
        vertex = waiting.pop()
        if not _is_road(network, vertex):
            waiting += tree[vertex]
        elif neighbourhood := _describe(network, tree, vertex, streets):
            neighbourhoods.append(neighbourhood)
    return sorted(neighbourhoods, key=lambda each: (-each.people, each.link))


def _build_dominator_tree(network: Network) -> _Tree:
    """For each vertex, those whose immediate dominator it is."""
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_node(_SAFETY)
    graph.add_edges_from((_SAFETY, shelter) for shelter in network.shelters)
    for vertex, link in enumerate(network.links, start=len(network.nodes)):
        head = network.nodes[link.head]
        if (head.through or head.shelter) and not network.nodes[link.tail].shelter:
            graph.add_edge(link.head, vertex)
            graph.add_edge(vertex, link.tail)
    tree: _Tree = defaultdict(list)
    for vertex, dominator in nx.immediate_dominators(graph, _SAFETY).items():
        if vertex != _SAFETY:
            tree[dominator].append(vertex)
    return tree


def _is_road(network: Network, vertex: int) -> bool:
    link = vertex - len(network.nodes)
    return link >= 0 and network.links[link].road_class != CONNECTOR


def _describe(
    network: Network, tree: _Tree, way_out: int, streets: list[list[str]]
) -> Neighbourhood | None:
    """The neighbourhood behind a link, if anybody lives there."""
    nodes = len(network.nodes)
    vertices = [way_out]
    for vertex in vertices:  # breadth first, so each comes before those that depend on it
        vertices += tree[vertex]
    people: dict[int, int] = {}
    for vertex in reversed(vertices):
        own = network.nodes[vertex].people if vertex < nodes else 0
        people[vertex] = own + sum(people[child] for child in tree[vertex])
    total = people[way_out]
    if not total:
        return None
    road = [v - nodes for v in vertices if people[v] == total and _is_road(network, v)]
    behind = sorted(vertex for vertex in vertices if vertex < nodes)
    street = next(filter(None, (street_name(network.links[link]) for link in road)), "")
    at_end = streets[network.links[way_out - nodes].head]
    return Neighbourhood(
        link=way_out - nodes,
        people=total,
        sources=tuple(node for node in behind if network.nodes[node].people),
        road=tuple(reversed(road)),
        street=street,
        cross_street=next((name for name in at_end if name != street), ""),
    )
