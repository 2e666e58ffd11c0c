"""A child Python process that takes messages on one pipe and answers on another."""

import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from typing import IO, BinaryIO

_MOST_BYTES = 20_000


class ErrorLog:
    """A nameless file for a child's standard error. Unlike a pipe, it cannot fill and block."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        with suppress(OSError):  # with nowhere to write, the child runs without a log
            self._file = tempfile.TemporaryFile()  # noqa: SIM115

    @property
    def target(self) -> IO[bytes] | int:
        """The `stderr` to give to `subprocess.Popen`."""
        return self._file or subprocess.DEVNULL

    def take_text(self) -> str:
        """Return the end of what was written, and close the file."""
        file = self._file
        self._file = None
        if file is None:
            return ""
        with file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - _MOST_BYTES))
            return file.read().decode(errors="replace").strip()


def start_child(
    module: str, argument: str, error_log: ErrorLog, **variables: str
) -> "subprocess.Popen[bytes]":
    """Run a module, with these added environment variables, out of the reach of Ctrl-C."""
    return subprocess.Popen(
        [sys.executable, "-P", "-X", "faulthandler", "-m", module, argument],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=error_log.target,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)} | variables,
        start_new_session=True,  # Windows ignores this, and has the flag below in its place
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """In the child, move the pipes away from the standard streams, and return them: in, then out.

    A stray print then cannot land among the answers. And on Windows, libraries such as NumPy's
    inspect standard input as they load, which hangs while another thread waits to read it.
    """
    messages = os.fdopen(os.dup(0), "rb")
    answers = os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return messages, answers
