"""The map on a sheet that is handed out, which labels every street that the sheet's words name."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import shapely

from evacsel.analysis.plan_layout import ExitLayout, ZoneLayout
from evacsel.core.words import capitalised
from evacsel.report.html.map.ground import SIZE, Ground
from evacsel.report.html.map.lines import Line, find_along, measure, to_line, to_lines, to_shapes
from evacsel.report.html.map.plan_map import PlanMap
from evacsel.report.html.map.view import Symbol, Viewport

NEAR_EXIT = 8  # times a zone's radius, within which its map reaches the nearest exit
_SURROUNDINGS = 0.3  # of the whole map's width, that a zone's map shows at least
_LEAST_METRES = 250  # to either side of a post, that are shown
_MOST_EXITS = 8  # that are named besides the sheet's own
_LEAST_HEIGHT = 280
_PIXELS_A_NAME = 6000  # of the map's area, which grows until each named street has so many
_MOST_PIECES = 6  # of a street, along which its name is tried
_REACHES = 56, 168, 700  # pixels from its street, that are tried in turn for a name with a leader


@dataclass(frozen=True)
class Subject:
    """What a sheet is about."""

    words: str = ""  # all that the sheet says
    zone: str | None = None  # as `group_sources` names it
    ways: tuple[tuple[int, ...], ...] = ()  # runs of links to draw, each in the order of travel
    way_name: str = PlanMap.route_name  # what the key calls those
    nodes: tuple[int, ...] = ()  # that have to be in sight
    links: tuple[int, ...] = ()  # likewise
    labels: tuple[tuple[str, int], ...] = ()  # a text, and the node that it stands beside
    signs: tuple[tuple[str, int], ...] = ()  # the kind of each, and its node


class SheetMap(PlanMap):
    """One zone's order, one post or one vehicle's trips, and what lies around it."""

    def __init__(
        self, ground: Ground, size: tuple[int, int], subject: Subject, hazard_minute: float
    ) -> None:
        self.subject = subject
        layout = ground.layout
        self.zone = next((zone for zone in layout.zones if zone.name == subject.zone), None)
        self._own_links = [*subject.links, *chain(*subject.ways)]
        self._own_nodes = set(subject.nodes)
        if self.zone:
            self._own_links += self.zone.roads
            self._own_nodes.update(self.zone.sources)
            self._own_nodes.update(layout.exits[goal].place for goal in self.zone.goals)
        roads = [link for link in self._own_links if link in ground.lines]
        self._own_nodes.update(*(ground.network.tails[roads], ground.network.heads[roads]))
        self.ground = ground
        self.route_name = subject.way_name
        self.streets, self._places = self._read(subject.words)
        self.unlabelled: list[str] = []  # of those streets, for want of room
        super().__init__(ground, size, (), hazard_minute=hazard_minute)
        lines = (ground.lines[link] for name in self.streets for link in ground.street_links[name])
        self.named = self.view.draw(filter(self.view.shows_line, lines))

    def _read(self, words: str) -> tuple[list[str], list[str]]:
        """The streets and the places that are named, each in the order of their first mention."""
        ground = self.ground
        zones = [zone.title for zone in ground.layout.zones]
        # "Mill End" names no street called "Mill", so the longest name that fits is the one meant.
        known = {
            form: name
            for name in (*zones, *ground.named_nodes, *ground.street_links)
            for form in (capitalised(name), name)
            if form in words
        }
        forms = "|".join(map(re.escape, sorted(known, key=len, reverse=True)))
        found = re.findall(rf"(?<!\w)(?:{forms})(?!\w)", words) if known else []
        names = list(dict.fromkeys(map(known.__getitem__, found)))
        # A street called "12" is not meant by "minute 12", unless it is one of the sheet's own.
        streets = [
            name
            for name in names
            if name in ground.street_links and (not name.isdigit() or self._list_touching(name))
        ]
        return streets, [name for name in names if name in ground.named_nodes]

    def _list_touching(self, street: str) -> list[int]:
        links = self.ground.network.links
        return [
            link
            for link in self.ground.street_links[street]
            if links[link].tail in self._own_nodes or links[link].head in self._own_nodes
        ]

    # What is shown

    def _frame(self, size: tuple[int, int], credits: Sequence[str]) -> Viewport:
        width, height = size
        least = max(min(_LEAST_HEIGHT, height), len(self.streets) * _PIXELS_A_NAME // width)
        least = min(least, 900 if width < height else max(height, width))
        view = Viewport(self.ground, self._find_extent(), width, max(least, height), credits, least)
        whole = Viewport(self.ground, self.ground.extent, *size, credits)
        view.road_width *= float(np.clip(view.zoom / whole.zoom, 1, 10)) ** 0.45
        return view

    def _find_extent(self) -> Line:
        ground = self.ground
        zone = self.zone
        points = np.append(ground.points[sorted(self._own_nodes)], ground.trace(self._own_links))
        if zone is None:
            middle = points.mean()  # a small subject is shown with more of what lies around it
            scale = np.clip(_SURROUNDINGS * SIZE / max(1, abs(points - middle).max()), 1, 1.5)
            points = np.append(points, middle + scale * (points - middle))
            radius = min(_LEAST_METRES / ground.metres, SIZE / 8) if ground.metres else 0
            points = np.append(points, middle + radius * np.array([1 + 0.7j, -1 - 0.7j]))
        elif ground.is_small and self._is_free:
            points = np.append(points, ground.extent)
        else:
            homes = ground.points[list(zone.sources)]
            middle = homes.mean()
            points = np.append(points, middle + _SURROUNDINGS * (ground.extent - middle))
            exits = ground.points[
                [each.place for each in ground.layout.exits.values() if each.people]
            ]
            exits = exits[abs(exits - middle) <= NEAR_EXIT * abs(homes - middle).max()]
            if self._is_free and len(exits):
                points = np.append(points, exits[abs(exits - middle).argmin()])
            if (shape := ground.zones.get(zone.name)) and shape.area is not None:
                points = np.append(points, to_line(shape.area))
        middle = points.mean()
        for street in (street for street in self.streets if not self._list_touching(street)):
            line = ground.trace(ground.street_links[street])
            points = np.append(points, line[abs(line - middle).argmin()])
        return points

    @property
    def _is_free(self) -> bool:
        """Whether some of its zone's drivers may choose any exit."""
        return bool(self.zone and not self.zone.roads and self.zone.exit is None)

    def _list_zones(self) -> list[ZoneLayout]:
        return [self.zone] if self.zone else []

    def _list_runs(self) -> Iterable[tuple[int, ...]]:
        return [*super()._list_runs(), *self.subject.ways]

    def _list_feeders(self) -> list[int]:
        roads = list(self.zone.roads) if self.zone else []
        weights = np.zeros(len(self.ground.flows))
        weights[roads] = 1 + self.ground.flows[roads]
        legible = set(self.view.pick_legible(weights))
        return [link for link in roads if link in legible]

    def _list_stops(self) -> list[Symbol]:
        return [Symbol(kind, self.view.place_node(node)) for kind, node in self.subject.signs]

    def _list_named_exits(self) -> list[ExitLayout]:
        used = self._list_exits_in_sight()
        own = [each for each in used if each.place in self._own_nodes]
        others = [each for each in used if each not in own and (self._is_free or each.is_refuge)]
        return own + (others if own or self._is_free else used)[:_MOST_EXITS]

    # What is named

    def _name_first(self) -> None:
        """Name the streets of the words along them, or else with a leader, and then the places."""
        lettering = self._lettering
        pieces = {street: self._cut_to_view(street) for street in self.streets}
        lettering.avoid([*self._routes, *self._widened, *chain(*pieces.values())])
        left = [name for name, own in pieces.items() if not self._put_along(name, own, "told")]
        for reach in _REACHES:
            left = [name for name in left if not self._point_at(name, pieces[name], reach)]
        self.unlabelled = left
        exits = {each.place for each in self._list_named_exits()}
        titles = {zone.title for zone in self._list_zones()}
        for name in (name for name in self._places if name not in titles):
            nodes = self.ground.named_nodes[name]
            for node in [node for node in nodes if node in self._own_nodes] or nodes[:1]:
                if node not in exits and self.view.shows(at := self.view.place_node(node)):
                    lettering.put_beside("place", name, at, 9, reach=_REACHES[0])
        for text, node in self.subject.labels:
            lettering.put_beside("place", text, self.view.place_node(node), 9, reach=_REACHES[1])

    def _point_at(self, street: str, pieces: Sequence[Line], reach: float) -> bool:
        points = (find_along(line, share)[0] for line in pieces[:2] for share in (0.5, 0.25, 0.75))
        return any(self._lettering.point_at(street, at, reach) for at in points)

    def _cut_to_view(self, street: str) -> list[Line]:
        """The pieces of a street that are in sight, the longest first: those driven, if any are."""
        view = self.view
        links = self.ground.street_links[street]
        driven = set(self._own_links)
        for chosen in ([link for link in links if link in driven], links):
            lines = to_shapes(view.place(self.ground.lines[link]) for link in chosen)
            seen = shapely.clip_by_rect(lines, 2, 2, view.width - 2, view.height - 2)
            merged = shapely.get_parts(shapely.line_merge(shapely.union_all(seen)))
            if pieces := [line for line in to_lines(merged) if len(line)]:
                return sorted(pieces, key=lambda line: -measure(line)[-1])[:_MOST_PIECES]
        ends = [view.place(self.ground.lines[link][:1]) for link in links]  # they have no length
        return [end for end in ends if view.shows(complex(end[0]))]
