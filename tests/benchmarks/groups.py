"""What four groups add to the cost of a replication."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from evacsel.network.plans import NO_PLAN
from evacsel.scenario.loading import load_scenario
from evacsel.simulation.model import CURVES, Group
from evacsel.simulation.registry import create_engine
from tests.benchmarks.clock import least
from tests.benchmarks.real_towns import MISSING, NETWORKS, PARADISE, import_town
from tests.benchmarks.tables import print_heading, print_row

# With the residents, each makes four groups. The first leave as the residents do, so that only
# the cost of keeping them apart shows. The second also change the traffic.
ALIKE = tuple(Group(name, 0.15) for name in ("second", "third", "fourth"))
UNLIKE = (
    Group("visitors", 0.15, people_per_vehicle=3, mobilisation=CURVES["drill"]),
    Group("trailers", 0.1, size=2),
    Group("reluctant", 0.2, refuse=0.1, mobilisation=CURVES["survey"]),
)


def print_costs(name, town, count):
    days = np.arange(count)
    costs = []
    for groups in ((), ALIKE, UNLIKE):
        engine = create_engine(town.network, replace(town.model, groups=groups), [NO_PLAN])
        costs.append(least(engine.replicate, 1, np.zeros_like(days), days, common=True) / count)
    print_row(
        name, f"{1000 * costs[0]:.2f} ms", *(f"{cost / costs[0]:.2f} ×" for cost in costs[1:])
    )


def main():
    print_heading("A replication with no plan", "Town", "One group", "Four alike", "Four unlike")
    for name in ("town-traffic", "town-fire"):
        print_costs(name, load_scenario(name).evacuation, 200)
    if not NETWORKS.is_dir():
        print(MISSING)
        return
    with tempfile.TemporaryDirectory() as folder:
        import_town(PARADISE, Path(folder) / "town")
        print_costs(PARADISE, load_scenario(Path(folder) / "town").evacuation, 10)
