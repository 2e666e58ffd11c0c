"""Selecting plans: a new run, and one that is stored."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from evacsel.api import (
    QUIET,
    File,
    Listener,
    Overrides,
    ScenarioLike,
    as_flag,
    as_path,
    as_whole,
    as_workers,
    open_scenario,
    warn_of_new,
)
from evacsel.api.experiments import Outputs, finish_experiment
from evacsel.api.files import Files, offer_resume
from evacsel.api.playbooks import PlaybookOutputs, reopen_playbook
from evacsel.core.errors import InputError, attach_partial_result
from evacsel.core.progress import ProgressCallback
from evacsel.core.words import counted

if TYPE_CHECKING:
    from evacsel.api.results import Findings, RunFindings
    from evacsel.parallel.executor import Executor
    from evacsel.scenario.problem import Problem
    from evacsel.scenario.scenario import Scenario
    from evacsel.selection.own_policy import Policy
    from evacsel.study.answer import Answer
    from evacsel.study.forecast import News
    from evacsel.study.pending_run import PendingRun
    from evacsel.study.run import Run


def run(
    scenario: ScenarioLike = "shanghai",
    *,
    seed: int | None = None,
    policy: str | Policy | None = None,
    top: int | None = None,
    budget: int | None = None,
    initial: int | None = None,
    tolerance: float | None = None,
    confidence: float | None = None,
    confirm: bool | None = None,
    bounds: tuple[float, float] | None = None,
    overrides: Overrides = (),
    save: File | None = None,
    report: File | None = None,
    csv: File | None = None,
    geojson: File | None = None,
    gpkg: File | None = None,
    alerts: File | None = None,
    plan: str | int | None = None,
    details: bool = False,
    workers: int | None = 1,
    scheduler: str | None = None,
    allow_code: bool = False,
    listener: Listener = QUIET,
) -> RunFindings:
    """Select the best few plans, and say how sure the choice is.

    Parameters
    ----------
    scenario, overrides, allow_code : optional
        As for `load`.
    seed, policy, top, budget, initial, tolerance, confidence, confirm, bounds : optional
        Each replaces that key of the scenario's `[selection]`. `Selector` explains them. `policy`
        may be a `Policy` of your own.
    save : str or path, optional
        A new run file in which to keep the work, for `evacsel resume` and `evacsel report`. It is
        made before the search for plans, and keeps that work too, unless the policy is your own.
    workers : int or None, default 1
        How many processes simulate. None uses all cores. The result does not depend on it.
    scheduler : str, optional
        The address of a Dask scheduler whose workers are to simulate.
    report, csv, geojson, gpkg : str or path, optional
        Files to write: the page, the ranking, and maps of the best plan, or of `plan`.
    alerts : str or path, optional
        A folder for a draft of each zone's alert under that plan, as `ZONE.xml`. Nothing is sent.
    details : bool, default False
        Whether the result prints all its tables, and not the answer alone.
    listener : Listener, optional
        It hears of the progress.

    Returns
    -------
    RunFindings
        A `Result` that also has `objective`, `bound`, `at_mean_conditions` and `risk`, as
        `evacsel run --json` prints them. For those, the chosen plans are simulated again after the
        selection, which can take some seconds. They are None for a scenario with no network.

    Raises
    ------
    InputError
        If the scenario, a file that it names or an argument is not valid, or `save` exists.
        Any error that ends the selection, Ctrl-C too, has the `Result` so far as its attribute
        `partial_result`.

    Warns
    -----
    UserWarning
        For each of the scenario's warnings, such as an ambiguous spelling of the policy.

    Examples
    --------
    >>> import evacsel
    >>> result = evacsel.run("shanghai-fast", top=2)
    >>> sorted(plan.id for plan in result.selected)
    ['41', '42']
    >>> result.objective, result.bound
    ('clearance', 17.0)
    """
    details = as_flag("details", details)
    own_policy = None
    if policy is not None and not isinstance(policy, str):
        from evacsel.selection.catalog import look_up_policy

        look_up_policy(policy)  # it refuses anything but a Policy
        own_policy, policy = policy, None
    files = Files(listener, report, csv, geojson, gpkg, plan, alerts)
    path = None if save is None else as_path("save", save)
    workers = as_workers(workers, scheduler)
    keys = {"policy": policy, "top": top, "budget": budget, "initial": initial, "seed": seed}
    stop = {"tolerance": tolerance, "confidence": confidence, "confirm": confirm, "bounds": bounds}
    loaded = open_scenario(scenario, overrides, listener, allow_code, **keys, **stop)
    files.check(loaded, path)
    with _start_workers(loaded, workers, scheduler) as executor:
        from evacsel.study.pending_run import PendingRun

        pending = PendingRun(
            loaded,
            workers=workers,
            scheduler=scheduler,
            save=path,
            own_policy=own_policy,
            executor=executor,
        )
        news = _follow(loaded, files)
        with _start(pending, files, path, news) as under_way:
            return _finish(under_way, files, news, details=details)


def resume(
    file: File,
    *,
    budget: int | None = None,
    macros: int | None = None,
    report: File | None = None,
    csv: File | None = None,
    geojson: File | None = None,
    gpkg: File | None = None,
    alerts: File | None = None,
    plan: str | int | None = None,
    details: bool = False,
    out: File | None = None,
    target_pcs: float | None = None,
    export: File | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    allow_code: bool = False,
    listener: Listener = QUIET,
) -> Findings:
    """Resume a saved run, playbook or experiment, to the same result as if it had never stopped.

    A run takes a new `budget` in all and the files of `run`, and gives what `run` gives. An
    experiment takes a new number of `macros` in all, `out`, `report` and `target_pcs`. A playbook
    takes a new `budget`, `report`, `gpkg` and `export`.
    """
    from evacsel.experiment.experiment import Experiment
    from evacsel.storage.run_file import holds_playbook
    from evacsel.study.resume import open_stored
    from evacsel.study.run import Run

    path = as_path("file", file)
    files = Files(listener, report, csv, geojson, gpkg, plan, alerts)
    budget = None if budget is None else as_whole("budget", budget, most=10**18)
    macros = None if macros is None else as_whole("macros", macros)
    workers, allow_code = as_workers(workers, scheduler), as_flag("allow_code", allow_code)
    details = as_flag("details", details)
    if holds_playbook(path):
        others = {"macros": macros, "csv": csv, "geojson": geojson, "plan": plan, "out": out}
        _refuse_for(path, "a playbook", **others, target_pcs=target_pcs, alerts=alerts)
        wanted = PlaybookOutputs(listener, report, gpkg, export)
        return reopen_playbook(
            path, wanted, write=True, budget=budget, workers=workers, scheduler=scheduler
        )
    if export is not None:
        raise InputError(f"--export is for a playbook, and {path} holds none. Leave it out.")
    with listener.working():
        stored = open_stored(
            path, write=True, workers=workers, scheduler=scheduler, allow_code=allow_code
        )
    with stored:
        if isinstance(stored, Experiment):
            maps = {"geojson": geojson, "gpkg": gpkg, "alerts": alerts, "plan": plan}
            _refuse_for(path, "an experiment", budget=budget, csv=csv, **maps)
            outputs = Outputs(files, out, target_pcs)
            outputs.check([stored.problem.scenario], path)
            if macros is not None:
                stored.extend(macros)
            return finish_experiment(stored, workers, scheduler, outputs)
        _refuse_for(path, "a run", macros=macros, out=out, target_pcs=target_pcs)
        scenario = stored.problem.scenario if isinstance(stored, Run) else stored.scenario
        _repeat_doubts(scenario, listener)
        files.check(scenario, path)
        news = _follow(scenario, files)
        with stored if isinstance(stored, Run) else _start(stored, files, path, news) as under_way:
            files.check_plan(under_way.problem)
            if budget is not None:
                _extend(under_way, budget, path)
            return _finish(under_way, files, news, details=details)


def report(
    file: File,
    *,
    out: File | None = None,
    csv: File | None = None,
    geojson: File | None = None,
    gpkg: File | None = None,
    alerts: File | None = None,
    plan: str | int | None = None,
    details: bool = False,
    workers: int | None = 1,
    scheduler: str | None = None,
    allow_code: bool = False,
    listener: Listener = QUIET,
) -> Any:
    """Report on a stored run as it stands. With no file to write, the command prints its result.

    It gives what `run` gives, or what `playbook` gives. `out` is a file for the page. Workers
    simulate only the days that the file does not have.
    """
    from evacsel.storage.run_file import holds_playbook
    from evacsel.study.forecast import NO_NEWS
    from evacsel.study.resume import open_run

    path = as_path("file", file)
    files = Files(listener, out, csv, geojson, gpkg, plan, alerts)
    workers, allow_code = as_workers(workers, scheduler), as_flag("allow_code", allow_code)
    details = as_flag("details", details)
    if holds_playbook(path):
        _refuse_for(path, "a playbook", csv=csv, geojson=geojson, alerts=alerts, plan=plan)
        wanted = PlaybookOutputs(listener, out, gpkg)
        return reopen_playbook(path, wanted, write=False, workers=workers, scheduler=scheduler)
    with listener.working():
        stored = open_run(path, workers=workers, scheduler=scheduler, allow_code=allow_code)
    with stored:
        _repeat_doubts(stored.problem.scenario, listener)
        files.check(stored.problem.scenario, path)
        files.check_plan(stored.problem)
        with listener.working() as on_progress:
            answer = _assess(stored, on_progress, listener, NO_NEWS, details=details)
        return _hand_over(stored, answer, files, details=details)


def _repeat_doubts(scenario: Scenario, listener: Listener) -> None:
    """Give again a stored run's warnings about its hazard, on which all its figures rest."""
    if hazard := scenario.evacuation and scenario.evacuation.model.hazard:
        names = {case.name for case in hazard.cases}
        warn_of_new(listener, [w for w in scenario.warnings if any(name in w for name in names)])


@contextmanager
def _start_workers(
    scenario: Scenario, workers: int | None, scheduler: str | None
) -> Iterator[Executor | None]:
    """For a search in the traffic model, let a worker load its code while this process does."""
    from evacsel.analysis.models import get_abilities
    from evacsel.parallel.opening import open_executor

    has_drivers = scenario.evacuation and get_abilities(scenario.evacuation.model).drivers
    if scheduler or not (has_drivers and scenario.document.plans.generates):
        yield None
        return
    with open_executor(workers) as executor:
        executor.prepare(
            "evacsel.study.pending_run",
            "evacsel.planning.measure_search.trials",
            "evacsel.simulation.traffic.compiled.engine",
        )
        yield executor


def _follow(scenario: Scenario, files: Files) -> News:
    """Have a long run tell its listener how long it will take, and its answer so far."""
    from evacsel.report.bulletins import Bulletins
    from evacsel.study.forecast import NO_NEWS

    if files.listener is QUIET:
        return NO_NEWS
    return Bulletins(scenario, files.listener.note, wants_page=bool(files.report))


def _start(pending: PendingRun, files: Files, path: Path | None, news: News) -> Run:
    """Gather the plans and start the run."""

    def check(problem: Problem) -> None:
        warn_of_new(files.listener, problem.scenario.warnings, pending.scenario.warnings)
        files.check_plan(problem)

    try:
        with pending, files.listener.working(stoppable=True) as on_progress:
            return pending.start(on_progress, check, news)
    except KeyboardInterrupt as interrupt:
        offer_resume(interrupt, path, files.listener)
        raise


def _extend(run: Run, budget: int, path: Path) -> None:
    least = max(run.spent, len(run.problem.ids) * run.settings.initial)
    if budget < least:
        raise InputError(
            f"{path}: --budget is {budget:,}, but it counts what is spent already "
            f"({run.spent:,}). Give at least {least:,}."
        )
    run.extend(budget)


def _finish(run: Run, files: Files, news: News, *, details: bool) -> RunFindings:
    """Run to the end. After Ctrl-C or a simulator's failure, show the best answer so far."""
    from evacsel.api.results import RunFindings
    from evacsel.scenario.own_simulator.simulator import SimulatorError
    from evacsel.study.answer import Answer

    listener = files.listener
    try:
        with listener.working(stoppable=True) as on_progress:
            run.finish(on_progress)
            answer = _assess(run, on_progress, listener, news, details=details)
    except BaseException as error:
        so_far = RunFindings.of(Answer(run.problem, run.result(), assess=False), details=details)
        attach_partial_result(error, so_far, f"{run.spent:,} replications")
        if isinstance(error, KeyboardInterrupt | SimulatorError):
            run.close()
            if run.spent or isinstance(error, KeyboardInterrupt):
                listener.show(so_far)
            offer_resume(error, run.path, listener, runs_code=run.runs_code)
        raise
    if details and (unused := run.unused_replications) is not None:
        listener.note(f"Workers computed {counted(unused, 'replication')} ahead in vain.")
    return _hand_over(run, answer, files, details=details)


def _assess(
    run: Run, on_progress: ProgressCallback, listener: Listener, news: News, *, details: bool
) -> Answer:
    """Compute the figures that are sure to be read, while the run has its workers and its file."""
    from evacsel.parallel.work import ALONE, Work
    from evacsel.report.json.results import encode_run
    from evacsel.report.terminal.run import render_run
    from evacsel.study.answer import Answer

    answer = Answer(run.problem, run.result(), Work(run.executor, on_progress, run.journal))
    news.on_selected(answer)
    news.on_assessed(answer)
    encode_run(answer)
    if listener.reads_text:
        render_run(answer, details=details)
    answer.work = ALONE
    return answer


def _hand_over(run: Run, answer: Answer, files: Files, *, details: bool) -> RunFindings:
    """Show the answer and write its files. The page's days are kept in the run's file too."""
    from evacsel.api.results import RunFindings
    from evacsel.parallel.work import Work

    if not (files.report and answer.assessed):
        run.close()
    files.listener.show(findings := RunFindings.of(answer, details=details))
    try:
        files.write_answer(answer, Work(run.executor, journal=run.journal))
    except BaseException as error:  # a full disk must not cost the run
        attach_partial_result(error, findings, f"{findings.spent:,} replications")
        raise
    return findings


def _refuse_for(path: Path, kind: str, **given: object) -> None:
    for name, value in given.items():
        if value is not None:
            raise InputError(
                f"{path} holds {kind}, which --{name.replace('_', '-')} is not for. Leave it out. "
                "A run grows with --budget, and an experiment with --macros."
            )
