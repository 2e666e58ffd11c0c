"""What the outcomes say of each alternative's mean in each case. Larger is better here.

Each case has the posterior of an ordinary selection (`posterior`), and cases are independent.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from evacsel.selection.control_variates import MAX_CONTROLS
from evacsel.selection.posterior import fit_posterior, new_posterior
from evacsel.selection.sample_stats import History, new_sample_stats
from evacsel.selection.settings import Floats, Ints, Settings


class Beliefs:
    """The outcomes, and the posterior that they give. Tables are by [alternative, case].

    `settings` gives the resolution, and whether a case's alternatives meet the same conditions.
    Pairs that are not `allowed` have no outcomes, and a mean of −inf.
    """

    def __init__(self, allowed: NDArray[np.bool_], settings: Settings) -> None:
        size, cases = allowed.shape
        self._settings = settings
        self._allowed = allowed
        self._outcomes: list[list[list[float]]] = [[[] for _ in range(size)] for _ in range(cases)]
        self._stale: set[int] = set()
        self.counts = np.zeros((size, cases), np.int64)
        self.means = np.full((size, cases), -np.inf)
        self._own = np.zeros((size, cases))  # the deviation of the error that no other shares
        self._dof = np.ones((size, cases))
        controls = min(size, MAX_CONTROLS) if settings.paired else 0
        self._controls = np.zeros((cases, controls), np.int64)
        self._loading = np.zeros((cases, size, controls))

    def add(self, alternative: int, case: int, outcome: float) -> None:
        """Add a pair's next outcome. It counts from the next `fit` on."""
        self._outcomes[case][alternative].append(outcome)
        self._stale.add(case)

    def fit(self) -> None:
        """Bring the posterior up to date. Every pair must have two outcomes."""
        while self._stale:
            self._fit(self._stale.pop())

    def _fit(self, case: int) -> None:
        members = np.flatnonzero(self._allowed[:, case])
        counts = np.array([len(self._outcomes[case][a]) for a in members])
        outcomes = np.concatenate([self._outcomes[case][a] for a in members])
        whose = np.repeat(np.arange(len(members)), counts)
        means = np.bincount(whose, outcomes) / counts
        self.counts[members, case] = counts
        self.means[members, case] = means
        if len(members) == 1:  # nothing is to be decided
            return
        settings = replace(self._settings, size=len(members))
        stats = new_sample_stats(settings, 0)
        stats = stats._replace(
            replications=counts,
            mean=means,
            squares=np.bincount(whose, (outcomes - means[whose]) ** 2).astype(np.float64),
            history=History(whose, outcomes, np.empty_like(outcomes)),
        )
        fit_posterior(posterior := new_posterior(settings), stats)
        self.means[members, case] = posterior.mean
        self._own[members, case] = np.sqrt(posterior.own_variance)
        self._dof[members, case] = posterior.dof
        regression = posterior.regression
        if controls := regression.loading.shape[1]:
            self._controls[case, :controls] = members[regression.by_count[:controls]]
            self._loading[case, members, :controls] = regression.loading

    def compute_errors(self, against: int) -> Floats:
        """The standard error of each pair's difference from one alternative in the same case."""
        shared = ((self._loading - self._loading[:, [against]]) ** 2).sum(axis=2).T
        errors: Floats = np.sqrt(self._own**2 + self._own[against] ** 2 + shared)
        return errors

    def draw_errors(self, count: int, rng: np.random.Generator) -> Floats:
        """Draw errors of all the means, by [draw, alternative, case]."""
        sources = rng.standard_t(self._dof, (count, *self._dof.shape))
        errors: Floats = sources * self._own
        for case, controls in enumerate(self._controls if self._settings.paired else ()):
            errors[:, :, case] += sources[:, controls, case] @ self._loading[case].T
        return errors

    def apportion_doubt(self, used: Ints, rivals: Ints, weights: Floats) -> Floats:
        """Sum each pair's share of the variance of the difference between `used` and each rival.

        Both give an alternative for each case, and `rivals` has a row for each.
        """
        cases = np.arange(len(used))
        scale = weights * (rivals != used)
        # The errors that count in a case: the rival's own, the used one's own, and the controls'.
        whose = np.dstack([rivals, np.broadcast_to(used, rivals.shape)])
        own = self._own[whose, cases[:, np.newaxis]]
        shared = self._loading[cases, rivals] - self._loading[cases, used]
        whose = np.dstack([whose, np.broadcast_to(self._controls, shared.shape)])
        parts = (scale[:, :, np.newaxis] * np.dstack([own, shared])) ** 2
        parts /= np.maximum(parts.sum(axis=(1, 2), keepdims=True), 1e-300)
        pairs = whose * len(used) + cases[:, np.newaxis]
        doubts = np.bincount(pairs.ravel(), parts.ravel(), self.means.size)
        return doubts.astype(np.float64).reshape(self.means.shape)
