"""How many vehicles a fleet needs, and what each further one buys.

Every size of the fleet is simulated on the same fresh days, in the whole town's traffic. The sizes
rise by steps until one is enough, and the last step is then halved down to one vehicle.
"""

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from evacsel.analysis.fresh_days import (
    Floats,
    derive_fresh_seed,
    estimate_day_effort,
    list_weights,
    vary,
)
from evacsel.analysis.statistics import PairedDifference, bound_chance, estimate_paired_difference
from evacsel.core.effort import count_affordable
from evacsel.core.errors import ArgumentError, InputError, suggest
from evacsel.core.words import listed
from evacsel.network.plans import NO_PLAN
from evacsel.parallel.work import Work
from evacsel.planning.plan_set import require_evacuation
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.scenario.scenario import Scenario
from evacsel.simulation.conditions import list_strata
from evacsel.simulation.model import SLACK, Fleet, Model
from evacsel.simulation.outcome import FleetOutcome
from evacsel.simulation.traffic.engine import TrafficEngine
from evacsel.study.simulate import prepare_plan

_GROWTH = 1.25  # from one size to the next, and at least one vehicle
_SECONDS_A_JOB = 0.5


@dataclass(frozen=True)
class FleetSize:
    """What so many vehicles do for those whom the fleet fetches, over fresh days."""

    vehicles: int
    lost: float  # people who are caught or stranded, on average
    missed: float  # the share of days on which any are, or on which any are late
    missed_at_most: float  # with 95% confidence
    clearance: float | None  # the mean minute at which all are safe, on the days when they are
    bad_day: float | None  # the one that 1 of those days in 20 is later than
    # What each vehicle gains since the size before, on the same days.
    people_saved: PairedDifference | None = None
    minutes_saved: PairedDifference | None = None


@dataclass(frozen=True)
class FleetSizing:
    """A fleet's sizes, from the smallest."""

    scenario: Scenario
    fleet: Fleet
    plan: str
    groups: tuple[str, ...]  # that it fetches
    people: int  # of those, who need it on a typical day
    by: float | None  # the minute by which they are to be safe
    chance: float  # of missing that or of losing anyone, which is tolerated
    days: int
    sizes: tuple[FleetSize, ...]
    is_capped: bool  # whether the sizes ended at the most that was allowed
    largest: FleetOutcome  # the largest size's typical day

    @property
    def has_goal(self) -> bool:
        """Whether there is a minute or a hazard to beat."""
        return self.by is not None or bool(require_evacuation(self.scenario).model.hazard)

    @property
    def needed(self) -> FleetSize | None:
        """The smallest size that meets the goal on enough of the days."""
        return next((s for s in self.sizes if self.has_goal and s.missed <= self.chance), None)

    @property
    def surely_enough(self) -> FleetSize | None:
        """The smallest size for which those days also rule out a larger chance."""
        sure = (size for size in self.sizes if size.missed_at_most <= self.chance)
        return next(sure, None) if self.has_goal else None


class _Days(NamedTuple):
    """One size's figures, by [day, stratum]."""

    lost: Floats
    last_arrival: Floats


def pose_sizing(scenario: Scenario, name: str | None, plan: str | None, work: Work) -> "Sizer":
    """Make the sizer of a fleet, by default the only one, under a plan or else with none."""
    model = require_evacuation(scenario).model
    fleets = {fleet.id: fleet for fleet in model.fleets}
    if not fleets:
        raise InputError(
            f"{scenario.name} has no fleet. Add [fleets.buses], with its vehicles, seats and "
            'depot, and a group with mode = "pickup". `evacsel fleet town-care-homes` shows one.'
        )
    if name is None and len(fleets) > 1:
        raise ArgumentError("fleet", f" is needed. Choose from {listed(list(fleets))}.")
    if name is not None and name not in fleets:
        raise ArgumentError("fleet", f": there is no fleet {name!r}. {suggest(name, fleets)}")
    problem, plan = prepare_plan(scenario, plan or NO_PLAN.id, work.on_progress)
    assert problem.plan_simulator
    return Sizer(problem.plan_simulator, plan, fleets[name] if name else model.fleets[0])


class Sizer:
    """The simulator of one fleet at any size."""

    def __init__(self, simulator: PlanSimulator, plan: str, fleet: Fleet) -> None:
        self._simulator = simulator
        self._plan = plan
        self._fleet = fleet
        usual = self._simulate_usual_day(0)
        self._people = sum(each.people for each in usual.left_behind)
        if not self._people:
            raise InputError(
                f"{simulator.scenario.name}: nobody waits for the fleet {fleet.id} under plan "
                f'{plan}. Give a group in danger mode = "pickup" and fleet = "{fleet.id}".'
            )
        at_node = Counter[int]()
        for each in usual.left_behind:
            at_node[each.node] += each.people
        self._loads = sum(math.ceil(people / fleet.seats) for people in at_node.values())

    def find_sizes(
        self, by: float | None, chance: float, most: int, days: int, work: Work
    ) -> FleetSizing:
        """Try sizes up to `most`, until one is surely enough or more gain nothing."""
        simulator = self._simulator
        by = simulator.model.deadline if by is None else by
        has_goal = by is not None or bool(simulator.model.hazard)
        weights = np.tile(list_weights(simulator), (days, 1))
        tried: dict[int, _Days] = {}

        def measure(vehicles: int, before: int = 0) -> FleetSize:
            if vehicles not in tried:
                tried[vehicles] = self._replicate(vehicles, days, work)
            return _summarise(tried, vehicles, before, by, weights)

        size = measure(1)
        is_done = False
        while size.vehicles < min(most, self._people) and not is_done:
            was_enough = has_goal and size.missed_at_most <= max(chance, bound_chance(0, days))
            larger = min(most, max(size.vehicles + 1, round(_GROWTH * size.vehicles)))
            size = measure(larger, size.vehicles)
            is_done = was_enough or (larger > self._loads and not _gains(size))
        if 0 < self._fleet.vehicles <= most:
            measure(self._fleet.vehicles)
        enough = [count for count in tried if has_goal and measure(count).missed <= chance]
        high = min(enough, default=0)
        low = max((count for count in tried if count < high), default=0)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if measure(middle).missed <= chance else (middle, high)
        counts = sorted(tried)
        return FleetSizing(
            simulator.scenario,
            self._fleet,
            self._plan,
            tuple(_list_groups(simulator.model, self._fleet)),
            self._people,
            by,
            chance,
            days,
            tuple(measure(count, before) for before, count in pairwise([0, *counts])),
            is_capped=not is_done and most < self._people,
            largest=self._simulate_usual_day(counts[-1]),
        )

    def _resize(self, vehicles: int) -> PlanSimulator:
        model = self._simulator.model
        fleets = [replace(f, vehicles=vehicles) if f == self._fleet else f for f in model.fleets]
        return vary(self._simulator, [self._plan], model=replace(model, fleets=tuple(fleets)))

    def _simulate_usual_day(self, vehicles: int) -> FleetOutcome:
        engine = self._resize(vehicles).quickest_engine
        outcome = engine.simulate(0, engine.mean_conditions())
        return next(each for each in outcome.fleets if each.id == self._fleet.id)

    def _replicate(self, vehicles: int, days: int, work: Work) -> _Days:
        simulator = self._resize(vehicles)
        seed = derive_fresh_seed(simulator.scenario.document.selection.seed)
        batch = count_affordable(_SECONDS_A_JOB, estimate_day_effort(self._simulator))
        jobs = [range(days)[first : first + batch] for first in range(0, days, batch)]
        shared = simulator, _list_groups(simulator.model, self._fleet), seed
        parts = []
        for part in work.map(_replicate_days, shared, jobs):
            parts.append(part)
            work.on_progress(f"A fleet of {vehicles:,}", min(days, batch * len(parts)), days)
        return _Days(*np.concatenate(parts).transpose(2, 0, 1))


def _list_groups(model: Model, fleet: Fleet) -> list[str]:
    return [group.id for group in model.groups if (group.mode, group.fleet) == ("pickup", fleet.id)]


def _replicate_days(shared: tuple[PlanSimulator, list[str], int], days: range) -> Floats:
    """Return figures[day, stratum, field of `_Days`]. Those who refuse to leave do not count."""
    simulator, served, seed = shared
    engine = simulator.quickest_engine
    assert isinstance(engine, TrafficEngine)
    strata = [each.apply_to(engine.distributions) for each in list_strata(simulator.model)]
    drawn = (engine.draw_conditions(seed, d, distributions=own) for d in days for own in strata)
    _, outcomes = engine.replicate_by_group(np.zeros(len(days) * len(strata), np.int64), drawn)
    rows = []
    for groups in outcomes:
        own = [group for group in groups if group.id in served]
        lost = sum(group.stranded + group.caught - group.caught_staying for group in own)
        rows.append((lost, max(group.clearance for group in own)))
    return np.array(rows, np.float64).reshape(len(days), len(strata), -1)


def _summarise(
    tried: dict[int, _Days], vehicles: int, before: int, by: float | None, weights: Floats
) -> FleetSize:
    lost, last = tried[vehicles]
    is_missed = (lost > 0) | (last > (math.inf if by is None else by + SLACK))
    missed = round(float(np.average(is_missed, weights=weights)), 12)
    clearance = bad_day = people_saved = minutes_saved = None
    if (clear := weights * (lost == 0)).any():
        clearance = float(np.average(last, weights=clear))
        bad_day = float(np.quantile(last, 0.95, weights=clear, method="inverted_cdf"))
    if before:
        fewer, added = tried[before], vehicles - before
        people_saved = estimate_paired_difference((fewer.lost - lost) / added, weights)
        minutes_saved = estimate_paired_difference(
            (fewer.last_arrival - last) / added, clear * (fewer.lost == 0)
        )
    return FleetSize(
        vehicles,
        float(np.average(lost, weights=weights)),
        missed,
        bound_chance(missed, len(weights)),
        clearance,
        bad_day,
        people_saved,
        minutes_saved,
    )


def _gains(size: FleetSize) -> bool:
    """Whether its last vehicles are shown to save anyone, or a tenth of a minute."""
    savings = filter(None, (size.people_saved, size.minutes_saved))
    return any(saved.mean > max(saved.half_width, 0.1) for saved in savings)
