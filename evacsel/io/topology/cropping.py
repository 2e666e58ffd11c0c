"""Cutting a town out of a larger network."""

from dataclasses import replace
from typing import Any

from evacsel.core.errors import InputError
from evacsel.core.words import counted
from evacsel.io.converted_roads import ConvertedRoads
from evacsel.io.import_context import ImportContext
from evacsel.io.topology.cutting import Cut, cut_roads, drop_unused_nodes, with_links

ON_EDGE = 2.0  # metres: a node this near is inside, since boundaries often run along roads


def crop(roads: ConvertedRoads, context: ImportContext) -> ConvertedRoads:
    """The roads in the user's area. Those that cross its edge end there, at a node of their own."""
    import shapely

    if context.area is None:
        return roads
    if len(roads.points) < len(roads.network.nodes):
        raise InputError(
            f"{context.names.area} needs the coordinates of every node. "
            f"Give them with {context.names.nodes}."
        )
    outline = roads.plane.project(context.area.outline_in(roads.network.crs))
    shapely.prepare(outline)
    spots = shapely.points(roads.plane.to_metres(list(roads.points.values())))
    is_inside = shapely.dwithin(outline, spots, ON_EDGE).tolist()
    inside = {at for at, within in enumerate(is_inside) if within}
    cut, positions = cut_roads(roads, _find_crossings(roads, outline, inside), "edge")
    inside |= set(positions.values())
    network = cut.network
    kept = [i for i, k in enumerate(network.links) if k.tail in inside and k.head in inside]
    if not kept:
        raise context.no_roads_in_area(context.files[0])
    nodes, links = drop_unused_nodes(network.nodes, [network.links[i] for i in kept])
    on_edge = {
        network.nodes[end].id
        for link in network.links
        if (link.tail in inside) != (link.head in inside)
        for end in (link.tail, link.head)
    } & {node.id for node in nodes}
    ways_out = {network.nodes[k.tail].id for k in network.links if k.head not in inside} & on_edge
    for node in nodes:
        if node.id in on_edge and node.x is not None and node.y is not None:
            context.mark_change("cut at the edge", "A road leaves the area.", (node.x, node.y))
    context.assume(
        f"Kept the roads inside {context.names.area}. They cross its edge at "
        f"{counted(len(on_edge), 'node')}, which {context.names.exits} can make shelters of."
    )
    outside = {node.id for at, node in enumerate(network.nodes) if at not in inside}
    cropped = with_links(cut, nodes, list(zip(kept, links, strict=True)))
    return replace(
        cropped,
        on_edge=frozenset(on_edge),
        ways_out=frozenset(ways_out),
        made=cut.made - on_edge,
        outside=frozenset(outside),
    )


def _find_crossings(roads: ConvertedRoads, outline: Any, inside: set[int]) -> list[Cut]:
    """Where roads first enter and last leave. One that strays out and comes back stays whole."""
    import shapely

    links = roads.network.links
    leaving = [i for i in roads.links_back if not {links[i].tail, links[i].head} <= inside]
    shapes = roads.plane.draw([roads.line(i) for i in leaving])
    cuts = []
    for index, shape, meets in zip(
        leaving, shapes, shapely.intersects(outline, shapes), strict=True
    ):
        if not meets:
            continue
        within = shapely.points(shapely.get_coordinates(shape.intersection(outline)))
        reached = shapely.line_locate_point(shape, within)
        if reached.max() - reached.min() <= ON_EDGE:
            continue  # it only touches the area
        for end, along in ((links[index].tail, reached.min()), (links[index].head, reached.max())):
            if end not in inside:
                cuts.append((index, float(along / shape.length)))
    return cuts
