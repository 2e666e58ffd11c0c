"""The day's walkers: where and when each sets out, how fast, and where its order sends it."""

import numpy as np

from evacsel.core import streams
from evacsel.core.jit import inlined, lean_kernel
from evacsel.simulation.model import Group
from evacsel.simulation.traffic.graph import Integers
from evacsel.simulation.traffic.orders import PlanTables
from evacsel.simulation.traffic.records import MINUTE, NONE, Records
from evacsel.simulation.traffic.turnout import Leavers
from evacsel.simulation.walking.records import WALKER

# Positions in the day's stream, after those of `turnout` and `vehicles`.
SPEEDS = -20
ORDERS = -21
DRIVERS_SPEEDS = -22

_MOST_DEVIATIONS = 3.0  # of a walker's speed from its group's
_SLOWEST = 0.25  # as a share of that
_GOLDEN = 0.6180339887498949


@inlined
def draw_pace(key: int, walker: int, speed: float, speed_sd: float) -> float:
    """Draw the clock's time that a walker takes for a metre. Speeds are normal, in km/h."""
    deviations = max(-_MOST_DEVIATIONS, min(streams.normal(key, walker), _MOST_DEVIATIONS))
    return 60 * MINUTE / (1000 * max(speed + deviations * speed_sd, _SLOWEST * speed))


def set_out(
    leavers: Leavers,
    number: int,
    group: Group,
    follow: float,
    key: int,
    plan: PlanTables,
    targets: Integers,
) -> Records:
    """The walkers of the group with this number. Each of the plan's orders has one of `targets`."""
    walkers = np.zeros(len(leavers.source), WALKER)
    walkers["group"] = number
    _set_walkers(walkers, leavers, streams.bits(key, SPEEDS), group.speed, group.speed_sd)
    if len(plan.orders):
        turn = streams.uniform(streams.bits(key, ORDERS), number)
        _give_orders(walkers, leavers, plan.first_order, plan.orders, targets, turn, follow)
    return walkers


@lean_kernel
def _set_walkers(walkers: Records, leavers: Leavers, key: int, speed: float, sd: float) -> None:
    """A walker's speed is addressed by its home and its place there, whoever lives elsewhere."""
    first = 0
    for index in range(len(walkers)):
        walker = walkers[index]
        walker.source = leavers.source[index]
        first = first if walker.source == walkers[first].source else index
        home = streams.bits(streams.bits(key, walker.group), walker.source)
        walker.pace = draw_pace(home, index - first, speed, sd)
        walker.departure = leavers.departure[index]
        walker.needs_bed = leavers.needs_bed[index]
        walker.people = 1
        walker.vehicle = walker.ordered = NONE


@lean_kernel
def _give_orders(
    walkers: Records,
    leavers: Leavers,
    first_order: Integers,
    orders: Records,
    targets: Integers,
    turn: float,
    follow: float,
) -> None:
    """Give each who follows the plan one of its home's orders, in proportion to their shares."""
    for index in range(len(walkers)):
        walker = walkers[index]
        place = (turn + index * _GOLDEN) % 1
        if place < follow and leavers.has_word[index]:
            for order in range(first_order[walker.source], first_order[walker.source + 1]):
                place -= orders[order].share * follow
                if place < 0:
                    walker.ordered = targets[order]
                    walker.departure = max(walker.departure, orders[order].start)
                    break
