"""New nodes part of the way along roads."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from evacsel.io.converted_roads import ConvertedRoads, NamedTurn
from evacsel.network.lines import Line
from evacsel.network.roads import Link, Node, Point

Cut = tuple[int, float]  # a key of `ConvertedRoads.links_back`, and a share of its length


def cut_roads(
    roads: ConvertedRoads, cuts: Iterable[Cut], prefix: str
) -> tuple[ConvertedRoads, dict[Cut, int]]:
    """The roads with a node at each cut, and those nodes' positions. Their ids have `prefix`."""
    network = roads.network
    nodes = list(network.nodes)
    taken = {*network.node_index, *roads.off_road}
    ids = (name for number in count(1) if (name := f"{prefix}{number}") not in taken)
    shares = defaultdict(list)
    for index, share in sorted(set(cuts)):
        shares[index].append(share)
    positions = {}
    pieces: dict[int, list[Link]] = {}
    for index, own in shares.items():
        link = network.links[index]
        lines = _cut_line(roads, roads.line(index), own)
        for share, line in zip(own, lines, strict=False):
            positions[index, share] = len(nodes)
            nodes.append(Node(next(ids), x=line[-1][0], y=line[-1][1]))
        stops = [link.tail, *(positions[index, share] for share in own), link.head]
        sizes = np.diff([0, *own, 1]).tolist()
        pieces[index] = _cut_link(link, stops, sizes, lines)
        if (back := roads.links_back[index]) is not None:
            turned = [line[::-1] for line in reversed(lines)]
            pieces[back] = _cut_link(network.links[back], stops[::-1], sizes[::-1], turned)
    kept = [(i, piece) for i, link in enumerate(network.links) for piece in pieces.get(i, [link])]
    made = roads.made | {node.id for node in nodes[len(network.nodes) :]}
    turns = tuple(_turns_after_cuts(roads, nodes, pieces))
    return with_links(replace(roads, made=made, banned_turns=turns), nodes, kept), positions


def _turns_after_cuts(
    roads: ConvertedRoads, nodes: list[Node], pieces: dict[int, list[Link]]
) -> Iterator[NamedTurn]:
    """The banned turns, each from and to the nodes that are now next to its junction."""
    network = roads.network
    for turn in roads.banned_turns:
        start, via, end = (network.node_index.get(name, -1) for name in turn)
        for before in network.between(start, via):
            for after in network.between(via, end):
                tail = pieces[before][-1].tail if before in pieces else start
                head = pieces[after][0].head if after in pieces else end
                yield nodes[tail].id, turn[1], nodes[head].id


def with_links(
    roads: ConvertedRoads, nodes: Sequence[Node], kept: Sequence[tuple[int, Link]]
) -> ConvertedRoads:
    """The roads with other links, each given after the position of the one that it comes from."""
    links = [link for _, link in kept]
    if is_numbered(roads.network.links) or len({link.id for link in links}) < len(links):
        links = renumber(links)
    return replace(
        roads,
        network=replace(roads.network, nodes=tuple(nodes), links=tuple(links)),
        families=tuple(roads.families[i] for i, _ in kept),
        off_ground=tuple(roads.off_ground[i] for i, _ in kept),
    )


def drop_unused_nodes(
    nodes: Sequence[Node], links: Sequence[Link]
) -> tuple[list[Node], list[Link]]:
    """The nodes at which a link ends, and the links with those nodes' new positions."""
    used = sorted({end for link in links for end in (link.tail, link.head)})
    moved = {old: new for new, old in enumerate(used)}
    relinked = [replace(link, tail=moved[link.tail], head=moved[link.head]) for link in links]
    return [nodes[old] for old in used], relinked


def is_numbered(links: Sequence[Link]) -> bool:
    """Whether the links' ids are only their numbers."""
    return all(link.id == str(number) for number, link in enumerate(links, start=1))


def renumber(links: Sequence[Link]) -> list[Link]:
    """The links with their numbers as ids."""
    return [replace(link, id=str(number)) for number, link in enumerate(links, start=1)]


def _cut_line(roads: ConvertedRoads, line: Line, shares: list[float]) -> list[Line]:
    reached = roads.plane.distances_along(line)
    marks = [share * reached[-1] for share in shares]
    xs, ys = np.array(line).T
    is_across = roads.plane.is_in_degrees and np.ptp(xs) > 180  # the antimeridian
    along = np.interp(marks, reached, np.unwrap(xs, period=360) if is_across else xs)
    east = ((along + 180) % 360 - 180 if is_across else along).tolist()
    north = np.interp(marks, reached, ys).tolist()
    digits = 7 if roads.plane.is_in_degrees else 3
    cuts: list[Point] = [
        (round(x, digits), round(y, digits)) for x, y in zip(east, north, strict=True)
    ]
    stops = zip([0, *marks, reached[-1]], [line[0], *cuts, line[-1]], strict=True)
    return [
        (first, *(p for p, at in zip(line, reached, strict=True) if start < at < end), last)
        for (start, first), (end, last) in pairwise(stops)
    ]


def _cut_link(link: Link, stops: list[int], sizes: list[float], lines: list[Line]) -> list[Link]:
    return [
        replace(
            link,
            id=f"{link.id}.{number + 1}" if number else link.id,
            tail=stops[number],
            head=stops[number + 1],
            time=float(f"{link.time * size:.9g}"),
            time_sd=link.time_sd and link.time_sd * size,
            length=link.length and round(link.length * size, 2),
            geometry=line if len(line) > 2 else (),
            sign=link.sign if number == len(sizes) - 1 else "",
        )
        for number, (size, line) in enumerate(zip(sizes, lines, strict=True))
    ]
