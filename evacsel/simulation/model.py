"""Everything about an evacuation other than its network and its plan."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from evacsel.network.plans.terrain import Closure as Closure
from evacsel.network.roads import Network
from evacsel.simulation.hazard import Hazard
from evacsel.simulation.ranges import CURVE, PEOPLE, Range

CurveName = Literal["drill", "survey"]
Curve = tuple[tuple[float, float], ...]

# Departure curves that were observed or surveyed: (minute, share of the people who have left).
CURVES: dict[CurveName, Curve] = {
    # The 2019 drill at Roxborough Park, Colorado (Gwynne et al., Fire Technology 59, 2023), as the
    # example of the WUI-NITY simulator gives it.
    "drill": ((0, 0), (5, 0.037), (18, 0.67), (31, 0.76), (33, 0.85), (105, 1)),
    # Residents with no commuter to wait for, in the City of Berkeley's Evacuation Time Estimate
    # Study (KLD Associates, 2025).
    "survey": (
        (0, 0),
        (15, 0.04),
        (30, 0.16),
        (45, 0.34),
        (60, 0.56),
        (75, 0.76),
        (90, 0.90),
        (105, 0.97),
        (120, 0.99),
        (135, 1),
    ),
}


Congestion = Literal["priority", "none", "fifo", "traffic"]
Objective = Literal["clearance", "p90", "span", "deadline", "mean", "caught", "tail"]
Rounding = Literal["up", "carry"]
EngineName = Literal["simpy", "compiled"]
Mode = Literal["car", "walk", "pickup"]

# In km/h, as in the Seaside model of Mostafizi, Wang and Cox.
WALKING_SPEED = 4.4
WALKING_SPEED_SD = 0.7

RESIDENTS = "residents"  # the group of everyone who is in no other

# Sums of decimal fractions miss whole numbers by a hair, which must not cost a tick or a person.
SLACK = 1e-9
NEVER = 2**30  # a tick past the end of any evacuation


def ceil(x: float) -> int:
    """Round up, ignoring an excess within `SLACK`."""
    return math.ceil(x - SLACK)


def floor(x: float) -> int:
    """Round down, ignoring a shortfall within `SLACK`."""
    return math.floor(x + SLACK)


@dataclass(frozen=True)
class Group:
    """People who leave in the same way. Where a field is None, the scenario's own value holds."""

    id: str
    share: float = 0.0  # of the people whom no group's `people` count
    people: tuple[tuple[int, int], ...] = ()  # (node, how many of its `Node.people` are these)
    mode: Mode = "car"
    people_per_vehicle: float | None = None
    size: float = 1.0  # in cars, and at least 1: the road and the capacity that a vehicle takes
    speed: float = math.inf  # km/h: walkers' mean, or a vehicle's top speed
    speed_sd: float = 0.0  # among walkers
    follow: float | None = None  # the share of drivers who do as the plan says
    refuse: float = 0.0  # the share who stay, whatever they are told
    mobilisation: Curve | None = None  # from the minute at which they are told
    via: int | None = None  # the node of a stop on the way
    stop_minutes: float = 0.0
    fleet: str = ""  # the id of the one that picks them up
    boarding: float = 1.0  # minutes for each person who is picked up


@dataclass(frozen=True)
class Fleet:
    """Vehicles that drive in to pick people up."""

    id: str
    vehicles: int
    seats: int
    depot: int  # position in `Network.nodes`
    ready: float = 0.0  # the minute at which they can leave it
    unloading: float = 0.0  # minutes
    size: float = 1.0  # in cars
    full_loads: bool = True  # False: a vehicle may leave seats empty, if that is quicker for all


@dataclass(frozen=True)
class Area:
    """The area in danger. People are safe at the first node that is not in it."""

    nodes: tuple[int, ...]  # positions in `Network.nodes`
    need_shelter: float = 0.0  # the share who then go on to a shelter


@dataclass(frozen=True)
class Response:
    """The share of a zone that leaves, in all, with each kind of word."""

    order: float = 1.0
    warning: float = 0.5
    shadow: float = 0.2  # with neither


@dataclass(frozen=True)
class TrafficSettings:
    """What only the traffic model reads."""

    people_per_vehicle: float = 1.0  # in a car. The network's capacities are of such cars' people
    spacing: float = 7.5  # metres of lane for a standing vehicle
    wave: float = 20.0  # km/h at which a queue's gaps travel back
    junctions: bool = True  # False: movements never hinder each other
    follow: float = 1.0  # the share of drivers who do as the plan says
    reroute: float = 2.0  # minutes between updates for drivers who choose their way
    background: float = 0.0  # the share of every road's capacity that other traffic takes
    drive_on: Literal["right", "left"] = "right"
    signals: bool = True  # False: they are dead
    drop: float = 0.0  # the share of capacity that a queue's discharge loses
    informed: float = 1.0  # the share of drivers who get traffic updates
    contraflow_share: float = 1.0  # of a reversed lane's capacity
    walk_on: bool = False  # whether those in a car that is cut off go on by foot


@dataclass(frozen=True)
class Model:
    """The rules of congestion, the objective, the uncertainty, closures and departures."""

    congestion: Congestion = "priority"
    objective: Objective = "clearance"
    rounding: Rounding = "up"
    step: float = 1.0
    engine: EngineName | None = None
    deadline: float | None = None
    capacity_cv: float = 0.1
    time_cv: float = 0.1
    people_cv: float = 0.0
    slowdown: float = 1.0  # multiplies every time and divides every capacity
    slowdown_cv: float = 0.0
    closures: tuple[Closure, ...] = ()
    # (minute, share of the people who are ready), rising to 1. Empty: all are ready at once.
    mobilisation: Curve = ()
    # Whether the point-queue model spreads small sources over that curve. Runs that were stored
    # in format 1 began without, and keep to it, so that all their replications are of one model.
    spread_small_sources: bool = True
    traffic: TrafficSettings = TrafficSettings()
    # Only the traffic model can have the rest.
    hazard: Hazard | None = None
    area: Area | None = None  # None: people are safe at a shelter
    response: Response = Response()
    groups: tuple[Group, ...] = ()  # the residents need be among them only if they differ
    fleets: tuple[Fleet, ...] = ()
    ranges: tuple[Range, ...] = ()  # in either model, the inputs that each day draws anew

    @property
    def counts_people(self) -> bool:
        """Whether the objective is a toll: its mean, or its mean over the worst days."""
        return self.objective in ("caught", "tail")

    @property
    def is_traffic(self) -> bool:
        """Whether this is the traffic model, and not the paper's point-queue model."""
        return self.congestion == "traffic"

    @property
    def has_walkers(self) -> bool:
        """Whether anyone may go on foot."""
        return self.traffic.walk_on or any(group.mode == "walk" for group in self.groups)

    @property
    def all_groups(self) -> tuple[Group, ...]:
        """Every group, with the residents first. Code refers to a group by its position here."""
        residents = [group for group in self.groups if group.id == RESIDENTS] or [Group(RESIDENTS)]
        return *residents, *(group for group in self.groups if group.id != RESIDENTS)

    def curve_of(self, group: Group) -> Curve:
        """A group's departure curve. Those who are picked up do not take the scenario's."""
        if group.mobilisation is not None:
            return group.mobilisation
        return () if group.mode == "pickup" else self.mobilisation

    def occupancy_of(self, group: Group) -> float:
        """The people in each of a group's vehicles."""
        return group.people_per_vehicle or self.traffic.people_per_vehicle

    def compliance_of(self, group: Group) -> float:
        """The share of a group's drivers who do as the plan says."""
        return self.traffic.follow if group.follow is None else group.follow

    @property
    def takes_time_to_leave(self) -> bool:
        """Whether a departure curve, or a range of them, keeps anyone at home past minute 0."""
        return any(minute for minute, _ in self.mobilisation) or bool(self.find_range(CURVE))

    def find_range(self, key: str) -> Range | None:
        """Find the range of a scenario's key, if it has one."""
        return next((each for each in self.ranges if each.key == key), None)

    def without_ranges(self, *keys: str) -> "Model":
        """Return the model with its own values of these keys on every day."""
        return replace(self, ranges=tuple(each for each in self.ranges if each.key not in keys))

    def count_most_people(self, network: Network) -> int:
        """Count the people of a day at the top of the range of `people.scale`, if there is one."""
        scale = self.find_range(PEOPLE)
        if not (scale and scale.own):
            return network.people
        moving = sum(network.nodes[source].people for source in network.sources)
        scaled = moving - sum(people for _, people in scale.unscaled)
        return network.people + ceil(scaled * (scale.high / scale.own - 1))

    @property
    def unforeseeable_event(self) -> str | None:
        """What evacuees cannot foresee, in words, if there is any such thing."""
        if self.congestion == "fifo":
            return "first-come-first-served queues"
        if any(not closure.known and closure.chance > 0 for closure in self.closures):
            return "a closure that is not known beforehand"
        return None

    def tick(self, minute: float) -> int:
        """The first tick that is not before a minute."""
        return ceil(min(minute / self.step, NEVER))

    def ticks_of(self, closure: int) -> tuple[int, int]:
        """The tick at which a closure begins, and the first after it."""
        return self.tick(self.closures[closure].at), self.tick(self.closures[closure].until)

    def rate(self, capacity: float) -> float:
        """People a tick, from people a minute."""
        exact = capacity * self.step
        return exact if self.rounding == "carry" or not exact else max(1, ceil(exact))
