"""Picking an exit or a shelter: by its streets or on the map, with its name and its places."""

from dataclasses import replace
from typing import ClassVar

import numpy as np
from textual import events, on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical, VerticalGroup
from textual.screen import ModalScreen
from textual.widgets import Input, OptionList, Static

from evacsel.io.tables.text import clean
from evacsel.tui.importing import ImportedTown, PickedShelter
from evacsel.tui.screens.dialogs import Dialog
from evacsel.tui.widgets.choice_list import ChoiceList
from evacsel.tui.widgets.map.road_map import Overlay, RoadMap
from evacsel.tui.widgets.settings_form import parse_whole
from evacsel.tui.widgets.text import styled

_STEP = 4  # dots of the map that an arrow moves the mark, at least


class PlacePicker(ModalScreen[PickedShelter | None]):
    """The list of a town's junctions and, in its place, a map on which the arrows move a mark."""

    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Cancel"),
        Binding("tab", "switch", show=False, priority=True),
        Binding("left", "step(-1, 0)", show=False),
        Binding("right", "step(1, 0)", show=False),
        Binding("up", "step(0, 1)", show=False),
        Binding("down", "step(0, -1)", show=False),
        Binding("enter", "take", show=False),
    ]

    def __init__(self, town: ImportedTown, what: str) -> None:
        super().__init__()
        self._town = town
        self._what = what
        self._points = town.network_map.points[[place.nodes[0] for place in town.places]]
        self._marked = 0  # a position among the places

    def compose(self) -> ComposeResult:
        streets = ChoiceList(self._town.network_map).add_class("dialog")
        streets.border_title = f"Pick {self._what} by its streets"
        streets.border_subtitle = "↑ ↓ choose · enter picks it · tab: on the map · esc"
        yield streets
        with Vertical(classes="dialog", id="on-map") as box:
            box.display = False
            box.border_title = f"Pick {self._what} on the map"
            box.border_subtitle = "arrows move ● · + - zoom · enter picks it · tab: by street · esc"
            yield Static(classes="hint")
            yield RoadMap()

    def on_mount(self) -> None:
        hint = styled("People are safe once they reach it.", "muted")
        placeholder = "Type a street, and a cross street if you like"
        self.query_one(ChoiceList).show(self._town.places, placeholder, hint)

    @property
    def _map(self) -> RoadMap:
        return self.query_one("#on-map RoadMap", RoadMap)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        return self.query_one("#on-map").display if action in ("step", "take") else True

    def action_switch(self) -> None:
        streets, on_map = self.query_one(ChoiceList), self.query_one("#on-map")
        streets.display, on_map.display = on_map.display, streets.display
        if streets.display:
            self.query_one(Input).focus()
            return
        self._map.focus()
        picked = streets.query_one(RoadMap).overlay.picked_nodes
        nodes = [place.nodes for place in self._town.places]
        self.call_after_refresh(self._mark, nodes.index(picked) if picked in nodes else 0)

    def action_step(self, east: int, north: int) -> None:
        """Go to the nearest place that way. A step is longer the further the map is zoomed out."""
        offsets = (self._points - self._points[self._marked]) * abs(self._map.scale)
        along, aside = offsets @ [east, north], abs(offsets @ [north, east])
        ahead = along >= (_STEP if (along >= _STEP).any() else 1e-9)
        if ahead.any():
            self._mark(int(np.where(ahead, along + 2 * aside, np.inf).argmin()))

    def on_click(self, event: events.Click) -> None:
        if event.widget is self._map and (at := event.get_content_offset(self._map)):
            offsets = (self._points - self._map.locate(at)) * self._map.scale
            self._mark(int(np.hypot(*offsets.T).argmin()))

    def _mark(self, position: int) -> None:
        self._marked = position
        place = self._town.places[position]
        self.query_one("#on-map .hint", Static).update(styled(f"● {place.label}", "bold"))
        self._map.show(self._town.network_map, Overlay(picked_nodes=place.nodes))
        self._map.keep_in_sight(self._points[position])

    def action_take(self) -> None:
        self._pick(self._marked)

    @on(ChoiceList.Chosen)
    def _choose(self, event: ChoiceList.Chosen) -> None:
        if event.position is not None:
            self._pick(event.position)

    def _pick(self, position: int) -> None:
        self.dismiss(PickedShelter(self._town.keys[position], self._town.places[position].label))


class ShelterDialog(Dialog[PickedShelter]):
    """The question of a shelter's name and places."""

    heading = "A shelter"
    confirm = "Add"

    def __init__(self, place: PickedShelter) -> None:
        super().__init__()
        self._place = place

    def compose_body(self) -> ComposeResult:
        yield Static(styled(f"At {self._place.label}.", "muted"))
        yield Static(styled("Its name, as orders will give it:"))
        yield Input(placeholder="such as the school's", compact=True)
        yield Static(styled("Its places (tab):"))
        yield Input(placeholder="room for everyone", compact=True, id="places")

    def parse_answer(self, text: str) -> PickedShelter:
        if not clean(text):
            raise ValueError("Give it a name.")
        places = self.query_one("#places", Input).value.strip()
        return replace(
            self._place, name=clean(text), places=parse_whole(places) if places else None
        )


class RemoveDialog(ModalScreen[PickedShelter | None]):
    """The list of the exits and shelters that were picked, to take one away."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss", "Cancel")]

    def __init__(self, picked: tuple[PickedShelter, ...]) -> None:
        super().__init__()
        self._picked = picked

    def compose(self) -> ComposeResult:
        with VerticalGroup(classes="dialog") as box:
            box.border_title = "Remove"
            box.border_subtitle = "↑ ↓ choose · enter removes it · esc"
            labels = (f"{each.name or 'The exit'} at {each.label}" for each in self._picked)
            yield OptionList(*map(styled, labels), compact=True)

    @on(OptionList.OptionSelected)
    def _choose(self, event: OptionList.OptionSelected) -> None:
        self.dismiss(self._picked[event.option_index])
