"""The one reader of users' tables, CSV or xlsx.

    table = read_table(path, required=["plan", "source"], optional=["start"])
    for row in table.rows:
        plan = row.text("plan", required=True)     # "" if blank
        start = row.number("start", least=0)       # None if blank or bad
        if plan == "none":
            row.add_problem("this name is taken. Choose another.")
    table.raise_problems()                         # all at once, each with its file and line

`read_table` itself raises only where there is no table to go on with. Pass `table.warnings` on to
the user: they tell of every guess and every row left out.
"""

import math
import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.io.tables import numerals
from evacsel.io.tables.headers import find_header
from evacsel.io.tables.sheets import UNCALCULATED, read_sheets
from evacsel.io.tables.table import Row, Table
from evacsel.io.tables.text import clean, fold, quoted
from evacsel.io.tables.writing import FORMULA
from evacsel.network import limits

SUFFIXES = (".csv", ".xlsx", ".xlsm", ".tsv", ".txt")
SAMPLED_ROWS = 20_000  # those whose unread cells are looked at
TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "合计", "总计"}


def find_table(folder: Path, *stems: str) -> Path | None:
    """The table in a folder that has one of these names, in any letter case and format."""
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}. Check the path.") from error
    for stem in stems:
        for suffix in SUFFIXES:
            named = [file for file in files if file.name.lower() == stem + suffix]
            if named:
                return folder / (stem + suffix) if folder / (stem + suffix) in named else named[0]
    return None


def read_table(
    path: Path,
    required: Sequence[str] = (),
    optional: Sequence[str] = (),
    *,
    aliases: Mapping[str, Sequence[str]] | None = None,
    sheet: str = "",
    most_rows: int | None = None,
) -> Table:
    """Read the table that has these columns, wherever in the file its header is.

    Column names match in any letter case, with any spaces and punctuation, and with a unit in
    brackets after them. `aliases` gives, best first, all the names that a column may have; its own
    is the default. Of a workbook's sheets that fit equally well, the one called `sheet` is read.
    """
    warnings: list[str] = []
    names = {column: (aliases or {}).get(column, [column]) for column in (*required, *optional)}
    header = find_header(path, read_sheets(path, warnings), names, required, sheet, warnings)
    table = Table(path, header, warnings=warnings)
    most_rows = most_rows or limits.MAX_ROWS
    too_many = InputError(
        f"{path}: more than {most_rows:,} rows, which is the limit. {limits.CUT_IT_DOWN}"
    )
    if header.sheet.has_more_rows(most_rows, header.last_line):
        raise too_many
    width = len(header.titles)
    wanted = sorted(header.columns.values())
    titles = [header.titles[position] for position in wanted]
    unread = [(i, title) for i, title in enumerate(header.titles) if title and i not in wanted]
    longer: list[Row] = []
    for line, cells in header.sheet.lines():
        if line <= header.last_line or not any(map(clean, cells)) or _is_remark(cells):
            continue
        row = Row(table, line, cells + [""] * (width - len(cells)))
        _check_shape(row, cells, longer)
        # Only the wanted cells are kept: a GIS table's geometry is most of its size.
        found = row.cells
        row.cells = [""] * width
        for position in wanted:
            row.cells[position] = _as_typed(found[position])
        if [row.cells[position] for position in wanted] == titles:
            continue  # the header again, where two files were joined
        table.rows.append(row)
        if len(table.rows) <= SAMPLED_ROWS:
            for position, title in unread:
                table.note_unread(title, found[position])
        last = found
        if len(table.rows) > most_rows:
            raise too_many
    if len(longer) < len(table.rows):
        for row in longer[:5]:
            row.warn("has more commas than the header. If a number has one in it, remove that.")
    if len(table.rows) > 1 and _is_total(table, last):
        table.rows.pop().warn("this row of totals was left out.")
    return table


def warn_of_unread(table: Table, name: str, optional: Sequence[str]) -> None:
    """Warn of a second copy of the table, and of columns that look like misspelt ones."""
    for other in sorted(table.path.parent.iterdir()):
        if other != table.path and other.name.lower() in (name + end for end in SUFFIXES):
            table.warnings.append(f"{other}: not read, because {table.path.name} is there too.")
    absent = [column for column in optional if column not in table and len(column) > 2]
    for position, title in enumerate(table.header.titles):
        close = get_close_matches(title.lower(), absent, n=1, cutoff=0.8)
        if close and position not in table.header.columns.values():
            table.warnings.append(
                f"{table.place(table.header.line)}: the column {quoted(title)} is ignored. "
                f"Did you mean '{close[0]}'?"
            )


def _is_remark(cells: list[str]) -> bool:
    return cells[0].startswith(("```", "# ")) and not any(cells[1:])


def _check_shape(row: Row, cells: list[str], longer: list[Row]) -> None:
    """Catch a separator or a quotation mark inside a value, which shifts or swallows others."""
    header = row.table.header
    separator = header.sheet.separator
    width = len(header.titles)
    if not separator:
        return
    if len(cells) > width:
        if any(map(clean, cells[width:])):
            row.add_problem(
                f"has {len(cells)} values, but the header has {width} columns. "
                f"Put quotation marks around a value that has {separator!r} in it."
            )
        elif separator == "," and re.search(r"\d,\d", ",".join(cells)):
            longer.append(row)
    for cell in cells:
        if "\n" in cell and cell.count(separator) >= max(width - 1, 1) * cell.count("\n"):
            row.warn('quotation marks (") join the next lines to this row. Remove any stray one.')


def _as_typed(cell: str) -> str:
    if not cell or isinstance(cell, numerals.ExactNumber):
        return cell
    cell = clean(cell)
    if cell.startswith("'") and FORMULA.match(cell):
        return cell[1:]
    if cell.startswith('="') and re.fullmatch(r'="\d+"', cell):
        return cell[2:-1]  # how exports keep a spreadsheet from dropping leading zeros
    return cell


def _is_total(table: Table, last: list[str]) -> bool:
    """Whether the last row is labelled as a total and holds a column's sum or a formula."""
    if not any(fold(cell) in TOTALS for cell in last):
        return False
    for position in table.header.columns.values():
        for mark in ".,":
            *values, total = (
                numerals.parse(numerals.normalise(row.cells[position]), mark) for row in table.rows
            )
            if total and math.isclose(total, sum(filter(None, values)), rel_tol=1e-3):
                return True
    return UNCALCULATED in last
