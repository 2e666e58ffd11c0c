"""Five policies on three models of the SimOpt library, which needs `pip install simoptlib`."""

import numpy as np
from scipy.stats import sem

from evacsel.selection.macro_replications import run_macro_replications
from evacsel.selection.outputs import PoolOutput
from evacsel.selection.settings import resolve_settings
from tests.benchmarks.simopt_models import MODELS, load_losses
from tests.benchmarks.tables import print_heading, print_row

POLICIES = ("regret", "aoam", "kn", "ocba", "ea")
RUNS = 1000
STOPPING_RUNS = 200
BUDGET = 40  # for each alternative
MOST = 400  # for each alternative, in a run that stops by itself
TOLERANCE = 0.2  # of the standard deviation of the best alternative's outcomes


def run(pool, tolerance, policy, common, runs, each, confidence=None):
    size = len(pool.means)
    options = {"top": 1, "goal": "min", "tolerance": tolerance, "confidence": confidence}
    settings = resolve_settings(size, policy=policy, common=common, budget=each * size, **options)
    return run_macro_replications(pool, settings, range(runs))


def main():
    for name in MODELS:
        pool = PoolOutput(load_losses(name))
        tolerance = float(f"{TOLERANCE * pool.sds[pool.means.argmin()]:.2g}")
        size = len(pool.means)
        print_heading(
            f"{name}: k = {size}, a budget of {BUDGET * size:,}, a tolerance of {tolerance:g}",
            *("Numbers", "Policy", "PCS", "PCS − `regret`'s", "EOC", "Stopped", "Mean spent"),
            "Good if stopped",
        )
        for common in (False, True):
            first = None
            for policy in POLICIES:
                fixed = run(pool, tolerance, policy, common, RUNS, BUDGET)
                ended = run(pool, tolerance, policy, common, STOPPING_RUNS, MOST, 0.95)
                correct, costs = fixed.correct[:, 0] * 1.0, fixed.cost[:, 0]
                first = correct if first is None else first
                gains = correct - first
                good = ended.good[ended.stopped, 0]
                print_row(
                    "common" if common else "independent",
                    f"`{policy}`",
                    f"{correct.mean():.3f}",
                    f"{gains.mean():+.3f} ± {sem(gains):.3f}" if gains.any() else "",
                    f"{costs.mean():.3g} ± {sem(costs):.2g}",
                    f"{ended.stopped.mean():.0%}",
                    f"{ended.spent.mean():,.0f}",
                    f"{np.mean(good):.3f}" if len(good) else "–",
                )
