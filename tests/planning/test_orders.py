"""The printed order is the plan that is simulated."""

import json
import math
import re
from dataclasses import replace
from itertools import groupby, product
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evacsel.io.plan_file import read_plans, write_plans
from evacsel.network.plans import Plan
from evacsel.network.plans.contraflow import Contraflow
from evacsel.network.plans.kinds import are_equivalent, arrange, plan_of_routes, send_to_nearest
from evacsel.network.plans.notice import Notice
from evacsel.network.plans.officer import Officer
from evacsel.network.plans.order import Directive, Order
from evacsel.network.plans.terrain import Closure, Terrain
from evacsel.network.plans.text import describe_plan
from evacsel.network.plans.wait import Wait
from evacsel.network.plans.ways import NEAREST_SHELTER, AnyRoad, ByRoad, Via
from evacsel.network.roads import Link, Network, Node
from evacsel.network.via import Stop
from evacsel.scenario.loading import load_scenario
from evacsel.simulation.model import Response
from evacsel.simulation.registry import create_engine
from tests.network.streets import crossroads, links, sketch
from tests.simulation.traffic.towns import model

STREET = r"(?:Road|Lane|Bridge) \d+"
TIMINGS = [(3, math.inf), (12.5, 0), (12.5, 2), (math.inf, 0), (math.inf, 4), (math.inf, math.inf)]


def random_town(random):
    """A grid of named streets and bridges, with shelters on it, and zones both small and large."""
    side = random.randint(3, 5)
    spots = list(product(range(side), repeat=2))
    shelters = random.sample(spots, random.randint(1, 3))
    zones = random.choice([1, 2, 4])
    nodes = [
        Node(
            f"n{x}{y}",
            people=0 if (x, y) in shelters else random.choice([1, 2, 4]),
            shelter=(x, y) in shelters,
            places=random.choice([None, 1000]) if (x, y) in shelters else None,
            name=f"Hall {x}{y}" if (x, y) in shelters else f"Home {x}{y}",
            x=500.0 * x,
            y=500.0 * y,
            zone=f"Zone {x * zones // side}",
        )
        for x, y in spots
    ]
    links = []
    for (x, y), (dx, dy) in product(spots, [(1, 0), (0, 1)]):
        if (x + dx, y + dy) in spots:
            kind = random.choice(["Road", "Lane", "Lane", "Bridge"])
            name = f"{kind} {len(links)}"
            fields = {"name": name, "length": 500, "lanes": 1}
            fields["road_class"] = "primary" if kind == "Road" else "residential"
            ends = spots.index((x, y)), spots.index((x + dx, y + dy))
            minutes = random.uniform(0.5, 2)
            for tail, head in (ends, ends[::-1]):
                links.append(Link(str(len(links)), tail, head, 30, minutes, **fields))
    return Network(tuple(nodes), tuple(links))


def random_way(network, random):
    shelter = Stop(random.choice(network.shelters))
    return random.choice(
        [
            AnyRoad(shelter.node),
            ByRoad(random.randrange(len(network.links))),
            NEAREST_SHELTER,
            Via((shelter,), is_shared=True),
            Via((Stop(random.choice(network.sources)), shelter), is_shared=True),
        ]
    )


def random_plan(terrain, random):
    """Measures are added one by one, and kept unless they cannot be simulated."""
    network = terrain.network
    measures = [Contraflow((random.randrange(len(network.links)),)), Officer(random.randrange(9))]
    for zone, sources in terrain.zones.items():
        shares = random.choice([[None], [None], [0.25, 0.75]])
        ways = tuple(Directive(sources, random_way(network, random), share=s) for s in shares)
        measures += [Order(zone, ways), Wait(zone, sources, random.choice([1, 7.5]))]
        half = len(sources) // 2
        timings = random.sample(TIMINGS, 3)
        parts = random.choice([[], [sources], [sources], [sources[:half], sources[half:]]])
        measures += [Notice(zone, own, *timings.pop()) for own in parts if own]
    plan = Plan("P", (), terrain)
    for measure in measures:
        fuller = Plan("P", arrange([*plan.measures, measure]), terrain)
        if random.random() < 0.7 and all(flaw.level != "error" for flaw in fuller.check()):
            plan = fuller
    return plan


def random_case(seed):
    random = Random(seed)
    network = random_town(random)
    roads = random.sample(range(0, len(network.links), 2), random.randint(0, 3))
    rules = model([Closure((link, link + 1)) for link in roads])
    return network, rules, random_plan(Terrain(network, rules.closures, routes=3), random)


def list_drives(network, rules, plan):
    """Each vehicle's home, the streets that it drove, and where it ended, from the engine's log."""
    engine = create_engine(network, replace(rules, response=Response(shadow=0)), [plan])
    recording = engine.record(0, engine.mean_conditions())
    stays = recording.stays
    trips = engine.simulate(0, engine.mean_conditions()).trips
    drives = []
    for source, departure, arrival, shelter in zip(
        trips.source, trips.departure, trips.arrival, trips.shelter, strict=True
    ):
        if shelter >= 0:  # follow its stays back from its arrival
            links = []
            place, minute = shelter, arrival
            while place != source or not links:
                ends_here = [
                    bool(r) and network.links[r[-1]].head == place for r in recording.roads
                ]
                is_it = (stays.source == source) & np.isclose(stays.left, minute, 0, 1e-7)
                stay, *_ = np.flatnonzero(is_it & np.append(ends_here, False)[stays.road])
                links = [*recording.roads[stays.road[stay]], *links]
                place, minute = network.links[links[0]].tail, stays.entered[stay]
            drives.append((source, departure, [network.links[k].name for k in links], shelter))
    return drives


def is_in_order(streets, driven):
    rest = iter(driven)
    return all(street in rest for street in streets)


@pytest.mark.slow
@settings(max_examples=60)
@given(st.integers(0, 10**6), st.booleans())
def test_vehicles_drive_what_the_order_says_and_it_says_what_they_drive(seed, as_set_routes):
    network, rules, plan = random_case(seed)
    plan = plan.amended("P")
    assert not plan.needs_shut_road
    if as_set_routes:  # as an older run file has it
        orders = [*plan.openings, *plan.free_orders]
        plan = plan_of_routes("P", plan.terrain, orders, plan.reversed)
    zones = describe_plan(network, plan).zones
    shut = {network.links[link].name for link in plan.terrain.shut}
    assert not shut & {name for z in zones for name in re.findall(STREET, z.sentence.action)}
    for source, departure, driven, shelter in list_drives(network, rules, plan):
        (zone,) = (zone for zone in zones if source in zone.sources)
        landmarks = [name for name, _ in groupby(driven) if not name.startswith("Lane")]
        parts = [
            part
            for part in zone.directions.parts
            if source in part.sources
            and part.exit in (None, shelter)
            and departure >= part.start
            and (part.streets is None or is_in_order(part.streets, driven))
            and (part.streets is None or is_in_order(landmarks, part.streets))
        ]
        assert parts, (source, driven, str(zone.sentence))
        if zone.directions.is_complete:
            assert any(is_said(network, part, zone.sentence.action) for part in parts)


@pytest.mark.slow
@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_people_set_out_when_their_sentence_says_that_they_are_warned_or_ordered(seed):
    """Everyone is ready at once and nobody leaves unbidden, so a word and a hold are all."""
    network, rules, plan = random_case(seed)
    plan = plan.amended("P")
    engine = create_engine(network, replace(rules, response=Response(1, 0.5, 0)), [plan])
    trips = engine.simulate(0, engine.mean_conditions()).trips
    for zone in describe_plan(network, plan).zones:
        action = zone.sentence.action
        hold = re.search(r"(?:wait|no earlier than minute) ([\d.]*\d)", action)
        clauses = action.partition(". Those")[2].split("; ") if ". Those" in action else [action]
        said = {read_timing(clause) for clause in clauses}
        assert said == {(plan.get_told(s), plan.get_warned(s)) for s in zone.sources}
        for source in zone.sources:
            told, warned = plan.get_told(source), plan.get_warned(source)
            words = [told, warned] if warned < told else [told]  # stayers set out at infinity
            minutes = {max(at, float(hold[1]) if hold else 0) for at in words}
            departures = set(trips.departure[trips.source == source].tolist())
            assert set() < departures <= minutes


def read_timing(clause):
    """The minutes of the order and of the warning."""
    found = dict(re.findall(r"(ordered|warned),? (?:now|at minute ([\d.]*\d))", clause))
    is_untold = "not told" in clause or "only warned" in clause
    told = math.inf if is_untold else float(found.get("ordered") or 0)
    return told, float(found["warned"] or 0) if "warned" in found else math.inf


def is_said(network, part, action):
    streets = {name for street in part.streets or () for name in re.findall(STREET, street)}
    names_exit = part.exit is None or f"for {network.nodes[part.exit].name}" in action
    return names_exit and streets <= set(re.findall(STREET, action))


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_a_clause_names_no_street_that_some_of_its_homes_do_not_drive(seed):
    """The sentence alone is read here, as a resident of a zone with one way would read it."""
    network, _, plan = random_case(seed)
    plan = plan.amended("P")
    for zone in describe_plan(network, plan).zones:
        orders = {source: plan.get_orders(source) for source in zone.sources}
        if zone.sentence.action == "not told to leave":
            continue
        if len(orders) > 8 or any(len(own) > 1 for own in orders.values()):
            continue
        for source, (order,) in orders.items():
            driven = [network.links[k].name for k in getattr(order, "route", NOWHERE).links]
            told = read_as(network.nodes[source].name, zone.sentence.action)
            assert is_in_order(told, driven)
            assert {name for name in driven if not name.startswith("Lane")} <= set(told)


class NOWHERE:
    links = ()


def read_as(home, action):
    """The streets that a sentence gives one home."""
    action = action.partition(". Those")[0]
    for main, aside in re.findall(r"([^;(]+)(?:\(([^)]*)\))?(?:; |$)", action):
        if home in main or "from" not in main:
            first = [part for part in aside.split("; ") if home in part]
            return re.findall(STREET, " ".join([*first, main]))
    raise AssertionError(f"{home} is told nothing in: {action}")


@pytest.mark.slow
@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_a_plan_that_is_exported_and_read_back_is_the_same_plan(seed):
    network, rules, plan = random_case(seed)
    with TemporaryDirectory() as folder:
        write_plans([plan], network, Path(folder, "plans.csv"), model=rules)
        (again,) = read_plans(Path(folder, "plans.csv"), network, 3, model=rules)
    assert again == plan
    assert are_equivalent(again, plan)


def write_plans_file(tmp_path, rows):
    (tmp_path / "own.csv").write_text(f"plan,source,route,start,share,reverse\n{rows}\n")
    return f"plans.file={tmp_path / 'own.csv'}"


def orders_of(scenario):
    evacuation = scenario.evacuation
    return describe_plan(evacuation.network, evacuation.own_plans[0])


def test_the_part_of_a_zone_that_takes_another_bridge_is_told_so(tmp_path):
    scenario = load_scenario(
        "town-fire", [write_plans_file(tmp_path, "P,Riverside,by>kiln>quarry")]
    )
    assert str(orders_of(scenario).sentences[-1]) == (
        "Riverside: leave now, by Top Road eastbound, for Showground (from Wharf, Old Mill and "
        "Marina, first by Mill Bridge and Kiln Lane; from Town Quay, first by Town Bridge and "
        "Ridge Road)."
    )


def test_a_reversed_road_that_bends_is_closed_in_the_direction_that_it_has_there(tmp_path):
    setting = write_plans_file(tmp_path, "P,,,,,showground>station")
    scenario = load_scenario("town-traffic", [setting])
    (plan,) = scenario.evacuation.own_plans
    duty = plan.measures[0].brief(plan, np.zeros(len(scenario.evacuation.network.links)))
    assert "stop southbound traffic on Showground Road at Showground" in duty.facts[0]
    assert "Station Road and Showground Road" in orders_of(scenario).notices[0]


@pytest.fixture
def high_street(tmp_path):
    """Old Town lies near the west exit, on a road that is shut. Riverside lies near the east."""
    roads = [("west", "a", "West Road"), ("a", "b", "High Street"), ("b", "c", "Mill Road")]
    roads += [("c", "east", "Mill Road")]
    rows = [f"{x},{y},15,1,860,{name}" for a, b, name in roads for x, y in ((a, b), (b, a))]
    (tmp_path / "links.csv").write_text("\n".join(["from,to,capacity,time,length,name", *rows]))
    (tmp_path / "nodes.csv").write_text(
        "id,people,shelter,name,zone\nwest,,yes,West Exit,\na,12,,Abbey,Old Town\nb,,,,\n"
        "c,6,,Mill,Riverside\neast,,yes,East Exit,\n"
    )

    def write(closure="", rows=None):
        own = '[plans]\nfile = "own.csv"\n' if rows else ""
        write_plans_file(tmp_path, rows)
        (tmp_path / "scenario.toml").write_text(
            f'network = "."\n[model]\ncongestion = "traffic"\n{own}'
            f'[[closures]]\nlink = ["a", "west"]\nboth_ways = true\n{closure}\n'
        )
        return tmp_path / "scenario.toml"

    return write


def test_nearest_goes_round_a_road_that_is_shut(cli_json, high_street):
    (plan,) = cli_json("plans", high_street(), "--plan", "nearest")["plans"]
    text = "Old Town: leave now, by High Street and Mill Road, for East Exit."
    assert plan["orders"][0]["text"] == text


@pytest.mark.parametrize("route", ["a>west", "west", "by>a>west", "free>west"])
def test_a_plan_that_needs_a_shut_road_is_flagged_and_never_recommended(cli, high_street, route):
    path = high_street(rows=f"Mine,Old Town,{route}")
    result = cli("run", path, "--top", 1, "--budget", 60, "--workers", 1, "--json")
    assert "own.csv, line 2: plan 'Mine' cannot be followed" in " ".join(result.stderr.split())
    ranked = {each["id"] for each in json.loads(result.stdout)["alternatives"]}
    assert ranked == {"Mine (amended)", "nearest", "no-plan"}
    (plan,) = json.loads(cli("plans", path, "--plan", "Mine", "--json").stdout)["plans"]
    assert plan["shut"]
    assert plan["orders"][0]["text"] == "Old Town: leave now, by any road."


@pytest.mark.parametrize(
    ("closure", "note"),
    [
        ("at = 20", "is shut from minute 20: take any other road then."),
        ("until = 5", "is shut until minute 5: wait for it to open."),
        ("chance = 0.5", "may be shut: take any other road then."),
    ],
)
def test_an_order_says_when_a_road_of_it_is_known_to_close(cli_json, high_street, closure, note):
    (plan,) = cli_json("plans", high_street(closure), "--plan", "nearest")["plans"]
    assert plan["orders"][0]["text"].endswith(f"West Road, from Abbey to West Exit, {note}")


@pytest.mark.parametrize("route", ["school", "hall>school", "by>hall>school", "free>school"])
def test_a_route_may_pass_a_shelter(cli_json, tmp_path, route):
    """Main Street takes 2 minutes, and then 299 more vehicles follow at 25 a minute."""
    (tmp_path / "links.csv").write_text(
        "from,to,capacity,time,length,name\nhome,hall,25,1,1000,Main Street\n"
        "hall,school,25,1,1000,Main Street\nhome,school,25,30,14000,Back Lane\n"
    )
    (tmp_path / "nodes.csv").write_text("id,people,shelter\nhome,300,\nhall,,20\nschool,,1000\n")
    (tmp_path / "scenario.toml").write_text('network = "."\n[model]\ncongestion = "traffic"\n')
    setting = write_plans_file(tmp_path, f"School,home,{route}")
    day = cli_json("simulate", tmp_path, "--set", setting, "--plan", "School", "--mean")
    assert day["clearance"] == pytest.approx(2 + 299 / 25)


def test_a_shelter_beyond_another_counts_as_one_that_can_be_reached(tmp_path):
    (tmp_path / "links.csv").write_text(
        "from,to,capacity,time,length,lanes\nhome,hall,25,1,1000,1\nhall,school,25,1,1000,1\n"
    )
    (tmp_path / "nodes.csv").write_text("id,people,shelter\nhome,300,\nhall,,20\nschool,,1000\n")
    (tmp_path / "scenario.toml").write_text('network = "."\n[model]\ncongestion = "traffic"\n')
    assert load_scenario(tmp_path).warnings == ()


def test_a_street_that_is_partly_shut_is_named_with_its_direction():
    network = crossroads()
    terrain = Terrain(network, [Closure(links(network, "yE Ey"))])
    west = describe_plan(network, send_to_nearest(terrain)).sentences[-1]
    assert west.action.startswith("leave now, by High Street eastbound and Mill Lane, for")


def test_no_order_names_an_exit_that_lies_only_past_a_banned_turn():
    nodes = [Node("a", 5, zone="Town"), Node("x"), *(Node(name, shelter=True) for name in "ST")]
    network = sketch(nodes, [("a>x>S", "High Street", 30), ("x>T", "Mill Lane", 30)])
    for bans, action in (
        ((), "by any road, for the Mill Lane exit"),
        (((0, 1, 3),), "by any road"),
    ):
        terrain = Terrain(replace(network, banned_turns=bans))
        plan = Plan("P", (Order.for_zone(terrain, "Town", AnyRoad(3)),), terrain)
        assert describe_plan(network, plan).sentences[0].action == f"leave now, {action}"
        assert len(plan.check()) == len(bans)
