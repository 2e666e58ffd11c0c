"""People from a raster with a count in each cell, such as WorldPop's."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from evacsel.core.errors import InputError
from evacsel.core.words import counted
from evacsel.io.gis.layer import Feature, Layer
from evacsel.io.gis.systems import settle_system
from evacsel.io.hazard.cells import Raster
from evacsel.io.hazard.rasters import open_raster
from evacsel.io.messages import counted_people
from evacsel.io.placement.town import TownDraft
from evacsel.io.placement.whereabouts import FAR, area_outline
from evacsel.io.readers.features import place_table
from evacsel.io.tables.table import Table
from evacsel.network import crs, limits

DENSITY = re.compile(r"dens|(^|_)pd(_|$)|km\W?(2|²|-2)|sq\W?km", re.IGNORECASE)  # in a name or unit
OUTSKIRTS = 3000.0  # metres beyond the roads, up to which a raster of the town alone counts
CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])


def read_people_raster(town: TownDraft, path: Path) -> Table | None:
    """The cells in and around the town as a table of polygons, or None if the file is no raster."""
    import shapely

    context = town.context
    key = next((k for k in ("people.people", "people") if k in context.options.columns), "")
    band = context.options.columns.get(key, "people")
    opened = open_raster(path, band)
    if opened is None:
        return None
    if not town.roads.points:
        raise InputError(
            f"{path}: is a raster, but the network's nodes have no coordinates. "
            f"Give them with {context.names.nodes}."
        )
    try:
        with opened as raster:
            layer = _frame(path, raster)
            settle_system(layer, context)
            cells, counts, total = _read_cells(town, path, raster, layer.system)
    except InputError as error:  # the reader's advice is for a hazard
        advice = f"Name the one with people by {context.names.column} people=BAND:"
        raise InputError(
            *(re.sub(r"Set hazard\.field[^:]*:", advice, p) for p in error.problems)
        ) from None
    corners = raster.to_points((cells[:, None] + CORNERS).reshape(-1, 2))
    if context.system:
        corners = crs.transform(corners, layer.system, context.system)
    squares = shapely.polygons(corners.reshape(-1, 4, 2))
    on_plane = town.roads.plane.project(squares)
    near = shapely.intersects(_surroundings(town, FAR), on_plane)
    is_of_town = counts[near].sum() > total / 2  # and not of a whole region
    if is_of_town:
        near = shapely.intersects(_surroundings(town, OUTSKIRTS), on_plane)
    if not near.any():
        raise InputError(
            f"{path}: no cell near the roads has people in it. Check that it is of this town, and "
            f"its coordinate system ({context.names.crs})."
        )
    beyond = total - counts[near].sum()
    if any(DENSITY.search(label.text) for label in raster.labels):
        square_km = shapely.area(on_plane) / 1e6
        counts, beyond = counts * square_km, beyond * square_km.mean()
        context.warn(
            f"{path}: by its name or unit it holds people in a square kilometre, so each value was "
            "multiplied by its cell's area. If it holds counts, rename it."
        )
    people = counts[near].sum()
    context.assume(
        f"{path.name} has {counted_people(people)} in {counted(near.sum(), 'cell')} of the town."
    )
    if beyond >= 0.5:
        tell = context.warn if is_of_town and not context.area else context.assume
        tell(f"{path.name}: left out {counted_people(beyond)} beyond the edge of the map.")
    features = [
        Feature(number, {band: repr(count)}, shape=square)
        for number, (count, square) in enumerate(
            zip(counts[near].tolist(), squares[near], strict=True), 1
        )
    ]
    table = place_table(Layer(path, "raster", features, context.system), context, "people")
    table.counted_in = "cell"
    return table


def _frame(path: Path, raster: Raster) -> Layer:
    """A layer of the raster's corners, by which its coordinate system is settled as any other's."""
    corners = raster.to_points(CORNERS * (raster.columns, raster.rows)).tolist()
    middle = raster.to_points(np.array([[raster.columns / 2, raster.rows / 2]])).tolist()
    points = middle if raster.system else corners
    return Layer(path, "raster", [Feature(1, {}, point=(x, y)) for x, y in points], raster.system)


def _surroundings(town: TownDraft, metres: float) -> Any:
    """The user's area, or else the land around the roads, on the plane."""
    import shapely

    if (outline := area_outline(town)) is not None:
        return outline
    points = [
        *town.roads.points.values(),
        *(p for k in town.roads.network.links for p in k.geometry),
    ]
    return shapely.multipoints(town.roads.plane.to_metres(points)).convex_hull.buffer(metres)


def _read_cells(town: TownDraft, path: Path, raster: Raster, system: str) -> tuple[Any, Any, float]:
    """The column and row of each cell with people in the town's box, their people, and all."""
    import shapely

    around = _surroundings(town, OUTSKIRTS).envelope
    outline = shapely.get_coordinates(shapely.segmentize(around, around.length / 40))
    on_map = np.array([town.roads.plane.to_map(point) for point in outline])
    box = raster.to_cells(crs.transform(on_map, town.context.system or system, system))
    (west, top), (east, bottom) = box.min(axis=0) - 1, box.max(axis=0)
    cells = []
    counts = []
    total = 0.0
    first = 0
    for strip in raster.strips:
        has_people = (strip > 0) & (strip < limits.MAX_PEOPLE)  # others mark no data
        total += float(strip.sum(where=has_people))
        rows, columns = np.nonzero(has_people)
        kept = (
            (columns >= west) & (columns <= east) & (rows + first >= top) & (rows + first <= bottom)
        )
        cells.append(np.column_stack([columns[kept], rows[kept] + first]))
        counts.append(strip[rows[kept], columns[kept]])
        first += len(strip)
        if sum(map(len, counts)) > limits.MAX_ROWS:
            raise InputError(
                f"{path}: more than {limits.MAX_ROWS:,} cells of the town have people, which is "
                "the limit. Add them up into larger cells."
            )
    return np.concatenate(cells), np.concatenate(counts), total
