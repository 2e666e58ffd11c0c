"""The climb: in each round many plans are screened, and those with most hope are simulated."""

import logging
import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from random import Random
from statistics import fmean

import numpy as np

from evacsel.core.effort import count_affordable
from evacsel.network.plans import Plan
from evacsel.network.plans.plan import Floats, Step
from evacsel.planning.measure_search.neighbours import Neighbourhood
from evacsel.planning.measure_search.racing import Racetrack
from evacsel.planning.measure_search.surrogate import Surrogate
from evacsel.planning.measure_search.trials import Heat

_log = logging.getLogger(__name__)

_PLANS_A_ROUND = 30  # on any number of workers, so that the result is the same
_CONTENDERS = 3  # of them, that are the best so far
_PROMISING = 6  # and that are chosen by the queues alone
# A round has an even number of days, since two have one in each half of every range.
_SECONDS_A_PLAN = 0.016
_FEW_TRIALS = 500  # with fewer, it has one day
_MOST_DAYS = 4
_PARENTS = 8
_SCREENED = 200  # plans at a time
_BOLDNESS = 2.5  # standard errors
PRICE = 0.001  # of a measure, as a share of the score
_LEAST_GAIN = 0.003
_PATIENCE = 7  # rounds without that gain
_MARGIN = 0.1  # by which a day may outlast the leader's before it is cut short
_WORST_SHARE = 0.25  # of a round's new plans, which count as equally bad


class Climb:
    """The rounds from some first plans to those that no step seems to improve."""

    def __init__(self, track: Racetrack, firsts: Sequence[Plan], until: int) -> None:
        self.track = track
        self.space = track.runner.space
        self._until = until
        self._random = Random(1)
        self._surrogate = Surrogate(self.space.terrain)
        self._ranked = list(dict.fromkeys([*firsts, self.space.no_plan]))
        self._means: dict[Plan, float] = {}  # of all plans that have run, less a constant
        self._tries: Counter[Step] = Counter()
        most = _MOST_DAYS if until >= _FEW_TRIALS else 1
        effort = track.runner.engine.effort
        self._day_count = count_affordable(
            _SECONDS_A_PLAN, effort, fewest=2, most=most, multiple_of=2
        )
        self._run_heats([])
        self._no_plan_scores = [float(self._pace[:, 0].mean())]

    def run(self, on_best: Callable[[Plan, float], None] | None = None) -> list[Plan]:
        """Climb until the trials are spent or nothing helps. Give all plans, the best first."""
        no_plan = self.space.no_plan
        first = self._ranked[0]
        mark, idle, rounds = first, 0, 0
        winner = mark  # of the last round, which always runs again
        while self.track.spent < self._until and idle < _PATIENCE:
            contenders = self._ranked[: _CONTENDERS if self._means else None]
            known = dict.fromkeys([self._setter, no_plan, winner, *contenders])
            plans = self._fill_round(list(known))
            scores = self._run_round(plans)
            self._no_plan_scores.append(scores[plans.index(no_plan)])
            means = self._means = self._surrogate.learn(plans, scores)
            self._ranked = self._sort(list(means), np.array(list(means.values())))
            holder, winner = winner, plans[int((scores + self._price(plans)).argmin())]
            # The model takes a lone good plan among bad ones for luck. Two wins running are not.
            place = 0 if winner == holder else min(self._ranked.index(winner), _CONTENDERS)
            self._ranked.remove(winner)
            self._ranked.insert(place, winner)
            leader = self._ranked[0]
            idle, rounds = idle + 1, rounds + 1
            if means[first] - means[leader] <= _LEAST_GAIN * self._scale:
                mark, idle = first, rounds  # any gain that it seemed to make was luck
            elif means[mark] - means[leader] > _LEAST_GAIN * self._scale:
                mark, idle = leader, 0
            gain = (means[no_plan] - means[leader]) / self._scale
            _log.debug("After %d trials, the leader gains %.3f", self.track.spent, gain)
            if on_best:
                on_best(leader, gain)
        return self._ranked

    @property
    def _scale(self) -> float:
        return fmean(self._no_plan_scores) or 1.0

    def _fill_round(self, plans: list[Plan]) -> list[Plan]:
        """Fill a round up with new plans."""
        near = Neighbourhood(self.space, self._ranked[0], self._diagnosis, self._random)

        def add(candidates: Iterable[Plan], count: int) -> None:
            new = (each for each in candidates if each not in self._means and each not in plans)
            for plan in islice(filter(self.space.allows, new), max(0, count)):
                plans.append(plan)

        add(near.list_promising(self._tries), _PROMISING if self._means else _PLANS_A_ROUND // 2)
        pool = self._list_new(near.vary(self._ranked[:_PARENTS], _SCREENED))
        if self._means and pool:
            hopeful = self._sort(pool, self._surrogate.predict(pool))[:_PARENTS]
            pool = self._list_new([*pool, *near.vary(hopeful, _SCREENED)])
            ranked = self._surrogate.rank(pool, self._price(pool), near.leader, _BOLDNESS)
            add(ranked, _PLANS_A_ROUND - len(plans))
        add(pool, _PLANS_A_ROUND - len(plans))
        return plans

    def _run_round(self, plans: Sequence[Plan]) -> Floats:
        """Give the plans' mean scores, of which the first is the pace-setter's.

        The leader runs ahead on the next round's days, and so sets that round's pace. A new plan
        that falls far behind it gets the benefit of the doubt: its day is cut short and scored as
        if it had ended. No plan is dropped for that, and all days of a contender are whole.
        """
        known = self._means or self._ranked
        is_new = [plan not in known for plan in plans]
        heats = [
            Heat(plan.measures, day, limit if may_be_cut else math.inf)
            for plan, may_be_cut in zip(plans[1:], is_new[1:], strict=True)
            for day, limit in zip(self._days, self._list_limits(), strict=True)
        ]
        pace = self._pace[:, 0]
        days = np.append(pace, self._run_heats(heats)).reshape(len(plans), -1)
        scores = np.where(np.isinf(days), (1 + _MARGIN) * pace, days).mean(axis=1)
        worst = max(np.quantile(scores, 1 - _WORST_SHARE), (1 + _MARGIN / 2) * scores[0])
        return np.asarray(np.where(is_new, scores.clip(max=worst), scores))

    def _run_heats(self, heats: Sequence[Heat]) -> Floats:
        """Give the heats' scores, and meanwhile run the leader on the next round's days."""
        self._setter = self._ranked[0]
        self._days = self.track.new_days(self._day_count)
        ahead = [Heat(self._setter.measures, day) for day in self._days]
        rows, self._diagnosis = self.track.run_round([*ahead, *heats], self._setter, self._days[:2])
        self._pace = rows[: len(ahead)]
        return rows[len(ahead) :, 0]

    def _list_limits(self) -> list[float]:
        """The minute at which each day is cut short. Only the clearance is told by a day's end."""
        is_timed = self.space.model.objective == "clearance"
        return [(1 + _MARGIN) * end if is_timed else math.inf for end in self._pace[:, 1].tolist()]

    def _list_new(self, plans: Iterable[Plan]) -> list[Plan]:
        new = (plan for plan in dict.fromkeys(plans) if plan not in self._means)
        return list(filter(self.space.is_within_limits, new))

    def _sort(self, plans: Sequence[Plan], means: Floats) -> list[Plan]:
        return [plans[index] for index in np.argsort(means + self._price(plans), kind="stable")]

    def _price(self, plans: Sequence[Plan]) -> Floats:
        return np.array([PRICE * self._scale * len(plan.measures) for plan in plans])
