"""Small networks, and the cases that are made of them."""

from importlib.util import find_spec

import pytest

from evacsel.network.roads import Link, Network, Node
from evacsel.outside.conversion import build_case
from evacsel.outside.registry import SIMULATORS
from evacsel.outside.simulator import summarise
from evacsel.simulation.model import Model, TrafficSettings
from evacsel.simulation.registry import create_engine
from tests.plans import nearest_plan

needs_sumo = pytest.mark.skipif(not find_spec("sumo"), reason="needs the extra `verify`")
needs_uxsim = pytest.mark.skipif(not find_spec("uxsim"), reason="needs the extra `verify`")
each_simulator = pytest.mark.parametrize(
    "simulator", [pytest.param("sumo", marks=needs_sumo), pytest.param("uxsim", marks=needs_uxsim)]
)


def road(tail, head, metres=600, **changes):
    """One lane at 10 m/s, for 20 a minute."""
    usual = {"capacity": 20, "time": metres / 600, "length": metres, "lanes": 1}
    return tail, head, usual | changes


def connector(tail, head, minutes):
    return road(tail, head, 5000, time=minutes, capacity=9999, lanes=1000, road_class="connector")


def make_network(*roads, crs="", **details):
    """Nodes whose id starts with "safe" are shelters. Keywords give nodes' other fields."""
    ids = list(dict.fromkeys(end for tail, head, _ in roads for end in (tail, head)))
    nodes = [Node(id, shelter=id.startswith("safe"), **details.get(id, {})) for id in ids]
    links = [
        Link(**{"id": f"{tail}-{head}", "tail": ids.index(tail), "head": ids.index(head)} | fields)
        for tail, head, fields in roads
    ]
    return Network(tuple(nodes), tuple(links), crs)


def make_fork(people=40):
    """From b, the near shelter is 1 minute away, and the far one 4."""
    roads = road("a", "b"), road("b", "safe-near"), road("b", "safe-far", 2400)
    return make_network(*roads, a={"people": people})


def make_case(network, plan=None, closures=(), mobilisation=(), hazard=None, **traffic):
    plan = plan or nearest_plan(network)
    settings = TrafficSettings(**traffic)
    model = Model(
        "traffic", closures=closures, mobilisation=mobilisation, traffic=settings, hazard=hazard
    )
    engine = create_engine(network, model, [plan])
    conditions = engine.mean_conditions()
    return build_case(network, model, plan, conditions, engine.simulate(0, conditions).trips)


def drive(simulator, case, seed=1):
    return summarise(case, SIMULATORS[simulator].drive(case, seed, lambda _: None))
