"""The likely cause of a hazard that reaches none of a network."""

import numpy as np
import shapely

from evacsel.io.hazard.options import Bounds, Floats, Reach
from evacsel.network import crs, geometry
from evacsel.network.plane import LocalPlane

_NEAR = 50_000  # metres, within which a hazard may well lie where its file says


def explain_miss(reach: Reach, roads: Floats, system: str) -> str:
    """Say why the hazard misses the roads, given as points in `system`, and what to do."""
    if reach.bounds is None:
        return "It has no time anywhere. Check that it is the model's output of arrival times."
    corners = np.array(reach.bounds).reshape(2, 2)
    if reach.system and system:
        corners = crs.transform(corners, reach.system, system)
    if _overlap(corners, roads) and reach.has_enclaves:
        return "It lies around the roads, and its enclaves were read as islands that did not burn."
    if _overlap(corners, roads):
        return "It lies among the roads, but touches none. Check that its model ran long enough."
    where = f"It lies at {_describe(reach.bounds)}, and the network at {_describe(_around(roads))}."
    if not system:
        return (
            f"{where} The network names no coordinate system, so the two cannot be lined up. "
            "Put it in crs.txt, beside nodes.csv."
        )
    if _overlap(corners[:, ::-1], roads) or _fits_if_swapped(reach, roads, system):
        return "Its x and y seem to be swapped. Export it with longitude, or east, first."
    plane = LocalPlane(roads, system)
    areas = [shapely.multipoints(plane.to_metres(each)).envelope for each in (corners, roads)]
    metres = areas[0].distance(areas[1])
    if metres < _NEAR:
        return (
            f"It stops {plane.format_distance(metres)} or more short of the roads. Check that its "
            "model ran long enough, and that it is this town's."
        )
    if reach.system:
        return (
            f"It lies {min(metres / 1000, 20_000):,.0f} km away, so its coordinate system is "
            "likely wrong, or it is another town's. Check the file, and hazard.crs."
        )
    zone = _find_utm_zone(roads, system)
    if _overlap(corners, crs.transform(roads, system, zone)):
        return f'It names no coordinate system, and would fit with hazard.crs = "{zone}".'
    return f"{where} It names no coordinate system, so give that with hazard.crs."


def _fits_if_swapped(reach: Reach, roads: Floats, system: str) -> bool:
    corners = np.array(reach.bounds).reshape(2, 2)
    own = crs.transform(roads, system, reach.system) if reach.system else roads
    return _overlap(corners[:, ::-1], own)


def _find_utm_zone(roads: Floats, system: str) -> str:
    longitude, latitude = crs.transform(np.median(roads, axis=0), system, crs.DEGREES)[0]
    if not geometry.in_degrees([(longitude, latitude)]):
        return system
    return f"EPSG:{(32601 if latitude >= 0 else 32701) + int((longitude + 180) // 6) % 60}"


def _overlap(points: Floats, others: Floats) -> bool:
    lows = np.maximum(points.min(axis=0), others.min(axis=0))
    return bool((lows <= np.minimum(points.max(axis=0), others.max(axis=0))).all())


def _around(points: Floats) -> Bounds:
    west, south = points.min(axis=0).tolist()
    east, north = points.max(axis=0).tolist()
    return west, south, east, north


def _describe(bounds: Bounds) -> str:
    west, south, east, north = bounds
    return f"({(west + east) / 2:.7g}, {(south + north) / 2:.7g})"
