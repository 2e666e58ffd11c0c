"""Workers on a Dask cluster. They need the same evacsel, and no shared disk."""

import logging
import pickle
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import cloudpickle  # type: ignore[import-untyped]

from evacsel.core.errors import ArgumentError, InputError
from evacsel.core.version import __version__
from evacsel.parallel.executor import Executor
from evacsel.parallel.transport import PickleCache, failed_in_worker, note_worker_traceback

_log = logging.getLogger(__name__)

_CONNECT_SECONDS = 10
_WORKERS_SECONDS = 60
_RECOUNT_SECONDS = 5
_WATCH_SECONDS = 2.0
_REMIND_SECONDS = 60

# Each of a worker's threads unpacks a copy for itself, since a problem may hold scratch space.
_thread_cache = threading.local()


def _call(function: Callable[[Any, Any], Any], name: str, data: bytes, item: bytes) -> Any:
    if getattr(_thread_cache, "name", None) != name:
        try:
            _thread_cache.shared = pickle.loads(data)
        except ImportError as error:
            raise InputError(
                f"A worker of the cluster cannot load the work: {error}. Install that module on "
                "every machine, or define what it holds in your script."
            ) from None
        _thread_cache.name = name
    try:
        return function(_thread_cache.shared, pickle.loads(item))
    except Exception as error:
        note_worker_traceback(error)
        raise


def _make_guard() -> Callable[..., Any]:
    """`_call`, for a worker of our version only, since workers may join at any time.

    A nested function travels by value, so it runs also where evacsel is older or missing.
    """
    wanted = __version__

    def call(function: bytes, *arguments: Any) -> Any:
        import importlib
        import pickle

        from distributed import get_worker

        try:
            found = importlib.import_module("evacsel").__version__
        except ImportError:
            found = None
        if found != wanted:
            raise ImportError("another evacsel", get_worker().address, found)
        cluster = importlib.import_module("evacsel.parallel.cluster")
        return cluster._call(pickle.loads(function), *arguments)

    return call


@dataclass(eq=False)
class _DaskJob:
    future: Any

    def done(self) -> bool:
        return bool(self.future.done())

    def cancel(self) -> bool:
        self.future.release()
        return False  # whether a worker had begun it is not known here


class DaskExecutor(Executor):
    """The workers of the Dask scheduler at an address."""

    remote = True

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise ArgumentError(
                "scheduler",
                " needs Dask, which is not installed. "
                'Install the extra evacsel[cluster]. In the clone, run: pip install ".[cluster]"',
            ) from None
        self._address = address
        if not address.strip():  # Dask would start a cluster of its own
            raise ArgumentError("scheduler", " is empty. Give an address, like tcp://HOST:8786.")
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise ArgumentError(
                "scheduler",
                f" {self._address}: no Dask scheduler answers there ({error}). "
                "Give the address that `dask scheduler` printed, like tcp://HOST:8786.",
            ) from None
        _log.debug("Connected to the Dask scheduler at %s", address)
        self._pickles = PickleCache()
        self._guard = _make_guard()
        self._sent: dict[int, Any] = {}
        self._name = uuid.uuid4().hex
        self._count = 1
        self._counted_at = -float("inf")
        self._closed = threading.Event()
        try:
            self._check_workers()
        except BaseException:
            self.close()
            raise
        threading.Thread(target=self._watch_workers, daemon=True).start()

    def _watch_workers(self) -> None:
        """Say when the work stands still for want of workers, whatever the caller waits in."""
        said_at = None
        while not self._closed.wait(_WATCH_SECONDS):
            try:
                has_workers = bool(self._client.nthreads())
            except Exception:  # the caller finds that the cluster is lost, and says so
                return
            if has_workers and said_at is not None:
                _log.warning("A worker has joined %s, and the work goes on.", self._address)
                said_at = None
            elif not has_workers and (
                said_at is None or time.monotonic() - said_at > _REMIND_SECONDS
            ):
                _log.warning(
                    "No workers are left: waiting for one. Start one with `dask worker %s`, "
                    "or stop with Ctrl-C.",
                    self._address,
                )
                said_at = time.monotonic()

    def _check_workers(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=_WORKERS_SECONDS)
        except TimeoutError:
            raise ArgumentError(
                "scheduler",
                f" {self._address}: no worker joined in {_WORKERS_SECONDS} s. "
                "Start some with `dask worker ADDRESS`.",
            ) from None
        # A lambda travels by value, so it runs also where evacsel is missing.
        get_version = lambda: __import__("evacsel").__version__  # noqa: E731
        for worker, version in self._client.run(get_version, on_error="return").items():
            if isinstance(version, str | ImportError) and version != __version__:
                raise self._version_error(worker, version)

    def _version_error(self, worker: str, version: object) -> InputError:
        found = f"evacsel {version}" if isinstance(version, str) else "no evacsel"
        return ArgumentError(
            "scheduler",
            f" {self._address}: the worker {worker} has {found}. "
            f"Install evacsel {__version__} on every machine of the cluster.",
        )

    @property
    def count(self) -> int:
        if time.monotonic() - self._counted_at > _RECOUNT_SECONDS:  # workers come and go
            try:
                self._count = max(1, sum(self._client.nthreads().values()))
            except Exception as error:
                raise self._lost_cluster_error(error) from error
            self._counted_at = time.monotonic()
        return self._count

    def submit(self, function: Callable[[Any, Any], Any], shared: object, item: object) -> _DaskJob:
        number, data = self._pickles.pack(shared)
        name = f"{self._name}-{number}"
        task = cloudpickle.dumps(function)
        packed = pickle.dumps(item)
        try:
            if number not in self._sent:
                # As a task, unlike scattered data, it can be made again if its holders all die.
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")
                    self._sent[number] = self._client.submit(bytes, data, key=f"shared-{name}")
                self._sent.pop(number - PickleCache.KEPT, None)
            sent = self._sent[number]
            return _DaskJob(self._client.submit(self._guard, task, name, sent, packed, pure=False))
        except Exception as error:
            raise self._lost_cluster_error(error) from error

    def wait(self, jobs: Sequence[_DaskJob]) -> None:
        from distributed import wait

        try:
            with self._client.as_current():
                wait([job.future for job in jobs], return_when="FIRST_COMPLETED")
        except Exception as error:
            raise self._lost_cluster_error(error) from error

    def result(self, job: _DaskJob) -> Any:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        try:
            return job.future.result()
        except ImportError as error:
            if error.args[:1] != ("another evacsel",):
                raise
            raise self._version_error(*error.args[1:]) from None
        except KilledWorker as error:
            _log.warning("%s", error)  # it names the worker, whose own log has the traceback
            raise ArgumentError(
                "scheduler",
                f" {self._address}: several workers died on one piece of work. "
                "See their logs: they may need more memory.",
            ) from error
        except (CancelledError, OSError) as error:
            if failed_in_worker(error):  # the job's own error, on a cluster that is sound
                raise
            raise self._lost_cluster_error(error) from error

    def expect(self, seconds: float) -> None:
        """The cluster's size is its owner's choice."""

    def close(self) -> None:
        self._closed.set()
        self._client.close()

    def _lost_cluster_error(self, error: Exception) -> InputError:
        return ArgumentError(
            "scheduler",
            f" {self._address}: the cluster was lost ({type(error).__name__}). "
            "Start it again. Work that was saved goes on with `evacsel resume`.",
        )
