"""The PCS and EOC that Zhang, Peng, Zhang and Zhou found at the end of the budget.

They come from 100,000 macro-replications, and are taken from the paper (doi 10.1287/ijoc.2021.0333)
and its authors' archive (INFORMSJoC/2021.0333, MIT licence).
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from evacsel.core.files import bundled_folder
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.problem import Problem
from evacsel.scenario.selection_settings import SelectionSettings
from evacsel.scenario.synthetic import SyntheticProblem

_POLICIES = ("ea", "ocbam", "ocbam-plus", "ocbass", "ocbass-ld", "aoam")
_PCS = {
    ("experiment-1", 5): (0.7983, 0.7871, 0.8308, 0.8617, 0.8605, 0.8650),
    ("experiment-2", 15): (0.4789, 0.1662, 0.3782, 0.5681, 0.5510, 0.6393),
    ("experiment-3", 5): (0.2887, 0.1959, 0.2189, 0.3454, 0.3442, 0.5489),
    ("experiment-3", 10): (0.2587, 0.1560, 0.1699, 0.2849, 0.2836, 0.4903),
    ("experiment-3", 15): (0.3036, 0.1982, 0.2224, 0.3393, 0.3361, 0.5421),
    ("experiment-3", 20): (0.3716, 0.2654, 0.3060, 0.4268, 0.4221, 0.6215),
    ("experiment-3", 25): (0.4467, 0.3595, 0.4183, 0.5381, 0.5290, 0.6978),
    ("experiment-3", 30): (0.5418, 0.4800, 0.5546, 0.6618, 0.6529, 0.7769),
    ("experiment-3", 35): (0.6487, 0.6311, 0.7221, 0.7857, 0.7816, 0.8536),
    ("experiment-3", 40): (0.7760, 0.8066, 0.8785, 0.8989, 0.8968, 0.9249),
    ("experiment-3", 45): (0.9212, 0.9596, 0.9759, 0.9772, 0.9761, 0.9782),
    ("experiment-4", 15): (0.3436, 0.0141, 0.0186, 0.2604, 0.2696, 0.5622),
}
_EOC = {
    ("experiment-1", 5): (0.0121, 0.0278, 0.0185, 0.0115, 0.0118, 0.0110),
    ("experiment-2", 15): (0.7621, 5.909, 3.119, 1.426, 1.494, 0.7432),
    ("experiment-3", 5): (2.3019, 4.5360, 4.1712, 2.7269, 2.7104, 0.9034),
    ("experiment-3", 10): (2.2409, 4.6196, 4.3281, 2.9221, 2.9514, 1.0396),
    ("experiment-3", 15): (1.7562, 3.5127, 3.2348, 2.2053, 2.2176, 0.7689),
    ("experiment-3", 20): (1.2707, 2.4875, 2.1947, 1.4669, 1.4838, 0.4951),
    ("experiment-3", 25): (0.8780, 1.6007, 1.3388, 0.8662, 0.8830, 0.2979),
    ("experiment-3", 30): (0.5459, 0.9188, 0.7132, 0.4405, 0.4504, 0.1516),
    ("experiment-3", 35): (0.2954, 0.4293, 0.2806, 0.1733, 0.1791, 0.0658),
    ("experiment-3", 40): (0.1200, 0.1253, 0.0645, 0.0416, 0.0437, 0.0177),
    ("experiment-3", 45): (0.0205, 0.0095, 0.0029, 0.0024, 0.0026, 0.0018),
}


class PublishedValues(NamedTuple):
    """The paper's PCS and EOC for one policy. It gives no EOC for experiment 4."""

    pcs: float
    eoc: float | None


def find_published_values(problem: Problem, settings: SelectionSettings) -> PublishedValues | None:
    """Find the paper's values, if this is its problem at its settings, under whatever name."""
    if problem.prior is None or settings.policy not in _POLICIES:
        return None
    column = _POLICIES.index(settings.policy)
    for (name, top), pcs in _PCS.items():
        if top == settings.top and _matches_paper(_load_paper_problem(name), problem, settings):
            eoc = _EOC.get((name, top))
            return PublishedValues(pcs[column], eoc[column] if eoc else None)
    return None


@cache
def _load_paper_problem(name: str) -> SyntheticProblem:
    return SyntheticProblem(load_scenario(bundled_folder("scenarios") / f"{name}.toml"))


def _matches_paper(paper: SyntheticProblem, problem: Problem, settings: SelectionSettings) -> bool:
    published = paper.scenario.document.selection
    if (settings.budget, settings.initial) != (published.budget, published.initial):
        return False
    if settings.confidence or (problem.goal, problem.ids) != (paper.goal, paper.ids):
        return False
    ours, theirs = problem.known_output, paper.output
    if ours is None or ours.prior_sds is None or theirs.prior_sds is None:
        return False
    return np.allclose(
        [ours.means, ours.prior_sds, ours.sds],
        [theirs.means, theirs.prior_sds, theirs.sds],
        rtol=1e-4,
    )
