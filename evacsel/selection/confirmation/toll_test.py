"""A sequential test by betting that one alternative's toll is no higher than a rival's.

It is the bet of `bounded_test`, with stakes that are fixed in advance. So the evidence can only
rise with the rival's toll on any day, and a day on which the rival was not simulated may be counted
as its best. What passes then would have passed on all the days, however they were picked.
"""

import numpy as np

from evacsel.selection.settings import Floats
from evacsel.selection.tail import score_days

# The wealth is split among gamblers, each of whom always puts this share of theirs at risk.
_AT_RISK = np.array([0.99, 0.5, 0.2, 0.07, 0.02, 0.005])
_SPLIT = np.array([0.9, 0.04, 0.025, 0.015, 0.012, 0.008])


def weigh_tolls(
    own: Floats,
    rival: Floats,
    *,
    bounds: tuple[float, float],
    tolerance: float,
    share: float = 1.0,
    threshold: float = 0.0,
) -> float:
    """The log of the evidence that the own objective is at most the rival's plus the tolerance.

    The objective is the mean toll of the worst `share` of days. `rival` is NaN on the days that
    were passed over. `threshold` is a guess at the own one, made without these days.

    Any own threshold overstates the own tail, but only the rival's true one does not overstate the
    rival's. So each gambler is credited with the least over all of those, which is at a toll seen.
    """
    low = bounds[0]
    rival = np.nan_to_num(rival, nan=low)
    kinds, counts = np.unique(score_days(own, threshold, share) + 1j * rival, return_counts=True)
    stakes = _AT_RISK[:, None] / find_span(bounds, share, threshold)
    wealth = np.full(len(stakes), np.inf)
    for level in np.unique(rival) if share < 1 and len(rival) else [low]:
        leads = score_days(kinds.imag, level, share) - kinds.real + tolerance
        wealth = np.minimum(wealth, np.log1p(stakes * leads) @ counts)
    return float(np.logaddexp.reduce(wealth + np.log(_SPLIT)))


def find_span(bounds: tuple[float, float], share: float, threshold: float) -> float:
    """The most by which the own score can exceed a rival's on one day."""
    return float(score_days(bounds[1], threshold, share)) - bounds[0]
