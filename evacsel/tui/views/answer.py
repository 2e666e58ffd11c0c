"""A town's answer, how a what-if differs from the baseline, and the order."""

from dataclasses import dataclass

from textual.app import ComposeResult
from textual.containers import Horizontal, VerticalScroll
from textual.content import Content
from textual.widgets import Static

from evacsel.analysis.estimates import PlanFigures
from evacsel.network.plans.kinds import AMENDED
from evacsel.report.formatting import format_people, percent
from evacsel.study.counterparts import find_counterpart
from evacsel.tui.events import RunProgress, SummaryBlock
from evacsel.tui.state import RunState
from evacsel.tui.views.view import View, add_title, format_minutes
from evacsel.tui.widgets.map.labels import SPOT_STYLE
from evacsel.tui.widgets.map.road_map import Overlay, RoadMap
from evacsel.tui.widgets.text import join_lines, styled, update_if_changed

_BLANK = Content("")
_TITLE = len("evacsel    What if: ")
_LONG_ORDER = 300  # characters


@dataclass(frozen=True)
class ChangedFigure:
    """One row of the comparison."""

    label: str
    before: str
    now: str
    difference: str = ""  # with its sign


def list_changes(baseline: RunProgress, now: RunProgress) -> list[ChangedFigure]:
    """Set a what-if's figures beside the baseline's: of each one's best plan, and of others."""
    pairs = {"": (baseline.best, now.best)}
    if (kept := find_counterpart(baseline.best, now.figures)) and kept != now.best:
        pairs["  Baseline's order"] = baseline.best, kept
    if baseline.best != baseline.reference or now.best != now.reference:
        pairs[f"  {now.no_plan}"] = baseline.reference, now.reference
    figures = {label: (baseline.figures[a], now.figures[b]) for label, (a, b) in pairs.items()}
    old, new = figures[""]
    rows = []
    if any(each.lost for pair in figures.values() for each in pair):
        rows += [_compare_people(k or "People not safe", *pair) for k, pair in figures.items()]
        days = percent(old.stranding), percent(new.stranding)
        rows.append(ChangedFigure("Days not all safe", *days))
    if old.safe_100 is not None or new.safe_100 is not None:
        rows.append(_compare_minutes("90% safe", old.safe_90, new.safe_90))
        rows += [
            _compare_minutes(label or "All safe", one.safe_100, other.safe_100)
            for label, (one, other) in figures.items()
        ]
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

    needs_result = is_about_picked = False

    def compose(self) -> ComposeResult:
        with Horizontal():
            with VerticalScroll():
                yield Static()
            yield add_title(RoadMap(), "Map: press 2 to play it", "extra")

    def redraw(self) -> None:
        state = self.state
        lines = _write(state)
        changes = state.what_if.describe()
        if changes and state.town and len(state.town.title + changes) > self.size.width - _TITLE:
            lines.insert(0, styled(f"What if: {changes}.", "doubt"))  # the title has no room for it
        update_if_changed(self.query_one(Static), join_lines(lines))
        overlay = Overlay(picked=tuple(k for road in state.what_if.closed for k in road.links))
        if state.answer and (details := state.request_details(state.answer.best)):
            overlay = Overlay(details[0], spots=state.spots)
        self.query_one(RoadMap).show(state.network_map, overlay)


def _write(state: RunState) -> list[Content]:
    answer = state.answer
    if answer is None:
        return _write_waiting(state)
    lines = [styled(answer.headline, "bold chosen"), *(styled(c, "doubt") for c in answer.cautions)]
    blocks = {name: _write_block(block) for name, block in answer.summary.items()}
    order = blocks.pop("order", [])
    in_hand = []
    if baseline := state.baseline:
        recommended = {"The baseline's order": baseline.answer}
        if state.last and state.last.answer.best != baseline.answer.best:
            recommended["The order last recommended"] = state.last.answer
        in_hand = [find_counterpart(each.best, answer.figures) for each in recommended.values()]
        lines = [
            *_tabulate(list_changes(baseline.answer, answer)),
            *(_describe_fate(title, earlier, answer) for title, earlier in recommended.items()),
            styled(_advise(state), "road"),
            _BLANK,
            *lines,
        ]
        if baseline.answer.orders == answer.orders:
            order.insert(2, styled("It is the same as the baseline's.", "muted"))
        else:
            order[2:] = _compare_orders(baseline.answer.orders, answer.orders)
    gain = [*blocks.pop("gain", []), *_write_own_plan(state, answer, in_hand)]
    is_long = sum(map(len, order)) > _LONG_ORDER  # it would push the gain out of sight
    lines += gain + order if is_long else order + gain
    lines += blocks.pop("at-risk", [])
    if answer.groups:
        lines += [_BLANK, styled("By group", "bold road"), *map(styled, answer.groups)]
    if state.spots:
        lines += [_BLANK, styled("Bottlenecks", "bold road")]
        lines += [styled(s.letter, SPOT_STYLE) + styled(f" {s.place}") for s in state.spots]
    lines += [line for block in blocks.values() for line in block]
    more = "each measure's worth" if state.town and state.town.has_measures else "the ranges"
    lines += [_BLANK, styled(f"Tab 7 has {more}, and how the choice holds.", "muted")]
    if state.opened and state.opened.warnings:
        lines += [_BLANK, styled("Warnings", "bold road")]
        lines += [styled(warning, "doubt") for warning in state.opened.warnings]
    return lines


def _write_block(block: SummaryBlock) -> list[Content]:
    """A blank line, the heading, and then the lines, with the table after the first."""
    lines = [
        styled(f"{lead} " if lead and text else lead, "bold") + styled(text)
        for lead, text in block.lines
    ]
    widths = [max(map(len, column)) for column in zip(*block.table, strict=True)]
    table = [
        styled(
            f"  {name:{widths[0]}}  {own:>{widths[1]}}  {other:>{widths[2]}}", "muted" * (not name)
        )
        for name, own, other in block.table
    ]
    return [_BLANK, styled(block.heading, "bold road"), *lines[:1], *table, *lines[1:]]


def _write_own_plan(state: RunState, answer: RunProgress, told: list[str]) -> list[Content]:
    """Say how the planner's closest plan lost, besides those that have been told of."""
    own = [name for name in answer.reasons if name not in (*told, answer.best)]
    if not own:
        return []
    heading = "Your closest plan (tab 3 has the others)" if own[1:] else "Your plan"
    reason = styled(f"{state.name(own[0])}: ", "bold") + styled(answer.reasons[own[0]])
    return [_BLANK, styled(heading, "bold road"), reason]


def _describe_fate(title: str, earlier: RunProgress, now: RunProgress) -> Content:
    """Say how an earlier run's best plan does under the what-if."""
    name = find_counterpart(earlier.best, now.figures)
    if not name:
        return styled(title, "bold") + styled(" does not fit these changes.")
    fate = " is still the best."
    if name != now.best:
        verdict = "is still as good as any" if name in now.as_good else "is no longer the best"
        fate = f" {verdict}. {now.reasons.get(name, '')}"
    if name == earlier.best + AMENDED or name in now.blocked:
        fate = f" needs a road that is shut, so those people find their own way. The rest{fate}"
    return styled(title, "bold") + styled(fate)


def _advise(state: RunState) -> str:
    advice = "b shows the baseline · ctrl+s keeps this as a scenario"
    if state.town and state.town.searches and not state.what_if.search:
        return f"Only the plans in hand were scored: f searches for better. {advice}"
    return advice


def _write_waiting(state: RunState) -> list[Content]:
    if "run" in state.failures or "backend" in state.failures:
        note = "There is no answer."
    elif state.result and state.paused:
        note = "The plans have not all been compared yet. Press space to go on."
    elif state.baseline and not state.what_if.search:
        note = "The plans in hand are being scored under the changes."
    elif state.result:
        note = "The plans are being compared. The answer will stand here."
    elif state.town and state.town.searches:
        note = "Searching for plans takes minutes on a large town, the first time."
    else:
        note = "Getting ready."
    if state.request.again:
        note += " Esc gives that up, and goes back to the last answer."
    lines = [styled(note, "muted"), *map(styled, state.bulletins.values())]
    if state.queued:
        then = "a search" if state.baseline else f"what if {state.queued.describe()}"
        lines.append(styled(f"{'This is the baseline. ' * (not state.baseline)}Next: {then}."))
    last, baseline = state.last, state.baseline
    if baseline and last and last.what_if.unsearched == state.what_if.unsearched:
        lines += [_BLANK, *_tabulate(list_changes(baseline.answer, last.answer))]
        lines += [_describe_fate("The baseline's order", baseline.answer, last.answer), _BLANK]
        lines += [styled("With the plans in hand", "bold road"), *map(styled, last.answer.lead)]
    elif baseline:
        lines += [_BLANK, styled("The baseline", "bold road"), *map(styled, baseline.answer.lead)]
    return lines


def _tabulate(changes: list[ChangedFigure]) -> list[Content]:
    width = max([18, *(len(change.label) for change in changes)])

    def pad(label: str, before: str, now: str) -> str:
        return f"{label:{width}}{before:>12}{now:>12}"

    lines = [styled(f"{pad('What changed', 'Baseline', 'What if')}{'Change':>10}", "bold road")]
    for change in changes:
        style = "bold danger" if change.difference.startswith("+") else "bold chosen"
        figures = styled(pad(change.label, change.before, change.now))
        lines.append(figures + styled(f"{change.difference:>10}", style))
    return lines


def _compare_orders(before: tuple[str, ...], now: tuple[str, ...]) -> list[Content]:
    lines = [
        styled(f"     {line}") if line in before else styled("new  ", "bold other") + styled(line)
        for line in now
    ]
    return [*lines, *(styled(f"was  {line}", "muted") for line in before if line not in now)]
