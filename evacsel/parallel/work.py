"""The one context that long work is handed: its workers, its progress and its journal."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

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

    def remembering(self, memory: dict[object, Any]) -> "Work":
        """Return the context with its pieces kept in `memory` too. Their keys must be hashable."""
        return replace(self, journal=_Remembered(self.journal, memory))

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


class _Remembered(Journal):
    def __init__(self, journal: Journal, memory: dict[object, Any]) -> None:
        self._journal = journal
        self._memory = memory

    def recall(self, key: object) -> Any:
        if key not in self._memory and (data := self._journal.recall(key)) is not None:
            self._memory[key] = data
        return self._memory.get(key)

    def keep(self, key: object, dump: Callable[[], Any]) -> None:
        data = self._memory[key] = dump()
        self._journal.keep(key, lambda: data)


ALONE = Work()
