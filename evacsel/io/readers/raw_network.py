"""What every reader gives: the links as a table of text, and each as typed values."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from evacsel.io.road_classes import RoadClass, family
from evacsel.io.tables.table import Row, Table, parse_flag
from evacsel.io.tables.text import fold
from evacsel.network.lines import Line
from evacsel.network.roads import Node

# A value, and its unit if the cell itself gives one, as `35 mph` does.
Amount = tuple[float, str | None]


@dataclass
class RawNetwork:
    """A network as its file has it, before units and gaps are dealt with."""

    format: str
    links: Table
    nodes: dict[str, Node] = field(default_factory=dict)
    # Units that the format or the file declares, and the words for where: ("mi", "config.csv").
    units: dict[str, tuple[str, str]] = field(default_factory=dict)
    other_length_unit: str | None = None  # the likeliest if the declared one cannot be right
    per_lane: bool | None = None  # None: the format does not say
    two_way: bool = False  # of a row that does not say
    directions_listed: bool = False  # a two-way road has a row for each direction
    geographic: bool | None = None  # whether x and y are degrees; None: judge by their values
    drawn_lengths: list[float] | None = None  # of each row's line; in metres if `crs` is known
    # Each row's line, in either direction. None: it is the WKT in the column `geometry`, if any.
    lines: list[Line] | None = None
    crs: str = ""  # as the file names it
    centroids: set[str] = field(default_factory=set)  # nodes that stand for a zone, not a junction
    shares: list[float] | None = None  # the part of its feature that each row is
    guessed_columns: bool = False  # whether the format leaves the names of columns open
    one_way_by_definition: bool = False  # whether the format says that every row is one-way
    places: list[Table] = field(default_factory=list)  # may tell of people and shelters
    trips: Path | None = None  # a TNTP trip table that goes with the network
    drawn: bool = False  # whether the file gave lines, and left the nodes to the import
    made: set[str] = field(default_factory=set)  # nodes that can go where a street only goes on
    left_out: Counter[str] = field(default_factory=Counter)  # lines that were no roads, by reason
    from_osm: bool = False  # whether its data is known to be OpenStreetMap's

    @cached_property
    def is_tagged(self) -> bool:
        """Whether its columns are OpenStreetMap's tags. A county's HIGHWAY holds route numbers."""
        if fold(self.links.title("class")) != "highway":
            return False
        names = [name for row in self.links.rows if (name := row.raw("class"))]
        known = sum(family(name) != "other" or name.startswith("[") for name in names)
        return known >= len(names) / 2

    def column_of(self, quantity: str) -> str:
        """The column that gives a quantity: that for both directions, else that for one."""
        names = quantity, f"{quantity}_ab", f"{quantity}_ba"
        return next((name for name in names if name in self.links), quantity)

    def could_be_centroids(self, nodes: set[str]) -> bool:
        """Whether these nodes hang on the roads as centroids do: no link joins two of them."""
        return not any(
            row.raw("from") in nodes and row.raw("to") in nodes for row in self.links.rows
        )


def is_no_road(row: Row) -> bool:
    """Whether a row has no class, and a tag such as waterway=river."""
    return not row.raw("class") and family(row.raw("not_road")) == "footway"


def layer_of(row: Row) -> str:
    """The level of a row's whole road: "" on the ground, else its number, `bridge` or `tunnel`."""
    if row.raw("layer").lstrip("-").isdecimal() and row.raw("layer") != "0":
        return row.raw("layer")
    for column in ("bridge", "tunnel"):
        if row.raw(column) and parse_flag(row.raw(column)) is not False:
            return column
    return ""


@dataclass(slots=True)
class RawLink:
    """A row that is a road for cars, or one direction of a row whose two differ."""

    row: Row
    tail: str
    head: str
    name: str
    road: RoadClass
    family: str
    two_way: bool
    lanes: float | None  # in one direction
    measures: dict[str, Amount]  # those of capacity, time, length and speed that are given
    drawn: float | None  # the length of its line
    line: Line  # in either direction; empty if it has none
    is_back: bool = False  # whether it is the second direction of its row
    open_share: float = 1.0  # of the time, for which traffic may go its way
