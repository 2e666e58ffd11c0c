"""From a scenario to the problem that it poses."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from evacsel.network.plans import Plan
from evacsel.parallel.work import ALONE, Work
from evacsel.planning.plan_set import gather_plans, get_planner
from evacsel.planning.shortlist import BestCallback
from evacsel.scenario.evacuation import EvacuationProblem
from evacsel.scenario.problem import Problem
from evacsel.scenario.scenario import Scenario


def prepare_problem(
    scenario: Scenario,
    work: Work = ALONE,
    *,
    to_recommend: bool = False,
    start: Sequence[Plan] = (),
    on_best: BestCallback | None = None,
) -> Problem:
    """Make the scenario's problem, which may take a search for plans.

    If its best is `to_recommend`, it has no plan that cannot be followed as it is written.
    `start` and `on_best` are as in `gather_plans`.
    """
    if scenario.document.simulator:
        from evacsel.scenario.own_simulator.problem import SimulatorProblem

        own = SimulatorProblem(scenario)
        own.simulator.prepare()
        return own
    if scenario.evacuation is None:
        from evacsel.scenario.synthetic import SyntheticProblem

        return SyntheticProblem(scenario)
    problem = prepare_evacuation(scenario, work, start=start, on_best=on_best)
    if not to_recommend or get_planner(scenario).routes_everyone:
        return problem
    plans = tuple(plan for plan in problem.plans if not plan.needs_shut_road)
    return EvacuationProblem(problem.scenario, plans, problem.reference, problem.searched)


def prepare_evacuation(
    scenario: Scenario,
    work: Work = ALONE,
    *,
    needed: Collection[str] | None = None,
    start: Sequence[Plan] = (),
    on_best: BestCallback | None = None,
) -> EvacuationProblem:
    """Make the problem of choosing among the plans that `gather_plans` gathers.

    Any new warnings are added to the problem's scenario.
    """
    plans = gather_plans(scenario, work, needed=needed, start=start, on_best=on_best)
    scenario = replace(scenario, warnings=tuple(dict.fromkeys(scenario.warnings + plans.warnings)))
    return EvacuationProblem(scenario, plans.plans, plans.reference, plans.searched)
