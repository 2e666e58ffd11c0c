"""Compass directions within a network. Whatever its coordinates are, y points north."""

import math
from collections.abc import Sequence

from evacsel.network.crs import DEGREES
from evacsel.network.geometry import look_geographic
from evacsel.network.roads import Network, Point

FOUR_POINTS = ("east", "north", "west", "south")
EIGHT_POINTS = (
    *("east", "north-east", "north", "north-west"),
    *("west", "south-west", "south", "south-east"),
)
INITIALS = ("E", "NE", "N", "NW", "W", "SW", "S", "SE")  # of the eight points
CENTRAL = "central"
_CENTRAL_SHARE = 0.25  # of the way from the middle to the edge


class Compass:
    """A teller of directions, which answers None or "" where coordinates are missing."""

    def __init__(self, network: Network) -> None:
        known = {
            index: (node.x, node.y)
            for index, node in enumerate(network.nodes)
            if node.x is not None and node.y is not None
        }
        in_degrees = network.crs == DEGREES if network.crs else look_geographic([*known.values()])
        self._points = known
        if in_degrees and known:
            latitude = sum(y for _, y in known.values()) / len(known)
            squeeze = math.cos(math.radians(latitude))
            self._points = {index: (x * squeeze, y) for index, (x, y) in known.items()}
        homes = [self._points[node] for node in network.sources if node in self._points]
        self._middle = _mean(homes)
        self._radius = max((math.dist(home, self._middle) for home in homes), default=0.0)

    def bearing(self, start: int, end: int) -> float | None:
        """The direction from one node to another, in degrees anticlockwise from east."""
        if start not in self._points or end not in self._points:
            return None
        return _bearing(self._points[start], self._points[end])

    def heading(self, start: int, end: int) -> str:
        """The direction from one node to another, as one of `FOUR_POINTS`."""
        return _name(self.bearing(start, end), FOUR_POINTS)

    def side(self, nodes: Sequence[int]) -> str:
        """The side of the town on which the nodes lie: one of `EIGHT_POINTS`, or `CENTRAL`."""
        points = [self._points[node] for node in nodes if node in self._points]
        if not points or math.isnan(self._middle[0]):
            return ""
        place = _mean(points)
        if math.dist(place, self._middle) <= _CENTRAL_SHARE * self._radius:
            return CENTRAL
        return _name(_bearing(self._middle, place), EIGHT_POINTS)


def _mean(points: Sequence[Point]) -> Point:
    if not points:
        return math.nan, math.nan
    return sum(x for x, _ in points) / len(points), sum(y for _, y in points) / len(points)


def _bearing(start: Point, end: Point) -> float | None:
    if start == end:
        return None
    return math.degrees(math.atan2(end[1] - start[1], end[0] - start[0])) % 360


def _name(bearing: float | None, points: Sequence[str]) -> str:
    return "" if bearing is None else points[round(bearing / 360 * len(points)) % len(points)]
