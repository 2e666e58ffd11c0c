"""The ways that people can walk: each street, whichever way its cars go, and each footway."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evacsel.network.roads import CONNECTOR, Link, Network, Point

STRETCH = 25.0  # metres: the most that one part of a walkway has, for which a hazard has one time
_MOST_STRETCHES = 400


@dataclass(frozen=True, slots=True)
class Walkway:
    """A street or a footway."""

    link: Link  # the footway, or the first of the street's links
    forward: int | None = None  # that link's position, if it is a street
    backward: int | None = None  # and that of the street's other direction

    @property
    def metres(self) -> float:
        """Its length."""
        return self.link.length or 0.0

    @property
    def stretches(self) -> int:
        """Into how many equal parts it is cut, to tell where on it a hazard is."""
        return min(max(1, math.ceil(self.metres / STRETCH)), _MOST_STRETCHES)

    @property
    def is_two_way(self) -> bool:
        """Whether it can be walked back. A connector is no real road, and keeps its direction."""
        return self.link.road_class != CONNECTOR or self.backward is not None


def list_walkways(network: Network) -> tuple[Walkway, ...]:
    """List the streets that are open to walkers in the order of their links, then the footways.

    The network must have been read for walkers, so that the footways' ends are among its nodes.
    """
    links = network.links
    taken = {index for index, link in enumerate(links) if link.modes == "car"}
    walkways = []
    for index, link in enumerate(links):
        if index in taken or link.tail == link.head:
            continue
        taken.add(index)
        against = [
            (abs((links[other].length or 0) - (link.length or 0)), other)
            for other in network.between(link.head, link.tail)
            if other not in taken and _is_as_long(link, links[other])
        ]
        backward = min(against)[1] if against else None
        if backward is not None:
            taken.add(backward)
        walkways.append(Walkway(link, index, backward))
    return *walkways, *(Walkway(link) for link in network.footways if link.tail != link.head)


def list_walkable_ends(links: Iterable[Link]) -> list[tuple[int, int]]:
    """The nodes from and to which one can walk on some links, which is both ways."""
    ends = [(link.tail, link.head) for link in links if link.modes != "car"]
    return ends + [(head, tail) for tail, head in ends]


def _is_as_long(link: Link, other: Link) -> bool:
    """Whether two links could be the directions of one street, and not the sides of a block."""
    return math.isclose(link.length or 0, other.length or 0, rel_tol=0.05, abs_tol=1)


def trace_walkway(network: Network, walkway: Walkway) -> tuple[Point, ...]:
    """A walkway's line from its tail to its head, which is empty if their places are not known."""
    link = walkway.link
    ends = network.nodes[link.tail], network.nodes[link.head]
    line = link.geometry or tuple((n.x, n.y) for n in ends if n.x is not None and n.y is not None)
    return line if len(line) > 1 else ()


def cut_line(line: tuple[Point, ...], parts: int) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Cut a line into equal parts. Return the vertices of them all, and the part of each."""
    points = np.array(line, np.float64)
    along = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())
    along *= parts / (along[-1] or 1)
    ends = np.repeat(np.arange(parts + 1), 2)[1:-1]
    places = np.append(ends, along[1:-1])
    owners = np.append(np.arange(2 * parts) // 2, np.minimum(along[1:-1], parts - 1).astype(int))
    order = np.lexsort((places, owners))
    vertices = [np.interp(places[order], along, axis) for axis in points.T]
    return np.column_stack(vertices), owners[order]
