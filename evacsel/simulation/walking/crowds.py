"""How a crowd slows its walkers, and how walkers and cars share a street. Both engines use it."""

import math

from evacsel.core.jit import inlined, lean_kernel
from evacsel.simulation.traffic.graph import Floats, Integers
from evacsel.simulation.traffic.records import MINUTE, NEVER, Records

# Weidmann's relation of speed to density (Transporttechnik der Fussgänger, ETH Zürich, 1993), in
# people a square metre. At his mean speed of 1.34 m/s, its flow is greatest at `_DENSEST`.
_SHAPE = 1.913
_STANDSTILL = 5.4
_DENSEST = 1.75
FLOW = 73.5  # that flow, in people a minute for each metre of width

# The rest are assumptions.
VERGES = 2.0  # metres of a street's width that no car uses, both sides together
LANE = 3.0  # metres
_GIVING_WAY = 0.1  # the share of their speed that walkers lose on a street that is full of cars
_BLOCKING = 0.5  # people a square metre, at which they would take up the whole street
_MOST_TAKEN = 0.9  # the share that they ever do, which leaves the cars about a walking pace


@inlined
def time_to_enter(people: int, width: float) -> int:
    """How long a party holds up those who want to enter a walkway after it."""
    time: int = round(min(people * MINUTE / (FLOW * width), NEVER))
    return time


@inlined
def time_to_cross(metres: float, pace: float, others: int, width: float, giving_way: float) -> int:
    """How long a walkway takes at a walker's own pace, with so many others on it.

    A crowd gets no denser than where its flow is greatest. More people wait to enter instead.
    """
    share = 1 - giving_way
    if others and metres:
        room = max(metres * width / others, 1 / _DENSEST)
        share *= 1 - math.exp(-_SHAPE * (room - 1 / _STANDSTILL))
    time: int = round(min(metres * pace / share, NEVER))
    return time


@lean_kernel
def make_way_for_cars(walkways: Records, lanes: Records, cars: Integers, full: Floats) -> None:
    """Leave walkers the part of each street that its cars do not use.

    Each road has so many `cars` on it, and is in `full` use with so many.
    """
    for index in range(len(lanes)):
        walkway = walkways[lanes[index].walkway]
        walkway.width = walkway.own_width
        walkway.giving_way = 0.0
    for index in range(len(lanes)):
        side = lanes[index]
        walkway = walkways[side.walkway]
        use = min(1.0, cars[side.road] / full[side.road]) if side.road >= 0 else 0.0
        walkway.width += side.width * (1 - use)
        walkway.giving_way = max(walkway.giving_way, _GIVING_WAY * use)


@lean_kernel
def find_crowding(walkways: Records, lanes: Records, areas: Floats, crowding: Floats) -> None:
    """Find by what share each road's time and headway grow, for the walkers on its street.

    The streets of the roads have these `areas`, in square metres.
    """
    for road in range(len(crowding)):
        crowding[road] = 0.0
    for index in range(len(lanes)):
        side = lanes[index]
        if side.road >= 0 and areas[side.road]:
            crowding[side.road] += walkways[side.walkway].people / areas[side.road]
    for road in range(len(crowding)):
        taken = min(crowding[road] / _BLOCKING, _MOST_TAKEN)
        crowding[road] = taken / (1 - taken)
