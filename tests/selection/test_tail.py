"""The mean of the worst 5% of days, against values worked by hand and known distributions."""

import math

import numpy as np
import pytest
from scipy import stats

from evacsel.selection.tail import Tail, estimate_tail


def test_the_tail_of_100_days_is_the_mean_of_the_worst_5():
    assert estimate_tail(np.arange(1.0, 101)).mean == pytest.approx(98)


def test_a_day_on_the_edge_counts_in_part():
    # Of 30 days the worst 5% are a day and a half: (90 + 30 / 2) / 1.5.
    assert estimate_tail(np.array([0.0] * 28 + [30, 90])).mean == pytest.approx(70)


def test_strata_count_by_their_weights():
    # A closure on 1% of days loses 300, and the other 4% of the tail lose 10.
    tail = estimate_tail(np.tile([10.0, 300.0], (60, 1)), [0.99, 0.01])
    assert tail.mean == pytest.approx((300 + 4 * 10) / 5)
    assert tail.high - tail.low < 10


def test_a_share_of_1_gives_the_mean():
    assert estimate_tail(np.array([1.0, 2, 9]), [2, 1, 1], share=1).mean == pytest.approx(13 / 4)


def test_days_with_no_toll_give_no_upper_end():
    assert estimate_tail(np.zeros(60)) == Tail(0, 0, None)


@pytest.mark.parametrize(
    ("draw", "truth"),
    [
        (lambda rng, n: rng.exponential(10, n), 10 * (1 + math.log(20))),
        (lambda rng, n: rng.uniform(0, 100, n), 97.5),
        (lambda rng, n: 200.0 * (rng.random(n) < 0.02), 80),
    ],
)
def test_the_tail_of_a_known_distribution_is_found_and_mostly_in_its_interval(draw, truth):
    rng = np.random.default_rng(0)
    assert estimate_tail(draw(rng, 100_000)).mean == pytest.approx(truth, rel=0.05)
    tails = [estimate_tail(draw(rng, 300)) for _ in range(100)]
    assert sum(tail.low <= truth <= (tail.high or 0) for tail in tails) >= 90


def test_the_interval_of_a_rare_toll_is_near_the_exact_one_for_its_count():
    tail = estimate_tail(np.repeat([0.0, 200.0], [980, 20]))
    exact = stats.binomtest(20, 1000).proportion_ci()
    assert (tail.low, tail.high) == pytest.approx([200 * end / 0.05 for end in exact], rel=0.1)
