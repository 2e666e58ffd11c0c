"""The tabs of plans at mean conditions: one plan's roads, curve and waits, or two side by side."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.content import Content
from textual.widgets import Static

from evacsel.core.words import counted, listed
from evacsel.tui.events import PlanDetail
from evacsel.tui.map_data import Spot
from evacsel.tui.views.view import View, add_title, describe_plan, describe_standing
from evacsel.tui.widgets.line_chart import ChartLine, LineChart
from evacsel.tui.widgets.map.labels import SPOT_STYLE
from evacsel.tui.widgets.map.road_map import Overlay, RoadMap
from evacsel.tui.widgets.text import join_lines, styled, update_if_changed

_SIDES = (("L", "chosen"), ("R", "other"))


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
        notes += map(styled, detail.fates)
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


class PairView(View):
    """The tab of two plans."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "change_plan(1, -1)", show=False),
        Binding("right", "change_plan(1, 1)", show=False),
        Binding("up", "change_plan(0, -1)", show=False),
        Binding("down", "change_plan(0, 1)", show=False),
        Binding("x", "swap", show=False),
    ]

    def compose(self) -> ComposeResult:
        with Horizontal(classes="drawings"):
            for _ in _SIDES:
                with Vertical():
                    yield Static(classes="heading")
                    yield RoadMap()
        with Horizontal(classes="lists"):
            with add_title(VerticalScroll(), "What differs: people under L and R"):
                yield Static(id="differences")
            yield add_title(LineChart(), "People safe, by minute")
        hint = "Bold roads carry more in that plan · ↑ ↓ left plan · ← → right plan · x swap"
        yield Static(styled(hint, "muted"), classes="hint")

    def action_change_plan(self, side: int, by: int) -> None:
        if self.state.result:
            pair = self.state.pair()
            self.state.picked = list(pair)
            self.state.picked[side] = self.state.neighbour(pair[side], by, pair[1 - side])
            self.redraw()

    def action_swap(self) -> None:
        if self.state.result:
            self.state.picked = list(self.state.pair()[::-1])
            self.redraw()

    def redraw(self) -> None:
        state = self.state
        pair = self.state.pair()
        details = state.request_details(*pair)
        headings = self.query(".heading").results(Static)
        maps = self.query(RoadMap)
        for side, (heading, roads, (mark, style)) in enumerate(
            zip(headings, maps, _SIDES, strict=True)
        ):
            name = styled(f"{mark} Plan {pair[side]}", f"bold {style}")
            name += styled(f": {describe_standing(state, pair[side])}")
            ending = f"Mean day: {details[side].ending}" if details else "Simulating…"
            if details and len(ending) > heading.size.width > 0:
                ending = f"Mean: {details[side].ending}"
            lines = [name, styled(ending, "muted")]
            if state.town:
                lines = describe_plan(state, pair[side], f"bold {style}", mark)
            update_if_changed(heading, join_lines(lines))
            if details:
                roads.show(state.network_map, Overlay(details[side], details[1 - side], style))
        if details:
            sides = zip(details, _SIDES, strict=True)
            curves = [
                ChartLine(plan.minutes, plan.safe, style, mark) for plan, (mark, style) in sides
            ]
            self.query_one(LineChart).show(curves, top=details[0].people)
            differences = _format_differences(*details, is_town=bool(state.town))
            update_if_changed(self.query_one("#differences", Static), differences)


def _format_differences(left: PlanDetail, right: PlanDetail, *, is_town: bool) -> Content:
    changed = sum(one != other for one, other in zip(left.choices, right.choices, strict=True))
    verb = "routed" if left.routes_everyone and right.routes_everyone else "instructed"
    sources = counted(len(left.choices), "source")
    lines = [] if is_town else [styled(f"{changed:,} of {sources} {verb} differently", "bold")]
    for (mark, style), own, other in zip(_SIDES, (left, right), (right, left), strict=True):
        if turned := [link for link in own.reversed if link not in other.reversed]:
            lines.append(styled(f"Only {mark} reverses {listed(turned)}", style))
        lines += [
            styled(f"{mark}: {order}", style) for order in own.orders if order not in other.orders
        ]
        lines += [styled(f"{mark}: {warning}", "danger") for warning in own.warnings]
    movements = [
        movement
        for movement in left.movements | right.movements
        if left.movements.get(movement) != right.movements.get(movement)
    ]
    width = len(f"{max([*left.movements.values(), *right.movements.values()], default=0):,}")
    for movement in sorted(
        movements, key=lambda movement: movement in left.movements and movement in right.movements
    ):
        loads = (
            f"{plan.movements[movement]:,}" if movement in plan.movements else "–"
            for plan in (left, right)
        )
        cells = [
            styled(f"{n:>{width}} ", style) for n, (_, style) in zip(loads, _SIDES, strict=True)
        ]
        lines.append(Content.assemble(*cells, styled(movement)))
    return join_lines(lines)
