"""Shelters where main roads leave the map, or the user's area."""

from dataclasses import replace
from itertools import chain, count

import numpy as np

from evacsel.core.errors import InputError
from evacsel.io.messages import counted, first_few
from evacsel.io.placement.town import TownDraft
from evacsel.io.road_classes import MAIN
from evacsel.network import reachability
from evacsel.network.roads import Point

RIM = 0.06  # how far inside the map's outline an exit may lie, as a share of the map's width


def add_exits(town: TownDraft) -> None:
    """Make a shelter of each node at which a main road ends near the edge of the map."""
    exits = _find_edge_exits(town) or _find_exits(town)
    for at in exits:
        town.nodes[at] = replace(town.nodes[at], shelter=True)
    name_exits(town, exits)
    town.context.assume(
        "Shelters are where main roads end at the edge of the map: "
        f"{first_few([town.describe(at) for at in exits], 30)}. Check them on a map."
    )


def name_exits(town: TownDraft, exits: list[int]) -> None:
    """Name exits after their roads, since a map's node ids mean nothing to a reader."""
    by_size = sorted(town.roads.network.links, key=lambda link: link.capacity)
    roads = {link.head: link.name for link in by_size if link.name}
    taken = {node.name for node in town.nodes}
    for at in exits:
        if at in roads and not town.nodes[at].name:
            first = f"{roads[at].split(' / ')[0]} exit"
            names = chain([first], (f"{first} {number}" for number in count(2)))
            name = next(name for name in names if name not in taken)
            taken.add(name)
            town.nodes[at] = replace(town.nodes[at], name=name)


def _find_edge_exits(town: TownDraft) -> list[int]:
    """Where main roads leave the area, and where streets do that can reach no main road's exit."""
    network = town.roads.network
    leaving = [
        (link.head, family)
        for link, family in zip(network.links, town.roads.families, strict=True)
        if network.nodes[link.head].id in town.roads.ways_out
    ]
    exits = {at for at, family in leaving if family in (*MAIN, "ramp")}
    nodes = [replace(node, shelter=at in exits) for at, node in enumerate(network.nodes)]
    served = reachability.can_reach_shelter(nodes, reachability.link_ends(network))
    exits |= {at for at, family in leaving if at not in served and family != "service"}
    if minor := len({at for at, _ in leaving} - exits):
        town.context.assume(
            f"Minor roads leave the area at {counted(minor, 'node')}, which are no exits, since "
            f"they may end just outside ({town.context.names.shelter})."
        )
    return sorted(exits)


def _find_exits(town: TownDraft) -> list[int]:
    """The nodes near the map's outline at which a main road ends."""
    import networkx as nx

    links = town.roads.network.links
    main_roads = nx.Graph(
        (link.tail, link.head)
        for link, family in zip(links, town.roads.families, strict=True)
        if family in MAIN
    )
    entered = {link.head for link in links}
    dead_ends = {at for at, degree in main_roads.degree if degree == 1 and at in entered}
    points = town.roads.points
    exits = [at for at in points if at in dead_ends]
    if exits:
        exits = _near_outline(exits, points, geographic=town.roads.plane.is_in_degrees)
    if not exits:
        names = town.context.names
        raise InputError(
            f"{names.exits}: no main road ends at the edge of the map. That needs coordinates and "
            f"the road classes {', '.join(MAIN)}. Name the exits with {names.shelter}."
        )
    return exits


def _near_outline(nodes: list[int], points: dict[int, Point], *, geographic: bool) -> list[int]:
    """Those of `nodes` that lie near the edge of the convex hull of all the points."""
    import shapely

    plane = np.array(list(points.values()))
    scale = (np.cos(np.radians(plane[0, 1])) if geographic else 1, 1)
    hull = shapely.multipoints(plane * scale).convex_hull
    if not hull.area:
        return nodes  # all in a row, so all on the outline
    rim = RIM * np.ptp(plane * scale, axis=0).max()
    spots = shapely.points(np.array([points[at] for at in nodes]) * scale)
    depths = shapely.distance(hull.exterior, spots)
    return [at for at, depth in zip(nodes, depths, strict=True) if depth <= rim]
