"""Results go to standard output; progress and warnings go to standard error."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any

from rich.console import Console

from evacsel.api import Listener
from evacsel.core.progress import ProgressCallback
from evacsel.report.formatting import format_duration, printable
from evacsel.report.json import format_json
from evacsel.report.terminal import print_parts

if TYPE_CHECKING:
    from evacsel.api.results import Findings

_SECONDS_BETWEEN_LINES = 5
_PATIENCE_SECONDS = 1.5


def call(
    function: Callable[..., object], flags: dict[str, Any], *, prints_text: bool = True
) -> None:
    """Call a command's function of the API with its flags, and print what it finds."""
    keywords = {name: value for name, value in flags.items() if name != "as_json"}
    function(**keywords, listener=Terminal(flags["as_json"], prints_text))


class Terminal(Listener):
    """The listener of the command line."""

    def __init__(self, as_json: bool, prints_text: bool = True) -> None:
        self._as_json = as_json
        self._prints_text = prints_text
        self.reads_text = not as_json

    @contextmanager
    def working(self, *, stoppable: bool = False) -> Iterator[ProgressCallback]:
        with (stoppable_progress if stoppable else progress)() as on_progress:
            yield on_progress

    def warn(self, message: str) -> None:
        note(f"Warning: {message}")

    def note(self, message: str) -> None:
        note(message)

    def show(self, findings: "Findings") -> None:
        if self._as_json:
            print(format_json(findings.to_json()), flush=True)
        elif self._prints_text:
            print_parts(findings.render(), sys.stdout)


def note(message: str) -> None:
    """Print a line that is no result, on standard error."""
    print(printable(message), file=sys.stderr, flush=True)


@cache  # so that it is said once
def _say_compiling() -> None:
    note("First use: compiling, which takes some seconds, once.")


@contextmanager
def progress() -> Iterator[ProgressCallback]:
    """Yield `advance(what, done, total)`, and say so if anything has to be compiled meanwhile.

    A terminal gets a bar with the time remaining, and a log gets a line now and then.
    """
    from rich import progress as bars

    from evacsel.core.jit import on_first_compile

    with on_first_compile(_say_compiling):
        if not sys.stderr.isatty():
            yield _ProgressLog().on_progress
            return
        with bars.Progress(
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.MofNCompleteColumn(separator=" / "),
            bars.TimeRemainingColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        ) as bar:
            tasks: dict[str, bars.TaskID] = {}

            def on_progress(what: str, done: int, total: int) -> None:
                if what not in tasks:
                    while tasks:
                        bar.remove_task(tasks.popitem()[1])
                    tasks[what] = bar.add_task(printable(what), total=total, completed=done)
                bar.update(tasks[what], completed=done, total=total)

            yield on_progress


class _ProgressLog:
    """The pace is measured from a stage's second line on.

    The work before that may have had to compile, or been recalled from a run file at no cost.
    """

    def __init__(self) -> None:
        self.what = ""
        self.printed_at = 0.0
        self.printed_done = 0
        self.start: tuple[float, int] | None = None  # a time, and the work done by then

    def on_progress(self, what: str, done: int, total: int) -> None:
        now = time.monotonic()
        line = f"{what}: {done} / {total}"
        if what != self.what:
            self.what = what
            self.start = None
        elif now - self.printed_at <= _SECONDS_BETWEEN_LINES or done == self.printed_done:
            return
        elif self.start is None or done <= self.start[1]:
            self.start = now, done
        else:
            left = (now - self.start[0]) * (total - done) / (done - self.start[1])
            line += f", about {format_duration(left)} left"
        self.printed_at = now
        self.printed_done = done
        note(line)


@contextmanager
def stoppable_progress() -> Iterator[ProgressCallback]:
    """`progress`, where Ctrl-C takes effect at the next report of progress, between two steps.

    It takes effect at once if it is pressed again, or if no report comes soon.
    """
    pressed = threading.Event()
    repeat_timer = threading.Timer(_PATIENCE_SECONDS, _press_again)
    repeat_timer.daemon = True

    def on_signal(*_: object) -> None:
        if pressed.is_set():
            raise KeyboardInterrupt
        pressed.set()
        repeat_timer.start()

    def on_progress(what: str, done: int, total: int) -> None:
        if pressed.is_set():
            raise KeyboardInterrupt
        report(what, done, total)

    handles_signal = threading.current_thread() is threading.main_thread()
    handles_signal = (
        handles_signal and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    with progress() as report:
        if handles_signal:
            signal.signal(signal.SIGINT, on_signal)
        try:
            yield on_progress
        except Exception:
            if pressed.is_set():  # compiled code turns an interrupt into errors of other kinds
                raise KeyboardInterrupt from None
            raise
        finally:
            repeat_timer.cancel()
            if handles_signal:
                signal.signal(signal.SIGINT, signal.default_int_handler)


def _press_again() -> None:
    if os.name == "posix":  # only a signal to the main thread ends a wait there
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    else:
        signal.raise_signal(signal.SIGINT)
