"""Bollards and gates, at which a road may be closed to cars."""

from itertools import pairwise

from evacsel.io.access import find_rule, is_open
from evacsel.io.import_context import ImportContext
from evacsel.io.messages import counted
from evacsel.io.readers.osm.extract import Extract, OsmWay
from evacsel.network.roads import Point

# The barriers that no car passes, unless their own tags say so. Others can be opened.
SOLID = {
    *("bollard", "block", "jersey_barrier", "log", "debris", "bus_trap", "sump_buster"),
    *("cycle_barrier", "motorcycle_barrier", "kissing_gate", "stile", "turnstile", "planter"),
}


def split_at_barriers(extract: Extract, context: ImportContext) -> list[tuple[int, OsmWay]]:
    """The ways, each after its position, without the step beyond each barrier to cars."""
    barriers = _find_barriers(extract, context)
    pieces = []
    met = {}
    for row, way in enumerate(extract.ways):
        start = 0
        for at, node in enumerate(way.nodes):
            if node not in barriers:
                continue
            # Where ways only end at the barrier, the first may reach it and the others may not.
            if node in met or 0 < at < len(way.nodes) - 1:
                gap = min(at, len(way.nodes) - 2)
                pieces.append((row, _part(way, start, gap + 1)))
                start = gap + 1
            met[node] = way.points[at]
        pieces.append((row, _part(way, start, len(way.nodes))))
    for node, point in met.items():
        note = f"Cars cannot pass this barrier ({extract.node_tags[node]['barrier'][:40]})."
        context.mark_change("barrier", note, point)
    if met:
        context.closed_roads = True
        context.assume(
            f"Closed the road at {counted(len(met), 'barrier')} that cars cannot pass "
            f"({context.names.access} all)."
        )
    return [(row, way) for row, way in pieces if len(way.nodes) > 1]


def _find_barriers(extract: Extract, context: ImportContext) -> set[int]:
    """The nodes that cars cannot pass. A gate is open if it is the only way to what is behind."""
    from networkx.utils import UnionFind

    barriers = {
        node
        for node, tags in extract.node_tags.items()
        if "barrier" in tags and _stops_cars(tags, context.options.access)
    }
    gates = {node for node in barriers if extract.node_tags[node]["barrier"] not in SOLID}
    if not gates:
        return barriers
    parts = UnionFind()
    beside: dict[int, list[int]] = {}
    points: dict[int, Point] = {}
    for way in extract.ways:
        points |= {n: point for n, point in zip(way.nodes, way.points, strict=True) if n in gates}
        for ends in pairwise(way.nodes):
            if barriers.isdisjoint(ends):
                parts.union(*ends)
            for gate, other in (ends, ends[::-1]):
                if gate in gates:
                    beside.setdefault(gate, []).append(other)
    # Two gates in a row, or two to one estate, are all opened.
    opened = {gate for gate, sides in beside.items() if len({parts[side] for side in sides}) > 1}
    for gate in sorted(opened):
        context.mark_doubt("gate", "A closed gate was taken to be opened.", points[gate])
    if opened:
        context.warn_of_marks(
            f"took {counted(len(opened), 'closed gate')} to be opened, since no other road leads "
            "to what is behind. Check that somebody will"
        )
    return barriers - opened


def _part(way: OsmWay, start: int, end: int) -> OsmWay:
    return OsmWay(way.id, way.tags, way.nodes[start:end], way.points[start:end])


def _stops_cars(tags: dict[str, str], access: str) -> bool:
    rule = find_rule(lambda key: tags.get(key, ""))
    if not rule and (tags["barrier"] in SOLID or tags.get("locked") == "yes"):
        rule = "no"
    return not is_open(rule, access)
