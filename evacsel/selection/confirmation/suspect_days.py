"""Which days look bad for an alternative, by what is known of them before they are simulated.

It is a logistic regression on the days that the alternative has met. It only saves work: no
guarantee rests on it.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from evacsel.selection.settings import Floats

_PRIOR_SD = 3.0  # of each sign's coefficient
_PRIOR_LOG_ODDS = -6.0  # of a bad day, where all the signs are as usual
_LOG_ODDS_SD = 10.0
_CURIOSITY = 0.25  # standard errors by which a chance is raised, so that unknown days get a turn
_STEPS = 25
_LARGEST_STEP = 2.0


def predict_bad_days(signs: Floats, was_bad: NDArray[np.bool_], unseen: Floats) -> Floats:
    """The chance that each day of `unseen[day, sign]` is bad, from those of `signs[day, sign]`."""
    known, unknown = (np.column_stack([np.ones(len(own)), own]) for own in (signs, unseen))
    prior = np.zeros(known.shape[1])
    prior[0] = _PRIOR_LOG_ODDS
    ridge = np.eye(len(prior)) / _PRIOR_SD**2
    ridge[0, 0] = 1 / _LOG_ODDS_SD**2
    coefficients = prior.copy()
    for _ in range(_STEPS):
        chances = expit(known @ coefficients)
        curvature = (known.T * (chances * (1 - chances))) @ known + ridge
        slope = known.T @ (was_bad - chances) - ridge @ (coefficients - prior)
        step = np.linalg.solve(curvature, slope)
        size = np.abs(step).max()
        coefficients += step * _LARGEST_STEP / max(size, _LARGEST_STEP)
        if size < 0.01:
            break
    errors = np.sqrt((unknown @ np.linalg.inv(curvature) * unknown).sum(axis=1))
    return np.asarray(expit(unknown @ coefficients + _CURIOSITY * errors))
