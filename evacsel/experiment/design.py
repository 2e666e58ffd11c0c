"""What an experiment will run: which policies, at which budgets, and how many times."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from evacsel.core.effort import count_affordable
from evacsel.core.errors import ArgumentError, InputError, suggest
from evacsel.experiment import pool as pools
from evacsel.scenario.problem import Problem
from evacsel.scenario.selection_settings import SelectionSettings, resolve_settings
from evacsel.selection.catalog import (
    DEFAULT_POLICY,
    POLICIES,
    PolicyMatch,
    find_entry,
    look_up_policy,
)
from evacsel.selection.own_policy import Policy
from evacsel.selection.settings import check_top

USUAL_POLICIES = ("ea", "ocbam", "ocbam-plus", "ocbass", "ocbass-ld", "aoam", DEFAULT_POLICY)

_MOST_POINTS = 50

_SECONDS = 100.0  # of one core, for the default number of macro-replications
_FEWEST_MACROS = 10
_MOST_MACROS = 100_000


@dataclass(frozen=True)
class Arm:
    """One policy at one `top`, and the budgets at which its choice is judged."""

    settings: SelectionSettings
    checkpoints: tuple[int, ...]


@dataclass(frozen=True)
class Design:
    """An experiment's arms, and its number of macro-replications: whole selections by each arm."""

    arms: tuple[Arm, ...]  # by top, then by policy
    macros: int
    pool: int | None  # replications of each alternative, from which outcomes are drawn
    notes: tuple[str, ...] = ()  # which policy an ambiguous spelling was taken for; not stored
    check: int = 0  # with no pool, the replications of each against which given means are checked
    bootstrap: bool = False  # whether the pool's own error is measured

    @property
    def days(self) -> int:
        """The replications of each alternative that are drawn before any selection."""
        return self.pool or self.check

    @property
    def seed(self) -> int:
        """The seed, which all arms share."""
        return self.arms[0].settings.seed


def design_experiment(
    problem: Problem,
    policies: Sequence[str | Policy] | None = None,
    macros: int | None = None,
    tops: Sequence[int] | None = None,
    pool: int | None = None,
) -> Design:
    """Design an experiment. What is not given comes from the scenario, or else is a default."""
    if problem.objective_is_tail:
        raise InputError(
            f"{problem.scenario.origins.place('model', 'objective')}: an experiment compares "
            'policies on means, and "tail" is none. Use "caught".'
        )
    count = len(problem.ids)
    matches = _choose_policies(problem, policies)
    names = dict.fromkeys(match.name for match in matches)
    own = _index_own_policies(policies or ())
    notes = tuple(dict.fromkeys(match.note for match in matches if match.note))
    by_policy = [resolve_settings(problem, own.get(name, name)) for name in names]
    for top in tops or ():
        if not 1 <= top < count:
            raise ArgumentError(
                "top", f": {top} is not possible here. Choose from 1 to {count - 1}."
            )
        for match in matches:
            try:
                check_top("", match.policy, top)
            except InputError as error:
                raise ArgumentError("top", str(error)) from None
    budget = max(settings.budget for settings in by_policy)
    arms = tuple(
        Arm(
            replace(settings, top=top, budget=budget, samples_bad_days=False),  # a pool is plain
            list_checkpoints(count * settings.initial, budget),
        )
        for top in sorted(set(tops or [min(settings.top for settings in by_policy)]))
        for settings in by_policy
    )
    if macros is not None and macros < 1:
        raise ArgumentError("macros", f" is {macros}. Give 1 or more.")
    pool = _resolve_pool_size(problem, pool, budget)
    check = pools.choose_check_size(problem) if problem.simulated_output and not pool else 0
    design = Design(arms, 0, pool, notes, check, bootstrap=pool is not None)
    macros = macros or problem.scenario.document.experiment.macros
    return replace(design, macros=macros or _default_macros(problem, design))


def _index_own_policies(policies: Sequence[str | Policy]) -> dict[str, Policy]:
    by_name: dict[str, Policy] = {}
    for policy in policies:
        if isinstance(policy, Policy):
            name = look_up_policy(policy).name
            if by_name.setdefault(name, policy) is not policy:
                raise ArgumentError(
                    "policies", f": two are called {name}. Give each a `name` of its own."
                )
    return by_name


def _choose_policies(problem: Problem, given: Sequence[str | Policy] | None) -> list[PolicyMatch]:
    if given is not None:
        try:
            return _look_up_all(problem, given, "policies")
        except InputError as error:
            raise ArgumentError("policies", str(error).removeprefix("policies")) from None
    listed = problem.scenario.document.experiment.policies
    place = problem.scenario.origins.place("experiment", "policies")
    return _look_up_all(problem, USUAL_POLICIES if listed is None else listed, place)


def _look_up_all(
    problem: Problem, spellings: Sequence[str | Policy], place: str
) -> list[PolicyMatch]:
    # An experiment is usually set beside the paper's, so the paper's titles come first.
    matches = [
        look_up_policy(spelling, prefer_title=True, place=place)
        for spelling in spellings
        if not isinstance(spelling, str) or spelling.strip()
    ]
    if not matches:
        raise InputError(f"{place} names no policy. {suggest('', POLICIES)}")
    for match in matches:
        if match.policy.needs_truth and problem.known_output is None:
            raise InputError(
                f"{place}: '{match.name}' needs the true means, which only a synthetic scenario "
                "has. Leave it out."
            )
    return matches


def _resolve_pool_size(problem: Problem, given: int | None, budget: int) -> int | None:
    if problem.known_output:
        if given is not None:
            raise ArgumentError(
                "pool", " is for evacuations: a synthetic scenario knows its truth."
            )
        return None
    most = pools.MOST_VALUES // len(problem.ids)
    if given is not None and not 2 <= given <= most:
        raise ArgumentError(
            "pool", f" is {given:,}. With these plans it can be from 2 to {most:,}."
        )
    if given or problem.simulated_output:
        return given
    return pools.choose_pool_size(problem.on_quickest_engine(), budget)


def list_checkpoints(start: int, budget: int) -> tuple[int, ...]:
    """List the end of the initial replications, round budgets after that, and the whole budget."""
    steps = (digit * 10**power // 10 for power in range(12) for digit in (10, 20, 25, 50))
    step = next(step for step in steps if step * _MOST_POINTS >= budget - start)
    return tuple(sorted({start, *range((start // step + 1) * step, budget, step), budget}))


def estimate_effort(arm: Arm, count: int) -> float:
    """Estimate the seconds of one macro-replication among `count` alternatives.

    No clock is read, so that the default number of them is the same on every machine.
    """
    settings = arm.settings
    return find_entry(settings.policy).cost.seconds(
        size=count,
        top=settings.top,
        initial=settings.initial,
        budget=settings.budget,
        common=settings.common,
    )


def estimate_macro_effort(problem: Problem, design: Design) -> float:
    """Estimate the seconds of one macro-replication of every arm, with any simulating in it."""
    each = problem.pool_effort if design.check else 0.0
    count = len(problem.ids)
    return sum(estimate_effort(arm, count) + each * arm.settings.budget for arm in design.arms)


def _default_macros(problem: Problem, design: Design) -> int:
    effort = estimate_macro_effort(problem, design)
    affordable = count_affordable(_SECONDS, effort, fewest=_FEWEST_MACROS, most=_MOST_MACROS)
    unit: int = 10 ** int(math.log10(affordable))
    return (affordable + unit // 2) // unit * unit  # to one figure
