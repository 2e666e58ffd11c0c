"""The playbook as one HTML page that needs nothing else. The templates escape every value."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Any

from markupsafe import Markup

from evacsel.core.version import __version__
from evacsel.core.words import listed
from evacsel.network.roads import Network
from evacsel.report.html import assumptions
from evacsel.report.html.page import build_handout_context, render_template
from evacsel.report.plan_text import write_order
from evacsel.report.playbook.rose import draw_rose
from evacsel.report.playbook.words import PlaybookWords
from evacsel.study.playbook.sheets import PlanSheets, PlaybookDetails

_COLOURS = 9  # that style.css has; one more is a grey
_DRAWING = re.compile(r'( id="| href="#)m-(?=(?:minor|major|zones)")')  # no text has a bare quote


def render_playbook_page(details: PlaybookDetails, today: date | None = None) -> str:
    """Render the page as HTML, under a date that is by default the present one."""
    playbook = details.playbook
    colours = {plan: position % _COLOURS for position, plan in enumerate(playbook.chosen)}
    shared = {"words": PlaybookWords(playbook), "today": today or date.today()}
    shared |= {"colours": colours | {playbook.reference.id: _COLOURS}}
    context = {
        "playbook": playbook,
        "scenario": playbook.home,
        "rose": draw_rose(playbook.entries),
        "sheets": list(_render_sheets(details, shared)),
        "limits": assumptions.list_limits(playbook.home),
        "credits": dict.fromkeys(text for each in playbook.scenarios for text in each.credits),
        "version": __version__,
    }
    return render_template("playbook.html", shared | context)


def _render_sheets(details: PlaybookDetails, shared: dict[str, Any]) -> Iterator[Markup]:
    """Sheets on one network share its drawing, and each further network has ids of its own."""
    networks: list[Network] = []
    for number, sheets in enumerate(details.list_sheets(), start=1):
        context = shared | _build_sheet_context(sheets, number)
        if is_new := context["network"] not in networks:
            networks.append(context["network"])
        html = render_template("playbook_plan.html", context | {"draws_network": is_new})
        yield Markup(_DRAWING.sub(rf"\1m{networks.index(context['network'])}-", html))


def _build_sheet_context(sheets: PlanSheets, number: int) -> dict[str, Any]:
    context = build_handout_context(sheets)
    plan = sheets.best
    cases = listed([case.title for case in sheets.cases], 4)
    return context | {
        "anchor": f"plan-{number}-",
        "scenario": sheets.scenario,
        "best_phrase": f"{context['best_phrase']}, for {cases}",
        "order": write_order(context["network"], plan, sheets.outcome),
        "leaves_closures_out": any(case.shut != sheets.case.shut for case in sheets.cases),
    }
