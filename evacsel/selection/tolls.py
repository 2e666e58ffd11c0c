"""Outcomes that are tolls, on days of which the bad ones are sampled on purpose.

Such an outcome is a whole number, plus a fraction that only breaks ties. The selection's days have
weights, which undo their sampling. A confirmation's fresh days are plain ones.
"""

import math

import numpy as np

from evacsel.selection.settings import FIRST_FRESH_DAY, Floats, Ints, Settings
from evacsel.selection.tail import Tail, estimate_tail, find_threshold, score_days

_GROWTH = 1.5  # of the replications, from one setting of the thresholds to the next


class TollSample:
    """Every alternative's tolls so far, and the scores and estimates that follow from them."""

    def __init__(self, settings: Settings) -> None:
        assert settings.tolls
        assert settings.bounds
        self._most = settings.bounds[1]
        self.days = settings.tolls
        self.share = settings.tolls.share
        size = settings.size
        self.outcomes: list[list[float]] = [[] for _ in range(size)]  # on the selection's days
        self._weights: list[list[float]] = [[] for _ in range(size)]
        self._order: list[tuple[int, int]] = []
        # A tail is measured from these. For a mean they are the medians, which need no weight.
        self.thresholds = np.zeros(size)
        self._next_setting = size * settings.initial
        self._fresh = [np.zeros(0) for _ in range(size)]  # by day; NaN where it was not simulated
        self.whole = np.zeros(size, np.int64)  # the first fresh days, of which it has met every one
        self.offered = np.zeros(size, np.int64)  # those from which its days were picked
        self.fresh_counts = np.zeros(size, np.int64)
        self._estimates: dict[int, tuple[object, Tail]] = {}  # with the counts that each rests on

    def record(self, a: int, outcome: float) -> float:
        """Take in the outcome of alternative a's next day in the selection, and give its score."""
        day = len(self.outcomes[a])
        self.outcomes[a].append(outcome)
        self._weights[a].append(self.days.weigh(a, day))
        self._order.append((a, day))
        return self._score(a, day)

    def set_thresholds(self) -> bool:
        """Estimate the thresholds again if that is due. Returns whether any has moved."""
        if len(self._order) < self._next_setting or not all(self.outcomes):
            return False
        self._next_setting = math.ceil(_GROWTH * len(self._order))
        share = 0.5 if self.share == 1 else self.share
        before = self.thresholds
        self.thresholds = np.array(
            [find_threshold(*self._list_selection(a), share) for a in range(len(before))]
        )
        return not np.array_equal(before, self.thresholds)

    def list_scores(self) -> list[tuple[int, float]]:
        """The selection's alternatives and scores in their order, at today's thresholds."""
        return [(a, self._score(a, day)) for a, day in self._order]

    def _score(self, a: int, day: int) -> float:
        toll, tie_break = divmod(self.outcomes[a][day], 1)
        threshold = float(self.thresholds[a])
        score = toll if self.share == 1 else float(score_days(toll, threshold, self.share))
        return threshold + self._weights[a][day] * (score - threshold) + tie_break

    def record_fresh(self, a: int, day: int, outcome: float) -> None:
        """Take in the outcome of a fresh day, which are counted from 0 here."""
        self.get_fresh(a, day + 1)[day] = math.floor(outcome)
        self.fresh_counts[a] += 1

    def get_fresh(self, a: int, days: int) -> Floats:
        """Alternative a's tolls on the first fresh days, with NaN where it was not simulated."""
        if days > len(own := self._fresh[a]):
            self._fresh[a] = np.append(own, np.full(max(days, 2 * len(own)) - len(own), np.nan))
        return self._fresh[a][:days]

    def estimate(self, a: int) -> Tail:
        """Estimate alternative a's objective, from all the days that can be weighted."""
        progress = len(self.outcomes[a]), self.fresh_counts[a], self.whole[a], self.offered[a]
        if a not in self._estimates or self._estimates[a][0] != progress:
            tail = estimate_tail(*self._list_sample(a), self.share, self._most)
            self._estimates[a] = progress, tail
        return self._estimates[a][1]

    def guess(self, a: int) -> float:
        """A quicker estimate to steer by, which also heeds the fresh days that were picked."""
        samples = [self._join(a, int(self.whole[a])), self._list_picked(a)]
        return max(self._find_objective(*sample) for sample in samples if len(sample[0]))

    def list_shares(self, a: int, replications: Ints) -> Floats:
        """The share that each of these replications has in alternative a's plain means."""
        if not len(replications):
            return np.zeros(0)
        weights = self._list_sample(a)[1]
        in_selection = 0 if self._is_contradicted(a) else len(self.outcomes[a])
        is_fresh = replications >= FIRST_FRESH_DAY
        places = np.where(is_fresh, in_selection + replications - FIRST_FRESH_DAY, replications)
        counts = (places < len(weights)) & (is_fresh | (in_selection > 0))
        return np.asarray(weights.take(places, mode="clip") * counts / weights.sum())

    def _list_sample(self, a: int) -> tuple[Floats, Floats]:
        if self._is_contradicted(a):
            return self._list_picked(a)
        return self._join(a, int(self.whole[a]))

    def _is_contradicted(self, a: int) -> bool:
        """Whether the picked days, which can only understate, show more than the others allow."""
        if self.offered[a] <= self.whole[a]:
            return False
        high = estimate_tail(*self._join(a, int(self.whole[a])), self.share).high
        return self._find_objective(*self._list_picked(a)) > (high or 0.0)

    def _list_selection(self, a: int) -> tuple[Floats, Floats]:
        return np.floor(self.outcomes[a]), np.array(self._weights[a])

    def _join(self, a: int, fresh_days: int) -> tuple[Floats, Floats]:
        tolls, weights = self._list_selection(a)
        fresh = self.get_fresh(a, fresh_days)
        return np.append(tolls, fresh), np.append(weights, np.ones(fresh_days))

    def _list_picked(self, a: int) -> tuple[Floats, Floats]:
        """The fresh days, with no toll on those that were passed over."""
        tolls = np.nan_to_num(self.get_fresh(a, int(self.offered[a])))
        return tolls, np.ones(len(tolls))

    def _find_objective(self, tolls: Floats, weights: Floats) -> float:
        threshold = 0.0 if self.share == 1 else find_threshold(tolls, weights, self.share)
        return float(score_days(tolls, threshold, self.share) @ weights / weights.sum())
