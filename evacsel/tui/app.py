"""The application: it owns the connection to the backend, and passes events to the screens."""

from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar

from textual import on
from textual.app import App
from textual.binding import Binding, BindingType
from textual.message import Message

from evacsel.report.formatting import printable
from evacsel.tui import events
from evacsel.tui.commands import Command, OpenRun
from evacsel.tui.connection import Connection, ProcessConnection
from evacsel.tui.palette import DARK, LIGHT
from evacsel.tui.screens.help import HelpScreen
from evacsel.tui.screens.playbook import PlaybookScreen
from evacsel.tui.screens.road_picker import RoadPicker
from evacsel.tui.screens.run import RunScreen
from evacsel.tui.screens.start import StartScreen
from evacsel.tui.screens.town import TownScreen
from evacsel.tui.state import EarlierRun, RunState
from evacsel.tui.what_if import TownSetting
from evacsel.tui.widgets.town_form import TownForm


class EventReceived(Message):
    """A backend's event, carried to the application's own thread."""

    def __init__(self, state: RunState, event: events.BackendEvent) -> None:
        super().__init__()
        self.state = state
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

    def __init__(
        self,
        request: OpenRun,
        connect: Callable[[Callable[[events.BackendEvent], None]], Connection] = ProcessConnection,
    ) -> None:
        super().__init__()
        self.request = request
        self._connect = connect
        self._connection: Connection | None = None
        self._run: RunScreen | PlaybookScreen | None = None
        self._earlier: EarlierRun | None = None
        self.state = RunState(self.send)
        self._start = StartScreen(request, self.send)
        self.register_theme(DARK)
        self.register_theme(LIGHT)
        self.theme = DARK.name

    def on_mount(self) -> None:
        self.push_screen(self._start)
        if self.request.name:
            self.send(self.request)
            self._show_run()

    def on_unmount(self) -> None:
        self.disconnect()

    def send(self, command: Command) -> None:
        """Send a command to the backend, which is started if there is none."""
        if self._connection is None:
            state = self.state

            def emit(event: events.BackendEvent) -> None:
                self.post_message(EventReceived(state, event))

            self._connection = self._connect(emit)
        if isinstance(command, OpenRun):
            self.request = command
            self.state.what_if = command.what_if
            is_same_town = self._earlier and self._earlier.name == command.name
            self.state.before = self._earlier if is_same_town else None
        self._connection.send(command)

    def disconnect(self) -> None:
        """End the backend, if there is one."""
        connection = self._connection
        self._connection = None
        if connection:
            connection.close()

    def on_event_received(self, message: EventReceived) -> None:
        if message.state is not self.state:  # from the backend of an earlier run
            return
        if not self.is_running:  # the screens are being taken down
            return
        event = message.event
        self.state.apply(event)
        if isinstance(event, events.Refused):
            self._show_start()
        elif isinstance(event, TownSetting | events.Opened | events.PlaybookTable):
            if type(self._run) is not self._screen_kind:
                self._show_run()
        elif isinstance(event, events.Failed) and self._run is None:
            self._reset_backend()
        self._start.receive(event)
        if self._run:
            self._run.receive(event)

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

    def _reset_backend(self) -> None:
        """A backend serves one run, so the next command starts another."""
        self.disconnect()
        if answer := self.state.answer:
            self._earlier = EarlierRun(self.request.name, self.state.what_if, answer)
        self.state = RunState(self.send)

    @on(TownScreen.Changed)
    def _run_again(self, message: TownScreen.Changed) -> None:
        town = self.state.town
        assert town
        self._reset_backend()
        self._start.reset(message.what_if)
        self.state.apply(town)
        self.send(replace(self.request, what_if=message.what_if, save=None))
        self._show_run()

    @on(TownForm.RoadWanted)
    def _pick_road(self, message: TownForm.RoadWanted) -> None:
        self.push_screen(
            RoadPicker(message.town, message.closed),
            lambda closed: None if closed is None else message.take(closed),
        )

    def action_new_run(self) -> None:
        self._show_start()
        self._reset_backend()
        self._start.reset(self.request.what_if)

    def action_help(self) -> None:
        if not isinstance(self.screen, HelpScreen):
            self.push_screen(
                HelpScreen(is_town=bool(self.state.town), is_playbook=bool(self.state.playbook))
            )

    def action_toggle_light(self) -> None:
        self.theme = (LIGHT if self.current_theme.dark else DARK).name

    async def action_quit(self) -> None:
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
            if progress.complete:
                lines.append(progress.lines[0])  # the chosen
            self.exit("\n".join(map(printable, lines)))
