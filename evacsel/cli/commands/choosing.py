"""The commands that choose plans."""

from pathlib import Path
from typing import Annotated

import typer

from evacsel.api import runs, studies
from evacsel.cli import options
from evacsel.cli.app import CHOOSE, app
from evacsel.cli.commands import experiment
from evacsel.cli.console import call
from evacsel.scenario.overrides import gather_overrides


@app.command("run", rich_help_panel=CHOOSE)
def run(
    scenario: options.ScenarioName = "shanghai",
    policy: options.Policy = None,
    top: options.Top = None,
    budget: options.Budget = None,
    tolerance: options.Tolerance = None,
    confidence: options.Confidence = None,
    confirm: options.Confirm = None,
    seed: options.Seed = None,
    overrides: options.Set = None,
    save: options.Save = None,
    report: options.Report = None,
    csv: options.Csv = None,
    geojson: options.GeoJson = None,
    gpkg: options.GeoPackage = None,
    plan: options.MappedPlan = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    allow_code: options.AllowCode = False,
    as_json: options.Json = False,
) -> None:
    """Select the best few plans, and say how sure the choice is."""
    call(runs.run, locals())


@app.command("tui", rich_help_panel=CHOOSE)
def tui(
    scenario: Annotated[
        str | None,
        typer.Argument(
            metavar="SCENARIO",
            help="A bundled name, a TOML file or a stored run, to start at once.",
        ),
    ] = None,
    policy: options.Policy = None,
    top: options.Top = None,
    budget: options.Budget = None,
    tolerance: options.Tolerance = None,
    confidence: options.Confidence = None,
    confirm: options.Confirm = None,
    seed: options.Seed = None,
    overrides: options.Set = None,
    save: options.Save = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    allow_code: options.AllowCode = False,
) -> None:
    """Watch and steer a selection in the terminal."""
    from evacsel.tui import launch

    keys = {"policy": policy, "top": top, "budget": budget, "tolerance": tolerance, "seed": seed}
    changes = gather_overrides(overrides or (), **keys, confidence=confidence, confirm=confirm)
    launch(
        scenario, changes, workers=workers, scheduler=scheduler, save=save, allow_code=allow_code
    )


@app.command("compare", rich_help_panel=CHOOSE)
def compare(
    scenarios: Annotated[
        list[str], typer.Argument(metavar="SCENARIO...", help="The first one gives the plans.")
    ],
    replications: Annotated[
        int | None,
        typer.Option(min=2, max=10**9, help="Of each plan in each.", show_default="20 to 1000"),
    ] = None,
    within: Annotated[
        float, typer.Option(metavar="SHARE", help="How far behind the best is still near it.")
    ] = 0.05,
    seed: options.Seed = None,
    overrides: options.Set = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Try the same plans under several scenarios, and find those that hold up in all."""
    call(studies.compare, locals())


@app.command("estimate", rich_help_panel=CHOOSE)
def estimate(
    scenarios: Annotated[
        list[str], typer.Argument(metavar="SCENARIO...", help="Each is a column of the table.")
    ],
    plan: Annotated[
        str | None, typer.Option(metavar="ID", help="The plan to follow.", show_default="no-plan")
    ] = None,
    zones: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Tell only these zones to leave.", show_default="all"),
    ] = None,
    shadow: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE", help="Of the other zones, who leave too.", show_default="0.2"
        ),
    ] = None,
    chance: Annotated[
        float, typer.Option(metavar="SHARE", help="Of losing anyone, at a last safe order.")
    ] = 0.05,
    replications: Annotated[
        int | None,
        typer.Option(min=1, max=100_000, help="Days in each scenario.", show_default="20 to 1000"),
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the table.")] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="PAGE.html", help="Write a page, with maps.")
    ] = None,
    seed: options.Seed = None,
    overrides: options.Set = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Estimate each zone's evacuation time and last safe order, in each scenario."""
    call(studies.estimate, locals())


@app.command("resume", rich_help_panel=CHOOSE)
def resume(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file that --save made.")],
    budget: Annotated[int | None, typer.Option(help="A run's new budget, in all.")] = None,
    macros: Annotated[
        int | None, typer.Option(min=1, max=10**9, help="An experiment's new size, in all.")
    ] = None,
    report: options.Report = None,
    csv: options.Csv = None,
    geojson: options.GeoJson = None,
    gpkg: options.GeoPackage = None,
    plan: options.MappedPlan = None,
    out: experiment.Out = None,
    target_pcs: experiment.TargetPcs = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    allow_code: options.AllowCode = False,
    as_json: options.Json = False,
) -> None:
    """Resume a saved run or experiment, to the same result as if it had never stopped."""
    call(runs.resume, locals())


@app.command("report", rich_help_panel=CHOOSE)
def report(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file that run --save made.")],
    out: Annotated[
        Path | None, typer.Option(metavar="PAGE.html", help="Write the report, a page to hand on.")
    ] = None,
    csv: options.Csv = None,
    geojson: options.GeoJson = None,
    gpkg: options.GeoPackage = None,
    plan: options.MappedPlan = None,
    allow_code: options.AllowCode = False,
    as_json: options.Json = False,
) -> None:
    """Report on a stored run as it stands. With no file to write, print its result."""
    call(runs.report, locals(), prints_text=not (out or csv or geojson or gpkg))
