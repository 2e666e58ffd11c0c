"""Plans side by side, each with its one set of times, as rows that the terminal and the page share.

A row gives its cells by heading, and a heading with ">" is of a column of numbers.
"""

from dataclasses import dataclass

from evacsel.analysis.risk import Risk, is_clearly_better
from evacsel.analysis.worth import PlanWorth, Worth
from evacsel.core.words import capitalised, listed
from evacsel.network.plans.kinds import ROAD_KINDS
from evacsel.report.formatting import format_people, format_saving, percent
from evacsel.report.group_text import tabulate_others
from evacsel.report.objective import ObjectiveFormat
from evacsel.report.plan_names import PlanNames, refer_to_plan
from evacsel.report.tail_text import TAIL_HEADING, format_tail
from evacsel.study.answer import MOST_ASSESSED, Answer

RARE_NOTE = (
    "The time for 90% counts only the days on which 90% get out, and the time for all only the "
    "days on which all do. A dash means that fewer than 1 day in 10 is such a day."
)
_ORDINALS = ("First", "Second", "Third")
_UNITS = {"min": "Minutes saved", "people": "People saved", "%": "Percentage points"}


def get_times(risk: Risk) -> tuple[float, float] | None:
    """Return a plan's 90% and 100% times, unless they rest on a few lucky days."""
    return (times[0].mean, times[1].mean) if (times := risk.shown_times) else None


def format_times(risk: Risk) -> tuple[str, str]:
    """Format a plan's 90% and 100% times to a tenth of a minute, or as dashes."""
    ninety, times = risk.shown_90, get_times(risk)
    return f"{ninety.mean:,.1f}" if ninety else "–", f"{times[1]:,.1f}" if times else "–"


def tabulate_chosen(answer: Answer) -> list[dict[str, str]]:
    """Tabulate the chosen plans, best first, and then the reference."""
    if not (answer.evacuation and answer.risks):
        return []
    names = PlanNames(answer.evacuation)
    return [
        {"Plan": name, "What it does": names.describe(answer.plans[name])}
        | tabulate_figures(answer, risk)
        for name, risk in answer.risks.by_id.items()
    ]


def tabulate_figures(answer: Answer, risk: Risk) -> dict[str, str]:
    """Give a plan's figures, under the same headings for every plan of a run."""
    objective = answer.objective
    cells = {}
    if risk.tail:
        cells[">Days not\nall safe"] = percent(risk.stranding)
        cells[">People not\nsafe, mean"] = format_people(risk.lost)
        cells[TAIL_HEADING] = format_tail(risk.tail)
    elif any(each.stranding for each in answer.fresh.values()):
        cells[">Days that\nstrand any"] = percent(risk.stranding)
        cells[">Stranded,\non average"] = format_people(risk.lost)
    cells |= tabulate_others(risk, list(answer.fresh.values()))
    if risk.missed is not None:
        cells[">Misses the\ndeadline"] = percent(risk.missed)
    if objective in ("mean", "span"):
        heading = ">Mean time\n(min)" if objective == "mean" else ">Span\n(min)"
        cells[heading] = "–" if risk.mean is None else f"{risk.mean:,.1f}"
    cells[">90% safe\n(min)"], cells[">All safe\n(min)"] = format_times(risk)
    return cells


def tabulate_own(answer: Answer) -> list[dict[str, str]]:
    """Tabulate the planner's own plans, with their days where some had fewer than the chosen."""
    days = {review.days for review in answer.reviews.values()}
    have_fewer = bool(answer.risks and days - {answer.risks.replications})
    return [
        {"Plan": name}
        | tabulate_figures(answer, review.risk)
        | ({">Days\nsimulated": f"{review.days:,}"} if have_fewer else {})
        for name, review in answer.reviews.items()
    ]


def contrast_chosen(answer: Answer) -> list[str]:
    """Say what sets each of a study's chosen plans apart from the best."""
    assert answer.evacuation
    names = PlanNames(answer.evacuation)
    return [
        f"Plan {each.id}: {names.contrast(answer.plans[each.id], answer.best)}."
        for each in answer.result.selected[1:MOST_ASSESSED]
    ]


def describe_peers(answer: Answer) -> list[str]:
    """Name the chosen plans that the first does not clearly beat, and say what the times omit."""
    if (risks := answer.risks) is None:
        return []
    best, *rest = risks.plans
    tolerance = answer.result.tolerance
    peers = [
        risk.id
        for risk in rest
        if risk.id != risks.reference.id and not is_clearly_better(best, risk, tolerance)
        if round(risk.toll - best.toll) <= 0
    ]
    lines = []
    if peers:
        subject = (
            f"Plans {listed(peers)} do"
            if peers[1:]
            else f"{capitalised(refer_to_plan(peers[0]))} does"
        )
        lines.append(
            f"{subject} about as well as the first, or better, so practical reasons may decide."
        )
    if answer.risks and (count := len(answer.risks.plans)) < len(answer.result.selected):
        lines.append(
            f"Only the first {count} of the {len(answer.result.selected):,} chosen plans were "
            "simulated on fresh days. The ranking has them all."
        )
    if any(risk.untimed for risk in answer.fresh.values()):
        lines.append(RARE_NOTE)
    return lines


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
        f"The plan was simulated without each measure in turn, on {worth.replications:,} days. "
        "The table says how much worse it then does. Measures act together, so the figures need "
        "not add up, and several that are each unclear may still matter together."
    )
    if worth.measures[0].by_tail:
        note += " The people are those of the worst 5% of days."
    rows = _list_rows(worth.measures, objective)
    tables = [WorthTable("What each measure is worth", note, rows)]
    for kind in ROAD_KINDS:
        added = worth.added[kind.kind]
        noun = kind.noun
        if len(added) > 1:
            pairs = zip(_ORDINALS, _list_rows(added, objective), strict=False)
            rows = [{"Added": ordinal} | row for ordinal, row in pairs]
            note = f"The plan starts with no {noun}s here, and gets them back one at a time."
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
        name = worth.subject if any(k.kind == worth.kind for k in ROAD_KINDS) else worth.text
        row = {"Measure": name.removesuffix("."), f">{unit} (95%)": amount}
        if loses:
            row[">More people safe (95%)"] = format_saving(*worth.lost)
        rows.append(row | {"Verdict": worth.verdict})
    return rows
