"""A route as planners write it, and the way that it stands for.

Its parts are nodes, links and streets, as in `7 > link:L12 > Top Road eastbound > Showground`. Only
the traffic model reads `free`, `free>EXIT` and `by>ROAD`.
"""

import re
from collections.abc import Iterator
from functools import cached_property

from evacsel.core.errors import suggest
from evacsel.io.node_lookup import PlaceError
from evacsel.io.place_lookup import NamedRoad, PlaceLookup
from evacsel.io.tables.text import quoted
from evacsel.network.by_road import RoadRouter
from evacsel.network.exits import is_goal
from evacsel.network.paths import LinkPath
from evacsel.network.plans import Route
from evacsel.network.plans.ways import AnyRoad, ByRoad, Via
from evacsel.network.via import ANY_SHELTER, Stop

LINK = "link:"
FREE = "free"
BY = "by"
NEAREST = "nearest"
_MOST_LISTED = 20
# In brackets a word is ours even where a node has that name.
_KEYWORD = re.compile(rf"({FREE}|{BY}|\((?:{FREE}|{BY})\))\s*(?:(?:-?>|→)\s*(.*))?", re.I | re.S)
_MOST_PIECES_IN_AN_ID = 4

Part = list[Stop] | NamedRoad  # of a written route


class Notation(PlaceLookup):
    """A reader and writer of routes. Its readers raise PlaceError."""

    def stops(self, text: str) -> tuple[Stop, ...]:
        """The stops of a written route. If it ends with a street, it goes on to a shelter."""
        parts = self._split(text)
        stops = self._join(parts)
        if isinstance(parts[-1], NamedRoad) and not self.network.nodes[stops[-1].node].shelter:
            stops += (Stop(ANY_SHELTER),)
        return stops

    def parse_stretch(self, text: str) -> NamedRoad | tuple[Stop, ...]:
        """A street, or the stops along a road. One word is a street before it is a node."""
        if len(parts := self._split(text, wants_road=True)) > 1:
            return self._join(parts)
        return parts[0] if isinstance(parts[0], NamedRoad) else tuple(parts[0])

    def parse_turn(self, text: str) -> list[int]:
        """The nodes of a turn that is written as three of them, or as two streets."""
        parts = self._split(text)
        is_by_streets = len(parts) == 2 and all(isinstance(part, NamedRoad) for part in parts)
        return [stop.node for stop in self._join(parts)][: 3 if is_by_streets else None]

    def has_keyword(self, text: str) -> bool:
        """Whether a written route starts with `free` or `by`, and not with a node."""
        match = _KEYWORD.fullmatch(text)
        return bool(match and self.node(match[1]) is None and self.node(text) is None)

    def is_street(self, text: str) -> bool:
        """Whether a written route is one street and nothing else."""
        parts = self._split(text)
        return len(parts) == 1 and isinstance(parts[0], NamedRoad)

    def parse_way(self, text: str) -> AnyRoad | ByRoad:
        """The way that a route with a keyword stands for."""
        match = _KEYWORD.fullmatch(text)
        assert match
        if BY in match[1].lower():
            return ByRoad(self.parse_link(match[2] or ""))
        return AnyRoad(None if match[2] is None else self._parse_goal(match[2]))

    def parse_link(self, text: str) -> int:
        """The link after `by>`. Of a street, it is the last that leads on to a shelter."""
        stops = self.parse_stretch(text) if text else ()
        if isinstance(stops, NamedRoad):
            *before, last = self.pick_run(stops)
            onward = (k for k in reversed([*before, last]) if self._router.find_trunk(k))
            return next(onward, last) if before else last
        if len(stops) != 2 or ANY_SHELTER in (stops[0].node, stops[1].node):
            raise PlaceError(
                f"{BY}> must be followed by one link, as FROM>TO or link:ID, or by a street."
            )
        tail, head = stops
        links = self.network.between(tail.node, head.node) if head.by is None else (head.by,)
        if not links:
            one, other = (quoted(self.network.nodes[stop.node].id) for stop in stops)
            raise PlaceError(f"no link leads from {one} to {other}. Name two neighbours.")
        return min(links, key=lambda link: self.network.links[link].time)

    def explain_unknown(self, word: str, separator: str) -> str:
        """Say that a word, in a list with this separator, names no one place, and what to do."""
        if not word:
            return "has a > with no node beside it. Remove it, or fill in the node."
        if word.lower().startswith(LINK) and separator == ">":
            name = word[len(LINK) :].strip()
            return f"no link has the id {quoted(name)}. {suggest(name, self.network.link_index)}"
        parts = word.replace(",", " ").replace(";", " ").replace("-", " ").split()
        if len(parts) > 1 and all(part in self.network.node_index for part in parts):
            example = separator.join(parts if len(parts) <= 6 else [*parts[:6], "…"])
            advice = f"Put {separator} between nodes: {example}"
            return f"the network has no node {quoted(word)}. {advice}"
        if separator == ">" and self.looks_like_road(word) and not self.match(word):
            return self.explain_road(word)
        return self.explain(word)

    def format_route(self, route: Route) -> str:
        """The route in full, so that it is read back link for link."""
        network = self.network
        words = [self.format_node(node) for node in route.nodes(network)]
        for place, index in enumerate(route.links):
            link = network.links[index]
            if len(network.between(link.tail, link.head)) > 1 or ">" in words[place + 1]:
                words[place + 1] = LINK + link.id
        if ">" in words[0]:
            words[:2] = [LINK + network.links[route.links[0]].id]
        return ">".join(words)

    def format_link(self, index: int) -> str:
        """A link as `FROM>TO`, or by its id where that would not be read back."""
        link = self.network.links[index]
        ends = f"{self.format_node(link.tail)}>{self.format_node(link.head)}"
        is_alone = len(self.network.between(link.tail, link.head)) == 1
        return ends if is_alone and len(re.findall("[>;]", ends)) == 1 else LINK + link.id

    def format_reversal(self, links: LinkPath) -> str | None:
        """Reversed links by their street's name, or None if that would not be read back as them."""
        text = self.format_run(links)
        return text if text and self.add_parallel(self.find_road(text), links) == links else None

    def format_way(self, way: AnyRoad | ByRoad | Via) -> str | None:
        """The way as a route, or None if the network's ids leave no means to write it."""
        if isinstance(way, Via):
            return next((t for t in self._list_texts(way.stops) if self._is_route(t, way)), None)
        if isinstance(way, ByRoad):
            names = (text for text in self.list_run_names((way.link,)) if self._is_link(text, way))
            word, rest = BY, [next(names, None) or self.format_link(way.link)]
        else:
            word, rest = FREE, [] if way.goal is None else [self.format_node(way.goal)]
        text = ">".join([word, *rest])
        return text if self.has_keyword(text) else ">".join([f"({word})", *rest])

    def _list_texts(self, stops: tuple[Stop, ...]) -> Iterator[str]:
        """The stops by their names, and then by their ids."""
        for write in (self.format_node, lambda node: self.network.nodes[node].id):
            yield ">".join(
                LINK + self.network.links[stop.by].id
                if stop.by is not None
                else NEAREST
                if stop.node == ANY_SHELTER
                else write(stop.node)
                for stop in stops
            )

    def _is_route(self, text: str, way: Via) -> bool:
        try:
            return not self.has_keyword(text) and self.stops(text) == way.stops
        except PlaceError:
            return False

    def _is_link(self, text: str, way: ByRoad) -> bool:
        try:
            return self.parse_link(text) == way.link
        except PlaceError:
            return False

    def _split(self, text: str, *, wants_road: bool = False) -> list[Part]:
        pieces = text.split(">") if ">" in text else text.replace("→", ">").split(">")
        if wants_road and len(pieces) == 1 and (road := self.match_road(text)):
            return [road]
        if self.node(text) is not None:
            pieces = [text]
        parts: list[Part] = []
        while pieces:
            # An id may itself hold the separator.
            for count in range(1, _MOST_PIECES_IN_AN_ID + 1):
                word = ">".join(pieces[:count]).strip()
                if found := self._match_part(word) or self._match_part(word.removesuffix("-")):
                    break
            else:
                raise PlaceError(self.explain_unknown(pieces[0].strip(), ">"))
            del pieces[:count]
            parts.append(found)
        return parts

    def _match_part(self, word: str) -> Part | None:
        word = word.strip()
        if (node := self.node(word)) is not None:
            return [Stop(node)]
        if word.lower() == NEAREST:
            return [Stop(ANY_SHELTER)]
        index = self.network.link_index.get(word[len(LINK) :].strip())
        if word.lower().startswith(LINK) and index is not None:
            link = self.network.links[index]
            return [Stop(link.tail), Stop(link.head, index)]
        return None if ">" in word or self.match(word) else self.match_road(word)

    def _join(self, parts: list[Part]) -> tuple[Stop, ...]:
        stops: list[Stop] = []
        for part, following in zip(parts, [*parts[1:], []], strict=True):
            if isinstance(part, NamedRoad):
                here = stops[-1].node if stops else None
                found = self._list_stops(self._follow(part, here, self._list_starts(following)))
            else:
                found = part
            stops += found[1:] if stops and stops[-1].node == found[0].node else found
        return tuple(stops)

    def _list_starts(self, part: Part) -> set[int]:
        """The nodes at which a part of a route can begin."""
        if not isinstance(part, NamedRoad):
            return {stop.node for stop in part[:1]}
        runs = (run[:1] if part.is_stretch else run for run in part.runs)
        return {self.network.links[link].tail for run in runs for link in run}

    def _follow(self, road: NamedRoad, here: int | None, onward: set[int]) -> LinkPath:
        """A street's links from where the route joins it to where it leaves, in either direction.

        Where the route is not on it yet, drivers take the shortest way to the last of them.
        """
        fits: dict[LinkPath, tuple[int, bool]] = {}
        main = self.list_main_runs(road)
        for run in road.runs:
            links = [self.network.links[link] for link in run]
            start = next((i for i, link in enumerate(links) if link.tail == here), None)
            ends = (i + 1 for i in range(start or 0, len(run)) if links[i].head in onward)
            end = next(ends, None)
            stop = end or len(run)
            way = run if road.is_stretch else run[stop - 1 if start is None else start : stop]
            fits[way] = (start is not None) + (end is not None), run in main
        best = [way for way, fit in fits.items() if fit == max(fits.values())]
        if len(best) > 1:
            raise PlaceError(self.explain_runs(road, main))
        return best[0]

    def _list_stops(self, links: LinkPath) -> list[Stop]:
        stops: list[Stop] = []
        for index in links:
            link = self.network.links[index]
            if not stops or stops[-1].node != link.tail:
                stops.append(Stop(link.tail))
            is_alone = len(self.network.between(link.tail, link.head)) == 1
            stops.append(Stop(link.head, None if is_alone else index))
        return stops

    def _parse_goal(self, word: str) -> int | None:
        network = self.network
        nodes = self.match(word)
        if len(goals := [node for node in nodes if is_goal(network, node)]) == 1:
            return goals[0]
        if not nodes and word.lower() == NEAREST:
            return None
        goals = sorted(goals or (each.node for each in self.gazetteer.goals))
        labels = [self._label_goal(goal) for goal in goals]
        more = " and others" if len(labels) > _MOST_LISTED else ""
        what = "fits several" if len(nodes) > 1 and goals[0] in nodes else "is none"
        raise PlaceError(
            f"{FREE}> must be followed by one exit{' or refuge' * bool(network.refuges)}, and "
            f"{quoted(word)} {what}. Choose from: {', '.join(labels[:_MOST_LISTED])}{more}."
        )

    def _label_goal(self, goal: int) -> str:
        own = self.network.nodes[goal].id
        label = self.gazetteer.labels[goal]
        return f"{own} ({label})" if self.match(label) == [goal] else own

    @cached_property
    def _router(self) -> RoadRouter:
        return RoadRouter(self.network)
