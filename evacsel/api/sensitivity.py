"""The function behind `evacsel sensitivity`."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from evacsel.api import (
    QUIET,
    File,
    Listener,
    Overrides,
    ScenarioLike,
    as_flag,
    as_id,
    as_path,
    as_whole,
    open_scenario,
    open_work,
    refuse,
    warn_of_new,
)
from evacsel.api.files import Files
from evacsel.core.errors import InputError
from evacsel.core.outputs import check_writable

if TYPE_CHECKING:
    from evacsel.api.results import Findings
    from evacsel.study.sensitivity import Sensitivity

_FEWEST_DAYS = 64
_MOST_DAYS = 2**16


def sensitivity(
    scenario: ScenarioLike,
    *,
    plan: str | int | None = None,
    search: bool = False,
    replications: int | None = None,
    figure: File | None = None,
    report: File | None = None,
    seed: int | None = None,
    overrides: Overrides = (),
    workers: int | None = 1,
    scheduler: str | None = None,
    listener: Listener = QUIET,
) -> Findings:
    """Give the range of the answer over the scenario's ranges, and the inputs that matter most.

    The default plan is `no-plan`, or `nearest` in the paper's model. The result also says whether
    the choice of plan changes across the ranges; on a large town, searched plans take part in that
    only with `search`. The table "inputs" has a row for each range.
    """
    plan_id = None if plan is None else as_id("plan", plan)
    search = as_flag("search", search)
    if replications is not None:
        replications = as_whole("replications", replications, _FEWEST_DAYS, _MOST_DAYS)
    picture = None if figure is None else as_path("figure", figure)
    if picture and picture.suffix not in (".png", ".svg", ".pdf"):
        raise refuse("figure", str(picture), "a name that ends in .png, .svg or .pdf")
    loaded = open_scenario(scenario, overrides, listener, seed=seed)
    files = Files(listener, report)
    files.check(loaded)
    if picture:
        if picture == files.report:
            raise InputError(f"{picture} is named for two outputs. Choose another name.")
        check_writable(picture)
    from evacsel.api.results import Findings
    from evacsel.report.json.sensitivity import encode_sensitivity
    from evacsel.report.terminal.sensitivity import render_sensitivity
    from evacsel.study.sensitivity import assess_sensitivity

    with open_work(listener, workers, scheduler) as work:
        found = assess_sensitivity(
            loaded, work, plan=plan_id, replications=replications, search=search
        )
    warn_of_new(listener, found.scenario.warnings, loaded.warnings)
    page = partial(_check_and_write_page, found)
    listener.show(findings := Findings(encode_sensitivity, render_sensitivity, found, page=page))
    files.write(
        (picture, "the figure", partial(_write_figure, found)),
        (files.report, "the page", partial(_write_page, found)),
    )
    return findings


def _write_figure(found: Sensitivity, path: Path) -> None:
    from evacsel.report.figures.paper_style import save_figure
    from evacsel.report.sensitivity.figure import draw_sensitivity

    save_figure(draw_sensitivity(found), path)


def _write_page(found: Sensitivity, path: Path) -> None:
    from evacsel.report.sensitivity.page import write_sensitivity_page

    write_sensitivity_page(found, path)


def _check_and_write_page(found: Sensitivity, path: File) -> None:
    files = Files(QUIET, report=path)
    files.check(found.scenario)
    files.write((files.report, "the page", partial(_write_page, found)))
