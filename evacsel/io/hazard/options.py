"""What a user says of a hazard's file, where it is looked at, and what is read from it."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Bounds = tuple[float, float, float, float]  # west, south, east and north
Zero = Literal["start", "never"]
Kind = Literal["fire", "water"]

DEFAULT_FIELD = "minute"


@dataclass(frozen=True)
class HazardOptions:
    """The keys of `[hazard]` that say how to read a file. None leaves it to the file."""

    crs: str | None = None  # a known system, for a file that names none
    field: str = DEFAULT_FIELD  # the polygons' attribute, or a raster's band
    unit: str | None = None  # a key of `units.MINUTES`
    zero: Zero | None = None  # what zeros mean
    kind: Kind | None = None
    start: datetime | None = None  # minute 0, where times are dates
    threshold: float = 0.5  # metres of water that catch, in a series of depths
    layer: str | None = None  # of a file that has several
    for_walkers: bool = False  # whether it is wanted along each walkway, too


class Places(NamedTuple):
    """The points and lines at which a hazard is wanted."""

    points: Floats
    vertices: Floats  # of all the lines
    owners: Integers  # the line of each vertex
    system: str  # "" if it is not known


class Label(NamedTuple):
    """Words by which a file may say what its values are."""

    source: str  # as a message names it, such as "its band's name"
    text: str
    role: Literal["unit", "field", "file"]


@dataclass(frozen=True)
class Times:
    """What a file shows of its times, as it writes them."""

    first: float  # the earliest anywhere, or infinity
    last: float
    labels: tuple[Label, ...] = ()  # the most telling first
    # Where they were written as dates, they are seconds since 1970.
    are_dates: bool = False
    are_frames: bool = False  # whether they are those of a series, whose first may show the river
    # What reading them has taken for granted, each as a sentence with the key that settles it.
    assumed: tuple[str, ...] = ()


class Reach(NamedTuple):
    """When a hazard first touches some places, in its file's own times. Infinite means never."""

    points: Floats
    lines: Floats
    times: Times
    bounds: Bounds | None  # of all that it ever reaches, in `system`
    system: str  # "" if it is not known
    unseen: Flags | None = None  # the points beyond an edge of its raster that it runs off
    has_enclaves: bool = False  # whether islands that did not burn were cut out of it
