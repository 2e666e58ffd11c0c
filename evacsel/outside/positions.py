"""Where a network's nodes and bends lie, in metres on a plane."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.network.crs import DEGREES, transform
from evacsel.network.positions import fill_in, has_coordinates, is_geographic, lay_out_schematic
from evacsel.network.roads import CONNECTOR, Network, Point


class Positions(NamedTuple):
    """A map of the network."""

    nodes: list[Point]
    shapes: list[tuple[Point, ...]]  # for each link; empty: a straight line
    projection: str  # as PROJ reads it; empty where the map is not on the earth


def find_positions(network: Network) -> Positions:
    """Project the coordinates, or scale them to the links' lengths, or make a schematic map."""
    points = np.array([(node.x, node.y) for node in network.nodes], np.float64)
    known = np.isfinite(points[:, 0] + points[:, 1])
    if not has_coordinates(network):
        schematic = lay_out_schematic(network)
        schematic *= _find_scale(network, schematic)
        return Positions(_as_points(schematic), [()] * len(network.links), "")
    bends = np.array([point for link in network.links for point in link.geometry]).reshape(-1, 2)
    together = np.concatenate([points[known], bends])
    projection = ""
    if is_geographic(network):
        together, projection = _project(together, network.crs or DEGREES)
    else:
        together *= _find_scale(network, points)
    points[known] = together[: known.sum()]
    if not known.all():
        fill_in(network, points, ~known)
    rest = iter(_as_points(together[known.sum() :]))
    shapes = [tuple(next(rest) for _ in link.geometry) for link in network.links]
    return Positions(_as_points(points), shapes, projection)


def _as_points(array: NDArray[np.float64]) -> list[Point]:
    return [(x, y) for x, y in array.round(2).tolist()]


def _project(points: NDArray[np.float64], crs: str) -> tuple[NDArray[np.float64], str]:
    """The points in the UTM zone of their middle."""
    middle = np.median(points, axis=0)
    longitude, latitude = transform(middle, crs, DEGREES)[0]
    zone = int((longitude + 180) % 360 // 6) + 1
    half = " +south" if latitude < 0 else ""
    utm = f"+proj=utm +zone={zone}{half} +ellps=WGS84 +datum=WGS84 +units=m +no_defs"
    return transform(points, crs, utm), utm


def _find_scale(network: Network, points: NDArray[np.float64]) -> float:
    """The metres in one unit of a sketch, by its typical link."""
    drawn = np.hypot(*(points[network.heads] - points[network.tails]).T).tolist()
    ratios = [
        link.length / distance
        for link, distance in zip(network.links, drawn, strict=True)
        if link.length and distance > 0 and link.road_class != CONNECTOR
    ]
    return float(np.median(ratios)) if ratios else 1.0
