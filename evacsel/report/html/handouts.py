"""The sheets that are handed out: for each zone, each measure on the roads and each fleet's driver.

Whoever gets one sees nothing else, so each says all that its reader needs, and has its own map.
"""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from evacsel.analysis.instructions import describe_order
from evacsel.core.words import capitalised, counted, listed
from evacsel.network.place_names import PlaceNames
from evacsel.network.plans import Measure, Plan
from evacsel.network.plans.contraflow import Contraflow
from evacsel.network.plans.directions import ANY_ROAD, FEW_SOURCES
from evacsel.network.plans.plan import Duty, Sentence
from evacsel.network.plans.text import ZoneText
from evacsel.network.population import apportion
from evacsel.network.positions import has_coordinates
from evacsel.network.roads import CONNECTOR
from evacsel.network.streets import street_name
from evacsel.report.fleet_text import (
    SHEET_NOTE,
    DriverSheet,
    describe_fleet,
    describe_left_behind,
    write_sheets,
)
from evacsel.report.formatting import percent
from evacsel.report.html import directions
from evacsel.report.html.directions import Group
from evacsel.report.html.map.ground import FEW_NODES
from evacsel.report.html.map.sheet_map import NEAR_EXIT, Subject
from evacsel.report.html.widths import count_letters
from evacsel.report.travel_text import (
    KEEP_ROADS_CLEAR,
    advise_others,
    find_modes,
    warn_of_unfetched,
)
from evacsel.scenario.scenario import Evacuation
from evacsel.simulation.ranges import ORDER_AT
from evacsel.study.answer import Answer

_MOST_STREETS = 6
_FAST_DAY = 2.326  # standard deviations, which 1 day in 100 exceeds
_LONGEST_PARTS = 240  # letters, from which the list of a zone's streets gets a page of its own
_SEE_INDEX = "The page after this one gives the way from each street."
_SEE_ROUTES = "The page after this one gives each route, and how many people take it."
_OTHER_CONTRAFLOW = "Some roads further off are made one-way: obey signs and officers."
_FAINT_STREAM = 0.03  # of a post's largest, up to which one gets no arrow
_MANY_VEHICLES = 200  # at a post, from which they are counted in tens
# Pixels in print, as templates/sheets.css sets a sheet on Letter, the shorter paper.
_ROOM = 800  # without its heading, its map's key and its footer
_MAP_HEIGHTS = 300, 560
_LONG_INSTRUCTION = 300  # letters, from which it is in plain type


@dataclass(frozen=True)
class Card:
    """What one reader is told."""

    title: str
    instruction: str
    facts: tuple[str, ...]
    about: Subject  # what its map shows
    warning: str = ""
    rows: tuple[dict[str, str], ...] = ()  # of a table, as cells by heading
    note: str = ""  # under that table
    routes: Sequence[Group] = ()  # from each of a few places, where its sentence cannot tell all
    index: tuple[dict[str, str], ...] = ()  # a table that is too long for it, and follows it
    more_routes: Sequence[Group] = ()  # likewise
    kind: str = ""  # above its title, if that is not its section's
    is_complete: bool = True  # False: its places' routes are too many for a sheet

    @property
    def subject(self) -> Subject:
        """What its map shows, with all the sheet's words."""
        cells = [cell for row in self.rows for cell in row.values()]
        ways = [f"{each.way}, {each.goal}" for group in self.routes for each in group.directions]
        words = [self.title, self.instruction, *ways, *self.facts, *cells]
        return replace(self.about, words="\n".join(words))

    @property
    def is_long(self) -> bool:
        """Whether its instruction is too long for large type."""
        return len(self.instruction) > _LONG_INSTRUCTION

    @property
    def lines(self) -> list[str]:
        """Its instruction. A long one has a line for each place that it speaks to."""
        return (
            re.split("(?<=;) (?=from )", self.instruction) if self.is_long else [self.instruction]
        )

    @property
    def map_height(self) -> int:
        """The pixels for its map. If its words leave too few, they run on to another page."""
        least, most = _MAP_HEIGHTS
        return min(self.room, most) if self.room >= least else most

    @property
    def room(self) -> int:
        """The pixels of a printed page that its words leave."""

        def count_lines(text: str, letters: int) -> int:
            return math.ceil(count_letters(text) / letters)

        used = 27 * count_lines(self.title, 42)
        leading, letters = (19, 88) if self.is_long else (22, 62)
        used += leading * sum(count_lines(line, letters) for line in self.lines)
        used += sum(19 * count_lines(text, 92) + 4 for text in (*self.facts, self.note))
        used += 19 * count_lines(self.warning, 92) + 25 * bool(self.warning)
        rows = [" ".join(row.values()) for row in self.rows]
        rows += [f"{each.way} {each.goal}" for group in self.routes for each in group.directions]
        used += sum(18 * count_lines(text, 62) + 9 for text in rows) + 50 * bool(rows)
        return _ROOM - used


class Handouts:
    """The writer of one plan's cards."""

    def __init__(self, evacuation: Evacuation, plan: Plan, answer: Answer) -> None:
        self._network = evacuation.network
        self._model = evacuation.model
        self._plan = plan
        self._outlooks = answer.zone_outlooks
        self._instructions = answer.instructions
        self._outcome = answer.get_outcome(plan.id)
        self._names = PlaceNames(self._network)
        self._order = describe_order(self._network, plan, self._outcome)

    def list_zone_cards(self) -> list[Card]:
        """List a card for each zone, the first to leave first."""
        return list(map(self._write_zone, self._order.zones))

    def list_posts(self) -> list[Card]:
        """List a card for each measure on the roads."""
        in_cars = self._outcome.flows.astype(np.float64)
        of_fleets = np.zeros_like(in_cars)
        for drive in (drive for fleet in self._outcome.fleets for drive in fleet.drives):
            in_cars[list(drive.links)] -= drive.people
            of_fleets[list(drive.links)] += 1
        vehicles = in_cars.clip(0) / self._model.traffic.people_per_vehicle + of_fleets
        return [
            self._write_duty(measure, duty, sentence)
            for measure, sentence in self._order.roads.items()
            if (duty := measure.brief(self._plan, vehicles))
        ]

    def list_driver_cards(self) -> list[Card]:
        """List a card for each of the fleets' vehicles that fetches anyone."""
        return list(map(self._write_trips, write_sheets(self._names, self._outcome.fleets)))

    def describe_fleets(self) -> list[str]:
        """Say what each fleet does on a typical day, and whom it leaves behind."""
        fleets = self._outcome.fleets
        return [*map(describe_fleet, fleets), *describe_left_behind(self._names, fleets)]

    def _write_zone(self, zone: ZoneText) -> Card:
        sources = zone.sources
        people = sum(self._network.nodes[source].people for source in sources)
        facts = [f"{counted(people, 'person', 'people')}{self._describe_homes(sources)}."]
        goal = zone.directions.exit
        if goal is not None and (position := self._names.locate(goal)):
            facts.append(f"{capitalised(self._names.name_exit(goal))} is at {position}.")
        warning = self._describe_arrival(sources, "the first homes here")
        if outlook := self._outlooks.get(self._network.nodes[sources[0]].zone):
            is_whole = zone.zone == self._network.nodes[sources[0]].zone
            is_ordered = zone.directions.told < math.inf
            if is_whole and is_ordered and outlook.clearance:  # it is 0 outside the area
                minute = outlook.clearance
                start = "If all here get out, expect" if outlook.incomplete else "Expect"
                facts.append(f"{start} the last to be safe at about minute {minute:,.0f}.")
            if is_whole and outlook.incomplete:
                days = percent(outlook.incomplete)
                warning += f" On {days} of simulated days, some here do not get out."
        modes = find_modes(self._network, self._model, sources)
        if zone.directions.told < math.inf:
            facts[:0] = advise_others(self._names, zone.directions, modes)
        else:
            facts[:0] = [KEEP_ROADS_CLEAR]
        near = self._list_near_contraflow(zone)
        facts += self._give_notices(near)
        is_told = self._outcome.trips is not None and zone.directions.is_complete
        is_listed = not is_told and len(self._network.sources) <= directions.FEW_SOURCES
        rows = self._tabulate_parts(zone) if is_told else ()
        is_long = sum(len(row["From"]) for row in rows) > _LONGEST_PARTS
        facts[:0] = [_SEE_INDEX] * is_long
        routes = []
        if is_listed:
            routes = directions.group_by_source(self._network, self._instructions, sources)
        card = Card(
            zone.sentence.subject,
            capitalised(zone.sentence.action) + ".",
            tuple(facts),
            Subject(zone=zone.zone, links=tuple(link for road in near for link in road.links)),
            f"{warning} {warn_of_unfetched(self._outcome, sources)}".strip(),
            () if is_long else rows,
            index=rows if is_long else (),
            routes=routes,
            kind="" if zone.directions.told < math.inf else "Not an order to leave",
            is_complete=is_told or is_listed,
        )
        if routes and card.room < _MAP_HEIGHTS[0]:
            return replace(card, facts=(*facts, _SEE_ROUTES), routes=(), more_routes=routes)
        return card

    def _list_near_contraflow(self, zone: ZoneText) -> list[Contraflow]:
        """The reversed roads around a zone and its ways out. A far one would shrink its map."""
        network = self._network
        roads = self._plan.list_kind(Contraflow)
        if not roads or len(network.nodes) <= FEW_NODES or not has_coordinates(network):
            return list(roads)
        homes = set(zone.sources)
        ways = (route.links for route in self._plan.routes if route.source in homes)
        goals = {part.exit for part in zone.directions.parts}
        exits = [goal for goal in goals if goal is not None]
        if None in goals and self._names.exits:  # some may choose, and most take the nearest
            places = self._points[list(homes)]
            away = np.hypot(*(self._points[list(self._names.exits)] - places.mean(axis=0)).T)
            radius = np.hypot(*(places - places.mean(axis=0)).T).max()
            if (near := away <= NEAR_EXIT * radius).any():
                exits.append(self._names.exits[np.where(near, away, np.inf).argmin()])
        own = self._points[[*homes, *exits, *(network.links[k].tail for way in ways for k in way)]]
        low, high = np.fmin.reduce(own), np.fmax.reduce(own)
        margin = (high - low).max() / 2
        is_near = ((low - margin <= self._points) & (self._points <= high + margin)).all(axis=1)
        is_near = is_near[network.tails] | is_near[network.heads]  # by link
        return [road for road in roads if is_near[list(road.links)].any()]

    @cached_property
    def _points(self) -> NDArray[np.float64]:
        return np.array([(node.x, node.y) for node in self._network.nodes], np.float64)

    def _give_notices(self, near: list[Contraflow]) -> list[str]:
        plan = self._plan
        if len(near) == Contraflow.count(plan):
            return list(self._order.notices)
        others = [each for each in self._order.notices if each != Contraflow.give_notice(plan)]
        own = [Contraflow.give_notice(replace(plan, measures=tuple(near)))] if near else []
        return [*own, _OTHER_CONTRAFLOW, *others]

    def _describe_homes(self, sources: tuple[int, ...]) -> str:
        """Where a zone lies: by its places' names, or else by its side of town and its streets."""
        nodes = [self._network.nodes[source] for source in sources]
        if all(node.name for node in nodes):
            return f" at {listed([node.name for node in nodes], _MOST_STREETS)}"
        side = self._names.compass.side(sources)
        text = {"": "", "central": ", in the centre"}.get(side, f", in the {side}")
        links = np.flatnonzero(np.isin(self._network.tails, sources)).tolist()
        streets = [street_name(self._network.links[link]) for link in links]
        if main := sorted(set(filter(None, streets)), key=lambda s: (-streets.count(s), s)):
            text += f", on {listed(main, _MOST_STREETS)}"
        return text

    def _write_duty(self, measure: Measure, duty: Duty, sentence: Sentence) -> Card:
        network = self._network
        mark = measure.mark(network)
        if mark.node is None:  # oncoming traffic is stopped where the road ends
            signs = (("stop", network.links[mark.links[-1]].head),)
            about = Subject(ways=(mark.links,), way_name=duty.place, nodes=duty.nodes, signs=signs)
        else:
            there = np.flatnonzero((network.tails == mark.node) | (network.heads == mark.node))
            legs = [link for link in there.tolist() if network.links[link].road_class != CONNECTOR]
            ends = {end for k in legs for end in (network.links[k].tail, network.links[k].head)}
            flows = self._outcome.flows
            used = tuple((k,) for k in legs if flows[k] > _FAINT_STREAM * flows[legs].max())
            about = Subject(ways=used, way_name="traffic", nodes=(mark.node, *sorted(ends)))
        return Card(
            duty.title,
            capitalised(sentence.action) + ".",
            duty.facts,
            about,
            self._describe_arrival(duty.nodes, duty.place),
            _tabulate_legs(duty.legs),
            self._explain_counts() if duty.legs else "",
        )

    def _explain_counts(self) -> str:
        people = self._model.traffic.people_per_vehicle
        each = "1 person" if people == 1 else f"{people:g} people"
        return f"The counts are for one typical day, with {each} in each car."

    def _write_trips(self, sheet: DriverSheet) -> Card:
        calls = [call for trip in sheet.trips for call in trip.calls]
        ways = [*(call.way_in for call in calls), *(trip.way_out for trip in sheet.trips)]
        stops = list(dict.fromkeys(call.node for call in calls))
        minutes = {k: [f"{call.arrived:,.0f}" for call in calls if call.node == k] for k in stops}
        about = Subject(
            ways=tuple(ways),
            way_name="your way",
            nodes=(sheet.depot, *stops),
            signs=(("depot", sheet.depot), *(("pickup", node) for node in stops)),
            labels=tuple((f"minute {listed(own, 3)}", node) for node, own in minutes.items()),
        )
        warning = self._describe_arrival(stops, "the first of these pick-ups")
        return Card(sheet.title, sheet.start, (SHEET_NOTE,), about, warning, sheet.rows)

    def _tabulate_parts(self, zone: ZoneText) -> tuple[dict[str, str], ...]:
        """The way from each part of a zone, with all its homes, where a sentence names a few."""
        parts = zone.directions.parts
        if len(parts) == 1 or len(zone.sources) <= FEW_SOURCES:
            return ()
        return tuple(
            {
                "From": self._names.name_homes(part.sources, len(part.sources)),
                "By": ANY_ROAD
                if part.streets is None
                else ", ".join(part.streets) or "the shortest way",
                "For": "any exit" if part.exit is None else self._names.name_exit(part.exit),
            }
            for part in parts
        )

    def _describe_arrival(self, nodes: Iterable[int], place: str) -> str:
        if (hazard := self._model.hazard) is None:
            return ""
        minute = min(case.nodes[node] for node in nodes for case in hazard.cases)
        if minute == math.inf:
            return ""
        usual = minute - hazard.order_at
        spread = math.sqrt(math.log1p(hazard.cv**2))  # its speed is log-normal, with a mean of 1
        orders = self._model.find_range(ORDER_AT)
        latest = max(orders.high, hazard.order_at) if orders else hazard.order_at
        fast = minute / math.exp(_FAST_DAY * spread - spread**2 / 2) - latest
        if min(usual, fast) < 1:
            return f"The hazard may have reached {place} when the order is given."
        text = f"The hazard reaches {place} about {usual:,.0f} min after the order"
        if round(fast) < round(usual):
            text += f", or within {fast:,.0f} min on 1 day in 100"
            text += ", if the order is late" * (latest > hazard.order_at)
        doubt = " The unit or start of its times was only assumed." * bool(hazard.assumptions)
        return f"{text}. It can cut the roads out sooner.{doubt}"


def _tabulate_legs(legs: Sequence[tuple[str, float, float]]) -> tuple[dict[str, str], ...]:
    """The vehicles on each road of a post, rounded so that both columns add up to one total."""
    if not legs:
        return ()
    total = sum(coming for _, coming, _ in legs)
    step = 10 if total >= _MANY_VEHICLES else 1
    steps = round(total / step)
    rows = [{"Road": leg[0]} for leg in legs]
    for heading, counts in (
        (">Vehicles coming in", [leg[1] for leg in legs]),
        (">Going out", [leg[2] for leg in legs]),
    ):
        shares = apportion(steps, {row: round(100 * count) for row, count in enumerate(counts)})
        for row, count, share in zip(rows, counts, shares.values(), strict=True):
            row[heading] = f"{share * step:,}" if share else "a few" if count else "–"
    return *rows, dict.fromkeys(rows[0], f"{steps * step:,}") | {"Road": "In all"}
