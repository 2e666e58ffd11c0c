"""The policy that shares replications among alternatives and cases, and says when to stop.

It draws possible truths from the posterior, and finds the best playbook of each. The confidence is
the share of the draws in which the present playbook is good, and replications go to the pairs
whose errors let another playbook win. docs/regret.md has the equations.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from evacsel.selection.playbook.beliefs import Beliefs
from evacsel.selection.playbook.cover import find_covers, order_by_gain, solve_cover
from evacsel.selection.playbook.settings import Cases
from evacsel.selection.settings import Floats, Ints, Settings

_DRAWS = 200  # in a round
_DRAWS_TO_STOP = 1000
_FAILURES_TO_STOP = 5  # that a higher target is to expect among its draws
# Of the errors. A run that stops at its first lucky look would else be too sure of itself.
_INFLATION = 1.2
_GROWTH = 10  # a round adds one part in so many to the replications
_LEAST_ROUND = 16
_EXACT_AFTER = 100  # replications of an average pair
_FEWEST_RIVALS = 20  # that steer a round
_WIDENINGS = (1.5, 2.25, 3.5, 6.0)  # of the errors, until there are so many


class Request(NamedTuple):
    """One replication. Those of a pair are numbered from 0."""

    case: int
    alternative: int
    replication: int


@dataclass(frozen=True, eq=False)
class Standing:
    """The playbook after some replications. Tables are by [alternative, case]."""

    chosen: tuple[int, ...]  # each adds most to those before it
    further: tuple[int, ...]  # the like, until every case has its best
    means: Floats  # NaN where a pair is not allowed
    counts: Ints
    merits: Floats  # larger is better, and −inf is not to be used
    fallback: int | None
    confidence: float

    @property
    def spent(self) -> int:
        """The replications so far."""
        return int(self.counts.sum())

    @property
    def used(self) -> list[int]:
        """The alternative for each case."""
        return self.assign(self.chosen)

    def assign(self, members: Sequence[int]) -> list[int]:
        """The alternative for each case, if these are at hand. The fallback wins a tie."""
        options = np.array(members if self.fallback is None else [self.fallback, *members])
        return list(map(int, options[self.merits[options].argmax(axis=0)]))


class PlaybookSelector:
    """A selection of a playbook, in rounds: `ask`, simulate, and `tell`, until `ask` gives nothing.

    A round follows from the seed and the outcomes before it. So whoever keeps the outcomes can
    resume, also with a larger budget, by starting over. The policy of `settings` is not read.
    """

    def __init__(self, cases: Cases, settings: Settings) -> None:
        self.cases = cases
        self.settings = settings
        self.standing: Standing | None = None  # until the first round is in
        self._beliefs = Beliefs(cases.allowed, settings)
        self._members = np.arange(settings.top)
        self._exact_at = _EXACT_AFTER * int(cases.allowed.sum())
        self._extra = cases.allowed * settings.initial  # the next round's replications

    @property
    def stopped(self) -> bool:
        """Whether the confidence that was asked for is reached."""
        return self.standing is not None and self._is_enough(self.standing.confidence)

    def ask(self) -> list[Request]:
        """List the next round's replications, case by case."""
        counts = self._beliefs.counts
        return [
            Request(case, a, replication)
            for case, a in np.argwhere(self._extra.T).tolist()
            for replication in range(counts[a, case], counts[a, case] + self._extra[a, case])
        ]

    def tell(self, outcomes: Sequence[float]) -> None:
        """Take in the outcome of each replication that `ask` listed."""
        settings = self.settings
        beliefs = self._beliefs
        for (case, a, _), outcome in zip(self.ask(), outcomes, strict=True):
            beliefs.add(a, case, settings.sign * outcome)
        beliefs.fit()
        spent = int(beliefs.counts.sum())
        rng = np.random.default_rng([settings.seed % 2**64, spent])
        merits = self._list_merits()
        gains = self._compute_gains(merits)
        self._members = find_covers(gains[np.newaxis], self._members)[0]
        if spent >= self._exact_at:  # exchanges may be stuck at a set that no draw will pass
            self._members = solve_cover(gains, self._members)
            self._exact_at = 2 * spent
        used = self._assign(merits[np.newaxis], self._members[np.newaxis])[0]
        errors = beliefs.draw_errors(_DRAWS, rng)
        failures, rivals = self._judge(used, errors)
        confidence = 1 - failures / _DRAWS
        if spent >= settings.budget or self._is_enough(confidence):
            self._members = solve_cover(gains, self._members)
            used = self._assign(merits[np.newaxis], self._members[np.newaxis])[0]
            confidence, rivals = self._judge_closely(used, rng)
        self.standing = self._take_stock(merits, gains, confidence)
        self._extra = np.zeros_like(self._extra)
        if spent < settings.budget and not self.stopped:
            for widening in _WIDENINGS:
                if len(rivals) < _FEWEST_RIVALS:
                    rivals = self._judge(used, widening * errors)[1]
            doubts = beliefs.apportion_doubt(used, rivals, self.cases.weights)
            size = min(max(_LEAST_ROUND, spent // _GROWTH), settings.budget - spent)
            self._share_out(doubts if doubts.any() else self.cases.allowed.astype(np.float64), size)

    def _is_enough(self, confidence: float) -> bool:
        return self.settings.confidence is not None and confidence >= self.settings.confidence

    def _list_merits(self) -> Floats:
        """The means, but for pairs that may well do harm."""
        means = self._beliefs.means
        if (fallback := self.cases.fallback) is None:
            return means.copy()
        cautious = means - ndtri(
            max(self.settings.confidence or 0, 0.5)
        ) * self._beliefs.compute_errors(fallback)
        cautious[fallback] = means[fallback]
        return np.where(cautious >= means[fallback] - self.settings.tolerance, means, -np.inf)

    def _compute_gains(self, means: Floats) -> Floats:
        """Weighted gains over the fallback, or else over the worst, for one table or several."""
        fallback = self.cases.fallback
        floor = means.min(axis=-2) if fallback is None else means[..., fallback, :]
        gains: Floats = np.maximum(means - floor[..., np.newaxis, :], 0) * self.cases.weights
        return gains

    def _assign(self, tables: Floats, covers: Ints) -> Ints:
        """For each table of means and its set, the alternative for each case."""
        if self.cases.fallback is not None:
            covers = np.insert(covers, 0, self.cases.fallback, axis=1)
        places = np.take_along_axis(tables, covers[:, :, np.newaxis], axis=1).argmax(axis=1)
        return np.take_along_axis(covers, places, axis=1)

    def _judge(self, used: Ints, errors: Floats) -> tuple[int, Ints]:
        """Count the draws in which a playbook is not good, and list the rivals that show it."""
        truths = self._beliefs.means + errors
        tolerance = self.settings.tolerance
        best = self._assign(truths, find_covers(self._compute_gains(truths), self._members))
        own = truths[:, used, np.arange(len(used))]
        theirs = np.take_along_axis(truths, best[:, np.newaxis], axis=1)[:, 0]
        failed = (theirs - own) @ self.cases.weights > tolerance
        rivals = best[failed]
        if (fallback := self.cases.fallback) is not None:
            harmed = truths[:, fallback] - own > tolerance
            failed |= harmed.any(axis=1)
            rivals = np.concatenate([rivals, np.where(harmed, fallback, used)[harmed.any(axis=1)]])
        return int(failed.sum()), rivals

    def _judge_closely(self, used: Ints, rng: np.random.Generator) -> tuple[float, Ints]:
        """Give the confidence and the rivals from enough draws to show the target, if it holds."""
        doubt = 1 - (self.settings.confidence or 0)
        most = max(_DRAWS_TO_STOP, _FAILURES_TO_STOP / doubt)
        inflation = 1.0 if self.settings.confidence is None else _INFLATION
        draws = failures = 0
        rivals = []
        while draws < _DRAWS_TO_STOP or (draws < most and failures < doubt * most):
            errors = inflation * self._beliefs.draw_errors(_DRAWS, rng)
            count, found = self._judge(used, errors)
            draws += _DRAWS
            failures += count
            rivals.append(found)
        return 1 - (failures + 1) / (draws + 2), np.concatenate(rivals)

    def _share_out(self, doubts: Floats, size: int) -> None:
        """Give each replication in turn to the pair whose doubt it lessens most."""
        pairs = np.flatnonzero(doubts)
        counts = self._beliefs.counts.ravel()[pairs].tolist()
        stakes = (doubts.ravel()[pairs] * counts).tolist()
        queue = [
            (-stake / (n * (n + 1)), i)
            for i, (stake, n) in enumerate(zip(stakes, counts, strict=True))
        ]
        heapq.heapify(queue)
        for _ in range(size):
            i = queue[0][1]
            counts[i] += 1
            heapq.heapreplace(queue, (-stakes[i] / (counts[i] * (counts[i] + 1)), i))
        self._extra.flat[pairs] = counts - self._beliefs.counts.ravel()[pairs]

    def _take_stock(self, merits: Floats, gains: Floats, confidence: float) -> Standing:
        chosen = order_by_gain(gains, self._members, self._members[:0])
        while chosen:  # a member whose every case has a better one is dropped
            winners = np.unique(gains[chosen].argmax(axis=0)[gains[chosen].any(axis=0)])
            if len(winners) == len(chosen):
                break
            chosen = order_by_gain(gains, np.array(chosen)[winners], self._members[:0])
        if not chosen and self.cases.fallback is None:  # all are equal
            chosen = [int(self._members[0])]
        return Standing(
            tuple(chosen),
            tuple(order_by_gain(gains, np.arange(len(gains)), np.array(chosen, np.int64))),
            np.where(self.cases.allowed, self.settings.sign * self._beliefs.means, np.nan),
            self._beliefs.counts.copy(),
            merits,
            self.cases.fallback,
            confidence,
        )
