"""The plans that a round could try: a few steps away from the best so far."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from random import Random

from evacsel.network.plans import Plan
from evacsel.network.plans.kinds import ROAD_KINDS
from evacsel.network.plans.plan import Diagnosis, Step
from evacsel.planning.measure_search.space import SearchSpace, list_removals

_STEP_COUNTS = (1, 1, 2, 2, 3, 4, 6)
_REMOVAL_SHARE = 0.15  # of the steps
_CROSSING_SHARE = 0.2  # of the plans
_BUNDLE_SHARE = 0.1


class Neighbourhood:
    """The steps that the leader's queues point to, and the plans that they lead to."""

    def __init__(
        self, space: SearchSpace, leader: Plan, diagnosis: Diagnosis, random: Random
    ) -> None:
        self.space = space
        self.leader = leader
        self._random = random
        self._promises = space.propose_steps(leader, diagnosis)
        self._steps = list(self._promises)
        self._odds = list(accumulate(self._promises.values()))
        self._bundles = list(space.propose_bundles(leader))

    def list_promising(self, tries: Counter[Step]) -> Iterator[Plan]:
        """Yield the leader after each step, by its promise, and count that step as tried.

        The kinds of measure take turns, and so do the places.
        """
        ranked = sorted(self._steps, key=lambda s: -self._promises[s] / (1 + tries[s]) ** 2)
        for kind in ROAD_KINDS:  # bottlenecks in a row give way only together
            more = [step for step in ranked if isinstance(step.add, kind) and not step.drop]
            spare = self.space.get_limit(kind) - kind.count(self.leader)
            yield from (self.space.change(self.leader, more[:count]) for count in (2, spare))
        before: Counter[object] = Counter()
        turns = {}
        for step in ranked:
            before.update([step.place, type(step.add)])
            turns[step] = before[step.place] * before[type(step.add)] * (1 + tries[step]) ** 2
        for step in sorted(ranked, key=turns.__getitem__):
            tries[step] += 1
            yield self.space.change(self.leader, [step])

    def vary(self, parents: Sequence[Plan], count: int) -> Iterable[Plan]:
        """Make up to so many plans, each a few steps from a parent, and more from the first."""
        odds = [1 / rank for rank in range(1, len(parents) + 1)]
        pairs = (self._random.choices(parents, odds, k=2) for _ in range(count))
        return [self.space.change(parent, self._draw_steps(parent, mate)) for parent, mate in pairs]

    def _draw_steps(self, parent: Plan, mate: Plan) -> Sequence[Step]:
        random = self._random
        if mate is not parent and random.random() < _CROSSING_SHARE:
            steps = [Step(measure) for measure in mate.measures]
            return [step for step in steps if random.random() < 0.5]
        if self._bundles and random.random() < _BUNDLE_SHARE:
            return random.choice(self._bundles)
        steps = []
        for _ in range(random.choice(_STEP_COUNTS)):
            if parent.measures and random.random() < _REMOVAL_SHARE:
                steps.append(random.choice(list_removals(parent)))
            elif self._steps:
                steps += random.choices(self._steps, cum_weights=self._odds)
        return steps
