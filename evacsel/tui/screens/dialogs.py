"""The dialogs of a run: more budget, what to write where, the whole verdict, and are you sure."""

import os
from itertools import chain, count
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from textual import on
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalGroup, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Button, Input, OptionList, Static

from evacsel.report.formatting import printable
from evacsel.selection.result import Result
from evacsel.storage.run_file import is_stored
from evacsel.tui.commands import ExportFormat, WriteFile
from evacsel.tui.events import RunProgress
from evacsel.tui.state import RunState
from evacsel.tui.widgets.settings_form import parse_whole
from evacsel.tui.widgets.text import format_section, join_lines, styled

T = TypeVar("T")

_MOST_BUDGET = 10**9


class Dialog(ModalScreen[T | None]):
    """A heading, a field, and a line for what is wrong with it."""

    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss", "Cancel")]
    heading = ""
    confirm = ""

    def compose_body(self) -> ComposeResult:
        """Yield the dialog's own widgets, one of which is an `Input`."""
        raise NotImplementedError

    def parse_answer(self, text: str) -> T:
        """Turn the field's text into the result. Raises ValueError with what to tell the user."""
        raise NotImplementedError

    def compose(self) -> ComposeResult:
        with VerticalGroup(classes="dialog") as box:
            box.border_title = self.heading
            yield from self.compose_body()
            yield Static(id="mistake")
            with Horizontal(classes="buttons"):
                yield Button(f"{self.confirm} (enter)", "primary", compact=True, id="confirm")
                yield Button("Cancel (esc)", compact=True, action="screen.dismiss")

    @on(Input.Submitted)
    @on(Button.Pressed, "#confirm")
    def submit(self) -> None:
        """Close with the answer, or show what is wrong with it."""
        try:
            self.dismiss(self.parse_answer(self.query_one(Input).value.strip()))
        except ValueError as error:
            self.query_one("#mistake", Static).update(styled(f"✗ {error}", "bold danger"))

    @on(Input.Changed)
    def _changed(self) -> None:
        self.query_one("#mistake", Static).update("")


class BudgetDialog(Dialog[int]):
    """The question of a new, larger budget."""

    heading = "More budget"
    confirm = "Go on"

    def __init__(self, result: Result) -> None:
        super().__init__()
        self._result = result

    def compose_body(self) -> ComposeResult:
        result = self._result
        yield Static(styled(f"The budget is {result.budget:,} replications. Raise it to, in all:"))
        needed = 0 if result.tied else result.spent + (result.more_needed or 0)
        yield Input(str(needed if needed > result.budget else 2 * result.budget), compact=True)

    def parse_answer(self, text: str) -> int:
        budget = parse_whole(text, self._result.budget + 1)
        if budget > _MOST_BUDGET:
            raise ValueError(f"Give {_MOST_BUDGET:,} or less.")
        return budget


class FileDialog(Dialog[WriteFile]):
    """The question of what to export, and to which file."""

    heading = "Export"
    confirm = "Write"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "move(-1)", show=False),
        Binding("down", "move(1)", show=False),
    ]

    def __init__(self, formats: list[tuple[ExportFormat, str, str]], plan: str | None = "") -> None:
        """Each format comes with its words, and the name that its file has by default."""
        super().__init__()
        self._formats = formats
        self._plan = plan
        self._warned: Path | None = None

    def open(self, app: App[Any], state: RunState) -> None:
        """Ask, and have the run's backend write the file."""
        if state.writing:
            busy = f"{state.writing.path} is still being written. Wait, or stop it with esc."
            app.notify(printable(busy), severity="warning", markup=False)
        else:
            app.push_screen(self, state.write)

    def compose_body(self) -> ComposeResult:
        formats = OptionList(*(styled(text) for _, text, _ in self._formats), compact=True)
        formats.can_focus = False
        yield formats
        hint = "↑ ↓ choose what to write. " * (len(self._formats) > 1)
        yield Static(styled(f"{hint}To this file:", "muted"))
        yield Input(self._formats[0][2], compact=True)

    def action_move(self, by: int) -> None:
        formats = self.query_one(OptionList)
        formats.highlighted = ((formats.highlighted or 0) + by) % len(self._formats)
        self._chosen()  # before any key that follows

    @on(OptionList.OptionHighlighted)
    def _chosen(self) -> None:
        field = self.query_one(Input)
        usual = self._formats[self.query_one(OptionList).highlighted or 0][2]
        if field.value != usual and field.value in ("", *(name for *_, name in self._formats)):
            field.value = usual
            field.select_all()

    def parse_answer(self, text: str) -> WriteFile:
        if not text:
            raise ValueError("Give a name for the file.")
        path = Path(os.path.expanduser(text))
        if is_stored(path):
            raise ValueError("That is a stored run. Choose another name.")
        kind = self._formats[self.query_one(OptionList).highlighted or 0][0]
        if os.path.lexists(path) and kind == "run":
            raise ValueError("That exists. A run is saved only in a new file.")
        if os.path.lexists(path) and path != self._warned:
            self._warned = path
            raise ValueError("That exists. Press enter again to overwrite it.")
        return WriteFile(kind, path, self._plan)


class ExportDialog(FileDialog):
    """That question for a run."""

    def __init__(self, state: RunState, plan: str, curves: bool) -> None:
        formats: list[tuple[ExportFormat, str, str]] = [
            ("html", "The report, one page to hand on", "report.html"),
            ("csv", "The ranking, for a spreadsheet", "ranking.csv"),
            ("json", "The result, for a script", "result.json"),
        ]
        if state.opened and state.opened.evacuation:
            name = state.name(plan) if state.town else f"Plan {plan}"
            formats.append(("geojson", f"{name}, for a GIS", "plan.geojson"))
        if state.experiment:
            row: tuple[ExportFormat, str, str] = (
                "curves",
                "The policies' curves and figures",
                "curves",
            )
            formats.insert(0 if curves else len(formats), row)
        super().__init__(formats, plan)


class SaveDialog(FileDialog):
    """That question for what a planner keeps: the run, an order, and a what-if."""

    heading = "Save"
    confirm = "Save"

    def __init__(self, state: RunState, plan: str) -> None:
        names = chain(["run.db"], (f"run-{number}.db" for number in count(2)))
        free = next(name for name in names if not os.path.lexists(name))
        formats: list[tuple[ExportFormat, str, str]] = [
            ("run", "The run, to open again or go on with", free)
        ]
        if plan and state.town:
            formats.append(("order", f"The order, to hand out: {state.name(plan)}", "order.html"))
        if changes := state.what_if.describe():
            formats.append(("scenario", f"The what-if, as a scenario: {changes}", "what-if.toml"))
        super().__init__(formats, plan)


class ConfirmDialog(ModalScreen[bool]):
    """The question whether to do something by which work would be lost."""

    AUTO_FOCUS = "#stay"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("y", "dismiss(True)", show=False),
        Binding("escape,n", "dismiss(False)", show=False),
        Binding("q", "app.quit", show=False),
        Binding("left,right", "app.focus_next", show=False),
    ]

    def __init__(self, verb: str, losses: list[str]) -> None:
        super().__init__()
        self.verb = verb
        self._losses = losses

    def compose(self) -> ComposeResult:
        with VerticalGroup(classes="dialog") as box:
            box.border_title = f"{self.verb}?"
            yield Static(join_lines(map(styled, self._losses)))
            yield Static(styled("To save, go back and press ctrl+s.", "muted"))
            with Horizontal(classes="buttons"):
                yield Button(f"{self.verb} (y)", compact=True, action="screen.dismiss(True)")
                yield Button("Go back (esc)", compact=True, action="screen.dismiss", id="stay")


class VerdictScreen(ModalScreen[None]):
    """The headline and all its sentences, as they stood when the screen was opened."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape,v,enter", "dismiss", "Close"),
        Binding("q", "app.quit", "Quit"),
    ]

    def __init__(self, progress: RunProgress) -> None:
        super().__init__()
        self._progress = progress

    def compose(self) -> ComposeResult:
        progress = self._progress
        with VerticalScroll(classes="dialog", id="whole-verdict") as box:
            box.border_title = "Verdict"
            box.border_subtitle = "esc closes"
            yield Static(format_section(progress.headline, (*progress.caveats, *progress.lines)))
