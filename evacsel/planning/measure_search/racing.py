"""The search's budget of simulations, and sharing them among the workers."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evacsel.core.effort import count_affordable
from evacsel.network.plans import Plan
from evacsel.network.plans.plan import Diagnosis, Floats
from evacsel.parallel.work import Work
from evacsel.planning.measure_search.trials import (
    Figure,
    Heat,
    TrialRunner,
    run_heats,
    score_trials,
)

_SECONDS_A_JOB = 0.02


class Racetrack:
    """A budget of simulations. Every round and every comparison is on days not used before.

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

    def run_round(
        self, heats: Sequence[Heat], diagnosed: Plan, days: Sequence[int]
    ) -> tuple[Floats, Diagnosis]:
        """Give each heat's score and end, and a plan's mean diagnosis on some days."""
        full = [[Heat(diagnosed.measures, day, diagnoses=True)] for day in days]
        rows = self._run(run_heats, [*full, *self._split(heats)])
        terrain = diagnosed.terrain
        zones, exits = len(terrain.zones), len(terrain.names.exits)
        sizes = zones, exits, zones * exits, len(terrain.network.nodes)
        diagnosis = Diagnosis(*np.split(np.mean(rows[: len(full)], axis=0), np.cumsum(sizes)))
        diagnosis = diagnosis._replace(exit_use=diagnosis.exit_use.reshape(zones, exits))
        return np.concatenate(rows[len(full) :]).reshape(-1, 2), diagnosis

    def compare(self, plans: Sequence[Plan], days: int, figure: Figure = score_trials) -> Floats:
        """scores[plan, day], with every plan on the same days."""
        shared = self.new_days(days)
        jobs = self._split([(plan.measures, day) for plan in plans for day in shared])
        scores = np.fromiter(chain.from_iterable(self._run(figure, jobs)), np.float64)
        return scores.reshape(len(plans), days)

    def _split(self, trials: Sequence[Any]) -> list[Sequence[Any]]:
        size = self._job_size
        return [trials[first : first + size] for first in range(0, len(trials), size)]

    def _run(
        self, function: Callable[[TrialRunner, Any], ArrayLike], jobs: Sequence[Sequence[Any]]
    ) -> list[Floats]:
        if executor := self._work.executor:
            executor.expect((self.budget - self.spent) * self.runner.engine.effort)
        rows = []
        for job, row in zip(jobs, self._work.map_once(function, self.runner, jobs), strict=True):
            rows.append(row)
            self.spent += len(job)
            self._work.on_progress("Searching for plans", min(self.spent, self.budget), self.budget)
        return rows
