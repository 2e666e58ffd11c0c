"""Each row of a raw network as typed values, still in the file's own units."""

import re
from collections import Counter
from dataclasses import replace

from evacsel.core.errors import InputError
from evacsel.core.words import counted, first_few
from evacsel.io import access
from evacsel.io.converted_roads import RawFootway
from evacsel.io.import_context import ImportContext
from evacsel.io.importing.directions import DirectionReader, RowDirection
from evacsel.io.importing.duplicates import DuplicateFinder
from evacsel.io.importing.measures import SINGLE_TRACK, MeasureReader
from evacsel.io.readers.barriers import split_at_barriers
from evacsel.io.readers.columns import no_such_column, parse_lines, report_columns, split_values
from evacsel.io.readers.raw_network import RawLink, RawNetwork, Spot, is_bridge, is_no_road
from evacsel.io.road_classes import (
    SIGNS,
    RoadClass,
    RoadClasses,
    family,
    includes_cars,
    includes_walkers,
    is_walkable,
)
from evacsel.io.tables import numerals
from evacsel.io.tables.table import Row, parse_flag
from evacsel.io.tables.text import fold, quoted
from evacsel.network import limits
from evacsel.network.lines import Line
from evacsel.network.roads import Point, Sign

HEADING_OF: dict[str, access.Heading] = {"ab": "forward", "ba": "backward"}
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
    raw_links = _without_barred(raw, context, raw_links)
    reader.report(raw_links)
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


def _without_barred(raw: RawNetwork, context: ImportContext, links: list[RawLink]) -> list[RawLink]:
    """The links that no barrier closes. Lines that were drawn have been cut at theirs already."""
    if raw.drawn or not raw.point_tags:
        return links
    points: dict[Spot, Point] = {
        node.id: (node.x, node.y)
        for node in raw.nodes.values()
        if node.x is not None and node.y is not None
    }
    paths: list[list[Spot]] = [[link.tail, *link.line[1:-1], link.head] for link in links]
    stretches = split_at_barriers(raw, paths, points, context)
    return [
        link
        for link, path, parts in zip(links, paths, stretches, strict=True)
        if parts == [slice(0, len(path))]
    ]


def _check_modes(raw: RawNetwork, context: ImportContext) -> None:
    """Pass over a column `modes` whose codes are unknown, which would leave no road."""
    table = raw.links
    values = {row.raw("uses") for row in table.rows}
    is_known = any(map(includes_cars, values)) or (
        "" in values and any(map(includes_walkers, values))
    )
    if fold(table.title("uses")) == "modes" and any(values) and not is_known:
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
        self.one_way_by_access = 0
        self.instant: list[str] = []  # links of no length whose time was endless
        self.tag_columns = [tag for tag in access.ROAD_TAGS if tag in table]
        # In our own tables a blank is for all, so there `car` bars walkers.
        self.has_own_modes = fold(table.title("uses")) == "modes" and not all(
            row.raw("uses") for row in table.rows
        )

    def read(self, index: int, row: Row) -> list[RawLink]:
        """The row as one link or road, as two links if its directions differ, or as none."""
        tail = row.text("from", required=True)
        head = row.text("to", required=True)
        names = split_values(row.text("class")) or [""]
        self.seen.update(names)
        roads = [(self.classes.find(name) or self.classes.other, name) for name in names]
        road, name = min(roads, key=lambda r: (r[0].drive, r[0].lanes * r[0].capacity, r[0].speed))
        tags = {tag: text.lower() for tag in self.tag_columns if (text := row.raw(tag))}
        tags = self.classes.implied_tags(name) | tags
        reason = self._not_for_cars(row, road, name, tags)
        if reason or tail == head:
            self.left_out[reason or "loops back to the same node"] += 1
            if tail != head and self._is_for_walkers(row, name, tags):
                self._add_footway(index, row)
            return []
        if self.measures.mend_endless_time(row):
            self.instant.append(f"{row.table.counted_in} {row.line}")
        self.listed += any(len(split_values(row.raw(c))) > 1 for c in ("class", "speed", "lanes"))
        direction = self.directions.read(row, name, tags)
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
            walkers=is_walkable(name)
            and access.allows_walkers(tags)
            and not (self.has_own_modes and fold(row.raw("uses")) == "car"),
        )
        if row.raw("sign") or "priority_road" in tags:
            has_priority = tags.get("priority_road", "").startswith(("designated", "yes"))
            both: Sign = "priority" if has_priority else ""
            blank.signs = SIGNS.get(fold(row.raw("sign")), both), both
        if row.raw("oneway").lower() in IN_TURNS:
            blank.open_share = 0.5
            self.in_turns += 1
        sides = {"ab": RowDirection.BACKWARD, "ba": RowDirection.FORWARD}
        wanted = [side for side, only_other in sides.items() if direction is not only_other]
        allowed = [side for side in wanted if self._is_open(row, side, tags)]
        if not allowed:
            self.left_out["closed to cars"] += 1
            return []
        self.one_way_by_access += len(allowed) < len(wanted)
        forth, back = (
            self._read_side(index, blank, side, tags) if side in allowed else None for side in sides
        )
        if forth and back and (forth.lanes, forth.measures) == (back.lanes, back.measures):
            return [replace(forth, two_way=True)]
        if forth and back:
            back.is_back = True
        elif not (forth or back):
            self.closed.append(f"{row.table.counted_in} {row.line}")
        return [link for link in (forth, back) if link]

    def _read_side(self, index: int, road: RawLink, side: str, tags: access.Tags) -> RawLink | None:
        """One direction of a road, or None if it carries nothing."""
        row = road.row
        columns = self._tagged_side(row, side)
        if self.measures.is_barred(row, columns):
            return None
        measures = self.measures.read(row, columns)
        shared = road.two_way or (self.tagged and self._says_two_way(row))
        lanes = self.measures.read_lanes(row, columns, tags, on_two_way_road=shared)
        capacity = measures.get("capacity", (None,))[0]
        if capacity == 0 or (lanes == 0 and (capacity is None or self.raw.per_lane)):
            return None
        if measures.get("speed", (None,))[0] == 0:
            del measures["speed"]  # transport models write 0 for unknown
        for quantity in {"time", "length"} & set(measures) if self.raw.shares else ():
            value, unit = measures[quantity]
            measures[quantity] = value * (self.raw.shares or [])[index], unit
        link = replace(road, two_way=False, lanes=lanes or None, measures=measures)
        if lanes == SINGLE_TRACK:
            link.open_share = 1.0  # half a lane allows for taking turns already
        if side == "ba":
            return replace(
                link, tail=road.head, head=road.tail, line=road.line[::-1], signs=road.signs[::-1]
            )
        return link

    def _tagged_side(self, row: Row, side: str) -> str:
        """The side whose tags hold. OSMnx gives the edge back along a way the way's own tags."""
        return (
            "ba"
            if self.tagged and row.raw("reversed") and parse_flag(row.raw("reversed"))
            else side
        )

    def _is_open(self, row: Row, side: str, tags: access.Tags) -> bool:
        if not tags or family(row.raw("class")) == "footway":
            return True
        found = access.find_access(tags, HEADING_OF[self._tagged_side(row, side)])
        is_open = found.is_open(self.context.options.access)
        self.context.closed_roads |= not is_open
        return is_open

    def _is_for_walkers(self, row: Row, name: str, tags: access.Tags) -> bool:
        """Whether a row that is no road for cars is a way for walkers."""
        if row.raw("uses") and not includes_cars(row.raw("uses")):
            return includes_walkers(row.raw("uses"))
        is_meant = family(name) == "footway" or access.is_left_to_walkers(tags)
        return is_meant and is_walkable(name) and access.allows_walkers(tags)

    def _add_footway(self, index: int, row: Row) -> None:
        stated = numerals.parse(row.raw("length"))
        share = self.raw.shares[index] if self.raw.shares else 1
        length = stated * share if stated and 0 < stated < limits.MAX_VALUE else None
        ends = row.raw("from"), row.raw("to")
        self.raw.footways.append(
            RawFootway(*ends, self.lines[index], _street_name(row), is_bridge(row), length)
        )

    def _says_two_way(self, row: Row) -> bool:
        """Whether a row is one direction of a road that has two."""
        return self.raw.directions_listed and parse_flag(row.raw("oneway")) is False

    def _not_for_cars(self, row: Row, road: RoadClass, name: str, tags: access.Tags) -> str:
        if not road.drive:
            return name or "other"
        if is_no_road(row) or (self.tagged and not name):
            return "no highway tag"
        if family(name) == "footway":
            return ""  # the user's table allows it
        uses = row.raw("uses")
        if uses and not includes_cars(uses):
            return f"for {quoted(uses.lower())} only"
        both = [access.find_access(tags, heading) for heading in access.HEADINGS] if tags else []
        allowed = [found for found in both if found.is_open(self.context.options.access)]
        if both and not allowed:
            self.context.closed_roads = True
            implied = self.classes.implied_tags(name)
            return f"{name}, {both[0].reason}" if implied else both[0].reason
        if allowed and all(found.kind != "public" for found in allowed):
            self.restricted[allowed[0].kind] += 1
        return ""

    def list_left_out(self) -> str:
        """How many links were left out, for each reason."""
        reasons = [f"{n:,} ({why})" for why, n in self.left_out.most_common()]
        return first_few(reasons) or "all are closed"

    def report(self, links: list[RawLink]) -> None:
        context = self.context
        table = self.raw.links
        if self.left_out:
            remedy = f" ({context.names.access} all)" if context.closed_roads else ""
            context.assume(f"Links left out: {self.list_left_out()}{remedy}.")
        for kind, number in self.restricted.items():
            kept = counted(number, f"{kind} link")
            context.assume(f"Kept {kept} open to all ({context.names.access} public).")
        if self.one_way_by_access:
            context.assume(
                f"Closed one direction of {counted(self.one_way_by_access, 'road')} to cars, as "
                f"the tags say ({context.names.access} all)."
            )
        if tracks := sum(fold(link.row.raw("class")) == "track" for link in links):
            context.assume(
                f"Kept {counted(tracks, 'link')} of track, which no tag says that a car cannot "
                f"drive ({context.names.classes})."
            )
        if self.instant:
            context.warn(
                f"{table.path}: took {counted(len(self.instant), 'link')} with a length of 0 and "
                f"an endless time to take no time: {first_few(self.instant)}. Remove any shut one."
            )
        _warn_of_unreliable(self.raw, context, links)
        if self.closed:
            context.warn(
                f"{table.path}: left out {counted(len(self.closed), 'link')} with a capacity of 0, "
                f"0 lanes or an endless time: {first_few(self.closed)}. Blank such a value to use "
                "the road class's."
            )
        if self.listed:
            listed = counted(self.listed, "link")
            context.assume(f"Took the least of several classes, speeds or lanes on {listed}.")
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


def _warn_of_unreliable(raw: RawNetwork, context: ImportContext, links: list[RawLink]) -> None:
    """Name and mark the fords, ice roads and the like, by their own tags or their points'."""
    columns = [tag for tag in access.UNRELIABLE if tag in raw.links]
    spots = {spot for spot, tags in raw.point_tags.items() if access.find_unreliable(tags)}
    found: dict[tuple[str, int], str] = {}
    for link in links if columns or spots else ():
        what = access.find_unreliable({tag: link.row.raw(tag).lower() for tag in columns})
        met = (spot for spot in (link.tail, *link.line, link.head) if spot in spots)
        what = what or next((access.find_unreliable(raw.point_tags[spot]) for spot in met), "")
        if what:
            found[what, link.row.line] = link.name or f"{raw.links.counted_in} {link.row.line}"
            ends = (raw.nodes.get(end) for end in (link.tail, link.head))
            line: Line = tuple(
                (n.x, n.y) for n in ends if n and n.x is not None and n.y is not None
            )
            if link.line or line:
                context.mark_doubt("may be shut", f"This is {what}.", *(link.line or line))
    if found:
        listed = list(dict.fromkeys(f"{name} ({what})" for (what, _), name in found.items()))
        context.warn_of_marks(
            f"kept {counted(len(found), 'road')} that may not be there when needed: "
            f"{first_few(listed, 5)}. Give the scenario a closure for any that would be shut"
        )


def _street_name(row: Row) -> str:
    name = row.text("name")
    return " / ".join(dict.fromkeys(split_values(name))) if _is_list(name) else name


def _is_list(text: str) -> bool:
    """Whether a text is a list as Python prints one, and not a name with brackets in it."""
    return bool(re.match(r"""\[(['"]|nan,)""", text)) and text.endswith(("']", '"]', " nan]"))
