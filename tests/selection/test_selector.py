import math
from collections import Counter

import numpy as np
import pytest

from evacsel import InputError, Selector, select

MINUTES = {"a": 21.0, "b": 20.0, "c": 23.0, "d": 20.5}


def simulate(name, rng):
    return rng.normal(MINUTES[name], 1)


def test_regret_is_the_default_and_starts_cheaply():
    result = select(simulate, list(MINUTES), top=1, budget=8, goal="min")
    assert result.policy == "regret"
    assert [e.replications for e in result.alternatives] == [2] * 4


def test_ask_and_tell():
    selector, rng = Selector(list(MINUTES), top=2, budget=400, goal="min"), np.random.default_rng(1)
    while not selector.done:
        name = selector.ask()
        selector.tell(name, simulate(name, rng))
    assert [e.id for e in selector.result().selected] == ["b", "d"]
    with pytest.raises(InputError, match="is done"):
        selector.ask()
    selector.budget = 401
    assert selector.ask() in MINUTES


@pytest.mark.parametrize("policy", ["regret", "aoam", "ea"])
def test_several_can_be_asked_before_any_is_told(policy):
    selector = Selector(list(MINUTES), top=1, budget=403, goal="min", policy=policy)
    rng, told = np.random.default_rng(1), Counter()
    batch = selector.ask(8)
    assert Counter(batch) == dict.fromkeys(MINUTES, 2)
    while batch:
        for name in reversed(batch):
            selector.tell(name, simulate(name, rng))
        told.update(batch)
        batch = selector.ask(16)
    assert selector.done
    assert told.total() == 403
    assert selector.result().selected[0].id == "b"
    assert (told["b"] > 3 * told["c"]) == (policy != "ea")


def test_a_run_stops_at_its_confidence_or_says_how_much_more():
    options = {"top": 1, "goal": "min", "confidence": 0.99, "tolerance": 0.1}
    enough = select(simulate, list(MINUTES), budget=100_000, **options)
    assert enough.stopped
    assert enough.confidence >= 0.99
    assert enough.spent < 2000
    short = select(simulate, list(MINUTES), budget=12, **options)
    assert not short.stopped
    assert short.more_needed > 0


def test_a_few_equal_outcomes_do_not_pass_for_certainty():
    # "b" looks better for good, until one outcome in ten shows that it is far worse.
    def rare(name, rng):
        return 10.0 if name == "a" else 100.0 if rng.random() < 0.1 else 9.0

    options = {"top": 1, "budget": 5000, "goal": "min", "confidence": 0.95}
    wrong = sum(
        select(rare, ["a", "b"], seed=s, **options).selected[0].id == "b" for s in range(40)
    )
    assert wrong <= 2


def test_common_random_numbers_see_through_shared_noise():
    def stormy(a, rng):
        return a / 10 + 20 * rng.standard_normal() + rng.normal(0, 0.05, 8)[a]

    paired = select(stormy, range(8), top=2, budget=200, goal="min", common=True)
    assert {e.id for e in paired.selected} == {0, 1}
    assert paired.confidence > 0.95
    assert select(stormy, range(8), top=2, budget=200, goal="min").confidence < 0.5


def test_those_within_the_tolerance_are_equally_good():
    def steady(a, rng):
        return [5.0, 5.02, 9.0][a] + rng.normal(0, 0.001)

    assert select(steady, range(3), top=1, goal="min", tolerance=0.05).equal == ((0, 1),)


def test_alternatives_can_be_anything():
    designs = [{"lanes": 1}, {"lanes": 3}]
    best = select(lambda d, rng: d["lanes"] + rng.random(), designs, goal="max").selected[0]
    assert best.id is designs[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"top": 4}, "from 1 to 3"),
        ({"budget": 7}, "start alone takes 8"),
        ({"policy": "aom"}, "Did you mean 'aoam'"),
        ({"policy": "ocbass-known"}, "needs the true means"),
        ({"goal": "least"}, "'min' or 'max'"),
        ({"confidence": 95}, "between 0 and 1"),
        ({"tolerance": -1}, "0 or more"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        Selector(list(MINUTES), **{"goal": "min"} | options)


@pytest.mark.parametrize(("name", "value"), [("a", math.nan), ("a", None), ("a", "3"), ("z", 1)])
def test_a_bad_outcome_changes_nothing(name, value):
    selector = Selector(list(MINUTES), goal="min")
    with pytest.raises(InputError):
        selector.tell(name, value)
    assert selector.spent == 0
