"""The cards that are handed out: for each zone, each measure on the roads and each fleet's driver.

Whoever gets one sees nothing else, so each card says all that its reader needs.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from evacsel.analysis.instructions import describe_order
from evacsel.core.words import capitalised, counted, listed
from evacsel.network.place_names import PlaceNames
from evacsel.network.plans import Plan
from evacsel.network.plans.directions import ANY_ROAD, FEW_SOURCES
from evacsel.network.plans.plan import Duty, Sentence
from evacsel.network.plans.text import ZoneText
from evacsel.network.streets import street_name
from evacsel.report.fleet_text import SHEET_NOTE, describe_fleet, describe_left_behind, write_sheets
from evacsel.report.formatting import percent
from evacsel.scenario.scenario import Evacuation
from evacsel.simulation.ranges import ORDER_AT
from evacsel.study.answer import Answer

_MOST_STREETS = 6
_FAST_DAY = 2.326  # standard deviations, which 1 day in 100 exceeds


@dataclass(frozen=True)
class Card:
    """What one reader is told."""

    title: str
    instruction: str
    facts: tuple[str, ...]
    warning: str = ""
    rows: tuple[dict[str, str], ...] = ()  # of a table, as cells by heading
    zone: str = ""  # as `group_sources` names it
    sources: tuple[int, ...] = ()  # those whose routes must be listed too


class Handouts:
    """The writer of one plan's cards."""

    def __init__(self, evacuation: Evacuation, plan: Plan, answer: Answer) -> None:
        self._network = evacuation.network
        self._model = evacuation.model
        self._plan = plan
        self._outlooks = answer.zone_outlooks
        self._outcome = answer.get_outcome(plan.id)
        self._names = PlaceNames(self._network)
        self._order = describe_order(self._network, plan, self._outcome)

    def list_zone_cards(self) -> list[Card]:
        """List a card for each zone, the first to leave first."""
        return list(map(self._write_zone, self._order.zones))

    def list_posts(self) -> list[Card]:
        """List a card for each measure on the roads."""
        vehicles = self._outcome.flows / self._model.traffic.people_per_vehicle
        return [
            self._write_duty(duty, sentence)
            for measure, sentence in self._order.roads.items()
            if (duty := measure.brief(self._plan, vehicles))
        ]

    def list_driver_cards(self) -> list[Card]:
        """List a card for each of the fleets' vehicles that fetches anyone."""
        return [
            Card(sheet.title, sheet.start, (SHEET_NOTE,), rows=sheet.rows)
            for sheet in write_sheets(self._names, self._outcome.fleets)
        ]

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
        facts += self._order.notices
        is_told = self._outcome.trips is not None and zone.directions.is_complete
        return Card(
            zone.sentence.subject,
            capitalised(zone.sentence.action) + ".",
            tuple(facts),
            warning.strip(),
            self._tabulate_parts(zone) if is_told else (),
            zone.zone,
            () if is_told else sources,
        )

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

    def _write_duty(self, duty: Duty, sentence: Sentence) -> Card:
        rows = tuple(
            {"Road": road, ">Vehicles coming in": _round(coming), ">Going out": _round(going)}
            for road, coming, going in duty.legs
        )
        warning = self._describe_arrival(duty.nodes, duty.place)
        return Card(duty.title, capitalised(sentence.action) + ".", duty.facts, warning, rows)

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


def _round(vehicles: float) -> str:
    return f"{float(f'{vehicles:.2g}'):,.0f}" if vehicles else "–"
