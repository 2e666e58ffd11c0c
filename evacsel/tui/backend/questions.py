"""The questions by which a planner gives each kind of measure, with places in words."""

import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

from evacsel.core.errors import InputError
from evacsel.core.words import capitalised, counted
from evacsel.io.plan_file.rows import LATEST_START, NEVER
from evacsel.io.tables import numerals
from evacsel.network.naming.gazetteer import Gazetteer
from evacsel.network.plans import Measure
from evacsel.network.plans.contraflow import Contraflow
from evacsel.network.plans.directions import name_zone
from evacsel.network.plans.notice import Notice
from evacsel.network.plans.officer import Officer
from evacsel.network.plans.order import Directive, Order
from evacsel.network.plans.terrain import Terrain
from evacsel.network.plans.wait import Wait
from evacsel.network.plans.ways import NEAREST_SHELTER, AnyRoad, ByRoad, Via, Way
from evacsel.network.streets import street_name
from evacsel.network.via import ANY_SHELTER, Stop
from evacsel.scenario.scenario import Scenario
from evacsel.tui.editing import Question
from evacsel.tui.map_data import Choice, Ints

T = TypeVar("T")
Asking = Generator[Question, Any, T]  # yields questions, is sent replies, and returns what they say
Options = Sequence[tuple[Choice, T]]

_STREET_HINT = "Type a street to list its stretches. The busiest come first."


class Interviewer:
    """An asker of questions about one scenario's measures. `flows` put the busiest places first."""

    def __init__(self, scenario: Scenario, terrain: Terrain, flows: Ints) -> None:
        assert scenario.evacuation
        self.gazetteer = Gazetteer(terrain.network)
        self._terrain = terrain
        self._network = terrain.network
        self._flows = flows
        self._is_traffic = scenario.evacuation.model.is_traffic
        self._in_place = scenario.document.plans.in_place

    def ask_for_new(self) -> Asking[list[Measure]]:
        """Ask for a kind of measure, and then for all that it needs."""
        kinds = [
            (Choice(label), kind)
            for kind, (label, needs_traffic, _) in FORMS.items()
            if self._is_traffic or not needs_traffic
        ]
        hint = "" if self._is_traffic else "Officers and later orders need the traffic model."
        kind = yield from _pick("Add which measure?", kinds, hint=hint)
        return (yield from FORMS[kind][2](self, None))

    def ask_to_change(self, old: Measure) -> Asking[list[Measure]]:
        """Ask for what is to take a measure's place."""
        return FORMS[type(old)][2](self, old)

    def ask_order(self, old: Order | None) -> Asking[list[Measure]]:
        """Ask for a zone's way, or for two and their shares."""
        zone = yield from self._ask_zone(old)
        who = name_zone(self._terrain, zone)
        homes = self._terrain.zones[zone]
        ways = [(replace(c, nodes=c.nodes or homes), way) for c, way in self._goals] + self._roads
        split: tuple[Choice, Way | None] = Choice("Split it between two ways…", nodes=homes), None
        options = [*ways[: len(self._goals)], split, *ways[len(self._goals) :]]
        present = old.directives[0].way if old and len(old.directives) == 1 else None
        way = yield from _pick(f"{who}: which way out?", options, present, _STREET_HINT)
        if way == AnyRoad():
            return []
        if way:
            return [Order.for_zone(self._terrain, zone, way)]
        first = yield from _pick(f"{who}: the first way?", ways, hint=_STREET_HINT)
        others = [option for option in ways if option[1] != first]
        second = yield from _pick(f"{who}: the second way?", others, hint=_STREET_HINT)
        share = yield from _ask_number(f"{who}: what percentage takes the first?", 50, 1, 99)
        shares = (first, round(share / 100, 9)), (second, round(1 - share / 100, 9))
        return [Order(zone, tuple(Directive(homes, way, share=part) for way, part in shares))]

    def ask_wait(self, old: Wait | None) -> Asking[list[Measure]]:
        """Ask how long a zone waits."""
        zone = yield from self._ask_zone(old)
        title = f"{name_zone(self._terrain, zone)}: wait how many minutes?"
        minutes = yield from _ask_number(title, old.minutes if old else 10)
        return [Wait(zone, self._terrain.zones[zone], minutes)] if minutes else []

    def ask_notice(self, old: Notice | None) -> Asking[list[Measure]]:
        """Ask when a zone is ordered to leave, and when it is warned."""
        zone = yield from self._ask_zone(old)
        who = name_zone(self._terrain, zone)
        title = f"{who}: ordered to leave at which minute?"
        told = yield from _ask_number(title, old.told if old else 15, or_never=True)
        if not told:
            return []
        usual = old.warned if old and old.warned < told else math.inf
        latest = min(max(0, told - 0.1), LATEST_START)
        title = f"{who}: warned before that, at which minute?"
        warned = yield from _ask_number(title, usual, 0, latest, or_never=True)
        return [Notice(zone, old.sources if old else self._terrain.zones[zone], told, warned)]

    def ask_officer(self, old: Officer | None) -> Asking[list[Measure]]:
        """Ask for an officer's junction, barred turns and minute."""
        junctions = self._junctions
        if old:
            here = Choice(self.gazetteer.labels[old.node], nodes=(old.node,)), old.node
            junctions = [here, *(option for option in junctions if option[1] != old.node)]
        hint = "Type a street or two. The busiest come first."
        node = yield from _pick("An officer at which junction?", junctions, hint=hint)
        barred = old.barred if old and old.node == node else ()
        turns = self._list_turns(node)
        while turns:
            done = Choice(f"Go on, with {counted(len(barred), 'turn')} barred", nodes=(node,))
            marked = [
                (replace(c, label=f"{'Allow' if turn in barred else 'Bar'} {c.label}"), turn)
                for c, turn in turns
            ]
            turn = yield from _pick("Does the officer bar a turn?", [(done, None), *marked])
            if turn is None:
                break
            barred = tuple(t for t in barred if t != turn) if turn in barred else (*barred, turn)
        return [Officer(node, (yield from self._ask_in_place(old)), barred)]

    def ask_contraflow(self, old: Contraflow | None) -> Asking[list[Measure]]:
        """Ask for the direction that gets all of a road's lanes, and the minute."""
        roads = self._reversible
        if old:
            widened = old.widen(self._network)
            label = f"As it is: {self._terrain.names.name_road(widened)}"
            roads = [(Choice(label, widened), old.links), *roads]
        links = yield from _pick("All lanes in which direction?", roads, hint=_STREET_HINT)
        minute = yield from self._ask_in_place(old)
        return [*Contraflow.along_streets(self._terrain, links, minute)]

    def _ask_zone(self, old: Order | Wait | Notice | None) -> Asking[str]:
        if old and old.zone in self._terrain.zones:
            return old.zone
        zones = []
        for zone, homes in self._terrain.zones.items():
            people = counted(sum(self._network.nodes[n].people for n in homes), "person", "people")
            zones.append((Choice(f"{name_zone(self._terrain, zone)}, {people}", nodes=homes), zone))
        return (yield from _pick("For which zone?", zones))

    def _ask_in_place(self, old: Officer | Contraflow | None) -> Asking[float]:
        if not self._is_traffic:
            return 0.0
        usual = old.in_place if old else self._in_place
        return (yield from _ask_number("In place from which minute?", usual))

    @cached_property
    def _goals(self) -> list[tuple[Choice, Way]]:
        free: list[tuple[Choice, Way]] = []
        routed: list[tuple[Choice, Way]] = []
        for goal in self.gazetteer.goals:
            node = self._network.nodes[goal.node]
            label = f"To {'the refuge at ' * node.refuge}{goal.label}"
            free.append((Choice(f"{label}, by any road", nodes=(goal.node,)), AnyRoad(goal.node)))
            if goal.node in self._terrain.names.exits:
                stops = (Stop(goal.node),) + (Stop(ANY_SHELTER),) * (not node.shelter)
                choice = Choice(f"{label}, by the shortest way", nodes=(goal.node,))
                routed.append((choice, Via(stops, is_shared=True)))
        routed.append((Choice("To the nearest exit or shelter"), NEAREST_SHELTER))
        free.append((Choice("No order: any road, to any exit"), AnyRoad()))
        return free + routed if self._is_traffic else routed

    @cached_property
    def _directions(self) -> list[Choice]:
        """Each open direction of each street and stretch, the busiest first."""
        links = self._network.links
        found = [
            Choice(
                way.label,
                way.links,
                is_minor=not stretch.is_whole and bool(street_name(links[way.links[0]])),
            )
            for stretch in self.gazetteer.stretches
            for way in stretch.directions
            if self._terrain.shut.isdisjoint(way.links)
        ]
        return sorted(found, key=lambda c: (c.is_minor, -self._flows[list(c.links)].max()))

    @cached_property
    def _roads(self) -> list[tuple[Choice, Way]]:
        return [
            (replace(each, label=f"By {each.label}"), ByRoad(each.links[len(each.links) // 2]))
            for each in self._directions
        ]

    @cached_property
    def _reversible(self) -> list[tuple[Choice, tuple[int, ...]]]:
        """The two-way part of each direction, with the links that would give up their lanes."""
        network = self._network
        found = []
        for each in self._directions:
            pairs = ((k, network.links[k]) for k in reversed(each.links))
            against = {k: network.between(link.head, link.tail) for k, link in pairs}
            if widened := tuple(k for k in each.links if against[k] and k not in against[k]):
                closed = tuple(k for link in reversed(widened) for k in against[link])
                found.append((replace(each, links=widened), closed))
        return found

    @cached_property
    def _junctions(self) -> list[tuple[Choice, int]]:
        through = dict.fromkeys(range(len(self._network.nodes)), 0)
        for head, people in zip(self._network.heads.tolist(), self._flows.tolist(), strict=True):
            through[head] += people
        through |= dict.fromkeys(self._network.shelters, 0)  # where people end, and cross nobody
        busiest = sorted(self.gazetteer.junctions, key=lambda each: -through[each.node])
        return [(Choice(each.label, nodes=(each.node,)), each.node) for each in busiest]

    def _list_turns(self, node: int) -> list[tuple[Choice, tuple[int, int]]]:
        between, name = self._network.between, self._terrain.names.name_leg
        legs = self._terrain.streets.legs[node]
        return [
            (
                Choice(
                    f"from {name(node, before)} into {name(node, after)}",
                    (*between(before, node), *between(node, after)),
                    (node,),
                ),
                (before, after),
            )
            for before in legs
            for after in legs
            if before != after and between(before, node) and between(node, after)
        ]


# For each kind: its line in the list, whether only the traffic model has it, and its questions.
FORMS: dict[
    type[Measure], tuple[str, bool, Callable[[Interviewer, Any], Asking[list[Measure]]]]
] = {
    Order: ("A way out: send a zone to an exit, or by a road", False, Interviewer.ask_order),
    Officer: ("An officer: direct a junction, or bar a turn", True, Interviewer.ask_officer),
    Contraflow: ("Contraflow: all of a road's lanes one way", False, Interviewer.ask_contraflow),
    Wait: ("A wait: hold a zone back, once it is ready", False, Interviewer.ask_wait),
    Notice: ("A later order, or none: when a zone is told", True, Interviewer.ask_notice),
}


def _pick(title: str, options: Options[T], present: object = None, hint: str = "") -> Asking[T]:
    if not options:
        raise InputError("This network has no place for that measure.")
    choices = tuple(replace(choice, label=capitalised(choice.label)) for choice, _ in options)
    default = next((i for i, (_, value) in enumerate(options) if present and value == present), 0)
    position: int = yield Question(title, choices, default, hint=hint)
    return options[position][1]


def _ask_number(
    title: str,
    usual: float,
    least: float = 0,
    most: float = LATEST_START,
    *,
    or_never: bool = False,
) -> Asking[float]:
    advice = f"Give a number from {least:g} to {most:,g}{f', or {NEVER}' * or_never}."
    blank = NEVER if usual == math.inf else f"{usual:g}"
    question = Question(title, blank=blank, hint=f"Enter alone means {blank}.")
    if or_never:
        question = replace(question, hint=f"A minute, or {NEVER}. {question.hint}")
    while True:
        text = (yield question).strip().casefold() or blank
        if or_never and text == NEVER:
            return math.inf
        number = numerals.parse_either(numerals.normalise(text.removesuffix("%").strip()))
        if number is not None and least <= number <= most:
            return number + 0.0
        question = replace(question, mistake=advice)
