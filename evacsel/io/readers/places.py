"""Files of nodes, people and shelters, in any format that can hold them."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.io.file_kinds import name_format
from evacsel.io.import_context import ImportContext
from evacsel.io.readers.column_names import PEOPLE_WORDS, SHELTER_WORDS
from evacsel.io.readers.columns import no_such_column, open_table
from evacsel.io.readers.format import Format, load_formats, suffix_of
from evacsel.io.readers.raw_network import RawNetwork
from evacsel.io.road_classes import parse_control
from evacsel.io.tables.table import MOST_SAMPLES, Table
from evacsel.io.tables.text import quoted
from evacsel.network.roads import Node


def open_places(path: Path, context: ImportContext, kind: str) -> Table:
    """A file of `nodes`, `people` or `shelters`. One of no known format is read as a table."""
    suffix = {"GeoJSON": ".geojson", "a KML file": ".kml", "a KMZ file": ".kmz"}.get(
        name_format(path) if path.is_file() else "", suffix_of(path)
    )
    for candidate in load_formats().values():
        if candidate.read_places and suffix in candidate.suffixes:
            return candidate.read_places(path, context, kind)
    return open_table(path, context, kind)


def reopen_places(
    table: Table, context: ImportContext, kind: str, column: str, title: str
) -> Table:
    """A table read again, as if the user had given one of its columns' titles."""
    context.tables = [other for other in context.tables if other is not table]
    columns = {**context.options.columns, f"{kind}.{column}": title}
    context.options = replace(context.options, columns=columns)
    return open_places(table.path, context, kind)


def find_places(folder: Path, context: ImportContext, kind: str) -> list[Path]:
    """The folder's unread files whose names say that they hold `people` or `shelters`."""
    words = PEOPLE_WORDS if kind == "people" else SHELTER_WORDS
    formats = [candidate for candidate in load_formats().values() if candidate.read_places]
    files = [
        file
        for file in files_in(folder, formats)
        if words.search(file.stem) and file not in context.files
    ]
    return first_choices(files) or files


def first_choices(files: list[Path]) -> list[Path]:
    """The files of a folder that are read in preference to the others."""
    formats = [candidate for candidate in load_formats().values() if candidate.second_choice]
    return [f for f in files if not any(suffix_of(f) in each.suffixes for each in formats)]


def is_folder(path: Path) -> bool:
    """Whether a path is a folder of files. A file geodatabase counts as one file."""
    return path.is_dir() and path.suffix.lower() != ".gdb"


def files_in(folder: Path, formats: Iterable[Format]) -> list[Path]:
    """The files with the suffix of one of these formats, but for hidden and temporary ones."""
    suffixes = {suffix for candidate in formats for suffix in candidate.suffixes}
    return [
        file
        for file in sorted(folder.iterdir())
        if suffix_of(file) in suffixes and not is_folder(file) and file.name[0] not in ".~"
    ]


def add_nodes(table: Table, context: ImportContext, raw: RawNetwork) -> None:
    """Give a raw network the nodes in a table, in place of any with the same ids."""
    if title := _better_ids(table, context, raw):
        context.assume(
            f"{table.path.name}: {quoted(title)} holds the ids that the links use "
            f"({context.names.column} nodes.node=TITLE)."
        )
        table = reopen_places(table, context, "nodes", "node", title)
    raw.nodes |= read_nodes(context, table)
    raw.places.append(table)
    raw.add_point_tags(table)
    raw.crs = raw.crs or table.system


def _better_ids(table: Table, context: ImportContext, raw: RawNetwork) -> str:
    """The title of the one column that matches the links' ends, if the usual one does not."""
    if {"node", "nodes.node"} & set(context.options.columns):
        return ""
    ends = {row.raw(end) for row in raw.links.rows for end in ("from", "to")}
    key = "node" if "node" in table else "id"
    if sum(row.raw(key) in ends for row in table.rows) >= min(len(ends), len(table.rows)) / 2:
        return ""
    others = {title: set(values) for title, values in table.unread.items()}
    if key == "node" and "id" in table:
        others[table.title("id")] = {row.raw("id") for row in table.rows}
    matching = [
        title
        for title, values in others.items()
        if len(values) >= min(len(table.rows), MOST_SAMPLES)
        and len(values & ends) > len(values) / 2
    ]
    return matching[0] if len(matching) == 1 else ""


def read_nodes(context: ImportContext, table: Table) -> dict[str, Node]:
    """Names, coordinates and zones. People and shelters are left to `population`."""
    key = "node" if "node" in table else "id"
    if key not in table:
        raise InputError(no_such_column(context, table, "the nodes' ids", "nodes.node"))
    nodes: dict[str, Node] = {}
    lines: dict[str, int] = {}
    centroids = 0
    for row in table.rows:
        name = row.text(key, required=True)
        if name in lines:
            row.add_problem(f"the id {quoted(name)} is also at {table.counted_in} {lines[name]}.")
        elif name:
            lines[name] = row.line
            through = row.flag("through")
            if through is None and "centroid" in row.raw("type").lower():
                through = False
                centroids += 1
            control = parse_control(row.raw("control")) or ""
            node = Node(name, name=row.text("name"), zone=row.text("zone"), control=control)
            x = row.number("x")
            y = row.number("y")
            if x is not None and y is not None:
                node = replace(node, x=x, y=y)
            nodes[name] = replace(node, through=False) if through is False else node
    if centroids:
        context.assume(f"Routes may start or end at centroids ({centroids:,}), but not pass them.")
    return nodes
