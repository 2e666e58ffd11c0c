"""Whether another plan would be chosen if an input were known to lie in one part of its range."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from evacsel.simulation.engine import TOLERATED_PEOPLE
from evacsel.simulation.model import SLACK
from evacsel.simulation.ranges import Range, Value

Floats = NDArray[np.float64]

_FALSE_ALARM = 0.05  # the chance of finding any change where there is none
_DAYS_A_PART = 16  # of a range of numbers
_MOST_PARTS = 8


@dataclass(frozen=True)
class ChoiceChange:
    """A part of one input's range in which another plan is clearly better than the best overall."""

    key: str
    low: Value  # the ends of that part, which are the same for one of a list of choices
    high: Value
    chance: float  # that the input lies there
    plan: str
    gain: float  # in the objective, on average there
    fewer_lost: float  # people. It is 0 unless they are why the plan is better


@dataclass(frozen=True)
class PairedDays:
    """Some plans on the same days. The arrays of figures are by [plan, day]."""

    ids: Sequence[str]
    positions: Floats  # [day, input]
    values: Floats  # of the objective
    lost: Floats


def find_choice_changes(
    ranges: Sequence[Range], days: PairedDays, best: int, tolerance: float
) -> tuple[ChoiceChange, ...]:
    """Find where a plan beats the `best` by more than the tolerance, while the other inputs vary.

    A plan that loses fewer people is better, and one that loses more never is.
    """
    count = min(max(len(days.positions) // _DAYS_A_PART, 2), _MOST_PARTS)
    counts = [len(each.values) if each.shape == "choices" else count for each in ranges]
    level = _FALSE_ALARM / (sum(counts) * max(1, len(days.ids) - 1))
    judge = _Judge(days, best, tolerance, level)
    return tuple(
        change
        for each, positions, parts in zip(ranges, days.positions.T, counts, strict=True)
        for change in judge.list_changes(each, (positions * parts).astype(np.int64), parts)
    )


class _Judge:
    def __init__(self, days: PairedDays, best: int, tolerance: float, level: float) -> None:
        self._ids = days.ids
        self._gains = days.values[best] - days.values
        self._saved = days.lost[best] - days.lost
        self._tolerance = tolerance
        self._level = level

    def list_changes(
        self, each: Range, part_of: NDArray[np.int64], parts: int
    ) -> Iterator[ChoiceChange]:
        """Neighbouring parts of a range of numbers are joined where one plan wins in them."""
        winners = [self._find_winner(part_of == part) for part in range(parts)]
        is_choice = each.shape == "choices"
        for _, group in groupby(range(parts), lambda part: part if is_choice else winners[part]):
            joined = list(group)
            if (winner := winners[joined[0]]) is None:
                continue
            plan, saves_people = winner
            inside = np.isin(part_of, joined)
            low, high = (each.find_value(at / parts) for at in (joined[0], joined[-1] + 1))
            if is_choice:
                low = high = each.values[joined[0]]
            gain = float(self._gains[plan, inside].mean())
            saved = float(self._saved[plan, inside].mean()) if saves_people else 0.0
            yield ChoiceChange(
                each.key, low, high, len(joined) / parts, self._ids[plan], gain, saved
            )

    def _find_winner(self, inside: NDArray[np.bool_]) -> tuple[int, bool] | None:
        """The plan that clearly gains most on these days, and whether its gain is in people."""
        if inside.sum() < 2:
            return None
        saved, gains = self._saved[:, inside], self._gains[:, inside]
        if (saves := self._is_clear(saved, TOLERATED_PEOPLE)).any():
            return int(np.where(saves, saved.mean(axis=1), 0).argmax()), True
        wins = self._is_clear(gains, self._tolerance) & (saved.mean(axis=1) > -SLACK)
        return (int(np.where(wins, gains.mean(axis=1), 0).argmax()), False) if wins.any() else None

    def _is_clear(self, gains: Floats, least: float) -> NDArray[np.bool_]:
        """For each plan, whether its mean gain is large enough to matter, and is not luck."""
        from scipy.special import stdtrit

        days = gains.shape[1]
        margin = stdtrit(days - 1, 1 - self._level) * gains.std(axis=1, ddof=1) / days**0.5
        return np.asarray(gains.mean(axis=1) > np.maximum(margin, least) + SLACK)
