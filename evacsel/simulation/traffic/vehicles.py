"""The day's vehicles: who is in each, when it leaves home, and what its driver means to do."""

import numpy as np

from evacsel.core import streams
from evacsel.core.jit import inner, lean_kernel
from evacsel.network.limits import check_vehicles
from evacsel.network.roads import Network
from evacsel.simulation.model import Model
from evacsel.simulation.traffic.drivers import HABIT, LIVE
from evacsel.simulation.traffic.graph import Floats, Integers
from evacsel.simulation.traffic.orders import ANY_SHELTER, PlanTables
from evacsel.simulation.traffic.records import MINUTE, NEVER, NONE, VEHICLE, VEHICLE_CLASS, Records

# Positions in the day's stream. Those from 0 on are the errors of `drivers.perceived_cost`.
READINESS = -2
COMPLIANCE = -3
INFORMATION = -4

_GOLDEN = 0.6180339887498949  # its multiples cover the unit interval evenly
_SILVER = 0.41421356237309515  # and so do its, in another order


class Households:
    """Who lives at each source, and the classes of vehicles in which they leave."""

    def __init__(self, network: Network, model: Model) -> None:
        classes = model.all_groups
        ends = np.cumsum([0, *(len(model.curve_of(each)) for each in classes)])
        self._classes = np.zeros(len(classes), VEHICLE_CLASS)
        self._classes["people_per_vehicle"] = [model.occupancy_of(each) for each in classes]
        self._classes["size"] = [each.size for each in classes]
        self._classes["follow"] = [model.compliance_of(each) for each in classes]
        self._classes["pace"] = [round(60 * MINUTE / (1000 * each.speed)) for each in classes]
        self._classes["first_point"] = ends[:-1]
        self._classes["end_point"] = ends[1:]
        points = [point for each in classes for point in model.curve_of(each)]
        self._curves = np.array(points, np.float64).reshape(-1, 2)
        self._shares = [each.share for each in classes]
        most = [network.most_people[s] if network.most_people else 0 for s in network.sources]
        self._most_people = self._split(np.array(most, np.int64))
        self._vehicles = np.zeros(0, VEHICLE)
        self.first_at_home = np.zeros(len(network.sources), np.int64)

    def set_out(self, people: Integers, rules: Records, plan: PlanTables) -> Records:
        """The vehicles of so many people at each source. They last until the next call."""
        split = self._split(people)
        count = _count_vehicles(split, self._classes)
        check_vehicles(count)  # a day may have more people than the scenario
        if count > len(self._vehicles):
            self._vehicles = np.zeros(count + count // 8, VEHICLE)
        vehicles = self._vehicles[:count]
        tables = self._classes, self._curves, split, self._most_people
        _set_vehicles(vehicles, self.first_at_home, rules, plan, *tables)
        return vehicles

    def _split(self, people: Integers) -> Integers:
        """People by [class, source]. Running totals are rounded, so small homes get a share."""
        split = np.zeros((len(self._shares), len(people)), np.int64)
        split[0] = people
        left = 1.0
        for row, share in enumerate(self._shares[1:], start=1):
            part = share / left if share < left else 1.0
            split[row] = np.diff((split[0].cumsum() * part + 0.5).astype(np.int64), prepend=0)
            split[0] -= split[row]
            left -= share
        return split


@inner
def _vehicles_for(people: int, kind: Records) -> int:
    """How many vehicles a source's people take: the nearest whole number, and at least one."""
    return max(1, int(people / kind.people_per_vehicle + 0.5)) if people else 0


@lean_kernel
def _count_vehicles(people: Integers, classes: Records) -> int:
    total = 0
    for row in range(len(classes)):
        for source in range(people.shape[1]):
            total += _vehicles_for(people[row, source], classes[row])
    return total


@lean_kernel
def _set_vehicles(
    vehicles: Records,
    first_at_home: Integers,
    rules: Records,
    plan: PlanTables,
    classes: Records,
    curves: Floats,
    people: Integers,
    most_people: Integers,
) -> None:
    """Fill in the vehicles, and queue each source's by departure, from `first_at_home` on.

    A source's vehicles are spread evenly over their class's departure curve. The sources are
    shifted against each other, so that together they follow it too. Each keeps numbers for the
    drivers of its `most_people`, however few it has.
    """
    key = rules[0].key
    ranks = first_at_home  # each is read before it is written over
    _shuffle(ranks, streams.bits(key, READINESS))
    compliance = streams.uniform(key, COMPLIANCE)
    information = streams.uniform(key, INFORMATION)
    for row in range(len(classes)):
        classes[row].made = 0
    end = first_driver = cars = 0
    for source in range(len(ranks)):
        first = end
        shift = (ranks[source] + 0.5) / len(ranks)
        for index in range(plan.first_order[source], plan.first_order[source + 1]):
            plan.orders[index].given = 0.0
        for row in range(len(classes)):
            kind = classes[row]
            total = people[row, source]
            count = _vehicles_for(total, kind)
            for number in range(count):
                vehicle = vehicles[end + number]
                vehicle.source = source
                vehicle.vehicle_class = row
                vehicle.driver = first_driver + number
                vehicle.people = (number + 1) * total // count - number * total // count
                vehicle.arrival = _ready_time(curves, kind, (number + shift) / count)
                _equip(vehicle, kind)
                cars += vehicle.size
                turn = information + (vehicle.driver + 1) * _SILVER
                vehicle.knowledge = LIVE if turn - int(turn) < rules[0].informed else HABIT
                turn = compliance + (vehicle.driver + 1) * _GOLDEN
                if turn - int(turn) < kind.follow:
                    _give_order(plan, vehicle)
            end += count
            first_driver += _vehicles_for(most_people[row, source], kind) or count
        first_at_home[source] = _queue_up(vehicles, first, end)
    rules[0].vehicles = end
    rules[0].cars = cars


@inner
def _equip(vehicle: Records, kind: Records) -> None:
    """Make a vehicle of a class, with no order yet. Those of size 1.5 are of 2 and 1 in turn."""
    vehicle.size = int((kind.made + 1) * kind.size + 0.5) - int(kind.made * kind.size + 0.5)
    vehicle.pace = kind.pace
    vehicle.leg = vehicle.order = vehicle.promised = NONE
    vehicle.goal = ANY_SHELTER
    kind.made += 1


@inner
def _shuffle(ranks: Integers, key: int) -> None:
    for index in range(len(ranks)):
        other = int(streams.uniform(key, index) * (index + 1))
        ranks[index] = ranks[other]
        ranks[other] = index


@inner
def _ready_time(curve: Floats, kind: Records, share: float) -> int:
    """When a share of a class has left. The curves' rows are a minute and a share."""
    if kind.first_point == kind.end_point:
        return 0
    low = np.int64(kind.first_point)
    high = np.int64(kind.end_point) - 1
    minute = curve[low, 0]
    if share > curve[low, 1]:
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

    Only a staged start or another class puts one later than those after it, so each is inserted by
    walking on from the last one that had to be.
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
