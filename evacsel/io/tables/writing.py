"""Writing CSV that a spreadsheet opens without running anything, and that we read back exactly."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from evacsel.core.files import write_text
from evacsel.io.tables import numerals
from evacsel.io.tables.text import clean

FORMULA = re.compile(r"'*[=+\-@]")


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a CSV file, whole or not at all.

    None is blank, booleans are yes and no, and numbers keep every digit. Text that starts like a
    formula gets an apostrophe in front, which the reader takes off. A byte-order mark tells Excel
    of text that is not ASCII.
    """
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(format_cell, header))
    writer.writerows(map(format_cell, row) for row in rows)
    text = out.getvalue()
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")


def format_cell(value: object) -> str:
    """Format one value as `write_table` does."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        text = numerals.format_number(value)
        # A fourth decimal leaves no doubt that the point does not mark thousands.
        return text + "0" if numerals.AMBIGUOUS.fullmatch(text) else text
    text = clean(str(value))
    return "'" + text if FORMULA.match(text) and not numerals.PLAIN.fullmatch(text) else text
