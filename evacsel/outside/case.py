"""One plan on one day as any outside simulator takes it, in metres, seconds and vehicles."""

import math
from dataclasses import dataclass

from evacsel.network.roads import Control, Point, Sign


@dataclass(frozen=True, slots=True)
class CaseJunction:
    """A point at which roads begin or end."""

    id: str
    point: Point  # metres
    control: Control
    officer: bool


@dataclass(frozen=True, slots=True)
class CaseRoad:
    """One direction of a road between two junctions, after the plan's contraflow."""

    id: str  # that of its first link
    name: str
    tail: int  # positions in `Case.junctions`
    head: int
    length: float  # metres
    time: float  # seconds of free flow
    lanes: int
    capacity: float  # vehicles a second, less what other traffic takes
    road_class: str
    shape: tuple[Point, ...]  # metres; empty: a straight line
    sign: Sign = ""  # at its head
    caught_at: float = math.inf  # the second at which the hazard closes it, and catches all on it


@dataclass(frozen=True, slots=True)
class CaseVehicle:
    """A vehicle with either a route or a goal."""

    departure: float  # the second from which it tries to enter its first road
    people: int
    start: int  # position in `Case.junctions`
    route: tuple[int, ...] = ()  # positions in `Case.roads`
    goal: int | None = None  # position in `Case.goals`, if the driver chooses the way
    onward: float = 0.0  # seconds on the connectors that follow its route
    caught_at: float = math.inf  # the second at which the hazard reaches its home


@dataclass(frozen=True, slots=True)
class CaseClosure:
    """A road that admits fewer vehicles, or none, for a time."""

    road: int
    begin: float  # seconds
    end: float  # may be infinite
    share: float  # of the capacity that is left


@dataclass(frozen=True)
class Case:
    """The roads and the trips. Nothing in it comes from how our own model moves the vehicles."""

    junctions: tuple[CaseJunction, ...]
    roads: tuple[CaseRoad, ...]
    vehicles: tuple[CaseVehicle, ...]  # in the order of their departure
    # For each goal, the junctions at which a trip to it may end, with the seconds from there on.
    goals: tuple[dict[int, float], ...]
    # The goal of a driver whose route the hazard cuts: any shelter. None where it cuts no road.
    refuge: int | None
    closures: tuple[CaseClosure, ...]  # the hazard's too
    banned_turns: frozenset[tuple[int, int]]  # from one road to another
    drive_on_left: bool
    projection: str  # of the points, as PROJ reads it; empty where they are not on the earth
    spacing: float  # metres of lane for a standing vehicle
    reroute: float  # seconds
    background: float  # the share of capacity that other traffic takes
    at_shelters: int  # people who are safe from the start
    cut_off: tuple[int, ...]  # the people of each vehicle that has no way out, and is not driven
    warnings: tuple[str, ...]  # what of the scenario no outside simulator is given

    def find_onward(self, vehicle: CaseVehicle, last_road: int) -> float:
        """The seconds to safety from the end of a vehicle's last road, or NaN at no exit."""
        end = self.roads[last_road].head
        if vehicle.route and end == self.roads[vehicle.route[-1]].head:
            return vehicle.onward
        goals = (self.goals[goal] for goal in (vehicle.goal, self.refuge) if goal is not None)
        return next((exits[end] for exits in goals if end in exits), math.nan)

    def find_shut_spells(self) -> dict[int, list[tuple[float, float]]]:
        """When each road that ever does admits nobody, in whole seconds, with overlaps joined."""
        spells: dict[int, list[tuple[float, float]]] = {}
        for closure in sorted(self.closures, key=lambda closure: closure.begin):
            begin, end = round(closure.begin, 0), round(closure.end, 0)
            if closure.share == 0 and begin < end:
                earlier = spells.setdefault(closure.road, [])
                if earlier and begin <= earlier[-1][1]:
                    begin, earlier_end = earlier.pop()
                    end = max(end, earlier_end)
                earlier.append((begin, end))
        return spells
