"""The day's vehicles: who is in each, when it leaves home, and what its driver means to do."""

import numpy as np
from numpy.typing import NDArray

from evacsel.core import streams
from evacsel.core.jit import inlined, inner, lean_kernel
from evacsel.simulation.traffic.orders import ANY_SHELTER, PlanTables
from evacsel.simulation.traffic.records import MINUTE, NEVER, NONE, Records

# Positions in the day's stream. Those from 0 on are the errors of `drivers.perceived_cost`.
READINESS = -2
COMPLIANCE = -3

_GOLDEN = 0.6180339887498949  # its multiples cover the unit interval evenly


@inlined
def vehicles_for(people: int, people_per_vehicle: float) -> int:
    """How many vehicles a source's people take: the nearest whole number, and at least one."""
    return max(1, int(people / people_per_vehicle + 0.5)) if people else 0


@lean_kernel
def count_vehicles(people: NDArray[np.int64], people_per_vehicle: float) -> int:
    """The vehicles of all sources."""
    total = 0
    for count in people:
        total += vehicles_for(count, people_per_vehicle)
    return total


@lean_kernel
def set_vehicles(
    vehicles: Records,
    first_at_home: NDArray[np.int64],
    rules: Records,
    plan: PlanTables,
    people: NDArray[np.int64],
    curve: NDArray[np.float64],
    most_people: NDArray[np.int64],
) -> None:
    """Fill in the vehicles, and queue each source's by departure, from `first_at_home` on.

    A source's vehicles are spread evenly over the departure curve, whose rows are a minute and a
    share. The sources are shifted against each other, so that together they follow it too.
    If the sources have `most_people`, each keeps numbers for that many drivers, however few it has.
    """
    key = rules[0].key
    ranks = first_at_home  # each is read before it is written over
    _shuffle(ranks, streams.bits(key, READINESS))
    compliance = streams.uniform(key, COMPLIANCE)
    first = 0
    first_driver = 0
    for source in range(len(people)):
        count = vehicles_for(people[source], rules[0].people_per_vehicle)
        shift = (ranks[source] + 0.5) / len(people)
        for index in range(plan.first_order[source], plan.first_order[source + 1]):
            plan.orders[index].given = 0.0
        for number in range(count):
            vehicle = vehicles[first + number]
            vehicle.source = source
            vehicle.driver = first_driver + number
            total = people[source]
            vehicle.people = (number + 1) * total // count - number * total // count
            vehicle.arrival = _ready_time(curve, (number + shift) / count)
            vehicle.leg = vehicle.order = vehicle.promised = NONE
            vehicle.goal = ANY_SHELTER
            vehicle.met_closure = False
            turn = compliance + (vehicle.driver + 1) * _GOLDEN
            if turn - int(turn) < rules[0].follow:
                _give_order(plan, vehicle)
        first_at_home[source] = _queue_up(vehicles, first, first + count)
        first += count
        if len(most_people):
            count = vehicles_for(most_people[source], rules[0].people_per_vehicle)
        first_driver += count


@inner
def _shuffle(ranks: NDArray[np.int64], key: int) -> None:
    for index in range(len(ranks)):
        other = int(streams.uniform(key, index) * (index + 1))
        ranks[index] = ranks[other]
        ranks[other] = index


@inner
def _ready_time(curve: NDArray[np.float64], share: float) -> int:
    if len(curve) == 0:
        return 0
    low = 0
    high = len(curve) - 1
    minute = curve[0, 0]
    if share > curve[0, 1]:
        while high - low > 1:
            middle = (low + high) // 2
            if curve[middle, 1] < share:
                low = middle
            else:
                high = middle
        part = (share - curve[low, 1]) / (curve[high, 1] - curve[low, 1])
        minute = curve[low, 0] + part * (curve[high, 0] - curve[low, 0])
    time: int = round(min(minute * MINUTE, NEVER - 1))
    return time


@inner
def _give_order(plan: PlanTables, vehicle: Records) -> None:
    """Give the order that is furthest behind its share, so that the routes take turns."""
    chosen = NONE
    for index in range(plan.first_order[vehicle.source], plan.first_order[vehicle.source + 1]):
        plan.orders[index].given -= plan.orders[index].share
        if chosen == NONE or plan.orders[index].given < plan.orders[chosen].given:
            chosen = index
    if chosen != NONE:
        order = plan.orders[chosen]
        order.given += 1.0
        vehicle.order = chosen
        vehicle.leg = order.first_leg
        vehicle.goal = order.goal
        vehicle.arrival = max(vehicle.arrival, order.start)


@inner
def _queue_up(vehicles: Records, first: int, end: int) -> int:
    """Link these vehicles in the order of their departure, and return the first.

    Only a staged start puts one later than those after it, so each is inserted by walking on from
    the last one that had to be.
    """
    front = back = NONE
    recent = NONE  # the last one that was not put at the back
    for index in range(first, end):
        vehicle = vehicles[index]
        before = back
        if back != NONE and vehicles[back].arrival > vehicle.arrival:
            in_reach = recent != NONE and vehicles[recent].arrival <= vehicle.arrival
            before = recent if in_reach else NONE
            after = front if before == NONE else vehicles[before].behind
            while vehicles[after].arrival <= vehicle.arrival:
                before = after
                after = vehicles[after].behind
            recent = index
        else:
            back = index
        if before == NONE:
            vehicle.behind = front
            front = index
        else:
            vehicle.behind = vehicles[before].behind
            vehicles[before].behind = index
    return front
