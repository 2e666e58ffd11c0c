"""A selection under way: the one loop that the command line, the UI and the API all drive."""

import logging
import os
import subprocess
import sys
import time
from array import array
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evacsel.analysis.estimates import add_losses, restate_without_penalties
from evacsel.analysis.models import get_abilities
from evacsel.analysis.statistics import sum_replications, summarise_sums
from evacsel.core.errors import InputError
from evacsel.core.jit import compiled_code_folder
from evacsel.core.journal import NO_JOURNAL, Journal
from evacsel.core.progress import ProgressCallback, no_progress
from evacsel.parallel.executor import START_SECONDS, Executor
from evacsel.parallel.opening import open_executor
from evacsel.scenario.own_simulator.problem import OwnProblem
from evacsel.scenario.problem import CAUGHT, COLUMNS, SCORE, STRANDED, STRANDING, Problem
from evacsel.scenario.selection_settings import SelectionSettings, choose_policy, resolve_settings
from evacsel.scenario.toll_days import PlanDays
from evacsel.selection.result import Result
from evacsel.selection.selector import Selector
from evacsel.storage.journal import FileJournal
from evacsel.storage.problems import dump_problem
from evacsel.storage.run_file import RunFile
from evacsel.storage.settings import dump_settings, refuse_absent
from evacsel.study.run.lookahead import Lookahead

_log = logging.getLogger(__name__)

_ROW_WIDTH = 2 + COLUMNS
_SLOW_SECONDS = 0.003  # ten times what it costs to share a replication
_SELECT = (
    "import gc, sys; gc.disable(); import evacsel;"
    "evacsel.select(lambda a, rng: rng.random(), range(3), goal='min', policy=sys.argv[1])"
)


class Run:
    """A selection in progress: a problem, its selector, its workers and perhaps a run file.

    Use it as a context manager, and from one thread at a time. With `save`, it is stored in a new
    file, which `evacsel.study.resume.open_run` opens. A new `selector` with these settings may be
    given, whose alternatives are then in the results in place of the problem's ids. An open
    `executor` takes the place of `workers` and `scheduler`, and the run closes it.
    """

    def __init__(
        self,
        problem: Problem,
        settings: SelectionSettings | None = None,
        *,
        selector: Selector[Any] | None = None,
        workers: int | None = 1,
        scheduler: str | None = None,
        save: Path | None = None,
        executor: Executor | None = None,
    ) -> None:
        self.problem = problem
        self._rows = array("d")
        self._any_stranded = False
        self._lookahead: Lookahead | None = None
        self._file: RunFile | None = None
        self._journal: FileJournal | None = None
        self.path: Path | None = None
        # The revision of the traffic model that gave its stored replications, if it is not today's.
        self.other_revision: int | None = None
        # Workers that are asked for by number get a user's slow simulator even in a short run:
        # they have no compiled model to load, so they repay their start sooner.
        self._may_share_early = isinstance(problem, OwnProblem) and (workers or 1) > 1
        # Replications that workers computed ahead and that were never taken. It is counted when
        # the run ends or is closed, and stays None if all the work was done in this process.
        self.unused_replications: int | None = None
        with ExitStack() as stack:
            if workers != 1 and problem.plan_simulator:
                policy = settings.policy if settings else choose_policy(problem.scenario)
                stack.enter_context(compiling_aside(policy))
            self.settings = settings or resolve_settings(problem)
            self.selector = selector or Selector.from_settings(
                problem.ids, self.settings.for_selector(problem)
            )
            _log.debug("%d alternatives, with %s", len(problem.ids), self.settings)
            self._stored = 0, self.budget  # the replications and the budget that the file has
            self.executor = executor or stack.enter_context(open_executor(workers, scheduler))
            if save:
                self.save_as(save)
            if executor:
                stack.callback(executor.close)
            self._stack = stack.pop_all()

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Store what is not stored yet, and release the file and the workers."""
        with self._stack:
            try:
                self._store()
                if self._journal:
                    self._journal.commit()
            finally:
                if self._file:
                    self._file.close()
                    self._file = None
                self._stop_lookahead()

    def save_as(self, path: Path) -> None:
        """Keep the run in a new file, with all that it has done so far."""
        facts = {"problem": dump_problem(self.problem), "settings": self._dump_settings()}
        file = RunFile.create(path, "run", revision=self.other_revision, **facts)
        if journal := self._journal:
            journal.commit()
        if self._file:
            self._store()
            self._file.close()
        self.attach_file(file, 0)
        self._store()
        if journal:
            journal.move_to(file)
            self._journal = journal

    def keep_analysis(self) -> None:
        """Keep the analysis's work even with no file, so that `save_as` can store it later."""
        if self._journal is None and self.problem.plan_simulator:
            self._journal = FileJournal(None)

    def take_over_file(self, file: RunFile) -> None:
        """Keep the run in the open file of the search that found its plans."""
        file.end_search(problem=dump_problem(self.problem), settings=self._dump_settings())
        self.attach_file(file, 0)

    def attach_file(self, file: RunFile, stored: int) -> None:
        """Store further work in an open file that has the first `stored` replications."""
        self._file = file
        self.path = file.path
        self._stored = (stored, self.budget)
        self._journal = FileJournal(file) if self.problem.plan_simulator else None

    @property
    def journal(self) -> Journal:
        """Where the analysis of the chosen plans keeps its work."""
        return self._journal or NO_JOURNAL

    def replay(self, log: NDArray[np.float64], journal: FileJournal | None = None) -> None:
        """Record stored replications in their order, whatever the policy would ask for now.

        A `journal` is for a run that gets no file to write to, which would bring its own.
        """
        for alternative, replication, score in log[:, [0, 1, 2 + SCORE]].tolist():
            self.selector.restore(int(alternative), int(replication), score)
        self._rows.frombytes(log.tobytes())
        self._journal = journal
        self._any_stranded = bool(log[:, 2 + STRANDING].any())

    def log(self, start: int = 0) -> NDArray[np.float64]:
        """The replications in order: alternative, replication, then the problem's `COLUMNS`."""
        return np.array(self._rows[start * _ROW_WIDTH :]).reshape(-1, _ROW_WIDTH)

    @property
    def runs_code(self) -> bool:
        """Whether the simulator or the policy is the user's own code."""
        return isinstance(self.problem, OwnProblem) or self.settings.own_policy is not None

    @property
    def done(self) -> bool:
        """Whether the budget is spent or the confidence is reached."""
        return self.selector.done

    @property
    def spent(self) -> int:
        """The number of replications so far."""
        return self.selector.spent

    @property
    def budget(self) -> int:
        """The most replications that the run may spend."""
        return self.selector.budget

    def extend(self, budget: int) -> None:
        """Set a larger budget, during the run or after its end."""
        self.selector.budget = budget
        self._store()

    def step(self) -> None:
        """Spend one replication."""
        if self._lookahead is None:
            refuse_absent(self.settings.own_policy)
            if self.other_revision:
                raise InputError(
                    "This run was stored under other rules of the traffic model, so it cannot go "
                    "on. `evacsel resume` starts it again under today's."
                )
            alternatives, replications = self.log()[:, :2].astype(np.int64).T
            counts = np.zeros(len(self.problem.ids), np.int64)
            np.maximum.at(counts, alternatives, replications + 1)
            days = self.selector.settings.tolls
            source = days if isinstance(days, PlanDays) else self.problem.for_workers()
            self._lookahead = Lookahead(source, self.selector, counts.tolist(), self.executor)
            self._lookahead.sharing |= self._is_worth_sharing()
        alternative, replication = self.selector.next()
        began = time.perf_counter()
        row = self._lookahead.take(alternative, replication).tolist()
        if self._may_share_early:  # the first replication decides
            self._lookahead.sharing |= time.perf_counter() - began > _SLOW_SECONDS
            self._may_share_early = False
        self.selector.record(alternative, row[SCORE])
        self._rows.extend((alternative, replication, *row))
        self._any_stranded = self._any_stranded or bool(row[STRANDING])
        if self._file and (self._file.commit_is_due or self.done):
            self._store()
        if self.done:
            self._stop_lookahead()

    def run_for(self, seconds: float) -> None:
        """Run for about so many seconds, or to the end."""
        until = time.monotonic() + seconds
        while not self.done and time.monotonic() < until:
            self.step()

    def finish(self, on_progress: ProgressCallback = no_progress) -> Result:
        """Run to the end, and return the result."""
        began = time.perf_counter()
        on_progress("Replications", self.spent, self.budget)
        while not self.done:
            self.run_for(0.1)
            on_progress("Replications", self.spent, self.budget)
        _log.debug("%d replications spent, after %.2f s", self.spent, time.perf_counter() - began)
        return self.result()

    def result(self) -> Result:
        """The choice as it stands. If people can be stranded, its estimates are `PlanEstimate`s."""
        result = self.selector.result()
        if not self.problem.can_strand:
            return result
        tolls = self.selector.tolls
        if not (self._any_stranded or tolls):
            return restate_without_penalties(result, None)
        log = self.log()
        log = log[np.argsort(log[:, 0], kind="stable")]
        ends = np.searchsorted(log[:, 0], np.arange(1, len(self.problem.ids)))
        by_plan = dict(zip(self.problem.ids, np.split(log, ends), strict=True))
        if tolls:
            losses = {
                name: tolls.list_shares(a, own[:, 1].astype(np.int64))
                @ own[:, 2:][:, [STRANDING, STRANDED, CAUGHT]]
                for a, (name, own) in enumerate(by_plan.items())
            }
            return add_losses(result, {name: own.tolist() for name, own in losses.items()})
        summaries = {
            name: summarise_sums(sum_replications(self.problem, own[None, :, 2:])[0])
            for name, own in by_plan.items()
        }
        return restate_without_penalties(result, summaries)

    def _is_worth_sharing(self) -> bool:
        """Whether workers are to start at once. In a town they are needed for the analysis too."""
        simulator = self.problem.plan_simulator
        if not (simulator and get_abilities(simulator.model).drivers and self.executor.count > 1):
            return False
        effort = self.problem.estimate_effort(stratified=True)
        return effort * (self.budget - self.spent) > START_SECONDS

    def _stop_lookahead(self) -> None:
        if self._lookahead and self._lookahead.sharing:
            self.unused_replications = (self.unused_replications or 0) + self._lookahead.close()
        self._lookahead = None

    def _dump_settings(self) -> dict[str, object]:
        return dump_settings(replace(self.settings, budget=self.budget)).model_dump()

    def _store(self) -> None:
        now = len(self._rows) // _ROW_WIDTH, self.budget
        if self._file and self._file.can_commit and now != self._stored:
            with self._file.change() as file:
                file.add_replications(self.log(self._stored[0]))
                file.write_fact("settings", self._dump_settings())
                self._stored = now


@contextmanager
def compiling_aside(policy: str) -> Iterator[None]:
    """On first use, a second process compiles the selector while this one compiles the simulator.

    The two meet only in the cache, so nothing is lost if the other process fails or is late.
    """
    with ExitStack() as stack:
        if all(map(_is_uncompiled, ("evacsel.selection", "evacsel.simulation.point_queue"))):
            _log.debug("Nothing is compiled yet: another process compiles the policy %s", policy)
            with suppress(OSError):
                process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _SELECT, policy],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                )
                stack.enter_context(process)
                stack.callback(process.kill)
        yield


def _is_uncompiled(package: str) -> bool:
    try:
        return next(compiled_code_folder(package).rglob("*.nbi"), None) is None
    except OSError:  # with no cache to meet in, the other process would be of no use
        return False
