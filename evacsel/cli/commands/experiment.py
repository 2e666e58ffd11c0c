"""The `experiment` command."""

import re
from typing import Annotated

import typer

from evacsel.api import open_scenario, open_work
from evacsel.api.runs import check_experiment_outputs, finish_experiment
from evacsel.api.studies import prepare
from evacsel.cli import options
from evacsel.cli.app import RESEARCH, app
from evacsel.cli.console import Terminal
from evacsel.core.errors import InputError

Macros = Annotated[
    int | None,
    typer.Option(
        min=1, max=10**9, help="Selections for each policy.", show_default="about a minute's worth"
    ),
]


@app.command("experiment", rich_help_panel=RESEARCH)
def command(
    scenario: options.ScenarioName = "shanghai",
    policies: Annotated[
        str | None, typer.Option(metavar="A,B", show_default="the scenario's", help="To compare.")
    ] = None,
    macros: Macros = None,
    out: options.Out = None,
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
    changes: options.Set = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    allow_code: options.AllowCode = False,
    as_json: options.Json = False,
) -> None:
    """Compare sampling policies: PCS and EOC against budget."""
    from evacsel.experiment.design import design_experiment
    from evacsel.experiment.experiment import Experiment
    from evacsel.storage.run_file import refuse_existing

    tops = None if top is None else parse_tops(top)
    terminal = Terminal(as_json)
    loaded = open_scenario(
        scenario,
        changes,
        terminal,
        allow_code=allow_code,
        top=tops[0] if tops and len(tops) == 1 else None,
        budget=budget,
        tolerance=tolerance,
        confidence=confidence,
        confirm=confirm or None,
        seed=seed,
    )
    check_experiment_outputs(out, target_pcs)
    if save:
        refuse_existing(save)
    with open_work(terminal, workers, scheduler) as work:
        problem = prepare(loaded, work, terminal)
        names = None if policies is None else policies.replace(",", " ").split()
        planned = design_experiment(problem, names, macros, tops, pool)
    for ambiguity in planned.notes:
        terminal.warn(ambiguity)
    with Experiment(problem, planned, save=save) as experiment:
        finish_experiment(experiment, workers, scheduler, out, target_pcs, terminal)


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
