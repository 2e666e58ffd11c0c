"""What a zone is told, in words: when each part of it leaves, by which streets, and for where.

The words hold for everyone whom they speak to. A zone is split into parts wherever its homes take
different bridges or main roads, and each part is told all of its own.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import dropwhile, groupby
from typing import NamedTuple

from evacsel.core.words import capitalised, counted, join_words, listed
from evacsel.network.exits import find_exit
from evacsel.network.paths import LinkPath
from evacsel.network.plans.plan import Plan, SourceOrder
from evacsel.network.plans.terrain import Terrain
from evacsel.network.plans.ways import ByRoad, SetRoute, Via, Way
from evacsel.network.roads import CONNECTOR
from evacsel.network.routes import FreeOrder, Opening
from evacsel.network.streets import is_landmark, list_street_names

ANY_ROAD = "any road"
FEW_SOURCES = 8  # up to here, a zone's places are all named, and so are its side streets
_MOST_HOMES = 3  # that name a part in a sentence
_MOST_SET_ROUTES = 12  # that one sentence spells out, where no rule lies behind them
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
    told: float = 0.0  # the minute of its first order, which is infinite if it gets none
    warned: float = math.inf  # and that of its first warning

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
    """One of a source's orders, without its streets."""

    start: float
    share: float | None
    exit: int | None
    is_free: bool


class _Clause(NamedTuple):
    """The paths of some sources that have the same branches, on one of those."""

    branch: _Branch
    paths: dict[int, LinkPath]
    is_first: bool  # of those sources' clauses


def name_zone(terrain: Terrain, zone: str) -> str:
    """A zone as the subject of a sentence."""
    return zone or ("Everyone else" if len(terrain.zones) > 1 else "Everyone")


def name_zones(zones: Sequence[str]) -> str:
    """One or two zones by name, and more by their number."""
    return join_words(zones) if len(zones) <= 2 and all(zones) else counted(len(zones), "zone")


def name_minutes(minutes: float) -> str:
    """Such as "1 minute" or "7.5 minutes"."""
    return "1 minute" if minutes == 1 else f"{round(minutes, 1):g} minutes"


def name_timing(told: float, warned: float) -> str:
    """Such as "warned now and ordered at minute 45"."""

    def name(minute: float) -> str:
        return f"at minute {round(minute, 1):g}" if minute else "now"

    if told == math.inf:
        return f"only warned, {name(warned)}" if warned < told else "not told to leave"
    return f"warned {name(warned)} and " * (warned < told) + f"ordered {name(told)}"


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
        self._street_names: dict[int, list[str]] = {}
        self.marked = {way.link for way in ways if isinstance(way, ByRoad)}
        # Route 1 is the shortest way to the nearest shelter, which is a rule too.
        self.is_by_rule = not any(isinstance(w, SetRoute) and w.route.number != 1 for w in ways)
        self.has_stops = any(isinstance(way, Via) and way.stops[1:] for way in ways)
        self.timings: dict[tuple[float, float], list[int]] = defaultdict(list)
        alike: dict[tuple[_Branch, ...], dict[int, tuple[LinkPath, ...]]] = defaultdict(dict)
        for source in sources:
            orders = sorted(self._list_open(plan.get_orders(source)), key=lambda o: o.start)
            branches, paths = zip(*map(self._take_apart, orders), strict=True)
            alike[branches][source] = paths
            self.timings[plan.get_told(source), plan.get_warned(source)].append(source)
        self.clauses = [
            _Clause(branch, {source: own[rank] for source, own in homes.items()}, not rank)
            for branches, homes in sorted(alike.items(), key=lambda item: item[0][0].start)
            for rank, branch in enumerate(branches)
        ]

    def _list_open(self, orders: Sequence[SourceOrder]) -> Sequence[SourceOrder]:
        """Nobody takes a route that is shut. They take their others, or else find a way."""
        shut = self.terrain.shut
        usable = [o for o in orders if isinstance(o, FreeOrder) or shut.isdisjoint(o.route.links)]
        if len(usable) == len(orders):
            return orders
        routes = [Opening(o.route, o.start) for o in usable if isinstance(o, Opening)]
        return routes or [FreeOrder(orders[0].source, start=min(o.start for o in orders))]

    def _take_apart(self, order: SourceOrder) -> tuple[_Branch, LinkPath]:
        share = None if order.share == 1 else order.share
        if isinstance(order, FreeOrder):
            return _Branch(order.start, share, order.goal, is_free=True), ()
        goal = find_exit(self.network, order.route.links[-1], self.names.exits)
        return _Branch(order.start, share, goal, is_free=False), order.route.links

    def write(self) -> Directions:
        split = list(map(self._split, self.clauses))
        parts = tuple(part for own in split for part in own)
        starts = sorted({part.start for part in parts})
        can_be_told = len(parts) <= _MOST_SET_ROUTES and all(part.streets != () for part in parts)
        is_complete = self.is_by_rule or can_be_told
        way = self._spell_out(split, len(starts) > 1) if is_complete else self._refer_to_list()
        told, warned = map(min, zip(*self.timings, strict=True))
        if any(minute for minute, _ in self.timings):
            whole = self._say_when_told(way, starts[0] if len(starts) == 1 else 0)
        elif len(starts) > 1:
            whole = f"leave in stages, {way}"
        elif starts[0]:
            whole = f"wait {name_minutes(starts[0])}, then leave {way}"
        else:
            whole = f"leave now, {way}"
        whole += "".join(self._warn_of_closures())
        return Directions(parts, way, whole, is_complete, told, warned)

    def _say_when_told(self, way: str, hold: float) -> str:
        """The sentence of a zone that is not all ordered at minute 0."""
        leave = f"no earlier than minute {round(hold, 1):g}, " * bool(hold) + way
        if len(self.timings) > 1:
            groups = sorted(self.timings.items())
            whens = [f"those {self._name_homes(own)} are {name_timing(*at)}" for at, own in groups]
            return f"when told, leave {leave}. {capitalised('; '.join(whens))}"
        ((told, warned),) = self.timings
        when = name_timing(told, warned)
        if told < math.inf:
            return f"{when} to leave {leave}"
        return f"{when}, to be ready to leave {leave}" if warned < math.inf else when

    # From paths to parts

    def _split(self, clause: _Clause) -> list[Part]:
        """Split a clause's homes by their streets, the part with the most people first.

        A path is told from its first link that is a landmark or that most of them take. The side
        streets before that are the shortest way there, unless they were chosen on purpose.
        """
        branch, paths, _ = clause
        users = Counter(link for path in paths.values() for link in path)
        is_in_full = self.zone_size <= FEW_SOURCES and (self.has_stops or not self.is_by_rule)
        minor = {
            link
            for link, count in users.items()
            if not (is_in_full or 2 * count > len(paths) or link in self.marked)
            and not is_landmark(self.network.links[link])
        }
        groups = defaultdict(list)
        for source, path in paths.items():
            streets = self._list_streets(dropwhile(minor.__contains__, path))
            if path and not streets and (len(paths) == 1 or is_in_full):
                streets = (self._name_stops(path),)
            groups[None if branch.is_free else streets].append(source)
        parts = [Part(tuple(own), *branch[:2], key, branch.exit) for key, own in groups.items()]
        return sorted(parts, key=lambda part: -self._count_people(part.sources))

    def _list_streets(self, links: Iterable[int]) -> tuple[str, ...]:
        streets: list[str] = []
        for index in links:
            own = self._names_of(index)
            if not own and index in self.marked:
                own = [self.names.name_road([index])]
            streets += sorted(own, key=lambda name: [name] != streets[-1:])
        return tuple(name for name, _ in groupby(streets))

    def _name_stops(self, path: LinkPath) -> str:
        """A path whose streets have no names, by the places that it passes."""
        stops = [self.network.nodes[self.network.links[link].tail].label for link in path[1:]]
        if not stops:
            return "the direct road"
        if len(stops) > _MOST_STOPS or self.names.locate(self.network.links[path[0]].tail):
            return f"way of {self.names.name_waypoints(path[1:]) or stops[0]}"
        return f"way of {' → '.join(stops)}"

    def _count_people(self, sources: Collection[int]) -> int:
        return sum(self.network.nodes[source].people for source in sources)

    # From parts to words

    def _spell_out(self, split: list[list[Part]], with_starts: bool) -> str:
        """Homes that have several ways and no shares may choose."""
        text = ""
        for clause, parts in zip(self.clauses, split, strict=True):
            branch = clause.branch
            is_for_some = clause.is_first and len(clause.paths) < self.zone_size
            when = f"after {name_minutes(branch.start)}" if branch.start else "now"
            words = [
                "or" * (branch.share is None and not clause.is_first),
                self._name_homes(list(clause.paths)) if is_for_some else "",
                "" if branch.share is None else f"{max(branch.share, 0.01):.0%}",
                when * with_starts,
                self._write_way(clause, parts),
            ]
            text += "; " * bool(text) + " ".join(filter(None, words))
        return text

    def _write_way(self, clause: _Clause, parts: list[Part]) -> str:
        """Such as "by Town Bridge and Ridge Road, for the school (from Abbey, first by …)"."""
        end = clause.branch.exit
        goal = "" if end is None else f", for {self.names.name_exit(end)}"
        if clause.branch.is_free:
            return f"by {ANY_ROAD}{goal}"
        ways = [part.streets or () for part in parts]
        common = 0
        while all(len(w) > common and w[-1 - common] == ways[0][-1 - common] for w in ways):
            common += 1
        stem = self._add_headings(ways[0][len(ways[0]) - common :], list(clause.paths.values()))
        approaches = []
        for part, way in zip(parts, ways, strict=True):
            paths = [clause.paths[source] for source in part.sources]
            if own := join_words(self._add_headings(way[: len(way) - common], paths)):
                approaches.append(
                    f"{self._name_homes(part.sources)}{', first' * bool(stem)} by {own}"
                )
        text = (
            f"by {join_words(stem) or ('these roads' if all(ways) else 'the shortest way')}{goal}"
        )
        return f"{text} ({'; '.join(approaches)})" if approaches else text

    def _add_headings(self, streets: Sequence[str], paths: Sequence[LinkPath]) -> list[str]:
        """Give the direction of the street that an order is about, and of one that is partly shut.

        It is left out unless all these paths take the street that way.
        """
        if not (self.terrain.shut or self.marked):
            return list(streets)
        words = []
        for street in streets:
            on_it = [[k for k in path if street in self._names_of(k)] for path in paths]
            if any(street in self._names_of(link) for link in self.terrain.shut):
                firsts = [links[:1] for links in on_it]
            else:
                firsts = [[link for link in links if link in self.marked][:1] for links in on_it]
            headings = {self.names.name_heading(first) if first else "" for first in firsts}
            words.append(f"{street} {headings.pop()}".strip() if len(headings) == 1 else street)
        return words

    def _names_of(self, link: int) -> list[str]:
        if link not in self._street_names:
            self._street_names[link] = list_street_names(self.network.links[link])
        return self._street_names[link]

    def _name_homes(self, sources: Sequence[int]) -> str:
        most = FEW_SOURCES if self.zone_size <= FEW_SOURCES else _MOST_HOMES
        return f"from {self.names.name_homes(sources, most)}"

    def _refer_to_list(self) -> str:
        exits = {each.branch.exit for each in self.clauses if each.branch.exit is not None}
        goals = [self.names.name_exit(node) for node in sorted(exits)]
        return f"each place by its own listed route, for {listed(goals, 4)}"

    def _warn_of_closures(self) -> Iterator[str]:
        """Say what to do about a road of the routes that is known to close for a time, or may."""
        used = {link for each in self.clauses for path in each.paths.values() for link in path}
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
