"""The files of an import, with a list of those that fit the field in which one is typing."""

import os
import re
from contextlib import suppress
from itertools import chain, count, islice
from pathlib import Path
from typing import ClassVar, NamedTuple

from textual import events, on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.message import Message
from textual.widgets import Input, Label, OptionList, Static

from evacsel.report.formatting import printable
from evacsel.tui.importing import ImportTown, split_flags
from evacsel.tui.widgets.text import styled

_MOST_LISTED = 500
_SIDECARS = (".dbf", ".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".aux.xml", ".shp.xml")
_COUNT = re.compile(r"[0-9]+|[0-9]{1,3}(,[0-9]{3})+")


class Field(NamedTuple):
    """One line of the form."""

    label: str
    placeholder: str
    meaning: str
    is_file: bool = True


_FIELDS = {
    "roads": Field(
        "Roads",
        "a file, or its folder",
        "OpenStreetMap, a GIS layer, GMNS, TNTP, MATSim, SUMO, GraphML or a table of links.",
    ),
    "people": Field(
        "People",
        "a file, or a number",
        "A table, points, polygons or a raster. A number is spread over the residential streets.",
    ),
    "people_per_vehicle": Field("  in a car", "1", "How many people a car carries.", is_file=False),
    "shelters": Field(
        "Shelters",
        "optional",
        "A table or a layer. You can pick exits and shelters in the next step.",
    ),
    "zones": Field("Zones", "optional", "A layer of polygons. Without it, zones are made for you."),
    "hazard": Field(
        "Hazard",
        "optional",
        "A fire's or a flood's times of arrival, or a folder of grids of depth.",
    ),
    "flags": Field(
        "More flags",
        "optional",
        "Any others of `evacsel import`, like --drop-cut-off or --crs EPSG:32613.",
        is_file=False,
    ),
    "out": Field(
        "Town's name", "", "It heads the orders, and names the town's new folder.", is_file=False
    ),
}


def read_path(text: str) -> str:
    """A path as it is typed or pasted."""
    return os.path.expanduser(text.strip().strip("\"'"))


def list_files(text: str, start: str) -> list[str]:
    """List the paths that a text may mean. With no folder, it is first sought in `start`."""
    folder, part = os.path.split(read_path(text))
    return (not folder and _list_folder(start, part)) or _list_folder(folder, part)


def _list_folder(folder: str, part: str) -> list[str]:
    names = []
    with suppress(OSError, ValueError), os.scandir(folder or ".") as entries:
        for entry in islice(entries, 10 * _MOST_LISTED):
            name = entry.name
            is_hidden = name.startswith(".") or name.lower().endswith(_SIDECARS)
            if part.casefold() in name.casefold() and name == printable(name) and not is_hidden:
                names.append(name + os.sep * os.path.isdir(entry))
    names.sort(key=lambda name: (not name.casefold().startswith(part.casefold()), name.casefold()))
    paths = [os.path.join(folder, name) for name in names[:_MOST_LISTED]]
    above = os.path.join(os.path.normpath(os.path.join(folder, os.pardir)), "")
    return paths + [above] * (not part and os.path.isdir(folder or "."))


def suggest_folder(roads: str) -> str:
    """A name for the new folder that nothing has yet."""
    stem = re.sub(r"[\W_]+", "-", Path(roads).name.partition(".")[0]).strip("-").lower() or "town"
    names = chain([stem], (f"{stem}-{number}" for number in count(2)))
    return next(name for name in names if not os.path.lexists(name))


class ImportForm(Vertical):
    """The form of an import's files. Enter takes the file under the cursor, or else submits."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down", "move(1)", show=False),
        Binding("up", "move(-1)", show=False),
        Binding("tab", "app.focus_next", "Next field"),
    ]

    class Submitted(Message):
        """The form is filled in, and its files are to be read."""

        def __init__(self, command: ImportTown) -> None:
            super().__init__()
            self.command = command

    def __init__(self, roads: str) -> None:
        super().__init__()
        self._roads = roads
        self._key = "roads"  # of the field that has the cursor
        self._paths: list[str] = []
        self._listed_for = ""

    def compose(self) -> ComposeResult:
        for key, field in _FIELDS.items():
            with Horizontal(classes="field"):
                yield Label(field.label)
                value = self._roads if key == "roads" else ""
                yield Input(value, field.placeholder, compact=True, select_on_focus=False, id=key)
        yield Static(classes="advice")
        files = OptionList(compact=True)
        files.can_focus = False
        yield files

    def on_mount(self) -> None:
        self._suggest_folder()
        self._field("people" if self._roads else "roads").focus()

    def _field(self, key: str) -> Input:
        return self.query_one(f"#{key}", Input)

    def focus_field(self) -> None:
        """Put the cursor back where it was."""
        self._field(self._key).focus()

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        self._key = event.widget.id or self._key
        self._list()

    @on(Input.Changed)
    def _typed(self, event: Input.Changed) -> None:
        event.stop()
        self._suggest_folder()
        if event.input.id == self._key and event.value != self._listed_for:
            self._list()

    def _suggest_folder(self) -> None:
        self._field("out").placeholder = suggest_folder(read_path(self._field("roads").value))

    def _list(self) -> None:
        field = _FIELDS[self._key]
        roads = read_path(self._field("roads").value)
        beside = roads if os.path.isdir(roads) else os.path.dirname(roads)
        beside = "" if self._key == "roads" else beside
        self._paths = list_files(self._field(self._key).value, beside) if field.is_file else []
        self._listed_for = self._field(self._key).value
        files = self.query_one(OptionList)
        files.set_options(styled(self._shorten(path)) for path in self._paths)
        files.highlighted = None
        self.query_one(".advice", Static).update(styled(field.meaning, "muted"))

    def _shorten(self, path: str) -> str:
        folder, name = os.path.split(path.rstrip(os.sep))
        if path == self._paths[-1] and folder != os.path.dirname(self._paths[0].rstrip(os.sep)):
            name = os.pardir
        return name + os.sep * path.endswith(os.sep)

    def action_move(self, by: int) -> None:
        files = self.query_one(OptionList)
        at = (-1 if files.highlighted is None else files.highlighted) + by
        if at < -1 or not self._paths:
            (self.screen.focus_next if by > 0 else self.screen.focus_previous)()
        else:
            files.highlighted = None if at < 0 else min(at, len(self._paths) - 1)

    @on(Input.Submitted)
    @on(OptionList.OptionSelected)
    def _enter(self, event: Message) -> None:
        event.stop()
        field = self._field(self._key)
        if field.value != self._listed_for:
            self._list()
        at = self.query_one(OptionList).highlighted
        is_begun = field.value.strip() and not os.path.exists(read_path(field.value))
        if at is None and is_begun and len(self._paths) == 1 and not _COUNT.fullmatch(field.value):
            at = 0
        if at is None:
            self.action_submit()
            return
        field.value = self._paths[at]
        field.cursor_position = len(field.value)
        if not field.value.endswith(os.sep):
            self.screen.focus_next()

    def action_submit(self) -> None:
        texts = {key: self._field(key).value.strip() for key in _FIELDS}
        files = {key: read_path(texts[key]) for key, field in _FIELDS.items() if field.is_file}
        flags: dict[str, list[str]] = {}
        if _COUNT.fullmatch(texts["people"]):
            flags["spread"] = [files.pop("people")]
        out = Path(read_path(texts["out"]) or self._field("out").placeholder)
        mistakes = {
            key: "There is no such file. Type part of its name, and choose it with ↓ and enter."
            for key, path in files.items()
            if (path or key == "roads") and not os.path.exists(path) and "*" not in path
        }
        try:
            flags |= split_flags(texts["flags"])
        except ValueError as error:
            mistakes["flags"] = str(error)
        if os.path.isfile(out / "scenario.toml") and "force" not in flags:
            mistakes["out"] = (
                "A town has that folder. Choose another name, or add the flag --force."
            )
        if mistakes:
            key = next(iter(mistakes))
            self._field(key).focus()
            advice = self.query_one(".advice", Static)
            self.set_timer(0.05, lambda: advice.update(styled(f"✗ {mistakes[key]}", "bold danger")))
            return
        roads = Path(files.pop("roads"))
        given = files | {"people_per_vehicle": texts["people_per_vehicle"]}
        flags = {key: [value] for key, value in given.items() if value} | flags
        if texts["out"] and out.name:
            flags.setdefault("title", [out.name])
        pairs = tuple((flag, tuple(values)) for flag, values in flags.items())
        self.post_message(self.Submitted(ImportTown(roads, out, pairs)))
