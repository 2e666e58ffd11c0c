"""The commands that look at a scenario."""

from pathlib import Path
from typing import Annotated

import typer

from evacsel.api import studies
from evacsel.cli import options
from evacsel.cli.app import INSPECT, RESEARCH, app
from evacsel.cli.console import call


@app.command("scenarios", rich_help_panel=INSPECT)
def scenarios(as_json: options.Json = False) -> None:
    """List the bundled scenarios."""
    call(studies.scenarios, locals())


@app.command("check", rich_help_panel=INSPECT)
def check(
    scenario: options.ScenarioName = "shanghai",
    overrides: options.Set = None,
    allow_code: options.AllowCode = False,
    as_json: options.Json = False,
) -> None:
    """Validate a scenario, say what was read, and give the lower bound on clearance."""
    call(studies.check, locals())


@app.command("plans", rich_help_panel=INSPECT)
def plans(
    scenario: options.ScenarioName = "shanghai",
    plan: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this plan. Repeatable.")
    ] = None,
    export: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the plans as a plans.csv, to edit.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite that file.")] = False,
    seed: Annotated[int | None, typer.Option(help="Plans are the same for every seed.")] = None,
    overrides: options.Set = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """List the routes and plans, or export plans to edit."""
    call(studies.plans, locals(), prints_text=not export)


@app.command("simulate", rich_help_panel=INSPECT)
def simulate(
    scenario: options.ScenarioName = "shanghai",
    plan: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Which plan.", show_default="the first, or no-plan"),
    ] = None,
    mean: Annotated[bool, typer.Option("--mean", help="Put every link at its mean.")] = False,
    geojson: options.GeoJson = None,
    gpkg: options.GeoPackage = None,
    seed: options.Seed = None,
    overrides: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Simulate one evacuation: who goes where, who waits where, and when they arrive."""
    call(studies.simulate, locals())


@app.command("evaluate", rich_help_panel=INSPECT)
def evaluate(
    scenario: options.ScenarioName = "shanghai",
    replications: Annotated[int, typer.Option(min=1, max=10**9, help="For each plan.")] = 100,
    seed: options.Seed = None,
    overrides: options.Set = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    allow_code: options.AllowCode = False,
    as_json: options.Json = False,
) -> None:
    """Simulate every plan the same number of times, on common conditions."""
    call(studies.evaluate, locals())


@app.command("export", rich_help_panel=INSPECT)
def export(
    scenario: options.ScenarioName,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
    plan: Annotated[str, typer.Option(metavar="ID", help="Which plan.")] = "no-plan",
    to: Annotated[str, typer.Option(metavar="sumo", help="The simulator to write for.")] = "sumo",
    force: Annotated[bool, typer.Option("--force", help="Replace an earlier export.")] = False,
    seed: options.Seed = None,
    overrides: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Write a plan as a SUMO scenario, with one vehicle for each of ours."""
    call(studies.export, locals())


@app.command("verify", rich_help_panel=INSPECT)
def verify(
    scenario: options.ScenarioName,
    with_: Annotated[
        str, typer.Option("--with", metavar="sumo|uxsim", help="The other simulator.")
    ],
    plans: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B", help="Which plans.", show_default="your best two, no-plan and nearest"
        ),
    ] = None,
    runs: Annotated[
        int, typer.Option(min=1, max=1000, help="How many of its seeds to average.")
    ] = 1,
    seed: options.Seed = None,
    overrides: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Drive plans in SUMO or UXsim, and set their times beside ours."""
    call(studies.verify, locals())


@app.command("ratios", rich_help_panel=RESEARCH)
def ratios(
    scenario: options.ScenarioName,
    top: options.Top = None,
    policy: Annotated[
        str | None, typer.Option(help="Also run this policy, and give its shares.")
    ] = None,
    budget: Annotated[
        int | None,
        typer.Option(min=1, max=10**9, help="How far to run the policy.", show_default="1000000"),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write a figure of the policy's shares here."),
    ] = None,
    seed: options.Seed = None,
    overrides: options.Set = None,
    workers: options.Workers = None,
    as_json: options.Json = False,
) -> None:
    """Give the optimal sampling ratios for alternatives with fixed means."""
    call(studies.ratios, locals())
