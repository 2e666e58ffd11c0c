"""How often an experiment's 95% intervals hold the truth, on skewed simulators of known means."""

from dataclasses import replace

import numpy as np

from evacsel.experiment.design import design_experiment
from evacsel.experiment.experiment import Experiment
from evacsel.scenario.problem import COLUMNS, SCORE, Problem
from evacsel.selection.macro_replications import run_macro_replications
from evacsel.selection.outputs import PoolOutput
from evacsel.selection.settings import resolve_settings
from tests.benchmarks.tables import print_heading, print_row

POLICIES = ("ea", "regret")
POOLS = (200, 20_000)
SEEDS = 40
MACROS = 300
_SPREADS = (0.5 + 0.1 * (np.arange(20) * 3 % 5))[:, None]

# Each gives the means, m, the budget, and factors of mean 1 for so many days.
SIMULATORS = {
    "log-normal, shared noise": (
        10 + 0.6 * np.arange(20),
        3,
        1000,
        lambda rng, days: np.exp(_SPREADS * rng.normal(size=days) - _SPREADS**2 / 2),
    ),
    "exponential": (1.1 ** np.arange(10), 1, 600, lambda rng, days: rng.exponential(1, (10, days))),
    "ten times worse on 5% of days": (
        10 + np.arange(12.0),
        4,
        1200,
        lambda rng, days: (
            np.where(rng.random((12, days)) < 0.05, 10, 1)
            * rng.gamma(16, 1 / 16 / 1.45, (12, days))
        ),
    ),
}


class Skewed(Problem):
    """A simulator whose days are all drawn at once, which is quicker."""

    goal = "min"
    shares_conditions = True
    common_by_default = False

    def __init__(self, name, days, seed):
        self.means, self.top, self.budget, draw = SIMULATORS[name]
        self.ids = tuple(map(str, range(len(self.means))))
        self.values = self.means[:, None] * draw(np.random.default_rng([2026, seed]), days)

    def estimate_effort(self, *, stratified):
        return 1e-7

    def replicate(self, seed, alternatives, replications, **_):
        rows = np.zeros((len(alternatives), COLUMNS))
        rows[:, SCORE] = self.values[alternatives, replications]
        return rows


def find_truth(name, policy, macros=10_000):
    """The PCS and the EOC, from a million days that are moved to the exact means."""
    problem = Skewed(name, 10**6, 0)
    options = {"top": problem.top, "budget": problem.budget, "goal": "min", "seed": 0}
    settings = resolve_settings(len(problem.ids), policy=policy, **options)
    pool = PoolOutput.move(problem.values, problem.means)
    found = run_macro_replications(pool, settings, range(macros))
    return np.array([found.correct.mean(), found.cost.mean()])


def run(name, pool, seed, policies=POLICIES, macros=MACROS):
    problem = Skewed(name, pool, seed)
    design = design_experiment(problem, policies, macros, [problem.top], pool)
    arms = tuple(
        replace(
            arm,
            settings=replace(arm.settings, budget=problem.budget, seed=seed),
            checkpoints=(problem.budget,),
        )
        for arm in design.arms
    )
    return Experiment(problem, replace(design, arms=arms)).run(workers=1)


def main():
    print_heading(
        f"The share of {SEEDS} seeds whose interval holds the truth, for {' / '.join(POLICIES)}",
        *("Simulator", "True EOC", "Pool", "EOC", "Without the pool's error", "PCS"),
        *("Difference in EOC", "Largest error / EOC", "Called too small"),
    )
    for name in SIMULATORS:
        pcs, eoc = np.transpose([find_truth(name, policy) for policy in POLICIES])
        for pool in POOLS:
            results = [run(name, pool, seed) for seed in range(1001, 1001 + SEEDS)]
            found = {
                key: np.array([[getattr(c, key)[-1] for c in r.policies.values()] for r in results])
                for key in ("pcs", "pcs_se", "eoc", "eoc_se", "eoc_pool_se")
            }
            own_se = np.sqrt(found["eoc_se"] ** 2 - found["eoc_pool_se"] ** 2)
            gaps = np.array([[r.differences[0].eoc, r.differences[0].eoc_se] for r in results])
            print_row(
                name,
                join(eoc, ".3g"),
                f"{pool:,}",
                join(share_held(found["eoc"] - eoc, found["eoc_se"])),
                join(share_held(found["eoc"] - eoc, own_se)),
                join(share_held(found["pcs"] - pcs, found["pcs_se"])),
                f"{share_held(gaps[:, 0] - (eoc[1] - eoc[0]), gaps[:, 1]):.0%}",
                join(found["eoc_se"].max(axis=0) / eoc, ".2f"),
                f"{np.mean([bool(r.pool_needed) for r in results]):.0%}",
            )


def share_held(misses, errors):
    return (abs(misses) <= 1.96 * errors).mean(axis=0)


def join(values, pattern=".0%"):
    return " / ".join(format(value, pattern) for value in values)
