"""A grid of character cells to draw on, with lines in braille dots: two by four to a cell."""

from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike, NDArray
from rich.cells import cell_len, split_graphemes
from rich.segment import Segment
from rich.style import Style
from textual.strip import Strip
from textual.widget import Widget

from evacsel.report.formatting import printable
from evacsel.tui.map_data import Floats
from evacsel.tui.palette import parse_style

_DOTS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]], np.uint8)
_BRAILLE = np.array([chr(0x2800 + bits) for bits in range(256)], object)


class Canvas:
    """A grid of characters and styles. Later drawing covers earlier, and the edges clip it."""

    def __init__(self, width: int, height: int) -> None:
        self.width = width
        self.height = height
        self.marks = np.full((height, width), " ", object)
        self.styles = np.full((height, width), "", object)
        self._written = np.zeros((height, width), np.bool_)

    def write(self, x: int, y: int, text: str, style: str = "") -> None:
        """Write text from a cell on, over whatever is there."""
        if not 0 <= y < self.height:
            return
        text = printable(text)
        for start, end, cells in split_graphemes(text)[0]:
            if cells and 0 <= x <= self.width - cells:
                self._clear(x, y, cells)
                self.marks[y, x : x + cells] = [text[start:end], *[""] * (cells - 1)]
                self.styles[y, x : x + cells] = style
                self._written[y, x : x + cells] = True
            x += cells

    def _clear(self, x: int, y: int, cells: int) -> None:
        """A wide character that loses one of its cells must lose both."""
        if self.marks[y, x] == "":
            self.marks[y, x - 1] = " "
        if x + cells < self.width and self.marks[y, x + cells] == "":
            self.marks[y, x + cells] = " "

    def place(self, x: int, y: int, text: str, style: str = "", margin: int = 0) -> bool:
        """Write text only if it fits whole and clear of other text, and say whether it did."""
        end = x + cell_len(text)
        if not (x >= 0 and end <= self.width and 0 <= y < self.height):
            return False
        if self._written[y, max(0, x - margin) : end + margin].any():
            return False
        self.write(x, y, text, style)
        return True

    def count_filled(self, x: int, y: int, cells: int) -> int:
        """Count the cells of a row, from one on, that have anything in them."""
        return int((self.marks[y : y + 1, max(0, x) : x + cells] != " ").sum())

    def draw_lines(self, starts: ArrayLike, ends: ArrayLike, style: str) -> None:
        """Draw straight lines between rows of (x, y), counted in dots from the top left."""
        size = np.array([2 * self.width, 4 * self.height])
        first, last, in_sight = clip_lines(np.array(starts, float), np.array(ends, float), size)
        first = first[in_sight]
        last = last[in_sight]
        counts = np.ceil(np.abs(last - first).max(axis=1, initial=0)).astype(np.int64) + 1
        line = np.repeat(np.arange(len(counts)), counts)
        dot_in_line = np.arange(len(line)) - (counts.cumsum() - counts)[line]
        along = dot_in_line / np.maximum(counts - 1, 1)[line]
        dots = np.rint(first[line] + along[:, None] * (last - first)[line]).astype(np.int64)
        x, y = dots[((dots >= 0) & (dots < size)).all(axis=1)].T
        bits = np.zeros(self.marks.shape, np.uint8)
        np.bitwise_or.at(bits, (y // 4, x // 2), _DOTS[y % 4, x % 2])
        drawn = (bits > 0) & ~self._written
        self.marks[drawn] = _BRAILLE[bits[drawn]]
        self.styles[drawn] = style

    def shade(self, cells: NDArray[np.bool_], mark: str, style: str, background: str) -> None:
        """Give cells a background, and hatch the empty ones, to be seen without colour too."""
        empty = cells & (self.marks == " ") & ~self._written
        self.marks[empty] = mark
        self.styles[empty] = style
        self.styles[cells] += f" on {background}"

    def render_row(self, y: int, base: Style, dark: bool) -> Strip:
        """Return one row as Textual draws it."""
        cells = zip(self.marks[y].tolist(), self.styles[y].tolist(), strict=True)
        return Strip(
            Segment("".join(mark for mark, _ in run), base + parse_style(style, dark))
            for style, run in groupby(cells, key=lambda cell: cell[1])
        )


def clip_lines(
    starts: Floats, ends: Floats, size: ArrayLike
) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """Cut lines to a box, so that zooming in makes none endless, and say which touch it."""
    span = ends - starts
    slope = np.where(np.abs(span) < 1e-9, 1e-9, span)
    near = (-1 - starts) / slope
    far = (np.asarray(size) - starts) / slope
    enter = np.maximum(np.maximum(*np.minimum(near, far).T), 0)
    leave = np.minimum(np.minimum(*np.maximum(near, far).T), 1)
    return starts + enter[:, None] * span, starts + leave[:, None] * span, enter <= leave


class Drawing(Widget):
    """A widget that draws itself afresh when its data or its size has changed."""

    ALLOW_SELECT = False
    _canvas: Canvas | None = None

    def draw(self, canvas: Canvas) -> None:
        """Draw on an empty canvas of the widget's size."""
        raise NotImplementedError

    def redraw(self) -> None:
        """Discard the drawing, since its data has changed."""
        self._canvas = None
        self.refresh()

    def render_line(self, y: int) -> Strip:
        width, height = self.size
        if self._canvas is None or (self._canvas.width, self._canvas.height) != (width, height):
            self._canvas = Canvas(width, height)
            self.draw(self._canvas)
        if y >= height:
            return Strip.blank(width, self.rich_style)
        return self._canvas.render_row(y, self.rich_style, self.app.current_theme.dark)
