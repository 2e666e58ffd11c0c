"""Joining the links of a street that was drawn in pieces."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from evacsel.core.words import counted
from evacsel.io.import_context import ImportContext
from evacsel.io.topology.cutting import drop_unused_nodes, is_numbered, renumber
from evacsel.network.roads import Link, Network

# Until there are people and shelters, nodes this many metres apart are kept as places for them.
SPARE_SPACING = 250.0


def join_chains(network: Network, removable: Collection[str], context: ImportContext) -> Network:
    """The network without those `removable` nodes at which a street only goes on, unchanged."""
    onward = _find_continuations(network, removable)
    while True:
        chains = _list_chains(network, onward)
        # A chain that returns to its start would be no link, so a node of it has to stay.
        stays = {
            min(network.links[index].head for index in chain if index in onward)
            for chain in chains
            if network.links[chain[0]].tail == network.links[chain[-1]].head
        }
        if not stays:
            break
        onward = {a: b for a, b in onward.items() if network.links[a].head not in stays}
    if not onward:
        return network
    nodes, links = drop_unused_nodes(network.nodes, [_join(network, chain) for chain in chains])
    context.assume(
        f"Joined links across {counted(len(network.nodes) - len(nodes), 'node')} at which a street "
        f"only goes on, and kept their shape ({context.names.keep_nodes})."
    )
    links = renumber(links) if is_numbered(network.links) else links
    return replace(network, nodes=tuple(nodes), links=tuple(links))


def _find_continuations(network: Network, removable: Collection[str]) -> dict[int, int]:
    """For each link into a node that can go, the link that continues it."""
    links = network.links
    entering = defaultdict(list)
    leaving = defaultdict(list)
    for index, link in enumerate(links):
        entering[link.head].append(index)
        leaving[link.tail].append(index)
    ready = network.sources and network.shelters
    onward: dict[int, int] = {}
    for at, node in enumerate(network.nodes):
        is_place = node.people or node.shelter or node.refuge or node.name
        if node.id not in removable or is_place or node.control:
            continue
        before = [links[index].tail for index in entering[at]]
        after = [links[index].head for index in leaving[at]]
        one_way = len(before) == len(after) == 1 and before != after
        two_way = len(before) == len(set(before)) == 2 and sorted(before) == sorted(after)
        if not (one_way or two_way):
            continue
        pairs = {a: b for a in entering[at] for b in leaving[at] if links[a].tail != links[b].head}
        shortest = min(links[index].length or 0 for pair in pairs.items() for index in pair)
        alike = all(_kind(links[a]) == _kind(links[b]) for a, b in pairs.items())
        is_signed = any(links[index].sign in ("stop", "yield") for index in pairs)
        if alike and not is_signed and (ready or shortest < SPARE_SPACING):
            onward |= pairs
    return onward


def _kind(link: Link) -> tuple[object, ...]:
    """What must be the same along a chain."""
    known = link.length is not None, link.time_sd is not None
    return (
        link.name,
        link.road_class,
        link.lanes,
        link.capacity,
        link.capacity_sd,
        link.bridge,
        link.modes,
        known,
    )


def _list_chains(network: Network, onward: dict[int, int]) -> list[list[int]]:
    """Every link, in chains. Each is in the place of its first link, and rings come last."""
    continued = set(onward.values())
    chains = []
    done: set[int] = set()
    for first in sorted(range(len(network.links)), key=continued.__contains__):
        if first not in done:
            chain = [first]
            while onward.get(chain[-1], first) != first:
                chain.append(onward[chain[-1]])
            done.update(chain)
            chains.append(chain)
    return chains


def _join(network: Network, chain: list[int]) -> Link:
    pieces = [network.links[index] for index in chain]
    first = pieces[0]
    if len(pieces) == 1:
        return first
    stops = [network.nodes[at] for at in (first.tail, *(piece.head for piece in pieces))]
    points = [(node.x, node.y) for node in stops if node.x is not None and node.y is not None]
    line = []
    if len(points) == len(stops):
        line = points[:1]
        for piece, head in zip(pieces, points[1:], strict=True):
            line += [*piece.geometry[1:-1], head]
    return replace(
        first,
        head=pieces[-1].head,
        sign=pieces[-1].sign,
        time=float(f"{sum(piece.time for piece in pieces):.9g}"),
        time_sd=None if first.time_sd is None else sum(piece.time_sd or 0 for piece in pieces),
        length=None if first.length is None else round(sum(p.length or 0 for p in pieces), 2),
        geometry=tuple(line),
    )
