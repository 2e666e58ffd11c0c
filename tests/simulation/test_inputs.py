"""A day that draws a value from a range is the day of a scenario that has that value."""

import numpy as np
import pytest
from scipy import stats

import evacsel
from evacsel.planning.preparation import prepare_evacuation
from evacsel.simulation.inputs import draw_inputs
from evacsel.simulation.ranges import Range

PEOPLE = Range("people.scale", "uniform", (1, 2), 1)
FOLLOW = Range("traffic.follow", "triangular", (0.5, 0.9, 1), 1)
FIRE = {"mobilisation": {"minutes": 10}, "traffic.follow": 0.8, "plans.file": None}
FIRE |= {"plans.generate": True}


def draw(ranges, days, seed=1, **options):
    return np.array([draw_inputs(ranges, seed, -1, day, **options) for day in days])


def test_values_follow_their_distributions():
    levels = np.linspace(0, 1, 21)
    expected = stats.triang(c=0.8, loc=0.5, scale=0.5).ppf(levels)
    assert list(map(FOLLOW.find_value, levels)) == pytest.approx(expected)
    choices = Range("traffic.reroute", "choices", (9, 1, 5))
    assert list(map(choices.find_value, (0, 0.33, 0.34, 0.67, 1))) == [9, 9, 1, 5, 5]


@pytest.mark.parametrize("count", [2, 16, 256])
def test_a_few_days_cover_each_range_evenly(count):
    for column in draw([PEOPLE, FOLLOW], range(count, 2 * count)).T:
        assert sorted((column * count).astype(int)) == list(range(count))


@pytest.mark.parametrize("evenly", [True, False])
def test_one_day_s_inputs_are_uniform_and_independent(evenly):
    inputs = np.vstack([draw([PEOPLE, FOLLOW], [5], seed, evenly=evenly) for seed in range(1000)])
    assert stats.kstest(inputs.ravel(), "uniform").pvalue > 0.01
    assert abs(np.corrcoef(inputs.T)[0, 1]) < 0.1


def test_another_range_leaves_the_draws_as_they_were():
    assert (draw([PEOPLE, FOLLOW], range(9))[:, 1:] == draw([FOLLOW], range(9))).all()


def replicate(name, overrides):
    problem = prepare_evacuation(evacsel.load(name, overrides=overrides), needed=[])
    return problem.replicate(3, [0], [0], common=True)


def assert_acts_as_set(name, setting, usual, key, value):
    drawn = replicate(name, setting | {"ranges": {key: {"choices": [value, value]}}})
    assert drawn == pytest.approx(replicate(name, setting | {key: value}))
    assert drawn != pytest.approx(usual)


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
@pytest.mark.parametrize(
    ("key", "value"),
    [("people.scale", 2), ("mobilisation.curve", "drill"), ("uncertainty.slowdown", 2)],
)
def test_a_drawn_value_acts_as_if_it_were_set_in_the_paper_s_model(fork, engine, key, value):
    setting = {"plans.use": 1, "model.engine": engine, "people.add": {"a": 5}}
    assert_acts_as_set(fork(), setting, replicate(fork(), setting), key, value)


@pytest.fixture(scope="module")
def usual_fire():
    return replicate("town-fire", FIRE)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("people.scale", 2),
        ("mobilisation.minutes", 30),
        ("uncertainty.slowdown", 2),
        ("hazard.order_at", 45),
        ("traffic.people_per_vehicle", 1.25),
        ("traffic.spacing", 30),
        ("traffic.wave", 2),
        ("traffic.follow", 0.5),
        ("traffic.reroute", 20),
        ("traffic.background", 0.3),
        ("traffic.drop", 0.2),
        ("traffic.informed", 0.2),
        ("response.order", 0.6),
    ],
)
def test_so_it_does_in_the_traffic_model(usual_fire, key, value):
    assert_acts_as_set("town-fire", FIRE, usual_fire, key, value)


def test_a_day_does_not_depend_on_the_days_before_it(fork):
    ranges = {"mobilisation.curve": ["drill", "survey"], "people.scale": [0.5, 2]}
    problem = prepare_evacuation(evacsel.load(fork(), overrides={"ranges": ranges}))
    together = problem.replicate(1, [0] * 8, range(8))
    alone = [problem.replicate(1, [0], [day])[0] for day in reversed(range(8))]
    assert (together == alone[::-1]).all()
    assert len(set(together[:, 0])) > 1
