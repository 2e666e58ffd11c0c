"""Streets: their names, and which link goes on from which."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations

from evacsel.network.compass import Compass
from evacsel.network.paths import LinkPath
from evacsel.network.roads import CONNECTOR, Link, Network, once_a_network

_SHARPEST_BEND = 45  # degrees, at a junction, of a street that has no name to go by
_SIDE_STREETS = ("residential", "unclassified", "service", "living_street", "track", CONNECTOR)
_CROSSING = re.compile(r"bridge|viaduct|causeway|tunnel|\bford\b", re.IGNORECASE)


def street_name(link: Link) -> str:
    """The name of the link's street: the first, where the importer has joined several."""
    return "" if link.road_class == CONNECTOR else link.name.partition(" / ")[0].strip()


def list_street_names(link: Link) -> list[str]:
    """The names of all the streets that the link runs along."""
    names = [] if link.road_class == CONNECTOR else link.name.split(" / ")
    return list(filter(None, map(str.strip, names)))


def is_landmark(link: Link) -> bool:
    """Whether it is a bridge or a main road. A road of no known class may be either."""
    is_bridge = link.bridge or bool(_CROSSING.search(link.name))
    return is_bridge or link.road_class not in _SIDE_STREETS


@once_a_network
def list_streets_by_node(network: Network) -> list[list[str]]:
    """The names of the streets that meet at each node, the widest first."""
    streets: list[list[str]] = [[] for _ in network.nodes]
    for link in sorted(network.links, key=lambda link: -link.capacity):
        for node in (link.tail, link.head):
            if (name := street_name(link)) and name not in streets[node]:
                streets[node].append(name)
    return streets


class Streets:
    """The real roads of a network, as streets that run on through junctions."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._compass = Compass(network)
        # For each node, the widest link to or from each of its neighbours.
        self.legs: dict[int, dict[int, Link]] = defaultdict(dict)
        for link in sorted(network.links, key=lambda link: link.capacity):
            if link.road_class != CONNECTOR and link.tail != link.head:
                self.legs[link.tail][link.head] = link
                self.legs[link.head][link.tail] = link
        self._onward: dict[int, dict[int, int]] = {}

    def split_into_runs(self, links: Iterable[int]) -> list[LinkPath]:
        """Group links into runs along one street, in the order in which they are first given."""
        ends = {k: (self.network.links[k].tail, self.network.links[k].head) for k in links}
        by_ends = {pair: link for link, pair in reversed(ends.items())}
        after = {}
        for (tail, head), link in by_ends.items():
            if (onward := (head, self._onward_at(head).get(tail, -1))) in by_ends:
                after[link] = by_ends[onward]
        before = {second: first for first, second in after.items()}
        runs = []
        done: set[int] = set()
        for link in ends:
            if link not in done:
                first = link
                while first in before and before[first] != link:  # a street may be a ring
                    first = before[first]
                run = [first]
                while run[-1] in after and after[run[-1]] != first:
                    run.append(after[run[-1]])
                done.update(run)
                runs.append(tuple(run))
        return runs

    def follow(self, start: int, end: int) -> list[int] | None:
        """The nodes from one to another along a street, if exactly one street joins them."""
        found = []
        for neighbour in self.legs[start]:
            nodes = [start, neighbour]
            while nodes[-1] not in (start, end, -1):
                nodes.append(self._onward_at(nodes[-1]).get(nodes[-2], -1))
            if nodes[-1] == end:
                found.append(nodes)
        return found[0] if len(found) == 1 else None

    def _onward_at(self, node: int) -> dict[int, int]:
        """For each neighbour of a node, the one to which its street goes on."""
        if node not in self._onward:
            pairs: dict[int, int] = {}
            for _, one, other in sorted(self._possible_pairs(node)):
                if one not in pairs and other not in pairs:
                    pairs[one] = other
                    pairs[other] = one
            self._onward[node] = pairs
        return self._onward[node]

    def _possible_pairs(self, node: int) -> Iterator[tuple[float, int, int]]:
        """The neighbours that may be on one street, each pair after the angle of its bend."""
        if self.network.nodes[node].shelter or not self.network.nodes[node].through:
            return
        legs = self.legs[node]
        for one, other in combinations(legs, 2):
            name = street_name(legs[one])
            bend = self._bend(one, node, other)
            if len(legs) == 2:
                yield 0.0, one, other
            elif name == street_name(legs[other]):
                alike = [leg for leg in legs.values() if leg.capacity == legs[one].capacity]
                is_plain = len(alike) == 2 if bend is None else bend <= _SHARPEST_BEND
                if name or (is_plain and legs[other] in alike):
                    yield bend or 0.0, one, other

    def _bend(self, start: int, node: int, end: int) -> float | None:
        arriving = self._compass.bearing(start, node)
        leaving = self._compass.bearing(node, end)
        if arriving is None or leaving is None:
            return None
        return abs((leaving - arriving + 180) % 360 - 180)
