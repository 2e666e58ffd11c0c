"""Lanes, bans, queues, contraflow and what drivers know, in cases that are worked by hand."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from evacsel.network.plans import NO_PLAN, FreeOrder, Plan
from evacsel.network.plans.contraflow import Contraflow
from evacsel.network.plans.kinds import send_to_nearest
from evacsel.network.plans.officer import Officer
from evacsel.network.plans.terrain import Terrain
from evacsel.simulation.model import Closure
from evacsel.simulation.registry import create_engine
from tests.plans import make_plan
from tests.simulation.traffic import towns
from tests.simulation.traffic.towns import model, plan, town, with_hazard

exactly = partial(pytest.approx, abs=1e-4)


@pytest.fixture(params=["simpy", "compiled"])
def simulate(request):
    return partial(towns.simulate, engine=request.param)


def only(network, measure):
    return Plan("plan", (measure,), Terrain(network))


def flow(times, start, end):
    """Vehicles a minute that arrive between two minutes."""
    return ((start <= times) & (times < end)).sum() / (end - start)


@pytest.mark.parametrize(("lanes", "through"), [(1, 9), (2, 28), (3, 56)])
def test_a_blocked_turn_holds_up_one_lane(simulate, lanes, through):
    """One in ten turns into a road of 1 a minute. On one lane, that lets nine a minute go on.

    With more, the other lanes flow, but for a moment each minute when the turn is about to open.
    """
    main = 28 * lanes, 1.2, 1000, {"lanes": lanes}
    roads = [("a", "j", *main), ("j", "e", *main), ("j", "n", 1, 0.5, 500)]
    network = town(roads, {"a": 500 * lanes}, {"e": None, "n": None})
    shares = plan(network, ("a j e", {"share": 0.9}), ("a j n", {"share": 0.1}))
    trips = simulate(network, model(), shares).trips
    assert flow(trips.arrival[trips.opening == 0], 5, 15) == pytest.approx(through, rel=0.05)
    assert flow(trips.arrival[trips.opening == 1], 5, 45) == pytest.approx(1, rel=0.03)


def test_in_a_jam_the_main_road_lets_a_side_street_in(simulate):
    main = {"road_class": "primary"}
    roads = [("a", "j", 30, 1, 500, main), ("j", "k", 30, 0.2, 100, main), ("k", "s", 4, 1, 500)]
    roads += [("b", "j", 30, 1, 500, {"road_class": "residential", "sign": "stop"})]
    network = town(roads, {"a": 200, "b": 200}, {"s": None})
    trips = simulate(network, model()).trips
    side = trips.arrival[trips.source == network.node_index["b"]]
    assert flow(side, 20, 60) == pytest.approx(2, abs=0.1)


def test_an_all_way_stop_slows_a_road_whose_side_streets_are_empty(simulate):
    roads = [("a", "j", 30, 1, 500), ("j", "s", 30, 1, 500), ("side", "j", 30, 1, 500)]
    network = town(roads, {"a": 100}, {"s": None}, control={"j": "stop"})
    assert simulate(network, model()).clearance == exactly(2 + 100 * 3.9 / 60)
    officer = only(network, Officer(network.node_index["j"]))
    assert simulate(network, model(), officer).clearance == exactly(2 + 99 / 30)


@pytest.mark.parametrize("control", ["all-way", "signal"])
def test_a_short_block_before_a_junction_throttles_nothing(simulate, control):
    clearances = []
    for metres in (4, 400):
        roads = [("a", "b", 40, 0, 500), ("b", "j", 30, 0.01, metres), ("j", "s", 30, 1, 500)]
        roads += [("c", "j", 30, 0.01, 500), ("j", "t", 30, 1, 500)]
        network = town(roads, {"a": 200, "c": 200}, {"s": None, "t": None}, control={"j": control})
        routes = plan(network, "a b j s", "c j t")
        clearances.append(simulate(network, model(), routes).clearance)
    assert 0.85 * clearances[1] < clearances[0] < 1.03 * clearances[1]


def test_a_roundabout_that_is_drawn_as_a_ring_has_right_of_way(simulate):
    ring = [(a, b, 30, 0.03, 15) for a, b in ("pq", "qr", "rp")]
    arms = [("a", "p", 30, 1, 500), ("b", "q", 30, 1, 500), ("r", "s", 30, 1, 500)]
    controls = dict.fromkeys("pqr", "roundabout")
    network = town(ring + arms, {"a": 300, "b": 900}, {"s": None}, control=controls)
    trips = simulate(network, model(mobilisation=((0, 0), (30, 1)))).trips
    first, second = (flow(trips.arrival[trips.source == s], 10, 30) for s in network.sources)
    assert (60 * first, 60 * second) == pytest.approx((600, 748), rel=0.05)


def block(banned=()):
    """From a, the shelter is a minute past j, or three round the block."""
    roads = [(a, b, 10, 1, 500) for a, b in ("aj", "js", "jk", "kl", "ls")]
    network = town([*roads, ("b", "j", 10, 1, 500)], {"a": 20, "b": 20}, {"s": None})
    turns = tuple(tuple(network.node_index[name] for name in turn) for turn in banned)
    return replace(network, banned_turns=turns)


@pytest.mark.parametrize("junctions", [True, False])
def test_a_banned_turn_is_barred_to_those_from_one_road_alone(simulate, junctions):
    network = block(["ajs"])
    nearest = send_to_nearest(Terrain(network))
    assert [len(route.links) for route in nearest.routes] == [4, 2]
    written = plan(network, "a j s")
    assert written.needs_shut_road
    for chosen in (NO_PLAN, nearest, written):
        outcome = simulate(network, model(junctions=junctions), chosen)
        assert outcome.flows.tolist() == [20, 20, 20, 20, 20, 20]
        assert (outcome.trips.last_link[:20] == network.link_index["ls"]).all()


def test_drivers_see_a_ban_coming(simulate):
    roads = [(a, b, 10, 1, 500) for a, b in ("aj", "js")] + [("j", "k", 10, 9, 500)]
    roads += [("k", "s", 10, 1, 500), ("a", "t", 10, 4, 500)]
    network = town(roads, {"a": 5}, {"s": None, "t": None})
    assert simulate(network, model()).shelters.tolist() == [5, 0]
    banned = replace(network, banned_turns=((0, 1, 2),))
    assert simulate(banned, model()).shelters.tolist() == [0, 5]


def test_an_order_for_an_exit_makes_nobody_break_a_ban(simulate):
    network = town(
        [(a, b, 10, 1, 500) for a, b in ("aj", "js", "jt")], {"a": 5}, {"s": None, "t": None}
    )
    network = replace(network, banned_turns=((0, 1, 2),))
    order = make_plan(network, "to s", free_orders=(FreeOrder(0, 2),))
    assert simulate(network, model(), order).shelters.tolist() == [0, 5]


def test_a_ban_strands_nobody(simulate):
    assert simulate(block(["ajs", "ajk"]), model()).evacuated == 40


@pytest.mark.parametrize(("in_place", "round_the_block"), [(0, 20), (1.95, 10), (60, 0)])
def test_an_officer_bars_a_turn_once_in_place(simulate, in_place, round_the_block):
    network = block()
    network = replace(network, nodes=(*network.nodes[:-1], replace(network.nodes[-1], people=0)))
    a, j, s = (network.node_index[name] for name in "ajs")
    outcome = simulate(network, model(), only(network, Officer(j, in_place, ((a, s),))))
    assert outcome.flows[network.link_index["jk"]] == round_the_block


def test_a_street_of_many_blocks_has_the_days_of_one():
    clearances = []
    for blocks in (1, 30):
        main = 20, 3.6 / blocks, 3000 / blocks
        roads = [(f"n{i}", f"n{i + 1}", *main) for i in range(blocks)]
        roads += [(f"s{i}", f"n{i}", 10, 0.2, 100) for i in range(1, blocks)]
        engine = create_engine(town(roads, {"n0": 300}, {f"n{blocks}": None}), model(), [NO_PLAN])
        days = np.arange(20)
        clearances.append(engine.replicate(1, 0 * days, days, common=True).last_arrival)
    assert clearances[0].std() > 0.5
    assert clearances[1] == exactly(clearances[0])


@pytest.mark.parametrize(("minutes", "passing"), [(20, 9), (42, 400 / 42)])
def test_a_queue_discharges_more_slowly_than_a_road_flows(simulate, minutes, passing):
    """A road of 10 a minute carries 9.5, but only 9 once more have come and formed a queue."""
    roads = [("a", "b", 30, 1, 5000), ("b", "c", 10, 1, 500), ("c", "s", 10.1, 1, 500)]
    rules = model(drop=0.1, mobilisation=((0, 0), (minutes, 1)))
    arrivals = simulate(town(roads, {"a": 400}, {"s": None}), rules).trips.arrival
    assert flow(arrivals, 10, 40) == pytest.approx(passing, abs=0.05)


def test_the_drop_holds_for_a_queue_over_many_short_roads(simulate):
    """Nobody stands for 30 s on any one of them."""
    roads = [(f"n{i}", f"n{i + 1}", 12 + i / 10, 0.05, 30) for i in range(10)]
    network = town([*roads, ("n10", "s", 10, 1, 500)], {"n0": 400}, {"s": None})
    arrivals = simulate(network, model(drop=0.1)).trips.arrival
    assert flow(arrivals, 10, 40) == pytest.approx(9, abs=0.05)


def test_nobody_takes_a_longer_way_to_the_same_queue(simulate):
    roads = [("a", "j", 30, 1, 1000), ("a", "loop", 30, 3, 3000), ("loop", "j", 20, 0.5, 500)]
    roads += [("j", "k", 30, 1, 9000), ("k", "s", 5, 1, 500)]
    network = town(roads, {"a": 100, "j": 300}, {"s": None})
    outcome = simulate(network, model(mobilisation=((0, 0), (30, 1))), NO_PLAN)
    assert outcome.flows[:2].tolist() == [100, 0]


def two_way(lanes=1):
    roads = [(*ends, 10, 1, 500, {"lanes": lanes}) for ends in ("ab", "ba")]
    return town([*roads, ("b", "s", 100, 1, 500)], {"a": 401}, {"s": None})


def test_contraflow_passes_a_share_of_what_its_lanes_would(simulate):
    network = two_way()
    outcome = simulate(network, model(contraflow_share=0.6), only(network, Contraflow((1,))))
    assert outcome.clearance == exactly(2 + 400 / 16)


def test_contraflow_helps_only_once_in_place(simulate):
    network = two_way()
    outcome = simulate(network, model(), only(network, Contraflow((1,), in_place=10)))
    assert flow(outcome.trips.arrival, 2, 10) == pytest.approx(10, abs=0.2)
    assert outcome.clearance == pytest.approx(2 + 10 + 300 / 20, abs=0.6)


def test_contraflow_adds_nothing_to_a_single_track(simulate):
    network = two_way(lanes=0.5)
    assert simulate(network, model(), only(network, Contraflow((1,)))).clearance == exactly(42)


def near_and_far():
    roads = [("a", "b", 30, 1, 500), ("b", "c", 30, 1, 500), ("c", "s", 5, 1, 500)]
    roads += [("b", "t", 30, 4, 2000)]
    return town(roads, {"a": 300}, {"s": None, "t": None})


def test_drivers_without_updates_keep_to_their_usual_road_however_slow(simulate):
    far = [simulate(near_and_far(), model(informed=share)).shelters[1] for share in (0, 0.5, 1)]
    assert far[0] == 0
    assert 100 < far[1] <= 150 < far[2]


@pytest.mark.parametrize("known", [True, False])
def test_they_turn_away_from_a_closure(simulate, known):
    outcome = simulate(near_and_far(), model([Closure((1,), known=known)], informed=0))
    assert outcome.shelters.tolist() == [0, 300]


def test_they_turn_away_from_a_standstill(simulate):
    blocked = Closure((2,), until=100, known=False)
    outcome = simulate(near_and_far(), model([blocked], informed=0))
    assert outcome.shelters[0] == 500 // 7.5  # those who fill the road before the closure
    assert np.sort(outcome.trips.arrival)[233] < 25


def beside_a_fire(metres, minute):
    """The near shelter lies towards a place that the hazard reaches, and the far one away."""
    roads = [("a", "b", 30, 1, 500), ("b", "s", 30, 3, 3000), ("b", "t", 30, 6, 3000)]
    places = {"a": -500j, "b": 0, "s": 3000, "t": -3000, "f": 3000 + metres * 1j}
    network = town(
        [*roads, ("f", "s", 30, 1, metres)],
        {"a": 20},
        {"s": None, "t": None},
        x={name: complex(z).real for name, z in places.items()},
        y={name: complex(z).imag for name, z in places.items()},
    )
    return network, with_hazard(network, model(mobilisation=((0, 0), (20, 1))), f=minute)


@pytest.mark.parametrize("informed", [0, 1])
@pytest.mark.parametrize(
    ("metres", "minute", "away"), [(800, 0, 20), (1800, 0, 20), (3000, 0, 0), (800, 10, 11)]
)
def test_drivers_keep_away_from_a_hazard_once_they_see_it(simulate, metres, minute, away, informed):
    network, rules = beside_a_fire(metres, minute)
    rules = replace(rules, traffic=replace(rules.traffic, informed=informed))
    assert simulate(network, rules).shelters.tolist() == [20 - away, away]


def test_with_no_other_way_they_pass_it(simulate):
    network, rules = beside_a_fire(300, 0)
    assert simulate(network, replace(rules, closures=(Closure((2,)),))).shelters.tolist() == [20, 0]


@pytest.mark.parametrize(("capacity", "during"), [(0, 0), (0.5, 5)])
def test_a_crash_holds_up_those_on_its_road(simulate, capacity, during):
    network = town([("a", "s", 10, 10, 8000)], {"a": 200}, {"s": None})
    closure = Closure((0,), at=12, until=20, capacity=capacity, known=False)
    assert flow(simulate(network, model([closure])).trips.arrival, 13, 19) == 10
    crash = model([replace(closure, crash=True)])
    assert flow(simulate(network, crash).trips.arrival, 13, 19) == pytest.approx(during, abs=0.2)
