"""The shortest path in time to a shelter with room, for people whom their plan has failed."""

import heapq
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.core.jit import kernel
from evacsel.network.roads import Network
from evacsel.simulation.conditions import Conditions
from evacsel.simulation.model import NEVER, SLACK
from evacsel.simulation.point_queue.workspace import Records, Workspace


class Graph(NamedTuple):
    """A network as arrays, in compressed sparse rows."""

    first: NDArray[np.int64]  # each node's links out are out[first[node] : first[node + 1]]
    out: NDArray[np.int64]
    tails: NDArray[np.int64]
    heads: NDArray[np.int64]
    through: NDArray[np.bool_]
    shelter: NDArray[np.int64]  # the node's position among the shelters, or −1


def build_graph(network: Network) -> Graph:
    """Build the arrays of a network."""
    out = np.argsort(network.tails, kind="stable")
    shelter = np.full(len(network.nodes), -1)
    shelter[list(network.shelters)] = np.arange(len(network.shelters))
    return Graph(
        np.searchsorted(network.tails[out], np.arange(len(network.nodes) + 1)),
        out,
        network.tails,
        network.heads,
        np.array([node.through for node in network.nodes]),
        shelter,
    )


def find_shortest_path(
    graph: Graph,
    workspace: Workspace,
    conditions: Conditions,
    origin: int,
    tick: int,
    excluded: NDArray[np.bool_],
    places: NDArray[np.int64],
) -> tuple[int, ...] | None:
    """Find the links of the quickest path from `origin`, at `tick`, to a shelter with `places`.

    It uses no `excluded` link. It may pass a full shelter, and wait for a known closure to end.
    Returns None if there is no such path.
    """
    ticks = conditions.time / workspace.scalars[0]["step"]
    roads = workspace.links, workspace.closures, conditions.closed, ticks, excluded
    node, last_link = _run_dijkstra(graph, *roads, places, origin, float(tick))
    if node < 0:
        return None
    links = []
    while node != origin:
        links.append(int(last_link[node]))
        node = graph.tails[links[-1]]
    return tuple(reversed(links))


@kernel
def _run_dijkstra(
    graph: Graph,
    links: Records,
    closures: Records,
    closed: NDArray[np.bool_],
    ticks: NDArray[np.float64],
    excluded: NDArray[np.bool_],
    places: NDArray[np.int64],
    origin: int,
    start: float,
) -> tuple[int, NDArray[np.int64]]:
    """Dijkstra's algorithm by time of arrival: the shelter, or −1, and each node's last link."""
    reached = np.full(len(graph.through), np.inf)
    last_link = np.full(len(graph.through), -1)
    reached[origin] = start
    frontier = [(start, origin)]
    while frontier:
        now, node = heapq.heappop(frontier)
        if now > reached[node]:
            continue
        if graph.shelter[node] >= 0 and places[graph.shelter[node]] > 0:
            return node, last_link
        if node != origin and not graph.through[node]:
            continue
        for link in graph.out[graph.first[node] : graph.first[node + 1]]:
            leave = now
            index = links[link].first
            while index < links[link].end:
                closure = closures[index]
                index += 1
                is_shut = closed[closure.closure] and closure.share == 0
                if is_shut and closure.begin <= math.ceil(leave - SLACK) < closure.end:
                    leave = float(closure.end)
                    index = links[link].first
            head = graph.heads[link]
            arrival = leave + ticks[link]
            if not excluded[link] and leave < NEVER and arrival < reached[head] - SLACK:
                reached[head] = arrival
                last_link[head] = link
                heapq.heappush(frontier, (arrival, head))
    return -1, last_link
