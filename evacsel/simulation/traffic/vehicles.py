"""The day's vehicles: who is in each, when it leaves home, and what its driver means to do."""

import numpy as np

from evacsel.core import streams
from evacsel.core.jit import inner, lean_kernel
from evacsel.network.limits import check_vehicles
from evacsel.simulation.model import SLACK
from evacsel.simulation.traffic.drivers import HABIT, LIVE
from evacsel.simulation.traffic.graph import Integers
from evacsel.simulation.traffic.orders import ANY_SHELTER, PlanTables
from evacsel.simulation.traffic.records import NONE, VEHICLE, Records, new_table
from evacsel.simulation.traffic.turnout import ORDERED, WARNED, WAVES, Turnout, departure_time

# Positions in the day's stream, beside `turnout.READINESS`. Those from 0 on are the errors of
# `drivers.perceived_cost`.
COMPLIANCE = -3
INFORMATION = -4

_GOLDEN = 0.6180339887498949  # its multiples cover the unit interval evenly
_SILVER = 0.41421356237309515  # and so do its, in another order


class Households:
    """The vehicles of those who drive. `most_members` is `Population`'s."""

    def __init__(self, most_members: Integers) -> None:
        self._most_members = most_members
        self._vehicles = np.zeros(0, VEHICLE)
        self.first_at_home = np.zeros(most_members.shape[1], np.int64)

    def set_out(self, turnout: Turnout, rules: Records, plan: PlanTables) -> Records:
        """The vehicles of one day. They last until the next call."""
        count = _count_vehicles(turnout)
        check_vehicles(count)  # a day may have more people than the scenario
        if count > len(self._vehicles):
            self._vehicles = new_table(count + count // 8, VEHICLE)
        vehicles = self._vehicles[:count]
        _set_vehicles(vehicles, self.first_at_home, rules, plan, turnout, self._most_members)
        return vehicles


@inner
def _vehicles_for(people: int, group: Records) -> int:
    """How many vehicles so many people take: the nearest whole number, and at least one."""
    return max(1, int(people / group.people_per_vehicle + 0.5)) if people and group.drives else 0


@lean_kernel
def _count_vehicles(turnout: Turnout) -> int:
    total = 0
    for row in range(len(turnout.groups)):
        for wave in range(WAVES):
            for people in turnout.leaving[row, wave]:
                total += _vehicles_for(people, turnout.groups[row])
    return total


@lean_kernel
def _set_vehicles(
    vehicles: Records,
    first_at_home: Integers,
    rules: Records,
    plan: PlanTables,
    turnout: Turnout,
    most_members: Integers,
) -> None:
    """Fill in the vehicles, and queue each source's by departure, from `first_at_home` on.

    Each source keeps numbers for the drivers of its `most_members`, however few it has and however
    few leave. Those who set out before any word know nothing of the plan.
    """
    compliance = streams.uniform(rules[0].key, COMPLIANCE)
    information = streams.uniform(rules[0].key, INFORMATION)
    for row in range(len(turnout.groups)):
        turnout.groups[row].made = 0
    end = first_driver = cars = 0
    beds_owed = 0.0
    for source in range(len(first_at_home)):
        first = end
        first_word = min(turnout.begins[WARNED, source], turnout.begins[ORDERED, source])
        for index in range(plan.first_order[source], plan.first_order[source + 1]):
            plan.orders[index].given = 0.0
        for row in range(len(turnout.groups)):
            group = turnout.groups[row]
            driver = first_driver
            for wave in range(WAVES):
                total = turnout.leaving[row, wave, source]
                count = _vehicles_for(total, group)
                for number in range(count):
                    vehicle = vehicles[end]
                    vehicle.source = source
                    vehicle.group = row
                    vehicle.driver = driver
                    vehicle.people = (number + 1) * total // count - number * total // count
                    vehicle.arrival = departure_time(turnout, row, wave, source, number, count)
                    _equip(vehicle, group)
                    beds_owed += turnout.need_shelter * vehicle.people
                    vehicle.has_own_bed = beds_owed + SLACK < vehicle.people / 2
                    beds_owed -= 0 if vehicle.has_own_bed else vehicle.people
                    cars += vehicle.size
                    driver += 1
                    end += 1
                    turn = information + driver * _SILVER
                    vehicle.knowledge = LIVE if turn - int(turn) < rules[0].informed else HABIT
                    turn = compliance + driver * _GOLDEN
                    if turn - int(turn) < group.follow and vehicle.arrival >= first_word:
                        _give_order(plan, vehicle)
            most = most_members[row, source] or turnout.members[row, source]
            first_driver += _vehicles_for(most, group)
        first_at_home[source] = _queue_up(vehicles, first, end)
    rules[0].vehicles = end
    rules[0].cars = cars


@inner
def _equip(vehicle: Records, group: Records) -> None:
    """Make a vehicle of a group, with no order yet. Those of size 1.5 are of 2 and 1 in turn."""
    vehicle.size = int((group.made + 1) * group.size + 0.5) - int(group.made * group.size + 0.5)
    vehicle.pace = group.pace
    vehicle.leg = vehicle.order = vehicle.promised = NONE
    vehicle.goal = ANY_SHELTER
    vehicle.is_safe = False
    vehicle.queued = 0
    group.made += 1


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

    Only a staged start, a wave or a group puts one later than those after it, so each is inserted
    by walking on from the last one that had to be.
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
