"""The one context that long work is handed: its workers, its progress and its journal."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evacsel.core.journal import NO_JOURNAL, Journal
from evacsel.core.progress import ProgressCallback, no_progress
from evacsel.parallel.executor import Executor

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class Work:
    """Who does some work, who hears of its progress, and where its finished pieces are kept."""

    executor: Executor | None = None  # None: this process alone
    on_progress: ProgressCallback = no_progress
    journal: Journal = NO_JOURNAL

    def section(self, name: object) -> "Work":
        """Return the context for a part of the work, whose pieces are kept apart from others."""
        return replace(self, journal=self.journal.section(name))

    def called(self, label: str) -> "Work":
        """Return the context with all its progress reported under one label."""
        return replace(self, on_progress=lambda _, done, of: self.on_progress(label, done, of))

    def map(self, function: Callable[[S, T], R], shared: S, jobs: Iterable[T]) -> Iterator[R]:
        """Yield `function(shared, job)` for each job, in order."""
        if self.executor is None:
            return (function(shared, job) for job in jobs)
        return self.executor.map(function, shared, jobs)

    def map_once(
        self, function: Callable[[S, T], ArrayLike], shared: S, jobs: Sequence[T]
    ) -> Iterator[NDArray[np.float64]]:
        """`map` for numbers, which the journal hands back for the jobs that are done already."""
        return self.journal.map_once(partial(self.map, function, shared), jobs)


ALONE = Work()
