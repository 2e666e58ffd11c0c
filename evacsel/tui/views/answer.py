"""A town's answer, what has changed since the run before, and the order."""

from dataclasses import dataclass

from textual.app import ComposeResult
from textual.containers import Horizontal, VerticalScroll
from textual.content import Content
from textual.widgets import Static

from evacsel.analysis.estimates import PlanFigures
from evacsel.report.formatting import format_people, percent
from evacsel.tui.events import RunProgress
from evacsel.tui.state import RunState
from evacsel.tui.views.view import View, add_title, format_minutes
from evacsel.tui.what_if import WhatIf
from evacsel.tui.widgets.map.labels import SPOT_STYLE
from evacsel.tui.widgets.map.road_map import Overlay, RoadMap
from evacsel.tui.widgets.text import join_lines, styled, update_if_changed

_BLANK = Content("")


@dataclass(frozen=True)
class ChangedFigure:
    """One row of the comparison."""

    label: str
    before: str
    now: str
    difference: str = ""  # with its sign


def describe_run(what_if: WhatIf, answer: RunProgress) -> str:
    """Say in a line what was asked of a run, and which plan was best."""
    return f"{what_if.describe() or 'no changes'}. Best: {answer.name}."


def list_changes(before: RunProgress, now: RunProgress) -> list[ChangedFigure]:
    """Set the figures of each run's best plan beside the other's."""
    old, new = (answer.figures[answer.best] for answer in (before, now))
    old_free, new_free = (answer.figures[answer.reference] for answer in (before, now))
    baseline = f"  {now.baseline}"
    has_plan = before.best != before.reference or now.best != now.reference
    rows = []
    if any(figures.lost for figures in (old, new, old_free, new_free)):
        rows.append(_compare_people("People not safe", old, new))
        if has_plan:
            rows.append(_compare_people(baseline, old_free, new_free))
        rows.append(
            ChangedFigure("Days not all safe", percent(old.stranding), percent(new.stranding))
        )
    if old.safe_100 is not None or new.safe_100 is not None:
        rows.append(_compare_minutes("90% safe", old.safe_90, new.safe_90))
        rows.append(_compare_minutes("All safe", old.safe_100, new.safe_100))
        if has_plan:
            rows.append(_compare_minutes(baseline, old_free.safe_100, new_free.safe_100))
    return rows


def _compare_minutes(label: str, before: float | None, now: float | None) -> ChangedFigure:
    difference = "" if before is None or now is None else _format_difference(before, now)
    return ChangedFigure(label, format_minutes(before), format_minutes(now), difference)


def _compare_people(label: str, before: PlanFigures, now: PlanFigures) -> ChangedFigure:
    difference = _format_difference(before.lost, now.lost)
    return ChangedFigure(label, format_people(before.lost), format_people(now.lost), difference)


def _format_difference(before: float, now: float) -> str:
    """Of the figures as they are shown, so that a reader's own subtraction agrees."""
    difference = round(now, 1) - round(before, 1)
    return f"{difference:+,.1f}" if difference else ""


class AnswerView(View):
    """The first tab on a town."""

    needs_result = False

    def compose(self) -> ComposeResult:
        with Horizontal():
            with VerticalScroll():
                yield Static()
            yield add_title(RoadMap(), "Map: press 2 to play it", "extra")

    def redraw(self) -> None:
        state = self.state
        update_if_changed(self.query_one(Static), join_lines(_write(state)))
        overlay = Overlay(picked=tuple(k for road in state.what_if.closed for k in road.links))
        if state.answer and (details := state.request_details(state.answer.best)):
            overlay = Overlay(details[0], spots=state.spots)
        self.query_one(RoadMap).show(state.network_map, overlay)


def _write(state: RunState) -> list[Content]:
    answer = state.answer
    before = state.before
    if answer is None:
        return _write_waiting(state)
    lines = [styled(answer.lead[0], "bold chosen"), *map(styled, answer.lead[1:])]
    orders = list(map(styled, answer.orders))
    if before:
        lines += [
            _BLANK,
            *_tabulate(list_changes(before.answer, answer)),
            styled("Before: ", "bold") + styled(describe_run(before.what_if, before.answer)),
            styled("Now: ", "bold") + styled(describe_run(state.what_if, answer)),
        ]
        orders = _compare_orders(before.answer.orders, answer.orders)
    lines += [_BLANK, styled("The order", "bold road"), *orders]
    if answer.groups:
        lines += [_BLANK, styled("By group", "bold road"), *map(styled, answer.groups)]
    if state.spots:
        lines += [_BLANK, styled("Bottlenecks", "bold road")]
        lines += [styled(s.letter, SPOT_STYLE) + styled(f" {s.place}") for s in state.spots]
    if state.opened and state.opened.warnings:
        lines += [_BLANK, styled("Warnings", "bold road")]
        lines += [styled(warning, "doubt") for warning in state.opened.warnings]
    return lines


def _write_waiting(state: RunState) -> list[Content]:
    if "run" in state.failures or "backend" in state.failures:
        note = "There is no answer."
    elif state.result:
        note = "The plans are being compared. The answer will stand here."
        if state.paused and not state.result.finished:
            note = "The plans have not all been compared yet. Press space to go on."
    elif state.town and state.town.searches:
        note = "Searching for plans takes minutes on a large town, the first time. q stops it."
    else:
        note = "Getting ready."
    lines = [styled(note, "muted")]
    if before := state.before:
        heading = f"Before, with {before.what_if.describe() or 'no changes'}"
        lines += [_BLANK, styled(heading, "bold road"), *map(styled, before.answer.lead)]
    return lines


def _tabulate(changes: list[ChangedFigure]) -> list[Content]:
    def pad(label: str, before: str, now: str) -> str:
        return f"{label:18}{before:>12}{now:>12}"

    lines = [styled(f"{pad('What changed', 'Before', 'Now')}{'Change':>10}", "bold road")]
    for change in changes:
        style = "bold danger" if change.difference.startswith("+") else "bold chosen"
        figures = styled(pad(change.label, change.before, change.now))
        lines.append(figures + styled(f"{change.difference:>10}", style))
    return lines


def _compare_orders(before: tuple[str, ...], now: tuple[str, ...]) -> list[Content]:
    if before == now:
        return [styled("It is as it was.", "muted"), *map(styled, now)]
    lines = [
        styled(f"     {line}") if line in before else styled("new  ", "bold other") + styled(line)
        for line in now
    ]
    return [*lines, *(styled(f"was  {line}", "muted") for line in before if line not in now)]
