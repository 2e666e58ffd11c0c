"""The still map of a plan, or of one zone's order, for paper."""

from collections.abc import Sequence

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
    to_line,
    write_path,
)
from evacsel.report.html.map.view import Symbol, Viewport

MOST_STOPS = 30  # of the fleets, that get a sign
_MOST_ZONE_NAMES = 40
_MOST_EXIT_NAMES = 12
_FEW_UNUSED_EXITS = 3  # up to which they are named
_MOST_EXITS_FOR_A_ZONE = 3
_SURROUNDINGS = 0.3  # of the whole map's width, that a zone's map shows at least
_PIXELS_A_STREET = 11_000  # of the map's area, for each street that is named


class PlanMap:
    """The shapes of one still map. With a `zone`, it shows that zone's order alone."""

    def __init__(
        self,
        ground: Ground,
        size: tuple[int, int],
        credits: Sequence[str],
        *,
        bottlenecks: Sequence[Bottleneck] = (),
        hazard_minute: float = 0.0,
        zone: ZoneLayout | None = None,
    ) -> None:
        self.ground = ground
        self.zone = zone
        layout = ground.layout
        self._zones = layout.zones if zone is None else (zone,)
        self.view = Viewport(ground, self._find_extent(), *size, credits)
        self._lettering = self.view.start_lettering()
        view = self.view

        runs = dict.fromkeys(run for each in self._zones for run in each.main_roads)
        self._routes = [view.place(ground.trace(run)) for run in runs]
        self._widened = [view.place(ground.trace(run)) for run in layout.contraflow]
        self.routes = view.draw(map(ground.trace, runs))
        self.feeders = view.draw(ground.lines[link] for link in self._list_feeders())
        self.contraflow = view.draw(map(ground.trace, layout.contraflow))
        self.contraflow_arrows = write_path(_space_arrows(self._widened, 9, 30))
        self.hazard_minute = hazard_minute
        self.hazard, self.front = map(view.draw, ground.outline_hazard([0, hazard_minute]))

        self.symbols = mark_places(ground, view, self._lettering)
        self.leaders: list[tuple[complex, complex]] = []
        self._lettering.avoid([*self._routes, *self._widened])
        self._mark_measures(bottlenecks if zone is None else ())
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

    def _list_feeders(self) -> list[int]:
        roads = list(self.zone.roads) if self.zone else []
        weights = np.zeros(len(self.ground.flows))
        weights[roads] = 1 + self.ground.flows[roads]
        legible = set(self.view.pick_legible(weights))
        return [link for link in roads if link in legible]

    def _find_extent(self) -> Line:
        ground = self.ground
        zone = self.zone
        if zone is None:
            return ground.extent
        exits = [ground.layout.exits[node].place for node in zone.goals]
        if ground.is_small and not (zone.roads or exits):  # its drivers may choose any
            return ground.extent
        shape = ground.zones.get(zone.name)
        outline = [to_line(shape.area)] if shape and shape.area is not None else []
        places = ground.points[[*zone.sources, *exits]]
        middle = places.mean()
        around = middle + _SURROUNDINGS * (ground.extent - middle)
        return np.concatenate([places, around, ground.trace(list(zone.roads)), *outline])

    def _mark_measures(self, bottlenecks: Sequence[Bottleneck]) -> None:
        ground = self.ground
        view = self.view
        signs = [
            Symbol(measure.kind, view.place_node(node), str(number))
            for number, (node, (measure, _)) in enumerate(ground.layout.posts.items(), start=1)
        ]
        stops = ground.layout.stops[:MOST_STOPS] if self.zone is None else ()
        signs += [Symbol(stop.kind, view.place_node(stop.node)) for stop in stops]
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
            lettering.put_beside("exit", each.name, view.place_node(each.place), 8, reach=42)
        starts = {}
        for zone in sorted(self._zones, key=lambda zone: -zone.people)[:_MOST_ZONE_NAMES]:
            if shape := self.ground.zones.get(zone.name):
                at = view.place_point(shape.centre)
                gap = 5 if shape.area is None else 0
                name = lettering.put_beside("zone", zone.title, at, gap, zone.note, reach=126)
                starts[zone.name] = name.at if name and not (name.leader or gap) else at
        unused = [each for each in self.ground.layout.exits.values() if each.kind == "unused"]
        for each in unused if len(unused) <= _FEW_UNUSED_EXITS else ():
            lettering.put_beside("node", each.name, view.place_node(each.place), 6)
        return starts

    def _list_named_exits(self) -> list[ExitLayout]:
        """The busiest exits in sight. A zone's map names its own, if its order has any."""
        view = self.view
        exits = self.ground.layout.exits.values()
        used = [
            each
            for each in exits
            if each.kind != "unused" and view.shows(view.place_node(each.place))
        ]
        if self.zone is None:
            return used[:_MOST_EXIT_NAMES]
        reached = {*self.zone.goals, *self.ground.network.heads[list(self.zone.roads)].tolist()}
        return [each for each in used if each.node in reached] or used[:_MOST_EXITS_FOR_A_ZONE]

    def _point_to_goals(self, starts: dict[str, complex]) -> list[Line]:
        """A bowed line from each zone to the exit that its drivers find their own way to."""
        lines = []
        for zone in self._zones:
            homes = self.ground.points[list(zone.sources)]
            start = starts.get(zone.name, self.view.place_point(complex(homes.mean())))
            for goal in zone.goals:
                lines.append(bow(start, self.view.place_node(self.ground.layout.exits[goal].place)))
        return lines

    def _name_streets_and_nodes(self) -> None:
        ground = self.ground
        view = self.view
        streets = ground.streets
        if self.zone:
            own = {ground.network.links[k].name for run in self.zone.main_roads for k in run}
            streets = sorted(streets, key=lambda street: street[0] not in own)
        wanted = view.width * view.height // _PIXELS_A_STREET
        for name, lines in streets[: (4 if self.zone else 1) * wanted + 4]:
            if wanted and self._lettering.put_along(name, [view.place(k) for k in lines[:6]]):
                wanted -= 1
        if ground.is_small and not ground.streets:  # the order then names nodes
            named = {name.lines for name in self._lettering.names}
            exits = {each.place for each in ground.layout.exits.values()}
            for index, node in enumerate(ground.network.nodes):
                is_zone = index in ground.network.sources and not node.zone
                if not (node.shelter or index in exits or is_zone or (node.label,) in named):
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
