"""The run itself: the same `Run` as on the command line, a frame at a time."""

import math
import time
from dataclasses import replace
from pathlib import Path

from evacsel.core.errors import ArgumentError, InputError
from evacsel.core.files import write_text
from evacsel.core.progress import ProgressCallback
from evacsel.parallel.work import Work
from evacsel.report.json import format_json
from evacsel.report.json.results import encode_run
from evacsel.report.objective import describe_objective
from evacsel.report.ranking_table import write_ranking_csv
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.scenario import Scenario
from evacsel.storage.run_file import is_stored, refuse_existing
from evacsel.study.answer import Answer
from evacsel.study.pending_run import PendingRun
from evacsel.study.resume import make_run, open_run, open_stored
from evacsel.study.run import Run
from evacsel.study.simulate import Simulation
from evacsel.tui.backend.run_progress import describe_complete_run, describe_progress, name_plans
from evacsel.tui.backend.town import build_town
from evacsel.tui.backend.worker_thread import Cancelled, Emit, WorkerThread, explain_error
from evacsel.tui.commands import Command, ExtendBudget, OpenRun, Pause, StepOnce, WriteFile
from evacsel.tui.events import Busy, Exported, Failed, Opened, Refused
from evacsel.tui.what_if import WhatIf

FRAME_SECONDS = 0.1
FEWEST_FRAMES = 30  # a run that would be over in a blink is spread over these, to be seen


class SelectionThread(WorkerThread):
    """The thread that opens the run, advances it, and exports it."""

    task = "run"

    def __init__(self, emit: Emit) -> None:
        super().__init__(emit)
        self.request = OpenRun()
        self.run: Run | None = None
        self._paused = False
        self._answer: Answer | None = None
        self._next_frame_at = 0.0  # when the next frame begins
        self._frame_seconds = FRAME_SECONDS
        self._pace: float | None = None  # seconds for a replication, lately

    def handle(self, command: Command) -> None:
        if isinstance(command, OpenRun):
            self._open(command)
        elif isinstance(command, Pause):
            self._paused = command.paused
        elif self.run is None:
            return
        elif isinstance(command, StepOnce) and not self.run.done:
            self._paused = True
            self.run.step()
            self._report(self.run)
        elif isinstance(command, ExtendBudget):
            self.run.extend(command.budget)
            self._paused = False
            self._answer = None
            self._report(self.run)
        elif isinstance(command, WriteFile):
            try:
                self.emit(Exported(str(command.path), tuple(self._export(self.run, command))))
            except Cancelled:
                raise
            except Exception as error:
                self.emit(Failed("export", explain_error(error)))

    def idle_timeout(self) -> float | None:
        if self.run is None or self._answer:
            return None
        if self.run.done:
            return 0.0
        return None if self._paused else max(0.0, self._next_frame_at - time.monotonic())

    def step(self) -> None:
        assert self.run
        if self.run.done:
            self._complete(self.run, self._yield_to_commands)
        elif self._pace is None:
            with self.announce_compiling():
                self._run_frame(self.run, 1)
        else:
            self._run_frame(self.run, math.ceil(self.run.budget / FEWEST_FRAMES))

    def abandon(self) -> None:
        self._paused = True
        if self.run and self.run.done:
            self._answer = Answer(self.run.problem, self.run.result(), assess=False)

    def release(self) -> None:
        if self.run:
            self.run.close()

    def _open(self, request: OpenRun) -> None:
        stored = is_stored(Path(request.name)) and request.what_if == WhatIf()
        try:
            with self.announce_compiling():
                run = self._reopen_run(request) if stored else self._start_run(request)
        except Cancelled:
            raise
        except Exception as error:
            if isinstance(error, ArgumentError) and error.argument == "allow_code":
                error = InputError(f"`evacsel tui --allow-code`{error.rest}")
            self.emit(Refused(tuple(getattr(error, "problems", [explain_error(error)]))))
            return
        self.request = request
        self.run = run
        self._paused = self._paused or stored
        problem = run.problem
        scenario = run.problem.scenario
        warnings = scenario.warnings
        if stored and run.path is None and not run.other_revision:
            warnings += (f"{request.name} is busy or read-only, so more work will not be stored.",)
        evacuation = scenario.evacuation is not None
        objective = describe_objective(scenario)
        names = name_plans(problem)
        self.emit(
            Opened(scenario.title, objective, problem.ids, evacuation, warnings, stored, names)
        )
        with self.announce_compiling():
            self._report(run)

    def _reopen_run(self, request: OpenRun) -> Run:
        run = reopen_run(request, self.on_progress)
        if town := build_town(run.problem.scenario):
            self.emit(town)
        return run

    def _start_run(self, request: OpenRun) -> Run:
        if request.save:
            refuse_existing(request.save)
        scenario = load_unchanged(request)
        if town := build_town(scenario):
            self.emit(town)
            scenario = apply_what_if(scenario, request.what_if)
        with PendingRun(
            scenario, workers=request.workers, scheduler=request.scheduler, save=request.save
        ) as pending:
            return pending.start(self.on_progress)

    def _run_frame(self, run: Run, most: int) -> None:
        began = time.monotonic()
        first = run.spent
        self._next_frame_at = began + self._frame_seconds
        while not run.done and run.spent - first < most:
            run.step()
            if time.monotonic() > self._next_frame_at or not self.commands.empty():
                break
        ended = time.monotonic()
        pace = (max(ended, self._next_frame_at) - began) / max(1, run.spent - first)
        # The very first replication may have had to compile, so it says nothing of the pace.
        self._pace = 0.0 if self._pace is None else 0.8 * (self._pace or pace) + 0.2 * pace
        self._report(run)
        # With thousands of plans, summing up must not take the run's time.
        self._frame_seconds = min(1.0, max(FRAME_SECONDS, 8 * (time.monotonic() - ended)))

    def _report(self, run: Run) -> None:
        seconds_left = self._pace * (run.budget - run.spent) if self._pace else None
        progress = describe_progress(run, Answer(run.problem, run.result(), assess=False))
        self.emit(replace(progress, seconds_left=seconds_left))

    def _yield_to_commands(self, what: str, done: int, total: int) -> None:
        if not self.commands.empty():
            raise Cancelled
        self.on_progress(what, done, total)

    def _complete(self, run: Run, on_progress: ProgressCallback) -> Answer:
        answer = self._answer or Answer(run.problem, run.result())
        answer.work = Work(run.executor, on_progress, run.journal)
        if run.done and self._answer is None:
            self.emit(describe_complete_run(run, answer))
            self._answer = answer
        return answer

    def _export(self, run: Run, command: WriteFile) -> list[str]:
        """Write the file that the dialog asked for, and return warnings."""
        from evacsel.report.geojson import write_geojson
        from evacsel.report.html import write_report

        def on_progress(what: str, done: int, total: int) -> None:
            if self.closing:
                raise Cancelled
            self.emit(Busy("export", what, done, total))

        if command.format == "geojson":
            return write_geojson(Simulation(run.problem, command.plan), command.path)
        answer = self._complete(run, on_progress)
        if command.format == "html":
            write_report(answer, command.path)
        elif command.format == "csv":
            write_ranking_csv(answer, command.path)
        else:
            write_text(command.path, f"{format_json(encode_run(answer))}\n")
        return [] if run.done else ["The run is unfinished: this is the best answer so far."]


def load_unchanged(request: OpenRun) -> Scenario:
    """Load the request's scenario, or the one that its stored run was made from."""
    if not is_stored(Path(request.name)):
        return load_scenario(request.name, request.overrides, allow_code=request.allow_code)
    with open_run(Path(request.name)) as run:
        stored = run.problem.scenario
    advice = f"A what-if needs the scenario that {request.name} was made from, {stored.name}"
    try:
        scenario = load_scenario(stored.name, stored.overrides)
    except InputError as error:
        raise InputError(f"{advice}, which cannot be read from this folder: {error}") from None
    if scenario.evacuation != stored.evacuation:
        raise InputError(f"{advice}, which has changed since. Start from that scenario.")
    return scenario


def apply_what_if(scenario: Scenario, what_if: WhatIf) -> Scenario:
    """Load the scenario again with the changes, just as `--set` would make them."""
    people = scenario.evacuation.network.people if scenario.evacuation else 0
    overrides = what_if.make_overrides(scenario.document, people)
    return load_scenario(scenario, overrides)


def reopen_run(request: OpenRun, on_progress: ProgressCallback) -> Run:
    """Open a stored run, to go on with it if its file can be written."""
    if request.overrides or request.save:
        raise InputError(
            f"{request.name} is a stored run, which keeps its settings and its file. "
            "Open it without options, and press b for more budget."
        )
    path = Path(request.name)
    workers = request.workers
    scheduler = request.scheduler
    allow_code = request.allow_code
    try:
        opened = open_stored(
            path,
            write=True,
            workers=workers,
            scheduler=scheduler,
            allow_code=allow_code,
            start_again=False,
        )
    except InputError:  # if it is only busy or read-only, it can still be looked at
        run = open_run(path, workers=workers, scheduler=scheduler, allow_code=allow_code)
        if run.runs_code:
            run.close()  # its code may be what was refused, and it must not go on unchecked
            raise
        return run
    return make_run(opened, path, on_progress)
