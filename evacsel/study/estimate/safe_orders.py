"""Each zone's last safe order under a plan, whenever the other zones are told.

A zone's people begin to get ready when it is told. So the search gives it no head start: no
warning, no time in a hold, and no roads that earlier stages have left empty. The zones after it
keep their distance.

But a zone that left earlier may also stand in the way. So each minute that the search finds is
then tried in the other evacuations that it may be part of, and moves earlier until it passes all.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evacsel.network.plans import Measure
from evacsel.network.plans.notice import Notice
from evacsel.study.estimate.days import DayRunner, Days, with_shadow
from evacsel.study.estimate.last_order import (
    LastSafeOrder,
    Losses,
    OrderSearch,
    Trial,
    count_failures_allowed,
)

_FIRST_DAYS = 4  # of a schedule, for each day that may fail and one more


class _Schedule(NamedTuple):
    """One way to time an evacuation."""

    begin: float  # the hazard's minute that is the plan's minute 0
    measures: tuple[Measure, ...]


def find_last_orders(
    days: Days, chance: float, runner: DayRunner, known: Losses | None = None
) -> dict[str, LastSafeOrder]:
    """Find the last safe order of each zone that is ordered to leave ahead of a hazard.

    `known` has each day's losses with the order at the hazard's own `order_at`, if those are known.
    """
    finder = _Finder(days, chance, runner)
    orders: dict[str, LastSafeOrder] = {}
    for stage in sorted(set(finder.stages.values())):
        orders |= finder.search(stage, None if stage else known)
    found = {zone: order.minute for zone, order in orders.items() if order.minute is not None}
    safe = finder.reconcile(found)
    for zone in found:
        if zone not in safe:
            orders[zone] = LastSafeOrder("never_safe")
        else:
            earlier = tuple(m for m in orders[zone].unsafe_earlier if m < safe[zone])
            orders[zone] = replace(orders[zone], minute=safe[zone], unsafe_earlier=earlier)
    return orders


class _Finder:
    def __init__(self, days: Days, chance: float, runner: DayRunner) -> None:
        self.days = days
        self.chance = chance
        self.runner = runner
        self.plan = days.plan
        self.model = days.simulator.model
        self._allowed = count_failures_allowed(days.count, chance)
        self._losses: dict[_Schedule, Losses] = {}  # on the first few days, or on all
        self._zones_left = 0

    @cached_property
    def stages(self) -> dict[str, float]:
        """For each ordered zone, the minute of the plan at which its first are told and may go."""
        plan = self.plan
        nodes = plan.terrain.network.nodes
        stages = {}
        for zone in self.days.ordered:
            homes = (home for home in plan.terrain.zones.get(zone, ()) if nodes[home].people)
            starts = (max(plan.get_told(h), o.start) for h in homes for o in plan.get_orders(h))
            stages[zone] = min(filter(math.isfinite, starts), default=0.0)
        return stages

    # The search

    def search(self, stage: float, known: Losses | None) -> dict[str, LastSafeOrder]:
        """Search for the orders of one stage's zones, as if the plan began with that stage."""
        days = self.days
        hazard = self.model.hazard
        assert hazard
        zones = [zone for zone, own in self.stages.items() if own == stage]
        columns = [days.zones.index(zone) for zone in zones]
        measures = self._begin_with(stage)
        search = OrderSearch(days.count, self.chance, len(zones))
        if known is not None:
            trials = [(int(hazard.order_at), day) for day in range(days.count)]
            search.record(trials, known[:, columns])

        def simulate(trials: list[Trial], open_zones: int) -> Losses:
            more = (open_zones + len(self.stages)) * days.count
            return self.runner.find_losses(days, measures, trials, more)[:, columns]

        minutes = (minute for case in hazard.cases for minute in (*case.nodes, *case.links))
        spread = max([0.0, *filter(math.isfinite, minutes)])
        slowest = days.draw_conditions(days.count - 1).hazard_speed
        duration = days.simulator.quickest_engine.typical_clearance
        orders = search.run(simulate, spread, max(spread, spread / slowest), duration)
        return dict(zip(zones, orders, strict=True))

    def _begin_with(self, stage: float) -> tuple[Measure, ...]:
        """The plan, if all that comes before a stage comes with it, at minute 0."""
        return tuple(m.retimed(lambda at: max(0.0, at - stage)) for m in self.plan.measures)

    # The other evacuations

    def reconcile(self, found: Mapping[str, float]) -> dict[str, float]:
        """Move each minute earlier until all pass. A zone for which none does is left out."""
        minutes = dict(found)
        before = None
        while minutes != before:  # one zone's earlier order may put it in another's way
            before = dict(minutes)
            for number, zone in enumerate(before, start=1):
                self._zones_left = len(before) - number
                if (minute := self._find_passing(zone, minutes, found[zone])) is None:
                    del minutes[zone]
                else:
                    minutes[zone] = minute
        return minutes

    def _find_passing(self, zone: str, minutes: dict[str, float], found: float) -> float | None:
        """Step back ever further from a zone's minute until one passes, and then bisect."""

        def passes(minute: float) -> bool:
            schedules = list(self._list_schedules(zone, minutes | {zone: minute}))
            if minute != found:
                schedules.append(_Schedule(minute, self._begin_with(self.stages[zone])))
            return all(self._passes(zone, schedule) for schedule in schedules)

        safe = unsafe = minutes[zone]
        step = 1
        while not passes(safe):
            if not safe:
                return None
            unsafe, safe = safe, max(0, safe - step)
            step *= 2
        while unsafe - safe > 1:
            middle = (safe + unsafe) // 2
            safe, unsafe = (middle, unsafe) if passes(middle) else (safe, middle)
        return safe

    def _list_schedules(self, zone: str, minutes: Mapping[str, float]) -> Iterator[_Schedule]:
        """Every zone at its own minute; this one alone at its own; and this one in its stage."""
        # Closures are timed from the first order, which a long idle time must not bring forward.
        is_timed = any(each.at > 0 or each.until < math.inf for each in self.model.closures)
        begin = min(minutes.values()) if is_timed else 0
        yield self._tell(begin, minutes)
        yield self._tell(begin, {zone: minutes[zone]})
        if stage := self.stages[zone]:
            yield self._tell(minutes[zone] - stage, {zone: minutes[zone]})

    def _tell(self, begin: float, minutes: Mapping[str, float]) -> _Schedule:
        """The plan from one of the hazard's minutes, with some zones first told at their own."""
        plan = self.plan
        zone_of = plan.terrain.zone_of
        measures = [m for m in plan.measures if not m.homes or zone_of[m.homes[0]] not in minutes]
        for zone, minute in minutes.items():

            def move(at: float, zone: str = zone, minute: float = minute) -> float:
                return max(0.0, at - self.stages[zone]) + minute - begin

            own = (m for m in plan.measures if m.homes and zone_of[m.homes[0]] == zone)
            measures += [m.retimed(move) for m in own if not isinstance(m, Notice)]
            alike = defaultdict(list)
            for source in plan.terrain.zones[zone]:
                alike[move(plan.get_told(source))].append(source)
            measures += [Notice(zone, tuple(homes), told) for told, homes in alike.items()]
        return _Schedule(begin, tuple(measures))

    def _passes(self, zone: str, schedule: _Schedule) -> bool:
        """Whether few enough days lose anyone from the zone. The fastest days come first."""
        days = self._days_without_shadow
        column = days.zones.index(zone)
        losses = self._losses.get(schedule, np.zeros((0, len(days.zones)), np.bool_))
        while losses[:, column].sum() <= self._allowed:
            if len(losses) == days.count:
                return True
            end = days.count if len(losses) else min(days.count, _FIRST_DAYS * (self._allowed + 1))
            trials = [(schedule.begin, day) for day in range(len(losses), end)]
            more = days.count - end + self._zones_left * days.count
            new = self.runner.find_losses(days, schedule.measures, trials, more)
            losses = self._losses[schedule] = np.concatenate([losses, new])
        return False

    @cached_property
    def _days_without_shadow(self) -> Days:
        """A deadline must not count on people who leave unbidden, unless some are never told."""
        if math.inf in self.plan.effect.told.values():
            return self.days
        return self.days.under(with_shadow(self.model, 0.0))
