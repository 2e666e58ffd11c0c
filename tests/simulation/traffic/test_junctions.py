"""Junctions against the Highway Capacity Manual (HCM), with even arrivals and with random ones.

Flows are vehicles an hour. test_properties.py holds the SimPy engine equal to the one used here.
"""

import math
from functools import partial

import pytest

from tests.simulation.traffic import crossroads
from tests.simulation.traffic.crossroads import QUEUE

close = partial(pytest.approx, rel=0.15)
closely = partial(pytest.approx, rel=0.05)
FOUR = dict.fromkeys(["we", "ew", "sn", "ns"], QUEUE)
GAPS = {"se": (6.2, 3.3), "sn": (6.5, 4.0), "sw": (7.1, 3.5)}  # right, across and left


@pytest.fixture(params=["even", "random"])
def measure(request):
    return partial(crossroads.measure, at_random=request.param == "random")


def gives_way(flow, gap, follow_up):
    """The HCM's potential capacity."""
    if not flow:
        return 3600 / follow_up
    return flow * math.exp(-flow * gap / 3600) / (1 - math.exp(-flow * follow_up / 3600))


@pytest.mark.parametrize(("main", "side"), [(600, 505), (1200, 228), (1500, 152)])
def test_a_side_street_turns_right_and_never_slows_the_main_road(measure, main, side):
    flows = measure({"we": main, "se": QUEUE}, "stop", main="we")
    assert flows == {"we": closely(main), "se": close(side)}


@pytest.mark.parametrize("turn", GAPS)
@pytest.mark.parametrize("main", [0, 150, 400, 850, 1350])
def test_a_side_street_has_the_manual_s_capacity_at_any_flow(measure, turn, main):
    flows = measure({"we": main, turn: QUEUE}, "stop", main="we")
    assert flows[turn] == close(gives_way(main, *GAPS[turn]))


def test_a_turn_gives_way_only_to_those_whom_it_meets(measure):
    both = {"we": 500, "ew": 500}
    assert measure(both | {"se": QUEUE}, "stop", main="we")["se"] == close(gives_way(500, 6.2, 3.3))
    assert measure(both | {"sn": QUEUE}, "stop", main="we")["sn"] == close(gives_way(1000, 6.5, 4))


def test_a_left_turn_off_the_main_road_gives_way_to_oncoming_traffic(measure):
    flows = measure({"ew": 900, "wn": QUEUE}, main="we")
    assert flows == {"ew": closely(900), "wn": close(gives_way(900, 4.1, 2.2))}


def test_a_main_road_of_two_lanes_passes_all_that_come(measure):
    flows = measure({"we": 3000, "se": 300}, "stop", main="we", lanes=2)
    assert flows == {"we": closely(3000), "se": close(152)}  # against the kerb's lane


@pytest.mark.parametrize("mapped", [True, False])
def test_right_of_way_comes_from_the_signs_and_else_from_the_classes(measure, mapped):
    streams = {"we": 900, "sn": QUEUE}
    expected = {"we": closely(900), "sn": close(gives_way(900, 6.5, 4))}
    assert measure(streams, main="we", mapped=mapped) == expected
    for signs in ({"s": "stop"}, {"s": "yield"}, {"w": "priority"}):
        assert measure(streams, main="sn", signs=signs, mapped=mapped) == expected


def test_with_no_stop_sign_an_empty_main_road_slows_nobody(measure):
    assert measure({"se": QUEUE}, main="we")["se"] == closely(2000)


def test_a_turn_is_made_from_one_lane(measure):
    assert measure({"we": QUEUE}, lanes=2)["we"] == closely(4000)
    assert measure({"ws": QUEUE}, lanes=2)["ws"] == closely(2000)
    assert measure({"ws": QUEUE}, main="ws", lanes=2)["ws"] == closely(4000)  # the road bends
    flows = measure({"we": QUEUE, "se": QUEUE}, "signal", lanes=2)
    assert flows == {"we": closely(1689), "se": closely(844)}


def test_roads_of_one_class_take_turns(measure):
    assert measure({"we": QUEUE, "sn": QUEUE}) == dict.fromkeys(["we", "sn"], closely(3600 / 5.8))
    assert measure({"we": QUEUE, "se": QUEUE}) == dict.fromkeys(["we", "se"], closely(1000))


@pytest.mark.parametrize("pair", [("we", "ew"), ("ws", "en"), ("wn", "es")])
@pytest.mark.parametrize("control", ["", "signal"])
def test_movements_that_do_not_conflict_go_together(measure, pair, control):
    flows = measure(dict.fromkeys(pair, 1700), control)
    assert flows == dict.fromkeys(pair, closely(1700))


@pytest.mark.parametrize(
    ("streams", "headway"),
    [("we", 3.9), ("we ew", 4.7), ("we sn", 5.8), ("we ew sn", 7.0), ("we ew sn ns", 9.6)],
)
def test_an_all_way_stop(measure, streams, headway):
    """One approach passes 923, and four 1,500 in all."""
    flows = measure(dict.fromkeys(streams.split(), QUEUE), "stop")
    assert flows == dict.fromkeys(streams.split(), closely(3600 / headway))


@pytest.mark.parametrize("side", [100, 250, 400])
def test_an_all_way_stop_whose_side_street_is_not_always_queued(measure, side):
    """As in the HCM, the side street has a vehicle at the line for its flow times its headway."""
    headway = 3.9 + (5.8 - 3.9) * side * 5.8 / 3600
    assert measure({"we": QUEUE, "sn": side}, "all-way", main="we")["we"] == close(3600 / headway)


@pytest.mark.parametrize(("lanes", "flow"), [(1, 844), (2, 1689), (3, 2533)])
def test_a_signal_s_capacity_grows_with_its_lanes(measure, lanes, flow):
    flows = measure({"we": QUEUE, "sn": QUEUE}, "signal", lanes=lanes)
    assert flows == dict.fromkeys(["we", "sn"], closely(flow))


@pytest.mark.parametrize("mapped", [True, False])
def test_opposite_approaches_share_a_green(measure, mapped):
    assert measure(FOUR, "signal", mapped=mapped) == dict.fromkeys(FOUR, closely(844))


@pytest.mark.parametrize("side", [200, 500, 700])
def test_a_signal_shares_its_green_by_demand(measure, side):
    flows = measure({"we": QUEUE, "sn": side}, "signal")
    assert flows == {"we": closely(1900 * 80 / 90 - side), "sn": closely(side)}


def test_a_signal_gives_green_to_a_road_and_not_to_one_of_its_turns(measure):
    """These two right turns never meet, but each shares its lane with those who go straight on."""
    streams = {"ws": QUEUE, "se": QUEUE}
    assert measure(streams) == dict.fromkeys(streams, closely(2000))
    assert measure(streams, "signal") == dict.fromkeys(streams, closely(844))


@pytest.mark.parametrize("side", [300, QUEUE])
@pytest.mark.parametrize("drop", [0.1, 0.25])
def test_the_road_after_a_signal_takes_nobody_while_the_phases_change(measure, side, drop):
    """It takes a queue at less than its 2,000 an hour, for 80 seconds in 90."""
    flows = measure({"we": QUEUE, "se": side}, officer=0, settings={"drop": drop})
    assert sum(flows.values()) == closely(2000 * (1 - drop) * 80 / 90)


def test_a_dead_signal_is_an_all_way_stop(measure):
    flows = measure(FOUR, "signal", main="we", settings={"signals": False})
    assert sum(flows.values()) == closely(1500)


@pytest.mark.parametrize("entry", ["sn", "se"])
@pytest.mark.parametrize("ring", [0, 300, 600, 900, 1200])
def test_a_roundabout_s_entry_gives_way_to_the_ring(measure, ring, entry):
    """That is 1,380, 748 and 406 against 0, 600 and 1,200."""
    flows = measure({"we": ring, entry: QUEUE}, "roundabout")
    assert flows[entry] == close(1380 * math.exp(-0.00102 * ring))
    assert flows.get("we", 0) == closely(ring)


def test_an_officer_is_a_signal_and_so_may_help_or_harm(measure):
    streams = {"we": QUEUE, "sn": 200}
    at_signal = measure(streams, "signal")
    assert measure(streams, "all-way", officer=0) == at_signal
    assert measure(streams, "all-way")["we"] < 0.6 * at_signal["we"]
    assert measure(streams, main="we", officer=0)["we"] < 0.8 * measure(streams, main="we")["we"]


def test_an_officer_helps_only_once_in_place(measure):
    assert measure({"we": QUEUE}, "all-way", officer=65)["we"] == closely((923 + 1900) / 2)


@pytest.mark.parametrize(("side", "near", "far"), [("right", "se", "sw"), ("left", "sw", "se")])
def test_traffic_may_keep_left(measure, side, near, far):
    """A turn to the kerb's side does not meet the main road's other direction."""
    measure = partial(measure, control="stop", main="we", settings={"drive_on": side})
    oncoming = {near[1] + far[1]: 1000}
    assert measure(oncoming | {near: QUEUE})[near] == closely(3600 / 3.3)
    assert measure(oncoming | {far: QUEUE})[far] == close(gives_way(1000, 7.1, 3.5))


@pytest.mark.parametrize("control", ["", "stop", "all-way", "signal", "roundabout"])
def test_with_junctions_off_they_hinder_nothing(measure, control):
    flows = measure(FOUR, control, main="we", settings={"junctions": False})
    assert flows == dict.fromkeys(FOUR, pytest.approx(2000, abs=1))
