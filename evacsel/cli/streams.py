"""Standard output and standard error: their encoding, a reader who leaves, and the log."""

import errno
import io
import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

import typer

from evacsel.report.formatting import printable

_PACKAGE_LOG = logging.getLogger("evacsel")


class _Forgiving:
    """A stream that goes quiet once it cannot be written, so that the command's work goes on."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            self.error = error
            with open(os.devnull, "w") as nowhere:  # what is left in its buffer goes there too
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def set_up_streams() -> Iterator[None]:
    """Write UTF-8 to files and pipes, for which Windows would choose a code page that loses names.

    A terminal keeps its own encoding, and gets a ? for what that lacks. A reader may leave early,
    as `head` does. Output that is lost for another reason, such as a full disk, ends in an error.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    output, errors = (_Forgiving(stream or io.StringIO()) for stream in (sys.stdout, sys.stderr))
    with redirect_stdout(cast(TextIO, output)), redirect_stderr(cast(TextIO, errors)):
        try:
            yield
        finally:
            output.flush()
            # Windows calls a closed pipe an invalid argument.
            if output.error and output.error.errno not in (errno.EPIPE, errno.EINVAL):
                sys.exit(f"Error: standard output was not written: {output.error.strerror}.")


class _Handler(logging.Handler):
    """It looks up `sys.stderr` for each record, since a progress bar replaces that for a time."""

    def emit(self, record: logging.LogRecord) -> None:
        start = "Warning:"
        if record.levelno < logging.WARNING:
            start = f"[{record.relativeCreated / 1000:7.3f} s] {record.name}:"
        lines = f"{start} {self.format(record)}".split("\n")
        print("\n".join(map(printable, lines)), file=sys.stderr)


@contextmanager
def show_log() -> Iterator[None]:
    """Print the log's warnings within the block, and undo `--verbose` at its end."""
    handler = _Handler()
    _PACKAGE_LOG.addHandler(handler)
    try:
        yield
    finally:
        _PACKAGE_LOG.removeHandler(handler)
        _PACKAGE_LOG.setLevel(logging.NOTSET)


def make_verbose_option() -> Any:
    """Make the option that the application and each command take, without a parameter for it."""
    holder = typer.Typer(add_completion=False)

    @holder.command()
    def hold(
        verbose: bool = typer.Option(
            False,
            "--verbose",
            expose_value=False,
            callback=_set_verbose,
            help="Print diagnostics: caches, engines, workers and timings.",
        ),
    ) -> None:
        """Typer makes options only from a command's parameters."""

    return typer.main.get_command(holder).params[0]


def _set_verbose(verbose: bool) -> None:
    if verbose:
        _PACKAGE_LOG.setLevel(logging.DEBUG)
