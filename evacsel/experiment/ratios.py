"""A scenario's optimal sampling ratios, and how a policy's shares come to them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from evacsel.core.errors import ArgumentError, InputError
from evacsel.core.progress import ProgressCallback, no_progress
from evacsel.experiment.design import Arm
from evacsel.experiment.macro_runner import MacroRunner
from evacsel.parallel.opening import open_executor
from evacsel.scenario.scenario import Scenario
from evacsel.scenario.selection_settings import choose_policy, resolve_settings
from evacsel.scenario.synthetic import SyntheticProblem
from evacsel.selection.ratios import Ratios, optimal_ratios

_POINTS = 40
_BUDGET = 1_000_000
_MACROS = 20
_USUAL_POLICY = "aoam"  # the paper's own, whose shares it sets beside the ratios


@dataclass(frozen=True, eq=False)
class OptimalRatios:
    """The shares of the budget that are asymptotically optimal for a synthetic problem."""

    problem: SyntheticProblem
    top: int
    ratios: Ratios


@dataclass(frozen=True, eq=False)
class ShareTrace:
    """A policy's shares as its budget grows, averaged over some runs."""

    policy: str
    macros: int
    budget: NDArray[np.int64]
    shares: NDArray[np.float64]  # [budget, alternative]


def find_optimal_ratios(scenario: Scenario) -> OptimalRatios:
    """Solve for a scenario's optimal ratios. Raises InputError unless its means are fixed."""
    if not scenario.document.synthetic:
        kind = "an evacuation" if scenario.evacuation else "a simulator"
        raise InputError(
            f"{scenario.name}: ratios need means that are fixed and known, and {kind}'s "
            "are not known. Name a synthetic scenario, like experiment-a01."
        )
    problem = SyntheticProblem(scenario)
    place = scenario.origins.place
    if problem.prior is not None:
        key, advice = "prior_sd", ", or set synthetic.prior_sd=0 to fix them at the prior's"
        if problem.output.conjugate:
            key, advice = "prior", ", and give mean"
        raise InputError(
            f"{place('synthetic', key)} draws the means at random, and ratios need fixed "
            f"means. Remove it{advice}."
        )
    output = problem.output
    top = scenario.document.selection.top or min(5, len(problem.ids) - 1)
    try:
        ratios = optimal_ratios(
            output.means, output.sds, top=top, goal=problem.goal, distribution=output.distribution
        )
    except InputError as error:
        raise InputError(f"{scenario.name}: {error}") from None
    return OptimalRatios(problem, top, ratios)


def trace_shares(
    optimal: OptimalRatios,
    budget: int | None = None,
    *,
    workers: int | None = None,
    on_progress: ProgressCallback = no_progress,
) -> ShareTrace:
    """Run the scenario's policy several times, and record its shares as the budget grows."""
    problem = optimal.problem
    policy = _USUAL_POLICY
    if problem.scenario.document.selection.policy:
        policy = choose_policy(problem.scenario)
    settings = resolve_settings(problem, policy)
    start = len(problem.ids) * settings.initial
    budget = budget or max(_BUDGET, 10 * start)
    if budget < start:
        raise ArgumentError("budget", f" is {budget:,}, below the {start:,} initial replications.")
    budgets = np.unique(np.geomspace(start, budget, _POINTS).round().astype(np.int64))
    arm = Arm(replace(settings, budget=budget, confidence=None), tuple(budgets.tolist()))
    runner = MacroRunner.for_arm(problem, problem.output, arm)
    counts = np.zeros((len(budgets), len(problem.ids)), np.int64)
    with open_executor(workers) as executor:
        for done, run_counts in enumerate(
            executor.map(_count_replications, runner, range(_MACROS)), start=1
        ):
            counts += run_counts
            on_progress("Runs", done, _MACROS)
    return ShareTrace(policy, _MACROS, budgets, counts / counts.sum(axis=1, keepdims=True))


def _count_replications(runner: MacroRunner, macro: int) -> NDArray[np.int64]:
    counts = runner.run(range(macro, macro + 1), counts=True).counts
    assert counts is not None
    return np.asarray(counts[0])
