"""What every reader gives: the links as a table of text, and each as typed values."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from evacsel.io.access import POINT_TAGS, Tags
from evacsel.io.converted_roads import NamedTurn, RawFootway
from evacsel.io.road_classes import RoadClass, family
from evacsel.io.tables.table import Row, Table, parse_flag
from evacsel.io.tables.text import fold
from evacsel.network.lines import Line
from evacsel.network.roads import Node, Point, Sign

# A value, and its unit if the cell itself gives one, as `35 mph` does.
Amount = tuple[float, str | None]


Spot = str | Point  # a node by its id, or a vertex of a line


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
    footways: list[RawFootway] = field(default_factory=list)
    point_tags: dict[Spot, Tags] = field(default_factory=dict)  # of signals, signs and barriers
    banned_turns: list[NamedTurn] = field(default_factory=list)
    unread_bans: int = 0  # those that hold only at times, or that are not of one junction

    @cached_property
    def is_tagged(self) -> bool:
        """Whether its columns are OpenStreetMap's tags. A county's HIGHWAY holds route numbers."""
        if fold(self.links.title("class")) != "highway":
            return False
        names = [name for row in self.links.rows if (name := row.raw("class"))]
        known = sum(family(name) != "other" or name.startswith("[") for name in names)
        return known >= len(names) / 2

    def add_point_tags(self, table: Table) -> None:
        """Take in the tags of a table's points, each by its id and by its coordinates."""
        columns = {tag: tag for tag in POINT_TAGS if tag in table}
        if fold(table.title("control")) == "highway":
            columns["highway"] = "control"
        for row in table.rows if columns.keys() & {"highway", "barrier", "ford"} else ():
            tags = {tag: row.raw(c).lower() for tag, c in columns.items() if row.raw(c)}
            if tags.keys() & {"highway", "barrier", "ford"}:
                if name := row.raw("node") or row.raw("id"):
                    self.point_tags[name] = tags
                x, y = row.number("x"), row.number("y")
                if x is not None and y is not None:
                    self.point_tags[x, y] = tags

    def ban_turns(self, pairs: Iterable[tuple[str, str]]) -> None:
        """Ban the turn from each link to the next, where links are named by their ids."""
        ends = {row.raw("id"): (row.raw("from"), row.raw("to")) for row in self.links.rows}
        for before, after in pairs:
            if before in ends and after in ends and ends[before][1] == ends[after][0]:
                self.banned_turns.append((*ends[before], ends[after][1]))
            else:
                self.unread_bans += 1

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


def is_bridge(row: Row) -> bool:
    """Whether a row's road is a bridge. A low one that a flood runs over does not count."""
    text = row.raw("bridge")
    return bool(text) and parse_flag(text) is not False and "low_water" not in text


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
    signs: tuple[Sign, Sign] = ("", "")  # at its head, and for the link back at its tail
    walkers: bool = True  # whether they may use it
