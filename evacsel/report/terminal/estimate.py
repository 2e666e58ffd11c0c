"""The evacuation time estimate, as tables that fit 80 columns."""

from collections.abc import Sequence

from rich.console import RenderableType
from rich.table import Table

from evacsel.core.words import counted
from evacsel.report.estimate import words
from evacsel.report.estimate.tables import (
    MARKS,
    Column,
    Quantity,
    list_quantities,
    list_row_names,
    list_single_columns,
    list_ways_out,
)
from evacsel.report.formatting import letter
from evacsel.report.terminal.tables import add_row, bold, plain, plain_table
from evacsel.study.estimate.results import TimeEstimate

_WIDTH = 80
_MOST_SCENARIOS = 6  # side by side
_MOST_WAYS_OUT = 10


def render_estimate(estimate: TimeEstimate) -> list[RenderableType]:
    """Render one table for one scenario, or else a table of zones by scenarios for each figure."""
    names = list_row_names(estimate)
    quantities = list_quantities(estimate)
    parts: list[RenderableType] = [_render_key(estimate), plain(words.describe_scope(estimate))]
    for caution in words.list_cautions(estimate):
        parts += ["", bold(caution)]
    if len(estimate.scenarios) == 1:
        parts += ["", _build_table(names, list_single_columns(quantities))]
    else:
        for quantity in quantities:
            parts += _render_quantity(names, quantity)
    for notes in (words.list_time_notes(estimate), words.list_order_notes(estimate)):
        if notes:
            parts += ["", *map(plain, notes)]
    return [*parts, "", *_render_ways_out(estimate)]


def _render_key(estimate: TimeEstimate) -> RenderableType:
    first = estimate.scenarios[0]
    if len(estimate.scenarios) == 1:
        return bold(f"{first.scenario.title}: {words.describe_setting(first)}")
    key = plain_table("", "Scenario", "Setting")
    for position, column in enumerate(estimate.scenarios):
        name = f"{column.scenario.title} ({column.scenario.name})"
        add_row(key, letter(position), name, words.describe_setting(column))
    return key


def _render_quantity(names: Sequence[str], quantity: Quantity) -> list[RenderableType]:
    columns = quantity.list_columns()
    parts: list[RenderableType] = ["", bold(quantity.title)]
    for first in range(0, len(columns), _MOST_SCENARIOS):
        parts.append(_build_table(names, columns[first : first + _MOST_SCENARIOS]))
    return parts


def _build_table(names: Sequence[str], columns: Sequence[Column]) -> Table:
    aligned = dict(_align(heading, cells) for heading, cells in columns)
    table = plain_table("Zone", *(f">{heading}" for heading in aligned))
    used = 0
    for column, (heading, cells) in zip(table.columns[1:], aligned.items(), strict=True):
        column.width = max(map(len, [*cells, *heading.split(" ")]))
        used += column.width + 2
    table.columns[0].max_width = max(12, _WIDTH - used)
    for name, *cells in zip(names, *aligned.values(), strict=True):
        if any(cell.strip() for cell in cells):
            add_row(table, name, *cells)
    return table


def _align(heading: str, cells: list[str]) -> tuple[str, list[str]]:
    """Leave room after each figure for the marks of the others, so that digits line up."""
    marks = [len(cell) - len(cell.rstrip(MARKS)) for cell in cells]
    padded = [cell + "\u00a0" * (max(marks) - own) for cell, own in zip(cells, marks, strict=True)]
    return heading + "\u00a0" * max(marks), padded


def _render_ways_out(estimate: TimeEstimate) -> list[RenderableType]:
    rows = list_ways_out(estimate)
    parts: list[RenderableType] = [bold(words.describe_one_way_out(estimate))]
    if rows:
        table = plain_table(">People", "Depend on", "Zone")
        table.columns[1].max_width = 40
        table.columns[2].max_width = 28
        for row in rows[:_MOST_WAYS_OUT]:
            add_row(table, *row)
        parts.append(table)
    if rest := len(rows[_MOST_WAYS_OUT:]):
        parts.append(f"--report and --json have the other {counted(rest, 'neighbourhood')}.")
    return parts
