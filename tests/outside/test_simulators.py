"""The outside simulators on cases whose answers are known."""

import math
from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

import psutil
import pytest

from evacsel.core.errors import InputError
from evacsel.network.plans import NO_PLAN, FreeOrder
from evacsel.outside import sumo, sumo_files
from evacsel.outside.case import CaseClosure
from evacsel.outside.registry import SIMULATORS
from evacsel.simulation.hazard import Hazard, HazardCase
from evacsel.simulation.model import Closure
from tests.outside.cases import (
    connector,
    drive,
    each_simulator,
    make_case,
    make_fork,
    make_network,
    needs_sumo,
    needs_uxsim,
    road,
)
from tests.plans import change_plan, make_plan, nearest_plan

# SUMO's drivers dawdle, and each has a liking of their own for the speed limit.
LONE_CAR = 0.15
INF = math.inf


@pytest.mark.slow
@each_simulator
@pytest.mark.parametrize("plan", [None, NO_PLAN], ids=["route", "free"])
def test_a_lone_car_takes_the_free_flow_time(simulator, plan):
    roads = road("a", "b"), road("b", "c", lanes=2), connector("c", "safe", 1)
    times = drive(simulator, make_case(make_network(*roads, a={"people": 1}), plan))
    assert times.clearance == pytest.approx(3, rel=LONE_CAR)


@each_simulator
def test_a_driver_goes_to_the_goal_that_the_order_names(simulator):
    network = make_fork(people=1)
    order = FreeOrder(network.node_index["a"], network.node_index["safe-far"], start=10)
    times = drive(
        simulator, make_case(network, make_plan(network, "far", (), free_orders=(order,)))
    )
    assert times.clearance - 10 == pytest.approx(5, rel=LONE_CAR)


@needs_uxsim
@pytest.mark.parametrize("metres", [0, 3, 10, 600])
def test_a_short_link_does_not_throttle_uxsim(metres):
    short = road("b", "c", metres, capacity=31)
    roads = road("a", "b", capacity=30), short, road("c", "safe", capacity=30)
    times = drive("uxsim", make_case(make_network(*roads, a={"people": 301})))
    assert times.clearance == pytest.approx(2 + metres / 600 + 300 / 30, abs=0.1)


@needs_uxsim
def test_a_road_that_many_streams_join_passes_its_capacity_in_uxsim():
    """The last road is busy from the start, so all are safe one drive after 490 have entered."""
    feeders = [road(a, "c", m, capacity=28.33, time=m / 667) for a, m in (("a", 76), ("b", 99))]
    steps = ("c", "d", 27), ("d", "e", 86), ("e", "safe", 483)
    street = [road(a, b, metres, capacity=25, time=metres / 500) for a, b, metres in steps]
    homes = {id: {"people": people} for id, people in zip("abde", (250, 200, 7, 33), strict=True)}
    times = drive("uxsim", make_case(make_network(*feeders, *street, **homes)))
    assert times.clearance == pytest.approx(490 / 25 + 483 / 500, rel=0.02)


@needs_uxsim
def test_a_closure_may_take_a_part_of_the_capacity_in_uxsim():
    closures = (Closure((0,), until=10, capacity=0.25),)
    times = drive("uxsim", make_case(make_fork(people=151), closures=closures))
    assert times.clearance == pytest.approx(2 + 10 + (150 - 50) / 20, abs=0.15)


@each_simulator
@pytest.mark.parametrize("at", [0, 0.5])
def test_drivers_go_round_a_closed_road(simulator, at):
    closures = (Closure((1,), at=at, known=False),)
    times = drive(simulator, make_case(make_fork(people=1), closures=closures, reroute=0.05))
    assert times.clearance == pytest.approx(5, rel=LONE_CAR)
    assert not times.teleports


@each_simulator
def test_a_closure_may_be_shorter_than_a_second(simulator):
    closures = (Closure((1,), at=0.5, until=0.505, known=False),)
    case = make_case(make_fork(people=1), closures=closures)
    assert "interval" not in "".join(sumo_files.format_files(case, 1).values())  # SUMO would hang
    assert drive(simulator, case).clearance == pytest.approx(2, rel=LONE_CAR)


@needs_uxsim
@pytest.mark.parametrize(("closed", "minutes"), [(None, 3), (1, 3), (2, 5)])
def test_uxsim_tells_parallel_roads_apart(closed, minutes):
    pair = road("b", "c", 1800, id="long"), road("b", "c", id="short")
    roads = road("a", "b"), *pair, road("c", "safe"), road("b", "safe-far", 3000)
    closures = (Closure((closed,)),) if closed else ()
    case = make_case(make_network(*roads, a={"people": 8}), NO_PLAN, closures)
    assert drive("uxsim", case).clearance == pytest.approx(minutes + 7 / 20, abs=0.15)


@needs_uxsim
def test_a_route_may_take_a_parallel_road_while_others_choose_their_way():
    pair = road("a", "safe", 1800, id="long"), road("a", "safe", id="short")
    case = make_case(make_network(*pair, a={"people": 8}), follow=0.5)
    assert {bool(vehicle.route) for vehicle in case.vehicles} == {False, True}
    assert drive("uxsim", case).clearance == pytest.approx(1 + 7 / 20, abs=0.15)


def test_uxsim_is_not_started_on_more_than_the_memory_holds(monkeypatch):
    monkeypatch.setattr("evacsel.outside.uxsim._find_memory", lambda: 1000)
    with pytest.raises(InputError, match="too little memory"):
        drive("uxsim", make_case(make_fork()))


@each_simulator
def test_drivers_wait_for_the_only_road_to_open(simulator):
    network = make_network(road("a", "b"), road("b", "safe"), a={"people": 1})
    times = drive(simulator, make_case(network, closures=(Closure((1,), at=0.5, until=4),)))
    assert times.clearance == pytest.approx(5, rel=LONE_CAR)


@each_simulator
def test_drivers_wait_at_home_while_their_street_is_closed(simulator):
    network = make_network(road("a", "safe"), a={"people": 1})
    times = drive(simulator, make_case(network, NO_PLAN, closures=(Closure((0,), until=10),)))
    assert times.clearance - 10 == pytest.approx(1, rel=LONE_CAR)


@each_simulator
def test_vehicles_that_are_shut_in_are_reported(simulator):
    network = make_network(road("a", "b"), road("b", "safe"), a={"people": 3})
    times = drive(simulator, make_case(network, closures=(Closure((1,), at=0.5, known=False),)))
    assert times.unfinished == 3
    assert times.p90 is None


@each_simulator
def test_a_seed_gives_one_result(simulator):
    roads = road("a", "c"), road("b", "c"), road("c", "safe")
    case = make_case(make_network(*roads, a={"people": 30}, b={"people": 30}))
    runs = [SIMULATORS[simulator].drive(case, seed, lambda _: None).seconds for seed in (1, 1, 2)]
    assert runs[0].tolist() == runs[1].tolist() != runs[2].tolist()


@each_simulator
def test_any_text_may_be_an_id(simulator):
    ids = ["a b", "a_b", ':<&"|;\\>', "避難所", "堤防道", "safe, at last"]
    roads = [
        road(tail, head, lanes=1 + number % 2, id=tail, name="\x01<&>")
        for number, (tail, head) in enumerate(pairwise(ids))
    ]
    case = make_case(make_network(*roads, **{"a b": {"people": 2}}), follow=0.5)
    times = drive(simulator, case)
    assert (times.vehicles, times.unfinished) == (2, 0)


@needs_sumo
def test_sumo_is_ended_by_an_interrupt():
    def interrupt(_):
        raise KeyboardInterrupt

    case = make_case(make_fork(people=3000))
    with pytest.raises(KeyboardInterrupt):
        SIMULATORS["sumo"].drive(case, 1, interrupt)
    assert "sumo" not in [child.name() for child in psutil.Process().children(recursive=True)]


@pytest.mark.slow
@each_simulator
@pytest.mark.parametrize("plan", [None, NO_PLAN], ids=["route", "free"])
@pytest.mark.parametrize("metres", [2000, 40], ids=["short queue", "queue on two roads"])
def test_nobody_is_lifted_over_a_closed_road(simulator, plan, metres):
    roads = road("a", "b"), road("b", "c", metres, lanes=2), road("c", "d", 200), road("d", "safe")
    network = make_network(*roads, a={"people": 20})
    case = make_case(network, plan)
    shut = [replace(case, closures=(CaseClosure(2, 30, until, 0),)) for until in (INF, 1800)]
    for_good = drive(simulator, shut[0])
    assert (for_good.unfinished, for_good.p90) == (20, None)
    for_a_time = SIMULATORS[simulator].drive(shut[1], 1, lambda _: None)
    assert for_a_time.seconds.min() - 1800 > 80 * (1 - LONE_CAR)  # the drive that is left
    assert for_a_time.seconds.max() - 1800 < 200


@needs_sumo
def test_sumo_reports_its_teleports():
    network = make_network(road("a", "b"), road("b", "safe"), a={"people": 5})
    assert drive("sumo", make_case(network, closures=(Closure((1,), at=0.5),))).teleports > 0


@each_simulator
@pytest.mark.parametrize(("west", "east", "minutes"), [(30, 0.1, 2.1), (0.5, 0, 1.5)])
def test_drivers_weigh_the_connector_after_an_exit(simulator, west, east, minutes):
    roads = road("a", "w"), road("a", "e", 1200), connector("w", "safe-w", west)
    network = make_network(*roads, connector("e", "safe-e", east), a={"people": 1})
    times = drive(simulator, make_case(network, NO_PLAN))
    assert times.clearance == pytest.approx(minutes, rel=LONE_CAR)


@needs_uxsim
def test_a_home_merges_with_its_street_in_uxsim():
    """Both have 200 cars for a road of 20 a minute. Those from up the street wait for no more."""
    roads = road("a", "b", 60), road("b", "safe")
    case = make_case(make_network(*roads, a={"people": 200}, b={"people": 200}))
    seconds = SIMULATORS["uxsim"].drive(case, 1, lambda _: None).seconds
    first_half = [case.vehicles[number].start for number in seconds.argsort()[:200]]
    assert first_half.count(0) == pytest.approx(100, abs=20)


@pytest.mark.slow
@each_simulator
@pytest.mark.parametrize("plan", [None, NO_PLAN], ids=["route", "free"])
@pytest.mark.parametrize(
    ("links", "home", "minutes"),
    [
        ((INF, 0.5, INF), INF, 5),  # it cuts the way ahead
        ((INF, 1.5, INF), INF, None),  # it reaches the car on its second road
        ((INF, 3, INF), INF, 2),  # it comes too late
        ((1.5, INF, INF), 1.5, 2),  # it comes behind the car
        ((0, INF, INF), 0, None),  # it is at the door
        ((INF, 0.5, 0.5), INF, None),  # it cuts both ways
    ],
)
def test_the_hazard_closes_roads_and_catches_those_on_them(simulator, plan, links, home, minutes):
    hazard = Hazard((HazardCase("fire", (home, INF, INF, INF), links),))
    times = drive(simulator, make_case(make_fork(people=1), plan, hazard=hazard, reroute=0.05))
    assert times.p90 == (minutes and pytest.approx(minutes, rel=LONE_CAR))


def build(case, folder):
    sumo.write_files(case, 1, folder)
    sumo.build_network(folder)
    return ElementTree.parse(folder / sumo_files.NETWORK)


def make_crossing(signs=("", "", "")):
    """A primary road from the west, and side streets from the north and the south."""
    places = {"w": (-600, 0), "n": (0, 600), "s": (0, -600), "c": (0, 0), "safe": (600, 0)}
    classes = "primary", "service", "service"
    roads = [
        road(end, "c", road_class=kind, sign=sign)
        for end, kind, sign in zip("wns", classes, signs, strict=True)
    ]
    nodes = {id: {"x": 1000 + x, "y": 1000 + y} for id, (x, y) in places.items()}
    nodes["n"]["people"] = 1
    return make_network(*roads, road("c", "safe", road_class="primary"), **nodes)


@needs_sumo
@pytest.mark.parametrize(
    ("signs", "states"),
    [
        (("", "", ""), "Mmm"),  # SUMO's letters: Major, minor, stop, all-way stop
        (("", "stop", "yield"), "Msm"),
        (("stop", "", "stop"), "sMs"),
        (("", "", "priority"), "mmM"),
        (("stop", "stop", "stop"), "www"),
    ],
)
def test_sumo_has_the_same_signs(tmp_path, signs, states):
    built = build(make_case(make_crossing(signs)), tmp_path)
    found = (built.find(f"connection[@from='{end}-c']").get("state") for end in "wns")
    assert "".join(found) == states


@needs_sumo
def test_sumos_drivers_obey_a_turn_ban():
    network = replace(make_fork(people=1), banned_turns=((0, 1, 2),))
    case = make_case(network, NO_PLAN)
    assert drive("sumo", case).clearance == pytest.approx(5, rel=LONE_CAR)
    assert "turn bans" in SIMULATORS["uxsim"].list_warnings(case)[0]


@needs_sumo
@pytest.mark.parametrize(("apart", "programs"), [(18, 1), (200, 2)])
def test_the_two_signals_of_a_divided_road_share_a_program(tmp_path, apart, programs):
    places = {"w": (-600, 0), "c": (0, 0), "d": (apart, 0), "safe": (600, 0)}
    places |= {"n": (0, 600), "s": (apart, -600)}
    nodes = {id: {"x": x, "y": y} for id, (x, y) in places.items()}
    for id in places.keys() - {"safe"}:
        nodes[id] |= {"control": "signal"} if id in "cd" else {"people": 1}
    roads = road("w", "c"), road("n", "c"), road("c", "d", apart), road("s", "d"), road("d", "safe")
    built = build(make_case(make_network(*roads, **nodes)), tmp_path)
    assert len(built.findall("junction[@type='traffic_light']")) == 2
    assert len(built.findall("tlLogic")) == programs


@needs_sumo
def test_sumo_drives_on_the_same_side_and_has_the_same_dead_signals(tmp_path):
    network = make_crossing()
    nodes = tuple(replace(node, control="signal" * (node.id == "c")) for node in network.nodes)
    case = make_case(replace(network, nodes=nodes), drive_on="left", signals=False)
    built = build(case, tmp_path)
    assert built.getroot().get("lefthand") == "true"
    assert built.find("junction[@id='c']").get("type") == "allway_stop"


@needs_sumo
@pytest.mark.parametrize(
    ("control", "side_class", "officer", "kind", "program"),
    [
        ("", "service", False, "priority", None),
        ("stop", "service", False, "priority_stop", None),
        ("stop", "primary", False, "allway_stop", None),
        ("signal", "service", False, "traffic_light", "actuated"),
        ("stop", "service", True, "traffic_light", "actuated"),
    ],
)
def test_sumo_builds_the_junctions_control(tmp_path, control, side_class, officer, kind, program):
    main = road("a", "c", road_class="primary"), road("c", "safe", road_class="primary")
    side = road("b", "c", road_class=side_class)
    network = make_network(*main, side, a={"people": 1}, c={"control": control})
    officers = (network.node_index["c"],) if officer else ()
    case = make_case(network, change_plan(nearest_plan(network), officers=officers))
    built = build(case, tmp_path)
    assert built.find("junction[@id='c']").get("type") == kind
    assert next((logic.get("type") for logic in built.iter("tlLogic")), None) == program


def test_what_a_simulator_cannot_represent_gets_a_warning():
    network = make_fork()
    plan = change_plan(nearest_plan(network), officers=(1,))
    case = make_case(network, plan, closures=(Closure((1,), capacity=0.5),), background=0.1)
    background, closures = SIMULATORS["sumo"].list_warnings(case)
    (officers,) = SIMULATORS["uxsim"].list_warnings(case)
    assert "background" in background
    assert "closures" in closures
    assert "officers" in officers


@pytest.mark.parametrize("simulator", SIMULATORS.values())
def test_a_capacity_that_no_lane_can_carry_gets_a_warning(simulator):
    network = make_network(road("a", "safe", capacity=60), a={"people": 10})
    assert "people_per_vehicle" in simulator.list_warnings(make_case(network))[0]
    assert not simulator.list_warnings(make_case(network, people_per_vehicle=2.5))
