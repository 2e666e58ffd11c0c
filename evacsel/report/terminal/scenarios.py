"""Scenarios to go on with, as text: the bundled ones, and one that an import has made."""

from typing import TYPE_CHECKING

from rich.console import RenderableType

from evacsel.core.shell import format_command
from evacsel.core.words import counted
from evacsel.report.formatting import printable
from evacsel.report.json import Json
from evacsel.report.terminal import Unwrapped
from evacsel.report.terminal.tables import add_row, plain_table

if TYPE_CHECKING:
    from evacsel.study.importing import ImportResult


def render_scenarios(listed: Json) -> list[RenderableType]:
    """Render the list of bundled scenarios."""
    table = plain_table("Scenario", "What it is")
    table.columns[0].no_wrap = True
    for scenario in listed["scenarios"]:
        add_row(table, scenario["name"], scenario["description"] or scenario["title"])
    return [table, "", "Run one with `evacsel run NAME`, or give the path of your own TOML file."]


def render_import(result: "ImportResult") -> list[str]:
    """Say what an import assumed and wrote, and what comes next."""
    from evacsel.io.import_context import REVIEW_FILE

    network = result.network
    counts = (
        counted(len(network.nodes), "node"),
        counted(len(network.links), "link"),
        counted(network.people, "person", "people"),
        counted(len(network.sources), "source"),
        counted(len(network.shelters), "shelter"),
    )
    lines = ["Assumed (the flags in brackets change it):"]
    lines += [f"- {assumption}" for assumption in result.assumptions]
    lines += ["", f"Wrote {result.scenario.parent}: {', '.join(counts)}."]
    if (review := result.scenario.with_name(REVIEW_FILE)).exists():
        lines.append(f"What was changed or doubted is in {review}, which opens in a GIS.")
    if result.ready:
        lines.append(f"Next: {format_command('evacsel', 'check', result.scenario)}")
    return [Unwrapped(printable(line)) for line in lines]
