"""A Python file of the user's, run from its text, so that a worker needs no copy of it."""

import hashlib
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, redirect_stdout
from dataclasses import dataclass
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any

from evacsel.core.errors import InputError, suggest
from evacsel.scenario.own_simulator.simulator import describe_error


@dataclass(frozen=True)
class PythonFile:
    """A file's text. `name` is how the user wrote its path, and `place` where."""

    name: str
    path: Path
    source: str
    place: str

    def load(self, wanted: str, noun: str) -> Callable[..., Any]:
        """Run the file, and return its function or class of this name."""
        module = ModuleType(f"evacsel_own_{hashlib.sha256(self.source.encode()).hexdigest()[:12]}")
        module.__file__ = str(self.path)
        sys.modules[module.__name__] = module  # dataclasses and pickle look for it there
        # Last on the path, so that a file beside it can be imported but hides no package.
        if str(self.path.parent) not in sys.path:
            sys.path.append(str(self.path.parent))
        try:
            with printing_aside():
                exec(compile(self.source, self.path, "exec", dont_inherit=True), vars(module))
        except (Exception, SystemExit) as error:
            raise InputError(
                f"{self.place}: {self.name} cannot be loaded, {self.describe(error)}",
                "Mend the file. What it imports must be installed wherever it runs.",
            ) from error
        found: dict[str, Callable[..., Any]] = {
            name: value for name, value in vars(module).items() if callable(value)
        }
        if wanted not in found:
            raise InputError(
                f"{self.place}: {self.name} has no {noun} '{wanted}'. {suggest(wanted, found)}"
            )
        return found[wanted]

    def describe(self, error: BaseException) -> str:
        """Say what was raised, and at which line of the file."""
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(self.path)]
        where = f"at {self.name}, line {lines[-1]}, " if lines else ""
        return f"{where}with {describe_error(error)}"


def read_source(path: Path, place: str) -> str:
    """Read a Python file's text. Raises OSError if it cannot be read."""
    try:
        return decode_source(path.read_bytes())
    except (SyntaxError, ValueError, LookupError):
        raise InputError(f"{place}: {path} is not text in UTF-8. Save it as that.") from None


def printing_aside() -> AbstractContextManager[object]:
    """What the user's code prints goes to standard error, and so stays out of any JSON."""
    if threading.current_thread() is threading.main_thread():  # the streams are all threads'
        return redirect_stdout(sys.stderr)
    return nullcontext()
