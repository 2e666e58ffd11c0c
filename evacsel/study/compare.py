"""The same plans under several scenarios: which stay near the best in all, and what new homes add.

A stored run may stand for a scenario. New homes are measured by what they add to the times of the
people who were there before.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from evacsel.analysis.fresh_days import vary
from evacsel.analysis.groups import GroupFigures
from evacsel.analysis.models import get_abilities
from evacsel.analysis.one_day import SafetyTimes, compute_times_of
from evacsel.analysis.statistics import ReplicationSummary, estimate_paired_difference
from evacsel.core.effort import count_affordable
from evacsel.core.errors import InputError
from evacsel.network.plans import Plan
from evacsel.network.plans.kinds import is_only_routes
from evacsel.network.plans.text import describe_plan
from evacsel.network.roads import Network
from evacsel.parallel.work import ALONE, Work
from evacsel.planning.carrying import agree, align_scenarios, carry_plan
from evacsel.planning.plan_set import require_evacuation
from evacsel.planning.preparation import prepare_evacuation
from evacsel.scenario.evacuation import EvacuationProblem
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.scenario.scenario import Scenario
from evacsel.simulation.ranges import PEOPLE
from evacsel.study.evaluate import evaluate
from evacsel.study.input_changes import InputChange, list_input_changes

_DAYS_A_BATCH = 10
FEWEST_REPLICATIONS = 20  # replications, unless given
MOST_REPLICATIONS = 1000
_SECONDS = 30.0  # of effort, which sets the number between those two
_LOST_SLACK = 1e-9

# One plan as each scenario that has it words it, by the scenario's position, the earliest first.
_Versions = dict[int, Plan]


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
        before, after = _give_same_days(first, simulator, plans)
        job = _BeforeAndAfter(before, after, (everyone, shares), seed, days)
        for plan in plans:
            rows: list[list[SafetyTimes]] = []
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


def _give_same_days(
    before: PlanSimulator, after: PlanSimulator, plans: Sequence[str]
) -> list[PlanSimulator]:
    """Keep only the ranges that both have, or the luck of the days would pass for the new people.

    The head counts stay the scenarios' own, since those say who is new.
    """
    shared = set(before.model.ranges) & set(after.model.ranges)
    ranges = tuple(each for each in before.model.ranges if each in shared and each.key != PEOPLE)
    return [vary(own, plans, model=replace(own.model, ranges=ranges)) for own in (before, after)]


def _find_old_shares(old: Network, new: Network) -> NDArray[np.float64] | None:
    """The share of each node's people who are in `old` too, or None unless `new` only adds."""
    before = {node.id: node.people for node in old.nodes}
    after = {node.id: node.people for node in new.nodes}
    if new.people == old.people or any(after.get(name, 0) < before[name] for name in before):
        return None
    return np.array([before.get(node.id, 0) / max(1, node.people) for node in new.nodes])


def _simulate_days(job: _BeforeAndAfter, batch: tuple[str, int]) -> list[list[SafetyTimes]]:
    plan, first_day = batch
    rows = []
    for day in range(first_day, min(first_day + _DAYS_A_BATCH, job.days)):
        row = []
        for simulator, shares in zip((job.before, job.after), job.shares, strict=True):
            engine = simulator.quickest_engine
            outcome = engine.simulate(
                simulator.position[plan], engine.draw_conditions(job.seed, day)
            )
            row.append(compute_times_of(simulator.network, outcome, shares))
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


@dataclass(frozen=True)
class PlanPerformance:
    """One plan in one scenario."""

    summary: ReplicationSummary
    # How far it is behind that scenario's best: a share of its time, or a difference of chances.
    # Infinite if it loses more people, which no time makes up for.
    behind: float
    groups: tuple[GroupFigures, ...] = ()  # none in the paper's model


@dataclass(frozen=True)
class StoredRun:
    """What a run file brings to a comparison, beside its scenario."""

    plans: tuple[Plan, ...]  # those that it ranked
    reference: Plan
    recommended: Plan | None  # None: it was stopped before it had ranked any


def read_stored_run(path: Path) -> tuple[Scenario, StoredRun | None]:
    """Read a run's scenario, which is then named after the file, and its plans if it has any."""
    from evacsel.study.pending_run import PendingRun
    from evacsel.study.resume import make_run, open_stored

    opened = open_stored(path)
    if isinstance(opened, PendingRun):
        with opened:
            return replace(opened.scenario, name=str(path)), None
    with make_run(opened, path) as run:
        scenario = replace(run.problem.scenario, name=str(path))
        require_evacuation(scenario)
        simulator = run.problem.plan_simulator
        assert simulator
        best = run.result().selected[0]
        recommended = simulator.find_plan(best.id) if best.replications else None
        return scenario, StoredRun(tuple(simulator.plans), simulator.reference, recommended)


@dataclass(frozen=True)
class Difference:
    """How a scenario differs from the first: in its inputs, and in the order of its answer."""

    inputs: tuple[InputChange, ...]
    dropped: tuple[str, ...]  # sentences of the first one's order
    added: tuple[str, ...]


@dataclass(frozen=True)
class ScenarioComparison:
    """How the same plans fare in each of several scenarios."""

    scenarios: tuple[Scenario, ...]
    plans: dict[str, tuple[PlanPerformance, ...]]  # by their worst result, the least behind first
    best: tuple[str, ...]  # in each scenario
    within: float
    replications: int
    seed: int
    left_out: tuple[str, ...] = ()  # plans that a scenario of the paper's model cannot follow
    developments: tuple[Development, ...] = ()  # of the scenarios that add to the first's people
    recommended: dict[int, str] = field(default_factory=dict)  # by each stored run, by its position
    # Each scenario's answer is its stored run's, or else its best plan here.
    answers: tuple[str, ...] = ()
    carried: tuple[dict[str, Plan], ...] = ()  # all the plans, on each scenario's roads
    differences: tuple[Difference, ...] = ()  # of each scenario after the first

    @property
    def robust(self) -> list[str]:
        """The plans that are near the best in every scenario."""
        return [
            name
            for name, performances in self.plans.items()
            if all(performance.behind <= self.within for performance in performances)
        ]


def compare(
    scenarios: Sequence[Scenario],
    work: Work = ALONE,
    *,
    replications: int | None = None,
    within: float,
    runs: Mapping[int, StoredRun] | None = None,
) -> ScenarioComparison:
    """Simulate the same plans under each scenario.

    The plans are the first scenario's, and any own plans that the others add. `runs` are the stored
    runs, by the positions of their scenarios: each adds the plan that it recommended.
    All are simulated with the first scenario's seed, so on the same days.
    """
    models = [require_evacuation(scenario).model for scenario in scenarios]
    runs = runs or {}
    if stored := runs.get(0):
        first = EvacuationProblem(scenarios[0], stored.plans, stored.reference)
    else:
        first = prepare_evacuation(scenarios[0], work)
    compared = (first.scenario, *scenarios[1:])
    plans = _collect_plans(first, compared)
    recommended = _add_recommended(plans, compared, runs)
    left_out = []
    if len({get_abilities(model) for model in models}) > 1:
        left_out = [name for name in plans if _needs_traffic_model(plans[name])]
        plans = {name: plans[name] for name in plans if name not in left_out}
    problems = _build_problems(compared, plans)
    seed = first.scenario.document.selection.seed
    if replications is None:
        effort = len(plans) * sum(p.estimate_effort(stratified=True) for p in problems)
        replications = count_affordable(
            _SECONDS, effort, fewest=FEWEST_REPLICATIONS, most=MOST_REPLICATIONS, multiple_of=10
        )
    columns = []
    best = []
    for number, problem in enumerate(problems, start=1):
        part = work.called(f"Scenario {number} of {len(problems)}")
        evaluation = evaluate(problem, replications, part, seed=seed, stratified=True)
        summaries = evaluation.alternatives
        best.append(next(iter(summaries)))
        chance = problem.objective_is_chance
        columns.append(
            {
                name: PlanPerformance(
                    summary,
                    _compute_gap(summary, summaries[best[-1]], chance),
                    evaluation.groups.get(name, ()),
                )
                for name, summary in summaries.items()
            }
        )
    rows = {name: tuple(column[name] for column in columns) for name in plans}
    ranked = dict(sorted(rows.items(), key=lambda row: _rank_key(row[1])))
    measured = [name for name in dict.fromkeys([first.reference.id, best[0]]) if name in plans]
    days = min(replications, MOST_REPLICATIONS)
    developments = measure_developments(problems, measured, days, seed, work)
    recommended = {position: name for position, name in recommended.items() if name in plans}
    answers = tuple(recommended.get(position, name) for position, name in enumerate(best))
    carried = tuple({plan.id: plan for plan in problem.plans} for problem in problems)
    chosen = [own[name] for own, name in zip(carried, answers, strict=True)]
    return ScenarioComparison(
        compared,
        ranked,
        tuple(best),
        within,
        replications,
        seed,
        tuple(left_out),
        developments,
        recommended,
        answers,
        carried,
        tuple(
            _find_difference(compared[0], chosen[0], scenario, plan)
            for scenario, plan in zip(compared[1:], chosen[1:], strict=True)
        ),
    )


def _find_difference(first: Scenario, before: Plan, scenario: Scenario, after: Plan) -> Difference:
    inputs = list_input_changes(first, scenario)
    if before.id == after.id:
        return Difference(inputs, (), ())
    old, new = (
        [str(sentence) for sentence in describe_plan(plan.terrain.network, plan).sentences]
        for plan in (before, after)
    )
    dropped = tuple(sentence for sentence in old if sentence not in new)
    return Difference(inputs, dropped, tuple(sentence for sentence in new if sentence not in old))


def _add_recommended(
    plans: dict[str, _Versions], scenarios: Sequence[Scenario], runs: Mapping[int, StoredRun]
) -> dict[int, str]:
    """Add each run's plan, unless it is there under any id, and return what each is called."""
    names = {}
    for position, run in runs.items():
        if (plan := run.recommended) is None:
            continue
        scenario = scenarios[position]
        for name in sorted(plans, key=lambda name: name != plan.id):
            home, other = next(iter(plans[name].items()))
            with suppress(InputError):
                if agree(other, scenarios[home], plan, scenario):
                    break
        else:
            is_own = position > 0 and plan.id not in plans and not plan.id.isdecimal()
            name = plan.id if is_own else f"{plan.id} ({scenario.name})"
            plans[name] = {position: replace(plan, id=name)}
        names[position] = name
    return names


def _compute_gap(own: ReplicationSummary, best: ReplicationSummary, chance: bool) -> float:
    if own.toll > best.toll + _LOST_SLACK:
        return math.inf
    if own.mean is None or best.mean is None:
        return 0.0  # as many are lost, on every day, so neither has a time
    gap = max(0.0, own.mean - best.mean)
    return gap if chance else gap / (best.mean or 1.0)


def _rank_key(performances: Sequence[PlanPerformance]) -> tuple[float, ...]:
    lost = round(sum(performance.summary.toll for performance in performances), 6)
    return (lost, *sorted((performance.behind for performance in performances), reverse=True))


def _collect_plans(first: EvacuationProblem, scenarios: Sequence[Scenario]) -> dict[str, _Versions]:
    """The first scenario's plans and the others' own, by id."""
    plans = {plan.id: {0: plan} for plan in first.all_plans}
    for position, scenario in enumerate(scenarios[1:], start=1):
        for own in require_evacuation(scenario).own_plans:
            name = own.id
            if name in plans:
                home, namesake = next(iter(plans[name].items()))
                if not agree(namesake, scenarios[home], own, scenario):
                    name = f"{own.id} ({scenario.name})"
            plans.setdefault(name, {})[position] = replace(own, id=name)
    return plans


def _needs_traffic_model(versions: _Versions) -> bool:
    plan = next(iter(versions.values()))
    return not (plan.routes_everyone and is_only_routes(plan))


def _build_problems(
    scenarios: Sequence[Scenario], plans: dict[str, _Versions]
) -> list[EvacuationProblem]:
    problems = []
    for position, scenario in enumerate(align_scenarios(scenarios)):
        carried = []
        for versions in plans.values():
            home = position if position in versions else next(iter(versions))
            carried.append(carry_plan(versions[home], scenarios[home], scenario))
        # Nothing is timed against the reference, so any plan will do.
        problems.append(
            EvacuationProblem(scenario, tuple(carried), carried[0]).on_quickest_engine()
        )
    return problems
