"""The roads on which a plan is carried out, and the same places in another version of them."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any, TypeVar

from evacsel.core.words import first_few
from evacsel.network.by_road import RoadRouter
from evacsel.network.paths import LinkPath
from evacsel.network.place_names import PlaceNames
from evacsel.network.reachability import can_reach, can_reach_shelter, link_ends
from evacsel.network.roads import Network
from evacsel.network.routes import Route, RouteCatalog
from evacsel.network.streets import Streets
from evacsel.network.via import RouteCompleter

T = TypeVar("T")

_MOST_LONE_SOURCES = 8


@dataclass(frozen=True)
class Closure:
    """Links that admit fewer people, or none, for a time. Those already on them go on."""

    links: tuple[int, ...]
    at: float = 0.0
    until: float = math.inf
    capacity: float = 0.0  # the share that is left
    chance: float = 1.0
    known: bool = True  # whether evacuees know of it before they leave
    crash: bool = False  # whether it also holds up those who are on the links already


class Terrain:
    """A network, and the closures that are known when the order is given.

    The plans of a scenario share one, and with it the work of finding paths and the numbers of
    their routes. Each source has so many candidate `routes`. With none, no route is numbered.
    """

    def __init__(self, network: Network, closures: Iterable[Closure] = (), routes: int = 0) -> None:
        self.network = network
        self.routes = routes
        self.closures = tuple(c for c in closures if c.known and c.chance and not c.capacity)
        # A link is *shut* if it is sure to be closed from the order on, for good.
        for_good = (c for c in self.closures if c.chance == 1 and c.at <= 0 and c.until == math.inf)
        self.shut = frozenset(link for closure in for_good for link in closure.links)
        self.router = lru_cache(maxsize=16)(partial(RoadRouter, network))
        self.completer = lru_cache(maxsize=4)(partial(RouteCompleter, network))
        self._remember = lru_cache(maxsize=512)(lambda work, *given: work(self, *given))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.network, self.closures, self.routes)

    def remember(self, work: Callable[..., T], *given: Hashable) -> T:
        """Return `work(terrain, *given)`, which is done again only if it was not done lately."""
        result: T = self._remember(work, *given)
        return result

    @cached_property
    def names(self) -> PlaceNames:
        """The words for its places."""
        return PlaceNames(self.network)

    @cached_property
    def streets(self) -> Streets:
        """Its links as streets."""
        return Streets(self.network)

    @cached_property
    def catalog(self) -> RouteCatalog:
        """The candidate routes, and the numbers of all routes."""
        return RouteCatalog(self.network, self.routes)

    @cached_property
    def zones(self) -> dict[str, tuple[int, ...]]:
        """The sources of each zone, in the order of the file."""
        return dict(sorted(group_sources(self.network).items(), key=lambda zone: zone[1]))

    @cached_property
    def zone_of(self) -> dict[int, str]:
        """Each source's zone."""
        return {source: zone for zone, sources in self.zones.items() for source in sources}

    def number(self, source: int, path: LinkPath) -> Route:
        """The route along a path."""
        return self.catalog.route(source, path) if self.routes else Route(source, 0, path)

    def list_cut_off(self, closed: frozenset[int], goal: int | None = None) -> frozenset[int]:
        """List the sources that these closed links keep from one node, or from every shelter."""
        return self.remember(_list_cut_off, closed, goal)

    def quote(self, nodes: Iterable[int]) -> str:
        """The ids of the first few nodes, for a message."""
        return first_few([f"'{self.network.nodes[node].id}'" for node in nodes])


def _list_cut_off(terrain: Terrain, closed: frozenset[int], goal: int | None) -> frozenset[int]:
    network = terrain.network
    if goal is None:
        served = can_reach_shelter(network.nodes, link_ends(network, closed))
    else:
        served = can_reach(network, closed, goal)
    return frozenset(network.sources) - served


def group_sources(network: Network) -> dict[str, tuple[int, ...]]:
    """The sources of each zone, by name.

    Only the paper's model has sources without a zone. A few each stand for one, and many come
    last, under "".
    """
    lone = sum(not network.nodes[source].zone for source in network.sources)
    groups = defaultdict(list)
    for source in network.sources:
        node = network.nodes[source]
        stand_in = (node.name or f"Node {node.id}") if lone <= _MOST_LONE_SOURCES else ""
        groups[node.zone or stand_in].append(source)
    return {zone: tuple(groups[zone]) for zone in sorted(groups, key=lambda z: (not z, z))}


class MismatchError(Exception):
    """A plan does not fit another network. The message is a clause that says why."""


class Translation:
    """A finder of one network's places in another, by their ids. It raises MismatchError."""

    def __init__(self, old: Network, new: Network) -> None:
        self.old = old
        self.new = new
        self._sources = {new.nodes[source].id: source for source in new.sources}

    def sources(self, sources: Iterable[int]) -> tuple[int, ...]:
        """Those of the sources that have people there."""
        ids = (self.old.nodes[source].id for source in sources)
        return tuple(sorted(self._sources[name] for name in ids if name in self._sources))

    def node(self, index: int) -> int:
        """The same node."""
        name = self.old.nodes[index].id
        if name not in self.new.node_index:
            raise MismatchError(f"there is no node '{name}' there")
        return self.new.node_index[name]

    def link(self, index: int) -> int:
        """The link between the same nodes, since a link's id may be only its row's number.

        Parallel links are matched by id, or else by their order.
        """
        old = self.old
        new = self.new
        link = old.links[index]
        tail = old.nodes[link.tail].id
        head = old.nodes[link.head].id
        options = new.between(new.node_index.get(tail, -1), new.node_index.get(head, -1))
        parallel = old.between(link.tail, link.head)
        if {new.links[i].id for i in options} >= {old.links[i].id for i in parallel}:
            return new.link_index[link.id]
        if len(options) != len(parallel):
            raise MismatchError(f"the link from '{tail}' to '{head}' has no match there")
        return options[parallel.index(index)]

    def route(self, route: Route) -> Route:
        """The same route, as far as its own shelter or one that is new."""
        links = []
        for index in route.links:
            links.append(self.link(index))
            node = self.new.nodes[self.new.links[links[-1]].head]
            was_passed = self.old.nodes[self.old.links[index].head].shelter
            if node.shelter and (index == route.links[-1] or not was_passed):
                return Route(self.node(route.source), route.number, tuple(links))
            if not node.through:
                break
        raise MismatchError(f"a route ends at '{node.id}', which is no shelter there")
