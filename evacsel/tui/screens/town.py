"""The screen of a run on a town, which puts the planner's answer before the method."""

from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalGroup
from textual.content import Content
from textual.message import Message
from textual.screen import ModalScreen
from textual.widgets import Button, Input, Static

from evacsel.tui.screens.run import RunScreen, Views
from evacsel.tui.views.answer import AnswerView
from evacsel.tui.views.detail import PairView
from evacsel.tui.views.live import LiveView
from evacsel.tui.views.plans import TownPlansView
from evacsel.tui.views.policies import PoliciesView
from evacsel.tui.views.town_map import TownMapView
from evacsel.tui.what_if import TownSetting, WhatIf
from evacsel.tui.widgets.text import styled
from evacsel.tui.widgets.town_form import TownForm


class WhatIfDialog(ModalScreen[WhatIf | None]):
    """The town's form, filled in with the changes of the run that it is shown over."""

    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Cancel"),
        Binding("down", "app.focus_next", show=False),
        Binding("up", "app.focus_previous", show=False),
    ]

    def __init__(self, town: TownSetting, what_if: WhatIf) -> None:
        super().__init__()
        self._form = TownForm(town, what_if)

    def compose(self) -> ComposeResult:
        note = "The new answer will stand beside this one."
        if self._form.town.searches:
            note += " Plans are searched for again, which takes minutes on a large town."
        with VerticalGroup(classes="dialog", id="what-if") as box:
            box.border_title = "What if…"
            box.border_subtitle = "tab: next field"
            yield self._form
            yield Static(styled(note, "muted"), id="what-if-note")
            with Horizontal(classes="buttons"):
                yield Button("Run (enter)", "primary", compact=True, id="confirm")
                yield Button("Cancel (esc)", compact=True, action="screen.dismiss")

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
        "live": ("Method", LiveView),
        "policies": ("Experiment", PoliciesView),
    }
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("w", "what_if", "What if…"),
        Binding("6", "show_number(6)", show=False),
    ]

    class Changed(Message):
        """The town is to be run again, with these changes."""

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
        if action in ("pause", "resume") and not (self.state.result and self.unfinished):
            return False  # a search cannot be paused
        return super().check_action(action, parameters)

    def action_what_if(self) -> None:
        def run(what_if: WhatIf | None) -> None:
            if what_if and what_if != self.state.what_if:
                self.app.post_message(self.Changed(what_if))

        assert self.state.town
        self.app.push_screen(WhatIfDialog(self.state.town, self.state.what_if), run)
