"""Local search: in each round a few steps race, and the best is taken if it helps."""

import logging
from collections import Counter
from collections.abc import Iterator
from random import Random

from evacsel.network.plans import Plan
from evacsel.network.plans.kinds import ROAD_KINDS
from evacsel.network.plans.plan import Step
from evacsel.planning.measure_search.racing import Racetrack

_log = logging.getLogger(__name__)

Bundle = tuple[Step, ...]  # steps that are taken together

_STEPS_A_ROUND = 14
_STEPS_FOR_ONE_ZONE = 2  # so that no zone fills a round
# The days for each of a race's plans, on average. Late steps gain less, and need more to show it.
_FIRST_DAYS = 4
_LAST_DAYS = 8
_LEAST_GAIN = 0.003  # as a share of the score
_PROMISED_GAIN = 0.02  # that a promise of 1 counts as, beside the gains that were measured
_JOINED = (2, 3, 5)  # how many of a round's runners-up are tried together in the next
_FEW_STEPS = 60  # so few that the rounds of `_PATIENCE` try each alone
_RANDOM_BUNDLES = 60  # in a round, once no single step helps
_PATIENCE = 5  # rounds without a gain


class Climb:
    """One path from a first plan to one that no step improves."""

    def __init__(self, track: Racetrack, first: Plan, random: Random) -> None:
        self.track = track
        self.space = track.runner.space
        self.current = first
        self._random = random
        self._gains: dict[Step, float] = {}  # recent measurements count most
        self._tries: Counter[Step] = Counter()
        self._runners_up: list[Step] = []

    def run(self, until: int) -> Plan:
        """Climb until the track has spent so many trials, or until nothing helps."""
        idle = 0
        while self.track.spent < until and idle < _PATIENCE:
            bundles = self._pick_bundles(is_stuck=idle > 0)
            rivals = {self.space.change(self.current, bundle): bundle for bundle in bundles}
            rivals.pop(self.current, None)
            rivals = {rival: steps for rival, steps in rivals.items() if self.space.allows(rival)}
            if not rivals:
                break
            days = _FIRST_DAYS + (_LAST_DAYS - _FIRST_DAYS) * self.track.spent / until
            idle = 0 if self._race(rivals, days) else idle + 1
        return self.current

    def _pick_bundles(self, is_stuck: bool) -> Iterator[Bundle]:
        diagnosis = self.track.diagnose(self.current)
        promises = self.space.propose_steps(self.current, diagnosis)

        def priority(step: Step) -> float:
            unexplored = _PROMISED_GAIN * promises[step] / (1 + self._tries[step]) ** 2
            return unexplored * self._random.uniform(0.5, 1.5) + self._gains.get(step, 0.0) / 2

        ranked = sorted(promises, key=priority, reverse=True)
        for count in _JOINED:
            yield tuple(self._runners_up[:count])
        # Bottlenecks in a row give way only together.
        for kind in ROAD_KINDS:
            spare = self.space.get_limit(kind) - kind.count(self.current)
            more = [step for step in ranked if isinstance(step.add, kind) and not step.drop]
            yield tuple(more[:2])
            yield tuple(more[:spare])
        places: Counter[object] = Counter()
        crowding = {}
        for step in ranked:
            places[step.place] += 1
            crowding[step] = places[step.place] > _STEPS_FOR_ONE_ZONE
        for step in sorted(ranked, key=crowding.__getitem__)[:_STEPS_A_ROUND]:
            yield (step,)
        if is_stuck and (pairs := list(self.space.propose_bundles(self.current))):
            yield from self._random.sample(pairs, min(len(pairs), _STEPS_A_ROUND))
        # A large town never runs out of single steps. A small one can afford to try them in twos
        # and threes, such as another reversed road with the order that sends a zone to it.
        if is_stuck and 2 < len(ranked) <= _FEW_STEPS:
            for _ in range(_RANDOM_BUNDLES):
                yield tuple(self._random.sample(ranked, self._random.choice((2, 3))))

    def _race(self, rivals: dict[Plan, Bundle], days: float) -> bool:
        """Race the rivals against the current plan. Return whether one takes its place."""
        scores = self.track.race([self.current, *rivals], round(days * (1 + len(rivals))))
        score = scores[self.current]
        gains = {rival: (score - scores[rival]) / (score or 1.0) for rival in rivals}
        ranked = sorted(rivals, key=lambda rival: -gains[rival])
        helpful = []
        for rival in ranked:
            if len(rivals[rival]) == 1:
                step = rivals[rival][0]
                self._tries[step] += 1
                self._gains[step] = (self._gains.get(step, gains[rival]) + gains[rival]) / 2
                if gains[rival] > _LEAST_GAIN:
                    helpful.append(step)
        best = ranked[0]
        _log.debug("At %.2f, the best step gains %.3f: %s", score, gains[best], rivals[best])
        if gains[best] <= _LEAST_GAIN:
            self._runners_up = []
            return False
        taken = {step.place for step in rivals[best]}
        by_place = {step.place: step for step in reversed(helpful)}
        self._runners_up = [
            step for step in helpful if by_place[step.place] == step and step.place not in taken
        ]
        self.current = best
        return True
