"""Days on which nodes run ahead of each other give what the order of time gives."""

from dataclasses import replace
from random import Random
from unittest import mock

import numpy as np
import pytest

from evacsel.network.plans import Opening
from evacsel.network.routes import Route
from evacsel.simulation.model import Group
from evacsel.simulation.registry import create_engine
from evacsel.simulation.traffic.compiled import engine as compiled
from evacsel.simulation.traffic.records import MINUTE
from tests.plans import make_plan
from tests.simulation.traffic.towns import model, plan, random_case, ring, town


def wandering_case(seed):
    """A random town whose routes wander, so that they merge, part, loop and block each other."""
    network, rules, _ = random_case(seed)
    random = Random(seed)
    network = replace(network, nodes=tuple(replace(node, places=None) for node in network.nodes))
    if has_forks := seed % 5 == 0:  # a motorway's are no junctions
        links = tuple(replace(link, road_class="motorway") for link in network.links)
        network = replace(network, links=links)
    openings = []
    for source in network.sources:
        walks = (wander(network, source, random) for _ in range(30))
        routes = list(dict.fromkeys(filter(None, walks)))[: random.randint(1, 3)]
        start = random.choice([0, 0, 1.5])
        openings += [Opening(Route(source, 1, links), start, 1 / len(routes)) for links in routes]
    groups = [Group("lorries", share=0.3, size=2.5, speed=8)][: random.randint(0, 1)]
    traffic = replace(rules.traffic, junctions=has_forks, follow=1)
    rules = replace(rules, traffic=traffic, closures=(), groups=tuple(groups))
    return network, rules, make_plan(network, "wandering", tuple(openings))


def wander(network, source, random):
    at, behind, path = source, None, []
    while not network.nodes[at].shelter:
        ways = [n for n, k in enumerate(network.links) if k.tail == at and k.head != behind]
        ways = [way for way in ways if way not in path]
        if not ways or (path and not network.nodes[at].through):
            return None
        path.append(random.choice(ways))
        at, behind = network.links[path[-1]].head, at
    return tuple(path)


def play(network, rules, chosen, name, seed=1, **options):
    """A day's tally, and whether it was played as a plain one."""
    engine = create_engine(network, rules, [chosen], name)
    conditions = engine.mean_conditions() if seed % 2 else engine.draw_conditions(seed, 0)
    day = engine.set_up(engine.tabulate(chosen), conditions)
    with mock.patch.object(compiled, "reset", wraps=compiled.reset) as in_order_of_time:
        fates = engine.try_to_play(day, **options)
    return fates and fates.tally, not in_order_of_time.called


@pytest.mark.slow
def test_a_plain_day_is_that_of_the_simpy_engine():
    plain = 0
    for seed in range(300):
        ours, was_plain = play(*wandering_case(seed), "compiled", seed)
        theirs, _ = play(*wandering_case(seed), "simpy", seed)
        np.testing.assert_equal(ours._asdict(), theirs._asdict(), str(seed))
        plain += was_plain
    assert 150 < plain < 300  # the others have a ban, a wide fork or gridlock


def bottleneck():
    network = town([("a", "b", 30, 1, 1000), ("b", "out", 10, 2, 2000)], {"a": 41}, {"out": None})
    return network, model(junctions=False, drop=0), plan(network, "a b out")


def test_a_bottleneck_lets_vehicles_out_at_its_headway():
    tally, was_plain = play(*bottleneck(), "compiled")
    assert was_plain
    assert tally.arrivals["time"] / MINUTE == pytest.approx(3 + np.arange(41) / 10)


def test_a_plain_day_is_cut_short_at_the_horizon():
    assert play(*bottleneck(), "compiled", horizon=6.99)[0] is None
    assert play(*bottleneck(), "compiled", horizon=7)[0] is not None


def test_gridlock_is_left_to_the_whole_engine():
    network, locking = ring(4, 30, 8)
    tally, was_plain = play(network, model(junctions=False), locking, "compiled")
    assert not was_plain
    assert tally.gridlocks
    assert tally.arrivals["people"].sum() == 120


def test_a_route_round_a_loop_that_nobody_needs_is_left_to_the_whole_engine():
    ends = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "b"), ("b", "out")]
    network = town([(*pair, 30, 1, 1000) for pair in ends], {"a": 3, "b": 2}, {"out": None})
    looping = plan(network, "a b c d b out", "b out")
    tally, was_plain = play(network, model(junctions=False), looping, "compiled")
    assert not was_plain
    assert tally.arrivals["people"].sum() == 5
