"""The keys and columns of junctions' rules, as a planner writes them."""

import pytest

from evacsel.io.plan_file import read_plans, write_plans
from evacsel.scenario.loading import load_scenario
from evacsel.storage.plans import dump_plan, load_plan

STREETS = [("home", "cross"), ("cross", "safe"), ("cross", "lane"), ("lane", "safe")]


def write(folder, **files):
    for name, text in files.items():
        (folder / name.replace("_", ".")).write_text(text, "utf-8")
    scenario = 'network = "."\n[model]\ncongestion = "traffic"\n[plans]\nfile = "plans.csv"\n'
    (folder / "scenario.toml").write_text(scenario, "utf-8")
    return folder


@pytest.fixture
def britain(tmp_path):
    """Two streams of 300 turn left at a T junction, and so never meet."""
    links = "".join(f"{ends},30,1,500,1\n" for ends in ("s,c", "c,s", "e,c", "c,w", "s,out"))
    return write(
        tmp_path,
        crs_txt="EPSG:27700",
        links_csv=f"from,to,capacity,time,length,lanes\n{links}",
        nodes_csv="id,people,shelter,x,y\ns,300,,400000,299500\nc,,,400000,300000\n"
        "e,300,,400500,300000\nw,,yes,399500,300000\nout,,yes,400000,299000\n",
        plans_csv="plan,source,route\nturns,s,s>c>w\nturns,e,e>c>s>out\n",
    )


def test_traffic_keeps_left_if_told_to_and_else_there_is_a_warning(cli, cli_json, britain):
    command = "simulate", britain, "--plan", "turns", "--mean"
    assert "seems to keep left" in cli(*command).stderr
    assert cli_json(*command)["clearance"] > 20
    left = *command, "--set", "traffic.drive_on=left"
    assert "keep left" not in cli(*left).stderr
    assert cli_json(*left)["clearance"] == pytest.approx(3 + 299 / 30)


@pytest.fixture
def crossing(tmp_path):
    def with_plans(rows):
        ends = [*STREETS, *(street[::-1] for street in STREETS)]
        links = "".join(f"{a},{b},30,1,500,1,{max(a, b).title()} Road\n" for a, b in ends)
        return write(
            tmp_path,
            links_csv=f"from,to,capacity,time,length,lanes,name\n{links}",
            nodes_csv="id,people,shelter,control\nhome,900,,\ncross,,,all-way\nsafe,,yes,\n",
            plans_csv=f"plan,source,route,reverse,officers,bar,in_place\n{rows}",
        )

    return with_plans


def test_an_officer_is_told_when_to_be_there_and_which_turn_to_bar(cli, crossing):
    folder = crossing("P,,,,cross,home>cross>lane,12\nP,,,cross>home,,,30\n")
    text = " ".join(cli("simulate", folder, "--plan", "P", "--mean").stdout.split())
    assert "from minute 12, wave the streams through" in text
    assert "bar the turn from Home Road" in text
    assert "into Lane Road" in text
    assert ", from minute 30" in text


def test_those_measures_survive_an_export_and_a_save(crossing, tmp_path):
    town = load_scenario(crossing("P,,,,,home>cross>lane,12\nP,,,cross>home,,,30\n")).evacuation
    (plan,) = town.own_plans
    assert plan.effect.officers == {town.network.node_index["cross"]: 12}
    assert list(plan.effect.reversed_from.values()) == [30]
    write_plans([plan], town.network, tmp_path / "out.csv", model=town.model)
    assert read_plans(tmp_path / "out.csv", town.network, 3, model=town.model) == (plan,)
    assert load_plan(dump_plan(plan), plan.terrain) == plan


@pytest.mark.parametrize(
    ("row", "code", "message"),
    [
        ("P,,,,cross,,soon", 0, "in_place is 'soon', and was read as 0"),
        ("P,,,,cross,home>safe,", 0, "which is no turn"),
        ("P,home,free,,,,5", 0, "this row has none"),
        ("P,home,home>cross>safe,,,home>cross>safe,", 2, "that the officer at 'cross' bars"),
    ],
)
def test_mistakes_in_those_columns(cli, crossing, row, code, message):
    result = cli("simulate", crossing(f"{row}\n"), "--plan", "P", "--mean")
    assert result.exit_code == code
    assert message in " ".join(result.stderr.split())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("control", "officers"), [("all-way", ["cross"]), ("", []), ("signal", [])]
)
def test_the_search_posts_an_officer_only_where_one_helps(cli_json, crossing, control, officers):
    nodes = crossing("P,home,free,,,,\n") / "nodes.csv"
    nodes.write_text(nodes.read_text("utf-8").replace("all-way", control), "utf-8")
    limits = "--set", "plans={generate=true,officers=2,in_place=10}"
    found = [p for p in cli_json("plans", nodes.parent, *limits)["plans"] if p["officers"]]
    assert [plan["officers"] for plan in found[:1]] == [officers] * len(officers)
    assert all("from minute 10" in str(plan) for plan in found)


def test_a_blank_in_place_is_the_scenario_s_and_an_export_keeps_a_zero(cli, crossing, tmp_path):
    folder = crossing("Blank,,,,cross,,\nAt once,,,,cross,,0\n")
    setting = "plans.in_place=15"
    cli("plans", folder, "--set", setting, "--export", tmp_path / "out.csv")
    for file in ("plans.csv", "out.csv"):
        plans = load_scenario(folder, [setting, f"plans.file={file}"]).evacuation.own_plans
        minutes = {plan.id: list(plan.effect.officers.values()) for plan in plans}
        assert (minutes["Blank"], minutes["At once"]) == ([15], [0])
