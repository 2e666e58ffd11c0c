"""The playbook's policy against equal allocation, and how often its stops at 95% are good."""

import numpy as np

from tests.benchmarks.tables import print_heading, print_row
from tests.selection import playbook_problems as problems

KINDS = "compass", "near_copies", "unequal"
RUNS = 100
EACH = 200  # replications of each pair under equal allocation, whose cost is the one to reach
TOLERANCE = 0.05


def measure_saving(make):
    """Equal allocation's opportunity cost, and the share of its replications that reaches it."""
    shares = np.arange(2, 41) / 100
    equal, own = [], []
    for run in range(RUNS):
        problem = make(rng := np.random.default_rng([1, run]))
        best = problem.score(problem.enumerate_best(problem.means))
        alternative, case = np.indices((*problem.means.shape, 1))[:2]
        for _ in range(5):  # it is cheap
            days = problem.noise(rng, (problem.means.shape[1], EACH))
            means = problem.draw(rng, case, alternative, days).mean(axis=2)
            equal.append(problem.score(problem.enumerate_best(means)) - best)
        budgets = shares * EACH * problem.means.size
        rounds = [s.standing for s in problem.play(rng, int(budgets[-1]))]
        latest = np.searchsorted([each.spent for each in rounds], budgets + 1e-6) - 1
        own.append([problem.score(rounds[i].used) - best for i in latest])
    cost, curve = np.mean(equal), np.mean(own, axis=0)
    above = np.flatnonzero(curve > cost)  # it has to stay below
    return cost, np.append(shares, np.nan)[above.max(initial=-1) + 1]


def measure_stops(make):
    """The share of runs that are good when they stop, and the replications of an average pair."""
    good, spent = [], []
    for run in range(RUNS):
        problem = make(rng := np.random.default_rng([3, run]))
        *_, selector = problem.play(rng, 10**7, tolerance=TOLERANCE, confidence=0.95)
        assert selector.stopped
        good.append(problem.is_good(selector.standing.used, TOLERANCE))
        spent.append(selector.standing.counts.mean())
    return np.mean(good), np.mean(spent)


def main():
    print_heading(
        f"{RUNS} problems of each kind",
        *("Kind", "Opportunity cost", "Share of the replications", "Good at 95%", "For each pair"),
    )
    for kind in KINDS:
        cost, share = measure_saving(make := getattr(problems, kind))
        good, spent = measure_stops(make)
        print_row(kind, f"{cost:.4f}", f"{share:.0%}", f"{good:.0%}", f"{spent:.0f}")
