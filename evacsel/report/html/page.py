"""The whole page: what its templates are given, and how they write it."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from evacsel.analysis.bottlenecks import ADDED_CAPACITY
from evacsel.analysis.estimates import get_stranding_chance
from evacsel.analysis.models import get_abilities
from evacsel.core.files import write_text
from evacsel.core.version import __version__
from evacsel.core.words import capitalised, counted, listed
from evacsel.network.place_names import PlaceNames
from evacsel.report import answer_text, choice_text, comparison_text, group_text, hazard_text
from evacsel.report.answer_text import get_model_words
from evacsel.report.case_text import retitle
from evacsel.report.comparison_text import tabulate_worth
from evacsel.report.formatting import format_people, format_time, percent, printable
from evacsel.report.gain_text import describe_figures, describe_gain
from evacsel.report.html import assumptions, directions
from evacsel.report.html.charts import IntervalAxis, build_curve_chart
from evacsel.report.html.fitting import MAP_SIZE
from evacsel.report.html.front_page import build_front_page
from evacsel.report.html.handouts import Handouts
from evacsel.report.html.map import Atlas
from evacsel.report.html.right_to_left import isolate_names
from evacsel.report.html.template_cache import TemplateCache
from evacsel.report.html.widths import NARROW, WIDE, fit_tables
from evacsel.report.objective import describe_objective
from evacsel.report.own_plans_text import count_unreviewed, explain_loss
from evacsel.report.place_text import name_bottleneck
from evacsel.report.plan_names import PlanNames, is_town, refer_to_plan
from evacsel.report.plan_text import write_order
from evacsel.report.sides_text import describe_hazard_side, tabulate_sides
from evacsel.report.what_if_text import tabulate_what_ifs
from evacsel.scenario.scenario import Scenario
from evacsel.selection.catalog import find_entry
from evacsel.study.answer import Answer

RUNNERS_UP = 5  # left out, but shown beside the chosen
MOST_RANKED = 2000


def write_report(answer: Answer, path: Path) -> None:
    """Write the page to a file."""
    write_text(path, render_report(answer))


def write_order_page(sheets: Answer, notes: Sequence[str], path: Path) -> None:
    """Write one plan's order and its cards, with `notes` on how it stands among the others."""
    assert sheets.evacuation
    context = build_handout_context(sheets) | {
        "scenario": retitle(sheets.scenario),
        "today": date.today(),
        "version": __version__,
        "what": PlanNames(sheets.evacuation).describe(sheets.best),
        "cautions": answer_text.list_cautions(sheets),
        "notes": [describe_gain(sheets), *notes],
        "figures": describe_figures(sheets),
        "basis": [answer_text.describe_doubt(sheets), describe_hazard_side(sheets)],
        "order": write_order(sheets.evacuation.network, sheets.best, sheets.outcome),
    }
    write_text(path, render_template("order.html", context, [sheets.scenario]))


def render_report(answer: Answer, today: date | None = None) -> str:
    """Render the page as HTML, under a date that is by default the present one."""
    if not answer.assessed:  # the page gives the best so far in full
        answer = Answer(answer.problem, answer.result, answer.work, assess=True)
    result = answer.result
    scenario = answer.scenario
    shown = result.alternatives[: min(len(result.selected) + RUNNERS_UP, MOST_RANKED)]
    sureness = [
        choice_text.describe_confidence(scenario, result),
        choice_text.describe_confirmation(scenario, result),
        choice_text.describe_ending(scenario, result),
        *choice_text.describe_ties(scenario, result),
    ]
    context: dict[str, Any] = {
        "scenario": retitle(scenario),
        "result": result,
        "today": today or date.today(),
        "objective": describe_objective(scenario),
        "policy": find_entry(result.policy).title,
        "front": build_front_page(answer),
        "shown": shown,
        "others": result.alternatives[len(shown) : MOST_RANKED],
        "chosen": {estimate.id for estimate in result.selected},
        "intervals": IntervalAxis(shown, describe_objective(scenario)),
        "strands": any(map(get_stranding_chance, result.alternatives)),
        "lost_headings": ("Not all safe", "Mean not safe")
        if choice_text.has_hazard(scenario)
        else ("Strands anyone", "Mean stranded"),
        "sureness": list(filter(None, sureness)) if answer.ranked else [],
        "stranding_note": choice_text.explain_losses(scenario),
        "risks": answer.risks,
        "assumptions": assumptions.list_assumptions(answer.problem),
        "limits": assumptions.list_limits(scenario),
        "command": assumptions.build_command(answer.problem, result),
        "version": __version__,
    }
    if answer.assessed:
        context |= _build_plan_context(answer)
    return render_template("report.html", context, [scenario])


def build_handout_context(answer: Answer) -> dict[str, Any]:
    """Gather what handouts.html reads, which a playbook's page has for each of its plans."""
    evacuation = answer.evacuation
    assert evacuation
    assert answer.risks
    handouts = Handouts(evacuation, answer.best, answer)
    titles = {name: capitalised(refer_to_plan(name)) for name in answer.outcomes}
    titles[answer.risks.reference.id] = get_model_words(answer).baseline
    return {
        "answer": answer,
        "network": evacuation.network,
        "best": answer.best,
        "best_phrase": refer_to_plan(answer.best.id),
        "zone_cards": handouts.list_zone_cards(),
        "posts": handouts.list_posts(),
        "fleet_lines": handouts.describe_fleets(),
        "driver_cards": handouts.list_driver_cards(),
        "atlas": Atlas(answer, titles),
        "map_size": MAP_SIZE,
        "directions": directions,
        "anchor": "",  # begins the ids of its sections
    }


def _build_plan_context(answer: Answer) -> dict[str, Any]:
    evacuation = answer.evacuation
    assert evacuation
    assert answer.risks
    plans = {name: answer.plans[name] for name in answer.outcomes}
    return build_handout_context(answer) | {
        "model": evacuation.model,
        "is_town": is_town(evacuation),
        "words": get_model_words(answer),
        "abilities": get_abilities(evacuation.model),
        "plans": plans,
        "names": PlanNames(evacuation),
        "posted": [measure for plan in plans.values() for measure in plan.posts.values()],
        "reference": plans[answer.risks.reference.id],
        "losses": hazard_text.tabulate_risks(answer.risks),
        "sides": tabulate_sides(answer.other_sides),
        "worth_tables": tabulate_worth(answer.worth, describe_objective(answer.scenario)),
        "chosen_rows": comparison_text.tabulate_chosen(answer),
        "peers": comparison_text.describe_peers(answer),
        "own_rows": [
            row | {"Against the best plan": explain_loss(answer, row["Plan"])}
            for row in comparison_text.tabulate_own(answer)
        ],
        "rare_note": comparison_text.RARE_NOTE,
        "unreviewed": count_unreviewed(answer),
        "what_if_rows": tabulate_what_ifs(answer),
        "robustness": answer.robustness,
        "added_capacity": ADDED_CAPACITY,
        "name_bottleneck": partial(name_bottleneck, PlaceNames(evacuation.network)),
        "answer_text": answer_text,
        "hazard_text": hazard_text,
        "group_text": group_text,
        "format_time": format_time,
        "write_order": write_order,
        "build_curve_chart": build_curve_chart,
    }


def render_template(name: str, context: dict[str, Any], scenarios: Iterable[Scenario]) -> str:
    """Render a whole page, which has the names of these scenarios."""
    return isolate_names(fit_tables(fill_template(name, context)), scenarios)


def fill_template(name: str, context: dict[str, Any]) -> str:
    """Fill in a template, with every value escaped."""
    environment = Environment(
        loader=PackageLoader("evacsel.report.html"),
        bytecode_cache=TemplateCache(),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=_format_value,
    )
    environment.globals |= {"WIDE": WIDE, "NARROW": NARROW}
    environment.filters |= {
        "counted": counted,
        "listed": listed,
        "percent": percent,
        "capitalised": capitalised,
        "date": lambda day: f"{day.day} {day:%B %Y}",
        "minutes": lambda value: "–" if value is None else f"{value:,.1f}",
        "people": format_people,
        "whole": lambda number: f"{number:,.0f}",
    }
    return environment.get_template(name).render(context)


def _format_value(value: object) -> object:
    if type(value) is str:  # and not markup that a macro made
        # A file's name on the command line can hold bytes that are no text.
        return printable(value).encode(errors="replace").decode()
    return f"{value:.1f}".removesuffix(".0") if isinstance(value, float) else value
