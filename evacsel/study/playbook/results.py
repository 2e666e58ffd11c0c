"""A playbook with every figure that is shown of it. All are of days that did not choose it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evacsel.analysis.fresh_days import estimate_day_effort, list_weights, replicate_days
from evacsel.analysis.statistics import PairedDifference, estimate_paired_difference
from evacsel.core.effort import count_affordable
from evacsel.core.progress import ProgressCallback
from evacsel.network.plans import Plan
from evacsel.parallel.work import Work
from evacsel.scenario.danger import assess_danger
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.scenario.scenario import Scenario
from evacsel.selection.playbook.selector import Standing
from evacsel.selection.settings import Floats, Settings
from evacsel.simulation.outcome import compute_objective
from evacsel.study.playbook.cases import Case
from evacsel.study.playbook.sampling import derive_case_seed

_SECONDS = 25.0  # of effort, which sets the number of fresh days between these two
_FEWEST_DAYS = 30
_MOST_DAYS = 1000


class Performance(NamedTuple):
    """How a plan fares in a case, or plans do in all the cases by their weights."""

    mean: float  # of the objective. A time is of those who get safe
    lost: float  # people who are caught or stranded, on average
    saving: PairedDifference  # in the objective, against the reference
    saved: PairedDifference  # the like, in people


@dataclass(frozen=True)
class Entry:
    """One line of a playbook: in this case, use that plan."""

    case: Case
    plan: str
    simulator: PlanSimulator  # of the plans that can be followed in the case
    seed: int
    by_plan: dict[str, Performance]  # the reference, and those of the playbook that can be followed

    @property
    def own(self) -> Performance:
        """How the case's plan fares."""
        return self.by_plan[self.plan]

    @property
    def reference(self) -> Performance:
        """How the case goes with no plan."""
        return self.by_plan[self.simulator.reference.id]

    def neglects(self, plan: str) -> bool:
        """Whether a plan gives no order to some who are in danger in this case."""
        simulator = self.simulator
        if plan not in simulator.position or not (own := simulator.find_plan(plan)).effect.told:
            return False
        return bool(assess_danger(simulator.scenario.terrain, simulator.model).list_neglected(own))


class Addition(NamedTuple):
    """What a further plan buys."""

    size: int  # the plans at hand
    plan: str | None  # the one that is added. None: all that any case would have
    performance: Performance


@dataclass(frozen=True)
class Playbook:
    """A few plans, and for each case the one to use."""

    scenarios: tuple[Scenario, ...]
    home: Scenario  # on whose roads the candidates lie
    candidates: dict[str, Plan]  # the reference first
    entries: tuple[Entry, ...]
    additions: tuple[Addition, ...]  # from no plan on, and past the playbook's own
    chosen: tuple[str, ...]  # each adds most to those before it
    settings: Settings
    spent: int
    confidence: float
    days: int  # fresh ones, for each case
    warnings: tuple[str, ...]

    @property
    def reference(self) -> Plan:
        """What is always there besides: `no-plan`, or `nearest` in the paper's model."""
        return next(iter(self.candidates.values()))

    @property
    def performance(self) -> Performance:
        """How the playbook fares."""
        return self.additions[len(self.chosen)].performance

    @property
    def without(self) -> Performance:
        """How the cases go with no plan."""
        return self.additions[0].performance

    @property
    def stopped(self) -> bool:
        """Whether the confidence that was asked for is reached."""
        return self.confidence >= (self.settings.confidence or 1)

    @cached_property
    def assumed(self) -> list[str]:
        """What was assumed in reading the hazards' files."""
        return list(dict.fromkeys(text for each in self.scenarios for text in each.assumed))

    @property
    def credits(self) -> list[str]:
        """Whose data the networks are."""
        return list(dict.fromkeys(text for each in self.scenarios for text in each.credits))

    def count_enough(self) -> int:
        """Count the first plans that come within the tolerance of the whole playbook."""
        whole = self.performance
        is_toll = self.entries[0].simulator.model.counts_people
        return next(
            size
            for size, _, own in self.additions
            if own.mean <= whole.mean + self.settings.tolerance
            and (is_toll or own.lost <= whole.lost)
        )

    def list_entries(self, plan: str) -> list[Entry]:
        """List the cases that a plan is for."""
        return [entry for entry in self.entries if entry.plan == plan]

    def list_harmed(self, plan: str) -> list[Entry]:
        """List the cases in which a plan is clearly worse than the reference, the worst first."""
        harms = []
        for entry in self.entries:
            if (own := entry.by_plan.get(plan)) is None:
                continue
            is_worse = -own.saving.mean > max(self.settings.tolerance, own.saving.half_width)
            # People come before minutes, as in the ranking.
            if (
                not entry.simulator.model.counts_people
                and abs(own.saved.mean) > own.saved.half_width
            ):
                is_worse = own.saved.mean < 0
            if is_worse and entry.plan != plan:
                harms.append((own.saved.mean, own.saving.mean, entry))
        return [entry for *_, entry in sorted(harms, key=lambda harm: harm[:2])]

    def list_neglected(self, plan: str) -> list[Entry]:
        """List the cases in which a plan would leave people in danger with no order."""
        return [entry for entry in self.entries if entry.plan != plan and entry.neglects(plan)]

    def list_barred(self, plan: str) -> list[Entry]:
        """List the cases in which a plan cannot be followed."""
        return [entry for entry in self.entries if plan not in entry.simulator.position]


def assess_playbook(
    cases: Sequence[Case],
    simulators: Sequence[PlanSimulator],
    ids: Sequence[str],
    standing: Standing,
    seed: int,
    work: Work,
) -> tuple[tuple[Entry, ...], tuple[Addition, ...], int]:
    """Simulate a playbook and its smaller and larger forms on fresh days, and count those."""
    ordered = [*standing.chosen, *standing.further]
    top = len(standing.chosen)
    counts = sorted({*range(min(top + 1, len(ordered)) + 1), len(ordered)})
    uses = {count: [ids[a] for a in standing.assign(ordered[:count])] for count in counts}
    shown = [ids[a] for a in (0, *standing.chosen)]
    needed = [
        [name for name in dict.fromkeys([*shown, *used]) if name in simulator.position]
        for simulator, *used in zip(simulators, *uses.values(), strict=True)
    ]
    effort = sum(map(estimate_day_effort, simulators, map(len, needed)))
    days = count_affordable(_SECONDS, effort, fewest=_FEWEST_DAYS, most=_MOST_DAYS, multiple_of=10)
    tables, entries = [], []
    for i, (case, simulator, names) in enumerate(zip(cases, simulators, needed, strict=True)):
        part = work.section(("fresh", i, days))
        part = Work(part.executor, _count_on(work, i, len(cases)), part.journal)
        own_seed = derive_case_seed(seed, i)
        tables.append(table := _measure_plans(simulator, names, own_seed, days, part))
        by_plan = {name: table[name] for name in shown if name in table}
        entries.append(Entry(case, uses[top][i], simulator, own_seed, by_plan))
    weights = np.array([case.weight for case in cases])
    additions = (
        Addition(
            count,
            None if count > top + 1 else ids[ordered[count - 1] if count else 0],
            _average([table[name] for table, name in zip(tables, used, strict=True)], weights),
        )
        for count, used in uses.items()
    )
    return tuple(entries), tuple(additions), days


def _count_on(work: Work, case: int, cases: int) -> ProgressCallback:
    return lambda what, done, days: work.on_progress(what, case * days + done, cases * days)


def _measure_plans(
    simulator: PlanSimulator, names: Sequence[str], seed: int, days: int, work: Work
) -> dict[str, Performance]:
    model, weights = simulator.model, list_weights(simulator)
    daily = {}
    with_p90 = model.objective == "p90"
    for name, own in replicate_days(simulator, names, seed, days, work, with_p90=with_p90).items():
        values = compute_objective(model, own)
        if model.objective == "deadline":
            values = np.maximum(values, own.lost > 0)
        daily[name] = np.array([values @ weights, own.lost @ weights])
    return {
        name: Performance(
            *own.mean(axis=1).round(9).tolist(), *map(_compare, daily[simulator.reference.id] - own)
        )
        for name, own in daily.items()
    }


def _compare(differences: Floats) -> PairedDifference:
    column = differences[:, np.newaxis]
    paired = estimate_paired_difference(column, np.ones_like(column), small_sample=True)
    assert paired
    return paired


def _average(performances: Sequence[Performance], weights: Floats) -> Performance:
    """The cases have days of their own, so their errors add in squares."""
    means, lost, *differences = (np.array(column) for column in zip(*performances, strict=True))
    paired = (
        PairedDifference(float(weights @ each[:, 0]), float(np.linalg.norm(weights * each[:, 1])))
        for each in differences
    )
    return Performance(round(float(weights @ means), 9), round(float(weights @ lost), 9), *paired)
