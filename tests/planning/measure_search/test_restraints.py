"""Whom the search tells, and when. It must not buy a shorter time with anyone's safety."""

import math
from dataclasses import replace
from typing import get_args

import pytest

from evacsel.network.plans import Plan
from evacsel.network.plans.notice import Notice
from evacsel.network.plans.order import Order
from evacsel.network.plans.terrain import Terrain
from evacsel.network.plans.wait import Wait
from evacsel.network.plans.ways import AnyRoad
from evacsel.planning.measure_search import search as search_module
from evacsel.planning.measure_search.space import SearchSpace
from evacsel.planning.preparation import prepare_evacuation
from evacsel.scenario.danger import assess_danger
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.problem import SCORE
from evacsel.simulation.model import Area, Objective, Response
from tests.simulation.traffic.towns import model, town, with_hazard

pytestmark = pytest.mark.usefixtures("few_trials")
ZONES = {"a": "A", "b": "B"}


@pytest.fixture
def few_trials(monkeypatch):
    monkeypatch.setattr(search_module, "_MOST_TRIALS", 400)


def one_bridge(**facts):
    """A and B have 100 people each, and need 10 minutes each for the bridge. A is 2 from it."""
    roads = [("a", "x", 40, 2, 2000), ("b", "x", 40, 1, 1000), ("x", "s", 10, 1, 1000)]
    roads += [("a", "r", 40, 0.5, 500)] * bool(facts)
    return town(roads, {"a": 100, "b": 100}, {"s": None}, zone=ZONES, **facts)


def make_space(network, rules, stages=2, notices=True):
    return SearchSpace(Terrain(network), rules, {"stages": stages}, notices=notices)


def search(network, rules, **options):
    """The restraints of each plan that is found, by zone."""
    space = make_space(network, rules, **options)
    return [
        {m.zone: m.get_restraint(space.terrain) for m in measures if m.get_restraint(space.terrain)}
        for measures in search_module.search(space, 5)
    ]


@pytest.mark.slow
@pytest.mark.parametrize("objective", get_args(Objective))
def test_a_threatened_zone_is_never_held_back_to_improve_a_time(objective):
    """The fire comes so late that nobody who leaves meets it, and a shadow of 90% leaves unbidden.

    To hold B would shorten the span, and to send A to the refuge would shorten every time.
    """
    network = one_bridge(refuge={"r": True})
    rules = replace(model(), objective=objective, deadline=15, response=Response(1, 1, 0.9))
    assert not any(search(network, with_hazard(network, rules, a=500, b=500)))


@pytest.mark.slow
def test_without_the_hazard_it_does_hold_a_zone_back_for_the_span():
    roads = [("a", "s", 40, 20, 20_000), ("b", "s", 40, 1, 1000)]
    network = town(roads, {"a": 20, "b": 20}, {"s": None}, zone=ZONES)
    rules = replace(model(), objective="span")
    assert search(network, rules, notices=False)[0] == {"B": "hold"}
    assert not search(network, with_hazard(network, rules, b=500), notices=False)


@pytest.mark.slow
def test_a_threatened_zone_is_held_if_that_saves_people():
    """The bridge outlasts both. But A's short road burns at 16, and B's cars are in A's way."""
    roads = [("a", "x", 40, 1, 200), ("b", "x", 40, 1, 200), ("x", "s", 10, 1, 1000)]
    network = town(roads, {"a": 100, "b": 100}, {"s": None}, zone=ZONES)
    assert search(network, with_hazard(network, model(), a=14, b=500))[0] == {"B": "hold"}


def test_a_zone_in_no_danger_gets_no_order_if_it_is_in_the_way():
    network = one_bridge()
    assert search(network, with_hazard(network, model(), a=500), stages=1)[0] == {"B": "no order"}


def test_a_zone_that_gets_no_order_is_warned_if_that_does_no_harm():
    network = one_bridge()
    rules = with_hazard(network, replace(model(), response=Response(1, 0.2, 0.2)), a=500)
    ((notice,), *_) = search_module.search(make_space(network, rules, stages=1), 1)
    assert (notice.zone, notice.told, notice.warned) == ("B", math.inf, 0)


def test_a_slow_zone_is_not_left_untold_only_to_keep_it_out_of_the_times():
    roads = [("a", "s", 40, 1, 1000), ("b", "t", 5, 1, 1000)]
    network = town(roads, {"a": 40, "b": 100}, {"s": None, "t": None}, zone=ZONES)
    assert not search(network, with_hazard(network, model(), a=500), stages=1)


@pytest.mark.slow
def test_a_zone_is_sent_to_a_refuge_if_that_saves_people():
    """A's drivers cannot know that the long road will burn with them on it."""
    roads = [("a", "s", 40, 20, 20_000), ("a", "r", 40, 1, 1000)]
    network = town(roads, {"a": 50}, {"s": None}, zone={"a": "A"}, refuge={"r": True})
    rules = with_hazard(network, model(), **{"a": 10, "r": 10, "as": 10})
    assert search(network, rules, stages=1)[0] == {"A": "refuge"}


def test_what_the_search_may_try():
    network = one_bridge(refuge={"r": True})
    terrain = Terrain(network)
    refuge = AnyRoad(network.node_index["r"])

    def allows(rules, *measures, **options):
        return make_space(network, rules, **options).allows(Plan("", measures, terrain))

    a, b = (terrain.zones[zone] for zone in "AB")
    for fire in (with_hazard(network, model(), a=50), with_hazard(network, model(), ax=50)):
        assert not allows(fire, Notice("A", a, 5))
        assert not allows(fire, Notice("A", a, math.inf, 0))
        assert allows(fire, Notice("B", b, 5, 0))
        assert not allows(fire, Notice("B", b, 5), notices=False)
        assert not allows(fire, Notice("B", b, 5), Wait("A", a, 9))  # three stages
    assert not allows(model(), Notice("B", b, math.inf))
    only_a = replace(model(), area=Area(a))
    assert allows(only_a, Notice("B", b, math.inf))
    assert not allows(only_a, Notice("A", a, math.inf))
    assert not allows(model(), Order.for_zone(terrain, "A", refuge))


def test_everyone_is_in_danger_if_the_hazard_misses_the_town():
    network = one_bridge()
    danger = assess_danger(Terrain(network), with_hazard(network, model()))
    assert (danger.threatened, danger.endangered) == (set(), set(network.sources))


@pytest.mark.parametrize(
    ("overrides", "notices"),
    [
        ([], False),
        (["response.shadow=0.2"], True),
        (["response.order=1", "plans.notices=false"], False),
    ],
)
def test_a_scenario_must_say_who_responds_for_the_search_to_choose_whom_to_tell(overrides, notices):
    assert load_scenario("town-traffic", overrides).document.plans.notices is notices


@pytest.mark.parametrize("objective", get_args(Objective))
def test_telling_nobody_scores_worse_than_no_plan(tmp_path, objective):
    (tmp_path / "links.csv").write_text("from,to,capacity,time,length\nh,s,10,5,1000\n")
    (tmp_path / "nodes.csv").write_text("id,people,shelter\nh,100,\ns,,yes\n")
    (tmp_path / "own.csv").write_text("plan,source,route,told\nNobody,*,free,never\n")
    (tmp_path / "scenario.toml").write_text(
        f'network = "."\n[model]\ncongestion = "traffic"\nobjective = "{objective}"\n'
        'deadline = 10\n[plans]\nfile = "own.csv"\n'
    )
    problem = prepare_evacuation(load_scenario(tmp_path))
    plans = [problem.position[name] for name in ("Nobody", "no-plan")]
    nobody, no_plan = problem.replicate(1, plans, [0, 0], common=True)[:, SCORE]
    assert nobody > no_plan
