import math
import re
from pathlib import Path

import pytest

from evacsel.core.errors import InputError
from evacsel.planning.preparation import prepare_problem
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.overrides import make_overrides
from evacsel.scenario.reading import list_bundled_names
from evacsel.scenario.selection_settings import resolve_settings
from evacsel.simulation.model import Closure, Model


@pytest.mark.parametrize("name", list_bundled_names())
def test_every_bundled_scenario_loads_without_a_warning(name):
    scenario = load_scenario(name)
    assert scenario.document.description
    assert scenario.warnings == ()


def test_only_the_network_is_required(fork):
    scenario = load_scenario(fork())
    assert (scenario.title, scenario.evacuation.model) == ("fork", Model())


def test_the_defaults_of_a_selection(tmp_path):
    (tmp_path / "a.toml").write_text('network = "shanghai"')
    settings = resolve_settings(prepare_problem(load_scenario(tmp_path / "a.toml")))
    assert (settings.top, settings.budget, settings.policy) == (5, 20 * 81, "regret")
    assert (settings.tolerance, settings.confidence, settings.seed) == (0.05, None, 1)


def test_top_defaults_to_one_less_than_few_plans(fork):
    assert resolve_settings(prepare_problem(load_scenario(fork("[plans]\nuse = 1")))).top == 1


def test_set_takes_toml_values_and_bare_words(fork):
    changes = ["model.step=0.5", "model.rounding=carry", "title=My town", "closures=[{link=2}]"]
    scenario = load_scenario(
        fork("[model]\nengine = 'simpy'"), [*changes, "closures.1.at=3", "model.engine="]
    )
    assert scenario.title == "My town"
    closure = Closure((1,), at=3)
    assert scenario.evacuation.model == Model(rounding="carry", step=0.5, closures=(closure,))


def test_python_values_become_overrides(fork):
    closure = {"link": ["b", "s"], "known": False, "chance": 0.25}
    scenario = load_scenario(
        fork(), make_overrides({"closures": [closure], "title": 'a "北" \\ 😀'})
    )
    assert scenario.title == 'a "北" \\ 😀'
    assert scenario.evacuation.model.closures == (Closure((1,), chance=0.25, known=False),)


def test_a_scenario_extends_another_from_any_folder(fork, tmp_path):
    fork("title = 'A'\n[model]\nstep = 0.5\nrounding = 'carry'\n[[closures]]\nlink = 1\nuntil = 2")
    (tmp_path / "sub").mkdir()
    child = tmp_path / "sub/flood.toml"
    child.write_text(
        "extends = '..\\fork.toml'\n[model]\nstep = 2\n[[closures]]\nlink = ['b', 't']"
    )
    scenario = load_scenario(child)
    closures = (Closure((0,), until=2), Closure((2,), until=math.inf))
    assert scenario.title == "flood"
    assert scenario.evacuation.model == Model(rounding="carry", step=2, closures=closures)


def test_a_file_may_extend_the_bundled_scenario_of_its_own_name(tmp_path):
    (tmp_path / "shanghai.toml").write_text("extends = 'shanghai'\n[selection]\ntop = 2")
    selection = load_scenario(tmp_path / "shanghai.toml").document.selection
    assert (selection.top, selection.budget) == (2, 1500)


def test_a_closure_by_its_ends_takes_parallel_links_and_the_way_back(fork):
    path = fork("[[closures]]\nlink = ['a', 's']", "a,s,1,1\ns,a,1,1\na,s,2,2\n", "a,4,\ns,,yes\n")
    assert load_scenario(path).evacuation.model.closures[0].links == (0, 2)
    assert load_scenario(path, ["closures.1.both_ways=true"]).evacuation.model.closures[
        0
    ].links == (0, 2, 1)


@pytest.mark.parametrize(
    ("shape", "quarter"),
    [("uniform", 0.25), ("s-curve", 5 / 32), ("early", 7 / 16), ("late", 1 / 16)],
)
def test_mobilisation_shapes(fork, shape, quarter):
    model = load_scenario(fork(f"[mobilisation]\nshape = '{shape}'\nminutes = 8")).evacuation.model
    curve = dict(model.mobilisation)
    assert (curve[0], curve[2], curve[8]) == (0, quarter, 1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_as_windows_saves_it(fork, encoding):
    path = fork()
    path.write_bytes("title = 'Köln'\r\nnetwork = 'roads'\r\n".encode(encoding))
    assert load_scenario(path).title == "Köln"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[selection]\nbugdet = 9", r"line 3: selection.bugdet is not a known .* 'budget'"),
        ("[modle]\nstep = 1", r"line 2: modle is not a known .* 'model'"),
        ("[model]\ntop = 1", r"line 3: model.top .* under \[selection\]"),
        ("[model]\ntitle = 'x'", r"top of the file"),
        ("[model]\nstep = -1", r"line 3: model.step must be at least 0.0001, not -1"),
        ("[model]\nstep = 'fast'", r"model.step must be a number"),
        ("[model]\nstep = true", r"model.step must be a number"),
        ("[model]\nstep = nan", r"model.step must be"),
        ("[model]\nstep = 0,5", r"line 3: not valid TOML.*\n.*decimal point"),
        ("title = “Town”", r"line 2: not valid TOML.*\n.*straight quotes"),
        ("[model]\nrounding = 'down'", r"must be 'up' or 'carry'"),
        ("[model]\nobjective = 'deadline'", r"needs a deadline"),
        ("[model]\nengine = 'compiled'\ncongestion = 'fifo'", r"line 3: .* cannot simulate first"),
        ("[model]\nengine = 'compiled'\n[[closures]]\nlink = 1\nknown = false", r"not known"),
        ("[selection]\nconfidence = 95", r"below 1, not 95.*0.95"),
        ("[selection]\ntop = 1.5", r"whole number"),
        ("[closures]\nlink = 1", r"double brackets"),
        ("[[closures]]\nlink = 1\n[[closures]]\nlink = 9", r"line 5: closures\[2\].link: no link"),
        ("[[closures]]\nlink = ['s', 'b']", r"no link leads from 's' to 'b'"),
        ("[[closures]]\nlink = ['b', 'x']", r"no node 'x'"),
        ("[[closures]]\nat = 3", r"closures\[1\].link is missing"),
        ("[[closures]]\nlink = 1\nat = 3\nuntil = 3", r"must end after it begins"),
        ("[mobilisation]\ntable = [[5, 0.5], [9, 0.9]]", r"ends at a share of 1"),
        ("[mobilisation]\ntable = [[5, 0.5], [4, 1]]", r"minutes rise"),
        ("[shelters]\nb = 5", r"line 3: shelters.b is not a shelter"),
        ("[plans]\nfile = 'mine.csv'", r"line 3: plans.file: there is no file"),
        ("[synthetic]\nalternatives = 3", r"network has no place beside"),
        ("extends = 'fork'", r"circle"),
        ("extends = 'shangai'", r"line 2: extends: .*Did you mean 'shanghai'"),
    ],
)
def test_a_mistake_is_named_with_its_place(fork, text, message):
    with pytest.raises(InputError, match=message) as caught:
        load_scenario(fork(text))
    assert "fork.toml" in str(caught.value)


def test_all_mistakes_are_named_at_once(fork):
    with pytest.raises(InputError) as caught:
        load_scenario(fork("[model]\nstep = 0\n[selection]\ntop = 0"), ["plans.use=x"])
    assert len(caught.value.problems) == 3
    assert "on the command line: plans.use" in str(caught.value)


def test_the_manuals_examples_load(tmp_path):
    page = (Path(__file__).parents[2] / "docs/scenarios.md").read_text("utf-8")
    examples = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    assert examples
    for example in examples:
        (tmp_path / "example.toml").write_text(example)
        on_town = 'extends = "town' in example  # its six plans and two references, with no search
        scenario = load_scenario(tmp_path / "example.toml", ["plans.generate=false"] * on_town)
        assert len(prepare_problem(scenario).ids) in ((8,) if on_town else (50, 81))


def test_a_guessed_code_page_is_told_and_no_break_spaces_are_spaces(tmp_path):
    path = tmp_path / "old.toml"
    path.write_bytes('title\u00a0= "Café"\nnetwork =\u00a0"shanghai"\n'.encode("cp1252"))
    scenario = load_scenario(path)
    assert scenario.title == "Café"
    assert "not UTF-8" in scenario.warnings[0]


def test_the_users_folder_wins_over_a_bundled_scenario_of_its_name(
    cli, cli_json, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "town").mkdir()  # with no scenario in it
    assert load_scenario("town").evacuation.network.people == 6800
    (tmp_path / "roads.csv").write_text("from,to,capacity,time\nhome,exit,10,1\n")
    cli("import", "roads.csv", "--source", "home=100", "--shelter", "exit", "--out", "town")
    assert cli_json("check", "town")["people"] == 100
    assert load_scenario("town-fire").evacuation.network.people == 6800


def test_a_file_that_a_bundled_name_passes_over_is_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "town.toml").write_text('extends = "town"\n[people]\nscale = 2\n')
    assert load_scenario("town").warnings == (
        "town is the bundled scenario. For the file in this folder, write town.toml.",
    )
    assert not load_scenario("town.toml").warnings
