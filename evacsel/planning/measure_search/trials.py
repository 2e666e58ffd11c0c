"""Simulating a choice on the search's own days: its score, and what its queues point to."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.core import streams
from evacsel.planning.measure_search.choices import Choice
from evacsel.planning.measure_search.space import SearchSpace
from evacsel.simulation.traffic.compiled.engine import CompiledTrafficEngine
from evacsel.simulation.traffic.orders import PlanTables
from evacsel.simulation.traffic.records import MINUTE, Tally
from evacsel.simulation.traffic.results import find_mean_time

Floats = NDArray[np.float64]
Trial = tuple[Choice, int]  # and a day

# The score's weight on the objective itself. The rest is on the arrivals around it, whose mean
# varies less from day to day, and falls already when one of several late streams is relieved.
_OBJECTIVE_WEIGHT = 0.5
_LATE_SHARE = 0.25  # of the vehicles, that count as the late ones


class Diagnosis(NamedTuple):
    """Where a choice loses its time, on average over a few days."""

    zone_finishes: Floats  # the minute by which each zone is nearly clear
    exit_finishes: Floats
    exit_use: Floats  # [zone, exit]: the share of the zone's vehicles
    hindered: Floats  # for each node, minutes that vehicles waited only to take turns
    busy: Floats  # for each link, minutes that it ran at capacity


class TrialRunner:
    """What a worker needs to simulate choices. Each process builds its own engine."""

    def __init__(self, space: SearchSpace) -> None:
        self.space = space
        self.engine = CompiledTrafficEngine(space.network, space.model, [])
        # No seed of a user's leads here, so the selector's days are new to the search.
        self._seed = int(streams.stream(0, streams.SEARCH, 0, 0))
        self._tabulate = lru_cache(maxsize=64)(self._make_tables)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.space,)

    def score(self, choice: Choice, day: int) -> float:
        """Simulate one day. Less is better, and the unit is minutes."""
        engine = self.engine
        # To have one person stranded or caught is as bad as to take twice as long. This comes
        # first because it may simulate a day, which would write over the tally.
        penalty = engine.typical_clearance
        conditions = engine.draw_conditions(self._seed, day)
        tally = engine.try_to_play(engine.set_up(self._tabulate(choice), conditions))
        if tally is None:
            return penalty * (1 + self.space.network.people)
        return self._smooth_objective(tally) + penalty * sum(tally.count_lost())

    def diagnose(self, choice: Choice, days: Sequence[int]) -> Diagnosis:
        """Simulate a few days in full."""
        each = [self._diagnose_day(choice, day) for day in days]
        return Diagnosis(*(np.mean(parts, axis=0) for parts in zip(*each, strict=True)))

    def _make_tables(self, choice: Choice) -> PlanTables:
        return self.engine.tabulate(self.space.make_plan(choice))

    def _smooth_objective(self, tally: Tally) -> float:
        times = tally.arrivals["time"]
        if not len(times):
            return 0.0
        objective = self.space.model.objective
        if objective == "mean":
            return find_mean_time(tally, at_shelters=0) or 0.0
        end = len(times)
        if objective == "p90":
            end = max(1, round(0.9 * len(times)))
        late = times[int(end * (1 - _LATE_SHARE)) : end].mean()
        time = _OBJECTIVE_WEIGHT * times[end - 1] + (1 - _OBJECTIVE_WEIGHT) * late
        return float(time - (times[0] if objective == "span" else 0)) / MINUTE

    def _diagnose_day(self, choice: Choice, day: int) -> Diagnosis:
        space = self.space
        conditions = self.engine.draw_conditions(self._seed, day)
        plan = space.make_plan(choice)
        outcome = self.engine.simulate_plan(plan, conditions, self._tabulate(choice))
        trips = outcome.trips
        assert trips is not None
        assert outcome.hindered is not None
        zones = space.zone_of[trips.source]
        exits = space.exit_of[trips.last_link]
        arrivals = np.nan_to_num(trips.arrival, nan=outcome.clearance)
        use = np.zeros((len(space.zones), len(space.exits) + 1))
        np.add.at(use, (zones, exits), 1)
        return Diagnosis(
            zone_finishes=_late_times(arrivals, zones, len(space.zones)),
            exit_finishes=_late_times(arrivals, exits, len(space.exits)),
            exit_use=use[:, :-1] / np.maximum(use.sum(axis=1, keepdims=True), 1),
            hindered=outcome.hindered,
            busy=outcome.flows / conditions.capacity,
        )


def score_trials(runner: TrialRunner, trials: Sequence[Trial]) -> list[float]:
    """A worker's job."""
    return [runner.score(choice, day) for choice, day in trials]


def _late_times(arrivals: Floats, groups: NDArray[np.int64], count: int) -> Floats:
    members = (arrivals[groups == group] for group in range(count))
    return np.array([np.quantile(own, 0.95) if len(own) else 0.0 for own in members])
