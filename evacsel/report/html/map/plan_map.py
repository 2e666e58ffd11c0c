"""The still map of a plan, for paper."""

from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np

from evacsel.analysis.bottlenecks import Bottleneck
from evacsel.analysis.plan_layout import ExitLayout, ZoneLayout
from evacsel.report.html.map.ground import Ground
from evacsel.report.html.map.lettering import Lettering
from evacsel.report.html.map.lines import (
    Line,
    draw_arrowhead,
    draw_arrowheads,
    find_along,
    write_path,
)
from evacsel.report.html.map.view import Symbol, Viewport

MOST_STOPS = 30  # of the fleets, that get a sign
_MOST_ZONE_NAMES = 40
_MOST_EXIT_NAMES = 12
_FEW_UNUSED_EXITS = 3  # up to which they are named
_PIXELS_A_STREET = 11_000  # of the map's area, for each street that is named


class PlanMap:
    """The shapes of one still map."""

    named = ""  # the path of the streets that a sheet's words name
    route_name = "ordered road"  # in the key

    def __init__(
        self,
        ground: Ground,
        size: tuple[int, int],
        credits: Sequence[str],
        *,
        bottlenecks: Sequence[Bottleneck] = (),
        hazard_minute: float = 0.0,
    ) -> None:
        self.ground = ground
        layout = ground.layout
        self._zones = self._list_zones()
        self.view = self._frame(size, credits)
        self._lettering = self.view.start_lettering()
        view = self.view

        runs = dict.fromkeys(run for run in self._list_runs() if len(ground.trace(run)))
        self._routes = [view.place(ground.trace(run)) for run in runs]
        traced = filter(len, map(ground.trace, layout.contraflow))
        widened = list(filter(view.shows_line, traced))
        self._widened = list(map(view.place, widened))
        self.routes = view.draw(map(ground.trace, runs))
        self.feeders = view.draw(ground.lines[link] for link in self._list_feeders())
        self.contraflow = view.draw(widened)
        self.contraflow_arrows = write_path(_space_arrows(self._widened, 9, 30))
        self.hazard_minute = hazard_minute
        outlines = ground.outline_hazard([0, hazard_minute])
        self.hazard, self.front = (view.draw(filter(view.shows_line, own)) for own in outlines)

        self.symbols = mark_places(ground, view, self._lettering)
        self.leaders: list[tuple[complex, complex]] = []
        self._lettering.avoid([*self._routes, *self._widened])
        self._mark_measures(bottlenecks)
        self._name_first()
        starts = self._name_zones_and_exits()
        goals = self._point_to_goals(starts)
        self.goals = write_path(goals)
        heads = [draw_arrowhead(line[-1], find_along(line, 1)[1], 11) for line in goals]
        self.arrows = write_path([*_space_arrows(self._routes, 10, 70), *heads])
        self._name_streets_and_nodes()
        self.names = self._lettering.names

    @property
    def kinds(self) -> set[str]:
        """The kinds of line and sign that it shows, for its key."""
        lines = {"route": self.routes, "goal": self.goals, "contraflow": self.contraflow}
        lines["area"] = self.ground.area_path
        signs = {symbol.kind for symbol in self.symbols if self.view.shows(symbol.at)}
        return signs | {kind for kind, path in lines.items() if path}

    # A sheet's map chooses otherwise in each of these

    def _frame(self, size: tuple[int, int], credits: Sequence[str]) -> Viewport:
        return Viewport(self.ground, self.ground.extent, *size, credits)

    def _list_zones(self) -> list[ZoneLayout]:
        return list(self.ground.layout.zones)

    def _list_runs(self) -> Iterable[tuple[int, ...]]:
        return [run for zone in self._zones for run in zone.main_roads]

    def _list_feeders(self) -> list[int]:
        return []

    def _list_stops(self) -> list[Symbol]:
        stops = self.ground.layout.stops[:MOST_STOPS]
        return [Symbol(stop.kind, self.view.place_node(stop.node)) for stop in stops]

    def _list_named_exits(self) -> list[ExitLayout]:
        return self._list_exits_in_sight()[:_MOST_EXIT_NAMES]

    def _name_first(self) -> None:
        """Place the names that come before all others."""

    # Signs and names

    def _mark_measures(self, bottlenecks: Sequence[Bottleneck]) -> None:
        ground = self.ground
        view = self.view
        signs = [
            Symbol(measure.kind, view.place_node(node), str(number))
            for number, (node, (measure, _)) in enumerate(ground.layout.posts.items(), start=1)
        ]
        signs += self._list_stops()
        closures = (c for c in ground.model.closures if c.chance > 0.5 and not c.capacity)
        middles = (ground.locate_links([link]) for closure in closures for link in closure.links)
        signs += [Symbol("closure", view.place_point(at)) for at in dict.fromkeys(middles)]
        signs += [
            Symbol("bottleneck", view.place_point(locate_bottleneck(ground, each)), each.letter)
            for each in bottlenecks
        ]
        roomy = [sign for sign in signs if view.shows(sign.at)]
        # A junction's own dot is no reason to move its sign.
        placer = view.start_lettering()
        placer.avoid(map(view.place, ground.busy_lines if roomy else ()))
        for sign in self.symbols:
            if sign.kind in ("exit", "refuge"):
                placer.block(sign.at, 7)
        for sign in roomy:
            if sign.kind == "bottleneck":
                placer.block(sign.at, 3)  # the letter stands aside, and leaves the road in sight
            spot = sign.at if sign.kind == "closure" else placer.find_room(sign.at, 8.5)
            self._lettering.block(spot, 9)
            self.symbols.append(sign._replace(at=spot))
            if spot != sign.at:
                self.leaders.append((spot, sign.at))

    def _name_zones_and_exits(self) -> dict[str, complex]:
        """Name them, and return where each zone's arrow is to start."""
        view = self.view
        lettering = self._lettering
        for each in self._list_named_exits():
            lettering.put_beside("exit", each.name, view.place_node(each.place), 8, reach=98)
        starts = {}
        for zone in sorted(self._zones, key=lambda zone: -zone.people)[:_MOST_ZONE_NAMES]:
            if shape := self.ground.zones.get(zone.name):
                at = view.place_point(shape.centre)
                gap = 5 if shape.area is None else 0
                name = lettering.put_beside("zone", zone.title, at, gap, zone.note, reach=126)
                starts[zone.name] = name.at if name and not (name.leader or gap) else at
        unused = [each for each in self.ground.layout.exits.values() if each.kind == "unused"]
        for each in unused if len(unused) <= _FEW_UNUSED_EXITS else ():
            if each.name not in lettering.texts:
                lettering.put_beside("node", each.name, view.place_node(each.place), 6)
        return starts

    def _list_exits_in_sight(self) -> list[ExitLayout]:
        """Those that are used, the busiest first."""
        used = (each for each in self.ground.layout.exits.values() if each.kind != "unused")
        return [each for each in used if self.view.shows(self.view.place_node(each.place))]

    def _point_to_goals(self, starts: dict[str, complex]) -> list[Line]:
        """A bowed line from each zone to the exit that its drivers find their own way to."""
        lines = []
        for zone in self._zones:
            homes = self.ground.points[list(zone.sources)]
            start = starts.get(zone.name, self.view.place_point(complex(homes.mean())))
            for goal in zone.goals:
                lines.append(bow(start, self.view.place_node(self.ground.layout.exits[goal].place)))
        return lines

    def _put_along(self, street: str, lines: Sequence[Line], kind: str = "street") -> bool:
        widened = (link for run in self.ground.layout.contraflow for link in run)
        is_wide = not set(widened).isdisjoint(self.ground.street_links[street])
        return self._lettering.put_along(street, lines, 12 if is_wide else 8.5, kind)

    def _name_streets_and_nodes(self) -> None:
        ground = self.ground
        view = self.view
        named = set(self._lettering.texts)
        room = view.width * view.height // _PIXELS_A_STREET
        wanted = room - sum(name in named for name, _ in ground.streets)
        in_sight = (
            (name, seen)
            for name, lines in ground.streets
            if name not in named and (seen := list(filter(view.shows_line, lines)))
        )
        for name, lines in islice(in_sight, 2 * room + 4 if wanted > 0 else 0):
            if wanted and self._put_along(name, [view.place(k) for k in lines[:6]]):
                wanted -= 1
        if ground.is_small and not ground.streets:  # the order then names nodes
            exits = {each.place for each in ground.layout.exits.values()}
            for index, node in enumerate(ground.network.nodes):
                is_zone = index in ground.network.sources and not node.zone
                if not (node.shelter or index in exits or is_zone or node.label in named):
                    self._lettering.put_beside("node", node.label, view.place_node(index), 3)


def mark_places(ground: Ground, view: Viewport, lettering: Lettering) -> list[Symbol]:
    """The signs of the exits and, on a small network, of the homes and junctions."""
    signs: dict[int, tuple[str, int]] = {}
    if ground.is_small:
        real = {ground.network.links[link].head for link in ground.lines}
        signs |= dict.fromkeys(sorted(real), ("junction", 2))
        signs |= dict.fromkeys(ground.network.sources, ("home", 4))
    for each in ground.layout.exits.values():
        signs[each.place] = each.kind, 5 if each.kind == "unused" else 8
    for node, (_, radius) in signs.items():
        lettering.block(view.place_node(node), radius)
    return [Symbol(kind, view.place_node(node)) for node, (kind, _) in signs.items()]


def locate_bottleneck(ground: Ground, bottleneck: Bottleneck) -> complex:
    """The point on the ground that a bottleneck's letter is for."""
    if bottleneck.junction is None:
        return ground.locate_links([bottleneck.links[len(bottleneck.links) // 2]])
    return complex(ground.points[bottleneck.junction])


def bow(start: complex, end: complex) -> Line:
    """A curve between two signs, which is not to be taken for a road."""
    clear = min(0.3, 12 / max(abs(end - start), 1))
    shares = np.linspace(clear, 1 - 0.75 * clear, 16)
    line: Line = start + (end - start) * (shares + 0.35j * shares * (1 - shares))
    return line


def _space_arrows(lines: Sequence[Line], size: float, spacing: float) -> list[Line]:
    """Arrowheads along lines, without those that crowd another where lines share a road."""
    kept: list[Line] = []
    tips = np.zeros(0, np.complex128)
    for head in (head for line in lines for head in draw_arrowheads(line, size, spacing)):
        if (abs(head[0] - tips) > 0.35 * spacing).all():
            kept.append(head)
            tips = np.append(tips, head[0])
    return kept
