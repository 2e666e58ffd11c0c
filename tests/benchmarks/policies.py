"""What one step of each policy costs on one core, sample included, in NumPy normal draws."""

import numpy as np

from evacsel.selection.catalog import POLICIES
from evacsel.selection.macro_replications import run_macro_replications
from evacsel.selection.outputs import SyntheticOutput
from evacsel.selection.settings import resolve_settings
from tests.benchmarks.clock import least, normal_draw


def experiment_3(size=50):
    i = np.arange(1.0, size + 1)
    return SyntheticOutput("normal", i, i, i / 10)


def step(policy, size=50, budget=12_000, macros=40):
    entry = POLICIES[policy]
    options = {"top": 1 if entry.best_only else size * 3 // 10, "goal": "max", "initial": 10}
    options["tolerance"] = 1e-6 * entry.screens  # so small that KN spends the budget

    def seconds(budget):
        output = experiment_3(size)
        truth = (output.means, output.sds)  # for the check alone: each macro draws its own
        settings = resolve_settings(size, policy=policy, budget=budget, truth=truth, **options)
        return least(run_macro_replications, output, settings, range(macros))

    return (seconds(budget) - seconds(10 * size)) / (macros * (budget - 10 * size))


def numpy_aoam(steps, top=15):
    """The paper's formulas over whole arrays, as one would first write them."""
    rng, problem = np.random.default_rng(1), experiment_3()
    truth, precision = rng.normal(problem.means, problem.prior_sds), problem.prior_sds**-2
    first = rng.normal(truth, problem.sds, (10, 50))
    n, total, squares = np.full(50, 10), first.sum(axis=0), (first**2).sum(axis=0)
    for _ in range(steps):
        variance = (squares - total**2 / n) / (n - 1)
        pv = 1 / (precision + n / variance)
        pm = pv * (problem.means * precision + total / variance)
        order = np.argsort(-pm)
        best, rest = order[:top], order[top:]
        gaps = (pm[best, None] - pm[rest]) ** 2
        i, j = divmod((gaps / (pv[best, None] + pv[rest])).argmin(), len(rest))
        values = {}
        for a in (best[i], rest[j]):
            ahead = pv.copy()
            ahead[a] = 1 / (precision[a] + (n[a] + 1) / variance[a])
            values[a] = (gaps / (ahead[best, None] + ahead[rest])).min()
        a = max(values, key=values.get)
        outcome = rng.normal(truth[a], problem.sds[a])
        n[a], total[a], squares[a] = n[a] + 1, total[a] + outcome, squares[a] + outcome**2


def main():
    draw, steps = normal_draw(), {policy: step(policy) for policy in POLICIES}
    steps["aoam in plain NumPy"] = least(numpy_aoam, 2000) / 2000
    print(f"One NumPy normal draw, in bulk: {draw * 1e9:.1f} ns. A step on experiment 3:")
    for name, seconds in steps.items():
        ratios = f"{seconds / draw:8,.1f} draws {seconds / steps['aoam']:7.2f} × aoam"
        print(f"  {name:20} {seconds * 1e9:8,.0f} ns {ratios}")
    print("Draws for a step with k alternatives, the top 30% wanted and a budget of 40 k:")
    for size in (100, 1000, 10_000):
        costs = {p: step(p, size, 40 * size, 1 + 2000 // size) for p in ("aoam", "regret")}
        print(
            f"  k = {size:6,}", *(f"  {p} {s / draw:7,.0f}" for p, s in costs.items()), flush=True
        )
