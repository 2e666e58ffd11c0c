"""The search for the last safe order of some zones that are told together.

A minute is *safe* for a zone if, with the order given then, so few of the days lose anyone from it
that the binomial test puts its risk within the stated chance. It is *unsafe* as soon as too many
have. So a safe minute costs all the days, and an unsafe one only a few, if the likeliest to fail
come first. One simulation serves every zone, and the zones search side by side.

The answer is the last safe minute before the first unsafe one: going on until a later minute passes
by luck would break the test. But drivers who meet the hazard on a road may be safe with a later
order, once that road is known to be shut. So a *plainly* unsafe minute starts the search anew.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Literal

import numpy as np
from numpy.typing import NDArray

CONFIDENCE = 0.95  # that a minute which passes is within the stated chance
_FEWEST_STEPS = 16  # of the scan, over the time in which the hazard spreads
_MOST_STEPS = 64
_PLAIN = 0.25  # of the scan's sample of days, that fail at a plainly unsafe minute

Trial = tuple[float, int]  # the hazard's minute at which the order is given, and a day
Losses = NDArray[np.bool_]  # by [trial, zone]: whether anyone from the zone is caught or stranded

Status = Literal[
    "found", "never_safe", "unsafe_road", "no_limit", "not_reached", "not_ordered", "no_hazard"
]


@dataclass(frozen=True)
class LastSafeOrder:
    """When a zone must be told to leave. Minutes are on the hazard's clock."""

    status: Status
    minute: float | None = None  # only if the status is "found"
    # The earlier minutes that were tried and are unsafe, as when drivers meet the hazard on a road.
    unsafe_earlier: tuple[float, ...] = ()
    safe_again: bool = False  # whether an order is safe once the hazard has stopped spreading


def count_days_needed(chance: float, failures: int = 0) -> int:
    """Count the fewest days that show a risk to be within this chance, if so many of them fail."""
    from scipy.special import bdtr

    return next(n for n in count(failures + 1) if bdtr(failures, n, chance) <= 1 - CONFIDENCE)


def count_failures_allowed(days: int, chance: float) -> int:
    """Count the days that may fail, if a risk of `chance` or more is to be ruled out."""
    from scipy.special import bdtr

    return int((bdtr(np.arange(days), days, chance) <= 1 - CONFIDENCE).sum()) - 1


class OrderSearch:
    """The search on one scenario's days, which are numbered from the fastest hazard down."""

    def __init__(self, days: int, chance: float, zones: int) -> None:
        self.days = days
        self.zones = zones
        self._too_many = count_failures_allowed(days, chance) + 1
        sample = np.linspace(self._too_many, days - 1, max(10, 3 * self._too_many) + 1)[1:]
        self._sample = sorted(set(sample.astype(int).tolist()))
        self._tried: dict[float, NDArray[np.bool_]] = {}  # by minute, then by day
        self._failed: dict[float, NDArray[np.bool_]] = {}  # by minute, then by [zone, day]

    def record(self, trials: Sequence[Trial], losses: Losses) -> None:
        """Take note of what some trials came to."""
        for (minute, day), lost in zip(trials, losses, strict=True):
            if minute not in self._tried:
                self._tried[minute] = np.zeros(self.days, np.bool_)
                self._failed[minute] = np.zeros((self.zones, self.days), np.bool_)
            self._tried[minute][day] = True
            self._failed[minute][:, day] = lost

    def run(
        self,
        simulate: Callable[[list[Trial], int], Losses],
        spread: float,
        end: float,
        duration: float,
    ) -> list[LastSafeOrder]:
        """Find each zone's order. `simulate` also gets the number of zones that are still open.

        The hazard stops spreading at minute `spread` at its usual speed, and `end` at its slowest.
        The scan's steps are short against an evacuation's `duration`, where that is affordable.
        """
        zones = range(self.zones)
        steps = min(max(_FEWEST_STEPS, math.ceil(2 * spread / max(1, duration))), _MOST_STEPS)
        scan = [*np.linspace(0, spread, steps + 1).round(), math.floor(end) + 1]
        wanted = [self._list_first_trials(scan)] * len(zones)
        while open_zones := sum(map(bool, wanted)):
            trials = sorted(set().union(*wanted))
            self.record(trials, simulate(trials, open_zones))
            wanted = [self._list_next_trials(zone) for zone in zones]
        return [self._conclude(zone) for zone in zones]

    def _list_first_trials(self, scan: Sequence[float]) -> list[Trial]:
        """A scan, on the fastest days and on a sample of all, which a road's closing may catch."""
        minutes = set(map(int, scan))
        days = {*range(self._too_many), *self._sample}
        return [(minute, day) for minute in minutes for day in days if self._is_new(minute, day)]

    def _list_next_trials(self, zone: int) -> list[Trial]:
        last = max(self._tried)
        if not self._is_unsafe(zone, last) and not self._tried[last].all():
            return self._list_likeliest(zone, last)
        crossing = self._find_last_crossing(zone)
        if crossing is None:  # with no deadline to show, any loss that was seen must be rare
            for minute in sorted(self._tried):
                if self._is_unsafe(zone, minute):
                    break
                if self._failed[minute][zone].any() and not self._tried[minute].all():
                    return self._list_likeliest(zone, minute)
            return []
        hopeful, unsafe = crossing
        return self._list_likeliest(zone, (hopeful + unsafe) // 2)  # `hopeful`, if they adjoin

    def _list_likeliest(self, zone: int, minute: float) -> list[Trial]:
        """Twice as many new days as were tried: first those that fail at the nearest minutes."""
        distance = np.full(self.days, np.inf)
        for other, failed in self._failed.items():
            distance[failed[zone]] = np.minimum(distance[failed[zone]], abs(other - minute))
        days = np.argsort(distance, kind="stable").tolist()
        new = [day for day in days if self._is_new(minute, day)]
        wanted = 2 * max(self._too_many, self.days - len(new))
        return [(minute, day) for day in new[:wanted]]

    def _find_last_crossing(self, zone: int) -> tuple[float, float] | None:
        """The last minute of a stretch that is not known to be unsafe, and the unsafe one after."""
        minutes = sorted(self._tried)
        crossing = None
        may_begin = not self._is_unsafe(zone, minutes[0])
        hopeful = None
        for minute in minutes:
            if not self._is_unsafe(zone, minute):
                if may_begin:
                    hopeful = minute
                continue
            is_plain = self._failed[minute][zone, self._sample].mean() >= _PLAIN
            if hopeful is not None:
                crossing = hopeful, minute
            may_begin = is_plain or (may_begin and hopeful is None)
            hopeful = None
        return crossing

    def _conclude(self, zone: int) -> LastSafeOrder:
        minutes = sorted(self._tried)
        unsafe = [minute for minute in minutes if self._is_unsafe(zone, minute)]
        ends_safe = minutes[-1] not in unsafe
        if crossing := self._find_last_crossing(zone):
            earlier = tuple(float(minute) for minute in unsafe if minute < crossing[0])
            return LastSafeOrder("found", float(crossing[0]), earlier, ends_safe)
        if not ends_safe:
            return LastSafeOrder("never_safe")
        if unsafe:
            return LastSafeOrder("unsafe_road", None, tuple(map(float, unsafe)), ends_safe)
        if any(self._failed[minute][zone].any() for minute in minutes):
            return LastSafeOrder("no_limit")
        return LastSafeOrder("not_reached")

    def _is_unsafe(self, zone: int, minute: float) -> bool:
        return bool(self._failed[minute][zone].sum() >= self._too_many)

    def _is_new(self, minute: float, day: int) -> bool:
        return minute not in self._tried or not self._tried[minute][day]
