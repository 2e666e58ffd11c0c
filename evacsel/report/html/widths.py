"""Fitting a page to paper and to a phone: the widths of its drawings, and tables that stack.

A drawing is made once for each width, and is never shown smaller, so its lettering stays legible.
A table that has no room for its columns shows each row as a list of headings and values.
"""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple
from unicodedata import east_asian_width

WIDE = 700  # pixels, within the margins of A4
NARROW = 330  # within those of a phone that is 360 pixels wide

# In `rem`, and a little generous even for a wide typeface such as DejaVu Sans.
_LETTER = 0.58
_PADDING = 0.8  # of a cell on a phone
_PROSE = 12  # letters, that a column of sentences needs on a line
_LONGEST_WORD = 30  # letters. No longer one would fit a phone whole

# The templates alone write markup, so no text has a bare "<".
_TABLE = re.compile(r'<div class="wide">(\s*<table.*?</table>)', re.DOTALL)
_ROW = re.compile(r"<tr\b.*?</tr>", re.DOTALL)
_CELL = re.compile(r"<t([dh])\b([^>]*)>(.*?)</t\1>", re.DOTALL)
_MARKUP = re.compile(r"<svg.*?</svg>|<[^>]*>", re.DOTALL)


class _Cell(NamedTuple):
    column: int
    span: int
    text: str  # escaped
    attributes: str
    end: int  # where in the table its attributes end


def fit_tables(page: str) -> str:
    """Give each table the width that it needs, and each cell its heading, for the style sheet."""
    return _TABLE.sub(lambda found: _fit_table(found[1]), page)


def _fit_table(table: str) -> str:
    body = table.find("</thead>")
    headings: dict[int, list[str]] = {}
    letters: dict[int, float] = {}
    parts = []
    done = 0
    for cell in _list_cells(table):
        if cell.span == 1:
            letters[cell.column] = max(letters.get(cell.column, 0), _measure(cell, cell.end < body))
        if cell.end < body:
            for column in range(cell.column, cell.column + cell.span):
                headings.setdefault(column, []).append(cell.text)
        elif cell.span == 1 and (label := ", ".join(filter(None, headings.get(cell.column, ())))):
            parts += [table[done : cell.end], f' data-label="{label.replace(chr(34), "&#34;")}"']
            done = cell.end
    needs = sum(_LETTER * count + _PADDING for count in letters.values())
    return f'<div class="wide" style="--needs: {needs:.1f}rem">{"".join(parts)}{table[done:]}'


def _list_cells(table: str) -> Iterator[_Cell]:
    held: dict[int, int] = {}  # for each column, the last row that a cell from above fills
    for number, row in enumerate(_ROW.finditer(table)):
        column = 0
        for cell in _CELL.finditer(table, row.start(), row.end()):
            while held.get(column, -1) >= number:
                column += 1
            span, rows = (_read_span(cell[2], name) for name in ("colspan", "rowspan"))
            held |= dict.fromkeys(range(column, column + span), number + rows - 1)
            text = " ".join(_MARKUP.sub("", cell[3]).split())
            yield _Cell(column, span, text, cell[2], cell.end(2))
            column += span


def _read_span(attributes: str, name: str) -> int:
    found = name in attributes and re.search(rf'{name}="(\d+)"', attributes)
    return int(found[1]) if found else 1


def _measure(cell: _Cell, is_heading: bool) -> float:
    """The letters that a cell needs on one line. A figure is never broken."""
    text = html.unescape(cell.text)
    longest = max(map(count_letters, text.split()), default=0)
    if is_heading:  # which is in smaller type, but bold
        return longest
    if re.search(r'class="n\b', cell.attributes):
        return count_letters(text)
    return 1.1 * max(min(longest, _LONGEST_WORD), min(count_letters(text), _PROSE))


def count_letters(text: str) -> int:
    """Count a text's letters. One that is as wide as it is high counts as two."""
    if text.isascii():
        return len(text)
    return sum(1 + (east_asian_width(letter) in "WF") for letter in text)
