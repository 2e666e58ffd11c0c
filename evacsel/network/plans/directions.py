"""What a zone is told, in words: when each part of it leaves, by which streets, and for where.

The words hold for everyone whom they speak to. A zone is split into parts wherever its homes take
different bridges or main roads, and each part is told all of its own.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from evacsel.core.words import counted, join_words, listed
from evacsel.network.exits import find_exit
from evacsel.network.paths import LinkPath
from evacsel.network.plans.plan import Plan, SourceOrder
from evacsel.network.plans.terrain import Terrain
from evacsel.network.plans.ways import ByRoad, SetRoute, Way
from evacsel.network.roads import CONNECTOR
from evacsel.network.routes import FreeOrder, Opening
from evacsel.network.streets import is_landmark, list_street_names

ANY_ROAD = "any road"
FEW_SOURCES = 8  # up to here, a zone is told its side streets too
_MOST_HOMES = 3  # that name a part in a sentence
_MOST_SET_ROUTES = 8  # that one sentence spells out, where no rule lies behind them
_MOST_STOPS = 7  # that name a route whose streets have no names


@dataclass(frozen=True)
class Part:
    """Some homes of a zone that are told the same."""

    sources: tuple[int, ...]
    start: float
    share: float | None  # of their people, if the plan fixes one
    streets: tuple[str, ...] | None  # in their order. None: drivers choose
    exit: int | None  # None: any


@dataclass(frozen=True)
class Directions:
    """A zone's orders in words."""

    parts: tuple[Part, ...]
    way: str  # "by any road"
    whole: str  # "wait 20 minutes, then leave by any road"
    is_complete: bool = True  # False: the sentence refers to a list of each place's routes

    @property
    def start(self) -> float:
        """The minute at which its first people may leave."""
        return min(part.start for part in self.parts)

    @property
    def exit(self) -> int | None:
        """The exit for all of it, if that is fixed."""
        exits = {part.exit for part in self.parts}
        return exits.pop() if len(exits) == 1 else None


class _Branch(NamedTuple):
    """What the parts have in common that one clause is for."""

    start: float
    share: float | None
    exit: int | None
    is_free: bool
    rank: int  # among a source's routes that are alike in the rest


def name_zone(terrain: Terrain, zone: str) -> str:
    """A zone as the subject of a sentence."""
    return zone or ("Everyone else" if len(terrain.zones) > 1 else "Everyone")


def name_zones(zones: Sequence[str]) -> str:
    """One or two zones by name, and more by their number."""
    return join_words(zones) if len(zones) <= 2 and all(zones) else counted(len(zones), "zone")


def name_minutes(minutes: float) -> str:
    """Such as "1 minute" or "7.5 minutes"."""
    return "1 minute" if minutes == 1 else f"{round(minutes, 1):g} minutes"


def write_directions(
    plan: Plan, sources: Sequence[int], ways: Collection[Way], zone: str
) -> Directions:
    """Put into words what a plan tells some sources of a zone, which it gives these ways."""
    return _Writer(plan, sources, ways, len(plan.terrain.zones.get(zone, sources))).write()


class _Writer:
    def __init__(
        self, plan: Plan, sources: Sequence[int], ways: Collection[Way], zone_size: int
    ) -> None:
        self.terrain = plan.terrain
        self.network = plan.terrain.network
        self.names = plan.terrain.names
        self.zone_size = zone_size
        self.marked = {way.link for way in ways if isinstance(way, ByRoad)}
        self.is_by_rule = not any(isinstance(way, SetRoute) for way in ways)
        self.paths: dict[_Branch, dict[int, LinkPath]] = defaultdict(dict)
        for source in sources:
            for order in self._list_open(plan.get_orders(source)):
                self._add(order)

    def _list_open(self, orders: Sequence[SourceOrder]) -> Sequence[SourceOrder]:
        """Nobody takes a route that is shut. They take their others, or else find a way."""
        shut = self.terrain.shut
        usable = [o for o in orders if isinstance(o, FreeOrder) or shut.isdisjoint(o.route.links)]
        if len(usable) == len(orders):
            return orders
        routes = [Opening(o.route, o.start) for o in usable if isinstance(o, Opening)]
        return routes or [FreeOrder(orders[0].source, start=min(o.start for o in orders))]

    def _add(self, order: SourceOrder) -> None:
        share = None if order.share == 1 else order.share
        if isinstance(order, FreeOrder):
            branch = _Branch(order.start, share, order.goal, True, 0)
            path: LinkPath = ()
        else:
            path = order.route.links
            goal = find_exit(self.network, path[-1], self.names.exits)
            branch = _Branch(order.start, share, goal, False, 0)
        while order.source in self.paths[branch]:
            branch = branch._replace(rank=branch.rank + 1)
        self.paths[branch][order.source] = path

    def write(self) -> Directions:
        branches = {branch: self._split(branch) for branch in sorted(self.paths, key=_by_start)}
        parts = tuple(part for own in branches.values() for part in own)
        starts = sorted({part.start for part in parts})
        is_complete = self.is_by_rule or len(parts) <= _MOST_SET_ROUTES
        is_complete &= all(part.streets != () or self.is_by_rule for part in parts)
        way = self._spell_out(branches, len(starts) > 1) if is_complete else self._refer_to_list()
        if len(starts) > 1:
            whole = f"leave in stages, {way}"
        elif starts[0]:
            whole = f"wait {name_minutes(starts[0])}, then leave {way}"
        else:
            whole = f"leave now, {way}"
        return Directions(parts, way, whole + "".join(self._warn_of_closures()), is_complete)

    # From paths to parts

    def _split(self, branch: _Branch) -> list[Part]:
        """Split a branch's homes by their streets, the part with the most people first."""
        paths = self.paths[branch]
        users = Counter(link for path in paths.values() for link in path)
        told = {
            link
            for link, count in users.items()
            if self.zone_size <= FEW_SOURCES
            or 2 * count > len(paths)
            or link in self.marked
            or is_landmark(self.network.links[link])
        }
        groups = defaultdict(list)
        for source, path in paths.items():
            streets = None if branch.is_free else self._list_streets(path, told, len(paths))
            groups[streets].append(source)
        parts = [Part(tuple(own), *branch[:2], key, branch.exit) for key, own in groups.items()]
        return sorted(parts, key=lambda part: -self._count_people(part.sources))

    def _list_streets(self, path: LinkPath, told: set[int], homes: int) -> tuple[str, ...]:
        """The streets of a path's links that are to be told. With no names, the places passed."""
        streets: list[str] = []
        for index in (index for index in path if index in told):
            link = self.network.links[index]
            own = list_street_names(link)
            if not own and index in self.marked:
                own = [self.names.name_road([index])]
            streets += sorted(own, key=lambda name: [name] != streets[-1:])
        if streets or (homes > 1 and (self.is_by_rule or self.zone_size > FEW_SOURCES)):
            return tuple(name for name, _ in groupby(streets))
        stops = [self.network.nodes[self.network.links[link].tail].label for link in path[1:]]
        if not stops:
            return ("the direct road",)
        if len(stops) > _MOST_STOPS or self.names.locate(self.network.links[path[0]].tail):
            return (f"way of {self.names.name_waypoints(path[1:]) or stops[0]}",)
        return (f"way of {' → '.join(stops)}",)

    def _count_people(self, sources: Collection[int]) -> int:
        return sum(self.network.nodes[source].people for source in sources)

    # From parts to words

    def _spell_out(self, branches: dict[_Branch, list[Part]], with_starts: bool) -> str:
        """A clause for each branch. One whose homes have an earlier clause too is a choice."""
        text = ""
        told: set[int] = set()
        for branch, parts in branches.items():
            homes = self.paths[branch]
            when = f"after {name_minutes(branch.start)}" if branch.start else "now"
            words = [
                "" if branch.share is None else f"{max(branch.share, 0.01):.0%}",
                when if with_starts else "",
                self._write_way(branch, parts),
            ]
            is_choice = branch.share is None and not told.isdisjoint(homes)
            text += ("; or " if is_choice else "; ") * bool(text) + " ".join(filter(None, words))
            told.update(homes)
        return text

    def _write_way(self, branch: _Branch, parts: list[Part]) -> str:
        """Such as "by Town Bridge and Ridge Road, for the school (from Abbey, first by …)"."""
        homes = list(self.paths[branch])
        who = "" if len(homes) == self.zone_size else f"{self._name_homes(homes)} "
        goal = "" if branch.exit is None else f", for {self.names.name_exit(branch.exit)}"
        if branch.is_free:
            return f"{who}by {ANY_ROAD}{goal}"
        ways = [part.streets or () for part in parts]
        common = 0
        while all(len(w) > common and w[-1 - common] == ways[0][-1 - common] for w in ways):
            common += 1
        stem = [self._add_heading(name, branch) for name in ways[0][len(ways[0]) - common :]]
        approaches = [
            f"{self._name_homes(part.sources)}{', first' * bool(stem)} by {join_words(own)}"
            for part, way in zip(parts, ways, strict=True)
            if (own := way[: len(way) - common])
        ]
        if all(ways) and not stem:
            return "; ".join(approach + goal for approach in approaches)
        text = f"{who}by {join_words(stem) or 'the shortest way'}{goal}"
        return f"{text} ({'; '.join(approaches)})" if approaches else text

    def _add_heading(self, street: str, branch: _Branch) -> str:
        """The street that an order is about gets its direction, if all take it that way."""
        for link in self.marked:
            is_it = street in list_street_names(self.network.links[link])
            if is_it and all(link in path for path in self.paths[branch].values()):
                return f"{street} {self.names.name_heading([link])}".strip()
        return street

    def _name_homes(self, sources: Sequence[int]) -> str:
        most = FEW_SOURCES if self.zone_size <= FEW_SOURCES else _MOST_HOMES
        return f"from {self.names.name_homes(sources, most)}"

    def _refer_to_list(self) -> str:
        exits = {branch.exit for branch in self.paths if branch.exit is not None}
        goals = [self.names.name_exit(node) for node in sorted(exits)]
        return f"each place by its own listed route, for {listed(goals, 4)}"

    def _warn_of_closures(self) -> Iterator[str]:
        """Say what to do about a road of the routes that is known to close for a time, or may."""
        used = {link for paths in self.paths.values() for path in paths.values() for link in path}
        for closure in self.terrain.closures:
            links = [k for k in closure.links if k in used]
            if links := [k for k in links if self.network.links[k].road_class != CONNECTOR]:
                verb = "is" if closure.chance == 1 else "may be"
                when = f" from minute {closure.at:g}" * (closure.at > 0)
                what = "take any other road then"
                if closure.until < math.inf:
                    when += f" until minute {closure.until:g}"
                    what = "wait for it to open"
                yield f". Note that {self.names.name_road(links[:1])}, {verb} shut{when}: {what}"


def _by_start(branch: _Branch) -> float:
    return branch.start
