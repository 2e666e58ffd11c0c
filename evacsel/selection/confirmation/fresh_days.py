"""The outcomes on fresh days, and what they say of pairs of alternatives."""

from array import array
from dataclasses import replace

import numpy as np

from evacsel.selection.confirmation.bounded_test import weigh_bounded
from evacsel.selection.confirmation.normal_test import weigh_normal
from evacsel.selection.confirmation.pairs import RivalPairs
from evacsel.selection.settings import Floats, Ints
from evacsel.selection.state import SelectionState

_CELLS = 2**20  # numbers that are worked on at a time, to bound the memory
_CELLS_PER_PAIR = 256  # besides its days


class FreshDays:
    """What follows a selection that has stopped. Each alternative meets the same days, in order."""

    def __init__(self, selection: SelectionState) -> None:
        settings = selection.settings
        self._selection = selection
        self._outcomes = [array("d") for _ in range(settings.size)]  # larger is better
        self._resolution = settings.resolution or float(selection.stats.run["observed_resolution"])
        # This is never asked what to simulate. It gives the posterior of the fresh days alone.
        self.state = SelectionState(
            replace(
                settings, policy="regret", own_policy=None, initial=2, confidence=None, prior=None
            )
        )
        self.counts = self.state.stats.replications

    def record(self, a: int, outcome: float) -> None:
        """Take in the outcome of alternative a on its next day, as the simulator gave it."""
        self._outcomes[a].append(self.state.settings.sign * outcome)
        self.state.record(a, outcome)

    def count_shared(self, pairs: RivalPairs) -> Ints:
        """The days that both members of each pair have met."""
        return np.minimum(self.counts[pairs.inside], self.counts[pairs.outside])

    def weigh(self, pairs: RivalPairs) -> Floats:
        """The log of the evidence that each pair's mean lead is above 0."""
        shared = self.count_shared(pairs)
        evidence = np.zeros(len(shared))
        for days in np.unique(shared).tolist():
            alike = np.flatnonzero(shared == days)
            step = 1 + _CELLS // (days + _CELLS_PER_PAIR)
            for first in range(0, len(alike), step):
                part = alike[first : first + step]
                evidence[part] = self._weigh_days(pairs.take(part), days)
        return evidence

    def _weigh_days(self, pairs: RivalPairs, days: int) -> Floats:
        settings = self.state.settings
        leads = self._tabulate(pairs.inside, days) - self._tabulate(pairs.outside, days)
        leads += settings.tolerance
        if settings.bounds is None:
            return weigh_normal(leads, pairs.leads, pairs.sds, self._resolution)
        low, high = settings.bounds
        return weigh_bounded(leads, pairs.leads, pairs.sds, low - high + settings.tolerance)

    def _tabulate(self, alternatives: Ints, days: int) -> Floats:
        """A row for each of `alternatives`, with its outcomes on the first days."""
        distinct, rows = np.unique(alternatives, return_inverse=True)
        return np.array([self._outcomes[a][:days] for a in distinct])[rows]

    def combine_means(self) -> tuple[Floats, Floats]:
        """Each mean from the selection and the fresh days together, and the fresh days' weight."""
        before = self._selection.posterior.mean
        if not self.state.stats.run["started"]:
            return before, np.zeros(len(before))
        counts = self._selection.stats.replications
        weights = self.counts / (self.counts + counts)
        changes = self.state.ranking()[1] - before
        if not self.state.settings.paired:
            return before + weights * changes, weights
        # What the two sets of days did to all alike must not come between alternatives.
        alike = np.average(changes, weights=weights * counts)
        weight_alike = self.counts.max() / (self.counts.max() + counts.max())
        return before + weights * (changes - alike) + weight_alike * alike, weights
