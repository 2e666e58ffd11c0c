"""Nodes and links from lines that do not name their ends."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from evacsel.core.errors import InputError
from evacsel.core.words import counted
from evacsel.io.import_context import ImportContext
from evacsel.io.readers.barriers import split_at_barriers
from evacsel.io.readers.dialects import (
    ban_overture_turns,
    split_overture_segments,
    translate_ordnance_survey,
)
from evacsel.io.readers.places import read_nodes
from evacsel.io.readers.raw_network import RawNetwork, is_no_road, layer_of
from evacsel.io.road_classes import family
from evacsel.io.tables.table import Row, Table
from evacsel.io.tables.text import quoted
from evacsel.io.topology import noding
from evacsel.io.topology.noding import DrawnLine, separate_levels
from evacsel.network import geometry, limits
from evacsel.network.plane import LocalPlane
from evacsel.network.roads import Node, Point

LEVEL = re.compile(r"-?\d{1,2}|[A-Za-z*]?")  # and no height above the sea


def join_lines(
    raw: RawNetwork, roads: list[list[list[Point]]], points: Table | None, context: ImportContext
) -> None:
    """Make nodes where lines meet, and cut the lines there.

    `roads` holds the lines of each row of `raw.links`, and `points` may give nodes their ids.
    """
    roads = split_overture_segments(raw, roads, context)
    if points:
        raw.add_point_tags(points)
    if raw.point_tags:
        roads = _close_barriers(raw, roads, context)
    has_levels = _has_levels(raw.links, context)
    lines = [
        DrawnLine(position, line, family(row.raw("class")), levels, layer_of(row))
        for position, (row, road) in enumerate(zip(raw.links.rows, roads, strict=True))
        for line, levels in zip(road, _end_levels(row, len(road), has_levels), strict=True)
    ]
    plane = LocalPlane([point for line in lines for point in line.points], context.system)
    named = _named_points(points, lines, plane, context) if points else {}
    noding.find_stops(lines, named, plane, context)
    taken = {node.id for node in named.values()}
    numbers = (str(number) for number in count(1) if str(number) not in taken)
    # Numbered before anything is mended, so that mending changes no other node's id.
    drawn = dict.fromkeys(point for line in lines for point in line.stops.values())
    waiting = {p: named.get(p) or Node(next(numbers), x=p[0], y=p[1]) for p in drawn}
    limits.check_size(raw.links.path, nodes=len(waiting), advice=context.area_advice)
    noding.mend_t_junctions(lines, plane, context)
    for line in lines:
        noding.open_loops(line, plane)
    levels = separate_levels(lines, context, tagged=raw.is_tagged)
    ids: dict[tuple[Point, str], str] = {}

    def node_at(number: int, vertex: int) -> str:
        point = lines[number].stops[vertex]
        key = point, levels.get((number, vertex), "")
        if key not in ids:
            node = waiting.pop(point, None) or Node(next(numbers), x=point[0], y=point[1])
            raw.nodes[node.id] = node
            ids[key] = node.id
        return ids[key]

    cut_into_links(raw, lines, node_at, context.system)
    raw.made = set(ids.values()) - taken
    ban_overture_turns(raw)
    context.assume(
        "Lines meet where one ends on another or they share a vertex, and not where they only "
        "cross."
    )
    if raw.made:
        context.assume(f"Numbered {counted(len(raw.made), 'node')} at which no point gives an id.")


def _close_barriers(
    raw: RawNetwork, roads: list[list[list[Point]]], context: ImportContext
) -> list[list[list[Point]]]:
    """Each row's lines, cut at the barriers that stand on their vertices."""
    is_road = [family(row.raw("class")) != "footway" for row in raw.links.rows]
    paths = [line for road, drive in zip(roads, is_road, strict=True) if drive for line in road]
    stretches = iter(split_at_barriers(raw, paths, {}, context))
    return [
        [line[part] for line in road for part in next(stretches)] if drive else road
        for road, drive in zip(roads, is_road, strict=True)
    ]


def cut_into_links(
    raw: RawNetwork, lines: list[DrawnLine], node_at: Callable[[int, int], str], system: str
) -> None:
    """Give `raw.links` a row for each piece between two stops, in place of one for each road.

    `node_at` gives a node's id, from a line's position and one of its stops.
    """
    table = raw.links
    table.add_column("from")
    table.add_column("to")
    rows = []
    owners = []
    raw.lines = []
    for number, line in enumerate(lines):
        for start, end in pairwise(line.stops):
            whole = table.rows[line.row]
            row = Row(table, whole.line, list(whole.cells))
            row.set("from", node_at(number, start))
            row.set("to", node_at(number, end))
            rows.append(row)
            owners.append(line.row)
            raw.lines.append(tuple(line.points[start : end + 1]))
    raw.drawn_lengths = geometry.line_lengths(raw.lines, system)
    totals = [0.0] * len(table.rows)
    for owner, length in zip(owners, raw.drawn_lengths, strict=True):
        totals[owner] += length
    raw.shares = [
        length / totals[owner] if totals[owner] else 1.0
        for owner, length in zip(owners, raw.drawn_lengths, strict=True)
    ]
    table.rows = rows
    raw.drawn = True


def leave_out_other_lines(raw: RawNetwork, context: ImportContext) -> list[bool]:
    """Drop the rivers, railways and fences of an OpenStreetMap export. Return which rows stay."""
    table = raw.links
    if not table.rows:
        raise InputError(f"{table.path}: has no links. Export the roads again.")
    translate_ordnance_survey(table)
    stays = [bool(r.raw("class")) if raw.is_tagged else not is_no_road(r) for r in table.rows]
    table.rows = [row for row, kept in zip(table.rows, stays, strict=True) if kept]
    if not table.rows:
        raise InputError(
            f"{table.path}: none of its lines has a highway tag, so none is a road. Export the "
            f"roads, or name their class with {context.names.column} class=TITLE."
        )
    if others := stays.count(False):
        raw.left_out["no highway tag"] = others
    return stays


def _has_levels(table: Table, context: ImportContext) -> bool:
    columns = [column for column in ("from_level", "to_level") if column in table]
    values = {row.raw(column) for column in columns for row in table.rows}
    if len(columns) == 2 and all(LEVEL.fullmatch(_level(value)) for value in values):
        return True
    if columns:
        titles = " and ".join(quoted(table.title(column)) for column in columns)
        context.warn(
            f"{table.path}: {titles} gave no levels, so an overpass may have become a junction. "
            f"Name a small whole number for each end with {context.names.column} "
            "from_level=TITLE and to_level=TITLE."
        )
    return False


def _level(text: str) -> str:
    text = re.sub(r"\.0*$", "", text)
    return "" if text == "0" else text


def _end_levels(row: Row, parts: int, known: bool) -> Iterator[tuple[str, str] | None]:
    """The levels of each part's ends. Where parts meet is taken to be at the level of the start."""
    start = _level(row.raw("from_level"))
    for part in range(parts):
        end = _level(row.raw("to_level")) if part == parts - 1 else start
        yield (start, end) if known else None


def _named_points(
    points: Table, lines: list[DrawnLine], plane: LocalPlane, context: ImportContext
) -> dict[Point, Node]:
    """The points that have an id, by the vertex that each is on or less than a metre from."""
    from scipy.spatial import KDTree

    key = "node" if "node" in points else "id"
    labelled = Table(points.path, points.header, [row for row in points.rows if row.raw(key)])
    if not labelled.rows:
        return {}
    nodes = [node for node in read_nodes(context, labelled).values() if node.x is not None]
    vertices = list(dict.fromkeys(point for line in lines for point in line.points))
    spots = plane.to_metres(np.array([(node.x, node.y) for node in nodes], dtype=float))
    distances, found = KDTree(plane.to_metres(vertices)).query(spots)
    return {
        vertices[at]: replace(node, x=vertices[at][0], y=vertices[at][1])
        for node, at, distance in zip(nodes, found, distances, strict=True)
        if distance <= noding.JOIN_WITHIN
    }
