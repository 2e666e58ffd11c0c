"""The estimate's maps: of the zones, of the hazard, and of the places with one way out."""

import copy
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from evacsel.network.exits import list_exits
from evacsel.network.one_way_out import Neighbourhood
from evacsel.network.paths import Adjacency, ShortestPaths
from evacsel.network.roads import Network
from evacsel.network.zones import sources_by_zone
from evacsel.report.html.charts import round_step
from evacsel.report.html.map.ground import BaseMap
from evacsel.report.html.map.lettering import Lettering, Name
from evacsel.report.html.map.lines import to_line, to_rows
from evacsel.report.html.map.view import Stroke, Symbol, Viewport
from evacsel.report.html.widths import WIDE
from evacsel.simulation.hazard import Hazard
from evacsel.study.estimate.triggers import Trigger

COLOURS = 14  # that the page has for zones; one more is a grey
_BANDS = 5  # of the hazard's minutes, each with a colour
_MOST_EXIT_NAMES = 12


class WaysOut(NamedTuple):
    """The neighbourhoods with one way out, as they are drawn."""

    streets: str  # from the homes to those links
    links: str
    homes: list[Stroke]
    pins: list[Symbol]  # the numbers of the largest
    leaders: list[tuple[complex, complex]]


class TriggerLines(NamedTuple):
    """One case's trigger lines, as they are drawn."""

    map: "EstimateMap"
    strokes: list[Stroke]
    names: list[Name]


class EstimateMap:
    """A network at one of the page's widths."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.ground = BaseMap(network)
        self._exits = list(list_exits(network))
        self.is_dense = len(network.links) > 1000
        self._frame(WIDE, [])

    def at_width(self, width: int) -> "EstimateMap":
        """Return the same map at a width in pixels."""
        other = copy.copy(self)
        other._frame(width, [])
        return other

    def _frame(self, width: int, more: Sequence[complex]) -> None:
        """Show the homes, the exits and some more points of the ground."""
        points = np.append(self.ground.points[[*self.network.sources, *self._exits]], more)
        self.view = Viewport(self.ground, points, width, 540, ())
        self.exits = [Symbol("exit", self.view.place_node(node)) for node in self._exits]

    def draw_triggers(
        self, triggers: Sequence[Trigger], colours: Mapping[str, int], tags: Mapping[str, str]
    ) -> TriggerLines:
        """Draw the zones' lines, on a map that reaches the nearest point of each."""
        lines = {t.zone: self.ground.trace_shape(t.line) for t in triggers if t.line is not None}
        homes = shapely.MultiPoint(to_rows(self.ground.points[list(self.network.sources)]))
        shapes = {
            zone: shapely.MultiLineString([*map(to_rows, own)]) for zone, own in lines.items()
        }
        wider = copy.copy(self)
        nearest = [to_line(shapely.shortest_line(shape, homes))[0] for shape in shapes.values()]
        wider._frame(self.view.width, nearest)
        view = wider.view
        strokes = []
        alike = Counter[bytes]()  # lines that coincide are drawn ever thinner, one on the other
        for zone in reversed(lines):
            width = 2.5 + 3 * alike[shapes[zone].wkb]
            alike[shapes[zone].wkb] += 1
            strokes.append(Stroke(view.draw(lines[zone]), colours.get(zone, COLOURS), width, zone))
        names = wider.name_zones({t.zone: tags[t.zone] for t in triggers})
        return TriggerLines(wider, strokes[::-1], names)

    def draw_homes(self, colours: Mapping[str, int], sources: Iterable[int]) -> list[Stroke]:
        """Draw each source in its zone's colour, with an area that follows its people."""
        nodes = self.network.nodes
        most = max(nodes[source].people for source in self.network.sources)
        widest = min(22, max(4, 130 / math.sqrt(len(self.network.sources))))
        widest *= math.sqrt(self.view.width / WIDE)
        dots = defaultdict(list)
        for source in sources:
            width = max(3, round(widest * math.sqrt(nodes[source].people / most)))
            colour = colours.get(nodes[source].zone, COLOURS)
            dots[colour, width].append(self.ground.points[[source]])
        return [Stroke(self.view.draw(dots[k]), *k) for k in sorted(dots, key=lambda k: -k[1])]

    def name_zones(self, texts: Mapping[str, str]) -> list[Name]:
        """Name the exits, and put a text at the most central home of each of these zones."""
        lettering = self._start_lettering()
        for zone, sources in sources_by_zone(self.network).items():
            if zone in texts:
                at = self.view.place_point(self.ground.find_centre(sources))
                lettering.put_beside("zone", texts[zone], at, 8, reach=126)
        for node in self._exits if len(self._exits) <= _MOST_EXIT_NAMES else ():
            name = self.network.nodes[node].name
            lettering.put_beside("exit", name, self.view.place_node(node), 7, reach=42)
        return lettering.names

    def draw_hazard(self, hazard: Hazard) -> dict[str, str]:
        """The paths of the roads, by the minutes in which any of the cases first reaches them."""
        minutes = np.min([case.links for case in hazard.cases], axis=0)
        reached = np.flatnonzero(np.isfinite(minutes))
        if not len(reached):
            return {}
        earliest, most = np.percentile(minutes[reached], [0, 90]).tolist()
        step = round_step(max(1.0, (most - earliest) / (_BANDS + 1)))
        limits = [step * (earliest // step + i) for i in range(_BANDS)]
        band = np.searchsorted(limits[1:], minutes[reached], side="right")
        texts = [f"{low:g}–{high:g}" for low, high in pairwise(limits)]
        texts.append(f"{limits[-1]:g} or later")
        return {texts[i]: self._draw(reached[band == i].tolist()) for i in range(band.max() + 1)}

    def draw_ways_out(self, neighbourhoods: Sequence[Neighbourhood], numbered: int) -> WaysOut:
        """Draw the neighbourhoods, and number the first few."""
        paths = ShortestPaths(Adjacency(self.network), self.network.shelters)
        streets: set[int] = set()
        for each in neighbourhoods:
            for source in each.sources:
                path = paths.shortest_path(source) or ()
                streets.update(path[: path.index(each.link) + 1])
        links = [each.link for each in neighbourhoods[:numbered]]
        ends = [self.view.place_point(self.ground.locate_links([link])) for link in links]
        lettering = self._start_lettering()
        lettering.avoid(self.view.place(self.ground.trace([link])) for link in streets)
        for at in ends:
            lettering.block(at, 4)
        spots = [lettering.find_room(at, 9) for at in ends]
        return WaysOut(
            streets=self._draw(sorted(streets)),
            links=self._draw(links),
            homes=self.draw_homes({}, (node for each in neighbourhoods for node in each.sources)),
            pins=[Symbol("bottleneck", at, str(number)) for number, at in enumerate(spots, 1)],
            leaders=list(zip(spots, ends, strict=True)),
        )

    def _start_lettering(self) -> Lettering:
        lettering = self.view.start_lettering()
        for symbol in self.exits:
            lettering.block(symbol.at, 7)
        return lettering

    def _draw(self, links: Iterable[int]) -> str:
        return self.view.draw(self.ground.trace([link]) for link in links)
