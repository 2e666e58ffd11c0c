"""Who a hazard catches, in cases that are worked by hand."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from evacsel.network.plans import NO_PLAN
from evacsel.simulation.hazard import Hazard
from evacsel.simulation.registry import create_engine
from tests.simulation.traffic.towns import model, plan, simulate, town, with_hazard

pytestmark = pytest.mark.parametrize("engine", ["compiled", "simpy"])


def fates(outcome):
    return outcome.evacuated, outcome.stranded, outcome.caught


def street(names, minutes=1, metres=1000, two_way=False):
    pairs = list(pairwise(names))
    pairs += [pair[::-1] for pair in pairs] * two_way
    return [(tail, head, 10, minutes, metres) for tail, head in pairs]


ONE_ROAD = town(street("as", 5, 5000), {"a": 100}, {"s": None})


def test_those_on_a_road_are_caught(engine):
    """Vehicle n enters at n / 10 and is safe 5 minutes later, so 50 are by minute 9.95."""
    outcome = simulate(ONE_ROAD, with_hazard(ONE_ROAD, model(), **{"as": 9.95}), engine=engine)
    assert fates(outcome) == (50, 0, 50)
    assert outcome.mean == pytest.approx(5 + 2.45)
    assert outcome.p90 is None
    assert (outcome.trips.lost_at[50:] == 9.95).all()
    assert (outcome.trips.lost_on[50:] == 0).all()


@pytest.mark.parametrize(
    ("minutes", "expected"),
    [
        ({"as": 6.95}, (20, 30, 50)),  # 70 have left home, and the rest are only cut off
        ({"as": 6.95, "a": 500}, (20, 0, 80)),  # until it comes to their homes
        ({"s": 6.95}, (0, 30, 70)),  # the shelter protects none of its 20
        ({"a": 0}, (0, 0, 100)),
        ({"as": 36.95, "order_at": 30}, (20, 30, 50)),
        ({"as": 0, "order_at": -6.95}, (20, 30, 50)),
        ({"as": 5, "order_at": 30}, (0, 100, 0)),
    ],
)
def test_homes_shelters_and_the_time_of_the_order(engine, minutes, expected):
    outcome = simulate(ONE_ROAD, with_hazard(ONE_ROAD, model(), **minutes), engine=engine)
    assert fates(outcome) == expected


@pytest.mark.parametrize(
    ("link", "expected"), [("ab", (20, 70, 10)), ("cd", (0, 90, 10)), ("es", (0, 100, 0))]
)
def test_on_a_road_of_five_links_only_those_on_the_closed_one_are_caught(engine, link, expected):
    """At minute 2.95 there are 10 vehicles on each of the first three links."""
    network = town(street("abcdes"), {"a": 100}, {"s": None})
    outcome = simulate(network, with_hazard(network, model(), **{link: 2.95}), engine=engine)
    assert fates(outcome) == expected


@pytest.mark.parametrize(("link", "expected"), [("ab", (68, 0, 32)), ("bc", (29, 32, 39))])
def test_a_queue_reaches_back_over_a_roads_links(engine, link, expected):
    """One vehicle a minute passes c from minute 2, so 29 have by 30.5. The last link holds 40,
    less the gap that is on its way back, and the other 32 wait on the first.
    """
    roads = [*street("abc", metres=300), ("c", "s", 1, 1, 1000)]
    network = town(roads, {"a": 100}, {"s": None})
    outcome = simulate(network, with_hazard(network, model(), **{link: 30.5}), engine=engine)
    assert fates(outcome) == expected


FORK = town(
    [*street("abcs", two_way=True), ("a", "t", 10, 20, 5000)], {"a": 40}, {"s": None, "t": None}
)


@pytest.mark.parametrize("chosen", [NO_PLAN, plan(FORK, "a b c s")])
def test_drivers_turn_back_from_a_closed_link_and_take_the_other_way(engine, chosen):
    """At minute 2.45, 5 are on the last link, 20 are behind them, and 15 are at home."""
    outcome = simulate(FORK, with_hazard(FORK, model(), cs=2.45), chosen, engine)
    assert fates(outcome) == (35, 0, 5)
    assert outcome.shelters.tolist() == [0, 35]


def test_those_who_turn_back_may_be_caught_on_the_way(engine):
    """The 10 who turned on the first link are still on it, and the other 10 are cut off."""
    outcome = simulate(FORK, with_hazard(FORK, model(), cs=2.45, ba=3.4), engine=engine)
    assert fates(outcome) == (15, 10, 15)


def test_nobody_turns_back_against_contraflow(engine):
    chosen = plan(FORK, "a b c s", reversed=tuple(FORK.link_index[k] for k in ("ba", "cb", "sc")))
    outcome = simulate(FORK, with_hazard(FORK, model(), cs=1.475), chosen, engine)
    assert fates(outcome) == (10, 30, 0)


@pytest.mark.parametrize("on_route", [False, True])
@pytest.mark.parametrize(("reroute", "misled"), [(1, 10), (2, 20), (1000, 20)])
def test_drivers_know_of_a_closed_road_within_two_minutes(engine, on_route, reroute, misled):
    roads = [*street("ab"), ("b", "s", 20, 1, 1000), ("a", "t", 10, 20, 5000)]
    network = town(roads, {"a": 40}, {"s": None, "t": None})
    chosen = plan(network, "a b s") if on_route else NO_PLAN
    rules = with_hazard(network, model(reroute=reroute), bs=0.5)
    assert fates(simulate(network, rules, chosen, engine)) == (40 - misled, misled, 0)


def test_each_day_has_one_of_the_cases_and_a_speed(engine):
    early, late = (with_hazard(ONE_ROAD, model(), a=m).hazard.cases[0] for m in (0, 1000))
    rules = replace(model(), hazard=Hazard((early, late, late, late), cv=0.2))
    simulator = create_engine(ONE_ROAD, rules, [NO_PLAN], engine)
    days = [simulator.draw_conditions(1, day) for day in range(2000)]
    speeds = np.array([day.hazard_speed for day in days])
    rounds = np.array([day.hazard_case for day in days]).reshape(-1, 4)
    assert (np.sort(rounds) == range(4)).all()
    assert np.bincount(rounds[:, 0]) == pytest.approx([125] * 4, abs=30)
    assert (speeds.mean(), speeds.std()) == pytest.approx((1, 0.2), abs=0.015)
    for day in days[:12]:
        assert simulator.simulate(0, day).caught == (100 if day.hazard_case == 0 else 0)


def test_a_hazard_twice_as_fast_comes_in_half_the_time(engine):
    rules = with_hazard(ONE_ROAD, model(), order_at=10, **{"as": 39.9})
    simulator = create_engine(ONE_ROAD, rules, [NO_PLAN], engine)
    day = simulator.mean_conditions()._replace(hazard=np.array([0, 2.0, 10]))
    assert fates(simulator.simulate(0, day)) == (50, 0, 50)
