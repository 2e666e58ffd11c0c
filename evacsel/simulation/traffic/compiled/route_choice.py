"""Where the front driver on an approach is going, and by which road, in the compiled engine."""

import math

from evacsel.core.jit import inner, outlined
from evacsel.simulation.traffic.compiled.directions import first_label, is_banned, time_left
from evacsel.simulation.traffic.compiled.state import State
from evacsel.simulation.traffic.drivers import BANNED_COST, HABIT, LEVELS, perceived_cost
from evacsel.simulation.traffic.orders import A_BED, A_REFUGE, ANY_SHELTER
from evacsel.simulation.traffic.records import NEVER, NONE, TO_SAFETY, TO_STOP, Records


@inner
def usual_road(state: State, approach: Records, vehicle: Records) -> int:
    """The road on the driver's route, or the only one that another like them had. Else NONE.

    It is for a driver who is on the way to safety. An approach remembers one such road for those
    who go by habit and one for the others, under a key of their goal, knowledge and last news.
    """
    if vehicle.leg != NONE:
        return NONE if state.nodes[approach.head].has_bans else int(state.legs[vehicle.leg])
    key = _key(state, vehicle)
    way: int = approach.habit_way + (approach.live_way - approach.habit_way) * (
        vehicle.knowledge != HABIT
    )
    return way if (key == approach.habit_key) | (key == approach.live_key) else NONE


@inner
def _key(state: State, vehicle: Records) -> int:
    key: int = state.rules[0].news + LEVELS * vehicle.goal + vehicle.knowledge
    return key


@inner
def _remember(state: State, approach: Records, vehicle: Records, way: int) -> int:
    if vehicle.task == TO_SAFETY and not vehicle.is_safe:
        if vehicle.knowledge == HABIT:
            approach.habit_key, approach.habit_way = _key(state, vehicle), way
        else:
            approach.live_key, approach.live_way = _key(state, vehicle), way
    return way


@outlined
def next_road(state: State, approach: Records, now: int) -> int:
    """The road that the front vehicle means to take, or NONE if its route or its way out is cut."""
    vehicle = state.vehicles[approach.front]
    node = state.nodes[approach.head]
    if vehicle.leg != NONE:
        leg: int = state.legs[vehicle.leg]
        return NONE if leg != NONE and node.has_bans and is_banned(state, approach, leg) else leg
    if node.feeder:
        only: int = state.ways[node.first_way].road
        belief = state.beliefs[vehicle.knowledge * len(state.approaches) + only]
        return _remember(state, approach, vehicle, only) if belief.cost < NEVER else NONE
    goal = vehicle.errand if vehicle.task == TO_STOP else _choose_goal(state, approach)
    return _best_road(state, approach, goal, now)


@inner
def _choose_goal(state: State, approach: Records) -> int:
    """The place that the order names, or else a bed, safety, or as the last resort a refuge."""
    if _keeps_goal(state, approach):
        return int(state.vehicles[approach.front].goal)
    if _looks_for_bed(state, approach):
        return A_BED
    if state.rules[0].has_refuges and not can_reach(state, approach, ANY_SHELTER):
        return A_REFUGE
    return ANY_SHELTER


@inner
def _looks_for_bed(state: State, approach: Records) -> bool:
    """Only a driver who is safe does, or one who can reach a bed out of harm's way."""
    is_safe = state.vehicles[approach.front].is_safe
    return bool(is_safe or (state.rules[0].lacks_beds and can_reach(state, approach, A_BED)))


@outlined
def can_reach(state: State, approach: Records, goal: int) -> bool:
    """Whether the front driver knows of a way to a goal."""
    knowledge = state.vehicles[approach.front].knowledge
    return time_left(state, approach.vertex, goal, knowledge) < NEVER


@inner
def seeks_refuge(state: State, approach: Records) -> bool:
    """Whether the front driver was sent to the refuge at this node, or has no way out."""
    vehicle = state.vehicles[approach.front]
    is_sent = state.goals[vehicle.goal] == approach.head or (
        vehicle.order != NONE and state.orders[vehicle.order].end == approach.head
    )
    return bool(is_sent or not (vehicle.is_safe or can_reach(state, approach, ANY_SHELTER)))


@inner
def drives_on(state: State, approach: Records) -> bool:
    """Whether the front driver passes a shelter, because the order names a place beyond it."""
    if state.vehicles[approach.front].leg != NONE:
        return bool(state.legs[state.vehicles[approach.front].leg] != NONE)
    return bool(state.nodes[approach.head].through and _keeps_goal(state, approach))


@inner
def _keeps_goal(state: State, approach: Records) -> bool:
    """Whether the place that the front driver's order names lies ahead, past no banned turn."""
    vehicle = state.vehicles[approach.front]
    if vehicle.goal == ANY_SHELTER or state.goals[vehicle.goal] == approach.head:
        return False
    shelter = state.nodes[state.goals[vehicle.goal]].shelter
    if shelter != NONE and not state.places[shelter] and _looks_for_bed(state, approach):
        return False
    return time_left(state, approach.vertex, vehicle.goal, vehicle.knowledge) < BANNED_COST


@inner
def _best_road(state: State, approach: Records, goal: int, now: int) -> int:
    """Of the roads that lead nearer to the goal, the one that looks quickest to this driver."""
    vehicle = state.vehicles[approach.front]
    node = state.nodes[approach.head]
    if time_left(state, approach.vertex, goal, vehicle.knowledge) == NEVER:
        return NONE
    first = first_label(state, goal, vehicle.knowledge)
    here = state.labels[first + approach.vertex]
    count = 0
    for position in range(node.first_way, node.end_way):
        state.batch[count] = position
        count += state.labels[first + state.ways[position].vertex].time < here.time
    if count == 1:  # it is that of the shortest path
        return _remember(state, approach, vehicle, state.ways[state.batch[0]].road)
    best = NONE
    least = math.inf
    for index in range(count):
        way = state.ways[state.batch[index]].road
        onward = state.labels[first + state.ways[state.batch[index]].vertex]
        road = state.approaches[way]
        belief = state.beliefs[vehicle.knowledge * len(state.approaches) + way]
        is_open = (belief.cost < NEVER) & (road.leads_on | (onward.time == 0))
        if not is_open or (goal == A_BED and not road.keeps_clear):
            continue
        total = belief.cost + onward.time
        total += max(0, now - road.standing_from) * (vehicle.knowledge != HABIT)
        if node.has_bans and is_banned(state, approach, way):
            total += BANNED_COST
        delay = abs(belief.delay + onward.delay - here.delay)  # by habit, all three are 0
        key = state.rules[0].key
        cost = perceived_cost(key, vehicle.driver, road.address, road.time, total, delay)
        best += (way - best) * (cost < least)
        least = cost if cost < least else least
    return best
