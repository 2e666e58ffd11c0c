"""A CSV file or a workbook as rows of cells, before anything is known of its columns."""

import csv
import io
import re
import warnings as python_warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from evacsel.core.errors import InputError
from evacsel.io.tables.numerals import ExactNumber, format_number
from evacsel.io.tables.text import decode, read_unpacked
from evacsel.network import limits

SEPARATORS = ",;\t| "
MAX_COLUMNS = 2_000
# What stands in a cell whose value cannot be known.
UNCALCULATED = "#FORMULA WITHOUT A SAVED VALUE"
MERGED = "#MERGED WITH A NUMBER ABOVE"

Lines = Iterator[tuple[int, list[str]]]


@dataclass(frozen=True)
class Sheet:
    """One way to read a file: a worksheet, or the text split at one separator."""

    lines: Callable[[], Lines]  # each row's line number and cells, from the top at every call
    name: str = ""  # of a worksheet
    separator: str = ""  # of a text file
    text: str = field(default="", repr=False)

    def has_more_rows(self, most: int, header_line: int) -> bool:
        """Whether a text surely has more rows under its header, as is seen without splitting it."""
        if self.text.count("\n") < most + header_line:
            return False
        *_, header, rest = self.text.split("\n", header_line)
        repeats = len(re.findall(f"(?m)^{re.escape(header)}$", rest))
        rest = re.sub(r'"[^"]*"', lambda cell: "x" * bool(re.search(r"\w", cell[0])), rest)
        rows = sum(1 for _ in re.finditer(r"(?m)^(?!# |```)[^\w\n]*\w.*", rest))
        return rows - repeats > most


def read_sheets(path: Path, warnings: list[str]) -> list[Sheet]:
    """The ways to read a file, told by its content and not by its name."""
    data = read_unpacked(path)
    if data.startswith(b"PK\x03\x04"):
        return _worksheets(data, path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path}: is an old Excel workbook, or has a password. Save it as .xlsx or CSV."
        )
    text = decode(data, path, warnings)
    declared = re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE)
    return [
        Sheet(partial(_split, text, separator, path), separator=separator, text=text)
        for separator in (declared.group(1) if declared else SEPARATORS)
        if separator not in '"\n'
    ]


def _split(text: str, separator: str, path: Path) -> Lines:
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_FILE_BYTES))
    ended = False

    def source() -> Iterator[str]:
        nonlocal ended
        yield from (line.group() for line in re.finditer(r"[^\n]*\n|[^\n]+", text))
        ended = True

    reader = csv.reader(source(), delimiter=separator, skipinitialspace=True)
    line = 1
    for cells in reader:
        # The reader asks for a line past the last only while it is inside quotes.
        if ended:
            raise InputError(
                f'{path}, line {line}: a quotation mark (") opens here and never closes. '
                "Remove it, or close it."
            )
        yield line, cells
        line = reader.line_num + 1


def _worksheets(data: bytes, path: Path) -> list[Sheet]:
    import zipfile

    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked <= limits.MAX_FILE_BYTES:
            data = _as_transitional(data)
            with python_warnings.catch_warnings(action="ignore"):
                values, formulas = (
                    load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
                    for data_only in (True, False)
                )
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        raise _damaged(path) from error
    if unpacked > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{path}: unpacks to more than {limits.MAX_FILE_BYTES / 2**20:,.0f} MB, which is the "
            "limit. Save the sheet that is needed as CSV."
        )
    shown = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
    return [
        Sheet(partial(_cells, sheet, formulas[sheet.title], path), name=sheet.title)
        for sheet in shown or values.worksheets
    ]


def _as_transitional(data: bytes) -> bytes:
    """A workbook with the ordinary namespaces, which alone openpyxl knows, if it is Strict."""
    import zipfile

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        main = "xl/workbook.xml"
        if main not in archive.namelist() or b"purl.oclc.org/ooxml" not in archive.read(main):
            return data
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as ordinary:
            for name in archive.namelist():
                content = re.sub(
                    rb"http://purl\.oclc\.org/ooxml/(\w+)/",
                    rb"http://schemas.openxmlformats.org/\1/2006/",
                    archive.read(name),
                )
                ordinary.writestr(name, content.replace(b' conformance="strict"', b""))
    return copy.getvalue()


def _cells(values: Any, formulas: Any, path: Path) -> Lines:
    try:
        # Some programs write a wrong size, which would cut the sheet short.
        values.reset_dimensions()
        formulas.reset_dimensions()
        merges = _merges(values)
        held: dict[int, tuple[int, str]] = {}  # by column: a merged cell's last row, and its text
        for line, (row, typed) in enumerate(zip(values.rows, formulas.rows, strict=True), start=1):
            if line > limits.MAX_ROWS:
                raise ValueError("more rows than a worksheet can have")
            cells = list(map(_cell, row[:MAX_COLUMNS], typed))
            held = {column: merge for column, merge in held.items() if merge[0] >= line}
            for column, (_, text) in held.items():
                cells += [""] * (column + 1 - len(cells))
                # A name over several rows is each one's. A number might be their sum.
                cells[column] = MERGED if isinstance(text, ExactNumber) else text
            held |= {c: (last, cells[c]) for c, last in merges.get(line, ()) if c < len(cells)}
            yield line, cells
    except Exception as error:
        raise _damaged(path) from error


def _merges(sheet: Any) -> dict[int, list[tuple[int, int]]]:
    """The column and last row of merged cells, by first row. A streamed sheet lists none itself."""
    from openpyxl.utils import column_index_from_string

    with sheet._get_source() as source:
        ranges = re.findall(rb'mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]+(\d+)"', source.read())
    merges: dict[int, list[tuple[int, int]]] = {}
    for letters, first, last in ranges:
        column = column_index_from_string(letters.decode()) - 1
        merges.setdefault(int(first), []).append((column, int(last)))
    return merges


def _cell(cell: Any, typed: Any) -> str:
    value = cell.value
    if value is None:
        # A formula that gave empty text has a type; one that was never calculated has none.
        return UNCALCULATED if typed.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    text = str(value) if isinstance(value, int) else format_number(value)
    if re.fullmatch("0+", cell.number_format or "") and text.isdigit():
        text = text.zfill(len(cell.number_format))  # 7 shown as 007 is the id 007
    return ExactNumber(text)


def _damaged(path: Path) -> InputError:
    return InputError(f"{path}: is not a readable .xlsx workbook. Save it again as .xlsx or CSV.")
