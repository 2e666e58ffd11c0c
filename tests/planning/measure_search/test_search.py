"""The traffic model's search, on towns whose best measure is plain."""

from dataclasses import replace

import pytest

from evacsel.network.plans.officer import Officer
from evacsel.network.plans.terrain import Closure
from evacsel.parallel.opening import open_executor
from evacsel.parallel.work import Work
from evacsel.planning.measure_search import search as search_module
from evacsel.planning.measure_search.trials import TrialRunner
from tests.planning.measure_search.exhaustive import (
    compare_with_exhaustive,
    make_space,
    mean_clearances,
    random_town,
    search_plans,
)
from tests.simulation.traffic.towns import model, town


def two_way(*roads):
    return [road for a, b, *facts in roads for road in ((a, b, *facts), (b, a, *facts))]


def ids_of(network, links):
    return [network.links[link].id for link in links]


@pytest.mark.slow
def test_it_reverses_the_one_bridge_that_is_narrow():
    roads = two_way(
        ("a", "b", 40, 1, 600, {"name": "High Street"}),
        ("b", "c", 10, 0.5, 300, {"name": "Town Bridge"}),
        ("c", "s", 40, 1, 600, {"name": "Hill Road"}),
    )
    network = town(roads, {"a": 400}, {"s": None})
    (best,) = search_plans(network, stages=2, officers=2, contraflow=3)
    assert ids_of(network, best.reversed) == ["cb"]
    assert (best.openings, best.free_orders, best.officers) == ((), (), ())


@pytest.mark.slow
@pytest.mark.parametrize(("places", "reversed_ids"), [(None, [["sa"]]), (500, [])])
def test_it_never_reverses_the_only_road_away_from_a_shelter_that_can_fill(places, reversed_ids):
    roads = [*two_way(("a", "s", 10, 1, 600)), ("a", "t", 10, 60, 30_000)]
    network = town(roads, {"a": 300}, {"s": places, "t": None})
    plans = search_plans(network, stages=1, officers=0, contraflow=1)
    assert [ids_of(network, plan.reversed) for plan in plans] == reversed_ids


def test_it_puts_an_officer_at_the_one_crossing_that_holds_people_up():
    """Two streams merge at an all-way stop, x. At y, only a few join them."""
    places = {"w": -600, "n": 600j, "x": 0, "y": 600, "q": 600 + 600j, "s": 1200}
    roads = two_way(*((a, b, 30, 1, 600) for a, b in ("wx", "nx", "xy", "qy", "ys")))
    network = town(
        roads,
        {"w": 300, "n": 300, "q": 1},
        {"s": None},
        x={name: complex(place).real for name, place in places.items()},
        y={name: complex(place).imag for name, place in places.items()},
        control={"x": "all-way"},
    )
    (best,) = search_plans(network, stages=1, officers=3, contraflow=0)
    assert best.officers == (network.node_index["x"],)


@pytest.mark.parametrize(
    ("control", "signals", "factor"),
    [("all-way", True, 1), ("signal", False, 1), ("signal", True, 1.05), ("", True, 1.05)],
)
def test_an_officer_must_gain_more_unless_all_have_to_stop(control, signals, factor):
    """Nobody passes x, so an officer there changes no trip."""
    roads = two_way(*((a, b, 30, 1, 600) for a, b in ("ws", "xw", "xp", "xq")))
    network = town(roads, {"w": 30}, {"s": None}, control={"x": control})
    runner = TrialRunner(make_space(network, 1, 1, 0, model(signals=signals)))
    posted = (Officer(network.node_index["x"]),)
    assert runner.score(posted, 0) == pytest.approx(factor * runner.score((), 0))


@pytest.mark.slow
@pytest.mark.parametrize("far_end", ["s", "t"], ids=["to the same shelter", "to another"])
def test_it_sends_the_zone_that_has_a_choice_by_the_longer_road(far_end):
    """Left alone, the hill's drivers fill the long queue to the bridge that the flats need."""
    roads = [
        ("hill", "flats", 30, 2, 2000),
        ("flats", "s", 10, 1, 600),
        ("hill", "ridge", 15, 10, 5000),
        ("ridge", far_end, 15, 10, 5000),
    ]
    zones = {"hill": "Hill", "flats": "Flats"}
    network = town(roads, {"hill": 300, "flats": 400}, {"s": None, far_end: None}, zone=zones)
    best = search_plans(network, stages=1, officers=0, contraflow=0)[0]
    orders = [(o.route.source, o.route.shelter(network)) for o in best.openings]
    orders += [(order.source, order.goal) for order in best.free_orders]
    assert orders == [(network.node_index["hill"], network.node_index[far_end])]
    assert all(ids_of(network, route.links)[0] == "hillridge" for route in best.routes)


@pytest.mark.slow
def test_it_holds_a_zone_back_whose_traffic_only_breaks_up_another_s():
    """In turn, the two streams cross at 21 a minute; one after the other, at 40."""
    roads = [(a, b, 40, 1, 600) for a, b in ("wx", "nx", "xe", "xs")]
    network = town(
        roads, {"w": 400, "n": 400}, {"e": None, "s": None}, zone={"w": "West", "n": "North"}
    )
    turns = tuple(tuple(map(network.node_index.get, turn)) for turn in ("wxs", "nxe"))
    network = replace(network, banned_turns=turns)
    best = search_plans(network, stages=2, officers=0, contraflow=0)[0]
    (order,) = best.free_orders
    assert order.start == pytest.approx(10, abs=2)


def test_it_hands_on_nothing_where_nothing_helps():
    network = town([("a", "b", 30, 1, 600), ("b", "s", 10, 1, 600)], {"a": 100}, {"s": None})
    assert search_plans(network, stages=3, officers=3, contraflow=3) == []


@pytest.mark.slow
@pytest.mark.parametrize(("stages", "officers", "contraflow"), [(1, 0, 0), (2, 1, 2)])
def test_plans_keep_to_the_limits_and_differ(stages, officers, contraflow):
    plans = search_plans(random_town(2), stages=stages, officers=officers, contraflow=contraflow)
    assert len(set(plans)) == len(plans) > 0
    for plan in plans:
        starts = {0, *(order.start for order in (*plan.openings, *plan.free_orders))}
        assert len(starts) <= stages
        assert len(plan.officers) <= officers
        assert bool(plan.reversed) <= bool(contraflow)


@pytest.mark.slow
def test_it_comes_near_the_best_of_all_plans():
    _, searched, best = compare_with_exhaustive(0, contraflow=0)
    assert searched <= 1.02 * best


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "minutes"), [(3, 32.5), (37, 18.3)])
def test_it_finds_measures_that_help_only_together(seed, minutes):
    """The minutes are from trying every plan. The best single measure leads to a dead end."""
    network = random_town(seed)
    plans = search_plans(network, stages=1, officers=1, contraflow=1)
    assert mean_clearances(network, plans[:1], 99, 100)[0] == pytest.approx(minutes, rel=0.02)


def test_a_workers_first_trial_scores_as_any_later_one():
    runner = TrialRunner(make_space(random_town(2), 1, 0, 0))
    first, other, again = (runner.score((), day) for day in (0, 1, 0))
    assert first == again != other


@pytest.mark.slow
def test_the_shortlist_is_the_same_on_any_number_of_workers(monkeypatch):
    monkeypatch.setattr(search_module, "_MOST_TRIALS", 1500)
    space = make_space(random_town(2), 2, 1, 1)
    shortlists = []
    for workers in (1, 2):
        with open_executor(workers) as executor:
            executor.expect(60)
            shortlists.append(search_module.search(space, 10, Work(executor)))
    assert shortlists[0] == shortlists[1] != []


@pytest.mark.slow
@pytest.mark.parametrize(("objective", "goals"), [("clearance", []), ("deadline", ["far"])])
def test_with_a_deadline_it_prefers_the_way_that_is_slower_and_sure(objective, goals):
    """The near road is done by minute 7, or on 1 day in 5, when it shuts by surprise, by 36.

    That is 13 on average. The far road takes 21, which always meets a deadline of 25.
    """
    roads = [("a", "b", 30, 1, 600), ("b", "near", 30, 5, 3000), ("a", "far", 30, 20, 9000)]
    network = town(roads, {"a": 30}, {"near": None, "far": None})
    surprise = Closure((1,), at=0.01, until=30, chance=0.2, known=False)
    rules = replace(model([surprise], reroute=60), objective=objective, deadline=25)
    plans = search_plans(network, stages=1, officers=0, contraflow=0, rules=rules)[:1]
    ends = [o.goal for plan in plans for o in plan.free_orders]
    ends += [route.shelter(network) for plan in plans for route in plan.routes]
    assert [network.nodes[end].id for end in ends] == goals
