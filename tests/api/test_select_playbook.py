"""`evacsel.select_playbook`, for a simulator of one's own."""

from functools import partial

import pytest

import evacsel
from evacsel import InputError

DEMANDS = [10, 12, 30, 80]
STOCKS = [10, 11, 12, 30, 79, 80]


def miss(demand, stock, rng):
    return abs(rng.normal(demand, 3) - stock)


select = partial(evacsel.select_playbook, goal="min", top=2, budget=300)


def test_a_fallback_is_there_besides_and_weights_count():
    result = select(miss, DEMANDS, [10, 30, 80], top=1, fallback=11)
    assert (result.selected, result.use) == ((80,), (11, 11, 11, 80))
    assert result.scores == (result.mean,)
    assert result.spent == sum(map(sum, result.replications)) == 300
    weighted = select(miss, DEMANDS, [11, 30, 80], top=1, fallback=11, weights=[1, 1, 9, 1])
    assert weighted.use == (11, 11, 30, 30)


def test_it_resumes_to_the_same_result_and_repeats_nothing(tmp_path):
    calls = []

    def failing(demand, stock, rng):
        calls.append(stock)
        if len(calls) == 150:
            raise OSError("the licence has lapsed")
        return miss(demand, stock, rng)

    saved = partial(select, failing, DEMANDS, STOCKS, save=tmp_path / "own.db", resume=True)
    with pytest.raises(OSError, match="licence") as caught:
        saved()
    assert 96 <= caught.value.partial_result.spent < 150
    assert saved() == select(miss, DEMANDS, STOCKS)
    assert len(calls) == 301
    assert saved(budget=400) == select(miss, DEMANDS, STOCKS, budget=400)
    with pytest.raises(InputError, match="seed = 1, not 2"):
        saved(seed=2)
    with pytest.raises(InputError, match="resume=True"):
        evacsel.resume(tmp_path / "own.db")


def test_a_callback_can_stop_it():
    def stop(result):
        raise StopIteration

    assert select(miss, DEMANDS, STOCKS, callback=stop).spent == 4 * 24


@pytest.mark.slow
def test_workers_change_nothing():
    assert select(miss, DEMANDS, STOCKS, workers=2) == select(miss, DEMANDS, STOCKS)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"weights": [1, 2]}, "4 numbers"),
        ({"weights": [1, 2, 0, 1]}, "weight of 30 is 0"),
        ({"weights": [1, 2, float("nan"), 1]}, "finite"),
        ({"budget": 50}, "takes 96"),
        ({"cases": {1, 2}}, "order"),
        ({"cases": []}, "0 pairs"),
        ({"cases": range(4000)}, "20,000"),
        ({"simulate": lambda *_: None}, "finite number"),
    ],
)
def test_bad_arguments_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        select(**{"simulate": miss, "cases": DEMANDS, "alternatives": STOCKS} | keys)
