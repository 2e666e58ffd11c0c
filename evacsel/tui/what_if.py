"""What a planner can change in a town, and what they have changed."""

from dataclasses import dataclass

from evacsel.core.words import counted
from evacsel.network.plans.kinds import ROAD_KINDS
from evacsel.scenario.overrides import Override
from evacsel.scenario.schema import Document
from evacsel.tui.map_data import NetworkMap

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
class ClosableRoad:
    """A street, or a stretch of one, that can be closed."""

    label: str
    links: tuple[int, ...]  # in both directions
    ids: tuple[str, ...]  # of those links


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
    searches: bool  # False: only the planner's own plans are ranked, so limits change nothing
    roads: tuple[ClosableRoad, ...]  # the main streets first
    network_map: NetworkMap


@dataclass(frozen=True)
class WhatIf:
    """Changes to a town. What is None or empty stays as the scenario has it."""

    people: int | None = None  # in all, before those who are added
    added: tuple[int, HomePlace] | None = None
    departures: str | None = None  # one of `DEPARTURES`
    limits: tuple[tuple[str, int], ...] = ()  # keys of `[plans]`, each with its new value
    closed: tuple[ClosableRoad, ...] = ()
    closed_at: int = 0  # the minute

    def make_overrides(self, document: Document, people: int) -> list[Override]:
        """Make the overrides of a scenario that has so many people."""
        overrides = []
        table = document.people
        if self.people is not None:
            unscaled = sum(table.add.values())
            factor = max(0, self.people - unscaled) / max(1, people - unscaled)
            overrides.append(Override("people.scale", round(table.scale * factor, 9)))
        if self.added:
            count, place = self.added
            added = table.add | {place.key: table.add.get(place.key, 0) + count}
            overrides.append(Override("people.add", added))
        if self.departures:
            overrides.append(Override("mobilisation", DEPARTURES[self.departures]))
        overrides += [Override(f"plans.{key}", most) for key, most in self.limits]
        if self.closed:
            links = dict.fromkeys(link for road in self.closed for link in road.ids)
            closures = [closure.model_dump(exclude_defaults=True) for closure in document.closures]
            closures += [{"link": link, "at": self.closed_at} for link in links]
            overrides.append(Override("closures", closures))
        return overrides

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
        return "; ".join(parts)
