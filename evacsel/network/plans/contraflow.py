"""Contraflow: one direction of a road is closed, and gives its lanes to the other."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from evacsel.core.words import counted, join_words
from evacsel.network.paths import LinkPath
from evacsel.network.plans.order import Order
from evacsel.network.plans.order_options import list_options
from evacsel.network.plans.plan import (
    Diagnosis,
    Duty,
    Effect,
    Flaw,
    Floats,
    Mark,
    Measure,
    Plan,
    Proposal,
    Sentence,
    Slot,
    Step,
    propose_places,
)
from evacsel.network.plans.terrain import MismatchError, Terrain, Translation
from evacsel.network.reversals import (
    find_opposite_link,
    list_reversible_links,
    list_reversible_roads,
    makes_a_trap,
)
from evacsel.network.roads import Network

_FEW_LINKS = 60  # so few that the search can try each on its own
_MOST_STREETS = 3  # in a plan's name
_NAME_THE_OTHER = "Name the direction that gives up its lanes, not the one that gains them."


@dataclass(frozen=True)
class Contraflow(Measure):
    """A reversed road."""

    links: LinkPath  # those that give up their lanes, in their own order of travel
    in_place: float = 0.0  # the minute from which it holds

    kind = "reversal"
    noun = "reversed road"
    limit = "contraflow"

    @classmethod
    def along_streets(
        cls, terrain: Terrain, links: Iterable[int], in_place: float = 0.0
    ) -> list["Contraflow"]:
        """Reverse these links, with one measure for each run of them along a street."""
        links = list(links)
        return (
            [cls(run, in_place) for run in terrain.streets.split_into_runs(links)] if links else []
        )

    @property
    def slot(self) -> Slot:
        return self.kind, self.links

    @property
    def reverses(self) -> LinkPath:
        return self.links

    def apply(self, plan: Plan, effect: Effect) -> None:
        effect.reversed_from |= dict.fromkeys(self.links, self.in_place)

    def widen(self, network: Network) -> LinkPath:
        """The links that gain the lanes, in their order of travel."""
        return tuple(find_opposite_link(network, link) for link in reversed(self.links))

    def delayed(self, minutes: float) -> "Contraflow":
        return replace(self, in_place=minutes)

    def moved(self, translation: Translation) -> "Contraflow":
        links = tuple(map(translation.link, self.links))
        for link in (translation.new.links[index] for index in links):
            if not translation.new.between(link.head, link.tail):
                raise MismatchError(f"nothing runs against the reversed link '{link.id}'")
        return Contraflow(links, self.in_place)

    def check(self, plan: Plan) -> Iterator[Flaw]:
        terrain = plan.terrain
        network = terrain.network
        closed = frozenset(plan.reversed)
        road = self._quote(terrain)
        widened = self.widen(network)
        if not closed.isdisjoint(widened):
            advice = "Name only the direction that gives up its lanes."
            yield Flaw("error", f"{road} is reversed in both directions. {advice}", self)
        elif cut_off := _list_newly_cut_off(terrain, closed):
            if self._is_to_blame(plan):
                homes = terrain.quote(sorted(cut_off))
                text = f"the reversed links of plan '{plan.id}' leave {homes} no way out."
                yield Flaw("error", f"{text} {_NAME_THE_OTHER}", self)
        elif not terrain.shut.isdisjoint(widened):
            yield Flaw("shut", f"it reverses {road}, which is shut", self)
        elif terrain.list_cut_off(closed | terrain.shut) - terrain.list_cut_off(terrain.shut):
            yield Flaw("shut", f"it reverses {road}, and leaves some only a shut road", self)

    def _quote(self, terrain: Terrain) -> str:
        if terrain.names.list_streets(self.links):
            return terrain.names.name_road(self.links)
        first, last = (terrain.network.links[self.links[end]] for end in (0, -1))
        return f"the road from {terrain.quote([first.tail])} to {terrain.quote([last.head])}"

    def _is_to_blame(self, plan: Plan) -> bool:
        """Whether it cuts people off. If no road does so alone, the first stands for all."""
        roads = plan.list_kind(Contraflow)
        alone = [road for road in roads if _list_newly_cut_off(plan.terrain, frozenset(road.links))]
        return self == (alone or roads)[0]

    def doubt(self, plan: Plan) -> str:
        """Say why a planner may have named the wrong direction, if that seems so."""
        terrain = plan.terrain
        network = terrain.network
        road = f"reversing {self._quote(terrain)}"
        if plan.routes_everyone:
            used = {link for route in plan.routes for link in route.links}
            if used.isdisjoint(self.widen(network)):
                return f"{road} helps no route of plan '{plan.id}'. {_NAME_THE_OTHER}"
            return ""
        minutes = terrain.router(terrain.shut).to_shelters.minutes
        if all(minutes[network.links[k].head] < minutes[network.links[k].tail] for k in self.links):
            text = "closes the direction towards the nearest shelter. Is that meant?"
            return f"{road} {text} {_NAME_THE_OTHER}"
        return ""

    def describe(self, plan: Plan, flows: Floats | None) -> Sentence:
        names = plan.terrain.names
        widened = self.widen(names.network)
        return Sentence(
            f"Contraflow on {names.name_road(widened)}",
            f"all lanes {_name_direction(plan.terrain, widened)}"
            + (f", from minute {self.in_place:g}" if self.in_place else ""),
        )

    @classmethod
    def summarise(cls, plan: Plan) -> str:
        roads = plan.list_kind(cls)
        streets = [road._list_streets(plan.terrain) for road in roads]
        names = list(dict.fromkeys(name for own in streets for name in own))
        is_short = all(streets) and len(names) <= _MOST_STREETS
        return f"contraflow on {join_words(names) if is_short else counted(len(roads), 'road')}"

    @classmethod
    def give_notice(cls, plan: Plan) -> str:
        names = plan.terrain.names
        roads = [names.name_road(road.widen(names.network)) for road in plan.list_kind(cls)]
        return f"Contraflow makes these one-way: {'; '.join(roads)}. Never drive against it."

    def _list_streets(self, terrain: Terrain) -> list[str]:
        return terrain.names.list_streets(self.widen(terrain.network))

    def brief(self, plan: Plan, vehicles: Floats) -> Duty:
        names = plan.terrain.names
        links = [names.network.links[index] for index in self.links]
        streets = self._list_streets(plan.terrain)
        start = names.name_end(links[0].tail, streets)
        # A road may bend, so the direction is that of the place where it is closed.
        stream = f"{names.name_heading(self.links[:1]) or 'oncoming'} traffic"
        stream += "".join(f" on {name}" for name in names.list_streets(self.links[:1]))
        when = f"By minute {self.in_place:g}" if self.in_place else "Before the order is given"
        facts = [f"{when}, stop {stream} at {start}, and clear the road."]
        if sides := [names.name_end(link.tail, streets) for link in links[1:]]:
            named = [side for side in dict.fromkeys(sides) if not side.startswith("(")]
            where = join_words(named) or f"{counted(len(sides), 'point')} along it"
            direction = _name_direction(plan.terrain, self.links)
            facts.append(f"At {where}, let nobody join it {direction}.")
        busiest = float(f"{vehicles[list(self.widen(names.network))].max():.2g}")
        metres = sum(link.length or 0 for link in links)
        length = f", over {metres / 1000:,.1f} km" if metres >= 50 else ""
        facts.append(f"Expect about {counted(round(busiest), 'vehicle')}{length}.")
        nodes = links[0].tail, *(link.head for link in links)
        return Duty(self.describe(plan, None).subject, tuple(facts), "this road", nodes)

    def mark(self, network: Network) -> Mark:
        return Mark(links=self.widen(network))

    @classmethod
    def propose(cls, plan: Plan, diagnosis: Diagnosis, limit: int) -> Iterator[Proposal]:
        """Roads are widened that run at capacity for longest."""
        options = plan.terrain.remember(_list_options) if limit else {}
        options = options | {road: road.widen(plan.terrain.network) for road in plan.list_kind(cls)}
        roads = list(options)
        busy = np.array([diagnosis.busy[list(widened)].max() for widened in options.values()])
        placed = sorted(map(roads.index, plan.list_kind(cls)))
        return propose_places(roads, busy, placed, limit)

    @classmethod
    def propose_bundles(cls, plan: Plan, limit: int) -> Iterator[tuple[Step, ...]]:
        """Pairs of a zone's order by a road, and contraflow where that way is narrowest.

        No queue points to these, since a road that is too narrow to attract drivers is never busy.
        """
        terrain = plan.terrain
        placed = plan.list_kind(cls)
        slots = [None] if len(placed) < limit else [road.slot for road in placed]
        for zone, options in list_options(terrain).items() if limit else ():
            for option in (option for option in options if option.path):
                narrowest = min(option.path, key=terrain.network.capacities.__getitem__)
                order = Step(Order.for_zone(terrain, zone, option.way))
                for road, widened in terrain.remember(_list_options).items():
                    if narrowest in widened and road not in placed:
                        yield from ((order, Step(road, slot)) for slot in slots)

    @classmethod
    def is_prudent(cls, plan: Plan) -> bool:
        """No road is reversed twice. None traps late comers at a shelter that may fill up."""
        links = frozenset(plan.reversed)
        return len(links) == len(plan.reversed) and not plan.terrain.remember(_traps, links)

    def list_lesser(self, terrain: Terrain) -> list["Contraflow"]:
        parts = [each for each in terrain.remember(_list_options) if {*each.links} < {*self.links}]
        return sorted(parts, key=lambda part: len(part.links))


def _name_direction(terrain: Terrain, links: LinkPath) -> str:
    """Such as "eastbound" if that holds all along a road, and else "towards Showground"."""
    names = terrain.names
    headings = {names.name_heading([link]) for link in links}
    if len(headings) == 1 and all(headings):
        return headings.pop()
    end = names.name_end(terrain.network.links[links[-1]].head, names.list_streets(links))
    return f"towards {end}"


def _traps(terrain: Terrain, links: frozenset[int]) -> bool:
    return bool(links) and makes_a_trap(terrain.network, links)


def _list_options(terrain: Terrain) -> dict[Contraflow, LinkPath]:
    """The roads that can be reversed and their stretches of one capacity, with what they widen."""
    network = terrain.network
    roads = list_reversible_roads(network)
    stretches = [
        Contraflow(tuple(link for link, _ in stretch)[::-1])
        for road in roads
        for _, stretch in groupby(
            zip(road.reversed[::-1], road.widened, strict=True),
            key=lambda pair: network.capacities[pair[1]],
        )
    ]
    if len(network.links) <= _FEW_LINKS:
        roads = [*list_reversible_links(network), *roads]
    options = [*stretches, *(Contraflow(road.reversed) for road in roads)]
    return {option: option.widen(network) for option in options}


def _list_newly_cut_off(terrain: Terrain, closed: frozenset[int]) -> frozenset[int]:
    """The sources that closed links cut off. Some have only ever had a way out on foot."""
    return terrain.list_cut_off(closed) - terrain.list_cut_off(frozenset())
