"""The dispatcher on the day, who hands each free vehicle a trip. Both engines ask the same one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from evacsel.simulation.traffic.day import Instruction, Request
from evacsel.simulation.traffic.fleets.schedule import Job, Trip
from evacsel.simulation.traffic.graph import Integers, RoadGraph
from evacsel.simulation.traffic.records import (
    MINUTE,
    NONE,
    PULLS_IN,
    RETIRES,
    TO_SAFETY,
    TO_STOP,
    to_clock,
)

STANDBY = 2.0  # minutes after which a vehicle with nothing to do asks again
_MARGIN = 0.5  # minutes before a pick-up is expected to be cut off, at which boarding ends
_FORESIGHT = 20  # trips that a vehicle may leave to others, who will be there sooner


class Home(NamedTuple):
    """The people of one group who wait at one source."""

    group: int  # position in `Model.all_groups`
    source: int  # in `Network.sources`
    node: int  # in `Network.nodes`
    ready: tuple[float, ...]  # the minute at which each is, rising


class Boarding(NamedTuple):
    """People who got into a vehicle at a pick-up. Times are in minutes."""

    pickup: int
    first: int  # their position among the pick-up's people
    people: int
    arrived: float
    left: float


@dataclass(eq=False)
class Crew:
    """What the dispatcher knows of one vehicle."""

    work: "Workload"
    place: int  # where it last stood
    free_at: float  # when it is expected to be free, and where
    free_place: int
    calls: Trip = field(default_factory=list)  # that it has still to make
    sent_at: int | None = None  # when it was sent to the first of them, if it is on its way
    on_board: int = 0  # people, when it last asked
    is_in_service: bool = True
    is_lost: bool = False
    barred: set[int] = field(default_factory=set)  # the pick-ups that it has found no way to
    trips: list[list[Boarding]] = field(default_factory=list)


@dataclass(eq=False)
class Workload:
    """One fleet's day."""

    job: Job
    homes: Sequence[Home]  # of each pick-up
    trips: list[Trip]  # that no vehicle has yet, in order of priority
    reached: Sequence[float]  # when the hazard comes to each pick-up, which is seen only then

    def __post_init__(self) -> None:
        job = self.job
        self.boarded = [0] * len(job.pickups)
        self.crews = [
            Crew(self, job.depot, job.fleet.ready, job.depot) for _ in range(job.vehicles)
        ]


class FleetDispatcher:
    """It knows the schedule and what has happened so far, and nothing of what is to come."""

    def __init__(
        self,
        graph: RoadGraph,
        places: Integers,
        workloads: Sequence[Workload],
        unserved: Sequence[Home],
        first_vehicle: int,
    ) -> None:
        self.workloads = workloads
        self.crews = [crew for work in workloads for crew in work.crews]
        self._graph = graph
        self._nodes = places  # the graph's node of each place
        self.unserved = unserved  # those who have no fleet, or live outside the area and need none
        self.first_vehicle = first_vehicle
        self._losses_seen = 0

    def instruct(self, request: Request, now: int, lost: Sequence[int] | Integers) -> Instruction:
        """Answer a request. `lost` are the vehicles that were caught or stranded, in order."""
        self._note_losses(lost)
        crew = self.crews[request.vehicle - self.first_vehicle]
        work = crew.work
        node = self._graph.approaches["head"][request.approach]
        in_bay = bool(self._graph.nodes["bay"][node] == request.approach)
        if in_bay:
            crew.place = int(self._nodes.searchsorted(node))
        people = request.people
        done = 0.0  # when it will have loaded or unloaded, which began as it pulled in
        if people < crew.on_board and in_bay:
            done = request.since / MINUTE + work.job.fleet.unloading
        if crew.sent_at is not None:
            pickup, count = crew.calls[0]
            if in_bay and crew.place == work.job.pickups[pickup].place:
                boarding = _board(crew, pickup, count, request.since / MINUTE, is_empty=not people)
                people += boarding.people
                done = boarding.left
                del crew.calls[0]
            elif not in_bay or crew.sent_at == now:  # else gridlock turned it away, for a time
                crew.barred.add(pickup)
                work.trips.insert(0, [crew.calls.pop(0)])
        crew.on_board, crew.sent_at = people, None
        if to_clock(done) > now:
            _expect(crew, done)
            return Instruction(PULLS_IN, people, dwell=to_clock(done) - now)
        may_rest = crew.place == work.job.depot or self._graph.nodes["shelter"][node] != NONE
        may_rest |= self._graph.nodes["is_safe"][node] != 0
        return self._send_on(crew, now, in_bay and may_rest)

    def _send_on(self, crew: Crew, clock: int, may_rest: bool) -> Instruction:
        work, people, now = crew.work, crew.on_board, clock / MINUTE
        crew.calls = [call for call in crew.calls if work.reached[call[0]] > now]
        if not (crew.calls or people):
            crew.calls = _take_trip(crew, now)
        _expect(crew, now)
        if crew.calls:
            crew.sent_at = clock
            place = work.job.pickups[crew.calls[0][0]].place
            return Instruction(TO_STOP, people, int(self._nodes[place]))
        if people:
            return Instruction(TO_SAFETY, people)
        could_help = any(_drive_in(crew, trip, crew.place) < math.inf for trip in work.trips)
        if not (could_help or any(other.calls for other in work.crews)):
            crew.is_in_service = False
            return Instruction(RETIRES, 0)
        if not may_rest:
            return Instruction(TO_SAFETY, 0)
        crew.free_at = now + STANDBY
        return Instruction(PULLS_IN, 0, NONE, to_clock(STANDBY))

    def _note_losses(self, lost: Sequence[int] | Integers) -> None:
        """Give the calls of vehicles that were lost to the others."""
        for vehicle in lost[self._losses_seen :]:
            if vehicle >= self.first_vehicle:
                crew = self.crews[vehicle - self.first_vehicle]
                crew.is_in_service, crew.is_lost = False, True
                if crew.calls:
                    crew.work.trips.insert(0, crew.calls)
                crew.calls = []
        self._losses_seen = len(lost)


def _board(crew: Crew, number: int, planned: int, arrived: float, is_empty: bool) -> Boarding:
    """Take people in, but not so many that the vehicle would probably be cut off."""
    work = crew.work
    pickup = work.job.pickups[number]
    first = work.boarded[number]
    in_time = (
        count
        for count in range(planned, 0, -1)
        if pickup.boarded_by(arrived, first, count) <= pickup.risk.cut_off - _MARGIN
    )
    people = next(in_time, planned)  # if it is late already, the forecast was wrong
    if people < planned:
        work.trips.append([(number, planned - people)])
    work.boarded[number] += people
    boarding = Boarding(number, first, people, arrived, pickup.boarded_by(arrived, first, people))
    if is_empty:
        crew.trips.append([])
    crew.trips[-1].append(boarding)
    return boarding


def _take_trip(crew: Crew, now: float) -> Trip:
    """The first trip to which no other vehicle is expected to come sooner, if there is one."""
    work = crew.work
    open_trips = ([call for call in trip if work.reached[call[0]] > now] for trip in work.trips)
    work.trips = [trip for trip in open_trips if trip]
    # One that is overdue is taken to need as long again.
    others = {
        other: (now + abs(other.free_at - now), other.free_place)
        for other in work.crews
        if other.is_in_service and other is not crew
    }
    left_to_others = 0
    for position, trip in enumerate(work.trips):
        soonest = now + _drive_in(crew, trip, crew.place)
        rival = None
        for other, (free_at, place) in others.items() if left_to_others < _FORESIGHT else ():
            if (arrival := free_at + _drive_in(other, trip, place)) < soonest - 1e-6:
                soonest, rival = arrival, other
        if rival:
            others[rival] = _find_end(work.job, trip, *others[rival])
            left_to_others += 1
        elif soonest < math.inf:
            return work.trips.pop(position)
    return []


def _drive_in(crew: Crew, trip: Trip, place: int) -> float:
    first = trip[0][0]
    return math.inf if first in crew.barred else crew.work.job.pickups[first].drive_in[place]


def _expect(crew: Crew, leaves: float) -> None:
    """Note when and where a vehicle should be free, if it leaves its place at some time."""
    crew.free_at, crew.free_place = leaves, crew.place
    if crew.calls:
        crew.free_at, crew.free_place = _find_end(crew.work.job, crew.calls, leaves, crew.place)
    elif crew.on_board:
        last = crew.work.job.pickups[crew.trips[-1][-1].pickup]
        crew.free_at += last.drive_out + crew.work.job.fleet.unloading
        crew.free_place = last.shelter


def _find_end(job: Job, trip: Trip, time: float, place: int) -> tuple[float, int]:
    """When and where a vehicle will have unloaded after a trip, on empty roads."""
    for number, people in trip:
        pickup = job.pickups[number]
        time = pickup.boarded_by(time + pickup.drive_in[place], 0, people)
        place = pickup.place
    return time + pickup.drive_out + job.fleet.unloading, pickup.shelter
