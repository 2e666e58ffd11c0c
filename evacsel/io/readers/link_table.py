"""A plain table of links, with any column names, and the table of nodes beside it."""

import re
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.io.gis.layer import Feature, Layer
from evacsel.io.gis.systems import settle_system
from evacsel.io.import_context import ImportContext
from evacsel.io.readers.column_names import LINK_WORDS, NODE_WORDS
from evacsel.io.readers.columns import is_link_table, open_table
from evacsel.io.readers.drawn_roads import join_lines, leave_out_other_lines
from evacsel.io.readers.features import lists_both_directions
from evacsel.io.readers.format import Format
from evacsel.io.readers.places import add_nodes, open_places
from evacsel.io.readers.raw_network import RawNetwork
from evacsel.io.tables.reading import SUFFIXES, find_table, read_table
from evacsel.network import crs
from evacsel.network.lines import parse_wkt


def read(path: Path, context: ImportContext) -> RawNetwork:
    """The links in a table, with the nodes of the table or sheet that goes with it."""
    raw = RawNetwork("link table", open_table(path, context, "links"), guessed_columns=True)
    if "geometry" in raw.links and not ("from" in raw.links and "to" in raw.links):
        _join_drawn_lines(raw, context)
    elif nodes := context.options.nodes or _nodes_beside(path):
        add_nodes(open_places(nodes, context, "nodes"), context, raw)
        if not context.options.nodes:
            context.assume(f"Nodes are from {nodes.name} ({context.names.nodes}).")
    elif raw.links.header.sheet.name:
        table = open_table(path, context, "nodes")
        if NODE_WORDS.search(table.header.sheet.name):
            add_nodes(table, context, raw)
            context.assume(
                f"Nodes are from the sheet {table.header.sheet.name} ({context.names.nodes})."
            )
        else:
            context.tables.remove(table)
    if (turns := find_table(path.parent, "turns")) and not raw.drawn:
        _read_turns(turns, raw, context)
    return raw


def _read_turns(path: Path, raw: RawNetwork, context: ImportContext) -> None:
    """Take in the banned turns of a table like our own turns.csv."""
    try:
        table = read_table(path, ("from", "via", "to"))
    except InputError as error:
        context.warn(f"{error.problems[0]} No turn was banned.")
        return
    context.files.append(path)
    raw.banned_turns += [(row.raw("from"), row.raw("via"), row.raw("to")) for row in table.rows]


def _join_drawn_lines(raw: RawNetwork, context: ImportContext) -> None:
    """Make the nodes of a table that has only lines, as a GIS exports a layer."""
    table = raw.links
    leave_out_other_lines(raw, context)
    lines = [list(parse_wkt(row.raw("geometry")) or ()) for row in table.rows]
    for row, line in zip(table.rows, lines, strict=True):
        if len(line) < 2:
            row.add_problem("has no line, and names no nodes. Give it a LINESTRING.")
    table.raise_problems()
    features = [Feature(number, {}, [line]) for number, line in enumerate(lines[:5000])]
    layer = Layer(table.path, "table", features)
    settle_system(layer, context)
    raw.crs = context.system = layer.system
    raw.geographic = layer.system == crs.DEGREES
    join_lines(raw, [[line] for line in lines], None, context)
    raw.two_way = not lists_both_directions(raw)


def _nodes_beside(path: Path) -> Path | None:
    """The table named like the links' but for nodes, such as a_nodes.csv beside a_links.csv."""

    def rest(file: Path, words: re.Pattern[str]) -> str:
        return re.sub(f"(?:{words.pattern})s?", "", file.stem.lower())

    tables = [
        file
        for file in sorted(path.parent.iterdir())
        if file != path and file.suffix.lower() in SUFFIXES and NODE_WORDS.search(file.stem)
    ]
    alike = [file for file in tables if rest(file, NODE_WORDS) == rest(path, LINK_WORDS)]
    return next(iter(alike or [file for file in tables if not rest(file, NODE_WORDS)]), None)


FORMAT = Format(
    SUFFIXES,
    read,
    recognises=lambda path, context: True,
    holds_roads=is_link_table,
    read_places=open_table,
    reads_nodes=True,
)
