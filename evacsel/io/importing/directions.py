"""Which way traffic runs on a row of links, in the many codes that files have for it."""

from enum import Enum

from evacsel.core.words import counted
from evacsel.io.access import KEYS, Tags
from evacsel.io.import_context import ImportContext
from evacsel.io.readers.columns import split_values
from evacsel.io.readers.raw_network import RawNetwork
from evacsel.io.road_classes import family
from evacsel.io.tables import numerals
from evacsel.io.tables.table import Row, parse_flag
from evacsel.io.tables.text import fold, quoted

COLUMNS = ("oneway", "directed", "two_way", "direction")  # the first that a file has is read
BACK_COLUMNS = ("capacity_ba", "lanes_ba", "speed_ba", "time_ba")
CIRCLES = ("roundabout", "circular")  # the junctions that are one-way without a tag


class RowDirection(Enum):
    """The way that traffic runs, against the order of a row's two ends."""

    FORWARD = 1
    BACKWARD = -1
    BOTH = 0


WORDS = (
    dict.fromkeys(("ft", "forward", "ab", "with", "oneway"), RowDirection.FORWARD)
    | dict.fromkeys(("tf", "backward", "reverse", "against", "ba"), RowDirection.BACKWARD)
    | dict.fromkeys(
        ("b", "tw", "both", "twoway", "bothways", "reversible", "alternating"), RowDirection.BOTH
    )
)


class DirectionReader:
    """A reader of each row's direction, from whichever column gives it."""

    def __init__(self, raw: RawNetwork, context: ImportContext, *, tagged: bool) -> None:
        """`tagged` says that the rows have OpenStreetMap's tags."""
        self._raw = raw
        self._context = context
        self._tagged = tagged
        self._not_given = 0
        self._motorways = 0  # among those
        table = raw.links
        self._column = next((column for column in COLUMNS if column in table), "")
        self.is_explicit = self._column == "directed"  # whether each row is a road of its own
        if raw.directions_listed:
            self._column = "directed"
        values = {fold(row.raw(self._column)) for row in table.rows}
        self._letters = self._choose_letters(values)
        if self._column == "direction" and not values <= {*WORDS, "0", "1", "f", "t", ""}:
            title = quoted(table.title("direction"))
            context.assume(f"{title} does not tell one-way from two-way.")
            self._column = ""

    def _choose_letters(self, values: set[str]) -> dict[str, RowDirection]:
        """What single letters mean, where they are not yes and no."""
        table = self._raw.links
        title = table.title(self._column)
        if values & {"w", "a"} and values <= {"w", "a", "t", "p", ""}:  # with, against, two-way
            return {"w": RowDirection.FORWARD, "a": RowDirection.BACKWARD, "t": RowDirection.BOTH}
        # Beside B for both, and in Geofabrik's layers, F and T are from and to.
        if "b" in values or "dir" in fold(title).replace("directed", "") or self._is_geofabrik:
            return {"f": RowDirection.FORWARD, "t": RowDirection.BACKWARD}
        if self._column == "oneway" and values & {"f", "t"}:
            self._context.warn(
                f"{table.path}: F and T in {quoted(title)} were read as false and true. If they "
                f"are along and against the line, add {self._context.names.column} oneway= "
                f"{self._context.names.column} direction={title}."
            )
        if "n" in values and "" in values and values & {"ft", "tf"}:
            self._context.warn(
                f"{table.path}: N in {quoted(title)} was read as not one-way. If it means no "
                "travel, as it does in Esri's network datasets, remove those roads."
            )
        return {}

    @property
    def _is_geofabrik(self) -> bool:
        return fold(self._raw.links.title("class")) == "fclass"

    def read(self, row: Row, road_class: str, tags: Tags) -> RowDirection:
        """The row's direction. Of a road that is one-way in any part, it is that part's."""
        text = row.text(self._column)
        if tags and not self._raw.directions_listed:
            text = next((tags[f"oneway:{key}"] for key in KEYS if f"oneway:{key}" in tags), text)
        directions = [self._parse(value) for value in split_values(text)]
        if not directions:
            return RowDirection.BOTH if self._is_two_way(row, road_class) else RowDirection.FORWARD
        if None in directions:
            row.add_problem(
                f"{row.table.title(self._column)} is {quoted(text)}, which is no known direction. "
                f"Write yes or no, or ignore the column with {self._context.names.column} "
                f"{self._column}=."
            )
        one_way = (d for d in directions if d is not None and d is not RowDirection.BOTH)
        return next(one_way, RowDirection.BOTH)

    def _is_two_way(self, row: Row, road_class: str) -> bool:
        """Whether a row that gives no direction is two-way."""
        if self._context.options.two_way is not None:
            return self._context.options.two_way
        if self._tagged and (road_class == "motorway" or row.raw("junction") in CIRCLES):
            return False
        if self._column in ("", "direction") and not self._tagged:
            back = [column for column in BACK_COLUMNS if column in row.table]
            if back:
                return any(row.raw(column) for column in back)
        if self._column in ("oneway", "two_way"):
            return self._column == "oneway"  # a blank is a no
        self._not_given += 1
        self._motorways += family(road_class) in ("motorway", "ramp") and not self._tagged
        return self._raw.two_way

    def _parse(self, text: str) -> RowDirection | None:
        word = fold(text)
        if numerals.parse(numerals.normalise(text)) == -1:
            return RowDirection.BACKWARD
        if word in WORDS:
            return WORDS[word]
        if word in self._letters:
            return self._letters[word]
        flag = parse_flag(text)
        if flag is None:
            return None
        two_way = flag if self._column == "two_way" else not flag
        return RowDirection.BOTH if two_way else RowDirection.FORWARD

    def report(self, links: list[tuple[str, str, bool]]) -> None:
        """Tell what was assumed, given each link's tail and head and whether it is two-way."""
        context = self._context
        if both := sum(two_way for _, _, two_way in links):
            context.assume(
                f"Made a link each way, with the full capacity, of {counted(both, 'two-way road')}."
            )
        if not self._not_given or self._raw.one_way_by_definition:
            return
        taken = "two-way" if self._raw.two_way else "one-way"
        option = context.names.one_way if self._raw.two_way else context.names.two_way
        context.assume(
            f"Took {counted(self._not_given, 'link')} with no direction given as {taken} "
            f"({option})."
        )
        if self._motorways and self._raw.two_way:
            context.warn(
                f"{self._raw.links.path}: {counted(self._motorways, 'link')} of motorway or ramp "
                "had no direction, so people may drive against the traffic there. Give it with "
                f"{context.names.column} oneway=TITLE."
            )
        ends = {(tail, head) for tail, head, _ in links}
        if not both and not any((head, tail) in ends for tail, head in ends):
            context.warn(
                f"{self._raw.links.path}: no link has a link back. If each row stands for both "
                f"directions of a road, add {context.names.two_way}."
            )
