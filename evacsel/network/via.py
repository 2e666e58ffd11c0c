"""From the stops that a written route names to a whole path."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache

from evacsel.network.paths import Adjacency, LinkPath, ShortestPaths
from evacsel.network.roads import Network

ANY_SHELTER = -1


class RouteError(ValueError):
    """Why a written route is none. The caller knows the file and the line."""


@dataclass(frozen=True, slots=True)
class Stop:
    """A node that a written route names."""

    node: int  # position in `Network.nodes`, or ANY_SHELTER
    by: int | None = None  # the link that leads there from the stop before, if one was named


class RouteCompleter:
    """A filler of the gaps between stops, by shortest paths over links that are not closed."""

    def __init__(self, network: Network, closed: Collection[int] = ()) -> None:
        self.network = network
        self.closed = frozenset(closed)
        self.adjacency = Adjacency(network, self.closed, passing=network.shelters)
        self.paths_to = lru_cache(maxsize=64)(self._shortest_paths_to)

    def _shortest_paths_to(self, goal: int) -> ShortestPaths:
        return ShortestPaths(
            self.adjacency, self.network.shelters if goal == ANY_SHELTER else [goal]
        )

    def _name(self, node: int) -> str:
        return "a shelter" if node == ANY_SHELTER else f"'{self.network.nodes[node].id}'"

    def path(self, source: int, stops: Sequence[Stop]) -> LinkPath:
        """The path from the source through every stop, with no node twice."""
        written = stops[0].node == source
        if written:
            stops = stops[1:]
        self._check(source, stops)
        avoiding = {source, *(stop.node for stop in stops)}
        path: list[int] = []
        here = source
        for index, stop in enumerate(stops):
            avoiding.discard(stop.node)
            leg = self._step(here, stop) if written or index else None
            leg = leg or self.paths_to(stop.node).shortest_path(here, avoiding)
            if leg is None:
                raise RouteError(self._no_path_message(here, stop.node))
            path += leg
            avoiding.update(self.adjacency.head[link] for link in leg)
            here = stop.node
        return tuple(path)

    def joining_path(self, source: int, stops: Sequence[Stop]) -> LinkPath:
        """The path of a source beyond the first stop, which joins the route on meeting it."""
        if stops[0].node in (source, ANY_SHELTER) or len(stops) == 1:
            return self.path(source, stops)
        trunk = self.path(stops[0].node, stops)
        places = {self.adjacency.tail[link]: place for place, link in enumerate(trunk)}
        if source in places:
            return trunk[places[source] :]
        self._check(source, stops)
        approach = self.paths_to(stops[0].node).shortest_path(source)
        for count, link in enumerate(approach or (), start=1):
            if self.adjacency.head[link] == self.adjacency.head[trunk[-1]]:
                break  # it would pass its own shelter, and come back to it
            if approach and self.adjacency.head[link] in places:
                return approach[:count] + trunk[places[self.adjacency.head[link]] :]
        raise RouteError(self._no_path_message(source, stops[0].node))

    def _check(self, source: int, stops: Sequence[Stop]) -> None:
        nodes = self.network.nodes
        seen = {source}
        last = stops[-1].node if stops else source
        if last != ANY_SHELTER and not nodes[last].shelter:
            shelters = [nodes[shelter].id for shelter in self.network.shelters]
            if len(shelters) > 12:
                shelters[12:] = ["…"]
            raise RouteError(
                f"the route ends at {self._name(last)}, which is not a shelter. "
                f"End it with one of: {', '.join(shelters)}."
            )
        for stop in stops[:-1]:
            name = self._name(stop.node)
            if stop.node == ANY_SHELTER:
                raise RouteError("the route goes on past nearest. End it there.")
            if stop.node in seen:
                raise RouteError(f"the route comes to {name} twice. Take out the loop.")
            if not nodes[stop.node].through:
                raise RouteError(f"the route passes {name}, which has through = no. Go round it.")
            seen.add(stop.node)

    def _step(self, here: int, stop: Stop) -> LinkPath | None:
        """Two neighbours in a row mean the link between them, even if a way round is quicker."""
        links = self.network.between(here, stop.node) if stop.by is None else (stop.by,)
        if usable := [link for link in links if link not in self.closed]:
            quickest = min(self.adjacency.time[link] for link in usable)
            return (next(link for link in usable if self.adjacency.time[link] == quickest),)
        if links:
            raise RouteError(
                f"the route goes from {self._name(here)} to {self._name(stop.node)}, which this "
                "plan reverses. Under reverse, name the direction that gives up its lanes."
            )
        return None

    def _no_path_message(self, start: int, goal: int) -> str:
        ends = f"from {self._name(start)} to {self._name(goal)}"
        if self.paths_to(goal).shortest_path(start) is not None:
            return f"every way {ends} crosses the rest of the route. Name other nodes, or fewer."
        also = ", and this plan reverses some" if self.closed else ""
        return (
            f"there is no way {ends}. Links are one-way{also}; "
            "a route passes no node with through = no."
        )
