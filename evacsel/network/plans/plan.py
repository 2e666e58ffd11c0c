"""A plan as a list of measures, and all that a kind of measure has to tell.

What the engines simulate, what the order says, and what maps and exports show are each derived
from the measures. So none of them can differ from the others.
"""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from evacsel.network.plans.terrain import MismatchError, Terrain, Translation
from evacsel.network.roads import Network
from evacsel.network.routes import FreeOrder, Opening, Route

Floats = NDArray[np.float64]
Slot = tuple[str, Hashable]  # a kind, and where it acts. A plan has one measure in each
SourceOrder = Opening | FreeOrder
# How a measure keeps a zone from getting away at once.
Restraint = Literal["hold", "late order", "no order", "refuge"]

_MOST_PLACES = 10  # that are proposed for one more measure


@dataclass(frozen=True)
class Sentence:
    """One line of an order: whom or what it is about, and what is to be done."""

    subject: str
    action: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.action}."


class Flaw(NamedTuple):
    """What is wrong with a measure.

    An "error" cannot be simulated. One that needs a "shut" road can, but drivers cannot follow it.
    A "doubt" can be followed, and is probably not what was meant.
    """

    level: Literal["error", "shut", "doubt"]
    text: str
    about: object  # the measure, or its part that one row of a table stands for


class Mark(NamedTuple):
    """Where a map shows a measure: at a junction, or along links in their order of travel."""

    node: int | None = None
    links: tuple[int, ...] = ()


class Duty(NamedTuple):
    """What those who carry a measure out need to know beyond its sentence."""

    title: str
    facts: tuple[str, ...]
    place: str  # "this post"
    nodes: tuple[int, ...]  # of that place
    # Each road with its vehicles coming in and going out, and then any that start or end there.
    legs: tuple[tuple[str, float, float], ...] = ()


@dataclass
class Effect:
    """What a plan's measures ask of an engine. Each measure adds its part."""

    orders: dict[int, list[SourceOrder]] = field(default_factory=lambda: defaultdict(list))
    waits: dict[int, float] = field(default_factory=dict)  # minutes, by source
    told: dict[int, float] = field(default_factory=dict)  # the minute of the order, by source
    warned: dict[int, float] = field(default_factory=dict)  # and that of a warning before it
    # Each of these holds from a minute on.
    officers: dict[int, float] = field(default_factory=dict)  # by node
    barred: dict[tuple[int, int], float] = field(default_factory=dict)  # by link in and link out
    reversed_from: dict[int, float] = field(default_factory=dict)  # by link


class Diagnosis(NamedTuple):
    """Where a plan loses its time. Zones and exits are in the terrain's order."""

    zone_finishes: Floats  # the minute by which each zone is nearly clear
    exit_finishes: Floats
    exit_use: Floats  # [zone, exit]: the share of the zone's vehicles
    hindered: Floats  # for each node, minutes that its signs cost vehicles
    busy: Floats  # for each link, minutes that it ran at capacity

    @property
    def clearance(self) -> float:
        """The minute by which all zones are nearly clear, which is above 0."""
        return max(float(self.zone_finishes.max()), 1e-9)


@dataclass(frozen=True)
class Step:
    """One change to a plan: a measure is added, or the one in a slot is dropped, or both."""

    add: "Measure | None" = None
    drop: Slot | None = None

    @property
    def place(self) -> Hashable:
        """What it changes. Two steps of one place undo each other."""
        return self.add.slot if self.add else self.drop

    def change(self, measures: Sequence["Measure"]) -> list["Measure"]:
        """The measures after the step."""
        kept = [measure for measure in measures if measure.slot not in (self.drop, self.place)]
        return [*kept, self.add] if self.add else kept


Proposal = tuple[Step, float]  # with a promise from 0 to 1


class Measure(ABC):
    """One thing that a plan tells a zone, or does to the roads. Each kind is a frozen dataclass."""

    kind: ClassVar[str]  # its name in JSON, and that of its sign on a map
    noun: ClassVar[str]  # "officer"
    limit: ClassVar[str] = ""  # the key of `[plans]` that limits what `count` counts
    is_for_zone: ClassVar[bool] = False

    # What it is, and what it does in the model

    @property
    @abstractmethod
    def slot(self) -> Slot:
        """Its kind, and where it acts."""

    @property
    def homes(self) -> tuple[int, ...]:
        """The sources that it speaks to."""
        return ()

    @property
    def starts(self) -> set[float]:
        """The minutes at which it lets people set out."""
        return set()

    @property
    def reverses(self) -> tuple[int, ...]:
        """The links that it closes, to give their lanes to the other direction."""
        return ()

    def apply(self, plan: "Plan", effect: Effect) -> None:  # noqa: B027
        """Add what else it asks of an engine."""

    @abstractmethod
    def moved(self, translation: Translation) -> Self | None:
        """The same measure on another network, or None if it is for nobody there."""

    def delayed(self, minutes: float) -> Self:
        """The same measure, if crews take so long to reach the roads and set up."""
        return self

    def retimed(self, change: Callable[[float], float]) -> Self:
        """The same measure, with each of its `starts` changed."""
        return self

    # What can be wrong with it

    def check(self, plan: "Plan") -> Iterable[Flaw]:
        """Find what is wrong with it."""
        return ()

    def amended(self, plan: "Plan") -> Self | None:
        """What is left of it without the shut roads."""
        return None if any(flaw.level == "shut" for flaw in self.check(plan)) else self

    # Its words and its mark

    @abstractmethod
    def describe(self, plan: "Plan", flows: Floats | None) -> Sentence:
        """Its sentence. `flows` is the traffic on each link, if the plan has been simulated."""

    @classmethod
    @abstractmethod
    def summarise(cls, plan: "Plan") -> str:
        """The plan's measures of this kind in a few words, such as "2 officers"."""

    @classmethod
    def give_notice(cls, plan: "Plan") -> str:
        """What every zone must know of the plan's measures of this kind, if anything."""
        return ""

    def brief(self, plan: "Plan", vehicles: Floats) -> Duty | None:
        """The sheet of those who carry it out, given the vehicles on each link."""
        return None

    def mark(self, network: Network) -> Mark:
        """Its place on a map, unless that is a zone."""
        return Mark()

    # The search

    @property
    def gist(self) -> Hashable:
        """What must differ for two measures to count as different ideas."""
        return self

    def get_restraint(self, terrain: Terrain) -> Restraint | None:
        """How it keeps its zone from getting away at once, if it does."""
        return None

    @classmethod
    def count(cls, plan: "Plan") -> int:
        """How much of the kind's limit the plan takes up."""
        return len(plan.list_kind(cls))

    @classmethod
    @abstractmethod
    def propose(cls, plan: "Plan", diagnosis: Diagnosis, limit: int) -> Iterator[Proposal]:
        """The steps of this kind that the plan's queues point to."""

    @classmethod
    def propose_bundles(cls, plan: "Plan", limit: int) -> Iterator[tuple[Step, ...]]:
        """Steps that help only together, for when no single one does."""
        return iter(())

    @classmethod
    def is_prudent(cls, plan: "Plan") -> bool:
        """Whether the search may offer the plan's measures of this kind."""
        return True

    def list_lesser(self, terrain: Terrain) -> Sequence[Self]:
        """Smaller measures that might do as much, the smallest first."""
        return ()


M = TypeVar("M", bound=Measure)


@dataclass(frozen=True)
class Plan:
    """What people are told to do, and what is done to the roads.

    In the paper's model a plan gives every source its routes. In the traffic model it is laid over
    `NO_PLAN`: drivers to whom no measure speaks find their own way.
    """

    id: str
    measures: tuple[Measure, ...] = ()
    terrain: Terrain = field(default=Terrain(Network((), ())), compare=False, repr=False)

    def list_kind(self, kind: type[M]) -> list[M]:
        """List its measures of one kind."""
        return [measure for measure in self.measures if isinstance(measure, kind)]

    def without(self, *measures: Measure) -> "Plan":
        """The plan without these measures."""
        return replace(self, measures=tuple(m for m in self.measures if m not in measures))

    def check(self) -> list[Flaw]:
        """Find what is wrong with its measures."""
        return [flaw for measure in self.measures for flaw in measure.check(self)]

    @property
    def needs_shut_road(self) -> bool:
        """Whether it cannot be followed as it is written."""
        has_limits = self.terrain.shut or self.terrain.network.banned_turns
        return bool(has_limits) and any(flaw.level == "shut" for flaw in self.check())

    def amended(self, name: str) -> "Plan":
        """What is left of the plan without the shut roads, under another id."""
        measures = (measure.amended(self) for measure in self.measures)
        return Plan(name, tuple(filter(None, measures)), self.terrain)

    def numbered(self) -> "Plan":
        """Return it with its routes numbered now, since numbers go by which plan comes first."""
        for route in self.routes:
            self.terrain.catalog.reserve_number(route)
        return self

    def moved(self, terrain: Terrain) -> "Plan":
        """The plan on another version of its roads. Raises MismatchError if it does not fit."""
        measures = self.measures
        if measures and self.terrain.network != terrain.network:
            translation = Translation(self.terrain.network, terrain.network)
            measures = tuple(filter(None, (measure.moved(translation) for measure in measures)))
        plan = Plan(self.id, measures, terrain)
        if error := next((flaw for flaw in plan.check() if flaw.level == "error"), None):
            raise MismatchError(error.text.partition(". ")[0].removesuffix("."))
        return plan

    # What engines and maps read

    @cached_property
    def reversed(self) -> tuple[int, ...]:
        """The links that are closed, and add their lanes to the first that runs the other way."""
        return tuple(link for measure in self.measures for link in measure.reverses)

    @cached_property
    def effect(self) -> Effect:
        """What its measures ask of an engine, with the waits put into each source's orders."""
        effect = Effect()
        for measure in self.measures:
            measure.apply(self, effect)
        for source, minutes in effect.waits.items():
            own = effect.orders[source] or [FreeOrder(source)]
            effect.orders[source] = [replace(o, start=max(o.start, minutes)) for o in own]
        effect.orders = dict(sorted(effect.orders.items()))
        return effect

    def get_orders(self, source: int) -> Sequence[SourceOrder]:
        """What one source is told. With no order, that is to leave now by any road."""
        return self.effect.orders.get(source) or [FreeOrder(source)]

    def get_told(self, source: int) -> float:
        """The minute at which one source gets its order. It is infinite if it never does."""
        return self.effect.told.get(source, 0.0)

    def get_warned(self, source: int) -> float:
        """The minute at which one source is warned, before its order, or else infinity."""
        return self.effect.warned.get(source, math.inf)

    @cached_property
    def openings(self) -> tuple[Opening, ...]:
        """The routes that it opens, by source."""
        orders = self.effect.orders.values()
        return tuple(order for own in orders for order in own if isinstance(order, Opening))

    @cached_property
    def free_orders(self) -> tuple[FreeOrder, ...]:
        """Its orders that leave the way to the drivers, by source."""
        orders = (order for own in self.effect.orders.values() for order in own)
        return tuple(o for o in orders if isinstance(o, FreeOrder) and o != FreeOrder(o.source))

    @property
    def routes(self) -> tuple[Route, ...]:
        """The route of each opening."""
        return tuple(opening.route for opening in self.openings)

    @property
    def posts(self) -> dict[int, Measure]:
        """The measures that stand at a junction, by node."""
        marks = {m.mark(self.terrain.network).node: m for m in self.measures}
        return {node: measure for node, measure in marks.items() if node is not None}

    @property
    def routes_everyone(self) -> bool:
        """Whether it gives every source its routes, and leaves no driver to find a way."""
        routed = {opening.source for opening in self.openings}
        return bool(routed) and not self.free_orders and routed >= {*self.terrain.network.sources}

    @property
    def officers(self) -> tuple[int, ...]:
        """The nodes at which an officer directs the traffic."""
        return tuple(self.effect.officers)


NO_PLAN = Plan("no-plan")


def propose_places(
    measures: Sequence[Measure], needs: Floats, placed: Sequence[int], limit: int
) -> Iterator[Proposal]:
    """One more of the measures where the need is great, or at the limit one in another's place.

    `placed` are the positions of those that the plan has.
    """
    neediest = [new for new in np.argsort(-needs, kind="stable").tolist() if new not in placed]
    for new in neediest[:_MOST_PLACES]:
        if needs[new] > 0:
            promise = float(needs[new] / needs[neediest[0]])
            if len(placed) < limit:
                yield Step(measures[new]), promise
            else:
                for rank, old in enumerate(sorted(placed, key=lambda old: needs[old])):
                    yield Step(measures[new], measures[old].slot), promise / (1 + rank)
