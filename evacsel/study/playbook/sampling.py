"""Simulating the rounds of a playbook's selection on the workers, and keeping their outcomes."""

from collections.abc import Callable, Sequence
from itertools import groupby

import numpy as np

from evacsel.core import streams
from evacsel.core.effort import count_affordable
from evacsel.parallel.replications import Replicator
from evacsel.parallel.work import Work
from evacsel.scenario.problem import COLUMNS, SCORE
from evacsel.selection.playbook.selector import PlaybookSelector, Request
from evacsel.selection.settings import Floats, Ints
from evacsel.storage.run_file import RunFile

_SECONDS_A_JOB = 0.1

_Job = tuple[int, Ints, Ints]  # a case, its alternatives' own positions, and their replications


def derive_case_seed(seed: int, case: int) -> int:
    """Derive the seed of a case, whose days are independent of the other cases'."""
    return int(streams.bits(seed, case))


class Sampler:
    """A selector, and a replicator for each of its cases, of the alternatives allowed there.

    `effort` is about the seconds that a replication takes, if that is known. With a `file`, it
    recalls the replications that are there, and adds the new ones.
    """

    def __init__(
        self,
        selector: PlaybookSelector,
        replicators: Sequence[Replicator],
        effort: float | None,
        file: RunFile | None = None,
    ) -> None:
        self.selector = selector
        allowed = selector.cases.allowed
        self.totals = np.zeros((*allowed.shape, COLUMNS))  # of the rows of each pair
        self._shared = tuple(replicators), selector.settings.seed, selector.settings.common
        self._positions = allowed.cumsum(axis=0) - 1
        self._job_size = count_affordable(_SECONDS_A_JOB, effort) if effort else 1
        self._file = file
        self._unwritten: list[list[float]] = []
        # A file numbers the pairs case by case.
        self._known = {
            Request(*divmod(int(pair), len(allowed)), int(replication)): row
            for pair, replication, *row in (file.replications().tolist() if file else ())
        }

    def run(self, work: Work, on_round: Callable[[], object]) -> None:
        """Go on until the selector stops."""
        try:
            while asked := self.selector.ask():
                self._simulate([each for each in asked if each not in self._known], asked, work)
                rows = np.array([self._known.pop(each) for each in asked])
                case, alternative, _ = np.array(asked).T
                np.add.at(self.totals, (alternative, case), rows)
                self.selector.tell(rows[:, SCORE].tolist())
                on_round()
        finally:
            self._commit()

    def _simulate(self, new: list[Request], asked: list[Request], work: Work) -> None:
        batches = []
        for _, group in groupby(new, key=lambda request: request.case):
            own = sorted(group, key=lambda request: request.replication)  # a day is drawn once
            batches += [own[i : i + self._job_size] for i in range(0, len(own), self._job_size)]
        jobs = []
        for batch in batches:
            case, alternative, replication = np.array(batch).T
            jobs.append((batch[0].case, self._positions[alternative, case], replication))
        standing = self.selector.standing
        done = (standing.spent if standing else 0) + len(asked) - len(new)
        size = len(self._positions)
        work.on_progress("Replications", done, budget := self.selector.settings.budget)
        for batch, rows in zip(batches, work.map(_replicate, self._shared, jobs), strict=True):
            for request, row in zip(batch, rows.tolist(), strict=True):
                self._known[request] = row
                if self._file:
                    pair = request.case * size + request.alternative
                    self._unwritten.append([pair, request.replication, *row])
            if self._file and self._file.commit_is_due:
                self._commit()
            done += len(batch)
            work.on_progress("Replications", done, budget)

    def _commit(self) -> None:
        if self._file and self._file.can_commit and self._unwritten:
            with self._file.change() as file:
                file.add_replications(np.array(self._unwritten))
            self._unwritten = []


def _replicate(shared: tuple[Sequence[Replicator], int, bool], job: _Job) -> Floats:
    (replicators, seed, common), (case, alternatives, replications) = shared, job
    own_seed = derive_case_seed(seed, case)
    return replicators[case].replicate(own_seed, alternatives, replications, common=common)
