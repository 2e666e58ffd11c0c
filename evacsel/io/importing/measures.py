"""A row's capacity, time, length, speed and lanes, in each of its directions."""

import re
from collections import Counter, defaultdict

from evacsel.core.words import counted, first_few
from evacsel.io import access
from evacsel.io.import_context import ImportContext
from evacsel.io.readers.columns import split_values
from evacsel.io.readers.raw_network import Amount, RawNetwork
from evacsel.io.tables import numerals, units
from evacsel.io.tables.table import Row
from evacsel.io.tables.text import quoted
from evacsel.network import limits

WORDS_OR_LIST = re.compile(r"[^\W\deE]|[;|\[]")
WITH_UNIT = re.compile(r"([\d.,]+)\s*([^\d\s.,].*)?")
ENDLESS = ("inf", "+inf", "infinity", "∞")
SINGLE_TRACK = 0.5  # the lanes of each direction, where both share one
OTHER_SIDE = {"ab": "ba", "ba": "ab"}


class MeasureReader:
    """A reader of the numbers in rows. A side is `ab`, along the row, or `ba`, against it."""

    def __init__(self, raw: RawNetwork, context: ImportContext) -> None:
        self._raw = raw
        self._context = context
        self._tagged = raw.is_tagged
        self._unread: dict[str, dict[int, str]] = defaultdict(dict)  # by column and line
        self._halved: set[int] = set()  # rows whose lanes counted both directions
        self._with_bus_lanes: set[int] = set()
        self._single_tracks: set[int] = set()
        self.has_sides = any(column.endswith(("_ab", "_ba")) for column in raw.links.header.columns)

    def is_barred(self, row: Row, side: str) -> bool:
        """Whether a side takes for ever, which travel models write as inf, and Esri as -1."""
        own = row.raw(f"time_{side}")
        return own.startswith("-1") or (own or row.raw("time")).lower() in ENDLESS

    def mend_endless_time(self, row: Row) -> bool:
        """Give no time to a row of no length whose time is endless: 0 ÷ 0. Return whether it is."""
        is_endless = row.raw("time").lower() in ENDLESS
        if is_endless and numerals.parse_either(row.raw("length")) == 0:
            row.set("time", "0")
            return True
        return False

    def read(self, row: Row, side: str) -> dict[str, Amount]:
        """Those of capacity, time, length and speed that a row gives for a side."""
        measures = {}
        for quantity in units.UNITS:
            own = self.has_sides and self._read(row, f"{quantity}_{side}")
            if measure := own or self._read(row, quantity):
                measures[quantity] = measure
        return measures

    def read_lanes(
        self, row: Row, side: str, tags: access.Tags, *, on_two_way_road: bool
    ) -> float | None:
        """The lanes of one side that cars may use."""
        lanes, is_half = self._read_all_lanes(row, side, on_two_way_road=on_two_way_road)
        if tags and self._context.options.access != "all":
            heading = access.HEADINGS[side == "ba"]
            for_cars = access.count_car_lanes(tags, heading, lanes, two_way=on_two_way_road)
            if for_cars != lanes:
                if lanes:
                    self._with_bus_lanes.add(id(row))
                lanes = for_cars
        if lanes == SINGLE_TRACK and is_half and id(row) not in self._with_bus_lanes:
            self._single_tracks.add(id(row))
            return lanes
        if lanes and is_half:
            self._halved.add(id(row))
            return max(1, lanes // 1)
        return lanes and (lanes if id(row) not in self._with_bus_lanes else max(1, lanes // 1))

    def _read_all_lanes(
        self, row: Row, side: str, *, on_two_way_road: bool
    ) -> tuple[float | None, bool]:
        """The lanes of one side, and whether they are just half of those of both."""
        if own := self._read(row, f"lanes_{side}"):
            return own[0], False
        total = (self._read(row, "lanes") or (None,))[0]
        if not (total and self._tagged and on_two_way_road):
            return total, False
        if total == 1:
            return SINGLE_TRACK, True
        total -= (self._read(row, "lanes_both_ways") or (0,))[0]
        if other := self._read(row, f"lanes_{OTHER_SIDE[side]}"):
            return max(1, total - other[0]), False
        return max(total / 2, 1), True

    def _read(self, row: Row, column: str) -> Amount | None:
        text = row.raw(column)
        if not text:
            return None
        quantity = column.partition("_")[0]
        tag = self._tagged and quantity in ("speed", "lanes")
        if not WORDS_OR_LIST.search(text) and not (tag and numerals.parse_either(text) is None):
            value = row.number(column, least=0)
            return None if value is None else (value, None)
        values = split_values(text)
        found = [measure for part in values if (measure := _with_unit(part, quantity))]
        # Of the sections of a road, the narrowest sets its capacity. No one length is the road's.
        one_will_do = len(values) == 1 or quantity in ("speed", "lanes", "capacity")
        if found and one_will_do and (tag or len(found) == len(values)):
            return min(found, key=lambda m: m[0] * units.KMH.get(m[1] or "", 1))
        if tag:
            self._unread[column][id(row)] = text
        else:
            row.number(column)  # for its message
        return None

    def report(self) -> None:
        """Tell what was assumed about lanes, and which tags could not be read."""
        if self._halved:
            self._context.assume(
                "Lanes count both directions, as in OpenStreetMap, so each direction of "
                f"{counted(len(self._halved), 'two-way link')} has half, rounded down, and at "
                "least one."
            )
        if self._single_tracks:
            self._context.assume(
                f"Both directions share one lane on {counted(len(self._single_tracks), 'link')} of "
                "single track, so each has half its capacity, and contraflow adds nothing."
            )
        if self._with_bus_lanes:
            self._context.assume(
                f"Lanes that are kept for buses, on {counted(len(self._with_bus_lanes), 'link')}, "
                f"carry no cars ({self._context.names.access} all)."
            )
        for column, texts in self._unread.items():
            values = list(map(quoted, Counter(texts.values())))
            self._context.assume(
                f"Took {self._raw.links.title(column)} as not given on "
                f"{counted(len(texts), 'link')}, where it is {first_few(values, 4)}."
            )


def _with_unit(text: str, quantity: str) -> Amount | None:
    found = WITH_UNIT.fullmatch(numerals.normalise(text))
    if not found or (numerals.AMBIGUOUS.fullmatch(found[1]) and "," in found[1]):
        return None
    value = numerals.parse_either(found[1])
    unit = units.parse_unit(found[2], quantity) if found[2] and quantity in units.UNITS else None
    if value is None or value > limits.MAX_VALUE or (found[2] and unit is None):
        return None
    return value, unit
