"""The first screen: choose a scenario, read what it is, and change its settings."""

import os
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalGroup, VerticalScroll
from textual.content import Content
from textual.screen import Screen
from textual.suggester import Suggester
from textual.widgets import Button, Collapsible, Footer, Input, OptionList, Static
from textual.widgets.option_list import Option

from evacsel.core.errors import InputError
from evacsel.report.formatting import printable
from evacsel.scenario.reading import read_bundled_documents, read_document
from evacsel.scenario.schema import Document
from evacsel.storage.run_file import is_stored
from evacsel.tui import events
from evacsel.tui.commands import Command, DescribeStored, OpenRun, PreviewScenario
from evacsel.tui.importing import is_road_file
from evacsel.tui.what_if import WhatIf
from evacsel.tui.widgets.map.road_map import RoadMap
from evacsel.tui.widgets.settings_form import SettingsForm
from evacsel.tui.widgets.status import ProgressLine, Status
from evacsel.tui.widgets.text import format_section, join_lines, styled
from evacsel.tui.widgets.town_form import TownForm

STORED = "Stored runs"
_MOST_LOOKED_AT = 500  # entries of a folder


def _read_time(name: str) -> float:
    with suppress(OSError):
        return os.path.getmtime(name)
    return 0.0


def _format_date(name: str) -> str:
    """When a run file was last worked on."""
    return time.strftime("%d %b %Y, %H:%M", time.localtime(_read_time(name))).lstrip("0")


def list_local_files() -> list[str]:
    """List the scenarios and saved runs in the current folder."""
    names = []
    with suppress(OSError):
        for path in sorted(islice(Path().iterdir(), _MOST_LOOKED_AT)):
            if (path.suffix == ".toml" and path.name != "pyproject.toml") or is_stored(path):
                names.append(path.name)
            elif os.path.isfile(path / "scenario.toml"):
                names.append(str(path / "scenario.toml"))
    return names


def group_scenarios(bundled: Mapping[str, Document]) -> dict[str, list[str]]:
    """Group the folder's own files, and after them the bundled scenarios, under headings."""
    headings = STORED, "Simulators", "Evacuations", "Experiments"
    groups: dict[str, list[str]] = {heading: [] for heading in headings}
    unhidden = [name for name in bundled if not os.path.isfile(Path(name, "scenario.toml"))]
    for name in [*list_local_files(), *unhidden]:
        document = bundled.get(name)
        if document is None and is_stored(Path(name)):
            groups[STORED].append(name)
            continue
        if document is None:
            with suppress(InputError):  # its preview will say what is wrong
                document = read_document(name).document
        if document is not None and document.simulator and name not in bundled:
            groups["Simulators"].append(name)
        elif document is not None and document.network is None:
            groups["Experiments"].append(name)
        else:
            groups["Evacuations"].append(name)
    groups[STORED].sort(key=_read_time, reverse=True)
    return {heading: names for heading, names in groups.items() if names}


class ScenarioList(OptionList):
    """The list of scenarios. A click only highlights one, so that it can be read about."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "screen.start", "Start")]

    def __init__(self, groups: Mapping[str, list[str]], chosen: str) -> None:
        super().__init__(compact=True)
        self.border_title = "Scenario"
        self.show(groups, chosen)

    def show(self, groups: Mapping[str, list[str]], chosen: str) -> None:
        """List these scenarios and stored runs."""
        options = []
        self._names: list[str | None] = []
        for heading, names in groups.items():
            options.append(Option(styled(heading, "bold road"), disabled=True))
            options += [
                Option(self._describe(name, "…") if heading == STORED else styled(f" {name}"))
                for name in names
            ]
            self._names += [None, *names]
        self.set_options(options)
        self.highlighted = self._names.index(chosen) if chosen in self._names else None

    def show_answer(self, run: events.StoredRun) -> None:
        """Put a stored run's answer under its name."""
        if run.name in self._names:
            prompt = self._describe(run.name, run.answer)
            self.replace_option_prompt_at_index(self._names.index(run.name), prompt)

    @staticmethod
    def _describe(name: str, answer: str) -> Content:
        return join_lines(map(styled, [f" {name}", f"   {_format_date(name)}", f"   {answer}"]))

    @property
    def chosen(self) -> str:
        """The scenario that is highlighted, or else the first."""
        return self._names[self.highlighted or 0] or next(filter(None, self._names))


class PathSuggester(Suggester):
    """The completion of a file's path as it is typed."""

    def __init__(self) -> None:
        super().__init__(use_cache=False, case_sensitive=True)

    async def get_suggestion(self, value: str) -> str | None:
        folder, start = os.path.split(value)
        with suppress(OSError, ValueError):
            for name in sorted(os.listdir(os.path.expanduser(folder) or ".")):
                if start and name.startswith(start) and name == printable(name):
                    return os.path.join(folder, name)
        return None


class StartScreen(Screen[None]):
    """The screen with the scenarios, a preview of one, and the form of settings."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "start", "Start"),
        Binding("tab", "app.focus_next", "Next field"),
        Binding("escape", "leave_field", show=False),
        Binding("i", "app.import('')", "Import a town"),
    ]

    def __init__(self, request: OpenRun, send: Callable[[Command], None]) -> None:
        super().__init__()
        self._request = request
        self._send = send
        self._documents = read_bundled_documents()
        self._groups = group_scenarios(self._documents)
        self._names = [name for names in self._groups.values() for name in names]
        self._chosen = request.name or self._names[0]
        self._opening = bool(request.name) and not is_road_file(request.name)
        self._stored = False
        self._refused: events.Refused | None = None
        self._form = SettingsForm(request.overrides)
        self._town_form: TownForm | None = None
        self._is_previewed = False
        self._answers: dict[str, events.StoredRun] = {}
        self._preview: events.Preview | None = None
        self._what_if = WhatIf()  # that the next town's form starts with

    def compose(self) -> ComposeResult:
        yield Static(
            styled("evacsel  ", "bold road") + "Choose the best evacuation plans", id="title"
        )
        with Horizontal():
            with Vertical(id="choice"):
                yield ScenarioList(self._groups, self._chosen)
                given = "" if self._listed else self._chosen
                file = Input(given, "or a file's path", suggester=PathSuggester(), id="file")
                file.border_title = "File"
                yield file
            with Vertical(id="particulars"):
                with VerticalScroll(id="settings", can_focus=False):
                    yield Static(id="about")
                    yield Static(id="problem")
                    yield VerticalGroup(id="town")
                    yield Collapsible(self._form, title="Method", collapsed=False)
                    with Horizontal(id="go"):
                        yield Button("Start", "primary", compact=True, action="screen.start")
                        yield Status()
                preview = RoadMap()
                preview.can_focus = False
                yield preview
        yield Footer()

    @property
    def _listed(self) -> bool:
        return self._chosen in self._names

    def on_mount(self) -> None:
        self._describe(self._chosen)
        if not self._opening:
            self._send(DescribeStored(tuple(self._groups.get(STORED, ()))))
        if self._refused:
            self.receive(self._refused)

    @on(OptionList.OptionHighlighted, "ScenarioList")
    def _highlighted(self, event: OptionList.OptionHighlighted) -> None:
        if event.option_index != event.option_list.highlighted:  # from before it was set
            return
        with self.prevent(Input.Changed):
            self.query_one("#file", Input).value = ""
        self._choose(self.query_one(ScenarioList).chosen)

    @on(Input.Changed, "#file")
    def _typed(self, event: Input.Changed) -> None:
        name = os.path.expanduser(event.value.strip().strip("\"'"))
        self._choose(name or self.query_one(ScenarioList).chosen)

    def _choose(self, name: str) -> None:
        if name != self._chosen:
            self._chosen = name
            self._what_if = WhatIf()
            self._form.clear_mistakes()
            self._show_problems([])
            self._is_previewed = False
            self._describe(name)

    def _describe(self, name: str) -> None:
        self.query_one(RoadMap).show(None)
        if is_road_file(name):
            self._show_town_form(None)
            lines = ["That is no scenario yet. Press enter to import its roads."]
            self.query_one("#about", Static).update(format_section(name, lines))
            return
        document = self._documents.get(name)
        title, lines = (document.title, [document.description]) if document else (name, [])
        self.query_one("#about", Static).update(format_section(title, [*lines, "Reading…"]))
        self._send(PreviewScenario(name, self._form.others))

    def action_leave_field(self) -> None:
        self.query_one(ScenarioList).focus()

    @on(Input.Submitted)
    async def action_start(self) -> None:
        if is_road_file(self._chosen):
            await self.run_action(f"app.import({self._chosen!r})")
            return
        overrides = () if self._stored else self._form.overrides()
        form = self._town_form if self._is_previewed else None  # else it is another town's
        what_if = form.read() if form else WhatIf()
        if overrides is None:
            self.query_one(Collapsible).collapsed = False
        if overrides is None or what_if is None or self._opening:
            return
        self._opening = True
        self._show_problems([])
        self.query_one(Status).show(ProgressLine("Starting", spinning=True))
        self._send(replace(self._request, name=self._chosen, overrides=overrides, what_if=what_if))

    def reset(self, what_if: WhatIf) -> None:
        """Be ready for another run, which cannot be saved in the last one's file."""
        self._opening = False
        self._request = replace(self._request, save=None)
        self.query_one(Status).show(ProgressLine())
        self._what_if = what_if
        self._groups = group_scenarios(self._documents)  # the run may have left new files
        self._names = [name for names in self._groups.values() for name in names]
        with self.prevent(OptionList.OptionHighlighted):
            self.query_one(ScenarioList).show(self._groups, self._chosen)
        if not self._is_previewed:  # the backend that was asked has ended
            self._describe(self._chosen)
        elif self._town_form:
            self._show_town_form(TownForm(self._town_form.town, what_if))
        self._send(DescribeStored(tuple(self._groups.get(STORED, ()))))

    def take_import(self, name: str) -> None:
        """Choose a scenario that has just been imported."""
        self._chosen = name
        self._is_previewed = False
        self.reset(WhatIf())
        with self.prevent(Input.Changed):
            self.query_one("#file", Input).value = "" if self._listed else name
        self.query_one(ScenarioList).focus()

    def adopt(self, name: str) -> None:
        """Take a new file for the chosen scenario. It has the overrides written in."""
        self._chosen = name
        self._form.others = ()
        self._is_previewed = False

    def receive(self, event: events.BackendEvent) -> None:
        """React to an event from the backend."""
        if not self.is_mounted:
            self._refused = event if isinstance(event, events.Refused) else self._refused
            return
        match event:
            case events.Preview() if event.name == self._chosen:
                self._show_preview(event)
            case events.StoredRun():
                self._answers[event.name] = event
                self.query_one(ScenarioList).show_answer(event)
                if self._is_previewed and self._preview and event.name == self._chosen:
                    self._show_about(self._preview)
            case events.Busy() if self._opening:
                work = ProgressLine(
                    event.what, event.done, event.total, spinning=True, counted=False
                )
                self.query_one(Status).show(work)
            case events.Refused():
                unplaced = self._form.place_mistakes(event.problems)
                if len(unplaced) < len(event.problems):
                    self.query_one(Collapsible).collapsed = False
                self._cancel_start(unplaced)
            case events.Failed(task="backend"):
                self._cancel_start([event.message])

    def _show_preview(self, preview: events.Preview) -> None:
        self._stored = preview.stored
        self._is_previewed = True
        method = self.query_one(Collapsible)
        method.display = not preview.stored
        method.collapsed = bool(preview.town) and not self._form.has_mistakes
        self._show_town_form(TownForm(preview.town, self._what_if) if preview.town else None)
        self._form.show_defaults(preview.defaults)
        self._show_about(preview)
        self.query_one(RoadMap).show(preview.network_map)
        if preview.problem:
            self._show_problems(preview.problem.split("\n"))

    def _show_about(self, preview: events.Preview) -> None:
        self._preview = preview
        title, lines = preview.title or preview.name, preview.lines
        if preview.stored:
            lines = (f"Stored in {preview.name} on {_format_date(preview.name)}.", *lines)
            if run := self._answers.get(preview.name):
                title, lines = run.title or title, (f"{run.answer.rstrip('.')}.", *lines)
        self.query_one("#about", Static).update(format_section(title, lines))

    def _show_town_form(self, form: TownForm | None) -> None:
        self._town_form = form
        self.query_one("#settings").set_class(form is not None, "-town")
        holder = self.query_one("#town")
        holder.remove_children()
        if form:
            holder.mount(form)

    def _cancel_start(self, problems: list[str]) -> None:
        self._opening = False
        self.query_one(Status).show(ProgressLine())
        self._show_problems(problems)

    def _show_problems(self, problems: list[str]) -> None:
        lines = [line for problem in problems for line in problem.split("\n")]
        box = self.query_one("#problem", Static)
        box.display = bool(lines)
        box.update(format_section("Cannot start", lines))
