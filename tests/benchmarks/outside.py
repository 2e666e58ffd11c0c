"""The traffic model with junctions off against UXsim on real towns: its times, and what it costs.

UXsim's results are cached by their input, so only the first run is slow.
"""

import hashlib
import tempfile
from dataclasses import replace
from importlib.util import find_spec
from statistics import fmean
from typing import NamedTuple
from unittest import mock

import numpy as np
from scipy.stats import spearmanr

from evacsel.core.files import atomic_write, cache_folder
from evacsel.io.plan_file import read_plans
from evacsel.network.plans import NO_PLAN
from evacsel.outside.conversion import build_case
from evacsel.outside.registry import SIMULATORS
from evacsel.outside.simulator import Arrivals, summarise
from evacsel.scenario.loading import load_scenario
from evacsel.simulation.registry import create_engine
from tests.benchmarks import real_towns
from tests.benchmarks.clock import least
from tests.benchmarks.outside_plans import make_plans
from tests.benchmarks.tables import print_heading, print_row
from tests.plans import nearest_plan

UXSIM_SEEDS = (1, 2, 3)
LIKE_UXSIM = {"junctions": False, "wave": 27, "drop": 0, "informed": 1}


class Town(NamedTuple):
    name: str
    searched_plans: str | None = None  # what the paper's model's search found, in shared/traffic
    free: bool = True  # whether no-plan is driven too


TOWNS = [
    Town(real_towns.BERKELEY_LIGHT, "berkeley-20-plans.csv"),
    Town(real_towns.BERKELEY_HEAVY, "berkeley-50-plans.csv"),
    Town(real_towns.ROXBOROUGH),
    Town(real_towns.SEASIDE),
    Town(real_towns.DELPHOS),
    Town(real_towns.LIMA),
    Town(real_towns.PARADISE, free=False),  # UXsim would take minutes and 13 GB
]


class Row(NamedTuple):
    town: Town
    plan: str
    ours: float  # minutes until 90% are safe
    theirs: float  # infinite if they never are


class Trial:
    """A town, imported, with its plans."""

    def __init__(self, town):
        self.town = town
        with tempfile.TemporaryDirectory() as folder:
            real_towns.import_town(town.name, folder)
            changes = real_towns.CHANGES.get(town.name, [])
            evacuation = load_scenario(folder, ["model.congestion=traffic", *changes]).evacuation
        self.network = evacuation.network
        self.model = evacuation.model
        plans = [nearest_plan(self.network), *make_plans(self.network)]
        if town.searched_plans:
            plans += read_plans(
                real_towns.SHARED / "traffic" / town.searched_plans, self.network, 3, []
            )
        self.fixed_plans = [plan.id for plan in plans]
        self.plans = {plan.id: plan for plan in (*plans, NO_PLAN)}

    def set_up(self, plan_id, **traffic):
        """Our engine of one plan, its outcome at mean conditions, and the case of its trips."""
        model = replace(self.model, traffic=replace(self.model.traffic, **traffic))
        plan = self.plans[plan_id]
        engine = create_engine(self.network, model, [plan])
        conditions = engine.mean_conditions()
        outcome = engine.simulate(0, conditions)
        return engine, outcome, build_case(self.network, model, plan, conditions, outcome.trips)

    def compare(self, simulator, seeds, plan_id, **traffic):
        _, outcome, case = self.set_up(plan_id, **traffic)
        runs = [
            summarise(case, recalling(simulator).drive(case, seed, lambda _: None))
            for seed in seeds
        ]
        p90 = fmean(run.p90 or np.inf for run in runs)
        clearance = fmean(run.clearance for run in runs)
        print_row(
            self.town.name,
            plan_id,
            f"{outcome.p90:.1f} / {outcome.clearance:.1f}",
            f"{p90:.1f} / {clearance:.1f}",
            f"{outcome.p90 / p90:.2f}",
            max(run.teleports for run in runs),
            max(run.unfinished for run in runs),
        )
        return Row(self.town, plan_id, outcome.p90, p90)


def recalling(name):
    """An outside simulator that keeps its results, by their input, in the cache."""

    class Recalling(type(SIMULATORS[name])):
        def drive(self, case, seed, on_arrivals):
            given = f"{name} {self.find_version()} {seed} {self.describe_input(case)}"
            path = cache_folder() / "outside" / f"{hashlib.sha256(given.encode()).hexdigest()}.npz"
            if not path.exists():
                arrivals = super().drive(case, seed, on_arrivals)
                with atomic_write(path) as scratch:
                    np.savez(scratch, **arrivals._asdict())
            with np.load(path) as kept:
                return Arrivals(kept["seconds"], int(kept["teleports"]), float(kept["cpu_seconds"]))

    return Recalling()


def print_times_heading(title, simulator):
    columns = "Town, vehicles", "Plan", "evacsel", simulator, "Ratio", "Teleports", "Unfinished"
    print_heading(f"{title}. Minutes until 90% / all are safe", *columns)


def print_agreement(groups, tolerance):
    columns = "Plans of", "Plans", "Ratios", f"Within {tolerance:.0%}", "Rank correlation"
    print_heading("Agreement of the 90% times", *columns)
    for name, rows in groups.items():
        ours = np.array([row.ours for row in rows])
        theirs = np.array([row.theirs for row in rows])
        ratios = ours / theirs
        print_row(
            name,
            len(rows),
            f"{ratios.min():.2f} to {ratios.max():.2f}",
            (abs(ratios - 1) <= tolerance).sum(),
            f"{spearmanr(ours, theirs).statistic:.2f}" if len(rows) > 2 else "–",
        )


def compare_with_uxsim(trials):
    print_times_heading(f"Junctions off, fixed routes, {len(UXSIM_SEEDS)} seeds", "UXsim")
    groups = {
        trial.town.name: [
            trial.compare("uxsim", UXSIM_SEEDS, plan, **LIKE_UXSIM) for plan in trial.fixed_plans
        ]
        for trial in trials
    }
    print_agreement(groups | {"All": [row for rows in groups.values() for row in rows]}, 0.1)
    print_times_heading(f"Junctions off, no plan, {len(UXSIM_SEEDS)} seeds", "UXsim")
    free = [trial for trial in trials if trial.town.free]
    rows = [trial.compare("uxsim", UXSIM_SEEDS, NO_PLAN.id, **LIKE_UXSIM) for trial in free]
    print_agreement({"All": rows}, 0.1)


def time_uxsim(case):
    """Seconds in its C++ loop, without the copying of each vehicle's state back to Python."""
    with mock.patch("uxsim.uxsim_cpp_wrapper.CppWorld._sync_from_cpp"):
        return SIMULATORS["uxsim"].drive(case, 1, lambda _: None).cpu_seconds


def time_uxsim_with_its_log(case):
    """The same, while it logs the vehicles' trajectories, as it does by default."""
    import uxsim

    def make_world(make=uxsim.World, **options):
        del options["vehicle_logging_timestep_interval"]
        return make(**options)

    with mock.patch("uxsim.World", make_world):
        return time_uxsim(case)


def compare_costs(trials):
    """Both are timed now, since only a ratio within one run means anything."""
    columns = "Town, vehicles", "Plan", "evacsel, ms", "UXsim, ms", "Ratio", "With its log"
    print_heading("Processor time of one replication, junctions off", *columns)
    days = np.arange(4)
    for trial in trials:
        for plan in ("priced", NO_PLAN.id):
            if plan == NO_PLAN.id and not trial.town.free:
                continue
            engine, _, case = trial.set_up(plan, **LIKE_UXSIM)
            ours = least(engine.replicate, 1, np.zeros_like(days), days, common=True) / len(days)
            theirs = time_uxsim(case)
            cells = f"{1000 * ours:.1f}", f"{1000 * theirs:,.0f}", f"1/{theirs / ours:.0f}"
            logged = "–"
            if trial.town.searched_plans:  # the larger towns' logs take many gigabytes
                logged = f"1/{time_uxsim_with_its_log(case) / ours:.0f}"
            print_row(trial.town.name, plan, *cells, logged)


def main():
    if not real_towns.NETWORKS.is_dir():
        print(real_towns.MISSING)
    elif not find_spec("uxsim"):
        print("Skipped: the extra `verify` is not installed.")
    else:
        trials = [Trial(town) for town in TOWNS]
        compare_with_uxsim(trials)
        compare_costs(trials)
