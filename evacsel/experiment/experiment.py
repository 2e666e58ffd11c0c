"""Policies compared over many whole selections, on a problem whose true best are known."""

import math
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from evacsel.core.effort import count_affordable
from evacsel.core.errors import ArgumentError
from evacsel.core.progress import ProgressCallback, no_progress
from evacsel.experiment import curves
from evacsel.experiment.curves import Curve, Floats
from evacsel.experiment.design import Arm, Design, estimate_effort
from evacsel.experiment.macro_runner import MacroRunner
from evacsel.experiment.pool import UnresolvedPair, draw_pool, find_unresolved_pair
from evacsel.experiment.published import find_published_values
from evacsel.experiment.stored_design import dump_design
from evacsel.parallel.executor import Executor
from evacsel.parallel.opening import open_executor
from evacsel.scenario.problem import Problem
from evacsel.scenario.scenario import Scenario
from evacsel.selection.outputs import Output, PoolOutput
from evacsel.storage import format_3
from evacsel.storage.problems import dump_problem
from evacsel.storage.run_file import RunFile
from evacsel.storage.settings import refuse_absent

_SECONDS_PER_JOB = 0.1
_CURVE_COLUMNS = ("budget", "pcs", "pcs_se", "pgs", "pgs_se", "eoc", "eoc_se")


@dataclass(frozen=True, eq=False)
class ExperimentResult:
    """An experiment's result, at its end or on the way. All curves rest on the same `macros`."""

    scenario: Scenario
    by_top: dict[int, dict[str, Curve]]
    macros: int
    planned: int
    seed: int
    pool: int | None = None  # replications of each plan, whose means are taken as the truth
    doubts: tuple[UnresolvedPair, ...] = ()
    strands: bool = False  # whether the pool's scores include a penalty for stranding

    @property
    def finished(self) -> bool:
        """Whether all planned macro-replications are done."""
        return self.macros >= self.planned

    @property
    def top(self) -> int:
        """The `top` to show first: in a sweep the scenario's own, if it is there, or the least."""
        own = self.scenario.document.selection.top
        return own if own is not None and own in self.by_top else min(self.by_top)

    @property
    def policies(self) -> dict[str, Curve]:
        """Each policy's curve at `top`."""
        return self.by_top[self.top]

    @property
    def contested_pcs(self) -> float:
        """The highest round PCS that two policies reach, at which to compare their budgets."""
        reached = min(sorted(float(curve.pcs.max()) for curve in self.policies.values())[-2:])
        if reached < 0.05:
            return max(0.01, math.floor(reached * 100) / 100)
        return min(0.95, math.floor(reached * 20) / 20)

    @property
    def table(self) -> dict[str, list[Any]]:
        """The curves as columns that `pandas.DataFrame` takes: a row a policy, top and budget."""
        table: dict[str, list[Any]] = {name: [] for name in ("policy", "top", *_CURVE_COLUMNS)}
        for top, by_policy in self.by_top.items():
            for policy, curve in by_policy.items():
                table["policy"] += [policy] * len(curve.budget)
                table["top"] += [top] * len(curve.budget)
                for name in _CURVE_COLUMNS:
                    table[name] += getattr(curve, name).tolist()
        return table

    def __repr__(self) -> str:
        ends = (
            f"{name}: PCS {curve.pcs[-1]:.3f} ± {curve.pcs_se[-1]:.3f}, "
            f"EOC {curve.eoc[-1]:.3g} ± {curve.eoc_se[-1]:.2g}"
            for name, curve in self.policies.items()
        )
        return f"<ExperimentResult of {self.macros:,} macro-replications. {'; '.join(ends)}>"


class Experiment:
    """A comparison of sampling policies, in progress or finished.

    Memory does not grow with the macro-replications: only their sums are kept. With `save`, a new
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
        self._pool = np.empty((len(problem.ids), design.pool or 0))
        self._pooled = 0
        self._any_stranded = False
        self._published = [find_published_values(problem, arm.settings) for arm in design.arms]
        self._unresolved_pairs: tuple[UnresolvedPair, ...] | None = None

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
        for arm, sums, published in zip(self.design.arms, self.sums, self._published, strict=True):
            curve = curves.build_curve(
                sums, self.done, np.array(arm.checkpoints), arm.settings, published
            )
            by_top.setdefault(arm.settings.top, {})[arm.settings.policy] = curve
        if self._unresolved_pairs is None and self._pooled == self.design.pool:
            losses = self._pool if self.problem.goal == "min" else -self._pool
            pairs = (find_unresolved_pair(losses, self.problem.ids, top) for top in by_top)
            self._unresolved_pairs = tuple(filter(None, pairs))
        return ExperimentResult(
            self.problem.scenario,
            by_top,
            macros=self.done,
            planned=self.design.macros,
            seed=self.design.seed,
            pool=self.design.pool,
            doubts=self._unresolved_pairs or (),
            strands=self._any_stranded,
        )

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
            jobs = _MacroBlocks(arms, len(self.problem.ids), range(self.done, total))
            rows: list[Floats] = []
            for job_rows in executor.map(_run_job, runners, jobs):
                rows += job_rows
                if len(rows) == len(arms):
                    sums = [curves.add_rows(*pair) for pair in zip(self.sums, rows, strict=True)]
                    done = self.done + len(rows[0])
                    # No call lies between these two, so Ctrl-C cannot part them.
                    self.sums = sums
                    self.done = done
                    rows = []
                    self._store(only_if_due=self.done < total)
                    on_progress("Macro-replications", self.done, total)
                    yield

    def _prepare_output(self, executor: Executor, on_progress: ProgressCallback) -> Output:
        if self.problem.known_output:
            return self.problem.known_output
        replications = range(self._pooled, self._pool.shape[1])
        if replications:
            on_progress("Drawing the pool", replications.start, replications.stop)
        for values, strands in draw_pool(
            self.problem.on_quickest_engine(), self.design.seed, replications, executor
        ):
            self._add_to_pool(values, strands)
            self._store(only_if_due=True)
            on_progress("Drawing the pool", self._pooled, replications.stop)
        return PoolOutput(self._pool)

    def _add_to_pool(self, values: Floats, strands: bool) -> None:
        self._pool[:, self._pooled : self._pooled + values.shape[1]] = values
        self._pooled += values.shape[1]
        self._any_stranded |= strands

    def _state(self) -> tuple[int, int, int]:
        return self._pooled, self.done, self.design.macros

    def _dump_facts(self) -> dict[str, object]:
        sums = [one.tolist() for one in self.sums]
        progress = format_3.Progress(macros=self.done, strands=self._any_stranded, sums=sums)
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
                for name, value in self._dump_facts().items():
                    file.write_fact(name, value)
                self._stored = self._state()


class _MacroBlocks:
    """Blocks of macro-replications, each for as many arms as make a job short but worth sending."""

    def __init__(self, arms: Sequence[Arm], count: int, macros: range) -> None:
        seconds = sum(estimate_effort(arm, count) for arm in arms)
        self.macros = macros
        self.block = count_affordable(_SECONDS_PER_JOB, seconds)
        parts = min(len(arms), max(1, int(seconds / _SECONDS_PER_JOB)))
        self.groups = [part.tolist() for part in np.array_split(np.arange(len(arms)), parts)]

    def __len__(self) -> int:
        return math.ceil(len(self.macros) / self.block) * len(self.groups)

    def __iter__(self) -> Iterator[tuple[list[int], range]]:
        for first in range(0, len(self.macros), self.block):
            for group in self.groups:
                yield group, self.macros[first : first + self.block]


def _run_job(runners: Sequence[MacroRunner], job: tuple[list[int], range]) -> list[Floats]:
    arms, macros = job
    return [curves.list_terms(runners[arm].run(macros)) for arm in arms]
