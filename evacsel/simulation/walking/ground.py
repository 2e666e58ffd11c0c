"""A network as walkers see it, and when the hazard reaches each part of it."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from evacsel.core.jit import lean_kernel
from evacsel.network.roads import CONNECTOR, Network
from evacsel.network.walkways import Walkway, list_walkways
from evacsel.simulation.conditions import Conditions
from evacsel.simulation.hazard import HazardCase
from evacsel.simulation.model import Model
from evacsel.simulation.traffic.exposure import on_clock
from evacsel.simulation.traffic.graph import Floats, Integers, RoadGraph
from evacsel.simulation.traffic.records import (
    IN_REFUGE,
    NONE,
    SAFE,
    SHELTERED,
    UNLIMITED,
    Records,
    to_clock,
)
from evacsel.simulation.walking import records
from evacsel.simulation.walking.crowds import FLOW, LANE, VERGES


class Ground:
    """The walkways, and what each node does for those who walk to it."""

    def __init__(self, network: Network, model: Model, graph: RoadGraph) -> None:
        self._network = network
        self.ways = list_walkways(network)
        self.walkways = _tabulate_walkways(self.ways)
        self.lanes = _tabulate_lanes(self.ways, graph)
        np.add.at(self.walkways["width"], self.lanes["walkway"], self.lanes["width"])
        self.areas = self._measure_streets(len(graph.approaches))
        self.shuttings = _tabulate_closures(self.ways, model)
        self.walkways["can_shut"][self.shuttings["arc"] // 2] = True

        self.nodes = np.zeros(len(network.nodes), records.NODE)
        self.nodes["through"] = [node.through for node in network.nodes]
        self._heads = np.column_stack([self.walkways["head"], self.walkways["tail"]]).ravel()
        ends = self.walkways["end_stretch"] - 1, self.walkways["first_stretch"]
        self._last_stretches = np.column_stack(ends).ravel()  # of each arc, as its head is
        self._streets = np.array([NONE if w.forward is None else w.forward for w in self.ways], int)
        arcs = np.flatnonzero([(True, way.is_two_way) for way in self.ways])
        self.arcs = arcs[np.argsort(self._heads[arcs], kind="stable")]
        bounds = np.searchsorted(self._heads[self.arcs], np.arange(len(self.nodes) + 1))
        self.nodes["first_arc"], self.nodes["end_arc"] = bounds[:-1], bounds[1:]
        self.limited = self._mark_havens(model, graph)
        self.beds = self._list_beds(model)

    def tabulate_case(self, case: HazardCase) -> tuple[Floats, Floats]:
        """The hazard's own minute at each node, and on each stretch."""
        first, end = self.walkways["first_stretch"], self.walkways["end_stretch"]
        stretches = np.array(case.stretches)
        if not case.stretches:  # a street is then touched all at once
            links = np.append(case.links, np.inf)
            sides = [[NONE if k is None else k for k in (w.forward, w.backward)] for w in self.ways]
            stretches = np.repeat(
                links[np.array(sides, int).reshape(-1, 2)].min(axis=1), end - first
            )
        nodes = np.array(case.nodes)
        np.minimum.at(stretches, self._last_stretches, nodes[self._heads])
        return nodes, stretches

    def find_street(self, stretches: Integers) -> Integers:
        """A link of the street that each of some stretches is on, or NONE on a footway."""
        streets: Integers = self._streets[self.walkways["end_stretch"].searchsorted(stretches + 1)]
        return streets

    def find_stretch(self, nodes: Integers) -> Integers:
        """A stretch that ends at each of some nodes, or NONE where no walkway does."""
        stretches = np.full(len(self.nodes), NONE)
        stretches[self._heads] = self._last_stretches
        return stretches[nodes]

    def _measure_streets(self, roads: int) -> Floats:
        """The square metres of the streets along which each of the cars' roads runs."""
        driven = self.lanes[self.lanes["road"] != NONE]
        walkways = self.walkways[driven["walkway"]]
        areas = np.bincount(driven["road"], walkways["metres"] * walkways["width"], roads)
        return areas.astype(np.float64)

    def _mark_havens(self, model: Model, graph: RoadGraph) -> Integers:
        """Say what each node does for those who come to it. Return the havens that can fill up."""
        network, nodes = self._network, self.nodes
        nodes["fate"] = nodes["places"] = nodes["target"] = NONE
        nodes["fate"][list(network.refuges)] = IN_REFUGE
        if model.area:
            nodes["fate"][~np.isin(np.arange(len(nodes)), model.area.nodes)] = SAFE
        else:
            nodes["fate"][list(network.shelters)] = SHELTERED
        rows = np.flatnonzero(graph.places < UNLIMITED)
        nodes["places"][graph.shelters[rows]] = rows
        limited = np.flatnonzero((nodes["places"] != NONE) & ~np.isin(nodes["fate"], (NONE, SAFE)))
        nodes["target"][limited] = 1 + np.arange(len(limited))
        return limited

    def _list_beds(self, model: Model) -> Integers:
        """For each node at the area's edge, the shelters that are no walk back into it."""
        is_inside = self.nodes["fate"] != SAFE
        shelters = [node for node in self._network.shelters if not is_inside[node]]
        if not (model.area and model.area.need_shelter and shelters):
            return np.zeros(0, np.int64)
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        lengths: dict[tuple[int, int], float] = defaultdict(lambda: np.inf)
        for arc in self.arcs.tolist():
            ends = self._heads[arc], self._heads[arc ^ 1]
            if not is_inside[list(ends)].any():
                lengths[ends] = min(lengths[ends], 1 + self.walkways["millimetres"][arc // 2])
        rows, columns = np.array(list(lengths), np.int32).reshape(-1, 2).T
        shape = len(self.nodes), len(self.nodes)
        distances = dijkstra(
            csr_array((list(lengths.values()), (rows, columns)), shape), True, shelters
        )
        counts = np.isfinite(distances).sum(axis=0)
        self.nodes["end_bed"] = counts.cumsum()
        self.nodes["first_bed"] = self.nodes["end_bed"] - counts
        nearest = np.array(shelters)[np.argsort(distances.T, kind="stable")]
        beds: Integers = nearest[np.arange(len(shelters)) < counts[:, None]]
        return beds


@lean_kernel
def set_hazard(
    nodes: Records,
    walkways: Records,
    stretches: Integers,
    at_nodes: Floats,
    on_stretches: Floats,
    conditions: Conditions,
) -> None:
    """Fill in when the hazard comes on one day, from its own minutes."""
    for index in range(len(nodes)):
        nodes[index].reached = on_clock(at_nodes[index], conditions)
    for index in range(len(walkways)):
        walkway = walkways[index]
        for stretch in range(walkway.first_stretch, walkway.end_stretch):
            stretches[stretch] = on_clock(on_stretches[stretch], conditions)
            walkway.closes = min(walkway.closes, stretches[stretch])


def _tabulate_walkways(ways: Sequence[Walkway]) -> Records:
    table = np.zeros(len(ways), records.WALKWAY)
    table["tail"] = [way.link.tail for way in ways]
    table["head"] = [way.link.head for way in ways]
    table["metres"] = [way.metres for way in ways]
    table["millimetres"] = np.round(1000 * table["metres"])
    table["width"] = table["own_width"] = [_measure_width(way) for way in ways]
    ends = np.cumsum([0, *(way.stretches for way in ways)])
    table["first_stretch"], table["end_stretch"] = ends[:-1], ends[1:]
    return table


def _measure_width(way: Walkway) -> float:
    """The metres on which no car drives. A footway is as wide as its capacity needs."""
    if way.link.road_class == CONNECTOR:
        return np.inf
    return way.link.capacity / FLOW if way.forward is None else VERGES


def _tabulate_lanes(ways: Sequence[Walkway], graph: RoadGraph) -> Records:
    rows = [
        (LANE * graph.lanes[link], number, graph.road_of[link])
        for number, way in enumerate(ways)
        for link in (way.forward, way.backward)
        if link is not None and way.link.road_class != CONNECTOR
    ]
    return np.array(rows, records.LANES)


def _tabulate_closures(ways: Sequence[Walkway], model: Model) -> Records:
    """The closures that stop walkers. They can pass a crash, and a road that is only narrowed."""
    arcs: dict[int | None, list[int]] = defaultdict(list)
    for number, way in enumerate(ways):
        arcs[way.forward].append(2 * number)
        arcs[way.forward if way.backward is None else way.backward].append(2 * number + 1)
    rows = [
        (to_clock(closure.at), to_clock(closure.until), arc, number)
        for number, closure in enumerate(model.closures)
        if not (closure.capacity or closure.crash)
        for link in closure.links
        for arc in arcs[link]
    ]
    return np.array(rows, records.SHUTTING)
