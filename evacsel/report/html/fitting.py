"""Fitting page 1's text round its map, on one sheet of Letter or A4.

A page must print without a script, so heights are estimated, a little too generously. All
lengths are in CSS pixels, and follow the print rules of templates/front.css.
"""

import math
from collections.abc import Sequence
from itertools import chain
from unicodedata import east_asian_width

from evacsel.report.gain_text import Figure
from evacsel.report.summary import Blocks, drop_optional, shorten_order

MAP_SIZE = 370  # its width, and its greatest height
_WIDTH = 703  # of A4, the narrower paper, within the margins
_HEIGHT = 956  # of Letter, the shorter
_FRAME = 84  # the date, the verdict's box and the footer, without their long texts
_BESIDE_MAP = MAP_SIZE + 40  # with its key
_GAP = 14
_TYPE_SIZES = (13.0, 12.0, 11.0, 10.0)
_BOLD = 1.2  # times as wide
_CELL_PADDING = 5
_GAIN_SCALE = 1.15  # of the sentence on the gain, which is larger and bold
_LEADING = 1.3
_BLOCK_HEADING = 26
_BETWEEN_LINES = 3


def fit_page(
    blocks: Blocks, *, headings: Sequence[str], notes: Sequence[str]
) -> tuple[Blocks, float]:
    """Return the blocks as they fit, and the largest type in which they do.

    If no type will do, the optional lines go, and then the order is shortened.
    """
    room: float = _HEIGHT - _FRAME
    room -= sum(23 * _count_rows(text, 19, _WIDTH) for text in headings)
    room -= sum(14.3 * _count_rows(text, 11, _WIDTH - 20) + 3 for text in notes if text)
    fewer = list(drop_optional(blocks))
    for fitted in chain(fewer, shorten_order(fewer[-1])):
        for size in _TYPE_SIZES:
            if _estimate_height(fitted, size) <= room:
                return fitted, size
    return fitted, _TYPE_SIZES[-1]


def _estimate_height(blocks: Blocks, size: float) -> float:
    height = 0.0

    def get_width() -> float:
        return _WIDTH - (MAP_SIZE + _GAP if height < _BESIDE_MAP else 0)

    def add_text(text: str, size: float) -> None:
        nonlocal height
        left = _estimate_width(text, size)
        while left > 0:
            left -= get_width() - 2 * size  # a row's end is ragged
            height += size * _LEADING
        height += _BETWEEN_LINES

    for block in blocks:
        height += _BLOCK_HEADING * bool(block.heading)
        texts = [str(line) for line in block.shown]
        if block.figures:
            add_text(texts.pop(0) if texts else "", _GAIN_SCALE * size)
            height += _estimate_table(block.figures, size, get_width())
        for text in texts:
            add_text(text, size)
    return height


def _estimate_table(figures: Sequence[Figure], size: float, width: float) -> float:
    """The values never wrap, and their meanings get the width that is left."""
    values = ["This plan", *(text for figure in figures for text in (figure.own, figure.other))]
    value = _BOLD * max(_estimate_width(text, size) for text in values) + 2 * _CELL_PADDING
    left = max(width - value * (2 if figures[0].other else 1), 8 * size)
    rows = sum(
        math.ceil(_estimate_width(figure.meaning, size) / (left - size)) for figure in figures
    )
    return (rows + 1.5) * size * _LEADING + (len(figures) + 1) * _CELL_PADDING


def _count_rows(text: str, size: float, width: float) -> int:
    return math.ceil(_estimate_width(text, size) / (width - 3 * size))


def _estimate_width(text: str, size: float) -> float:
    return size * sum(1 if east_asian_width(letter) in "WF" else 0.52 for letter in text)
