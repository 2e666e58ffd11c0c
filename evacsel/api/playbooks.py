"""A playbook of evacuation plans: a new one, and one that is stored."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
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
    as_workers,
    open_scenario,
    refuse,
    warn_of_new,
)
from evacsel.api.files import Files, offer_resume
from evacsel.core.errors import InputError
from evacsel.core.outputs import check_writable
from evacsel.core.words import counted

if TYPE_CHECKING:
    from evacsel.api.results import Findings
    from evacsel.scenario.scenario import Scenario
    from evacsel.study.playbook import PlaybookStudy, Stage
    from evacsel.study.playbook.results import Playbook


def playbook(
    scenarios: ScenarioLike | Iterable[ScenarioLike],
    *more: ScenarioLike,
    top: int | None = None,
    each_closure: bool = False,
    weight: Mapping[str, float] | Iterable[str] | None = None,
    export: File | None = None,
    force: bool = False,
    report: File | None = None,
    gpkg: File | None = None,
    budget: int | None = None,
    tolerance: float | None = None,
    confidence: float | None = None,
    seed: int | None = None,
    overrides: Overrides = (),
    save: File | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    callback: Callable[[Stage], object] | None = None,
    listener: Listener = QUIET,
) -> Findings:
    """Choose a few plans that between them cover the cases, and say which to use when.

    Parameters
    ----------
    scenarios : str, path, a loaded scenario, or several
        Each is a case, or each of its hazards is. They must be of one network.
    top : int, optional
        The most plans, besides `no-plan`. The default is `selection.top`, or else 3.
    each_closure : bool, default False
        Add a case for each road, which is then shut in both directions and known to be.
    weight : mapping or iterable of str, optional
        How likely some cases are, as `{"NE": 3}` or `["NE=3"]`. The others weigh 1.
    export, report, gpkg : str or path, optional
        Files to write: the plans as a table, the page, and the trigger lines for a GIS.
    force : bool, default False
        Let `export` replace a file.
    budget, tolerance, confidence, seed, overrides, save, workers, scheduler, listener : optional
        As for `run`. The confidence is 0.95 unless one is given.
    callback : callable, optional
        It is called with the playbook so far, after each search and each round of replications.

    Examples
    --------
    >>> import evacsel
    >>> found = evacsel.playbook("shanghai-fast", "shanghai-rain", top=1)
    >>> [case.name for case in found.cases], found.mean < found.no_plan
    (['shanghai-fast', 'shanghai-rain'], True)
    """
    if not (named := [*as_list(scenarios), *more]):
        raise refuse("scenarios", scenarios, "one or more")
    if not (callback is None or callable(callback)):
        raise refuse("callback", callback, "a function")
    outputs = PlaybookOutputs(listener, report, gpkg, export, as_flag("force", force))
    path = None if save is None else as_path("save", save)
    workers, weights = as_workers(workers, scheduler), _as_weights(weight)
    keys = {"top": top, "budget": budget, "tolerance": tolerance, "confidence": confidence}
    loaded: list[Scenario] = []
    for name in named:
        scenario = open_scenario(name, overrides, _Silent(), allow_code=False, seed=seed, **keys)
        warn_of_new(listener, scenario.warnings, [w for each in loaded for w in each.warnings])
        loaded.append(scenario)
    from evacsel.study.playbook import PlaybookStudy, make_request

    request = make_request(loaded, as_flag("each_closure", each_closure), weights)
    with PlaybookStudy(request) as study:
        outputs.check(request.scenarios, path)
        if path:
            study.save_as(path)
        return finish_playbook(study, outputs, workers, scheduler, path, callback)


class _Silent(Listener):
    def warn(self, message: str) -> None:
        """Scenarios that extend one file share its warnings, which are given once."""


def _as_weights(given: Any) -> dict[str, Any]:
    if isinstance(given, Mapping):
        return {str(name): weight for name, weight in given.items()}
    weights = {}
    for text in as_list(given):
        name, sign, number = str(text).rpartition("=")
        try:
            weights[name.strip()] = float(number if sign else "")
        except ValueError:
            raise refuse("weight", text, "a case's name and a number, like NE=3") from None
    return weights


class PlaybookOutputs:
    """The files that were asked for."""

    def __init__(
        self,
        listener: Listener,
        report: File | None = None,
        gpkg: File | None = None,
        export: File | None = None,
        force: bool = False,
    ) -> None:
        self.files = Files(listener, report, gpkg=gpkg)
        self.export = None if export is None else as_path("export", export)
        self._force = force

    def check(self, scenarios: Sequence[Scenario], run_file: Path | None = None) -> None:
        """Refuse before any work is done what could not be written after it."""
        evacuations = (scenario.evacuation for scenario in scenarios)
        if self.files.gpkg and not any(each and each.model.hazard for each in evacuations):
            raise InputError("--gpkg is for trigger lines, and no case has a hazard. Leave it out.")
        for scenario in scenarios:
            self.files.check(scenario, run_file)
        if path := self.export:
            others = filter(None, (self.files.report, self.files.gpkg, run_file))
            if os.path.realpath(path) in map(os.path.realpath, others):
                raise InputError(f"{path}: is named for two outputs. Choose another name.")
            if not self._force and os.path.lexists(path):
                raise InputError(f"{path} exists already. Choose another name, or add --force.")
            check_writable(path)

    def write(self, found: Playbook, workers: int | None = 1, scheduler: str | None = None) -> None:
        """Write the files, the quick ones first."""
        from evacsel.api import open_work
        from evacsel.report.playbook import files
        from evacsel.study.playbook.sheets import PlaybookDetails

        details = PlaybookDetails(found)

        def after_work(write: Callable[..., Any], path: Path) -> Any:
            with open_work(self.files.listener, workers, scheduler) as details.work:
                return write(details, path)

        self.files.write(
            (self.export, counted(len(found.chosen), "plan"), partial(files.export_plans, found)),
            (self.files.gpkg, "the trigger lines", partial(after_work, files.write_trigger_lines)),
            (self.files.report, "the playbook", partial(after_work, files.write_page)),
        )


def finish_playbook(
    study: PlaybookStudy,
    outputs: PlaybookOutputs,
    workers: int | None = 1,
    scheduler: str | None = None,
    path: Path | None = None,
    callback: Callable[[Stage], object] | None = None,
) -> Findings:
    """Do the work that is left, show the playbook, and write its files."""
    from evacsel.api.results import Findings
    from evacsel.parallel.opening import open_executor
    from evacsel.parallel.work import Work
    from evacsel.report.json.playbook import encode_playbook, tabulate_results
    from evacsel.report.terminal.playbook import render_playbook

    listener = outputs.files.listener
    try:
        with (
            listener.working(stoppable=True) as on_progress,
            open_executor(workers, scheduler) as executor,
        ):
            found = study.run(Work(executor, on_progress), callback or (lambda _: None))
    except KeyboardInterrupt as interrupt:
        offer_resume(interrupt, path, listener)
        raise
    warn_of_new(listener, found.warnings)
    tables, page = {"results": tabulate_results}, partial(_write_page, found)
    findings = Findings(encode_playbook, render_playbook, found, tables=tables, page=page)
    listener.show(findings)
    outputs.write(found, workers, scheduler)
    return findings


def reopen_playbook(
    path: Path,
    outputs: PlaybookOutputs,
    *,
    write: bool,
    budget: int | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
) -> Findings:
    """Go on with a stored playbook or, without `write`, show one that is finished."""
    from evacsel.study.playbook import PlaybookStudy

    with PlaybookStudy.open(path, write=write, budget=budget) as study:
        outputs.check(study.request.scenarios, path)
        return finish_playbook(study, outputs, workers, scheduler, path)


def _write_page(found: Playbook, path: File) -> None:
    outputs = PlaybookOutputs(QUIET, report=path)
    outputs.check(found.scenarios)
    outputs.write(found)
