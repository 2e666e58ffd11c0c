"""The range of a plan's answer over the scenario's `[ranges]`, and the inputs that make it wide."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from evacsel.analysis.choice_changes import ChoiceChange, PairedDays, find_choice_changes
from evacsel.analysis.fresh_days import Floats, derive_fresh_seed, vary
from evacsel.analysis.risk import BAD_DAY, GOOD_DAY
from evacsel.analysis.variance_shares import estimate_shares, spread_inputs
from evacsel.core.effort import count_affordable
from evacsel.core.errors import InputError
from evacsel.network.plans import Plan
from evacsel.parallel.work import ALONE, Work
from evacsel.planning.plan_set import get_planner, needs_search, require_evacuation
from evacsel.planning.preparation import prepare_evacuation
from evacsel.scenario.danger import assess_danger
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.scenario.scenario import Scenario
from evacsel.simulation.model import Model
from evacsel.simulation.outcome import Replications, compute_objective, compute_score
from evacsel.simulation.ranges import Range, Value

FEWEST_DAYS = 128  # unless a number is given
MOST_DAYS = 1024
# Seconds of effort: for the range and the shares, for the ranges' ends, and for the other plans.
_SECONDS = 16.0
_SECONDS_AT_ENDS = 2.0
_SECONDS_OF_RIVALS = 6.0
_SECONDS_A_JOB = 0.2
_REPEATED = 8  # one day in so many is played again with other luck, to tell what chance does
_SEARCHED_UP_TO = 0.004  # a day's effort, past which a search would take longer than all the rest
_LEAST_SHARE = 0.05  # of an input that is worth measuring


class Percentiles(NamedTuple):
    """The 5th, 50th and 95th percentiles of a figure."""

    low: float
    median: float
    high: float


@dataclass(frozen=True)
class InputEffect:
    """What one input does to the objective."""

    range: Range
    share: float  # of the objective's variance
    # Its low and high ends. Of words, they are those with the least and the greatest objective.
    low: Value
    high: Value
    # The objective's mean there, with the scenario's own values of the other inputs.
    at_low: float
    at_high: float

    @property
    def key(self) -> str:
        """The scenario's key."""
        return self.range.key


@dataclass(frozen=True)
class Choice:
    """The best of some plans over all the ranges, and where another is better."""

    best: str
    plans: dict[str, Plan]  # that were compared
    changes: tuple[ChoiceChange, ...]
    tolerance: float
    replications: int
    skipped_search: bool  # whether `run` would compare searched plans too


@dataclass(frozen=True)
class Sensitivity:
    """One plan over the scenario's ranges. Times are of those who get out."""

    scenario: Scenario
    plan: Plan
    objective: Percentiles
    values: tuple[float, ...]  # the objective on each day
    # The minutes until 90% and all are out, on the days when all who leave get out, unless few.
    safe_90: Percentiles | None
    safe_100: Percentiles | None
    stranding: float  # the chance of a day on which anyone is stranded or caught
    inputs: tuple[InputEffect, ...]  # the greatest share first
    together: float  # the share of the variance that inputs explain only jointly
    chance: float  # the share that would be left if all the inputs were known
    choice: Choice
    seed: int

    @property
    def model(self) -> Model:
        """The scenario's model."""
        return require_evacuation(self.scenario).model

    @property
    def worth_measuring(self) -> InputEffect | None:
        """The input that it would gain most to know before choosing a plan, people before minutes.

        If none changes the choice, it is the one with the greatest share, unless that is slight.
        """

        def find_gain(effect: InputEffect) -> tuple[float, float]:
            own = [change for change in self.choice.changes if change.key == effect.key]
            return sum(c.chance * c.fewer_lost for c in own), sum(c.chance * c.gain for c in own)

        if self.choice.changes:
            return max(self.inputs, key=find_gain)
        return self.inputs[0] if self.inputs[0].share >= _LEAST_SHARE else None


def assess_sensitivity(
    scenario: Scenario,
    work: Work = ALONE,
    *,
    plan: str | None = None,
    replications: int | None = None,
    search: bool = False,
) -> Sensitivity:
    """Simulate a plan, by default the reference, on days that cover the ranges evenly.

    On a large town, plans are searched for only with `search`, or if `plan` is one of them.
    """
    model = require_evacuation(scenario).model
    if not model.ranges:
        raise InputError(
            f"{scenario.name} has no ranges, so its inputs are taken as exact. Add a table "
            '[ranges], with lines such as "people.scale" = [0.8, 1.3].'
        )
    simulator, skipped_search = _gather_plans(scenario, plan, search, work)
    if model.objective == "tail":  # a day has a toll, and no tail
        model = replace(model, objective="caught")
        simulator = vary(simulator, simulator.ids, model=model)
    chosen = simulator.reference if plan is None else simulator.find_plan(plan)
    seed = scenario.document.selection.seed
    player = _Player(simulator, derive_fresh_seed(seed), work)
    days = replications or _count_days(_SECONDS, player.effort, FEWEST_DAYS)
    positions = spread_inputs(len(model.ranges), days, seed)
    inputs = np.vstack([positions, positions[: days // _REPEATED]])
    played = player.play("The range", [chosen.id], inputs)
    values, repeats = np.split(_compute_values(model, played)[0], [days])
    choices = [len(each.values) * (each.shape == "choices") for each in model.ranges]
    shares = estimate_shares(positions, choices, values, repeats)
    effects = _measure_ends(player, chosen.id, shares.inputs)
    all_out = (played.lost == played.caught_staying)[0, :days]
    safe_90, safe_100 = (
        _find_percentiles(times[0, :days][all_out]) if all_out.mean() >= 0.1 else None
        for times in (played.p90, played.last_arrival)
    )
    return Sensitivity(
        scenario=simulator.scenario,
        plan=chosen,
        objective=_find_percentiles(values),
        values=tuple(values.tolist()),
        safe_90=safe_90,
        safe_100=safe_100,
        stranding=float((played.lost[0, :days] > 0).mean()),
        inputs=tuple(sorted(effects, key=lambda effect: -effect.share)),
        together=shares.together,
        chance=shares.chance,
        choice=_compare_plans(player, positions, skipped_search),
        seed=seed,
    )


def _gather_plans(
    scenario: Scenario, plan: str | None, search: bool, work: Work
) -> tuple[PlanSimulator, bool]:
    """The plans, and whether a search was left out."""
    simulator = prepare_evacuation(scenario, work, needed=[])
    if not needs_search(scenario):
        return simulator, False
    probe = PlanSimulator(scenario, (simulator.reference,), simulator.reference)
    is_quick = probe.quickest_engine.effort <= _SEARCHED_UP_TO
    is_searched = plan is not None and plan not in simulator.position and plan[:1].isdecimal()
    if search or is_quick or is_searched:
        return prepare_evacuation(scenario, work), False
    return PlanSimulator(simulator.scenario, simulator.all_plans, simulator.reference), True


class _Player:
    """What simulates plans on days whose inputs are given. Each numbered day has its own luck."""

    def __init__(self, simulator: PlanSimulator, seed: int, work: Work) -> None:
        self.simulator = simulator
        self._seed = seed
        self._work = work
        # The paper's model builds each outcome in full here, which its effort leaves out.
        openings = 0 if simulator.model.is_traffic else len(simulator.reference.openings)
        self.effort = simulator.quickest_engine.effort + 1e-4 + 4e-6 * openings

    def play(
        self, label: str, ids: Sequence[str], inputs: Floats, days: Sequence[int] | None = None
    ) -> Replications:
        """Give the figures by [plan, row of inputs]. By default each row is on a day of its own."""
        plans = [self.simulator.position[name] for name in ids]
        rows = list(zip(days or range(len(inputs)), inputs, strict=True))
        size = count_affordable(_SECONDS_A_JOB, self.effort * len(plans))
        jobs = [(self._seed, plans, rows[i : i + size]) for i in range(0, len(rows), size)]
        if self._work.executor:
            self._work.executor.expect(self.effort * len(plans) * len(rows))
        parts = []
        for part in self._work.map(_play, self.simulator, jobs):
            parts.append(part)
            self._work.on_progress(label, min(len(rows), size * len(parts)), len(rows))
        return Replications(*np.concatenate(parts).T)


def _play(simulator: PlanSimulator, job: tuple[int, list[int], list[tuple[int, Floats]]]) -> Floats:
    """Return figures[row, plan, field of `Replications`]."""
    seed, plans, rows = job
    engine = simulator.quickest_engine
    days = (engine.draw_conditions(seed, day, inputs=inputs) for day, inputs in rows)
    played = engine.replicate_on(np.tile(plans, len(rows)), (day for day in days for _ in plans))
    return np.array(played).T.reshape(len(rows), len(plans), -1)


def _count_days(seconds: float, effort: float, fewest: int) -> int:
    """A power of two, since those cover the ranges most evenly."""
    days = count_affordable(seconds, effort, fewest=fewest, most=MOST_DAYS)
    return 1 << int(math.log2(days))


def _compute_values(model: Model, played: Replications) -> Floats:
    """The objective. A deadline is missed on a day when anyone is lost, too."""
    values = compute_objective(model, played)
    return np.maximum(values, played.lost > 0) if model.objective == "deadline" else values


def _find_percentiles(values: Floats) -> Percentiles:
    levels = GOOD_DAY, 0.5, BAD_DAY
    return Percentiles(*np.quantile(values, levels, method="inverted_cdf").round(9).tolist())


def _measure_ends(player: _Player, plan: str, shares: Sequence[float]) -> list[InputEffect]:
    """Put each input at its ends in turn, all on the same few days."""
    model = player.simulator.model
    ends = [(column, at) for column, each in enumerate(model.ranges) for at in each.ends]
    fewest = 16 if model.hazard else 4
    days = count_affordable(_SECONDS_AT_ENDS, player.effort * len(ends), fewest=fewest, most=256)
    inputs = np.full((len(ends), len(model.ranges)), np.nan)
    for row, (column, position) in enumerate(ends):
        inputs[row, column] = position
    played = player.play(
        "The ranges' ends", [plan], inputs.repeat(days, axis=0), [*range(days)] * len(ends)
    )
    means = iter(_compute_values(model, played).reshape(len(ends), days).mean(axis=1).tolist())
    effects = []
    for each, share in zip(model.ranges, shares, strict=True):
        found = [(each.find_value(position), next(means)) for position in each.ends]
        found.sort(key=lambda pair: pair[1] if isinstance(pair[0], str) else pair[0])
        (low, at_low), (high, at_high) = found[0], found[-1]
        effects.append(InputEffect(each, share, low, high, at_low, at_high))
    return effects


def _compare_plans(player: _Player, positions: Floats, skipped_search: bool) -> Choice:
    """Compare the plans that `run` could recommend."""
    simulator = player.simulator
    model = simulator.model
    has_detours = get_planner(simulator.scenario).routes_everyone  # round a road that is shut
    danger = assess_danger(simulator.scenario.terrain, model)
    plans = {
        plan.id: plan
        for plan in simulator.plans
        if (has_detours or not plan.needs_shut_road) and not danger.list_neglected(plan)
    }
    given = simulator.scenario.document.selection.tolerance
    tolerance = simulator.quickest_engine.default_tolerance if given is None else given
    if len(plans) < 2:
        only = next(iter(plans), simulator.reference.id)
        return Choice(only, plans, (), tolerance, 0, skipped_search)
    positions = positions[: _count_days(_SECONDS_OF_RIVALS, player.effort * len(plans), 32)]
    ids = list(plans)
    played = player.play("The choice of plan", ids, positions)
    scores = compute_score(model, compute_objective(model, played), played)
    best = int(scores.mean(axis=1).argmin())
    days = PairedDays(ids, positions, _compute_values(model, played), played.lost)
    changes = find_choice_changes(model.ranges, days, best, tolerance)
    return Choice(ids[best], plans, changes, tolerance, len(positions), skipped_search)
