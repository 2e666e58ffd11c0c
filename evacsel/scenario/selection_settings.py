"""A scenario's `[selection]`, with the defaults filled in and checked against its problem."""

from dataclasses import dataclass, fields
from typing import Self

from evacsel.core.errors import InputError
from evacsel.scenario.problem import Problem
from evacsel.scenario.scenario import Scenario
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
HAZARD_INITIAL = 60  # days that meet, 19 times in 20, what happens on one day in 20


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

    def for_selector(self, problem: Problem) -> Settings:
        """Return these settings with what the selector may know of the problem."""
        needs_truth = find_entry(self.policy).needs_truth
        bounds = self.bounds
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
            resolution=problem.resolution,
            truth=problem.compute_truth(self.seed) if needs_truth else None,
            own_policy=self.own_policy,
            confirm=self.confirm,
            bounds=bounds,
        )

    @classmethod
    def from_selector(cls, settings: Settings) -> Self:
        """Return a selector's settings, less what they hold of the problem."""
        return cls(**{field.name: getattr(settings, field.name) for field in fields(cls)})


def choose_policy(scenario: Scenario) -> str:
    """Return the name of the scenario's policy, however it is spelled, or of the default."""
    spelling = scenario.document.selection.policy or DEFAULT_POLICY
    return look_up_policy(spelling, place=scenario.origins.place("selection", "policy")).name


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
    if simulator and simulator.model.hazard and not given.initial:
        # A few rare days make up most of a hazard's toll, and a short start would miss them.
        wanted = max(HAZARD_INITIAL, len(simulator.model.hazard.cases))
        initial = max(initial, min(wanted, given.budget // count) if given.budget else wanted)
    budget = given.budget or count * max(BUDGET_FOR_EACH, 2 * initial)
    confidence = given.confidence or (CONFIRMED_CONFIDENCE if entry.screens else None)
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
    )
