"""Where a network is safe: its shelters, its refuges, and all that lies outside the area.

A shelter within the area has no places. A refuge takes people in wherever it is.
"""

import numpy as np
from numpy.typing import NDArray

from evacsel.network.roads import Network
from evacsel.simulation.model import Area
from evacsel.simulation.traffic.records import NONE, UNLIMITED, Records


def list_shelters(network: Network) -> list[int]:
    """The network's shelters, and then the refuges that are not among them."""
    return list(dict.fromkeys((*network.shelters, *network.refuges)))


def find_shelters_within(network: Network, area: Area | None) -> set[int]:
    """The shelters that take nobody in, because they lie within the area and are no refuges."""
    return (
        {*network.shelters}.intersection(area.nodes).difference(network.refuges) if area else set()
    )


def find_border(network: Network, area: Area | None) -> set[int]:
    """The nodes outside the area that a link leads to from within it."""
    within = _is_within(network, area)
    return set(network.heads[within[network.tails] & ~within[network.heads]].tolist())


def count_places(network: Network, area: Area | None) -> NDArray[np.int64]:
    """The free places at each of `list_shelters`."""
    unused = find_shelters_within(network, area)
    free = []
    for index in list_shelters(network):
        node = network.nodes[index]
        has_own = node.refuge and node.refuge_places is not None
        places = 0 if index in unused else node.refuge_places if has_own else node.places
        free.append(UNLIMITED if places is None else max(0, places - node.people * node.shelter))
    return np.array(free, np.int64)


def mark_nodes(network: Network, area: Area | None, nodes: Records) -> None:
    """Mark the graph's nodes, as they are on a day with no hazard."""
    positions = np.full(len(network.nodes), NONE)
    shelters = list_shelters(network)
    positions[shelters] = np.arange(len(shelters))
    nodes["shelter"] = positions[nodes["original"]]
    nodes["refuge"] = np.isin(nodes["original"], network.refuges)
    nodes["is_exit"] = [network.nodes[node].is_exit for node in nodes["original"].tolist()]
    if area:
        nodes["outside"] = nodes["is_safe"] = ~_is_within(network, area)[nodes["original"]]


def mark_roads(
    network: Network, area: Area | None, approaches: Records, links: NDArray[np.int64]
) -> None:
    """Mark the graph's approaches, whose `links` are given, as on a day with no hazard."""
    within = _is_within(network, area)
    so_far = np.append(0, (within[network.tails] | within[network.heads])[links].cumsum())
    approaches["in_area"] = so_far[approaches["end_link"]] > so_far[approaches["first_link"]]
    approaches["keeps_clear"] = approaches["in_area"] == 0


def _is_within(network: Network, area: Area | None) -> NDArray[np.bool_]:
    within = np.zeros(len(network.nodes), np.bool_)
    within[list(area.nodes if area else ())] = True
    return within
