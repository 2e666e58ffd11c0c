"""A zone that is told at its own minute, only warned, or sent to a refuge: tables and words."""

import math

import pytest

from evacsel.core.errors import InputError
from evacsel.io.plan_file import read_plans, write_plans
from evacsel.network.plans.kinds import plan_of_routes
from evacsel.network.plans.notice import Notice
from evacsel.network.plans.text import describe_plan, summarise_measures
from evacsel.simulation.model import Model
from evacsel.storage import format_3
from evacsel.storage.plans import dump_plan, load_plan
from tests.simulation.traffic.towns import model, town

NEVER = math.inf
NETWORK = town(
    [(a, b, 30, 1, 500) for a, b in (("a", "b"), ("b", "c"), ("c", "out"), ("b", "hall"))],
    {"a": 10, "b": 10, "c": 10},
    {"out": None},
    zone={"a": "Hill", "b": "Hill", "c": "Vale"},
    name={"a": "Abbey", "b": "Barn", "hall": "Town Hall", "out": "Bypass"},
    refuge={"hall": True},
)


@pytest.fixture
def read(tmp_path):
    def read(rows, header="told,warned,start", rules=None):
        path = tmp_path / "own.csv"
        path.write_text(f"plan,source,route,{header}\n" + "".join(f"P,{r}\n" for r in rows.split()))
        warnings = []
        (plan,) = read_plans(path, NETWORK, 3, warnings, model=rules or model())
        return plan, " ".join(warnings)

    return read


def list_told(plan):
    return [plan.get_told(source) for source in NETWORK.sources]


@pytest.mark.parametrize(
    ("rows", "action"),
    [
        ("Hill,free,45,,", "ordered at minute 45 to leave by any road"),
        ("Hill,,45,0,", "warned now and ordered at minute 45 to leave by any road"),
        (
            "Hill,free,45,,60",
            "ordered at minute 45 to leave no earlier than minute 60, by any road",
        ),
        ("Hill,free,Never,10,", "only warned, at minute 10, to be ready to leave by any road"),
        ("Hill,,never,,", "not told to leave"),
        (
            "Hill,free>out,never,,",
            "not told to leave",
        ),
        ("Hill,free,0,never,", "leave now, by any road"),
        ("Hill,free>hall,,,", "leave now, by any road, for the refuge at Town Hall"),
        ("Hill,hall,,,", "leave now, by any road, for the refuge at Town Hall"),
        (
            "a,,never,,",
            "when told, leave by any road. Those from Barn are ordered now; those from Abbey are "
            "not told to leave",
        ),
    ],
)
def test_a_row_is_worded_and_survives_an_export_and_a_save(read, tmp_path, rows, action):
    plan, warnings = read(rows)
    assert not warnings
    assert {z.zone: z.sentence.action for z in describe_plan(NETWORK, plan).zones}["Hill"] == action
    write_plans([plan], NETWORK, tmp_path / "again.csv", model=model())
    assert read_plans(tmp_path / "again.csv", NETWORK, 3, model=model()) == (plan,)
    stored = format_3.Plan.model_validate_json(dump_plan(plan).model_dump_json())
    assert load_plan(stored, plan.terrain) == plan


def test_a_notice_is_saved_beside_routes_that_are_set_link_for_link(read):
    plan, _ = read("Hill,out,45,5,")
    plan = plan_of_routes("P", plan.terrain, plan.openings, others=plan.list_kind(Notice))
    assert list_told(load_plan(dump_plan(plan), plan.terrain)) == [45, 45, 0]


@pytest.mark.parametrize(
    ("rows", "told"),
    [
        ("Hill,free,45,, a,out,,,", [45, 45, 0]),  # a node's blank is its zone's minute
        ("Hill,free,45,, a,out,0,,", [0, 45, 0]),
        ("Hill,free,,, *,free,never,,", [0, 0, NEVER]),  # a star is for those with no row
        ("*,,20,,", [20, 20, 20]),
    ],
)
def test_a_source_is_told_as_the_row_says_that_is_most_its_own(read, rows, told):
    assert list_told(read(rows)[0]) == told


def test_a_heading_may_give_the_unit(read):
    assert list_told(read("Hill,free,1.5", header="Told (hours)")[0]) == [90, 90, 0]


@pytest.mark.parametrize("rules", [model(), Model()])
@pytest.mark.parametrize("text", ["yes", "-5", "14:30", "nan", "1e9"])
def test_a_value_that_is_no_minute_only_warns(read, rules, text):
    plan, warnings = read(f"*,out,{text},,", rules=rules)
    assert list_told(plan) == [0, 0, 0]
    assert f"'{text}'" in warnings


def test_a_warning_must_come_before_the_order(read):
    plan, warnings = read("Hill,free,,10,")
    assert not plan.measures
    assert "line 2: the warning does not come before the order, at minute 0" in warnings


@pytest.mark.parametrize(
    ("rows", "rules", "message"),
    [
        ("Hill,out,5,, Hill,c>out,9,,", model(), "line 3: told differs from that of line 2"),
        ("*,out,5,,", Model(), "told needs the traffic model"),
        ("Hill,b>hall,,,", model(), "their own road to a refuge. Write free>Town Hall"),
        ("Hill,free>c,,,", model(), "one exit or refuge, and 'c' is none"),
    ],
)
def test_what_cannot_be_simulated_is_refused(read, rows, rules, message):
    with pytest.raises(InputError, match=message):
        read(rows, rules=rules)


def test_a_plan_is_named_by_whom_it_tells(read):
    plan, _ = read("Hill,hall,30,, Vale,,never,0,")
    assert summarise_measures(plan) == [
        "a refuge for Hill",
        "a later order for Hill and only a warning for Vale",
    ]


def test_json_gives_each_order_its_minutes(cli_json, tmp_path):
    path = tmp_path / "own.csv"
    path.write_text("plan,source,route,told,warned\nP,Riverside,free,45,5\nP,Meadows,,never,\n")
    found = cli_json("plans", "town-traffic", "--set", f"plans.file={path}", "--plan", "P")
    orders = {each["zone"]: (each["told"], each["warned"]) for each in found["plans"][0]["orders"]}
    assert orders["Riverside"] == (45, 5)
    assert orders["Meadows"] == (None, None)
    assert orders["Old Town"] == (0, None)
