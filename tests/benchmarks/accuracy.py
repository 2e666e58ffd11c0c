"""`regret` against `aoam` at a fixed budget, and whether the stated confidence is honest."""

import sys
from functools import cache

import numpy as np

from evacsel.selection.trials import run_trials
from evacsel.study.workers import open_workers
from tests.benchmarks.selection_cases import EVACUATIONS, PAPER, SHAPES

CASES = PAPER | SHAPES | EVACUATIONS
LONGER = 8  # times the fixed budget, for runs that stop by themselves


@cache
def case(name):
    return CASES[name]()


def trials(name, policy, macros, **changes):
    found = case(name)
    return run_trials(found.output, macros=range(macros), **found.arguments(policy) | changes)


def row(macros, name):
    aoam, regret = trials(name, "aoam", macros), trials(name, "regret", macros)
    stops = trials(name, "regret", macros, budget=LONGER * case(name).budget, confidence=0.95)
    good = stops.good[stops.stopped].mean() if stops.stopped.any() else np.nan
    cells = [
        name,
        f"{aoam.cost.mean():.3g}",
        f"{regret.cost.mean():.3g}",
        f"{regret.cost.mean() / max(aoam.cost.mean(), 1e-12):.2f}",
        *(f"{run.confidence.mean():.3f} / {run.good.mean():.3f}" for run in (aoam, regret)),
        f"{stops.stopped.mean():.2f}",
        f"{stops.spent.mean():,.0f}",
        f"{good:.3f}",
    ]
    return f"| {' | '.join(cells)} |"


def main(macros=5000, words=()):
    names = [name for name in CASES if name != "experiment 4"]
    names = [name for name in names if not words or any(word in name for word in words)]
    print(f"{macros:,} macro-replications")
    print("| Problem | EOC, aoam | EOC, regret | Ratio | aoam: stated / good | regret: stated / good "
          "| Stopped | Mean spent | Good if stopped |")  # fmt: skip
    with open_workers() as team:
        for line in team.map(row, macros, names):
            print(line, flush=True)


if __name__ == "__main__":
    from tests.benchmarks import accuracy  # workers cannot import a function from __main__

    accuracy.main(*map(int, sys.argv[1:2]), words=sys.argv[2:])
