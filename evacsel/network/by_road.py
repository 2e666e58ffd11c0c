"""The routes of an order to leave by one road."""

import math
from collections.abc import Collection, Sequence
from heapq import heapify, heappop, heappush

from evacsel.network.exits import list_limited_shelters
from evacsel.network.paths import Adjacency, LinkPath, ShortestPaths
from evacsel.network.roads import Network


class RoadRouter:
    """A finder of paths by a given link, which use none of the closed links.

    The *trunk* is the link and the shortest path on from it to a shelter. Each source heads for
    the link, and turns onto the trunk where it meets it, so nobody beyond the link doubles back.
    On the way there, drivers may pass a shelter that can fill up, but none with room for all.
    """

    def __init__(self, network: Network, closed: Collection[int] = ()) -> None:
        self.network = network
        self.closed = frozenset(closed)
        self.adjacency = Adjacency(network, self.closed, list_limited_shelters(network))
        self.to_shelters = ShortestPaths(self.adjacency, network.shelters)

    def find_trunk(self, link: int) -> LinkPath | None:
        """Find the path from the link's start to a shelter, or None if the link leads to none."""
        tail = self.adjacency.tail[link]
        head = self.adjacency.head[link]
        is_end = self.network.nodes[tail].shelter and not self.adjacency.passable[tail]
        if link in self.closed or tail == head or is_end:
            return None
        if not (self.adjacency.passable[head] or self.network.nodes[head].shelter):
            return None
        onward = self.to_shelters.shortest_path(head, {tail})
        return None if onward is None else (link, *onward)

    def find_paths(self, sources: Sequence[int], link: int) -> dict[int, LinkPath] | None:
        """Find each source's path. One that cannot reach the trunk takes its shortest path.

        Returns None if the link leads to no shelter, or if a source has no way out at all.
        """
        trunk = self.find_trunk(link)
        if trunk is None:
            return None
        following = self._grow_tree(trunk, sources)
        known: dict[int, LinkPath] = {self.adjacency.head[trunk[-1]]: ()}
        paths = {}
        for source in sources:
            if source in following:
                links = []
                node = source
                while node not in known:
                    links.append(following[node])
                    node = self.adjacency.head[links[-1]]
                paths[source] = known[source] = (*links, *known[node])
            elif path := self.to_shelters.shortest_path(source):
                paths[source] = path
            else:
                return None
        return paths

    def _grow_tree(self, trunk: LinkPath, sources: Sequence[int]) -> dict[int, int]:
        """The next link from each node, by Dijkstra's algorithm run back from the trunk.

        A node of the trunk starts with its minutes from the trunk's start, as if one could drive
        back along it. So a one-way trunk is joined where a two-way one would be.
        """
        adjacency = self.adjacency
        following = {}
        queue = []
        minutes = 0.0
        for link in trunk:
            following[adjacency.tail[link]] = link
            queue.append((minutes, adjacency.tail[link], link))
            minutes += adjacency.time[link]
        heapify(queue)
        best = dict.fromkeys([*following, adjacency.head[trunk[-1]]], -math.inf)
        wanted = set(sources) - following.keys()
        while queue and wanted:
            minutes, node, link = heappop(queue)
            if following.setdefault(node, link) != link:
                continue
            wanted.discard(node)
            for entering in adjacency.entering[node] if adjacency.passable[node] else ():
                tail = adjacency.tail[entering]
                further = minutes + adjacency.time[entering]
                if further < best.get(tail, math.inf):
                    best[tail] = further
                    heappush(queue, (further, tail, entering))
        return following
