"""A run's summary, as JSON."""

from dataclasses import asdict
from typing import Any

from evacsel.analysis.estimates import PlanEstimate
from evacsel.analysis.risk import Losses, Risk, Risks, Times
from evacsel.analysis.run_summary import RunSummary
from evacsel.analysis.worth import PlanWorth, Worth
from evacsel.report.json.catches import encode_catches
from evacsel.selection.result import Estimate
from evacsel.simulation.outcome import Outcome


def encode_run(summary: RunSummary) -> dict[str, Any]:
    """Encode the result and, for a finished evacuation, how the chosen plans fare."""
    result = summary.result
    data: dict[str, Any] = {
        "selected": [_encode_estimate(estimate) for estimate in result.selected],
        "alternatives": [_encode_estimate(estimate) for estimate in result.alternatives],
        "spent": result.spent,
        "budget": result.budget,
        "confidence": result.confidence,
        "tolerance": result.tolerance,
        "seed": result.seed,
        "policy": result.policy,
        "goal": result.goal,
        "target": result.target,
        "finished": result.finished,
        "stopped": result.stopped,
        "more_needed": result.more_needed,
        "tied": result.tied,
        "tolerance_needed": result.tolerance_needed,
        "confirmed": result.confirmed,
        "confirmation": asdict(result.confirmation) if result.confirmation else None,
        "close": result.close,
        "equal": result.equal,
        "common": result.common,
    }
    if summary.evacuation:
        data["objective"] = summary.evacuation.model.objective
    if at_mean := summary.at_mean_conditions:
        data["bound"] = at_mean.bound
        data["at_mean_conditions"] = {
            "best": _encode_outcome(at_mean.outcome),
            "reference": _encode_outcome(at_mean.reference),
        }
    if risks := summary.risks:
        data["risk"] = _encode_risks(risks)
        data["beats_reference"] = summary.beats_reference
        survey = summary.with_survey_curve
        data["with_survey_curve"] = _encode_risk(survey) if survey else None
        data["robustness"] = [
            {
                "variation": each.variation,
                "holds": each.holds,
                "better": each.better,
                "beats_reference": each.beats_reference,
                "risk": _encode_risks(each.risk),
            }
            for each in summary.robustness
        ]
        data["worth"] = _encode_plan_worth(summary.worth) if summary.worth else None
        data["catches"] = encode_catches(summary.catches)
    return data


def _encode_plan_worth(worth: PlanWorth) -> dict[str, Any]:
    return {
        "id": worth.id,
        "measures": [_encode_worth(each) for each in worth.measures],
        **{f"{kind.kind}s": list(map(_encode_worth, own)) for kind, own in worth.added.items()},
        "replications": worth.replications,
    }


def _encode_worth(worth: Worth) -> dict[str, Any]:
    objective, lost = (
        {"mean": loss.mean, "half_width": loss.half_width} if loss else None
        for loss in (worth.objective, worth.lost)
    )
    return {
        "kind": worth.kind.kind,
        "text": worth.text,
        "objective": objective,
        "lost": lost,
        "verdict": worth.verdict,
    }


def _encode_risks(risks: Risks) -> dict[str, Any]:
    return {
        "plans": [_encode_risk(risk) for risk in risks.plans],
        "reference": _encode_risk(risks.reference),
        "replications": risks.replications,
    }


def _encode_estimate(estimate: Estimate) -> dict[str, Any]:
    data = {
        "id": estimate.id,
        "mean": estimate.mean,
        "half_width": estimate.half_width,
        "replications": estimate.replications,
    }
    if isinstance(estimate, PlanEstimate):
        data["stranding"] = estimate.stranding
        data["stranded"] = estimate.stranded
        data["caught"] = estimate.caught
    return data


def _encode_outcome(outcome: Outcome) -> dict[str, Any]:
    return {
        "clearance": outcome.clearance,
        "stranded": outcome.stranded,
        "caught": outcome.caught,
        "gridlocks": outcome.gridlocks,
    }


def _encode_risk(risk: Risk) -> dict[str, Any]:
    return {
        "id": risk.id,
        "safe_90": _encode_times(risk.safe_90),
        "safe_100": _encode_times(risk.safe_100),
        "stranding": risk.stranding,
        "stranded": risk.stranded,
        "caught": risk.caught,
        "losses": _encode_losses(risk.losses) if risk.losses else None,
        "missed": risk.missed,
        "saving": risk.saving,
        "saving_half_width": risk.saving_half_width,
        "mean": risk.mean,
    }


def _encode_losses(losses: Losses) -> dict[str, float]:
    return {
        "chance_at_most": losses.chance_at_most,
        "bad_day": losses.bad_day,
        "worst": losses.worst,
        "fewer": losses.fewer.mean,
        "fewer_half_width": losses.fewer.half_width,
    }


def _encode_times(times: Times | None) -> dict[str, float] | None:
    return {"mean": times.mean, "bad_day": times.bad_day} if times else None
