"""Spreading work over this machine's cores or a cluster, with results that come back in order.

Work is `function(shared, item)`. The function lies at the top of a module, `shared` is never
changed, and the result depends on the two arguments alone, so lost work can be done again.
"""

import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from itertools import islice
from operator import length_hint
from typing import Any, Protocol, TypeVar

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")

_JOBS_AHEAD = 8  # for each worker, which bounds the results that wait in memory
START_SECONDS = 1.0  # about what a new process needs before it is of use


class Job(Protocol):
    """A piece of work that was submitted to an executor."""

    def done(self) -> bool:
        """Whether the job has ended, with a result or with an error."""

    def cancel(self) -> bool:
        """Withdraw the job, and say whether that was before anyone began it."""
        ...


class Executor(ABC):
    """A set of workers that run jobs. Use it from one thread at a time."""

    remote = False  # whether all work leaves this process, however little there is

    @property
    @abstractmethod
    def count(self) -> int:
        """How many jobs can run at once."""

    @abstractmethod
    def submit(self, function: Callable[[S, T], Any], shared: S, item: T) -> Job:
        """Queue the job `function(shared, item)`. `shared` is sent to each worker only once."""

    @abstractmethod
    def wait(self, jobs: Sequence[Any]) -> None:
        """Return when any of the jobs is done. The first is the most urgent."""

    @abstractmethod
    def result(self, job: Any) -> Any:
        """Wait for a job, and return or raise what it did."""

    @abstractmethod
    def expect(self, seconds: float) -> None:
        """Announce how many seconds of work are to come, so that enough processes start."""

    def prepare(self, *modules: str) -> None:  # noqa: B027
        """Announce jobs that are sure to need these modules, so that a process can import them."""

    def release(self, shared: object) -> None:  # noqa: B027
        """Announce that no more jobs will share an object, so that its memory can be freed."""

    @abstractmethod
    def close(self) -> None:
        """Drop the jobs that are left, and release the workers."""

    def map(
        self, function: Callable[[S, T], R], shared: S, items: Iterable[T]
    ) -> Generator[R, None, None]:
        """Yield `function(shared, item)` for each item, in order, working only a little ahead."""
        total = length_hint(items)
        waiting = iter(items)
        jobs: deque[Job] = deque()
        # A first job may be slow because it compiles, so it says little, unless it is very slow.
        timer = threading.Timer(START_SECONDS, lambda: self.expect((len(jobs) - 1) * START_SECONDS))
        timer.daemon = True
        timer.start()
        done = 0
        busy_seconds = 0.0
        try:
            while True:
                room = max(0, _JOBS_AHEAD * self.count - len(jobs))
                jobs.extend(self.submit(function, shared, item) for item in islice(waiting, room))
                if not jobs:
                    return
                began = time.perf_counter()
                result = self.result(jobs[0])
                jobs.popleft()
                timer.cancel()
                if done:
                    busy_seconds += time.perf_counter() - began
                    # Where the total is unknown, guess that as many are to come as are done.
                    jobs_left = total - done - 1 if total else done
                    self.expect(busy_seconds / done * max(jobs_left, len(jobs)))
                done += 1
                yield result
        finally:
            timer.cancel()
            for job in jobs:
                job.cancel()
