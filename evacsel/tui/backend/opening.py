"""From a request to its scenario, with the planner's what-if laid over it."""

from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.core.progress import ProgressCallback
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.scenario import Scenario
from evacsel.storage.run_file import is_stored
from evacsel.study.resume import make_run, open_run, open_stored
from evacsel.study.run import Run
from evacsel.tui.commands import OpenRun
from evacsel.tui.what_if import WhatIf


def load_unchanged(request: OpenRun) -> Scenario:
    """Load the request's scenario, or the one that its stored run was made from."""
    if not is_stored(Path(request.name)):
        return load_scenario(request.name, request.overrides, allow_code=request.allow_code)
    with open_run(Path(request.name)) as run:
        stored = run.problem.scenario
    advice = f"A what-if needs the scenario that {request.name} was made from, {stored.name}"
    try:
        scenario = load_scenario(stored.name, stored.overrides)
    except InputError as error:
        raise InputError(f"{advice}, which cannot be read from this folder: {error}") from None
    if scenario.evacuation != stored.evacuation:
        raise InputError(f"{advice}, which has changed since. Start from that scenario.")
    return scenario


def apply_what_if(scenario: Scenario, what_if: WhatIf) -> Scenario:
    """Load the scenario again with the changes, just as `--set` would make them."""
    people = scenario.evacuation.network.people if scenario.evacuation else 0
    overrides = what_if.make_overrides(scenario.document, people)
    return load_scenario(scenario, overrides)


def reopen_run(request: OpenRun, on_progress: ProgressCallback) -> Run:
    """Open a stored run, to go on with it if its file can be written."""
    if request.overrides or request.save:
        raise InputError(
            f"{request.name} is a stored run, which keeps its settings and its file. "
            "Open it without options, and press b for more budget."
        )
    path = Path(request.name)
    workers = request.workers
    scheduler = request.scheduler
    allow_code = request.allow_code
    try:
        opened = open_stored(
            path,
            write=True,
            workers=workers,
            scheduler=scheduler,
            allow_code=allow_code,
            start_again=False,
        )
    except InputError:  # if it is only busy or read-only, it can still be looked at
        run = open_run(path, workers=workers, scheduler=scheduler, allow_code=allow_code)
        if run.runs_code:
            run.close()  # its code may be what was refused, and it must not go on unchecked
            raise
        return run
    return make_run(opened, path, on_progress)
