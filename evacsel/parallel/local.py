"""Workers on this machine: the calling process itself, and child processes for long work.

The caller works whenever it would otherwise wait, so short work never waits for a process to
start. The others are plain child processes on pipes. A standard pool would lose every job when one
worker dies, outlive a killed parent, and fail to start while a terminal UI holds the streams.
"""

import errno
import logging
import pickle
import subprocess
import threading
import traceback
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from evacsel.core.child_process import ErrorLog, start_child
from evacsel.core.errors import InputError
from evacsel.parallel.executor import START_SECONDS, Executor
from evacsel.parallel.transport import PickleCache, Pickled

_log = logging.getLogger(__name__)

_WORKER_MODULE = "evacsel.parallel.worker_process"
_MOST_STARTS_PER_WORKER = 4  # where processes keep dying, the caller ends up doing the work alone
_SECONDS_BETWEEN_WAKES = 0.2  # on Windows, Ctrl-C does not end a wait
_SHORT_SECONDS = 0.1  # a process holds a spare job if its jobs are shorter than this


@dataclass(eq=False)
class _LocalJob:
    executor: "LocalExecutor"
    function: Callable[[Any, Any], Any]
    shared: object
    item: object
    pickled: Pickled
    outcome: tuple[Any, Exception | None] | None = field(default=None, init=False)

    def done(self) -> bool:
        return self.outcome is not None

    def cancel(self) -> bool:
        with self.executor.changed:
            return self.executor.waiting.pop(self, False)


class LocalExecutor(Executor):
    """This process and up to `count` − 1 child processes. None means one worker for each core."""

    def __init__(self, count: int | None) -> None:
        if count is not None and count < 1:
            raise InputError(f"workers must be at least 1, not {count}.")
        self._requested_count = count
        self._pickles = PickleCache()
        self._starts = 0
        self._closed = False
        self._module = __name__  # what a new process should import before it takes a job
        self.changed = threading.Condition()
        self.waiting: dict[_LocalJob, bool] = {}  # an ordered set
        self.processes: list[subprocess.Popen[bytes]] = []

    @cached_property
    def count(self) -> int:
        if self._requested_count:
            return self._requested_count
        from joblib import cpu_count  # unlike os.cpu_count, it knows a container's limit

        return int(cpu_count())

    def submit(
        self, function: Callable[[Any, Any], Any], shared: object, item: object
    ) -> _LocalJob:
        pickled = self._pickles.pack(shared) if self.count > 1 else Pickled(0, b"")
        job = _LocalJob(self, function, shared, item, pickled)
        with self.changed:
            self._module = getattr(function, "func", function).__module__
            self.waiting[job] = True
            self.changed.notify_all()
        return job

    def wait(self, jobs: Sequence[_LocalJob]) -> None:
        while True:
            with self.changed:
                while not (self.waiting or any(job.done() for job in jobs)):
                    self.changed.wait(_SECONDS_BETWEEN_WAKES)
                if any(job.done() for job in jobs):
                    return
                own_job = jobs[0] if jobs[0] in self.waiting else next(iter(self.waiting))
                del self.waiting[own_job]
            try:
                own_job.outcome = own_job.function(own_job.shared, own_job.item), None
            except Exception as error:
                own_job.outcome = None, error
            except BaseException:  # Ctrl-C: the job is still to do, if the caller goes on
                with self.changed:
                    self.waiting[own_job] = True
                raise

    def result(self, job: _LocalJob) -> Any:
        self.wait([job])
        assert job.outcome
        value, failure = job.outcome
        if failure:
            raise failure
        return value

    def expect(self, seconds: float) -> None:
        wanted = min(self.count - 1, seconds // START_SECONDS)
        with self.changed:
            while (
                len(self.processes) < wanted and self._starts < _MOST_STARTS_PER_WORKER * self.count
            ):
                if self._closed:
                    return
                self._starts += 1
                try:
                    self._start_process()
                except OSError as error:
                    _log.debug("Going on with fewer workers, since one cannot start: %s", error)

    def prepare(self, *modules: str) -> None:
        self._module = ",".join(modules)
        self.expect(START_SECONDS)

    def release(self, shared: object) -> None:
        self._pickles.drop(shared)

    def close(self) -> None:
        with self.changed:
            self._closed = True
            self.waiting.clear()
            self.changed.notify_all()
            processes = list(self.processes)
        for process in processes:
            process.kill()
        for process in processes:
            process.wait()

    def _start_process(self) -> None:
        error_log = ErrorLog()
        process = start_child(_WORKER_MODULE, self._module, error_log, OPENBLAS_NUM_THREADS="1")
        _log.debug("Worker %d started", process.pid)
        self.processes.append(process)
        threading.Thread(target=self._feed, args=(process, error_log), daemon=True).start()

    def _feed(self, process: "subprocess.Popen[bytes]", error_log: ErrorLog) -> None:
        """Feed one process with jobs until it ends, and queue again what it leaves undone."""
        assert process.stdin
        assert process.stdout
        assigned: deque[_LocalJob] = deque()
        held: set[int] = set()  # the numbers of the shared objects that the process has
        failure: Exception | None = None
        try:
            pickle.load(process.stdout)  # it is ready
            seconds = _SHORT_SECONDS  # that its last job took
            while not self._closed:
                with self.changed:
                    self.changed.wait_for(lambda: assigned or self.waiting or self._closed)
                    job = None
                    # The last few are left to whoever is free first.
                    holds_spare = seconds < _SHORT_SECONDS and len(self.waiting) > self.count
                    if self.waiting and len(assigned) < 1 + holds_spare:
                        job = next(iter(self.waiting))
                        del self.waiting[job]
                        assigned.append(job)
                if job:
                    number, data = job.pickled
                    new = None if number in held else data
                    held = held & self._pickles.numbers | {number}
                    message = held, number, new, job.function, job.item
                    process.stdin.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
                    process.stdin.flush()
                elif assigned:
                    outcome, seconds = pickle.load(process.stdout)
                    with self.changed:
                        assigned.popleft().outcome = outcome
                        self.changed.notify_all()
        except Exception as error:  # it died, or a job cannot travel: the caller can do the job
            failure = error
        finally:
            process.kill()
            with suppress(OSError), process:
                pass
            errors = error_log.take_text()
            if failure and not self._closed:
                _report_loss(process, failure, errors)
            with self.changed:
                self.processes.remove(process)
                self.waiting = dict.fromkeys(assigned, True) | self.waiting
                self.changed.notify_all()


def _report_loss(process: "subprocess.Popen[bytes]", failure: Exception, errors: str) -> None:
    """Log why a worker was lost: its standard error, or what went wrong in reaching it."""
    # Windows calls a write to a closed pipe an invalid argument.
    pipe_closed = isinstance(failure, OSError) and failure.errno in (errno.EPIPE, errno.EINVAL)
    if not (pipe_closed or isinstance(failure, EOFError)):
        errors += "\n" + "".join(traceback.format_exception(failure))
    _log.warning(
        "Worker %d ended with status %s, and its work is done again.%s",
        process.pid,
        process.returncode,
        f"\n{errors.strip()}".rstrip(),
    )
