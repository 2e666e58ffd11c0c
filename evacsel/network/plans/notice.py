"""A zone's notice: when it is warned, and when it is ordered to leave, if it ever is."""

import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace

from evacsel.core.words import join_words
from evacsel.network.plans.directions import name_timing, name_zone, name_zones
from evacsel.network.plans.plan import (
    Diagnosis,
    Effect,
    Floats,
    Measure,
    Plan,
    Proposal,
    Restraint,
    Sentence,
    Slot,
    Step,
)
from evacsel.network.plans.terrain import Terrain, Translation
from evacsel.network.plans.wait import Wait, count_stages, list_later_stages

_UNTOLD_PROMISE = 0.6


@dataclass(frozen=True)
class Notice(Measure):
    """When a zone gets its order and its warning. With no notice, it is ordered at minute 0.

    Its people begin to get ready only then. That sets it apart from a `Wait`, which holds back
    people who are ready already.
    """

    zone: str
    sources: tuple[int, ...]
    told: float = 0.0  # the minute of its order, which is infinite if it gets none
    warned: float = math.inf  # the minute of its warning, before that, or infinite

    kind = "notice"
    noun = "notice"
    limit = Wait.limit
    is_for_zone = True

    @property
    def slot(self) -> Slot:
        return self.kind, self.zone

    @property
    def homes(self) -> tuple[int, ...]:
        return self.sources

    @property
    def starts(self) -> set[float]:
        return {self.told, self.warned} - {math.inf}

    def apply(self, plan: Plan, effect: Effect) -> None:
        effect.told |= dict.fromkeys(self.sources, self.told)
        if self.warned < self.told:
            effect.warned |= dict.fromkeys(self.sources, self.warned)

    def moved(self, translation: Translation) -> "Notice | None":
        sources = translation.sources(self.sources)
        return replace(self, sources=sources) if sources else None

    def retimed(self, change: Callable[[float], float]) -> "Notice":
        return replace(self, told=change(self.told), warned=change(self.warned))

    def describe(self, plan: Plan, flows: Floats | None) -> Sentence:
        return Sentence(name_zone(plan.terrain, self.zone), name_timing(self.told, self.warned))

    @classmethod
    def summarise(cls, plan: Plan) -> str:
        zones: dict[str, dict[str, None]] = {}
        for notice in plan.list_kind(cls):
            what = "only a warning" if notice.warned < math.inf else "no order"
            what = "a later order" if notice.told < math.inf else what
            zones.setdefault(what, {})[notice.zone] = None
        return join_words([f"{what} for {name_zones(list(own))}" for what, own in zones.items()])

    @property
    def gist(self) -> Hashable:
        return self.slot, self.told < math.inf

    def get_restraint(self, terrain: Terrain) -> Restraint:
        return "late order" if self.told < math.inf else "no order"

    @classmethod
    def count(cls, plan: Plan) -> int:
        return count_stages(plan)

    @classmethod
    def propose(cls, plan: Plan, diagnosis: Diagnosis, limit: int) -> Iterator[Proposal]:
        """A zone that is clear early is ordered later, and one that adds to the queues never."""
        zones = plan.terrain.zones
        for zone, minute, promise in list_later_stages(plan, diagnosis, limit):
            for warned in (math.inf, 0.0):
                yield Step(cls(zone, zones[zone], minute, warned)), promise / 2
        for zone, sources in zones.items():
            yield Step(cls(zone, sources, math.inf)), _UNTOLD_PROMISE

    def list_lesser(self, terrain: Terrain) -> list["Notice"]:
        """A zone that is not ordered at once is at least warned, unless that does harm."""
        return [replace(self, warned=0.0)] if self.warned else []
