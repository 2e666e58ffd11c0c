"""Dropping the measures that are worth nothing."""

import numpy as np

from evacsel.network.plans import Measure, Plan
from evacsel.network.plans.plan import Floats, Step
from evacsel.planning.measure_search.racing import Racetrack
from evacsel.planning.measure_search.space import list_removals

_LEAST_WORTH = 0.003  # as a share of the score
# What a measure must be worth. A smaller gain is more likely to be an error of the model, and most
# of all the gain of a wait, which depends on the very minute at which streams meet.
_MEASURE_WORTH = 0.005
_WAIT_WORTH = 0.015
_PASSES = 3
_MOST_PARTS = 6  # of a measure, that are tried in its place


class Pruner:
    """A judge of measures, by what is lost without each on so many days."""

    def __init__(self, track: Racetrack, days: int) -> None:
        self.track = track
        self.space = track.runner.space
        self.days = days
        self._worths: dict[object, float] = {}  # by the measure's slot

    def prune(self, plan: Plan) -> Plan:
        """Take away the measures whose loss shows too little harm.

        Two measures may each be needless only while the other stands. So the doubtful ones go in
        the order of their worth, as many as can go together.
        """
        for _ in range(_PASSES):
            doubtful = self._find_doubtful(plan)
            counts = sorted({len(doubtful), (len(doubtful) + 1) // 2, min(1, len(doubtful))} - {0})
            lighter = [self.space.change(plan, doubtful[:count]) for count in counts]
            lighter = [each for each in lighter if self.space.allows(each)]
            if not lighter:
                break
            whole, *scores = self.track.compare([plan, *lighter], 2 * self.days)
            rows = zip(lighter, scores, strict=True)
            harmless = [
                each for each, own in rows if not is_worse(own, whole, least=_price(plan, each))
            ]
            plan = harmless[-1] if harmless else plan
            if not harmless or plan == lighter[-1] or self.track.spent > self.track.budget:
                break
        for measure in plan.measures:
            plan = self._shorten(plan, measure)
        return plan

    def in_order_of_worth(self, plan: Plan) -> list[Measure]:
        """The plan's measures, the most worth first."""
        return sorted(plan.measures, key=lambda measure: -self._worths.get(measure.slot, 0))

    def _shorten(self, plan: Plan, measure: Measure) -> Plan:
        """Keep no more of a measure than helps."""
        parts = measure.list_lesser(self.space.terrain)
        steps = [Step(part, measure.slot) for part in parts[-_MOST_PARTS:]]
        steps = [step for step in steps if self.space.allows(self.space.change(plan, [step]))]
        if not steps:
            return plan
        whole, *scores = self.track.compare(
            [plan, *(self.space.change(plan, [s]) for s in steps)], self.days
        )
        for step, own in zip(steps, scores, strict=True):
            if own.mean() <= whole.mean() * (1 + _LEAST_WORTH):
                self._worths.setdefault(step.place, self._worths.get(measure.slot, 0.0))
                return self.space.change(plan, [step])
        return plan

    def _find_doubtful(self, plan: Plan) -> list[Step]:
        steps = [
            step
            for step in list_removals(plan)
            if self.space.allows(self.space.change(plan, [step]))
        ]
        if not steps:
            return []
        whole, *scores = self.track.compare(
            [plan, *(self.space.change(plan, [s]) for s in steps)], self.days
        )
        doubtful = {}
        for step, own in zip(steps, scores, strict=True):
            worth = float(own.mean() - whole.mean())
            self._worths.setdefault(step.drop, worth)
            least = _price(plan, self.space.change(plan, [step]))
            if not is_worse(own, whole, errors=2, least=least):
                doubtful[step] = worth
        return sorted(doubtful, key=doubtful.__getitem__)


def _price(plan: Plan, lighter: Plan) -> float:
    """The share of the score that the measures which a lighter plan lacks must be worth."""
    lacking = (measure for measure in plan.measures if measure not in lighter.measures)
    return sum(_WAIT_WORTH if any(each.starts) else _MEASURE_WORTH for each in lacking)


def is_worse(
    scores: Floats, others: Floats, errors: float = 1.0, least: float = _LEAST_WORTH
) -> bool:
    """Whether scores exceed others of the same days, by the `least` share and so many errors."""
    differences = scores - others
    error = differences.std(ddof=1) / np.sqrt(len(differences))
    return bool(differences.mean() > max(errors * error, least * others.mean()))
