"""How a choice holds when people behave otherwise than its scenario assumes.

Only the traffic model has drivers who can ignore a plan, so only it has variations.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from evacsel.analysis.risk import FEWEST_DAYS, Risks, assess_risks, is_clearly_better
from evacsel.core.effort import count_affordable
from evacsel.core.journal import NO_JOURNAL, Journal
from evacsel.core.progress import ProgressCallback, no_progress
from evacsel.parallel.executor import Executor
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.simulation.model import CURVES, Model
from evacsel.simulation.strata import list_strata

Variation = Literal["follow", "survey"]

FOLLOW = 0.7  # the share of drivers who do as the plan says, in the variation "follow"
MOST_DAYS = 200
_SECONDS = 2.0  # of effort for each variation, which sets its number of days


@dataclass(frozen=True)
class Robustness:
    """The chosen plans and the reference under one variation, on the same fresh days."""

    variation: Variation
    holds: bool  # whether none of them is clearly better than the first
    better: tuple[str, ...]  # those that are, the best first
    beats_reference: bool  # whether the first is clearly better than the reference
    risk: Risks


def list_variations(model: Model) -> dict[Variation, Model]:
    """List the variations that differ from the model: fewer followers, and later departures."""
    variations: dict[Variation, Model] = {}
    if model.is_traffic and model.traffic.follow > FOLLOW:
        variations["follow"] = replace(model, traffic=replace(model.traffic, follow=FOLLOW))
    if model.is_traffic and model.mobilisation != CURVES["survey"]:
        variations["survey"] = replace(model, mobilisation=CURVES["survey"])
    return variations


def leaves_at_once(model: Model) -> bool:
    """Whether a town's people are all ready at minute 0, as no real town's are."""
    return model.is_traffic and all(minute == 0 for minute, _ in model.mobilisation)


def change_model(simulator: PlanSimulator, model: Model, ids: Sequence[str]) -> PlanSimulator:
    """Make a simulator of some of the plans, and the reference, under another model."""
    scenario = simulator.scenario
    assert scenario.evacuation
    scenario = replace(scenario, evacuation=replace(scenario.evacuation, model=model))
    return PlanSimulator(scenario, tuple(map(simulator.find_plan, ids)), simulator.reference)


def assess_robustness(
    simulator: PlanSimulator,
    ids: Sequence[str],
    seed: int,
    tolerance: float,
    *,
    executor: Executor | None = None,
    on_progress: ProgressCallback = no_progress,
    journal: Journal = NO_JOURNAL,
) -> tuple[Robustness, ...]:
    """Simulate the plans, the best first, and the reference under each variation."""
    results = []
    for variation, model in list_variations(simulator.model).items():
        varied = change_model(simulator, model, ids)
        effort = varied.quickest_engine.effort * len(varied.all_plans) * len(list_strata(model))
        days = count_affordable(
            _SECONDS, effort, fewest=FEWEST_DAYS, most=MOST_DAYS, multiple_of=10
        )

        def report_progress(_: str, done: int, total: int, name: str = variation) -> None:
            on_progress(f"How the choice holds ({name})", done, total)

        risks = assess_risks(
            varied,
            ids,
            seed,
            replications=days,
            executor=executor,
            on_progress=report_progress,
            journal=journal.section(variation),
        )
        results.append(_judge(variation, risks, tolerance))
    return tuple(results)


def _judge(variation: Variation, risks: Risks, tolerance: float) -> Robustness:
    first = risks.plans[0]
    rivals = {risk.id: risk for risk in (*risks.plans, risks.reference)}.values()
    better = [risk for risk in rivals if is_clearly_better(risk, first, tolerance)]
    better.sort(key=lambda risk: (risk.lost, risk.mean or 0))
    return Robustness(
        variation,
        holds=not better,
        better=tuple(risk.id for risk in better),
        beats_reference=is_clearly_better(first, risks.reference, tolerance),
        risk=risks,
    )
