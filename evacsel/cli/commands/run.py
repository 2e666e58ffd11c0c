from evacsel.cli import options
from evacsel.cli.app import CHOOSE, app
from evacsel.cli.console import progress, show, show_json


@app.command("run", rich_help_panel=CHOOSE)
def command(
    scenario: options.ScenarioName = "shanghai",
    policy: options.Policy = None,
    top: options.Top = None,
    budget: options.Budget = None,
    tolerance: options.Tolerance = None,
    confidence: options.Confidence = None,
    seed: options.Seed = None,
    changes: options.Set = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Select the best few plans, and say how sure the choice is."""
    loaded = options.open_scenario(
        scenario,
        changes,
        policy=policy,
        top=top,
        budget=budget,
        tolerance=tolerance,
        confidence=confidence,
        seed=seed,
    )
    from evacsel.report.ranking import ranking_json, ranking_text
    from evacsel.study.conclusion import conclude
    from evacsel.study.preparation import prepare
    from evacsel.study.run import Run

    with progress() as advance:
        problem = prepare(loaded, advance)
        options.warn_anew(loaded, problem.scenario)
        with Run(problem, workers=workers, scheduler=scheduler) as run:
            conclusion = conclude(problem, run.finish(advance), advance=advance)
    if as_json:
        show_json(ranking_json(conclusion))
    else:
        show(*ranking_text(conclusion))
