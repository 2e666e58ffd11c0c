"""A time before which no plan without contraflow clears a town, in the traffic model.

A link is of use only from when a vehicle can first reach it, until the last moment that leaves time
to reach a shelter, and in that window it admits one vehicle a headway. The bound is the least
deadline at which a maximum flow through these windows carries every vehicle. Queues and junctions
can only add to it. It holds at mean conditions.
"""

import math
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra, maximum_flow

from evacsel.network.roads import Network
from evacsel.simulation.model import Model

_PRECISION = 1e-4  # of the bound, as a share


def find_traffic_bound(network: Network, model: Model, closed: Collection[int]) -> float | None:
    """The bound in minutes, or None if no routing gets everyone to a shelter.

    It holds where everyone is told at minute 0, and drives a car to a shelter.
    """
    rooms = [network.nodes[shelter].places for shelter in network.shelters]
    if None not in rooms and sum(filter(None, rooms)) < network.people:
        return None
    flow = _WindowedFlow(network, model, closed)
    if not flow.carries_all(math.inf):
        return None
    low = float(flow.trips.max())
    high = max(low, 1e-3)
    while not flow.carries_all(high):
        low = high
        high *= 2
    while high - low > _PRECISION * high:
        middle = (low + high) / 2
        if flow.carries_all(middle):
            high = middle
        else:
            low = middle
    last_ready = _last_ready(model, len(network.sources), int(flow.vehicles.max()))
    return math.floor(100 * max(low, last_ready + float(flow.trips.min())) + 1e-6) / 100


def _last_ready(model: Model, sources: int, most_vehicles: int) -> float:
    """A minute before which some vehicle is not ready, since they spread evenly over the curve."""
    share = 1 - min(0.5 / sources, 1 / most_vehicles)
    for (start, low), (end, high) in zip(model.mobilisation, model.mobilisation[1:], strict=False):
        if low < share <= high:
            return start + (end - start) * (share - low) / (high - low)
    return 0.0


class _WindowedFlow:
    """The flow network: the town's nodes, and after them one that feeds and one that drains."""

    def __init__(self, network: Network, model: Model, closed: Collection[int]) -> None:
        settings = model.traffic
        nodes = network.nodes
        usable = np.array([nodes[k.head].through or nodes[k.head].shelter for k in network.links])
        usable[list(closed)] = False
        self.size = len(nodes)
        self.tails = network.tails[usable]
        self.heads = network.heads[usable]
        self.sources = np.array(network.sources)
        self.shelters = np.array(network.shelters)
        times = network.times[usable] * model.slowdown
        self.rates = network.capacities[usable] / model.slowdown
        self.rates *= (1 - settings.background) / settings.people_per_vehicle
        to_shelter = self._least_times(self.heads, self.tails, times, self.shelters)
        from_source = self._least_times(self.tails, self.heads, times, self.sources)
        self.trips = to_shelter[self.sources]
        self.unusable = from_source[self.tails] + times + to_shelter[self.heads]  # minutes

        people = np.array([nodes[source].people for source in network.sources])
        vehicles = (people / settings.people_per_vehicle + 0.5).astype(int)
        self.vehicles = np.clip(vehicles, 1, people)  # nobody waits for one that is empty
        self.total = int(self.vehicles.sum())
        lightest = int((people // self.vehicles).min())
        # One that let people out at another shelter may end here with fewer than any began with.
        spare = len(self.shelters) if (people > self.vehicles).any() else 0
        self.rooms = [
            self.total
            if node.places is None or not lightest
            else (node.places - node.people) // lightest + spare
            for node in (nodes[shelter] for shelter in network.shelters)
        ]

    def carries_all(self, deadline: float) -> bool:
        """Whether every vehicle can be at a shelter by then."""
        in_time = np.isfinite(self.unusable) & (self.unusable <= deadline + 1e-9)
        admitted = np.floor((deadline - self.unusable[in_time]) * self.rates[in_time] + 1e-6) + 1
        feed = self.size
        drain = self.size + 1
        tails = [self.tails[in_time], np.full(len(self.sources), feed), self.shelters]
        heads = [self.heads[in_time], self.sources, np.full(len(self.shelters), drain)]
        capacities = np.minimum(np.concatenate([admitted, self.vehicles, self.rooms]), self.total)
        graph = csr_array(
            (capacities.astype(np.int32), (np.concatenate(tails), np.concatenate(heads))),
            shape=(self.size + 2, self.size + 2),
        )
        return bool(maximum_flow(graph, feed, drain).flow_value == self.total)

    def _least_times(
        self,
        starts: NDArray[np.int64],
        ends: NDArray[np.int64],
        times: NDArray[np.float64],
        roots: NDArray[np.int64],
    ) -> NDArray[np.float64]:
        # SciPy would add up parallel links, so only the quickest of each pair of nodes is given.
        by_time = np.argsort(times, kind="stable")
        _, first = np.unique((starts * self.size + ends)[by_time], return_index=True)
        kept = by_time[first]
        graph = csr_array((times[kept], (starts[kept], ends[kept])), shape=(self.size, self.size))
        return np.asarray(dijkstra(graph, indices=roots, min_only=True))
