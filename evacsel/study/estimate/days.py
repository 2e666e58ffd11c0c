"""The days of an estimate, and simulating them in batches."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from evacsel.analysis.one_day import compute_times_of
from evacsel.core.effort import count_affordable
from evacsel.network.plans import Measure, Plan
from evacsel.parallel.work import Work
from evacsel.planning.plan_set import require_evacuation
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.scenario.scenario import Scenario
from evacsel.simulation.conditions import SPEED, Conditions
from evacsel.simulation.model import Model
from evacsel.simulation.outcome import Outcome, Trips
from evacsel.simulation.traffic.engine import TrafficEngine
from evacsel.study.estimate.last_order import Losses, Trial

_TINY = 1e-12  # keeps a share off 0 and 1, where the normal quantile is infinite
_SECONDS_A_BATCH = 0.05

Job = TypeVar("Job")
Item = TypeVar("Item")
Row = TypeVar("Row", bound=np.generic)


def with_model(scenario: Scenario, model: Model) -> Scenario:
    """Return the scenario under other rules."""
    return replace(scenario, evacuation=replace(require_evacuation(scenario), model=model))


def with_shadow(model: Model, share: float) -> Model:
    """Return the model with this share leaving unbidden, on every day."""
    response = replace(model.response, shadow=share)
    return replace(model.without_ranges("response.shadow"), response=response)


@dataclass(frozen=True)
class Days:
    """One plan on a number of days. It can be sent to a worker.

    Its figures are of those who leave, since no order, however early, saves those who stay.
    """

    simulator: PlanSimulator  # of that plan alone
    count: int
    seed: int
    zones: tuple[str, ...]
    ordered: tuple[str, ...]  # the zones that are told to leave

    @classmethod
    def of_plan(cls, scenario: Scenario, plan: Plan, count: int, seed: int) -> "Days":
        """The days of a plan on the scenario's network, with the zones that it orders to leave."""
        network = require_evacuation(scenario).network
        told: dict[str, bool] = {}
        for index, node in enumerate(network.nodes):
            if node.people:
                told[node.zone] = told.get(node.zone, False) or plan.get_told(index) < math.inf
        simulator = PlanSimulator(scenario, (plan,), plan)
        return cls(simulator, count, seed, tuple(told), tuple(zone for zone in told if told[zone]))

    @property
    def plan(self) -> Plan:
        """The plan."""
        return self.simulator.plans[0]

    def under(self, model: Model) -> "Days":
        """The same days, under other rules."""
        scenario = with_model(self.simulator.scenario, model)
        return replace(self, simulator=PlanSimulator(scenario, (self.plan,), self.plan))

    def draw_conditions(self, day: int) -> Conditions:
        """Draw one day. The hazard's speed is stratified, from the fastest on day 0 downward.

        Each day's speed is drawn from its own equally likely band. That steadies the estimates,
        and the binomial test still holds (Hoeffding, 1956).
        """
        from scipy.special import ndtr, ndtri

        engine = self.simulator.quickest_engine
        # That test needs independent days. Without a hazard, evenly spread inputs are steadier.
        distributions = engine.distributions._replace(even_inputs=engine.model.hazard is None)
        conditions = engine.draw_conditions(self.seed, day, distributions=distributions)
        spread = engine.distributions.hazard_speed[0, 1]  # the deviation of its logarithm
        if spread:
            within_band = ndtr(math.log(conditions.hazard_speed) / spread + spread / 2)
            faster = np.clip((day + within_band) / self.count, _TINY, 1 - _TINY)
            conditions.hazard[SPEED] = math.exp(-spread * (ndtri(faster) + spread / 2))
        return conditions

    def count_leavers(self) -> NDArray[np.int64]:
        """Count the people of each node who leave at mean conditions, or live at a shelter."""
        network = self.simulator.network
        people = np.array([node.people for node in network.nodes])
        trips = self._simulate(self.simulator.quickest_engine.mean_conditions()).trips
        if trips is not None:
            people[list(network.sources)] = 0
            np.add.at(people, trips.source, trips.people)
        return people

    def measure(self, days: Sequence[int]) -> NDArray[np.float64]:
        """Give the times and losses by day: of each zone, then of all that are ordered."""
        network = self.simulator.network
        parts = [[zone] for zone in range(len(self.zones))]
        parts.append([self.zones.index(zone) for zone in self.ordered])
        shares = [np.isin(self._zone_of, part).astype(np.float64) for part in parts]
        outcomes = (self._simulate(self.draw_conditions(day)) for day in days)
        return np.array([[compute_times_of(network, o, own) for own in shares] for o in outcomes])

    def find_losses(self, job: tuple[tuple[Measure, ...], Sequence[Trial]]) -> Losses:
        """Find whether each trial of a variant of the plan loses anyone from each zone."""
        measures, trials = job
        engine = self.simulator.quickest_engine
        assert isinstance(engine, TrafficEngine)
        tables = engine.tabulate(replace(self.plan, measures=measures))
        zone_of_source = self._zone_of[list(self.simulator.network.sources)]
        losses = np.zeros((len(trials), len(self.zones) + 1), np.bool_)
        for row, (minute, day) in enumerate(trials):
            lost = engine.count_lost(tables, self.draw_conditions(day).ordered_at(minute))
            losses[row, zone_of_source[lost > 0]] = True
        return losses[:, :-1]

    def _simulate(self, conditions: Conditions) -> Outcome:
        outcome = self.simulator.quickest_engine.simulate(0, conditions)
        if outcome.trips is None:
            return outcome
        leaves = np.isfinite(outcome.trips.departure)
        return replace(outcome, trips=Trips._make(column[leaves] for column in outcome.trips))

    @cached_property
    def _zone_of(self) -> NDArray[np.int64]:
        """Each node's position among the zones, or one past the last."""
        positions = {zone: position for position, zone in enumerate(self.zones)}
        nodes = self.simulator.network.nodes
        return np.array([positions.get(node.zone, len(self.zones)) for node in nodes])


@dataclass
class DayRunner:
    """One task's simulations, which it shares among the workers and reports as progress."""

    work: Work
    label: str
    _done: int = 0

    def measure(self, days: Days) -> NDArray[np.float64]:
        """`Days.measure` on all the days."""
        return self._run(Days.measure, days, _cut(days, range(days.count)), days.count)

    def find_losses(
        self, days: Days, measures: tuple[Measure, ...], trials: Sequence[Trial], more: int
    ) -> Losses:
        """`Days.find_losses`, with about so many `more` trials to come after these."""
        jobs = [(measures, batch) for batch in _cut(days, trials)]
        return self._run(Days.find_losses, days, jobs, len(trials) + more)

    def _run(
        self, function: Callable[[Days, Job], NDArray[Row]], days: Days, jobs: list[Job], left: int
    ) -> NDArray[Row]:
        expected = self._done + left
        parts = []
        self.work.on_progress(self.label, self._done, expected)
        for part in self.work.map(function, days, jobs):
            parts.append(part)
            self._done += len(part)
            self.work.on_progress(self.label, self._done, expected)
        return np.concatenate(parts)


def _cut(days: Days, items: Sequence[Item]) -> list[Sequence[Item]]:
    size = count_affordable(_SECONDS_A_BATCH, days.simulator.quickest_engine.effort)
    return [items[first : first + size] for first in range(0, len(items), size)]
