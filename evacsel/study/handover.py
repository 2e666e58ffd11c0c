"""A scenario's plans, made ready for an outside simulator, or written as a scenario for SUMO."""

import math
import os
import tempfile
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from evacsel.analysis.fresh_days import vary
from evacsel.analysis.models import get_abilities
from evacsel.core.errors import ArgumentError, InputError
from evacsel.core.outputs import check_writable, replace_together
from evacsel.core.progress import ProgressCallback, no_progress
from evacsel.network.plans import NO_PLAN
from evacsel.network.roads import Network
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
from evacsel.scenario.scenario import Evacuation, Scenario
from evacsel.simulation.model import Group, Model
from evacsel.simulation.outcome import Outcome, Trips


class Handover:
    """Some plans of a scenario. There is no search unless one of them is a searched plan.

    The paper's model has no single vehicles, so the traffic model makes them for it. The plans and
    our times stay those of the scenario's own model. What no other simulator is given is taken out
    of ours too, so that the times compare.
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
        self._is_own_traffic = with_traffic is scenario
        plain, left_out = _keep_to_cars(require_evacuation(with_traffic))
        if left_out:
            self._traffic = vary(self._traffic, self._traffic.ids, **plain)
        for plan_id in plan_ids:  # a slip in the last must not wait for the first to be driven
            self._traffic.find_plan(plan_id)
        warnings = dict.fromkeys((*self._own.scenario.warnings, *with_traffic.warnings))
        self.warnings = [warning for warning in warnings if warning not in scenario.warnings]
        self.warnings += left_out

    def make_case(self, plan_id: str) -> tuple[OutsideTimes, Case]:
        """Give our times for a plan at mean conditions, and the case of its vehicles."""
        traffic = self._traffic
        outcome = _simulate_at_mean(traffic, plan_id)
        trips = outcome.trips
        assert trips is not None
        trips = Trips._make(column[trips.is_vehicle] for column in trips)
        conditions = traffic.quickest_engine.mean_conditions()
        plan = traffic.find_plan(plan_id)
        case = build_case(traffic.network, traffic.model, plan, conditions, trips)
        if not len(trips.people) and self._own.model.has_walkers:
            raise InputError(
                f"{traffic.scenario.name}: nobody drives, and walkers are given to no other "
                "simulator. Use `evacsel simulate`, or put some people in a group that drives."
            )
        if not case.vehicles:
            raise InputError(
                f"{traffic.scenario.name}: no vehicle has a trip to make under plan '{plan_id}'. "
                "Check the people and the closures."
            )
        if not self._is_own_traffic and plan_id in self._own.position:
            outcome = _simulate_at_mean(self._own, plan_id)
        unfinished = int(np.isnan(trips.arrival).sum())
        if staying := outcome.people - outcome.at_shelters - int(trips.people.sum()):
            note = (
                f"Under plan {plan_id}, {staying:,} people do not drive, and no time counts them."
            )
            case = replace(case, warnings=(*case.warnings, note))
        return OutsideTimes(outcome.p90, outcome.clearance, len(trips.arrival), unfinished), case


def _keep_to_cars(evacuation: Evacuation) -> tuple[dict[str, Model | Network], list[str]]:
    """A model and a network with only plain cars that drive to a shelter, and what that omits."""
    network, model = evacuation.network, evacuation.model
    cars = [group for group in model.groups if group.mode == "car"]
    omitted = {
        "the area, so everyone who leaves drives on to a shelter, which has room": model.area,
        "walkers, and how they hinder the cars": model.has_walkers,
        "fleets and those whom they fetch": model.fleets,
        "stops on the way": any(group.via is not None for group in cars),
        "vehicles' own sizes and speeds": any(g.size != 1 or g.speed < math.inf for g in cars),
    }
    warnings = [f"Both simulators leave out {what}." for what, given in omitted.items() if given]
    if network.refuges:
        warnings.append(
            "The other simulator knows no refuges. Drivers who are sent to one end there, and "
            "count as safe when they could have reached a shelter. Nobody else seeks one."
        )
    groups = tuple(
        replace(group, via=None, size=1.0, speed=math.inf)
        if group.mode == "car"
        else Group(group.id, group.share, group.people, refuse=1.0)
        for group in model.groups
    )
    if model.area:
        network = replace(network, nodes=tuple(replace(n, places=None) for n in network.nodes))
    traffic = replace(model.traffic, walk_on=False)
    model = replace(model, area=None, groups=groups, fleets=(), traffic=traffic)
    return {"network": network, "model": model}, warnings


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
