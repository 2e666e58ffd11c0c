"""Shapely's polygons for maps: the zones, the area in danger, and what a hazard has reached."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from evacsel.simulation.hazard import HazardGrid
from evacsel.simulation.model import Model

Floats = NDArray[np.float64]
Area = Any  # a polygon or several, which may be empty

_FEW_CELLS = 25  # up to here, straightening a patch of a hazard would cut too much of it off


def outline_zones(homes: Sequence[Floats], width: float) -> list[Area]:
    """Outline each zone around its homes, which are points on a flat map of this width.

    A network keeps only each home's zone. So a zone gets the ground that is near its homes, and
    nearer to them than to any other's.
    """
    points, first = np.unique(np.concatenate(homes), axis=0, return_index=True)
    owners = np.repeat(np.arange(len(homes)), [len(own) for own in homes])[first]
    spots = shapely.points(points)
    if len(points) == 1:
        return [spots[0].buffer(0.04 * width)] * len(homes)
    _, gaps = shapely.STRtree(spots).query_nearest(
        spots, exclusive=True, return_distance=True, all_matches=False
    )
    margin = float(np.clip(0.6 * np.percentile(gaps, 75), 0.012 * width, 0.06 * width))
    # Growing far and shrinking back fills the gaps between homes.
    coarse = shapely.points(np.unique((points / (margin / 4)).round(), axis=0) * (margin / 4))
    ground = shapely.union_all(shapely.buffer(coarse, 4 * margin, quad_segs=8)).buffer(-3 * margin)
    cells = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(spots), extend_to=ground)
    )
    spot, cell = shapely.STRtree(cells).query(spots, predicate="intersects")
    cells = shapely.make_valid(cells)
    areas = []
    for zone, own in enumerate(homes):
        area = shapely.union_all(cells[cell[owners[spot] == zone]]).intersection(ground)
        if not area.area:  # its homes lie exactly on those of another zone
            area = shapely.multipoints(own).buffer(margin / 2)
        areas.append(keep_polygons(area.simplify(margin / 60)))
    return areas


def outline_nodes(points: Floats, inside: Collection[int], width: float) -> Area:
    """Outline some of the points of a flat map, so that the others stay outside."""
    is_inside = np.isin(np.arange(len(points)), list(inside))
    is_placed = np.isfinite(points).all(axis=1)
    parts = [points[is_placed & is_inside], points[is_placed & ~is_inside]]
    if not len(parts[0]):
        return shapely.MultiPolygon()
    return outline_zones([part for part in parts if len(part)], width)[0]


def keep_polygons(shape: Any) -> Area:
    """The polygons of a shape, without the lines and points that cutting may leave."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon([part for part in parts if part.area > 0])


def outline_hazard(model: Model, minutes: Sequence[float]) -> list[Area]:
    """Outline what the hazard has reached by each minute after the order, at mean conditions.

    The areas are in the network's coordinates. There are none if it has no picture.
    """
    if model.hazard is None or (grid := model.hazard.cases[0].grid) is None:
        return []
    areas = []
    by_count: dict[int, Area] = {}  # it only grows, so its count of cells tells the areas apart
    for minute in minutes:
        reached = grid.minutes <= minute + model.hazard.order_at
        count = int(reached.sum())
        if count not in by_count:
            by_count[count] = _outline_cells(grid, reached)
        areas.append(by_count[count])
    return areas


def _outline_cells(grid: HazardGrid, reached: NDArray[np.bool_]) -> Area:
    edges = np.diff(reached.astype(np.int8), axis=1, prepend=0, append=0)
    rows, starts = np.nonzero(edges == 1)
    ends = np.nonzero(edges == -1)[1]
    # In units of cells, where straightening by less than one takes the steps out of the outline.
    parts = shapely.get_parts(shapely.union_all(shapely.box(starts, rows, ends, rows + 1)))
    tolerances = np.where(shapely.area(parts) > _FEW_CELLS, 0.8, 0)
    area = shapely.union_all(shapely.simplify(parts, tolerances))
    west, south, east, north = grid.bounds
    cell = np.array([(east - west) / grid.columns, (south - north) / len(reached)])
    return keep_polygons(shapely.transform(area, lambda cells: (west, north) + cells * cell))
