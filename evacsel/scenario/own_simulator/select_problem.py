"""The function and the alternatives that `evacsel.select` is given, as a problem."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Literal

from evacsel.scenario.own_simulator.problem import OwnProblem
from evacsel.scenario.own_simulator.simulator import OwnSimulator
from evacsel.scenario.scenario import Scenario
from evacsel.scenario.schema import Document, Simulator
from evacsel.scenario.validation import Origins
from evacsel.selection.priors import Prior
from evacsel.selection.settings import Normals

_LONGEST_ID = 60


class SelectProblem(OwnProblem):
    """The problem of a call of `select`, live or from a run file."""

    def __init__(
        self,
        simulator: OwnSimulator,
        *,
        name: str,
        ids: tuple[str, ...],
        goal: Literal["min", "max"],
        resolution: float,
        prior: Prior | None,
        truth: Normals | None,
    ) -> None:
        self.simulator = simulator
        self.name = name
        self.ids = ids
        self.goal = goal
        self.prior = prior
        self.truth = truth
        self._resolution = resolution

    @cached_property
    def scenario(self) -> Scenario:
        """A scenario that says what was simulated, for reports. It has no files to run."""
        table = Simulator(function=self.name, alternatives=self.ids, goal=self.goal)
        document = Document(title=f"A selection with {self.name}", simulator=table)
        return Scenario(self.name, document, Origins(self.name), evacuation=None)

    @property
    def resolution(self) -> float:
        return self._resolution

    def compute_truth(self, seed: int) -> Normals | None:
        return self.truth


def name_function(function: object) -> str:
    """Return what reports call a function, or any other callable."""
    function = getattr(function, "func", function)  # a partial's
    return str(getattr(function, "__name__", "") or type(function).__name__)


def name_alternatives(alternatives: Sequence[object]) -> tuple[str, ...]:
    """Give each alternative a short text of its own, which is the same in every process."""
    ids: dict[str, None] = {}
    for position, alternative in enumerate(alternatives):
        text = " ".join(re.sub(r" at 0x\w+", "", str(alternative)).split())
        if len(text) > _LONGEST_ID:
            text = text[: _LONGEST_ID - 1] + "…"
        while not text or text in ids:
            text = f"{text} #{position + 1}".lstrip()
        ids[text] = None
    return tuple(ids)
