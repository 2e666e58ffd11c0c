"""The streets that bear each name: their pieces, their directions, and the ways along them."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from heapq import heappop, heappush
from itertools import permutations, product

from evacsel.network.compass import Compass
from evacsel.network.paths import LinkPath
from evacsel.network.roads import CONNECTOR, Network
from evacsel.network.streets import list_street_names

_GAP = 150.0  # metres of other road, such as a roundabout, across which a street goes on
_LONGEST_JOG = 500.0  # metres, from the end of one long piece of a street to the next
_JOG_SHARE = 0.2  # of the shorter of those two
_U_TURN = 135  # degrees, between the two sides of a divided road
_STRAIGHT_ON = 60  # degrees, across a gap
_MOST_PIECES = 20  # of one name, among which jogs are looked for
_OTHER_ROAD = 20  # times as costly as the street itself, on a way along it


@dataclass(frozen=True)
class Street:
    """Links of one name that hang together. Namesakes elsewhere in town are other streets."""

    name: str
    links: tuple[int, ...]  # in both directions
    nodes: frozenset[int]
    runs: tuple[LinkPath, ...]  # each in its order of travel, the longest first. It may skip a gap


class StreetIndex:
    """A network's streets by name. Names that differ only in case are one."""

    def __init__(self, network: Network, compass: Compass) -> None:
        self.network = network
        self._compass = compass
        self._links: dict[str, list[int]] = defaultdict(list)
        self.names: dict[str, str] = {}  # as first spelled, by their lower case
        for index, link in enumerate(network.links):
            for key, name in {name.casefold(): name for name in list_street_names(link)}.items():
                self.names.setdefault(key, name)
                self._links[key].append(index)
        self._streets: dict[str, list[Street]] = {}

    def find(self, name: str) -> list[Street]:
        """Find the streets of this name, the longest first."""
        key = name.casefold()
        if key not in self._streets and key in self._links:
            self._streets[key] = self._build(self.names[key], self._links[key])
        return self._streets.get(key, [])

    def list_links(self, name: str) -> list[int]:
        """List the links of all streets of this name."""
        return self._links.get(name.casefold(), [])

    def list_ends(self, links: Iterable[int]) -> frozenset[int]:
        """List the nodes at which any of the links start or end."""
        own = [self.network.links[link] for link in links]
        return frozenset(node for link in own for node in (link.tail, link.head))

    def list_nodes(self, run: LinkPath) -> list[int]:
        """List a run's nodes in its order of travel."""
        ends = (
            node for k in run for node in (self.network.links[k].tail, self.network.links[k].head)
        )
        nodes: list[int] = []
        for node in ends:
            if not nodes or nodes[-1] != node:
                nodes.append(node)
        return nodes

    def measure(self, links: Iterable[int]) -> float:
        """The length of some links, in a unit that serves only to compare them."""
        return sum(self._sizes[link] for link in links)

    def bearing(self, run: LinkPath) -> float | None:
        """The direction from a run's start to its end, or None if it has none."""
        links = self.network.links
        return self._compass.bearing(links[run[0]].tail, links[run[-1]].head)

    def list_near(self, start: int, within: float = _GAP) -> set[int]:
        """List the nodes within so many metres of one, by any road and in either direction."""
        metres = {start: 0.0}
        queue = [(0.0, start)]
        while queue:
            gone, node = heappop(queue)
            for link in (self.network.links[index] for index in self._touching[node]):
                other = link.head if link.tail == node else link.tail
                if link.length is not None and gone + link.length < metres.get(other, within):
                    metres[other] = gone + link.length
                    heappush(queue, (metres[other], other))
        return set(metres)

    def find_way(self, own: set[int], starts: Collection[int], ends: Collection[int]) -> LinkPath:
        """Find the shortest way along a street's links, or none. It may skip their gaps."""
        if way := self._search(starts, ends, lambda link: 1 if link in own else None):
            return way
        parts = self._join(self.list_ends(own), self._pair_ends(own))
        if not {parts[node] for node in starts}.isdisjoint(parts[node] for node in ends):
            return ()  # it is one-way
        way = self._search(starts, ends, lambda link: 1 if link in own else _OTHER_ROAD)
        along = tuple(link for link in way if link in own)
        return along if 3 * self.measure(along) >= self.measure(way) else ()

    def _search(
        self, starts: Collection[int], ends: Collection[int], weigh: Callable[[int], int | None]
    ) -> LinkPath:
        queue: list[tuple[float, int, LinkPath]] = [(0.0, node, ()) for node in sorted(starts)]
        done = set()
        while queue:
            cost, node, way = heappop(queue)
            if node in ends:
                return way
            if node not in done:
                done.add(node)
                for index in self._touching[node]:
                    link = self.network.links[index]
                    if link.tail == node and link.head not in done and (weight := weigh(index)):
                        further = cost + weight * self._sizes[index]
                        heappush(queue, (further, link.head, (*way, index)))
        return ()

    def _build(self, name: str, links: list[int]) -> list[Street]:
        nodes = self.list_ends(links)
        near = {node: self.list_near(node) & nodes for node in nodes}
        for one, other in self._list_straight_gaps(links, nodes):
            near[one].add(other)
        streets = self._gather(name, links, near)
        jogs = list(self._list_jogs(streets))
        for one, other in jogs:
            near[one].add(other)
        return self._gather(name, links, near) if jogs else streets

    def _list_jogs(self, streets: list[Street]) -> Iterator[tuple[int, int]]:
        """The end of each piece, and the start of another that goes on from it a little aside."""
        links = self.network.links
        for one, other in permutations(streets[:_MOST_PIECES], 2):
            for before, after in product(one.runs[:2], other.runs[:2]):
                end, start = links[before[-1]].head, links[after[0]].tail
                metres = (sum(links[k].length or 0 for k in run) for run in (before, after))
                reach = min(_LONGEST_JOG, _JOG_SHARE * min(metres))
                bend = self._bend(before, after)
                if bend is not None and bend < _STRAIGHT_ON and start in self.list_near(end, reach):
                    yield end, start

    def _gather(self, name: str, links: list[int], near: dict[int, set[int]]) -> list[Street]:
        nodes = list(near)
        gaps = [(node, other) for node in nodes for other in near[node]]
        parts = self._join(nodes, [*self._pair_ends(links), *gaps])
        by_part = defaultdict(list)
        for link in links:
            by_part[parts[self.network.links[link].tail]].append(link)
        return [
            Street(name, tuple(own), self.list_ends(own), self._chain(own, near))
            for own in sorted(by_part.values(), key=self.measure, reverse=True)
        ]

    def _list_straight_gaps(
        self, links: list[int], nodes: frozenset[int]
    ) -> Iterator[tuple[int, int]]:
        """The ends of each link of another name, such as a bridge, by which a street goes on."""
        network = self.network
        own = set(links)
        for before in links:
            for gap in self._touching[network.links[before].head]:
                tail, head = network.links[gap].tail, network.links[gap].head
                if gap not in own and tail == network.links[before].head and head in nodes:
                    for after in own.intersection(self._touching[head]):
                        bends = self._bend((before,), (gap,)), self._bend((gap,), (after,))
                        is_straight = all(b is not None and b < _STRAIGHT_ON / 2 for b in bends)
                        if network.links[after].tail == head and is_straight:
                            yield tail, head

    def _pair_ends(self, links: Iterable[int]) -> list[tuple[int, int]]:
        return [(self.network.links[link].tail, self.network.links[link].head) for link in links]

    @staticmethod
    def _join(nodes: Iterable[int], pairs: Iterable[tuple[int, int]]) -> dict[int, int]:
        """For each node, one that stands for all those that the pairs join it to."""
        parent = {node: node for node in nodes}

        def find_root(node: int) -> int:
            while parent[node] != node:
                parent[node] = parent[parent[node]]
                node = parent[node]
            return node

        for one, other in pairs:
            parent[find_root(one)] = find_root(other)
        return {node: find_root(node) for node in parent}

    def _chain(self, links: list[int], near: dict[int, set[int]]) -> tuple[LinkPath, ...]:
        """Put links into runs. At a fork, a run goes on by the straightest."""
        after: dict[int, int] = {}
        before: dict[int, int] = {}
        for *_, one, other in sorted(self._list_sequels(links, near)):
            if one not in after and other not in before:
                after[one] = other
                before[other] = one
        runs = []
        done: set[int] = set()
        for link in sorted(links, key=before.__contains__):  # only a ring has no first link
            run = []
            while link >= 0 and link not in done:
                done.add(link)
                run.append(link)
                link = after.get(link, -1)
            if run:
                runs.append(tuple(run))
        return tuple(sorted(runs, key=self.measure, reverse=True))

    def _list_sequels(
        self, links: list[int], near: dict[int, set[int]]
    ) -> Iterator[tuple[bool, float, int, int]]:
        """The pairs of links that may follow each other: whether across a gap, and the bend."""
        network = self.network
        leaving = defaultdict(list)
        for link in links:
            leaving[network.links[link].tail].append(link)
        entered = {network.links[link].head for link in links}
        for one in links:
            tail, head = network.links[one].tail, network.links[one].head
            onward = [link for link in leaving[head] if network.links[link].head != tail]
            for other in onward:
                bend = self._bend((one,), (other,))
                if bend is None and len(onward) == 1:
                    yield False, 0.0, one, other
                elif bend is not None and (bend < _U_TURN or network.between(head, tail)):
                    yield False, bend, one, other
            for node in () if onward else near[head] - {head, tail}:
                for other in leaving[node]:
                    is_first = node not in entered or len(leaving[node]) == 1
                    bend = self._bend((one,), (other,))
                    if is_first and bend is not None and bend < _STRAIGHT_ON:
                        yield True, bend, one, other

    def _bend(self, one: LinkPath, other: LinkPath) -> float | None:
        arriving, leaving = self.bearing(one), self.bearing(other)
        return None if arriving is None or leaving is None else measure_angle(arriving, leaving)

    @cached_property
    def _sizes(self) -> list[float]:
        lengths = [link.length for link in self.network.links if link.road_class != CONNECTOR]
        has_lengths = None not in lengths
        return [((k.length or 0) if has_lengths else k.time) + 1e-9 for k in self.network.links]

    @cached_property
    def _touching(self) -> dict[int, list[int]]:
        """The real roads at each node."""
        touching = defaultdict(list)
        for index, link in enumerate(self.network.links):
            if link.road_class != CONNECTOR:
                touching[link.tail].append(index)
                touching[link.head].append(index)
        return touching


def measure_angle(one: float, other: float) -> float:
    """The degrees between two bearings, from 0 to 180."""
    return abs((other - one + 180) % 360 - 180)
