"""The run itself: the same `Run` as on the command line, a frame at a time."""

import math
import time
from dataclasses import replace
from pathlib import Path

from evacsel.core.errors import ArgumentError, InputError
from evacsel.core.files import write_text
from evacsel.core.progress import ProgressCallback
from evacsel.parallel.opening import open_executor
from evacsel.parallel.work import Work
from evacsel.report.bulletins import Bulletins
from evacsel.report.json import format_json
from evacsel.report.json.results import encode_run
from evacsel.report.objective import describe_objective
from evacsel.report.own_plans_text import describe_standing
from evacsel.report.ranking_table import write_ranking_csv
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.overrides import Override
from evacsel.scenario.variation import write_variation
from evacsel.storage.run_file import is_stored, refuse_existing
from evacsel.study.answer import Answer
from evacsel.study.forecast import NO_NEWS
from evacsel.study.order_sheets import OrderSheets
from evacsel.study.pending_run import PendingRun
from evacsel.study.run import Run
from evacsel.study.simulate import Simulation
from evacsel.tui.backend.details import list_details
from evacsel.tui.backend.opening import (
    apply_what_if,
    choose_top,
    load_unchanged,
    pose_request,
    reopen_run,
)
from evacsel.tui.backend.run_progress import describe_complete_run, describe_progress, name_plans
from evacsel.tui.backend.town import build_town
from evacsel.tui.backend.worker_thread import Cancelled, Emit, WorkerThread, explain_error
from evacsel.tui.commands import (
    Command,
    ExtendBudget,
    OpenRun,
    Pause,
    ShowDetails,
    StepOnce,
    WriteFile,
)
from evacsel.tui.events import Bulletin, Busy, Opened, Refused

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
        self.answer: Answer | None = None  # once the run is complete
        self._pending: PendingRun | None = None
        self._news = NO_NEWS
        self._wants_details = False
        self._next_frame_at = 0.0  # when the next frame begins
        self._frame_seconds = FRAME_SECONDS
        self._pace: float | None = None  # seconds for a replication, lately

    def handle(self, command: Command) -> None:
        if isinstance(command, OpenRun):
            self._open(command)
        elif isinstance(command, Pause):
            self._paused = command.paused
        elif isinstance(command, WriteFile):
            self.write(command, self._write)
        elif isinstance(command, ShowDetails):
            self._wants_details = command.wanted
        elif self.run is None:
            return
        elif isinstance(command, StepOnce) and not self.run.done:
            self.run.step()
            self._paused = not self.run.done
            self._report(self.run)
        elif isinstance(command, ExtendBudget):
            self.run.extend(command.budget)
            self._paused = self._wants_details = False
            self.answer = None
            self._report(self.run)

    def idle_timeout(self) -> float | None:
        if self.answer:
            return 0.0 if self._wants_details else None
        if self.run is None or self._paused:
            return None
        return 0.0 if self.run.done else max(0.0, self._next_frame_at - time.monotonic())

    def step(self) -> None:
        assert self.run
        if self.answer:
            self._work_out_details(self.run)
        elif self.run.done:
            self._complete(self.run, self._yield_to_commands)
        elif self._pace is None:
            with self.announce_compiling():
                self._run_frame(self.run, 1)
        else:
            self._run_frame(self.run, math.ceil(self.run.budget / FEWEST_FRAMES))

    def abandon(self) -> None:
        self._paused = True
        self._wants_details = False
        if self.run and self.run.done and self.answer is None:
            self.answer = Answer(self.run.problem, self.run.result(), assess=False)

    def release(self) -> None:
        if self.run:
            self.run.close()

    def _open(self, request: OpenRun) -> None:
        stored = is_stored(Path(request.name)) and not (request.hands or request.again)
        self.request = request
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
        run.keep_analysis()
        self.run = run
        paused = stored and not run.done and run.spent > 0  # else there is nothing to look at
        self._paused = self._paused or paused
        problem = run.problem
        scenario = run.problem.scenario
        warnings = scenario.warnings
        if stored and run.path is None and not run.other_revision:
            warnings += (f"{request.name} is busy or read-only, so more work will not be stored.",)
        evacuation = scenario.evacuation is not None
        objective = describe_objective(scenario)
        names = name_plans(problem)
        self.emit(
            Opened(scenario.title, objective, problem.ids, evacuation, warnings, paused, names)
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
        workers, scheduler = request.workers, request.scheduler
        if request.hands:
            with open_executor(workers, scheduler) as executor:
                problem = pose_request(request, scenario, Work(executor, self._search_and_serve))
            return Run(problem, workers=workers, scheduler=scheduler)
        if town := build_town(scenario):
            self.emit(town)
            scenario = load_scenario(scenario, [Override("selection.top", choose_top(scenario))])
        try:
            with PendingRun(
                scenario, workers=workers, scheduler=scheduler, save=request.save
            ) as self._pending:
                self._pending.keep_search()
                self._news = Bulletins(scenario, lambda text: self.emit(Bulletin(text)))
                return self._pending.start(self._search_and_serve, news=self._news)
        finally:
            self._pending = None

    def _search_and_serve(self, what: str, done: int, total: int) -> None:
        """Report a search's progress, and carry out the commands that came meanwhile."""
        self.on_progress(what, done, total)
        while not self.commands.empty():
            if command := self.commands.get():
                self.serve(command)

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
        answer = self.answer or Answer(run.problem, run.result())
        answer.work = Work(run.executor, on_progress, run.journal)
        if run.done and self.answer is None:
            self._news.on_selected(answer)
            self._news.on_assessed(answer)
            progress = describe_complete_run(run, answer)
            self.answer = answer
            self.emit(progress)
        return answer

    def _work_out_details(self, run: Run) -> None:
        def on_progress(what: str, done: int, total: int) -> None:
            if self.closing or not self.commands.empty():
                raise Cancelled
            self.emit(Busy("details", what, done, total))

        for details in list_details(self._complete(run, on_progress)):
            self.emit(details)
        self._wants_details = False

    def _write(self, command: WriteFile, work: Work) -> list[str]:
        """Write the file that the dialog asked for, and return warnings."""
        from evacsel.report.geojson import write_geojson
        from evacsel.report.html.page import write_order_page, write_report

        run = self.run
        if command.format == "scenario":
            scenario = apply_what_if(load_unchanged(self.request), self.request.what_if)
            write_variation(scenario, command.path)
            return []
        if command.format == "run":
            return self._save(command.path)
        assert run
        assert command.plan is not None
        if command.format == "geojson":
            return write_geojson(Simulation(run.problem, command.plan), command.path)
        answer = self._complete(run, work.on_progress)
        if command.format == "order":
            sheets = OrderSheets.of_plan(answer, answer.plans[command.plan], answer.work)
            write_order_page(sheets, [describe_standing(answer, command.plan)], command.path)
        elif command.format == "html":
            write_report(answer, command.path)
        elif command.format == "csv":
            write_ranking_csv(answer, command.path)
        else:
            write_text(command.path, f"{format_json(encode_run(answer))}\n")
        return [] if run.done else ["The run is unfinished: this is the best answer so far."]

    def _save(self, path: Path) -> list[str]:
        """Store the run or its search in a new file, with the work that is done already."""
        keeper = self.run or self._pending
        if keeper is None or (self._pending and not self._pending.scenario.evacuation):
            raise InputError("There is nothing to save yet. Try again in a moment.")
        keeper.save_as(path)
        return [] if self.run and self.answer else ["The rest of the work goes into it too."]
