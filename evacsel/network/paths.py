"""Shortest paths through a network, in one fixed order.

Paths are ordered by mean time, then by their number of links, then by their links' rows in the
file. They pass no node with `through = no`, and only the shelters that they are allowed to. This is
plain Python because graph libraries do not settle ties in a stated order, and take longer to import
than most networks take to search.
"""

import math
from collections import deque
from collections.abc import Collection, Iterator
from functools import cached_property
from heapq import heappop, heappush
from itertools import islice

from evacsel.network.roads import Network

LinkPath = tuple[int, ...]  # positions in `Network.links`

TIE = 1e-9  # minutes within which two paths are equally short


class Adjacency:
    """The links that can be used, as lists by node. Paths may pass the shelters `passing`."""

    def __init__(
        self, network: Network, closed: Collection[int] = (), passing: Collection[int] = ()
    ) -> None:
        self.network = network
        self.tail = [link.tail for link in network.links]
        self.head = [link.head for link in network.links]
        self.time = [link.time for link in network.links]
        self.passable = [node.through and not node.shelter for node in network.nodes]
        for shelter in passing:
            self.passable[shelter] = network.nodes[shelter].through
        self.leaving: list[list[int]] = [[] for _ in network.nodes]
        self.entering: list[list[int]] = [[] for _ in network.nodes]
        closed = set(closed)
        for index, link in enumerate(network.links):
            if link.tail != link.head and index not in closed:
                self.leaving[link.tail].append(index)
                self.entering[link.head].append(index)

    def minutes(self, path: LinkPath) -> float:
        """A path's mean travel time."""
        return math.fsum(map(self.time.__getitem__, path))


class ShortestPaths:
    """The shortest paths from every node to the nearest of some goals."""

    def __init__(self, adjacency: Adjacency, goals: Collection[int]) -> None:
        self.adjacency = adjacency
        self.goals = frozenset(goals)
        self.minutes = self._dijkstra()  # by node; infinite where there is no path

    def _may_enter(self, node: int) -> bool:
        return self.adjacency.passable[node] or node in self.goals

    def _dijkstra(self) -> list[float]:
        """Each node's minutes to the nearest goal, by Dijkstra's algorithm run backwards."""
        adjacency = self.adjacency
        left = [0.0 if node in self.goals else math.inf for node in range(len(adjacency.passable))]
        queue = [(0.0, goal) for goal in sorted(self.goals)]
        while queue:
            minutes, node = heappop(queue)
            if minutes > left[node] or not self._may_enter(node):
                continue
            for link in adjacency.entering[node]:
                tail = adjacency.tail[link]
                further = minutes + adjacency.time[link]
                if further < left[tail]:
                    left[tail] = further
                    heappush(queue, (further, tail))
        return left

    def _detour(self, link: int) -> float:
        """The minutes lost by taking this link, against the shortest path from its start."""
        adjacency = self.adjacency
        ahead = adjacency.time[link] + self.minutes[adjacency.head[link]]
        return ahead - self.minutes[adjacency.tail[link]]

    @cached_property
    def _next(self) -> dict[int, int]:
        """Breadth first over the links that lose no time, which settles ties by link count."""
        first = dict.fromkeys(self.goals, -1)
        ring: Collection[int] = self.goals
        while ring:
            outer: dict[int, int] = {}
            for node in filter(self._may_enter, ring):
                for link in self.adjacency.entering[node]:
                    tail = self.adjacency.tail[link]
                    if tail not in first and self._detour(link) <= TIE:
                        outer[tail] = min(link, outer.get(tail, link))
            first.update(outer)
            ring = outer
        return first

    def shortest_path(self, start: int, avoiding: Collection[int] = ()) -> LinkPath | None:
        """The shortest path from `start` that enters none of the nodes to avoid."""
        path = self._follow_tree(start)
        if path is None or not any(self.adjacency.head[link] in avoiding for link in path):
            return path
        return self.search(start, avoiding)

    def _follow_tree(self, node: int) -> LinkPath | None:
        if node not in self._next:
            return None
        path = []
        while (link := self._next[node]) >= 0:
            path.append(link)
            node = self.adjacency.head[link]
        return tuple(path)

    def _onward(self, node: int, avoiding: Collection[int]) -> Iterator[tuple[int, int]]:
        for link in self.adjacency.leaving[node]:
            head = self.adjacency.head[link]
            if self.minutes[head] < math.inf and head not in avoiding and self._may_enter(head):
                yield link, head

    def search(self, start: int, avoiding: Collection[int] = ()) -> LinkPath | None:
        """As `shortest_path`, and right also after links of the adjacency were made slower."""
        # A* finds the least time lost on the way to each node that could lie on the answer.
        lost: dict[int, float] = {}
        least = math.inf
        queue = [(0.0, start)]
        while queue and queue[0][0] <= least + TIE:
            minutes, node = heappop(queue)
            if node in lost:
                continue
            lost[node] = minutes
            if node in self.goals:
                least = min(least, minutes)
                continue
            for link, head in self._onward(node, avoiding):
                if head not in lost:
                    heappush(queue, (minutes + self._detour(link), head))
        if least == math.inf:
            return None
        # Breadth first and in row order, the first goal met is met by the path that wins the tie.
        paths: dict[int, LinkPath] = {start: ()}
        waiting = deque([start])
        while (node := waiting.popleft()) not in self.goals:
            for link, head in self._onward(node, avoiding):
                tight = head in lost and lost[node] + self._detour(link) <= lost[head] + TIE
                if tight and head not in paths:
                    paths[head] = (*paths[node], link)
                    waiting.append(head)
        return paths[node]

    def k_shortest_paths(self, start: int, k: int) -> Iterator[LinkPath]:
        """The `k` shortest paths from `start` with no node twice, each found when asked for."""
        return islice(self._simple_paths(start), k)

    def _simple_paths(self, start: int) -> Iterator[LinkPath]:
        """Every path from `start` with no node twice, shortest first.

        This is Yen's method with Lawler's partition. The paths not yet given are grouped by where
        they first leave those given. A group stands in the queue as its prefix followed by the
        shortest path on, which none of its members beats. Only if that comes first and crosses
        itself is a search needed.
        """
        adjacency = self.adjacency
        if start not in self._next:
            return
        # (minutes, the prefix, the rest if it is known)
        queue: list[tuple[float, LinkPath, LinkPath | None]] = [(self.minutes[start], (), None)]
        while queue:
            prefix, rest = self._pop_first(queue, start)
            nodes = [start, *(adjacency.head[link] for link in prefix)]
            passed = set(nodes)
            if any(adjacency.head[link] in passed for link in rest):
                if (around := self.search(nodes[-1], passed)) is not None:
                    heappush(queue, (adjacency.minutes(prefix + around), prefix, around))
                continue
            yield prefix + rest
            minutes = adjacency.minutes(prefix)
            for taken in rest:
                for link, head in self._onward(adjacency.tail[taken], passed):
                    if link != taken:
                        least = minutes + adjacency.time[link] + self.minutes[head]
                        heappush(queue, (least, (*prefix, link), None))
                prefix += (taken,)
                minutes += adjacency.time[taken]
                passed.add(adjacency.head[taken])

    def _pop_first(
        self, queue: list[tuple[float, LinkPath, LinkPath | None]], start: int
    ) -> tuple[LinkPath, LinkPath]:
        tied = []
        latest = queue[0][0] + TIE
        while queue and queue[0][0] <= latest:
            minutes, prefix, rest = heappop(queue)
            if rest is None:
                rest = self._follow_tree(self.adjacency.head[prefix[-1]] if prefix else start) or ()
            tied.append((len(prefix) + len(rest), prefix + rest, minutes, prefix, rest))
        first = min(tied)
        for entry in tied:
            if entry is not first:
                heappush(queue, entry[2:])
        return first[3:]
