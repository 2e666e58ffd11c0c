"""The traffic model against values that are worked out by hand, in both engines."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from evacsel.core.errors import InputError
from evacsel.network.plans import NO_PLAN, FreeOrder
from evacsel.simulation.model import Closure, Group
from evacsel.simulation.registry import create_engine
from tests.plans import make_plan
from tests.simulation.traffic import towns
from tests.simulation.traffic.towns import model, plan, ring, town

exactly = partial(pytest.approx, abs=1e-4)


@pytest.fixture(params=["simpy", "compiled"])
def simulate(request):
    return partial(towns.simulate, engine=request.param)


def arrivals_from(network, outcome, name):
    trips = outcome.trips
    return np.sort(trips.arrival[trips.source == network.node_index[name]])


def chain(*pieces, people=100):
    """Links in a row, each as (people a minute, minutes, metres)."""
    roads = [(f"n{i}", f"n{i + 1}", *piece) for i, piece in enumerate(pieces)]
    return town(roads, {"n0": people}, {f"n{len(pieces)}": None})


@pytest.mark.slow
@pytest.mark.parametrize(
    "pieces",
    [
        [(10, 4, 2000)],
        [(10, 0.1, 50)] * 40,
        [(30, 1, 500), (10, 2, 1000), (20, 1, 500)],
        [(30, 2, 1000), (10, 0.006, 3), (25, 0, 0), (31, 0, 3), (20, 1.994, 997)],
        [(10 + i % 3, 0.01, 5) for i in range(400)],
    ],
    ids=["whole", "in 40", "uneven", "tiny links", "in 400 that differ"],
)
def test_a_chain_takes_its_free_flow_time_and_the_headways_of_its_narrowest(simulate, pieces):
    outcome = simulate(chain(*pieces), model())
    assert outcome.first_arrival == exactly(4)
    assert outcome.clearance == exactly(4 + 99 / 10)
    assert outcome.p90 == exactly(4 + 89 / 10)


@pytest.mark.slow
def test_a_street_in_pieces_is_no_narrower_on_random_days():
    clearances = []
    for pieces in ([(10, 4, 2000)], [(10, 0.1, 50)] * 40):
        engine = create_engine(chain(*pieces), model(), [NO_PLAN])
        days = np.arange(30)
        clearances.append(engine.replicate(1, 0 * days, days, common=True).last_arrival)
    assert clearances[0].std() > 0.5
    assert clearances[1] == exactly(clearances[0])


def test_a_stream_that_splits_evenly_gets_the_narrow_branch_s_capacity_on_both(simulate):
    roads = [("a", "b", 60, 1, 500), ("b", "wide", 60, 1, 500), ("b", "narrow", 5, 1, 500)]
    network = town(roads, {"a": 400}, {"wide": None, "narrow": None})
    split = plan(network, ("a b wide", {"share": 0.5}), ("a b narrow", {"share": 0.5}))
    trips = simulate(network, model(), split).trips
    for shelter in network.shelters:
        times = np.sort(trips.arrival[trips.shelter == shelter])
        assert len(times) == 200
        assert 190 / (times[-1] - times[9]) == pytest.approx(5, rel=1e-6)


def test_a_queue_holds_its_storage_less_the_gaps_and_hinders_others_only_once_full(simulate):
    # 750 m stand 100 vehicles. At 5 a minute, 5 × 750 m / 20 km/h = 11.25 gaps are on their way.
    roads = [
        ("a", "fork", 20, 1, 100_000),
        ("fork", "neck", 20, 1, 750),
        ("neck", "far", 5, 1, 500),
        ("fork", "near", 20, 1, 500),
    ]
    network = town(roads, {"a": 1000}, {"far": None, "near": None})
    both = plan(network, ("a fork neck far", {"share": 0.5}), ("a fork near", {"share": 0.5}))
    trips = simulate(network, model(junctions=False), both).trips
    far, near = (np.sort(trips.arrival[trips.shelter == node]) for node in network.shelters)
    # Each vehicle for `near` passes the fork just after one for `far`, a minute before it arrives.
    entered = near - 1 - 1 / 20
    held = np.arange(1, 501) - np.searchsorted(far - 1, entered + 1e-6)
    assert held[300:] == pytest.approx(100 - 11.25, abs=1)
    # The queue takes 10 a minute and lets 5 go from minute 2: it is full when 10 (t − 1) reaches
    # 100 + 5 (t − 2 − 2.25), at minute 17.75 and after 167 vehicles.
    assert np.diff(near[:165]) == exactly(1 / 10)
    assert np.diff(near[172:]) == exactly(1 / 5)


def test_a_hundred_homes_of_one_car_follow_the_curve_as_one_home_of_a_hundred(simulate):
    hour = model(mobilisation=((0, 0), (60, 1)))
    homes = [f"h{i}" for i in range(100)]
    apart = town([(h, "s", 10, 1, 500) for h in homes], dict.fromkeys(homes, 1), {"s": None})
    times = np.sort(simulate(apart, hour).trips.arrival)
    assert times[49] == pytest.approx(31, abs=0.5)
    assert times[89] == pytest.approx(55, abs=0.5)
    assert times == exactly(simulate(chain((10, 1, 500)), hour).trips.arrival)


@pytest.mark.parametrize(("lanes", "part"), [(1, 1 / 2), (2, 2 / 3), (3, 3 / 4)])
def test_a_merge_is_shared_by_lanes(simulate, lanes, part):
    roads = [
        ("a", "m", 60, 1, 500, {"lanes": lanes}),
        ("b", "m", 60, 1, 500),
        ("m", "s", 10, 1, 500),
    ]
    network = town(roads, {"a": 200, "b": 200}, {"s": None})
    outcome = simulate(network, model(junctions=False))
    assert outcome.clearance == exactly(2 + 399 / 10)
    assert (arrivals_from(network, outcome, "a") < 22).sum() == pytest.approx(200 * part, abs=2)


def test_homes_join_as_one_more_stream(simulate):
    network = town(
        [("a", "b", 30, 0, 500), ("b", "s", 10, 1, 500)], {"a": 50, "b": 50}, {"s": None}
    )
    outcome = simulate(network, model())
    assert arrivals_from(network, outcome, "a") == pytest.approx(
        arrivals_from(network, outcome, "b"), abs=0.21
    )


def fork(people=100, places=None):
    """From b, the shelter s is one minute away and t is three."""
    roads = [("a", "b", 20, 1, 500), ("b", "s", 10, 1, 500), ("b", "t", 10, 3, 1500)]
    return town(roads, {"a": people}, {"s": places, "t": None})


def test_on_empty_roads_drivers_take_the_quickest_way(simulate):
    outcome = simulate(fork(), model(mobilisation=((0, 0), (100, 1))))
    assert outcome.shelters.tolist() == [100, 0]


def test_drivers_turn_from_a_queue_and_not_all_at_once(simulate):
    roads = [("a", "b", 30, 1, 500), ("b", "c", 30, 1, 500), ("c", "s", 5, 1, 500)]
    roads += [("b", "d", 30, 2, 1000), ("d", "t", 5, 1, 500)]
    network = town(roads, {"a": 600}, {"s": None, "t": None})
    outcome = simulate(network, model(junctions=False))
    assert 3 + 599 / 10 <= outcome.clearance < 1.2 * (3 + 599 / 10)  # not 3 + 599 / 5
    assert np.count_nonzero(np.diff(outcome.trips.shelter)) > 60  # there are 30 updates


def test_only_the_share_that_follows_takes_the_route_and_waits_for_its_stage(simulate):
    network = fork()
    rules = model(follow=0.7, mobilisation=((0, 0), (50, 1)))
    trips = simulate(network, rules, plan(network, ("a b t", {"start": 60}))).trips
    assert (trips.opening == 0).sum() == pytest.approx(70, abs=1)
    assert trips.arrival[trips.opening == 0].min() == exactly(64)
    assert trips.arrival[trips.opening != 0].max() < 52


def test_an_order_may_name_the_shelter_and_leave_the_way(simulate):
    network = fork()
    order = FreeOrder(network.node_index["a"], network.node_index["t"], start=5)
    outcome = simulate(network, model(), make_plan(network, "p", (), free_orders=(order,)))
    assert outcome.shelters.tolist() == [0, 100]
    assert outcome.clearance == exactly(5 + 4 + 99 / 10)


@pytest.mark.slow
def test_routes_without_shares_get_those_of_the_equilibrium(simulate):
    network = fork()
    outcome = simulate(network, model(), plan(network, "a b s", "a b t"))
    assert outcome.shelters == pytest.approx([60, 40], abs=1)  # 1 + 60 / 10 = 3 + 40 / 10


def test_people_share_vehicles_and_other_traffic_takes_capacity(simulate):
    outcome = simulate(chain((10, 1, 500)), model(people_per_vehicle=2.5, background=0.2))
    assert (len(outcome.trips.people), outcome.evacuated) == (40, 100)
    assert outcome.clearance == exactly(1 + 39 / (10 / 2.5 * 0.8))


@pytest.mark.parametrize("size", [1, 1.5, 2, 5])
@pytest.mark.parametrize("pieces", [[(10, 1, 500)], [(10, 0.5, 250), (11, 0, 3), (12, 0.5, 250)]])
def test_a_long_vehicle_takes_the_capacity_of_as_many_cars(simulate, size, pieces):
    outcome = simulate(chain(*pieces, people=101), model(groups=(Group("trailers", 1, size=size),)))
    assert outcome.clearance == exactly(1 + 100 * size / 10)


@pytest.mark.parametrize(("size", "stored"), [(1, 12), (2, 6), (3, 4)])
def test_a_long_vehicle_takes_the_road_of_as_many_cars(simulate, size, stored):
    """90 m stand 12 cars, for 9 minutes each behind a road that opens at minute 10."""
    network = town([("a", "b", 10, 1, 90), ("b", "s", 100, 1, 500)], {"a": 50}, {"s": None})
    rules = model([Closure((1,), until=10)], groups=(Group("trailers", 1, size=size),))
    assert simulate(network, rules).waits[1] == exactly(9 * stored)


def test_a_slow_vehicle_holds_up_those_behind_it(simulate):
    tractor = Group("tractors", 0.1, speed=12, mobilisation=())
    rules = model(mobilisation=((1, 0), (1, 1)), groups=(tractor,))
    arrivals = np.sort(simulate(chain((10, 1, 1000), people=10), rules).trips.arrival)
    assert arrivals == exactly(5 + np.arange(10) / 10)


def test_each_group_has_its_own_load_curve_and_compliance(simulate):
    homes = [f"h{i}" for i in range(50)]
    roads = [(home, end, 10, time, 500) for home in homes for end, time in (("s", 1), ("t", 3))]
    network = town(roads, dict.fromkeys(homes, 8), {"s": None, "t": None})
    visitors = Group(
        "visitors", 0.25, people_per_vehicle=2, follow=0, mobilisation=((30, 0), (40, 1))
    )
    order = plan(network, *(f"{home} t" for home in homes))
    outcome = simulate(network, model(groups=(visitors,)), order)
    trips = outcome.trips
    assert outcome.shelters.tolist() == [100, 300]
    assert np.bincount(trips.group).tolist() == [300, 50]
    assert np.median(trips.departure[trips.group == 1]) == pytest.approx(35, abs=0.2)
    assert trips.departure[trips.group == 0].max() == 0


def past_a_hall(places):
    roads = [("a", "hall", 10, 1, 500), ("hall", "b", 20, 1, 500), ("b", "school", 10, 1, 500)]
    network = town(roads, {"a": 100}, {"hall": places, "school": None})
    return network, plan(network, "a hall b school")


@pytest.mark.parametrize("places", [None, 20])
def test_a_route_passes_a_shelter_on_the_way_to_its_own(simulate, places):
    network, route = past_a_hall(places)
    outcome = simulate(network, model(), route)
    assert outcome.shelters.tolist() == [0, 100]
    assert outcome.clearance == exactly(3 + 99 / 10)
    assert simulate(network, model()).shelters[0] == (places or 100)


@pytest.mark.parametrize(("closures", "ends"), [([], [0, 100]), ([Closure((2,))], [100, 0])])
def test_an_order_for_an_exit_passes_a_shelter_unless_the_exit_is_cut_off(simulate, closures, ends):
    network, _ = past_a_hall(None)
    order = FreeOrder(network.node_index["a"], network.node_index["school"])
    outcome = simulate(network, model(closures), make_plan(network, "p", (), free_orders=(order,)))
    assert outcome.shelters.tolist() == ends


def test_those_who_find_the_road_past_a_shelter_shut_stay_there(simulate):
    network, route = past_a_hall(None)
    outcome = simulate(network, model([Closure((1,), at=3.95, known=False)]), route)
    assert outcome.shelters.tolist() == [70, 30]


def test_the_last_node_may_be_a_shelter_that_nobody_can_reach(simulate):
    roads = [("home", "safe", 10, 1, 500), ("entry", "home", 10, 1, 500)]
    outcome = simulate(town(roads, {"home": 100}, {"safe": None, "entry": None}), model())
    assert (outcome.evacuated, outcome.clearance) == (100, exactly(10.9))


def test_a_long_evacuation_s_waits_add_up_over_the_parts_of_its_log():
    outcome = towns.simulate(chain((100, 1, 500), people=40_001), model())
    assert outcome.flows.tolist() == [40_001]
    assert outcome.waits[0] == pytest.approx(40_001 * 200)


@pytest.mark.parametrize("routes", [[], ["a b s"]], ids=["no plan", "a route"])
def test_a_full_shelter_sends_the_rest_on(simulate, routes):
    network = fork(places=31)
    outcome = simulate(network, model(people_per_vehicle=2), plan(network, *routes))
    # A place is promised only for a whole vehicle, and one that is on the last link has no way on.
    assert outcome.shelters[0] == 31
    assert outcome.shelters[1] + outcome.stranded == 69
    assert outcome.stranded <= 14


def test_contraflow_adds_capacity_and_storage(simulate):
    roads = [("a", "b", 10, 1, 75), ("b", "a", 10, 1, 75), ("b", "s", 100, 1, 500)]
    network = town(roads, {"a": 101}, {"s": None})
    turned = plan(network, "a b s", reversed=(1,))
    assert simulate(network, model(), turned).clearance == exactly(2 + 100 / 20)
    # Behind a road that opens at minute 10, 10 or 20 vehicles stand for 9 minutes each.
    shut = model([Closure((2,), until=10)])
    for chosen, stored in ((plan(network, "a b s"), 10), (turned, 20)):
        assert simulate(network, shut, chosen).waits[2] == exactly(9 * stored)


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize("routes", [[], ["a b s"]], ids=["no plan", "a route"])
def test_those_who_find_their_road_shut_for_good_take_another(simulate, routes, known):
    network = fork()
    outcome = simulate(
        network, model([Closure((1,), at=2.95, known=known)]), plan(network, *routes)
    )
    assert outcome.shelters.tolist() == [20, 80]  # 10 a minute enter from minute 1
    assert outcome.stranded == 0


def test_a_closure_that_is_known_to_end_is_waited_out_and_a_surprise_is_not(simulate):
    network = fork(people=1)
    route = plan(network, "a b s")
    assert simulate(network, model([Closure((1,), until=9)]), route).clearance == exactly(10)
    outcome = simulate(network, model([Closure((1,), until=9, known=False)]), route)
    assert (outcome.clearance, outcome.rerouted) == (exactly(4), 1)


@pytest.mark.parametrize(("until", "stranded", "clearance"), [(math.inf, 50, 5.9), (20, 0, 25.9)])
def test_with_no_other_way_people_wait_or_are_stranded(simulate, until, stranded, clearance):
    closure = Closure((0,), at=4.95, until=until, known=False)
    outcome = simulate(chain((10, 1, 500)), model([closure]))
    assert (outcome.stranded, outcome.clearance) == (stranded, exactly(clearance))


def test_a_narrowed_road_admits_its_share(simulate):
    outcome = simulate(chain((10, 1, 500)), model([Closure((0,), capacity=0.25)]))
    assert outcome.clearance == exactly(1 + 99 / 2.5)


def test_gridlock_is_found_and_drivers_turn_away_from_it(simulate):
    network, locking = ring(4, people=30, metres=15)
    outcome = simulate(network, model(junctions=False), locking)
    assert outcome.gridlocks > 0
    assert outcome.rerouted > 0
    assert (outcome.evacuated, outcome.stranded) == (120, 0)
    assert outcome.clearance > 2 * simulate(network, model(junctions=False)).clearance


def test_an_evacuation_without_end_is_refused(simulate):
    with pytest.raises(InputError, match="lasts more than"):
        simulate(chain((0.001, 1, 500)), replace(model(), step=0.001))


@pytest.mark.parametrize(("people", "tolerance"), [(11, 0.5), (1001, 2)])
def test_the_tolerance_is_two_per_cent_and_at_least_half_a_minute(people, tolerance):
    engine = create_engine(chain((10, 1, 500), people=people), model(), [NO_PLAN])
    assert engine.default_tolerance == tolerance
