"""Vehicles, the roads that they queue on, and where on those a hazard finds them."""

from bisect import insort
from collections import deque
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from evacsel.simulation.traffic.day import Exposure
from evacsel.simulation.traffic.drivers import discharge_loss, driving_time, time_in_queue
from evacsel.simulation.traffic.records import NEVER, NONE, Records


@dataclass(eq=False)
class MovingVehicle:
    """A vehicle and its driver."""

    number: int
    driver: int  # addresses its random numbers
    source: int
    people: int
    arrival: int  # when it can be at the end of its road; at first, when it leaves home
    order: int  # the plan's order that it follows, or NONE
    route: deque[int]  # the roads that are left; empty for a driver who chooses the way
    goal: int
    size: int  # in cars
    pace: int  # the least time that it takes for a metre
    knowledge: int  # of the traffic and of closures: see `drivers.py`
    task: int  # see `records.py`
    errand: int  # the position of its stop among the goals
    dwell: int  # how long it will stand in the bay
    has_own_bed: bool  # whether its people need no shelter once they are out of the area
    promised: int = NONE  # the shelter that keeps places for it, or NO_PLACE
    queued: int = 0  # see `drivers.time_in_queue`
    safe_since: tuple[int, int] | None = None  # when it came to a safe node, and by which approach

    def time_for(self, stretch: Records) -> int:
        """How long it takes for a road or the rest of one, with nobody in the way."""
        return driving_time(int(stretch["time"]), int(stretch["metres"]), self.pace)


class Turn(NamedTuple):
    """What a junction costs a vehicle."""

    at: int  # when it lets the vehicle pass
    wait: int  # what it would cost with no queue
    lane_headway: int  # and in a queue of one lane


NO_TURN = Turn(0, 0, 0)


@dataclass(eq=False)
class Approach:
    """A road, or the homes or the bay at a node, which are a road that takes no entering.

    Its `entries` and `exits` are of cars: a long vehicle passes as so many, nose to tail.
    """

    number: int
    fixed: Records  # its row of the day's table
    vehicles: deque[MovingVehicle] = field(default_factory=deque)
    entries: list[int] = field(default_factory=list)
    exits: list[int] = field(default_factory=list)
    last_entry: int = -NEVER  # of a car, or later by what a queue's discharge loses
    served: int = -NEVER  # when the front vehicle's headway at the junction began
    clear: int = -NEVER  # when the last to leave is a headway ahead
    line_free: int = 0  # since when a lane has had a place at the stop line
    turn: Turn = NO_TURN  # the front vehicle's
    # Those who wait in one lane for a blocked turn, so that the others can pass.
    aside: deque[MovingVehicle] = field(default_factory=deque)
    aside_way: "Approach | None" = None
    aside_ready: int = 0
    aside_headway: int = 0
    wanted: "Approach | None" = None  # the front vehicle's choice; None: it decides at the line
    share: float = 1.0  # of its capacity that closures leave, unless they shut it
    exit_share: float = 1.0  # the same at its end, after a crash
    shut_until: int = 0
    held_until: int = 0  # until when a crash lets nobody out
    worth_waiting: bool = True  # whether it is known to open again
    crowding: float = 0.0  # the share that walkers add to its time and its headway
    gridlocked: bool = False
    stood_still: int = -NEVER  # when it was last found at a standstill
    delay: int = 0  # what drivers believe that it takes, beyond its free-flow time
    exits_when_measured: int = 0

    def __post_init__(self) -> None:
        self.tail = int(self.fixed["tail"])
        self.head = int(self.fixed["head"])
        self.time = int(self.fixed["time"])
        self.keeps_clear = bool(self.fixed["keeps_clear"])  # of the area and the hazard
        self.pieces = range(self.fixed["first_link"], self.fixed["end_link"])
        self.widen(self.fixed)

    def widen(self, values: Records) -> None:
        """Take the values that contraflow changes."""
        self.headway = int(values["headway"])
        self.wave = int(values["wave"])
        self.storage = int(values["storage"])
        self.lanes = int(values["lanes"])
        self.width = float(values["width"])
        self.turning_room = int(values["turning_room"])

    @property
    def is_home(self) -> bool:
        """Whether these are the homes at a node, or its bay."""
        return not self.pieces

    @property
    def can_be_chosen(self) -> bool:
        """Whether it starts at a node, as homes and ways back do not."""
        return self.tail != NONE

    @property
    def held(self) -> int:
        """How many cars are on it."""
        return len(self.entries) - len(self.exits)

    @property
    def entry_headway(self) -> int:
        """The least time between two cars that enter, with what closures leave of it."""
        return round(min(self.headway / self.share, NEVER))

    @property
    def is_full(self) -> bool:
        """Whether vehicles take up all its length."""
        return self.held >= self.storage

    def find_movement(self, way: "Approach") -> int:
        """The number of the movement to a road, or NONE where there is no junction and no ban."""
        first = int(self.fixed["first_movement"])
        return NONE if first == NONE else first + int(way.fixed["slot"])

    def admits_at(self) -> int:
        """When the next vehicle may enter: a headway after the last, and once there is a gap."""
        if self.is_full:
            return NEVER
        time = max(self.shut_until, self.last_entry + self.entry_headway)
        if len(self.entries) >= self.storage:
            time = max(time, self.exits[len(self.entries) - self.storage] + self.wave)
        return time

    def free_at(self) -> int:
        """When the front vehicle could leave but for the junction: in its time, and a headway."""
        if not self.vehicles:
            return NEVER
        front = self.vehicles[0]
        time = max(front.arrival, self.clear, self.held_until)
        if self.aside:  # the others have one lane fewer
            time = max(
                time, self.served + front.size * self.headway * self.lanes // (self.lanes - 1)
            )
        return time

    def releases_at(self) -> int:
        """When the front vehicle may leave."""
        return max(self.free_at(), self.turn.at)

    def releases_aside_at(self) -> int:
        """When the first of those who wait aside may leave."""
        return max(self.aside_ready, self.clear, self.held_until) if self.aside else NEVER

    def standing(self, now: int) -> int:
        """How long the first vehicle is overdue, beyond what the junction costs anyone."""
        if self.aside:
            return now - self.aside[0].arrival
        return max(0, now - self.vehicles[0].arrival - self.turn.wait) if self.vehicles else 0

    def can_pull_aside(self, now: int) -> bool:
        """Whether the front vehicle's turn is blocked, and the lane for it has room."""
        way = self.wanted
        if way is None or (self.aside and self.aside_way is not way):
            return False
        cars = sum(vehicle.size for vehicle in (*self.aside, self.vehicles[0]))
        return bool(cars <= self.turning_room and way.admits_at() > now + self.lanes * self.headway)

    def pull_aside(self, now: int) -> None:
        """Move the front vehicle to the lane for its turn."""
        if not self.aside:
            self.aside_way = self.wanted
            self.aside_ready = now
        self.aside_headway = max(self.turn.lane_headway, self.lanes * self.headway)
        self.aside.append(self.vehicles.popleft())

    def rejoin(self) -> None:
        """Put those who wait aside back at the front, where they decide again."""
        if self.aside:
            self.vehicles.extendleft(reversed(self.aside))
            self.aside.clear()
            self.think_again()

    def think_again(self) -> None:
        """Drop the front driver's choice."""
        self.wanted = None
        self.turn = NO_TURN

    def enter(self, vehicle: MovingVehicle, now: int, drop: float) -> None:
        """Take a vehicle in at the back."""
        headway = self.entry_headway
        vehicle.queued = time_in_queue(vehicle.queued, now - vehicle.arrival)
        loss = discharge_loss(headway, vehicle.queued, drop)
        vehicle.arrival = now + vehicle.time_for(self.fixed) + int(self.time * self.crowding)
        self.vehicles.append(vehicle)
        self.entries += [now + car * headway for car in range(vehicle.size)]
        self.last_entry = self.entries[-1] + vehicle.size * (loss + int(headway * self.crowding))

    def park(self, vehicle: MovingVehicle) -> None:
        """Take a vehicle into a bay, behind those that will leave it no later."""
        insort(self.vehicles, vehicle, key=lambda parked: parked.arrival)
        if self.vehicles[0] is vehicle:
            self.think_again()

    def remove_last(self, count: int) -> None:
        """Take vehicles off the back, as if they had never entered."""
        cars = sum(self.vehicles.pop().size for _ in range(count))
        del self.entries[len(self.entries) - cars :]
        if not self.vehicles:
            self.think_again()

    def leave(self, queue: deque[MovingVehicle], now: int, drop: float) -> MovingVehicle:
        """Let out the first of its `vehicles`, or of those `aside`."""
        vehicle = queue.popleft()
        self.exits += [now + car * self.headway for car in range(vehicle.size)]
        if len(self.exits) >= self.lanes:
            self.line_free = self.exits[-self.lanes]
        headway = round(min(self.headway / self.exit_share, NEVER))
        loss = discharge_loss(headway, time_in_queue(vehicle.queued, now - vehicle.arrival), drop)
        self.clear = now + vehicle.size * (headway + loss)
        if queue is self.aside:
            self.aside_ready = now + self.aside_headway
        else:
            self.think_again()
        return vehicle


class Fate(Enum):
    """What becomes of a vehicle that is not past all the closed pieces of its road."""

    CAUGHT = auto()  # it is on one of them, or at home
    TURNS_BACK = auto()
    STRANDED = auto()  # the road is one way, or is closed behind it too


class Stopped(NamedTuple):
    """A vehicle that cannot go on."""

    vehicle: MovingVehicle
    piece: int  # NONE: it is at home
    fate: Fate


def find_stopped(exposure: Exposure, road: Approach, now: int) -> list[Stopped]:
    """The vehicles that a touch stops, from front to back. They are the last on the road."""
    if not road.pieces:
        return [Stopped(vehicle, NONE, Fate.CAUGHT) for vehicle in road.vehicles]
    exposed = exposure.roads[road.number]
    closed = [piece for piece in road.pieces if exposure.pieces[piece]["closes"] <= now]
    turning = road.pieces[: exposed["turning"]] if now == exposed["closes"] else ()
    rear = int(exposed["rear"])
    stopped = []
    piece = road.pieces[-1]
    cars = 0  # ahead of the vehicle, which has passed none of them
    for vehicle in road.vehicles:
        while piece > rear and not _has_reached(road, vehicle, cars, exposure.pieces[piece], now):
            piece -= 1
        cars += vehicle.size
        if piece in closed:
            stopped.append(Stopped(vehicle, piece, Fate.CAUGHT))
        elif piece < closed[-1]:
            fate = Fate.TURNS_BACK if piece in turning else Fate.STRANDED
            stopped.append(Stopped(vehicle, piece, fate))
    return stopped


def _has_reached(
    road: Approach, vehicle: MovingVehicle, place: int, piece: Records, now: int
) -> bool:
    """Whether a vehicle has had the time to come to a piece, and the queue has let it in.

    It is the rule of `Approach.admits_at`, for the part of the road from that piece on.
    """
    time = vehicle.arrival - vehicle.time_for(piece)
    freed = len(road.exits) + place - int(piece["storage"])  # the vehicle whose space it takes
    if freed >= len(road.exits):
        return False
    if freed >= 0:
        time = max(time, road.exits[freed] + int(piece["wave"]))
    return time < now
