"""Replications that workers compute before the selector asks for them.

Replication (a, r) is fixed by the seed, and the selector takes them in its own order. So guesses
about that order decide how fast a run is and how much work is wasted, but never its result.
"""

import heapq
import time
from collections import deque
from collections.abc import Iterator
from itertools import islice
from statistics import median
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evacsel.parallel.executor import START_SECONDS, Executor, Job
from evacsel.parallel.replications import Replicator, replicate_ahead
from evacsel.selection.selector import Selector
from evacsel.selection.settings import FIRST_FRESH_DAY

Floats = NDArray[np.float64]
Address = tuple[int, int]  # alternative and replication

_QUICKEST_SECONDS = 3e-4  # quicker replications cost less than their bookkeeping
_SECONDS_PER_JOB = 0.015
_LARGEST_JOB = 64
_SPARE_JOBS = 3  # beyond one a worker, so that none waits for the selector
_FORECAST_ROUNDS = 4  # rounds of work that the forecast covers
_WORTH_SHARING = 8 * START_SECONDS  # of work that is left


class Lookahead:
    """The source of a run's replications, which uses workers once that is worth their start."""

    def __init__(
        self, problem: Replicator, selector: Selector[str], counts: list[int], executor: Executor
    ) -> None:
        """`counts` are one more than the number of each alternative's last replication."""
        self._problem = problem
        self._draws = selector.settings.seed, selector.settings.common
        self._selector = selector
        self._executor = executor
        self._taken = np.array(counts, np.int64)
        # In the selection, those from `_taken` up to here are ready or under way.
        self._submitted = self._taken.copy()
        self._recent: deque[int] = deque(maxlen=256)
        self._ready: dict[Address, Floats | None] = {}  # None: it failed
        self._jobs: dict[Any, list[Address]] = {}
        self._timings: deque[float] = deque([0.0, 0.0], maxlen=5)  # a median skips compiling
        self._confirming = False
        self._unused = 0  # before the confirmation
        self.sharing = executor.remote

    def take(self, alternative: int, replication: int) -> Floats:
        """Return the row of the replication that the selector asks for now."""
        address = alternative, replication
        row = None
        if replication >= FIRST_FRESH_DAY and not self._confirming:
            self._turn_to_fresh_days()
        if self.sharing:
            self._collect()
            self._submit(alternative, replication)
            while address not in self._ready:
                self._executor.wait(
                    sorted(self._jobs, key=lambda job: address not in self._jobs[job])
                )
                self._collect()
                if address not in self._ready:
                    self._submit(alternative, replication)
            row = self._ready.pop(address)
        if row is None:
            row = self._compute(alternative, replication)
        self._taken[alternative] = replication + 1
        self._submitted[alternative] = max(replication + 1, self._submitted[alternative])
        self._recent.append(alternative)
        return row

    def close(self) -> int:
        """Withdraw what can be, and count the replications that were begun but never used."""
        begun = sum(len(addresses) for job, addresses in self._jobs.items() if not job.cancel())
        return self._unused + len(self._ready) + begun

    def _turn_to_fresh_days(self) -> None:
        """Give up what was computed ahead for the selection, which a confirmation cannot use."""
        self._unused = self.close()
        self._jobs.clear()
        self._ready.clear()
        self._confirming = True

    def _compute(self, alternative: int, replication: int) -> Floats:
        problem, (seed, common) = self._problem, self._draws
        began = time.perf_counter()
        row: Floats = problem.replicate(seed, [alternative], [replication], common=common)[0]
        self._timings.append(time.perf_counter() - began)
        if self._timings[-1] > _QUICKEST_SECONDS and median(self._timings) > _QUICKEST_SECONDS:
            self.sharing |= self._seconds_left() > _WORTH_SHARING and self._executor.count > 1
        return row

    @property
    def _under_way(self) -> set[Address]:
        return {address for addresses in self._jobs.values() for address in addresses}

    def _seconds_left(self) -> float:
        return median(self._timings) * (self._selector.budget - self._selector.spent)

    def _collect(self) -> None:
        for job in [job for job in self._jobs if job.done()]:
            rows, seconds = self._executor.result(job)
            addresses = self._jobs.pop(job)
            for index, address in enumerate(addresses):
                self._ready[address] = None if rows is None else rows[index]
            self._timings.append(seconds / len(addresses))

    def _submit(self, alternative: int, replication: int) -> None:
        """Give the workers that are free the replications that are likely to be wanted soonest."""
        slots = self._executor.count + _SPARE_JOBS
        free = max(slots - len(self._jobs), int((alternative, replication) not in self._under_way))
        if free <= 0 or (alternative, replication) in self._ready:
            return
        seconds = median(self._timings) or _SECONDS_PER_JOB
        size = max(1, min(_LARGEST_JOB, round(_SECONDS_PER_JOB / seconds)))
        self._executor.expect(self._seconds_left())
        wanted = list(islice(self._by_urgency(_FORECAST_ROUNDS * slots * size), free * size))
        for first in range(0, len(wanted), size):
            addresses = wanted[first : first + size]
            item = *self._draws, addresses
            job: Job = self._executor.submit(replicate_ahead, self._problem, item)
            self._jobs[job] = addresses
            for other, _ in addresses:
                self._submitted[other] += 1

    def _by_urgency(self, horizon: int) -> Iterator[Address]:
        """Replications that are not submitted yet, by the steps until they may be wanted.

        That is the earlier of two guesses: the policy's own forecast, and the pace at which the
        alternative has been taken so far. The forecast alone would stake everything on the few
        alternatives that are in doubt now, which one outcome can change.
        """
        selector = self._selector
        taken = self._taken
        submitted = self._submitted
        budget_left = selector.budget - selector.spent
        initial = selector.settings.initial
        forecast = selector.forecast(horizon)
        if self._confirming:  # it goes by rounds, so its forecast is good
            begun = self._under_way.union(self._ready)
            yield from (address for address in forecast if address not in begun)
            return
        steps = {address: step for step, address in enumerate(forecast)}
        recent = np.bincount(np.array(self._recent, np.int64), minlength=len(taken))
        after_initial = np.maximum(taken - initial, 0)
        steps_between = 2 / (_smoothed_shares(recent) + _smoothed_shares(after_initial))
        initial_left = int(np.maximum(initial - taken, 0).sum())

        def entry(alternative: int, replication: int) -> tuple[float, int, int]:
            guess = budget_left
            if replication >= initial:
                turns = replication - max(taken[alternative], initial) + 1
                guess = initial_left + turns * steps_between[alternative]
            return (
                min(steps.get((alternative, replication), np.inf), guess),
                alternative,
                replication,
            )

        waits = (submitted - np.maximum(taken, initial) + 1) * steps_between
        nearest = np.argsort(waits, kind="stable")[:horizon].tolist()
        candidates = {*nearest, *(alternative for alternative, _ in forecast)}
        heap = [entry(alternative, int(submitted[alternative])) for alternative in candidates]
        heapq.heapify(heap)
        while heap[0][0] < min(budget_left, initial_left + 4 * horizon):
            _, alternative, replication = heap[0]
            heapq.heapreplace(heap, entry(alternative, replication + 1))
            yield alternative, replication


def _smoothed_shares(counts: NDArray[np.int64]) -> Floats:
    """Each count's share of the total, with a little added so that none is 0."""
    return np.asarray((counts + 0.25) / (counts + 0.25).sum())
