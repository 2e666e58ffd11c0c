"""What became of those who waited for a fleet, and what each vehicle did.

The engines know only how many people a vehicle holds. Those who boarded first get out first.
"""

import math
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from evacsel.simulation.model import Group, Model
from evacsel.simulation.outcome import (
    Call,
    Cause,
    Drive,
    FleetOutcome,
    FleetTrip,
    LeftBehind,
    Stays,
)
from evacsel.simulation.traffic.day import Day
from evacsel.simulation.traffic.fleets.dispatcher import Boarding, Crew, FleetDispatcher, Workload
from evacsel.simulation.traffic.graph import RoadGraph
from evacsel.simulation.traffic.records import (
    CAUGHT,
    MINUTE,
    NEVER,
    NONE,
    PARTY,
    SAFE,
    STRANDED,
    Records,
    Tally,
    to_clock,
)

_FIELDS = ["departure", "time", "source", "group", "people", "fate", "node", "link"]


class _End(NamedTuple):
    """Where some of a vehicle's people got out or were lost, as a `PARTY` has it."""

    time: int
    people: int
    fate: int
    node: int
    link: int


def add_passengers(day: Day, tally: Tally) -> Tally:
    """The tally with the parties of all who waited.

    Passengers depart when their vehicle does. The others wait until the hazard comes.
    """
    graph, dispatcher = day.graph, day.dispatcher
    if not isinstance(dispatcher, FleetDispatcher):
        return tally
    rows = []
    for crew, ends in zip(dispatcher.crews, _list_ends(graph, dispatcher, tally), strict=True):
        for _, boarding, end in _pair_up(crew, ends):
            home = crew.work.homes[boarding.pickup]
            rows.append((to_clock(boarding.left), end.time, home.source, home.group, *end[1:]))
    waiting = [(home, 0) for home in dispatcher.unserved]
    waiting += [each for w in dispatcher.workloads for each in zip(w.homes, w.boarded, strict=True)]
    for home, boarded in waiting:
        if left := len(home.ready) - boarded:
            at = graph.node_of[home.node]
            fate = SAFE if graph.nodes["outside"][at] else STRANDED
            until = to_clock(home.ready[boarded])
            if fate == STRANDED and len(nodes := day.exposure.nodes) and nodes["time"][at] < NEVER:
                until = nodes["time"][at]
            rows.append((until, 0, home.source, home.group, left, fate, home.node, NONE))
    parties = np.full(len(tally.others) + len(rows), NONE, PARTY)
    parties[: len(tally.others)] = tally.others
    parties[_FIELDS][len(tally.others) :] = rows
    return tally._replace(others=parties)


def _list_ends(graph: RoadGraph, dispatcher: FleetDispatcher, tally: Tally) -> list[list[_End]]:
    """For each of the fleets' vehicles, where its people left it, in order."""
    first = dispatcher.first_vehicle
    ends: list[list[_End]] = [[] for _ in dispatcher.crews]
    nodes, roads = graph.nodes["original"], graph.approaches
    for row in tally.arrivals[tally.arrivals["vehicle"] >= first]:
        road = roads[row["road"]]
        link = graph.links[road["end_link"] - 1] if road["end_link"] > road["first_link"] else NONE
        end = row["time"], row["people"], row["fate"], nodes[road["head"]], link
        ends[row["vehicle"] - first].append(_End(*map(int, end)))
    for row in tally.losses[tally.losses["vehicle"] >= first]:
        where = NONE, graph.links[row["piece"]] if row["piece"] != NONE else NONE
        if row["piece"] == NONE:
            where = nodes[roads["head"][row["road"]]], NONE
        end = row["time"], row["people"], CAUGHT if row["caught"] else STRANDED, *where
        ends[row["vehicle"] - first].append(_End(*map(int, end)))
    return ends


def _pair_up(crew: Crew, ends: list[_End]) -> Iterator[tuple[int, Boarding, _End]]:
    """Yield the people who boarded together and ended together, after their trip's position."""
    waiting = deque(end for end in ends if end.people)
    for number, trip in enumerate(crew.trips):
        for boarding in trip:
            left = boarding.people
            while left:
                end = waiting.popleft()
                if end.people > left:
                    waiting.appendleft(end._replace(people=end.people - left))
                people = min(left, end.people)
                yield number, boarding, end._replace(people=people)
                left -= people


def summarise_fleets(
    model: Model, day: Day, tally: Tally, stays: Records
) -> tuple[FleetOutcome, ...]:
    """Each fleet's day. `stays` are the rows of the log that are of the fleets' vehicles."""
    graph, dispatcher = day.graph, day.dispatcher
    if not isinstance(dispatcher, FleetDispatcher):
        return ()
    ends = _list_ends(graph, dispatcher, tally)
    outcomes = []
    position = 0
    for work in dispatcher.workloads:
        fleet = work.job.fleet
        trips: list[FleetTrip] = []
        drives: list[Drive] = []
        for number, crew in enumerate(work.crews, start=1):
            own = stays[stays["vehicle"] == dispatcher.first_vehicle + position]
            driven = list(_list_drives(graph, number, own))
            trips += _list_trips(number, crew, ends[position], driven, model.all_groups)
            drives += driven
            position += 1
        outcomes.append(
            FleetOutcome(
                fleet.id, fleet.depot, tuple(trips), _list_left_behind(work), tuple(drives)
            )
        )
    return tuple(outcomes)


def _list_drives(graph: RoadGraph, vehicle: int, stays: Records) -> Iterator[Drive]:
    for before, stay in pairwise(stays):
        road = graph.approaches[stay["road"]]
        if links := tuple(graph.links[road["first_link"] : road["end_link"]].tolist()):
            minutes = int(before["left"]) / MINUTE, int(stay["left"]) / MINUTE
            yield Drive(vehicle, links, *minutes, int(before["people"]))


def _list_trips(
    vehicle: int, crew: Crew, ends: list[_End], drives: list[Drive], groups: Sequence[Group]
) -> Iterator[FleetTrip]:
    ahead = deque(drives)

    def drive_until(minute: float) -> tuple[int, ...]:
        links: list[int] = []
        while ahead and ahead[0].left <= minute:
            links += ahead.popleft().links
        return tuple(links)

    own_ends: list[list[_End]] = [[] for _ in crew.trips]
    for number, _, end in _pair_up(crew, ends):
        own_ends[number].append(end)
    for boardings, parts in zip(crew.trips, own_ends, strict=True):
        calls = []
        for each in boardings:
            home = crew.work.homes[each.pickup]
            way_in = drive_until(each.arrived)
            calls.append(
                Call(home.node, groups[home.group].id, each.people, each.arrived, each.left, way_in)
            )
        safe = [end for end in parts if end.fate < STRANDED]
        yield FleetTrip(
            vehicle,
            tuple(calls),
            safe=sum(end.people for end in safe),
            arrived=safe[-1].time / MINUTE if safe else None,
            end=safe[-1].node if safe else None,
            way_out=drive_until(parts[-1].time / MINUTE),
        )


def _list_left_behind(work: Workload) -> tuple[LeftBehind, ...]:
    left = Counter[tuple[int, Cause]]()
    for number, home in enumerate(work.homes):
        left[home.node, _find_cause(work, number)] += len(home.ready) - work.boarded[number]
    return tuple(LeftBehind(node, count, cause) for (node, cause), count in (+left).items())


def _find_cause(work: Workload, number: int) -> Cause:
    """Why any who are left at a pick-up were not fetched."""
    pickup = work.job.pickups[number]
    if pickup.drive_in[work.job.depot] == math.inf:
        return "no way in"
    if pickup.drive_out == math.inf:
        return "no way out"
    if work.crews and work.reached[number] < math.inf:
        return "hazard"
    return "no vehicle" if all(crew.is_lost for crew in work.crews) else "no way in"


def record_passengers(day: Day, stays: Stays, vehicles: Records) -> Stays:
    """A recording's stays, each of one of `vehicles`. A fleet's come from their last pick-up."""
    if not isinstance(dispatcher := day.dispatcher, FleetDispatcher):
        return stays
    source = stays.source.copy()
    for vehicle, crew in enumerate(dispatcher.crews, start=dispatcher.first_vehicle):
        own = np.flatnonzero(vehicles == vehicle)
        for boarding in (each for trip in crew.trips for each in trip):
            node = crew.work.homes[boarding.pickup].node
            source[own[stays.entered[own] >= boarding.arrived]] = node
    return stays._replace(source=source)
