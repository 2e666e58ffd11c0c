"""The General Modeling Network Specification: link.csv, node.csv and config.csv."""

import re
from collections import defaultdict
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.core.words import counted, first_few
from evacsel.io.import_context import ImportContext
from evacsel.io.readers.columns import is_link_table, link_titles, open_table, parse_lines
from evacsel.io.readers.format import Format
from evacsel.io.readers.places import add_nodes
from evacsel.io.readers.raw_network import RawNetwork
from evacsel.io.road_classes import includes_cars
from evacsel.io.tables.numerals import ExactNumber
from evacsel.io.tables.reading import SUFFIXES, find_table, read_table
from evacsel.io.tables.table import Row, Table
from evacsel.io.tables.text import fold, quoted
from evacsel.io.tables.units import parse_unit
from evacsel.network import crs

UNREAD = ("movement_tod", "link_tod", "lane_tod", "segment_tod")
SEGMENT_COLUMNS = ("lanes", "l_lanes_added", "r_lanes_added", "capacity", "uses")


def read(path: Path, context: ImportContext) -> RawNetwork:
    """The links in a GMNS table, with what the tables beside it add."""
    raw = RawNetwork("GMNS", open_table(path, context, "links"), per_lane=True)
    raw.units["capacity"] = ("veh/h", "GMNS")
    if nodes := context.options.nodes or find_table(path.parent, "node", "nodes"):
        table = open_table(nodes, context, "nodes")
        add_nodes(table, context, raw)
        if "zone" in table and all(node.through for node in raw.nodes.values()):
            context.assume(
                f"{nodes.name} marks no node as a centroid, so routes may pass any node."
            )
        raw.centroids = _centroids(raw)
    if shapes := find_table(path.parent, "geometry"):
        _read_geometry(shapes, context, raw)
    if config := find_table(path.parent, "config"):
        _read_config(config, context, raw)
    segments = None
    if file := find_table(path.parent, "segment"):
        segments = read_table(
            file, ["link_id"], SEGMENT_COLUMNS, aliases={"uses": ["allowed_uses"]}
        )
    if groups := find_table(path.parent, "use_group"):
        _expand_uses(groups, context, [raw.links, *([segments] if segments else [])])
    if segments:
        _narrow_links(segments, context, raw.links)
    unread = [file.name for name in UNREAD if (file := find_table(path.parent, name))]
    if (file := find_table(path.parent, "movement")) and not _read_movements(file, context, raw):
        unread.insert(0, file.name)
    if unread:
        context.warn(
            f"{path.parent}: {first_few(unread)} {'was' if len(unread) == 1 else 'were'} not read. "
            "Links and turns are the same at every time of day."
        )
    return raw


def _read_movements(path: Path, context: ImportContext, raw: RawNetwork) -> bool:
    """Ban the other turns of each link that has movements. Return whether the table has any."""
    try:
        table = read_table(
            path, ["ib_link_id", "ob_link_id"], ["uses"], aliases={"uses": ["allowed_uses"]}
        )
    except InputError:
        return False
    context.files.append(path)
    allowed: dict[str, set[str]] = defaultdict(set)
    for row in table.rows:
        if not row.raw("uses") or includes_cars(row.raw("uses")):
            allowed[row.raw("ib_link_id")].add(row.raw("ob_link_id"))
    leaving = defaultdict(list)
    for row in raw.links.rows:
        leaving[row.raw("from")].append(row)
    raw.ban_turns(
        (row.raw("id"), other.raw("id"))
        for row in raw.links.rows
        if row.raw("id") in allowed
        for other in leaving[row.raw("to")]
        if other.raw("id") not in allowed[row.raw("id")] and other.raw("to") != row.raw("from")
    )
    return True


def _centroids(raw: RawNetwork) -> set[str]:
    """The nodes that have their zone's id, which is how many models mark a zone's centroid."""
    own_zone = {node.id for node in raw.nodes.values() if node.id == node.zone}
    return own_zone if raw.could_be_centroids(own_zone) else set()


def _read_geometry(path: Path, context: ImportContext, raw: RawNetwork) -> None:
    """Give links the lines that their `geometry_id` names in geometry.csv."""
    if "geometry_id" not in raw.links:
        return
    try:
        table = read_table(path, ["geometry_id", "geometry"])
    except InputError as error:
        context.warn(f"{error.problems[0]} Links were left straight.")
        return
    context.files.append(path)
    texts = {row.raw("geometry_id"): row.raw("geometry") for row in table.rows}
    rows = raw.links.rows
    raw.lines = parse_lines(
        path,
        context,
        [row.raw("geometry") or texts.get(row.raw("geometry_id"), "") for row in rows],
    )


def _read_config(path: Path, context: ImportContext, raw: RawNetwork) -> None:
    table = read_table(path, optional=["long_length", "short_length", "speed", "crs"])
    context.files.append(path)
    # A row with nothing but units in it is taken for the header's units.
    settings = dict(table.header.units)
    for row in table.rows[:1]:
        settings |= {column: row.raw(column) for column in table.header.columns}
    for column, quantity in (("long_length", "length"), ("speed", "speed")):
        text = settings.get(column, "")
        if unit := parse_unit(text, quantity):
            raw.units[quantity] = (unit, path.name)
        elif text:
            context.warn(f"{path}: {quoted(text)} is no known unit of {quantity}.")
    raw.other_length_unit = parse_unit(settings.get("short_length", ""), "length")
    raw.crs = settings.get("crs", "") or raw.crs
    if raw.crs and crs.is_in_degrees(raw.crs):
        raw.geographic = True


def _expand_uses(path: Path, context: ImportContext, tables: list[Table]) -> None:
    """Add to each row's allowed uses the members of the groups among them, which may be groups."""
    import networkx as nx

    if not any("uses" in table for table in tables):
        return
    table = read_table(path, ["use_group", "uses"])
    context.files.append(path)
    groups = nx.DiGraph({fold(row.raw("use_group")): _uses(row) for row in table.rows})
    for row in (row for each in tables if "uses" in each for row in each.rows):
        own = _uses(row)
        members = {member for use in own if use in groups for member in nx.descendants(groups, use)}
        row.set("uses", ",".join([*own, *sorted(members - set(own))]))


def _narrow_links(table: Table, context: ImportContext, links: Table) -> None:
    """Give each link the lanes, the capacity and the uses of its narrowest segment."""
    context.tables.append(table)
    context.files.append(table.path)
    by_id = {row.raw("id"): row for row in links.rows}
    by_id |= {f"{id}.0": row for id, row in by_id.items() if f"{id}.0" not in by_id}
    narrowed = set()
    whole = {row.line: row.number("lanes") for row in links.rows}
    for segment in table.rows:
        link = by_id.get(segment.raw("link_id"))
        if link is None:
            segment.warn(f"there is no link {quoted(segment.raw('link_id'))}, so it was not used.")
            continue
        values = {column: segment.number(column, least=0) for column in ("lanes", "capacity")}
        added = sum(segment.number(f"{side}_lanes_added") or 0 for side in "lr")
        if values["lanes"] is None and added and (lanes := whole[link.line]):
            values["lanes"] = max(0, lanes + added)
        for column, own in values.items():
            before = link.number(column)
            if own is not None and (before is None or own < before):
                link.set(column, ExactNumber(own))
                narrowed.add(link.line)
        if segment.raw("uses") and not includes_cars(segment.raw("uses")):
            link.set("uses", segment.raw("uses"))
            narrowed.add(link.line)
    context.assume(
        f"Of {table.path.name}, only lanes, capacity and allowed uses are read. A link has those "
        f"of its narrowest segment, which narrows or shuts {counted(len(narrowed), 'link')}."
    )


def _uses(row: Row) -> list[str]:
    return [fold(use) for use in re.split("[,;]", row.raw("uses")) if fold(use)]


def _recognises(path: Path, context: ImportContext) -> bool:
    if path.stem.lower() != "link" and not find_table(path.parent, "config"):
        return False
    return fold(link_titles(path, context).get("from", "")) == "fromnodeid"


FORMAT = Format(
    SUFFIXES, read, _recognises, holds_roads=is_link_table, main_file="link", reads_nodes=True
)
