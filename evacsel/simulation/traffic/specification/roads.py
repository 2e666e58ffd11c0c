"""Vehicles, the roads that they queue on, and where on those a hazard finds them."""

from collections import deque
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from evacsel.simulation.traffic.day import Exposure
from evacsel.simulation.traffic.drivers import driving_time
from evacsel.simulation.traffic.junctions import NO_SIDE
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
    met_closure: bool = False  # and so knows of all that are in force
    promised: int = NONE  # the shelter that keeps places for it

    def time_for(self, stretch: Records) -> int:
        """How long it takes for a road or the rest of one, with nobody in the way."""
        return driving_time(int(stretch["time"]), int(stretch["metres"]), self.pace)


@dataclass(eq=False)
class Approach:
    """A road, or the homes at a node, which are a road that is always entered already.

    Its `entries` and `exits` are of cars: a long vehicle passes as so many, nose to tail.
    """

    number: int
    fixed: Records  # its row of the day's table
    vehicles: deque[MovingVehicle] = field(default_factory=deque)
    entries: list[int] = field(default_factory=list)
    exits: list[int] = field(default_factory=list)
    last_exit_side: int = NO_SIDE  # where the last vehicle went
    wanted: "Approach | None" = None  # the front vehicle's choice; None: it decides at the line
    share: float = 1.0  # of its capacity that closures leave, unless they shut it
    shut_until: int = 0
    worth_waiting: bool = True  # whether it is known to open again
    gridlocked: bool = False
    delay: int = 0  # what drivers believe that it takes, beyond its free-flow time
    exits_when_measured: int = 0

    def __post_init__(self) -> None:
        self.tail = int(self.fixed["tail"])
        self.head = int(self.fixed["head"])
        self.time = int(self.fixed["time"])
        self.headway = int(self.fixed["headway"])
        self.storage = int(self.fixed["storage"])
        self.lanes = int(self.fixed["lanes"])
        self.pieces = range(self.fixed["first_link"], self.fixed["end_link"])

    @property
    def is_home(self) -> bool:
        """Whether these are the homes at a node."""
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

    @property
    def last_exit(self) -> int:
        """When a vehicle last left it."""
        return self.exits[-1] if self.exits else -NEVER

    def admits_at(self) -> int:
        """When the next vehicle may enter: a headway after the last, and once there is a gap."""
        if self.is_full:
            return NEVER
        time = self.shut_until
        if self.entries:
            time = max(time, self.entries[-1] + self.entry_headway)
        if len(self.entries) >= self.storage:
            gap_opened = self.exits[len(self.entries) - self.storage]
            time = max(time, gap_opened + int(self.fixed["wave"]))
        return time

    def releases_at(self) -> int:
        """When the front vehicle may leave: after its free-flow time, and a headway."""
        if not self.vehicles:
            return NEVER
        return max(self.vehicles[0].arrival, self.last_exit + self.headway)

    def at_line_since(self) -> int:
        """When the front vehicle reached the stop line, where each lane has a place."""
        ahead_left = self.exits[-self.lanes] if len(self.exits) >= self.lanes else 0
        return max(self.vehicles[0].arrival, ahead_left)

    def standing(self, now: int) -> int:
        """How long the front vehicle is overdue."""
        return max(0, now - self.vehicles[0].arrival) if self.vehicles else 0

    def enter(self, vehicle: MovingVehicle, now: int) -> None:
        """Take a vehicle in at the back."""
        vehicle.arrival = now + vehicle.time_for(self.fixed)
        self.vehicles.append(vehicle)
        self.entries += [now + car * self.entry_headway for car in range(vehicle.size)]

    def remove_last(self, count: int) -> None:
        """Take vehicles off the back, as if they had never entered."""
        cars = sum(self.vehicles.pop().size for _ in range(count))
        del self.entries[len(self.entries) - cars :]
        if not self.vehicles:
            self.wanted = None

    def leave(self, now: int, side: int) -> MovingVehicle:
        """Let the front vehicle out."""
        self.exits += [now + car * self.headway for car in range(self.vehicles[0].size)]
        self.last_exit_side = side
        self.wanted = None
        return self.vehicles.popleft()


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
