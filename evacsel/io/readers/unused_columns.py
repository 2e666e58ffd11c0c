"""Columns that look as if they mattered, and were not used."""

import re
from typing import NamedTuple

from evacsel.core.words import first_few
from evacsel.io.import_context import ImportContext
from evacsel.io.readers.columns import BLANKS
from evacsel.io.readers.raw_network import RawNetwork
from evacsel.io.tables import numerals
from evacsel.io.tables.table import Table
from evacsel.io.tables.text import fold, quoted


class Role(NamedTuple):
    """Something that a column may give."""

    column: str  # ours
    words: str  # for what it gives
    titles: str  # a pattern in the folded titles of such columns
    given_by: tuple[str, ...]  # other columns of ours that make it needless
    numeric: bool = True


ONE_WAY = ("oneway", "directed", "two_way", "direction")
LINK_ROLES = (
    Role(
        "oneway", "the direction", "oneway|1way|twoway|dirof|(trav|traf|flow).*dir", ONE_WAY, False
    ),
    Role("speed", "the speed", "speed|spd|mph|kph|kmh", ("speed_ab", "time", "time_ab")),
    Role("lanes", "the lanes", "lane(?!.*(width|wid))|^n?lns?$", ("lanes_ab",)),
    Role("capacity", "the capacity", "(?<!es)cap(?!t)", ("capacity_ab",)),
    Role("time", "the travel time", "time$|minutes|seconds", ("time_ab",)),
    Role("length", "the length", "^(?!shape|st).*(length|miles|dist$)", ()),
    Role("class", "the road class", "class|func|^fc$|fsystem|(rd|road|fac).*type|cfcc", (), False),
    Role("from_level", "levels at overpasses", "zlev|level$|elev|gradesep", ("layer",), False),
    Role("access", "who may use a road", "closed|private|gated|restrict|status", (), False),
)
PLACES = Role("places", "the places", "cap|bed|space|place|cots|occup|seats", ())
ONE_WAY_CODES = {"ft", "tf", "b", "n", "y", "tw", "nv"}
COUNT_WORDS = re.compile("count$|pop|people|pers|resid|occup|size|total|hh|num|pupil|student|staff")


def warn_of_unused_link_columns(raw: RawNetwork, context: ImportContext) -> None:
    """Name the columns of links that may give what the import had to assume or do without."""
    table = raw.links
    if not raw.guessed_columns and raw.format != "GraphML":
        return
    for role in LINK_ROLES:
        is_measured = role.column == "length" and context.system
        is_needless = role.column == "from_level" and (raw.is_tagged or not raw.drawn)
        if not (is_measured or is_needless):
            warn_of_role(table, role, context, tagged=raw.is_tagged)
    for column in ("capacity", "time", "speed", "lanes"):
        sides = [side for side in (f"{column}_ab", f"{column}_ba") if side in table]
        if len(sides) == 1 and not raw.is_tagged and column not in table:
            other = f"{column}_{'ba' if sides[0].endswith('ab') else 'ab'}"
            context.warn(
                f"{table.path}: {quoted(table.title(sides[0]))} is for one direction, and no "
                f"column was found for the other. Name it with {context.names.column} "
                f"{other}=TITLE."
            )


def warn_of_role(table: Table, role: Role, context: ImportContext, *, tagged: bool = False) -> None:
    """Name the unread columns that may fill a role which no other does."""
    refused = {key.rpartition(".")[2] for key in context.options.columns}
    if any(column in table or column in refused for column in (role.column, *role.given_by)):
        return
    titles = [
        title
        for title, values in table.unread.items()
        if not (tagged and ":" in title) and _may_fill(role, title, _filled(values))
    ]
    if titles:
        context.warn(
            f"{table.path}: {first_few(list(map(quoted, titles)), 4)} may give {role.words}, but "
            f"{'was' if len(titles) == 1 else 'were'} not used. Name the column with "
            f"{context.names.column} {role.column}=TITLE."
        )


def list_whole_number_columns(table: Table) -> list[str]:
    """The titles of the unread columns that could count people."""
    return [
        title
        for title, values in table.unread.items()
        if any(value[:1].isdigit() for value in values)
        if not re.search(r"(id\d*|time|vehicle|car|agent|lat|lon)$", fold(title))
    ]


def _filled(values: dict[str, None]) -> set[str]:
    return {value.lower() for value in values} - BLANKS


def _may_fill(role: Role, title: str, values: set[str]) -> bool:
    if role.column == "oneway" and values & {"ft", "tf"} and values <= ONE_WAY_CODES:
        return True
    if not values or not re.search(role.titles, fold(title)):
        return False
    if role.column == "access":
        return len(values) > 1
    numbers = (numerals.parse_either(value.split()[0]) for value in values if value.strip())
    return not role.numeric or any(numbers)
