"""What a planner can change in a town, and what they have changed."""

from dataclasses import dataclass, replace
from typing import Any

from evacsel.core.words import counted
from evacsel.network.plans.kinds import ROAD_KINDS
from evacsel.scenario.overrides import Override
from evacsel.scenario.schema import Document
from evacsel.tui.map_data import Choice, NetworkMap

NOUNS = {kind.limit: kind.noun for kind in ROAD_KINDS}  # what each key of `[plans]` limits

# When people leave, in a few words, and the `[mobilisation]` that says so.
DEPARTURES: dict[str, dict[str, object] | None] = {
    "all at minute 0": None,
    "as in a drill": {"curve": "drill"},
    "as in a survey": {"curve": "survey"},
    "over 30 minutes": {"shape": "s-curve", "minutes": 30},
    "over 60 minutes": {"shape": "s-curve", "minutes": 60},
}


@dataclass(frozen=True)
class HomePlace:
    """A zone or a named node, at which people can be added."""

    label: str
    key: str  # as `people.add` takes it


@dataclass(frozen=True, eq=False)
class TownSetting:
    """A town as its scenario has it, before any what-if."""

    title: str
    people: int
    places: tuple[HomePlace, ...]
    departures: str  # in a few words
    limits: dict[str, int]  # of the measures on the roads, by their keys in `[plans]`
    has_measures: bool  # False: the paper's model, whose search sets none of those
    searches: bool  # False: its plans are all listed, so limits change nothing
    roads: tuple[Choice, ...]  # the main streets first
    network_map: NetworkMap
    order_at: float | None  # the hazard's minute. None: there is no hazard
    leave: int  # per cent, when they are ordered to
    follow: int  # per cent of the drivers
    ranges: dict[str, str]  # in words, by their keys: inputs that have no one usual value


@dataclass(frozen=True)
class WhatIf:
    """Changes to a town. What is None or empty stays as the scenario has it."""

    people: int | None = None  # in all, before those who are added
    added: tuple[int, HomePlace] | None = None
    departures: str | None = None  # one of `DEPARTURES`
    limits: tuple[tuple[str, int], ...] = ()  # keys of `[plans]`, each with its new value
    closed: tuple[Choice, ...] = ()
    closed_at: int = 0  # the minute
    order_at: int | None = None  # the hazard's minute
    hazard_speed: int | None = None  # per cent of the usual
    leave: int | None = None  # per cent
    follow: int | None = None
    search: bool = False  # whether plans are searched for, once those in hand are scored

    @property
    def unsearched(self) -> "WhatIf":
        """The same changes, for the plans in hand alone."""
        return replace(self, search=False)

    def make_overrides(
        self, document: Document, people: int, closed: list[dict[str, object]]
    ) -> list[Override]:
        """Make the overrides of a scenario that has so many people.

        `closed` has the keys that name the closed roads in `[[closures]]`.
        """
        overrides = []
        table = document.people
        if self.people is not None:
            unscaled = sum(table.add.values())
            factor = max(0, self.people - unscaled) / max(1, people - unscaled)
            overrides.append(Override("people.scale", round(table.scale * factor, 9)))
            if doubt := document.ranges.get("people.scale"):  # the baseline's doubt stays
                overrides.append(Override("ranges.people.scale", _scale_range(doubt, factor)))
        if self.added:
            count, place = self.added
            added = table.add | {place.key: table.add.get(place.key, 0) + count}
            overrides.append(Override("people.add", added))
        if self.departures:
            overrides.append(Override("mobilisation", DEPARTURES[self.departures]))
        overrides += [Override(f"plans.{key}", most) for key, most in self.limits]
        if self.closed:
            closures = [closure.model_dump(exclude_defaults=True) for closure in document.closures]
            closures += [
                road | ({"at": self.closed_at} if self.closed_at else {}) for road in closed
            ]
            overrides.append(Override("closures", closures))
        if self.order_at is not None:
            overrides.append(Override("hazard.order_at", self.order_at))
        if self.hazard_speed:
            speed = round(document.hazard.speed * self.hazard_speed / 100, 9)
            overrides.append(Override("hazard.speed", speed))
        shares = {"response.order": self.leave, "traffic.follow": self.follow}
        return overrides + [Override(key, n / 100) for key, n in shares.items() if n is not None]

    def describe(self) -> str:
        """Put the changes into a few words, or none if there are no changes."""
        parts = []
        if self.people is not None:
            parts.append(counted(self.people, "person", "people"))
        if self.added:
            parts.append(f"{self.added[0]:,} more in {self.added[1].label}")
        if self.departures:
            parts.append(f"departures {self.departures}")
        parts += [f"up to {counted(most, NOUNS[key])}" for key, most in self.limits]
        when = f" at minute {self.closed_at}" if self.closed_at else ""
        parts += [f"{road.label}{',' * (',' in road.label)} closed{when}" for road in self.closed]
        others = {
            "the order at the hazard's minute {:,}": self.order_at,
            "the hazard at {:,}% of its speed": self.hazard_speed,
            "{}% leave when told": self.leave,
            "{}% follow the plan": self.follow,
        }
        parts += [text.format(value) for text, value in others.items() if value is not None]
        return "; ".join(parts)


def _scale_range(given: Any, factor: float) -> object:
    if isinstance(given, dict):
        return {"choices": _scale_range(given["choices"], factor)}
    return [round(value * factor, 9) for value in given]
