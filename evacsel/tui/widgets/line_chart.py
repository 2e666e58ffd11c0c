"""Curves against one axis, each with a mark that tells it apart without colour."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from evacsel.tui.map_data import Floats
from evacsel.tui.widgets.canvas import Canvas, Drawing


@dataclass(frozen=True, eq=False)
class ChartLine:
    """One curve of a chart, with the letter that marks it."""

    x: Floats
    y: Floats
    style: str
    mark: str = ""


def choose_ticks(low: float, high: float, most: int) -> list[float]:
    """Choose at most so many evenly spaced round numbers within a range."""
    least = (high - low) / max(1, most - 1)
    power = 10.0 ** math.floor(math.log10(least))
    for step in (power, 2 * power, 2.5 * power, 5 * power, 10 * power):
        steps = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        if len(steps) <= most:
            break
    return [float(f"{step * count:.12g}") for count in steps]


def _format_number(value: float) -> str:
    return f"{value:,.10g}"


class LineChart(Drawing):
    """A chart of curves, both of whose axes start at 0."""

    _lines: Sequence[ChartLine] = ()
    _right = 1.0
    _top = 1.0
    _level: float | None = None

    def show(
        self,
        lines: Sequence[ChartLine],
        *,
        top: float | None = None,
        right: float | None = None,
        level: float | None = None,
        label: Callable[[float], str] = _format_number,
    ) -> None:
        """Show curves. `level` is a dashed line, and `label` formats the vertical axis."""
        self._lines = lines
        self._level = level
        self._label = label
        self._top = top or max((float(line.y.max()) for line in lines), default=0) or 1.0
        self._right = right or max((float(line.x.max()) for line in lines), default=0) or 1.0
        self.redraw()

    def draw(self, canvas: Canvas) -> None:
        rows = canvas.height - 1
        if not self._lines or rows < 2 or canvas.width < 12:
            return

        def down(y: Floats | float) -> Floats:
            return np.asarray((1 - np.minimum(y, self._top) / self._top) * (4 * rows - 1))

        values = choose_ticks(0, self._top, max(3, min(6, rows // 2 + 1)))
        labels = {round(float(down(value))) // 4: self._label(value) for value in values}
        left = max(map(len, labels.values())) + 1

        def across(x: Floats | float) -> Floats:
            return np.asarray(2 * left + x / self._right * (2 * (canvas.width - left - 1) - 1))

        for row in range(rows):
            canvas.write(0, row, labels.get(row, "").rjust(left - 1), "muted")
            canvas.write(left - 1, row, "┤" if row in labels else "│", "faint")
        for value in choose_ticks(0, self._right, max(3, (canvas.width - left) // 8)):
            text = _format_number(value)
            x = min(int(across(value)) // 2 - len(text) // 2, canvas.width - len(text))
            canvas.place(x, rows, text, "muted", margin=1)
        if self._level is not None:
            dashes = np.arange(2 * left, 2 * canvas.width, 2)
            points = np.column_stack([dashes, np.full(len(dashes), down(self._level))])
            canvas.draw_lines(points, points, "muted")
        paths = [np.column_stack([across(line.x), down(line.y)]) for line in self._lines]
        for line, path in zip(self._lines, paths, strict=True):
            canvas.draw_lines(path, np.vstack([path[1:], path[-1:]]), line.style)
        for index, (line, path) in enumerate(zip(self._lines, paths, strict=True)):
            # Each mark has its own place along the way, since the curves often end together.
            x = path[-1, 0] - (path[-1, 0] - path[0, 0]) * 0.6 * (index + 0.5) / len(paths)
            y = round(float(np.interp(x, path[:, 0], path[:, 1])))
            canvas.write(round(x) // 2, y // 4, line.mark, f"bold {line.style}")
