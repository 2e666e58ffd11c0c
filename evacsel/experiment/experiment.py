"""Policies compared over many whole selections, on a problem whose true best are known."""

import base64
import math
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from evacsel.core.effort import count_affordable
from evacsel.core.errors import ArgumentError
from evacsel.core.progress import ProgressCallback, no_progress
from evacsel.experiment import curves
from evacsel.experiment.curves import RUN_COLUMNS, Curve, Floats
from evacsel.experiment.design import Design, estimate_macro_effort
from evacsel.experiment.macro_runner import MacroRunner
from evacsel.experiment.pool import (
    MeanInDoubt,
    UnresolvedPair,
    draw_pool,
    find_mean_in_doubt,
    find_unresolved_pair,
)
from evacsel.experiment.pool_error import ChangeSums, allow_for_tails, find_changes, resample_pool
from evacsel.experiment.published import find_published_values
from evacsel.experiment.result import ExperimentResult as ExperimentResult
from evacsel.experiment.result import Runs
from evacsel.experiment.stored_design import dump_design
from evacsel.parallel.executor import Executor
from evacsel.parallel.opening import open_executor
from evacsel.scenario.problem import Problem
from evacsel.selection.outputs import Output, PoolOutput
from evacsel.storage import format_3
from evacsel.storage.problems import dump_problem
from evacsel.storage.run_file import RunFile
from evacsel.storage.settings import refuse_absent

_SECONDS_PER_JOB = 0.1


class _Block(NamedTuple):
    """What some macro-replications of one arm come to. Each array has a row for each."""

    terms: Floats  # of the running sums
    ends: Floats
    changes: Floats | None  # under another pool


class Experiment:
    """A comparison of sampling policies, in progress or finished.

    The curves are kept as sums, and of each macro-replication only its end. With `save`, a new
    file stores the work, and the experiment must be closed.
    """

    def __init__(self, problem: Problem, design: Design, *, save: Path | None = None) -> None:
        self.problem = problem
        self.design = design
        self.path = save
        self._file: RunFile | None = None
        self._stored = 0, 0, design.macros  # what the file has of `_state`
        self.done = 0
        self.sums = [curves.zero_sums(len(arm.checkpoints)) for arm in design.arms]
        # A row for each macro-replication, with its number and each arm's end, and room for more.
        self._runs = np.empty((0, 1 + len(design.arms) * len(RUN_COLUMNS)))
        self._first_run = 0  # the macro-replication in the first row
        # Each arm's figures are its PCS, PGS and EOC at each checkpoint and less the first arm's.
        self._widths = [3 * (len(arm.checkpoints) + 1) for arm in design.arms]
        self._changes = ChangeSums.zeros(sum(self._widths))
        self._pool = np.empty((len(problem.ids), design.days))
        self._for_tails = 1.0
        self._pooled = 0
        self._any_stranded = False
        self._published = [find_published_values(problem, arm.settings) for arm in design.arms]
        self._doubts: tuple[tuple[UnresolvedPair, ...], MeanInDoubt | None] | None = None

    def __enter__(self) -> "Experiment":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Store what is not stored yet, and release the file."""
        if self._file:
            with closing(self._file):
                self._store()
            self._file = None
            self.path = None

    @property
    def runs_code(self) -> bool:
        """Whether the simulator or any policy is the user's own code."""
        own_policy = any(arm.settings.own_policy is not None for arm in self.design.arms)
        return own_policy or self.problem.scenario.document.simulator is not None

    def restore(self, file: RunFile) -> None:
        """Load the work in a file, and store further work there if it is open for writing."""
        progress = format_3.Progress.model_validate(file.read_fact("progress"))
        self.done = progress.macros
        self._any_stranded = progress.strands
        stored = zip(progress.sums, self.sums, strict=True)
        self.sums = [np.array(sums, np.float64).reshape(empty.shape) for sums, empty in stored]
        self._runs = file.runs(self._runs.shape[1]).copy()
        self._first_run = self.done - len(self._runs)
        if progress.changes is not None:
            changes = np.frombuffer(base64.b64decode(progress.changes), "<f8")
            self._changes = ChangeSums(changes.reshape(self._changes.sums.shape))
        self._add_to_pool(file.pool(len(self.problem.ids)).T, strands=False)
        if file.write:
            self._file = file
            self.path = file.path
            self._stored = self._state()

    def extend(self, macros: int) -> None:
        """Set the number of macro-replications. The result is as if it had been so all along."""
        if macros < self.done:
            raise ArgumentError("macros", f" is {macros:,}, but {self.done:,} are done. Give more.")
        self.design = replace(self.design, macros=macros)
        self._store()

    def run(
        self,
        workers: int | None = None,
        scheduler: str | None = None,
        on_progress: ProgressCallback = no_progress,
    ) -> ExperimentResult:
        """Run to the end. After Ctrl-C or an error, `result()` gives what was done until then."""
        with closing(self._work(workers, scheduler, on_progress)) as work:
            for _ in work:
                pass
        return self.result()

    def steps(
        self,
        workers: int | None = None,
        scheduler: str | None = None,
        on_progress: ProgressCallback = no_progress,
    ) -> Generator[ExperimentResult, None, None]:
        """Yield the result so far whenever more macro-replications are done. Close it to stop."""
        with closing(self._work(workers, scheduler, on_progress)) as work:
            for _ in work:
                yield self.result()

    def result(self) -> ExperimentResult:
        """Return the curves of the macro-replications that are done."""
        by_top: dict[int, dict[str, Curve]] = {}
        if self._doubts is None and self._pooled == self.design.days > 0:
            self._doubts = self._find_doubts()
            self._for_tails = allow_for_tails(self._pool)
        errors = np.split(
            self._for_tails * self._changes.find_errors(), np.cumsum(self._widths)[:-1], axis=1
        )
        for arm, sums, published, pool_errors in zip(
            self.design.arms, self.sums, self._published, errors, strict=True
        ):
            budget = np.array(arm.checkpoints)
            curve = curves.build_curve(
                sums, self.done, budget, arm.settings, published, pool_errors.reshape(2, 3, -1)
            )
            by_top.setdefault(arm.settings.top, {})[arm.settings.policy] = curve
        pairs, mean_in_doubt = self._doubts or ((), None)
        rows = self._runs[: self.done - self._first_run]
        ends = rows[:, 1:].reshape(len(rows), len(self.design.arms), len(RUN_COLUMNS))
        return ExperimentResult(
            self.problem.scenario,
            by_top,
            macros=self.done,
            planned=self.design.macros,
            seed=self.design.seed,
            pool=self.design.pool,
            doubts=pairs,
            strands=self._any_stranded,
            runs=Runs(rows[:, 0], ends),
            lacks_pool_error=bool(self.design.pool) and not self.design.bootstrap,
            mean_in_doubt=mean_in_doubt,
            alternatives=len(self.problem.ids),
        )

    def _find_doubts(self) -> tuple[tuple[UnresolvedPair, ...], MeanInDoubt | None]:
        ids = self.problem.ids
        if given := self.problem.simulated_output:
            return (), find_mean_in_doubt(self._pool, ids, given.means)
        tops = dict.fromkeys(arm.settings.top for arm in self.design.arms)
        losses = self._pool if self.problem.goal == "min" else -self._pool
        return tuple(filter(None, (find_unresolved_pair(losses, ids, top) for top in tops))), None

    def _work(
        self, workers: int | None, scheduler: str | None, on_progress: ProgressCallback
    ) -> Generator[None, None, None]:
        if self.done >= self.design.macros:
            return
        for arm in self.design.arms:
            refuse_absent(arm.settings.own_policy)
        with open_executor(workers, scheduler) as executor:
            if self.path and not self._file:  # only now, so that a wrong address leaves no file
                facts = self._dump_facts() | {"problem": dump_problem(self.problem)}
                self._file = RunFile.create(self.path, "experiment", **facts)
            output = self._prepare_output(executor, on_progress)
            arms = self.design.arms
            total = self.design.macros
            runners = [MacroRunner.for_arm(self.problem, output, arm) for arm in arms]
            on_progress("Macro-replications", self.done, total)
            seconds = estimate_macro_effort(self.problem, self.design)
            jobs = _MacroBlocks(len(arms), seconds, range(self.done, total))
            blocks: list[_Block] = []
            try:
                for finished in executor.map(_run_job, (runners, self.design.bootstrap), jobs):
                    blocks += finished
                    if len(blocks) == len(arms):
                        self._take_in(blocks)
                        blocks = []
                        self._store(only_if_due=self.done < total)
                        on_progress("Macro-replications", self.done, total)
                        yield
            finally:
                resample_pool.cache_clear()

    def _take_in(self, blocks: Sequence[_Block]) -> None:
        """Add the same macro-replications of every arm."""
        macros = range(self.done, self.done + len(blocks[0].terms))
        sums = [curves.add_rows(old, new.terms) for old, new in zip(self.sums, blocks, strict=True)]
        changes = self._changes
        if self.design.bootstrap:
            changes = changes.add(macros, self._join_changes(blocks))
        first, end = macros.start - self._first_run, macros.stop - self._first_run
        if end > len(self._runs):
            self._runs = np.pad(self._runs, ((0, end), (0, 0)))
        self._runs[first:end] = np.column_stack([macros, *(block.ends for block in blocks)])
        # No call lies between these, so Ctrl-C cannot part them.
        self.sums = sums
        self._changes = changes
        self.done = macros.stop

    def _join_changes(self, blocks: Sequence[_Block]) -> Floats:
        """Lay the arms' changes side by side, each with that of its difference from the first."""
        firsts: dict[int, Floats] = {}
        parts = []
        for arm, block in zip(self.design.arms, blocks, strict=True):
            assert block.changes is not None
            last = block.changes[..., -1:]
            difference = last - firsts.setdefault(arm.settings.top, last)
            parts.append(np.concatenate([block.changes, difference], -1).reshape(len(last), 2, -1))
        return np.concatenate(parts, axis=-1)

    def _prepare_output(self, executor: Executor, on_progress: ProgressCallback) -> Output:
        if self.problem.known_output:
            return self.problem.known_output
        replications = range(self._pooled, self._pool.shape[1])
        task = "Drawing the pool" if self.design.pool else "Checking the given means"
        if replications:
            on_progress(task, replications.start, replications.stop)
        for values, strands in draw_pool(
            self.problem.on_quickest_engine(), self.design.seed, replications, executor
        ):
            self._add_to_pool(values, strands)
            self._store(only_if_due=True)
            on_progress(task, self._pooled, replications.stop)
        given = self.problem.simulated_output
        if given and self.design.pool:
            return PoolOutput.move(self._pool, given.means)
        return given or PoolOutput(self._pool)

    def _add_to_pool(self, values: Floats, strands: bool) -> None:
        self._pool[:, self._pooled : self._pooled + values.shape[1]] = values
        self._pooled += values.shape[1]
        self._any_stranded |= strands

    def _state(self) -> tuple[int, int, int]:
        return self._pooled, self.done, self.design.macros

    def _dump_facts(self) -> dict[str, object]:
        sums = [one.tolist() for one in self.sums]
        changes = None
        if self.design.bootstrap:
            changes = base64.b64encode(self._changes.sums.astype("<f8").tobytes()).decode()
        progress = format_3.Progress(
            macros=self.done, strands=self._any_stranded, sums=sums, changes=changes
        )
        return {"design": dump_design(self.design), "progress": progress.model_dump()}

    def _store(self, only_if_due: bool = False) -> None:
        file = self._file
        if (
            file
            and file.can_commit
            and self._stored != self._state()
            and (file.commit_is_due or not only_if_due)
        ):
            with file.change():
                file.add_pool(self._pool[:, self._stored[0] : self._pooled].T)
                first = self._first_run
                file.add_runs(self._runs[self._stored[1] - first : self.done - first])
                for name, value in self._dump_facts().items():
                    file.write_fact(name, value)
                self._stored = self._state()


class _MacroBlocks:
    """Blocks of macro-replications, each for as many arms as make a job short but worth sending."""

    def __init__(self, arms: int, seconds: float, macros: range) -> None:
        self.macros = macros
        self.block = count_affordable(_SECONDS_PER_JOB, seconds)
        parts = min(arms, max(1, int(seconds / _SECONDS_PER_JOB)))
        self.groups = [part.tolist() for part in np.array_split(np.arange(arms), parts)]

    def __len__(self) -> int:
        return math.ceil(len(self.macros) / self.block) * len(self.groups)

    def __iter__(self) -> Iterator[tuple[list[int], range]]:
        for first in range(0, len(self.macros), self.block):
            for group in self.groups:
                yield group, self.macros[first : first + self.block]


def _run_job(
    shared: tuple[Sequence[MacroRunner], bool], job: tuple[list[int], range]
) -> list[_Block]:
    runners, bootstrap = shared
    arms, macros = job
    chosen = [runners[arm] for arm in arms]
    results = [runner.run(macros, chosen=bootstrap) for runner in chosen]
    changes = find_changes(chosen, macros, results) if bootstrap else [None] * len(arms)
    return [
        _Block(curves.list_terms(one), curves.list_ends(one), changed)
        for one, changed in zip(results, changes, strict=True)
    ]
