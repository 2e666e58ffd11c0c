"""Opening a table of links or places, whatever its columns are called."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from evacsel.core.errors import InputError, suggest
from evacsel.core.words import counted, first_few
from evacsel.io.file_kinds import refuse_other_format
from evacsel.io.import_context import ImportContext
from evacsel.io.readers.column_names import (
    KINDS,
    LINK_COLUMNS,
    LINK_WORDS,
    PEOPLE_WORDS,
)
from evacsel.io.tables import numerals
from evacsel.io.tables.headers import Header, find_header, match_columns
from evacsel.io.tables.reading import SAMPLED_ROWS, read_table
from evacsel.io.tables.sheets import Sheet, read_sheets
from evacsel.io.tables.table import Row, Table
from evacsel.io.tables.text import clean, fold, quoted
from evacsel.network import limits
from evacsel.network.lines import Line, parse_wkt

Records = Sequence[tuple[int, Mapping[str, str]]]

GROUP_PREFIX = "group:"  # and a group's name make ours for the column that counts it

# What databases, GIS programs and pandas write for no value.
BLANKS = {"nan", "null", "<null>", "none", "n/a", "na", "<na>", "-"}


def check_column_names(context: ImportContext) -> None:
    """Refuse a name that the user gives to a column that we do not have."""
    for key in context.options.columns:
        kind, _, column = key.rpartition(".")
        if kind and kind not in KINDS:
            raise InputError(
                f"{context.names.column} {key}: there is no such table. {suggest(kind, KINDS)}"
            )
        known = {name for table in ([kind] if kind else KINDS) for name in KINDS[table]}
        if column not in known:
            raise InputError(
                f"{context.names.column} {key}: there is no such column. "
                + suggest(column, sorted(known))
            )


def unused_column_names(context: ImportContext) -> list[str]:
    """A problem for each of the user's column titles that is in no table that was read."""
    titles = [title for table in context.tables for title in table.header.titles]
    return [
        f"{context.names.column} {key}={title}: no table that was read has this column. "
        f"{suggest(title, titles)}"
        for key, title in context.options.columns.items()
        if title and key not in context.mapped
    ]


def _users_names(context: ImportContext, kind: str) -> dict[str, tuple[str, str]]:
    """Column: (key, title) for each of the user's that applies. A bare name is first a link's."""
    return {
        column: (key, title)
        for key, title in context.options.columns.items()
        for prefix, _, column in [key.rpartition(".")]
        if column in KINDS[kind]
        and (prefix == kind or (not prefix and (kind == "links") == (column in LINK_COLUMNS)))
    }


def column_aliases(context: ImportContext, kind: str) -> dict[str, list[str]]:
    """Each column's possible titles in a kind of table, with the user's first."""
    own = {column: title for column, (_, title) in _users_names(context, kind).items()}
    usual = KINDS[kind]
    groups = context.options.groups if kind == "people" else {}
    # The user's come first, so that no guess takes a title that they have given to another column.
    return (
        {GROUP_PREFIX + name: [title] for name, title in groups.items()}
        | {column: [title, *usual[column]] if title else [] for column, title in own.items()}
        | {column: names for column, names in usual.items() if column not in own}
    )


def open_table(path: Path, context: ImportContext, kind: str) -> Table:
    """Read a table of `links`, `nodes`, `people` or `shelters`, whatever its columns are called."""
    refuse_other_format(path, "roads" if kind == "links" else kind)
    names = column_aliases(context, kind)
    most = {"links": limits.MAX_LINKS, "nodes": limits.MAX_NODES}.get(kind)
    table = read_table(path, optional=list(names), aliases=names, sheet=kind, most_rows=most)
    return _register(context, table, kind)


def table_from_records(
    path: Path, context: ImportContext, kind: str, records: Records, counted_in: str = "line"
) -> Table:
    """A table made of numbered records, for a file that is no table."""
    titles = list(dict.fromkeys(title for _, record in records for title in record))
    folded = {c: list(map(fold, names)) for c, names in column_aliases(context, kind).items()}
    columns, units = match_columns(titles, folded)
    used = [titles[position] for position in columns.values()]
    header = Header(
        Sheet(lambda: iter(()), separator=","),
        line=0,
        last_line=0,
        titles=[clean(title) for title in dict.fromkeys([*used, *titles])],
        columns={column: position for position, column in enumerate(columns)},
        units=units,
    )
    table = Table(path, header, counted_in=counted_in)
    table.rows = [
        Row(table, line, [_cell(record.get(title, "")) for title in used])
        for line, record in records
    ]
    unread = set(titles) - set(used)
    for _, record in records[:SAMPLED_ROWS]:
        for title, value in record.items():
            if title in unread:
                table.note_unread(clean(title), value)
    return _register(context, table, kind)


def _cell(text: str) -> str:
    text = clean(text)
    return numerals.ExactNumber(text) if numerals.PLAIN.fullmatch(text) else text


def _register(context: ImportContext, table: Table, kind: str) -> Table:
    for column, (key, title) in _users_names(context, kind).items():
        if column in table and fold(table.title(column)).startswith(fold(title)):
            context.mapped.add(key)
    ids = ("from", "to", "node", "id")
    others = [position for c, position in table.header.columns.items() if c not in ids]
    for row in table.rows:
        for position in others:
            if row.cells[position].lower() in BLANKS:
                row.cells[position] = ""
    for position in (table.header.columns[c] for c in ids if c in table):
        # A program that holds ids as real numbers writes 12 as 12.0.
        if table.rows and all(re.fullmatch(r"\d+[.,]0+", r.cells[position]) for r in table.rows):
            context.assume(f"{table.path.name}: ids like 12.0 were read as 12.")
            for row in table.rows:
                row.cells[position] = row.cells[position].rstrip("0")[:-1]
    context.tables.append(table)
    context.files.append(table.path)
    return table


def report_columns(context: ImportContext, table: Table, columns: Iterable[str]) -> None:
    """Say which columns were taken for which of ours, where the names differ."""
    renamed = [
        f"{quoted(table.title(column))} as {column}"
        for column in columns
        if column in table and fold(table.title(column)) != fold(column)
    ]
    if renamed:
        context.assume(
            f"{table.path.name}: read {', '.join(renamed)} ({context.names.column} NAME=TITLE)."
        )


def no_such_column(context: ImportContext, table: Table, what: str, *columns: str) -> str:
    """The message for a table in which none of `columns` was found."""
    remedy = " or ".join(f"{context.names.column} {column}=TITLE" for column in columns)
    titles = [title[:30] for title in table.header.titles if title]
    return (
        f"{table.path}: no column gives {what}. Name it with {remedy}. "
        f"The columns are: {first_few(titles, 20) or 'none'}."
    )


def split_values(text: str) -> list[str]:
    """The values in `['35 mph', '55 mph']` or `2;3`. The text is split, never evaluated."""
    if text.startswith("[") and text.endswith("]"):
        found = re.findall(r"""'([^']*)'|"([^"]*)"|([^,\s'"][^,]*)""", text[1:-1])
        text = ";".join("".join(groups) for groups in found)
    elif ";" not in text and "|" not in text:
        return [text] if text else []
    return [part.strip() for part in re.split("[;|]", text) if part.strip()]


def parse_lines(path: Path, context: ImportContext, texts: Sequence[str]) -> list[Line]:
    """The line in each WKT text. One that is blank or cannot be read is empty."""
    found = [parse_wkt(text) if text else () for text in texts]
    if bad := [text for text, line in zip(texts, found, strict=True) if line is None]:
        context.warn(
            f"{path}: the geometry of {counted(len(bad), 'link')} is no WKT line, such as "
            f"{quoted(bad[0])}, so they were left straight. Export it as WKT."
        )
    return [line or () for line in found]


def link_titles(path: Path, context: ImportContext) -> dict[str, str]:
    """The titles of the columns of links that a file has. It has none if it is no table."""
    try:
        aliases = column_aliases(context, "links")
        header = find_header(path, read_sheets(path, []), aliases, (), "links", [])
    except InputError:
        return {}
    return {column: header.titles[position] for column, position in header.columns.items()}


def is_link_table(path: Path, context: ImportContext) -> bool:
    """Whether a table lists links, and not trips from one node to another."""
    columns = set(link_titles(path, context))
    measures = {"capacity", "capacity_ab", "time", "length"} & columns
    by_name = LINK_WORDS.search(path.stem) or not PEOPLE_WORDS.search(path.stem)
    return {"from", "to"} <= columns and bool(measures and by_name)
