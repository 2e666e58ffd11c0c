"""A network as the traffic model sees it: roads between the nodes at which something happens."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.network.roads import CONNECTOR, Network, once_a_network
from evacsel.simulation.model import RESIDENTS, Area, Closure, Model, TrafficSettings
from evacsel.simulation.traffic import records
from evacsel.simulation.traffic.chains import Chain, find_reachable, find_roads, find_ways_back
from evacsel.simulation.traffic.headways import PRIORITY
from evacsel.simulation.traffic.junctions import Junctions
from evacsel.simulation.traffic.records import NONE, Records, to_clock
from evacsel.simulation.traffic.safety import (
    count_places,
    find_border,
    find_shelters_within,
    list_shelters,
    mark_nodes,
    mark_roads,
)

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

_MOST_MOVEMENTS = 400  # at a node where an officer can bar one
CITY_APPROACHES = 10_000  # the busy ones of fewer stay in the processor's cache


class RoadGraph(NamedTuple):
    """Nodes are numbered anew, and approaches are in the order of the nodes that they lead to."""

    nodes: Records
    approaches: Records
    ways: Integers  # the roads that leave each node
    links: Integers  # the links of each road
    movement_count: int
    movement_rules: Records
    conflicts: Records
    restrictions: Records
    homes: Integers  # for each of the network's sources, its approach
    ways_back: Integers  # for each approach, the one by which vehicles return from it, or NONE
    shelters: Integers  # the network's, and then its other refuges: positions in `Network.nodes`
    places: Integers  # for each of those, less the people who live at a shelter
    node_of: Integers  # for each of the network's nodes, its number here, or NONE
    road_of: Integers  # for each of the network's links, its road, or NONE
    length: Floats  # of each link, in metres; infinite for a connector
    lanes: Floats
    capacity: Floats  # cars a minute, on an ordinary day

    def has_signal(self, node: int) -> bool:
        """Whether a node of the network has a signal that works."""
        return self.node_of[node] != NONE and bool(self.nodes["has_signal"][self.node_of[node]])

    def hinders(self, node: int) -> bool:
        """Whether anyone may have to stop at a node of the network, or meet another stream."""
        if self.node_of[node] == NONE:
            return False
        row = self.nodes[self.node_of[node]]
        count = (row["end_approach"] - row["first_approach"]) * (row["end_way"] - row["first_way"])
        own = self.movement_rules[row["first_rule"] :][: count * (row["first_rule"] != NONE)]
        slowed = ~np.isin(own["kind"], (NONE, PRIORITY)) | (own["first_rival"] < own["end_rival"])
        return bool(slowed.any())

    def find_turns(self, before: int, after: int) -> list[tuple[int, int]]:
        """The approach and the movement of those who turn from one link to another."""
        way = self.road_of[after]
        if way == NONE or self.links[self.approaches[way]["first_link"]] != after:
            return []
        node = self.nodes[self.approaches[way]["tail"]]
        rows = self.approaches[node["first_approach"] : node["end_approach"]]
        return [
            (index, row["first_movement"] + self.approaches[way]["slot"])
            for index, row in enumerate(rows, start=node["first_approach"])
            if row["first_movement"] != NONE and row["end_link"] > row["first_link"]
            if self.links[row["end_link"] - 1] == before
        ]


def build_graph(network: Network, model: Model) -> RoadGraph:
    """The graph, which is the same for every plan and day.

    A hazard only adds ways back to it, so that nothing changes until the hazard comes. Most
    variants of a model have the same graph, so a network's first one is laid out only once.
    """
    given = model.traffic
    settings = TrafficSettings(
        junctions=given.junctions, signals=given.signals, drive_on=given.drive_on
    )
    stops = frozenset(find_stop_nodes(network, model))
    basis = _Basis(settings, model.closures, model.area, stops, model.hazard is not None)
    kept = _get_kept_graph(network)
    graph = kept.get(basis) or _lay_out(network, basis)
    if not kept:
        kept[basis] = graph
    return graph._replace(
        nodes=records.copy_table(graph.nodes, is_hot=True),
        approaches=records.copy_table(graph.approaches, is_hot=True),
        capacity=network.capacities / given.people_per_vehicle,
    )


class _Basis(NamedTuple):
    """All of a model that shapes its graph."""

    settings: TrafficSettings
    closures: tuple[Closure, ...]
    area: Area | None
    stops: frozenset[int]
    has_hazard: bool


@once_a_network
def _get_kept_graph(_: Network) -> dict[_Basis, RoadGraph]:
    return {}


def _lay_out(network: Network, basis: _Basis) -> RoadGraph:
    settings, closures, area, stops, has_hazard = basis
    junctions = Junctions(network, settings)
    shelters = list_shelters(network)
    ends = {*stops, *network.refuges, *find_border(network, area)}
    kept = _nodes_that_matter(network, closures) | junctions.signs.slowing | ends
    chains = find_roads(network, kept, ends | find_shelters_within(network, area))
    ways_back = find_ways_back(network, chains) if has_hazard else {}
    homes = [Chain(NONE, source, ()) for source in network.sources]
    bays = [Chain(NONE, stop, ()) for stop in sorted(stops)]
    rows = [*chains, *homes, *bays, *ways_back.values()]
    rows.sort(key=lambda row: row.head)
    # Roads past a shelter and ways back come last, so they change nothing for those who keep off.
    usual = {*find_reachable(network, chains, past_shelters=False), *homes}
    by_use = sorted(rows, key=lambda row: (row not in usual) * (1 + (row.tail == NONE)))
    used = sorted({*shelters, *(end for row in rows for end in (row.tail, row.head))} - {NONE})
    if len(rows) >= CITY_APPROACHES:
        used = _put_main_roads_first(network, used)
    node_of = np.full(len(network.nodes), NONE)
    node_of[used] = np.arange(len(used))
    rows = [rows[index] for index in node_of[[row.head for row in rows]].argsort(kind="stable")]

    approaches = _approaches(rows, node_of)
    position = {id(row): number for number, row in enumerate(rows)}
    approaches["address"][[position[id(row)] for row in by_use]] = np.arange(len(rows))
    returns = np.full(len(rows), NONE)
    for chain, way_back in ways_back.items():
        returns[position[id(chain)]] = position[id(way_back)]
    roads = np.flatnonzero(approaches["tail"] != NONE)
    ways = roads[np.argsort(approaches["tail"][roads], kind="stable")]
    chained = np.array([link for row in rows for link in row.links], np.int64)
    road_of = np.full(len(network.links), NONE)
    for road in roads:
        road_of[list(rows[road].links)] = road
    mark_roads(network, area, approaches, chained)
    nodes = _nodes(network, area, used, approaches, ways, [position[id(bay)] for bay in bays])
    nodes["has_signal"] = [junctions.signs.controls.get(node) == "signal" for node in used]
    approaches["slot"][ways] = np.arange(len(ways)) - nodes["first_way"][approaches["tail"][ways]]
    arriving = [(row, row.links[-1] if row.links else NONE) for row in rows]
    for chain, way_back in ways_back.items():
        arriving[position[id(way_back)]] = chain, way_back.links[-1]
    leaving = [rows[way] for way in ways.tolist()]
    movement_count = _connect(network, junctions, used, nodes, approaches, arriving, leaving)
    approaches["forks"] *= settings.junctions
    return RoadGraph(
        nodes=nodes,
        movement_count=movement_count,
        movement_rules=junctions.rules,
        conflicts=junctions.conflicts,
        capacity=np.zeros(0),  # it depends on the vehicles' load, so `build_graph` fills it in
        approaches=approaches,
        ways=ways,
        links=chained,
        restrictions=_restrictions(closures, road_of),
        homes=np.array([position[id(home)] for home in homes], np.int64),
        ways_back=returns,
        shelters=np.array(shelters, np.int64),
        places=count_places(network, area),
        node_of=node_of,
        road_of=road_of,
        length=np.array(
            [np.inf if k.road_class == CONNECTOR else k.length or 0.0 for k in network.links]
        ),
        lanes=np.array([link.lanes or 1.0 for link in network.links], np.float64),
    )


def find_stop_nodes(network: Network, model: Model) -> set[int]:
    """Where vehicles may leave the road for a time, and then set out again."""
    stops = {group.via for group in model.groups if group.via is not None}
    if model.fleets:
        stops |= {*list_shelters(network), *find_border(network, model.area)}
        stops |= {*(fleet.depot for fleet in model.fleets)}
        for group in model.groups:
            if group.mode == "pickup":
                is_anywhere = group.share or group.id == RESIDENTS
                stops.update(network.sources if is_anywhere else (), dict(group.people))
    return stops


def _put_main_roads_first(network: Network, nodes: list[int]) -> list[int]:
    """Most moves are on few roads, and are quicker if those lie together in memory."""
    widest = np.zeros(len(network.nodes))
    np.maximum.at(widest, network.heads, network.capacities)
    is_minor = widest[nodes] <= np.median(widest[nodes])
    return [nodes[index] for index in is_minor.argsort(kind="stable")]


def _nodes_that_matter(network: Network, closures: Sequence[Closure]) -> set[int]:
    """Where vehicles start, end, or may have to turn round."""
    closed = [network.links[link] for closure in closures for link in closure.links]
    crashed = [network.links[link] for c in closures if c.crash for link in c.links]
    stops = {*(link.tail for link in closed), *(link.head for link in crashed)}
    return {
        *network.sources,
        *network.shelters,
        *stops,
        *(via for _, via, _ in network.banned_turns),
    }


def _connect(
    network: Network,
    junctions: Junctions,
    used: Sequence[int],
    nodes: Records,
    approaches: Records,
    arriving: Sequence[tuple[Chain, int]],
    leaving: Sequence[Chain],
) -> int:
    """Number the movements of junctions, and of other nodes where a turn is or may be barred.

    It points the `nodes` and `approaches` to them and their rules, and returns how many there are.
    """
    forks = [False] * len(approaches)
    first_rules = []
    bounds = nodes[["first_approach", "end_approach", "first_way", "end_way"]].tolist()
    for number, (first, end, first_way, end_way) in enumerate(bounds):
        ways = leaving[first_way:end_way]
        back = Counter(way.head for way in ways)
        forks[first:end] = [len(ways) - back[chain.tail] > 1 for chain, _ in arriving[first:end]]
        first_rules.append(junctions.lay_out(used[number], arriving[first:end], ways))
    approaches["forks"] = forks & (approaches["tail"] != NONE)
    widths = (nodes["end_way"] - nodes["first_way"]).astype(np.int64)
    sizes = widths * (nodes["end_approach"] - nodes["first_approach"])
    nodes["first_rule"] = np.where(sizes > 0, first_rules, NONE)
    may_bar = (widths > 1) & (sizes <= _MOST_MOVEMENTS)
    has_bans = np.isin(used, [via for _, via, _ in network.banned_turns])
    sizes *= (nodes["first_rule"] != NONE) | may_bar | has_bans
    nodes["first_movement"] = np.where(sizes > 0, sizes.cumsum() - sizes, NONE)
    heads = approaches["head"]
    offsets = (np.arange(len(approaches)) - nodes["first_approach"][heads]) * widths[heads]
    for name in ("first_movement", "first_rule"):
        approaches[name] = np.where(nodes[name][heads] == NONE, NONE, nodes[name][heads] + offsets)
    return int(sizes.sum())


def _approaches(rows: Sequence[Chain], node_of: Integers) -> Records:
    table = records.new_table(len(rows), records.APPROACH)
    table["head"] = node_of[[row.head for row in rows]]
    table["tail"] = [NONE if row.tail == NONE else node_of[row.tail] for row in rows]
    ends = np.cumsum([0, *(len(row.links) for row in rows)])
    table["first_link"] = ends[:-1]
    table["end_link"] = ends[1:]
    return table


def _nodes(
    network: Network,
    area: Area | None,
    used: Sequence[int],
    approaches: Records,
    ways: Integers,
    bays: Sequence[int],
) -> Records:
    table = records.new_table(len(used), records.NODE)
    numbers = np.arange(len(used) + 1)
    for name, nodes in (("approach", approaches["head"]), ("way", approaches["tail"][ways])):
        bounds = np.searchsorted(nodes, numbers)
        table[f"first_{name}"] = bounds[:-1]
        table[f"end_{name}"] = bounds[1:]
    table["original"] = used
    mark_nodes(network, area, table)
    table["through"] = [network.nodes[node].through for node in used]
    approaches["leads_on"] = table["through"][approaches["head"]]
    table["bay"] = NONE
    table["bay"][approaches["head"][list(bays)]] = bays
    table["feeder"] = _feeders(table, approaches, ways)
    return table


def _feeders(nodes: Records, approaches: Records, ways: Integers) -> list[bool]:
    """The nodes of dead ends and the like, where drivers have no choice and need no directions."""
    is_plain = (nodes["shelter"] == NONE) & (nodes["bay"] == NONE) & (nodes["outside"] == 0)
    forced = ((nodes["end_way"] - nodes["first_way"] == 1) & is_plain).tolist()
    unsettled = np.bincount(approaches["head"][ways], minlength=len(nodes)).tolist()
    feeders = [False] * len(nodes)
    waiting = [node for node, count in enumerate(unsettled) if not count]
    while waiting:
        node = waiting.pop()
        if forced[node]:
            feeders[node] = True
            onward = approaches["head"][ways[nodes["first_way"][node]]]
            unsettled[onward] -= 1
            if not unsettled[onward]:
                waiting.append(onward)
    return feeders


def _restrictions(closures: Sequence[Closure], road_of: Integers) -> Records:
    rows = [
        (number, road_of[link], to_clock(c.at), to_clock(c.until), c.known, c.crash, c.capacity)
        for number, c in enumerate(closures)
        for link in c.links
        if road_of[link] != NONE
    ]
    return np.array(rows, records.RESTRICTION)
