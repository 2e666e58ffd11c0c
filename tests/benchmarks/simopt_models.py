"""Three models of the SimOpt library (`pip install simoptlib`), as pools of replications.

Each has the library's own factors and objective, and a grid of alternatives around its optimum.
"""

import random
from importlib import import_module
from importlib.metadata import version

import numpy as np

from evacsel.core.files import cache_folder

# Each gives the problem's module and class, its alternatives, and the replications of each.
MODELS = {
    "(s, S) inventory": (
        "sscont.SSContMinCost",
        [(s, gap) for s in range(350, 651, 50) for gap in (25, 75, 150, 250, 400)],
        5000,
    ),
    "M/M/1 queue": (
        "mm1queue.MM1MinMeanSojournTime",
        [(mu / 10,) for mu in range(20, 40)],
        2000,
    ),
    "newsvendor": (
        "cntnv.CntNVMaxProfit",
        [(quantity / 100,) for quantity in range(1, 51)],
        10_000,
    ),
}


def load_losses(name):
    """Give losses[alternative, day], where smaller is better. They are simulated only once."""
    path, alternatives, days = MODELS[name]
    file = cache_folder() / "benchmarks" / f"simopt-{version('simoptlib')}-{path}-{days}.npy"
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        np.save(file, [simulate(path, x, days) for x in alternatives])
    return np.load(file)


def simulate(path, x, days):
    """Python's generator, which the library's extends, gives each day the same streams."""
    module, name = path.split(".")
    problem = getattr(import_module(f"simopt.models.{module}"), name)()
    model = problem.model
    model.factors.update(problem.vector_to_factor_dict(x))
    losses = []
    for day in range(days):
        model.before_replicate([random.Random(10 * day + i) for i in range(model.n_rngs)])
        (objective,) = problem.replicate(x).objectives
        losses.append(-problem.minmax[0] * (objective.stochastic + objective.deterministic))
    return losses
