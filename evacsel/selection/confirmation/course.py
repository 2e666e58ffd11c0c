"""What every confirmation has: a choice under test, and the share of the error that it may use.

All pairs across the cut must pass, so a bad choice is confirmed only if one particular bad pair
does. Each pair is therefore tested with the choice's whole share of the allowed error.
"""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator

import numpy as np

from evacsel.selection.confirmation.error_shares import ErrorShares
from evacsel.selection.settings import Floats, Ints
from evacsel.selection.state import SelectionState


class Course(ABC):
    """Tests the choice of a selection that has stopped, or a better one that fresh days show."""

    def __init__(self, selection: SelectionState) -> None:
        settings = selection.settings
        assert settings.confidence is not None
        self._selection = selection
        self._target = settings.confidence
        self._first_choice = np.sort(selection.ranking()[0][: settings.top])
        self._shares = ErrorShares(selection.posterior, self._first_choice)
        self.open = list(range(settings.size))  # the alternatives with a pair that has not passed

    @property
    @abstractmethod
    def chosen(self) -> Ints:
        """The choice that is under test or confirmed, in the order of positions."""

    @property
    @abstractmethod
    def spent(self) -> int:
        """The replications on fresh days."""

    @abstractmethod
    def get_next_day(self, a: int) -> int:
        """The number of alternative a's next replication."""

    @abstractmethod
    def list_upcoming(self, pending: Counter[int]) -> Iterator[tuple[int, int]]:
        """The (alternative, day) that follow those `pending`. After this round it is a guess."""

    @abstractmethod
    def record(self, a: int, outcome: float, day: int | None = None) -> None:
        """Take in an outcome, as the simulator gave it. The day is a's next, unless given."""

    @property
    def changed(self) -> bool:
        """Whether that is another choice than the selection's."""
        return not np.array_equal(self.chosen, self._first_choice)

    @property
    def confirmed(self) -> bool:
        """Whether every pair has passed."""
        return not self.open

    def rank(self, means: Floats) -> Ints:
        """The alternatives best first by their combined `means`, but the chosen before the rest."""
        return np.lexsort((-means, ~np.isin(np.arange(len(means)), self.chosen)))

    def _find_needed(self, chosen: Ints) -> float:
        """The log of the evidence that each pair of a choice needs."""
        return -math.log1p(-self._target) - self._shares.find_log_share(chosen)


def list_better(chosen: Ints, means: Floats) -> list[Ints]:
    """Choices that seem better than `chosen`: with its worst member replaced, and the best."""
    order = np.argsort(-means, kind="stable")
    best = order[: len(chosen)]
    entering = best[~np.isin(best, chosen)]
    if len(entering) <= 1:
        return [np.sort(best)] * len(entering)
    staying = order[np.isin(order, chosen)][:-1]
    return [np.sort(np.append(staying, entering[0])), np.sort(best)]
