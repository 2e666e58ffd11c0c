"""A staged start: a zone waits, and leaves the roads to others."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

from evacsel.network.plans.directions import name_minutes, name_zone, name_zones
from evacsel.network.plans.plan import (
    Diagnosis,
    Effect,
    Floats,
    Measure,
    Plan,
    Proposal,
    Sentence,
    Slot,
    Step,
)
from evacsel.network.plans.terrain import Translation

_WAITS = (0.1, 0.2, 0.35, 0.5)  # that are tried for a new stage, as shares of the clearance


@dataclass(frozen=True)
class Wait(Measure):
    """A zone's wait. Nobody there who follows the plan sets out earlier."""

    zone: str
    sources: tuple[int, ...]
    minutes: float

    kind = "stage"
    noun = "wait"
    limit = "stages"
    is_for_zone = True

    @property
    def slot(self) -> Slot:
        return self.kind, self.zone

    @property
    def homes(self) -> tuple[int, ...]:
        return self.sources

    @property
    def starts(self) -> set[float]:
        return {self.minutes}

    def apply(self, plan: Plan, effect: Effect) -> None:
        effect.waits |= dict.fromkeys(self.sources, self.minutes)

    def moved(self, translation: Translation) -> "Wait | None":
        sources = translation.sources(self.sources)
        return replace(self, sources=sources) if sources else None

    def describe(self, plan: Plan, flows: Floats | None) -> Sentence:
        return Sentence(name_zone(plan.terrain, self.zone), f"wait {name_minutes(self.minutes)}")

    @classmethod
    def summarise(cls, plan: Plan) -> str:
        waits = plan.list_kind(cls)
        minutes = {wait.minutes for wait in waits}
        longest = f"{'up to ' if len(minutes) > 1 else ''}{round(max(minutes), 1):g} min"
        return f"a wait of {longest} for {name_zones([wait.zone for wait in waits])}"

    @property
    def gist(self) -> Hashable:
        return self.slot

    @classmethod
    def count(cls, plan: Plan) -> int:
        """The minutes at which anyone sets out, with minute 0."""
        return len({0.0}.union(*(measure.starts for measure in plan.measures)))

    @classmethod
    def propose(cls, plan: Plan, diagnosis: Diagnosis, limit: int) -> Iterator[Proposal]:
        """A zone that is clear early can wait, and leave the roads to those behind it."""
        if limit == 1:
            return
        zones = plan.terrain.zones
        clearance = diagnosis.clearance
        present = dict.fromkeys(zones, 0.0) | {w.zone: w.minutes for w in plan.list_kind(cls)}
        waits = set(present.values()) - {0.0}
        for start in waits:
            for factor in (0.7, 1.4):
                yield _Shift(old=start, new=_round_for_an_order(start * factor)), 0.3
        if len(set(present.values())) < limit:
            waits = waits | {_round_for_an_order(share * clearance) for share in _WAITS}
        for zone, finish in zip(zones, diagnosis.zone_finishes.tolist(), strict=True):
            spare = clearance - finish + present[zone]
            for start in sorted(waits):
                fits = min(1.0, (spare + 0.1 * clearance) / start)
                yield Step(Wait(zone, zones[zone], start)), fits / (1 + len(waits))


@dataclass(frozen=True)
class _Shift(Step):
    """A step that moves a whole stage to another minute."""

    old: float = 0.0
    new: float = 0.0

    @property
    def place(self) -> Hashable:
        return "shift", self.old

    def change(self, measures: Sequence[Measure]) -> list[Measure]:
        return [
            replace(m, minutes=self.new) if isinstance(m, Wait) and m.minutes == self.old else m
            for m in measures
        ]


def _round_for_an_order(minutes: float) -> float:
    return float(max(1, round(minutes)) if minutes < 20 else 5 * round(minutes / 5))
