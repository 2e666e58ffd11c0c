"""The terminal UI on the traffic model, whose plans need not give anyone a route."""

import numpy as np
import pytest

from evacsel.network.plans import NO_PLAN, FreeOrder
from evacsel.network.roads import CONNECTOR, Link, Network, Node
from evacsel.planning.preparation import prepare_evacuation
from evacsel.scenario.evacuation import EvacuationProblem
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.scenario import Evacuation
from evacsel.simulation.model import Model
from evacsel.tui.backend.detail_thread import build_preview
from evacsel.tui.backend.network_map import build_network_map
from evacsel.tui.backend.plan_detail import build_plan_detail
from evacsel.tui.commands import PreviewScenario
from tests.plans import make_plan

QUICK = ("plans.generate=false", "traffic.people_per_vehicle=20", "selection.budget=60")


@pytest.mark.parametrize("few_sources", [False, True])
def test_the_lists_count_everyone_under_every_kind_of_plan(few_sources, monkeypatch):
    if few_sources:
        monkeypatch.setattr("evacsel.tui.backend.plan_detail.FEW_SOURCES", 100)
    scenario = load_scenario("town-traffic", [*QUICK, "traffic.follow=0.7"])
    network = scenario.evacuation.network
    routed = prepare_evacuation(scenario).plans[0]
    first = network.sources[0]
    plans = (
        routed,
        make_plan(network, "partial", routed.openings[:1]),
        make_plan(
            network, "free", (), free_orders=(FreeOrder(first, network.shelters[0], start=10),)
        ),
        make_plan(network, "officer", (), officers=(first,)),
        NO_PLAN,
    )
    simulator = EvacuationProblem(scenario, plans, NO_PLAN, searched=False).plan_simulator
    details = {plan.id: build_plan_detail(simulator, plan.id) for plan in plans}
    for detail in details.values():
        assert sum(detail.movements.values()) == 6800
    free = details["free"]
    assert np.not_equal(free.choices, details["no-plan"].choices).sum() == 1
    assert any("10 minutes" in line for line in free.orders)
    assert details["officer"].orders[1].startswith("Officer at ")


def test_the_map_follows_shapes_and_leaves_out_connectors():
    nodes = (
        Node("home", people=1, x=1000, y=1000),
        Node("exit", x=1200, y=1000),
        Node("outside", shelter=True, x=2000, y=1000),
    )
    links = (
        Link("bend", 0, 1, 1, 1, geometry=((1000, 1000), (1100, 900), (1200, 1000))),
        Link("virtual", 1, 2, 1, 0, road_class=CONNECTOR),
    )
    drawn = build_network_map(Evacuation(Network(nodes, links), Model()))
    assert drawn.segment_links.tolist() == [0, 0]
    assert np.allclose(drawn.segments / drawn.size, [[(0, 1), (0.5, 0)], [(0.5, 0), (1, 1)]])
    assert [(node, drawn.labels[node]) for node in drawn.shelters] == [(1, "outside")]


def test_a_preview_starts_no_search(monkeypatch):
    monkeypatch.setattr("evacsel.planning.shortlist._cached", None)  # every search goes through it
    preview = build_preview(PreviewScenario("town-traffic"))
    assert not preview.problem
    assert preview.town.departures == "all at minute 0"
