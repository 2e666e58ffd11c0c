"""The worth of a plan's measures, as the tables that the terminal and the page share."""

from dataclasses import dataclass

from evacsel.analysis.worth import PlanWorth, Worth
from evacsel.report.answer_text import format_saving
from evacsel.report.objective import ObjectiveFormat

_ORDINALS = ("First", "Second", "Third")
_UNITS = {"min": "Minutes saved", "people": "People saved", "%": "Percentage points"}


@dataclass(frozen=True)
class WorthTable:
    """Some measures, each as its cells by heading. A heading with ">" is of a column of numbers."""

    title: str
    note: str
    rows: list[dict[str, str]]


def tabulate_worth(worth: PlanWorth | None, objective: ObjectiveFormat) -> list[WorthTable]:
    """Tabulate each measure's worth, and what each further one of a kind buys."""
    if worth is None or not worth.measures:
        return []
    note = (
        f"How much worse the plan does without it, over {worth.replications:,} simulated days. "
        "Measures act together, so these need not add up, and several that are each unclear may "
        "matter together."
    )
    rows = _list_rows(worth.measures, objective)
    tables = [WorthTable("What each measure is worth", note, rows)]
    for kind, added in worth.added.items():
        noun = kind.noun
        if len(added) > 1:
            pairs = zip(_ORDINALS, _list_rows(added, objective), strict=False)
            rows = [{"Added": ordinal} | row for ordinal, row in pairs]
            note = f"Each is added in turn to the same plan with no {noun}s."
            tables.append(WorthTable(f"What each further {noun} buys", note, rows))
    return tables


def _list_rows(worths: tuple[Worth, ...], objective: ObjectiveFormat) -> list[dict[str, str]]:
    loses = objective.unit != "people" and any(worth.lost.mean for worth in worths)
    scale = 100 if objective.unit == "%" else 1
    unit = _UNITS.get(objective.unit, objective.unit.capitalize())
    rows = []
    for worth in worths:
        loss = worth.objective
        amount = format_saving(scale * loss.mean, scale * loss.half_width) if loss else "–"
        name = worth.text if worth.kind.is_for_zone else worth.subject
        row = {"Measure": name.removesuffix("."), f">{unit} (95%)": amount}
        if loses:
            row[">More people safe (95%)"] = format_saving(*worth.lost)
        rows.append(row | {"Verdict": worth.verdict})
    return rows
