"""The Python API: a function for each command, whose keywords are its flags. The commands call it.

A function checks its arguments and the files that it is to write, does the work, shows the result
to its `Listener`, and then writes the files. It imports the work only when it is called, so that
`--help` and a slip in an argument are answered at once.
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from evacsel.core.errors import ArgumentError
from evacsel.core.progress import ProgressCallback, no_progress
from evacsel.scenario.overrides import gather_overrides

if TYPE_CHECKING:
    from evacsel.api.results import Findings
    from evacsel.parallel.work import Work
    from evacsel.scenario.scenario import Scenario

File: TypeAlias = str | PathLike[str]
ScenarioLike: TypeAlias = "File | Scenario"
Overrides: TypeAlias = Mapping[str, object] | Iterable[str] | None


class Listener:
    """Who hears of a function's work. Any function that is a command takes one as `listener`.

    Parameters
    ----------
    on_progress : callable, optional
        It is called as `on_progress(what, done, total)` while the work goes on, and may raise to
        stop it.
    """

    reads_text = False  # whether `show` will lay a result out as text, which takes more figures

    def __init__(self, on_progress: ProgressCallback = no_progress) -> None:
        self._on_progress = on_progress

    @contextmanager
    def working(self, *, stoppable: bool = False) -> Iterator[ProgressCallback]:
        """Follow some work. If it is `stoppable`, it has something to show when it is stopped."""
        yield self._on_progress

    def warn(self, message: str) -> None:
        """Issue a `UserWarning`, at the line that called evacsel."""
        level = 1
        while sys._getframe(level - 1).f_globals.get("__name__", "").startswith("evacsel."):
            level += 1
        warnings.warn(message, stacklevel=level)

    def note(self, message: str) -> None:
        """Hear something that is neither a result nor a doubt, such as that a file is written."""

    def show(self, findings: Findings) -> None:
        """See the result, before any file is written."""


QUIET = Listener()


def load(
    scenario: ScenarioLike = "shanghai", *, overrides: Overrides = (), allow_code: bool = False
) -> Scenario:
    """Read a scenario once, to pass it to any other function in place of its name.

    Parameters
    ----------
    scenario : str, path or a loaded scenario, default "shanghai"
        A bundled name, a TOML file, or the folder of a `scenario.toml`.
    overrides : mapping or iterable of str, optional
        Keys to set, as `--set` does: `{"model.step": 0.5}` or `["model.step=0.5"]`. Given with a
        loaded scenario, any but those of `[selection]` read its files again.
    allow_code : bool, default False
        Whether a scenario with a `[simulator]` may run its function or command later on.

    Raises
    ------
    InputError
        If the scenario or a file that it names is not valid. Every function raises it for these,
        and for an argument that is not valid.

    Examples
    --------
    >>> import evacsel
    >>> town = evacsel.load("town-fire", overrides={"plans.officers": 2})
    >>> evacsel.simulate(town, plan="no-plan", mean=True).people
    6800
    """
    return open_scenario(scenario, overrides, QUIET, allow_code)


def open_scenario(
    scenario: ScenarioLike,
    overrides: Overrides,
    listener: Listener,
    allow_code: bool = False,
    **selection: object,
) -> Scenario:
    """Load a scenario with these keys of `[selection]`, and give the warnings that are new."""
    from evacsel.scenario.loading import load_scenario
    from evacsel.scenario.scenario import Scenario

    if not isinstance(scenario, str | PathLike | Scenario):
        raise refuse("scenario", scenario, "a name, a path, or what `load` gave")
    changes = gather_overrides(() if overrides is None else overrides, **selection)
    loaded = load_scenario(scenario, changes, allow_code=as_flag("allow_code", allow_code))
    warn_of_new(listener, loaded.warnings, getattr(scenario, "warnings", ()))
    return loaded


def warn_of_new(listener: Listener, found: Iterable[str], known: Iterable[str] = ()) -> None:
    """Give those warnings that have not been given yet."""
    for warning in found:
        if warning not in known:
            listener.warn(warning)


@contextmanager
def open_work(listener: Listener, workers: int | None, scheduler: str | None) -> Iterator[Work]:
    """Open the workers, and follow their work."""
    from evacsel.parallel.opening import open_executor
    from evacsel.parallel.work import Work

    workers = as_workers(workers, scheduler)
    with listener.working() as on_progress, open_executor(workers, scheduler) as executor:
        yield Work(executor, on_progress)


def refuse(name: str, value: object, wanted: str) -> ArgumentError:
    """Make the error for an argument that is not what is wanted."""
    return ArgumentError(name, f" is {value!r:.60}. Give {wanted}.")


def as_whole(name: str, value: Any, least: int = 1, most: int = 10**9) -> int:
    """Check that an argument is a whole number within limits."""
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not (is_whole and least <= value <= most):
        raise refuse(name, value, f"a whole number from {least:,} to {most:,}")
    return int(value)


def as_share(name: str, value: Any, least: float = 0, most: float = 1, like: float = 0.05) -> float:
    """Check that an argument is a share within limits. `like` is an example for the message."""
    if isinstance(value, bool) or not (isinstance(value, Real) and least <= float(value) <= most):
        raise refuse(
            name, value, f"a share from {least:g} to {most:g}: write {like} for {like:.0%}"
        )
    return float(value)


def as_flag(name: str, value: Any) -> bool:
    """Check that an argument is true or false. A text such as "no" would pass for true."""
    if value not in (True, False, None):
        raise refuse(name, value, "True or False")
    return bool(value)


def as_workers(workers: Any, scheduler: Any = None) -> int | None:
    """Check the arguments that say who works."""
    if not isinstance(scheduler, str | None):
        raise refuse("scheduler", scheduler, "a Dask scheduler's address")
    return None if workers is None else as_whole("workers", workers)


def as_path(name: str, value: Any) -> Path:
    """Check that an argument is a path."""
    if not isinstance(value, str | PathLike):
        raise refuse(name, value, "a path")
    return Path(value)


def as_id(name: str, value: Any) -> str:
    """Check that an argument is an id. A number will do, since most plans have one."""
    if isinstance(value, bool) or not isinstance(value, str | Integral):
        raise refuse(name, value, "an id")
    return str(value)


def as_list(value: Any) -> list[Any]:
    """List an argument that may be nothing, one thing or several."""
    is_many = isinstance(value, Iterable) and not isinstance(value, str)
    return list(value) if is_many else [] if value is None else [value]
