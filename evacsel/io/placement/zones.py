"""Zones from a layer of polygons, or from a table of nodes."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from evacsel.core.errors import InputError
from evacsel.core.words import counted, first_few
from evacsel.io.messages import counted_people
from evacsel.io.placement.town import TownDraft
from evacsel.io.readers.places import open_places, reopen_places
from evacsel.io.tables.table import MOST_SAMPLES, Table
from evacsel.io.tables.text import quoted

BESIDE = 100.0  # metres outside every zone, within which a node is in the nearest
INSIDE = 1.0  # metres inside two zones, from which they overlap there
MOSTLY = 0.9  # of a polygon of people, which must lie in a zone for them all to be of it


class Zones:
    """The user's zones, which replace any that the other files give."""

    def __init__(self, town: TownDraft, path: Path) -> None:
        self._town = town
        self._table = _open(town, path)
        table = self._table
        column = next(c for c in ("zone", "name", "id", "") if table.has_values(c) or not c)
        self._names = {row.line: row.text(column) or f"Zone {row.line}" for row in table.rows}
        if not table.shapes and not ("zone" in table and ("node" in table or "id" in table)):
            raise InputError(
                f"{path}: has no polygons. Give a layer of them, or a table with the columns node "
                "and zone."
            )
        named = f"by {quoted(table.title(column))}" if column else "by their numbers"
        town.context.assume(
            f"Zones are from {path.name}, and named {named} "
            f"({town.context.names.column} zones.zone=TITLE)."
        )

    def assign(self) -> None:
        """Put every node in its zone, or in none."""
        town = self._town
        zones = self._find_by_polygon() if self._table.shapes else self._find_by_id()
        if not zones:
            raise InputError(
                f"{self._table.path}: no node is in any of its zones. Check that it is of this "
                f"town, and its coordinate system ({town.context.names.crs})."
            )
        town.nodes = [replace(node, zone=zones.get(at, "")) for at, node in enumerate(town.nodes)]

    def find_homes(self, homes: list[Any]) -> list[str]:
        """The zone of each point or polygon: "" if none, or if it lies well into several."""
        import shapely

        if not self._table.shapes or not homes:
            return [""] * len(homes)
        names, zones = self._polygons()
        drawn = [shapely.Point(home) if isinstance(home, tuple) else home for home in homes]
        shapes = shapely.make_valid(self._town.roads.plane.project(drawn))
        home, zone = shapely.STRtree(zones).query(shapely.point_on_surface(shapes), "within")
        shared = shapely.area(shapely.intersection(shapes[home], zones[zone]))
        is_inside = shared >= MOSTLY * shapely.area(shapes[home])
        found = [""] * len(homes)
        for i in np.argsort(-shapely.area(zones)[zone], kind="stable").tolist():
            if is_inside[i]:
                found[home[i]] = names[zone[i]]
        return found

    def _polygons(self) -> tuple[list[str], Any]:
        """The zones' names, and their shapes on the plane."""
        import shapely

        shapes = self._town.roads.plane.project(list(self._table.shapes.values()))
        return [self._names[line] for line in self._table.shapes], shapely.make_valid(shapes)

    def report(self) -> None:
        """Warn of people who are in no zone, and of zones with no people."""
        town = self._town
        sources = [at for at, node in enumerate(town.nodes) if node.people and not node.shelter]
        outside = [at for at in sources if not town.nodes[at].zone]
        for at in set(outside) & set(town.roads.points):
            town.context.mark_doubt("no zone", "People here are in no zone.", town.roads.points[at])
        if outside:
            people = counted_people(sum(town.nodes[at].people for at in outside))
            town.context.warn(
                f"{self._table.path}: no zone holds {people}, at {counted(len(outside), 'node')}. "
                "The traffic model makes zones for them."
            )
        used = {town.nodes[at].zone for at in sources}
        if sources and (empty := sorted(set(self._names.values()) - used)):
            town.context.assume(f"Nobody starts in zone {first_few(list(map(quoted, empty)), 5)}.")

    def _find_by_id(self) -> dict[int, str]:
        key = "node" if "node" in self._table else "id"
        find = self._town.locator.find
        found = [(find(row.text(key), row), row.text("zone")) for row in self._table.rows]
        return {at: zone for at, zone in found if at is not None and zone}

    def _find_by_polygon(self) -> dict[int, str]:
        import shapely

        roads = self._town.roads
        names, shapes = self._polygons()
        nodes = list(roads.points)
        spots = shapely.points(roads.plane.to_metres(list(roads.points.values())))
        spot, polygon = shapely.STRtree(shapes).query_nearest(spots, max_distance=BESIDE)
        zones: dict[int, str] = {}
        overlapping = set()
        # Of zones that overlap or share a boundary, the smallest counts.
        for i in np.lexsort((polygon, shapely.area(shapes)[polygon])).tolist():
            name = names[polygon[i]]
            first = zones.setdefault(nodes[spot[i]], name)
            if first != name and shapes[polygon[i]].buffer(-INSIDE).contains(spots[spot[i]]):
                overlapping.add(f"{quoted(first)} and {quoted(name)}")
        if overlapping:
            self._town.context.warn(
                f"{self._table.path}: zones overlap, and the smaller got the nodes in both: "
                f"{first_few(sorted(overlapping), 3)}."
            )
        return zones


def _open(town: TownDraft, path: Path) -> Table:
    """The file's table. If no usual column names its zones, one that tells them apart does."""
    context = town.context
    table = open_places(path, context, "zones")
    if table.has_values("zone", "name") or "zones.zone" in context.options.columns:
        return table
    titles = [
        title
        for title, values in table.unread.items()
        if len(values) >= min(len(table.rows), MOST_SAMPLES)
        if any(character.isalpha() for value in values for character in value)
    ]
    if not titles:
        return table
    title = min(titles, key=lambda title: not re.search("zone|name|label", title, re.IGNORECASE))
    return reopen_places(table, context, "zones", "zone", title)
