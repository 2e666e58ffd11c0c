"""The whole page: what its templates are given, and how they write it."""

from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from evacsel.analysis.estimates import get_stranding_chance
from evacsel.analysis.plan_details import PlanDetails
from evacsel.analysis.relief import ADDED_CAPACITY
from evacsel.analysis.run_summary import RunSummary
from evacsel.core.files import write_text
from evacsel.core.version import __version__
from evacsel.network.place_names import PlaceNames
from evacsel.report import choice_text, comparison_text, hazard_text, summary_text
from evacsel.report.answer_text import name_baseline
from evacsel.report.formatting import capitalised, counted, format_time, listed, percent, printable
from evacsel.report.html import assumptions, directions
from evacsel.report.html.charts import IntervalAxis, build_curve_chart
from evacsel.report.html.fitting import MAP_SIZE
from evacsel.report.html.front_page import build_front_page
from evacsel.report.html.handouts import Handouts
from evacsel.report.html.map import Atlas
from evacsel.report.html.maps import MapSet
from evacsel.report.objective import describe_objective
from evacsel.report.own_plans_text import count_unreviewed, explain_loss
from evacsel.report.place_text import name_bottleneck
from evacsel.report.plan_names import PlanNames, is_town, refer_to_plan
from evacsel.report.plan_text import write_order
from evacsel.report.what_if_text import tabulate_what_ifs
from evacsel.report.worth_text import tabulate_worth
from evacsel.selection.catalog import find_entry
from evacsel.study.report import ReportData

RUNNERS_UP = 5  # left out, but shown beside the chosen
MOST_RANKED = 2000
MOST_ZONE_MAPS = 24


def write_report(data: ReportData, path: Path) -> None:
    """Write the page to a file."""
    write_text(path, render_report(data))


def render_report(data: ReportData, today: date | None = None) -> str:
    """Render the page as HTML, under a date that is by default the present one."""
    summary = data.summary
    result = summary.result
    scenario = summary.problem.scenario
    shown = result.alternatives[: min(len(result.selected) + RUNNERS_UP, MOST_RANKED)]
    sureness = [
        choice_text.describe_confidence(scenario, result),
        choice_text.describe_confirmation(scenario, result),
        choice_text.describe_ending(scenario, result),
        *choice_text.describe_ties(scenario, result),
    ]
    context: dict[str, Any] = {
        "scenario": scenario,
        "result": result,
        "today": today or date.today(),
        "objective": describe_objective(scenario),
        "policy": find_entry(result.policy).title,
        "front": build_front_page(summary, data.details, data.ranked),
        "shown": shown,
        "others": result.alternatives[len(shown) : MOST_RANKED],
        "chosen": {estimate.id for estimate in result.selected},
        "intervals": IntervalAxis(shown, describe_objective(scenario)),
        "strands": any(map(get_stranding_chance, result.alternatives)),
        "lost_headings": ("Not all safe", "Mean not safe")
        if choice_text.has_hazard(scenario)
        else ("Strands anyone", "Mean stranded"),
        "sureness": list(filter(None, sureness)) if data.ranked else [],
        "stranding_note": choice_text.explain_losses(scenario),
        "risks": summary.risks,
        "assumptions": assumptions.list_assumptions(data),
        "limits": assumptions.list_limits(scenario),
        "command": assumptions.build_command(summary.problem, result),
        "version": __version__,
    }
    if data.details:
        context |= _build_plan_context(summary, data.details)
    return _environment().get_template("report.html").render(context)


def _build_plan_context(summary: RunSummary, details: PlanDetails) -> dict[str, Any]:
    evacuation = summary.evacuation
    assert evacuation
    assert summary.risks
    plans = {name: summary.plans[name] for name in details.outcomes}
    best = plans[summary.risks.plans[0].id]
    handouts = Handouts(evacuation, best, details, summary.risks.plans[0])
    titles = {name: capitalised(refer_to_plan(name)) for name in plans}
    titles[summary.risks.reference.id] = name_baseline(summary)
    reviews = summary.briefing.reviews if summary.briefing else {}
    return {
        "summary": summary,
        "network": evacuation.network,
        "model": evacuation.model,
        "is_town": is_town(evacuation),
        "details": details,
        "plans": plans,
        "names": PlanNames(evacuation),
        "best": best,
        "best_phrase": refer_to_plan(best.id),
        "reference": plans[summary.risks.reference.id],
        "reference_phrase": summary_text.name_reference(summary.risks),
        "reference_name": name_baseline(summary).lower(),
        "zone_cards": handouts.list_zone_cards(),
        "posts": handouts.list_posts(),
        "losses": hazard_text.tabulate_risks(summary.risks),
        "worth_tables": tabulate_worth(summary.worth, describe_objective(summary.problem.scenario)),
        "chosen_rows": comparison_text.tabulate_chosen(summary),
        "peers": comparison_text.describe_peers(summary),
        "own_rows": [
            {"Plan": name}
            | comparison_text.tabulate_figures(summary, review.risk)
            | {"Against the best plan": explain_loss(summary, name)}
            for name, review in reviews.items()
        ],
        "rare_note": comparison_text.RARE_NOTE,
        "unreviewed": count_unreviewed(summary),
        "what_if_rows": tabulate_what_ifs(summary, details.what_ifs),
        "robustness": summary.robustness,
        "maps": MapSet(evacuation, details),
        "atlas": Atlas(evacuation, details, plans, summary.problem.scenario.credits, titles),
        "map_size": MAP_SIZE,
        "most_zone_maps": MOST_ZONE_MAPS,
        "added_capacity": ADDED_CAPACITY,
        "name_bottleneck": partial(name_bottleneck, PlaceNames(evacuation.network)),
        "summary_text": summary_text,
        "hazard_text": hazard_text,
        "directions": directions,
        "format_time": format_time,
        "write_order": write_order,
        "build_curve_chart": build_curve_chart,
    }


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("evacsel.report.html"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=_format_value,
    )
    environment.filters |= {
        "counted": counted,
        "listed": listed,
        "percent": percent,
        "capitalised": capitalised,
        "date": lambda day: f"{day.day} {day:%B %Y}",
        "minutes": lambda value: "–" if value is None else f"{value:,.1f}",
        "whole": lambda number: f"{number:,.0f}",
    }
    return environment


def _format_value(value: object) -> object:
    if type(value) is str:  # and not markup that a macro made
        # A file's name on the command line can hold bytes that are no text.
        return printable(value).encode(errors="replace").decode()
    return f"{value:.1f}".removesuffix(".0") if isinstance(value, float) else value
