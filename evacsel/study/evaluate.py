"""Every plan the same number of times, on common conditions."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.analysis.groups import GroupFigures, average_groups, tabulate_days
from evacsel.analysis.models import get_abilities
from evacsel.analysis.statistics import (
    SUM_COUNT,
    ReplicationSummary,
    add_sums,
    sum_replications,
    summarise_sums,
)
from evacsel.core.effort import count_affordable
from evacsel.parallel.work import ALONE, Work
from evacsel.scenario.evacuation import EvacuationProblem
from evacsel.scenario.problem import CAUGHT, STRANDED, VALUE, Problem
from evacsel.selection.tail import estimate_tail
from evacsel.simulation.bad_days import find_most_lost

_SECONDS_A_BATCH = 0.1
_MOST_ROWS = 20_000  # a batch of this many stays in the processor's cache


@dataclass(frozen=True)
class Evaluation:
    """Every alternative's statistics, from the same number of replications."""

    alternatives: dict[str, ReplicationSummary]  # best first
    replications: int
    seed: int
    assumed: Sequence[str] = ()  # as `Scenario.assumed`
    # What becomes of each group under each plan, where the model has groups.
    groups: dict[str, tuple[GroupFigures, ...]] = field(default_factory=dict)


def evaluate(
    problem: Problem,
    replications: int,
    work: Work = ALONE,
    *,
    seed: int | None = None,
    stratified: bool = False,
) -> Evaluation:
    """Simulate every alternative the same number of times, on common conditions.

    Replications are plain days, unless `stratified` weighs in each closure by its chance.
    """
    seed = problem.scenario.document.selection.seed if seed is None else seed
    count = len(problem.ids)
    work.on_progress("Replications", 0, count * replications)
    rows = count_affordable(
        _SECONDS_A_BATCH, problem.estimate_effort(stratified=False), most=_MOST_ROWS
    )
    # A replication that strands anyone has no value to centre on.
    centre = 0.0 if problem.can_strand else float(problem.replicate(seed, [0], [0])[0, VALUE])
    # Batches do not depend on the workers, so the sums are added in the same order on any number.
    job = _Batches(
        problem, seed, stratified, centre, replications, min(count, rows), max(1, rows // count)
    )
    totals = np.zeros((count, SUM_COUNT))
    tolls: list[list[NDArray[np.float64]]] = [[] for _ in range(count)]
    by_group: dict[int, NDArray[np.float64]] = {}
    done = 0
    for batch in work.map(_run_batch, job, range(job.a_round * -(-replications // job.days))):
        add_sums(totals[batch.first : batch.first + job.alternatives], batch.sums)
        for a, part in enumerate(batch.tolls, start=batch.first):
            tolls[a].append(part)
        for a, sums in enumerate(batch.groups, start=batch.first):
            by_group[a] = by_group.get(a, 0) + sums
        done += int(batch.sums[:, 0].sum())
        work.on_progress("Replications", done, count * replications)
    summaries = dict(zip(problem.ids, (summarise_sums(row, centre) for row in totals), strict=True))
    by_tail = problem.objective_is_tail
    for name, parts in zip(problem.ids, tolls, strict=True):
        if parts and (simulator := problem.plan_simulator):
            days = np.concatenate(parts)
            tail = estimate_tail(days, batch.weights, most=find_most_lost(simulator.engine))
            own = summaries[name]._replace(worst=float(days.max()), tail=tail, by_tail=by_tail)
            summaries[name] = own._replace(mean=tail.mean) if by_tail else own
    sign = 1 if problem.goal == "min" else -1
    ranked = sorted(
        summaries.items(), key=lambda item: (by_tail and item[1].toll, sign * item[1].score)
    )
    groups = {}
    if simulator := problem.plan_simulator:
        groups = {problem.ids[a]: average_groups(simulator.model, s) for a, s in by_group.items()}
    return Evaluation(dict(ranked), replications, seed, problem.scenario.assumed, groups)


@dataclass(frozen=True)
class _Batches:
    problem: Problem
    seed: int
    stratified: bool
    centre: float
    replications: int
    alternatives: int  # in one batch
    days: int  # in one batch

    @property
    def a_round(self) -> int:
        """The batches that cover the alternatives once."""
        return -(-len(self.problem.ids) // self.alternatives)


class _Batch(NamedTuple):
    first: int  # the position of its first alternative
    sums: NDArray[np.float64]
    tolls: NDArray[np.float64]  # by [alternative, day, stratum], or none if no tail is wanted
    weights: tuple[float, ...]  # of the strata
    groups: NDArray[
        np.float64
    ]  # sums by [alternative, group, term], or none if there are no groups


def _run_batch(job: _Batches, number: int) -> _Batch:
    day = number // job.a_round * job.days
    first = number % job.a_round * job.alternatives
    alternatives = np.arange(first, min(first + job.alternatives, len(job.problem.ids)))
    days = np.arange(day, min(day + job.days, job.replications))
    problem = job.problem
    pairs = np.tile(alternatives, len(days)), np.repeat(days, len(alternatives))
    groups = np.zeros(0)
    if isinstance(problem, EvacuationProblem) and get_abilities(problem.model).drivers:
        found = list(problem.replicate_by_group(job.seed, *pairs, stratified=job.stratified))
        strata = [(weight, rows) for weight, rows, _ in found]
        terms = np.sum([weight * tabulate_days(own) for weight, _, own in found], axis=0)
        groups = terms.reshape(len(days), len(alternatives), *terms.shape[1:]).sum(axis=0)
    else:
        strata = problem.replicate_strata(job.seed, *pairs, stratified=job.stratified)
    weights = tuple(weight for weight, _ in strata)
    parts = [rows.reshape(len(days), len(alternatives), -1).swapaxes(0, 1) for _, rows in strata]
    means = np.asarray(sum(weight * rows for weight, rows in zip(weights, parts, strict=True)))
    tolls = np.zeros(0)
    simulator = problem.plan_simulator
    if problem.objective_is_people or (simulator and simulator.model.hazard):
        tolls = np.stack([rows[..., STRANDED] + rows[..., CAUGHT] for rows in parts], axis=-1)
    return _Batch(first, sum_replications(problem, means, job.centre), tolls, weights, groups)
