"""One scenario's column of an estimate: the sums of its days."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evacsel.analysis.models import get_abilities
from evacsel.analysis.statistics import estimate_paired_difference
from evacsel.network.roads import Network
from evacsel.parallel.work import Work
from evacsel.planning.plan_set import require_evacuation
from evacsel.scenario.scenario import Scenario
from evacsel.simulation.ranges import ORDER_AT
from evacsel.study.estimate.days import DayRunner, Days
from evacsel.study.estimate.last_order import LastSafeOrder
from evacsel.study.estimate.results import GroupEstimate, MeanTime, ScenarioEstimate, ZoneEstimate
from evacsel.study.estimate.safe_orders import find_last_orders


@dataclass(frozen=True)
class ColumnEstimator:
    """The work on one scenario."""

    scenario: Scenario  # with all its people. In the paper's model, `days` has those who leave
    days: Days
    chance: float
    work: Work
    label: str  # for the progress

    def estimate(self) -> ScenarioEstimate:
        """Estimate the times, and with a hazard the last safe orders."""
        days = self.days
        network = require_evacuation(self.scenario).network
        model = days.simulator.model
        rows = DayRunner(self.work, f"{self.label}, times").measure(days)
        orders = self._find_last_orders(rows)
        leavers = days.count_leavers()
        stayers = [node.people for node in network.nodes] - leavers
        cases = model.hazard.cases if model.hazard else ()
        is_reached = np.any([np.isfinite(case.nodes) for case in cases], axis=0)
        leaving, staying, exposed = (
            _count_by_zone(network, people) for people in (leavers, stayers, stayers * is_reached)
        )
        zones = tuple(
            ZoneEstimate(
                id=zone,
                ordered=zone in days.ordered,
                times=self._summarise(leaving[zone], rows[:, position]),
                last_safe_order=orders.get(zone, LastSafeOrder("not_ordered")),
                staying=staying[zone],
                staying_in_hazard=exposed[zone],
            )
            for position, zone in enumerate(days.zones)
        )
        total = self._summarise(sum(leaving[zone] for zone in days.ordered), rows[:, -1])
        return ScenarioEstimate(self.scenario, network, model, days.plan.id, total, zones, days)

    def _find_last_orders(self, rows: NDArray[np.float64]) -> dict[str, LastSafeOrder]:
        days = self.days
        model = days.simulator.model
        if model.hazard is None:
            return dict.fromkeys(days.ordered, LastSafeOrder("no_hazard"))
        known = None
        if float(model.hazard.order_at).is_integer() and not model.find_range(ORDER_AT):
            *_, caught, stranded = rows[:, :-1].T
            known = (caught + stranded).T > 0
        runner = DayRunner(self.work, f"{self.label}, last safe orders")
        return find_last_orders(days, self.chance, runner, known)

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


def _count_by_zone(network: Network, people: Iterable[int]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for node, count in zip(network.nodes, people, strict=True):
        counts[node.zone] += int(count)
    return counts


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
