"""The whole ranking as a table for a spreadsheet."""

from pathlib import Path

from evacsel.analysis.estimates import PlanEstimate
from evacsel.analysis.risk import Risk
from evacsel.analysis.run_summary import RunSummary
from evacsel.io.tables.writing import write_table
from evacsel.report.plan_text import describe_plan_briefly
from evacsel.selection.result import Estimate

_COMMON = ("rank", "id", "selected", "mean", "half_width", "replications")
_OF_PLANS = ("objective", "stranding", "stranded", "routes")
_FRESH = ("safe_90_mean", "safe_90_bad_day", "safe_100_mean", "safe_100_bad_day", "saving")
RANKING_COLUMNS = (*_COMMON, *_OF_PLANS, *_FRESH, "caught")  # all that it may have


def write_ranking_csv(summary: RunSummary, path: Path) -> None:
    """Write the ranking, best first. Only the chosen have the figures from fresh replications."""
    result = summary.result
    evacuation = summary.evacuation
    chosen = {estimate.id for estimate in result.selected}
    risks = {risk.id: risk for risk in summary.risks.plans} if summary.risks else {}

    def row(rank: int, estimate: Estimate) -> list[object]:
        cells = [rank, estimate.id, estimate.id in chosen, estimate.mean, estimate.half_width]
        cells.append(estimate.replications)
        if evacuation and isinstance(estimate, PlanEstimate):
            routes = describe_plan_briefly(evacuation.network, summary.plans[estimate.id])
            cells += [evacuation.model.objective, estimate.stranding, estimate.stranded, routes]
            cells += _list_risk_cells(risks.get(estimate.id))
            cells += [estimate.caught] if evacuation.model.hazard else []
        return [float(f"{cell:.12g}") if isinstance(cell, float) else cell for cell in cells]

    header: tuple[str, ...] = _COMMON + _OF_PLANS + _FRESH if evacuation else _COMMON
    header += ("caught",) if evacuation and evacuation.model.hazard else ()
    write_table(path, header, (row(*pair) for pair in enumerate(result.alternatives, start=1)))


def _list_risk_cells(risk: Risk | None) -> list[float | None]:
    if risk is None:
        return [None] * len(_FRESH)
    times = [(t.mean, t.bad_day) if t else (None, None) for t in (risk.safe_90, risk.safe_100)]
    return [*times[0], *times[1], risk.saving]
