"""Bollards, walls and gates, at which a road may be closed to cars."""

from collections.abc import Mapping, Sequence
from itertools import chain, pairwise

from evacsel.core.words import counted
from evacsel.io import access
from evacsel.io.converted_roads import RawFootway
from evacsel.io.import_context import ImportContext
from evacsel.io.readers.raw_network import RawNetwork, Spot
from evacsel.io.topology.doubts import label_connected
from evacsel.network.roads import Point


def split_at_barriers(
    raw: RawNetwork,
    paths: Sequence[Sequence[Spot]],
    points: Mapping[Spot, Point],
    context: ImportContext,
) -> list[list[slice]]:
    """The stretches of each road's path that remain without the step beyond each barrier to cars.

    `points` tells where those spots are that are ids. A step that walkers pass becomes a footway.
    """
    barriers = _find_barriers(raw, paths, points, context)
    stretches = []
    reached_from: dict[Spot, Spot | None] = {}
    for path in paths:
        gaps = []
        for at, spot in enumerate(path if barriers else ()):
            if spot in barriers:
                # Cars may drive up to a barrier from one side, so that no two sides are joined.
                sides = [i for i in (at - 1, at + 1) if 0 <= i < len(path)]
                near = reached_from.setdefault(spot, path[sides[0]])
                gaps += [(min(at, i), spot) for i in sides if path[i] != near]
        for gap, spot in gaps:
            tags = raw.point_tags[spot]
            if access.allows_walkers(tags) and ("foot" in tags or not access.can_be_opened(tags)):
                raw.footways.append(_as_footway(path[gap], path[gap + 1], points))
        cuts = [0, *(gap + 1 for gap, _ in gaps), len(path)]
        stretches.append([slice(start, end) for start, end in pairwise(cuts) if end - start > 1])
    for spot in reached_from:
        if point := _locate(spot, points):
            note = f"Cars cannot pass this barrier ({raw.point_tags[spot]['barrier'][:40]})."
            context.mark_change("barrier", note, point)
    if reached_from:
        context.closed_roads = True
        context.assume(
            f"Closed the road at {counted(len(reached_from), 'barrier')} that cars cannot pass "
            f"({context.names.access} all)."
        )
    return stretches


def _find_barriers(
    raw: RawNetwork,
    paths: Sequence[Sequence[Spot]],
    points: Mapping[Spot, Point],
    context: ImportContext,
) -> set[Spot]:
    """The spots that cars cannot pass. A gate is open if it is the only way to what is behind."""
    barriers = {
        spot
        for spot, tags in raw.point_tags.items()
        if not access.find_barrier_access(tags).is_open(context.options.access)
    }
    gates = {spot for spot in barriers if access.can_be_opened(raw.point_tags[spot])}
    if not gates:
        return barriers
    numbers = {spot: i for i, spot in enumerate(dict.fromkeys(chain.from_iterable(paths)))}
    steps = []
    beside: dict[Spot, list[Spot]] = {}
    for path in paths:
        for ends in pairwise(path):
            if barriers.isdisjoint(ends):
                steps.append((numbers[ends[0]], numbers[ends[1]]))
                continue
            for gate, other in (ends, ends[::-1]):
                if gate in gates:
                    beside.setdefault(gate, []).append(other)
    parts = label_connected(len(numbers), steps)
    # Two gates in a row, or two to one estate, are all opened.
    opened = [gate for gate, sides in beside.items() if len({parts[numbers[s]] for s in sides}) > 1]
    for gate in opened:
        if point := _locate(gate, points):
            context.mark_doubt("gate", "A closed gate was taken to be opened.", point)
    if opened:
        context.warn_of_marks(
            f"took {counted(len(opened), 'closed gate')} to be opened, since no other road leads "
            "to what is behind. Check that somebody will"
        )
    return barriers.difference(opened)


def _locate(spot: Spot, points: Mapping[Spot, Point]) -> Point | None:
    return points.get(spot) if isinstance(spot, str) else spot


def _as_footway(start: Spot, end: Spot, points: Mapping[Spot, Point]) -> RawFootway:
    tail, head = (spot if isinstance(spot, str) else "" for spot in (start, end))
    first, last = _locate(start, points), _locate(end, points)
    return RawFootway(tail, head, (first, last) if first and last else ())
