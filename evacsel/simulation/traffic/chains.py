"""Links that are pieces of one road, and roads that no evacuee has any use for.

How a road happens to be drawn must not matter, so its pieces are joined before it is simulated.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from evacsel.network.reversals import find_opposite_link
from evacsel.network.roads import CONNECTOR, Link, Network, once_a_network
from evacsel.network.streets import Streets
from evacsel.simulation.traffic.records import NONE


class Chain(NamedTuple):
    """Links that follow each other with no choice between them, and are alike."""

    tail: int  # positions in `Network.nodes`
    head: int
    links: tuple[int, ...]  # positions in `Network.links`, in the order of travel


def find_roads(network: Network, kept: Collection[int], stops: Collection[int] = ()) -> list[Chain]:
    """The chains that an evacuee may drive, which run through none of the `kept` nodes.

    Left out are those that loop, lead into a dead end, only turn round at a shelter that has room
    for all, or that nobody can get to. Vehicles drive into `stops`, and set out from them again.
    """
    nodes = network.nodes
    ends = {*network.shelters, *stops}
    chains = [c for c in _streets(network, kept) if nodes[c.head].through or c.head in ends]
    while True:
        reachable = find_reachable(network, chains, past_shelters=True, stops=stops)
        useful = _without_dead_ends(reachable, ends)
        simpler = _join(network, useful, kept)
        if len(simpler) == len(chains):
            return chains
        chains = simpler


def find_ways_back(network: Network, chains: Sequence[Chain]) -> dict[Chain, Chain]:
    """For each two-way chain of several links, the links by which to return to its start."""
    ways_back = {}
    for chain in chains:
        links = [network.links[index] for index in reversed(chain.links)]
        if len(links) > 1 and all(network.between(link.head, link.tail) for link in links):
            opposites = (find_opposite_link(network, index) for index in reversed(chain.links))
            ways_back[chain] = Chain(NONE, chain.tail, tuple(opposites))
    return ways_back


@once_a_network
def find_leading_links(network: Network) -> list[int]:
    """For each link, the first link of its street, whose random numbers it takes on any day.

    If each block had its own, a street of 40 blocks would be as narrow as the worst of 40.
    """
    leaders = list(range(len(network.links)))
    streets = Streets(network).split_into_runs(range(len(leaders)))
    virtual = {index for index, link in enumerate(network.links) if link.road_class == CONNECTOR}
    if virtual:  # they are on no street, but may be drawn in pieces too
        streets += [c.links for c in _streets(network, network.shelters) if c.links[0] in virtual]
    for street in streets:
        is_ring = network.links[street[0]].tail == network.links[street[-1]].head
        leader = min(street) if is_ring else street[0]
        for link in street:
            leaders[link] = leader
    return leaders


def _streets(network: Network, kept: Collection[int]) -> list[Chain]:
    chains = [Chain(link.tail, link.head, (index,)) for index, link in enumerate(network.links)]
    while len(longer := _join(network, chains, kept)) < len(chains):
        chains = longer
    return chains


def find_reachable(
    network: Network, chains: Sequence[Chain], *, past_shelters: bool, stops: Collection[int] = ()
) -> list[Chain]:
    """The chains that someone can get to. Only an order passes a shelter with room for all."""
    leaving = defaultdict(list)
    for chain in chains:
        leaving[chain.tail].append(chain)
    reached = {chain for start in (*network.sources, *stops) for chain in leaving[start]}
    waiting = list(reached)
    while waiting:
        last = waiting.pop()
        node = network.nodes[last.head]
        onward = set(leaving[last.head]) - reached
        if node.shelter and node.places is None:
            onward = {c for c in onward if past_shelters and node.through and c.head != last.tail}
        reached |= onward
        waiting += onward
    return [chain for chain in chains if chain in reached]


def _without_dead_ends(chains: Sequence[Chain], ends: Collection[int]) -> list[Chain]:
    chains = [chain for chain in chains if chain.tail != chain.head]
    neighbours: dict[int, set[int]] = defaultdict(set)
    for chain in chains:
        neighbours[chain.tail].add(chain.head)
        neighbours[chain.head].add(chain.tail)
    inward = set()  # the ends of chains that lead into a dead end
    waiting = sorted(neighbours)
    while waiting:
        node = waiting.pop()
        if len(neighbours[node]) == 1 and node not in ends:
            parent = neighbours[node].pop()
            neighbours[parent].remove(node)
            inward.add((parent, node))
            waiting.append(parent)
    return [chain for chain in chains if (chain.tail, chain.head) not in inward]


def _join(network: Network, chains: Sequence[Chain], kept: Collection[int]) -> list[Chain]:
    """The chains, joined at each node that is no more than a bend in a road."""
    entering = defaultdict(list)
    leaving = defaultdict(list)
    for chain in chains:
        entering[chain.head].append(chain)
        leaving[chain.tail].append(chain)
    following: dict[Chain, Chain] = {}
    kept = set(kept)
    for node, arrivals in entering.items():
        if node not in kept:
            following |= _continuations(network, arrivals, leaving[node])
    continued = set(following.values())
    joined = []
    for first in chains:
        if first not in continued:
            last = first
            links = list(first.links)
            while last in following:
                last = following[last]
                links += last.links
            joined.append(Chain(first.tail, last.head, tuple(links)))
    return joined


def _continuations(
    network: Network, entering: list[Chain], leaving: list[Chain]
) -> dict[Chain, Chain]:
    """The chain that each entering one goes on as, if all of them only go on."""
    neighbours = {chain.tail for chain in entering} | {chain.head for chain in leaving}
    if len(neighbours) != 2 or len(entering) != len(leaving):
        return {}
    pairs = {}
    for chain in entering:
        onward = [other for other in leaving if other.head != chain.tail]
        if len(onward) != 1:
            return {}
        if not _alike(network.links[chain.links[-1]], network.links[onward[0].links[0]]):
            return {}
        pairs[chain] = onward[0]
    return pairs if len(set(pairs.values())) == len(pairs) else {}


def _alike(one: Link, other: Link) -> bool:
    return (
        math.isclose(one.capacity, other.capacity, rel_tol=1e-6)
        and one.lanes == other.lanes
        and (one.road_class == CONNECTOR) == (other.road_class == CONNECTOR)
    )
