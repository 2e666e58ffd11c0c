"""How the traffic model's time and memory grow with the vehicles."""

import tempfile
from dataclasses import replace

import numpy as np

from evacsel.network.plans import NO_PLAN
from evacsel.scenario.loading import load_scenario
from evacsel.simulation.registry import create_engine
from tests.benchmarks.clock import least
from tests.benchmarks.processes import measure
from tests.benchmarks.real_towns import MISSING, NETWORKS, PARADISE, import_town
from tests.benchmarks.tables import print_heading, print_row
from tests.plans import nearest_plan


def time_replications(evacuation, factor):
    """Processor seconds of one replication of `nearest` and of `no-plan`, with more people."""
    nodes = tuple(replace(node, people=factor * node.people) for node in evacuation.network.nodes)
    network = replace(evacuation.network, nodes=nodes)
    engine = create_engine(network, evacuation.model, [nearest_plan(network), NO_PLAN])
    day = np.zeros(1, np.int64)
    return [least(engine.replicate, 1, day + plan, day, common=True) for plan in (0, 1)]


def main():
    if not NETWORKS.is_dir():
        print(MISSING)
        return
    with tempfile.TemporaryDirectory() as folder:
        import_town(PARADISE, folder)
        evacuation = load_scenario(folder).evacuation
        usual = time_replications(evacuation, 1)
        tenfold = time_replications(evacuation, 10)
        print_heading(PARADISE, "Plan", "A replication", "With ten times the vehicles", "Memory")
        for name, one, ten in zip(("nearest", "no-plan"), usual, tenfold, strict=True):
            megabytes = measure("simulate", folder, "--plan", name).megabytes
            print_row(name, f"{1000 * one:.0f} ms", f"{ten / one:.1f} ×", f"{megabytes:.0f} MB")
