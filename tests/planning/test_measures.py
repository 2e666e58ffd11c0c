"""A plan's measures in words, in every place that shows them."""

from dataclasses import replace

import pytest

from evacsel.network.place_names import PlaceNames
from evacsel.network.plans import NO_PLAN, FreeOrder
from evacsel.network.plans.kinds import are_equivalent
from evacsel.network.plans.text import describe_plan
from evacsel.planning.preparation import prepare_evacuation
from evacsel.scenario.loading import load_scenario
from evacsel.tui.backend.plan_detail import build_plan_detail
from tests.planning import crossroads

EVERYTHING = "P,Hills,by>m>e\nP,Flats,free>n,20\nP,,,,,e>a\nP,,,,,,m"
SENTENCES = [
    "Hills: leave now, by Oak Road eastbound, for East Gate.",
    "Flats: wait 20 minutes, then leave by any road, for North Gate.",
    "Officer at Oak Road and Elm Street: wave the streams through in turn, "
    "the longest queue for longest; bar no turn",
    "Contraflow on Oak Road, from junction a to East Gate: all lanes eastbound.",
]


def load(tmp_path, rows):
    evacuation = load_scenario(crossroads.write(tmp_path, rows)).evacuation
    return evacuation.network, *evacuation.own_plans


@pytest.mark.parametrize(
    ("rows", "sentence"),
    [
        ("P,Hills,free", "Everyone: leave now, by any road."),
        ("P,Hills,free,1", "Hills: wait 1 minute, then leave by any road."),
        ("P,Hills,free>North Gate", "Hills: leave now, by any road, for North Gate."),
        ("P,Hills,n", "Hills: leave now, by Oak Road and Elm Street, for North Gate."),
        (
            "P,Flats,free>n,,25%\nP,Flats,free>e,10,75%",
            "Flats: leave in stages, 25% now by any road, for North Gate; "
            "75% after 10 minutes by any road, for East Gate.",
        ),
    ],
)
def test_a_zones_sentence(tmp_path, rows, sentence):
    network, plan = load(tmp_path, rows)
    assert sentence in map(str, describe_plan(network, plan).sentences)


def test_every_command_and_screen_gives_the_order(cli, tmp_path):
    path = crossroads.write(tmp_path, EVERYTHING)
    texts = [cli(command, path, "--plan", "P").stdout for command in ("plans", "simulate")]
    texts += ["\n".join(build_plan_detail(prepare_evacuation(load_scenario(path)), "P").orders)]
    for text in texts:
        assert [line for line in SENTENCES if line not in " ".join(text.split())] == []


def test_json(cli_json, tmp_path):
    plan, *_ = cli_json("plans", crossroads.write(tmp_path, EVERYTHING))["plans"]
    assert [(o["zone"], o["start"], o["shelter"], o["text"]) for o in plan["orders"]] == [
        ("Hills", 0, "e", SENTENCES[0]),
        ("Flats", 20, "n", SENTENCES[1]),
    ]
    assert (plan["officers"], plan["reversed"]) == (["m"], ["6", "4", "2"])
    kinds = [measure["kind"] for measure in plan["measures"]]
    assert kinds == ["order", "stage", "order", "officer", "reversal"]


def test_in_the_papers_model_each_of_a_few_sources_has_its_order(cli_json):
    (plan,) = cli_json("plans", "shanghai", "--plan", "1")["plans"]
    assert [order["zone"] for order in plan["orders"]] == [f"Node {i}" for i in range(1, 5)]
    assert plan["officers"] == []


def test_a_junction_with_no_street_names_is_given_its_position(tmp_path):
    network, _ = load(tmp_path, EVERYTHING)
    nodes = tuple(replace(n, x=n.x / 1e5 - 122, y=n.y / 1e5 + 38) for n in network.nodes)
    links = tuple(replace(link, name="") for link in network.links)
    names = PlaceNames(replace(network, nodes=nodes, links=links, crs="EPSG:4326"))
    assert names.name_junction(0).startswith("the junction at 38.0000, -122.0100, in the ")


def test_measures_come_off_one_at_a_time_and_leave_no_plan(tmp_path):
    _, plan = load(tmp_path, EVERYTHING)
    for measure in plan.measures:
        assert not are_equivalent(plan.without(measure), plan)
    assert are_equivalent(plan.without(*plan.measures), NO_PLAN)


def test_a_zone_that_loses_its_route_keeps_its_wait(tmp_path):
    _, plan = load(tmp_path, "P,Flats,n,20")
    rest = plan.without(plan.measures[0])
    assert (rest.openings, rest.free_orders) == ((), (FreeOrder(2, start=20),))


@pytest.mark.parametrize("plan", ["no-plan", "nearest", "7"])
def test_a_plan_that_is_known_starts_no_search(cli, tmp_path, monkeypatch, plan):
    def search(*arguments):
        raise RuntimeError("searched")

    monkeypatch.setattr("evacsel.planning.shortlist._cached", search)
    path = crossroads.write(tmp_path, "7,Hills,free>n", "generate = true")
    out = tmp_path / "sumo"
    for command in (["simulate"], ["plans"], ["export", "--to", "sumo", "--out", out]):
        result = cli(*command, path, "--plan", plan)
        assert result.exit_code == 0, result.stderr
    with pytest.raises(RuntimeError, match="searched"):
        prepare_evacuation(load_scenario(path), needed=["1"])
