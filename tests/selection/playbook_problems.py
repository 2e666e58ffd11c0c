"""Playbook problems whose means are known. Smaller is better, and alternative 0 is the fallback."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from evacsel.selection.playbook.selector import PlaybookSelector
from evacsel.selection.playbook.settings import Cases, resolve_playbook_settings


def normal(rng, shape):
    return rng.normal(size=shape)


def skewed(rng, shape):
    return rng.exponential(size=shape) - 1


@dataclass
class Problem:
    means: np.ndarray  # [alternative, case]
    top: int
    sds: np.ndarray | float = 1.0
    weights: np.ndarray | None = None
    noise: object = normal
    shared: float = 0.0  # the deviation of what all alternatives meet on one day
    fallback: int | None = 0

    def __post_init__(self):
        weights = np.ones(self.means.shape[1]) if self.weights is None else self.weights
        self.weights = weights / weights.sum()

    def enumerate_best(self, means):
        """The alternative for each case under the best of all sets."""
        sets = np.array(list(combinations(range(len(means)), self.top)))
        if self.fallback is not None:
            sets = np.insert(sets, 0, self.fallback, axis=1)
        best = sets[(means[sets].min(axis=1) @ self.weights).argmin()]
        return best[means[best].argmin(axis=0)]

    def score(self, used):
        return self.means[used, range(len(used))] @ self.weights

    def is_good(self, used, tolerance):
        own = self.means[used, range(len(used))]
        is_harmless = self.fallback is None or (own <= self.means[self.fallback] + tolerance).all()
        best = self.score(self.enumerate_best(self.means))
        return is_harmless and self.score(used) <= best + tolerance

    def draw(self, rng, case, alternative, days):
        """Outcomes, given what the days have in common."""
        sds = np.broadcast_to(self.sds, self.means.shape)[alternative, case]
        own = sds * self.noise(rng, np.broadcast(case, alternative, days).shape)
        return self.means[alternative, case] + own + self.shared * days

    def play(self, rng, budget, **keys):
        """Yield the selector after each round."""
        cases = Cases(self.weights, np.ones(self.means.shape, bool), self.fallback)
        keys |= {"common": bool(self.shared), "seed": int(rng.integers(2**32))}
        settings = resolve_playbook_settings(cases, goal="min", top=self.top, budget=budget, **keys)
        selector = PlaybookSelector(cases, settings)
        days = self.noise(rng, (len(self.weights), 2**13))
        while asked := selector.ask():
            case, alternative, day = np.array(asked).T
            selector.tell(self.draw(rng, case, alternative, days[case, day % 2**13]).tolist())
            yield selector


# The policy's constants were chosen on these.


def scattered(rng):
    return Problem(rng.normal(size=(12, 6)), top=2, sds=2.0)


def additive(rng):
    means = rng.normal(size=(20, 1)) + rng.normal(0, 0.7, (20, 10))
    return Problem(means, top=4, sds=2 * rng.lognormal(0, 0.3, means.shape), shared=3)


def on_a_line(rng):
    means = 6 * abs(rng.random((15, 1)) - rng.random(8)) - 1
    means[0] = 0
    return Problem(means, top=3, sds=1.5, noise=skewed)


# The manual's figures are of these.


def compass(rng):
    """Each plan helps against one side, and does harm against the others."""
    angles = rng.uniform(0, 2 * np.pi, (17, 1)) - np.arange(8) * np.pi / 4
    means = 1 - rng.uniform(1, 3, (17, 1)) * np.exp(2 * (np.cos(angles) - 1))
    means[0] = 0
    return Problem(means, top=3, sds=1.5, noise=skewed, shared=3)


def near_copies(rng):
    """Six families of five."""
    means = np.repeat(rng.normal(size=(6, 10)), 5, axis=0) + rng.normal(0, 0.2, (30, 10))
    return Problem(means, top=3, sds=1.5)


def unequal(rng):
    """Weights and deviations that differ widely, and no fallback."""
    means = rng.uniform(0, 4, (15, 12))
    sds = rng.uniform(0.5, 4, means.shape)
    return Problem(means, top=3, sds=sds, weights=rng.exponential(size=12), fallback=None)
