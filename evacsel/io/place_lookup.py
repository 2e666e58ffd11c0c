"""Roads as users name them, such as `Town Bridge northbound` or `High Street from A to B`."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, product
from typing import Any

from evacsel.io.node_lookup import STREET, NodeLookup, PlaceError, offer, split_mark
from evacsel.io.tables.text import fold, quoted
from evacsel.network.compass import EIGHT_POINTS, INITIALS
from evacsel.network.naming.street_index import Street, measure_angle
from evacsel.network.paths import LinkPath
from evacsel.network.streets import street_name

ALL = "all"  # the mark of every street of one name
_WIDEST_ANGLE = 60  # degrees between a street and a direction that fits it
_BEARINGS = {
    fold(word): 45 * turn
    for turn, point in enumerate(EIGHT_POINTS)
    for word in (f"{point}bound", f"{INITIALS[turn]}B")
}
_DIRECTION = re.compile(
    r"(.*?\S)[\s,]+"
    r"\(?((?:(?:north|south)[ -]?)?(?:north|south|east|west)[ -]?bound|[nsew]{1,2}b)\)?",
    re.IGNORECASE | re.DOTALL,
)
_STRETCH = re.compile(r",?\s+(from|between)\s+", re.IGNORECASE)
_SECOND_END = {"from": re.compile(r"\s+to\s+", re.I), "between": re.compile(r"\s+and\s+", re.I)}


@dataclass(frozen=True)
class NamedRoad:
    """What a text says of a road. It may leave open which direction or namesake is meant."""

    text: str
    streets: tuple[Street, ...]
    runs: tuple[LinkPath, ...]  # those that fit it
    is_stretch: bool = False  # whether it names both ends
    is_all: bool = False  # whether it asks for all namesakes


class PlaceLookup(NodeLookup):
    """A finder of nodes and of roads. Its methods raise PlaceError."""

    def match_road(self, text: str, between: Sequence[str] = ()) -> NamedRoad | None:
        """The road that a text names, or None if the text starts with no street's name."""
        text = text.strip()
        for name, direction, word, ends in self._list_readings(text):
            streets, is_all = self._match_pieces(name)
            if not streets:
                continue
            runs = tuple(run for street in streets for run in street.runs)
            if between or ends:
                pairs = [between] if between else self._split_ends(word, ends)
                runs = self._find_stretch(streets, pairs, both_ways=word != "from")
            road = NamedRoad(text, streets, runs, bool(between or ends), is_all)
            return self._keep_direction(road, direction) if direction else road
        return None

    def find_road(self, text: str, between: Sequence[str] = ()) -> NamedRoad:
        """The road that a text names."""
        if road := self.match_road(text, between):
            return road
        raise PlaceError(self.explain_road(text))

    def explain_road(self, text: str) -> str:
        """Say that a text names no street, with the nearest candidates."""
        advice = self.advise_road(text)
        return advice[0].lower() + advice[1:]

    def advise_road(self, text: str) -> str:
        """Offer the streets that are nearest to a text that names none."""
        return self.advise_street(min((name for name, *_ in self._list_readings(text)), key=len))

    def looks_like_road(self, text: str) -> bool:
        """Whether a text has `street:`, a direction or two ends, and so can name no node."""
        return text.lower().startswith(STREET) or len([*self._list_readings(text)]) > 1

    def pick_run(self, road: NamedRoad) -> LinkPath:
        """The links of a road in their order of travel. It must be one, in one direction."""
        runs = self.list_main_runs(road)
        if len(runs) > 1:
            raise PlaceError(self.explain_runs(road, runs))
        return runs[0]

    def list_main_runs(self, road: NamedRoad) -> list[LinkPath]:
        """The runs that fit a road, without the spurs of each of its streets."""
        if road.is_stretch:
            return list(road.runs)
        by_street = ([run for run in street.runs if run in road.runs] for street in road.streets)
        return [run for runs in by_street for run in self.gazetteer.list_main_runs(runs)]

    def explain_runs(self, road: NamedRoad, runs: Sequence[LinkPath]) -> str:
        """Say that a road fits several runs, and how to name each."""
        choices = offer(self.format_run(run) or self._format_ends(run) for run in runs)
        return f"{quoted(road.text)} fits {len(runs):,} ways. Write one of: {choices}."

    def list_links(self, road: NamedRoad) -> tuple[int, ...]:
        """All the links of a road, with those of the same street that run beside them."""
        links = {link for run in road.runs for link in run}
        streets = [street for street in road.streets if not links.isdisjoint(street.links)]
        if len(streets) > 1 and not (road.is_all or road.is_stretch):
            names = [*map(self.gazetteer.name_street, streets), f"{streets[0].name} ({ALL})"]
            places = [self._place_street(street) for street in streets[:4]]
            raise PlaceError(
                f"{quoted(road.text)} fits {len(streets):,} streets that do not join: "
                f"{'; '.join(places)}{'; and more' * (len(streets) > 4)}. "
                f"Write one of: {offer(names[-1:] + names[:-1])}."
            )
        return self.add_parallel(road, sorted(links))

    def match_nodes_along(self, text: str) -> list[int]:
        """The nodes of the street or the stretch that a text names, or none if it names none."""
        road = self.match_road(text)
        return sorted(self.gazetteer.streets.list_ends(self.list_links(road))) if road else []

    def add_parallel(self, road: NamedRoad, links: Sequence[int]) -> tuple[int, ...]:
        """Some of a road's links, each with the street's others between the same two nodes."""
        own = {link for street in road.streets for link in street.links}
        ends = ((self.network.links[link].tail, self.network.links[link].head) for link in links)
        return tuple(
            dict.fromkeys(k for pair in ends for k in self.network.between(*pair) if k in own)
        )

    def list_run_names(self, run: LinkPath) -> Iterator[str]:
        """The texts that may stand for a run, the shortest first. Each still has to be checked."""
        gazetteer = self.gazetteer
        name = street_name(self.network.links[run[0]])
        street = next((each for each in gazetteer.streets.find(name) if run[0] in each.links), None)
        if street is None:
            return
        texts = []
        if heading := gazetteer.names.name_heading(run):
            texts += [f"{street.name} {heading}", f"{gazetteer.name_street(street)} {heading}"]
        if all(ends := self._name_ends(street.name, run)):
            texts.append(f"{street.name} from {ends[0]} to {ends[1]}")
        for text in dict.fromkeys(texts):
            if not re.search("[>;→]", text):
                yield STREET + text if self.match(text) else text

    def format_run(self, run: LinkPath) -> str | None:
        """A run by its street's name, or None if no such text is read back as it."""
        for text in self.list_run_names(run):
            try:
                if self.list_main_runs(self.find_road(text)) == [run]:
                    return text
            except PlaceError:
                continue
        return None

    def format_closure(self, links: Collection[int]) -> list[dict[str, object]]:
        """The keys that name these links in tables of `[[closures]]`, by street where they can."""
        index = self.gazetteer.streets
        left = set(links)
        tables: list[dict[str, object]] = []
        for name in dict.fromkeys(street_name(self.network.links[link]) for link in sorted(links)):
            for street in index.find(name):
                for table in self._list_closures(street, left):
                    try:
                        road = self.find_road(table["street"], table.get("between", ()))
                        closed = set(self.list_links(road))
                    except PlaceError:
                        continue
                    if closed <= left:
                        left -= closed
                        tables.append({**table})
        return tables + [{"link": self.network.links[link].id} for link in sorted(left)]

    def _list_closures(self, street: Street, links: set[int]) -> list[dict[str, Any]]:
        """Tables that may close those of the links that are on a street, the widest first."""
        tables: list[dict[str, Any]] = [{"street": self.gazetteer.name_street(street)}]
        parts = [
            tuple(part)
            for run in street.runs
            for is_closed, part in groupby(run, key=links.__contains__)
            if is_closed
        ]
        for part in parts:
            if all(ends := self._name_ends(street.name, part)):
                tables.append({"street": street.name, "between": ends})
        return tables + [{"street": text} for part in parts for text in self.list_run_names(part)]

    def _name_ends(self, street: str, run: LinkPath) -> list[str]:
        ends = self.network.links[run[0]].tail, self.network.links[run[-1]].head
        return [self.gazetteer.name_end(street, node) for node in ends]

    def _format_ends(self, run: LinkPath) -> str:
        first, last = self.network.links[run[0]], self.network.links[run[-1]]
        name = street_name(first)
        start, end = (
            text or self.gazetteer.labels[node]
            for text, node in zip(self._name_ends(name, run), (first.tail, last.head), strict=True)
        )
        return f"{name} from {start} to {end}"

    def _place_street(self, street: Street) -> str:
        """Which of some namesakes a street is, by what it meets."""
        ends = (self.gazetteer.name_end(street.name, node) for node in sorted(street.nodes))
        near = next(filter(None, ends), "")
        return self.gazetteer.name_street(street) + f", at {near}" * bool(near)

    def _list_readings(self, text: str) -> Iterator[tuple[str, str, str, str]]:
        """Each way to split a text: the street, a direction, `from` or `between`, and the ends."""
        wholes = [(text, "")]
        if found := _DIRECTION.fullmatch(text):
            wholes += [(found[1], found[2])] * (fold(found[2]) in _BEARINGS)
        yield from ((name, direction, "", "") for name, direction in wholes)
        for whole, direction in reversed(wholes):
            for split in _STRETCH.finditer(whole):
                start, rest = whole[: split.start()], (split[1].lower(), whole[split.end() :])
                yield start, direction, *rest
                if (found := _DIRECTION.fullmatch(start)) and fold(found[2]) in _BEARINGS:
                    yield found[1], found[2], *rest

    def _split_ends(self, word: str, ends: str) -> list[Sequence[str]]:
        pairs = [(ends[: at.start()], ends[at.end() :]) for at in _SECOND_END[word].finditer(ends)]
        if not pairs:
            raise PlaceError(
                f"{quoted(f'{word} {ends}')} names one end of a stretch. "
                "Write from A to B, or between A and B."
            )
        return [*pairs]

    def _match_pieces(self, text: str) -> tuple[tuple[Street, ...], bool]:
        """The streets that a name fits, and whether it has the mark for all of them."""
        index = self.gazetteer.streets
        if names := self.match_streets(text):
            return tuple(street for name in names for street in index.find(name)), False
        name, mark = split_mark(text)
        streets = tuple(street for each in self.match_streets(name) for street in index.find(each))
        if not streets or fold(mark) in _BEARINGS:
            return (), False
        if mark.casefold() == ALL:
            return streets, True
        labels = [self.gazetteer.name_street(street) for street in streets]
        ending = f" ({mark.casefold()})"
        if marked := tuple(
            s for s, own in zip(streets, labels, strict=True) if own.endswith(ending)
        ):
            return marked, False
        raise PlaceError(f"there is no street {quoted(text)}. Write one of: {offer(labels)}.")

    def _keep_direction(self, road: NamedRoad, direction: str) -> NamedRoad:
        index = self.gazetteer.streets
        wanted = _BEARINGS[fold(direction)]

        def fits(run: LinkPath) -> bool:
            bearing = index.bearing(run)
            return bearing is not None and measure_angle(bearing, wanted) <= _WIDEST_ANGLE

        main = self.list_main_runs(road)
        runs = road.runs
        if any(map(fits, main)):
            return replace(road, runs=tuple(filter(fits, runs)))
        has_compass = any(index.bearing(run[:1]) is not None for run in runs)
        why = "does not run that way" if has_compass else "has no coordinates to tell that by"
        choices = offer(
            next(self.list_run_names(run), "") or self._format_ends(run) for run in main
        )
        raise PlaceError(f"{quoted(road.text)}: the street {why}. Write one of: {choices}.")

    def _find_stretch(
        self, streets: Sequence[Street], pairs: Sequence[Sequence[str]], *, both_ways: bool
    ) -> tuple[LinkPath, ...]:
        """The ways along a street between two ends, of which `pairs` has each possible reading."""
        errors = []
        for one, other in pairs:
            try:
                starts, ends = self._find_ends(streets, one, other)
            except PlaceError as error:
                errors.append(error)
                continue
            find_way = self.gazetteer.streets.find_way
            trips = [(starts, ends), (ends, starts)][: 1 + both_ways]
            links = {link for street in streets for link in street.links}
            ways = (find_way(links, *trip) for trip in trips)
            if runs := tuple(filter(None, ways)):
                return runs
            errors.append(
                PlaceError(
                    f"{streets[0].name} does not lead from {quoted(one)} to {quoted(other)}. "
                    "It is one-way there, or those are on separate streets of that name."
                )
            )
        raise errors[-1]

    def _find_ends(
        self, streets: Sequence[Street], one: str, other: str
    ) -> tuple[list[int], list[int]]:
        """Each end is one junction, though on a divided road it has several nodes."""
        firsts, seconds = (self._match_end(streets, word) for word in (one, other))
        if firsts == seconds:  # a crescent meets one street twice
            if len(firsts) == 2:
                return firsts[0], firsts[1]
            raise PlaceError(f"{quoted(one)} and {quoted(other)} are one place. Name two.")
        pairs = list(product(firsts, seconds))
        joined = [
            (starts, ends)
            for starts, ends in pairs
            if any({starts[0], ends[0]} <= street.nodes for street in streets)
        ]
        if len(joined or pairs) == 1:
            return (joined or pairs)[0]
        word, places = (one, firsts) if len(firsts) > 1 else (other, seconds)
        name = streets[0].name
        choices = offer(self.gazetteer.name_end(name, own[0]) for own in places)
        raise PlaceError(
            f"{quoted(word)} is at {len(places)} places on {name}. Write one of: {choices}."
        )

    def _match_end(self, streets: Sequence[Street], word: str) -> list[list[int]]:
        """The junctions on a street that a cross street or a node's name fits, each as nodes."""
        word = word.strip()
        names = [street.name for street in streets]
        own = {node for street in streets for node in street.nodes}
        name, mark = split_mark(word)
        nodes = (
            [node for node in self.match(word) if node in own]
            or self.match_crossing(names, self.match_streets(word))
            or self.pick_marked(self.match_crossing(names, self.match_streets(name)), mark)
        )
        places: list[list[int]] = []
        for node in (node for node in nodes if node in own):
            near = self.gazetteer.streets.list_near(node) if self._is_divided(node) else {node}
            if place := next((p for p in places if not near.isdisjoint(p)), None):
                place.append(node)
            else:
                places.append([node])
        if not places:
            ends = [self.gazetteer.name_end(names[0], node) for node in sorted(own)]
            close = self.find_close(word, filter(None, ends))
            choices = offer([*close, *filter(None, ends)] or map(self.format_node, sorted(own)))
            raise PlaceError(f"{quoted(word)} is not on {names[0]}. Write one of: {choices}.")
        return places

    def _is_divided(self, node: int) -> bool:
        """Whether a one-way road meets a node, as at a divided road or a roundabout."""
        network = self.network
        tails, heads = network.tails[network.heads == node], network.heads[network.tails == node]
        return set(tails.tolist()) != set(heads.tolist())
