"""`FILE.py:CLASS` in a list of policies: a user's `Policy` in a Python file."""

import os
import re
from collections.abc import Iterable
from copy import copy, deepcopy
from pathlib import Path
from typing import Any, Self

import numpy as np

from evacsel.core.errors import ArgumentError, InputError
from evacsel.scenario.own_simulator.problem import ask_to_allow_code
from evacsel.scenario.own_simulator.python_file import PythonFile, printing_aside, read_source
from evacsel.selection.own_policy import Policy, Statistics, name_of

_PLACE = "policies"


class FilePolicy(Policy):
    """A policy that travels as its file's text, and whose errors name the file and the line.

    Run files hold it pickled, so its name, its module and its arguments must stay as they are.
    """

    def __init__(self, file_name: str, path: str, source: str, class_name: str) -> None:
        self._arguments = file_name, path, source, class_name
        self._file = PythonFile(file_name, Path(path), source, _PLACE)
        self.spelling = f"{file_name}:{class_name}"
        kind = self._file.load(class_name, "class")
        if not (isinstance(kind, type) and issubclass(kind, Policy)):
            raise InputError(
                f"{_PLACE}: {self.spelling} is no subclass of evacsel.Policy. Make it one, with a "
                "method choose(self, statistics)."
            )
        self._policy: Policy = self._call(kind, "Give it `choose`, and let it take no arguments.")
        self.name = name_of(self._policy)
        self.initial = self._policy.initial

    def __reduce__(self) -> tuple[Any, ...]:
        return FilePolicy, self._arguments

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = copy(self)
        twin._policy = deepcopy(self._policy, memo)
        return twin

    @property
    def makes_final_choice(self) -> bool:
        return self._policy.makes_final_choice

    def choose(self, statistics: Statistics) -> int | np.integer:
        return self._call(self._policy.choose, "Mend it.", statistics)  # type: ignore[no-any-return]

    def observe(self, position: int, outcome: float) -> None:
        self._call(self._policy.observe, "Mend it.", position, outcome)

    def final_choice(self, statistics: Statistics) -> Iterable[int | np.integer] | None:
        return self._call(self._policy.final_choice, "Mend it.", statistics)  # type: ignore[no-any-return]

    def _call(self, method: Any, advice: str, *arguments: object) -> Any:
        try:
            with printing_aside():
                return method(*arguments)
        except (Exception, SystemExit) as error:
            raise InputError(
                f"The policy {self.spelling} failed, {self._file.describe(error)} {advice}"
            ) from error


def split_policies(text: str) -> list[str]:
    """Split a list at its commas and spaces. A space in the path of a file that is there stays."""
    parts = [part.strip() for part in text.split(",")]
    return [word for part in parts for word in ([part] if _is_file(part) else part.split())]


def load_file_policies(given: Iterable[Any], *, allow_code: bool) -> list[Any]:
    """Replace each `FILE.py:CLASS` by its policy, and leave the rest as they are."""
    given = list(given)
    spellings = dict.fromkeys(one for one in given if _names_file(one))
    loaded = {spelling: _load(spelling, allow_code) for spelling in spellings}
    return [loaded[one] if _names_file(one) else one for one in given]


def _names_file(policy: object) -> bool:
    return isinstance(policy, str) and bool(re.search(r"\.py\b|:", policy, re.IGNORECASE))


def _is_file(spelling: str) -> bool:
    return _names_file(spelling) and os.path.isfile(spelling.rpartition(":")[0])


def _load(spelling: str, allow_code: bool) -> FilePolicy:
    name, _, class_name = (part.strip() for part in spelling.rpartition(":"))
    if not (name.lower().endswith(".py") and class_name.isidentifier()):
        raise ArgumentError(
            _PLACE,
            f" has {spelling!r}. Write a Python file, a colon and a class's name, like "
            "mine.py:Greedy.",
        )
    if not allow_code:
        raise ask_to_allow_code(name, f"the policy {class_name}")
    path = Path(name).expanduser().absolute()
    try:
        return FilePolicy(name, str(path), read_source(path, _PLACE), class_name)
    except OSError as error:
        raise ArgumentError(
            _PLACE, f": {path} cannot be read: {error.strerror}. Check the path."
        ) from None
    except InputError as error:
        if not str(error).startswith(_PLACE):
            raise
        raise ArgumentError(_PLACE, " ".join(error.problems).removeprefix(_PLACE)) from error
