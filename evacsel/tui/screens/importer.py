"""Importing a town: its files, what was assumed and doubted, and its exits and shelters."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.content import Content
from textual.message import Message
from textual.screen import Screen
from textual.widgets import Footer, Static

from evacsel.tui import events
from evacsel.tui.connection import Connection
from evacsel.tui.importing import ImportedTown, ImportRefused, ImportTown, PickedShelter
from evacsel.tui.screens.dialogs import ConfirmDialog
from evacsel.tui.screens.place_picker import PlacePicker, RemoveDialog, ShelterDialog
from evacsel.tui.session import Connect
from evacsel.tui.views.view import add_title
from evacsel.tui.widgets.import_form import ImportForm
from evacsel.tui.widgets.map.road_map import RoadMap
from evacsel.tui.widgets.status import ProgressLine, Status
from evacsel.tui.widgets.text import join_lines, styled

_REVIEW_ACTIONS = ("add", "remove", "find_exits", "keep", "scroll")


class ImportScreen(Screen[str | None]):
    """The form of files, and then a trial import to look over. It ends with the new scenario."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("e", "add(False)", "Exit"),
        Binding("s", "add(True)", "Shelter"),
        Binding("x", "remove", "Remove"),
        Binding("a", "find_exits", "Auto exits"),
        Binding("enter,ctrl+s", "keep", "Keep"),
        Binding("escape", "back", "Back"),
        Binding("up", "scroll(-1)", show=False),
        Binding("down", "scroll(1)", show=False),
        Binding("pageup", "scroll(-10)", show=False),
        Binding("pagedown", "scroll(10)", show=False),
    ]

    class Received(Message):
        """An event of this screen's own backend."""

        def __init__(self, event: events.BackendEvent) -> None:
            super().__init__()
            self.event = event

    def __init__(self, connect: Connect, roads: str = "") -> None:
        super().__init__()
        self._connect = connect
        self._connection: Connection | None = None
        self._drafts = TemporaryDirectory(prefix="evacsel-", ignore_cleanup_errors=True)
        self._form = ImportForm(roads)
        self._wanted: ImportTown | None = None  # the last that was sent
        self._is_reading = False
        self._town: ImportedTown | None = None  # the last that worked
        self._problems: tuple[str, ...] = ()

    @property
    def losses(self) -> list[str]:
        """What would be lost by leaving now."""
        has_picks = self._wanted and self._wanted.picked
        return ["The exits and shelters that you picked are not kept yet."] if has_picks else []

    def compose(self) -> ComposeResult:
        yield Static(id="title")
        yield self._form
        with VerticalScroll(id="refusal", can_focus=False):
            yield Static()
        with Horizontal(id="review"):
            with VerticalScroll(can_focus=False):
                yield Static(id="findings")
            yield add_title(RoadMap(), "Homes in colour · ■ exit or shelter")
        yield Status()
        yield Footer()

    def on_mount(self) -> None:
        self._show_step(reviewing=False)

    def on_unmount(self) -> None:
        self._stop()
        self._drafts.cleanup()

    def _stop(self) -> None:
        connection, self._connection = self._connection, None
        self._is_reading = False
        if connection:
            connection.close()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action == "remove" and not (self._wanted and self._wanted.picked):
            return False
        return not self._form.display if action in _REVIEW_ACTIONS else True

    def _show_step(self, *, reviewing: bool) -> None:
        self._form.display = not reviewing
        self.query_one("#review").display = reviewing
        step = "2 of 2: look it over, and pick its exits" if reviewing else "1 of 2: its files"
        self.query_one("#title", Static).update(
            styled("evacsel  ", "bold road") + f"Import a town, step {step}"
        )
        if reviewing:
            self.query_one(RoadMap).focus()
        self._redraw()

    def _send(self, command: ImportTown) -> None:
        if self._connection is None:
            self._connection = self._connect(self._deliver)
        self._wanted = command
        self._is_reading = True
        self._problems = ()
        self._connection.send(command)
        self._redraw()

    def _deliver(self, event: events.BackendEvent) -> None:
        self.post_message(self.Received(event))

    def _try(self, command: ImportTown) -> None:
        self._send(replace(command, draft=Path(self._drafts.name, "town")))

    @on(ImportForm.Submitted)
    def _read(self, message: ImportForm.Submitted) -> None:
        command = message.command
        if (last := self._wanted) and last.roads == command.roads:
            command = replace(command, picked=last.picked, exits=last.exits)
        else:
            self._town = None
        self._try(command)

    @on(Received)
    def _receive(self, message: Received) -> None:
        event = message.event
        if not self._is_reading:
            return
        if isinstance(event, events.Failed):
            self._stop()
            self._problems = (event.message.replace("Press n to start again", "Try again"),)
        elif not isinstance(event, ImportedTown | ImportRefused) or event.command != self._wanted:
            return
        elif isinstance(event, ImportRefused):
            self._problems = event.problems
        elif event.command.draft is None:
            self.dismiss(str(event.command.out / "scenario.toml"))
            return
        else:
            self._town, self._problems = event, event.problems
        self._is_reading = False
        has_picks = bool(self._wanted and self._wanted.picked and self._town)
        reviewing = isinstance(event, ImportedTown) or has_picks or not self._form.display
        self._show_step(reviewing=reviewing)

    def _redraw(self) -> None:
        refusal = self.query_one("#refusal")
        refusal.display = bool(self._problems) and self._form.display
        refusal.query_one(Static).update(_format_list("Cannot import", self._problems, "danger"))
        line = ProgressLine(self._advise())
        if self._is_reading:
            is_trial = self._wanted and self._wanted.draft
            line = ProgressLine("Reading" if is_trial else "Writing", spinning=True)
        self.query_one(Status).show(line)
        if town := self._town:
            self.query_one(RoadMap).show(town.network_map)
            self.query_one("#findings", Static).update(self._describe(town))
            self.query_one("#review VerticalScroll").scroll_home(animate=False)
        self.refresh_bindings()

    def _advise(self) -> str:
        """What to do next."""
        town = self._town
        if self._form.display or not (town and self._wanted):
            return "↓ and enter choose from the list. Enter alone reads the files, on trial."
        if self._problems:
            return "Change the exits and shelters, or press esc to change the files."
        if not town.people:
            return "Nobody lives here yet. Press esc, and give the people."
        if not town.shelters:
            return "Nobody has anywhere to go yet. Press e to pick an exit, or s for a shelter."
        return f"Enter keeps it in the folder {self._wanted.out}. ↑ ↓ scroll, + - zoom."

    def _describe(self, town: ImportedTown) -> Content:
        sections = [
            styled(town.summary, "bold"),
            _format_list("Cannot import", self._problems, "danger"),
            _format_list("Exits and shelters", town.shelters or ("None yet",), "chosen"),
            _format_list("Doubted", town.doubts, "doubt"),
            _format_list("Assumed (the flags in brackets change it)", town.assumptions, "road"),
        ]
        return Content("\n\n").join(section for section in sections if section.plain)

    def _change(self, **changes: object) -> None:
        assert self._wanted
        self._try(replace(self._wanted, **changes))  # type: ignore[arg-type]

    def action_add(self, is_shelter: bool) -> None:
        assert self._town

        def add(place: PickedShelter | None) -> None:
            if place and self._wanted:
                others = (each for each in self._wanted.picked if each.key != place.key)
                self._change(picked=(*others, place))

        def name(place: PickedShelter | None) -> None:
            if place:
                self.app.push_screen(ShelterDialog(place), add)

        then: Callable[[PickedShelter | None], None] = name if is_shelter else add
        self.app.push_screen(
            PlacePicker(self._town, "a shelter" if is_shelter else "an exit"), then
        )

    def action_remove(self) -> None:
        assert self._wanted
        picked = self._wanted.picked

        def remove(place: PickedShelter | None) -> None:
            if place:
                self._change(picked=tuple(each for each in picked if each != place))

        self.app.push_screen(RemoveDialog(picked), remove)

    def action_find_exits(self) -> None:
        assert self._wanted
        self._change(exits=not self._wanted.exits)

    def action_scroll(self, lines: int) -> None:
        self.query_one("#review VerticalScroll").scroll_relative(y=lines, animate=False)

    def action_keep(self) -> None:
        town = self._town
        is_ready = town and town.people and town.shelters and not self._problems
        if self._wanted and is_ready and not self._is_reading:
            self._send(replace(self._wanted, draft=None))
        else:
            self.app.bell()

    def action_back(self) -> None:
        if self._is_reading and self._wanted and self._wanted.draft is None:
            return  # the folder is being written, which takes no longer than the trial did
        if self._is_reading and self._form.display:
            self._stop()
            self._redraw()
        elif self._form.display:
            self._leave()
        else:
            self._is_reading = False
            self._show_step(reviewing=False)
            self._form.focus_field()

    def _leave(self) -> None:
        if not self.losses:
            self.dismiss(None)
            return

        def leave(is_sure: bool | None) -> None:
            if is_sure:
                self.dismiss(None)

        self.app.push_screen(ConfirmDialog("Leave", self.losses), leave)


def _format_list(heading: str, lines: Sequence[str], style: str) -> Content:
    if not lines:
        return Content("")
    return join_lines([styled(heading, f"bold {style}"), *(styled(f"• {line}") for line in lines)])
