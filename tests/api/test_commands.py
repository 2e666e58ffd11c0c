"""Each command is a function, whose keywords are its flags and whose findings are its output."""

import inspect
import pickle
import shutil
import warnings
from pathlib import Path

import pytest
import typer

import evacsel
from evacsel.cli import app
from tests.outside.cases import needs_uxsim

SMALL = {"people.scale": 0.01}


@pytest.fixture(autouse=True)
def town(fork, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fork("[plans]\nuse = 1\n[selection]\ntop = 1\nbudget = 40\n")


CALLS = {
    "scenarios": lambda: evacsel.scenarios(),
    "check fork.toml": lambda: evacsel.check("fork.toml"),
    "plans fork.toml --plan 2": lambda: evacsel.plans(Path("fork.toml"), plan=2),
    "simulate fork.toml --seed 5": lambda: evacsel.simulate(evacsel.load("fork.toml"), seed=5),
    "simulate town-fire --plan no-plan --mean --set people.scale=0.01": lambda: evacsel.simulate(
        evacsel.load("town-fire"), plan="no-plan", mean=True, overrides=SMALL
    ),
    "evaluate fork.toml --replications 3": lambda: evacsel.evaluate("fork.toml", replications=3),
    "run fork.toml --seed 2 --budget 50": lambda: evacsel.run(
        evacsel.load("fork.toml"), seed=2, budget=50
    ),
    "compare fork.toml fork.toml --replications 2": lambda: evacsel.compare(
        "fork.toml", evacsel.load("fork.toml"), replications=2
    ),
    "estimate fork.toml --replications 2": lambda: evacsel.estimate(["fork.toml"], replications=2),
    "import roads --out new --force --source b=7 --shelter t=30 --one-way": lambda: (
        evacsel.import_network(
            "roads", "new", force=True, source={"b": 7}, shelter={"t": 30}, one_way=True
        )
    ),
    "export town-traffic --out new --force --set people.scale=0.01": lambda: evacsel.export(
        "town-traffic", out="new", force=True, overrides=SMALL
    ),
    "ratios experiment-a02": lambda: evacsel.ratios("experiment-a02"),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("command", CALLS)
def test_a_function_finds_what_its_command_prints(cli, cli_json, command):
    findings = pickle.loads(pickle.dumps(CALLS[command]()))
    assert findings.to_json() == cli_json(*command.split())
    assert str(findings) == cli(*command.split()).stdout.rstrip()


@needs_uxsim
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_verify(cli_json):
    found = evacsel.verify("town-traffic", "uxsim", plans=["nearest"], overrides=SMALL)
    flags = "--with", "uxsim", "--plans", "nearest", "--set", "people.scale=0.01"
    assert found.to_json() == cli_json("verify", "town-traffic", *flags)


def test_a_stored_run_is_reported_and_resumed(cli_json):
    first = evacsel.run("fork.toml", save="run.db", csv="ranking.csv")
    assert Path("ranking.csv").read_text().splitlines()[0] == ",".join(first.table("ranking"))
    assert evacsel.report("run.db") == first
    assert evacsel.resume("run.db", budget=60).to_json() == cli_json(
        "run", "fork.toml", "--budget", 60
    )


def test_every_flag_is_a_keyword():
    for name, command in typer.main.get_command(app).commands.items():
        if name not in ("tui", "experiment", "import"):
            flags = {flag.name for flag in command.params} - {"as_json", "verbose"}
            assert flags <= set(inspect.signature(getattr(evacsel, name)).parameters), name


def test_the_tables_of_one_day():
    day = evacsel.simulate("town-fire", plan="no-plan", mean=True)
    zones, trips = day.table("zones"), day.table("trips")
    assert sum(zones["people"]) == sum(trips["people"]) == day.people == 6800
    assert sum(zones["caught"]) == sum(trips["caught"]) == day.caught
    assert max(filter(None, trips["arrival"])) == day.clearance
    assert day.table("links")["id"] == [link.id for link in day.links]
    with pytest.raises(evacsel.InputError, match="Did you mean 'trips'"):
        day.table("trip")


def test_the_papers_model_has_a_trip_for_each_route():
    # 40 people set out at 10 a minute from minute 0, on a way of 2 minutes.
    trips = evacsel.simulate("fork.toml", mean=True).table("trips")
    assert [trips[key] for key in ("people", "departure", "arrival", "shelter")] == [
        [40], [0], [5], ["s"]
    ]  # fmt: skip


def test_a_loaded_scenario_needs_its_files_no_more_and_is_left_as_it_was():
    town = evacsel.load("fork.toml")
    shutil.rmtree("roads")
    assert evacsel.run(town, seed=9).seed == 9
    result = evacsel.run(town)
    assert result.seed == 1
    assert result.table("risk.plans")["safe_100.mean"] == [result.risk.plans[0].safe_100.mean]
    result.write_report("order.html")
    assert "Recommended: plan 1" in Path("order.html").read_text("utf-8")
    with pytest.raises(evacsel.InputError, match=r"selection\.top must be at least 1"):
        evacsel.run(town, top=0)


def test_a_report_replaces_no_input():
    with pytest.raises(evacsel.InputError, match="is an input of the scenario"):
        evacsel.run("fork.toml").write_report("fork.toml")


def test_a_warning_is_given_once_at_the_callers_line():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        evacsel.simulate(evacsel.load("fork.toml", overrides={"plans.officers": 1}), seed=2)
    assert [(each.filename, "no effect" in str(each.message)) for each in caught] == [
        (__file__, True)
    ]


def test_a_listener_hears_of_the_progress():
    heard = []
    evacsel.evaluate(
        "fork.toml", replications=3, listener=evacsel.Listener(lambda *told: heard.append(told))
    )
    assert heard[-1] == ("Replications", 6, 6)


@pytest.mark.parametrize(
    ("function", "keywords", "words"),
    [
        ("simulate", {"scenario": 5}, "scenario is 5. Give a name"),
        ("simulate", {"mean": "no"}, "mean is 'no'. Give True or False"),
        ("simulate", {"plan": ["1"]}, "plan is ['1']. Give an id"),
        ("simulate", {"seed": 1.5}, "selection.seed"),
        ("simulate", {"overrides": 3}, "write it as TABLE.KEY=VALUE"),
        ("check", {"allow_code": "false"}, "allow_code is 'false'"),
        ("evaluate", {"replications": 0}, "replications is 0. Give a whole number from 1"),
        ("evaluate", {"replications": "9"}, "replications is '9'"),
        ("evaluate", {"workers": 0}, "workers is 0"),
        ("run", {"workers": True}, "workers is True"),
        ("run", {"report": 1}, "report is 1. Give a path"),
        ("compare", {"scenarios": "town"}, "two scenarios or more"),
        ("compare", {"scenarios": ["a", "b"], "within": 5}, "write 0.05 for 5%"),
        ("estimate", {"scenarios": []}, "one or more"),
        ("estimate", {"scenarios": "town", "chance": float("nan")}, "chance is nan"),
        ("verify", {"scenario": "town", "with_": "sumo", "runs": 0}, "runs is 0"),
        ("import_network", {"path": "roads", "out": "new", "exit": True}, "Did you mean 'exits'"),
        ("import_network", {"path": "roads", "out": "new", "step": "1"}, "step is '1'"),
        ("import_network", {"path": "roads", "out": "new", "source": {"a": 1.5}}, "whole number"),
    ],
)
def test_a_bad_argument_is_named(function, keywords, words):
    with pytest.raises(evacsel.InputError) as refused:
        getattr(evacsel, function)(**keywords)
    assert words in str(refused.value)
