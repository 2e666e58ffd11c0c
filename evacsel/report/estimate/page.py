"""The estimate as one HTML page that needs nothing else. The template escapes every value."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from evacsel.core.files import write_text
from evacsel.core.version import __version__
from evacsel.core.words import counted
from evacsel.report.estimate import tables, words
from evacsel.report.estimate.maps import COLOURS, EstimateMap
from evacsel.report.estimate.triggers import describe_trigger, name_case
from evacsel.report.formatting import letter
from evacsel.report.html.page import render_template
from evacsel.study.estimate.last_order import LastSafeOrder
from evacsel.study.estimate.results import ScenarioEstimate, TimeEstimate
from evacsel.study.estimate.triggers import Trigger

NUMBERED = 15  # neighbourhoods that have a number on the map
_LONGEST_TAG = 22  # characters. Zones with longer names go by numbers on the maps
# The table's single words have a key beside them, which the map has not.
_ON_THE_MAP = {
    "never_safe": "no safe order",
    "unsafe_road": "unsafe road",
    "no_limit": "any minute",
    "not_reached": "not reached",
}


def write_estimate_page(estimate: TimeEstimate, path: Path) -> None:
    """Write the page to a file."""
    write_text(path, render_estimate_page(estimate))


def render_estimate_page(estimate: TimeEstimate) -> str:
    """Render the page as HTML."""
    first = estimate.scenarios[0]
    view = EstimateMap(first.network)
    measures = tables.list_quantities(estimate)
    zones = tables.list_zones(estimate)
    told = tables.list_told(estimate)
    tags = {zone: zone for zone in zones}  # what each is called on the maps
    if max(map(len, zones)) > _LONGEST_TAG:
        tags = {zone: f"#{number}" for number, zone in enumerate(zones, start=1)}
    context = {
        "estimate": estimate,
        "first": first,
        "words": words,
        "letter": letter,
        "counted": counted,
        "zones": zones,
        "names": tables.list_row_names(estimate),
        "measures": measures,
        "single_columns": tables.list_single_columns(measures),
        "credits": dict.fromkeys(
            text for each in estimate.scenarios for text in each.scenario.credits
        ),
        "marks": tables.MARKS,
        "colours": {zone: position % COLOURS for position, zone in enumerate(told)},
        "grey": COLOURS,
        "view": view,
        "tags": tags,
        "hazard_maps": [
            (position, view if each.network == first.network else EstimateMap(each.network), texts)
            for position, each in enumerate(estimate.scenarios)
            if (texts := _label_orders(each, tags))
        ],
        "trigger_maps": list(_list_trigger_maps(estimate)),
        "describe_trigger": describe_trigger,
        "ways_out": tables.list_ways_out(estimate),
        "numbered": NUMBERED,
        "version": __version__,
    }
    return render_template("estimate.html", context, [each.scenario for each in estimate.scenarios])


def _list_trigger_maps(estimate: TimeEstimate) -> Iterator[tuple[int, str, list[Trigger]]]:
    """Each scenario's position with each of its hazard's cases, and the triggers in that case."""
    for position, column in enumerate(estimate.scenarios):
        for _, alike in groupby(column.triggers or (), key=lambda trigger: trigger.case):
            triggers = list(alike)
            yield position, name_case(triggers[0]), triggers


def _label_orders(column: ScenarioEstimate, tags: dict[str, str]) -> dict[str, str]:
    """For each zone that is told to leave ahead of a hazard, its name and last safe order."""

    def describe(order: LastSafeOrder) -> str:
        words = _ON_THE_MAP.get(order.status) if order.minute is None else None
        return words or tables.format_order(order)

    return {
        zone.id: f"{tags[zone.id]}: {describe(zone.last_safe_order)}"
        for zone in column.zones
        if column.model.hazard and zone.ordered
    }
