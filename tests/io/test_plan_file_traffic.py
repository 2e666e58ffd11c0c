"""Tables of plans in the traffic model."""

import pytest

from evacsel import InputError
from evacsel.network.plans.kinds import are_equivalent
from evacsel.planning.preparation import prepare_evacuation
from evacsel.scenario.loading import load_scenario
from tests.planning import crossroads


@pytest.mark.parametrize(
    "rows",
    [
        "P,Hills,free,,,,\nP,Flats,free,,,,",
        "P,Hills,free>North Gate,,,,\nP,Flats,East Gate,7.5,,,\n"
        "P,,,,,Oak Road westbound,\nP,,,,,Elm Street southbound,\nP,,,,,,Oak Road & Elm Street",
        "P,Hills,North Gate,10,0.75,,\nP,Hills,free,,0.25,,\nP,Flats,free,,,,",
        "P,a,free>North Gate,,,,\nP,b,b>Oak Road & Elm Street>East Gate,,,,\nP,Flats,free,,,,",
    ],
)
def test_a_table_is_exported_as_it_was_written(cli, tmp_path, rows):
    out = tmp_path / "out.csv"
    cli("plans", crossroads.write(tmp_path, rows), "--plan", "P", "--export", out)
    assert out.read_text("utf-8-sig").splitlines() == [crossroads.HEADER, *rows.splitlines()]


def test_the_towns_plans_come_back_with_the_same_times(cli, tmp_path):
    out = tmp_path / "out.csv"
    settings = ["plans.generate=false", "traffic.people_per_vehicle=20"]
    cli("plans", "town-traffic", "--export", out, *(f"--set={each}" for each in settings))
    first = prepare_evacuation(load_scenario("town-traffic", settings))
    again = prepare_evacuation(load_scenario("town-traffic", [*settings, f"plans.file={out}"]))
    assert "Old Town,Town Quay>North Quay>Ridge School" in out.read_text("utf-8")
    assert first.ids == again.ids
    assert all(map(are_equivalent, first.plans, again.plans))
    days = range(len(first.ids))
    assert (first.replicate(1, days, days) == again.replicate(1, days, days)).all()


def test_a_zone_with_no_row_is_left_to_its_drivers_but_in_the_papers_model(tmp_path):
    path = crossroads.write(tmp_path, "")
    (tmp_path / "own.csv").write_text("plan,source,route\nP,Flats,c>m>e\n")
    for model, sources in (("traffic", [2]), ("priority", [0, 1, 2])):
        (plan,) = load_scenario(path, [f"model.congestion={model}"]).evacuation.own_plans
        assert [route.source for route in plan.routes] == sources


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("P,Hills,free>m", r"'m' is none. Choose from: e \(East Gate\), n \(North Gate\)"),
        ("P,Hills,by>m", "followed by one link"),
        ("P,Hills,by>a>e", "no link leads from 'a' to 'e'"),
        ("P,Hills,by>m>e,,,m>e", "goes by a link that this plan reverses"),
        ("P,Hills,free\nP,Hills,e", "Give each its share"),
        ("P,Hils,free", "Did you mean 'Hills'"),
        ("P,,,,,,m b", "Put ; between nodes: m;b"),
        ("P,,,,,n>a", "no single street"),
        ("P,,,,,a>e", "no way out"),
    ],
)
def test_mistakes_are_refused_with_their_line(tmp_path, rows, message):
    with pytest.raises(InputError, match=f"own.csv, line 2: .*{message}"):
        load_scenario(crossroads.write(tmp_path, rows))


def test_the_papers_model_refuses_what_it_cannot_follow(tmp_path):
    with pytest.raises(InputError, match="needs the traffic model"):
        load_scenario(crossroads.write(tmp_path, "P,*,free"), ["model.congestion=priority"])


def test_an_officer_who_can_do_nothing_is_pointed_out(tmp_path):
    (warning,) = load_scenario(crossroads.write(tmp_path, "P,,,,,,m;b")).warnings
    assert "the officer at 'b' changes nothing" in warning


@pytest.mark.parametrize(
    ("limits", "exceeded"),
    [
        ("", []),
        ("stages = 2\nofficers = 1\ncontraflow = 1", []),
        ("stages = 1\nofficers = 0\ncontraflow = 0", ["officers", "contraflow", "stages"]),
    ],
)
def test_a_plan_past_a_stated_limit_is_kept_with_a_warning(tmp_path, limits, exceeded):
    scenario = load_scenario(crossroads.write(tmp_path, "P,*,free,5,,e>a,m", limits))
    assert [warning.split("plans.")[1].split()[0] for warning in scenario.warnings] == exceeded
    assert scenario.evacuation.own_plans[0].officers == (3,)
