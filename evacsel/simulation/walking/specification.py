"""One day's walk in SimPy, with a process for each party. `compiled` gives the same results."""

import heapq
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import simpy

from evacsel.simulation.priority_timeout import PriorityTimeout
from evacsel.simulation.traffic.graph import Integers
from evacsel.simulation.traffic.records import (
    CAUGHT,
    NEVER,
    NONE,
    SAFE,
    SHELTERED,
    STRANDED,
    WITHOUT_SHELTER,
    Records,
)
from evacsel.simulation.walking.crowds import time_to_cross, time_to_enter
from evacsel.simulation.walking.records import ANY_HAVEN, CROSSING, ENDING, LOOK, WalkingDay
from evacsel.simulation.walking.walk import Walk

Steps = Generator[simpy.Event, Any, None]


@dataclass(eq=False)
class Party:
    """One person on foot, or those who have left one car."""

    number: int
    people: int  # who are neither safe nor lost yet
    node: int  # at which it is, or last was
    pace: float
    needs_bed: bool
    ordered: int  # the target that its order names, or NONE
    target: int = NONE
    news: int = NONE  # how much had happened when it chose that target
    found_full: set[int] = field(default_factory=set)  # targets


class Direction(NamedTuple):
    """The way from a node to a target."""

    millimetres: int
    arc: int  # the first, or NONE at the target


class SimulatedWalk(Walk):
    """The walk that states the rules."""

    def __init__(self, day: WalkingDay, logs_crossings: bool) -> None:
        self.day = day
        self.env = simpy.Environment()
        self.logs_crossings = logs_crossings
        self.places: Integers = np.zeros(0, np.int64)
        self.learnt_at = 0  # when a walker last met a closed way, and so told all the others
        self._parties: list[Party] = []
        self._directions: dict[tuple[int, int], dict[int, Direction]] = {}
        self._endings: list[tuple[int, ...]] = []
        self._crossings: list[tuple[int, ...]] = []

    def start(self, first: int, end: int) -> None:
        for number, row in enumerate(self.day.walkers[first:end], start=first):
            facts = row[["people", "node", "pace", "needs_bed", "ordered"]].tolist()
            self._parties.append(Party(number, *facts))
            self.env.process(self._walk(self._parties[-1], int(row["departure"])))

    def run(self, until: int, places: Integers) -> None:
        self.places = places
        while self.env.peek() < until:
            self.env.step()

    @property
    def under_way(self) -> int:
        return sum(party.people > 0 for party in self._parties)

    @property
    def endings(self) -> Records:
        return np.array(self._endings, ENDING)

    @property
    def crossings(self) -> Records:
        return np.array(self._crossings, CROSSING)

    @property
    def now(self) -> int:
        """The time on the model's clock."""
        return int(self.env.now)

    # One party

    def _walk(self, party: Party, departure: int) -> Steps:
        yield self._wait(party, min(departure, self._reached(party)))
        while party.people:
            if self._reached(party) <= self.now:
                self._lose(party, self.now)
                return
            self._take_shelter(party)
            if not party.people:
                return
            arc = self._choose_arc(party)
            if arc != NONE:
                yield from self._enter(party, arc)
            elif (opening := self._next_opening()) < NEVER:
                yield self._wait(party, min(opening, self._reached(party)))
            else:
                self._lose(party, self._reached(party))

    def _take_shelter(self, party: Party) -> None:
        """Let in as many as the haven here has room for, if there is one."""
        node = self.day.nodes[party.node]
        if node["fate"] == SAFE and party.needs_bed:
            for shelter in self.day.beds[node["first_bed"] : node["end_bed"]].tolist():
                if self.day.nodes[shelter]["reached"] > self.now:
                    self._let_in(party, shelter, SHELTERED)
            self._end(party, party.people, WITHOUT_SHELTER, self.now, party.node)
        elif node["fate"] == SAFE:
            self._end(party, party.people, SAFE, self.now, party.node)
        elif node["fate"] != NONE:
            self._let_in(party, party.node, int(node["fate"]))
            party.found_full.add(int(node["target"]))
            party.news = NONE

    def _let_in(self, party: Party, node: int, fate: int) -> None:
        people = party.people
        if (row := self.day.nodes[node]["places"]) != NONE:
            people = min(people, int(self.places[row]))
            self.places[row] -= people
        self._end(party, people, fate, self.now, node)

    def _enter(self, party: Party, arc: int) -> Steps:
        """Wait for room on a walkway, and cross it unless it has closed meanwhile."""
        walkway = self.day.walkways[arc // 2]
        turn = max(self.now, int(walkway["admits"]))
        walkway["admits"] = min(turn + time_to_enter(party.people, walkway["width"]), NEVER)
        if turn > self.now:
            yield self._wait(party, min(turn, self._reached(party), int(walkway["closes"])))
            if self._reached(party) <= self.now or self._is_closed(arc, self.now):
                return
        crowd = int(walkway["people"]), walkway["width"], walkway["giving_way"]
        duration = time_to_cross(walkway["metres"], party.pace, *crowd)
        entered, people = self.now, party.people
        walkway["people"] += people
        walkway["entered"] += people
        yield from self._cross(party, arc, duration)
        walkway["people"] -= people
        if self.logs_crossings:
            self._crossings.append((entered, self.now, arc, people))

    def _cross(self, party: Party, arc: int, duration: int) -> Steps:
        """Walk an arc stretch by stretch. One who finds the hazard on the next turns back, once."""
        walkway = self.day.walkways[arc // 2]
        stretches = range(walkway["first_stretch"], walkway["end_stretch"])[:: -1 if arc % 2 else 1]
        borders = [duration * part // len(stretches) for part in range(len(stretches) + 1)]
        part, step = 0, 1
        while True:
            touched = int(self.day.stretches[stretches[part]])
            end = min(self.now + borders[part + 1] - borders[part], NEVER - 1)
            yield self._wait(party, min(end, touched))
            if touched <= self.now:
                return self._lose(party, touched, stretches[part])
            if not 0 <= part + step < len(stretches):
                party.node = self._head_of(arc) if step == 1 else party.node
                return None
            if self.day.stretches[stretches[part + step]] > self.now:
                part += step
            elif step == 1:
                step = -1
            else:
                return self._lose(party, touched, stretches[part])

    def _lose(self, party: Party, reached: int, stretch: int = NONE) -> None:
        """End a walk at a place that the hazard has `reached` at a time, or will, or never does."""
        fate, time = (CAUGHT, reached) if reached < NEVER else (STRANDED, self.now)
        self._end(party, party.people, fate, time, party.node if stretch == NONE else NONE, stretch)

    def _end(
        self, party: Party, people: int, fate: int, time: int, node: int, stretch: int = NONE
    ) -> None:
        if people:
            self._endings.append((time, party.number, people, fate, node, stretch))
            party.people -= people

    def _wait(self, party: Party, until: int) -> simpy.Event:
        return PriorityTimeout(self.env, party.number, until - self.now)

    def _reached(self, party: Party) -> int:
        return int(self.day.nodes[party.node]["reached"])

    # Finding the way

    def _choose_arc(self, party: Party) -> int:
        """The next arc, or NONE if there is no way. One who is misled looks again."""
        arc = self._follow_directions(party)
        if arc == NONE or self._is_closed(arc, self.now):
            self.learnt_at = self.now
            arc = self._follow_directions(party)
        return arc

    def _follow_directions(self, party: Party) -> int:
        known_at = max(self.learnt_at, self.now - self.now % LOOK)
        news = int((self.day.news <= known_at).sum())

        def find_way(target: int) -> Direction | None:
            if (target, news) not in self._directions:
                self._directions[target, news] = self._find_directions(target, known_at)
            return self._directions[target, news].get(party.node)

        if party.ordered != NONE:
            way = find_way(party.ordered)
            if way and way.arc != NONE and party.ordered not in party.found_full:
                return way.arc
            party.ordered = party.news = NONE
        if party.news != news:
            party.news = news
            targets = (t for t in range(1 + self.day.limited) if t not in party.found_full)
            ways = [(way.millimetres, target) for target in targets if (way := find_way(target))]
            party.target = min(ways)[1] if ways else ANY_HAVEN
        way = find_way(party.target)
        return way.arc if way else NONE

    def _find_directions(self, target: int, known_at: int) -> dict[int, Direction]:
        """The shortest ways to a target over the arcs that are open at a time, by Dijkstra."""
        nodes = self.day.nodes
        ends = [int(self.day.targets[target])]
        if target == ANY_HAVEN:
            ends = np.flatnonzero((nodes["fate"] != NONE) & (nodes["target"] == NONE)).tolist()
        directions = {node: Direction(0, NONE) for node in ends}
        frontier = [(0, node) for node in ends]
        while frontier:
            distance, node = heapq.heappop(frontier)
            can_pass = nodes[node]["through"] or directions[node].arc == NONE
            if distance > directions[node].millimetres or not can_pass:
                continue
            for arc in self.day.arcs[nodes[node]["first_arc"] : nodes[node]["end_arc"]].tolist():
                start = self._head_of(arc ^ 1)
                total = distance + int(self.day.walkways[arc // 2]["millimetres"])
                is_shorter = start not in directions or total < directions[start].millimetres
                if is_shorter and not self._is_closed(arc, known_at):
                    directions[start] = Direction(total, arc)
                    heapq.heappush(frontier, (total, start))
        return directions

    def _head_of(self, arc: int) -> int:
        return int(self.day.walkways[arc // 2]["tail" if arc % 2 else "head"])

    def _is_closed(self, arc: int, time: int) -> bool:
        is_shut = any(s["arc"] == arc and s["begin"] <= time < s["end"] for s in self.day.shuttings)
        return is_shut or bool(self.day.walkways[arc // 2]["closes"] <= time)

    def _next_opening(self) -> int:
        """When the first of the closures that are in force ends."""
        ends = (int(s["end"]) for s in self.day.shuttings if s["begin"] <= self.now < s["end"])
        return min(ends, default=NEVER)
