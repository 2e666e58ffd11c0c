"""A network between its conversion and its writing, with what only the import knows of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from evacsel.network.lines import Line
from evacsel.network.plane import LocalPlane
from evacsel.network.roads import Network, Point

NamedTurn = tuple[str, str, str]  # the ids of three nodes: from, via and to


class RawFootway(NamedTuple):
    """A way for walkers alone. An end is at the node with its id, or else where its line ends."""

    tail: str
    head: str
    line: Line  # empty if it has none
    name: str = ""
    bridge: bool = False
    length: float | None = None  # as stated: in the file's unit, and in metres once converted


@dataclass(frozen=True)
class ConvertedRoads:
    """A network without people or shelters, and what is needed to place them."""

    network: Network
    families: tuple[str, ...]  # each link's standard road class
    off_ground: tuple[bool, ...]  # whether each link is a bridge or a tunnel
    off_road: frozenset[str] = frozenset()  # the file's nodes that are on no link that was kept
    made: frozenset[str] = frozenset()  # nodes that the import made, and so may take away
    on_edge: frozenset[str] = frozenset()  # nodes at which a road crosses the area's edge
    ways_out: frozenset[str] = frozenset()  # those of them at which traffic can leave the area
    outside: frozenset[str] = frozenset()  # nodes that the area cut off
    drawn: bool = False  # whether the file gave lines, and left the nodes to the import
    banned_turns: tuple[NamedTurn, ...] = ()
    footways: tuple[RawFootway, ...] = ()

    @cached_property
    def points(self) -> dict[int, Point]:
        """The coordinates of each node that has them, by position."""
        nodes = enumerate(self.network.nodes)
        return {
            i: (node.x, node.y) for i, node in nodes if node.x is not None and node.y is not None
        }

    @cached_property
    def plane(self) -> LocalPlane:
        """The map in metres."""
        return LocalPlane(list(self.points.values()), self.network.crs)

    def line(self, index: int) -> Line:
        """A link's line from tail to head. It is empty if an end has no coordinates."""
        link = self.network.links[index]
        if link.tail not in self.points or link.head not in self.points:
            return ()
        return link.geometry or (self.points[link.tail], self.points[link.head])

    @cached_property
    def links_back(self) -> dict[int, int | None]:
        """One link of each road that is on the map, with the link back along it if there is one."""
        roads: dict[int, int | None] = {}
        waiting: dict[tuple[int, int, Line], list[int]] = {}
        for index, link in enumerate(self.network.links):
            if partners := waiting.get((link.head, link.tail, link.geometry[::-1])):
                roads[partners.pop()] = index
            elif link.tail in self.points and link.head in self.points:
                roads[index] = None
                waiting.setdefault((link.tail, link.head, link.geometry), []).append(index)
        return roads
