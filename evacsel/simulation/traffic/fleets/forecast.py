"""What a dispatcher can know beforehand: driving times on empty roads, and the hazard's forecast.

Nothing here is of one day, so no dispatcher gains by knowing a day's luck. Times are in minutes,
and a *place* is a position among the nodes that have a bay.
"""

import math
from collections.abc import Collection, Sequence
from functools import cached_property
from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.network.paths import Adjacency
from evacsel.network.roads import Network
from evacsel.simulation.hazard import Hazard, HazardCase
from evacsel.simulation.model import Model
from evacsel.simulation.traffic.graph import Floats
from evacsel.simulation.traffic.safety import find_border, find_shelters_within

# The hazard's speeds that are weighed, in standard deviations. Its usual speed has half the weight,
# so that nobody is left behind on an ordinary day for the sake of a rare one.
_DEVIATIONS = np.linspace(-3, 3, 25)
_WEIGHTS = np.exp(-(_DEVIATIONS**2) / 2)
_WEIGHTS = (_WEIGHTS / _WEIGHTS.sum() + (_DEVIATIONS == 0)) / 2
_LEAST_DOUBT = 0.05  # a share of the time, since no drive takes just what was planned


class PickupRisk(NamedTuple):
    """The chance that a vehicle which leaves a pick-up at some minute is too late."""

    minutes: Sequence[float] = ()  # rising
    chances: Sequence[float] = (0.0,)  # before the first of them, and from each on
    cut_off: float = math.inf  # from when it is more likely than not


class DrivingTimes:
    """The minutes between places on empty roads, with some links shut."""

    def __init__(
        self, network: Network, model: Model, nodes: Sequence[int], shut: Collection[int]
    ) -> None:
        from scipy.sparse import csr_array

        # A node that may not be passed is left from a twin of its own, to which no link leads.
        count = len(network.nodes)
        starts = np.arange(count) + count * np.array([not node.through for node in network.nodes])
        quickest: dict[tuple[int, int], float] = {}
        for index, link in enumerate(network.links):
            if index not in shut:
                ends = link.head, int(starts[link.tail])
                quickest[ends] = min(link.time * model.slowdown, quickest.get(ends, math.inf))
        heads, tails = np.array(list(quickest), np.int32).reshape(-1, 2).T
        self._backwards = csr_array((list(quickest.values()), (heads, tails)), (2 * count,) * 2)
        self._nodes = list(nodes)
        self._starts = starts[self._nodes]
        shelters = _list_usual_shelters(network, model)
        self._shelters = [place for place, node in enumerate(nodes) if node in shelters]
        self._to: dict[int, NDArray[np.float32]] = {}

    def to(self, place: int) -> NDArray[np.float32]:
        """The minutes from each place to one. They are infinite where there is no way."""
        if place not in self._to:
            self._to[place] = self._search([place])[0]
        return self._to[place]

    @cached_property
    def to_safety(self) -> tuple[list[float], list[int]]:
        """For each place, the minutes to the nearest shelter, and that shelter's place."""
        minutes, nearest = self._search(self._shelters)
        return minutes.tolist(), np.searchsorted(self._nodes, nearest).tolist()

    def _search(self, goals: Sequence[int]) -> tuple[NDArray[np.float32], NDArray[np.int32]]:
        from scipy.sparse.csgraph import dijkstra

        nodes = [self._nodes[goal] for goal in goals]
        minutes, _, nearest = dijkstra(
            self._backwards, indices=nodes, min_only=True, return_predecessors=True
        )
        minutes = minutes[self._starts].astype(np.float32)
        minutes[goals] = 0.0
        return minutes, nearest[self._starts]


def _list_usual_shelters(network: Network, model: Model) -> set[int]:
    """Where vehicles are expected to unload. A refuge is a last resort."""
    shelters = set(network.shelters) - find_shelters_within(network, model.area)
    return shelters - set(network.refuges) or find_border(network, model.area) or shelters


class HazardForecast:
    """When each node must be left, by all the hazard's cases and speeds together."""

    def __init__(self, network: Network, model: Model, hazard: Hazard) -> None:
        roads = Adjacency(network)
        shelters = _list_usual_shelters(network, model)
        self._last = np.array(
            [_last_minutes(roads, shelters, model.slowdown, case) for case in hazard.cases]
        )
        doubt = math.sqrt(math.log1p(hazard.cv**2) + _LEAST_DOUBT**2)
        self._speeds = np.exp(doubt * _DEVIATIONS)

    def risk_at(self, node: int, order_at: float) -> PickupRisk:
        """The risk at a node, on a clock that starts at one of the hazard's minutes."""
        minutes = (self._last[:, node, None] / self._speeds).ravel()
        weights = np.tile(_WEIGHTS, len(self._last)) / len(self._last)
        order = np.argsort(minutes)[: np.count_nonzero(minutes < np.inf)]
        minutes, chances = minutes[order] - order_at, weights[order].cumsum()
        cut_off = minutes[chances > 0.5 + 1e-9].min(initial=np.inf)
        return PickupRisk(minutes.tolist(), [0.0, *chances.tolist()], float(cut_off))


def _last_minutes(
    roads: Adjacency, shelters: set[int], slowdown: float, case: HazardCase
) -> Floats:
    """The hazard's last minute at which a vehicle can leave each node and stay ahead of it."""
    network = roads.network
    last = np.full(len(network.nodes), -np.inf)
    waiting = [(-case.nodes[node], node) for node in shelters]
    heapify(waiting)
    while waiting:
        negative, node = heappop(waiting)
        if -negative <= last[node]:
            continue
        last[node] = -negative
        if roads.passable[node] or network.nodes[node].shelter:
            for link in roads.entering[node]:
                tail = roads.tail[link]
                cleared_by = min(last[node], case.links[link], case.nodes[tail])
                heappush(waiting, (roads.time[link] * slowdown - cleared_by, tail))
    return last
