"""Fitting page 1's text round its map, on one sheet of Letter or A4.

A page must print without a script, so heights are estimated, a little too generously. All
lengths are in CSS pixels, and follow the print rules of templates/front.css.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from unicodedata import east_asian_width

MAP_SIZE = 410  # its width, and its greatest height
_WIDTH = 703  # of A4, the narrower paper, within the margins
_HEIGHT = 956  # of Letter, the shorter
_FRAME = 185  # the date, the verdict, the figures and the footer, without their long texts
_BESIDE_MAP = MAP_SIZE + 65  # with its key
_GAP = 14
_TYPE_SIZES = (13.0, 12.0, 11.0, 10.0)
_WRAPPED_FIGURES = 42  # more for the figures, if there are more than two
_LEADING = 1.3
_BLOCK_HEADING = 26
_BETWEEN_LINES = 3


@dataclass(frozen=True)
class TextLine:
    """An item of a list, whose first words are bold."""

    lead: str
    text: str


@dataclass(frozen=True)
class Block:
    """A list under a heading."""

    id: str
    heading: str
    lines: tuple[TextLine, ...]
    rest_is: str = ""  # where to read what is left out; blank if nothing may be
    left_out: int = 0


def fit_page(
    blocks: Sequence[Block], *, headings: Sequence[str], notes: Sequence[str], figures: int
) -> tuple[tuple[Block, ...], float]:
    """Return the blocks as they fit, and the largest type in which they do.

    If none will do, lines go from the end, out of the blocks that say where the rest is.
    """
    room: float = _HEIGHT - _FRAME - (_WRAPPED_FIGURES if figures > 2 else 0)
    room -= sum(23 * _count_rows(text, 19, _WIDTH) for text in headings)
    room -= sum(14.3 * _count_rows(text, 11, _WIDTH - 20) + 3 for text in notes if text)
    fitted = list(blocks)
    for size in _TYPE_SIZES:
        if _estimate_height(fitted, size) <= room:
            return tuple(fitted), size
    for index in reversed(range(len(fitted))):
        while (block := fitted[index]).rest_is and block.lines:
            if _estimate_height(fitted, size) <= room:
                break
            fitted[index] = replace(block, lines=block.lines[:-1], left_out=block.left_out + 1)
    return tuple(fitted), size


def _estimate_height(blocks: Sequence[Block], size: float) -> float:
    height = 0.0
    for block in blocks:
        height += _BLOCK_HEADING
        texts = [f"{line.lead} {line.text}" for line in block.lines]
        for text in [*texts, *([f"And 100 more: {block.rest_is}."] if block.left_out else [])]:
            left = _estimate_width(text, size)
            while left > 0:
                width = _WIDTH - (MAP_SIZE + _GAP if height < _BESIDE_MAP else 0)
                left -= width - 3 * size  # a row's end is ragged
                height += size * _LEADING
            height += _BETWEEN_LINES
    return height


def _count_rows(text: str, size: float, width: float) -> int:
    return math.ceil(_estimate_width(text, size) / (width - 3 * size))


def _estimate_width(text: str, size: float) -> float:
    return size * sum(1 if east_asian_width(letter) in "WF" else 0.53 for letter in text)
