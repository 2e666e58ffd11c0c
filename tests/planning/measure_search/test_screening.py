"""What spares the search its simulations: the model of scores, short days and an earlier plan."""

import math
from itertools import combinations

import numpy as np
import pytest

from evacsel.network.plans import Plan
from evacsel.network.plans.officer import Officer
from evacsel.parallel.work import Work
from evacsel.planning.measure_search.climbing import Climb
from evacsel.planning.measure_search.racing import Racetrack
from evacsel.planning.measure_search.search import search
from evacsel.planning.measure_search.surrogate import Surrogate
from evacsel.planning.measure_search.trials import TrialRunner
from tests.planning.measure_search.exhaustive import make_space, mean_clearances, random_town

EFFECTS = np.array([-3, -2, -1.5, 0, 0.5, 1, 2])  # minutes, of an officer at each node
NOISE = 0.5


@pytest.fixture(scope="module")
def space():
    return make_space(random_town(2), stages=1, officers=1, contraflow=1)


@pytest.fixture(scope="module")
def truth(space):
    """The score of each plan of up to four officers, whose effects add up."""
    posts = (each for count in range(5) for each in combinations(range(len(EFFECTS)), count))
    return {
        Plan("", tuple(map(Officer, own)), space.terrain): EFFECTS[list(own)].sum() for own in posts
    }


def teach(space, truth, plans, seed):
    """Give rounds of 20 plans, whose days differ far more than the plans do."""
    rng = np.random.default_rng(seed)
    surrogate = Surrogate(space.terrain)
    for first in range(0, len(plans), 20):
        own = [space.no_plan, *plans[first : first + 20]]
        luck = rng.normal(0, NOISE, len(own))
        means = surrogate.learn(own, [truth[plan] for plan in own] + luck + rng.normal(100, 20))
    return surrogate, means


def split(truth, seed):
    """Sixty plans to simulate, and the others, among which are the five best."""
    ranked = sorted((plan for plan in truth if plan.measures), key=truth.get)
    others = [ranked[5:][k] for k in np.random.default_rng(seed).permutation(len(ranked) - 5)]
    return others[:60], [*others[60:], *ranked[:5]]


@pytest.mark.parametrize("seed", range(3))
def test_it_foretells_plans_that_were_never_simulated(space, truth, seed):
    seen, unseen = split(truth, seed)
    surrogate, _ = teach(space, truth, seen, seed)
    scores = np.array([truth[plan] for plan in unseen])
    assert (surrogate.predict(unseen) - scores).var() < 0.1 * scores.var()


@pytest.mark.parametrize("seed", range(3))
def test_it_offers_each_plan_once_and_the_best_early(space, truth, seed):
    seen, unseen = split(truth, seed)
    surrogate, means = teach(space, truth, seen, seed)
    leader = min(means, key=means.get)
    ranked = list(surrogate.rank(unseen, np.zeros(len(unseen)), leader, boldness=2.5))
    assert len(ranked) == len(set(ranked)) == len(unseen)
    assert min(truth, key=truth.get) in ranked[:5]


def test_a_day_is_cut_short_only_if_it_outlasts_the_limit(space):
    runner = TrialRunner(space)
    score, end = runner.score_until((), 0, math.inf)
    assert end == pytest.approx(runner.simulate((), 0).clearance)
    assert runner.score_until((), 0, end - 0.1) == (math.inf, math.inf)
    assert runner.score_until((), 0, end + 0.1) == (score, end)


@pytest.mark.slow
def test_a_search_from_an_earlier_plan_is_as_good_for_under_half_of_the_days(space):
    def find(start):
        told = []
        best = search(space, 1, Work(on_progress=lambda _, done, __: told.append(done)), start)[0]
        return Plan("", tuple(best), space.terrain), told[-1]

    first, days = find([])
    second, fewer = find([space.adopt(first)])
    assert fewer < days / 2
    before, after = mean_clearances(space.terrain.network, [first, second], 99, 50)
    assert after <= 1.01 * before


@pytest.mark.parametrize(("gaining_rounds", "rounds"), [((), 7), ((5, 6), 7), (range(5, 99), 12)])
def test_a_climb_goes_on_for_seven_rounds_after_a_gain_that_lasts(
    space, monkeypatch, gaining_rounds, rounds
):
    """A lone officer is the only other plan, and seems to halve the score in some rounds."""
    officer = Plan("", (Officer(0),), space.terrain)
    leaders = []

    def believe():
        return {space.no_plan: 10.0, officer: 5.0 if len(leaders) + 1 in gaining_rounds else 11.0}

    monkeypatch.setattr(Climb, "_fill_round", lambda *_: list(believe()))
    monkeypatch.setattr(Climb, "_run_round", lambda *_: np.array(list(believe().values())))
    monkeypatch.setattr(Surrogate, "learn", lambda *_: believe())
    Climb(Racetrack(TrialRunner(space), 2400, Work()), [], 2400).run(lambda *a: leaders.append(a))
    assert len(leaders) == rounds
