"""A list that narrows as one types, with the line under the cursor shown on a map."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import ClassVar, TypeVar

import numpy as np
from rich.cells import cell_len
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.content import Content
from textual.message import Message
from textual.widgets import Input, OptionList, Static

from evacsel.io.tables.text import fold
from evacsel.tui.map_data import Choice, NetworkMap
from evacsel.tui.widgets.map.road_map import Overlay, RoadMap
from evacsel.tui.widgets.text import styled

C = TypeVar("C", bound=Choice)

_MOST_LISTED = 200
_fold_label = lru_cache(maxsize=2**17)(fold)


def find_choices(choices: Sequence[C], text: str) -> list[C]:
    """Find those whose label has every word typed: first those that have them in that order."""
    if not (words := list(filter(None, map(fold, text.split())))):
        return [choice for choice in choices if not choice.is_minor]
    found = [c for c in choices if all(word in _fold_label(c.label) for word in words)]
    in_order = re.compile(".*?".join(words))

    def rank(choice: C) -> tuple[bool, int, bool]:
        street = _fold_label(choice.label.partition(", ")[0])
        elsewhere = sum(word not in street for word in words)  # so a street is before those near it
        return not in_order.search(_fold_label(choice.label)), elsewhere, words[0] not in street

    return sorted(found, key=rank)


def show_choice(drawing: RoadMap, network: NetworkMap, choice: Choice | None) -> None:
    """Pick out a choice's places on a map, and go near to them."""
    links, nodes = (choice.links, choice.nodes) if choice else ((), ())
    drawing.show(network, Overlay(picked=links, picked_nodes=nodes))
    pieces = network.segments[np.isin(network.segment_links, links)].reshape(-1, 2)
    if links or nodes:
        drawing.look_at(np.vstack([pieces, network.points[list(nodes)]]))
    else:
        drawing.action_zoom(0)


class ChoiceList(Vertical):
    """A field, the choices that fit it, and a map. With no choices, it asks for a text."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "move(-1)", show=False),
        Binding("down", "move(1)", show=False),
        Binding("pageup", "move(-6)", show=False),
        Binding("pagedown", "move(6)", show=False),
    ]

    class Chosen(Message):
        """Enter was pressed, with this text typed and perhaps a choice under the cursor."""

        def __init__(self, text: str, position: int | None) -> None:
            super().__init__()
            self.text = text
            self.position = position

    def __init__(self, network: NetworkMap) -> None:
        super().__init__()
        self._network = network
        self._choices: Sequence[Choice] = ()
        self._listed: Sequence[Choice] = ()
        self._listed_for = ""
        self._default = 0
        self._hint = self._note = Content("")

    def compose(self) -> ComposeResult:
        options, drawing = OptionList(compact=True), RoadMap()
        options.can_focus = drawing.can_focus = False
        yield Input(compact=True, select_on_focus=False)
        yield options
        yield Static(classes="advice")
        yield drawing

    def show(
        self, choices: Sequence[Choice], placeholder: str, hint: Content, default: int = 0
    ) -> None:
        """Offer other choices, narrowed by whatever is typed already."""
        self._choices = choices
        self._default = default
        self._hint = hint
        self.query_one(Input).placeholder = placeholder
        self.query_one(OptionList).display = bool(choices)
        self._list(self.query_one(Input).value)

    @on(Input.Changed)
    def _typed(self, event: Input.Changed) -> None:
        event.stop()
        if event.input.value != self._listed_for:
            self._list(event.input.value)

    def _list(self, text: str) -> None:
        found = find_choices(self._choices, text)
        self._listed = found[:_MOST_LISTED]
        self._listed_for = text
        default = self._choices[self._default] if self._choices and not text else None
        if default and default not in self._listed:
            self._listed = [default, *self._listed]
        options = self.query_one(OptionList)
        options.set_options(styled(choice.label) for choice in self._listed)
        options.highlighted = self._listed.index(default) if default else 0 if found else None
        note = self._hint
        if self._choices and not found:
            note = styled("Nothing has all those words.", "doubt")
        elif len(found) > _MOST_LISTED:
            note = styled(f"The first {_MOST_LISTED} of {len(found):,}. Type to narrow.", "muted")
        self._note = note
        self._show_place()

    @property
    def _current(self) -> Choice | None:
        at = self.query_one(OptionList).highlighted
        return self._listed[at] if self._listed and at is not None else None

    @on(OptionList.OptionHighlighted)
    def _show_place(self) -> None:
        label = self._current.label if self._current else ""
        is_cut = 0 < self.size.width - 1 < cell_len(label)
        self.query_one(".advice", Static).update(styled(label, "bold") if is_cut else self._note)
        if self._choices:
            show_choice(self.query_one(RoadMap), self._network, self._current)

    def action_move(self, by: int) -> None:
        options = self.query_one(OptionList)
        if self._listed:
            at = (options.highlighted or 0) + by
            options.highlighted = min(max(0, at), len(self._listed) - 1)

    @on(Input.Submitted)
    @on(OptionList.OptionSelected)
    def _choose(self, event: Message) -> None:
        event.stop()
        field = self.query_one(Input)
        if field.value != self._listed_for:
            self._list(field.value)
        if (choice := self._current) or not self._choices:
            position = self._choices.index(choice) if choice else None
            self.post_message(self.Chosen(field.value, position))
            field.value = self._listed_for = ""
