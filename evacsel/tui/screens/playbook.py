"""The screen of a playbook: a row for each case, which fills in as the work goes on."""

from collections.abc import Sequence
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.screen import Screen
from textual.widgets import Footer, Static

from evacsel.report.terminal.tables import build_table
from evacsel.tui import events
from evacsel.tui.screens.dialogs import FileDialog, SaveDialog
from evacsel.tui.screens.run import RunScreen, describe_work
from evacsel.tui.state import RunState
from evacsel.tui.widgets.status import ProgressLine, Status
from evacsel.tui.widgets.text import format_section, join_lines, styled


class PlaybookScreen(Screen[None]):
    """The table of cases and, at the end, the plans and what each further one buys."""

    AUTO_FOCUS = "VerticalScroll"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+s", "save", "Save"),
        Binding("e", "export", "Export"),
        Binding("n", "app.new_run", "New"),
        Binding("escape", "stop", show=False),
    ]

    def __init__(self, state: RunState) -> None:
        super().__init__()
        self.state = state
        self._drawn: events.PlaybookTable | None = None

    def compose(self) -> ComposeResult:
        yield Static(id="title")
        yield Status(id="progress")
        yield Static(id="problem")
        with VerticalScroll(id="playbook"):
            for name in ("lead", "cases", "additions", "notes"):
                yield Static(id=f"playbook-{name}")
        yield Footer()

    def on_mount(self) -> None:
        self._redraw()

    def receive(self, event: events.BackendEvent) -> None:
        """React to an event, which the state has already taken in."""
        if self.is_mounted:
            self._redraw()

    def _redraw(self) -> None:
        state, table = self.state, self.state.playbook
        assert table
        is_done = table.complete and "export" not in state.busy
        work = (
            ProgressLine("Done", style="chosen") if is_done else describe_work(state, counted=True)
        )
        self.query_one(Status).show(work)
        failures = list(state.failures.values())
        problem = self.query_one("#problem", Static)
        problem.display = bool(failures)
        problem.update(format_section("Stopped by a failure", failures), layout=bool(failures))
        if table is self._drawn:
            return
        self._drawn = table
        title = styled("evacsel  ", "bold road") + styled(f"{table.title}: playbook")
        self.query_one("#title", Static).update(title)
        lead = (styled(line, "bold" if table.complete else "muted") for line in table.lead)
        self.query_one("#playbook-lead", Static).update(join_lines(lead))
        self._show_rows("cases", table.rows)
        self._show_rows("additions", table.additions)
        self.query_one("#playbook-notes", Static).update(join_lines(map(styled, table.notes)))
        self.refresh_bindings()

    def _show_rows(self, name: str, rows: Sequence[dict[str, str]]) -> None:
        self.query_one(f"#playbook-{name}", Static).update(build_table(rows) if rows else Text())

    def check_action(self, action: str, _: tuple[object, ...]) -> bool:
        return action != "export" or bool(self._drawn and self._drawn.complete)

    def action_save(self) -> None:
        SaveDialog(self.state, "").open(self.app, self.state)

    def action_stop(self) -> None:
        if self.state.writing:
            self.state.stop_writing()
        elif not (self._drawn and self._drawn.complete):
            self.post_message(RunScreen.Stopped())

    def action_export(self) -> None:
        dialog = FileDialog(
            [
                ("html", "The playbook, with each plan's sheets", "playbook.html"),
                ("csv", "Its plans, as a table of plans", "playbook-plans.csv"),
                ("json", "The result, for a script", "playbook.json"),
            ]
        )
        dialog.open(self.app, self.state)
