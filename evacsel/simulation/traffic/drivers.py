"""The constants of drivers' behaviour, and how one driver rates one road. Both engines use them."""

from evacsel.core import streams
from evacsel.core.jit import inlined
from evacsel.simulation.traffic.headways import QUEUED
from evacsel.simulation.traffic.records import MINUTE, NEVER

# What a driver knows. By HABIT: the empty roads' times, and closures that were announced. LIVE: the
# last update's delays and closures too. At FIRST_HAND, after meeting one: every closure in force.
LEVELS = 3
HABIT, LIVE, FIRST_HAND = range(LEVELS)

# What a road costs beyond its time, so that it is taken only if there is no other way.
GRIDLOCKED_COST = 2**35
SHUT_COST = 2**38  # of one that is shut by surprise, and will open again
BANNED_COST = 2**40  # of a banned turn
LONGEST_ESTIMATE = 2**33  # over two hours for one road

# The most by which a driver misjudges a road's free-flow time, and the delay on the way by it, as
# shares of them. So on empty roads nearly all take the quickest way, and they leave a queue's way
# little by little as it grows.
TIME_ERROR = 0.15
DELAY_ERROR = 1.0

GRIDLOCK_CHECK = 2 * MINUTE  # between two looks for a ring of full roads, and at the hazard
STANDSTILL = 2 * MINUTE  # after which a driver who goes by habit finds out about the traffic
PATIENCE = 1 * MINUTE  # how long a driver stands in gridlock before leaving the plan's route
ERRAND_PATIENCE = 10 * MINUTE  # and before giving up a stop, to drive to safety


# Within each of these distances of the hazard, in metres, time on a road counts three times more.
SIGHTS = (2000, 1000, 500)
_WARINESS = 3


@inlined
def wary_cost(time: int, nearness: int) -> int:
    """What a road's time weighs for a driver, if it lies within so many of the `SIGHTS`."""
    cost = time
    for _ in range(nearness):
        cost = max(cost, min(cost * _WARINESS, GRIDLOCKED_COST))
    return cost


@inlined
def time_in_queue(before: int, overdue: int) -> int:
    """How long a vehicle has been held up, over all the roads since it last had a free run."""
    return before + overdue if overdue > 0 else 0


@inlined
def discharge_loss(headway: int, overdue: int, drop: float) -> int:
    """How much longer than a road's headway a vehicle takes, if it comes out of a queue."""
    return int(min(headway * drop / (1 - drop), NEVER)) if drop and overdue > QUEUED else 0


@inlined
def perceived_cost(key: int, vehicle: int, road: int, own: int, total: int, delay: int) -> float:
    """How long the way by a road looks to one driver, who misjudges it always in the same way.

    The road itself takes `own`, and the whole way `total`. The phone puts its queues at `delay`.
    """
    error = 2 * streams.uniform(key, vehicle << 32 | road) - 1
    cost: float = total + error * (TIME_ERROR * own + DELAY_ERROR * delay)
    return cost


@inlined
def estimate_delay(before: int, time: int, held: int, standing: int, left: int, period: int) -> int:
    """What drivers believe that a road takes beyond its free-flow `time`.

    It holds `held` cars, the first of which is `standing` so long overdue, and `left` have left
    it in the last `period`. A newcomer must wait for them all to leave at that pace. Drivers give
    as much weight to what they believed `before`, which keeps them from swinging to and fro.
    """
    delay = 0
    if standing > 0:
        delay = max(standing, held * (period // (left + 1)) - time)
    return (before + min(delay, LONGEST_ESTIMATE)) // 2


@inlined
def driving_time(time: int, metres: int, pace: int) -> int:
    """How long a vehicle takes for a stretch of empty road, for which a car takes `time`."""
    return max(time, int(metres) * int(pace))
