"""What a worker needs to run one arm's macro-replications."""

from dataclasses import replace
from typing import NamedTuple, Self

from evacsel.experiment.design import Arm
from evacsel.scenario.problem import Problem
from evacsel.selection.macro_replications import MacroResults, run_macro_replications
from evacsel.selection.outputs import Output
from evacsel.selection.settings import Settings


class MacroRunner(NamedTuple):
    """The source of outcomes, the selector's settings, and the budgets at which it is judged."""

    output: Output
    settings: Settings
    checkpoints: tuple[int, ...]

    @classmethod
    def for_arm(cls, problem: Problem, output: Output, arm: Arm) -> Self:
        """Make the runner of an arm. Each macro-replication takes its truth from `output`."""
        settings = replace(arm.settings.for_selector(problem), prior=None, truth=None)
        return cls(output, settings, arm.checkpoints)

    def run(self, macros: range, *, counts: bool = False, chosen: bool = False) -> MacroResults:
        """Run these macro-replications. `counts` and `chosen` keep the replications and choices."""
        return run_macro_replications(
            self.output,
            self.settings,
            macros,
            checkpoints=self.checkpoints,
            counts=counts,
            chosen=chosen,
        )
