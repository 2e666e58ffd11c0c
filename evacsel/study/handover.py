"""A scenario's plans, made ready for an outside simulator, or written as a scenario for SUMO."""

import os
import tempfile
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from evacsel.analysis.models import get_abilities
from evacsel.core.errors import ArgumentError, InputError
from evacsel.core.outputs import check_writable, replace_together
from evacsel.core.progress import ProgressCallback, no_progress
from evacsel.network.plans import NO_PLAN
from evacsel.outside import sumo, sumo_files
from evacsel.outside.case import Case
from evacsel.outside.conversion import build_case
from evacsel.outside.simulator import OutsideTimes
from evacsel.parallel.work import Work
from evacsel.planning.plan_set import require_evacuation
from evacsel.planning.preparation import prepare_evacuation
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.overrides import Override
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.scenario.scenario import Scenario
from evacsel.simulation.outcome import Outcome


class Handover:
    """Some plans of a scenario. There is no search unless one of them is a searched plan.

    The paper's model has no single vehicles, so the traffic model makes them for it. The plans and
    our times stay those of the scenario's own model.
    """

    def __init__(
        self, scenario: Scenario, plan_ids: Collection[str], on_progress: ProgressCallback
    ) -> None:
        with_traffic = _switch_to_traffic(scenario)
        self._own: PlanSimulator = prepare_evacuation(
            scenario, Work(on_progress=on_progress), needed=plan_ids
        )
        self._traffic: PlanSimulator = self._own
        if with_traffic is not scenario:
            self._traffic = PlanSimulator(with_traffic, self._own.all_plans, NO_PLAN)
        for plan_id in plan_ids:  # a slip in the last must not wait for the first to be driven
            self._traffic.find_plan(plan_id)
        warnings = dict.fromkeys((*self._own.scenario.warnings, *with_traffic.warnings))
        self.warnings = [warning for warning in warnings if warning not in scenario.warnings]

    def make_case(self, plan_id: str) -> tuple[OutsideTimes, Case]:
        """Give our times for a plan at mean conditions, and the case of its vehicles."""
        traffic = self._traffic
        outcome = _simulate_at_mean(traffic, plan_id)
        trips = outcome.trips
        assert trips is not None
        conditions = traffic.quickest_engine.mean_conditions()
        plan = traffic.find_plan(plan_id)
        case = build_case(traffic.network, traffic.model, plan, conditions, trips)
        if not case.vehicles:
            raise InputError(
                f"{traffic.scenario.name}: no vehicle has a trip to make under plan '{plan_id}'. "
                "Check the people and the closures."
            )
        if self._own is not traffic and plan_id in self._own.position:
            outcome = _simulate_at_mean(self._own, plan_id)
        unfinished = int(np.isnan(trips.arrival).sum())
        return OutsideTimes(outcome.p90, outcome.clearance, len(trips.arrival), unfinished), case


def _switch_to_traffic(scenario: Scenario) -> Scenario:
    if get_abilities(require_evacuation(scenario).model).drivers:
        return scenario
    switch = Override("model.congestion", "traffic")
    try:
        return load_scenario(scenario, [switch])
    except InputError as error:
        raise InputError(
            "Another simulator needs all that the traffic model needs.", *error.problems
        ) from None


def _simulate_at_mean(plans: PlanSimulator, plan_id: str) -> Outcome:
    engine = plans.quickest_engine
    return engine.simulate(plans.position[plan_id], engine.mean_conditions())


@dataclass(frozen=True)
class Export:
    """What was written."""

    plan: str
    folder: Path
    files: tuple[str, ...]
    vehicles: int
    built: bool  # False: SUMO is not installed, so its netconvert has yet to build the network
    warnings: tuple[str, ...]  # what SUMO could not be given


def export_to_sumo(
    scenario: Scenario,
    plan_id: str,
    folder: Path,
    *,
    force: bool = False,
    on_progress: ProgressCallback = no_progress,
) -> Export:
    """Write a plan at mean conditions into a folder, whose other files are left alone."""
    _check_folder(folder, force=force)
    handover = Handover(scenario, [plan_id], on_progress)
    _, case = handover.make_case(plan_id)
    built = sumo.find_program("netconvert") is not None
    try:
        files = _write_whole(case, scenario.document.selection.seed, folder, build=built)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written: {error.strerror or error}. Choose another place."
        ) from error
    warnings = (*handover.warnings, *case.warnings, *sumo.Sumo().list_warnings(case))
    return Export(plan_id, folder, files, len(case.vehicles), built, warnings)


def _check_folder(folder: Path, *, force: bool) -> None:
    if os.path.lexists(folder) and not os.path.isdir(folder):
        raise ArgumentError("out", f" {folder}: this is a file. Name a folder.")
    for name in sumo_files.INPUTS:
        if os.path.isdir(folder / name):
            raise ArgumentError("out", f" {folder}: {name} is a folder here. Choose another place.")
        if os.path.lexists(folder / name) and not force:
            raise ArgumentError(
                "out", f" {folder}: it has a {name}. Choose another folder, or add --force."
            )
        check_writable(folder / name)


def _write_whole(case: Case, seed: int, folder: Path, *, build: bool) -> tuple[str, ...]:
    """Make every file in a scratch folder, and only then move them into place."""
    with tempfile.TemporaryDirectory(prefix="evacsel-") as name:
        draft = Path(name)
        sumo.write_files(case, seed, draft)
        if build:
            sumo.build_network(draft)
        files = sorted(path.name for path in draft.iterdir())
        # The network of an earlier export would not fit these vehicles.
        replace_together(draft, folder, obsolete=[sumo_files.NETWORK])
    return tuple(files)
