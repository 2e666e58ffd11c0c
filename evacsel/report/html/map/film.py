"""The plans' histories as the maps show them, on scales that all frames and plans share."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.analysis.history import Timeline
from evacsel.report.html.charts import round_step
from evacsel.report.html.map.ground import SIZE, Ground
from evacsel.report.html.map.lines import Line, cut, find_along

_DELAYS = (0.25, 0.5, 1, 2, 5, 10, 20, 45, 90, 180, 360, 720, 1440)  # minutes
_SPEEDS = (10, 5, 2)  # km/h, between the colours of queues
_STILL_SHARES = (0.12, 0.35, 0.65)  # of the time for which there is traffic
_MOST_DOTS = 4000  # for homes, past which those that are near each other share one
_MOST_CROSSES = 4000  # for losses, likewise

Frames = int | list[int] | slice
_ALL = slice(None)


class Dot(NamedTuple):
    """Some homes of one zone, which are drawn as one."""

    at: complex
    sources: list[int]


class Film:
    """The frames of the moving map and of the stills."""

    def __init__(self, ground: Ground, histories: dict[str, Timeline]) -> None:
        self.ground = ground
        self.histories = histories
        self.minutes: list[float] = next(iter(histories.values())).minutes.tolist()
        # The paper's queues take up no road. They are drawn from the start of the link waited for.
        self.has_point_queues = next(iter(histories.values())).has_point_queues
        every = histories.values()
        longest = max(float(history.delay.max(initial=0)) for history in every)
        self._delay_limits = _DELAYS[: max(3, sum(each < 0.7 * longest for each in _DELAYS))][-3:]
        self.most_queued = max(1.0, *(float(history.queued.max(initial=0)) for history in every))
        busiest = max(
            float(history.flow.max(axis=0)[ground.is_road].max(initial=0)) for history in every
        )
        self.flow_limits = (0.1 * busiest, 0.4 * busiest)
        crowds = [float(each.on_foot.max(initial=0)) for each in every if each.on_foot is not None]
        self.most_on_foot = max(crowds, default=0.0)  # on one walkway at one time
        self.dots = _gather_homes(ground)
        homes = [
            sum(ground.network.nodes[source].people for source in d.sources) for d in self.dots
        ]
        self.largest_home = max(homes, default=1)
        self.home_radius = float(np.clip(45 / np.sqrt(len(homes) or 1), 1.1, 9))  # of that home
        self.queue_width = min(4.5, 2 + 2 * ground.road_width)  # pixels, on the whole map
        self.hazard = ground.outline_hazard(self.minutes)
        self.losses = {name: self._list_losses(name) for name in histories}

    @property
    def level_names(self) -> list[str]:
        """What each colour of a queue stands for: a speed, or in the paper's model a wait."""
        if not self.has_point_queues:
            between = [f"{low}–{high}" for high, low in pairwise(_SPEEDS)]
            return [f"over {_SPEEDS[0]}", *between, f"under {_SPEEDS[-1]}"]
        first, *_, last = self._delay_limits
        between = [f"{low:g}–{high:g}" for low, high in pairwise(self._delay_limits)]
        return [f"under {first:g}", *between, f"over {last:g}"]

    @cached_property
    def still_frames(self) -> list[int]:
        """The frames that are printed: at round minutes, while there is traffic."""
        minutes = np.array(self.minutes)
        moving = np.any([history.flow.any(axis=1) for history in self.histories.values()], axis=0)
        moving |= np.any([self.grade_walkers(name).any(axis=1) for name in self.histories], axis=0)
        end = minutes[moving].max(initial=minutes[1])
        step = round_step(end / 16)
        wanted = [step * max(1, round(share * end / step)) for share in _STILL_SHARES]
        return sorted({int(abs(minutes - minute).argmin()) for minute in wanted})

    def count_at_home(self, name: str, frames: Frames = _ALL) -> NDArray[np.float32]:
        """The people who are at each of the `dots`, in each frame."""
        columns = np.searchsorted(
            self.ground.network.sources, [s for d in self.dots for s in d.sources]
        )
        at_home = self.histories[name].at_home[frames][..., columns]
        starts = np.cumsum([0, *(len(dot.sources) for dot in self.dots)])[:-1]
        return np.add.reduceat(at_home, starts, axis=-1) if self.dots else at_home

    def measure_queues(self, name: str, frames: Frames = _ALL) -> NDArray[np.float32]:
        """The share of each link that is drawn as a queue, in each frame."""
        history = self.histories[name]
        reach, queued = history.reach[frames], history.queued[frames]
        if self.has_point_queues:
            reach = np.where(queued > 0, 0.15 + 0.7 * queued / self.most_queued, 0)
        shown: NDArray[np.float32] = reach * self.ground.is_road
        return shown

    def grade_queues(self, name: str, frames: Frames = _ALL) -> NDArray[np.int8]:
        """The colour of each link's queue in each frame, from 0 for the mildest."""
        history = self.histories[name]
        if self.has_point_queues:
            return np.digitize(history.delay[frames], self._delay_limits).astype(np.int8)
        speed, is_queued = history.speed[frames], history.queued[frames] > 0
        return _count_true(is_queued & (speed < each) for each in _SPEEDS)

    def grade_flows(self, name: str, frames: Frames = _ALL) -> NDArray[np.int8]:
        """How thick each link's traffic is drawn in each frame, from 0 for none to 3."""
        flow = self.histories[name].flow[frames]
        limits = np.array([0, *self.flow_limits])
        return _count_true(flow > each for each in limits)

    def grade_walkers(self, name: str) -> NDArray[np.int64]:
        """How thick the walkers are drawn on each walkway in each frame, from 0 for none to 3."""
        on_foot = self.histories[name].on_foot
        if on_foot is None:
            return np.zeros((len(self.minutes), 0), np.int64)
        is_drawn = np.isin(np.arange(on_foot.shape[1]), list(self.ground.walkways))
        limits = np.array([0, 0.1, 0.4]) * self.most_on_foot
        levels: NDArray[np.int64] = np.searchsorted(limits, on_foot) * is_drawn
        return levels

    def _list_losses(self, name: str) -> list[tuple[int, complex]]:
        """Where people are caught or stranded, each with the first frame that shows it."""
        losses, ground = self.histories[name].losses, self.ground
        frames = np.searchsorted(self.minutes, [loss.minute - 1e-6 for loss in losses]).tolist()
        middles = {k: ground.locate_links([k]) for k in {x.link for x in losses} if k is not None}
        crosses = {}
        for frame, loss in zip(frames, losses, strict=True):
            at = complex(ground.points[loss.node]) if loss.link is None else middles[loss.link]
            if loss.walkway in ground.walkways:
                at = find_along(ground.walkways[loss.walkway], loss.along)[0]
            crosses[frame, at] = True
        listed = list(crosses)
        if len(listed) <= _MOST_CROSSES:
            return listed
        squares = _share_squares(np.array([at for _, at in listed]), 0, _MOST_CROSSES)
        return [listed[first] for first in np.sort(np.unique(squares, return_index=True)[1])]

    def list_fleet_vehicles(self, name: str, frame: int) -> list[tuple[str, complex]]:
        """The sign and the place of each of the fleets' vehicles that is under way."""
        ground = self.ground
        signs = []
        for each in self.histories[name].fleet_vehicles[frame]:
            at = complex(ground.points[ground.network.links[each.link].head])
            if each.link in ground.lines:
                at = find_along(ground.lines[each.link], each.share)[0]
            signs.append(("vehicle-loaded" if each.people else "vehicle", at))
        return signs

    @property
    def has_fleet_vehicles(self) -> bool:
        """Whether any frame has one."""
        return any(any(history.fleet_vehicles) for history in self.histories.values())

    def list_closures(self) -> list[tuple[complex, float, float]]:
        """The roads that are shut at mean conditions: where, from which minute, and until which."""
        closures = (
            (self.ground.locate_links([link]), closure.at, min(closure.until, 1e9))
            for closure in self.ground.model.closures
            if closure.chance > 0.5 and not closure.capacity
            for link in closure.links
        )
        return list(dict.fromkeys(closures))

    def count_people(self, name: str, frame: int) -> list[tuple[str, int]]:
        """How many are at home, on the way, safe, and lost if any of the plans loses some."""
        history = self.histories[name]
        safe = int(history.safe[frame])
        lost = int(history.lost[frame])
        rest = self.ground.network.people - safe - lost
        at_home = min(int(history.at_home[frame].sum(dtype=np.float64)), rest)
        counts = [("at home", at_home), ("on the way", rest - at_home), ("safe", safe)]
        if history.on_foot is not None and self.most_on_foot:
            on_foot = min(int(history.on_foot[frame].sum(dtype=np.float64)), rest - at_home)
            counts[1:2] = [("on foot", on_foot), ("otherwise on the way", rest - at_home - on_foot)]
        if any(each.lost[-1] for each in self.histories.values()):
            counts.append((self.loss_name, lost))
        return counts

    @property
    def loss_name(self) -> str:
        """The word for those who never get safe."""
        return "caught or stranded" if self.ground.model.hazard else "stranded"

    def trace_queue(self, link: int, reach: float) -> Line:
        """The part of a link that its queue is drawn on."""
        line = self.ground.lines[link]
        return cut(line, 0, reach) if self.has_point_queues else cut(line, 1 - reach, 1)


def _count_true(tables: Iterable[NDArray[np.bool_]]) -> NDArray[np.int8]:
    return np.asarray(sum(table.view(np.int8) for table in tables), np.int8)


def _gather_homes(ground: Ground) -> list[Dot]:
    sources = ground.network.sources
    if len(sources) <= _MOST_DOTS:
        return [Dot(complex(ground.points[source]), [source]) for source in sources]
    zone_of = {s: number for number, zone in enumerate(ground.layout.zones) for s in zone.sources}
    zones = np.array([zone_of.get(source, -1) for source in sources])
    squares = _share_squares(ground.points[list(sources)], zones, _MOST_DOTS)
    members = defaultdict(list)
    for square, source in zip(squares.tolist(), sources, strict=True):
        members[square].append(source)
    return [Dot(ground.find_centre(own), own) for own in members.values()]


def _share_squares(points: Line, kinds: NDArray[Any] | int, most: int) -> NDArray[np.int64]:
    """Number the points by kind and square, on the finest grid that gives at most so many."""
    side = SIZE / 1000
    while True:
        cells = (points / side).round()
        keys = ((kinds * 4096 + cells.real) * 4096 + cells.imag).astype(np.int64)
        if len(np.unique(keys)) <= most or side > SIZE:
            return keys
        side *= 1.25
