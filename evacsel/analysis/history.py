"""An evacuation at mean conditions, minute by minute: its queues, traffic, homes and losses.

In the traffic model a vehicle is in a queue if it is not where it would be on an empty road. It
then stands, by Newell's rule, one spacing behind where the vehicle ahead was a moment before.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evacsel.analysis.fleets import Position, locate_vehicles
from evacsel.analysis.on_foot import locate_stretches
from evacsel.analysis.one_day import count_safe, locate_losses
from evacsel.network.plans.terrain import group_sources
from evacsel.network.roads import Network
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.simulation.model import SLACK
from evacsel.simulation.outcome import AT_HOME, Outcome, Recording, RoadSpace, Stays, Trips

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_FEWEST_VEHICLES = 3  # that make a queue, unless fewer fill half their road
_HALVINGS = 12  # of a road, in the search for a vehicle's place on it
Table = NDArray[np.float32]

MOST_FRAMES = 120  # while anyone is moving
_FEWEST_FRAMES = 40  # in its place, on a network so large that more would pass
_MOST_CELLS = 4_000_000  # frames times links
_MOST_LATE_FRAMES = 20  # after that, while a hazard still reaches people who are cut off
_STEPS = (0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 15, 30, 60)  # minutes between frames


class Queues(NamedTuple):
    """The queues at one minute: an array of each fact, with a value for each link."""

    people: Floats
    delay: Floats  # the minutes that they have lost so far, on average
    reach: Floats  # the share of the link that they take up, from its end; 0 in the paper's model
    speed: Floats  # km/h at which they will cover the rest of their road; likewise


class QueueFinder:
    """A finder of the queues in one recording, at any minute or only at some `minutes`."""

    def __init__(self, network: Network, recording: Recording, minutes: Floats | None = None):
        stays = recording.stays
        is_needed = stays.road != AT_HOME
        if minutes is not None and recording.space:
            # A vehicle bears on a queue until the gap that it leaves has travelled up its road.
            following = np.append(minutes, np.inf)[np.searchsorted(minutes, stays.entered)]
            is_needed &= following <= stays.left + recording.space.wave[stays.road] + SLACK
        rows = np.flatnonzero(is_needed)
        rows = rows[np.lexsort((stays.entered[rows], stays.due[rows], stays.road[rows]))]
        self._stays = Stays._make(column[rows] for column in stays)
        self._space = recording.space
        self._size = len(network.links)
        # The links of all roads, each road's from its end back. One that starts at a share s of
        # road r, counted from the end, has the key 2r + s.
        links: list[int] = []
        keys = []
        shares = []
        metres = []  # of each road
        for number, road in enumerate(recording.roads):
            own = [network.links[link] for link in reversed(road)]
            room = [(link.length or 0.0) * (link.lanes or 1.0) + 1e-6 for link in own]
            total = sum(room) or 1.0
            metres.append(sum(link.length or 0.0 for link in own))
            links += reversed(road)
            keys += [2 * number + before / total for before in accumulate([0.0, *room])][:-1]
            shares += [each / total for each in room]
        self._metres = np.array(metres)
        self._links = np.array(links, np.int64)
        self._keys = np.array(keys)
        self._shares = np.array(shares)
        self._span = 2 * float(stays.left.max(initial=0)) + 2  # keeps the roads' times apart
        self._exits = np.sort(self._stays.road * self._span + self._stays.left)

    def find(self, minute: float) -> Queues:
        """Find the queues at a minute."""
        stays = self._stays
        if self._space is None:
            rows = np.flatnonzero((stays.due <= minute) & (minute < stays.left))
            nothing = np.zeros(self._size)
            return Queues(*self._add_up(rows, stays.road[rows], minute), nothing, nothing)
        rows, places = self._place_vehicles(self._space, minute)
        road = stays.road[rows]
        count = np.bincount(road, minlength=len(self._space.time))
        tails = np.zeros(len(count))
        rears = places + 1 / np.maximum(self._space.storage[road], 1)
        np.maximum.at(tails, road, rears)
        tails[(count < _FEWEST_VEHICLES) & (tails < 0.5)] = 0
        kept = tails[road] > 0
        pieces = np.searchsorted(self._keys, 2 * road[kept] + places[kept], side="right") - 1
        owners = (self._keys // 2).astype(np.int64)
        filled = (2 * owners + tails[owners] - self._keys) / self._shares
        reach = np.zeros(self._size)
        np.maximum.at(reach, self._links, filled.clip(0, 1))
        links = self._links[pieces]
        people, delay = self._add_up(rows[kept], links, minute)
        ahead = np.bincount(links, (rears * self._metres[road])[kept], self._size) / 1000
        hours = np.bincount(links, stays.left[rows[kept]] - minute, self._size) / 60
        return Queues(people, delay, reach * (people > 0), ahead / np.maximum(hours, 1e-9))

    def _place_vehicles(self, space: RoadSpace, minute: float) -> tuple[Integers, Floats]:
        """The stays that are in a queue, and how far each is from its road's end, as a share."""
        stays = self._stays
        rows = np.flatnonzero((stays.entered <= minute) & (minute < stays.left))
        rows = rows[np.isfinite(space.storage[stays.road[rows]])]  # a connector has no length
        road = stays.road[rows]

        def is_behind(share: Floats) -> NDArray[np.bool_]:
            then = np.maximum(minute - share * space.wave[road], -1)
            ahead = rows - np.searchsorted(self._exits, road * self._span + then, side="right")
            behind: NDArray[np.bool_] = ahead > share * space.storage[road]
            return behind

        free = (stays.due[rows] - minute) / np.maximum(space.time[road], 1e-9)
        is_queued = (free <= 0) | is_behind(free.clip(0, 1))
        rows = rows[is_queued]
        road = road[is_queued]
        places = np.zeros(len(rows))
        for halving in range(1, _HALVINGS + 1):
            further = places + 0.5**halving
            places = np.where(is_behind(further), further, places)
        return rows, places

    def _add_up(self, rows: Integers, links: Integers, minute: float) -> tuple[Floats, Floats]:
        """The people in each link's queue, and their mean delay."""
        stays = self._stays
        lost = stays.delay[rows] + np.maximum(minute - stays.due[rows], 0)
        people = np.bincount(links, stays.people[rows], self._size).astype(np.float64)
        minutes = np.bincount(links, stays.people[rows] * lost, self._size)
        return people, minutes / np.maximum(people, 1)


@dataclass(frozen=True)
class Loss:
    """People of one zone who are caught or stranded at one place and time."""

    minute: float
    link: int | None  # None: at home, in a shelter or on a footway
    node: int  # that place, or the end of the link
    zone: str
    people: int
    caught: bool  # or else only cut off
    walkway: int | None = None  # if they are on foot, on one of `list_walkways`
    along: float = 0.0  # the share of its length at which they are


@dataclass(frozen=True, eq=False)
class Timeline:
    """One plan's evacuation in frames. Tables have a row for each of the `minutes`."""

    minutes: Floats
    # These have a column for each link. `Queues` says what the first four mean.
    queued: Table
    delay: Table
    reach: Table
    speed: Table
    flow: Table  # people a minute who entered its road, within its travel time or the last frame
    at_home: Table  # people, with a column for each of the network's sources
    safe: Floats  # people, in each frame
    lost: Floats
    users: dict[int, dict[str, int]]  # for each link that is used, its people by zone, most first
    losses: tuple[Loss, ...]
    has_point_queues: bool  # they take up no road, and so have no reach or speed
    fleet_vehicles: list[list[Position]] = field(default_factory=list)  # in each frame
    on_foot: Table | None = None  # people, with a column for each walkway, if anyone may walk
    walked: Integers | None = None  # and all who enter each


def record_histories(
    simulator: PlanSimulator, outcomes: Mapping[str, Outcome]
) -> dict[str, Timeline]:
    """Record plans at mean conditions, which gave the `outcomes`, with the same frames for all.

    The result is empty if any of them is too large to record.
    """
    engine = simulator.quickest_engine
    recordings = {}
    for name in outcomes:
        recording = engine.record(simulator.position[name], engine.mean_conditions())
        if recording is None:
            return {}
        recordings[name] = recording
    network = simulator.network
    losses = {name: list_losses(network, outcome) for name, outcome in outcomes.items()}
    ends = [outcome.clearance for outcome in outcomes.values()]
    ends += [float(recording.stays.left.max(initial=0)) for recording in recordings.values()]
    ends += [float(r.crossings.left.max(initial=0)) for r in recordings.values() if r.crossings]
    last_loss = max((loss.minute for own in losses.values() for loss in own), default=0.0)
    in_ticks = any(outcome.trips is None for outcome in outcomes.values())
    least_step = simulator.model.step if in_ticks else 0.0
    frames = max(_FEWEST_FRAMES, min(MOST_FRAMES, _MOST_CELLS // max(1, len(network.links))))
    minutes = choose_minutes(max(ends), last_loss, least_step, frames)
    return {
        name: _build_history(network, recordings.pop(name), outcome, losses[name], minutes)
        for name, outcome in outcomes.items()
    }


def choose_minutes(
    end: float, last_loss: float = 0.0, least_step: float = 0.0, frames: int = MOST_FRAMES
) -> Floats:
    """Choose round minutes from 0 to the end of all movement, and a few more to the last loss."""
    step = _round_up(max(end / frames, least_step))
    minutes = step * np.arange(max(1, math.ceil(end / step - SLACK)) + 1)
    if (rest := last_loss - minutes[-1]) > SLACK:
        step = _round_up(max(rest / _MOST_LATE_FRAMES, step))
        late = np.arange(math.floor(minutes[-1] / step + SLACK), math.ceil(last_loss / step)) + 1
        minutes = np.append(minutes, step * late)
    return minutes.astype(np.float64).round(6)


def list_losses(network: Network, outcome: Outcome) -> tuple[Loss, ...]:
    """List who is caught or stranded where, earliest first. Only the traffic model knows."""
    if (trips := outcome.trips) is None:
        return ()
    people: Counter[tuple[float, int, int, str, bool, int]] = Counter()
    links, nodes = locate_losses(trips)
    for vehicle in np.flatnonzero(trips.caught + trips.stranded).tolist():
        link = int(links[vehicle])
        source = int(trips.source[vehicle])
        node = int(nodes[vehicle]) if link < 0 else network.links[link].head
        minute = float(trips.lost_at[vehicle])
        key = minute, link, node, network.nodes[source].zone, bool(trips.caught[vehicle])
        stretch = int(trips.lost_on_foot[vehicle])
        people[*key, stretch] += int(trips.caught[vehicle] + trips.stranded[vehicle])
    spots = locate_stretches(network, trips.lost_on_foot)
    return tuple(
        Loss(minute, None if link < 0 else link, node, zone, count, caught, *spots.get(stretch, ()))
        for (minute, link, node, zone, caught, stretch), count in sorted(people.items())
    )


def _round_up(step: float) -> float:
    return next((each for each in _STEPS if each >= step - SLACK), 60 * math.ceil(step / 60))


def _build_history(
    network: Network,
    recording: Recording,
    outcome: Outcome,
    losses: tuple[Loss, ...],
    minutes: Floats,
) -> Timeline:
    finder = QueueFinder(network, recording, minutes + SLACK)
    queues = np.empty((len(Queues._fields), len(minutes), len(network.links)), np.float32)
    for frame, minute in enumerate(minutes.tolist()):
        queues[:, frame] = finder.find(minute + SLACK)
    del finder
    stays = recording.stays
    home = stays.road == AT_HOME
    columns = np.searchsorted(network.sources, stays.source[home])
    gone = _count(minutes, stays.left[home], stays.people[home], columns, len(network.sources))
    gone += _count_others_gone(network, outcome, minutes)
    everyone = np.array([network.nodes[source].people for source in network.sources])

    rows = ~home & np.isfinite(stays.entered)
    flow = _measure_flows(network, recording, rows, minutes)

    lost = _count(minutes, [loss.minute for loss in losses], [loss.people for loss in losses])
    lost = lost.cumsum()
    lost[-1] = outcome.lost  # the paper's model says only how many are stranded in the end
    return Timeline(
        minutes,
        queued=queues[0],
        delay=queues[1],
        reach=queues[2],
        speed=queues[3],
        flow=flow,
        at_home=(everyone - gone.cumsum(axis=0)).astype(np.float32),
        safe=_count_safe(outcome, minutes),
        lost=lost,
        users=_count_users(network, recording, rows),
        losses=losses,
        has_point_queues=recording.space is None,
        fleet_vehicles=locate_vehicles(network, outcome.fleets, minutes.tolist()),
        walked=outcome.walked,
        on_foot=_count_on_foot(recording, outcome, minutes),
    )


def _measure_flows(
    network: Network, recording: Recording, rows: NDArray[np.bool_], minutes: Floats
) -> Table:
    stays, roads = recording.stays, recording.roads
    entered = _count(minutes, stays.entered[rows], stays.people[rows], stays.road[rows], len(roads))
    entered = entered.cumsum(axis=0)
    links = np.array([link for road in roads for link in road], np.int64)
    owners = np.repeat(np.arange(len(roads)), [len(road) for road in roads])
    spans = np.maximum(float(minutes[1]), np.bincount(owners, network.times[links], len(roads)))
    flow = np.zeros((len(minutes), len(network.links)), np.float32)
    columns = np.arange(len(roads))
    for frame, minute in enumerate(minutes.tolist()):
        then = np.interp(minute - spans, minutes, np.arange(len(minutes)))  # in frames
        low = then.astype(np.int64)
        start, end = entered[low, columns], entered[np.minimum(low + 1, frame), columns]
        earlier = (start + (then - low) * (end - start)) * (minute - spans >= 0)
        lately = (entered[frame] - earlier).round(6) / spans
        flow[frame] = np.bincount(links, lately[owners], len(network.links))
    return flow


def _count_on_foot(recording: Recording, outcome: Outcome, minutes: Floats) -> Table | None:
    if (rows := recording.crossings) is None or outcome.walked is None:
        return None
    entered, left = (
        _count(minutes, times, rows.people, rows.walkway, len(outcome.walked))
        for times in (rows.entered, rows.left)
    )
    return (entered - left).cumsum(axis=0).astype(np.float32)


def _count(
    minutes: Floats,
    times: ArrayLike,
    people: NDArray[np.int64] | list[int],
    columns: NDArray[np.int64] | int = 0,
    width: int = 1,
) -> Floats:
    """Add people up by the first frame that is no earlier than their time, and by column."""
    frames = np.searchsorted(minutes, np.subtract(times, SLACK))
    cells = np.bincount(frames * width + columns, people, (len(minutes) + 1) * width)
    return cells.reshape(len(minutes) + 1, width)[:-1].astype(np.float64)


def _count_others_gone(network: Network, outcome: Outcome, minutes: Floats) -> Floats | int:
    """Those with no vehicle who cease to be at home in each frame, by source. Stayers never do."""
    if (trips := outcome.trips) is None:
        return 0
    times = np.fmin(trips.departure, np.fmin(trips.lost_at, _time_safety(trips)))
    rows = ~trips.is_vehicle & np.isfinite(times) & np.isin(trips.source, network.sources)
    columns = np.searchsorted(network.sources, trips.source[rows])
    return _count(minutes, times[rows], trips.people[rows], columns, len(network.sources))


def _time_safety(trips: Trips) -> Floats:
    """When each trip's people are shown as safe. Those from outside the area first set out."""
    minutes: Floats = np.maximum(trips.arrival, np.nan_to_num(trips.departure, posinf=0))
    return minutes


def _count_safe(outcome: Outcome, minutes: Floats) -> Floats:
    """The people who are safe in each frame."""
    if (trips := outcome.trips) is None:
        ticks = np.arange(len(outcome.arrivals))
        return _count(minutes, ticks * outcome.step, outcome.arrivals).cumsum()
    rows = ~np.isnan(trips.arrival)
    times = np.minimum(_time_safety(trips)[rows], minutes[-1])
    safe: Floats = outcome.at_shelters + _count(minutes, times, count_safe(trips)[rows]).cumsum()
    return safe


def _count_users(
    network: Network, recording: Recording, rows: NDArray[np.bool_]
) -> dict[int, dict[str, int]]:
    zones = group_sources(network)
    zone_of = np.zeros(len(network.nodes), np.int64)
    for number, sources in enumerate(zones.values()):
        zone_of[list(sources)] = number
    stays = recording.stays
    cells = stays.road[rows].astype(np.int64) * len(zones) + zone_of[stays.source[rows]]
    if len(recording.roads) * len(zones) < len(cells):  # quicker, where it takes no more room
        pairs = np.flatnonzero(np.bincount(cells))
        counts = np.bincount(cells, stays.people[rows])[pairs]
    else:
        pairs, rank = np.unique(cells, return_inverse=True)
        counts = np.bincount(rank, stays.people[rows])
    names = list(zones)
    users: dict[int, Counter[str]] = defaultdict(Counter)
    for pair, people in zip(pairs.tolist(), counts.tolist(), strict=True):
        road, zone = divmod(pair, len(zones))
        for link in recording.roads[road]:
            users[link][names[zone]] += int(people)
    return {link: dict(users[link].most_common()) for link in sorted(users)}
