"""Groups in a file of people: a column that counts each, or one that names each row's."""

from collections.abc import Mapping

from evacsel.core.errors import InputError, suggest
from evacsel.core.words import first_few, listed
from evacsel.io.import_context import ImportContext
from evacsel.io.readers.columns import GROUP_PREFIX
from evacsel.io.tables import numerals
from evacsel.io.tables.table import Row, Table, parse_flag
from evacsel.io.tables.text import fold, quoted

MOST_NAMED = 12  # different values, past which a column `group` is taken to mean something else
_EVERYONE_ELSE = {"", "residents", "resident"}

Shares = Mapping[str, float]  # of some people, in each group


def read_shares(table: Table, people: list[float], context: ImportContext) -> list[Shares]:
    """The share of each row's `people` who are in each group. The others are residents."""
    columns = {name: GROUP_PREFIX + name for name in context.options.groups}
    for name, column in columns.items():
        if column not in table:
            title = context.options.groups[name]
            raise InputError(f"{context.names.group} {name}={title}: {_lacks_column(table, title)}")
    names = _read_names(table, context)
    found: list[Shares] = []
    for row, total in zip(table.rows, people, strict=True):
        counts = {name: _count(row, column, total) for name, column in columns.items()}
        if (in_groups := sum(counts.values())) > total * (1 + 1e-9):
            titles = listed([table.title(columns[name]) for name in counts if counts[name]])
            row.add_problem(
                f"has {total:,g} people, but {in_groups:,g} in {titles}. A group's column counts "
                "some of the row's people, and nobody is in two groups."
            )
        if named := names.get(fold(row.raw("group"))):
            counts[named] = counts.get(named, 0) + max(0, total - in_groups)
        found.append({name: count / total for name, count in counts.items() if count and total})
    return found


def keep_group(table: Table, name: str, title: str | None) -> None:
    """Make a table count one group alone.

    They are in the column with that `title`, or else in one of the group's name, or else in the
    rows that name the group. A file with none of these holds only the group.
    """
    column = GROUP_PREFIX + name
    if column in table:
        total = next((each for each in ("people", "count") if each in table), None)
        for row in table.rows:
            is_share = row.raw(column).endswith("%") or _is_word(row.raw(column))
            people = (row.number(total, least=0) or 0.0) if total and is_share else 1.0
            if is_share and not total and row.raw(column).endswith("%"):
                row.add_problem(f"{table.title(column)} is a share, but no column has the people.")
            elif is_share:
                row.set(column, numerals.ExactNumber(_count(row, column, people)))
        table.header.columns["people"] = table.header.columns[column]
        return
    if title is not None:
        raise InputError(_lacks_column(table, title))
    if not table.has_values("group"):
        return
    names = dict.fromkeys(row.raw("group") for row in table.rows if row.raw("group"))
    table.rows = [row for row in table.rows if fold(row.raw("group")) == fold(name)]
    if not table.rows:
        raise InputError(
            f"{table.path}: no row has {quoted(name)} in the column {table.title('group')}. "
            f"Name the group as the file does, or rename the column. {suggest(name, names)}"
        )


def _lacks_column(table: Table, title: str) -> str:
    titles = filter(None, table.header.titles)
    return f"{table.path}: has no column {quoted(title)}. {suggest(title, titles)}"


def _is_word(text: str) -> bool:
    return not text[:1].isdigit() and parse_flag(text) is not None


def _count(row: Row, column: str, total: float) -> float:
    """The people that a cell gives: as a number, as a share like 8%, or all of them by a yes."""
    text = row.raw(column)
    if _is_word(text):
        return total * bool(parse_flag(text))
    if text.endswith("%"):
        return total * (row.number(column, least=0, most=1, percent=True) or 0.0)
    return row.head_count(column)


def _read_names(table: Table, context: ImportContext) -> dict[str, str]:
    """The groups that the column `group` names, by their folded names."""
    names: dict[str, str] = {}
    for row in table.rows if "group" in table else ():
        if fold(text := row.text("group")) not in _EVERYONE_ELSE:
            names.setdefault(fold(text), text)
    is_meant = any(key.endswith("group") for key in context.options.columns)
    if not is_meant and (len(names) > MOST_NAMED or any(name.isdecimal() for name in names)):
        table.warn(
            f"{quoted(table.title('group'))} was not used, since it seems to name no groups who "
            f"leave alike: {first_few(list(map(quoted, names.values())), 3)}. If it does, add "
            f"{context.names.column} group={table.title('group')}."
        )
        return {}
    return names
