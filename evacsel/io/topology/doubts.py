"""Places where roads may be joined wrongly, which only the user can decide."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evacsel.core.words import counted
from evacsel.io.converted_roads import ConvertedRoads
from evacsel.io.import_context import ImportContext

NEAR_MISS = 5.0  # metres between a dead end and a road that it may be meant to join


def report_doubts(roads: ConvertedRoads, context: ImportContext) -> None:
    """Warn of unconnected parts, near misses and unexplained crossings, and mark them."""
    import shapely

    _report_parts(roads, context)
    if not roads.drawn:
        return
    indices = list(roads.links_back)
    tree = shapely.STRtree(roads.plane.draw([roads.line(index) for index in indices]))
    _report_near_misses(roads, indices, tree, context)
    _report_crossings(roads, indices, tree, context)
    _report_motorway_crossroads(roads, context)


def label_parts(roads: ConvertedRoads) -> Any:
    """For each node, the number of the connected part that it is in."""
    network = roads.network
    return label_connected(len(network.nodes), np.column_stack([network.tails, network.heads]))


def label_connected(size: int, pairs: ArrayLike) -> Any:
    """For each of `size` things, the number of the part that these pairs of them join it to."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    ends = np.array(pairs, dtype=np.int64).reshape(-1, 2)
    graph = coo_array((np.ones(len(ends)), tuple(ends.T)), (size, size))
    return connected_components(graph, directed=False)[1]


def _report_parts(roads: ConvertedRoads, context: ImportContext) -> None:
    parts = label_parts(roads)
    sizes = np.bincount(parts)
    if len(sizes) < 2:
        return
    largest = sizes.argmax()
    for index in roads.links_back:
        link = roads.network.links[index]
        if parts[link.tail] != largest:
            note = f"{link.name or 'This road'} is not joined to the largest part of the network."
            context.mark_doubt("unconnected", note, *roads.line(index))
    context.warn_of_marks(
        f"the roads fall into {len(sizes):,} unconnected parts, the largest with "
        f"{sizes.max():,} of the {len(parts):,} nodes. Check that roads meet"
    )


def _report_near_misses(
    roads: ConvertedRoads, indices: list[int], tree: Any, context: ImportContext
) -> None:
    import shapely

    links = roads.network.links
    nodes = roads.network.nodes
    legs: dict[int, list[int]] = defaultdict(list)
    for index in indices:
        legs[links[index].tail].append(index)
        legs[links[index].head].append(index)
    ends = [at for at, own in legs.items() if len(own) == 1 and nodes[at].id not in roads.on_edge]
    spots = shapely.points(roads.plane.to_metres([roads.points[at] for at in ends]))
    doubted = set()
    for end, road in tree.query(spots, "dwithin", distance=NEAR_MISS).T.tolist():
        own = links[legs[ends[end]][0]]
        other = links[indices[road]]
        is_stub = (own.length or 0) < 4 * NEAR_MISS and {own.tail, own.head} & {
            other.tail,
            other.head,
        }
        if own is not other and not is_stub and not roads.off_ground[indices[road]]:
            doubted.add(ends[end])
    for at in sorted(doubted):
        context.mark_doubt("near miss", "A road ends beside another, unjoined.", roads.points[at])
    if doubted:
        context.warn_of_marks(
            f"{counted(len(doubted), 'line end')} within {NEAR_MISS:g} m of another road "
            f"{'was' if len(doubted) == 1 else 'were'} not joined to it. Snap any that should be"
        )


def _report_crossings(
    roads: ConvertedRoads, indices: list[int], tree: Any, context: ImportContext
) -> None:
    import shapely

    at_grade = np.array(
        [not roads.off_ground[i] and roads.families[i] not in ("motorway", "ramp") for i in indices]
    )
    one, other = tree.query(tree.geometries, "crosses")
    doubted = (one < other) & at_grade[one] & at_grade[other]
    meetings = shapely.intersection(tree.geometries[one[doubted]], tree.geometries[other[doubted]])
    for meeting in meetings:
        point = roads.plane.to_map(shapely.get_coordinates(meeting)[0])
        context.mark_doubt("crossing", "Roads cross with no junction and no bridge.", point)
    if len(meetings):
        context.warn_of_marks(
            f"roads cross without a shared vertex at {counted(len(meetings), 'place')}, where one "
            "was taken to be a bridge. Give both a vertex at any that is a junction"
        )


def _report_motorway_crossroads(roads: ConvertedRoads, context: ImportContext) -> None:
    """A street that runs through a node of a motorway is most likely on a bridge."""
    motorways = Counter[int]()
    streets = Counter[int]()
    for index in roads.links_back:
        link = roads.network.links[index]
        if roads.families[index] != "ramp":
            legs = motorways if roads.families[index] == "motorway" else streets
            legs.update((link.tail, link.head))
    doubted = [at for at, count in motorways.items() if count > 1 and streets[at] > 1]
    for at in doubted:
        context.mark_doubt("motorway crossroads", "This may be an overpass.", roads.points[at])
    if doubted:
        context.warn_of_marks(
            f"a street crosses a motorway at a junction in {counted(len(doubted), 'place')}, which "
            f"may be an overpass. Give the levels with {context.names.column} from_level=TITLE "
            "and to_level=TITLE"
        )
