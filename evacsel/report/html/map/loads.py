"""Maps of how many people each road carries under a plan, and of how long they wait for it."""

import math
from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from evacsel.analysis.bottlenecks import compute_mean_waits
from evacsel.network.plans import Plan
from evacsel.network.reversals import find_opposite_link
from evacsel.report.html.charts import round_step
from evacsel.report.html.map.ground import Ground
from evacsel.report.html.map.lines import Line, draw_arrowhead, find_along, write_path
from evacsel.report.html.map.plan_map import locate_bottleneck, mark_places
from evacsel.report.html.map.view import Stroke, Symbol, Viewport
from evacsel.simulation.outcome import Outcome
from evacsel.study.answer import Answer

_COLOURS = 9  # that the style sheet has for shelters
_MOST_NAMES = 12  # of exits
_WAITS = (0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000)


class PlanLoads(NamedTuple):
    """One plan's use of the roads. The strings are SVG paths."""

    strokes: list[Stroke]
    arrows: str
    contraflow: str
    symbols: list[Symbol]


def colour_shelters(answer: Answer) -> dict[int, int]:
    """Colour the shelters that the best plan uses, the busiest first. The rest share the last."""
    assert answer.evacuation
    people: Counter[int] = Counter()
    for order in answer.instructions.orders:
        people[order.opening.route.shelter(answer.evacuation.network)] += order.people
    return {node: min(rank, _COLOURS) for rank, (node, _) in enumerate(people.most_common())}


class LoadMap:
    """A window for any of a report's plans. All have the same scales, so that they compare."""

    def __init__(self, ground: Ground, answer: Answer, width: int, most_height: int) -> None:
        self.ground = ground
        self.answer = answer
        outcomes = [*answer.outcomes.values(), *filter(None, [answer.closed])]
        flows = np.max([outcome.flows for outcome in outcomes], axis=0)
        used = np.flatnonzero(ground.is_road & (flows > 0)).tolist()
        self._heaviest = int(flows[used].max(initial=1))
        longest = max(float(compute_mean_waits(outcome).max(initial=0)) for outcome in outcomes)
        self._wait_limits = _WAITS[: max(4, sum(wait < longest for wait in _WAITS))][-4:]
        self.widest = (14 if ground.is_small else 10) * math.sqrt(width / 800)
        extent = np.concatenate([ground.extent, ground.trace(used)])
        self.view = view = Viewport(ground, extent, width, most_height, ())

        lettering = view.start_lettering()
        lettering.avoid(view.place(ground.lines[link]) for link in view.pick_legible(flows))
        self.places = mark_places(ground, view, lettering)
        self.pins = []
        for bottleneck in answer.bottlenecks.found:
            at = view.place_point(locate_bottleneck(ground, bottleneck))
            lettering.block(at, 3)  # the letter stands aside, and leaves the road in sight
            self.pins.append(Symbol("bottleneck", lettering.find_room(at, 8.5), bottleneck.letter))
        exits = list(ground.layout.exits.values())
        for each in exits[:_MOST_NAMES]:
            if each.people or ground.is_small:
                lettering.put_beside("exit", each.name, view.place_node(each.place), 8, reach=14)
        for index, node in enumerate(
            ground.network.nodes if ground.is_small and width > 600 else ()
        ):
            if not node.shelter and all(index != each.place for each in exits):
                lettering.put_beside("node", node.label, view.place_node(index), self.widest / 2)
        self.names = lettering.names

    @property
    def waits(self) -> list[str]:
        """What each colour stands for."""
        first, *_, last = self._wait_limits
        between = [f"{low:g}–{high:g}" for low, high in pairwise(self._wait_limits)]
        return [f"under {first:g}", *between, f"over {last:g}"]

    @property
    def loads(self) -> list[int]:
        """Round numbers of people for the key to the widths."""
        top = round_step(self._heaviest / 2.5)
        return sorted({max(1, round(load)) for load in (top / 10, top / 2, top)})

    def thickness(self, people: float) -> float:
        """The width in pixels of a line that carries so many people."""
        return round(2 * (1 + (self.widest - 1) * people / self._heaviest)) / 2

    def draw_plan(self, plan: Plan, outcome: Outcome, all_closed: bool = False) -> PlanLoads:
        """Draw a plan's loads, waits, measures and closures."""
        ground, view = self.ground, self.view
        flows = outcome.flows.tolist()
        waits = compute_mean_waits(outcome)
        colours = np.searchsorted(self._wait_limits, waits, side="right").tolist()
        lines = defaultdict(list)
        arrows = []
        for link, line in self._lay_side_by_side(flows, view.pick_legible(outcome.flows)).items():
            tip = ""
            if ground.is_small:
                label = ground.network.link_label(link)
                tip = f"{label}: {flows[link]:,} people, {waits[link]:.1f} min"
                if abs(line[-1] - line[0]) * view.zoom > 28:  # past the middle, clear of a closure
                    arrows.append(draw_arrowhead(*find_along(view.place(line), 0.72), 8))
            lines[colours[link], self.thickness(flows[link]), tip].append(line)
        closures = {
            view.place_point(ground.locate_links([link])): all_closed or closure.chance > 0.5
            for closure in sorted(ground.model.closures, key=lambda closure: closure.chance)
            for link in closure.links
            if closure.chance
        }
        gained = (ground.trace([find_opposite_link(ground.network, k)]) for k in plan.reversed)
        return PlanLoads(
            [Stroke(view.draw(lines[key]), *key) for key in sorted(lines)],
            write_path(arrows),
            view.draw(gained),
            [Symbol(measure.kind, view.place_node(node)) for node, measure in plan.posts.items()]
            + [Symbol("closure" if shut else "may-close", at) for at, shut in closures.items()],
        )

    def draw_catchments(self) -> tuple[list[Stroke], list[tuple[int, Symbol]]]:
        """The best plan's routes and exits, in the colour of the shelter that most there go to."""
        ground, view = self.ground, self.view
        colours = colour_shelters(self.answer)
        people: dict[int, Counter[int]] = defaultdict(Counter)
        exits: dict[int, int] = {}
        for order in self.answer.instructions.orders:
            colour = colours[order.opening.route.shelter(ground.network)]
            roads = [link for link in order.opening.route.links if link in ground.lines]
            exits |= {ground.network.links[link].head: colour for link in roads[-1:]}
            for link in roads:
                people[link][colour] += order.people
        lines = defaultdict(list)
        totals = np.zeros(len(ground.flows))
        totals[list(people)] = [1 + own.total() for own in people.values()]
        legible = set(view.pick_legible(totals))
        for link, by_colour in (each for each in people.items() if each[0] in legible):
            width = self.thickness(by_colour.total() / 2) + 0.5
            lines[by_colour.most_common(1)[0][0], width].append(ground.lines[link])
        return (
            [Stroke(view.draw(lines[key]), *key) for key in sorted(lines, key=lambda key: key[1])],
            [(colour, Symbol("exit", view.place_node(node))) for node, colour in exits.items()],
        )

    def _lay_side_by_side(self, flows: list[int], roads: list[int]) -> dict[int, Line]:
        """The lines of some roads. Those between the same two nodes lie side by side."""
        ground = self.ground
        bundles = defaultdict(list)
        for link in roads:
            road = ground.network.links[link]
            bundles[min(road.tail, road.head), max(road.tail, road.head)].append(link)
        lines = {}
        for (start, end), links in bundles.items():
            if len(links) == 1:
                lines[links[0]] = ground.lines[links[0]]
                continue
            side = 1j * find_along(ground.points[[start, end]], 0.5)[1] / self.view.zoom
            widths = [self.thickness(flows[link]) + 1 for link in links]
            for place, link in enumerate(links):
                shift = sum(widths[:place]) + (widths[place] - sum(widths)) / 2
                lines[link] = ground.lines[link] + side * shift
        return lines
