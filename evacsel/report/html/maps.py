"""The shapes of the page's maps. Points are complex numbers, in pixels from the top left."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evacsel.analysis.bottlenecks import compute_mean_waits
from evacsel.analysis.plan_details import PlanDetails
from evacsel.network.plans import Plan
from evacsel.network.reversals import find_opposite_link
from evacsel.network.roads import CONNECTOR
from evacsel.report.figures.positions import place_nodes
from evacsel.report.html.charts import round_step
from evacsel.report.html.labels import Label, place_labels
from evacsel.scenario.scenario import Evacuation
from evacsel.simulation.outcome import Outcome

FEW_NODES = 70  # up to here each node is drawn, and each road has an arrow
MOST_LABELS = 40
COLOURS = 9  # that the style sheet has for shelters
_WAITS = (0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000)

Line = NDArray[np.complex128]  # the points of a road, in the order of travel


@dataclass(frozen=True)
class Stroke:
    """An SVG path of one width and colour, with a tooltip."""

    path: str
    width: float
    colour: int
    tip: str = ""


@dataclass(frozen=True)
class Mark:
    """A node as it is drawn."""

    kind: str  # source, shelter or junction
    x: float
    y: float
    radius: float
    text: str = ""  # a label that is short enough to go inside
    colour: int | None = None


@dataclass(frozen=True)
class PlanLayer:
    """One plan's use of the roads."""

    strokes: list[Stroke]
    arrows: str
    contraflow: str
    closures: list[tuple[complex, bool]]  # where, and whether it happens on this day
    officers: list[complex]


class MapSet:
    """Maps that share a view, a scale of widths and a scale of colours, so that they compare."""

    def __init__(self, evacuation: Evacuation, details: PlanDetails) -> None:
        self.network = evacuation.network
        self.model = evacuation.model
        self.details = details
        self.geometry = place_nodes(self.network)
        self.detailed = len(self.network.nodes) <= FEW_NODES
        outcomes = [*details.outcomes.values(), *filter(None, [details.closed])]
        self.is_road = np.array([link.road_class != CONNECTOR for link in self.network.links])
        self.flows = np.max([outcome.flows for outcome in outcomes], axis=0) * self.is_road
        # A shelter that only connectors reach is no place: the exits that lead to it are drawn.
        virtual = set(self.network.shelters) - set(self.network.heads[self.is_road].tolist())
        connectors = [link for link in self.network.links if link.head in virtual]
        self.virtual_shelters = {link.head for link in connectors}
        self.exits = {link.tail: link.head for link in connectors}
        self.heaviest = max(1, int(self.flows.max()))
        longest = max(float(compute_mean_waits(outcome).max()) for outcome in outcomes)
        self.wait_limits = _WAITS[: max(4, sum(wait < longest for wait in _WAITS))][-4:]
        self.large = MapView(self, "large", 800, 560)
        self.small = MapView(self, "small", 440, 320)

    @property
    def waits(self) -> list[str]:
        """What each colour stands for."""
        first, *_, last = wait_limits = self.wait_limits
        between = [f"{low:g}–{high:g}" for low, high in pairwise(wait_limits)]
        return [f"under {first:g}", *between, f"over {last:g}"]

    @property
    def loads(self) -> list[int]:
        """Round numbers of people for the key to the widths."""
        top = round_step(self.heaviest / 2.5)
        return sorted({max(1, round(load)) for load in (top / 10, top / 2, top)})

    @cached_property
    def colours(self) -> dict[int, int]:
        """For each shelter that the best plan uses, busiest first. The rest share the last."""
        people: dict[int, int] = defaultdict(int)
        for order in self.details.instructions.orders:
            people[order.opening.route.shelter(self.network)] += order.people
        ranked = sorted(people, key=lambda shelter: -people[shelter])
        return {shelter: min(place, COLOURS) for place, shelter in enumerate(ranked)}


class MapView:
    """The network at one size."""

    def __init__(self, maps: MapSet, name: str, width: int, most_height: int) -> None:
        self.maps = maps
        self.name = name
        self.width = width
        self.network = maps.network
        network = self.network
        margin = 30
        points = maps.geometry.points @ np.array([1, -1j])
        used = np.flatnonzero(maps.flows)
        ends = [*network.sources, *network.tails[used], *network.heads[used]]
        view = points if maps.detailed or not ends else points[ends]
        spans = max(float(np.ptp(view.real)), 1e-6), max(float(np.ptp(view.imag)), 1e-6)
        self.zoom = min((width - 3 * margin) / spans[0], (most_height - 2 * margin) / spans[1])
        self.height = max(120, round(spans[1] * self.zoom) + 2 * margin)
        middle = complex(view.real.min() + spans[0] / 2, view.imag.min() + spans[1] / 2)
        centre = complex(width, self.height) / 2
        self.points: NDArray[np.complex128] = (points - middle) * self.zoom + centre
        self._origin = centre - middle * self.zoom
        off = self.points - centre
        self.seen = (abs(off.real) <= centre.real) & (abs(off.imag) <= centre.imag)
        self.widest = (14 if maps.detailed else 10) * math.sqrt(width / 800)

    def thickness(self, people: float) -> float:
        """The width in pixels of a line that carries so many people."""
        return round(2 * (1 + (self.widest - 1) * people / self.maps.heaviest)) / 2

    @cached_property
    def roads(self) -> str:
        """Every road in view, once."""
        once: dict[tuple[object, ...], int] = {}
        for index, link in enumerate(self.network.links):
            if self.maps.is_road[index] and (self.seen[link.tail] or self.seen[link.head]):
                once.setdefault((*sorted((link.tail, link.head)), frozenset(link.geometry)), index)
        return _path(map(self._trace, once.values()))

    @cached_property
    def marks(self) -> list[Mark]:
        """The nodes that are drawn."""
        return list(self._marks.values())

    @cached_property
    def _marks(self) -> dict[int, Mark]:
        network = self.network
        marks = {}
        small = self.name == "small"
        sources = set(network.sources)
        for index, node in enumerate(network.nodes):
            kind = "shelter" if node.shelter else "source" if index in sources else "junction"
            if index in self.maps.exits:
                kind = "shelter"
            if index in self.maps.virtual_shelters:
                continue
            if self.seen[index] and (self.maps.detailed or self._notable(kind)):
                inside = self.maps.detailed and len(node.label) <= 2 and node.label.isascii()
                radius = {"shelter": 7, "source": 6, "junction": 3}[kind] * (0.75 if small else 1)
                radius = (9 if small else 11) if inside else radius
                point = self.points[index]
                colour = self.maps.colours.get(self.maps.exits.get(index, index))
                text = node.label if inside else ""
                marks[index] = Mark(kind, point.real, point.imag, radius, text, colour)
        return marks

    def _notable(self, kind: str) -> bool:
        return kind == "shelter" or (kind == "source" and len(self.network.sources) <= FEW_NODES)

    @cached_property
    def labels(self) -> list[Label]:
        """The names that there is room for."""
        kinds = ["shelter", "source", "junction"][: 1 if self.name == "small" else 3]
        outside = [(i, m) for k in kinds for i, m in self._marks.items() if m.kind == k]
        strong = len(self.network.shelters) <= 6
        wanted = [
            (self.network.nodes[i].label, self.points[i], m.radius, strong and m.kind == "shelter")
            for i, m in outside
            if not m.text
            and (m.kind != "junction" or self.network.nodes[i].name or len(outside) < 40)
        ]
        used = np.arange(len(self.network.links)) if self.maps.detailed else self.maps.flows > 0
        starts = self.points[self.network.tails[used]]
        ends = self.points[self.network.heads[used]]
        roads: NDArray[Any] = np.linspace(starts, ends, 24 if self.maps.detailed else 3).ravel()
        marks = np.append(self.points[list(self._marks)], self.pins if self.name == "large" else [])
        return place_labels(wanted[:MOST_LABELS], marks, roads, (self.width, self.height))

    @cached_property
    def pins(self) -> list[complex]:
        """Where each bottleneck's letter goes: beside the middle of its stretch."""
        pins: list[complex] = []
        for bottleneck in self.maps.details.bottlenecks.found:
            if bottleneck.junction is None:
                middle, heading = _find_along(
                    self._trace(bottleneck.links[len(bottleneck.links) // 2]), 0.5
                )
            else:
                middle = self.points[bottleneck.junction]
                heading = (1 - 1j) / math.sqrt(2)  # across the corner, clear of its name
            aside = heading * (self.thickness(bottleneck.people) / 2 + 11)
            spots = [middle + aside * turn for turn in (-1j, 1j, -2j, 2j)]
            free = (spot for spot in spots if all(abs(spot - pin) > 18 for pin in pins))
            pins.append(next(free, spots[0]))
        return pins

    @property
    def scale_bar(self) -> tuple[float, str] | None:
        """Its length in pixels, and on the ground."""
        if self.maps.geometry.metres is None:
            return None
        each = self.maps.geometry.metres / self.zoom
        metres = round_step(50 * each)
        return metres / each, f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"

    def draw_plan(self, plan: Plan, outcome: Outcome, all_closed: bool = False) -> PlanLayer:
        """Draw a plan's loads, waits, contraflow and closures."""
        network = self.network
        flows = outcome.flows.tolist()
        waits = compute_mean_waits(outcome)
        colours = np.searchsorted(self.maps.wait_limits, waits, side="right").tolist()
        lines = defaultdict(list)
        arrows = []
        for link, line in self._place_side_by_side(flows).items():
            width = self.thickness(flows[link])
            tip = ""
            if self.maps.detailed:
                tip = f"{network.link_label(link)}: {flows[link]:,} people, {waits[link]:.1f} min"
                if abs(line[-1] - line[0]) > 28:
                    arrows.append(_arrow(line, width / 2 + 3.5))
            lines[colours[link], width, tip].append(line)
        strokes = [Stroke(_path(lines[key]), key[1], key[0], key[2]) for key in sorted(lines)]
        closures = {
            _find_along(self._trace(link), 0.5)[0]: all_closed or closure.chance > 0.5
            for closure in sorted(self.maps.model.closures, key=lambda closure: closure.chance)
            for link in closure.links
            if closure.chance
        }
        gained = _path(self._trace(find_opposite_link(network, link)) for link in plan.reversed)
        officers = [self.points[node] for node in plan.officers]
        return PlanLayer(strokes, "".join(arrows), gained, list(closures.items()), officers)

    def draw_catchments(self) -> list[Stroke]:
        """The best plan's routes, each link in the colour of the shelter that most on it go to."""
        people: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        for order in self.maps.details.instructions.orders:
            route = order.opening.route
            colour = self.maps.colours[route.shelter(self.network)]
            for link in route.links:
                if self.maps.is_road[link]:
                    people[link][colour] += order.people
        lines = defaultdict(list)
        for link, by_colour in people.items():
            width = self.thickness(sum(by_colour.values()) / 2) + 0.5
            lines[width, max(by_colour, key=by_colour.__getitem__)].append(self._trace(link))
        return [Stroke(_path(lines[key]), *key) for key in sorted(lines)]

    def _place_side_by_side(self, flows: list[int]) -> dict[int, Line]:
        """The links in use. Those between the same two nodes lie side by side."""
        bundles = defaultdict(list)
        for index, road in enumerate(self.network.links):
            if flows[index] and self.maps.is_road[index]:
                bundles[min(road.tail, road.head), max(road.tail, road.head)].append(index)
        lines = {}
        for (one, other), links in bundles.items():
            side = 1j * _heading(self.points[one], self.points[other])
            widths = [self.thickness(flows[link]) + 1 for link in links]
            for place, link in enumerate(links):
                shift = side * (sum(widths[:place]) + (widths[place] - sum(widths)) / 2)
                lines[link] = self._trace(link) + shift
        return lines

    def _trace(self, link: int) -> Line:
        """A link's real shape, or else the straight line between its nodes."""
        line: Line = self.points[[self.network.tails[link], self.network.heads[link]]]
        if (shape := self.maps.geometry.shapes.get(link)) is not None:
            line = shape @ np.array([1, -1j]) * self.zoom + self._origin
        return line


def _find_along(line: Line, share: float) -> tuple[complex, complex]:
    """The point at a share of a line's length, and the line's direction there."""
    distances = np.append(0, abs(np.diff(line)).cumsum())
    wanted = share * distances[-1]
    after = max(1, int(np.searchsorted(distances, wanted)))
    return complex(np.interp(wanted, distances, line)), _heading(line[after - 1], line[after])


def _heading(start: complex, end: complex) -> complex:
    return (end - start) / abs(end - start) if end != start else 1


def _point(point: complex) -> str:
    return f"{point.real:.1f} {point.imag:.1f}"


def _path(lines: Iterable[Line]) -> str:
    return "".join(f"M{' '.join(map(_point, _thin(line)))}" for line in lines)


def _thin(line: Line) -> list[complex]:
    """A line without the points that lie too close together to be seen."""
    first, *middle, last = line.tolist()
    kept = [first]
    for point in middle:
        if abs(point - kept[-1]) > 1.5:
            kept.append(point)
    return [*kept, last]


def _arrow(line: Line, size: float) -> str:
    """A head just past the middle, where it leaves room for a closure's mark."""
    at, heading = _find_along(line, 0.66)
    ahead = heading * min(size, 4.5)
    corners = at + ahead, at - ahead * (0.8 + 0.8j), at - ahead * (0.8 - 0.8j)
    return f"M{' '.join(map(_point, corners))}Z"
