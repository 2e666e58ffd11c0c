"""One scenario's column of an estimate: simulating its days, and summing them up."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from evacsel.analysis.models import get_abilities
from evacsel.analysis.one_day import compute_group_times
from evacsel.analysis.statistics import estimate_paired_difference
from evacsel.core.effort import count_affordable
from evacsel.network.roads import Network
from evacsel.parallel.work import Work
from evacsel.planning.plan_set import require_evacuation
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.scenario.scenario import Scenario
from evacsel.simulation.conditions import SPEED, Conditions
from evacsel.simulation.ranges import ORDER_AT
from evacsel.simulation.traffic.engine import TrafficEngine
from evacsel.study.estimate.last_order import LastSafeOrder, Losses, OrderSearch, Trial
from evacsel.study.estimate.results import GroupEstimate, MeanTime, ScenarioEstimate, ZoneEstimate

_TINY = 1e-12  # keeps a share off 0 and 1, where the normal quantile is infinite
_SECONDS_A_BATCH = 0.05

Item = TypeVar("Item")
Row = TypeVar("Row", bound=np.generic)


@dataclass(frozen=True)
class Days:
    """One plan on a number of days. It can be sent to a worker."""

    simulator: PlanSimulator  # of that plan alone
    count: int
    seed: int
    zones: tuple[str, ...]
    ordered: tuple[str, ...]  # the zones that are told to leave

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

    def measure(self, days: Sequence[int]) -> NDArray[np.float64]:
        """Give the `GroupTimes` by [day, group]: of each zone, then of all that are ordered."""
        simulator = self.simulator
        groups = [[zone] for zone in range(len(self.zones))] + [self._ordered_positions]
        rows = []
        for day in days:
            outcome = simulator.quickest_engine.simulate(0, self.draw_conditions(day))
            shares = (np.isin(self._zone_of, group).astype(np.float64) for group in groups)
            rows.append([compute_group_times(simulator.network, outcome, own) for own in shares])
        return np.array(rows)

    def find_losses(self, trials: Sequence[Trial]) -> Losses:
        """Find whether each trial loses anyone from each zone that is ordered."""
        engine = self.simulator.quickest_engine
        assert isinstance(engine, TrafficEngine)
        zone_of_source = self._zone_of[list(self.simulator.network.sources)]
        losses = np.zeros((len(trials), len(self.zones) + 1), np.bool_)
        for row, (minute, day) in enumerate(trials):
            lost = engine.count_lost(0, self.draw_conditions(day).ordered_at(minute))
            losses[row, zone_of_source[lost > 0]] = True
        return losses[:, self._ordered_positions]

    @cached_property
    def _zone_of(self) -> NDArray[np.int64]:
        """Each node's position among the zones, or one past the last."""
        positions = {zone: position for position, zone in enumerate(self.zones)}
        nodes = self.simulator.network.nodes
        return np.array([positions.get(node.zone, len(self.zones)) for node in nodes])

    @cached_property
    def _ordered_positions(self) -> list[int]:
        return [self.zones.index(zone) for zone in self.ordered]


@dataclass
class ColumnEstimator:
    """The work on one scenario."""

    scenario: Scenario  # with all its people, of whom `days` has those who leave
    days: Days
    chance: float
    work: Work
    label: str  # for the progress
    _done: int = 0

    def estimate(self) -> ScenarioEstimate:
        """Estimate the times, and with a hazard the last safe orders."""
        days = self.days
        evacuation = require_evacuation(self.scenario)
        rows = self._simulate(Days.measure, range(days.count), "times", days.count)
        orders = self._find_last_orders(rows)
        everyone = _count_by_zone(evacuation.network)
        leaving = _count_by_zone(days.simulator.network)
        exposed = self._count_staying_in_hazard(evacuation.network)
        zones = tuple(
            ZoneEstimate(
                id=zone,
                ordered=zone in days.ordered,
                times=self._summarise(leaving[zone], rows[:, position]),
                last_safe_order=orders.get(zone, LastSafeOrder("not_ordered")),
                staying=everyone[zone] - leaving[zone],
                staying_in_hazard=exposed[zone],
            )
            for position, zone in enumerate(days.zones)
        )
        total = self._summarise(sum(leaving[zone] for zone in days.ordered), rows[:, -1])
        plan = days.simulator.plans[0].id
        return ScenarioEstimate(
            self.scenario, evacuation.network, evacuation.model, plan, total, zones
        )

    def _find_last_orders(self, rows: NDArray[np.float64]) -> dict[str, LastSafeOrder]:
        days = self.days
        hazard = days.simulator.model.hazard
        if hazard is None:
            return dict.fromkeys(days.ordered, LastSafeOrder("no_hazard"))
        search = OrderSearch(days.count, self.chance, self._list_waits())
        if float(hazard.order_at).is_integer() and not days.simulator.model.find_range(ORDER_AT):
            *_, caught, stranded = rows[:, [days.zones.index(zone) for zone in days.ordered]].T
            trials = [(int(hazard.order_at), day) for day in range(days.count)]
            search.record(trials, (caught + stranded).T > 0)
        minutes = (minute for case in hazard.cases for minute in (*case.nodes, *case.links))
        spread = max([0.0, *filter(math.isfinite, minutes)])
        slowest = days.draw_conditions(days.count - 1).hazard_speed
        self._done = 0

        def simulate(trials: list[Trial], open_zones: int) -> Losses:
            expected = self._done + len(trials) + open_zones * days.count
            return self._simulate(Days.find_losses, trials, "last safe orders", expected)

        duration = days.simulator.quickest_engine.typical_clearance
        orders = search.run(simulate, spread, max(spread, spread / slowest), duration)
        return dict(zip(days.ordered, orders, strict=True))

    def _list_waits(self) -> list[float]:
        """For each ordered zone, the minutes from the order until the plan lets its first go."""
        network = self.days.simulator.network
        plan = self.days.simulator.plans[0]
        waits: dict[str, float] = {}
        for source in (source for source in network.sources if network.nodes[source].people):
            zone = network.nodes[source].zone
            start = min(order.start for order in plan.get_orders(source))
            waits[zone] = min(start, waits.get(zone, start))
        return [waits.get(zone, 0.0) for zone in self.days.ordered]

    def _simulate(
        self,
        function: Callable[[Days, Sequence[Item]], NDArray[Row]],
        items: Sequence[Item],
        what: str,
        expected: int,
    ) -> NDArray[Row]:
        size = count_affordable(_SECONDS_A_BATCH, self.days.simulator.quickest_engine.effort)
        batches = [items[first : first + size] for first in range(0, len(items), size)]
        parts = []
        self.work.on_progress(f"{self.label}, {what}", self._done, expected)
        for part in self.work.map(function, self.days, batches):
            parts.append(part)
            self._done += len(part)
            self.work.on_progress(f"{self.label}, {what}", self._done, expected)
        return np.concatenate(parts)

    def _summarise(self, people: int, rows: NDArray[np.float64]) -> GroupEstimate:
        _, p90, clearance, caught, stranded = rows.T
        is_known = not np.isnan(stranded).any()
        has_p90 = get_abilities(self.days.simulator.model).drivers or not np.isnan(p90).all()
        return GroupEstimate(
            people=people,
            p90=_estimate_mean(p90) if has_p90 else None,
            clearance=_estimate_mean(clearance),
            caught=float(caught.mean()),
            stranded=float(stranded.mean()) if is_known else None,
            chance_lost=float((caught + stranded > 0).mean()) if is_known else None,
        )

    def _count_staying_in_hazard(self, network: Network) -> Counter[str]:
        hazard = self.days.simulator.model.hazard
        exposed: Counter[str] = Counter()
        for source in network.sources:
            if hazard and any(math.isfinite(case.nodes[source]) for case in hazard.cases):
                node = network.nodes[source]
                exposed[node.zone] += node.people - self.days.simulator.network.nodes[source].people
        return exposed


def _count_by_zone(network: Network) -> Counter[str]:
    people: Counter[str] = Counter()
    for node in network.nodes:
        people[node.zone] += node.people
    return people


def _estimate_mean(minutes: NDArray[np.float64]) -> MeanTime:
    known = minutes[~np.isnan(minutes), np.newaxis]
    interval = None
    if len(known) > 1:
        interval = estimate_paired_difference(known, np.ones_like(known), small_sample=True)
    return MeanTime(
        mean=float(known.mean()) if len(known) else None,
        half_width=interval.half_width if interval else None,
        reached=len(known) / len(minutes),
    )
