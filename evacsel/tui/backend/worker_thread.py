"""A thread that handles commands in turn, and does its own work between them."""

import logging
import queue
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager

from evacsel.core.errors import InputError
from evacsel.core.jit import on_first_compile
from evacsel.parallel.work import Work
from evacsel.tui.commands import Command, StopWriting, WriteFile
from evacsel.tui.events import BackendEvent, Busy, Exported, Failed, Task

_log = logging.getLogger(__name__)

Emit = Callable[[BackendEvent], None]


class Cancelled(Exception):
    """Raised inside long work that is no longer wanted."""


def explain_error(error: Exception) -> str:
    """Put an error in words for a screen, and log the traceback of an unexpected one."""
    if isinstance(error, InputError):
        return str(error)
    _log.error("The process that simulates met an unexpected error.", exc_info=error)
    return f"Unexpected {type(error).__name__}{f': {error}' if str(error) else ''}"


class WorkerThread(ABC):
    """The base of the backend's threads. An error becomes a `Failed` event, and ends no thread."""

    task: Task

    def __init__(self, emit: Emit) -> None:
        self.emit = emit
        self.closing = False
        self.is_writing_stopped = False  # from when `StopWriting` is sent until its turn comes
        self.commands: queue.SimpleQueue[Command | None] = queue.SimpleQueue()
        self.thread = threading.Thread(target=self._work, daemon=True)

    @abstractmethod
    def handle(self, command: Command) -> None:
        """Carry out a command, or note it for `step` if it takes long."""

    @abstractmethod
    def idle_timeout(self) -> float | None:
        """Return the seconds to wait for a command before `step`, or None if there is no work."""

    @abstractmethod
    def step(self) -> None:
        """Do a short stretch of work."""

    @abstractmethod
    def abandon(self) -> None:
        """Give up the work under way, after a failure."""

    def release(self) -> None:
        """Free what the thread holds, as it ends."""
        self.abandon()

    def close(self) -> None:
        """Ask the thread to end, without waiting for it."""
        self.closing = True
        self.commands.put(None)

    def on_progress(self, what: str, done: int, total: int) -> None:
        """Report progress to the screens. Raises `Cancelled` once the thread is to end."""
        if self.closing:
            raise Cancelled
        self.emit(Busy(self.task, what, done, total))

    def write(self, command: WriteFile, write: Callable[[WriteFile, Work], list[str]]) -> None:
        """Write a file with a function that returns warnings, and report how that ends."""

        def on_progress(what: str, done: int, total: int) -> None:
            if self.closing or self.is_writing_stopped:
                raise Cancelled
            self.emit(Busy("export", what, done, total))

        try:
            warnings = write(command, Work(on_progress=on_progress))
        except Cancelled:
            self.emit(Failed("export", f"Stopped. {command.path} was not written."))
        except Exception as error:
            self.emit(Failed("export", explain_error(error)))
        else:
            self.emit(Exported(str(command.path), tuple(warnings)))

    def announce_compiling(self) -> AbstractContextManager[None]:
        """Return a context in which the screens are told if anything has to be compiled."""
        return on_first_compile(lambda: self.emit(Busy(self.task, "Compiling, on first use only")))

    def serve(self, command: Command) -> None:
        """Carry out a command whose turn has come."""
        if isinstance(command, StopWriting):
            self.is_writing_stopped = False
        else:
            self.handle(command)

    def _work(self) -> None:
        while not self.closing:
            try:
                command = self.commands.get(timeout=self.idle_timeout())
            except queue.Empty:
                command = None
            try:
                if command:
                    self.serve(command)
                elif not self.closing:
                    self.step()
            except Cancelled:
                pass
            except Exception as error:
                self.abandon()
                self.emit(Failed(self.task, explain_error(error)))
        self.release()
