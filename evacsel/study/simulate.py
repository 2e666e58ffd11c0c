"""One plan on one day, in full, and all that a map tells of it."""

from dataclasses import dataclass

from evacsel.analysis.bottlenecks import Bottleneck, locate_bottlenecks
from evacsel.analysis.catches import Catches, count_catches
from evacsel.analysis.fresh_days import vary
from evacsel.analysis.models import get_abilities
from evacsel.analysis.one_day.history import History, Loss, list_losses, record_histories
from evacsel.analysis.one_day.outcomes import choose_day, simulate_plan
from evacsel.analysis.one_day.times import Zones, ZoneTimes
from evacsel.analysis.plan_layout import PlanLayout, lay_out_plan
from evacsel.analysis.variants import leaves_at_once, list_behaviours
from evacsel.core.errors import InputError
from evacsel.core.progress import ProgressCallback, no_progress
from evacsel.network.plans import NO_PLAN, Plan
from evacsel.network.roads import Network
from evacsel.planning.plan_set import require_evacuation
from evacsel.planning.preparation import prepare_evacuation
from evacsel.scenario.problem import Problem
from evacsel.scenario.scenario import Scenario
from evacsel.simulation.conditions import Conditions
from evacsel.simulation.model import Model
from evacsel.simulation.outcome import Outcome


@dataclass(frozen=True)
class Simulation:
    """One evacuation, with all that is needed to describe or to map it."""

    scenario: Scenario
    network: Network
    model: Model
    plan: Plan
    outcome: Outcome
    seed: int | None  # None: at mean conditions
    zones: tuple[ZoneTimes, ...]
    catches: Catches | None  # if there is a hazard
    conditions: Conditions
    # The same day with realistic departures, if a town's people all leave at minute 0.
    with_survey_curve: Outcome | None
    bottlenecks: tuple[Bottleneck, ...]  # at mean conditions, whatever the day


def prepare_plan(
    scenario: Scenario, plan_id: str | None, on_progress: ProgressCallback = no_progress
) -> tuple[Problem, str]:
    """Make a problem that has this plan, with a search only if it is one that a search finds.

    Returns it with the plan's id. The default is the planner's own first plan, or else `no-plan`
    in the traffic model and the first generated plan in the paper's.
    """
    evacuation = require_evacuation(scenario)
    if plan_id is None and evacuation.own_plans:
        plan_id = evacuation.own_plans[0].id
    elif plan_id is None and get_abilities(evacuation.model).drivers:
        plan_id = NO_PLAN.id
    needed = None if plan_id is None else [plan_id]
    problem = prepare_evacuation(scenario, on_progress, needed=needed)
    return problem, problem.plans[0].id if plan_id is None else plan_id


def simulate_evacuation(
    problem: Problem, plan_id: str | None = None, *, seed: int | None = None
) -> Simulation:
    """Simulate a plan, by default the first, on the seed's first day or at mean conditions."""
    simulator = problem.plan_simulator
    if simulator is None:
        raise InputError(f"{problem.scenario.name} is synthetic, and has no roads or plans.")
    plan = simulator.plans[0] if plan_id is None else simulator.find_plan(plan_id)
    outcome = simulate_plan(simulator, plan.id, seed)
    at_mean = outcome if seed is None else simulate_plan(simulator, plan.id)
    with_survey_curve = None
    if leaves_at_once(simulator.model):
        varied = vary(simulator, [plan.id], model=list_behaviours(simulator.model)["survey"])
        with_survey_curve = simulate_plan(varied, plan.id, seed)
    return Simulation(
        problem.scenario,
        simulator.network,
        simulator.model,
        plan,
        outcome,
        seed,
        zones=Zones(simulator.network).compute_times(outcome),
        catches=count_catches(simulator.network, [(1, outcome)])
        if simulator.model.hazard
        else None,
        conditions=choose_day(simulator, seed),
        with_survey_curve=with_survey_curve,
        bottlenecks=locate_bottlenecks(simulator.network, plan, at_mean),
    )


@dataclass(frozen=True)
class MappedPlan:
    """A plan's evacuation, its orders on the ground, and its course in time."""

    simulation: Simulation
    layout: PlanLayout
    losses: tuple[Loss, ...]
    history: History | None  # None: it is too large to record


def map_plan(problem: Problem, plan_id: str) -> MappedPlan:
    """Simulate a plan at mean conditions, and record it."""
    simulation = simulate_evacuation(problem, plan_id)
    assert problem.plan_simulator
    plan = simulation.plan
    outcome = simulation.outcome
    return MappedPlan(
        simulation,
        lay_out_plan(simulation.network, plan, outcome),
        list_losses(simulation.network, outcome),
        record_histories(problem.plan_simulator, {plan.id: outcome}).get(plan.id),
    )
