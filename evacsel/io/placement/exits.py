"""Shelters where main roads leave the map, or the user's area."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import chain, count

import numpy as np
from numpy.typing import NDArray

from evacsel.core.errors import InputError
from evacsel.core.words import counted, first_few
from evacsel.io.placement.town import TownDraft
from evacsel.io.road_classes import MAIN
from evacsel.network import reachability
from evacsel.network.roads import CONNECTOR

RIM = 0.06  # how far inside the map's outline an exit may lie, as a share of the map's width
STRAIGHT_ON = math.cos(math.radians(30))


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
    """The nodes near the map's outline at which a main road really ends."""
    network = town.roads.network
    legs: dict[int, dict[int, int]] = defaultdict(dict)  # a link to each of a node's neighbours
    by_size = sorted(range(len(network.links)), key=lambda i: town.roads.families[i] in MAIN)
    for index in by_size:
        link = network.links[index]
        legs[link.tail][link.head] = legs[link.head][link.tail] = index
    ends = set()
    narrowing = []
    for at in town.roads.points:
        main = [other for other, index in legs[at].items() if town.roads.families[index] in MAIN]
        if len(main) == 1:
            end, narrows = _follow_road(town, legs, main[0], at)
            if narrows:
                narrowing.append(end)
            elif end >= 0:
                ends.add(end)
    exits = _near_outline(town, sorted(ends.intersection(network.heads.tolist())))
    names = town.context.names
    smaller = first_few([town.describe(at) for at in _near_outline(town, narrowing)], 5)
    doubt = f"Main roads go on as smaller streets at {smaller}, which are no exits"
    if not exits:
        need = f"That needs coordinates and the road classes {', '.join(MAIN)}"
        raise InputError(
            f"{names.exits}: no main road ends at the edge of the map. "
            f"{doubt if smaller else need}. Name the exits with {names.shelter}."
        )
    if smaller:
        town.context.assume(f"{doubt} ({names.shelter}).")
    return exits


def _follow_road(
    town: TownDraft, legs: dict[int, dict[int, int]], before: int, at: int
) -> tuple[int, bool]:
    """Where a main road ends, past any pieces of no class, and whether a smaller street goes on.

    The node is -1 if the road only goes on as a main road again.
    """
    links = town.roads.network.links
    road = links[legs[at][before]]
    seen = {before}
    end = at  # the last node that is known to be on this road
    while at not in seen:
        seen.add(at)
        onward = _find_onward(town, legs, before, at)
        if onward is None:
            return end, False
        link = links[legs[at][onward]]
        family = town.roads.families[legs[at][onward]]
        if family in (*MAIN, "ramp"):
            break
        if family != "other":
            return end, True
        is_alike = not link.road_class and link.capacity >= road.capacity / 3
        if end == at and (is_alike or (link.name and link.name == road.name)):
            end = onward
        before, at = at, onward
    return -1, False


def _find_onward(
    town: TownDraft, legs: dict[int, dict[int, int]], before: int, at: int
) -> int | None:
    """The node to which a road goes on: by the only other street, else by one straight ahead."""
    roads = town.roads
    others = [
        other
        for other, index in legs[at].items()
        if other != before and roads.families[index] != "service"
        if roads.network.links[index].road_class != CONNECTOR
    ]
    if len(others) < 2:
        only = others[0] if others else None
        is_side_street = only is not None and roads.families[legs[at][only]] == "residential"
        if not is_side_street:
            return only

    def direction(other: int) -> NDArray[np.float64]:
        index = legs[at][other]
        line = roads.line(index)[:: 1 if roads.network.links[index].tail == at else -1]
        step = np.diff(roads.plane.to_metres(line[:2]), axis=0).sum(axis=0)
        unit: NDArray[np.float64] = step / (np.linalg.norm(step) or 1)
        return unit

    straightness, onward = max((-direction(before) @ direction(other), other) for other in others)
    return onward if straightness >= STRAIGHT_ON else None


def _near_outline(town: TownDraft, nodes: list[int]) -> list[int]:
    """Those of `nodes` that lie near the edge of the convex hull of all the points."""
    import shapely

    points = town.roads.points
    nodes = [at for at in nodes if at in points]
    spots = town.roads.plane.to_metres(list(points.values()))
    hull = shapely.multipoints(spots).convex_hull if nodes else None
    if hull is None or hull.area < hull.length * 1e-3:
        return nodes  # all in a row, so all on the outline
    rim = RIM * np.ptp(spots, axis=0).max()
    own = shapely.points(town.roads.plane.to_metres([points[at] for at in nodes]))
    depths = shapely.distance(hull.exterior, own)
    return [at for at, depth in zip(nodes, depths, strict=True) if depth <= rim]
