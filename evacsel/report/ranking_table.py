"""The whole ranking as a table for a spreadsheet."""

from pathlib import Path

from evacsel.analysis.estimates import PlanEstimate
from evacsel.io.tables.writing import write_table
from evacsel.report.json import pick
from evacsel.report.json.results import OTHERS, encode_groups
from evacsel.report.plan_text import describe_plan_briefly
from evacsel.study.answer import Answer


def tabulate_ranking(answer: Answer) -> list[dict[str, object]]:
    """Tabulate the ranking, best first: the selection's estimates, and those from fresh days."""
    chosen = {estimate.id for estimate in answer.result.selected}
    others = [key for key in OTHERS.split() if any(getattr(r, key) for r in answer.fresh.values())]
    by_group = {}
    if answer.risks:
        by_group = {
            answer.risks.reference.id: answer.reference_groups,
            answer.best.id: answer.groups,
        }
    rows = []
    for rank, each in enumerate(answer.result.alternatives, start=1):
        row = {"rank": rank, "id": each.id, "selected": each.id in chosen}
        row |= pick(each, "mean half_width replications")
        if answer.evacuation and isinstance(each, PlanEstimate):
            row |= {"objective": answer.objective} | pick(each, "stranding stranded")
            row["routes"] = describe_plan_briefly(answer.evacuation.network, answer.plans[each.id])
            risk = answer.fresh.get(each.id)
            for name in ("safe_90", "safe_100"):
                times = risk and getattr(risk, name)
                row[f"{name}_mean"] = times and times.mean
                row[f"{name}_bad_day"] = times and times.bad_day
            row["saving"] = risk and risk.saving
            row |= pick(each, "caught") if answer.evacuation.model.hazard else {}
            for name in ("mean", "stranding", "stranded", "caught"):
                row[f"fresh_{name}"] = risk and getattr(risk, name)
            if answer.risks and answer.risks.reference.tail:
                row["fresh_tail"] = risk and risk.tail and risk.tail.mean
            for name in others:
                row[f"fresh_{name}"] = risk and getattr(risk, name)
            own = {group.pop("id"): group for group in encode_groups(by_group.get(each.id, ()))}
            for group in encode_groups(answer.groups):
                name = group.pop("id")
                row |= {f"groups.{name}.{key}": own.get(name, {}).get(key) for key in group}
        if assumed := answer.scenario.assumed:
            row["assumed"] = " ".join(assumed)
        rows.append(row)
    return rows


def write_ranking_csv(answer: Answer, path: Path) -> None:
    """Write the ranking."""
    rows = tabulate_ranking(answer)
    cells = ([float(f"{x:.12g}") if isinstance(x, float) else x for x in r.values()] for r in rows)
    write_table(path, list(rows[0]), cells)
