"""What new homes add to the evacuation time of the people who were there before."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evacsel.analysis.one_day.times import GroupTimes, compute_group_times
from evacsel.analysis.statistics import estimate_paired_difference
from evacsel.network.roads import Network
from evacsel.parallel.work import Work
from evacsel.scenario.plan_simulator import PlanSimulator

_DAYS_A_BATCH = 10


@dataclass(frozen=True)
class Change:
    """One figure without and with the new people, over the days on which both are known."""

    before: float
    after: float
    half_width: float | None  # of the 95% interval of the difference

    @property
    def added(self) -> float:
        """What the new people add."""
        return self.after - self.before


@dataclass(frozen=True)
class Development:
    """How the first scenario's people fare, under one plan, in a scenario that adds to them."""

    scenario: int  # its position among those that are compared
    plan: str
    added_people: int
    others: int  # the people of the first scenario
    mean: Change | None
    p90: Change | None
    clearance: Change | None
    lost: Change | None  # people caught or stranded


@dataclass(frozen=True)
class _BeforeAndAfter:
    before: PlanSimulator
    after: PlanSimulator
    shares: tuple[NDArray[np.float64], NDArray[np.float64]]  # of each node's people, in either
    seed: int
    days: int


def measure_developments(
    simulators: Sequence[PlanSimulator],
    plans: Sequence[str],
    days: int,
    seed: int,
    work: Work,
) -> tuple[Development, ...]:
    """Measure each scenario that has all of the first one's people, and more, under each plan."""
    first = simulators[0]
    everyone = np.ones(len(first.network.nodes))
    developments = []
    for position, simulator in enumerate(simulators):
        shares = _find_old_shares(first.network, simulator.network)
        if shares is None:
            continue
        job = _BeforeAndAfter(first, simulator, (everyone, shares), seed, days)
        for plan in plans:
            rows: list[list[GroupTimes]] = []
            batches = [(plan, day) for day in range(0, days, _DAYS_A_BATCH)]
            for batch in work.map(_simulate_days, job, batches):
                rows += batch
                work.on_progress(
                    f"New people of scenario {position + 1}, plan {plan}", len(rows), days
                )
            mean, p90, clearance, caught, stranded = np.array(rows).T
            development = Development(
                scenario=position,
                plan=plan,
                added_people=simulator.network.people - first.network.people,
                others=first.network.people,
                mean=_estimate_change(mean),
                p90=_estimate_change(p90),
                clearance=_estimate_change(clearance),
                lost=_estimate_change(caught + stranded),
            )
            developments.append(development)
    return tuple(developments)


def _find_old_shares(old: Network, new: Network) -> NDArray[np.float64] | None:
    """The share of each node's people who are in `old` too, or None unless `new` only adds."""
    before = {node.id: node.people for node in old.nodes}
    after = {node.id: node.people for node in new.nodes}
    if new.people == old.people or any(after.get(name, 0) < before[name] for name in before):
        return None
    return np.array([before.get(node.id, 0) / max(1, node.people) for node in new.nodes])


def _simulate_days(job: _BeforeAndAfter, batch: tuple[str, int]) -> list[list[GroupTimes]]:
    plan, first_day = batch
    rows = []
    for day in range(first_day, min(first_day + _DAYS_A_BATCH, job.days)):
        row = []
        for simulator, shares in zip((job.before, job.after), job.shares, strict=True):
            engine = simulator.quickest_engine
            outcome = engine.simulate(
                simulator.position[plan], engine.draw_conditions(job.seed, day)
            )
            row.append(compute_group_times(simulator.network, outcome, shares))
        rows.append(row)
    return rows


def _estimate_change(values: NDArray[np.float64]) -> Change | None:
    """The change in values[before or after, day]."""
    before, after = values[:, ~np.isnan(values).any(axis=0)]
    if not len(before):
        return None
    half_width = None
    if len(before) > 1:
        differences = (after - before)[:, np.newaxis]
        paired = estimate_paired_difference(
            differences, np.ones_like(differences), small_sample=True
        )
        half_width = paired.half_width if paired else None
    return Change(float(before.mean()), float(after.mean()), half_width)
