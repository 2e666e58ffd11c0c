"""Routes, what a plan tells one source, and the numbers that routes go by."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from evacsel.core.errors import InputError
from evacsel.network.paths import TIE, Adjacency, LinkPath, ShortestPaths
from evacsel.network.roads import Network


@dataclass(frozen=True, slots=True)
class Route:
    """Links from a source to a shelter, with no node twice. They may pass other shelters."""

    source: int  # position in `Network.nodes`
    number: int  # from 1; within a scenario, one number means one path from this source
    links: tuple[int, ...]  # positions in `Network.links`

    def id(self, network: Network) -> str:
        """The name that users know it by: `SOURCE:NUMBER`."""
        return f"{network.nodes[self.source].id}:{self.number}"

    def nodes(self, network: Network) -> tuple[int, ...]:
        """The nodes that it passes, from the source to the shelter."""
        return (self.source, *(network.links[link].head for link in self.links))

    def shelter(self, network: Network) -> int:
        """The node at which it ends."""
        return network.links[self.links[-1]].head

    def time(self, network: Network) -> float:
        """Its mean travel time in minutes, with no queues."""
        return math.fsum(network.links[link].time for link in self.links)

    def capacity(self, network: Network) -> float:
        """The capacity of its narrowest link, in people a minute."""
        return min(network.links[link].capacity for link in self.links)


@dataclass(frozen=True, slots=True)
class Opening:
    """A route as a plan opens it."""

    route: Route
    start: float = 0.0  # nobody sets out on it before this minute
    share: float | None = None  # a source's routes all have shares, adding up to 1, or none has

    @property
    def source(self) -> int:
        """The node whose people take it."""
        return self.route.source


@dataclass(frozen=True, slots=True)
class FreeOrder:
    """An order that leaves the way to the drivers, which only the traffic model can follow."""

    source: int  # position in `Network.nodes`
    goal: int | None = None  # a shelter, or a node with a connector to one; None: any shelter
    start: float = 0.0  # nobody sets out before this minute
    share: float = 1.0  # of the source's people


class RouteCatalog:
    """The routes of each source, with one number for each path.

    A source's `count` quickest routes are its candidates, numbered from 1. Other paths get the
    numbers after `count`, in the order in which they are asked for.
    """

    def __init__(self, network: Network, count: int) -> None:
        self.network = network
        self.count = count
        self.paths = ShortestPaths(Adjacency(network), network.shelters)
        self._found: dict[int, tuple[list[Route], Iterator[LinkPath]]] = {}
        self._others: dict[int, dict[LinkPath, Route]] = {}

    def candidates(self, source: int) -> Iterator[Route]:
        """The source's candidates in order, each found when it is first needed."""
        if source not in self._found:
            self._found[source] = ([], self.paths.k_shortest_paths(source, self.count))
        found, more = self._found[source]
        for index in range(self.count):
            if index == len(found):
                if (path := next(more, None)) is None:
                    break
                found.append(Route(source, index + 1, path))
            yield found[index]
        if not found:
            raise InputError(
                f"The people at node '{self.network.nodes[source].id}' can reach no shelter. "
                "Add a link that leads out, or a shelter."
            )

    def route(self, source: int, path: LinkPath) -> Route:
        """The route along a path, with the number that it has or a new one."""
        others = self._others.setdefault(source, {})
        if path not in others:
            minutes = self.paths.adjacency.minutes
            for candidate in self.candidates(source):
                if candidate.links == path:
                    return candidate
                if minutes(candidate.links) > minutes(path) + TIE:
                    break
            others[path] = Route(source, self.count + len(others) + 1, path)
        return others[path]

    def reserve_number(self, route: Route) -> None:
        """Take note of a route that an earlier catalog numbered, so that it keeps its number."""
        if route.number > self.count > 0:
            self._others.setdefault(route.source, {})[route.links] = route
