"""A town's answer, in the words and figures that `evacsel run` gives it."""

from evacsel.analysis.estimates import PlanEstimate, get_stranding_chance
from evacsel.analysis.risk import Risk
from evacsel.analysis.run_summary import RunSummary
from evacsel.network.place_names import PlaceNames
from evacsel.report.answer_text import describe_answer
from evacsel.report.formatting import capitalised
from evacsel.report.hazard_text import format_people
from evacsel.report.own_plans_text import explain_loss
from evacsel.report.place_text import name_bottleneck
from evacsel.report.plan_names import PlanNames, is_town
from evacsel.report.plan_text import write_order
from evacsel.scenario.problem import Problem
from evacsel.selection.result import Estimate
from evacsel.tui.map_data import Spot
from evacsel.tui.town_data import PlanFigures, TownAnswer


def name_plans(problem: Problem) -> dict[str, str]:
    """Name a town's plans, by id."""
    simulator = problem.plan_simulator
    evacuation = problem.scenario.evacuation
    if not (simulator and evacuation and is_town(evacuation)):
        return {}
    names = PlanNames(evacuation)
    return {plan.id: names.label(plan) for plan in simulator.all_plans}


def list_spots(summary: RunSummary) -> tuple[Spot, ...]:
    """List the bottlenecks of a complete run's best plan."""
    if not (summary.evacuation and summary.briefing):
        return ()
    names = PlaceNames(summary.evacuation.network)
    return tuple(
        Spot(each.letter, capitalised(name_bottleneck(names, each)), each.links, each.junction)
        for each in summary.briefing.bottlenecks
    )


def build_answer(summary: RunSummary) -> TownAnswer | None:
    """Gather the answer of a complete run, or return None if it is not on a town."""
    evacuation = summary.evacuation
    at_mean = summary.at_mean_conditions
    if not (evacuation and is_town(evacuation) and at_mean):
        return None
    assert summary.risks
    best = summary.plans[summary.risks.plans[0].id]
    objective = evacuation.model.objective
    figures = {e.id: _read_estimate(e, objective) for e in summary.result.alternatives}
    figures |= {name: _read_risk(risk) for name, risk in summary.fresh.items()}
    return TownAnswer(
        lead=tuple(describe_answer(summary)),
        best=best.id,
        name=PlanNames(evacuation).name(best),
        reference=summary.risks.reference.id,
        is_traffic=evacuation.model.is_traffic,
        figures=figures,
        orders=tuple(write_order(evacuation.network, best, at_mean.outcome)),
        reasons={name: explain_loss(summary, name) for name in summary.fresh},
    )


def _read_risk(risk: Risk) -> PlanFigures:
    safe_90, safe_100 = (times.mean if times else None for times in (risk.safe_90, risk.safe_100))
    return PlanFigures(safe_90, safe_100, risk.lost, format_people(risk.lost), risk.stranding)


def _read_estimate(estimate: Estimate, objective: str) -> PlanFigures:
    """The figures of a plan that was not simulated again: only what it was ranked by."""
    lost = estimate.lost if isinstance(estimate, PlanEstimate) else 0
    return PlanFigures(
        estimate.mean if objective == "p90" else None,
        estimate.mean if objective == "clearance" else None,
        lost,
        format_people(lost),
        get_stranding_chance(estimate),
    )
