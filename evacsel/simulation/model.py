"""Everything about an evacuation other than its network and its plan."""

import math
from dataclasses import dataclass
from typing import Literal

from evacsel.network.plans.terrain import Closure as Closure
from evacsel.simulation.hazard import Hazard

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
Objective = Literal["clearance", "p90", "span", "deadline", "mean", "caught"]
Rounding = Literal["up", "carry"]
EngineName = Literal["simpy", "compiled"]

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
class VehicleClass:
    """Vehicles that are alike, and the people in them."""

    share: float  # of the people who have to move
    people_per_vehicle: float = 1.0
    size: float = 1.0  # in cars, and at least 1: the road and the capacity that each takes
    speed: float = math.inf  # km/h at the most
    follow: float = 1.0  # the share of drivers who do as the plan says
    mobilisation: Curve = ()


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
    classes: tuple[VehicleClass, ...] = ()  # besides the cars, which take everyone else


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
    hazard: Hazard | None = None  # only the traffic model can have one

    @property
    def is_traffic(self) -> bool:
        """Whether this is the traffic model, and not the paper's point-queue model."""
        return self.congestion == "traffic"

    @property
    def vehicle_classes(self) -> tuple[VehicleClass, ...]:
        """The traffic model's classes of vehicles, with the cars first."""
        traffic = self.traffic
        rest = 1 - sum(other.share for other in traffic.classes)
        cars = VehicleClass(
            rest, traffic.people_per_vehicle, follow=traffic.follow, mobilisation=self.mobilisation
        )
        return cars, *traffic.classes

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
