"""Single evacuations, in full."""

from evacsel.network.plans import Plan
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.simulation.conditions import Conditions
from evacsel.simulation.outcome import Outcome


def simulate_plan(simulator: PlanSimulator, name: str, seed: int | None = None) -> Outcome:
    """Simulate one plan on the day that `choose_day` gives."""
    position = simulator.position[simulator.find_plan(name).id]
    return simulator.engine.simulate(position, choose_day(simulator, seed))


def choose_day(simulator: PlanSimulator, seed: int | None) -> Conditions:
    """The seed's first day, which is the same for every plan, or else mean conditions."""
    engine = simulator.engine
    return engine.mean_conditions() if seed is None else engine.draw_conditions(seed, 0)


def count_route_loads(plan: Plan, outcome: Outcome) -> list[int]:
    """Count the people on each of the plan's openings, in the plan's order."""
    people: dict[object, list[int]] = {}
    for load in outcome.loads:
        people.setdefault(load.opening, []).append(load.people)
    return [people[opening].pop(0) for opening in plan.openings]
