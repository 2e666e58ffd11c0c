"""`[ranges]`: how they are written, inherited, refused and stored, and what an answer then says."""

import re

import pytest

import evacsel
from evacsel.analysis.variants import list_behaviours
from evacsel.planning.preparation import prepare_problem
from evacsel.scenario.selection_settings import resolve_settings

RANGES = """
[plans]
use = 1
[selection]
top = 1
[ranges]
"people.scale" = [0.5, 1.5]
mobilisation.curve = ["drill", "Survey"]
"uncertainty.slowdown" = { choices = [1, 2] }
"""
ALL = ["people.scale", "mobilisation.curve", "uncertainty.slowdown"]


def list_keys(scenario, overrides=()):
    model = evacsel.load(scenario, overrides=overrides).evacuation.model
    return [each.key for each in model.ranges]


@pytest.mark.parametrize(
    ("override", "left"),
    [
        ("people.scale=2", ALL[1:]),
        ("people.add.a=2", ALL),
        ("mobilisation.minutes=20", ALL[::2]),
        ("uncertainty={time_cv=0}", ALL[:2]),
        ("ranges={}", []),
        ("ranges.people.scale=", ALL[1:]),
        ('ranges."people.scale"=[1, 2, 3]', ALL),
        ("ranges={people.scale=[1, 2]}", ALL[:1]),
    ],
)
def test_setting_a_key_cancels_its_range(fork, override, left):
    assert list_keys(fork(RANGES), [override]) == left


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("[people]\nscale = 2", ALL[1:]),
        ("[people]\nscale = 2\n[ranges]\npeople.scale = [1, 3]", ALL),
        ("[uncertainty]\ntime_cv = 0\n[people]", ALL),
        ("[mobilisation]\nminutes = 20", ALL[::2]),
        ("[mobilisation]", ALL[::2]),
        ("ranges = {}", []),
    ],
)
def test_so_does_an_extending_file(fork, text, left):
    child = fork(RANGES).with_name("child.toml")
    child.write_text(f'extends = "fork.toml"\n{text}\n')
    assert list_keys(child) == left


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('"people.scael" = [1, 2]', "unknown key. Did you mean 'people.scale'"),
        ('"scale" = [1, 2]', "unknown key"),
        ('"model.step" = [1, 2]', "cannot vary by day"),
        ('"traffic.signals" = [true, false]', "cannot vary by day"),
        ('"closures.1.at" = [1, 2]', "cannot vary by day"),
        ('"groups.visitors.share" = [0, 1]', "cannot vary by day"),
        ('"people.scale" = 1.2', "is not a range"),
        ('"people.scale" = [1, 2, 3, 4]', "choices"),
        ('"people.scale" = { low = 1, high = 2 }', "is not a range"),
        ('"people.scale" = [2, 1]', "rising order"),
        ('"people.scale" = [0, 1]', "above 0"),
        ('"people.scale" = [1, nan]', "must be"),
        ('"traffic.follow" = [70, 100]', "at most 1"),
        ('"mobilisation.curve" = ["drill", "slow"]', "'drill' or 'survey'"),
        ('"mobilisation.minutes" = [5, 9]', "Set minutes"),
        ('"hazard.order_at" = [0, 9]', "needs a hazard"),
    ],
)
def test_a_bad_range_is_refused_at_its_line(fork, line, words):
    with pytest.raises(evacsel.InputError, match=f"fork.toml, line 3: ranges.*{re.escape(words)}"):
        evacsel.load(fork(f"[ranges]\n{line}\n"))


def test_the_busiest_day_must_be_within_the_limits():
    with pytest.raises(evacsel.InputError, match=r"ranges.* vehicles"):
        evacsel.load("town-traffic", overrides=["ranges.people.scale=[1, 1000]"])


def test_the_paper_s_model_says_that_it_has_no_drivers(fork):
    with pytest.warns(UserWarning, match="ranges.traffic.follow has no effect"):
        assert list_keys(fork('[ranges]\n"traffic.follow" = [0.5, 1]')) == []


def test_a_day_says_what_it_drew_and_mean_conditions_draw_nothing(fork):
    scenario = fork(RANGES)
    day = evacsel.simulate(scenario, seed=4)
    assert day.people == round(40 * day.drawn["people.scale"]) != 40
    exact = evacsel.simulate(scenario, mean=True, overrides=["ranges={}"])
    assert evacsel.simulate(scenario, mean=True).to_json() == exact.to_json()


def test_a_run_keeps_its_ranges(fork, tmp_path, monkeypatch):
    monkeypatch.setattr("evacsel.analysis.risk._SECONDS", 0)
    scenario = fork(RANGES)
    whole = evacsel.run(scenario, budget=60)
    evacsel.run(scenario, budget=40, save=tmp_path / "run.db")
    scenario.unlink()
    assert evacsel.resume(tmp_path / "run.db", budget=60).to_json() == whole.to_json()


def test_every_policy_meets_common_days(fork):
    assert resolve_settings(prepare_problem(evacsel.load(fork(RANGES))), "ea").common


def test_a_what_if_holds_its_value_on_every_day():
    changed = list_behaviours(evacsel.load("town-ranges").evacuation.model)
    assert not changed["follow"].find_range("traffic.follow")
    assert not changed["survey"].find_range("mobilisation.minutes")
    assert all(model.find_range("people.scale") for model in changed.values())


def test_a_town_s_headline_is_a_range_with_what_it_covers(fork):
    """Of 1,000 ± 45% people, 10 a minute leave by a road of 2 minutes."""
    text = "[model]\nstep = 0.5\n[uncertainty]\ncapacity_cv = 0\ntime_cv = 0\n" + RANGES
    scenario = fork(text, nodes="a,1000,\ns,,yes\nt,,yes\n")
    nodes = scenario.parent / "roads/nodes.csv"
    nodes.write_text("id,people,shelter,name\na,1000,,Ash\ns,,yes,\nt,,yes,\n")
    only_people = ["mobilisation={}", "uncertainty.slowdown=1"]
    printed = " ".join(str(evacsel.run(scenario, overrides=only_people)).split())
    found = re.search(r"90% are out (\d+) to (\d+) .*?all are out (\d+) to (\d+)", printed)
    assert list(map(int, found.groups())) == pytest.approx([51, 132, 56.5, 146.5], abs=1)
    assert "This allows for chance, and the doubt about the number of people." in printed
    printed = " ".join(str(evacsel.run(scenario, overrides=["ranges={}"])).split())
    assert "the inputs were taken as exact" in printed


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_import_gives_each_range_its_source(tmp_path):
    roads = tmp_path / "roads.csv"
    roads.write_text("from,to,length (m),class\nhome,exit,1000,residential\n")
    town = evacsel.import_network(roads, tmp_path / "new", source={"home": 90}, shelter=["exit"])
    keys = list_keys(town)
    assert {"people.scale", "mobilisation.curve"} <= set(keys)
    text = (tmp_path / "new/scenario.toml").read_text("utf-8").replace("\n# ", " ")
    assert all(re.search(rf'(\b20\d\d\b|assumption).*\n"{key}" = ', text) for key in keys)
