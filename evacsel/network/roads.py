"""The road network: nodes with people and shelters, and one-way links between them."""

import re
import weakref
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")

# At a `stop` the roads of a lower class stop, or all if they are of one class.
Control = Literal["", "signal", "stop", "all-way", "roundabout"]
Sign = Literal["", "stop", "yield", "priority"]
Modes = Literal["", "car", "walk"]  # who may use a link; "" for both
Turn = tuple[int, int, int]  # the positions of three nodes: from, via and to
Point = tuple[float, float]  # x and y, in the network's coordinate system

CONNECTOR = "connector"  # the class of a virtual link, which stands for no real road
_EXIT = re.compile(r"\bexit( \d+)?$", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Node:
    """A junction, a home or a shelter."""

    id: str
    people: int = 0
    shelter: bool = False
    places: int | None = None  # None: room for everyone
    name: str = ""
    x: float | None = None
    y: float | None = None
    zone: str = ""
    through: bool = True  # False: routes may start or end here, but not pass
    control: Control = ""
    refuge: bool = False  # a last resort, which withstands the hazard
    refuge_places: int | None = None  # None: as many as `places`

    @property
    def label(self) -> str:
        """Its name, or its id if it has none."""
        return self.name or self.id

    @property
    def is_exit(self) -> bool:
        """Whether it is a shelter that only stands for a road out of the map, and so holds nobody.

        It has no limit, and is called as `import` calls them: `Skyway exit` or `Skyway exit 2`.
        """
        return self.shelter and self.places is None and bool(_EXIT.search(self.label))


@dataclass(frozen=True, slots=True)
class Link:
    """One direction of a road between two nodes."""

    id: str  # from the file, else the link's number among the rows, from 1
    tail: int  # positions in `Network.nodes`
    head: int
    capacity: float  # people a minute, above 0
    time: float  # minutes, 0 or more
    capacity_sd: float | None = None  # None: the scenario's share of the mean
    time_sd: float | None = None
    name: str = ""
    # The paper's model does not read the rest.
    length: float | None = None  # metres on the ground
    lanes: float | None = None  # in this direction
    road_class: str = ""
    geometry: tuple[Point, ...] = ()  # from tail to head, both included; empty: a straight line
    sign: Sign = ""  # that its drivers meet at its head
    bridge: bool = False
    modes: Modes = ""  # "walk" only in `Network.footways`


@dataclass(frozen=True)
class Network:
    """Nodes and links in file order. Code refers to both by position, and users by id."""

    nodes: tuple[Node, ...]
    links: tuple[Link, ...]
    crs: str = ""  # the coordinate system of x and y, as pyproj reads it; empty: not known
    # Only while scenarios are compared: the most people that each node has in any of them. They
    # then have the same sources, some of which may be empty, and so the same random numbers.
    most_people: tuple[int, ...] = ()
    banned_turns: tuple[Turn, ...] = ()
    # What only walkers may use is kept apart, so that nothing that moves cars can meet it. A
    # footway leads both ways, and its ends are positions in `nodes + footway_nodes`.
    footways: tuple[Link, ...] = ()
    footway_nodes: tuple[Node, ...] = ()  # those that are on no road; nobody lives at one

    @cached_property
    def sources(self) -> tuple[int, ...]:
        """Nodes whose people have to move. Those who live at a shelter are safe from the start."""
        people = self.most_people or [node.people for node in self.nodes]
        return tuple(i for i, node in enumerate(self.nodes) if people[i] and not node.shelter)

    @cached_property
    def shelters(self) -> tuple[int, ...]:
        """The nodes at which people are safe."""
        return tuple(i for i, node in enumerate(self.nodes) if node.shelter)

    @cached_property
    def refuges(self) -> tuple[int, ...]:
        """The nodes that protect people from the hazard. A shelter may be one too."""
        return tuple(i for i, node in enumerate(self.nodes) if node.refuge)

    @cached_property
    def people(self) -> int:
        """How many people there are, those who live at a shelter included."""
        return sum(node.people for node in self.nodes)

    @cached_property
    def node_index(self) -> dict[str, int]:
        """Each node's position, by id."""
        return {node.id: i for i, node in enumerate(self.nodes)}

    @cached_property
    def link_index(self) -> dict[str, int]:
        """Each link's position, by id."""
        return {link.id: i for i, link in enumerate(self.links)}

    @cached_property
    def tails(self) -> NDArray[np.int64]:
        """The node at which each link starts."""
        return np.array([link.tail for link in self.links], dtype=np.int64)

    @cached_property
    def heads(self) -> NDArray[np.int64]:
        """The node at which each link ends."""
        return np.array([link.head for link in self.links], dtype=np.int64)

    @cached_property
    def capacities(self) -> NDArray[np.float64]:
        """Each link's mean capacity, in people a minute."""
        return np.array([link.capacity for link in self.links], dtype=np.float64)

    @cached_property
    def times(self) -> NDArray[np.float64]:
        """Each link's mean travel time, in minutes."""
        return np.array([link.time for link in self.links], dtype=np.float64)

    @cached_property
    def _by_ends(self) -> dict[tuple[int, int], list[int]]:
        by_ends = defaultdict(list)
        for i, link in enumerate(self.links):
            by_ends[link.tail, link.head].append(i)
        return dict(by_ends)

    def between(self, tail: int, head: int) -> tuple[int, ...]:
        """The links from one node to another, in file order."""
        return tuple(self._by_ends.get((tail, head), ()))

    @cached_property
    def banned_movements(self) -> frozenset[tuple[int, int]]:
        """The banned turns, each as the link that it comes from and the link that it goes to."""
        return frozenset(
            (before, after)
            for start, via, end in self.banned_turns
            for before in self.between(start, via)
            for after in self.between(via, end)
        )

    def link_label(self, index: int) -> str:
        """A link as users read it, such as `High Street (Abbey → Market)`."""
        link = self.links[index]
        ends = f"{self.nodes[link.tail].label} → {self.nodes[link.head].label}"
        if len(self.between(link.tail, link.head)) > 1:
            ends += f", link {link.id}"
        return f"{link.name} ({ends})" if link.name else ends


def once_a_network(function: Callable[[Network], T]) -> Callable[[Network], T]:
    """Keep a function's result for as long as its network lives. It must not hold the network."""
    results: dict[int, T] = {}  # by identity, since a large network is slow to hash

    @wraps(function)
    def recall(network: Network) -> T:
        if id(network) not in results:
            results[id(network)] = function(network)
            weakref.finalize(network, results.pop, id(network), None)
        return results[id(network)]

    return recall
