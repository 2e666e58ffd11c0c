"""The roads that contraflow can reverse."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import takewhile

from evacsel.network.paths import Adjacency, LinkPath, ShortestPaths
from evacsel.network.reachability import can_reach_shelter, link_ends
from evacsel.network.roads import CONNECTOR, Network
from evacsel.network.streets import Streets


@dataclass(frozen=True, slots=True)
class ReversibleRoad:
    """A run of links along one two-way street."""

    reversed: LinkPath  # the links that give up their lanes, in their own order of travel
    widened: LinkPath  # the links that gain them, in the order of travel


def list_reversible_roads(network: Network) -> list[ReversibleRoad]:
    """List each street between its major junctions, and from end to end, in both directions.

    A street with a way out at each end is also listed in its parts that drain to either.
    None of them alone leaves anyone without a way out.
    """
    streets = Streets(network)
    paths = ShortestPaths(Adjacency(network), network.shelters)
    opposite = _pair_directions(network)
    roads: list[ReversibleRoad] = []
    for street in streets.split_into_runs(opposite):
        runs = *_split_at_major_junctions(streets, street), street, *_find_inbound(paths, street)
        roads += _make_roads(network, paths, opposite, dict.fromkeys(runs))
    return roads


def list_reversible_links(network: Network) -> list[ReversibleRoad]:
    """List each link that can be reversed on its own."""
    paths = ShortestPaths(Adjacency(network), network.shelters)
    opposite = _pair_directions(network)
    return list(_make_roads(network, paths, opposite, [(link,) for link in opposite]))


def find_opposite_link(network: Network, link: int) -> int:
    """Find the link that gains the lanes of a reversed one.

    Where several roads join two nodes, it is the one of the same name and the nearest length.
    """
    own = network.links[link]

    def difference(index: int) -> tuple[bool, float]:
        other = network.links[index]
        return other.name != own.name, abs((other.length or 0) - (own.length or 0))

    return min(network.between(own.head, own.tail), key=difference)


def makes_a_trap(network: Network, links: Collection[int]) -> bool:
    """Whether reversing these links leaves no way on from a shelter that can fill up."""
    before = link_ends(network)
    after = link_ends(network, set(links))
    for shelter in network.shelters:
        if network.nodes[shelter].places is not None:
            nodes = list(network.nodes)
            nodes[shelter] = replace(nodes[shelter], shelter=False, places=None)
            if shelter in can_reach_shelter(nodes, before) - can_reach_shelter(nodes, after):
                return True
    return False


def _pair_directions(network: Network) -> dict[int, int]:
    """The link that runs against each link of a two-way road."""
    opposite = {}
    for index, link in enumerate(network.links):
        if link.head == link.tail or not network.between(link.head, link.tail):
            continue
        against = find_opposite_link(network, index)
        classes = link.road_class, network.links[against].road_class
        if find_opposite_link(network, against) == index and CONNECTOR not in classes:
            opposite[index] = against
    return opposite


def _make_roads(
    network: Network, paths: ShortestPaths, opposite: dict[int, int], runs: Iterable[LinkPath]
) -> Iterator[ReversibleRoad]:
    for run in runs:
        road = ReversibleRoad(run, tuple(opposite[link] for link in reversed(run)))
        start = network.nodes[network.links[run[-1]].head]
        if not start.shelter and _leads_out(paths, road):
            yield road


def _find_inbound(paths: ShortestPaths, street: LinkPath) -> Iterator[LinkPath]:
    """The street's first links, as far as they lead away from safety, if it ends at a shelter."""
    adjacency = paths.adjacency

    def leads_away(link: int) -> bool:
        return paths.minutes[adjacency.head[link]] > paths.minutes[adjacency.tail[link]]

    if adjacency.head[street[-1]] in paths.goals and (run := tuple(takewhile(leads_away, street))):
        yield run


def _split_at_major_junctions(streets: Streets, street: LinkPath) -> Iterator[LinkPath]:
    """A junction is major if a road that is no narrower meets the street there."""
    start = 0
    for end, index in enumerate(street[:-1], start=1):
        link = streets.network.links[index]
        own = link.tail, streets.network.links[street[end]].head
        others = [leg for node, leg in streets.legs[link.head].items() if node not in own]
        if any(leg.capacity >= link.capacity for leg in others):
            yield street[start:end]
            start = end
    yield street[start:]


def _leads_out(paths: ShortestPaths, road: ReversibleRoad) -> bool:
    """Whether a shelter can still be reached from the end to which all the road's lanes run.

    The search stops at a node that is nearer to a shelter than any on the road, since the shortest
    path from there cannot touch the road.
    """
    adjacency = paths.adjacency
    closed = set(road.reversed)
    nearest = min(paths.minutes[adjacency.tail[link]] for link in closed)
    waiting = [adjacency.head[road.widened[-1]]]
    seen = set(waiting)
    for node in waiting:
        if node in paths.goals or (adjacency.passable[node] and paths.minutes[node] < nearest):
            return True
        for link in adjacency.leaving[node] if adjacency.passable[node] else ():
            if link not in closed and adjacency.head[link] not in seen:
                seen.add(adjacency.head[link])
                waiting.append(adjacency.head[link])
    return False
