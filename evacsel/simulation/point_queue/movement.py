"""The SimPy model: groups of people leave, queue for links, cross them, and arrive."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
import simpy
from numpy.typing import NDArray

from evacsel.network.limits import MAX_TICKS
from evacsel.network.roads import Network
from evacsel.simulation.conditions import Conditions
from evacsel.simulation.model import NEVER, SLACK, Model, ceil
from evacsel.simulation.outcome import AT_HOME, Load, Outcome, Recording, Stays, too_long
from evacsel.simulation.point_queue.entrance import Entrance, Restriction, allowance
from evacsel.simulation.priority_timeout import PriorityTimeout

Process = Generator[simpy.Event, Any, None]
# Finds the shortest path from a node at a tick to a shelter with places, avoiding some links.
PathFinder = Callable[[int, int, Sequence[int], NDArray[np.int64]], tuple[int, ...] | None]


class Itinerary(NamedTuple):
    """The path that some people follow, with all that they need to know on it."""

    load: int  # the position of these people's load
    rank: int  # from 1; the lower goes first
    links: tuple[int, ...]
    roads: list[Entrance]
    ticks: list[int]  # to cross each link
    shelter: int  # its position among the network's shelters


class Movement:
    """One evacuation in SimPy. Each group is a process, and each link has an `Entrance`."""

    def __init__(
        self,
        network: Network,
        model: Model,
        conditions: Conditions,
        capacity: Sequence[float],
        places: NDArray[np.int64],
        find_path: PathFinder,
    ) -> None:
        """`capacity` allows for the plan's contraflow, and `places` are those not yet promised."""
        self.network = network
        self.model = model
        self.capacity = capacity
        self.conditions = conditions
        self.time = conditions.time.tolist()
        self.places = places
        self.find_path = find_path
        self.env = simpy.Environment()
        self.restrictions: dict[int, list[Restriction]] = defaultdict(list)
        for number, closure in enumerate(model.closures):
            for link in closure.links if conditions.closed[number] else ():
                restriction = Restriction(*model.ticks_of(number), closure.capacity, closure.known)
                self.restrictions[link].append(restriction)
        self.roads: dict[tuple[int, int], Entrance] = {}
        self.arrivals: Counter[int] = Counter()
        self.waits: Counter[int] = Counter()
        self.sheltered = [network.nodes[node].people for node in network.shelters]
        self.finishes: list[int] = []
        self.stranded: Counter[int] = Counter()  # by load
        self.rerouted = 0
        # Only while recording: the link, load and people, and the ticks of `Stays`.
        self._log: list[tuple[float, ...]] | None = None

    def run(self, loads: Sequence[Load], left_behind: int) -> Outcome:
        """Move the loads to their end. `left_behind` are the people whom loading has stranded."""
        at_shelters = sum(self.sheltered)
        self.arrivals[0] = at_shelters
        self.finishes = [0] * len(loads)
        load_order = list(range(len(loads)))
        if self.model.congestion == "fifo":  # those who come in the same tick go in file order
            load_order.sort(key=lambda number: loads[number].source)
        for rank, number in enumerate(load_order, start=1):
            if loads[number].people:
                itinerary = self._build_itinerary(number, rank, loads[number].links)
                self.env.process(self._release(loads[number], itinerary))
        while self.env.peek() <= MAX_TICKS:
            self.env.step()
        if self.env.peek() < float("inf"):
            raise too_long(self.model)
        arrivals = np.zeros(max(self.arrivals) + 1, np.int64)
        arrivals[list(self.arrivals)] = list(self.arrivals.values())
        flows = np.zeros(len(self.time), np.int64)
        waits = np.zeros(len(self.time))
        for (link, _), road in self.roads.items():
            flows[link] += road.entered
            waits[link] = self.waits[link] * self.model.step
        return build_outcome(
            self.model.step,
            arrivals,
            at_shelters,
            left_behind + self.stranded.total(),
            loads=tuple(
                replace(load, stranded=self.stranded[number]) if number in self.stranded else load
                for number, load in enumerate(loads)
            ),
            finishes=tuple(self.finishes),
            shelters=np.array(self.sheltered),
            flows=flows,
            waits=waits,
            rerouted=self.rerouted,
        )

    def record(self, loads: Sequence[Load]) -> Recording:
        """Move the loads, and note each group's departure and its wait before each link."""
        self._log = []
        self.run(loads, 0)
        rows = np.array(self._log, np.float64).reshape(-1, 6).T
        link, load, people = rows[:3].astype(np.int64)
        entered, due, left = rows[3:] * self.model.step
        source = np.array([each.source for each in loads], np.int64)[load]
        stays = Stays(link, source, people, entered, due, left, delay=np.zeros(len(link)))
        return Recording(stays, tuple((link,) for link in range(len(self.time))), None)

    def _build_itinerary(self, load: int, rank: int, links: tuple[int, ...]) -> Itinerary:
        # Rounding the running total keeps a chain of short links from costing a tick each.
        times = accumulate((self.time[link] for link in links), initial=0.0)
        ticks = [b - a for a, b in pairwise(ceil(time / self.model.step) for time in times)]
        copy = rank if self.model.congestion == "none" else 0
        for link in links:
            if (link, copy) not in self.roads:
                restrictions = self.restrictions.get(link, ())
                self.roads[link, copy] = Entrance(
                    self.env, self.model, self.capacity[link], restrictions
                )
        shelter = self.network.shelters.index(self.network.links[links[-1]].head)
        return Itinerary(
            load, rank, links, [self.roads[link, copy] for link in links], ticks, shelter
        )

    def _release(self, load: Load, itinerary: Itinerary) -> Process:
        """Send groups off at the route's least rate, whether or not its first link has room."""
        rate = min(road.rate for road in itinerary.roads)
        now = load.start
        departed = 0
        yield PriorityTimeout(self.env, itinerary.rank, now)
        while True:
            ready = min(load.people, load.ready[now]) if now < len(load.ready) else load.people
            if people := min(allowance(rate, now), ready - departed):
                if self._log is not None:
                    self._log.append((AT_HOME, itinerary.load, people, 0, now, now))
                self.env.process(self._move_group(itinerary, 0, people, now))
                departed += people
            if departed == load.people:
                return
            yield PriorityTimeout(self.env, itinerary.rank, 1)
            now += 1

    def _move_group(
        self,
        itinerary: Itinerary,
        leg: int,
        people: int,
        now: int,
        admitted: int = 0,
        came: int = 0,
    ) -> Process:
        """Follow an itinerary from one of its legs. A group splits where only some are admitted.

        Those who are `admitted` to that leg already have waited for it since the tick `came`.
        """
        env = self.env
        rank = itinerary.rank
        while leg < len(itinerary.roads):
            road = itinerary.roads[leg]
            came = came if admitted else now
            admitted = admitted or road.admit(people, now)
            ticket = road.ticket(rank) if admitted < people else (0, 0)
            while admitted < people:
                since = now
                if admitted:
                    env.process(self._move_group(itinerary, leg, admitted, now, admitted, came))
                    people -= admitted
                if road.restrictions and road.turns_away(now):
                    staying, pause = self._turn_away(itinerary, leg, people, now)
                    if self._log is not None and staying < people:
                        link = itinerary.links[leg]
                        self._log.append(
                            (link, itinerary.load, people - staying, math.inf, came, now)
                        )
                    people = staying
                    if not people:
                        return
                    yield PriorityTimeout(env, rank, pause)
                    now += pause
                    admitted = road.admit(people, now)
                else:
                    admitted = yield road.request(people, ticket, now)
                    now = int(env.now)
                self.waits[itinerary.links[leg]] += people * (now - since)
            if self._log is not None:
                self._log.append((itinerary.links[leg], itinerary.load, people, now, came, now))
            if ticks := itinerary.ticks[leg]:
                yield PriorityTimeout(env, rank, ticks)
                now += ticks
            leg = leg + 1
            admitted = 0
        self.arrivals[now] += people
        self.sheltered[itinerary.shelter] += people
        self.finishes[itinerary.load] = now

    def _turn_away(self, itinerary: Itinerary, leg: int, people: int, now: int) -> tuple[int, int]:
        """Send people at a shut road by the shortest open paths to shelters with room.

        Returns how many stay, because a road will reopen, and for how many ticks.
        """
        node = self.network.links[itinerary.links[leg]].tail
        shut = [
            (link, restriction.end)
            for link, restrictions in self.restrictions.items()
            for restriction in restrictions
            if restriction.shuts(now)
        ]
        self.places[itinerary.shelter] += people
        while people:
            links = self.find_path(node, now, [link for link, _ in shut], self.places)
            if links is None:
                break
            if links:
                detour = self._build_itinerary(itinerary.load, itinerary.rank, links)
            else:  # they were passing a full shelter, where places have come free
                detour = Itinerary(
                    itinerary.load, itinerary.rank, (), [], [], self.network.shelters.index(node)
                )
            going = min(people, int(self.places[detour.shelter]))
            self.places[detour.shelter] -= going
            self.env.process(self._move_group(detour, 0, going, now))
            self.rerouted += going
            people -= going
        if people:
            shut_for_good = [link for link, end in shut if end == NEVER]
            if (
                len(shut_for_good) < len(shut)
                and self.find_path(node, now, shut_for_good, self.places) is not None
            ):
                self.places[itinerary.shelter] -= people
                return people, min(end for _, end in shut) - now
            self.stranded[itinerary.load] += people
        return 0, 0


def find_arrival_ticks(
    arrivals: NDArray[np.int64], at_shelters: int, stranded: int
) -> tuple[int, int, int | None]:
    """Find the first arrival from a source, the last, and when 90% are safe if they ever are."""
    safe = arrivals.cumsum()
    last = len(arrivals) - 1
    first = min(last, int(np.searchsorted(safe, at_shelters + 1)))
    p90 = int(np.searchsorted(safe, 0.9 * (int(safe[-1]) + stranded) - SLACK))
    return first, last, p90 if p90 <= last else None


def sum_ticks(arrivals: NDArray[np.int64]) -> int:
    """Add up the ticks that each person took."""
    return int(np.arange(len(arrivals)) @ arrivals)


def build_outcome(
    step: float, arrivals: NDArray[np.int64], at_shelters: int, stranded: int, **others: Any
) -> Outcome:
    """Build the outcome whose times follow from `arrivals`. `others` are its remaining fields."""
    first, last, p90 = find_arrival_ticks(arrivals, at_shelters, stranded)
    safe = int(arrivals.sum())
    return Outcome(
        first_arrival=round(first * step, 9),
        p90=None if p90 is None else round(p90 * step, 9),
        clearance=round(last * step, 9),
        mean=step * sum_ticks(arrivals) / safe if safe else None,
        step=step,
        arrivals=arrivals,
        at_shelters=at_shelters,
        stranded=stranded,
        **others,
    )
