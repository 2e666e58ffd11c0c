"""Each row of a raw network as typed values, still in the file's own units."""

import re
from collections import Counter
from dataclasses import replace

from evacsel.core.errors import InputError
from evacsel.io import access
from evacsel.io.import_context import ImportContext
from evacsel.io.importing.directions import DirectionReader, RowDirection
from evacsel.io.importing.duplicates import DuplicateFinder
from evacsel.io.importing.measures import MeasureReader
from evacsel.io.messages import counted, first_few
from evacsel.io.readers.columns import no_such_column, parse_lines, report_columns, split_values
from evacsel.io.readers.raw_network import RawLink, RawNetwork, is_no_road
from evacsel.io.road_classes import RoadClass, RoadClasses, family
from evacsel.io.tables.table import Row, parse_flag
from evacsel.io.tables.text import fold, quoted

CAR_USES = {"all", "auto", "car", "cars", "sov", "hov", "hov2", "hov3", "drive", "motorvehicle"}
IN_TURNS = ("alternating", "reversible")  # OpenStreetMap's one-way roads whose way changes


def read_raw_links(raw: RawNetwork, context: ImportContext, classes: RoadClasses) -> list[RawLink]:
    """The rows that are roads for cars. The others are counted in the context's assumptions."""
    table = raw.links
    if not table.rows:
        raise InputError(f"{table.path}: has no links. Export the roads again.")
    missing = [end for end in ("from", "to") if end not in table]
    if missing:
        raise InputError(
            *(no_such_column(context, table, f"the node that a link leads {e}", e) for e in missing)
        )
    if raw.guessed_columns:
        _check_modes(raw, context)
        report_columns(context, table, [c for c in table.header.columns if c != "not_road"])
    reader = _RowReader(raw, context, classes)
    raw_links = [link for i, row in enumerate(table.rows) for link in reader.read(i, row)]
    reader.report()
    if not raw_links and not table.problems:
        raise InputError(
            f"{table.path}: none of its links is a road for cars ({reader.list_left_out()}). To "
            f"use footways, give their classes a row in a {context.names.classes} table, and to "
            f"use closed roads add {context.names.access} all."
        )
    if not (raw.drawn or raw.directions_listed or reader.directions.is_explicit):
        DuplicateFinder(raw, context, raw_links).merge_listed_directions()
    raw_links = DuplicateFinder(raw, context, raw_links).drop_copies()
    reader.directions.report([(link.tail, link.head, link.two_way) for link in raw_links])
    return raw_links


def _check_modes(raw: RawNetwork, context: ImportContext) -> None:
    """Pass over a column `modes` whose codes are unknown, which would leave no road."""
    table = raw.links
    values = {row.raw("uses") for row in table.rows} - {""}
    if fold(table.title("uses")) == "modes" and values and not any(map(_includes_cars, values)):
        context.warn(
            f"{table.path}: {quoted(table.title('uses'))} never says car, and was not used. "
            "Remove the links that are no roads."
        )
        del table.header.columns["uses"]


class _RowReader:
    def __init__(self, raw: RawNetwork, context: ImportContext, classes: RoadClasses) -> None:
        self.raw = raw
        self.context = context
        self.classes = classes
        table = raw.links
        self.tagged = raw.is_tagged
        self.directions = DirectionReader(raw, context, tagged=self.tagged)
        self.measures = MeasureReader(raw, context)
        self.lines = raw.lines or parse_lines(
            table.path, context, [row.raw("geometry") for row in table.rows]
        )
        self.left_out = Counter(raw.left_out)
        self.restricted = Counter[str]()  # links that are kept despite an access rule
        self.closed: list[str] = []
        self.seen: set[str] = set()
        self.listed = 0  # links with a list of values
        self.in_turns = 0

    def read(self, index: int, row: Row) -> list[RawLink]:
        """The row as one link or road, as two links if its directions differ, or as none."""
        tail = row.text("from", required=True)
        head = row.text("to", required=True)
        names = split_values(row.text("class")) or [""]
        self.seen.update(names)
        roads = [(self.classes.find(name) or self.classes.other, name) for name in names]
        road, name = min(roads, key=lambda r: (r[0].drive, r[0].lanes * r[0].capacity, r[0].speed))
        reason = self._not_for_cars(row, road, name)
        if reason or tail == head:
            self.left_out[reason or "loops back to the same node"] += 1
            return []
        self.listed += any(len(split_values(row.raw(c))) > 1 for c in ("class", "speed", "lanes"))
        direction = self.directions.read(row, name)
        drawn = self.raw.drawn_lengths[index] if self.raw.drawn_lengths else None
        blank = RawLink(
            row=row,
            tail=tail,
            head=head,
            name=_street_name(row),
            road=road,
            family=family(name),
            two_way=direction is RowDirection.BOTH,
            lanes=None,
            measures={},
            drawn=drawn,
            line=self.lines[index],
        )
        if row.raw("oneway").lower() in IN_TURNS:
            blank.open_share = 0.5
            self.in_turns += 1
        forth = None if direction is RowDirection.BACKWARD else self._read_side(index, blank, "ab")
        back = None if direction is RowDirection.FORWARD else self._read_side(index, blank, "ba")
        if forth and back and (forth.lanes, forth.measures) == (back.lanes, back.measures):
            return [replace(forth, two_way=True)]
        if forth and back:
            back.is_back = True
        elif not (forth or back):
            self.closed.append(f"{row.table.counted_in} {row.line}")
        return [link for link in (forth, back) if link]

    def _read_side(self, index: int, road: RawLink, side: str) -> RawLink | None:
        """One direction of a road, or None if it carries nothing."""
        row = road.row
        # OSMnx gives the edge back along a way the way's own tags.
        columns = "ba" if self.tagged and parse_flag(row.raw("reversed")) else side
        if self.measures.is_barred(row, columns):
            return None
        measures = self.measures.read(row, columns)
        shared = road.two_way or (self.tagged and self._says_two_way(row))
        lanes = self.measures.read_lanes(row, columns, on_two_way_road=shared)
        capacity = measures.get("capacity", (None,))[0]
        if capacity == 0 or (lanes == 0 and (capacity is None or self.raw.per_lane)):
            return None
        if measures.get("speed", (None,))[0] == 0:
            del measures["speed"]  # transport models write 0 for unknown
        for quantity in {"time", "length"} & set(measures) if self.raw.shares else ():
            value, unit = measures[quantity]
            measures[quantity] = value * (self.raw.shares or [])[index], unit
        link = replace(road, two_way=False, lanes=lanes or None, measures=measures)
        if side == "ba":
            return replace(link, tail=road.head, head=road.tail, line=road.line[::-1])
        return link

    def _says_two_way(self, row: Row) -> bool:
        """Whether a row is one direction of a road that has two."""
        return self.raw.directions_listed and parse_flag(row.raw("oneway")) is False

    def _not_for_cars(self, row: Row, road: RoadClass, name: str) -> str:
        if not road.drive:
            return name or "other"
        if is_no_road(row):
            return "no highway tag"
        if family(name) == "footway":
            return ""  # the user's table allows it
        uses = row.raw("uses")
        if uses and not _includes_cars(uses):
            return f"for {quoted(uses.lower())} only"
        rule = access.find_rule(row.raw)
        if not rule and row.raw("service") == "emergency_access":
            rule = "emergency"
        kind = access.classify(rule)
        if not access.is_open(rule, self.context.options.access):
            self.context.closed_roads = True
            return "closed to cars" if rule == "no" else f"access {quoted(rule)}"
        if kind != "public":
            self.restricted[kind] += 1
        return ""

    def list_left_out(self) -> str:
        """How many links were left out, for each reason."""
        reasons = [f"{n:,} ({why})" for why, n in self.left_out.most_common()]
        return first_few(reasons) or "all are closed"

    def report(self) -> None:
        context = self.context
        table = self.raw.links
        if self.left_out:
            remedy = f" ({context.names.access} all)" if context.closed_roads else ""
            context.assume(f"Links left out: {self.list_left_out()}{remedy}.")
        for kind, number in self.restricted.items():
            links = counted(number, f"{kind} link")
            context.assume(f"Kept {links} open to all ({context.names.access} public).")
        if self.closed:
            context.warn(
                f"{table.path}: left out {counted(len(self.closed), 'link')} with a capacity of 0, "
                f"0 lanes or an endless time: {first_few(self.closed)}. Blank such a value to use "
                "the road class's."
            )
        if self.listed:
            links = counted(self.listed, "link")
            context.assume(f"Took the least of several classes, speeds or lanes on {links}.")
        if self.in_turns:
            context.assume(
                f"Each direction has half the capacity on {counted(self.in_turns, 'road')} whose "
                "one way is alternating or reversible."
            )
        self.measures.report()
        used = {fold(name) for name in self.seen | set(self.left_out)}
        used |= {family(name) for name in self.seen | set(self.raw.left_out)}
        if unused := [quoted(n) for n in self.classes.own.values() if fold(n) not in used]:
            context.warn(f"{context.options.classes}: no link has the class {first_few(unused)}.")


def _includes_cars(uses: str) -> bool:
    words = set(map(fold, re.split(r"[,;|]", uses))) | set(map(fold, uses.split()))
    # AequilibraE and Emme write a letter for each mode, with c for cars.
    letters = re.fullmatch("[a-z]+", uses) and "c" in uses and len(set(uses)) == len(uses)
    return bool(CAR_USES & words or (letters and uses not in ("truck", "bicycle", "coach")))


def _street_name(row: Row) -> str:
    name = row.text("name")
    return " / ".join(dict.fromkeys(split_values(name))) if _is_list(name) else name


def _is_list(text: str) -> bool:
    """Whether a text is a list as Python prints one, and not a name with brackets in it."""
    return bool(re.match(r"""\[(['"]|nan,)""", text)) and text.endswith(("']", '"]', " nan]"))
