"""Adding rows to a user's table, CSV or xlsx, and leaving all that it has as it is."""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Literal
from xml.sax.saxutils import escape

from evacsel.core.errors import InputError
from evacsel.io.tables import numerals
from evacsel.io.tables.encodings import decode_legacy
from evacsel.io.tables.table import Table
from evacsel.io.tables.text import read_bytes, read_text
from evacsel.io.tables.writing import format_cell

Cell = str | float

_WIDE_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_LINE = re.compile(r"([^\r\n]*)(\r+\n|\r|\n|$)")


def append_rows(table: Table, rows: Sequence[Mapping[str, Cell]]) -> bytes:
    """Return the content of the table's file with more rows, whose cells go by column.

    A column that the table lacks is added to the right of all others.
    """
    data = read_bytes(table.path)
    header = table.header
    if data.startswith(b"\x1f\x8b"):
        raise InputError(f"{table.path}: is packed, so no rows can be added. Unpack it first.")
    width = max(len(cells) for line, cells in header.sheet.lines() if line >= header.line)
    used = dict.fromkeys(column for row in rows for column, cell in row.items() if cell != "")
    added = {name: width + i for i, name in enumerate(c for c in used if c not in table)}
    positions = header.columns | added
    placed = [{positions[c]: cell for c, cell in row.items() if cell != ""} for row in rows]
    titles: dict[int, Cell] = {position: name for name, position in added.items()}
    if header.sheet.separator:
        return _append_lines(table, data, titles, placed, width + len(added))
    return _append_to_sheet(table, data, titles, placed)


def _append_lines(
    table: Table, data: bytes, titles: dict[int, Cell], rows: list[dict[int, Cell]], width: int
) -> bytes:
    text, encoding = _decode_exactly(table, data)
    header = table.header
    separator = header.sheet.separator
    has_commas = any(table.decimal_mark(column) == "," for column in header.columns)

    def join(cells: Mapping[int, Cell], first: int) -> str:
        texts = [format_cell(cells.get(position)) for position in range(first, width)]
        if has_commas:
            texts = [t.replace(".", ",") if numerals.PLAIN.fullmatch(t) else t for t in texts]
        out = io.StringIO()
        quoting: Literal[0, 1] = csv.QUOTE_ALL if separator == " " else csv.QUOTE_MINIMAL
        csv.writer(out, delimiter=separator, lineterminator="", quoting=quoting).writerow(texts)
        return out.getvalue()

    lines = [list(line) for line in _LINE.findall(text.rstrip("\x1a")) if any(line)]
    ending = lines[0][1] or "\n"
    if titles:
        below = (line for line, _ in header.sheet.lines() if line > header.line)
        lines[next(below, len(lines) + 1) - 2][0] += separator + join(titles, len(header.titles))
    lines[-1][1] = lines[-1][1] or ending
    text = "".join(map("".join, lines)) + "".join(join(row, 0) + ending for row in rows)
    with suppress(UnicodeError):
        return text.encode(encoding)
    return text.lstrip("\ufeff").encode("utf-8-sig")  # the old encoding lacks a new letter


def _decode_exactly(table: Table, data: bytes) -> tuple[str, str]:
    """The text with its own line ends, and an encoding that gives the same bytes again."""
    wide = [encoding for mark, encoding in _WIDE_MARKS if data.startswith(mark)]
    as_read = read_text(table.path).split()
    for encoding in (*wide, "ascii", "utf-8", "utf-16-le", "utf-16-be", ""):
        with suppress(UnicodeError):
            text, encoding = (data.decode(encoding), encoding) if encoding else decode_legacy(data)
            if text.lstrip("\ufeff").rstrip("\x1a").split() == as_read:
                return text, encoding
    raise InputError(f"{table.path}: mixes encodings, so no rows can be added. Save it as UTF-8.")


def _append_to_sheet(
    table: Table, data: bytes, titles: dict[int, Cell], rows: list[dict[int, Cell]]
) -> bytes:
    """Change the sheet's XML, since openpyxl would drop charts and the values of formulas."""
    from openpyxl import load_workbook
    from openpyxl.utils import get_column_letter

    unknown = InputError(
        f"{table.path}: is a kind of workbook to which no rows can be added. "
        "Save it again as an ordinary .xlsx, or as CSV."
    )
    try:
        sheet = load_workbook(io.BytesIO(data), read_only=True)[table.header.sheet.name]
    except Exception as error:  # openpyxl has no error class of its own
        raise unknown from error
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(copy, "w") as new:
        xml = old.read(sheet._worksheet_path).decode()
        numbers = list(map(int, re.findall(r'<(?:\w+:)?row\b[^>]*\br="(\d+)"', xml)))
        end = re.search(r"</(\w+:|)sheetData>", xml)
        top = re.search(rf'(?s)<((?:\w+:)?row)\b[^>]*\br="{table.header.line}".*?(</\1>)', xml)
        if not (end and top):
            raise unknown

        def write(number: int, cells: Mapping[int, Cell]) -> str:
            parts = []
            for position, cell in sorted(cells.items()):
                place = f'r="{get_column_letter(position + 1)}{number}"'
                parts.append(
                    f'<c {place} t="inlineStr"><is><t>{escape(cell)}</t></is></c>'
                    if isinstance(cell, str)
                    else f"<c {place}><v>{cell!r}</v></c>"
                )
            return "".join(parts)

        def prefixed(text: str) -> str:
            return re.sub("</?", lambda tag: tag[0] + end[1], text)

        numbered = enumerate(rows, start=max(numbers) + 1)
        more = "".join(f'<row r="{n}">{write(n, row)}</row>' for n, row in numbered)
        xml = "".join(
            [
                xml[: top.start(2)],
                prefixed(write(table.header.line, titles)),
                xml[top.start(2) : end.start()],
                prefixed(more),
                xml[end.start() :],
            ]
        )
        # These optional hints at the sheet's size would now be wrong.
        xml = re.sub(r'<(?:\w+:)?dimension\b[^>]*/>| spans="[\d: ]*"(?=[^<>]*>)', "", xml)
        for member in old.infolist():
            is_sheet = member.filename == sheet._worksheet_path
            new.writestr(member, xml if is_sheet else old.read(member))
    return copy.getvalue()
