"""The playbook as one HTML page that needs nothing else. The templates escape every value."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Any

from markupsafe import Markup

from evacsel.core.version import __version__
from evacsel.core.words import listed
from evacsel.network.roads import Network
from evacsel.report.estimate.maps import COLOURS, EstimateMap
from evacsel.report.estimate.triggers import describe_trigger
from evacsel.report.html import assumptions
from evacsel.report.html.page import build_handout_context, fill_template, render_template
from evacsel.report.plan_text import write_order
from evacsel.report.playbook.rose import draw_rose
from evacsel.report.playbook.words import PlaybookWords
from evacsel.study.playbook.sheets import PlanSheets, PlaybookDetails

_PLAN_COLOURS = 9  # that style.css has; one more is a grey
_DRAWING = re.compile(r'( id="| href="#)m-(?=(?:minor|major|zones)")')  # no text has a bare quote


def render_playbook_page(details: PlaybookDetails, today: date | None = None) -> str:
    """Render the page as HTML, under a date that is by default the present one."""
    playbook = details.playbook
    colours = {plan: position % _PLAN_COLOURS for position, plan in enumerate(playbook.chosen)}
    shared = {"words": PlaybookWords(playbook), "today": today or date.today()}
    shared |= {"colours": colours | {playbook.reference.id: _PLAN_COLOURS}}
    context = {
        "playbook": playbook,
        "scenario": playbook.home,
        "rose": draw_rose(playbook.entries),
        "sheets": list(_render_sheets(details, shared)),
        "limits": assumptions.list_limits(playbook.home),
        "version": __version__,
    }
    context |= shared | _build_trigger_context(details)
    return render_template("playbook.html", context, playbook.scenarios)


def _build_trigger_context(details: PlaybookDetails) -> dict[str, Any]:
    networks = dict.fromkeys(entry.simulator.network for entry, _ in details.triggers)
    maps = {network: EstimateMap(network) for network in networks}
    zones = list(dict.fromkeys(each.zone for _, own in details.triggers for each in own))
    return {
        "trigger_maps": [(e, maps[e.simulator.network], own) for e, own in details.triggers],
        "networks": list(maps.values()),
        "zone_colours": {zone: position % COLOURS for position, zone in enumerate(zones)},
        "grey": COLOURS,
        "tags": {zone: zone for zone in zones},
        "describe_trigger": describe_trigger,
    }


def _render_sheets(details: PlaybookDetails, shared: dict[str, Any]) -> Iterator[Markup]:
    """Sheets on one network share its drawing, and each further network has ids of its own."""
    networks: list[Network] = []
    for number, sheets in enumerate(details.list_sheets(), start=1):
        context = shared | _build_sheet_context(sheets, number)
        if is_new := context["network"] not in networks:
            networks.append(context["network"])
        html = fill_template("playbook_plan.html", context | {"draws_network": is_new})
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
