"""Simulating a plan on the search's own days: its score, and what its queues point to."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evacsel.core import streams
from evacsel.network.exits import find_exit
from evacsel.network.plans import Measure, Plan
from evacsel.network.plans.officer import Officer
from evacsel.network.plans.plan import Diagnosis, Floats
from evacsel.planning.measure_search.space import SearchSpace
from evacsel.simulation.bad_days import BadDays
from evacsel.simulation.conditions import Conditions
from evacsel.simulation.model import SLACK
from evacsel.simulation.outcome import Outcome
from evacsel.simulation.registry import create_engine
from evacsel.simulation.traffic.engine import TrafficEngine
from evacsel.simulation.traffic.fates import Fates
from evacsel.simulation.traffic.junctions import Signs
from evacsel.simulation.traffic.orders import PlanTables
from evacsel.simulation.traffic.records import MINUTE

Trial = tuple[tuple[Measure, ...], int]  # a plan without its terrain, which workers have, and a day

# The score's weight on the objective itself. The rest is on the arrivals around it, whose mean
# varies less from day to day, and falls already when one of several late streams is relieved.
_OBJECTIVE_WEIGHT = 0.5
_LATE_SHARE = 0.25  # of the vehicles, that count as the late ones
_MISS_FACTOR = 10  # by which a day's score grows if it misses a deadline that is the objective
# The share of the score that an officer must save where some road has right of way. That officer
# stops one stream for the sake of another, and the capacities of both are known too roughly to
# trust a small gain: SUMO turns one into a loss. Where all have to stop anyway, any gain counts.
_OFFICER_DOUBT = 0.05


class Heat(NamedTuple):
    """A plan on one day of the climb. Where the day outlasts the limit, it is cut short."""

    measures: tuple[Measure, ...]
    day: int
    limit: float = math.inf  # a minute
    diagnoses: bool = False


class TrialRunner:
    """What a worker needs to simulate plans. Each process builds its own engine."""

    def __init__(self, space: SearchSpace) -> None:
        self.space = space
        engine = create_engine(space.terrain.network, space.model, [], "compiled")
        assert isinstance(engine, TrafficEngine)
        self.engine = engine
        # No seed of a user's leads here, so the selector's days are new to the search.
        self._seed = int(streams.stream(0, streams.SEARCH, 0, 0))
        self._draw: Callable[[int], Conditions] = partial(self.engine.draw_conditions, self._seed)
        self._seeks_tail = space.model.objective == "tail"
        if self._seeks_tail:  # a race is too short to tell a tail, so it runs on the bad days
            self._draw = BadDays(self.engine, self._seed).draw_bad
        # Not a method: the cycle would keep the engine in memory after the search.
        self._tabulate = lru_cache(maxsize=64)(partial(_make_tables, space, engine))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.space,)

    def score(self, measures: tuple[Measure, ...], day: int) -> float:
        """Simulate one day. Less is better, and the unit is minutes."""
        return self.score_until(measures, day, math.inf)[0]

    def score_until(
        self, measures: tuple[Measure, ...], day: int, limit: float
    ) -> tuple[float, float]:
        """Give a day's score and the minute of its end. Both are infinite if it is cut short.

        The end is infinite too if anyone is lost, since a longer day may then be a better one.
        """
        engine = self.engine
        # To have one person stranded or caught is as bad as to take twice as long. This comes
        # first because it may simulate a day, which would write over the fates.
        penalty = engine.typical_clearance
        set_up = engine.set_up(self._tabulate(measures), self._draw(day))
        fates = engine.try_to_play(set_up, horizon=limit)
        if fates is None:
            endless = _MISS_FACTOR * penalty * (1 + engine.network.people)
            return endless if limit == math.inf else math.inf, math.inf
        lost: float = sum(fates.count_lost())
        if self.space.model.hazard and not self._seeks_tail:
            # A few fast days have most of the toll, and would decide a race of a few days by luck.
            lost = math.sqrt(lost)
        # A refuge is near, so a zone that is sent to one counts as one person lost.
        lost += sum(m.get_restraint(self.space.terrain) == "refuge" for m in measures)
        score = self._smooth_objective(fates) + penalty * lost
        posts = {measure.node for measure in measures if isinstance(measure, Officer)}
        score *= 1 + _OFFICER_DOUBT * len(posts - self._all_way_stops)
        end = math.inf if lost else int(set_up.rules[0]["now"]) / MINUTE
        return score * _MISS_FACTOR if self._misses_deadline(fates) else score, end

    def simulate(self, measures: tuple[Measure, ...], day: int) -> Outcome:
        """Simulate one day in full."""
        plan = Plan("", measures, self.space.terrain)
        conditions = self._draw(day)
        return self.engine.simulate_plan(plan, conditions, self._tabulate(measures))

    def _misses_deadline(self, fates: Fates) -> bool:
        model = self.space.model
        if model.objective != "deadline" or model.deadline is None:
            return False
        last = fates.arrivals["time"].max(initial=0) / MINUTE
        return bool(any(fates.count_lost()) or last > model.deadline + SLACK)

    def _smooth_objective(self, fates: Fates) -> float:
        times = fates.arrivals["time"]
        if not len(times):
            return 0.0
        objective = self.space.model.objective
        if objective == "mean":
            return fates._replace(at_shelters=0).find_mean_time() or 0.0
        end = len(times)
        if objective == "p90":
            end = max(1, round(0.9 * len(times)))
        late = times[int(end * (1 - _LATE_SHARE)) : end].mean()
        time = _OBJECTIVE_WEIGHT * times[end - 1] + (1 - _OBJECTIVE_WEIGHT) * late
        return float(time - (times[0] if objective == "span" else 0)) / MINUTE

    def diagnose(self, measures: tuple[Measure, ...], day: int) -> Diagnosis:
        """Simulate one day in full, and find where it loses its time."""
        zone_count = len(self.space.terrain.zones)
        exit_count = len(self.space.terrain.names.exits)
        conditions = self._draw(day)
        outcome = self.simulate(measures, day)
        trips = outcome.trips
        assert trips is not None
        assert outcome.hindered is not None
        leaves = np.isfinite(trips.departure)
        zones = self._zone_of[trips.source[leaves]]
        exits = self._exit_of[trips.last_link]
        if outcome.walked is not None:  # a walker has no last link
            for position, node in enumerate(self.space.terrain.names.exits):
                exits[(trips.last_link < 0) & (trips.shelter == node)] = position
        arrivals = np.nan_to_num(trips.arrival[leaves], nan=outcome.clearance)
        use = np.zeros((zone_count, exit_count + 1))
        np.add.at(use, (zones, exits[leaves]), 1)
        return Diagnosis(
            zone_finishes=_late_times(arrivals, zones, zone_count),
            exit_finishes=_late_times(arrivals, exits[leaves], exit_count),
            exit_use=use[:, :-1] / np.maximum(use.sum(axis=1, keepdims=True), 1),
            hindered=outcome.hindered,
            busy=outcome.flows / conditions.capacity,
        )

    @cached_property
    def _all_way_stops(self) -> set[int]:
        """The nodes at which everyone stops, dead signals among them."""
        controls = Signs(self.engine.network, self.space.model.traffic).controls
        return {node for node, control in controls.items() if control == "all-way"}

    @cached_property
    def _zone_of(self) -> NDArray[np.int64]:
        """For each node with people, its zone's position."""
        zone_of = np.zeros(len(self.engine.network.nodes), np.int64)
        for number, sources in enumerate(self.space.terrain.zones.values()):
            zone_of[list(sources)] = number
        return zone_of

    @cached_property
    def _exit_of(self) -> NDArray[np.int64]:
        """For each link that ends a trip, its exit's position. Others, and link −1, have −1.

        A link out of the area has the exit that is nearest beyond it.
        """
        terrain = self.space.terrain
        network = terrain.network
        exits = terrain.names.exits
        positions = {node: position for position, node in enumerate(exits)}
        nodes = [find_exit(network, link, exits) for link in range(len(network.links))]
        inside = set(self.space.model.area.nodes if self.space.model.area else ())
        for index, link in enumerate(network.links):
            if link.tail in inside and link.head not in inside and nodes[index] not in positions:
                onward = terrain.router(terrain.shut).to_shelters.shortest_path(link.head)
                nodes[index] = find_exit(network, onward[-1] if onward else index, exits)
        return np.array([*(positions.get(node, -1) for node in nodes), -1])


Figure = Callable[[TrialRunner, Sequence[Trial]], list[float]]  # a worker's job. Less is better


def score_trials(runner: TrialRunner, trials: Sequence[Trial]) -> list[float]:
    """Give each trial's score."""
    return [runner.score(measures, day) for measures, day in trials]


def run_heats(runner: TrialRunner, heats: Sequence[Heat]) -> Floats:
    """Give each heat's score and end, or else the parts of its diagnosis, all in one row."""
    parts: list[ArrayLike] = []
    for measures, day, limit, diagnoses in heats:
        if diagnoses:
            parts += runner.diagnose(measures, day)
        else:
            parts.append(runner.score_until(measures, day, limit))
    return np.concatenate(parts, axis=None)


def count_tolls(runner: TrialRunner, trials: Sequence[Trial]) -> list[float]:
    """Count the people whom each trial loses."""
    return [runner.simulate(*trial).lost for trial in trials]


def time_the_endangered(runner: TrialRunner, trials: Sequence[Trial]) -> list[float]:
    """Give each trial's mean time to safety of the people in danger, with a price on the lost."""
    endangered = list(runner.space.danger.endangered)
    penalty = runner.engine.typical_clearance
    times = []
    for trial in trials:
        outcome = runner.simulate(*trial)
        assert outcome.trips is not None
        trips = outcome.trips
        people = trips.people * np.isin(trips.source, endangered) * np.isfinite(trips.arrival)
        mean = people @ np.nan_to_num(trips.arrival) / max(1, people.sum())
        times.append(float(mean + penalty * math.sqrt(outcome.lost)))
    return times


def _make_tables(
    space: SearchSpace, engine: TrafficEngine, measures: tuple[Measure, ...]
) -> PlanTables:
    delayed = tuple(measure.delayed(space.in_place) for measure in measures)
    return engine.tabulate(Plan("", delayed, space.terrain))


def _late_times(arrivals: Floats, groups: NDArray[np.int64], count: int) -> Floats:
    members = (arrivals[groups == group] for group in range(count))
    return np.array([np.quantile(own, 0.95) if len(own) else 0.0 for own in members])
