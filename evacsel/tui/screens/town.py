"""The screen of a run on a town, which puts the planner's answer before the method."""

from dataclasses import replace
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalGroup
from textual.content import Content
from textual.message import Message
from textual.screen import ModalScreen
from textual.widgets import Button, Input, Static

from evacsel.tui.screens.editor import EditorScreen
from evacsel.tui.screens.run import RunScreen, Views
from evacsel.tui.views.answer import AnswerView
from evacsel.tui.views.detail import PairView
from evacsel.tui.views.details import DetailsView
from evacsel.tui.views.live import TownLiveView
from evacsel.tui.views.plans import TownPlansView
from evacsel.tui.views.policies import PoliciesView
from evacsel.tui.views.town_map import TownMapView
from evacsel.tui.what_if import WhatIf
from evacsel.tui.widgets.text import styled
from evacsel.tui.widgets.town_form import TownForm


class WhatIfDialog(ModalScreen[WhatIf | None]):
    """The town's form, filled in with the changes of the run that it is shown over."""

    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Cancel"),
        Binding("down", "move('next')", show=False, priority=True),
        Binding("up", "move('previous')", show=False, priority=True),
    ]

    def __init__(self, form: TownForm) -> None:
        super().__init__()
        self._form = form

    def compose(self) -> ComposeResult:
        note = "The plans in hand are scored beside the baseline."
        note += " Then f searches." * self._form.town.searches
        with VerticalGroup(classes="dialog", id="what-if") as box:
            box.border_title = "What if…"
            box.border_subtitle = "↑ ↓ field · enter opens a list"
            yield self._form
            yield Static(styled(note, "muted"), id="what-if-note")
            with Horizontal(classes="buttons"):
                yield Button("Run (enter)", "primary", compact=True, id="confirm")
                yield Button("Cancel (esc)", compact=True, action="screen.dismiss")

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "move" or self._form.check_action(action, parameters)

    def action_move(self, way: str) -> None:
        self._form.action_move(way)

    @on(Input.Submitted)
    @on(Button.Pressed, "#confirm")
    def _submit(self) -> None:
        if what_if := self._form.read():
            self.dismiss(what_if)


class TownScreen(RunScreen):
    """A town's tabs, and the key that asks what if."""

    AUTO_FOCUS = "#answer VerticalScroll"
    VIEWS: ClassVar[Views] = {
        "answer": ("Answer", AnswerView),
        "detail": ("Map", TownMapView),
        "plans": ("All plans", TownPlansView),
        "pair": ("Two plans", PairView),
        "live": ("Method", TownLiveView),
        "policies": ("Experiment", PoliciesView),
        "details": ("Details", DetailsView),
    }
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("w", "what_if", "What if…"),
        Binding("d", "edit", "Edit"),
        Binding("f", "search", "Search"),
        Binding("a", "app.run_again", show=False),
        Binding("b", "budget", show=False),  # the footer has no room for the keys of tab 5
        Binding("b", "app.show_next", show=False),
        Binding("v", "verdict", show=False),
        Binding("s", "step", show=False),
        Binding("s", "save", show=False),
        *(Binding(str(number), f"show_number({number})", show=False) for number in (6, 7)),
    ]

    class Asked(Message):
        """The planner asks what if."""

        def __init__(self, what_if: WhatIf) -> None:
            super().__init__()
            self.what_if = what_if

    def describe_run(self) -> Content:
        if self.showing == "live":
            return super().describe_run()
        changes = self.state.what_if.describe()
        return styled(f"  What if: {changes}" if changes else "", "doubt")

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action in ("step", "budget", "verdict") and self.showing != "live":
            return False
        if action == "edit":
            return bool(self.state.answer) or None
        if action == "search":
            state = self.state
            can_search = state.baseline and state.town and state.town.searches
            return bool(can_search and state.answer and not state.what_if.search)
        if action in ("pause", "resume") and not (self.state.result and self.unfinished):
            return False  # a search cannot be paused
        return super().check_action(action, parameters)

    def action_edit(self) -> None:
        self.app.push_screen(EditorScreen(self.state, self.current_plan), lambda _: self.redraw())

    def action_search(self) -> None:
        self.post_message(self.Asked(replace(self.state.what_if, search=True)))

    def action_what_if(self) -> None:
        asked = self.state.what_if

        def run(what_if: WhatIf | None) -> None:
            if what_if and (self.state.queued or what_if not in (asked, asked.unsearched)):
                self.app.post_message(self.Asked(what_if))

        assert self.state.town
        given = self.state.queued or asked.unsearched
        searched = asked.limits if asked.search else ()
        self.app.push_screen(WhatIfDialog(TownForm(self.state.town, given, searched)), run)
