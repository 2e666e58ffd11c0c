"""Arguments and options that commands share."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A bundled name or a TOML file.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="TABLE.KEY=VALUE", help="Change a scenario key. Repeatable."),
]
Seed = Annotated[int | None, typer.Option(help="The same seed gives the same result.")]
Workers = Annotated[
    int | None, typer.Option(min=1, help="Processes to use.", show_default="all cores")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster.")
]
AllowCode = Annotated[
    bool, typer.Option("--allow-code", help="Let a file that you trust run its own simulator.")
]
Policy = Annotated[str | None, typer.Option(help="How replications are shared among the plans.")]
Top = Annotated[int | None, typer.Option(help="How many to choose.")]
Budget = Annotated[int | None, typer.Option(help="The most replications to spend.")]
Tolerance = Annotated[float | None, typer.Option(help="Minutes that make no practical difference.")]
Confidence = Annotated[
    float | None, typer.Option(help="Stop once the choice is this likely to be good, like 0.95.")
]
Confirm = Annotated[
    bool | None, typer.Option("--confirm", help="Test the choice on fresh days, for a guarantee.")
]
Save = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Keep the work in a new file, to resume it.")
]
Report = Annotated[
    Path | None,
    typer.Option("--report", metavar="PAGE.html", help="Write the report, one page to hand on."),
]
Csv = Annotated[
    Path | None, typer.Option("--csv", metavar="FILE", help="Write the whole ranking as a table.")
]
GeoJson = Annotated[
    Path | None,
    typer.Option("--geojson", metavar="FILE", help="Write the plan's routes and loads for a GIS."),
]
GeoPackage = Annotated[
    Path | None,
    typer.Option("--gpkg", metavar="FILE", help="Write the plan and its queues as a GeoPackage."),
]
MappedPlan = Annotated[
    str | None,
    typer.Option(
        "--plan", metavar="ID", help="The plan for --geojson and --gpkg.", show_default="the best"
    ),
]
