"""The application: it owns the runs and their backends, and passes events to the screens."""

from collections.abc import Callable
from typing import ClassVar

from textual import on
from textual.app import App
from textual.binding import Binding, BindingType
from textual.message import Message

from evacsel.report.formatting import printable
from evacsel.tui import events
from evacsel.tui.commands import Command, OpenRun
from evacsel.tui.connection import Connection, ProcessConnection
from evacsel.tui.editing import PlanSaved
from evacsel.tui.importing import is_road_file
from evacsel.tui.palette import DARK, LIGHT
from evacsel.tui.screens.dialogs import ConfirmDialog, SaveDialog
from evacsel.tui.screens.editor import UNSAVED, EditorScreen
from evacsel.tui.screens.help import HelpScreen
from evacsel.tui.screens.importer import ImportScreen
from evacsel.tui.screens.playbook import PlaybookScreen
from evacsel.tui.screens.road_picker import RoadPicker
from evacsel.tui.screens.run import RunScreen
from evacsel.tui.screens.start import StartScreen
from evacsel.tui.screens.town import TownScreen
from evacsel.tui.session import Connect, Session, Sessions
from evacsel.tui.state import RunState
from evacsel.tui.what_if import TownSetting, WhatIf
from evacsel.tui.widgets.town_form import TownForm


class EventReceived(Message):
    """A backend's event, carried to the application's own thread."""

    def __init__(self, session: Session, event: events.BackendEvent) -> None:
        super().__init__()
        self.session = session
        self.event = event


class EvacselApp(App[str]):
    """The terminal UI. Its `run` returns the text to leave in the terminal."""

    CSS_PATH = "style.tcss"
    TITLE = "evacsel"
    ENABLE_COMMAND_PALETTE = False
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (120, "-wide")]  # noqa: RUF012
    VERTICAL_BREAKPOINTS = [(0, "-low"), (32, "-tall")]  # noqa: RUF012
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("question_mark,f1", "help", "Help"),
        Binding("q", "quit", "Quit"),
        Binding("ctrl+c,ctrl+q", "quit", show=False, priority=True),
        Binding("t", "toggle_light", show=False),
    ]

    def __init__(self, request: OpenRun, connect: Connect = ProcessConnection) -> None:
        super().__init__()
        self.request = request
        self.sessions = Sessions(lambda: Session(connect, self._deliver))
        self._connect = connect
        self._run: RunScreen | PlaybookScreen | None = None
        self._start = StartScreen(request, self.send)
        self.register_theme(DARK)
        self.register_theme(LIGHT)
        self.theme = DARK.name

    @property
    def state(self) -> RunState:
        """The state of the run that is shown."""
        return self.sessions.shown.state

    @property
    def _connection(self) -> Connection | None:
        return self.sessions.shown.connection

    @property
    def _editor(self) -> EditorScreen | None:
        return next((each for each in self.screen_stack if isinstance(each, EditorScreen)), None)

    @property
    def _importer(self) -> ImportScreen | None:
        return next((each for each in self.screen_stack if isinstance(each, ImportScreen)), None)

    def on_mount(self) -> None:
        self.push_screen(self._start)
        if is_road_file(self.request.name):
            self.action_import(self.request.name)
        elif self.request.name:
            self.send(self.request)
            self._show_run()

    def on_unmount(self) -> None:
        self.disconnect()

    def send(self, command: Command) -> None:
        """Send a command to the backend of the run that is shown."""
        self.sessions.shown.send(command)

    def disconnect(self) -> None:
        """End every backend."""
        self.sessions.close()

    def _deliver(self, session: Session, event: events.BackendEvent) -> None:
        self.post_message(EventReceived(session, event))

    def on_event_received(self, message: EventReceived) -> None:
        session, event = message.session, message.event
        if session not in self.sessions.all or not self.is_running:
            return
        had_answer = session.state.answer is not None
        session.state.apply(event)
        self._tell(event)
        if session is not self.sessions.shown:
            return
        if isinstance(event, events.Refused) and self.sessions.can_go_back:
            self._notify(" ".join(event.problems), warning=True)
            self._go_back()
            return
        if isinstance(event, events.Refused):
            self.state.request = OpenRun()
            self._show_start()
        elif isinstance(event, TownSetting | events.Opened | events.PlaybookTable):
            if type(self._run) is not self._screen_kind:
                self._show_run()
        elif isinstance(event, events.Failed) and self._run is None:
            self.disconnect()
        for screen in (self._start, self._run, self._editor):
            if screen:
                screen.receive(event)
        if self.state.answer and not had_answer:
            self.sessions.settle()
            if queued := self.state.queued:
                self.state.queued = None
                self.ask(queued)

    def _tell(self, event: events.BackendEvent) -> None:
        """Say what has become of a file, whichever run it is of."""
        match event:
            case events.Exported():
                self._notify(" ".join([f"Wrote {event.path}.", *event.warnings]))
            case events.Failed(task="export"):
                self._notify(event.message, warning=True)
            case PlanSaved():
                text = f"Added {event.name} to {event.table}."
                if event.scenario:
                    text += f" The scenario that has it is {event.scenario}."
                    self.sessions.use_scenario(event.scenario)
                    self._start.adopt(event.scenario)
                self._notify(text)

    def _notify(self, text: str, *, warning: bool = False) -> None:
        severity = "warning" if warning else "information"
        self.notify(printable(text), severity=severity, timeout=8, markup=False)  # type: ignore[arg-type]

    @property
    def _screen_kind(self) -> type[RunScreen | PlaybookScreen]:
        if self.state.playbook:
            return PlaybookScreen
        return TownScreen if self.state.town else RunScreen

    def _show_run(self) -> None:
        self._close_run()
        self._run = self._screen_kind(self.state)
        self.push_screen(self._run)

    def _close_run(self) -> None:
        self._run = None
        while self.screen is not self._start:
            self.pop_screen()

    def _show_start(self) -> None:
        self._close_run()
        self.state.paused = False
        self.state.town = None
        self.state.network_map = None

    def ask(self, what_if: WhatIf) -> None:
        """Ask what if, and show the run that answers it."""
        self.sessions.ask(what_if)
        self._show_run()

    @on(TownScreen.Asked)
    def _asked(self, message: TownScreen.Asked) -> None:
        self.ask(message.what_if)

    def action_run_again(self) -> None:
        if self.state.answer and self.state.new_plans:
            self.sessions.run_again()
            self._show_run()

    def action_show_next(self) -> None:
        if self.state.answer and self.sessions.finished[1:]:
            self.sessions.show_next()
            self._show_run()

    def action_save(self, plan: str) -> None:
        state = self.sessions.last_finished.state
        if state is not self.state and state.answer:
            plan = state.answer.best
        SaveDialog(state, plan).open(self, state)

    @on(RunScreen.Stopped)
    def _stop(self) -> None:
        """Give up an unfinished what-if, or a first run that has nothing to show yet."""
        losses = self.state.list_losses()
        is_what_if = self.sessions.can_go_back
        self._confirm("Stop", losses, self._go_back if is_what_if else self._start_anew)

    def _go_back(self) -> None:
        self.sessions.go_back()
        self._show_run()

    def _confirm(self, verb: str, losses: list[str], act: Callable[[], None]) -> None:
        """Act at once if nothing would be lost, and else only when the user says so."""
        if losses:
            self.push_screen(ConfirmDialog(verb, losses), lambda sure: act() if sure else None)
        else:
            act()

    def _list_losses(self) -> list[str]:
        losses = [loss for each in self.sessions.all for loss in each.state.list_losses()]
        losses += self._importer.losses if self._importer else []
        is_unsaved = self._editor and self._editor.is_unsaved
        return list(dict.fromkeys([UNSAVED] * bool(is_unsaved) + losses))

    @on(TownForm.RoadWanted)
    def _pick_road(self, message: TownForm.RoadWanted) -> None:
        self.push_screen(
            RoadPicker(message.town, message.closed),
            lambda closed: None if closed is None else message.take(closed),
        )

    def action_import(self, roads: str) -> None:
        def take(scenario: str | None) -> None:
            if scenario:
                self._start.take_import(scenario)
                self._notify(f"Wrote {scenario}. Enter starts the search for its plans.")

        self.push_screen(ImportScreen(self._connect, roads), take)

    def action_new_run(self) -> None:
        self._confirm("Start anew", self._list_losses(), self._start_anew)

    def _start_anew(self) -> None:
        what_if = self.state.queued or self.state.what_if
        self._close_run()
        self.disconnect()
        self._start.reset(what_if)

    def action_help(self) -> None:
        if not isinstance(self.screen, HelpScreen):
            self.push_screen(
                HelpScreen(
                    is_town=bool(self.state.town),
                    is_playbook=bool(self.state.playbook),
                    is_editor=bool(self._editor),
                    is_import=bool(self._importer),
                )
            )

    def action_toggle_light(self) -> None:
        self.theme = (LIGHT if self.current_theme.dark else DARK).name

    async def action_quit(self) -> None:
        if isinstance(self.screen, ConfirmDialog) and self.screen.verb == "Quit":
            self._leave()
        else:
            self._confirm("Quit", self._list_losses(), self._leave)

    def _leave(self) -> None:
        """Exit, and leave the latest answer in the terminal."""
        self.sessions.go_back()
        progress = self.state.progress
        if (playbook := self.state.playbook) and playbook.complete:
            self.exit("\n".join(map(printable, playbook.lead)))
        elif progress is None or not progress.result.spent:
            self.exit()
        elif answer := self.state.answer:
            changes = self.state.what_if.describe()
            lines = [f"What if: {changes}."] if changes else []
            self.exit("\n".join(map(printable, [*lines, *answer.lead])))
        elif self.state.town:
            leader = self.state.name(progress.result.alternatives[0].id)
            self.exit(printable(f"Stopped before the answer. The leading plan was: {leader}."))
        else:
            unfinished = "" if progress.result.finished else " (unfinished)"
            lines = [progress.headline + unfinished, *progress.caveats]
            self.exit("\n".join(map(printable, lines)))
