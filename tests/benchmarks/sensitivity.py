"""The cost of `sensitivity` on a real town, and how far its shares differ from seed to seed."""

import tempfile
import time

import numpy as np

import evacsel
from tests.benchmarks.real_towns import BERKELEY_HEAVY, MISSING, NETWORKS, import_town
from tests.benchmarks.tables import print_heading, print_row

SEEDS = range(1, 4)
SIX_RANGES = {  # on roads that fill up, so that no one input hides the others
    "people.scale": [0.75, 1.25],
    "mobilisation.minutes": [5, 40],
    "uncertainty.slowdown": [1, 1.2],
    "traffic.reroute": [1, 10],
    "traffic.informed": [0.6, 1],
    "traffic.drop": [0, 0.15],
}


def main():
    if not NETWORKS.is_dir():
        print(MISSING)
        return
    with tempfile.TemporaryDirectory() as folder:
        import_town(BERKELEY_HEAVY, folder)
        town = evacsel.load(
            folder, overrides={"mobilisation": {"minutes": 20}, "ranges": SIX_RANGES}
        )
    evacsel.simulate(town)  # which compiles
    print_heading(BERKELEY_HEAVY, "Seed", "Days", "CPU seconds", "Low", "High", *SIX_RANGES)
    shares = []
    for seed in SEEDS:
        began = time.process_time()
        found = evacsel.sensitivity(town, seed=seed)
        figures = time.process_time() - began, found.low, found.high
        by_key = {each.key: each.share for each in found.inputs}
        shares.append([by_key[key] for key in SIX_RANGES])
        cells = [*(f"{x:.1f}" for x in figures), *(f"{share:.1%}" for share in shares[-1])]
        print_row(seed, found.replications, *cells)
    print(f"The greatest deviation of a share is {np.std(shares, axis=0, ddof=1).max():.1%}.")
