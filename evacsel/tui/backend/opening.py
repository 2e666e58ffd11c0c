"""From the screens' request to a scenario, a what-if's problem or a stored run."""

import pickle
from dataclasses import replace
from pathlib import Path

from evacsel.core.errors import InputError
from evacsel.core.progress import ProgressCallback
from evacsel.io.place_lookup import PlaceLookup
from evacsel.parallel.work import Work
from evacsel.planning.plan_set import needs_search, require_evacuation
from evacsel.scenario.evacuation import EvacuationProblem
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.overrides import Override
from evacsel.scenario.scenario import Scenario
from evacsel.storage.run_file import is_stored
from evacsel.study.in_hand import Hand, pose_what_if
from evacsel.study.resume import make_run, open_run, open_stored
from evacsel.study.run import Run
from evacsel.tui.commands import OpenRun
from evacsel.tui.what_if import WhatIf

_NOT_SEARCHED = "Only the plans in hand were compared: none was searched for under these changes."


def load_unchanged(request: OpenRun) -> Scenario:
    """Load the request's scenario, or the one that its stored run was made from."""
    if not is_stored(Path(request.name)):
        return load_scenario(request.name, request.overrides, allow_code=request.allow_code)
    with open_run(Path(request.name)) as run:
        stored = run.problem.scenario
    advice = f"That needs the scenario that {request.name} was made from, {stored.name}"
    try:
        scenario = load_scenario(stored.name, stored.overrides)
    except InputError as error:
        raise InputError(f"{advice}, which cannot be read from this folder: {error}") from None
    if _has_changed(stored, scenario):
        raise InputError(f"{advice}, which has changed since. Start from that scenario.")
    return scenario


def _has_changed(before: Scenario, now: Scenario) -> bool:
    """The planner's table may have grown."""
    old, new = map(require_evacuation, (before, now))
    return (old.network, old.model) != (new.network, new.model)


def apply_what_if(scenario: Scenario, what_if: WhatIf) -> Scenario:
    """Load the scenario again with the changes, as `--set` would, under a title that names them."""
    if scenario.evacuation is None:
        return scenario
    network = scenario.evacuation.network
    links = {link for road in what_if.closed for link in road.links}
    closed = PlaceLookup(network).format_closure(links) if links else []
    if overrides := what_if.make_overrides(scenario.document, network.people, closed):
        overrides.append(Override("title", f"{scenario.title}. What if: {what_if.describe()}"))
        overrides.append(Override("description", None))
    return load_scenario(scenario, overrides)


def choose_top(town: Scenario) -> int:
    """How many of a town's plans are chosen: the best one, unless the scenario asks for more."""
    return town.document.selection.top or 1


def pose_request(request: OpenRun, unchanged: Scenario, work: Work) -> EvacuationProblem:
    """Pose a what-if on the plans in hand. They come from another of this program's backends."""
    hands: list[Hand] = list(map(pickle.loads, request.hands))
    if _has_changed(hands[0].simulator.scenario, unchanged):
        raise InputError(
            f"{unchanged.name} has changed since the baseline. Press n to run it anew."
        )
    scenario = apply_what_if(unchanged, request.what_if)
    scenario = load_scenario(scenario, [Override("selection.top", choose_top(scenario))])
    if needs_search(scenario) and not request.what_if.search:
        document = scenario.document.model_copy(update={"description": _NOT_SEARCHED})
        scenario = replace(scenario, document=document)
    return pose_what_if(scenario, hands, work, search=request.what_if.search)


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
