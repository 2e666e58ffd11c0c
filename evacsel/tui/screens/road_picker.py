"""Choosing a road to close, by its street's name and with the road shown on a map."""

from collections.abc import Iterable, Sequence
from typing import ClassVar

import numpy as np
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widgets import Input, OptionList, Static

from evacsel.io.tables.text import fold
from evacsel.tui.what_if import ClosableRoad, TownSetting
from evacsel.tui.widgets.map.road_map import Overlay, RoadMap
from evacsel.tui.widgets.text import styled

_MOST_LISTED = 200


def find_roads(roads: Iterable[ClosableRoad], text: str) -> list[ClosableRoad]:
    """Find the roads whose label has every word typed: first those of the street typed first."""
    words = [fold(word) for word in text.split()]
    found = [road for road in roads if all(word in fold(road.label) for word in words)]
    if words:
        found.sort(key=lambda road: words[0] not in fold(road.label.partition(", from ")[0]))
    return found


class RoadPicker(ModalScreen[tuple[ClosableRoad, ...] | None]):
    """The list of a town's roads. Choosing one closes it, or opens it again."""

    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Cancel"),
        Binding("up", "move(-1)", show=False),
        Binding("down", "move(1)", show=False),
        Binding("pageup", "move(-6)", show=False),
        Binding("pagedown", "move(6)", show=False),
    ]

    def __init__(self, town: TownSetting, closed: tuple[ClosableRoad, ...]) -> None:
        super().__init__()
        self._town = town
        self._closed_roads = closed
        self._listed: Sequence[ClosableRoad] = ()

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog", id="road-picker") as box:
            box.border_title = "Close a road, in both directions"
            box.border_subtitle = "↑ ↓ choose · enter closes it, or opens it again · esc"
            yield Input(placeholder="Type a street, and a cross street if you like", compact=True)
            roads = OptionList(compact=True)
            roads.can_focus = False
            yield roads
            yield Static(classes="hint")
            drawing = RoadMap()
            drawing.can_focus = False
            yield drawing

    def on_mount(self) -> None:
        self._list("")

    @on(Input.Changed)
    def _typed(self, event: Input.Changed) -> None:
        event.stop()
        self._list(event.value)

    def _list(self, text: str) -> None:
        roads = [
            *self._closed_roads,
            *(road for road in self._town.roads if road not in self._closed_roads),
        ]
        has_names = bool(self._town.network_map.street_names)
        found = find_roads(roads, text)
        if not text.strip() and has_names:  # the streets alone, until one is typed
            found = [
                road for road in found if road in self._closed_roads or ", from " not in road.label
            ]
        self._listed = found[:_MOST_LISTED]
        options = self.query_one(OptionList)
        options.set_options(
            styled(f"× {road.label}: closed", "bold")
            if road in self._closed_roads
            else styled(road.label)
            for road in self._listed
        )
        options.highlighted = 0 if found else None
        if not found:
            note = "No street has that name."
        elif not has_names:
            note = "This network has no street names: links.csv can give them, in a name column."
        else:
            note = "A name alone is the whole street. Type it to list its stretches."
        self.query_one(".hint", Static).update(styled(note, "muted"))
        self._show_road()

    @on(OptionList.OptionHighlighted)
    def _show_road(self) -> None:
        network = self._town.network_map
        at = self.query_one(OptionList).highlighted
        links = () if at is None else self._listed[at].links
        drawing = self.query_one(RoadMap)
        drawing.show(network, Overlay(picked=links))
        drawing.look_at(network.segments[np.isin(network.segment_links, links)].reshape(-1, 2))

    def action_move(self, by: int) -> None:
        options = self.query_one(OptionList)
        if self._listed:
            options.highlighted = min(
                max(0, (options.highlighted or 0) + by), len(self._listed) - 1
            )

    @on(Input.Submitted)
    @on(OptionList.OptionSelected)
    def _choose(self) -> None:
        if (at := self.query_one(OptionList).highlighted) is not None:
            road = self._listed[at]
            others = tuple(each for each in self._closed_roads if each != road)
            self.dismiss(others if road in self._closed_roads else (*others, road))
