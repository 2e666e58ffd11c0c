"""The lines that links are drawn along: their well-known text (WKT), direction and length."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from evacsel.network import limits
from evacsel.network.roads import Point

Line = tuple[Point, ...]

_PAIR = r"-?\d{1,9}(\.\d+)? -?\d{1,9}(\.\d+)?"
_PLAIN = re.compile(rf"LINESTRING \({_PAIR}(, {_PAIR})+\)", re.ASCII)  # as nearly all lines are


def parse_wkt(text: str) -> Line | None:
    """The points of a LINESTRING or MULTILINESTRING, or None if the text is neither.

    Heights are dropped, and an EMPTY line has no points.
    """
    if _PLAIN.fullmatch(text):
        return tuple((float(x), float(y)) for x, y in map(str.split, text[12:-1].split(",")))
    import shapely

    text = text.rpartition(";")[2].strip()  # PostGIS puts SRID=4326; in front
    if not text.upper().startswith(("LINESTRING", "MULTILINESTRING")):
        return None
    with np.errstate(invalid="ignore"):
        shape = shapely.from_wkt(text, on_invalid="ignore")
    if shape is None:
        return None
    points = shapely.get_coordinates(shape)
    if not (abs(points) < limits.MAX_VALUE).all():
        return None
    if shapely.get_num_geometries(shape) > 1:
        points = shapely.get_coordinates(shapely.line_merge(shape))
    return tuple((x, y) for x, y in points.tolist())


def merge_parts(parts: Sequence[Sequence[Point]]) -> Line:
    """One line from the parts of a feature, put end to end where they fit."""
    if len(parts) > 1:
        import shapely

        merged = shapely.line_merge(shapely.MultiLineString(parts), directed=True)
        if merged.geom_type == "LineString":
            return tuple(merged.coords)
    return tuple(point for part in parts for point in part)


def format_wkt(line: Line) -> str:
    """A line as WKT, with digits that read back as exactly the same numbers."""
    return f"LINESTRING ({', '.join(f'{x!r} {y!r}' for x, y in line)})"


def fit_between(line: Line, tail: Point, head: Point) -> Line | None:
    """The line from `tail` to `head`, turned round if need be, and with its ends moved onto them.

    It is None if the line lies somewhere else, as one in another coordinate system does.
    """
    forward = math.dist(line[0], tail) + math.dist(line[-1], head)
    backward = math.dist(line[-1], tail) + math.dist(line[0], head)
    size = max(math.dist(tail, head), sum(math.dist(a, b) for a, b in pairwise(line)))
    if min(forward, backward) > 2 * size:
        return None
    if backward < forward:
        line = line[::-1]
    return (tail, *line[1:-1], head)


def locate_ends(links: Iterable[tuple[str, str, Sequence[Point]]]) -> dict[str, Point]:
    """Where nodes are, given the ids of each link's two ends and its line.

    A line may be drawn against its link's direction, so a node is where most of its lines end.
    """
    votes: dict[str, Counter[Point]] = defaultdict(Counter)
    for tail, head, line in links:
        votes[tail].update({line[0]: 3, line[-1]: 2})
        votes[head].update({line[-1]: 3, line[0]: 2})
    return {node: points.most_common(1)[0][0] for node, points in votes.items()}
