"""What drivers believe of each road in the compiled engine: its delay, and what it costs them.

Most roads cost the same all day. So an update looks only at those that are watched: the ones with
a delay, in gridlock, with a closure, or with news of the hazard.
"""

from evacsel.core.bundle import prefetch
from evacsel.core.jit import inner, outlined
from evacsel.simulation.traffic.compiled.directions import forget
from evacsel.simulation.traffic.compiled.state import State
from evacsel.simulation.traffic.drivers import (
    FIRST_HAND,
    GRIDLOCKED_COST,
    HABIT,
    LEVELS,
    LIVE,
    SHUT_COST,
    SIGHTS,
    estimate_delay,
    wary_cost,
)
from evacsel.simulation.traffic.records import NEVER, NONE, Records

_SIGHTS = len(SIGHTS)
_AHEAD = 8  # in a list, by which memory is fetched before it is needed


@inner
def belief(state: State, knowledge: int, road: int) -> Records:
    """What those with some knowledge believe of a road. By habit, its delay is always 0."""
    return state.beliefs[knowledge * len(state.approaches) + road]


@inner
def watch(state: State, road: int) -> None:
    """Have the next update look at a road."""
    rules = state.rules[0]
    state.watched[rules.watched] = road
    rules.watched += 1 - state.is_watched[road]
    state.is_watched[road] = True


@inner
def is_closed(state: State, road: int, when: int) -> bool:
    """Whether the hazard has closed a road by a time."""
    return bool(len(state.exposed) and state.exposed[road].closes <= when)


@inner
def _fetch(state: State, position: int) -> None:
    road = state.watched[min(position + _AHEAD, state.rules[0].watched - 1)]
    prefetch(state.approaches, road, 0)
    for knowledge in range(LEVELS):
        prefetch(state.beliefs, knowledge * len(state.approaches) + road, 0)


@outlined
def measure_roads(state: State, now: int) -> None:
    """Bring each road's delay nearer to what a vehicle that enters now would need."""
    rules = state.rules[0]
    for position in range(rules.awake):
        prefetch(state.approaches, state.awake[min(position + _AHEAD, rules.awake - 1)], 0)
        road = state.approaches[state.awake[position]]
        if (road.standing_from < now) & (road.tail != NONE):
            watch(state, state.awake[position])
    for position in range(rules.watched):
        _fetch(state, position)
        road = state.approaches[state.watched[position]]
        live = belief(state, LIVE, state.watched[position])
        standing = held = left = 0
        if (road.standing_from < now) & (road.tail != NONE):
            standing = now - road.standing_from
            held = road.entered - road.left
            left = road.counted * (road.period == rules.period)
        period = now - rules.measured
        live.delay = estimate_delay(live.delay, road.time, held, standing, left, period)
    rules.measured = now
    rules.period += 1


@outlined
def look_at_hazard(state: State, now: int) -> None:
    """Watch the roads that it has come nearer to, and cut the routes that it is known to."""
    rules = state.rules[0]
    has_closed = False
    for road in range(len(state.next_sight) * (rules.sighted <= now)):
        if state.next_sight[road] <= now:
            watch(state, road)
            rules.old_habits = False
            closes = state.exposed[road].closes
            has_closed |= closes <= rules.seen
            soonest = closes if closes > rules.seen else NEVER
            for sight in range(_SIGHTS * road, _SIGHTS * (road + 1)):
                if state.near[sight] > rules.seen:
                    soonest = min(soonest, state.near[sight])
            state.next_sight[road] = soonest
    is_cut = False
    for leg in range(len(state.legs) * has_closed - 1, -1, -1):
        road = state.legs[leg]
        is_cut = road != NONE and (is_cut or state.exposed[road].closes <= rules.seen)
        if is_cut:
            state.legs[leg] = NONE


@outlined
def review_roads(state: State, now: int) -> None:
    """Set what the watched roads cost but for closures, and drop the directions that it changes."""
    rules = state.rules[0]
    if not rules.old_habits:
        forget(state, HABIT)
    if rules.watched or not rules.old_habits:
        forget(state, LIVE)
        forget(state, FIRST_HAND)
    rules.old_habits = True
    kept = 0
    for position in range(rules.watched):
        _fetch(state, position)
        road = state.watched[position]
        time, delay = state.approaches[road].time, belief(state, LIVE, road).delay
        nearness = 0
        for sight in range(_SIGHTS * (rules.sighted <= now)):
            nearness += state.near[_SIGHTS * road + sight] <= rules.seen
        usual = wary_cost(max(1, time), nearness)
        cost = wary_cost(max(1, time + delay), nearness) + GRIDLOCKED_COST * state.gridlocked[road]
        is_known = is_closed(state, road, rules.seen)
        belief(state, HABIT, road).cost = NEVER if is_known else usual
        belief(state, LIVE, road).cost = NEVER if is_known else cost
        belief(state, FIRST_HAND, road).cost = NEVER if is_closed(state, road, now) else cost
        belief(state, FIRST_HAND, road).delay = delay
        state.watched[kept] = road
        state.is_watched[road] = (delay > 0) | state.gridlocked[road]
        kept += state.is_watched[road]
    rules.watched = kept


@inner
def learn_of_closure(state: State, restriction: Records, now: int) -> None:
    """Raise what a shut road costs those who know of it."""
    road = restriction.road
    wait = restriction.end - now if restriction.known else SHUT_COST
    first = LIVE if restriction.begin <= state.rules[0].measured else FIRST_HAND
    for knowledge in range(HABIT if restriction.known else first, LEVELS):
        own = belief(state, knowledge, road)
        time = state.approaches[road].time + own.delay
        own.cost = max(own.cost, NEVER if restriction.end == NEVER else min(time + wait, NEVER))
    if restriction.known and restriction.end < NEVER:
        state.rules[0].old_habits = False


@inner
def is_news(state: State, road: int) -> bool:
    """Whether the hazard has closed a road, and no driver knows it yet."""
    is_gone = state.approaches[road].shut_until == NEVER
    return bool(is_gone and belief(state, FIRST_HAND, road).cost < NEVER)


@inner
def learn_of_closed_roads(state: State) -> None:
    """Tell the drivers who have met a closed road of all that the hazard has closed."""
    rules = state.rules[0]
    for index in range(rules.learned, rules.touches):
        belief(state, FIRST_HAND, state.touches[index].road).cost = NEVER
    rules.learned = rules.touches
    rules.news += len(state.searches)
    forget(state, FIRST_HAND)
