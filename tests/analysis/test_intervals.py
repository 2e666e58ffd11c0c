"""The paired interval, against the textbook's."""

import numpy as np
import pytest
from scipy import stats

from evacsel.analysis.statistics import estimate_paired_difference


def test_with_one_stratum_the_small_sample_interval_is_the_paired_t_interval():
    differences = np.array([1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4])
    interval = stats.ttest_1samp(differences, 0).confidence_interval()
    estimate = estimate_paired_difference(differences[:, None], np.ones((10, 1)), small_sample=True)
    assert estimate.mean - estimate.half_width == pytest.approx(interval.low)
    assert estimate.mean + estimate.half_width == pytest.approx(interval.high)


def test_without_any_weight_there_is_no_estimate():
    assert estimate_paired_difference(np.ones((3, 2)), np.zeros((3, 2))) is None
