"""What a junction's control costs a vehicle. Both engines use these formulas.

No driver looks for a literal gap, and no light turns red: vehicles that come evenly would leave no
gap at all. Instead each movement keeps a running mean of its flow, and a vehicle's headway is the
one that the Highway Capacity Manual (HCM) gives against the flows that it meets. Flows are in cars
a second, and headways in seconds for one lane.
"""

import math

import numpy as np

from evacsel.core.jit import inlined
from evacsel.simulation.traffic.records import NEVER, SECOND

# A movement's kind. The first four give way, with the HCM's critical gaps and follow-up times.
# Near and far are the side of the kerb and the other: right and left, where traffic keeps right.
NEAR_TURN, CROSSING, FAR_TURN, ACROSS_ONCOMING, PRIORITY, ROUNDABOUT, ALL_WAY = range(7)
_CRITICAL_GAP = np.array([6.2, 6.5, 7.1, 4.1])
_FOLLOW_UP = np.array([3.3, 4.0, 3.5, 2.2])

_SATURATION = 3600 / 1900  # the headway of a queue on green
_CYCLE = 90.0
_LOST = 5.0  # at each change of phase
_TAKING_TURNS = 5.8  # the headway of each of two streams that cross, as at an all-way stop
_LONGEST_WAIT = 60.0  # after which somebody lets a driver in
_CLEAR_ROAD = 200 / 3600  # the flow below which a driver with no stop sign less and less slows down

QUEUED = 30 * SECOND  # a vehicle that is overdue so long is in a queue
_AT_THE_LINE = 6 * SECOND  # about how long a vehicle stands at an all-way stop

_MEMORY = 60.0  # seconds in which a vehicle's part in a flow fades to 1 / e
_TICK_BITS = 20  # it fades in steps of about a second
_FADING = np.append(np.exp(-np.arange(511) * 2**_TICK_BITS / SECOND / _MEMORY), 0.0)
ONE_CAR = 1 / _MEMORY  # what it adds to a flow


@inlined
def fade(flow: float, passed: int, now: int) -> float:
    """What is left now of a flow, as it stood when its last vehicle `passed`."""
    left: float = _FADING[min((now >> _TICK_BITS) - (passed >> _TICK_BITS), len(_FADING) - 1)]
    return flow * left


@inlined
def give_way(kind: int, stops: bool, priority: float, crossing: float) -> float:
    """The headway against a flow that has `priority`, and one of equal rank that is `crossing`."""
    if kind == ROUNDABOUT:
        return min(3600 / 1380 * math.exp(0.00102 * 3600 * priority), _LONGEST_WAIT)
    headway = 0.0
    if kind != PRIORITY:
        follow_up = headway = _FOLLOW_UP[kind]
        if priority > 1e-4:
            gaps = priority * math.exp(-priority * _CRITICAL_GAP[kind])
            headway = min((1 - math.exp(-priority * follow_up)) / max(gaps, 1e-9), _LONGEST_WAIT)
        if not stops:
            headway -= follow_up * max(0.0, 1 - priority / _CLEAR_ROAD)
    if crossing > 1e-4:  # each vehicle that crosses takes its turn
        left = 1 - (_TAKING_TURNS - _SATURATION) * crossing
        headway = max(headway, _SATURATION / max(left, _SATURATION / _TAKING_TURNS))
    return headway


@inlined
def is_at_the_line(arrival: int, when: int, now: int) -> bool:
    """Whether the first vehicle on a road will stand at an all-way stop `when` another comes.

    If one stands there now, then so will it or one behind it.
    """
    return arrival <= now or arrival <= when <= arrival + _AT_THE_LINE


@inlined
def stop_all_ways(opposite: int, beside: int) -> float:
    """The headway at an all-way stop, by how many other roads have a vehicle at the line."""
    if opposite + beside >= 2:
        return 7.0 if opposite + beside == 2 else 9.6
    return 5.8 if beside else 4.7 if opposite else 3.9


@inlined
def count_calls(flow: float) -> float:
    """In what share of a signal's cycles a phase with this flow in a lane needs green."""
    return min(1.0, flow * _CYCLE)


@inlined
def share_green(flows: float, calls: float) -> tuple[float, float]:
    """The headway at a signal, and the mean wait for green of a vehicle that meets no queue.

    `flows` and `calls` are sums over the phases that conflict with the vehicle's own. It gets the
    green that they leave, and at least as much as any of them.
    """
    green = _find_green(flows * _SATURATION, calls)
    return _SATURATION / green, _CYCLE * (1 - green) ** 2 / 2


@inlined
def share_next_road(merging: float, calls: float, next_headway: int, drop: float) -> float:
    """A movement's headway at a signal, for all its lanes, by what its next road can take.

    That road takes nobody while the phases change, and then a queue. `merging` is the flow of the
    other movements into it.
    """
    if not calls:
        return 0.0
    headway = next_headway / SECOND / (1 - drop * min(1.0, calls))
    return headway / _find_green(merging * headway, calls)


@inlined
def _find_green(taken: float, calls: float) -> float:
    """The share of the time that is left after the changes of phase, and what others have taken."""
    usable = max(0.5, 1 - (calls + min(1.0, calls)) * _LOST / _CYCLE)
    return max(usable / (1 + calls), usable - taken)


@inlined
def to_time(seconds: float) -> int:
    """Seconds on the clock."""
    return int(min(seconds * SECOND, NEVER // 4))


@inlined
def count_from(turn_at: int, now: int, entry_headway: int) -> int:
    """When the next headway begins, after a vehicle whose turn came at a time and that goes now.

    A wait for the next road's headway is made up, or else two even streams would fall into step.
    """
    return max(turn_at, now - entry_headway) if turn_at else now


@inlined
def limit_wait(wait: int, headway: int, storage: int, round_trip: int) -> int:
    """A lone vehicle's wait, cut so that a road too short to hold those who wait throttles nothing.

    A place on the road is taken for a `round_trip` at the least: its time and its wave.
    """
    return max(0, min(wait, min(headway, NEVER >> 12) * storage - round_trip))
