"""A planner's what-if on a town, each field with its mistake beside it. A blank changes nothing."""

import re
from collections.abc import Callable
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalGroup
from textual.message import Message
from textual.widgets import Button, Input, Label, Select, Static

from evacsel.scenario.schema import Plans
from evacsel.tui.map_data import Choice
from evacsel.tui.what_if import DEPARTURES, NOUNS, HomePlace, TownSetting, WhatIf
from evacsel.tui.widgets.settings_form import parse_whole
from evacsel.tui.widgets.text import styled

_MOST = {
    "people": 10**9,
    "added": 10**9,
    "closed-at": 10**5,
    "order-at": 10**9,
    "speed": 10**4,
    "leave": 100,
    "follow": 100,
} | {key: max(getattr(rule, "le", 0) for rule in Plans.model_fields[key].metadata) for key in NOUNS}
_KEYS = {"order-at": "hazard.order_at", "leave": "response.order", "follow": "traffic.follow"}
_DEPARTURE_NOTES = {
    "all at minute 0": "tests the roads only",
    "as in a drill": "2 in 3 by minute 18",
    "as in a survey": "half by minute 56",
    "over 30 minutes": "half by minute 15",
    "over 60 minutes": "half by minute 30",
}


def parse_people(text: str, usual: int) -> int:
    """Parse a number of people, or a percentage of the usual. Raises ValueError with advice."""
    if match := re.fullmatch(r"([0-9]{1,5}(?:\.[0-9]+)?) ?%", text):
        text = str(round(usual * float(match[1]) / 100))
    elif not re.fullmatch(r"[0-9][0-9, ]*", text):
        raise ValueError("Give a number, or 120%.")
    return parse_whole(text)


class TownForm(VerticalGroup):
    """The form of a town's people, departures, limits, closed roads, hazard and compliance."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down", "move('next')", show=False, priority=True),
        Binding("up", "move('previous')", show=False, priority=True),
    ]

    class RoadWanted(Message):
        """The planner asks for the list of roads. `take` is to be given the new closed ones."""

        def __init__(
            self,
            town: TownSetting,
            closed: tuple[Choice, ...],
            take: Callable[[tuple[Choice, ...]], None],
        ) -> None:
            super().__init__()
            self.town = town
            self.closed = closed
            self.take = take

    def __init__(
        self, town: TownSetting, what_if: WhatIf, searched: tuple[tuple[str, int], ...] = ()
    ) -> None:
        """`searched` are the limits under which the plans in hand were found."""
        super().__init__()
        self.town = town
        self._given = what_if
        self._searched_limits = searched
        self._closed_roads = what_if.closed

    def compose(self) -> ComposeResult:
        town = self.town
        given = self._given
        count, place = given.added or (None, Select.NULL)
        places = [(styled(each.label), each) for each in town.places]
        departures = [(name, name) for name in DEPARTURES]
        yield _row("People", _number("people", given.people, town.people))
        yield _row("New people", _number("added", count, 0))
        yield _row(
            "  living in", Select(places, prompt="choose", value=place, compact=True, id="place")
        )
        yield _row(
            "Departures",
            Select(
                departures,
                prompt=town.departures,
                value=given.departures or Select.NULL,
                compact=True,
                id="departures",
            ),
        )
        for key, usual in town.limits.items():
            yield _row(key.capitalize(), _number(key, dict(given.limits).get(key), usual))
        yield _row("Closed road", Button("Choose…", compact=True, id="closed"))
        yield _row("  from minute", _number("closed-at", given.closed_at or None, 0))
        yield _row("Order at", _number("order-at", given.order_at, round(town.order_at or 0)))
        yield _row("Hazard speed", _number("speed", given.hazard_speed, 100, "%"))
        yield _row("Leave if told", _number("leave", given.leave, town.leave, "%"))
        yield _row("Follow plan", _number("follow", given.follow, town.follow, "%"))

    def on_mount(self) -> None:
        for name in self._list_unused():
            self.query_one(f"#{name}").disabled = True
        for name, key in _KEYS.items():
            if span := self.town.ranges.get(key):
                self.query_one(f"#{name}", Input).placeholder = span.replace("minute ", "")
        self._check()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """The arrows go from field to field, except in a list that is open."""
        return not any(field.expanded for field in self.query(Select))

    def action_move(self, way: str) -> None:
        (self.screen.focus_next if way == "next" else self.screen.focus_previous)()

    def _list_unused(self) -> dict[str, str]:
        """The fields that would change nothing in this town, each with the reason."""
        town = self.town
        unused: dict[str, str] = {}
        if not town.searches:
            unused |= dict.fromkeys(town.limits, "its plans are all listed")
        if town.order_at is None:
            unused |= dict.fromkeys(["order-at", "speed"], "needs a hazard")
        if not town.has_measures:
            unused |= dict.fromkeys([*town.limits, "leave", "follow"], "traffic model only")
        return unused

    def read(self) -> WhatIf | None:
        """Return the what-if, or move to the first field with a mistake and return None."""
        if mistakes := self._list_mistakes():
            self.query_one(f"#{next(iter(mistakes))}").focus()
            return None
        town = self.town
        people, added, closed_at = map(self._parse, ("people", "added", "closed-at"))
        limits = ((key, self._parse(key)) for key in town.limits)
        place = self.query_one("#place", Select).selection
        departures = self.query_one("#departures", Select).selection
        changed = tuple((key, n) for key, n in limits if n is not None and n != town.limits[key])

        def change(name: str, usual: float | None) -> int | None:
            number = self._parse(name)  # any one value narrows a range
            return None if number == usual and _KEYS.get(name) not in town.ranges else number

        return WhatIf(
            None if people == town.people else people,
            (added, place) if added and isinstance(place, HomePlace) else None,
            None if departures == town.departures else departures,
            changed,
            self._closed_roads,
            (closed_at or 0) if self._closed_roads else 0,
            change("order-at", town.order_at),
            change("speed", 100),
            change("leave", town.leave),
            change("follow", town.follow),
            search=changed != self._searched_limits,  # a limit binds only a search
        )

    @on(Button.Pressed, "#closed")
    def _ask_for_road(self, event: Button.Pressed) -> None:
        def take(closed: tuple[Choice, ...]) -> None:
            self._closed_roads = closed
            self._check()
            self.call_after_refresh(
                self.query_one("#closed-at").focus
            )  # where enter starts the run

        event.stop()
        self.post_message(self.RoadWanted(self.town, self._closed_roads, take))

    def _parse(self, name: str) -> int | None:
        text = self.query_one(f"#{name}", Input).value.strip()
        if not text:
            return None
        if name == "people":
            number = parse_people(text, self.town.people)
        elif name == "order-at":
            number = parse_whole(text.removeprefix("-"), 0) * (-1 if text[0] == "-" else 1)
        elif name in ("speed", "leave", "follow"):
            number = parse_whole(text.removesuffix("%").strip(), least=int(name != "follow"))
        else:
            number = parse_whole(text, 0)
        if abs(number) > _MOST[name]:
            raise ValueError(f"Give {_MOST[name]:,} or fewer.")
        return number

    def _list_mistakes(self) -> dict[str, str]:
        mistakes = {}
        for name in _MOST:
            try:
                number = self._parse(name)
            except ValueError as error:
                mistakes[name] = str(error)
                continue
            if name == "added" and number and self.query_one("#place", Select).is_blank():
                mistakes["place"] = "Choose where."
        return mistakes

    @on(Input.Changed)
    @on(Select.Changed)
    def _check(self) -> None:
        town = self.town
        mistakes = self._list_mistakes()
        people = None if "people" in mistakes else self._parse("people")
        departures = self.query_one("#departures", Select).selection or town.departures
        notes = {
            "people": f"{people:,}, or {people / town.people:.0%}"
            if people
            else "a number, or 120%",
            "added": "as for new homes",
            "place": "",
            "departures": _DEPARTURE_NOTES.get(departures, ""),
            **dict.fromkeys(NOUNS, "most to search for"),
            "closed": "; ".join(road.label for road in self._closed_roads) or "none",
            "closed-at": "",
            "order-at": "the hazard's minute",
            "speed": "of the usual",
            "leave": "of those ordered to",
            "follow": "of the drivers",
        } | self._list_unused()
        for name, note in notes.items():
            text = styled(note, "bold" if name == "closed" and self._closed_roads else "muted")
            if name in mistakes:
                text = styled(f"✗ {mistakes[name]}", "bold danger")
            self.query_one(f"#{name}-note", Static).update(text)


def _number(name: str, value: int | None, usual: int, unit: str = "") -> Input:
    return Input(
        "" if value is None else f"{value}{unit}", f"{usual:,}{unit}", compact=True, id=name
    )


def _row(label: str, field: Input | Select[HomePlace] | Select[str] | Button) -> Horizontal:
    note = Static(id=f"{field.id}-note", classes="note")
    return Horizontal(Label(label), field, note, classes="field")
