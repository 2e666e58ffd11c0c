"""The rows of a table of plans as typed values, grouped by plan and by whom they are for."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from evacsel.core.words import capitalised, first_few
from evacsel.io.node_lookup import PlaceError
from evacsel.io.place_lookup import NamedRoad
from evacsel.io.plan_file.notation import FREE, Notation
from evacsel.io.tables import numerals
from evacsel.io.tables.table import Row
from evacsel.io.tables.text import quoted
from evacsel.network.plans.ways import AnyRoad, ByRoad, Via, Way
from evacsel.network.roads import Network
from evacsel.network.streets import Streets
from evacsel.network.via import ANY_SHELTER, Stop
from evacsel.network.zones import sources_by_zone

EVERYONE = "*"
NEVER = "never"
NOTICE_COLUMNS = ("told", "warned")
LATEST_START = 100_000  # minutes
# Whom a row is for: ("node", its id), ("street", its nodes), ("zone", its name) or ("all", "").
Audience = tuple[str, str]


@dataclass
class RouteRow:
    """A row that opens a route, or leaves the way to the drivers."""

    row: Row
    way: Way | None  # None: the route could not be read
    start: float
    share: float | None


@dataclass
class PlanRows:
    """All the rows of one plan: its routes by audience, its reversed links and its officers."""

    first: Row
    entries: dict[Audience, list[RouteRow]] = field(default_factory=lambda: defaultdict(list))
    reversed: dict[int, Row] = field(default_factory=dict)
    officers: dict[int, Row] = field(default_factory=dict)
    barred: dict[int, list[tuple[int, int]]] = field(default_factory=lambda: defaultdict(list))
    in_place: dict[int, float] = field(default_factory=dict)  # minutes, by the row's line
    # By audience, then by each of `NOTICE_COLUMNS` that is filled in: the minute, and its row.
    notices: dict[Audience, dict[str, tuple[float, Row]]] = field(default_factory=dict)
    streets: dict[int, Audience] = field(default_factory=dict)  # the first to name each source


class RowParser:
    """A reader of rows, which looks up the sources, zones, nodes and links that they name."""

    def __init__(
        self, network: Network, minutes: dict[str, float], in_place: float, *, for_traffic: bool
    ) -> None:
        self.for_traffic = for_traffic
        self.network = network
        self.minutes = minutes  # in one unit of each column of times
        self.in_place = in_place  # minutes, where a row gives none
        self.lookup = Notation(network)
        self.zones = sources_by_zone(network)
        self.sources = set(network.sources)

    def add(self, row: Row, plan_rows: PlanRows) -> None:
        """Add what a row says to its plan. Mistakes become problems of the row."""
        for link in self._reversed(row):
            plan_rows.reversed.setdefault(link, row)
        for node in self._officers(row):
            plan_rows.officers.setdefault(node, row)
        for before, node, after in self._barred(row):  # it takes an officer to bar a turn
            plan_rows.officers.setdefault(node, row)
            plan_rows.barred[node].append((before, after))
        is_for_roads = any(map(row.raw, ("reverse", "officers", "bar")))
        plan_rows.in_place[row.line] = self._in_place(row, is_for_roads=is_for_roads)
        notice = dict(self._notice(row))
        has_route = any(map(row.raw, ("route", "start", "share")))
        if is_for_roads and not (has_route or notice or row.raw("source")):
            return
        audience = self._audience(row, plan_rows)
        if audience and notice:
            self._add_notice(row, notice, plan_rows.notices.setdefault(audience, {}))
        if notice and not has_route:
            return
        way = None
        if text := row.text("route", required=True):
            try:
                way = self._way(text)
            except PlaceError as error:
                row.add_problem(self.lookup.annotate(str(error)))
        start = (row.number("start", least=0, most=LATEST_START) or 0.0) * self.minutes["start"]
        share = row.number("share", least=0, percent=True)
        if audience:
            plan_rows.entries[audience].append(RouteRow(row, way, start, share))

    def _way(self, text: str) -> Way:
        if not self.lookup.has_keyword(text):
            if self.for_traffic and self.lookup.is_street(text):
                return ByRoad(self.lookup.parse_link(text))
            return self._way_by_stops(self.lookup.stops(text))
        if not self.for_traffic:
            raise PlaceError(
                f"the route {quoted(text)} needs the traffic model. "
                'Set model.congestion = "traffic", or write a route that ends at a shelter.'
            )
        return self.lookup.parse_way(text)

    def _way_by_stops(self, stops: tuple[Stop, ...]) -> Way:
        last = stops[-1].node
        end = self.network.nodes[last]
        if last == ANY_SHELTER or end.shelter:
            return Via(stops)
        if not (end.refuge and self.for_traffic):
            shelters = first_few([self.lookup.format_node(n) for n in self.network.shelters], 12)
            raise PlaceError(
                f"the route ends at {quoted(end.id)}, which is not a shelter. "
                f"End it with one of: {shelters}."
            )
        if len(stops) > 1:
            name = self.lookup.format_node(last)
            raise PlaceError(f"drivers choose their own road to a refuge. Write {FREE}>{name}.")
        return AnyRoad(last)

    def _officers(self, row: Row) -> Iterator[int]:
        text = row.text("officers")
        words = [text] if text and self.lookup.node(text) is not None else text.split(";")
        for word in filter(None, map(str.strip, words)):
            if (node := self.lookup.node(word)) is not None:
                yield node
            else:
                row.add_problem(f"under officers, {self.lookup.explain_unknown(word, ';')}")

    def _in_place(self, row: Row, *, is_for_roads: bool) -> float:
        """An older table may use this column for something else, so a mistake only warns."""
        if not (text := row.text_or_blank("in_place")):
            return self.in_place
        number = numerals.parse_either(numerals.normalise(text))
        if number is None or not 0 <= number <= LATEST_START:
            read = f"in_place is {quoted(text)}, and was read as {self.in_place:g}"
            row.warn(f"{read}. Give a number of minutes.")
            return self.in_place
        if number and not is_for_roads:
            row.warn("in_place holds for a row's reverse and officers, and this row has none.")
        return number * self.minutes["in_place"]

    def _notice(self, row: Row) -> Iterator[tuple[str, float]]:
        """An older table may use these columns for something else, so a mistake only warns."""
        for column in NOTICE_COLUMNS:
            if not (text := row.text_or_blank(column)):
                continue
            number = numerals.parse_either(numerals.normalise(text))
            if text.casefold() == NEVER:
                number = math.inf
            elif number is None or not 0 <= number * self.minutes[column] <= LATEST_START:
                advice = f"Give a number of minutes from 0 to {LATEST_START:,}, or {NEVER}."
                row.warn(f"{column} is {quoted(text)}, and was read as blank. {advice}")
                continue
            if self.for_traffic:
                yield column, number * self.minutes[column]
            elif number != (0 if column == "told" else math.inf):
                row.add_problem(
                    f"{column} needs the traffic model, since the paper's tells everyone at "
                    'minute 0. Set model.congestion = "traffic", or hold people back with start.'
                )

    def _add_notice(
        self, row: Row, notice: dict[str, float], known: dict[str, tuple[float, Row]]
    ) -> None:
        for column, minute in notice.items():
            first, other = known.setdefault(column, (minute, row))
            if first != minute:
                row.add_problem(
                    f"{column} differs from that of line {other.line}, for the same source. "
                    "Give it once. To let some set out later than others, use start."
                )

    def _barred(self, row: Row) -> Iterator[tuple[int, int, int]]:
        for text in filter(None, map(str.strip, row.text("bar").split(";"))):
            advice = "Write FROM>VIA>TO, with a link from each of those nodes to the next."
            try:
                nodes = self.lookup.parse_turn(text)
            except PlaceError as error:
                nodes = []
                advice += f" {capitalised(str(error))}"
            if len(nodes) == 3 and all(self.network.between(*ends) for ends in pairwise(nodes)):
                yield nodes[0], nodes[1], nodes[2]
            else:
                row.warn(f"bar is {quoted(text)}, which is no turn, and was left out. {advice}")

    def _audience(self, row: Row, plan_rows: PlanRows) -> Audience | None:
        word = row.text("source", required=True)
        if not word:
            return None
        kind = ""
        name = word
        if self.lookup.node(word) is None and word not in self.zones:
            if word.lower() in (EVERYONE, "all"):
                return "all", ""
            if prefixed := re.fullmatch(r"(node|zone):\s*(.+)", word, re.IGNORECASE):
                kind = prefixed[1].lower()
                name = prefixed[2]
        nodes = [] if kind == "zone" else self.lookup.match(name)
        nodes = [node for node in nodes if node in self.sources] or nodes
        node = nodes[0] if len(nodes) == 1 else None
        zone = None if kind == "node" else self.zones.get(name)
        # A zone is often named after a place in it, and then the zone is what is meant.
        if zone and (node not in self.sources or name not in self.network.node_index):
            return "zone", name
        if node in self.sources:
            if zone and zone != [node]:
                row.warn(
                    f"{quoted(name)} is both a node and a zone, and was read as the node. "
                    f"Write node:{name} or zone:{name} to say which."
                )
            return "node", self.network.nodes[node].id
        if node is not None or any(name == other.zone for other in self.network.nodes):
            row.add_problem(
                f"nobody has to leave {quoted(name)}. Name a source, or remove the row."
            )
        elif nodes:
            row.add_problem(self.lookup.explain(name))
        else:
            return self._street_audience(row, name, plan_rows)
        return None

    def _street_audience(self, row: Row, name: str, plan_rows: PlanRows) -> Audience | None:
        """The homes along a street. One on a corner follows the street that is named first."""
        try:
            homes = self.lookup.match_nodes_along(name)
        except PlaceError as error:
            row.add_problem(str(error))
            return None
        if not homes:
            advice = self.lookup.advise(name, self.zones)
            row.add_problem(f"there is no source or zone {quoted(name)}. {advice}")
        elif self.sources.isdisjoint(homes):
            row.add_problem(f"nobody lives on {quoted(name)}. Name a source, or remove the row.")
        else:
            audience = "street", " ".join(map(str, homes))
            plan_rows.streets = dict.fromkeys(homes, audience) | plan_rows.streets
            return audience
        return None

    def _reversed(self, row: Row) -> Iterator[int]:
        network = self.network
        for text in filter(None, map(str.strip, row.text("reverse").split(";"))):
            for tail, head, links in self._list_hops(row, text):
                one, other = (quoted(network.nodes[node].id) for node in (tail, head))
                if not links:
                    what = "no link, and no single street," if self.for_traffic else "no link"
                    problem = f"{what} leads from {one} to {other}. Name one that can be reversed."
                elif tail == head or not network.between(head, tail):
                    problem = (
                        f"the link from {one} to {other} cannot be reversed, since none runs the "
                        "other way to take its capacity. Add that link to the network."
                    )
                else:
                    yield from links
                    continue
                row.add_problem(self.lookup.annotate(problem))
                break

    def _list_hops(self, row: Row, text: str) -> list[tuple[int, int, tuple[int, ...]]]:
        """Each step of a reversed road: its two nodes, and the links that are meant."""
        network = self.network
        try:
            stops = self.lookup.parse_stretch(text)
            if isinstance(stops, NamedRoad):
                links = self.lookup.add_parallel(stops, self.lookup.pick_run(stops))
                return [(network.links[k].tail, network.links[k].head, (k,)) for k in links]
        except PlaceError as error:
            row.add_problem(f"under reverse, {error}" + " Put ; between links." * (">" in text))
            return []
        if len(stops) < 2 or Stop(ANY_SHELTER) in stops:
            row.add_problem(
                f"reverse is {quoted(text)}, but must be FROM>TO or link:ID, or a street."
            )
            return []
        return [
            (a.node, b.node, network.between(a.node, b.node) if b.by is None else (b.by,))
            for a, b in pairwise(self._fill_in_streets(stops))
        ]

    def _fill_in_streets(self, stops: tuple[Stop, ...]) -> Iterator[Stop]:
        """The stops, and in the traffic model the nodes between two that are on one street."""
        yield stops[0]
        for tail, head in pairwise(stops):
            if self.for_traffic and not self.network.between(tail.node, head.node):
                nodes = self._streets.follow(tail.node, head.node) or []
                yield from map(Stop, nodes[1:-1])
            yield head

    @cached_property
    def _streets(self) -> Streets:
        return Streets(self.network)
