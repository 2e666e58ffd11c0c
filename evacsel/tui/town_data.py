"""What the backend tells the screens of a town: what can be changed in it."""

from dataclasses import dataclass

from evacsel.tui.map_data import NetworkMap


@dataclass(frozen=True)
class Road:
    """A street, or a stretch of one, that can be closed."""

    label: str
    links: tuple[int, ...]  # in both directions
    ids: tuple[str, ...]  # of those links


@dataclass(frozen=True)
class Place:
    """A zone or a named node, at which people can be added."""

    label: str
    key: str  # as `people.add` takes it


@dataclass(frozen=True, eq=False)
class Town:
    """A town as its scenario has it, before any what-if."""

    title: str
    people: int
    places: tuple[Place, ...]
    departures: str  # in a few words
    officers: int
    contraflow: int
    has_measures: bool  # False: the paper's model, which has no officers or searched contraflow
    searches: bool  # False: only the planner's own plans are ranked, so limits change nothing
    roads: tuple[Road, ...]  # the main streets first
    network_map: NetworkMap
