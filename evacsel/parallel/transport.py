"""What travels between processes: shared data, pickled only once, and errors with tracebacks."""

import pickle
import traceback
from collections import deque
from typing import NamedTuple

import cloudpickle  # type: ignore[import-untyped]

from evacsel.core.errors import InputError

_HEADING = "In a worker:\n"


class Pickled(NamedTuple):
    """An object's pickle, and a number by which a worker that has it already can find it."""

    number: int
    data: bytes


class PickleCache:
    """The pickles of the last few shared objects, which are told apart by identity."""

    KEPT = 4

    def __init__(self) -> None:
        self._kept: deque[tuple[object, Pickled]] = deque(maxlen=self.KEPT)
        self._count = 0

    @property
    def numbers(self) -> set[int]:
        """Those of the pickles that are kept. A worker keeps the same objects."""
        return {pickled.number for _, pickled in list(self._kept)}

    def drop(self, shared: object) -> None:
        """Let go of an object and its pickle."""
        self._kept = deque((each for each in self._kept if each[0] is not shared), self.KEPT)

    def pack(self, shared: object) -> Pickled:
        """Return the object's pickle, from the cache if it is there."""
        for known, pickled in self._kept:
            if known is shared:
                return pickled
        try:
            # Unlike pickle, it takes along the code of a class that a script or a notebook defines.
            data = cloudpickle.dumps(shared, pickle.HIGHEST_PROTOCOL)
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(
                f"The work cannot be sent to a worker: {error}. Keep open files, locks and the "
                "like out of a policy of your own, or use one worker."
            ) from error
        self._count += 1
        pickled = Pickled(self._count, data)
        self._kept.append((shared, pickled))
        return pickled


def note_worker_traceback(error: Exception) -> None:
    """Attach the error's traceback to it as text, since pickling drops the traceback itself."""
    error.add_note(_HEADING + "".join(traceback.format_exception(error)))


def failed_in_worker(error: BaseException) -> bool:
    """Whether a job raised this error, and not the machinery that carried the job."""
    return any(note.startswith(_HEADING) for note in getattr(error, "__notes__", ()))
