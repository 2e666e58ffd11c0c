"""One day's walk as numba kernels. `specification` says the same in SimPy.

A party has one entry in the event queue. All that will befall it on a walkway is worked out as it
enters, so a walkway costs one event, or two if the party has to wait for room.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.core.jit import inner, lean_kernel
from evacsel.simulation.traffic.graph import Integers
from evacsel.simulation.traffic.records import (
    CAUGHT,
    NEVER,
    NONE,
    SAFE,
    SHELTERED,
    STRANDED,
    WITHOUT_SHELTER,
    Records,
)
from evacsel.simulation.walking import heap
from evacsel.simulation.walking.crowds import time_to_cross, time_to_enter
from evacsel.simulation.walking.records import (
    ANY_HAVEN,
    CROSSING,
    ENDING,
    FAR,
    LOOK,
    WalkingDay,
)
from evacsel.simulation.walking.walk import Walk

AT_NODE, QUEUING, CROSSING_ARC = range(3)  # what a party is doing until its next event
_CROSSINGS_AT_ONCE = 2**14  # that are logged before they are put aside

# When a walker last met a closed way, how many pieces of news all know, and the rows of the logs.
_COUNTS = np.dtype([(name, "i8") for name in ("learnt_at", "news", "endings", "crossings")])


class State(NamedTuple):
    """The memory of a walk, beside its day."""

    counts: Records
    events: Integers  # a heap of the parties, by when each next acts
    frontier: Integers
    found_full: NDArray[np.bool_]  # [party, target]
    news: Integers  # for each target, how much had happened when its directions were found
    directions: Integers  # [target, node]: the millimetres from there, and the first arc
    endings: Records
    crossings: Records  # with no rows if they are not logged


class CompiledWalk(Walk):
    """The walk that does the work."""

    def __init__(self, day: WalkingDay, logs_crossings: bool) -> None:
        self._day = day
        self._state = State(
            counts=np.zeros(1, _COUNTS),
            events=heap.new_heap(len(day.walkers)),
            frontier=heap.new_heap(len(day.nodes) + len(day.arcs)),
            found_full=np.zeros((len(day.walkers), 1 + day.limited), np.bool_),
            news=np.full(len(day.targets), NONE),
            directions=np.empty((len(day.targets), len(day.nodes), 2), np.int64),
            endings=np.empty(day.people, ENDING),
            crossings=np.empty(_CROSSINGS_AT_ONCE * logs_crossings, CROSSING),
        )
        self._crossings = [np.zeros(0, CROSSING)]

    def start(self, first: int, end: int) -> None:
        _start(self._day.nodes, self._day.walkers, self._state.events, first, end)

    def run(self, until: int, places: Integers) -> None:
        counts = self._state.counts[0]
        events = self._state.events
        while self.under_way and events[1, 0] < until:
            _move_walkers(self._day, self._state, places, until)
            if counts["crossings"]:
                self._crossings.append(self._state.crossings[: counts["crossings"]].copy())
                counts["crossings"] = 0

    @property
    def under_way(self) -> int:
        return int(self._state.events[0, 0])

    @property
    def endings(self) -> Records:
        return self._state.endings[: self._state.counts[0]["endings"]]

    @property
    def crossings(self) -> Records:
        return np.concatenate(self._crossings)


@lean_kernel
def _start(nodes: Records, walkers: Records, events: Integers, first: int, end: int) -> None:
    for number in range(first, end):
        party = walkers[number]
        party.doing = AT_NODE
        party.news = NONE
        heap.push(events, min(party.departure, nodes[party.node].reached), number)


@lean_kernel
def _move_walkers(day: WalkingDay, state: State, places: Integers, until: int) -> None:
    """Let the parties act in turn, until that time or until the log of crossings is full."""
    while heap.size(state.events) and state.events[1, 0] < until:
        now, number = state.events[1, 0], state.events[1, 1]
        then = _act(day, state, places, number, now)
        if day.walkers[number].people:
            heap.replace_first(state.events, then, number)
        else:
            heap.pop(state.events)
        if 0 < len(state.crossings) == state.counts[0].crossings:
            return


@inner
def _act(day: WalkingDay, state: State, places: Integers, number: int, now: int) -> int:
    """Let a party do what is due. Return when it next acts, if any of it is left."""
    party = day.walkers[number]
    if party.doing == CROSSING_ARC:
        _leave_walkway(day, state, party, now)
        if party.stretch != NONE:
            _lose(state, party, number, day.stretches[party.stretch], party.stretch, now)
            return now
    reached = day.nodes[party.node].reached
    if reached <= now:
        _lose(state, party, number, now, NONE, now)
        return now
    if party.doing != QUEUING or _is_closed(day, party.arc, now):
        if day.nodes[party.node].fate != NONE:
            _take_shelter(day, state, places, number, now)
            if not party.people:
                return now
        party.arc = _choose_arc(day, state, number, now)
        if party.arc == NONE:
            party.doing = AT_NODE
            opening = _next_opening(day, now)
            if opening == NEVER:
                _lose(state, party, number, reached, NONE, now)
            return int(min(opening, reached))
        walkway = day.walkways[party.arc >> 1]
        turn = max(now, walkway.admits)
        walkway.admits = min(turn + time_to_enter(party.people, walkway.width), NEVER)
        if turn > now:
            party.doing = QUEUING
            return int(min(turn, reached, walkway.closes))
    return _cross(day, party, now)


@inner
def _cross(day: WalkingDay, party: Records, now: int) -> int:
    """Put a party on its arc. Return when it comes off, or can go no further."""
    walkway = day.walkways[party.arc >> 1]
    duration = time_to_cross(
        walkway.metres, party.pace, walkway.people, walkway.width, walkway.giving_way
    )
    walkway.people += party.people
    walkway.entered += party.people
    party.doing = CROSSING_ARC
    party.entered = now
    party.stretch = NONE
    if walkway.closes > now + duration:
        party.node = _head_of(day, party.arc)
        return now + duration
    count = walkway.end_stretch - walkway.first_stretch
    first, onward = (walkway.end_stretch - 1, -1) if party.arc & 1 else (walkway.first_stretch, 1)
    time, part, step = now, 0, 1
    while True:
        stretch = first + onward * part
        time = min(time + duration * (part + 1) // count - duration * part // count, NEVER - 1)
        if day.stretches[stretch] <= time:
            party.stretch = stretch
            return int(day.stretches[stretch])
        if not 0 <= part + step < count:
            party.node = _head_of(day, party.arc) if step == 1 else party.node
            return time
        if day.stretches[stretch + onward * step] > time:
            part += step
        elif step == 1:
            step = -1
        else:
            party.stretch = stretch
            return time


@inner
def _leave_walkway(day: WalkingDay, state: State, party: Records, now: int) -> None:
    day.walkways[party.arc >> 1].people -= party.people
    if len(state.crossings):
        crossing = state.crossings[state.counts[0].crossings]
        crossing.entered, crossing.left = party.entered, now
        crossing.arc, crossing.people = party.arc, party.people
        state.counts[0].crossings += 1


@inner
def _take_shelter(day: WalkingDay, state: State, places: Integers, number: int, now: int) -> None:
    party = day.walkers[number]
    node = day.nodes[party.node]
    if node.fate == SAFE:
        for bed in range(node.first_bed, node.end_bed * party.needs_bed):
            shelter = day.nodes[day.beds[bed]]
            if shelter.reached > now:
                people = _take_places(places, shelter.places, party.people)
                _end(state, party, number, people, SHELTERED, now, day.beds[bed], NONE)
        fate = WITHOUT_SHELTER if party.needs_bed else SAFE
        _end(state, party, number, party.people, fate, now, party.node, NONE)
    else:
        people = _take_places(places, node.places, party.people)
        _end(state, party, number, people, node.fate, now, party.node, NONE)
        if party.people:
            state.found_full[number, node.target] = True
            party.news = NONE


@inner
def _take_places(places: Integers, row: int, wanted: int) -> int:
    if row == NONE:
        return wanted
    people: int = min(wanted, places[row])
    places[row] -= people
    return people


@inner
def _lose(state: State, party: Records, number: int, reached: int, stretch: int, now: int) -> None:
    fate, time = (CAUGHT, reached) if reached < NEVER else (STRANDED, now)
    node = party.node if stretch == NONE else NONE
    _end(state, party, number, party.people, fate, time, node, stretch)


@inner
def _end(
    state: State,
    party: Records,
    number: int,
    people: int,
    fate: int,
    time: int,
    node: int,
    stretch: int,
) -> None:
    if people:
        ending = state.endings[state.counts[0].endings]
        ending.time, ending.walker, ending.people = time, number, people
        ending.fate, ending.node, ending.stretch = fate, node, stretch
        state.counts[0].endings += 1
        party.people -= people


@inner
def _choose_arc(day: WalkingDay, state: State, number: int, now: int) -> int:
    counts = state.counts[0]
    arc = NONE
    for _ in range(2):
        known_at = max(counts.learnt_at, now - now % LOOK)
        while counts.news < len(day.news) and day.news[counts.news] <= known_at:
            counts.news += 1
        arc = _follow_directions(day, state, number, known_at)
        if arc != NONE and not _is_closed(day, arc, now):
            break
        counts.learnt_at = now
    return arc


@inner
def _follow_directions(day: WalkingDay, state: State, number: int, known_at: int) -> int:
    party = day.walkers[number]
    if party.ordered != NONE:
        _refresh(day, state, party.ordered, known_at)
        arc: int = state.directions[party.ordered, party.node, 1]
        is_full = party.ordered <= day.limited and state.found_full[number, party.ordered]
        if arc != NONE and not is_full:
            return arc
        party.ordered = party.news = NONE
    if party.news != state.counts[0].news:
        party.news = state.counts[0].news
        party.target = ANY_HAVEN
        nearest = FAR
        for target in range(1 + day.limited):
            if not state.found_full[number, target]:
                _refresh(day, state, target, known_at)
                if state.directions[target, party.node, 0] < nearest:
                    nearest = state.directions[target, party.node, 0]
                    party.target = target
    return int(state.directions[party.target, party.node, 1])


@inner
def _refresh(day: WalkingDay, state: State, target: int, known_at: int) -> None:
    if state.news[target] != state.counts[0].news:
        state.news[target] = state.counts[0].news
        _find_directions(day, state, target, known_at)


@lean_kernel
def _find_directions(day: WalkingDay, state: State, target: int, known_at: int) -> None:
    directions, frontier = state.directions, state.frontier
    for index in range(len(day.nodes)):
        node = day.nodes[index]
        takes_all = node.fate != NONE and node.target == NONE
        is_end = takes_all if target == ANY_HAVEN else index == day.targets[target]
        directions[target, index, 0] = 0 if is_end else FAR
        directions[target, index, 1] = NONE
        if is_end:
            heap.push(frontier, 0, index)
    while heap.size(frontier):
        distance, index = frontier[1, 0], frontier[1, 1]
        heap.pop(frontier)
        node = day.nodes[index]
        can_pass = node.through or directions[target, index, 1] == NONE
        if distance > directions[target, index, 0] or not can_pass:
            continue
        for position in range(node.first_arc, node.end_arc):
            arc = day.arcs[position]
            start = _head_of(day, arc ^ 1)
            total = distance + day.walkways[arc >> 1].millimetres
            if total < directions[target, start, 0] and not _is_closed(day, arc, known_at):
                directions[target, start, 0] = total
                directions[target, start, 1] = arc
                heap.push(frontier, total, start)


@inner
def _head_of(day: WalkingDay, arc: int) -> int:
    walkway = day.walkways[arc >> 1]
    head: int = walkway.tail if arc & 1 else walkway.head
    return head


@inner
def _is_closed(day: WalkingDay, arc: int, time: int) -> bool:
    walkway = day.walkways[arc >> 1]
    is_closed = walkway.closes <= time
    for index in range(len(day.shuttings) * walkway.can_shut):
        shutting = day.shuttings[index]
        is_closed |= shutting.arc == arc and shutting.begin <= time < shutting.end
    return bool(is_closed)


@inner
def _next_opening(day: WalkingDay, now: int) -> int:
    opening = NEVER
    for index in range(len(day.shuttings)):
        shutting = day.shuttings[index]
        if shutting.begin <= now < shutting.end:
            opening = min(opening, shutting.end)
    return opening
