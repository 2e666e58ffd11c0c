"""Lines on a map, and their SVG paths. A point is a complex number, with y downward."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

Line = NDArray[np.complex128]  # in the order of travel


def to_line(shape: Any) -> Line:
    """The points of one of Shapely's lines or rings."""
    line: Line = shapely.get_coordinates(shape) @ np.array([1, 1j])
    return line


def to_rows(line: Line) -> NDArray[np.float64]:
    """Points as rows of x and y."""
    return np.column_stack([line.real, line.imag])


def list_rings(area: Any) -> list[Line]:
    """The outlines of an area, and of its holes."""
    return [to_line(ring) for ring in shapely.get_rings(shapely.get_parts(area))]


def measure(line: Line) -> NDArray[np.float64]:
    """The distance along a line to each of its points."""
    return np.append(0, abs(np.diff(line)).cumsum())


def find_along(line: Line, share: float, reach: float = 4) -> tuple[complex, complex]:
    """The point at a share of a line's length, and its direction within `reach` of there."""
    distances = measure(line)
    wanted = share * distances[-1] + np.array([-reach, 0, reach])
    before, point, after = np.interp(wanted, distances, line).tolist()
    return point, (after - before) / abs(after - before) if after != before else 1


def cut(line: Line, start: float, end: float) -> Line:
    """The part of a line between two shares of its length."""
    distances = measure(line)
    low = start * distances[-1]
    high = end * distances[-1]
    between = distances[(low < distances) & (distances < high)]
    part: Line = np.interp([low, *between, high], distances, line)
    return part


def join(lines: Iterable[Line]) -> tuple[Line, NDArray[np.bool_]]:
    """All the points of some lines, and whether each is the first of its line."""
    parts = [line for line in lines if len(line)]
    points = np.concatenate([np.zeros(0, np.complex128), *parts])
    is_first = np.zeros(len(points), np.bool_)
    is_first[np.cumsum([0, *map(len, parts)])[:-1]] = True
    return points, is_first


def measure_each(lines: Iterable[Line]) -> NDArray[np.float64]:
    """The length of each line that has any points."""
    points, is_first = join(lines)
    steps = abs(np.diff(points, prepend=0)) * ~is_first
    return np.bincount(is_first.cumsum() - 1, steps).astype(np.float64)


def to_shapes(lines: Iterable[Line]) -> Any:
    """An array of Shapely's lines, without those of a single point."""
    points, is_first = join(line for line in lines if len(line) > 1)
    if not len(points):
        return np.zeros(0, object)
    return shapely.linestrings(to_rows(points), indices=is_first.cumsum() - 1)


def simplify(lines: Sequence[Line], tolerance: float) -> list[Line]:
    """The lines without the points that lie within `tolerance` of what is left."""
    shapes = shapely.simplify(to_shapes(lines), tolerance, preserve_topology=False)
    is_gone = shapely.get_num_coordinates(shapes) < 2  # a small loop
    return [
        line[[0, -1]] if gone else kept
        for line, gone, kept in zip(lines, is_gone.tolist(), to_lines(shapes), strict=True)
    ]


def to_lines(shapes: Any) -> list[Line]:
    """The points of each of Shapely's lines."""
    points, ends = to_line(shapes), shapely.get_num_coordinates(shapes).cumsum().tolist()
    return [points[start:end] for start, end in pairwise([0, *ends])]


def write_path(lines: Iterable[Line], decimals: int = 1) -> str:
    """An SVG path of lines, as steps from point to point, which are short to write."""
    return write_points(*join(lines), decimals)


def write_points(points: Line, is_first: NDArray[np.bool_], decimals: int = 1) -> str:
    """`write_path`, for what `join` gives."""
    points = points.round(decimals)
    steps = np.where(is_first, points, np.diff(points, prepend=0)).round(decimals)
    kept = is_first | (steps != 0)
    steps, is_first = steps[kept], is_first[kept]
    is_last = np.roll(is_first, -1)
    forms = np.array(["%g %g ", "%g %g", "M%g %gl", "M%g %gl0 0"], object)[2 * is_first + is_last]
    return "".join(forms.tolist()) % tuple(to_rows(steps).ravel().tolist())


def draw_arrowhead(tip: complex, heading: complex, size: float) -> Line:
    """The outline of an arrowhead."""
    outline: Line = tip + heading * size * np.array([0, -1 + 0.5j, -0.75, -1 - 0.5j, 0])
    return outline


def draw_arrowheads(line: Line, size: float, spacing: float) -> list[Line]:
    """Arrowheads spread evenly along a line. One that is too short for any has none."""
    length = float(measure(line)[-1])
    count = max(1, round(length / spacing)) if length > 2 * size else 0
    places = (find_along(line, (number + 0.5) / count) for number in range(count))
    return [draw_arrowhead(at + heading * size / 2, heading, size) for at, heading in places]
