"""One plan at mean conditions: its roads, its curve, and where people wait."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.content import Content
from textual.widgets import Static

from evacsel.report.formatting import listed
from evacsel.tui.events import PlanDetail
from evacsel.tui.map_data import Spot
from evacsel.tui.views.standing import describe_standing
from evacsel.tui.views.view import View, add_title
from evacsel.tui.widgets.line_chart import ChartLine, LineChart
from evacsel.tui.widgets.map.labels import SPOT_STYLE
from evacsel.tui.widgets.map.road_map import Overlay, RoadMap
from evacsel.tui.widgets.text import join_lines, styled, update_if_changed


class DetailView(View):
    """The tab of one plan."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left,up", "change_plan(-1)", show=False),
        Binding("right,down", "change_plan(1)", show=False),
    ]

    def compose(self) -> ComposeResult:
        yield Static(classes="heading")
        with Horizontal(classes="drawings"):
            yield add_title(RoadMap(), "By load: ● source ■ shelter A bottleneck")
            yield add_title(LineChart(), "People safe, by minute")
        with Horizontal(classes="lists"):
            with add_title(VerticalScroll(), "People on each way"):
                yield Static(id="orders")
                yield Static(id="movements")
            with add_title(VerticalScroll(), "Longest waits: person-minutes"):
                yield Static(id="queues")

    def action_change_plan(self, by: int) -> None:
        if self.state.result:
            self.state.picked[0] = self.state.neighbour(self.state.pair()[0], by)
            self.redraw()

    def redraw(self) -> None:
        state = self.state
        plan = self.state.pair()[0]
        details = state.request_details(plan)
        first = styled(f"Plan {plan}", "bold chosen") + styled(
            f": {describe_standing(state, plan)}"
        )
        second = styled(f"At mean conditions: {details[0].ending if details else 'simulating…'}")
        hint = styled("   ← → other plans", "muted")
        update_if_changed(self.query_one(".heading", Static), join_lines([first + hint, second]))
        if details is None:
            return
        detail = details[0]
        roads = self.query_one(RoadMap)
        roads.show(state.network_map, Overlay(detail, spots=state.spots))
        if state.network_map and state.network_map.schematic:
            roads.border_title = "Schematic: ● source ■ shelter A bottleneck"
        curve = ChartLine(detail.minutes, detail.safe, "chosen")
        self.query_one(LineChart).show([curve], top=detail.people)
        notes = [styled(warning, "danger") for warning in detail.warnings]
        notes += [styled(order, "other") for order in detail.orders]
        orders = self.query_one("#orders", Static)
        orders.display = bool(notes)
        update_if_changed(orders, join_lines(notes))
        update_if_changed(self.query_one("#movements", Static), _format_movements(detail))
        update_if_changed(self.query_one("#queues", Static), _format_queues(detail, state.spots))


def _format_movements(detail: PlanDetail) -> Content:
    width = len(f"{max(detail.movements.values(), default=0):,}")
    lines = [
        styled(f"{people:>{width},} ", "road") + styled(movement, "" if people else "muted")
        for movement, people in detail.movements.items()
    ]
    if detail.reversed:
        lines.insert(0, styled(f"Reversed: {listed(detail.reversed)}", "other"))
    return join_lines(lines)


def _format_queues(detail: PlanDetail, spots: tuple[Spot, ...]) -> Content:
    """The longest waits. One at a bottleneck of the best plan has that bottleneck's letter."""
    if not detail.queues:
        return styled("Nobody queues on the way.", "muted")
    width = len(f"{detail.queues[0].waiting:,.0f}")
    letters = {link: styled(spot.letter, SPOT_STYLE) for spot in spots for link in spot.links}
    return join_lines(
        letters.get(queue.link, styled(" "))
        + styled(f" {queue.waiting:>{width},.0f} ", "danger")
        + styled(queue.label)
        + styled(f", {queue.waiting / queue.people:.1f} min each" if queue.people else "", "muted")
        for queue in detail.queues
    )
