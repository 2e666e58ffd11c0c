"""A raster of any format, and the cells of one that points and lines touch."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from evacsel.core.errors import InputError
from evacsel.io.hazard.options import Floats, Integers, Label
from evacsel.network import limits

STRIP_CELLS = 2**21  # about how many are in memory at once
_EDGE = 1e-7  # of a cell's width: what is this near to a cell touches it


@dataclass(frozen=True)
class Raster:
    """An open raster, whose values can be read once."""

    rows: int
    columns: int
    placement: Floats  # [2, 3]: x and y are this times (column, row, 1)
    system: str  # as the file names it, or ""
    labels: tuple[Label, ...]  # what it says of its values, the most telling first
    strips: Iterator[Floats]  # whole rows from the first on, with NaN for no data
    is_coarse: bool = False  # whether its values have only seven digits

    def to_cells(self, points: Floats) -> Floats:
        """Points as a column and a row, with fractions. Those at infinity are put far outside."""
        finite = np.nan_to_num(points, nan=1e12, posinf=1e12, neginf=-1e12)
        cells: Floats = (finite - self.placement[:, 2]) @ np.linalg.inv(self.placement[:, :2]).T
        return cells

    def to_points(self, cells: Floats) -> Floats:
        """The opposite of `to_cells`."""
        points: Floats = cells @ self.placement[:, :2].T + self.placement[:, 2]
        return points


def list_labels(path: Path, unit: str, band: str, maker: str = "") -> tuple[Label, ...]:
    """A raster's labels, of those that it has."""
    labels = (
        Label("its band", unit.strip(), "unit"),
        Label("its band's name", band, "field"),
        Label("its name", path.stem, "file"),
        Label("its maker", maker, "file"),
    )
    return tuple(label for label in labels if label.text)


def check_cell_count(path: Path, rows: int, columns: int) -> None:
    """Refuse a raster that is past the limit."""
    if rows * columns > limits.MAX_CELLS or columns > STRIP_CELLS:
        raise InputError(
            f"{path}: has {columns:,} × {rows:,} cells, and the limit is {limits.MAX_CELLS:,} in "
            f"all and {STRIP_CELLS:,} in a row. Clip it to the town, or make its cells larger."
        )


class Touches(NamedTuple):
    """Cells, in the order of their rows, each with the point or line that touches it."""

    rows: Integers
    columns: Integers
    owners: Integers


def find_touches(raster: Raster, vertices: Floats, owners: Integers) -> Touches:
    """Find every cell that some lines touch. A line is the run of `vertices` with one owner."""
    cells = raster.to_cells(vertices)
    joined = np.flatnonzero(owners[:-1] == owners[1:])
    points = [cells]
    of_points = [owners]
    for axis, size in enumerate((raster.columns, raster.rows)):
        crossings, segments = _find_crossings(cells[joined], cells[joined + 1], axis, size)
        points.append(crossings)
        of_points.append(owners[joined][segments])
    column, row = np.concatenate(points).T
    owner = np.concatenate(of_points)
    found = []
    for across in (-_EDGE, _EDGE):
        for down in (-_EDGE, _EDGE):
            columns = np.floor(column + across)
            rows = np.floor(row + down)
            kept = (columns >= 0) & (columns < raster.columns) & (rows >= 0) & (rows < raster.rows)
            kept &= (across < 0) | (columns != np.floor(column - _EDGE))
            kept &= (down < 0) | (rows != np.floor(row - _EDGE))
            found.append(np.array([rows[kept], columns[kept], owner[kept]], np.int64))
    table = np.concatenate(found, axis=1)
    return Touches(*table[:, np.argsort(table[0])])


def _find_crossings(starts: Floats, ends: Floats, axis: int, size: int) -> tuple[Floats, Integers]:
    """Where segments pass from one column, or row, to the next, and the segment of each."""
    low = np.ceil(np.clip(np.minimum(starts[:, axis], ends[:, axis]), 0, size + 1))
    high = np.floor(np.clip(np.maximum(starts[:, axis], ends[:, axis]), -1, size))
    counts = (np.maximum(high - low + 1, 0) * (starts[:, axis] != ends[:, axis])).astype(np.int64)
    segments = np.repeat(np.arange(len(starts)), counts)
    edges = low[segments] + np.arange(len(segments)) - np.repeat(counts.cumsum() - counts, counts)
    steps = (ends - starts)[segments]
    shares = (edges - starts[segments, axis]) / steps[:, axis]
    return starts[segments] + shares[:, None] * steps, segments
