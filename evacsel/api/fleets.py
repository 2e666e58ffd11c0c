"""The question of how many vehicles a fleet needs."""

from __future__ import annotations

import math
from numbers import Real
from typing import TYPE_CHECKING

from evacsel.api import (
    QUIET,
    Listener,
    Overrides,
    ScenarioLike,
    as_id,
    as_share,
    as_whole,
    as_workers,
    open_scenario,
    open_work,
    refuse,
)

if TYPE_CHECKING:
    from evacsel.api.results import Findings


def fleet(
    scenario: ScenarioLike,
    *,
    fleet: str | None = None,
    by: float | None = None,
    chance: float = 0.05,
    most: int = 200,
    plan: str | int | None = None,
    replications: int = 100,
    seed: int | None = None,
    overrides: Overrides = (),
    workers: int | None = 1,
    scheduler: str | None = None,
    listener: Listener = QUIET,
) -> Findings:
    """Find how many buses or ambulances you need, and what each further one buys.

    The answer is the fewest vehicles that bring all of a `fleet`'s people to safety `by` a minute,
    and ahead of any hazard, on all but a `chance` of fresh days. The table "sizes" has a row for
    each number that was tried, up to `most`.
    """
    if by is not None and (
        isinstance(by, bool) or not (isinstance(by, Real) and 0 < by < math.inf)
    ):
        raise refuse("by", by, "a minute after the order, such as 120")
    name = None if fleet is None else as_id("fleet", fleet)
    plan_id = None if plan is None else as_id("plan", plan)
    chance, most = as_share("chance", chance, 0, 0.5), as_whole("most", most, 1, 10_000)
    days = as_whole("replications", replications, 2, 100_000)
    workers = as_workers(workers, scheduler)
    loaded = open_scenario(scenario, overrides, listener, seed=seed)
    from evacsel.api.results import Findings
    from evacsel.report.fleet_size import encode_sizing, render_sizing
    from evacsel.study.fleet_size import pose_sizing

    with open_work(listener, workers, scheduler) as work:
        sizer = pose_sizing(loaded, name, plan_id, work)
        sizing = sizer.find_sizes(None if by is None else float(by), chance, most, days, work)
    listener.show(findings := Findings(encode_sizing, render_sizing, sizing))
    return findings
