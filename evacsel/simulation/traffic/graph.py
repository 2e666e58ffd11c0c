"""A network as the traffic model sees it: roads between the nodes at which something happens."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.network.roads import CONNECTOR, Network
from evacsel.simulation.model import Closure, Model
from evacsel.simulation.traffic import records
from evacsel.simulation.traffic.chains import Chain, find_reachable, find_roads, find_ways_back
from evacsel.simulation.traffic.junctions import CLEARANCES, NO_SIDE, Layout, lay_out_junctions
from evacsel.simulation.traffic.records import NONE, UNLIMITED, Records, to_clock

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]


class RoadGraph(NamedTuple):
    """Nodes are numbered anew, and approaches are in the order of the nodes that they lead to."""

    nodes: Records
    approaches: Records
    ways: Integers  # the roads that leave each node
    links: Integers  # the links of each road
    restrictions: Records
    homes: Integers  # for each of the network's sources, its approach
    ways_back: Integers  # for each approach, the one by which vehicles return from it, or NONE
    places: Integers  # for each shelter, less the people who live there
    node_of: Integers  # for each of the network's nodes, its number here, or NONE
    road_of: Integers  # for each of the network's links, its road, or NONE
    length: Floats  # of each link, in metres; infinite for a connector
    lanes: Floats


def build_graph(network: Network, model: Model) -> RoadGraph:
    """The graph, which is the same for every plan and day.

    A hazard only adds ways back to it, so that nothing changes until the hazard comes.
    """
    closures = model.closures
    chains = find_roads(network, _nodes_that_matter(network, closures))
    ways_back = find_ways_back(network, chains) if model.hazard else {}
    homes = [Chain(NONE, source, ()) for source in network.sources]
    rows = [*chains, *homes, *ways_back.values()]
    rows.sort(key=lambda row: row.head)
    ends = {end for row in rows for end in (row.tail, row.head)}
    used = sorted({*network.shelters, *ends} - {NONE})
    node_of = np.full(len(network.nodes), NONE)
    node_of[used] = np.arange(len(used))

    layouts = lay_out_junctions(network, chains)
    approaches = _approaches(rows, layouts, node_of)
    position = {id(row): number for number, row in enumerate(rows)}
    returns = np.full(len(rows), NONE)
    for chain, way_back in ways_back.items():
        returns[position[id(chain)]] = position[id(way_back)]
        side = layouts[chain.tail].sides.get(chain, NO_SIDE - 1) + 1
        approaches["head_side"][position[id(way_back)]] = side
    # Roads past a shelter and ways back come last, so they change nothing for those who keep off.
    usual = {*find_reachable(network, chains, past_shelters=False), *homes}
    order = np.argsort(
        [(row not in usual) * (1 + (row.tail == NONE)) for row in rows], kind="stable"
    )
    approaches["address"][order] = np.arange(len(rows))
    roads = np.flatnonzero(approaches["tail"] != NONE)
    ways = roads[np.argsort(approaches["tail"][roads], kind="stable")]
    chained = np.array([link for row in rows for link in row.links], np.int64)
    road_of = np.full(len(network.links), NONE)
    for road in roads:
        road_of[list(rows[road].links)] = road
    shelters = [network.nodes[node] for node in network.shelters]
    return RoadGraph(
        nodes=_nodes(network, used, layouts, approaches, ways),
        approaches=approaches,
        ways=ways,
        links=chained,
        restrictions=_restrictions(closures, road_of),
        homes=np.array([position[id(home)] for home in homes], np.int64),
        ways_back=returns,
        places=np.array([UNLIMITED if s.places is None else s.places - s.people for s in shelters]),
        node_of=node_of,
        road_of=road_of,
        length=np.array(
            [np.inf if k.road_class == CONNECTOR else k.length or 0.0 for k in network.links]
        ),
        lanes=np.array([link.lanes or 1.0 for link in network.links], np.float64),
    )


def _nodes_that_matter(network: Network, closures: Sequence[Closure]) -> set[int]:
    """Where vehicles start, end, or may have to turn round."""
    closed = [network.links[link] for closure in closures for link in closure.links]
    return {*network.sources, *network.shelters, *(link.tail for link in closed)}


def _approaches(rows: Sequence[Chain], layouts: Sequence[Layout], node_of: Integers) -> Records:
    table = np.zeros(len(rows), records.APPROACH)
    table["head"] = node_of[[row.head for row in rows]]
    table["tail"] = [NONE if row.tail == NONE else node_of[row.tail] for row in rows]
    table["head_side"] = [layouts[row.head].sides.get(row, NO_SIDE - 1) + 1 for row in rows]
    table["tail_side"] = [layouts[row.tail].sides.get(row, NO_SIDE) for row in rows]
    ends = np.cumsum([0, *(len(row.links) for row in rows)])
    table["first_link"] = ends[:-1]
    table["end_link"] = ends[1:]
    return table


def _nodes(
    network: Network,
    used: Sequence[int],
    layouts: Sequence[Layout],
    approaches: Records,
    ways: Integers,
) -> Records:
    table = np.zeros(len(used), records.NODE)
    numbers = np.arange(len(used) + 1)
    for name, nodes in (("approach", approaches["head"]), ("way", approaches["tail"][ways])):
        bounds = np.searchsorted(nodes, numbers)
        table[f"first_{name}"] = bounds[:-1]
        table[f"end_{name}"] = bounds[1:]
    shelter_at = {node: position for position, node in enumerate(network.shelters)}
    table["shelter"] = [shelter_at.get(node, NONE) for node in used]
    table["through"] = [network.nodes[node].through for node in used]
    table["mapped"] = [layouts[node].mapped for node in used]
    table["usual_clearance"] = [
        CLEARANCES[network.nodes[node].control] if layouts[node].sides else 0 for node in used
    ]
    table["feeder"] = _feeders(table, approaches, ways)
    return table


def _feeders(nodes: Records, approaches: Records, ways: Integers) -> list[bool]:
    """The nodes of dead ends and the like, where drivers have no choice and need no directions."""
    forced = ((nodes["end_way"] - nodes["first_way"] == 1) & (nodes["shelter"] == NONE)).tolist()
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
        (number, road_of[link], to_clock(c.at), to_clock(c.until), c.known, c.capacity)
        for number, c in enumerate(closures)
        for link in c.links
        if road_of[link] != NONE
    ]
    return np.array(rows, records.RESTRICTION)
