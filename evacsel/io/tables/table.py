"""A table that was read: its rows, their cells as typed values, and the problems found in them."""

import math
import re
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from evacsel.core.errors import InputError
from evacsel.io.tables import numerals
from evacsel.io.tables.headers import Header
from evacsel.io.tables.sheets import MERGED, UNCALCULATED
from evacsel.io.tables.text import fold, quoted
from evacsel.network import limits

YES = {"yes", "y", "true", "t", "x", "ja", "oui", "si", "sí", "wahr", "vrai", "是"}
NO = {"no", "n", "false", "f", "nein", "non", "falsch", "faux", "否"}
NOTHING = {"NA", "NULL", "<Null>", "-", "–", "—"}
MOST_SAMPLES = 50
SHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!)")


class LineProblem(NamedTuple):
    """A mistake in a table, and where it is."""

    line: int  # 0 for the table as a whole
    message: str


@dataclass
class Table:
    """The rows under a header. Columns go by the names that `read_table` was given."""

    path: Path
    header: Header
    rows: list["Row"] = field(default_factory=list)
    problems: list[LineProblem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    counted_in: str = "line"  # what a row's number counts
    taken_as_blank: set[tuple[str, str]] = field(default_factory=set)
    bad_columns: set[str] = field(default_factory=set)  # those in which a cell was refused
    warned_of_ambiguity: bool = False
    # Some of the different values in each column that is not read, by its title.
    unread: dict[str, dict[str, None]] = field(default_factory=dict)
    shapes: dict[int, Any] = field(default_factory=dict)  # the polygons of a layer's rows, by line
    system: str = ""  # of its coordinates, if they are known to be in one
    _marks: dict[int, set[str]] = field(default_factory=dict)

    def __contains__(self, column: str) -> bool:
        return column in self.header.columns

    def title(self, column: str) -> str:
        """A column's name as the file has it."""
        return self.header.titles[self.header.columns[column]] if column in self else column

    def has_values(self, *columns: str) -> bool:
        """Whether any cell of these columns is filled in."""
        return any(row.raw(column) for column in columns if column in self for row in self.rows)

    def note_unread(self, title: str, value: str) -> None:
        """Keep a value of a column that is not read, so that the column can be judged later."""
        if value.strip():
            values = self.unread.setdefault(title, {})
            if len(values) < MOST_SAMPLES:
                values[value[:40].strip()] = None

    def add_column(self, column: str) -> None:
        """Add a blank column to a table that has rows, in place of any of that name."""
        position = len(self.rows[0].cells)
        self.header.titles.insert(position, column)
        self.header.columns[column] = position
        for row in self.rows:
            row.cells.append("")

    def place(self, line: int) -> str:
        """The file and line, as a message names them."""
        sheet = self.header.sheet.name
        if sheet:
            return f"{self.path}, sheet {quoted(sheet)}, row {line}"
        return f"{self.path}, {self.counted_in} {line}"

    def add_problem(self, message: str, line: int = 0) -> None:
        """Record a mistake in a line, or in the table as a whole. The place is put in front."""
        place = self.place(line) if line else self.path
        self.problems.append(LineProblem(line, f"{place}: {message}"))

    def warn(self, message: str, line: int = 0) -> None:
        """Record a doubt about a line, or about the table as a whole."""
        self.warnings.append(f"{self.place(line) if line else self.path}: {message}")

    def problem_messages(self) -> list[str]:
        """Each problem once, in the order of the lines."""
        in_order = sorted(self.problems, key=lambda problem: problem.line)
        return list(dict.fromkeys(problem.message for problem in in_order))

    def raise_problems(self) -> None:
        """Raise one InputError with all the problems, if there are any."""
        if self.problems:
            raise InputError(*self.problem_messages())

    def decimal_mark(self, column: str) -> str | None:
        """The mark that the column's other values prove, or failing them the whole table's."""
        marks = self._marks_at(self.header.columns[column]) or set().union(
            *map(self._marks_at, self.header.columns.values())
        )
        return next(iter(marks)) if len(marks) == 1 else None

    def _marks_at(self, position: int) -> set[str]:
        if position not in self._marks:
            self._marks[position] = numerals.decimal_marks_in(
                row.cells[position] for row in self.rows
            )
        return self._marks[position]


@dataclass(slots=True)
class Row:
    """A row's cells by column name. A bad cell reads as blank and adds a problem to the table.

    A column that the file lacks is blank.
    """

    table: Table = field(repr=False)
    line: int
    cells: list[str]

    @property
    def place(self) -> str:
        """The file and line, as a message names them."""
        return self.table.place(self.line)

    def add_problem(self, message: str) -> None:
        """Record a mistake in this row."""
        self.table.add_problem(message, self.line)

    def warn(self, message: str) -> None:
        """Record a doubt about this row."""
        self.table.warn(message, self.line)

    def raw(self, column: str) -> str:
        """The cell's text, with no check."""
        position = self.table.header.columns.get(column)
        return "" if position is None else self.cells[position]

    def set(self, column: str, text: str) -> None:
        """Replace a cell. If the table lacks its column, that is added."""
        if column not in self.table:
            self.table.add_column(column)
        self.cells[self.table.header.columns[column]] = text

    def text(self, column: str, *, required: bool = False) -> str:
        """The cell's text. One whose value the workbook does not hold is a problem."""
        text = self.raw(column)
        if text in (UNCALCULATED, MERGED):
            self.table.bad_columns.add(column)
        if text == UNCALCULATED:
            self.add_problem(
                f"{self.table.title(column)} is a formula with no saved value. "
                "Open the workbook in a spreadsheet program and save it again."
            )
        elif text == MERGED:
            self.add_problem(
                f"{self.table.title(column)} is merged with the number above. "
                "Unmerge the cells, and give each row its own."
            )
        elif text.startswith("#") and SHEET_ERROR.fullmatch(text):
            self._refuse(column, "a spreadsheet's error. Mend the formula.")
        else:
            if required and not text:
                self.add_problem(f"{self.table.title(column)} is blank. Fill it in.")
            return text
        return ""

    def text_or_blank(self, column: str) -> str:
        """The text of a number or a flag, with what R and databases write for none as blank."""
        if not self.raw(column):
            return ""
        text = self.text(column)
        if text not in NOTHING:
            return text
        if (column, text) not in self.table.taken_as_blank:
            self.table.taken_as_blank.add((column, text))
            self.warn(f"{self.table.title(column)} {quoted(text)} counts as blank, here and below.")
        return ""

    def number(
        self,
        column: str,
        *,
        required: bool = False,
        least: float | None = None,
        above: float | None = None,
        most: float = limits.MAX_VALUE,
        percent: bool = False,
    ) -> float | None:
        """A finite number in the given range. With `percent`, `25%` is allowed and is 0.25."""
        text = self.raw(column)
        if not text[:1].isdigit() and (text or required):  # else it can only be a number
            text = self.text(column, required=True) if required else self.text_or_blank(column)
        if not text:
            return None
        if percent and text.endswith("%"):
            value = self._parse_number(column, text[:-1].strip())
            value = None if value is None else value / 100
        else:
            value = self._parse_number(column, text)
        if value is None:
            return None
        if least is not None and value < least:
            self._refuse(column, f"but must be {least:g} or more.")
        elif above is not None and value <= above:
            self._refuse(column, f"but must be above {above:g}.")
        elif value > most:
            self._refuse(column, f"but must be at most {most:,.15g}.")
        elif value < -limits.MAX_VALUE:
            self._refuse(column, f"but must be at least {-limits.MAX_VALUE:,.0f}.")
        else:
            return value + 0.0  # no negative zero
        return None

    def whole_number(
        self, column: str, *, required: bool = False, most: float = limits.MAX_VALUE
    ) -> int | None:
        """A count: a whole number, 0 or more."""
        text = self.raw(column)
        if re.fullmatch("[1-9][0-9]{0,2},[0-9]{3}", text) and not self.table.decimal_mark(column):
            return int(text.replace(",", ""))  # nobody gives a count three decimals
        value = self.number(column, required=required, least=0, most=most)
        if value is None:
            return None
        if not math.isclose(value, round(value), rel_tol=1e-12):
            self._refuse(column, "but must be a whole number. Round it.")
            return None
        return round(value)

    def head_count(self, column: str) -> float:
        """A number of people, which a census may give with decimals. A blank is nobody."""
        if self.raw(column).count(",") == 1 and not self.table.decimal_mark(column):
            return self.whole_number(column, most=limits.MAX_PEOPLE) or 0.0  # 1,250 people
        return self.number(column, least=0, most=limits.MAX_PEOPLE) or 0.0

    def flag(self, column: str) -> bool | None:
        """Yes or no, in the usual spellings; None if blank."""
        text = self.text_or_blank(column)
        value = parse_flag(text)
        if text and value is None:
            self._refuse(column, "but must be yes, no or blank.")
        return value

    def _refuse(self, column: str, reason: str) -> None:
        self.table.bad_columns.add(column)
        self.add_problem(f"{self.table.title(column)} is {quoted(self.raw(column))}, {reason}")

    def _parse_number(self, column: str, text: str) -> float | None:
        if isinstance(text, numerals.ExactNumber):
            return float(text)
        if text.isascii() and text.isdigit():
            return float(text)
        text = numerals.normalise(text)
        if both := numerals.AMBIGUOUS.fullmatch(text):
            return self._resolve_ambiguity(column, text, both.group(1))
        value = float(text) if numerals.PLAIN.fullmatch(text) else numerals.parse_either(text)
        if value is None:
            self._refuse(column, "which is not a number. Write digits only, such as 12 or 0.5.")
        return value

    def _resolve_ambiguity(self, column: str, text: str, written: str) -> float | None:
        """Choose between the two readings of a number such as 1.250."""
        table = self.table
        separator = table.header.sheet.separator
        mark = table.decimal_mark(column)
        if mark is None and (separator, written) in {(",", "."), (" ", "."), ("|", ".")}:
            mark = "."
        small, large = (numerals.parse(text, m) for m in (written, numerals.OTHER_MARK[written]))
        if mark is not None:
            return small if mark == written else large
        # The separator hints at the writer's custom, which is enough to go on with a warning.
        custom = {(",", ","): large, (";", ","): small, ("\t", "."): small}
        value = custom.get((separator, written))
        readings = f"could be {small:g} or {large:g}"
        if value is None:
            self._refuse(
                column,
                f"which {readings}. Write it without a thousands mark, or with a fourth decimal.",
            )
        elif not table.warned_of_ambiguity:
            table.warned_of_ambiguity = True
            self.warn(
                f"{table.title(column)} {quoted(text)} {readings}. It was read as {value:g}, "
                "and others like it in the same way."
            )
        return value


@lru_cache(maxsize=1024)
def parse_flag(text: str) -> bool | None:
    """True for yes and False for no, in the usual spellings. None for any other text."""
    number = numerals.parse_either(numerals.normalise(text))
    if number is not None:
        return bool(number) if number in (0, 1) else None
    word = fold(text)
    return True if word in YES or text in ("✓", "✔") else False if word in NO else None
