"""Where people and shelters are: at a node, a point or a polygon, and whether on the map."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evacsel.core.errors import InputError
from evacsel.io.placement.sites import Mask
from evacsel.io.placement.town import Mention, TownDraft
from evacsel.io.readers.columns import no_such_column
from evacsel.io.tables import numerals
from evacsel.io.tables.table import Row, Table
from evacsel.io.tables.text import fold, quoted
from evacsel.io.topology.cropping import ON_EDGE
from evacsel.network import crs, geometry, limits
from evacsel.network.roads import Point

FAR = 500.0  # metres from its node, past which a place is worth a warning
OFF_MAP = 5000.0  # metres from any road, or the map's width if that is more


@dataclass
class Whereabouts:
    """The places of some rows, by their positions. A row with a problem has none."""

    nodes: dict[int, int] = field(default_factory=dict)
    points: dict[int, Point] = field(default_factory=dict)  # in the roads' coordinates
    shapes: dict[int, Any] = field(default_factory=dict)  # of those points that stand for one


def locate_rows(town: TownDraft, table: Table, rows: list[Row]) -> Whereabouts:
    """Each row's node where it names one, and else its coordinates."""
    split_locations(town, table)
    placed = "x" in table and "y" in table
    key = "node" if "node" in table else "id" if "id" in table else "name"
    if placed and not _names_nodes(town, rows, key):
        key = ""  # it numbers households, or tells where the data came from
    if not placed and key not in table:
        what = "a node's id, or coordinates"
        raise InputError(no_such_column(town.context, table, what, "node", "x", "y"))
    found = Whereabouts()
    for i, row in enumerate(rows):
        if row.raw(key) or not placed:
            name = row.text(key, required=True)
            if point := town.locator.as_point(name):
                found.points[i] = point
            elif name and (at := town.locator.find(name, row)) is not None:
                found.nodes[i] = at
        else:
            x = row.number("x", required=True)
            y = row.number("y", required=True)
            if x is not None and y is not None:
                found.points[i] = x, y
            if row.line in table.shapes:
                found.shapes[i] = table.shapes[row.line]
    if found.points and not town.roads.points:
        raise InputError(
            f"{table.path}: gives coordinates, but the network's nodes have none. "
            f"Give them with {town.context.names.nodes}, or use node ids."
        )
    if found.points and not table.system and (not found.shapes or "location" in table):
        source = _find_system(town, list(found.points.values()), table.path.name)
        target = town.roads.network.crs
        moved = crs.transform(list(found.points.values()), source, target).tolist()
        found.points = {i: (x, y) for i, (x, y) in zip(found.points, moved, strict=True)}
        found.shapes = {i: crs.transform_shapes(s, source, target) for i, s in found.shapes.items()}
    return found


def split_locations(town: TownDraft, table: Table) -> None:
    """Give rows an x and a y from a cell such as `[10.1, 50.2]`, or from a shape's WKT."""
    import shapely

    if "location" not in table or ("x" in table and "y" in table):
        return
    points: dict[int, Point] = {}
    pairs = False
    for row in table.rows:
        text = row.raw("location")
        parts = [numerals.parse(part) for part in re.split(r"[,;\s]+", text.strip("[]() "))]
        if len(parts) == 2 and parts[0] is not None and parts[1] is not None:
            points[row.line] = parts[0], parts[1]
            pairs = True
        elif re.match(r"(?i)(SRID=\d+;)?\s*(MULTI)?(POINT|POLYGON)\s*Z?\s*\(", text):
            shape = shapely.from_wkt(text.rpartition(";")[2], on_invalid="ignore")
            if shape is not None and (abs(shapely.get_coordinates(shape)) < limits.MAX_VALUE).all():
                inside = shape.representative_point()
                points[row.line] = inside.x, inside.y
                if shape.area:
                    table.shapes[row.line] = shape
    if not points:
        return  # it holds addresses, or the like
    swapped = [(y, x) for x, y in points.values()]
    if pairs and town.roads.points:
        fits = [_lie_on_map(town, own, crs.DEGREES) for own in (list(points.values()), swapped)]
        by_title = fold(table.title("location")).startswith("lat")
        if fits == [False, True] or (by_title and fits[0] == fits[1]):
            points = dict(zip(points, swapped, strict=True))
            town.context.assume(f"{quoted(table.title('location'))} gives the latitude first.")
    for row in table.rows:
        if row.line not in points and row.raw("location"):
            row.add_problem(
                f"{table.title('location')} is {quoted(row.raw('location'))}, which is no place. "
                "Write two coordinates, such as 10.01, 50.02."
            )
        for column, value in zip("xy", points.get(row.line, ()), strict=False):
            row.set(column, numerals.ExactNumber(value))


def to_map(town: TownDraft, points: list[Point], owner: str) -> list[Point]:
    """Points that name no coordinate system, in that of the roads. `owner` is for the message."""
    moved = crs.transform(points, _find_system(town, points, owner), town.roads.network.crs)
    return [(x, y) for x, y in moved.tolist()]


def _find_system(town: TownDraft, points: list[Point], owner: str) -> str:
    context = town.context
    target = town.roads.network.crs
    source = target
    if geometry.in_degrees(points) and not geometry.in_degrees(list(town.roads.points.values())):
        source = crs.DEGREES if _lie_on_map(town, points, crs.DEGREES) else target
    elif (given := context.options.crs) and not _lie_on_map(town, points, target):
        source = given if _lie_on_map(town, points, given) else target
        context.crs_used |= source == given
    if source != target:
        context.assume(f"{owner} is in {crs.describe(source)}, and was lined up with the roads.")
    return source


def _lie_on_map(town: TownDraft, points: list[Point], system: str) -> bool:
    """Whether any of the points is in or around the town, if they are in this system."""
    target = town.roads.network.crs
    if not target:
        return False
    plane = town.roads.plane
    spots = plane.to_metres(crs.transform(points, system, target))
    return bool((abs(spots).max(axis=1) < max(2 * plane.width, 10_000)).any())


def _names_nodes(town: TownDraft, rows: list[Row], key: str) -> bool:
    """Whether rows that also have coordinates are placed by this column."""
    if key == "node":
        return not town.roads.points or any(town.locator.knows(row.raw(key)) for row in rows)
    known = [(row, town.roads.network.node_index.get(row.raw("id"))) for row in rows]
    if not town.roads.points:
        return any(at is not None for _, at in known)
    return all(
        at is not None and town.roads.points.get(at) == (row.number("x"), row.number("y"))
        for row, at in known
    )


def far_limit(town: TownDraft) -> float:
    """The distance on the plane past which a move is worth a warning."""
    plane = town.roads.plane
    return FAR if plane.system else plane.width / 10


def check_on_map(town: TownDraft, points: Sequence[Point], places: Sequence[Mention]) -> Mask:
    """Which points are on the map or near it. Each of the others is a problem."""
    plane = town.roads.plane
    sites = town.sites
    _, distances = sites.nearest(plane.to_metres(points), np.ones(len(sites.link), dtype=bool))
    on_map: Mask = distances <= (max(plane.width, OFF_MAP) if plane.system else plane.width)
    names = town.context.names
    x, y = next(iter(town.roads.points.values()))
    remedy = f"that both files use one coordinate system ({names.crs})"
    if on_map.any():
        remedy += f", or leave out what is not in the town with {names.area}"
    for i in np.flatnonzero(~on_map).tolist():
        places[i].add_problem(
            f"({points[i][0]:.8g}, {points[i][1]:.8g}) is far off the map, whose nodes are at "
            f"places like ({x:.8g}, {y:.8g}). Check that x and y are not swapped, and {remedy}."
        )
    return on_map


def area_outline(town: TownDraft) -> Any:
    """The user's area on the plane, or None."""
    import shapely

    area = town.context.area
    if area is None:
        return None
    outline = town.roads.plane.project(area.outline_in(town.roads.network.crs))
    shapely.prepare(outline)
    return outline


def is_in_area(town: TownDraft, points: Sequence[Point]) -> Mask:
    """Which points are in the user's area. All are if there is none."""
    import shapely

    outline = area_outline(town)
    if outline is None:
        return np.ones(len(points), dtype=bool)
    inside: Mask = shapely.dwithin(
        outline, shapely.points(town.roads.plane.to_metres(points)), ON_EDGE
    )
    return inside


def distances_to(
    town: TownDraft, points: Sequence[Point], nodes: Sequence[int]
) -> NDArray[np.float64]:
    """How far each point is from its node."""
    plane = town.roads.plane
    targets = plane.to_metres([town.roads.points[at] for at in nodes])
    distances: NDArray[np.float64] = np.linalg.norm(plane.to_metres(points) - targets, axis=1)
    return distances
