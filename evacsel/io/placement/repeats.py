"""Rows of people that count the same people: a block's parts, its years, and its totals."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable

import numpy as np

from evacsel.core.words import counted, first_few
from evacsel.io.messages import counted_people
from evacsel.io.tables.table import Row, Table
from evacsel.io.tables.text import fold, quoted

CENSUS_COUNTS = re.compile(r"pop(10|20|100)|p\d+n?|b\d+e")  # folded titles that count a whole area
HOUSEHOLD = 20  # people, up to whom two rows may well have the same count by chance


def count_once(table: Table, column: str, numbers: list[float]) -> list[float]:
    """Each row's people, without those whom another row counts. Every change is a warning."""
    numbers = list(numbers)
    _keep_latest_year(table, numbers)
    if "geoid" in table:
        is_census = bool(CENSUS_COUNTS.fullmatch(fold(table.title(column))))
        _share_among_parts(table, numbers, is_census=is_census)
    if table.shapes:
        _drop_totals(table, numbers)
        _warn_of_same_polygons(table, numbers)
    return numbers


def _group(table: Table, numbers: list[float], key: Callable[[Row], Hashable]) -> list[list[int]]:
    """The positions of the rows with people that have a key in common with another."""
    groups = defaultdict(list)
    for i, row in enumerate(table.rows):
        if numbers[i] and (own := key(row)):
            groups[own].append(i)
    return [group for group in groups.values() if len(group) > 1]


def _place(row: Row) -> Hashable:
    if row.raw("geoid"):
        return row.raw("geoid")
    return tuple(
        row.raw(column)
        for column in ("node", "id", "zone", "x", "y")
        if column != "id" or "x" not in row.table
    )


def _lines(table: Table, rows: list[int]) -> str:
    return f"{table.counted_in} {first_few([str(table.rows[i].line) for i in sorted(rows)], 5)}"


def _keep_latest_year(table: Table, numbers: list[float]) -> None:
    """Of a long table, with each place once for each year, keep each place's last."""
    years = [row.raw("year") for row in table.rows]
    if not all(re.fullmatch(r"(19|20)\d\d", year) for year in years):
        return
    groups = [g for g in _group(table, numbers, _place) if len({years[i] for i in g}) > 1]
    # Houses with the years in which they were built have many years, and few in common.
    sets = {frozenset(years[i] for i in group) for group in groups}
    if not groups or len(sets) > max(1, len(groups) // 2):
        return
    earlier = [i for g in groups for i in g if years[i] < max(years[j] for j in g)]
    for i in earlier:
        numbers[i] = 0
    table.warn(
        f"places are repeated for each {quoted(table.title('year'))}, so only the latest counts, "
        f"and not {_lines(table, earlier)}. For another year, keep only its rows."
    )


def _share_among_parts(table: Table, numbers: list[float], *, is_census: bool) -> None:
    """Where every row of an area repeats its count, share that count among those rows."""
    groups = _group(table, numbers, lambda row: row.raw("geoid"))
    if not groups or any(len({numbers[i] for i in group}) > 1 for group in groups):
        return  # each row has its own people, as a household or an age group does
    if not is_census and max(numbers[group[0]] for group in groups) <= HOUSEHOLD:
        return
    before = sum(numbers)
    for group in groups:
        shapes = [table.shapes.get(table.rows[i].line) for i in group]
        sizes = [shape.area if shape is not None and shape.area else 1.0 for shape in shapes]
        for i, size in zip(group, sizes, strict=True):
            numbers[i] *= size / sum(sizes)
    table.warn(
        f"{quoted(table.title('geoid'))} and its count are repeated for "
        f"{counted(len(groups), 'area')} ({_lines(table, [i for g in groups for i in g])}). Each "
        f"was counted once, which makes {sum(numbers):,.0f} people and not {before:,.0f}."
    )


def _drop_totals(table: Table, numbers: list[float]) -> None:
    """Leave out a polygon whose count is the sum of those of the polygons in it."""
    import shapely

    rows = np.array(
        [i for i, row in enumerate(table.rows) if numbers[i] and row.line in table.shapes],
        dtype=int,
    )
    shapes = np.array([table.shapes[table.rows[i].line] for i in rows], dtype=object)
    areas = shapely.area(shapes)
    outer, inner = shapely.STRtree(shapely.point_on_surface(shapes)).query(shapes, "contains")
    is_part = areas[inner] < 0.99 * areas[outer]
    people = np.array(numbers)[rows]
    totals = []
    for at in sorted(set(outer[is_part].tolist()), key=areas.__getitem__):
        parts = people[inner[is_part & (outer == at)]]
        if np.count_nonzero(parts) > 1 and abs(parts.sum() - people[at]) <= 0.02 * people[at]:
            people[at] = numbers[rows[at]] = 0
            totals.append(int(rows[at]))
    if totals:
        table.warn(
            f"{_lines(table, totals)} only adds up the polygons inside it, and was left out."
        )


def _warn_of_same_polygons(table: Table, numbers: list[float]) -> None:
    def outline(row: Row) -> Hashable:
        shape = table.shapes.get(row.line)
        return None if shape is None else (shape.bounds, shape.area)

    # Those of one area with one count have been shared out already.
    repeats = [
        i
        for group in _group(table, numbers, outline)
        if not table.rows[group[0]].raw("geoid") or len({numbers[j] for j in group}) > 1
        for i in group[1:]
    ]
    if repeats:
        table.warn(
            f"the polygon of an earlier row is repeated at {_lines(table, repeats)}, with "
            f"{counted_people(sum(numbers[i] for i in repeats))}, who were added. If they are the "
            "same people, keep one row for each polygon."
        )
