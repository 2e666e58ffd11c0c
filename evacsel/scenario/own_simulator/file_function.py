"""`simulator.function`: a function in a Python file."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from evacsel.core.errors import InputError
from evacsel.core.files import resolve_path
from evacsel.scenario.own_simulator.python_file import PythonFile, printing_aside
from evacsel.scenario.own_simulator.simulator import OwnSimulator, SimulatorError
from evacsel.selection.settings import check_number

if TYPE_CHECKING:
    from evacsel.scenario.scenario import SimulatorFiles
    from evacsel.scenario.schema import Simulator


class FileFunction(OwnSimulator):
    """The function that a `[simulator]` names. Each process loads it on first use."""

    def __init__(self, table: "Simulator", files: "SimulatorFiles", place: str) -> None:
        self._alternatives = table.alternatives
        name, self._name = table.split_function()
        self._file = PythonFile(name, resolve_path(files.folder, name), files.source or "", place)
        self._place = place

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_function"}

    def prepare(self) -> None:
        _ = self._function

    def simulate(self, position: int, replication: int, seeds: np.random.SeedSequence) -> float:
        alternative = self._alternatives[position]
        function = self._function
        try:
            with printing_aside():
                outcome = function(alternative, np.random.default_rng(seeds))
        except (Exception, SystemExit) as error:
            raise SimulatorError(
                f"{self._place}: {self._name}({alternative!r}, rng) failed in replication "
                f"{replication}, {self._file.describe(error)}",
                "Mend the function. It takes an alternative and a generator, and returns a number.",
            ) from error
        try:
            return check_number(f"what {self._name}({alternative!r}, rng) returned", outcome)
        except InputError as error:
            raise SimulatorError(f"{self._place}: in replication {replication}, {error}") from None

    @cached_property
    def _function(self) -> Callable[..., Any]:
        return self._file.load(self._name, "function")
