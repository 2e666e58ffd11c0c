"""What can be asked of a scenario without a selection."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable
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
    as_id,
    as_list,
    as_path,
    as_share,
    as_whole,
    as_workers,
    open_scenario,
    open_work,
    refuse,
    warn_of_new,
)
from evacsel.api.files import Files, check_out_folder, note_written
from evacsel.core.errors import ArgumentError, InputError
from evacsel.core.outputs import check_writable
from evacsel.core.sqlite_files import is_run_file
from evacsel.core.words import counted
from evacsel.report.json import Json, pick

if TYPE_CHECKING:
    from evacsel.api.results import Findings
    from evacsel.parallel.work import Work
    from evacsel.scenario.problem import Problem
    from evacsel.scenario.scenario import Scenario
    from evacsel.study.compare import ScenarioComparison, StoredRun
    from evacsel.study.estimate.results import TimeEstimate
    from evacsel.study.evaluate import Evaluation

Ids = str | int | Iterable[str | int] | None

_LEAST_CHANCE = 0.001  # it takes 3,000 days to show


def scenarios(*, listener: Listener = QUIET) -> Findings:
    """List the bundled scenarios."""
    from evacsel.report.terminal.scenarios import render_scenarios
    from evacsel.scenario.reading import read_bundled_documents

    listed = [
        {"name": name, **pick(document, "title description")}
        | {
            "kind": "evacuation"
            if document.network
            else "simulator"
            if document.simulator
            else "synthetic"
        }
        for name, document in read_bundled_documents().items()
    ]
    return _show(listener, dict, render_scenarios, {"scenarios": listed})


def check(
    scenario: ScenarioLike = "shanghai",
    *,
    overrides: Overrides = (),
    allow_code: bool = False,
    listener: Listener = QUIET,
) -> Findings:
    """Validate a scenario, say what was read, and give the lower bound on clearance."""
    loaded = open_scenario(scenario, overrides, listener, allow_code)
    from evacsel.report.json.results import encode_check
    from evacsel.report.terminal.check import render_check
    from evacsel.study.check import check

    with listener.working() as on_progress:
        result = check(loaded, on_progress)
    warn_of_new(listener, result.warnings, loaded.warnings)
    return _show(listener, encode_check, render_check, result)


def plans(
    scenario: ScenarioLike = "shanghai",
    *,
    plan: Ids = None,
    export: File | None = None,
    force: bool = False,
    seed: int | None = None,
    overrides: Overrides = (),
    workers: int | None = 1,
    scheduler: str | None = None,
    listener: Listener = QUIET,
) -> Findings:
    """List the routes and plans, or export plans to edit."""
    loaded = open_scenario(scenario, overrides, listener, seed=seed)
    from evacsel.io.plan_file import write_plans
    from evacsel.planning.plan_set import gather_plans, require_evacuation
    from evacsel.report.json.plans import encode_plans
    from evacsel.report.terminal.plans import render_plan_list, render_plans_in_full

    evacuation = require_evacuation(loaded)
    ids = list(dict.fromkeys(as_id("plan", name) for name in as_list(plan)))
    if path := None if export is None else as_path("export", export):
        if not as_flag("force", force) and os.path.lexists(path):
            raise InputError(f"{path} exists already. Choose another name, or add --force.")
        check_writable(path)
    with open_work(listener, workers, scheduler) as work:
        found = gather_plans(loaded, work, needed=ids or None)
    warn_of_new(listener, found.warnings)
    chosen = list(map(found.find, ids) if ids else found.plans)
    in_place = loaded.document.plans.in_place
    write = partial(
        write_plans, chosen, evacuation.network, model=evacuation.model, in_place=in_place
    )
    Files(listener).write((path, counted(len(chosen), "plan"), write))
    in_full = partial(render_plans_in_full, evacuation, chosen)
    render = in_full if ids else partial(render_plan_list, loaded.title, evacuation, found)
    return _show(listener, partial(encode_plans, evacuation.network, found, chosen), render)


def simulate(
    scenario: ScenarioLike = "shanghai",
    *,
    plan: str | int | None = None,
    mean: bool = False,
    geojson: File | None = None,
    gpkg: File | None = None,
    alerts: File | None = None,
    seed: int | None = None,
    overrides: Overrides = (),
    listener: Listener = QUIET,
) -> Findings:
    """Simulate one evacuation: who goes where, who waits where, and when they arrive.

    The day is the seed's first, or one at `mean` conditions. The default plan is the first of your
    own, or else the first or `no-plan`. The result's tables are "zones", "groups", "links" and
    "trips".
    """
    plan_id = None if plan is None else as_id("plan", plan)
    loaded = open_scenario(scenario, overrides, listener, seed=seed)
    day = None if as_flag("mean", mean) else loaded.document.selection.seed
    files = Files(listener, geojson=geojson, gpkg=gpkg, alerts=alerts)
    files.check(loaded)
    from evacsel.report.json.results import encode_simulation, encode_trips
    from evacsel.report.terminal.simulate import render_simulation
    from evacsel.study.simulate import Simulation, prepare_plan

    with listener.working() as on_progress:
        problem, plan_id = prepare_plan(loaded, plan_id, on_progress)
        warn_of_new(listener, problem.scenario.warnings, loaded.warnings)
        found = Simulation(problem, plan_id, seed=day)
    tables = {"trips": encode_trips}
    findings = _show(listener, encode_simulation, render_simulation, found, tables=tables)
    files.write(*files.list_maps(problem, found.plan.id))
    return findings


def evaluate(
    scenario: ScenarioLike = "shanghai",
    *,
    replications: int = 100,
    seed: int | None = None,
    overrides: Overrides = (),
    workers: int | None = 1,
    scheduler: str | None = None,
    allow_code: bool = False,
    listener: Listener = QUIET,
) -> Findings:
    """Simulate every plan the same number of times, on common conditions.

    In the traffic model, the table "groups" has a row for each group under each plan.
    """
    replications = as_whole("replications", replications)
    loaded = open_scenario(scenario, overrides, listener, allow_code, seed=seed)
    from evacsel.report.json.results import encode_evaluation
    from evacsel.report.terminal.compare import render_evaluation
    from evacsel.study.evaluate import evaluate

    with open_work(listener, workers, scheduler) as work:
        problem = prepare(loaded, work, listener)
        evaluation = evaluate(problem, replications, work)
    listed = problem.plan_simulator.plans if problem.plan_simulator else ()
    render = partial(render_evaluation, loaded, plans=listed)
    tables = {"groups": _tabulate_groups} if evaluation.groups else {}
    return _show(listener, encode_evaluation, render, evaluation, tables=tables)


def compare(
    scenarios: ScenarioLike | Iterable[ScenarioLike],
    *more: ScenarioLike,
    replications: int | None = None,
    within: float = 0.05,
    report: File | None = None,
    seed: int | None = None,
    overrides: Overrides = (),
    workers: int | None = 1,
    scheduler: str | None = None,
    listener: Listener = QUIET,
) -> Findings:
    """Try the same plans under several scenarios, and find those that hold up in all.

    Give the scenarios as a list, or one after another: the first one gives the plans. A run file
    may stand for any, and brings the plan that it recommended. The table "results" has a row for
    each plan in each scenario, "groups" one for each group there, and "inputs" one for each input
    in which a scenario differs from the first.
    """
    if len(named := [*as_list(scenarios), *more]) < 2:
        raise InputError("Name two scenarios or more, like: evacsel compare shanghai shanghai-rain")
    within = as_share("within", within)
    replications = None if replications is None else as_whole("replications", replications, 2)
    opened = [_open_compared(name, overrides, listener, seed) for name in named]
    loaded = [scenario for scenario, _ in opened]
    runs = {position: run for position, (_, run) in enumerate(opened) if run}
    _check_compared(Files(listener, report), loaded)
    from evacsel.report.json.results import encode_comparison
    from evacsel.report.terminal.compare import render_comparison
    from evacsel.study.compare import compare

    with open_work(listener, workers, scheduler) as work:
        found = compare(loaded, work, replications=replications, within=within, runs=runs)
    warn_of_new(listener, found.scenarios[0].warnings, loaded[0].warnings)
    tables = {"results": _tabulate_results, "groups": _tabulate_compared_groups}
    tables["inputs"] = _tabulate_inputs
    page = partial(_write_comparison_page, found, QUIET)
    shown = _show(listener, encode_comparison, render_comparison, found, tables=tables, page=page)
    if report is not None:
        _write_comparison_page(found, listener, report)
    return shown


def estimate(
    scenarios: ScenarioLike | Iterable[ScenarioLike],
    *more: ScenarioLike,
    plan: str | int | None = None,
    zones: Ids = None,
    shadow: float | None = None,
    chance: float = 0.05,
    replications: int | None = None,
    csv: File | None = None,
    report: File | None = None,
    gpkg: File | None = None,
    seed: int | None = None,
    overrides: Overrides = (),
    workers: int | None = 1,
    scheduler: str | None = None,
    listener: Listener = QUIET,
) -> Findings:
    """Estimate each zone's evacuation time and last safe order, in each scenario.

    Give the scenarios as for `compare`. With `zones`, only those are told to leave. `shadow`
    overrides the share who leave with no word. A last safe order keeps the risk of losing anyone
    within `chance`. The table "zones" has a row for each zone in each scenario.
    """
    if not (named := [*as_list(scenarios), *more]):
        raise refuse("scenarios", scenarios, "one or more")
    plan_id = None if plan is None else as_id("plan", plan)
    told = [as_id("zones", zone) for zone in as_list(zones)]
    shadow = None if shadow is None else as_share("shadow", shadow, like=0.2)
    chance = as_share("chance", chance, _LEAST_CHANCE, 0.5)
    days = None if replications is None else as_whole("replications", replications, most=100_000)
    loaded = [open_scenario(name, overrides, listener, seed=seed) for name in named]
    files = Files(listener, report, csv, gpkg=gpkg)
    for scenario in loaded:
        files.check(scenario)
    from evacsel.report.json.results import encode_estimate
    from evacsel.report.terminal.estimate import render_estimate
    from evacsel.study.estimate import add_triggers, check_for_triggers, estimate

    if gpkg is not None:
        check_for_triggers(loaded)

    with open_work(listener, workers, scheduler) as work:
        found = estimate(
            loaded, work, plan=plan_id, zones=told, shadow=shadow, chance=chance, replications=days
        )
        if files.report or files.gpkg:
            found = add_triggers(found, work)
    tables, page = {"zones": _tabulate_zones}, partial(_write_estimate_page, found)
    findings = _show(listener, encode_estimate, render_estimate, found, tables=tables, page=page)
    files.write_estimate(found)
    return findings


def verify(
    scenario: ScenarioLike,
    with_: str,
    *,
    plans: Ids = None,
    runs: int = 1,
    seed: int | None = None,
    overrides: Overrides = (),
    listener: Listener = QUIET,
) -> Findings:
    """Drive plans in SUMO or UXsim, and set their times beside ours.

    `with_` is "sumo" or "uxsim", as `--with` is.
    """
    simulator, runs = as_id("with", with_), as_whole("runs", runs, most=1000)
    loaded = open_scenario(scenario, overrides, listener, seed=seed)
    from evacsel.report.json.results import encode_verification
    from evacsel.report.terminal.verify import render_verification
    from evacsel.study.verify import verify_plans

    own = {plan.id for plan in loaded.evacuation.own_plans} if loaded.evacuation else set()
    ids = [name for text in as_list(plans) for name in _split_names(as_id("plans", text), own)]
    with listener.working(stoppable=True) as on_progress:
        found = verify_plans(loaded, simulator, ids, runs=runs, on_progress=on_progress)
    warn_of_new(listener, found.warnings)
    return _show(listener, encode_verification, render_verification, found)


def export(
    scenario: ScenarioLike,
    out: File,
    *,
    plan: str | int = "no-plan",
    to: str = "sumo",
    force: bool = False,
    seed: int | None = None,
    overrides: Overrides = (),
    listener: Listener = QUIET,
) -> Findings:
    """Write a plan as a SUMO scenario, with one vehicle for each of ours."""
    if str(to).lower() != "sumo":
        raise ArgumentError("to", f" {to}: only sumo can be exported to.")
    plan_id, folder, force = as_id("plan", plan), as_path("out", out), as_flag("force", force)
    loaded = open_scenario(scenario, overrides, listener, seed=seed)
    from evacsel.report.json.results import encode_export
    from evacsel.report.terminal.verify import render_export
    from evacsel.study.handover import export_to_sumo

    with listener.working(stoppable=True) as on_progress:
        found = export_to_sumo(loaded, plan_id, folder, force=force, on_progress=on_progress)
    warn_of_new(listener, found.warnings)
    return _show(listener, encode_export, render_export, found)


def ratios(
    scenario: ScenarioLike,
    *,
    top: int | None = None,
    policy: str | None = None,
    budget: int | None = None,
    out: File | None = None,
    seed: int | None = None,
    overrides: Overrides = (),
    workers: int | None = 1,
    listener: Listener = QUIET,
) -> Findings:
    """Give the optimal sampling ratios for alternatives with fixed means.

    With a `policy`, a `budget` or a folder `out` for a figure, also give a policy's shares.
    """
    from evacsel.experiment.ratios import find_optimal_ratios, trace_shares
    from evacsel.report.experiment_files import RATIOS_FILES, write_ratios
    from evacsel.report.json.ratios import encode_ratios
    from evacsel.report.terminal.ratios import render_ratios

    budget = None if budget is None else as_whole("budget", budget)
    workers = as_workers(workers)
    loaded = open_scenario(scenario, overrides, listener, top=top, seed=seed, policy=policy)
    if folder := None if out is None else as_path("out", out):
        check_out_folder(folder, RATIOS_FILES)
    optimal = find_optimal_ratios(loaded)
    shares = None
    if policy or budget or folder:
        with listener.working() as on_progress:
            shares = trace_shares(optimal, budget, workers=workers, on_progress=on_progress)
    findings = _show(listener, encode_ratios, render_ratios, optimal, shares)
    if folder and shares:
        replaced = write_ratios(optimal, shares, folder)
        note_written(listener, f"Wrote the shares and their figure to {folder}.", replaced)
    return findings


def prepare(scenario: Scenario, work: Work, listener: Listener) -> Problem:
    """Make the scenario's problem, which may take a search, and give the search's warnings."""
    from evacsel.planning.preparation import prepare_problem

    problem = prepare_problem(scenario, work)
    warn_of_new(listener, problem.scenario.warnings, scenario.warnings)
    return problem


def _show(listener: Listener, *arguments: Any, **extras: Any) -> Findings:
    from evacsel.api.results import Findings

    listener.show(findings := Findings(*arguments, **extras))
    return findings


def _open_compared(
    name: ScenarioLike, overrides: Overrides, listener: Listener, seed: int | None
) -> tuple[Scenario, StoredRun | None]:
    if not (isinstance(name, str | os.PathLike) and is_run_file(Path(name))):
        return open_scenario(name, overrides, listener, seed=seed), None
    from evacsel.scenario.overrides import as_override, gather_overrides
    from evacsel.study.compare import read_stored_run

    for override in map(as_override, gather_overrides(overrides or ())):
        if not override.key.startswith("selection."):
            raise ArgumentError(
                "overrides",
                f" {override.key}: {name} is a stored run, whose inputs cannot change. "
                "Put the change in a scenario file, and compare the run with that.",
            )
    scenario, run = read_stored_run(Path(name))
    return open_scenario(scenario, overrides, listener, seed=seed), run


def _check_compared(files: Files, scenarios: Iterable[Scenario]) -> None:
    run_file = files.report if files.report and is_run_file(files.report) else None
    for scenario in scenarios:
        files.check(scenario, run_file)


def _write_comparison_page(comparison: ScenarioComparison, listener: Listener, path: File) -> None:
    from evacsel.report.compare.page import write_comparison_page

    files = Files(listener, report=path)
    _check_compared(files, comparison.scenarios)
    files.write((files.report, "the page", partial(write_comparison_page, comparison)))


def _tabulate_inputs(comparison: ScenarioComparison) -> list[Json]:
    pairs = zip(comparison.scenarios[1:], comparison.differences, strict=True)
    return [
        {"scenario": scenario.name} | pick(change, "key before after")
        for scenario, difference in pairs
        for change in difference.inputs
    ]


def _tabulate_groups(evaluation: Evaluation) -> list[Json]:
    from evacsel.report.json.results import encode_groups

    by_plan = ((name, evaluation.groups[name]) for name in evaluation.alternatives)
    return [{"plan": name} | row for name, groups in by_plan for row in encode_groups(groups)]


def _tabulate_compared_groups(comparison: ScenarioComparison) -> list[Json]:
    return [
        {"plan": result["plan"], "scenario": result["scenario"]} | group
        for result in _tabulate_results(comparison)
        for group in result.get("groups", ())
    ]


def _tabulate_results(comparison: ScenarioComparison) -> list[Json]:
    from evacsel.report.json.results import encode_comparison

    return [
        {"plan": plan["id"], "scenario": scenario.name} | result
        for plan in encode_comparison(comparison)["plans"]
        for scenario, result in zip(comparison.scenarios, plan["results"], strict=True)
    ]


def _tabulate_zones(estimate: TimeEstimate) -> list[Json]:
    from evacsel.report.json.results import encode_estimate

    columns = encode_estimate(estimate)["scenarios"]
    return [{"scenario": column["name"]} | zone for column in columns for zone in column["zones"]]


def _write_estimate_page(estimate: TimeEstimate, path: File) -> None:
    from evacsel.study.estimate import add_triggers

    files = Files(QUIET, report=path)
    for column in estimate.scenarios:
        files.check(column.scenario)
    files.write_estimate(add_triggers(estimate))


def _split_names(text: str, known: Collection[str]) -> list[str]:
    """Split at commas, but for those inside a known name."""
    parts = text.split(",")
    names = []
    while parts:
        counts = range(len(parts), 1, -1)
        count = next((n for n in counts if ",".join(parts[:n]).strip() in known), 1)
        names.append(",".join(parts[:count]).strip())
        del parts[:count]
    return [name for name in names if name]
