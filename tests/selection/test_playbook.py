"""The cover, and the policy that looks for it."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from evacsel.selection.playbook.cover import find_covers, order_by_gain, solve_cover, sum_gains
from evacsel.selection.playbook.selector import PlaybookSelector
from evacsel.selection.playbook.settings import Cases, resolve_playbook_settings
from tests.selection import playbook_problems as problems


def finish(table, *, fallback=0, allowed=None, weights=None, **keys):
    """Select among outcomes that are given by [alternative, case, replication]."""
    table = np.asarray(table, float)
    count = table.shape[1]
    allowed = np.ones(table.shape[:2], bool) if allowed is None else np.array(allowed)
    cases = Cases(np.array(weights or [1 / count] * count), allowed, fallback)
    keys = {
        "goal": "min",
        "initial": table.shape[2],
        "budget": allowed.sum() * table.shape[2],
    } | keys
    selector = PlaybookSelector(cases, resolve_playbook_settings(cases, **keys))
    while asked := selector.ask():
        assert all(allowed[a, case] for case, a, _ in asked)
        selector.tell([table[a, case, r] for case, a, r in asked])
    return selector.standing


def around(means, spread=0.01):
    return np.array(means)[:, :, np.newaxis] + spread * np.array([-1, 1, -1, 1])


def test_the_cover_is_the_best_of_all_sets():
    rng = np.random.default_rng(1)
    for _ in range(25):
        size, top = rng.integers(4, 11), rng.integers(1, 4)
        gains = np.maximum(rng.normal(size=(size, 9)).round(1), 0) * rng.exponential(size=9)
        best = max(gains[list(each)].max(axis=0).sum() for each in combinations(range(size), top))
        exact = solve_cover(gains, np.arange(top))
        assert len(set(exact)) == top
        assert sum_gains(gains, exact) == pytest.approx(best)
        (local,) = find_covers(gains[np.newaxis], np.arange(top))
        assert len(set(local)) == top
        for place, other in np.ndindex(top, size):
            exchanged = np.where(np.arange(top) == place, other, local)
            assert sum_gains(gains, exchanged) <= sum_gains(gains, local) + 1e-9


def test_a_playbook_gets_past_a_set_that_no_exchange_improves():
    # The first two gain 12 together, one of each kind gains 11, and the last two gain 14.
    gains = np.array([[3, 3, 0, 0], [0, 0, 3, 3], [3.5, 0, 3.5, 0], [0, 3.5, 0, 3.5]])
    gains = np.hstack([gains, [[1.1], [1.1], [0], [0]]])
    assert sorted(find_covers(gains[np.newaxis], np.arange(2))[0]) == [0, 1]
    standing = finish(around(np.vstack([np.zeros(5), -gains])), top=2)
    assert sorted(standing.chosen) == [3, 4]
    assert standing.used == [3, 4, 3, 4, 0]


def test_plans_are_ordered_by_what_they_add_and_useless_ones_are_left_out():
    gains = np.array([[4.0, 0, 0], [5, 1, 0], [0, 0, 2]])
    assert order_by_gain(gains, np.arange(3), np.arange(0)) == [1, 2]


def test_a_plan_that_is_best_alone_is_dropped_if_others_take_all_its_cases():
    standing = finish(around([[0, 0], [-4, -4], [-6, 0], [0, -5]]), top=3)
    assert (standing.chosen, standing.used) == ((2, 3), [2, 3])


def test_weights_the_goal_and_barred_pairs_decide():
    table = around([[10, 10], [4, 12], [12, 6]])
    assert finish(table, top=1).used == [1, 0]
    assert finish(table, top=1, weights=[0.3, 0.7]).used == [0, 2]
    assert finish(-table, top=1, goal="max").used == [1, 0]
    assert finish(table, top=1, allowed=[[True, True], [False, True], [True, True]]).used == [0, 2]
    assert finish(table, top=1, fallback=None).used == [1, 1]


def test_a_plan_that_may_well_do_harm_is_not_used():
    table = around([[10, 10], [9.5, 2]], spread=2)
    assert finish(table, top=1).used == [1, 1]
    assert finish(table, top=1, confidence=0.95).used == [0, 1]
    assert finish(table, top=1, confidence=0.95, tolerance=4).used == [1, 1]


def test_the_confidence_is_the_chance_of_a_good_playbook():
    """With 400 outcomes of deviation 2, the weighted gap of 0.1 has a standard error of 0.1."""
    table = np.array([[0.0, 0], [0.1, 0.1]])[:, :, np.newaxis] + np.resize([-2, 2], 400)
    for tolerance in (0, 0.05):
        standing = finish(table, top=1, fallback=None, tolerance=tolerance)
        assert standing.chosen == (0,)
        assert standing.confidence == pytest.approx(stats.norm.cdf(1 + 10 * tolerance), abs=0.035)


def test_replications_go_only_where_doubt_could_change_the_playbook():
    # Plan 1 is sure of its place. Plans 2 and 3 are close in the second case. Plan 4 is close to
    # plan 1 in the third, but has no hope of a place.
    means = np.array([[0, 0, 0], [-9, 5, -3], [5, -6, 5], [5, -6.1, 5], [5, 5, -3.05]])
    *_, selector = problems.Problem(means, top=2).play(np.random.default_rng(1), budget=600)
    counts = selector.standing.counts
    assert counts.sum() == 600
    assert counts[2:4, 1].sum() > 450
    assert counts[4, 2] < 15


def test_common_random_numbers_settle_what_independent_ones_cannot():
    days = np.random.default_rng(1).normal(0, 10, 30)
    table = np.array([[0, 0], [-1, -1], [-0.5, -0.5]])[:, :, np.newaxis] + days
    assert finish(table, top=1, common=True, resolution=0.01).confidence > 0.99
    assert finish(table, top=1).confidence < 0.7


def test_a_high_confidence_can_be_reached():
    assert finish(around([[0, 0], [-1, -1]]), confidence=0.9999).confidence >= 0.9999


@pytest.mark.slow
def test_runs_stop_at_the_exact_cover():
    for run in range(4):
        rng = np.random.default_rng(run)
        problem = problems.Problem(rng.normal(size=(8, 5)), top=2, sds=0.1)
        *_, selector = problem.play(rng, 10**5, confidence=0.99, tolerance=0.001)
        assert selector.stopped
        assert selector.standing.used == problem.enumerate_best(problem.means).tolist()


@pytest.mark.slow
def test_a_run_is_not_held_for_ever_by_a_set_that_exchanges_cannot_leave():
    problem = problems.unequal(rng := np.random.default_rng([2, 72]))
    *_, selector = problem.play(rng, 50_000, tolerance=0.05, confidence=0.95)
    assert selector.stopped
    assert selector.standing.spent < 50_000
