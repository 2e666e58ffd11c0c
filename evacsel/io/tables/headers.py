"""Finding a table's header among titles, notes, sheets and possible separators."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import islice
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.io.tables.sheets import MAX_COLUMNS, Sheet
from evacsel.io.tables.text import clean, fold, quoted
from evacsel.io.tables.units import UNITS, parse_unit

SEARCHED_ROWS = 60
WITH_UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]")
UNIT = re.compile(
    r"[(\[]\D*[)\]]|[-–%°#]|(?i:units?|text|count|number|people|persons|vehicles|degrees|yes/no)"
)


@dataclass(frozen=True)
class Header:
    """A table's row of titles, and which of them are the wanted columns."""

    sheet: Sheet
    line: int
    last_line: int  # later than `line` if a row of units follows
    titles: list[str]  # as written
    columns: dict[str, int]  # where each wanted column that is there stands
    units: dict[str, str]  # from `time (min)`, or from a row of units


def find_header(
    path: Path,
    sheets: Sequence[Sheet],
    names: Mapping[str, Sequence[str]],
    required: Sequence[str],
    preferred: str,
    warnings: list[str],
) -> Header:
    """The row that names most of the wanted columns, each of which may have several `names`."""

    def fit(header: Header) -> tuple[int, int]:
        return sum(column in header.columns for column in required), len(header.columns)

    def rank(header: Header) -> tuple[object, ...]:
        named = bool(header.sheet.name) and fold(header.sheet.name) == fold(preferred or path.stem)
        by_spaces = header.sheet.separator == " "
        # Split at its spaces, `node, people, hotel beds` would seem to have a column `beds`.
        is_missplit = by_spaces and sum("," in text or ";" in text for text in header.titles) > 1
        return fit(header)[0], named, not is_missplit, fit(header)[1], not by_spaces

    found = [header for sheet in sheets for header in _candidates(sheet, names)]
    if not found:
        raise InputError(f"{path}: is empty. It needs a header row and the rows under it.")
    best = max(found, key=rank)
    if not best.columns:
        best = max(found, key=lambda h: (h.sheet.separator != " ", len(h.titles), -h.line))
    place = f"{path}, {'row' if best.sheet.name else 'line'} {best.line}"
    problems = [_missing(place, names[c], best) for c in required if c not in best.columns]
    for position in best.columns.values():
        if sum(fold(title) == fold(best.titles[position]) for title in best.titles) > 1:
            problems.append(
                f"{place}: two columns are called {quoted(best.titles[position])}. "
                "Rename or remove one."
            )
    if problems:
        raise InputError(*problems)
    for other in found:
        if other.sheet.name != best.sheet.name and rank(other)[:2] == rank(best)[:2] and required:
            warnings.append(
                f"{path}: sheet {quoted(best.sheet.name)} was read, and {quoted(other.sheet.name)} "
                "was not. If that is the wrong one, save the right one as a file of its own."
            )
            break
    return _with_unit_row(best, path, warnings)


def _candidates(sheet: Sheet, names: Mapping[str, Sequence[str]]) -> Iterator[Header]:
    folded = {column: [fold(name) for name in names[column]] for column in names}
    filled = ((line, cells) for line, cells in sheet.lines() if any(map(clean, cells)))
    try:
        for line, cells in islice(filled, SEARCHED_ROWS):
            titles = [clean(cell[:200]) for cell in cells[:MAX_COLUMNS]]
            yield Header(sheet, line, line, titles, *match_columns(titles, folded))
    except InputError:
        # With the wrong separator quotes may not pair up. With the right one the error comes again.
        if not sheet.separator:
            raise


def match_columns(
    titles: list[str], folded: Mapping[str, Sequence[str]]
) -> tuple[dict[str, int], dict[str, str]]:
    """Where each column stands and the unit in its title, given its folded names, best first."""
    known: dict[str, tuple[int, str]] = {}
    for position, title in enumerate(titles):
        parts = WITH_UNIT.fullmatch(title)
        known.setdefault(fold(title), (position, parts.group(2) if parts else ""))
    for position, title in enumerate(titles):
        if parts := WITH_UNIT.fullmatch(title):
            known.setdefault(fold(parts.group(1)), (position, parts.group(2)))
    columns: dict[str, int] = {}
    units = {}
    for column, names in folded.items():
        for name in () if known.keys().isdisjoint(names) else names:
            if name in known and known[name][0] not in columns.values():
                columns[column], unit = known[name]
                if unit:
                    units[column] = unit
                break
    return columns, units


def _is_unit(cell: str) -> bool:
    return bool(UNIT.fullmatch(cell)) or any(parse_unit(cell, quantity) for quantity in UNITS)


def _with_unit_row(header: Header, path: Path, warnings: list[str]) -> Header:
    below = (row for row in header.sheet.lines() if row[0] > header.line and any(row[1]))
    line, cells = next(below, (0, []))
    cells = [clean(cell) for cell in cells]
    units = {c: cells[i] for c, i in header.columns.items() if i < len(cells) and cells[i]}
    # Single letters are ids as often as units, so they alone make no row of units.
    telling = any(len(cell) > 1 or not cell.isalpha() for cell in cells if cell)
    if telling and all(_is_unit(cell) for cell in cells if cell):
        warnings.append(f"{path}, line {line}: taken as a row of units, not of values.")
        units = {column: unit.strip("()[]") for column, unit in units.items() if fold(unit)}
        return replace(header, last_line=line, units=header.units | units)
    return header


def _missing(place: str, names: Sequence[str], header: Header) -> str:
    spare = {
        title.lower(): title
        for position, title in enumerate(header.titles)
        if title and position not in header.columns.values()
    }
    if close := get_close_matches(names[0].lower(), spare, n=1):
        return (
            f"{place}: there is no column '{names[0]}'. "
            f"If {quoted(spare[close[0]])} is meant to be it, rename that."
        )
    shown = ", ".join(title[:30] for title in header.titles[:16] if title)
    return f"{place}: there is no column '{names[0]}'. Add it. The columns are: {shown}."
