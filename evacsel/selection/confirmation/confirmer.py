"""The course of a confirmation: rounds of fresh days, until all pairs across the cut pass."""

from collections import Counter, deque
from collections.abc import Iterator
from itertools import chain, cycle
from typing import NamedTuple

import numpy as np

from evacsel.selection.confirmation.course import Course, list_better
from evacsel.selection.confirmation.fresh_days import FreshDays
from evacsel.selection.confirmation.pairs import RivalPairs, list_pairs
from evacsel.selection.settings import FIRST_FRESH_DAY, Floats, Ints
from evacsel.selection.state import SelectionState

_FIRST_ROUND = 2  # days
_ROUNDS = 32  # a round adds 1/32 to a pair's days
_LEAST_LEAD = 0.25  # standard errors; a lead that seems smaller is taken for this in a forecast


class _Trial(NamedTuple):
    """A choice under test, and those of its pairs that have not passed."""

    chosen: Ints
    pairs: RivalPairs
    lacking: Floats  # the log of the evidence that each pair still needs


class Confirmer(Course):
    """The confirmation of outcomes of any kind. All that are in question meet the same days."""

    def __init__(self, selection: SelectionState) -> None:
        super().__init__(selection)
        self.days = FreshDays(selection)
        self._trial = self._begin_trial(self._first_choice)
        self._due = deque(self.open * _FIRST_ROUND)  # the replications that the round still needs

    @property
    def chosen(self) -> Ints:
        return self._trial.chosen

    @property
    def spent(self) -> int:
        return self.days.state.spent

    def find_confidence(self, order: Ints) -> float:
        """The confidence in the choice, by the days that led to it. Once confirmed, the target."""
        confidence = (self.days.state if self.changed else self._selection).confidence(order)
        return max(confidence, self._target) if self.confirmed else confidence

    def get_next_day(self, a: int) -> int:
        return FIRST_FRESH_DAY + int(self.days.counts[a])

    def list_upcoming(self, pending: Counter[int]) -> Iterator[tuple[int, int]]:
        listed: Counter[int] = Counter()
        for a in chain(self._due, cycle(self.open or range(len(self.days.counts)))):
            if listed[a] >= pending[a]:
                yield a, self.get_next_day(a) + listed[a]
            listed[a] += 1

    def record(self, a: int, outcome: float, day: int | None = None) -> None:
        self.days.record(a, outcome)
        if a in self._due:
            self._due.remove(a)
            if not self._due:
                self._end_round()

    def _end_round(self) -> None:
        trial = self._test(self._trial)
        if len(trial.lacking):
            means = self.days.combine_means()[0]
            others = [self._test(self._begin_trial(c)) for c in list_better(trial.chosen, means)]
            if others:
                trial = min([trial, *others], key=lambda one: self._forecast_cost(one, means))
        self._trial = trial
        self.open = np.union1d(trial.pairs.inside, trial.pairs.outside).tolist()
        days = self.days.count_shared(trial.pairs)
        more = self._count_more(trial.pairs, days + 1 + days // _ROUNDS)
        for day in range(int(more.max())):
            self._due.extend(np.flatnonzero(more > day).tolist())

    def _begin_trial(self, chosen: Ints) -> _Trial:
        pairs = list_pairs(self._selection, chosen)
        return _Trial(chosen, pairs, np.full(len(pairs.inside), np.inf))

    def _test(self, trial: _Trial) -> _Trial:
        """Leave out the pairs that pass on the days so far."""
        lacking = self._find_needed(trial.chosen) - self.days.weigh(trial.pairs)
        left = ~(lacking <= 0)
        return _Trial(trial.chosen, trial.pairs.take(left), lacking[left])

    def _forecast_cost(self, trial: _Trial, means: Floats) -> float:
        """About how many more replications it would take to confirm a choice, given `means`."""
        pairs = trial.pairs
        days = self.days.count_shared(pairs)
        leads = means[pairs.inside] - means[pairs.outside] + self._selection.settings.tolerance
        effects = np.clip(leads / pairs.sds, _LEAST_LEAD / np.sqrt(days), 1e6)
        needed = days + 1 + 2 * trial.lacking / np.log1p(effects**2)
        return float(self._count_more(pairs, needed).sum())

    def _count_more(self, pairs: RivalPairs, days: Floats | Ints) -> Floats:
        """The replications that each alternative lacks, for each pair to share so many days."""
        wanted = self.days.counts.astype(float)
        np.maximum.at(wanted, pairs.inside, days)
        np.maximum.at(wanted, pairs.outside, days)
        return np.asarray(wanted - self.days.counts)
