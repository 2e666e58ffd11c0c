"""The features of a GIS layer, from any format: lines are roads, and other shapes are places."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import count
from random import Random
from statistics import fmean, median, pstdev

from evacsel.core.errors import InputError
from evacsel.core.words import counted
from evacsel.io.gis.layer import Feature, Layer
from evacsel.io.gis.systems import line_up
from evacsel.io.import_context import ImportContext
from evacsel.io.readers.columns import table_from_records
from evacsel.io.readers.drawn_roads import join_lines, leave_out_other_lines
from evacsel.io.readers.places import read_nodes
from evacsel.io.readers.raw_network import RawNetwork
from evacsel.io.tables.table import Table
from evacsel.io.tables.text import fold, quoted
from evacsel.io.topology.noding import JOIN_WITHIN
from evacsel.network import crs, geometry, limits
from evacsel.network.lines import Line, locate_ends, merge_parts
from evacsel.network.plane import LocalPlane
from evacsel.network.roads import Node, Point

ENDS = ("from", "to")
_SAMPLED_LINES = 4000
MOST_ASTRAY = 0.25  # the share of ends that may disagree with the map, in columns of real ids


def network_from_layer(
    layer: Layer, context: ImportContext, nodes: Layer | None = None
) -> RawNetwork:
    """The roads that a layer's lines make. Its points, and those of `nodes`, may be nodes."""
    context.system = layer.system
    roads = _find_roads(layer, context)
    records = [(road.number, road.properties) for road in roads]
    links = table_from_records(layer.path, context, "links", records, "feature")
    raw = RawNetwork(layer.format, links, crs=layer.system, guessed_columns=True)
    raw.geographic = layer.system == crs.DEGREES
    raw.from_osm = any(road.properties.get("@id", "").startswith("way/") for road in roads[:100])
    stays = leave_out_other_lines(raw, context)
    roads = [road for road, kept in zip(roads, stays, strict=True) if kept]
    _drop_map_lengths(links, roads, context)
    points = place_table(nodes or layer, context, "nodes")
    lines = [merge_parts(road.lines) for road in roads] if "from" in links else []
    if names_its_ends(links, lines, context):
        follow_ids(raw, lines, context)
        raw.add_point_tags(points)
        if "node" in points or "id" in points:
            raw.nodes |= read_nodes(context, points)
    else:
        join_lines(raw, [road.lines for road in roads], points, context)
    raw.places.append(points)
    raw.two_way = not lists_both_directions(raw)
    if raw.is_tagged or fold(links.title("class")) == "fclass":
        raw.units["speed"] = ("km/h", "OpenStreetMap")
    return raw


def lists_both_directions(raw: RawNetwork) -> bool:
    """Whether most lines have a twin that runs the other way."""
    shapes = raw.lines if raw.drawn and raw.lines else [()] * len(raw.links.rows)
    links = {
        (row.raw("from"), row.raw("to"), line[1:-1])
        for row, line in zip(raw.links.rows, shapes, strict=True)
    }
    twins = sum((head, tail, line[::-1]) in links for tail, head, line in links if head != tail)
    return twins >= len(links) / 2


def _find_roads(layer: Layer, context: ImportContext) -> list[Feature]:
    roads = [feature for feature in layer.features if feature.lines]
    if not roads:
        raise InputError(f"{layer.place}: has no LineString features. Export the roads as lines.")
    if others := sum(not feature.lines and not feature.point for feature in layer.features):
        context.assume(f"Left out {counted(others, 'feature')} with neither a line nor a point.")
    if context.area:
        box = context.area.surroundings(layer.system)
        roads = [road for road in roads if box.meets(road.points())]
        if not roads:
            raise context.no_roads_in_area(layer.place)
    limits.check_size(layer.place, links=len(roads), advice=context.area_advice)
    if 2 * len(roads) > limits.MAX_LINKS:
        least = _foresee_links(layer, roads, context)
        limits.check_size(layer.place, links=least, advice=context.area_advice)
    return roads


def _foresee_links(layer: Layer, roads: list[Feature], context: ImportContext) -> float:
    """The fewest links that the lines can well make, going by how a sample of them is read."""
    if context.count_links is None:
        return 0
    # A line and its twin or its copy make no more links than the one.
    distinct = {frozenset((road.lines[0][0], road.lines[0][-1])): road for road in roads}
    if len(distinct) < 0.75 * len(roads):  # it lists both directions, which a sample would not show
        return 0
    sample = Random(0).sample(list(distinct.values()), min(len(distinct), _SAMPLED_LINES))
    trial = ImportContext(context.options, context.names)
    try:
        raw = network_from_layer(replace(layer, features=sample), trial)
        made = context.count_links(raw, trial)
    except InputError:  # the whole file will say what is wrong, and where
        return 0
    counts = [min(made.get(road.number, 0), 2) for road in sample]
    return len(distinct) * (fmean(counts) - 5 * pstdev(counts) / math.sqrt(len(counts)))


def _drop_map_lengths(links: Table, roads: list[Feature], context: ImportContext) -> None:
    """Pass over lengths that a GIS measured in degrees, or on a map that stretches them."""
    if "length" not in links or not context.system or "length" in context.options.units:
        return
    sample = [
        (float(row.raw("length")), road.lines[0])
        for row, road in zip(links.rows[:500], roads, strict=False)
        if len(road.lines) == 1 and row.raw("length").replace(".", "", 1).isdecimal()
    ]
    lines = [line for _, line in sample]
    measured = geometry.line_lengths(lines, ""), geometry.line_lengths(lines, context.system)
    ratios = [
        (stated / on_map, on_map / on_ground)
        for (stated, _), on_map, on_ground in zip(sample, *measured, strict=True)
        if on_map and on_ground
    ]
    if not ratios or abs(median(copied for copied, _ in ratios) - 1) > 0.002:
        return
    unit = 1.0 if context.system == crs.DEGREES else crs.metres_per_unit(context.system)
    if abs(median(scale for _, scale in ratios) * unit - 1) > 0.002:
        context.assume(
            f"{quoted(links.title('length'))} was measured on the map, not on the ground, and was "
            f"not used ({context.names.unit} length=UNIT)."
        )
        del links.header.columns["length"]


def place_table(layer: Layer, context: ImportContext, kind: str) -> Table:
    """A layer as a table of `nodes`, `people`, `shelters` or `zones`, lined up with the roads.

    Each row's x and y are a point of its shape. Only points are nodes.
    """
    line_up(layer, context)
    features = [f for f in layer.features if f.point or kind != "nodes"]
    if lines := [feature for feature in features if feature.lines]:
        raise InputError(
            f"{layer.place}, feature {lines[0].number}: is a line, but {kind} must be points or "
            "polygons. Choose another layer."
        )
    records = [(feature.number, _with_coordinates(feature)) for feature in features]
    table = table_from_records(layer.path, context, kind, records, "feature")
    table.shapes = {f.number: f.shape for f in features if f.shape is not None}
    if table.title("x") == "lon" and any(f.point or f.shape is not None for f in features):
        table.system = layer.system
        # They may be projected, whatever they were called above.
        for column in ("x", "y"):
            table.header.titles[table.header.columns[column]] = column
    return table


def _with_coordinates(feature: Feature) -> dict[str, str]:
    """Its attributes, with its shape's coordinates in place of any that they give."""
    points = feature.points()
    if not points:
        return feature.properties
    own = {k: value for k, value in feature.properties.items() if fold(k) not in ("lon", "lat")}
    return own | dict(zip(("lon", "lat"), map(repr, points[0]), strict=True))


def names_its_ends(table: Table, lines: list[Line], context: ImportContext) -> bool:
    """Whether `from` and `to` hold node ids, and not cross streets, signposts or data sources."""
    if "from" not in table or "to" not in table:
        return False
    if any(key.rpartition(".")[2] in ENDS for key in context.mapped):
        return True
    named = [
        (row.raw("from"), row.raw("to"), line)
        for row, line in zip(table.rows, lines, strict=True)
        if row.raw("from") and row.raw("to")
    ]
    if len(named) >= len(lines) / 2 and _touch_where_named(named) and _named_where_touching(named):
        return True
    context.assume(
        f"{quoted(table.title('from'))} and {quoted(table.title('to'))} do not name the points at "
        f"which the lines meet, and were not used ({context.names.column} from=TITLE)."
    )
    return False


def _touch_where_named(named: list[tuple[str, str, Line]]) -> bool:
    """Whether the lines that name a node end at about the same place."""
    at = locate_ends(named)
    astray = sum(
        min(math.dist(at[node], line[0]), math.dist(at[node], line[-1]))
        > math.dist(line[0], line[-1]) / 2
        for tail, head, line in named
        for node in (tail, head)
    )
    return astray <= MOST_ASTRAY * 2 * len(named)


def _named_where_touching(named: list[tuple[str, str, Line]]) -> bool:
    """Whether lines that end at one point have a node in common."""
    touching: dict[Point, list[set[str]]] = defaultdict(list)
    for tail, head, line in named:
        for point in {line[0], line[-1]}:
            touching[point].append({tail, head})
    shared = [ends for ends in touching.values() if len(ends) > 1]
    astray = sum(len(set().union(*ends)) == sum(map(len, ends)) for ends in shared)
    return astray <= 2 * MOST_ASTRAY * len(shared)


def follow_ids(raw: RawNetwork, lines: list[Line], context: ImportContext) -> None:
    """Take each line as a link. An end without an id gets that of the node that it lies on."""
    rows = raw.links.rows
    raw.lines = lines
    ends = [(row.raw("from"), row.raw("to"), line) for row, line in zip(rows, lines, strict=True)]
    at = locate_ends(ends)
    if at.pop("", None):
        _fill_blank_ends(raw, lines, at, context)
    raw.drawn_lengths = geometry.line_lengths(lines, context.system)
    for name, (x, y) in at.items():
        raw.nodes[name] = Node(name, x=x, y=y)


def _fill_blank_ends(
    raw: RawNetwork, lines: list[Line], at: dict[str, Point], context: ImportContext
) -> None:
    from scipy.spatial import KDTree

    blanks = [
        (row, column, point)
        for row, line in zip(raw.links.rows, lines, strict=True)
        for column, point in zip(ENDS, (line[0], line[-1]), strict=True)
        if not row.raw(column)
    ]
    names = [*at, *[""] * len(blanks)]
    points = [*at.values(), *(point for _, _, point in blanks)]
    spots = LocalPlane(points, context.system).to_metres(points)
    known = len(at)
    near = KDTree(spots).query_ball_point(spots[known:], JOIN_WITHIN, return_sorted=True)
    numbers = (str(number) for number in count(1) if str(number) not in at)
    for own, ((row, column, point), others) in enumerate(zip(blanks, near, strict=True), known):
        names[own] = next((names[i] for i in others if names[i]), "") or next(numbers)
        at.setdefault(names[own], point)
        row.set(column, names[own])
        context.mark_change("id filled in", f"A line's end became node {names[own]}.", point)
    context.assume(
        f"{counted(len(blanks), 'line end')} had no node id, and took that of the node at the same "
        "place, or else a new one."
    )
