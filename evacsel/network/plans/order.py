"""A zone's order: who leaves by which way."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from evacsel.core.words import join_words
from evacsel.network.paths import LinkPath
from evacsel.network.plans.directions import name_zone, name_zones, write_directions
from evacsel.network.plans.order_options import list_options, list_refuges
from evacsel.network.plans.plan import (
    Diagnosis,
    Effect,
    Flaw,
    Floats,
    Measure,
    Plan,
    Proposal,
    Restraint,
    Sentence,
    Slot,
    SourceOrder,
    Step,
)
from evacsel.network.plans.terrain import Terrain, Translation
from evacsel.network.plans.ways import NEAREST_SHELTER, AnyRoad, ByRoad, SetRoute, Via, Way
from evacsel.network.routes import FreeOrder, Opening

_LONGEST_SUMMARY = 60  # characters of a sentence that stands as a plan's name
_REFUGE_PROMISE = 0.8
_MOST_BANS = 4  # that one route is led round


@dataclass(frozen=True, slots=True)
class Directive:
    """One way for some sources, as one row of a table of plans gives it."""

    sources: tuple[int, ...]
    way: Way
    start: float = 0.0  # only where they do not all wait alike, which is a `Wait`
    share: float | None = None  # a source's directives all have shares, adding up to 1, or none has


class _Outline(NamedTuple):
    """What an order comes to on the open roads."""

    orders: dict[int, list[SourceOrder]]
    flaws: list[Flaw]


@dataclass(frozen=True)
class Order(Measure):
    """A zone's ways. Wherever they leave the choice of road open, they avoid the shut ones."""

    zone: str
    directives: tuple[Directive, ...]

    kind = "order"
    noun = "order"
    is_for_zone = True

    @classmethod
    def for_zone(cls, terrain: Terrain, zone: str, way: Way) -> "Order":
        """One way for all of a zone."""
        return cls(zone, (Directive(terrain.zones[zone], way),))

    @property
    def slot(self) -> Slot:
        return self.kind, self.zone

    @property
    def homes(self) -> tuple[int, ...]:
        return tuple(sorted({source for each in self.directives for source in each.sources}))

    @property
    def starts(self) -> set[float]:
        return {directive.start for directive in self.directives}

    def apply(self, plan: Plan, effect: Effect) -> None:
        effect.orders.update(self._outline(plan).orders)

    def moved(self, translation: Translation) -> "Order | None":
        directives = tuple(
            replace(each, sources=sources, way=each.way.moved(translation))
            for each in self.directives
            if (sources := translation.sources(each.sources))
        )
        return replace(self, directives=directives) if directives else None

    def retimed(self, change: Callable[[float], float]) -> "Order":
        directives = (replace(each, start=change(each.start)) for each in self.directives)
        return replace(self, directives=tuple(directives))

    def check(self, plan: Plan) -> list[Flaw]:
        return self._outline(plan).flaws

    def amended(self, plan: Plan) -> "Order | None":
        """Those whose way is shut keep their other ways, or else find their own."""
        shut = {flaw.about for flaw in self.check(plan) if flaw.level == "shut"}
        served = {s for each in self.directives if each not in shut for s in each.sources}
        directives = []
        for each in self.directives:
            if each not in shut:
                directives.append(each)
            elif each.share is not None:
                directives.append(replace(each, way=AnyRoad()))
            elif each.start and served.isdisjoint(each.sources):
                directives.append(replace(each, way=AnyRoad()))
                served.update(each.sources)
        return replace(self, directives=tuple(directives)) if directives else None

    def _outline(self, plan: Plan) -> _Outline:
        return plan.terrain.remember(_draw_outline, self, frozenset(plan.reversed))

    def describe(self, plan: Plan, flows: Floats | None) -> Sentence:
        ways = [directive.way for directive in self.directives]
        directions = write_directions(plan, self.homes, ways, self.zone)
        return Sentence(name_zone(plan.terrain, self.zone), f"leave {directions.way}")

    @classmethod
    def summarise(cls, plan: Plan) -> str:
        """An order that is the whole plan is spelled out, if it is short."""
        orders = plan.list_kind(cls)
        if len(plan.measures) == 1:
            sentence = orders[0].describe(plan, None)
            if len(sentence.action) <= _LONGEST_SUMMARY:
                return f"{sentence.subject} {sentence.action.replace('leave', 'leaves', 1)}"
        zones = defaultdict(list)
        for order in orders:
            what = "a refuge" if order.get_restraint(plan.terrain) else "a set way out"
            zones[what].append(order.zone)
        return join_words([f"{what} for {name_zones(own)}" for what, own in zones.items()])

    def get_restraint(self, terrain: Terrain) -> Restraint | None:
        goals = {each.way.goal for each in self.directives if isinstance(each.way, AnyRoad)}
        return None if goals.isdisjoint(terrain.network.refuges) else "refuge"

    @classmethod
    def propose(cls, plan: Plan, diagnosis: Diagnosis, limit: int) -> Iterator[Proposal]:
        """A zone is sent to an exit that falls idle sooner than those it uses, or kept to one.

        It may also be sent to a refuge nearby.
        """
        clearance = diagnosis.clearance
        for number, (zone, options) in enumerate(list_options(plan.terrain).items()):
            present = diagnosis.exit_use[number] @ diagnosis.exit_finishes
            for option in options:
                idle = (present - diagnosis.exit_finishes[option.exit] - option.detour) / clearance
                promise = 0.2 + idle + 0.4 * diagnosis.exit_use[number, option.exit]
                promise *= present / clearance
                step = Step(cls.for_zone(plan.terrain, zone, option.way))
                yield step, float(np.clip(promise, 0.02, 1))
        for zone, refuges in list_refuges(plan.terrain).items():
            for rank, refuge in enumerate(refuges, start=1):
                step = Step(cls.for_zone(plan.terrain, zone, AnyRoad(refuge)))
                yield step, _REFUGE_PROMISE / rank


def _draw_outline(terrain: Terrain, order: Order, reversed_links: frozenset[int]) -> _Outline:
    outline = _Outline(defaultdict(list), [])
    for directive in order.directives:
        if isinstance(directive.way, AnyRoad):
            _leave_to_drivers(terrain, directive, directive.way.goal, reversed_links, outline)
        else:
            _open_routes(terrain, order, directive, reversed_links, outline)
    return _Outline(dict(outline.orders), outline.flaws)


def _leave_to_drivers(
    terrain: Terrain,
    directive: Directive,
    goal: int | None,
    reversed_links: frozenset[int],
    outline: _Outline,
) -> None:
    barred = []
    # An order from or to a place that only footways reach is for walkers. Drivers take any exit.
    off_road = terrain.remember(_list_footway_ends)
    if goal is not None and goal not in off_road:
        unserved = terrain.list_cut_off(reversed_links | terrain.shut, goal) - off_road
        barred = [source for source in directive.sources if source in unserved]
        if never := [s for s in barred if s in terrain.list_cut_off(reversed_links, goal)]:
            text = f"{terrain.quote(never)} cannot reach {terrain.quote([goal])}"
            outline.flaws.append(Flaw("doubt", f"{text}, and will take any exit.", directive))
        if set(barred) - set(never) - terrain.list_cut_off(terrain.shut):
            text = f"every road from {terrain.quote(barred)} to {terrain.quote([goal])} is shut"
            outline.flaws.append(Flaw("shut", text, directive))
    share = 1.0 if directive.share is None else directive.share
    goals = dict.fromkeys(directive.sources, goal) | dict.fromkeys(barred)
    for source, own in goals.items():
        outline.orders[source].append(FreeOrder(source, own, directive.start, share))


def _list_footway_ends(terrain: Terrain) -> frozenset[int]:
    network = terrain.network
    ends = frozenset(end for link in network.footways for end in (link.tail, link.head))
    return ends.difference(network.tails.tolist(), network.heads.tolist())


def _open_routes(
    terrain: Terrain,
    order: Order,
    directive: Directive,
    reversed_links: frozenset[int],
    outline: _Outline,
) -> None:
    """Those who have no open road to a shelter get no route, unless it was set for them."""
    way = directive.way
    assert not isinstance(way, AnyRoad)
    cut_off = terrain.list_cut_off(terrain.shut)
    sources = [source for source in directive.sources if source not in cut_off]
    tracing = way.trace(terrain, sources, reversed_links | terrain.shut)
    if tracing.error and terrain.shut:
        tracing = way.trace(terrain, sources, reversed_links)
    if tracing.error:
        outline.flaws.append(Flaw("error", tracing.error, directive))
    elif tracing.doubt:
        outline.flaws.append(Flaw("doubt", tracing.doubt, directive))
    if terrain.network.banned_turns:
        paths = _keep_to_bans(terrain, way, tracing.paths, reversed_links | terrain.shut)
        tracing = replace(tracing, paths=paths)
        if turn := next(filter(None, (_find_ban(terrain, path) for path in paths.values())), None):
            junction = terrain.quote([terrain.network.links[turn[0]].head])
            text = (
                f"it sends {name_zone(terrain, order.zone)} by a turn that is banned at {junction}"
            )
            outline.flaws.append(
                Flaw("doubt" if way == NEAREST_SHELTER else "shut", text, directive)
            )
    if terrain.shut:
        used = (link for path in tracing.paths.values() for link in path)
        if shut := [link for link in used if link in terrain.shut][:1]:
            who = name_zone(terrain, order.zone)
            text = f"it sends {who} by {terrain.network.link_label(shut[0])}, which is shut"
            outline.flaws.append(Flaw("shut", text, directive))
    for source, path in tracing.paths.items():
        route = way.route if isinstance(way, SetRoute) else terrain.number(source, path)
        opening = Opening(route, directive.start, directive.share)
        if _add_opening(outline.orders[source], opening) and len(directive.sources) == 1:
            text = "repeats an earlier route of this source. They count as one."
            outline.flaws.append(Flaw("doubt", text, directive))


def _find_ban(terrain: Terrain, path: LinkPath) -> tuple[int, int] | None:
    """The links before and after a path's first banned turn."""
    return next(filter(terrain.network.banned_movements.__contains__, pairwise(path)), None)


def _keep_to_bans(
    terrain: Terrain,
    way: ByRoad | Via | SetRoute,
    paths: dict[int, LinkPath],
    closed: frozenset[int],
    depth: int = _MOST_BANS,
) -> dict[int, LinkPath]:
    """Trace again each path with a banned turn, without one of the turn's links or the other.

    A path stays as it is if no way round is found.
    """
    by_turn = defaultdict(list)
    for source, path in paths.items() if depth else ():
        if turn := _find_ban(terrain, path):
            by_turn[turn].append(source)
    legal: dict[int, list[LinkPath]] = defaultdict(list)
    for turn, sources in by_turn.items():
        for without in (closed | {link} for link in turn):
            able = [source for source in sources if source not in terrain.list_cut_off(without)]
            others = way.trace(terrain, able, without).paths
            for source, path in _keep_to_bans(terrain, way, others, without, depth - 1).items():
                if not _find_ban(terrain, path):
                    legal[source].append(path)
    times = terrain.network.times
    return paths | {
        s: min(own, key=lambda path: times[list(path)].sum()) for s, own in legal.items()
    }


def _add_opening(orders: list[SourceOrder], new: Opening) -> bool:
    """Add an opening, and tell whether it was there already.

    Only shares that set out at different times can open a route twice.
    """
    for index, old in enumerate(orders):
        is_same = isinstance(old, Opening) and old.route == new.route
        if is_same and (old.share is None or old.start == new.start):
            share = None if old.share is None else min(1.0, old.share + (new.share or 0))
            orders[index] = Opening(new.route, min(old.start, new.start), share)
            return True
    orders.append(new)
    return False
