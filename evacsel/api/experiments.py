"""Comparing sampling policies, on one scenario or on several."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any

from evacsel.api import (
    QUIET,
    File,
    Listener,
    Overrides,
    ScenarioLike,
    as_flag,
    as_list,
    as_path,
    as_whole,
    as_workers,
    open_scenario,
    open_work,
    refuse,
    warn_of_new,
)
from evacsel.api.files import Files, check_out_folder, note_written, offer_resume
from evacsel.api.studies import prepare
from evacsel.core.errors import ArgumentError, attach_partial_result
from evacsel.core.progress import ProgressCallback

if TYPE_CHECKING:
    from pathlib import Path

    from evacsel.api.experiment_results import ExperimentFindings, ProfileFindings
    from evacsel.experiment.experiment import Experiment
    from evacsel.scenario.scenario import Scenario
    from evacsel.selection.own_policy import Policy


def compare_policies(
    scenario: ScenarioLike | Sequence[ScenarioLike] = "shanghai",
    *,
    policies: Sequence[str | Policy] | str | None = None,
    macros: int | None = None,
    top: int | Sequence[int] | None = None,
    budget: int | None = None,
    initial: int | None = None,
    tolerance: float | None = None,
    confidence: float | None = None,
    confirm: bool | None = None,
    seed: int | None = None,
    pool: int | None = None,
    target_pcs: float | None = None,
    overrides: Overrides = (),
    save: File | None = None,
    out: File | None = None,
    report: File | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    allow_code: bool = False,
    on_progress: ProgressCallback | None = None,
    listener: Listener = QUIET,
) -> Any:
    """Compare sampling policies over many whole selections, as `evacsel experiment` does.

    Call it as `evacsel.experiment(...)`.

    Parameters
    ----------
    scenario : str, path, a loaded scenario, or a list of them, default "shanghai"
        As for `load`. A list gives a profile across the scenarios.
    policies : list of str or Policy, optional
        Built-in policies by name or title, and your own, as instances or as "FILE.py:CLASS". The
        default is the first scenario's. Each is compared with the first.
    macros : int, optional
        The macro-replications: whole selections by each policy. All meet the same outcomes.
    top : int or list of int, optional
        How many to choose. A list makes a sweep.
    budget, initial, tolerance, confidence, confirm, seed : optional
        Each replaces that key of the scenario's `[selection]`.
    pool : int, optional
        The replications of each alternative that stand in for the truth, where it is not known.
    target_pcs : float, optional
        The PCS at which budgets are compared. For a profile the default is 0.8.
    out, report : str or path, optional
        A folder for the tables and figures, and a file for the page.
    overrides, save, workers, scheduler, allow_code, listener : optional
        As for `evacsel.run`. Only an experiment on one scenario can be saved.
    on_progress : callable, optional
        It is short for `listener=Listener(on_progress)`.

    Returns
    -------
    ExperimentFindings
        Its `policies` has a curve for each policy's name, with the arrays `budget`, `pcs`, `pgs`
        and `eoc` and their standard errors, such as `pcs_se`. `table` has them all as columns, and
        `table("differences")` and `table("runs")` are the other tables. It has every key of the
        JSON, `to_json()` and `write_report(path)`.
    ProfileFindings
        For a list of scenarios: the same methods, `profile`, and each one's result in `scenarios`.

    Raises
    ------
    InputError
        If the scenario or an argument is not valid, or `save` exists. Any error that ends the
        work, Ctrl-C too, has the result so far as its attribute `partial_result`.

    Examples
    --------
    >>> import evacsel
    >>> result = evacsel.experiment("experiment-1", policies=["ea", "aoam"], macros=20)
    >>> [(difference.policy, difference.against) for difference in result.differences]
    [('aoam', 'ea')]
    """
    listener = listener if on_progress is None else Listener(on_progress)
    several = isinstance(scenario, list | tuple)
    names: list[Any] = as_list(scenario) if several else [scenario]
    if not names:
        raise refuse("scenario", scenario, "at least one scenario")
    if several and save is not None:
        raise ArgumentError("save", " is for one scenario. Leave it out, or run each by itself.")
    tops = None if top is None else [as_whole("top", one) for one in as_list(top)]
    macros = None if macros is None else as_whole("macros", macros)
    pool = None if pool is None else as_whole("pool", pool, 2)
    path = None if save is None else as_path("save", save)
    workers, allow_code = as_workers(workers, scheduler), as_flag("allow_code", allow_code)
    outputs = Outputs(Files(listener, report), out, target_pcs)
    keys = {"top": tops[0] if tops and len(tops) == 1 else None, "budget": budget, "seed": seed}
    stop = {"tolerance": tolerance, "confidence": confidence, "confirm": confirm}
    if not isinstance(overrides, Mapping | None):
        overrides = as_list(overrides)  # each scenario reads them
    loaded = [
        open_scenario(name, overrides, listener, allow_code, initial=initial, **keys, **stop)
        for name in names
    ]
    outputs.check(loaded, path, several=several)
    from evacsel.experiment.design import design_experiment
    from evacsel.experiment.experiment import Experiment
    from evacsel.scenario.own_simulator.file_policy import load_file_policies, split_policies
    from evacsel.storage.run_file import refuse_existing

    if path:
        refuse_existing(path)
    listed = None
    if policies is not None:
        given = split_policies(policies) if isinstance(policies, str) else as_list(policies)
        listed = load_file_policies(given, allow_code=allow_code)
    experiments = []
    with open_work(listener, workers, scheduler) as work:
        for one in loaded:
            problem = prepare(one, work, listener)
            own_pool = None if several and problem.known_output else pool
            design = design_experiment(problem, listed, macros, tops, own_pool)
            listed = listed or list(dict.fromkeys(arm.settings.policy for arm in design.arms))
            experiments.append(Experiment(problem, design, save=path))
    warn_of_new(listener, experiments[0].design.notes)
    if several:
        return _finish_profile(experiments, workers, scheduler, outputs)
    with experiments[0] as experiment:
        return finish_experiment(experiment, workers, scheduler, outputs)


class Outputs:
    """What is wanted of an experiment beside its result: a page, a folder, and a PCS to reach."""

    def __init__(self, files: Files, out: File | None, target_pcs: float | None) -> None:
        if target_pcs is not None and not (isinstance(target_pcs, Real) and 0 < target_pcs <= 1):
            raise refuse("target_pcs", target_pcs, "a chance above 0, like 0.5")
        self.files = files
        self.folder = None if out is None else as_path("out", out)
        self.target_pcs = None if target_pcs is None else float(target_pcs)

    def check(
        self, scenarios: Sequence[Scenario], run_file: Path | None, *, several: bool = False
    ) -> None:
        """Refuse before the long work what could not be written after it."""
        for scenario in scenarios:
            self.files.check(scenario, run_file)
        if self.folder:
            from evacsel.report.experiment_files import EXPERIMENT_FILES, list_profile_files

            names = list_profile_files(len(scenarios)) if several else EXPERIMENT_FILES
            check_out_folder(self.folder, names)

    def hand_over(self, findings: ExperimentFindings | ProfileFindings) -> None:
        """Show what was found and, if it is finished, write the files."""
        from evacsel.api.experiment_results import write_page

        listener = self.files.listener
        listener.show(findings)
        warn_of_new(listener, findings.warnings)
        if not findings.finished:
            return
        try:
            if self.folder:
                replaced = findings.write_folder(self.folder)
                note_written(listener, f"Wrote the curves and figures to {self.folder}.", replaced)
            write_page(findings, self.files)
        except BaseException as error:  # a full disk must not cost the work
            attach_partial_result(error, findings, "macro-replications")
            raise


def finish_experiment(
    experiment: Experiment, workers: int | None, scheduler: str | None, outputs: Outputs
) -> ExperimentFindings:
    """Run an experiment to the end. After Ctrl-C, show what was found until then."""
    from evacsel.scenario.own_simulator.simulator import SimulatorError

    listener = outputs.files.listener
    try:
        with listener.working(stoppable=True) as on_progress:
            experiment.run(workers, scheduler, on_progress)
    except BaseException as error:
        so_far = _present(experiment, outputs.target_pcs)
        attach_partial_result(error, so_far, f"{experiment.done:,} macro-replications")
        if isinstance(error, KeyboardInterrupt | SimulatorError):
            offer_resume(error, experiment.path, listener, runs_code=experiment.runs_code)
        if isinstance(error, KeyboardInterrupt) and experiment.done:
            outputs.hand_over(so_far)
        raise
    outputs.hand_over(findings := _present(experiment, outputs.target_pcs))
    return findings


def _finish_profile(
    experiments: Sequence[Experiment], workers: int | None, scheduler: str | None, outputs: Outputs
) -> ProfileFindings:
    from evacsel.api.experiment_results import ProfileFindings
    from evacsel.experiment.profile import USUAL_TARGET

    target = outputs.target_pcs or USUAL_TARGET

    def gather() -> ProfileFindings:
        results = tuple(_present(one, target) for one in experiments if one.done)
        return ProfileFindings(results, target, len(experiments))

    try:
        with outputs.files.listener.working(stoppable=True) as on_progress:
            for experiment in experiments:
                name = experiment.problem.scenario.name
                experiment.run(workers, scheduler, partial(_name_progress, on_progress, name))
    except BaseException as error:
        if experiments[0].done:
            attach_partial_result(error, so_far := gather(), "scenarios")
            if isinstance(error, KeyboardInterrupt):
                outputs.hand_over(so_far)
        raise
    outputs.hand_over(findings := gather())
    return findings


def _name_progress(
    on_progress: ProgressCallback, name: str, what: str, done: int, total: int
) -> None:
    on_progress(f"{what}, {name}", done, total)


def _present(experiment: Experiment, target_pcs: float | None) -> ExperimentFindings:
    from evacsel.api.experiment_results import ExperimentFindings

    return ExperimentFindings(**vars(replace(experiment.result(), target=target_pcs)))
