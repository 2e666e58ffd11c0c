"""The commands. Each is a function of the Python API, with a flag for each of its keywords."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from evacsel.api import fleets, playbooks, runs, sensitivity, sites, studies
from evacsel.cli import options
from evacsel.cli.app import CHOOSE, INSPECT, RESEARCH, app
from evacsel.cli.console import call
from evacsel.cli.options import argument, option
from evacsel.scenario.overrides import gather_overrides

# The flags that mean the same in every command that does not describe its own.
_SHARED = {
    "scenario": options.ScenarioName,
    "policy": options.Policy,
    "top": options.Top,
    "budget": options.Budget,
    "tolerance": options.Tolerance,
    "confidence": options.Confidence,
    "confirm": options.Confirm,
    "seed": options.Seed,
    "overrides": options.Set,
    "save": options.Save,
    "report": option(Path, "Write the report, one page to hand on.", "PAGE.html"),
    "csv": option(Path, "Write the whole ranking as a table.", "FILE"),
    "geojson": option(Path, "Write the plan's routes and loads for a GIS.", "FILE"),
    "gpkg": option(Path, "Write the plan and its queues as a GeoPackage.", "FILE"),
    "alerts": option(Path, "Write a draft alert for each zone. None is sent.", "DIR"),
    "plan": option(str, "The plan for --geojson, --gpkg and --alerts.", "ID", "the best"),
    "details": option(bool, "Print all the tables, and not the answer alone.", name="--details"),
    "workers": options.Workers,
    "scheduler": options.Scheduler,
    "allow_code": options.AllowCode,
}


def add(function: Callable[..., object], panel: str, instead: str = "", **own: Any) -> None:
    """Add a function as a command. It prints no text if a file is asked for `instead`."""
    flags = _SHARED | own
    parameters = []
    for name, given in inspect.signature(function).parameters.items():
        if name in flags:  # the others are for Python alone
            default = None if name in ("workers", "overrides") else given.default
            parameters.append(given.replace(annotation=flags[name], default=default))
    json = inspect.Parameter("as_json", inspect.Parameter.KEYWORD_ONLY, default=False)

    def command(**flags: Any) -> None:
        call(function, flags, prints_text=not any(flags[name] for name in instead.split()))

    signature = inspect.Signature([*parameters, json.replace(annotation=options.Json)])
    vars(command)["__signature__"] = signature  # which is where Typer looks for the flags
    summary = str(function.__doc__).partition("\n")[0].replace("`", "")
    app.command(function.__name__, help=summary, rich_help_panel=panel)(command)


add(runs.run, CHOOSE)
add(
    runs.resume,
    CHOOSE,
    file=argument(Path, "FILE", "A file that --save made."),
    budget=option(int, "A run's new budget, in all."),
    macros=option(int, "An experiment's new size, in all."),
    out=options.Out,
    target_pcs=options.TargetPcs,
    export=option(Path, "Write a playbook's plans as a table.", "FILE"),
)
add(
    runs.report,
    CHOOSE,
    instead="out csv geojson gpkg alerts",
    file=argument(Path, "FILE", "A file that run --save made."),
    out=option(Path, "Write the report, a page to hand on.", "PAGE.html"),
)
add(
    studies.compare,
    CHOOSE,
    scenarios=argument(list[str], "SCENARIO...", "The first one gives the plans."),
    replications=option(int, "Of each plan in each.", shown="20 to 1000"),
    within=option(float, "How far behind the best is still near it.", "SHARE"),
)
add(
    playbooks.playbook,
    CHOOSE,
    scenarios=argument(list[str], "SCENARIO...", "Each is a case, or each of its hazards is."),
    top=option(int, "The most plans.", shown="3"),
    each_closure=options.EachClosure,
    weight=option(list[str], "How likely a case is. Repeatable.", "CASE=NUMBER", "1"),
    export=option(Path, "Write the plans as a plans.csv.", "FILE"),
    force=option(bool, "Overwrite that file.", name="--force"),
    report=option(Path, "Write the playbook, with each plan's sheets.", "PAGE.html"),
    gpkg=option(Path, "Write the trigger lines as a GeoPackage.", "FILE"),
    tolerance=option(float, "Minutes or people that make no practical difference."),
)
add(
    studies.estimate,
    CHOOSE,
    scenarios=argument(list[str], "SCENARIO...", "Each is a column of the table."),
    plan=option(str, "The plan to follow.", "ID", "no-plan"),
    zones=option(list[str], "Tell only these zones to leave.", "A,B", "all"),
    shadow=option(float, "Who leave with no order.", "SHARE", "[response] shadow"),
    chance=option(float, "Of losing anyone, at a last safe order.", "SHARE"),
    replications=option(int, "Days in each scenario.", shown="20 to 1000"),
    csv=option(Path, "Write the table.", "FILE"),
    report=option(Path, "Write a page, with maps.", "PAGE.html"),
    gpkg=option(Path, "Write the trigger lines as a GeoPackage.", "FILE"),
)
add(
    sensitivity.sensitivity,
    CHOOSE,
    plan=option(str, "The plan to follow.", "ID", "no-plan"),
    search=option(bool, "Compare searched plans, even on a large town.", name="--search"),
    replications=option(int, "Days, each with inputs of its own.", shown="128 to 1024"),
    figure=option(Path, "Write the figure, as PNG, SVG or PDF.", "FILE"),
    report=option(Path, "Write a page, with the figure.", "PAGE.html"),
)
add(
    sites.sites,
    CHOOSE,
    site=option(list[str], "A node or X,Y, and perhaps =PLACES. Repeatable.", "ID"),
    places=option(int, "At each site that names none.", shown="room for everyone"),
    build=option(int, "How many of the sites to build at."),
    plan=option(str, "The plan to follow.", "ID", "no-plan"),
    replications=option(int, "Fresh days, to measure the savings."),
    budget=option(int, "The most replications to choose by.", shown="200 for each"),
    tolerance=option(float, "People who make no practical difference.", shown="1"),
)
add(
    fleets.fleet,
    CHOOSE,
    fleet=option(str, "Which fleet.", "ID", "the only one"),
    by=option(float, "All must be safe by then.", "MINUTE", "ahead of the hazard"),
    chance=option(float, "Of the days, on which that may fail.", "SHARE"),
    most=option(int, "The most vehicles to try."),
    plan=option(str, "The plan to follow.", "ID", "no-plan"),
    replications=option(int, "Fresh days, for each number of vehicles."),
)
add(studies.scenarios, INSPECT)
add(studies.check, INSPECT)
add(
    studies.plans,
    INSPECT,
    instead="export",
    plan=option(list[str], "Only this plan. Repeatable.", "ID"),
    export=option(Path, "Write the plans as a plans.csv, to edit.", "FILE"),
    force=option(bool, "Overwrite that file.", name="--force"),
    seed=option(int, "Plans are the same for every seed."),
)
add(
    studies.simulate,
    INSPECT,
    plan=option(str, "Which plan.", "ID", "the first, or no-plan"),
    mean=option(bool, "Put every link at its mean.", name="--mean"),
)
add(studies.evaluate, INSPECT, replications=option(int, "For each plan."))
add(
    studies.export,
    INSPECT,
    out=option(Path, "The folder to write to.", "DIR"),
    plan=option(str, "Which plan.", "ID"),
    to=option(str, "The simulator to write for.", "sumo"),
    force=option(bool, "Replace an earlier export.", name="--force"),
)
add(
    studies.verify,
    INSPECT,
    with_=option(str, "The other simulator.", "sumo|uxsim", name="--with"),
    plans=option(list[str], "Which plans.", "A,B", "your best two, no-plan and nearest"),
    runs=option(int, "How many of its seeds to average."),
)
add(
    studies.ratios,
    RESEARCH,
    policy=option(str, "Also run this policy, and give its shares."),
    budget=option(int, "How far to run the policy.", shown="1000000"),
    out=option(Path, "Write a figure of the policy's shares here.", "DIR"),
)


@app.command("tui", rich_help_panel=CHOOSE)
def tui(
    scenario: options.ScenarioOrRun = None,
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
    playbook: options.Playbook = False,
) -> None:
    """Watch and steer a selection in the terminal."""
    from evacsel.tui import launch

    keys = {"policy": policy, "top": top, "budget": budget, "tolerance": tolerance, "seed": seed}
    changes = gather_overrides(overrides or (), **keys, confidence=confidence, confirm=confirm)
    launch(
        scenario,
        changes,
        workers=workers,
        scheduler=scheduler,
        save=save,
        allow_code=allow_code,
        playbook=playbook,
    )
