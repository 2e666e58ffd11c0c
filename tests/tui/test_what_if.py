"""A planner's changes to a town, from the form's values to the scenario that is run."""

import pytest

from evacsel.core.errors import InputError
from evacsel.planning.preparation import prepare_problem
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.variation import write_variation
from evacsel.simulation.model import CURVES
from evacsel.study.run import Run
from evacsel.tui.backend.opening import apply_what_if, load_unchanged
from evacsel.tui.backend.town import build_town
from evacsel.tui.commands import OpenRun
from evacsel.tui.map_data import Choice
from evacsel.tui.what_if import WhatIf
from evacsel.tui.widgets.choice_list import find_choices
from evacsel.tui.widgets.town_form import parse_people
from tests.planning import crossroads


def closed_ends(scenario):
    network = scenario.evacuation.network
    links = [network.links[k] for each in scenario.evacuation.model.closures for k in each.links]
    return sorted(network.nodes[link.tail].id + network.nodes[link.head].id for link in links)


def test_every_change_is_laid_over_what_the_scenario_has(tmp_path):
    settings = '[people]\nscale = 2\nadd = { "zone:Flats" = 10 }\n[[closures]]\nlink = ["n", "m"]'
    usual = load_scenario(crossroads.write(tmp_path, "P,Hills,free", settings))
    town = build_town(usual)
    assert town.people == 210
    (road,) = find_choices(town.roads, "OAK east")
    limits = ("officers", 2), ("contraflow", 1)
    what_if = WhatIf(310, (7, town.places[0]), "as in a drill", limits, (road,), 5)
    changed = apply_what_if(usual, what_if)
    people = {node.id: node.people for node in changed.evacuation.network.nodes if node.people}
    assert people == {"a": 90, "b": 60, "c": 150 + 10 + 7}
    assert changed.evacuation.model.mobilisation == CURVES["drill"]
    assert (changed.document.plans.officers, changed.document.plans.contraflow) == (2, 1)
    assert closed_ends(changed) == ["em", "me", "nm"]
    assert [closure.at for closure in changed.evacuation.model.closures] == [0, 5]
    assert load_scenario(changed.name, changed.overrides).evacuation == changed.evacuation
    assert "Oak Road, from Elm Street to East Gate, closed at minute 5" in what_if.describe()
    at_once = apply_what_if(changed, WhatIf(departures="all at minute 0"))
    assert at_once.evacuation.model.mobilisation == ()


def test_more_people_keep_the_baseline_s_doubt_and_a_range_is_no_usual_value(tmp_path):
    settings = '[ranges]\n"people.scale" = [0.75, 1, 1.25]\n"traffic.follow" = [0.7, 0.9, 1]\n'
    settings += '"mobilisation.curve" = ["drill", "survey"]\n[mobilisation]\ncurve = "survey"'
    usual = load_scenario(crossroads.write(tmp_path, "P,Hills,free", settings))
    town = build_town(usual)
    assert (town.departures, town.ranges["traffic.follow"]) == ("drill or survey", "70% to 100%")
    changed = apply_what_if(usual, WhatIf(200, departures="as in a survey", follow=100))
    write_variation(changed, tmp_path / "kept.toml")
    for scenario in (changed, load_scenario(tmp_path / "kept.toml")):
        (people,) = scenario.evacuation.model.ranges
        assert (people.own, people.values) == (2, (1.5, 2, 2.5))


def test_roads_are_whole_streets_and_their_stretches_between_cross_streets(tmp_path):
    town = build_town(load_scenario(crossroads.write(tmp_path, "P,Hills,free")))
    assert {road.label: len(road.links) for road in find_choices(town.roads, "oak")} == {
        "Oak Road": 6,
        "Oak Road, from its end to Elm Street": 4,
        "Oak Road, from Elm Street to East Gate": 2,
        "Elm Street, from its end to Oak Road": 2,
        "Elm Street, from Oak Road to North Gate": 2,
    }
    assert find_choices(town.roads, "elm")[0].label == "Elm Street"
    assert build_town(load_scenario("shanghai")) is None


def test_a_street_is_listed_before_the_unnamed_roads_near_it():
    near = Choice("By Unnamed road, 160 m east of Oak Road & Elm Street, northbound")
    street = Choice("By Oak Road, northbound")
    assert find_choices([near, street], "by oak north") == [street, near]


@pytest.mark.parametrize(("typed", "people"), [("120%", 8160), ("12.5 %", 850), ("9,000", 9000)])
def test_people_are_a_number_or_a_share(typed, people):
    assert parse_people(typed, 6800) == people


@pytest.mark.parametrize("typed", ["0", "0%", "1.5", "-3", "many", "9,00"])
def test_other_people_are_refused(typed):
    with pytest.raises(ValueError, match="Give"):
        parse_people(typed, 6800)


def test_a_stored_run_is_changed_only_while_its_scenario_is_as_it_was(tmp_path):
    path = crossroads.write(tmp_path, "P,Hills,free", "[selection]\nbudget = 30")
    Run(prepare_problem(load_scenario(path)), save=tmp_path / "run.db").close()
    request = OpenRun(str(tmp_path / "run.db"))
    assert load_unchanged(request).evacuation.network.people == 100
    (tmp_path / "nodes.csv").write_text(crossroads.NODES.replace("a,30", "a,31"))
    with pytest.raises(InputError, match="has changed since"):
        load_unchanged(request)
    path.unlink()
    with pytest.raises(InputError, match="cannot be read"):
        load_unchanged(request)
