"""All that a map tells of one plan at mean conditions. Writing it simulates nothing more."""

from dataclasses import dataclass

from evacsel.analysis.one_day.history import History, Loss, list_losses, record_histories
from evacsel.analysis.plan_layout import PlanLayout, lay_out_plan
from evacsel.scenario.problem import Problem
from evacsel.study.simulate import Simulation, simulate_evacuation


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
