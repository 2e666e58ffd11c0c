"""Where another plan is better: people before minutes, and never by luck alone."""

import numpy as np

from evacsel.analysis.choice_changes import PairedDays, find_choice_changes
from evacsel.analysis.variance_shares import spread_inputs
from evacsel.simulation.ranges import Range

RANGES = [Range("curve", "choices", ("drill", "survey")), Range("scale", "uniform", (0, 8))]
POSITIONS = spread_inputs(2, 128, seed=1)
NONE = np.zeros((2, 128))
ON_SURVEY = np.array([0 * POSITIONS[:, 0], POSITIONS[:, 0] > 0.5])  # for plan b alone


def find(values, lost, tolerance=1.0):
    changes = find_choice_changes(RANGES, PairedDays("ab", POSITIONS, values, lost), 0, tolerance)
    return [(c.key, c.low, c.plan, c.gain, c.fewer_lost) for c in changes]


def test_a_gain_counts_if_it_passes_the_tolerance_and_loses_nobody():
    values = np.array([[0], [4]]) - 6 * ON_SURVEY
    assert find(values, NONE) == [("curve", "survey", "b", 2, 0)]
    assert find(values, NONE, tolerance=2) == []
    assert find(values, ON_SURVEY) == []


def test_fewer_lost_is_better_however_slow():
    lost = np.array([[3], [9]]) - 8 * ON_SURVEY
    assert find(30 * ON_SURVEY, lost) == [("curve", "survey", "b", -30, 2)]


def test_luck_rarely_passes_for_a_change():
    random = np.random.default_rng(1)
    alarms = sum(bool(find(random.normal(0, 9, (2, 128)), NONE, 0)) for _ in range(100))
    assert alarms <= 10  # which 5% exceeds once in 90 times
