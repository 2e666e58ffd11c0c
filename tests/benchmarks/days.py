"""What a day of the traffic model costs: beside the earlier version, and as a town grows.

Each version imports the same files for itself, so each has all of its own rules.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.earlier import EARLIER, ROOT, check_out_earlier, environment_of
from tests.benchmarks.grid import write_grid
from tests.benchmarks.processes import measure
from tests.benchmarks.real_towns import (
    BERKELEY_HEAVY,
    LIMA,
    MISSING,
    NETWORKS,
    PARADISE,
    ROXBOROUGH,
    SEASIDE,
    import_town,
)
from tests.benchmarks.tables import print_heading, print_row

GRIDS = {10_000: 36, 100_000: 112, 400_000: 224}  # the junctions along a side, by the vehicles
COMPARED = 100_000
TOWNS = (ROXBOROUGH, SEASIDE, BERKELEY_HEAVY, LIMA, PARADISE)

# It uses only what both versions have. Days differ, so it gives the mean of several, each at the
# least of three tries. Ranges are left out, so that both versions have the same vehicles.
PROBE = """
import json, sys, time
from dataclasses import replace
import numpy as np
from evacsel.network.plans import NO_PLAN
from evacsel.scenario.loading import load_scenario
from evacsel.simulation.registry import create_engine

town = load_scenario(sys.argv[1], ["model.congestion=traffic", *sys.argv[2:]]).evacuation
model = replace(town.model, ranges=()) if hasattr(town.model, "ranges") else town.model
engine = create_engine(town.network, model, [NO_PLAN])
driven = engine.simulate(0, engine.mean_conditions()).flows.sum() / model.traffic.people_per_vehicle

def time_day(day):
    began = time.process_time()
    engine.replicate(1, np.zeros(1, np.int64), np.array([day]), common=True)
    return time.process_time() - began

days = range(1 if driven > 1e6 else 8)
seconds = np.min([[time_day(day) for day in days] for _ in range(3)], axis=0).mean()
print(json.dumps([seconds, driven]))
"""


def time_day(source, folder, *changes):
    """The processor seconds of a day of `no-plan`, and how many links its vehicles drive."""
    command = [sys.executable, "-c", PROBE, folder, *changes]
    options = {"cwd": folder, "env": environment_of(source)}
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True, **options).stdout)


def time_grid(source, vehicles):
    with tempfile.TemporaryDirectory() as folder:
        files = write_grid(GRIDS[vehicles], vehicles, Path(folder))
        measure("import", *files, "--out=town", cwd=folder, env=environment_of(source))
        return time_day(source, Path(folder, "town"), "mobilisation.curve=survey")


def time_town(source, name):
    with tempfile.TemporaryDirectory() as folder:
        import_town(name, folder, cwd=folder, env=environment_of(source))
        return time_day(source, folder)[0]


def print_growth():
    """Print the grids' rows, and return the seconds of each by its vehicles."""
    columns = "Vehicles", "A day", "Links driven", "For each", "Against the smallest"
    print_heading("Processor time of `no-plan` on a grid, with the survey curve", *columns)
    costs = {}
    for vehicles in GRIDS:
        seconds, driven = costs[vehicles] = time_grid(ROOT, vehicles)
        first_seconds, first_driven = costs[min(GRIDS)]
        print_row(
            f"{vehicles:,}",
            f"{seconds:.3f} s",
            f"{driven:,.0f}",
            f"{1e9 * seconds / driven:.0f} ns",
            f"{seconds / driven / (first_seconds / first_driven):.2f}",
        )
    return {vehicles: seconds for vehicles, (seconds, _) in costs.items()}


def print_ratio(name, today, before):
    print_row(name, f"{1000 * today:,.1f} ms", f"{1000 * before:,.1f} ms", f"{today / before:.2f}")


def main():
    grids = print_growth()
    with tempfile.TemporaryDirectory() as earlier:
        if not check_out_earlier(earlier):
            print(f"No ratios: this clone's history does not have {EARLIER}.")
            return
        print_heading("A day of `no-plan`", "Town, vehicles", "Today", EARLIER, "Ratio")
        print_ratio(f"Grid, {COMPARED:,}", grids[COMPARED], time_grid(earlier, COMPARED)[0])
        if not NETWORKS.is_dir():
            print(MISSING)
            return
        for name in TOWNS:
            print_ratio(name, time_town(ROOT, name), time_town(earlier, name))
