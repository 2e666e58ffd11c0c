"""The tab of all plans: a table that can be sorted, or a town's plans by name with their orders."""

from collections.abc import Callable

from textual import on
from textual.app import ComposeResult
from textual.containers import Horizontal, VerticalScroll
from textual.widgets import Static

from evacsel.analysis.estimates import PlanFigures
from evacsel.report.formatting import format_people, percent, printable
from evacsel.study.counterparts import find_counterpart
from evacsel.tui.views.view import View, add_title, format_minutes
from evacsel.tui.widgets.map.road_map import Overlay, RoadMap
from evacsel.tui.widgets.plan_table import Cell, PlanTable, TableColumn, fit
from evacsel.tui.widgets.text import join_lines, styled, update_if_changed

_LOSSES_NOTE = "Not safe: people caught or stranded, on average. Times are of the other days."
_ISSUED = "*"
_TAIL_NOTE = " Worst 5%: their mean on the worst days."
_ROUGH_NOTE = " ~: from the few days of the ranking alone."
_UNTIMED_NOTE = " –: not timed, since the ranking is by another figure."
_ORDER_NOTE = "Times are from other days than the ranks, so close plans may be out of order."


class PlansView(View):
    """The tab of all plans."""

    def compose(self) -> ComposeResult:
        with Horizontal():
            yield PlanTable(self.state, routes=True)
            yield add_title(RoadMap(), "The plan under the cursor", "extra")
        yield Static(classes="hint")

    @on(PlanTable.Moved)
    def redraw(self) -> None:
        state = self.state
        table = self.query_one(PlanTable)
        roads = self.query_one(RoadMap)
        assert state.opened
        table.update()
        hint = "o next order · r reverse · or click a heading"
        roads.set_class(not state.opened.evacuation, "absent")
        if state.opened.evacuation and table.current:
            hint = "enter look at it · c compare · o next order · r reverse · or click a heading"
            # The first detail that is asked for brings every plan's summary with it.
            if (self.wide or not state.plan_summaries) and (
                details := state.request_details(table.current)
            ):
                roads.show(state.network_map, Overlay(details[0]))
        update_if_changed(self.query_one(".hint", Static), styled(hint, "muted"))


def _format_tail(figures: PlanFigures) -> str:
    return "–" if figures.tail is None else format_people(figures.tail)


class TownPlanTable(PlanTable):
    """The table of a town's plans, in a planner's figures."""

    shows_cut = False

    def lay_out(self) -> list[TableColumn]:
        state = self.state
        ids = [str(estimate.id) for estimate in self.standings.ranking]
        answer = state.answer

        def style(rank: int) -> str:
            return "bold chosen" if answer and ids[rank] == answer.best else ""

        def column(heading: str, write: Callable[[PlanFigures], str]) -> TableColumn:
            def cell(rank: int) -> Cell:
                if answer is None:
                    return [("…", "")]
                figures = answer.figures[ids[rank]]
                text = write(figures)
                return [(text if figures.fresh or text == "–" else f"~{text}", style(rank))]

            return TableColumn(heading, 10, cell)

        columns = [
            column("90% safe", lambda figures: format_minutes(figures.safe_90)),
            column("All safe", lambda figures: format_minutes(figures.safe_100)),
        ]
        if answer and answer.has_losses:
            columns[:1] = [
                column("Not safe", lambda figures: format_people(figures.lost)),
                column("On days", lambda figures: percent(figures.stranding)),
            ]
            if any(figures.tail for figures in answer.figures.values()):
                columns.insert(1, column("Worst 5%", _format_tail))
        if answer and (baseline := state.baseline):
            columns.append(TableColumn("Baseline", 10, lambda rank: in_baseline(ids[rank])))

            def in_baseline(plan: str) -> Cell:
                figures = baseline.answer.figures.get(
                    find_counterpart(plan, baseline.answer.figures)
                )
                if figures is None:
                    return [("new", "muted")]
                text = format_people(figures.lost)
                text = text if answer.has_losses else format_minutes(figures.safe_100)
                return [(text if figures.fresh or text == "–" else f"~{text}", "muted")]

        width = max(20, self.size.width - 8 - sum(each.width + 1 for each in columns))

        def name(rank: int) -> Cell:
            """A long name is cut before the plan's number, which tells it from those like it."""
            text, *number = printable(state.name(ids[rank])).rpartition(f" (plan {ids[rank]})")
            end = "".join(number)
            return [(fit(text, width - len(end)).rstrip() + end, style(rank))]

        issued = find_counterpart(state.baseline.answer.best, ids) if state.baseline else None

        def place(rank: int) -> Cell:
            return [(f"{rank + 1}{_ISSUED if ids[rank] == issued else ' '}", style(rank))]

        return [
            TableColumn("Rank", 5, place),
            TableColumn("Plan", width, name, right=False),
            *columns,
        ]


class TownPlansView(View):
    """The tab of a town's plans."""

    def compose(self) -> ComposeResult:
        yield TownPlanTable(self.state)
        yield Static(id="note")
        with Horizontal():
            with add_title(VerticalScroll(), "The plan under the cursor"):
                yield Static(id="order")
            yield add_title(RoadMap(), "Its roads, as wide as their traffic", "extra")
        hint = "↑ ↓ choose · enter map · c compare · d edit a copy · tab scroll the order"
        yield Static(styled(hint, "muted"), classes="hint")

    @property
    def current_plan(self) -> str:
        return self.query_one(TownPlanTable).current or super().current_plan

    @on(PlanTable.Moved)
    def redraw(self) -> None:
        state = self.state
        table = self.query_one(TownPlanTable)
        table.update()
        if table.current is None:
            return
        note = _LOSSES_NOTE if state.answer and state.answer.has_losses else _ORDER_NOTE
        if state.answer and any(each.tail for each in state.answer.figures.values()):
            note += _TAIL_NOTE
        if state.answer and state.baseline:
            figure = "not safe" if state.answer.has_losses else "all safe"
            note += f" Baseline: {figure}, as it was. {_ISSUED}: its order."
        if state.answer and (rough := [f for f in state.answer.figures.values() if not f.fresh]):
            has_figures = state.answer.has_losses or any(f.safe_90 or f.safe_100 for f in rough)
            note += _ROUGH_NOTE if has_figures else _UNTIMED_NOTE
        update_if_changed(self.query_one("#note", Static), styled(note, "muted"))
        lines = [styled(state.name(table.current), "bold")]
        if state.answer and (reason := state.answer.reasons.get(table.current)):
            lines.append(styled(reason, "doubt"))
        if details := state.request_details(table.current):
            lines += [styled(warning, "danger") for warning in details[0].warnings]
            lines += map(styled, details[0].orders)
            self.query_one(RoadMap).show(state.network_map, Overlay(details[0], spots=state.spots))
        else:
            lines.append(styled("Writing its order…", "muted"))
        update_if_changed(self.query_one("#order", Static), join_lines(lines))
