"""What lies under every map of a report: the roads, streets, zones and the hazard.

All are in the units of the ground: `SIZE` along the network's longer side, with y downward.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from evacsel.analysis.on_foot import draw_walkways
from evacsel.analysis.plan_layout import PlanLayout
from evacsel.network.positions import place_nodes
from evacsel.network.roads import CONNECTOR, Network
from evacsel.network.streets import list_street_names, street_name
from evacsel.network.walkways import list_walkways
from evacsel.report.figures.areas import Area, outline_hazard, outline_nodes, outline_zones
from evacsel.report.html.map.lines import (
    Line,
    find_along,
    list_rings,
    measure_each,
    simplify,
    to_line,
    to_lines,
    to_rows,
    to_shapes,
    write_path,
)
from evacsel.scenario.scenario import Evacuation

SIZE = 50_000
FEW_NODES = 70  # up to here, each node is drawn and named
TINTS = 6  # that the style sheet has for zones
_MAJOR_SHARE = 0.35  # of all the roads' length, at most, that is drawn wider
_MOST_POINTS = 500_000  # of all the links' lines, past which they are simplified
_TOLERANCES = (2, 5, 12, 30)  # units, that are tried for that in turn
_MANY_ROADS = 10_000  # from which the minor ones are drawn only where they are
_LEAST_GAP = 4  # pixels apart


@dataclass(frozen=True)
class ZoneShape:
    """Where a zone is drawn."""

    centre: complex
    area: Area | None  # None: the network has no zones, or no coordinates
    tint: int

    @property
    def path(self) -> str:
        """Its outline in SVG."""
        return "" if self.area is None else write_path(list_rings(self.area), decimals=0)


class BaseMap:
    """A network's nodes and roads as they are drawn, and the area of those `in_danger`."""

    def __init__(self, network: Network, in_danger: Sequence[int] = ()) -> None:
        self._in_danger = in_danger
        self.network = network
        self.positions = place_nodes(network)
        self.points = _to_ground(self.positions.points)
        self.is_small = len(network.nodes) <= FEW_NODES
        self.is_road = np.array([link.road_class != CONNECTOR for link in network.links], np.bool_)
        roads = np.flatnonzero(self.is_road).tolist()
        straight = np.column_stack([self.points[network.tails], self.points[network.heads]])
        shapes = self.positions.shapes
        lines = [_to_ground(shapes[k]) if k in shapes else straight[k] for k in roads]
        for tolerance in _TOLERANCES:
            if sum(map(len, lines)) > max(_MOST_POINTS, 2.5 * len(lines)):
                lines = simplify(lines, tolerance)
        self.lines: dict[int, Line] = dict(zip(roads, lines, strict=True))  # by link
        self.lengths = np.zeros(len(network.links))
        self.lengths[roads] = measure_each(lines)

    @property
    def metres(self) -> float | None:
        """The metres in one unit, if they are known. North is then up."""
        return self.positions.metres and self.positions.metres / SIZE

    @property
    def caution(self) -> str:
        """What stands on a map in place of a scale."""
        return (
            "Schematic, not to scale" if self.positions.kind == "schematic" else "Scale not known"
        )

    @property
    def road_width(self) -> float:
        """The pixels across a minor road, on a map of the whole network."""
        return float(np.clip(36 / np.sqrt(len(self.lines) or 1), 0.55, 1.4))

    @cached_property
    def minor_zoom(self) -> float:
        """The pixels for one unit, from which the minor roads are drawn."""
        if len(self._undirected) < _MANY_ROADS:
            return 0.0
        side = SIZE / 50  # of the squares that show how much ground the roads cover
        covered = len(np.unique((self.points / side).round())) * side**2
        return float(_LEAST_GAP * self.lengths[self._undirected].sum() / (2 * covered))

    @cached_property
    def road_paths(self) -> tuple[str, str]:
        """The SVG paths of the minor roads, and of those with the most capacity."""
        links = np.array(self._undirected, np.int64)
        capacities = self.network.capacities[links]
        lengths = self.lengths[links]
        by_capacity = np.argsort(-capacities)
        past = by_capacity[lengths[by_capacity].cumsum() > _MAJOR_SHARE * lengths.sum()]
        is_major = capacities > capacities[past].max(initial=0)
        minor, major = (
            write_path((self.lines[link] for link in links[chosen].tolist()), decimals=0)
            for chosen in (~is_major, is_major)
        )
        return minor, major

    @cached_property
    def area(self) -> Area | None:
        """The area in danger, if there is one and the map has coordinates to draw it by."""
        if not self._in_danger or self.positions.kind == "schematic":
            return None
        on_roads = {
            end for k in self.lines for end in (self.network.tails[k], self.network.heads[k])
        }
        is_drawn = np.isin(np.arange(len(self.points)), [*on_roads, *self.network.sources])
        points = np.where(is_drawn[:, None], to_rows(self.points), np.nan)
        return outline_nodes(points, self._in_danger, SIZE)

    @property
    def area_path(self) -> str:
        """Its outline in SVG."""
        return "" if self.area is None else write_path(list_rings(self.area), decimals=0)

    @property
    def footway_path(self) -> str:
        """The SVG path of the footways. Only the map of a plan with walkers shows them."""
        return ""

    def trace(self, links: Sequence[int]) -> Line:
        """The line along a run of links, without its connectors. It may be empty."""
        return np.concatenate([np.zeros(0), *(self.lines[k] for k in links if k in self.lines)])

    def trace_shape(self, shape: Any) -> list[Line]:
        """The parts of a Shapely shape of lines that is in the network's coordinates."""
        locate = self.positions.locate
        parts = map(shapely.get_coordinates, shapely.get_parts(shape))
        return [_to_ground(locate(rows)) for rows in parts] if locate else []

    def locate_links(self, links: Sequence[int]) -> complex:
        """The middle of a run of links. That of a connector is where it starts."""
        line = self.trace(links)
        if not len(line):
            return complex(self.points[self.network.links[links[0]].tail])
        return find_along(line, 0.5)[0]

    def find_centre(self, nodes: Sequence[int]) -> complex:
        """The most central of some nodes."""
        points = self.points[list(nodes)]
        return complex(points[abs(points - points.mean()).argmin()])

    @cached_property
    def _undirected(self) -> list[int]:
        """One link of each road, whichever way it runs."""
        once: dict[frozenset[complex], int] = {}
        for link, line in self.lines.items():
            once.setdefault(frozenset(line.tolist()), link)
        return list(once.values())


class Ground(BaseMap):
    """A base map for a plan. `flows` are the most people that any plan has on each link."""

    def __init__(self, evacuation: Evacuation, layout: PlanLayout, flows: NDArray[np.int64]):
        area = evacuation.model.area
        super().__init__(evacuation.network, area.nodes if area else ())
        self.model = evacuation.model
        self.layout = layout
        self.flows = flows

    @cached_property
    def walkways(self) -> dict[int, Line]:
        """The line of each walkway, if anyone may walk."""
        lines = draw_walkways(self.network, self.positions) if self.model.has_walkers else {}
        return {number: _to_ground(line) for number, line in lines.items()}

    @cached_property
    def footway_path(self) -> str:
        ways = list_walkways(self.network) if self.walkways else ()
        lines = (line for number, line in self.walkways.items() if ways[number].forward is None)
        return write_path(lines, decimals=0)

    @cached_property
    def busy_lines(self) -> list[Line]:
        """The lines of the roads that carry most, which signs and names are kept off."""
        is_busy = self.is_road & (self.flows > self.flows.max(initial=0) / 8)
        return [self.lines[link] for link in np.flatnonzero(is_busy).tolist()]

    @cached_property
    def extent(self) -> Line:
        """The points that a map of the whole evacuation has to show."""
        is_used = self.is_road & (self.is_small | (self.flows > 0))
        used = map(self.lines.__getitem__, np.flatnonzero(is_used).tolist())
        exits = [each.place for each in self.layout.exits.values() if each.people or self.is_small]
        areas = [shape.area for shape in self.zones.values() if shape.area is not None]
        areas += [] if self.area is None else [self.area]
        places = self.points[[*self.network.sources, *exits, *self.network.refuges]]
        points = np.concatenate([places, *used, *map(to_line, areas)])
        return points if len(points) else self.points

    @cached_property
    def streets(self) -> list[tuple[str, list[Line]]]:
        """Each street's name and its lines, longest first. Those that matter most come first."""
        ordered = {link for zone in self.layout.zones for run in zone.main_roads for link in run}
        ordered.update(*self.layout.contraflow)
        busiest = max(1, int(self.flows.max(initial=0)))
        use = 0.01 + self.flows / busiest + 0.5 * np.isin(np.arange(len(self.flows)), [*ordered])
        names = [street_name(link) for link in self.network.links]
        weights: dict[str, float] = defaultdict(float)
        for name, weight in zip(names, (use * self.lengths).tolist(), strict=True):
            weights[name] += weight
        pieces = defaultdict(list)
        for link in self._undirected:
            pieces[names[link]].append(self.lines[link])
        pieces.pop("", None)
        streets = []
        for name in sorted(pieces, key=lambda name: -weights[name]):
            merged = shapely.line_merge(shapely.multilinestrings(to_shapes(pieces[name])))
            parts = shapely.get_parts(merged)
            streets.append(
                (name, to_lines(parts[np.argsort(-shapely.length(parts), kind="stable")]))
            )
        return streets

    @cached_property
    def street_links(self) -> dict[str, list[int]]:
        """The links of each street, with those that run along other streets too."""
        links = defaultdict(list)
        for link in self.lines:
            for name in list_street_names(self.network.links[link]):
                links[name].append(link)
        return dict(links)

    @cached_property
    def named_nodes(self) -> dict[str, list[int]]:
        """The nodes of each name."""
        nodes = defaultdict(list)
        for index, node in enumerate(self.network.nodes):
            if node.name:
                nodes[node.name].append(index)
        return dict(nodes)

    @cached_property
    def zones(self) -> dict[str, ZoneShape]:
        """The shape of each zone, by name. Many sources that have no zone are left out."""
        named = [zone for zone in self.layout.zones if zone.name]
        real = [zone for zone in named if self.network.nodes[zone.sources[0]].zone]
        shapes = {zone.name: ZoneShape(self.find_centre(zone.sources), None, 0) for zone in named}
        if real and self.positions.kind != "schematic":
            homes = [to_rows(self.points[list(zone.sources)]) for zone in real]
            areas = outline_zones(homes, SIZE)
            for zone, area, tint in zip(real, areas, _choose_tints(areas), strict=True):
                centre = to_line(shapely.maximum_inscribed_circle(area))[0]
                shapes[zone.name] = ZoneShape(complex(centre), area, tint)
        return shapes

    def outline_hazard(self, minutes: Sequence[float]) -> list[list[Line]]:
        """The outlines of what the hazard has reached by each minute, if there is one."""
        locate = self.positions.locate
        areas = outline_hazard(self.model, minutes)
        if locate is None or not areas:
            return [[] for _ in minutes]
        return [[_to_ground(locate(to_rows(ring))) for ring in list_rings(a)] for a in areas]


def _to_ground(points: NDArray[np.float64]) -> Line:
    line: Line = (points @ np.array([SIZE, -SIZE * 1j])).round()
    return line


def _choose_tints(areas: list[Area]) -> list[int]:
    """A tint for each area that, where possible, none of its neighbours has."""
    tree = shapely.STRtree(areas)
    tints: list[int] = []
    for number, area in enumerate(areas):
        neighbours = tree.query(area, predicate="dwithin", distance=SIZE / 200)
        taken = [tints[other] for other in neighbours if other < number]
        tints.append(min(range(TINTS), key=lambda tint: (taken.count(tint), tints.count(tint))))
    return tints
