"""A flat view of a town in metres, for asking what is near what."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evacsel.network import crs
from evacsel.network.geometry import look_geographic
from evacsel.network.roads import Network, Point

SKETCH_WIDTH = 1000.0  # a map with no known system is taken to be at least this many metres wide


def find_system(network: Network) -> str:
    """The system of a network's coordinates, as it is stated or as they look, or else ""."""
    if network.crs:
        return crs.exact_name(network.crs) or ""
    points = [(n.x, n.y) for n in network.nodes if n.x is not None and n.y is not None]
    return crs.DEGREES if look_geographic(points) else ""


class LocalPlane:
    """A map's coordinates, shifted and stretched so that a unit is a metre around its middle."""

    def __init__(self, points: ArrayLike, system: str) -> None:
        """`points` are spread over the map. Without a `system`, distances are only roughly so."""
        spread = np.array(points, dtype=np.float64).reshape(-1, 2)
        self.system = system
        self._wraps = bool(system == crs.DEGREES and len(spread) and np.ptp(spread[:, 0]) > 180)
        if self._wraps:  # the map lies across the antimeridian
            spread[:, 0] %= 360
        self._origin = np.median(spread, axis=0) if len(spread) else np.zeros(2)
        extent = np.ptp(spread, axis=0) if len(spread) else np.zeros(2)
        if system:
            x, y = self._origin.tolist()
            step = 1e-3 if system == crs.DEGREES else 100.0
            east_and_north = [[(x, y), (x + step, y)], [(x, y), (x, y - np.copysign(step, y))]]
            self._scale = np.array(crs.ground_lengths(east_and_north, system)) / step
        else:
            self._scale = np.full(2, max(1.0, SKETCH_WIDTH / (extent.max() or SKETCH_WIDTH)))
        self.width = float(np.linalg.norm(extent * self._scale))

    @classmethod
    def to_scale(cls, network: Network) -> Self | None:
        """The plane of a network whose nodes all have a place, or None if nothing gives its scale.

        Where the map has no known system, the links' lengths do.
        """
        points = np.array([(node.x, node.y) for node in network.nodes], np.float64)
        if system := find_system(network):
            return cls(points, system)
        spans = np.linalg.norm(points[network.tails] - points[network.heads], axis=1).tolist()
        scales = [k.length / s for k, s in zip(network.links, spans, strict=True) if k.length and s]
        if not scales:
            return None
        plane = cls(points, "")
        plane.width *= float(np.median(scales)) / plane._scale[0]
        plane._scale = np.full(2, np.median(scales))
        return plane

    @property
    def is_in_degrees(self) -> bool:
        """Whether the map's coordinates are longitude and latitude."""
        return self.system == crs.DEGREES

    def distances_along(self, line: Sequence[Point]) -> NDArray[np.float64]:
        """How far along a line of the map each of its points is."""
        steps = np.linalg.norm(np.diff(self.to_metres(line), axis=0), axis=1)
        return np.concatenate([[0.0], steps.cumsum()])

    def to_metres(self, points: ArrayLike) -> NDArray[np.float64]:
        """Points of the map on this plane. Any that are at infinity are put very far off."""
        on_map = np.array(points, dtype=np.float64).reshape(-1, 2)
        finite = np.nan_to_num(on_map, nan=1e15, posinf=1e15, neginf=-1e15)
        if self._wraps:
            finite[:, 0] %= 360
        shifted: NDArray[np.float64] = (finite - self._origin) * self._scale
        return shifted

    def to_map(self, point: ArrayLike) -> Point:
        """A point of this plane in the map's coordinates."""
        x, y = (np.array(point, dtype=np.float64).ravel() / self._scale + self._origin).tolist()
        return (x - 360 if self._wraps and x > 180 else x), y

    def project(self, shapes: Any) -> Any:
        """A Shapely geometry of the map, or an array of them, on this plane."""
        import shapely

        return shapely.transform(shapes, self.to_metres)

    def draw(self, lines: Sequence[Sequence[Point]]) -> Any:
        """Lines of the map, each of two or more points, as an array of Shapely's on this plane."""
        import shapely

        if not lines:
            return np.empty(0, dtype=object)
        owners = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
        points = self.to_metres([point for line in lines for point in line])
        return shapely.linestrings(points, indices=owners)

    def format_distance(self, metres: float) -> str:
        """A distance on this plane as users read it."""
        return f"{metres:,.0f} m" if self.system else f"{metres / self._scale[0]:,.4g} map units"
