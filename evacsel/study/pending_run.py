"""A run before its selection: its plans are still to be gathered, which may take a long search."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.core.journal import NO_JOURNAL
from evacsel.core.progress import ProgressCallback, no_progress
from evacsel.parallel.executor import Executor
from evacsel.parallel.opening import create_executor
from evacsel.parallel.work import Work
from evacsel.planning.preparation import prepare_problem
from evacsel.scenario.problem import Problem
from evacsel.scenario.scenario import Scenario
from evacsel.scenario.selection_settings import resolve_settings
from evacsel.selection.own_policy import Policy
from evacsel.storage.journal import FileJournal
from evacsel.storage.problems import dump_unplanned_problem
from evacsel.storage.run_file import SEARCH, RunFile, refuse_existing
from evacsel.study.forecast import NO_NEWS, News, make_forecast
from evacsel.study.run import Run

_log = logging.getLogger(__name__)


class PendingRun:
    """A scenario, its workers and perhaps a run file, of which `start` makes a `Run`.

    Use it as a context manager. With `save`, the file is made at once and keeps the search's work,
    so that `evacsel.study.resume.open_stored` can go on with a search that was cut short. An open
    `executor` is as for `Run`.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        workers: int | None = 1,
        scheduler: str | None = None,
        save: Path | None = None,
        own_policy: Policy | None = None,
        executor: Executor | None = None,
    ) -> None:
        self.scenario = scenario
        self._workers = workers
        self._scheduler = scheduler
        self._save = save
        self._own_policy = own_policy
        self._executor = executor
        self._file: RunFile | None = None
        self._journal: FileJournal | None = None
        if save:
            refuse_existing(save)
            # Only an evacuation has plans to gather, and a search's file has no place for a policy.
            if scenario.evacuation and own_policy is None:
                self.attach_file(
                    RunFile.create(save, SEARCH, problem=dump_unplanned_problem(scenario))
                )

    def __enter__(self) -> "PendingRun":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Store what is not stored yet, and release the file unless a `Run` has taken it over."""
        if self._file and self._journal:
            try:
                self._journal.commit()
            finally:
                self._file.close()
                self._file = None

    def attach_file(self, file: RunFile) -> None:
        """Keep the search's work in an open file, and make use of what is there already."""
        self._file = file
        self._journal = FileJournal(file)

    def keep_search(self) -> None:
        """Keep the search's work even with no file, so that `save_as` can store it later."""
        self._journal = self._journal or FileJournal(None)

    def save_as(self, path: Path) -> None:
        """Keep the search in a new file. After `keep_search`, its progress may call this."""
        assert self._journal
        file = RunFile.create(path, SEARCH, problem=dump_unplanned_problem(self.scenario))
        self.close()
        self._file, self._save = file, None
        self._journal.move_to(file)

    def start(
        self,
        on_progress: ProgressCallback = no_progress,
        check: Callable[[Problem], None] | None = None,
        news: News = NO_NEWS,
    ) -> Run:
        """Gather the plans, and return the run, which the caller must close.

        `check` sees the problem first, and may refuse it with an InputError.
        """
        with ExitStack() as on_failure:
            # The search's workers go on to the selection, so that they start only once.
            with self._leaving_no_empty_file():
                executor = self._executor or create_executor(self._workers, self._scheduler)
                on_failure.callback(executor.close)
                problem = self._gather_plans(Work(executor, on_progress), news)
            try:
                if check:
                    check(problem)
            except InputError:
                self._remove_new_file()
                raise
            run = self._make_run(problem, executor)
            on_failure.pop_all()
            on_failure.callback(run.close)
            if self._file:
                run.take_over_file(self._file)
                self._file = None
            on_failure.pop_all()
        return run

    def _make_run(self, problem: Problem, executor: Executor) -> Run:
        save = None if self._file else self._save
        try:
            own_policy = self._own_policy
            settings = None if own_policy is None else resolve_settings(problem, own_policy)
            return Run(problem, settings, workers=self._workers, save=save, executor=executor)
        except InputError as error:
            # The settings do not suit the plans, so the file could never get past this point.
            self._remove_new_file()
            if self._file is None:
                raise
            advice = (
                f"{self._file.path} keeps its settings, so make that change in a new `evacsel "
                "run`, which finds the search in the cache."
            )
            raise InputError(*error.problems, advice) from None

    def _gather_plans(self, work: Work, news: News) -> Problem:
        journal = self._journal
        if journal and journal.is_outdated:
            _log.warning("Another version of evacsel began this search, so it starts again.")
        if news is not NO_NEWS and (not journal or journal.is_empty):
            make_forecast(self.scenario, work, news)
        work = replace(work, journal=journal or NO_JOURNAL)
        problem = prepare_problem(self.scenario, work, to_recommend=True, on_best=news.on_best)
        if journal:
            journal.commit()
        return problem

    @contextmanager
    def _leaving_no_empty_file(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            if self._journal and self._journal.is_empty:
                self._remove_new_file()
            raise

    def _remove_new_file(self) -> None:
        """Leave the name free for the command that is put right. A resumed file always stays."""
        if self._save and self._file:
            self._file.close()
            self._file = None
            self._save.unlink(missing_ok=True)
