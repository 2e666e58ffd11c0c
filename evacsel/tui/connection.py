"""The screens' connection to the backend, which simulates in a process of its own.

A thread would share the interpreter's lock with the keyboard, and could not be stopped inside the
compiler or a long library call. A process can always be ended.
"""

import logging
import pickle
import queue
import subprocess
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from evacsel.core.child_process import ErrorLog, start_child
from evacsel.storage.run_file import is_stored
from evacsel.tui.commands import Command, OpenRun, WriteFile
from evacsel.tui.events import BackendEvent, Failed

_log = logging.getLogger(__name__)

_SECONDS_TO_END = 0.3
_SECONDS_TO_STORE = 3.0


class Connection(Protocol):
    """A backend, as the application sees it."""

    def send(self, command: Command) -> None:
        """Queue a command. Its answers come back as events."""

    def close(self) -> None:
        """End the backend, and wait until it has ended."""


class ProcessConnection:
    """A backend in a child process. `emit` is called with each event, from another thread."""

    def __init__(self, emit: Callable[[BackendEvent], None]) -> None:
        self._closed = False
        self._seconds_to_wait = _SECONDS_TO_END
        self._error_log = ErrorLog()
        level = str(_log.getEffectiveLevel())
        self.process = start_child("evacsel.tui.backend", level, self._error_log)
        self._outbox: queue.SimpleQueue[Command | None] = queue.SimpleQueue()
        threading.Thread(target=self._feed, daemon=True).start()
        threading.Thread(target=self._listen, args=(emit,), daemon=True).start()

    def send(self, command: Command) -> None:
        if isinstance(command, OpenRun) and (command.save or is_stored(Path(command.name))):
            self._seconds_to_wait = _SECONDS_TO_STORE
        if isinstance(command, WriteFile) and command.format == "run":
            self._seconds_to_wait = _SECONDS_TO_STORE
        self._outbox.put(command)

    def close(self) -> None:
        self._closed = True
        self._outbox.put(None)
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(self._seconds_to_wait)
        self.process.kill()
        self.process.wait()
        if errors := self._error_log.take_text():
            _log.warning("The process that simulates wrote:\n%s", errors)

    def _feed(self) -> None:
        """Write the commands, since the keys must not wait for a backend that is starting."""
        assert self.process.stdin
        with suppress(OSError), self.process.stdin as stream:  # `_listen` reports its end
            for command in iter(self._outbox.get, None):
                stream.write(pickle.dumps(command))
                stream.flush()

    def _listen(self, emit: Callable[[BackendEvent], None]) -> None:
        assert self.process.stdout
        with self.process.stdout as stream, suppress(EOFError, pickle.UnpicklingError):
            while True:
                emit(pickle.load(stream))
        self.process.kill()
        code = self.process.wait()
        if not self._closed:
            how = f"was killed by signal {-code}" if code < 0 else f"ended with status {code}"
            advice = "It may have run out of memory. Press n to start again."
            emit(Failed("backend", f"The process that simulates {how}. {advice}"))
