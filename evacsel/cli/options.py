"""Arguments and options that commands share."""

from pathlib import Path
from typing import Annotated, Any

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
EachClosure = Annotated[
    bool, typer.Option("--each-closure", help="Add a case for each road, shut and known.")
]
Playbook = Annotated[
    bool, typer.Option("--playbook", help="Make a playbook of the scenario's cases.")
]
Save = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Keep the work in a new file, to resume it.")
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write an experiment's tables and figures here.")
]
TargetPcs = Annotated[
    float | None, typer.Option(metavar="PCS", help="Give the budget that reaches this PCS.")
]
ScenarioOrRun = Annotated[
    str | None,
    typer.Argument(
        metavar="SCENARIO", help="A bundled name, a TOML file or a stored run, to start at once."
    ),
]


def argument(kind: type, metavar: str, text: str) -> Any:
    """Describe an argument."""
    return Annotated[kind, typer.Argument(metavar=metavar, help=text)]


def option(
    kind: type, text: str, metavar: str | None = None, shown: str = "", name: str = ""
) -> Any:
    """Describe an option. `shown` says what its default means, and `name` is its flag."""
    names = [name] if name else []
    return Annotated[
        kind, typer.Option(*names, help=text, metavar=metavar, show_default=shown or True)
    ]
