"""The experiment that compares policies, reported as its macro-replications finish."""

import time
from collections.abc import Generator
from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np

from evacsel.experiment.curves import Curve
from evacsel.experiment.design import design_experiment
from evacsel.experiment.experiment import Experiment, ExperimentResult
from evacsel.report.experiment_files import write_experiment
from evacsel.report.experiment_warnings import list_experiment_warnings
from evacsel.tui.backend.selection_thread import SelectionThread
from evacsel.tui.backend.worker_thread import Emit, WorkerThread, explain_error
from evacsel.tui.commands import Command, RunExperiment, WriteFile
from evacsel.tui.events import ExperimentProgress, Exported, Failed, PolicyCurves

_SECONDS_BETWEEN_REPORTS = 0.2


class ExperimentThread(WorkerThread):
    """The thread that compares policies on the open run's problem."""

    task = "policies"

    def __init__(self, emit: Emit, selection: SelectionThread) -> None:
        super().__init__(emit)
        self._selection = selection
        self._experiment: Experiment | None = None
        self._steps: Generator[ExperimentResult, None, None] | None = None
        self._resources = ExitStack()
        self._since: tuple[float, int] | None = None  # a moment, and the macro-replications then
        self._reported_at = 0.0

    def handle(self, command: Command) -> None:
        if isinstance(command, WriteFile) and self._experiment:
            try:
                write_experiment(self._experiment.result(), command.path)
                self.emit(Exported(str(command.path)))
            except Exception as error:
                self.emit(Failed("export", explain_error(error)))
        elif isinstance(command, RunExperiment) and (run := self._selection.run):
            self.abandon()
            if command.paused:
                return
            if self._experiment is None:
                usual = [arm.settings.policy for arm in design_experiment(run.problem).arms]
                own = run.settings.own_policy or run.settings.policy
                chosen = design_experiment(run.problem, [*usual, own])
                self._experiment = Experiment(run.problem, chosen)
            request = self._selection.request
            steps = self._experiment.steps(
                request.workers, request.scheduler, self._report_preparation
            )
            self._resources.enter_context(self.announce_compiling())
            self._steps = self._resources.enter_context(closing(steps))

    def idle_timeout(self) -> float | None:
        return 0.0 if self._steps else None

    def step(self) -> None:
        assert self._steps
        result = next(self._steps, None)
        now = time.monotonic()
        if result is None:
            self.abandon()
        elif result.finished or now - self._reported_at > _SECONDS_BETWEEN_REPORTS:
            self._since = self._since or (now, result.macros)
            began, first = self._since
            seconds_left = None
            if result.macros > first:
                seconds_each = (now - began) / (result.macros - first)
                seconds_left = seconds_each * (result.planned - result.macros)
            self._reported_at = now
            self.emit(_describe_progress(result, seconds_left))

    def abandon(self) -> None:
        self._resources.close()
        self._steps = None
        self._since = None

    def _report_preparation(self, what: str, done: int, total: int) -> None:
        if self._experiment and not self._experiment.done:
            self.on_progress(what, done, total)


def _describe_progress(result: ExperimentResult, seconds_left: float | None) -> ExperimentProgress:
    policies = tuple(
        _extract_curves(name, curve, result.strands) for name, curve in result.policies.items()
    )
    # The warning about stranding speaks of an EOC that is not shown here.
    warnings = list_experiment_warnings(replace(result, strands=False))
    if result.strands:
        warnings.insert(0, "Some plans strand people, which is no loss of time: EOC is left out.")
    return ExperimentProgress(
        policies, result.macros, result.planned, tuple(warnings), seconds_left
    )


def _extract_curves(name: str, curve: Curve, strands: bool) -> PolicyCurves:
    figures = (
        f"{curve.pcs[-1]:.3f} ± {curve.pcs_se[-1]:.3f}",
        f"{curve.pgs[-1]:.3f} ± {curve.pgs_se[-1]:.3f}",
        "–" if strands else f"{curve.eoc[-1]:.4f} ± {curve.eoc_se[-1]:.4f}",
    )
    budget = curve.budget.astype(np.float64)
    return PolicyCurves(name, budget, curve.pcs, None if strands else curve.eoc, figures)
