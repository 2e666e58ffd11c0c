"""What a selection has found, at its end or on the way."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Estimate:
    """One alternative's expected outcome: `mean` ± `half_width` is a 95% interval.

    The mean is None before the first replication, and the half width before the second.
    """

    id: Any
    mean: float | None
    half_width: float | None
    replications: int


@dataclass(frozen=True)
class Result:
    """The choice, and how sure it is.

    A choice is good if no alternative left out beats a chosen one by more than `tolerance`, and
    `confidence` is the probability of that.
    """

    selected: tuple[Estimate, ...]  # best first
    alternatives: tuple[Estimate, ...]  # all of them, best first
    spent: int
    budget: int
    confidence: float
    tolerance: float
    seed: int
    policy: str
    goal: str
    target: float | None = None  # the confidence that was asked for
    finished: bool = True  # the budget is spent or the target is reached
    stopped: bool = False  # the target is reached
    more_needed: int | None = None  # about how many more replications would reach the target
    close: tuple[Any, ...] = ()  # ids on both sides of the cut that may be the wrong way round
    equal: tuple[tuple[Any, ...], ...] = ()  # groups of ids at the top, within the tolerance
    common: bool = False  # the alternatives met the same conditions
