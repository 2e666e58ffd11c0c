"""Zones: the groups of sources that get one order each.

Zones are made by agglomerative clustering along the roads. Every source starts as a zone, and the
two neighbouring zones that are cheapest to merge become one, until few enough are left. The cost
grows with their people, and with the difference between their travel times to the exits.
So small zones merge first, and so do those that would use the same roads.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from heapq import heapify, heappop, heappush
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from evacsel.network.exits import list_exits
from evacsel.network.paths import Adjacency, ShortestPaths
from evacsel.network.plane import LocalPlane
from evacsel.network.roads import CONNECTOR, Network
from evacsel.network.zone_names import name_zones

_MOST_EXITS = 12  # to which travel times are compared
_OTHER_EXIT_COST = 6.0  # times as dear, to merge zones that have no nearest exit in common
_LEAST_DIFFERENCE = 0.05  # of the spread of all travel times, so that size always counts

Neighbours = dict[int, set[int]]


def sources_by_zone(network: Network) -> dict[str, list[int]]:
    """The sources in each zone that has any."""
    zones = defaultdict(list)
    for source in network.sources:
        if zone := network.nodes[source].zone:
            zones[zone].append(source)
    return dict(zones)


def assign_zones(network: Network, count: int) -> Network:
    """Return the network with every source in a zone. Sources that have one keep it.

    The others get `count` made zones, or their part of that by people. There are more only if no
    link joins them.
    """
    nodes = list(network.nodes)
    blank = [source for source in network.sources if not nodes[source].zone]
    if not blank:
        return network
    if len(network.sources) > count:
        everyone = sum(nodes[source].people for source in network.sources)
        count = max(1, round(count * sum(nodes[source].people for source in blank) / everyone))
    zones = make_zones(network, blank, count)
    for name, sources in zip(name_zones(network, zones), zones, strict=True):
        for source in sources:
            nodes[source] = replace(nodes[source], zone=name)
    return replace(network, nodes=tuple(nodes))


def extend_zones(network: Network, old_sources: Sequence[int]) -> Network:
    """Put each new source that has no zone in that of the nearest old source, along the roads."""
    nodes = list(network.nodes)
    zoned = [source for source in old_sources if nodes[source].zone]
    blank = {source for source in network.sources if not nodes[source].zone} - set(old_sources)
    if not (zoned and blank):
        return network
    owner = _find_owners(_roads_on_the_ground(network), zoned)
    for source in blank & owner.keys():
        nodes[source] = replace(nodes[source], zone=nodes[zoned[owner[source]]].zone)
    return replace(network, nodes=tuple(nodes))


def find_nodes_of_zones(network: Network, zones: Collection[str]) -> set[int]:
    """The nodes of some zones, and the junctions among them that are in no zone.

    Often only homes have a zone. A junction is among them if somebody's quickest way out leads
    through it to another of them, or if they surround it and no other zone is nearer to it.
    """
    nodes = network.nodes
    own = {index for index, node in enumerate(nodes) if node.zone in zones}
    blank = {index for index, node in enumerate(nodes) if not (node.zone or node.shelter)}
    among: set[int] = set()
    paths = ShortestPaths(Adjacency(network), network.shelters)
    for source in own.intersection(network.sources):
        way = [network.links[link].head for link in paths.shortest_path(source) or ()]
        while way and way[-1] not in own:
            way.pop()
        among.update(way)
    if blank and own and all(nodes[index].x is not None for index in own):
        import shapely

        zoned = [index for index, node in enumerate(nodes) if node.zone]
        nearest = _find_owners(_roads_on_the_ground(network), zoned)
        near = [i for i in blank & nearest.keys() if zoned[nearest[i]] in own]
        near = [index for index in near if nodes[index].x is not None]
        plane = LocalPlane(points := [(nodes[i].x, nodes[i].y) for i in (*near, *own)], network.crs)  # type: ignore[arg-type]
        spots = shapely.points(plane.to_metres(points))  # type: ignore[arg-type]
        hull = shapely.multipoints(spots[len(near) :]).convex_hull
        among.update(compress(near, shapely.dwithin(hull, spots[: len(near)], 1.0)))
    return own | (among & blank)


def make_zones(network: Network, sources: Sequence[int], count: int) -> list[list[int]]:
    """Group the sources into `count` zones, in the order of their first sources."""
    if len(sources) <= count:
        return [[source] for source in sources]
    clusters = _Clusters(
        people=[network.nodes[source].people for source in sources],
        times=_times_to_exits(network, sources),
        neighbours=_find_neighbours(network, sources),
    )
    clusters.merge_down_to(count)
    return sorted(sorted(sources[i] for i in members) for members in clusters.members.values())


class _Clusters:
    """Groups of sources, by number. A merged group gets a new number."""

    def __init__(self, people: list[int], times: NDArray[np.float64], neighbours: Neighbours):
        self.members = {index: [index] for index in range(len(people))}
        self.neighbours = neighbours
        self.people = people
        self.times = times.tolist()  # the mean over a group's people, to each exit
        nearest = times.argmin(axis=1).tolist()
        self.exits = [Counter({goal: n}) for goal, n in zip(nearest, people, strict=True)]
        self.least = _LEAST_DIFFERENCE * math.sqrt(times.var(axis=0).sum()) or 1.0

    def merge_down_to(self, count: int) -> None:
        queue = [
            (self._cost(one, other), one, other)
            for one in self.members
            for other in self.neighbours[one]
            if one < other
        ]
        heapify(queue)
        while queue and len(self.members) > count:
            _, one, other = heappop(queue)
            if one in self.members and other in self.members:
                merged = self._merge(one, other)
                for neighbour in self.neighbours[merged]:
                    heappush(queue, (self._cost(neighbour, merged), neighbour, merged))

    def _cost(self, one: int, other: int) -> float:
        pairs = self.people[one] * self.people[other]
        difference = self.least + math.dist(self.times[one], self.times[other])
        alike = sum(n * self.exits[other][goal] for goal, n in self.exits[one].items()) / pairs
        size = pairs * (self.people[one] + self.people[other])
        return size * difference * (alike + _OTHER_EXIT_COST * (1 - alike))

    def _merge(self, one: int, other: int) -> int:
        merged = len(self.people)
        self.people.append(self.people[one] + self.people[other])
        part = self.people[other] / self.people[merged]
        both = zip(self.times[one], self.times[other], strict=True)
        self.times.append([first + part * (second - first) for first, second in both])
        self.exits.append(self.exits[one] + self.exits[other])
        self.members[merged] = self.members.pop(one) + self.members.pop(other)
        around = (self.neighbours.pop(one) | self.neighbours.pop(other)) - {one, other}
        self.neighbours[merged] = around
        for neighbour in around:
            self.neighbours[neighbour] -= {one, other}
            self.neighbours[neighbour].add(merged)
        return merged


def _times_to_exits(network: Network, sources: Sequence[int]) -> NDArray[np.float64]:
    """A row of minutes for each source, to the exits that are nearest to the most people."""
    adjacency = Adjacency(network)
    exits = list_exits(network) or network.shelters
    if len(exits) > _MOST_EXITS:
        paths = ShortestPaths(adjacency, exits)
        people = Counter(dict.fromkeys(exits, 0))
        for source in sources:
            path = paths.shortest_path(source)
            people[adjacency.head[path[-1]] if path else exits[0]] += network.nodes[source].people
        exits = tuple(goal for goal, _ in people.most_common(_MOST_EXITS))
    times = np.array([ShortestPaths(adjacency, [goal]).minutes for goal in exits]).T[list(sources)]
    # An exit that a source cannot reach counts as its farthest.
    farthest = np.where(np.isfinite(times), times, 0.0).max(axis=1, keepdims=True)
    finite: NDArray[np.float64] = np.minimum(times, farthest)
    return finite


def _find_neighbours(network: Network, sources: Sequence[int]) -> Neighbours:
    """Each node belongs to its nearest source, and two sources are neighbours where theirs meet."""
    roads = _roads_on_the_ground(network)
    owner = _find_owners(roads, sources)
    neighbours: Neighbours = {index: set() for index in range(len(sources))}
    for node, index in owner.items():
        neighbours[index].update(owner[there] for there, _ in roads[node] if owner[there] != index)
    return neighbours


def _find_owners(roads: list[list[tuple[int, float]]], sources: Sequence[int]) -> dict[int, int]:
    """For each node that the roads join to any of the sources, the position of the nearest."""
    owner: dict[int, int] = {}
    queue = [(0.0, 0, index, source) for index, source in enumerate(sources)]
    while queue:
        minutes, steps, index, node = heappop(queue)
        if node not in owner:
            owner[node] = index
            for there, time in roads[node]:
                if there not in owner:
                    heappush(queue, (minutes + time, steps + 1, index, there))
    return owner


def _roads_on_the_ground(network: Network) -> list[list[tuple[int, float]]]:
    """The nodes next to each node, either way, and the minutes to them.

    A connector may join places that are far apart, so it counts only where nothing else joins its
    ends (Kruskal's algorithm).
    """
    roads: list[list[tuple[int, float]]] = [[] for _ in network.nodes]
    parents = list(range(len(network.nodes)))

    def find_root(node: int) -> int:
        while parents[node] != node:
            parents[node] = parents[parents[node]]
            node = parents[node]
        return node

    for link in sorted(network.links, key=lambda link: (link.road_class == CONNECTOR, link.time)):
        if link.road_class != CONNECTOR or find_root(link.tail) != find_root(link.head):
            parents[find_root(link.tail)] = find_root(link.head)
            roads[link.tail].append((link.head, link.time))
            roads[link.head].append((link.tail, link.time))
    return roads
