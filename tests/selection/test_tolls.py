"""The confirmation of tolls: its bets against exact sums, and whole runs on invented days."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from evacsel import Selector
from evacsel.selection.confirmation.toll_test import weigh_tolls
from evacsel.selection.settings import FIRST_FRESH_DAY, resolve_settings


class Days:
    """Plain days, each with a normal number that can be seen and a uniform one that cannot."""

    def __init__(self, seed, share=1.0):
        rng = np.random.default_rng(seed)
        self.share = share
        self._seen, self._hidden = rng.normal(size=(2, 20_000)), rng.random((2, 20_000))

    def get(self, day):
        place = divmod(day, FIRST_FRESH_DAY)
        return self._seen[place], self._hidden[place]

    def weigh(self, a, day):
        return 1.0

    def list_signs(self, a, days):
        return np.array([[self.get(day)[0]] for day in days])


def choose(toll, days, size=2, most=50, **options):
    """Run a selection of the best, in which `toll(a, day, seen, hidden)` gives the outcomes."""
    options = {"confirm": True, "initial": 30, "budget": 9000, "bounds": (0, most)} | options
    settings = resolve_settings(size, goal="min", top=1, common=True, resolution=1, **options)
    selector = Selector.from_settings(range(size), replace(settings, tolls=days))
    while not selector.done:
        a, day = selector.next()
        selector.record(a, float(toll(a, day, *days.get(day))))
    return selector.result()


def find_mean_wealth(kinds, days, **options):
    """The exact mean over every course of days, which are each (chance, own toll, rival's)."""
    return sum(
        chances.prod() * np.exp(weigh_tolls(own, rival, bounds=(0, 10), **options))
        for chances, own, rival in (np.array(course).T for course in product(kinds, repeat=days))
    )


def test_the_bets_are_fair_where_the_own_mean_is_worse_by_just_the_tolerance():
    kinds = [(0.2, 10, 0), (0.3, 0, 5), (0.5, 0, 0)]  # means of 2 and 1.5
    assert find_mean_wealth(kinds, 5, tolerance=0.5) == pytest.approx(1)


@pytest.mark.parametrize("threshold", [0, 2, 9])
def test_the_bets_are_no_better_than_fair_where_the_own_tail_is_worse(threshold):
    # The worst halves of the days lose (0.2 × 10 + 0.3 × 2) / 0.5 = 5.2 and 4.6.
    kinds = [(0.2, 10, 1), (0.3, 2, 5), (0.5, 0, 4)]
    options = {"share": 0.5, "threshold": threshold}
    assert find_mean_wealth(kinds, 4, tolerance=0.6, **options) <= 1 + 1e-9
    assert find_mean_wealth(kinds, 4, tolerance=6, **options) > 1


@pytest.mark.parametrize("share", [1, 0.05])
def test_passing_over_a_rivals_days_never_adds_to_the_evidence(share):
    rng = np.random.default_rng(0)
    options = {"bounds": (0, 50), "tolerance": 1, "share": share, "threshold": 3}
    for own, rival in rng.poisson(rng.exponential(4, (20, 2, 80))).astype(float):
        picked = np.where(rng.random(80) < 0.7, rival, np.nan)
        assert weigh_tolls(own, picked, **options) < weigh_tolls(own, rival, **options) + 1e-9


def test_a_rival_is_simulated_on_few_days_if_its_bad_ones_can_be_told():
    result = choose(lambda a, day, seen, _: 200 * a * (seen < -2), Days(0), most=600, tolerance=0.1)
    assert (result.selected[0].id, result.confirmed) == (0, True)
    fresh = result.history["alternative"][-result.confirmation.spent :]
    assert fresh.count(1) < fresh.count(0) / 2


def test_a_catastrophe_that_nothing_foretells_overturns_the_choice():
    def toll(a, day, seen, hidden):
        return 1 if a else 50 * (day >= FIRST_FRESH_DAY and hidden < 0.1)

    result = choose(toll, Days(0), tolerance=0.2)
    assert (result.selected[0].id, result.confirmed, result.confirmation.changed) == (1, True, True)


@pytest.mark.parametrize(("share", "best", "value"), [(1, 0, 2), (0.05, 1, 8)])
def test_the_tail_prefers_the_steady_one_and_the_mean_does_not(share, best, value):
    def toll(a, day, seen, hidden):  # means of 2 and 7.5, and tails of 20 and 8
        return 7 + (seen > 0) if a else 20 * (hidden < 0.1)

    result = choose(toll, Days(0, share), most=20, tolerance=0.5, initial=60)
    assert (result.selected[0].id, result.confirmed) == (best, True)
    assert abs(result.selected[0].mean - value) <= (result.selected[0].half_width or 0)


def test_a_confirmation_that_runs_out_says_what_it_has_shown():
    result = choose(lambda *_: 0, Days(0), most=1000, tolerance=0.5, budget=500)
    days = result.selected[0].replications - 30
    assert not result.confirmed
    # So many days with no loss still allow the loss of everyone on about 3 of them.
    assert 3000 / days < result.confirmation.proven_tolerance < 4500 / days
    assert result.more_needed > 5000
