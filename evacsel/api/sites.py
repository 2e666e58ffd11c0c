"""The question of where a tower or a refuge would save most."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from evacsel.api import (
    QUIET,
    Listener,
    Overrides,
    ScenarioLike,
    as_id,
    as_list,
    as_whole,
    as_workers,
    open_scenario,
)
from evacsel.core.errors import ArgumentError

if TYPE_CHECKING:
    from evacsel.api.results import Findings


def sites(
    scenario: ScenarioLike,
    *,
    site: str | int | Iterable[str | int] | None = None,
    places: int | None = None,
    build: int = 1,
    plan: str | int | None = None,
    replications: int = 100,
    budget: int | None = None,
    tolerance: float | None = None,
    confidence: float | None = None,
    confirm: bool | None = None,
    seed: int | None = None,
    overrides: Overrides = (),
    workers: int | None = 1,
    scheduler: str | None = None,
    listener: Listener = QUIET,
) -> Findings:
    """Find where a tower or a refuge would save most, among sites that you name.

    Each `site` is a node's id or name, or "X,Y", and may end in "=PLACES". The others have so many
    `places`, or else room for everyone. Each set of `build` sites is an alternative for the
    selector, and so is building nothing. The best are then measured on `replications` fresh days.
    The table "sites" has a row for each of those.
    """
    if not (names := [as_id("site", name) for name in as_list(site)]):
        raise ArgumentError("site", " is needed. Name each by its node, or as X,Y.")
    places = None if places is None else as_whole("places", places)
    build, days = as_whole("build", build), as_whole("replications", replications, 2, 100_000)
    plan_id = None if plan is None else as_id("plan", plan)
    workers = as_workers(workers, scheduler)
    keys = {"budget": budget, "tolerance": tolerance, "confidence": confidence, "confirm": confirm}
    loaded = open_scenario(scenario, overrides, listener, False, seed=seed, **keys)
    from evacsel.api.results import Findings
    from evacsel.parallel.work import Work
    from evacsel.report.sites import encode_sites, render_sites
    from evacsel.study.run import Run
    from evacsel.study.sites import choose_site, pose_sites

    with listener.working() as on_progress:
        alone = Work(on_progress=on_progress)
        problem = pose_sites(loaded, names, alone, places=places, build=build, plan=plan_id)
        with Run(problem, workers=workers, scheduler=scheduler) as run:
            choice = choose_site(run, days, Work(run.executor, on_progress))
    listener.show(findings := Findings(encode_sites, render_sites, choice))
    return findings
