"""The search alone, on days whose outcomes are given by a formula."""

import numpy as np
import pytest
from scipy.stats import norm

from evacsel.study.estimate.last_order import (
    LastSafeOrder,
    OrderSearch,
    count_days_needed,
    count_failures_allowed,
)


def search(fails, days=59, chance=0.05):
    def simulate(trials, _):
        return np.array([np.atleast_1d(fails(minute, day)) for minute, day in trials])

    return OrderSearch(days, chance, zones=1).run(simulate, spread=100, end=200, duration=30)


def test_the_days_are_those_of_the_table_of_one_sided_tolerance_limits():
    # Wilks' 95% / 95% sample sizes are 59, 93 and 124, and that for 99% / 95% is 299.
    assert [count_days_needed(0.05), count_days_needed(0.01)] == [59, 299]
    assert [count_days_needed(0.05, failures) for failures in (1, 2)] == [93, 124]
    allowed = [count_failures_allowed(days, 0.05) for days in (59, 92, 93, 123, 124)]
    assert allowed == [0, 0, 1, 1, 2]


@pytest.mark.parametrize(
    ("fails", "expected"),
    [
        (lambda minute, day: minute > 37, LastSafeOrder("found", 37)),
        (lambda minute, day: minute > 170, LastSafeOrder("found", 170)),
        (lambda minute, day: minute > 0, LastSafeOrder("found", 0)),
        (lambda minute, day: minute > (21 if day == 44 else 80), LastSafeOrder("found", 21)),
        (lambda minute, day: True, LastSafeOrder("never_safe")),
        (lambda minute, day: False, LastSafeOrder("not_reached")),
        (lambda minute, day: 20 < minute < 40, LastSafeOrder("found", 20, safe_again=True)),
        (lambda minute, day: minute < 9 or minute > 50, LastSafeOrder("found", 50, (0, 6))),
        (lambda minute, day: minute < 9, LastSafeOrder("unsafe_road", None, (0, 6), True)),
    ],
)
def test_each_kind_of_answer(fails, expected):
    assert search(fails) == [expected]


def test_a_later_minute_that_passes_by_luck_is_not_taken():
    def fails(minute, day):
        return minute > 70 or (day == 0 and 40 < minute < 60)

    assert search(fails) == [LastSafeOrder("found", 40)]


def test_a_rare_case_within_the_chance_sets_no_limit():
    assert search(lambda minute, day: day == 7 and minute > 5, 200) == [LastSafeOrder("no_limit")]


def test_a_loss_in_the_scan_is_followed_up_on_all_the_days():
    [order] = search(lambda minute, day: day % 10 == 0 and 20 < minute < 40, 200)
    assert order == LastSafeOrder("found", 20, safe_again=True)


@pytest.mark.slow
def test_the_order_is_within_the_chance_in_19_searches_of_20():
    rng = np.random.default_rng(1)
    risks = []
    for _ in range(100):
        latest = rng.normal(100, 20, 124)  # in no helpful order
        [order] = search(lambda minute, day, latest=latest: minute > latest[day], 124)
        assert order.minute == np.floor(np.sort(latest)[2])
        risks.append(norm.cdf(order.minute, 100, 20))
    assert np.mean(np.array(risks) > 0.05) < 0.1  # 0.05, and 2.3 standard errors
