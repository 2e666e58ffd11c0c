"""Opening stored runs and experiments, from their file alone."""

import logging
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.core.progress import ProgressCallback, no_progress
from evacsel.core.shell import format_command
from evacsel.experiment.experiment import Experiment
from evacsel.experiment.pool import pool_seed
from evacsel.experiment.stored_design import load_design
from evacsel.scenario.evacuation import EvacuationProblem
from evacsel.scenario.own_simulator.problem import OwnProblem, SimulatorProblem, ask_to_allow_code
from evacsel.scenario.problem import SCORE, Problem
from evacsel.scenario.scenario import Scenario
from evacsel.scenario.selection_settings import resolve_settings
from evacsel.simulation.traffic import REVISION
from evacsel.storage.journal import FileJournal
from evacsel.storage.problems import (
    dump_problem,
    dump_unplanned_problem,
    load_problem,
    load_unplanned_problem,
)
from evacsel.storage.run_file import OWN_PLAYBOOK, PLAYBOOK, SEARCH, RunFile
from evacsel.storage.settings import load_settings, refuse_absent
from evacsel.study.changed_simulator import (
    StoredOutcomes,
    has_changed,
    read_files_again,
    require_same_outcomes,
)
from evacsel.study.pending_run import PendingRun
from evacsel.study.run import Run

_log = logging.getLogger(__name__)


def open_run(
    path: Path,
    *,
    write: bool = False,
    workers: int | None = 1,
    scheduler: str | None = None,
    allow_code: bool = False,
) -> Run:
    """Open a saved run. Without `write` it can still continue, but in memory only.

    If it is still in its search for plans, that is finished first, which needs `write`.
    """
    opened = open_stored(
        path, write=write, workers=workers, scheduler=scheduler, allow_code=allow_code
    )
    if isinstance(opened, PendingRun) and not write:
        opened.close()
        raise InputError(
            f"{path} has no result yet, since its search for plans has not ended. "
            f"If it was stopped, go on with it: {format_command('evacsel', 'resume', path)}"
        )
    return make_run(opened, path)


def make_run(
    opened: Run | PendingRun | Experiment, path: Path, on_progress: ProgressCallback = no_progress
) -> Run:
    """Return the run in what `open_stored` gave, after the rest of its search if there is any."""
    if isinstance(opened, PendingRun):
        with opened:
            return opened.start(on_progress)
    if not isinstance(opened, Run):
        opened.close()
        raise InputError(
            f"{path} holds an experiment, not a run. For its tables and figures: "
            f"{format_command('evacsel', 'resume', path)} --out DIR"
        )
    return opened


def open_stored(
    path: Path,
    *,
    write: bool = False,
    workers: int | None = 1,
    scheduler: str | None = None,
    allow_code: bool = False,
    start_again: bool = True,
) -> Run | PendingRun | Experiment:
    """Open the run or the experiment in a file. An experiment gets its workers when it is run.

    A file that was stored from a `[simulator]` opens only with `allow_code`. One that holds a
    function or a policy from Python can be read without, but cannot go on.

    A run under other rules of the traffic model opens as it was stored, and cannot go on. With
    `write`, it starts again instead, unless `start_again` is false.
    """
    refusal = None if allow_code else ask_to_allow_code(path, "a simulator or a policy of its own")
    file = RunFile(Path(path), write=write)
    with ExitStack() as on_failure:
        on_failure.callback(file.close)
        opened: Run | PendingRun | Experiment
        with file.explain_unreadable():
            if file.kind == SEARCH:
                scenario = load_unplanned_problem(file.read_fact("problem"))
                opened = _open_search(file, scenario, workers, scheduler)
            elif file.kind == PLAYBOOK:
                raise InputError(
                    f"{path} holds a playbook, not a run. For its result: "
                    + format_command("evacsel", "resume", path)
                )
            elif file.kind == OWN_PLAYBOOK:
                raise InputError(
                    f"{path} holds the outcomes of evacsel.select_playbook. To go on, call that "
                    "as before, with resume=True."
                )
            elif file.kind == "experiment":
                opened = _open_experiment(file, refusal)
            else:
                opened = _open_run(file, refusal, workers, scheduler, start_again)
        on_failure.pop_all()
    if not write:
        file.close()
    return opened


def _open_search(
    file: RunFile, scenario: Scenario, workers: int | None, scheduler: str | None
) -> PendingRun:
    pending = PendingRun(scenario, workers=workers, scheduler=scheduler)
    pending.attach_file(file)
    return pending


def _open_run(
    file: RunFile,
    refusal: InputError | None,
    workers: int | None,
    scheduler: str | None,
    start_again: bool,
) -> Run | PendingRun:
    problem = load_problem(file.read_fact("problem"), refusal)
    settings = load_settings(file.read_fact("settings"), refusal)
    log = file.replications()
    if file.write and refusal:
        refuse_absent(settings.own_policy)
    if file.write and start_again and _has_other_rules(file, problem):
        _log.warning(
            "%s So the run starts again under today's rules. Its %s earlier replications are kept "
            "in the file, and are not counted.",
            *(_describe_rules(file), f"{len(log):,}"),
        )
        assert problem.plan_simulator
        if problem.plan_simulator.searched and settings.own_policy is None:
            scenario = _keep_budget(problem, settings.budget)  # the old rules chose its plans, too
            file.start_again(SEARCH, problem=dump_unplanned_problem(scenario))
            return _open_search(file, scenario, workers, scheduler)
        file.start_again("run", problem=dump_problem(problem))
        log = log[:0]
    other_rules = _has_other_rules(file, problem)
    if other_rules:
        problem = _warn(
            problem,
            f"{_describe_rules(file)} Its ranking is the stored one, but figures from fresh days "
            "or at mean conditions follow today's rules. To rank its plans under those: "
            + format_command("evacsel", "resume", file.path),
        )
    journal = None
    if write := file.write and not other_rules:
        outcomes = log[:, [0, 1, 2 + SCORE]]
        problem = _prepare_code(problem, file, settings.seed, settings.common, outcomes)
    else:
        journal = FileJournal(file) if problem.plan_simulator else None
        file.close()  # a run that is still writing to it need not wait for the replay
    with ExitStack() as on_failure:
        run = on_failure.enter_context(Run(problem, settings, workers=workers, scheduler=scheduler))
        run.other_revision = file.revision if other_rules else None
        run.replay(log, journal)
        if write:
            run.attach_file(file, len(log))
        on_failure.pop_all()
    return run


def _has_other_rules(file: RunFile, problem: Problem) -> bool:
    simulator = problem.plan_simulator
    return bool(simulator and simulator.model.is_traffic) and file.revision != REVISION


def _describe_rules(file: RunFile) -> str:
    return (
        f"{file.path} was made under revision {file.revision} of the traffic model's rules, "
        f"and today's is {REVISION}."
    )


def _warn(problem: Problem, warning: str) -> Problem:
    """Give a warning now, and return the evacuation with it, for its reports."""
    assert isinstance(problem, EvacuationProblem)
    _log.warning("%s", warning)
    scenario = replace(problem.scenario, warnings=(*problem.scenario.warnings, warning))
    return EvacuationProblem(scenario, problem.plans, problem.reference, problem.searched)


def _keep_budget(problem: Problem, budget: int) -> Scenario:
    """The problem's scenario, with the run's budget if that was changed after its start."""
    document = problem.scenario.document
    if budget != resolve_settings(problem).budget:
        selection = document.selection.model_copy(update={"budget": budget})
        document = document.model_copy(update={"selection": selection})
    return replace(problem.scenario, document=document)


def _open_experiment(file: RunFile, refusal: InputError | None) -> Experiment:
    problem = load_problem(file.read_fact("problem"), refusal)
    design = load_design(file.read_fact("design"), refusal)
    if _has_other_rules(file, problem):
        if len(file.pool(len(problem.ids))) == design.pool:  # nothing more is simulated
            problem = _warn(problem, f"{_describe_rules(file)} Its pool is of those older rules.")
        elif file.write:
            _log.warning("%s So its pool is drawn again.", _describe_rules(file))
            file.start_again("experiment", problem=dump_problem(problem))
    if file.write and isinstance(problem, OwnProblem):
        pool = file.pool(len(problem.ids))
        if len(pool) < design.days or design.check:  # a whole pool takes the simulator's place
            outcomes = [(a, len(pool) - 1, x) for row in pool[-1:] for a, x in enumerate(row)]
            problem = _prepare_code(problem, file, pool_seed(design.seed), True, outcomes)
    experiment = Experiment(problem, design)
    experiment.restore(file)
    return experiment


def _prepare_code(
    problem: Problem, file: RunFile, seed: int, common: bool, outcomes: StoredOutcomes
) -> Problem:
    """Return the problem with which to go on, having loaded any simulator of the user's own."""
    if isinstance(problem, SimulatorProblem):
        now = read_files_again(problem, file.path)
        now.simulator.prepare()
        if has_changed(problem, now):
            require_same_outcomes(now, file.path, seed, common, outcomes)
            with file.change():
                file.write_fact("problem", dump_problem(now))
        return now
    if isinstance(problem, OwnProblem):
        problem.simulator.prepare()
    return problem
