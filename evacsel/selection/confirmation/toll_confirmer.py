"""The course of a confirmation of tolls, which assumes nothing but their bounds.

The chosen meet every fresh day, since a catastrophe of theirs may hide on any. A rival only has to
be shown to lose people, so it is simulated on the days that look bad for it. Rounds of the one kind
and of the other take turns.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import chain, count, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.selection.confirmation.course import Course, list_better
from evacsel.selection.confirmation.suspect_days import predict_bad_days
from evacsel.selection.confirmation.toll_test import find_span, weigh_tolls
from evacsel.selection.settings import FIRST_FRESH_DAY, Floats, Ints
from evacsel.selection.state import SelectionState
from evacsel.selection.tolls import TollSample

_SHORTEST_ROUND = 24  # days
_ROUNDS = 24  # a later round adds 1/24 to the days
# A rival is simulated where it is expected to lose this share of a usual day's lead. So the days
# that are passed over hold no more than that share of the lead.
_WORTHWHILE = 0.5
_COMMON = 0.3  # a share of the days, past which losses are no longer rare
_HALVINGS = 10  # by which the tolerance that would pass is found


class _Trial(NamedTuple):
    """A choice under test, and the log of the evidence that each open pair of it still needs."""

    chosen: Ints
    lacking: dict[tuple[int, int], float]


class TollConfirmer(Course):
    """The confirmation where `Settings.tolls` are given. Days are counted from 0 inside it."""

    def __init__(self, selection: SelectionState, sample: TollSample) -> None:
        super().__init__(selection)
        settings = selection.settings
        assert settings.bounds
        self._sample = sample
        self._bounds = settings.bounds
        self._tolerance = settings.tolerance
        # The tolls above which a day counts. Fresh days never move them.
        self._thresholds = sample.thresholds
        if sample.share == 1:
            self._thresholds = np.full(settings.size, self._bounds[0])
        self._signs = np.zeros((0, 0))  # by [fresh day, sign]
        self._trial = self._begin_trial(self._first_choice)
        self._spent = 0
        self._is_rivals_round = False
        self._due = dict.fromkeys(self._list_days_of_chosen())  # (alternative, day), in order

    @property
    def chosen(self) -> Ints:
        return self._trial.chosen

    @property
    def spent(self) -> int:
        return self._spent

    def get_next_day(self, a: int) -> int:
        due = (day for b, day in self._due if b == a)
        return FIRST_FRESH_DAY + next(chain(due, self._list_unmet(a)))

    def list_upcoming(self, pending: Counter[int]) -> Iterator[tuple[int, int]]:
        inside = self._list_inside() or self.chosen.tolist()
        later = (
            (a, day)
            for day in count(int(self._sample.whole[inside].min()))
            for a in inside
            if (a, day) not in self._due and not self._has_met(a, day)
        )
        listed: Counter[int] = Counter()
        for a, day in chain(self._due, later):
            if listed[a] >= pending[a]:
                yield a, FIRST_FRESH_DAY + day
            listed[a] += 1

    def record(self, a: int, outcome: float, day: int | None = None) -> None:
        day = (day or self.get_next_day(a)) - FIRST_FRESH_DAY
        self._sample.record_fresh(a, day, outcome)
        self._spent += 1
        if (a, day) in self._due:
            del self._due[a, day]
        else:  # a stored run whose days were picked otherwise: go on from what it has
            self._due.clear()
        while self.open and not self._due:
            self._end_round()

    def forecast(self) -> int | None:
        """About how many more replications the chosen need, unless a rival seems too good."""
        cost = self._forecast_cost(self._trial, self._guess_objectives())
        return None if math.isinf(cost) else math.ceil(cost)

    def find_proven_tolerance(self) -> float | None:
        """A tolerance, near the least, with which the days so far confirm the choice."""
        needed = self._find_needed(self.chosen)
        proven = self._tolerance
        for pair in self._trial.lacking:
            low, high = proven, max(proven, 0.01)
            while self._weigh(*pair, high) < needed:
                low, high = high, 2 * high
                if low >= self._bounds[1] - self._bounds[0]:
                    return None
            for _ in range(_HALVINGS if low < high else 0):
                middle = (low + high) / 2
                low, high = (middle, high) if self._weigh(*pair, middle) < needed else (low, middle)
            proven = high
        return math.ceil(10 * proven) / 10

    def _end_round(self) -> None:
        self._count_whole_days()
        self._trial = self._test(self._trial)
        if self._trial.lacking:
            objectives = self._guess_objectives()
            self._is_rivals_round = not self._is_rivals_round
            if self._is_rivals_round:
                self._due = dict.fromkeys(self._list_days_of_rivals(objectives))
            else:
                better = list_better(self.chosen, -objectives)
                trials = [self._trial, *(self._test(self._begin_trial(c)) for c in better)]
                self._trial = min(trials, key=lambda one: self._forecast_cost(one, objectives))
                self._due = dict.fromkeys(self._list_days_of_chosen())
        self.open = sorted({a for pair in self._trial.lacking for a in pair})

    def _count_whole_days(self) -> None:
        """A rival's count only moves to the end of a round, or picked days would pass for plain."""
        sample = self._sample
        for a in self.open:
            if a in self.chosen:
                sample.whole[a] = next(self._list_unmet(a))
            elif next(self._list_unmet(a)) >= sample.offered[a]:
                sample.whole[a] = max(sample.whole[a], sample.offered[a])

    def _begin_trial(self, chosen: Ints) -> _Trial:
        others = np.setdiff1d(np.arange(len(self._thresholds)), chosen)
        return _Trial(chosen, dict.fromkeys(product(chosen.tolist(), others.tolist()), math.inf))

    def _test(self, trial: _Trial) -> _Trial:
        """Leave out the pairs that pass on the days so far."""
        needed = self._find_needed(trial.chosen)
        lacking = {pair: needed - self._weigh(*pair, self._tolerance) for pair in trial.lacking}
        return _Trial(trial.chosen, {pair: own for pair, own in lacking.items() if not own <= 0})

    def _weigh(self, a: int, rival: int, tolerance: float) -> float:
        sample = self._sample
        days = int(sample.whole[a])
        return weigh_tolls(
            sample.get_fresh(a, days),
            sample.get_fresh(rival, days),
            bounds=self._bounds,
            tolerance=tolerance,
            share=sample.share,
            threshold=self._thresholds[a],
        )

    def _guess_objectives(self) -> Floats:
        return np.array([self._sample.guess(a) for a in range(len(self._thresholds))])

    def _forecast_cost(self, trial: _Trial, objectives: Floats) -> float:
        """About how many more replications of its members it would take to confirm a choice."""
        days: dict[int, float] = {}
        for (a, rival), lacking in trial.lacking.items():
            lead = objectives[rival] - objectives[a] + self._tolerance
            own = lacking * self._find_span(a) / lead if lead > 0 else math.inf
            days[a] = max(days.get(a, 0.0), own)
        return sum(days.values())

    def _find_span(self, a: int) -> float:
        return find_span(self._bounds, self._sample.share, self._thresholds[a])

    def _list_inside(self) -> list[int]:
        return sorted({a for a, _ in self._trial.lacking})

    def _has_met(self, a: int, day: int) -> bool:
        return not math.isnan(self._sample.get_fresh(a, day + 1)[day])

    def _list_unmet(self, a: int) -> Iterator[int]:
        return (day for day in count(int(self._sample.whole[a])) if not self._has_met(a, day))

    def _list_days_of_chosen(self) -> list[tuple[int, int]]:
        if not (inside := self._list_inside()):
            return []
        first = int(self._sample.whole[inside].min())
        days = range(first, first + max(_SHORTEST_ROUND, first // _ROUNDS))
        return [(a, day) for day in days for a in inside if not self._has_met(a, day)]

    def _list_days_of_rivals(self, objectives: Floats) -> list[tuple[int, int]]:
        lacking = self._trial.lacking
        inside = self._list_inside()
        # The rival that seems best sets the pace, and the others need only keep up with it.
        closest = min(lacking, key=lambda pair: objectives[pair[1]] - objectives[pair[0]])
        picked = []
        for rival in sorted({rival for _, rival in lacking}):
            opponents = [a for a in inside if (a, rival) in lacking]
            pace = 0.0 if rival == closest[1] else lacking[closest]
            enough = max((lacking[a, rival] - pace) * self._find_span(a) for a in opponents)
            lead = objectives[rival] - objectives[opponents].max() + self._tolerance
            days = self._pick_days(rival, opponents, lead, enough)
            picked += [(day, rival) for day in days.tolist()]
        return [(rival, day) for day, rival in sorted(picked)]

    def _pick_days(self, rival: int, opponents: list[int], lead: float, enough: float) -> Ints:
        """The days on which an opponent did badly, and those that look worst for the rival.

        Of the latter it takes those that are worth their cost, until they promise `enough`.
        """
        sample = self._sample
        days = int(sample.whole[opponents].max())
        sample.offered[rival] = max(sample.offered[rival], days)
        unmet = np.isnan(sample.get_fresh(rival, days))
        wanted = np.any([sample.get_fresh(a, days) > self._thresholds[a] for a in opponents], 0)
        if wanted.mean() > _COMMON:  # little would be saved, and whole days also serve its estimate
            return np.flatnonzero(unmet)
        wanted |= ~unmet
        if enough > 0 and not wanted.all():
            expected = self._expect_scores(rival, ~wanted)
            order = np.argsort(-expected, kind="stable")
            expected = expected[order]
            is_worthwhile = expected >= _WORTHWHILE * max(lead, self._tolerance)
            is_needed = expected.cumsum() - expected < enough
            wanted[np.flatnonzero(~wanted)[order[is_worthwhile & is_needed]]] = True
        return np.flatnonzero(unmet & wanted)

    def _expect_scores(self, a: int, asked: NDArray[np.bool_]) -> Floats:
        """What each of the fresh days that are `asked` about is expected to add to a's score."""
        sample = self._sample
        if len(asked) > len(self._signs):
            new = range(FIRST_FRESH_DAY + len(self._signs), FIRST_FRESH_DAY + len(asked))
            self._signs = np.array([*self._signs, *sample.days.list_signs(a, new)])
        fresh = sample.get_fresh(a, len(self._signs))
        met = ~np.isnan(fresh)
        earlier = sample.days.list_signs(a, range(len(sample.outcomes[a])))
        tolls = np.append(np.floor(sample.outcomes[a]), fresh[met])
        was_bad = self._keep_bad(a, tolls) > 0
        chances = predict_bad_days(
            np.vstack([earlier, self._signs[met]]), was_bad, self._signs[: len(asked)][asked]
        )
        size = self._keep_bad(a, tolls)[was_bad].mean() if was_bad.any() else self._bounds[1] / 2
        # A day that was bad for another rival is the first to try.
        others = [self._keep_bad(b, sample.get_fresh(b, len(asked))[asked]) for b in self.open]
        return np.asarray(np.maximum(chances * size, np.max(others, axis=0) / 2) / sample.share)

    def _keep_bad(self, a: int, tolls: Floats) -> Floats:
        """The tolls that count in a's objective, above the least. The others and NaN become 0."""
        return np.where(tolls >= self._thresholds[a], tolls - self._bounds[0], 0.0)
