"""Where drawn lines meet.

Lines meet where they share a vertex, or where one ends on another. Shapely's noding would also
join them wherever they cross, which turns a bridge into a junction.
"""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from evacsel.core.words import counted
from evacsel.io.import_context import ImportContext
from evacsel.network.plane import LocalPlane
from evacsel.network.roads import Point

JOIN_WITHIN = 1.0  # metres
LEAST_LOOP = 100.0  # metres across, from which a road that returns to its start is kept
Visit = tuple[int, int]  # a line's position, and one of its vertices


@dataclass(slots=True)
class DrawnLine:
    """A line of a road, and the vertices at which it is to be cut into links."""

    row: int  # its position in the table of links
    points: list[Point]
    family: str = "other"  # its standard road class
    end_levels: tuple[str, str] | None = None  # as F_ZLEV and T_ZLEV give them
    layer: str = ""  # of the whole line, as that of a bridge is; "" on the ground
    stops: dict[int, Point] = field(default_factory=dict)  # the junction at each such vertex

    def level_at(self, vertex: int) -> str | None:
        """Its level at a vertex, or None on a slope between two levels."""
        if self.end_levels is None:
            return self.layer
        start, end = self.end_levels
        if 0 < vertex < len(self.points) - 1:
            return start if start == end else None
        return end if vertex else start


def find_stops(
    lines: list[DrawnLine], named: Collection[Point], plane: LocalPlane, context: ImportContext
) -> None:
    """Give lines a stop at each end, shared vertex and named point."""
    ends = list(dict.fromkeys(p for line in lines for p in (line.points[0], line.points[-1])))
    uses = Counter(point for line in lines for point in line.points)
    moved = _near_misses(ends, list(uses), plane)
    junctions = {moved.get(point, point) for point in ends}
    junctions |= {point for point, count in uses.items() if count > 1 or point in named}
    mended = set()
    for line in lines:
        last = len(line.points) - 1
        line.stops = {
            i: moved.get(point, point)
            for i, point in enumerate(line.points)
            if point in junctions or i in (0, last)
        }
        mended |= {line.stops[i] for i in (0, last) if line.stops[i] not in line.points}
    for point in sorted(mended):
        context.mark_change("gap closed", "A line stopped just short of here.", point)
    if mended:
        context.assume(
            f"Joined {counted(len(mended), 'line end')} to a vertex less than a metre away."
        )


def _near_misses(ends: list[Point], vertices: list[Point], plane: LocalPlane) -> dict[Point, Point]:
    """Where each line end that falls just short of another line's end or vertex belongs."""
    from scipy.spatial import KDTree

    distances, found = KDTree(plane.to_metres(vertices)).query(
        plane.to_metres(ends), k=4, distance_upper_bound=JOIN_WITHIN
    )
    is_end = set(ends)
    moved: dict[Point, Point] = {}
    fixed = set()
    for i in np.flatnonzero(np.isfinite(distances[:, 1])):
        if ends[i] not in fixed:
            near = [vertices[j] for j in found[i, 1:] if j < len(vertices)]
            target = max(near, key=lambda point: (point in fixed, point in is_end))
            moved[ends[i]] = moved.get(target, target)
            fixed.add(moved[ends[i]])
    return moved


def mend_t_junctions(lines: list[DrawnLine], plane: LocalPlane, context: ImportContext) -> None:
    """Give a road a stop where another ends on it between its vertices, if they must meet."""
    import shapely

    roads = [line for line in lines if line.family != "footway"]
    ending: dict[Point, list[tuple[DrawnLine, int]]] = defaultdict(list)
    for line in roads:
        for vertex in (0, len(line.points) - 1):
            ending[line.stops[vertex]].append((line, vertex))
    ends = list(ending)
    shapes = plane.draw([line.points for line in roads])
    spots = shapely.points(plane.to_metres(ends))
    near = shapely.STRtree(shapes).query(spots, "dwithin", distance=JOIN_WITHIN)
    joins: dict[int, list[tuple[float, Point]]] = defaultdict(list)
    for end, road in near.T.tolist():
        point = ends[end]
        through = roads[road]
        if point not in through.stops.values() and _must_meet(through, ending[point]):
            joins[road].append((shapes[road].project(spots[end]), point))
    for road, places in joins.items():
        for along, point in sorted(places):
            _insert_stop(roads[road], along, point, plane)
    joined = sorted({point for places in joins.values() for _, point in places})
    for point in joined:
        context.mark_change("T junction", "A road ended on another that had no vertex here.", point)
    if joined:
        context.assume(
            f"Made {counted(len(joined), 'junction')} where a road ends on another between its "
            "vertices."
        )


def _must_meet(through: DrawnLine, ending: list[tuple[DrawnLine, int]]) -> bool:
    """Whether lines that end on another do so at its level, and may have access to it."""
    if through.family == "motorway" and not any(
        line.family in ("ramp", "motorway") for line, _ in ending
    ):
        return False
    levels = set(through.end_levels or (through.layer,))
    # A bridge that ends on a road comes down to it, unless it goes on beyond.
    lands = len(ending) == 1 and not through.layer and through.end_levels is None
    return lands or any({line.level_at(vertex)} == levels for line, vertex in ending)


def _insert_stop(line: DrawnLine, along: float, point: Point, plane: LocalPlane) -> None:
    reached = plane.distances_along(line.points)
    at = int(np.clip(np.searchsorted(reached, along), 1, len(reached) - 1))
    line.points = [*line.points[:at], point, *line.points[at:]]
    stops = {i + (i >= at): junction for i, junction in line.stops.items()} | {at: point}
    line.stops = dict(sorted(stops.items()))


def open_loops(line: DrawnLine, plane: LocalPlane) -> None:
    """Add a stop at the far side of each large loop, which would else be no link."""
    added = []
    for start, end in pairwise(line.stops):
        if line.stops[start] == line.stops[end]:
            loop = plane.to_metres(line.points[start:end])
            away = np.linalg.norm(loop - loop[0], axis=1)
            if away.max() > LEAST_LOOP:
                added.append(start + int(away.argmax()))
    if added:
        line.stops = dict(sorted((line.stops | {i: line.points[i] for i in added}).items()))


def separate_levels(
    lines: list[DrawnLine], context: ImportContext, *, tagged: bool
) -> dict[Visit, str]:
    """The level of each stop at a point where lines pass over each other. Others have none.

    `tagged` says that the lines are OpenStreetMap's, which meet wherever they end together.
    """
    if not any(line.end_levels or line.layer for line in lines):
        return {}
    visits: dict[Point, list[Visit]] = defaultdict(list)
    for number, line in enumerate(lines):
        for vertex, point in line.stops.items():
            visits[point].append((number, vertex))
    separated: dict[Visit, str] = {}
    overpasses = 0
    broken = 0
    for point, here in visits.items():
        legs = _count_legs(lines, here, tagged=tagged)
        by_ends = any(lines[number].end_levels for number, _ in here)
        # A bridge's layer ends where it lands, so only a level that goes on is one of its own.
        levels = sorted(level for level, count in legs.items() if by_ends or count > 1)
        if len(levels) < 2:
            continue
        for number, vertex in here:
            level = lines[number].level_at(vertex)
            separated[number, vertex] = level if level in levels else levels[0]
        if min(legs[level] for level in levels) > 1:
            overpasses += 1
            context.mark_change("overpass", "Lines at different levels were not joined.", point)
        else:
            broken += 1
            context.mark_doubt("levels differ", "A road ends here, alone at its level.", point)
    if overpasses:
        context.assume(
            f"Made no junction at {counted(overpasses, 'point')} where lines are at different "
            "levels."
        )
    if broken:
        context.warn_of_marks(
            f"at {counted(broken, 'point')} a road ends on others at another level, and was not "
            "joined to them. Check the levels"
        )
    return separated


def _count_legs(lines: list[DrawnLine], here: list[Visit], *, tagged: bool) -> Counter[str]:
    """How many ways lead from a point at each level."""
    legs = Counter[str]()
    for number, vertex in here:
        line = lines[number]
        level = line.level_at(vertex)
        passes = 0 < vertex < len(line.points) - 1
        if level is not None and line.family != "footway" and (passes or not tagged):
            legs[level] += 2 if passes else 1
    return legs
