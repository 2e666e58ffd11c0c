"""Which movements through a junction hinder each other, and for how long.

A junction's roads are numbered anticlockwise, with two sides each: the even one leaves and the odd
one arrives, as in right-hand traffic. A movement is a chord from one side to another, and two
movements conflict if their chords cross or end together.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from evacsel.core.jit import inlined
from evacsel.network.geometry import look_geographic
from evacsel.network.roads import CONNECTOR, Link, Network, Point
from evacsel.simulation.traffic.chains import Chain
from evacsel.simulation.traffic.records import SECOND

NO_SIDE = -1  # of homes, connectors and roads that meet no junction: they conflict with nothing

# The least time between two conflicting movements, by the junction's control. It counts beside a
# road's own headway and not on top of it, so a capacity that allows for junctions pays only once.
# The first is fitted to SUMO; docs/traffic.md has the reasons for the others.
CLEARANCES = {"": 3 * SECOND, "stop": 4 * SECOND, "roundabout": 3 * SECOND, "signal": 2 * SECOND}
CLEARANCES["all-way"] = CLEARANCES["stop"]
OFFICER_CLEARANCE = 2 * SECOND

_SAME_ROAD = 30  # degrees, at most, between the two directions of one road


class Layout(NamedTuple):
    """The roads around one node."""

    sides: dict[Chain, int]  # the even side of each chain's road; empty where it is no junction
    mapped: bool  # whether the order of the roads is known from coordinates


def lay_out_junctions(network: Network, chains: Sequence[Chain]) -> list[Layout]:
    """Each node's layout. A junction has three real roads or more, none of them a motorway."""
    in_degrees = _in_degrees(network)
    bearings: list[dict[Chain, float | None]] = [{} for _ in network.nodes]
    on_motorway = set()
    for chain in chains:
        for node, index in ((chain.tail, chain.links[0]), (chain.head, chain.links[-1])):
            link = network.links[index]
            if link.road_class == "motorway":
                on_motorway.add(node)
            if link.road_class != CONNECTOR:
                bearings[node][chain] = _bearing(network, node, link, in_degrees)
    return [_lay_out({} if node in on_motorway else own) for node, own in enumerate(bearings)]


def _lay_out(bearings: dict[Chain, float | None]) -> Layout:
    roads: list[list[Chain]] = []  # the one or two directions of each
    for chain, bearing in bearings.items():
        for road in roads:
            apart = abs((bearing or 0) - (bearings[road[0]] or 0))
            same_ends = {chain.tail, chain.head} == {road[0].tail, road[0].head}
            if same_ends and min(apart, 360 - apart) <= _SAME_ROAD:
                road.append(chain)
                break
        else:
            roads.append([chain])
    if len(roads) < 3:
        return Layout({}, mapped=False)
    roads.sort(key=lambda road: bearings[road[0]] or 0)
    sides = {chain: 2 * number for number, road in enumerate(roads) for chain in road}
    return Layout(sides, mapped=None not in bearings.values())


@inlined
def conflict(start: int, end: int, other_start: int, other_end: int, mapped: bool) -> bool:
    """Whether two movements from different roads, each given by its two sides, take turns."""
    low = min(start, end)
    high = max(start, end)
    cross = ((low < other_start) & (other_start < high)) != ((low < other_end) & (other_end < high))
    # Without a map, only the two directions of one road are sure to pass each other.
    may_cross = (start != other_end + 1) | (other_start != end + 1)
    on_real_roads = min(low, other_start, other_end) != NO_SIDE
    return on_real_roads & ((end == other_end) | (cross if mapped else may_cross))


def _in_degrees(network: Network) -> bool:
    points = [(n.x, n.y) for n in network.nodes if n.x is not None and n.y is not None]
    return bool(points) and look_geographic(points)


def _bearing(network: Network, node: int, link: Link, in_degrees: bool) -> float | None:
    shape: Sequence[Point] = link.geometry
    if not shape:
        ends = network.nodes[link.tail], network.nodes[link.head]
        shape = [(end.x, end.y) for end in ends if end.x is not None and end.y is not None]
    if link.head == node:
        shape = shape[::-1]
    for x, y in shape[1:]:
        east = x - shape[0][0]
        north = y - shape[0][1]
        if east or north:
            squeeze = math.cos(math.radians(y)) if in_degrees else 1.0
            return math.degrees(math.atan2(north, east * squeeze)) % 360
    return None
