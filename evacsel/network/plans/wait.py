"""A staged start: a zone waits, and leaves the roads to others."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

from evacsel.network.plans.directions import name_minutes, name_zone, name_zones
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

    def retimed(self, change: Callable[[float], float]) -> "Wait":
        return replace(self, minutes=change(self.minutes))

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

    def get_restraint(self, terrain: Terrain) -> Restraint:
        return "hold"

    @classmethod
    def count(cls, plan: Plan) -> int:
        return count_stages(plan)

    @classmethod
    def propose(cls, plan: Plan, diagnosis: Diagnosis, limit: int) -> Iterator[Proposal]:
        """A zone that is clear early can wait, and leave the roads to those behind it."""
        for start in set(_find_starts(plan).values()) - {0.0}:
            for factor in (0.7, 1.4):
                yield _Shift(old=start, new=_round_for_an_order(start * factor)), 0.3
        for zone, start, promise in list_later_stages(plan, diagnosis, limit):
            yield Step(Wait(zone, plan.terrain.zones[zone], start)), promise


def count_stages(plan: Plan) -> int:
    """Count the minutes at which anyone is warned, told or let go, with minute 0."""
    return len({0.0}.union(*(measure.starts for measure in plan.measures)))


def list_later_stages(
    plan: Plan, diagnosis: Diagnosis, limit: int
) -> Iterator[tuple[str, float, float]]:
    """Each zone with each later minute that it could be given, and the promise of that."""
    clearance = diagnosis.clearance
    present = _find_starts(plan)
    waits = set(present.values()) - {0.0}
    if limit > 1 and len(set(present.values())) < limit:
        waits = waits | {_round_for_an_order(share * clearance) for share in _WAITS}
    for zone, finish in zip(present, diagnosis.zone_finishes.tolist(), strict=True):
        spare = clearance - finish + present[zone]
        for start in sorted(waits):
            yield zone, start, min(1.0, (spare + 0.1 * clearance) / start) / (1 + len(waits))


def _find_starts(plan: Plan) -> dict[str, float]:
    """Each zone's stage, as the latest minute that a measure gives it."""
    starts = dict.fromkeys(plan.terrain.zones, 0.0)
    for measure in plan.measures:
        for zone in (plan.terrain.zone_of[home] for home in measure.homes[:1]):
            starts[zone] = max([starts[zone], *measure.starts])
    return starts


@dataclass(frozen=True)
class _Shift(Step):
    """A step that moves a whole stage to another minute."""

    old: float = 0.0
    new: float = 0.0

    @property
    def place(self) -> Hashable:
        return "shift", self.old

    def change(self, measures: Sequence[Measure]) -> list[Measure]:
        return [m.retimed(lambda at: self.new if at == self.old else at) for m in measures]


def _round_for_an_order(minutes: float) -> float:
    return float(max(1, round(minutes)) if minutes < 20 else 5 * round(minutes / 5))
