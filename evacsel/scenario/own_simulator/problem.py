"""A user's own simulator as a problem."""

from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evacsel.core.errors import ArgumentError
from evacsel.scenario.own_simulator.command import Command
from evacsel.scenario.own_simulator.effort import count_effort
from evacsel.scenario.own_simulator.file_function import FileFunction
from evacsel.scenario.own_simulator.replicator import OwnReplicator
from evacsel.scenario.own_simulator.simulator import OwnSimulator
from evacsel.scenario.problem import COLUMNS, SCORE, VALUE, Problem
from evacsel.scenario.scenario import Scenario
from evacsel.selection.outputs import SimulatedOutput

_EFFORT = 0.1  # nothing is known of it, and a slow one must report progress after each replication
_OVERHEAD = 2.5e-5  # seconds, mostly to seed a replication's generator
_COUNTED = 3  # alternatives whose work is counted


class OwnProblem(Problem):
    """Alternatives whose outcomes come from the user's code. A subclass sets `simulator`."""

    simulator: OwnSimulator

    shares_conditions = True  # by giving every alternative the same random numbers
    common_by_default = False  # whether the simulator makes good use of them is not known

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.simulator.prepare()  # a worker that cannot simulate says so at once

    def estimate_effort(self, *, stratified: bool) -> float:
        return _EFFORT

    def replicate(
        self,
        seed: int,
        alternatives: ArrayLike,
        replications: ArrayLike,
        *,
        common: bool = False,
        stratified: bool = True,
    ) -> NDArray[np.float64]:
        """Raises `SimulatorError` for the first replication that gives no outcome."""
        return self.for_workers().replicate(seed, alternatives, replications, common=common)

    def for_workers(self) -> OwnReplicator:
        return OwnReplicator(self.simulator, COLUMNS, (SCORE, VALUE))


class SimulatorProblem(OwnProblem):
    """The problem of a `[simulator]` table.

    This is the one way to such a table's code, and it is shut unless the scenario has
    `allow_code`. Making the problem runs none of the code yet.
    """

    def __init__(self, scenario: Scenario) -> None:
        table = scenario.document.simulator
        files = scenario.simulator_files
        assert table
        assert files
        if not scenario.allow_code:
            raise ask_to_allow_code(scenario.name, table.label)
        self.scenario = scenario
        self.ids = tuple(map(str, table.alternatives))
        self.goal = table.goal
        self._table = table
        place = scenario.origins.place
        if table.function:
            self.simulator = FileFunction(table, files, place("simulator", "function"))
        else:
            self.simulator = Command(table, files, place("simulator", "command"))

    @property
    def resolution(self) -> float:
        return self._table.resolution

    @cached_property
    def pool_effort(self) -> float:
        """What the table says, or else what the work of a few replications comes to."""
        if self._table.seconds or self._table.command:
            return max(self._table.seconds or _EFFORT, _OVERHEAD)
        efforts = []
        for a in sorted(set(np.linspace(0, len(self.ids) - 1, _COUNTED, dtype=int).tolist())):
            call = partial(self.for_workers().simulate, 0, a, 0, True)
            call()  # a first call may import, compile or fill a cache
            if (effort := count_effort(call)) is None:
                return _EFFORT
            efforts.append(effort)
        return _OVERHEAD + sum(efforts) / len(efforts)

    @property
    def simulated_output(self) -> SimulatedOutput | None:
        means = self._table.means
        return SimulatedOutput(self.for_workers().simulate, np.array(means)) if means else None


def ask_to_allow_code(file: object, code: str) -> ArgumentError:
    """Make the error for a file that runs `code`, which the user has not allowed."""
    return ArgumentError(
        "allow_code",
        f" is needed, since {file} runs code: {code}. That can do all that you can do on this "
        "computer, so allow it only if you trust the file.",
    )
