"""The tab of what the report says beyond a town's answer."""

from typing import ClassVar

from rich.console import Group
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.widgets import Static

from evacsel.tui.commands import ShowDetails
from evacsel.tui.events import Busy, Details
from evacsel.tui.views.view import View
from evacsel.tui.widgets.text import styled


class DetailsView(View):
    """The report's sections, one under another. Their figures are worked out when it is shown."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "turn(-1)", show=False, priority=True),
        Binding("right", "turn(1)", show=False, priority=True),
    ]
    needs_result = is_about_picked = False
    _drawn: Details | None = None
    _is_asked = False

    def compose(self) -> ComposeResult:
        with VerticalScroll():
            yield Static(styled("The details will stand here, once there is an answer.", "muted"))
        yield Static(styled("↑ ↓ scroll · ← → section", "muted"), classes="hint")

    def enter(self) -> None:
        super().enter()
        self._is_asked = False

    def redraw(self) -> None:
        state = self.state
        details = state.details
        if not state.answer:
            self._is_asked = False
        elif not (self._is_asked or (details and details.complete)):
            self._is_asked = True
            state.apply(Busy("details", "Working out the details"))
            state.send(ShowDetails())
        if details and details is not self._drawn:
            self._drawn = details
            page = self.query_one(VerticalScroll)
            page.remove_children()
            for heading, body in details.sections.items():
                page.mount(Static(styled(heading, "bold road"), classes="section"))
                page.mount(Static(Group(*body), classes="body"))

    def action_turn(self, by: int) -> None:
        page = self.query_one(VerticalScroll)
        tops = [heading.virtual_region.y for heading in self.query(".section")][::by]
        top = next((top for top in tops if by * (top - page.scroll_y) > 0), page.scroll_y)
        page.scroll_to(y=top, animate=False)
