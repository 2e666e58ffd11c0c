"""A cheap model of the score, which says what is worth a simulation.

It is a Gaussian process: plans that share measures, or whose measures are alike, score alike. So
one simulation tells of all of a plan's measures at once, and a plan that was lucky on its days is
drawn back towards its neighbours.
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from itertools import product

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.sparse import csr_array, vstack

from evacsel.network.plans import Measure, Plan
from evacsel.network.plans.order import Order
from evacsel.network.plans.order_options import list_options
from evacsel.network.plans.plan import Floats
from evacsel.network.plans.terrain import Terrain
from evacsel.network.plans.ways import AnyRoad

_MOST_TRAITS = 2**20
# The values among which the scores choose, by their likelihood. Variances are in units of that
# among plans.
_REACHES = (
    1.5,
    3.0,
    6.0,
    15.0,
    40.0,
)  # the squared distance over which plans' scores cease to be alike
_NOISES = (0.003, 0.01, 0.04, 0.15, 0.5, 2.0)  # the variance of a round's luck for one plan
_ROUND_VARIANCE = 100.0  # of what a round's days add to every plan
_SUITING_VARIANCE = 0.6  # of how well they suit plans that are alike
_DIGITS = 9  # that are kept, so that the last bits of a machine's arithmetic choose no plan


class Surrogate:
    """What the scores so far say of any plan's."""

    def __init__(self, terrain: Terrain) -> None:
        self._traits = _TraitTable(terrain)
        self._rows = csr_array((0, _MOST_TRAITS))
        self._plans: list[Plan] = []
        self._scores = np.zeros(0)
        self._rounds = np.zeros(0, np.int64)
        self._choice = (2, 2)  # positions among the reaches and the noises

    def learn(self, plans: Sequence[Plan], scores: Floats) -> dict[Plan, float]:
        """Take in one round's scores, all of the same days. Give `predict` of all plans so far."""
        self._plans += plans
        self._rows = vstack([self._rows, self._traits.tabulate(plans)], format="csr")
        self._scores = np.append(self._scores, scores - scores.mean())
        self._rounds = np.append(self._rounds, np.full(len(plans), len(self._rounds)))
        distances = _find_distances(self._rows, self._rows)
        shared = self._rounds[:, None] == self._rounds
        likenesses = {}
        for reach in range(max(0, self._choice[0] - 1), min(self._choice[0] + 2, len(_REACHES))):
            likeness = likenesses[reach] = np.exp(-distances / _REACHES[reach])
            likeness[shared] = (1 + _SUITING_VARIANCE) * likeness[shared] + _ROUND_VARIANCE
        fits = []
        for choice in product(range(len(_REACHES)), range(len(_NOISES))):
            if math.dist(choice, self._choice) <= 1:
                covariance = likenesses[choice[0]].copy()
                covariance[np.diag_indices_from(covariance)] += _NOISES[choice[1]]
                factor = cholesky(covariance, lower=True, check_finite=False)
                weights = cho_solve((factor, True), self._scores, check_finite=False)
                variance = max(weights @ self._scores / len(weights), 1e-12)
                misfit = len(weights) * math.log(variance) / 2 + np.log(factor.diagonal()).sum()
                fits.append((round(misfit, 3), choice, factor, weights, math.sqrt(variance)))
        _, self._choice, self._factor, self._weights, self._spread = min(fits, key=lambda f: f[:2])
        means = np.exp(-distances / _REACHES[self._choice[0]]) @ self._weights
        return dict(zip(self._plans, means.round(_DIGITS).tolist(), strict=True))

    def predict(self, plans: Sequence[Plan]) -> Floats:
        """Predict the plans' scores, less a constant."""
        likeness = self._find_likeness(self._traits.tabulate(plans), self._rows)
        return np.asarray(likeness @ self._weights).round(_DIGITS)

    def rank(
        self, plans: Sequence[Plan], prices: Floats, leader: Plan, boldness: float
    ) -> Iterator[Plan]:
        """Yield the plans by how far they could beat the leader, at so many standard errors.

        Each is taken to be simulated once it is yielded, so the next ones are less like it.
        """
        rows = self._traits.tabulate([leader, *plans])
        likeness = self._find_likeness(rows, self._rows)
        means = (likeness @ self._weights)[1:] + prices
        explained = solve_triangular(self._factor, likeness.T, lower=True, check_finite=False)
        whole = self._find_likeness(rows, rows) - explained.T @ explained
        covariance = whole[1:, 1:] - whole[:1, 1:] - whole[1:, :1] + whole[0, 0]
        variances = covariance.diagonal().copy()
        settled = np.zeros((0, len(plans)))
        for _ in plans:
            hopes = means - boldness * self._spread * np.sqrt(variances.clip(0))
            best = int(np.round(hopes, _DIGITS).argmin())
            yield plans[best]
            means[best] = math.inf
            column = covariance[best] - settled[:, best] @ settled
            column /= math.sqrt(max(variances[best], 0) + _NOISES[self._choice[1]])
            settled = np.vstack([settled, column])
            variances -= column**2

    def _find_likeness(self, rows: csr_array, others: csr_array) -> Floats:
        return np.exp(-_find_distances(rows, others) / _REACHES[self._choice[0]])


def _find_distances(rows: csr_array, others: csr_array) -> Floats:
    """The squared distance between each of the rows and each of the others."""
    used = np.union1d(rows.indices, others.indices)
    ours, theirs = (
        csr_array((m.data, used.searchsorted(m.indices), m.indptr), (m.shape[0], len(used) + 1))
        for m in (rows, others)
    )
    products = ours @ theirs.toarray().T
    return np.asarray(ours.power(2).sum(1)[:, None] + theirs.power(2).sum(1) - 2 * products)


class _TraitTable:
    """Plans as rows of numbers: the sums of their measures' traits."""

    def __init__(self, terrain: Terrain) -> None:
        self._terrain = terrain
        self._columns: dict[Hashable, int] = {}
        self._by_measure: dict[Measure, Floats] = {}

    def tabulate(self, plans: Sequence[Plan]) -> csr_array:
        parts = [self._get_cells(measure) for plan in plans for measure in plan.measures]
        owners = np.repeat(np.arange(len(plans)), [len(plan.measures) for plan in plans])
        rows = np.repeat(owners, np.array(list(map(len, parts)), np.int64))
        columns, values = np.concatenate([np.zeros((0, 2)), *parts]).T
        places = rows, columns.astype(np.int64)
        return csr_array((values, places), shape=(len(plans), _MOST_TRAITS))

    def _get_cells(self, measure: Measure) -> Floats:
        """Rows of a trait's column and its weight."""
        if (cells := self._by_measure.get(measure)) is None:
            traits = _list_traits(self._terrain, measure)
            columns = [self._columns.setdefault(trait, len(self._columns)) for trait in traits]
            cells = self._by_measure[measure] = np.column_stack([columns, list(traits.values())])
        return cells


def _list_traits(terrain: Terrain, measure: Measure) -> dict[Hashable, float]:
    """What a measure may have in common with others, and how much each thing counts."""
    if not isinstance(measure, Order):
        return {measure: 0.5, measure.slot: 0.5, measure.kind: 0.2} | {
            (measure.kind, link): 0.6 / math.sqrt(len(measure.reverses))
            for link in measure.reverses
        }
    way = measure.directives[0].way
    options = list_options(terrain).get(measure.zone, ())
    path = next((option.path for option in options if option.way == way), ())
    traits: dict[Hashable, float] = {measure: 0.25 if path else 0.7, measure.slot: 0.2}
    traits[type(way).__name__] = 0.3 if isinstance(way, AnyRoad) else 0.9  # set routes forgive less
    for link in path:  # two orders are alike as far as they lead along the same roads
        traits[measure.slot, link] = 0.6 / math.sqrt(len(path))
        traits[link] = 0.25 / math.sqrt(len(path))
    network = terrain.network
    people = sum(network.nodes[home].people for home in measure.homes)
    size = people * len(terrain.zones) / network.people
    return {trait: weight * math.sqrt(size) for trait, weight in traits.items()}
