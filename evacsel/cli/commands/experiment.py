"""The `experiment` command."""

import re
from pathlib import Path
from typing import Annotated

import typer

from evacsel.api.experiments import compare_policies
from evacsel.cli import options
from evacsel.cli.app import RESEARCH, app
from evacsel.cli.console import call
from evacsel.core.errors import InputError

Macros = Annotated[
    int | None,
    typer.Option(
        min=1, max=10**9, help="Selections for each policy.", show_default="about a minute's worth"
    ),
]


@app.command("experiment", rich_help_panel=RESEARCH)
def command(
    scenario: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SCENARIO]...",
            show_default="shanghai",
            help="A bundled name or a TOML file. Several give a profile across them.",
        ),
    ] = None,
    policies: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            show_default="the scenario's",
            help="To compare with the first. FILE.py:CLASS is your own.",
        ),
    ] = None,
    macros: Macros = None,
    out: options.Out = None,
    report: Annotated[
        Path | None, typer.Option(metavar="PAGE", help="Write it all as one HTML page.")
    ] = None,
    top: Annotated[
        str | None, typer.Option(metavar="M", help="How many to choose. To sweep: 5,10 or 5:45:5.")
    ] = None,
    budget: options.Budget = None,
    tolerance: options.Tolerance = None,
    confidence: options.Confidence = None,
    confirm: options.Confirm = False,
    target_pcs: options.TargetPcs = None,
    pool: Annotated[
        int | None, typer.Option(help="Replications of each plan that stand in for the truth.")
    ] = None,
    save: options.Save = None,
    seed: options.Seed = None,
    overrides: options.Set = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    allow_code: options.AllowCode = False,
    as_json: options.Json = False,
) -> None:
    """Compare sampling policies: PCS and EOC against budget."""
    flags = locals() | {"top": None if top is None else parse_tops(top), "confirm": confirm or None}
    names = scenario or ["shanghai"]
    call(compare_policies, flags | {"scenario": names if len(names) > 1 else names[0]})


def parse_tops(text: str) -> list[int]:
    """Numbers and ranges, separated by commas. A range is FIRST:LAST or FIRST:LAST:STEP."""
    tops: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"(\d{1,7})(?:(?::|\.\.|-)(\d{1,7})(?::(\d{1,7}))?)?", part.strip())
        first, last, step = (
            (int(match[1]), int(match[2] or match[1]), int(match[3] or 1)) if match else (1, 0, 0)
        )
        if not step or last < first:
            raise InputError(
                f"--top {text}: write a number, a list like 5,10, or FIRST:LAST:STEP like 5:45:5."
            )
        tops += range(first, last + 1, step)
    return tops
