"""The plans that a search may try on one network, and the steps that lead from one to another."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from evacsel.network.plans import Measure, Plan
from evacsel.network.plans.kinds import KINDS
from evacsel.network.plans.plan import Diagnosis, Step
from evacsel.network.plans.terrain import MismatchError, Terrain, Translation
from evacsel.scenario.danger import Danger, assess_danger
from evacsel.simulation.model import Model

_REMOVAL_PROMISE = 0.15


@dataclass(frozen=True)
class SearchSpace:
    """A terrain, a model and the limits of `[plans]`. It knows no kind of measure by name."""

    terrain: Terrain
    model: Model
    limits: Mapping[str, int]  # by `Measure.limit`
    in_place: float = 0.0  # the minute from which what is done to the roads holds
    notices: bool = False  # whether a zone may be ordered later than others, or not at all

    @cached_property
    def no_plan(self) -> Plan:
        """The plan from which a search starts."""
        return Plan("", (), self.terrain)

    @cached_property
    def danger(self) -> Danger:
        """Who is in danger."""
        return assess_danger(self.terrain, self.model)

    def threatens(self, measure: Measure) -> bool:
        """Whether the hazard reaches or cuts off any of the homes that a measure speaks to."""
        return not self.danger.threatened.isdisjoint(measure.homes)

    def get_limit(self, kind: type[Measure]) -> int:
        """The most of a kind that a plan may have, or 0 if the kind has no such key."""
        return self.limits.get(kind.limit, 0)

    def change(self, plan: Plan, steps: Iterable[Step]) -> Plan:
        """Take these steps in turn. The measures are sorted, so that equal plans compare equal."""
        measures = list(plan.measures)
        for step in steps:
            measures = step.change(measures)
        return Plan("", tuple(sorted(measures, key=self._rank)), self.terrain)

    def is_within_limits(self, plan: Plan) -> bool:
        """Whether a plan has no more of any kind of measure than it may."""
        return not any(kind.limit and kind.count(plan) > self.get_limit(kind) for kind in KINDS)

    def allows(self, plan: Plan) -> bool:
        """Whether a plan keeps to the limits, and can be followed as it is written."""
        if not (self.is_within_limits(plan) and all(map(self._may_restrain, plan.measures))):
            return False
        flaws = (flaw for measure in plan.measures[::-1] for flaw in measure.check(plan))
        return all(flaw.level == "doubt" for flaw in flaws) and all(
            kind.is_prudent(plan) for kind in KINDS
        )

    def adopt(self, plan: Plan) -> Plan:
        """Give as much of a plan as this space allows. It may be from other roads or limits."""
        translation = Translation(plan.terrain.network, self.terrain.network)
        adopted = self.no_plan
        for measure in plan.measures:
            with suppress(MismatchError):
                if (moved := measure.moved(translation)) and self._fits_a_zone(moved):
                    more = self.change(adopted, [Step(moved.delayed(0.0))])
                    adopted = more if self.allows(more) else adopted
        return adopted

    def propose_steps(self, plan: Plan, diagnosis: Diagnosis) -> dict[Step, float]:
        """The steps that are worth a try, each with a promise from 0 to 1."""
        kinds = sorted(KINDS, key=lambda kind: kind.is_for_zone)
        proposals = [p for k in kinds for p in k.propose(plan, diagnosis, self.get_limit(k))]
        proposals += [(step, _REMOVAL_PROMISE) for step in list_removals(plan)]
        return {
            step: promise
            for step, promise in proposals
            if not step.add or (self._may_restrain(step.add) and step.add not in plan.measures)
        }

    def propose_bundles(self, plan: Plan) -> Iterator[tuple[Step, ...]]:
        """Steps that help only together."""
        for kind in KINDS:
            yield from kind.propose_bundles(plan, self.get_limit(kind))

    def _fits_a_zone(self, measure: Measure) -> bool:
        return all(self.terrain.zone_of[home] == measure.slot[1] for home in measure.homes)

    def _may_restrain(self, measure: Measure) -> bool:
        """All in danger get an order, and all whom the hazard threatens get it at once.

        A hold or a refuge may save some of those. `restraints.py` lifts any that does not.
        """
        match measure.get_restraint(self.terrain):
            case "no order":
                return self.notices and self.danger.endangered.isdisjoint(measure.homes)
            case "late order":
                return self.notices and not self.threatens(measure)
            case "refuge":
                return self.threatens(measure)
        return True

    def _rank(self, measure: Measure) -> tuple[object, ...]:
        kind = KINDS.index(type(measure))
        where = measure.slot[1]
        return (0, self._zone_ranks[where], kind) if measure.is_for_zone else (1, kind, where)

    @cached_property
    def _zone_ranks(self) -> dict[object, int]:
        return {zone: rank for rank, zone in enumerate(self.terrain.zones)}


def list_removals(plan: Plan) -> list[Step]:
    """For each measure, the step that takes it away."""
    return [Step(drop=measure.slot) for measure in plan.measures]
