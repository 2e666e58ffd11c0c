"""Sharing the search's simulations among its candidates, with evacsel's own selector."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain

import numpy as np

from evacsel.core.effort import count_affordable
from evacsel.network.plans import Plan
from evacsel.network.plans.plan import Diagnosis, Floats
from evacsel.parallel.work import Work
from evacsel.planning.measure_search.trials import (
    Figure,
    Trial,
    TrialRunner,
    score_trials,
)
from evacsel.selection.selector import Selector

# The selector hands out so many at once, on any number of workers, so that the result is the same.
_BATCH = 24
_SECONDS_A_JOB = 0.03


class Racetrack:
    """A budget of simulations. Every race and every comparison is on days not used before.

    A search follows from its simulations alone. So one that starts over with the same journal takes
    the same steps, and simulates nothing until it comes to where it was stopped.
    """

    def __init__(self, runner: TrialRunner, budget: int, work: Work) -> None:
        self.runner = runner
        self.budget = budget
        self.spent = 0
        self._work = work
        self._next_day = 0
        self._job_size = count_affordable(_SECONDS_A_JOB, runner.engine.effort)

    def new_days(self, count: int) -> range:
        """Set some days aside."""
        self._next_day += count
        return range(self._next_day - count, self._next_day)

    def diagnose(self, plan: Plan) -> Diagnosis:
        """Simulate a plan in full, on one new day."""
        days = self.new_days(1)
        return self._work.journal.do_once(
            ("diagnosis", plan.measures, days),
            lambda: self.runner.diagnose(plan, days),
            dump=lambda diagnosis: [part.tolist() for part in diagnosis],
            load=lambda parts: Diagnosis(*map(np.array, parts)),
        )

    def race(self, plans: Sequence[Plan], budget: int) -> dict[Plan, float]:
        """Estimate each plan's score, most closely where that decides the best."""
        days = self.new_days(budget)
        selector = Selector(range(len(plans)), top=1, budget=budget, goal="min", common=True)
        counts: Counter[int] = Counter()
        while asked := selector.ask(max(_BATCH, 2 * len(plans) - selector.spent)):
            trials = []
            for index in asked:
                trials.append((plans[index].measures, days[counts[index]]))
                counts[index] += 1
            for index, score in zip(asked, self._score(trials), strict=True):
                selector.tell(index, score)
        return {plans[each.id]: each.mean or 0.0 for each in selector.result().alternatives}

    def compare(self, plans: Sequence[Plan], days: int, figure: Figure = score_trials) -> Floats:
        """scores[plan, day], with every plan on the same days."""
        shared = self.new_days(days)
        scores = self._score([(plan.measures, day) for plan in plans for day in shared], figure)
        return np.array(scores).reshape(len(plans), days)

    def _score(self, trials: Sequence[Trial], figure: Figure = score_trials) -> list[float]:
        if executor := self._work.executor:
            executor.expect((self.budget - self.spent) * self.runner.engine.effort)
        # A plan's trials go together, so that few workers have to prepare its tables.
        ranks = {measures: rank for rank, (measures, _) in enumerate(trials)}
        order = sorted(range(len(trials)), key=lambda index: ranks[trials[index][0]])
        size = self._job_size
        jobs = [
            [trials[i] for i in order[first : first + size]] for first in range(0, len(order), size)
        ]
        scores = [0.0] * len(trials)
        results = chain.from_iterable(self._work.map_once(figure, self.runner, jobs))
        for index, score in zip(order, results, strict=True):
            scores[index] = float(score)
            self.spent += 1
            self._work.on_progress("Searching for plans", min(self.spent, self.budget), self.budget)
        return scores
