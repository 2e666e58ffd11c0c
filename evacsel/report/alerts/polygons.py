"""A zone's outline as an alert's polygons: few, simple, and round every one of its homes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from evacsel.network import crs
from evacsel.network.geometry import EARTH_RADIUS
from evacsel.network.plane import find_system
from evacsel.network.positions import has_coordinates
from evacsel.network.roads import Network
from evacsel.report.figures.areas import Area, Floats, keep_polygons, outline_zones

# What IPAWS takes for a wireless alert. Points count over all polygons, each first one twice.
MOST_POLYGONS, MOST_POINTS, DECIMALS = 10, 100, 4

_LEAST_SLACK = 10.0  # metres, which is more than rounding moves a point
_LEAST_WIDTH = 2000.0  # metres, that a town is taken to have
_METRES_A_DEGREE = math.radians(EARTH_RADIUS)


@dataclass(frozen=True)
class Outline:
    """Where an alert is sent."""

    rings: tuple[Floats, ...] = ()  # closed and anticlockwise, as longitude and latitude
    strays: int = 0  # people of other zones who live within them
    unplaced: int = 0  # people of the zone whose homes have no coordinates


def outline_alerts(network: Network, zones: Mapping[str, Sequence[int]]) -> dict[str, Outline]:
    """Outline the zones, given their sources. None has rings unless the map is on the earth."""
    people = np.array([node.people for node in network.nodes])
    degrees = np.full((len(people), 2), np.nan)
    if (system := find_system(network)) and has_coordinates(network):
        given = np.array([(node.x, node.y) for node in network.nodes], np.float64)
        known = np.isfinite(given).all(axis=1)
        degrees[known] = crs.transform(given[known], system, crs.DEGREES)
    is_placed = np.isfinite(degrees).all(axis=1)
    homes = {zone: [k for k in own if is_placed[k]] for zone, own in zones.items()}
    homes = {zone: own for zone, own in homes.items() if own}
    outlines = {zone: Outline(unplaced=int(people[list(own)].sum())) for zone, own in zones.items()}
    if not homes:
        return outlines
    everyone = np.concatenate(list(homes.values()))
    earth = _Earth(degrees[everyone])
    points = earth.to_metres(degrees)
    width = max(_LEAST_WIDTH, float(np.ptp(points[is_placed], axis=0).max()))
    areas = outline_zones([points[own] for own in homes.values()], width)
    for (zone, own), area in zip(homes.items(), areas, strict=True):
        others = np.setdiff1d(everyone, own)
        shape = _simplify(area, points[own], points[others], earth)
        strays = shapely.intersects_xy(shape, *earth.unwrap(degrees[others]).T)
        outlines[zone] = Outline(
            tuple(earth.list_rings(shape)),
            int(people[others[strays]].sum()),
            outlines[zone].unplaced - int(people[own].sum()),
        )
    return outlines


class _Earth:
    """A flat map in metres around some homes, which may lie across the antimeridian."""

    def __init__(self, homes: Floats) -> None:
        self._origin = np.array([(homes[0, 0] + 180) % 360 - 180, homes[:, 1].mean()])
        self._scale = _METRES_A_DEGREE * np.array([math.cos(math.radians(self._origin[1])), 1])

    def unwrap(self, degrees: Floats) -> Floats:
        east = (degrees[:, 0] - self._origin[0] + 180) % 360 - 180
        return np.column_stack([self._origin[0] + east, degrees[:, 1]])

    def to_metres(self, degrees: Floats) -> Floats:
        metres: Floats = (self.unwrap(degrees) - self._origin) * self._scale
        return metres

    def to_degrees(self, shapes: Any) -> Any:
        return shapely.transform(shapes, lambda metres: metres / self._scale + self._origin)

    def round_off(self, parts: Sequence[Any]) -> Area:
        """Polygons of the map in rounded degrees, cut at the antimeridian."""
        turns = [shapely.box(west, -90, west + 360, 90) for west in (-540, -180, 180)]
        pieces = shapely.intersection(self.to_degrees(np.array(parts))[:, None], turns).ravel()
        rounded = shapely.set_precision(pieces, 10**-DECIMALS)
        return keep_polygons(shapely.GeometryCollection(rounded.tolist()))

    def list_rings(self, shape: Area) -> Iterator[Floats]:
        for part in shape.geoms:
            ring = shapely.get_coordinates(part.exterior)
            ring[:, 0] -= 360 * round(part.centroid.x / 360)
            yield ring if part.exterior.is_ccw else ring[::-1]


def _simplify(area: Area, own: Floats, others: Floats, earth: _Earth) -> Area:
    """Grow an area and straighten it, ever more, until it is within the limits.

    So it spills over its border, and leaves no gap in which a street would get no alert.
    """
    homes = shapely.points(own)
    if len(outside := homes[~shapely.intersects(area, homes)]):
        area = shapely.union_all([area, *shapely.buffer(outside, _LEAST_SLACK, quad_segs=1)])
    area = shapely.union_all([p for p in shapely.get_parts(area) if p.intersects(homes).any()])
    slack = _LEAST_SLACK
    while True:
        grown = area.buffer(slack, join_style="mitre", mitre_limit=2).simplify(0.9 * slack)
        parts = [piece for part in shapely.get_parts(grown) for piece in _open_holes(part, others)]
        shape = earth.round_off(_merge_nearest(parts))
        counts = [len(part.exterior.coords) for part in shape.geoms]
        covers = shapely.intersects(np.array(shape.geoms)[:, None], earth.to_degrees(homes))
        if len(counts) <= MOST_POLYGONS and sum(counts) <= MOST_POINTS and covers.any(0).all():
            return shape
        slack *= 1.3


def _open_holes(polygon: Any, others: Floats) -> Iterator[Any]:
    """An alert's polygon has no holes. It is cut through those where others live."""
    holes = [h for h in map(shapely.Polygon, polygon.interiors) if _has_any(h, others)]
    if not holes:
        yield shapely.Polygon(polygon.exterior)
        return
    polygon = shapely.Polygon(polygon.exterior, [hole.exterior for hole in holes])
    west, south, east, north = polygon.bounds
    middle = holes[0].representative_point().x
    for left, right in ((west, middle), (middle, east)):
        half = polygon.intersection(shapely.box(left, south, right, north))
        for part in keep_polygons(half).geoms:
            yield from _open_holes(part, others)


def _has_any(polygon: Any, points: Floats) -> bool:
    return bool(shapely.intersects_xy(polygon, *points.T).any())


def _merge_nearest(parts: list[Any]) -> list[Any]:
    """While there are too many, the smallest polygon is joined to the one that is nearest."""
    while len(parts) > MOST_POLYGONS:
        smallest, *parts = sorted(parts, key=lambda part: part.area)
        nearest = int(shapely.distance(smallest, parts).argmin())
        bridge = shapely.shortest_line(smallest, parts[nearest]).buffer(_LEAST_SLACK, quad_segs=1)
        parts[nearest] = shapely.Polygon(
            shapely.union_all([smallest, bridge, parts[nearest]]).exterior
        )
    return parts
