"""Footways, joined to the roads once those are final, so that they change nothing for cars.

Where one meets a road between its nodes, a footway along that road leads to both of them.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count, pairwise

from evacsel.core.words import counted
from evacsel.io.converted_roads import RawFootway
from evacsel.io.import_context import ImportContext
from evacsel.io.road_classes import STANDARD
from evacsel.io.topology.cutting import is_numbered
from evacsel.io.topology.doubts import label_connected
from evacsel.network import geometry, limits
from evacsel.network.lines import Line, fit_between
from evacsel.network.roads import Link, Network, Node, Point

CAPACITY = 75.0  # people a minute: about what a metre of width passes


def with_footways(network: Network, ways: Sequence[RawFootway], context: ImportContext) -> Network:
    """The network with those footways, in metres, that lead to one of its roads."""
    if context.area and ways:
        ways = _inside_area(ways, network.crs, context)
    if not ways:
        return network
    meetings = {point for way in ways for point in way.line[:1] + way.line[-1:]}
    ways = [piece for way in ways for piece in _cut(way, meetings)]
    ways += _list_pavements(network, meetings)
    nodes = _Ends(network)
    joined = {}
    for way in ways:
        tail = nodes.find(way.tail, way.line[0] if way.line else None)
        head = nodes.find(way.head, way.line[-1] if way.line else None)
        if tail != head:  # a graph has a row for each direction
            joined[frozenset((tail, head)), frozenset(way.line[1:-1])] = tail, head, way
    parts = label_connected(len(nodes.all), [each[:2] for each in joined.values()]).tolist()
    at_roads = set(parts[: len(network.nodes)])
    kept = [each for each in joined.values() if parts[each[0]] in at_roads]
    return _add(network, nodes.all, kept, context)


class _Ends:
    """The nodes of the roads, and then those that footways add."""

    def __init__(self, network: Network) -> None:
        self.all = list(network.nodes)
        self._by_id = dict(network.node_index)
        self._by_point = {(node.x, node.y): at for at, node in enumerate(network.nodes)}
        self._ids = (name for number in count(1) if (name := f"walk{number}") not in self._by_id)

    def find(self, name: str, point: Point | None) -> int:
        at = self._by_id.get(name)
        if at is None and point:
            at = self._by_point.get(point)
        if at is None:
            at = len(self.all)
            x, y = point or (None, None)
            self.all.append(Node(name or next(self._ids), x=x, y=y))
            self._by_id[self.all[at].id] = self._by_point[x, y] = at
        return at


def _inside_area(
    ways: Sequence[RawFootway], system: str, context: ImportContext
) -> list[RawFootway]:
    import shapely

    assert context.area is not None
    outline = context.area.outline_in(system)
    shapely.prepare(outline)
    drawn = [way for way in ways if way.line]
    ends = shapely.points([(way.line[0], way.line[-1]) for way in drawn]) if drawn else [[None]]
    inside = shapely.intersects(outline, ends).all(axis=1)
    return [way for way, within in zip(drawn, inside, strict=False) if within]


def _cut(way: RawFootway, meetings: set[Point]) -> list[RawFootway]:
    """A way, in pieces if others end on its inner vertices."""
    inner = [i for i in range(1, len(way.line) - 1) if way.line[i] in meetings]
    if not inner:
        return [way]
    last = len(way.line) - 1
    return [
        way._replace(
            tail="" if start else way.tail,
            head=way.head if end == last else "",
            line=way.line[start : end + 1],
            length=None,
        )
        for start, end in pairwise([0, *inner, last])
    ]


def _list_pavements(network: Network, meetings: set[Point]) -> list[RawFootway]:
    """Footways along the roads that others meet between their nodes."""
    return [
        piece
        for link in network.links
        if link.modes != "car" and not meetings.isdisjoint(link.geometry[1:-1])
        for ends in [(network.nodes[link.tail].id, network.nodes[link.head].id)]
        for piece in _cut(RawFootway(*ends, link.geometry, link.name, link.bridge), meetings)
    ]


def _add(
    network: Network,
    nodes: list[Node],
    ways: list[tuple[int, int, RawFootway]],
    context: ImportContext,
) -> Network:
    lines = [_fit(way.line, nodes[tail], nodes[head]) for tail, head, way in ways]
    on_map = geometry.line_lengths(lines, network.crs)
    measured = [
        (tail, head, way, line, way.length or metres)
        for (tail, head, way), line, metres in zip(ways, lines, on_map, strict=True)
        if way.length or line
    ]
    added = sorted({end for each in measured for end in each[:2] if end >= len(network.nodes)})
    if (
        len(network.links) + len(measured) > limits.MAX_LINKS
        or len(network.nodes) + len(added) > limits.MAX_NODES
    ):
        context.warn(
            f"{context.files[0]}: footways were left out, since with them it is too large."
        )
        return network
    moved = {old: new for new, old in enumerate(added, start=len(network.nodes))}
    ids = map(str, count(len(network.links) + 1))
    if not is_numbered(network.links):
        ids = map("walk{}".format, count(1))
    free = (name for name in ids if name not in network.link_index)
    footways = tuple(
        Link(
            next(free),
            moved.get(tail, tail),
            moved.get(head, head),
            CAPACITY,
            round(metres * 0.06 / STANDARD["footway"].speed, 4),
            name=way.name,
            length=round(metres, 2),
            road_class="footway",
            geometry=line if len(line) > 2 else (),
            bridge=way.bridge,
            modes="walk",
        )
        for tail, head, way, line, metres in measured
    )
    if footways:
        context.assume(f"Kept {counted(len(footways), 'footway')} for walkers. No car uses one.")
    return replace(network, footways=footways, footway_nodes=tuple(nodes[at] for at in added))


def _fit(line: Line, tail: Node, head: Node) -> Line:
    if tail.x is None or tail.y is None or head.x is None or head.y is None:
        return ()
    straight = (tail.x, tail.y), (head.x, head.y)
    return (line and fit_between(line, *straight)) or straight
