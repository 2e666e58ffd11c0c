"""A scenario's `[selection]`, with the defaults filled in and checked against its problem."""

from dataclasses import dataclass, fields
from typing import Self

from evacsel.core.effort import count_affordable
from evacsel.core.errors import InputError
from evacsel.scenario.evacuation import EvacuationProblem
from evacsel.scenario.problem import Problem
from evacsel.scenario.scenario import Scenario
from evacsel.scenario.toll_days import PlanDays
from evacsel.selection.catalog import DEFAULT_POLICY, find_entry, look_up_policy
from evacsel.selection.own_policy import Policy
from evacsel.selection.settings import (
    CONFIRMED_BUDGET,
    CONFIRMED_CONFIDENCE,
    Settings,
    check_bounds,
    check_confirmable,
    check_tolerance,
    check_top,
)
from evacsel.simulation.outcome import TIE_BREAK

TOP = 5
BUDGET_FOR_EACH = 20
FEWEST_FOR_EACH = 8  # in the traffic model, where the usual budget would take more than
_SECONDS = 10.0  # of effort
HAZARD_INITIAL = 60  # days that meet, 19 times in 20, what happens on one day in 20
TESTED_INITIAL = 30  # where most are sampled for being bad, and fresh days test the choice


@dataclass(frozen=True)
class SelectionSettings:
    """The keys of `[selection]`, each with a value."""

    top: int
    budget: int
    initial: int
    policy: str
    seed: int
    tolerance: float
    confidence: float | None
    common: bool  # common random numbers
    own_policy: Policy | None = None  # the user's own, whose name `policy` then is
    confirm: bool = False
    bounds: tuple[float, float] | None = None
    samples_bad_days: bool = False  # on purpose, and weights them. The outcomes are then tolls

    def for_selector(self, problem: Problem) -> Settings:
        """Return these settings with what the selector may know of the problem."""
        needs_truth = find_entry(self.policy).needs_truth
        bounds = self.bounds
        tolls = None
        if self.samples_bad_days and isinstance(problem, EvacuationProblem):
            tolls = PlanDays(problem, self.seed, self.common)
            bounds = bounds or (0.0, float(problem.most_lost))
        if bounds and problem.plan_simulator:
            bounds = bounds[0], bounds[1] + TIE_BREAK
        return Settings(
            size=len(problem.ids),
            top=self.top,
            budget=self.budget,
            goal=problem.goal,
            policy=self.policy,
            seed=self.seed,
            initial=self.initial,
            tolerance=self.tolerance,
            confidence=self.confidence,
            prior=problem.prior,
            common=self.common,
            resolution=problem.resolution / (tolls.share if tolls else 1),
            truth=problem.compute_truth(self.seed) if needs_truth else None,
            own_policy=self.own_policy,
            confirm=self.confirm,
            bounds=bounds,
            tolls=tolls,
        )

    @classmethod
    def from_selector(cls, settings: Settings) -> Self:
        """Return a selector's settings, less what they hold of the problem."""
        names = {field.name for field in fields(cls)} - {"samples_bad_days"}
        return cls(**{name: getattr(settings, name) for name in names})


def choose_policy(scenario: Scenario) -> str:
    """Return the name of the scenario's policy, however it is spelled, or of the default."""
    spelling = scenario.document.selection.policy or DEFAULT_POLICY
    return look_up_policy(spelling, place=scenario.origins.place("selection", "policy")).name


def choose_budget(problem: Problem, count: int, initial: int) -> int:
    """Choose the default budget for so many alternatives, which each start with `initial`."""
    simulator = problem.plan_simulator
    if not (simulator and simulator.model.is_traffic) or problem.objective_is_tail:
        return count * max(BUDGET_FOR_EACH, 2 * initial)
    effort = count * problem.estimate_effort(stratified=True)
    each = count_affordable(_SECONDS, effort, fewest=FEWEST_FOR_EACH, most=BUDGET_FOR_EACH)
    return count * max(each, initial + initial // 2)


def resolve_settings(problem: Problem, policy: str | Policy | None = None) -> SelectionSettings:
    """Check the settings and fill in defaults, for the scenario's policy or the one given."""
    given = problem.scenario.document.selection
    place = problem.scenario.origins.place
    count = len(problem.ids)
    noun = f"{problem.noun}s"
    own_policy = policy if isinstance(policy, Policy) else None
    policy, entry, _ = look_up_policy(choose_policy(problem.scenario) if policy is None else policy)
    if entry.needs_truth and problem.compute_truth(given.seed) is None:
        raise InputError(
            f"{place('selection', 'policy')}: '{policy}' needs the true means, which only a "
            f"synthetic scenario has. Use '{DEFAULT_POLICY}'."
        )
    if count < 2:
        raise InputError(
            f"{problem.scenario.name} has only one plan, so there is nothing to choose, and no "
            "top is below the number of plans. Use `evacsel simulate` or `evaluate`, or make "
            "more plans: set plans.use below plans.routes, or give plans.file."
        )
    top = given.top or (1 if entry.best_only else min(TOP, count - 1))
    simulator = problem.plan_simulator
    if simulator and simulator.model.is_traffic and simulator.searched:
        top = min(top, count - 1)  # nobody can know beforehand how many plans will help
    if top >= count:
        raise InputError(
            f"{place('selection', 'top')} is {top}, but must be below the number of {noun}, "
            f"{count}. Set it to {count - 1} or less."
        )
    tolerance = problem.default_tolerance if given.tolerance is None else given.tolerance
    check_top(place("selection", "top"), entry, top)
    check_tolerance(place("selection", "tolerance"), entry, tolerance)
    initial = given.initial or entry.initial
    samples_bad_days = problem.objective_is_tail or bool(
        given.confirm and problem.objective_is_people
    )
    if simulator and (simulator.model.hazard or samples_bad_days) and not given.initial:
        # A few rare days make up most of a hazard's toll, and a short start would miss them.
        hazard = simulator.model.hazard
        days = TESTED_INITIAL if samples_bad_days and given.confirm else HAZARD_INITIAL
        wanted = max(days, len(hazard.cases) if hazard else 0)
        initial = max(initial, min(wanted, given.budget // count) if given.budget else wanted)
    start = max(initial, HAZARD_INITIAL * samples_bad_days)
    confidence = given.confidence or (CONFIRMED_CONFIDENCE if entry.screens else None)
    budget = given.budget or count * max(BUDGET_FOR_EACH, 2 * start)
    if not (given.budget or confidence or given.confirm):  # a target may need all of that
        budget = choose_budget(problem, count, start)
    if given.confirm:
        check_confirmable(place("selection", "confirm"), entry, count, top)
        confidence = confidence or CONFIRMED_CONFIDENCE
        # A file that does not itself ask for a confirmation has a budget for the selection alone.
        overridden = problem.scenario.origins.overridden & {"selection.confirm", "selection.budget"}
        if not given.budget or overridden == {"selection.confirm"}:
            budget *= CONFIRMED_BUDGET
    bounds = None
    if given.bounds is not None:
        bounds = check_bounds(place("selection", "bounds"), list(given.bounds))
    if budget < count * initial:
        raise InputError(
            f"{place('selection', 'budget')} is {budget}, below the {count * initial} initial "
            f"replications ({initial} for each of {count} {noun}). Raise the budget, or lower "
            "selection.initial."
        )
    common = given.common_random_numbers
    if common is None:
        # Days with other inputs differ far more than plans do, whatever the policy.
        gains = entry.gains_from_common or bool(simulator and simulator.model.ranges)
        common = problem.shares_conditions and problem.common_by_default and gains
    if common and not problem.shares_conditions:
        raise InputError(
            f"{place('selection', 'common_random_numbers')} has no meaning for a synthetic "
            "scenario, whose alternatives share no conditions. Remove it."
        )
    return SelectionSettings(
        top=top,
        budget=budget,
        initial=initial,
        policy=policy,
        seed=given.seed,
        tolerance=tolerance,
        confidence=confidence,
        common=common,
        own_policy=own_policy,
        confirm=bool(given.confirm),
        bounds=bounds,
        samples_bad_days=samples_bad_days,
    )
