"""What the backend sends for a map to be drawn and played."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class NetworkMap:
    """A network as the map needs it."""

    points: Floats  # of each node, with y upward
    size: Floats  # all that is drawn lies between (0, 0) and here
    schematic: bool
    metres: float | None  # on the ground for a length of 1, where north is known to be up
    labels: tuple[str, ...]  # of each node; blank where it is not to be named
    tails: Ints  # the node at which each link starts
    heads: Ints
    ranks: Ints  # of each link: 0 for the main roads, and more for lesser ones
    streets: Ints  # of each link: its position in `street_names`, or −1
    street_names: tuple[str, ...]
    segments: Floats  # [piece, start or end, x or y]: the straight pieces of all real roads
    segment_links: Ints  # the link that each piece is part of, in order
    sources: tuple[int, ...]
    shelters: tuple[int, ...]  # or, for one that only connectors reach, the roads' ends
    closable: tuple[int, ...]  # links that the scenario closes or may close
    zones: dict[str, int]  # on a town, the node at the middle of each
    is_town: bool
    refuges: tuple[int, ...] = ()
    border: tuple[int, ...] = ()  # the links by which roads leave the area in danger
    walkways: "WalkwayMap | None" = None  # if anyone may walk
    town: Floats | None = None  # two corners around the homes, if they are a small part of the map
    shows_homes: bool = False  # whether the roads on which people live stand out

    @property
    def view(self) -> Floats:
        """The lower left and the upper right corner of what is shown at first."""
        return np.array([[0, 0], self.size]) if self.town is None else self.town

    @cached_property
    def spans(self) -> Floats:
        """For each piece, the shares of its link's length at which it starts and ends."""
        lengths = np.hypot(*(self.segments[:, 1] - self.segments[:, 0]).T) + 1e-12
        totals = np.bincount(self.segment_links, lengths)
        ends = lengths.cumsum() - (totals.cumsum() - totals)[self.segment_links]
        return np.asarray(
            np.column_stack([ends - lengths, ends]) / totals[self.segment_links, None]
        )


@dataclass(frozen=True, eq=False)
class WalkwayMap:
    """The streets and footways on which people may walk, in straight pieces as the roads are."""

    segments: Floats
    owners: Ints  # the walkway that each piece is part of, in order
    is_footway: NDArray[np.bool_]  # of each piece


@dataclass(frozen=True)
class Choice:
    """A line of a list, and what the map picks out while it is under the cursor."""

    label: str
    links: tuple[int, ...] = ()
    nodes: tuple[int, ...] = ()
    is_minor: bool = False  # it is listed only once something is typed


@dataclass(frozen=True)
class Spot:
    """A bottleneck, with the letter that it has in every output."""

    letter: str
    place: str
    links: tuple[int, ...]
    junction: int | None


@dataclass(frozen=True, eq=False)
class HazardPicture:
    """A hazard as a grid over the map."""

    minutes: NDArray[np.float32]  # after the order, by [row, column]; infinite where it never comes
    to_grid: Floats  # takes (x, y, 1) of the map to (column, row)


@dataclass(frozen=True, eq=False)
class Playback:
    """One evacuation, frame by frame."""

    minutes: Floats  # of each frame
    queues: NDArray[np.float16]  # [frame, link]: the share of its length that a queue takes up
    safe: Ints  # people, by each frame
    at_home: Ints
    queued: Ints
    lost: Ints  # caught or stranded
    loss_points: Floats  # the places at which people are caught or stranded
    loss_minutes: Floats  # and when the first are, at each
    hazard: HazardPicture | None
    # In each frame, the fleets' vehicles: a link, the share of it that is driven, and the people.
    fleet_vehicles: tuple[tuple[tuple[int, float, int], ...], ...] = ()
    on_foot: Ints | None = None  # [frame, walkway]: people
