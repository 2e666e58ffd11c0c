"""Choosing a road to close, by its street's name and with the road shown on a map."""

from dataclasses import replace
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import ModalScreen

from evacsel.tui.map_data import Choice
from evacsel.tui.what_if import TownSetting
from evacsel.tui.widgets.choice_list import ChoiceList
from evacsel.tui.widgets.text import styled


class RoadPicker(ModalScreen[tuple[Choice, ...] | None]):
    """The list of a town's roads. Choosing one closes it, or opens it again."""

    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss", "Cancel")]

    def __init__(self, town: TownSetting, closed: tuple[Choice, ...]) -> None:
        super().__init__()
        self._town = town
        self._closed_roads = closed
        self._roads = [*closed, *(road for road in town.roads if road not in closed)]

    def compose(self) -> ComposeResult:
        box = ChoiceList(self._town.network_map).add_class("dialog")
        box.border_title = "Close a road, in both directions"
        box.border_subtitle = "↑ ↓ choose · enter closes it, or opens it again · esc"
        yield box

    def on_mount(self) -> None:
        closed = [
            replace(r, label=f"× {r.label}: closed", is_minor=False) for r in self._closed_roads
        ]
        note = "A name alone is the whole street. Type it to list its stretches."
        if not self._town.network_map.street_names:
            note = "This network has no street names: links.csv can give them, in a name column."
        self.query_one(ChoiceList).show(
            [*closed, *self._roads[len(closed) :]],
            "Type a street, and a cross street if you like",
            styled(note, "muted"),
        )

    @on(ChoiceList.Chosen)
    def _choose(self, event: ChoiceList.Chosen) -> None:
        if event.position is not None:
            road = self._roads[event.position]
            others = tuple(each for each in self._closed_roads if each != road)
            self.dismiss(others if road in self._closed_roads else (*others, road))
