"""Each what-if on a case small enough to work out on paper."""

import numpy as np
import pytest

from evacsel.simulation.conditions import list_strata
from evacsel.simulation.model import Closure, Model
from evacsel.simulation.outcome import Replications, compute_score
from evacsel.simulation.registry import create_engine
from tests.plans import make_plan
from tests.simulation.cases import arrivals, at_means, network, opening

# Ten a minute leave a, pass b a minute later, and reach s after one more, or t after four.
LINKS = [("a", "b", 10, 1), ("b", "s", 10, 1), ("b", "t", 10, 4)]
FORK = network(LINKS, {"a": 40}, {"s": None, "t": None})
LINE = network(LINKS[:2], {"a": 40}, {"s": None})


def closed(roads, *closures, **options):
    return at_means(roads, [opening(roads, 0, 1)], closures=closures, **options)


def test_with_nothing_closed():
    assert arrivals(closed(FORK)) == {2: 10, 3: 10, 4: 10, 5: 10}


@pytest.mark.parametrize("known", [True, False])
def test_a_narrowed_road_admits_its_share(known):
    outcome = closed(FORK, Closure((1,), at=2, until=4, capacity=0.5, known=known))
    assert arrivals(outcome) == {2: 10, 3: 5, 4: 5, 5: 10, 6: 10}
    assert outcome.waits.tolist() == [0, 5 + 10 + 10, 0]


def test_a_known_closure_shifts_the_load_to_the_plans_other_route():
    routes = [opening(FORK, 0, 1), opening(FORK, 0, 2, number=2)]
    outcome = at_means(FORK, routes, closures=(Closure((1,), at=2),))
    assert [load.people for load in outcome.loads] == [10, 30]
    assert arrivals(outcome) == {2: 10, 6: 10, 7: 10, 8: 10}


def test_those_whom_no_route_can_take_go_the_quickest_way_left():
    outcome = closed(FORK, Closure((1,)))
    assert [(load.links, load.people) for load in outcome.loads] == [((0, 1), 0), ((0, 2), 40)]
    assert arrivals(outcome) == {5: 10, 6: 10, 7: 10, 8: 10}


def test_a_road_that_closes_later_takes_those_who_get_there_first():
    outcome = closed(FORK, Closure((1,), at=3))
    assert outcome.shelters.tolist() == [20, 20]
    assert arrivals(outcome) == {2: 10, 3: 10, 7: 10, 8: 10}


def test_a_surprise_turns_people_to_the_quickest_open_way():
    outcome = closed(FORK, Closure((1,), at=3, until=4, known=False))
    assert (arrivals(outcome), outcome.rerouted) == ({2: 10, 3: 10, 5: 10, 7: 10}, 10)


def test_a_queue_turns_away_when_its_road_shuts():
    narrow = Closure((1,), until=2, capacity=0.2, known=False)
    outcome = closed(FORK, narrow, Closure((1,), at=2, known=False))
    assert arrivals(outcome) == {2: 2, 6: 10, 7: 10, 8: 10, 9: 8}


@pytest.mark.parametrize("known", [True, False])
def test_with_no_other_way_people_wait_for_the_road_to_reopen(known):
    outcome = closed(LINE, Closure((1,), at=3, until=50, known=known))
    assert arrivals(outcome) == {2: 10, 3: 10, 51: 10, 52: 10}
    assert outcome.waits[1] == 47 * 20


def test_people_wait_for_another_road_to_reopen():
    outcome = closed(FORK, Closure((1,), known=False), Closure((2,), until=20, known=False))
    assert arrivals(outcome) == {24: 10, 25: 10, 26: 10, 27: 10}


@pytest.mark.parametrize("known", [True, False])
def test_with_no_way_at_all_people_are_stranded(known):
    outcome = closed(LINE, Closure((1,), at=2, known=known))
    assert (arrivals(outcome), outcome.stranded) == ({2: 10}, 30)


def test_those_who_turn_away_need_a_shelter_with_room():
    roads = network(LINKS, {"a": 40}, {"s": None, "t": 15})
    outcome = closed(roads, Closure((1,), known=False))
    assert (arrivals(outcome), outcome.stranded) == ({5: 10, 6: 5}, 25)


def test_a_full_shelter_sends_the_rest_further_or_strands_them():
    outcome = closed(network(LINKS, {"a": 40}, {"s": 15, "t": 20}))
    assert (outcome.shelters.tolist(), outcome.stranded) == ([15, 20], 5)
    assert arrivals(outcome) == {2: 10, 3: 5, 6: 5, 7: 10, 8: 5}


def test_people_who_live_at_a_shelter_take_places_and_are_safe_at_once():
    outcome = closed(network(LINKS, {"a": 10, "s": 7}, {"s": 12, "t": None}))
    assert arrivals(outcome) == {0: 7, 2: 5, 5: 5}


def test_people_leave_as_they_get_ready():
    outcome = closed(LINE, mobilisation=((0, 0), (8, 1)))
    assert arrivals(outcome) == dict.fromkeys(range(3, 11), 5)


def test_two_routes_share_the_people_who_are_ready():
    roads = network([("a", "s", 4, 1), ("a", "s", 10, 1.5)], {"a": 40}, {"s": None})
    routes = [opening(roads, 0), opening(roads, 1, number=2)]
    outcome = at_means(roads, routes, mobilisation=((0, 0), (4, 1)))
    # Ten are ready at each of ticks 1 to 4. By tick 6 the first route can take 5 × 4 of them.
    assert [load.people for load in outcome.loads] == [20, 20]
    assert arrivals(outcome) == {2: 4, 3: 10, 4: 10, 5: 10, 6: 6}


def test_a_staged_start_holds_people_back():
    assert arrivals(at_means(LINE, [opening(LINE, 0, 1, start=17.5)])) == dict.fromkeys(
        range(20, 24), 10
    )


def test_fixed_shares_replace_the_equilibrium():
    routes = [opening(FORK, 0, 1, share=0.25), opening(FORK, 0, 2, number=2, share=0.75)]
    assert arrivals(at_means(FORK, routes)) == {2: 10, 6: 10, 7: 10, 8: 10}


def test_contraflow_adds_the_reversed_lanes_to_that_plan_alone():
    roads = network([("a", "s", 10, 1), ("s", "a", 15, 9)], {"a": 50}, {"s": None})
    routes = (opening(roads, 0),)
    assert arrivals(at_means(roads, routes, reversed=(1,))) == {1: 25, 2: 25}
    plans = [make_plan(roads, "with", routes, (1,)), make_plan(roads, "without", routes)]
    engine = create_engine(roads, Model(capacity_cv=0, time_cv=0), plans)
    results = engine.replicate(1, np.array([0, 1, 1, 0]), np.zeros(4, int), common=True)
    assert results.last_arrival.tolist() == [2, 5, 5, 2]


def test_a_slowdown_stretches_times_and_narrows_roads():
    assert arrivals(closed(LINE, slowdown=2)) == dict.fromkeys(range(4, 12), 5)


def test_a_slowdown_strikes_all_links_together():
    model = Model(capacity_cv=0, time_cv=0, slowdown_cv=0.3)
    conditions = create_engine(
        FORK, model, [make_plan(FORK, "1", (opening(FORK, 0, 1),))]
    ).draw_conditions(1, 0)
    assert conditions.time[0] != 1
    assert conditions.time == pytest.approx(FORK.times * conditions.time[0])
    assert conditions.capacity == pytest.approx(FORK.capacities / conditions.time[0])


def test_first_come_first_served_ignores_urgency():
    # All of b's 30 are at m by tick 3. The more urgent a's 40 come from tick 2 on.
    links = [("a", "m", 10, 2), ("b", "m", 10, 1), ("m", "n", 10, 0), ("n", "s", 10, 1)]
    roads = network(links, {"a": 40, "b": 30}, {"s": None})
    routes = [opening(roads, 0, 2, 3), opening(roads, 1, 2, 3)]
    assert at_means(roads, routes).finishes == (6, 8)
    # Through m in turn: b; a, b (who came at 2); a, b (at 3); a; a.
    assert at_means(roads, routes, congestion="fifo").finishes == (8, 6)


@pytest.mark.parametrize("objective", ["clearance", "p90", "span", "mean", "deadline"])
@pytest.mark.parametrize("caught", [0, 1])
def test_losing_people_scores_worse_than_any_time_and_worse_the_more(objective, caught):
    model = Model(step=3, objective=objective, deadline=5 if objective == "deadline" else None)
    worst = 1.0 if model.deadline else 100_000 * model.step
    values, last = np.array([worst, 0, worst, 0]), np.array([100_000, 0, 100_000, 0])
    lost = np.array([0, 1, 1, 2])
    replications = Replications(last, last, last, lost * (1 - caught), lost * caught, last)
    assert (np.diff(compute_score(model, values, replications)) > 0).all()


@pytest.mark.parametrize("count", [0, 1, 3, 7])
def test_strata_meet_every_closure_and_keep_its_chance(count):
    chances = [1, 0, *np.linspace(0.03, 0.6, count)]
    cases = list_strata(Model(closures=tuple(Closure((0,), chance=chance) for chance in chances)))
    assert sum(case.weight for case in cases) == pytest.approx(1)
    assert sum(case.weight * case.chances for case in cases) == pytest.approx(chances)
    assert all(any(case.chances[i] == 1 for case in cases) for i in range(2, count + 2))
