"""The dialogs of a run: how much more budget, what to export where, and the whole verdict."""

import os
from pathlib import Path
from typing import ClassVar, TypeVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalGroup, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Button, Input, OptionList, Static

from evacsel.selection.result import Result
from evacsel.storage.run_file import is_stored
from evacsel.tui.commands import ExportFormat, WriteFile
from evacsel.tui.events import RunProgress
from evacsel.tui.state import RunState
from evacsel.tui.widgets.settings_form import parse_whole
from evacsel.tui.widgets.text import format_section, styled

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

    def __init__(self, formats: list[tuple[ExportFormat, str, str]], plan: str = "") -> None:
        """Each format comes with its words, and the name that its file has by default."""
        super().__init__()
        self._formats = formats
        self._plan = plan
        self._warned: Path | None = None

    def compose_body(self) -> ComposeResult:
        formats = OptionList(*(styled(text) for _, text, _ in self._formats), compact=True)
        formats.can_focus = False
        yield formats
        yield Static(styled("↑ ↓ choose what to write. To this file:", "muted"))
        yield Input(self._formats[0][2], compact=True)

    def action_move(self, by: int) -> None:
        formats = self.query_one(OptionList)
        formats.highlighted = ((formats.highlighted or 0) + by) % len(self._formats)

    @on(OptionList.OptionHighlighted)
    def _chosen(self, event: OptionList.OptionHighlighted) -> None:
        field = self.query_one(Input)
        if field.value in ("", *(name for *_, name in self._formats)):
            field.value = self._formats[event.option_index][2]
            field.select_all()

    def parse_answer(self, text: str) -> WriteFile:
        if not text:
            raise ValueError("Give a name for the file.")
        path = Path(os.path.expanduser(text))
        if is_stored(path):
            raise ValueError("That is a stored run. Choose another name.")
        if os.path.lexists(path) and path != self._warned:
            self._warned = path
            raise ValueError("That exists. Press enter again to overwrite it.")
        return WriteFile(
            self._formats[self.query_one(OptionList).highlighted or 0][0], path, self._plan
        )


class ExportDialog(FileDialog):
    """That question for a run."""

    def __init__(self, state: RunState, curves: bool) -> None:
        plan = state.pair()[0]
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
