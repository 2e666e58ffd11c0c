"""The manual's examples work as written, its links lead somewhere, and it leaves nothing out."""

import ast
import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from typer.main import get_command

from evacsel.cli import app
from evacsel.planning.measure_search import search
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.schema import TomlTable
from tests.answers import spend_few_days

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}

# Flags that are added to a command, and so replace its own. They change only the amount of work.
IN_BRIEF = {
    "compare": "--replications 3",
    "estimate": "--replications 4 --chance 0.5",
    "evaluate": "--replications 3",
    "experiment": "--macros 4",
    "fleet": "--most 3 --replications 4",
    "playbook": "--tolerance 1",
    "ratios": "--budget 400",
    "sensitivity": "--replications 64",
    "sites": "--budget 40 --replications 4",
}


def read(page):
    return PAGES[page].read_text("utf-8")


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def list_commands(text, language="sh"):
    lines = "".join(blocks(text, language)).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("evacsel ")]


def save_files(text):
    pattern = r"Save\s+this\s+as\s+`([\w.]+)`.*?```\w+\n(.*?)```"
    for name, content in re.findall(pattern, text, re.DOTALL):
        Path(name).write_text(content, "utf-8")


def follow(cli, text):
    """Save the files that a text gives, run its commands, and return what they print."""
    save_files(text)
    commands = list_commands(text)
    assert commands
    printed = ""
    for command in commands:
        result = cli(*command, *IN_BRIEF.get(command[0], "").split())
        assert result.exit_code == 0, f"{command}\n{result.stderr}"
        outputs = (word for word in command if re.fullmatch(r"\w+\.(html|gpkg|csv|png|db)", word))
        assert all(Path(name).exists() for name in outputs)
        printed += result.stdout
    return " ".join(printed.split())


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def in_brief(monkeypatch, tmp_path_factory):
    """A simulation is made to seem costly, so that each step takes its fewest days."""
    monkeypatch.setattr(
        "evacsel.simulation.traffic.compiled.engine.CompiledTrafficEngine.effort", 10.0
    )
    monkeypatch.setattr("evacsel.planning.shortlist.cache_folder", tmp_path_factory.getbasetemp)
    monkeypatch.setattr("evacsel.scenario.selection_settings.HAZARD_INITIAL", 4)
    monkeypatch.setattr(search, "_FEWEST_TRIALS", 60)
    monkeypatch.setattr("joblib.cpu_count", lambda: 1)
    spend_few_days(monkeypatch)


def facts(network):
    """What depends neither on the coordinate system nor on the classes' capacities."""
    nodes = [(n.id, n.name, n.people, n.places, n.people and n.zone) for n in network.nodes]
    return nodes, [(k.tail, k.head, k.name, k.road_class, k.lanes) for k in network.links]


def test_the_tutorial_shows_what_import_and_check_print(cli):
    shutil.copytree(ROOT / "networks", "networks")
    page = read("tutorial.md")
    for command, shown in zip(list_commands(page)[:2], blocks(page, "text")[:2], strict=True):
        printed = cli(*command).stdout.splitlines()
        assert set(shown.splitlines()) - {"…"} <= {line.rstrip() for line in printed}


@pytest.mark.slow
@pytest.mark.usefixtures("in_brief")
def test_the_tutorial_makes_the_bundled_town(cli):
    shutil.copytree(ROOT / "networks", "networks")
    follow(cli, read("tutorial.md"))
    made, bundled = (load_scenario(name).evacuation for name in ("wrenford", "town-traffic"))
    recommended = {"drop": 0.07, "contraflow_share": 0.7, "informed": 0.9}  # which import writes
    traffic = replace(bundled.model.traffic, **recommended)
    as_bundled = replace(made.model, mobilisation=(), ranges=())
    assert as_bundled == replace(bundled.model, traffic=traffic, step=0.1)  # it clears sooner
    delayed = [[measure.delayed(15) for measure in plan.measures] for plan in bundled.own_plans]
    assert [list(plan.measures) for plan in made.own_plans] == delayed
    assert facts(made.network) == facts(bundled.network)
    # The bundled town's times were measured on a sphere.
    assert made.network.times == pytest.approx(bundled.network.times, rel=0.003)
    assert "Both bridges" in Path("wrenford.html").read_text("utf-8")


_TESTED_APART = "tutorial.md", "recipes.md", "python.md", "own-code.md"


@pytest.mark.slow
@pytest.mark.usefixtures("in_brief")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if page not in _TESTED_APART and list_commands(read(page))]
)
def test_commands(cli, page):
    if page == "verify.md":
        pytest.importorskip("uxsim")
    follow(cli, read(page))


@pytest.mark.parametrize("page", PAGES)
def test_commands_on_the_readers_own_files_have_true_flags(page):
    group = get_command(app)
    for name, *arguments in list_commands(read(page), "console"):
        group.get_command(None, name).make_context(name, arguments)


# For each question of the recipes, words that its answer must have.
ANSWERS = {
    "What is the plan": "compared with no plan",
    "I have five officers": "leave now",
    "Which road": "Contraflow on",
    "Which zones go first": "find their own way",
    "The fire comes": "Caught at home",
    "How long until the area": "who leave the area",
    "What if we warn": "480",  # stay in North Bank, which is never told
    "Visitors, parents": "parents 1,224 1,224",
    "What if some refuse": "had stayed at home",
    "What if 30%": "traffic.follow=0.7",
    "What if a bridge": "Town Bridge",
    "Would a refuge": "in a refuge",
    "What do 300 new homes": "750",
    "Which neighbourhoods": "No home has only one way out",
    "How many buses": "130 people of care-homes",
    "A wave is coming": "elderly 450",
    "Where would a tower": "A refuge at The Spit saves most",
}


@pytest.mark.slow
@pytest.mark.parametrize(("question", "answer"), ANSWERS.items(), ids=ANSWERS)
@pytest.mark.usefixtures("in_brief")
def test_recipes(cli, question, answer):
    sections = [text for text in read("recipes.md").split("\n## ") if list_commands(text)]
    assert len(sections) == len(ANSWERS)
    (section,) = (text for text in sections if text.startswith(question))
    printed = follow(cli, section)
    assert answer.lower() in printed.lower()
    assert "Officer at" not in printed


def test_the_recipe_for_phones_takes_30_of_100_off_the_order(cli_json):
    # The order is the road of 5 minutes, which admits 10 a minute. Phones choose that of 1 minute.
    Path("links.csv").write_text("from,to,capacity,time,length\na,s,10,5,5000\na,t,600,1,1000\n")
    Path("nodes.csv").write_text("id,people,shelter\na,100,\ns,,yes\nt,,yes\n")
    Path("plans.csv").write_text("plan,source,route\nfar,a,a>s\n")
    tables = '[model]\ncongestion = "traffic"\n[plans]\nfile = "plans.csv"\n'
    Path("scenario.toml").write_text(f'network = "."\n{tables}')
    (recipe,) = (each for each in list_commands(read("recipes.md")) if "follow" in each[-1])
    day = "simulate", ".", "--plan", "far", "--mean"
    assert cli_json(*day)["shelters"] == {"s": 100, "t": 0}
    found = cli_json(*day, *recipe[2:])
    assert found["shelters"] == {"s": 70, "t": 30}
    assert found["clearance"] == pytest.approx(5 + 6.9, abs=0.05)


@pytest.mark.parametrize(
    ("page", "scenario"), [("hazards.md", "town-fire"), ("people.md", "town-care-homes")]
)
def test_an_excerpt_changes_nothing_in_its_bundled_scenario(page, scenario):
    shutil.copy(ROOT / "networks/town/fire.geojson", ".")
    base = "town-traffic" if page == "hazards.md" else scenario
    Path("own.toml").write_text(f'extends = "{base}"\n' + blocks(read(page), "toml")[0])
    assert load_scenario("own.toml").evacuation == load_scenario(scenario).evacuation


@pytest.mark.slow
@pytest.mark.parametrize("page", ["python.md", "policies.md"])
def test_python(page):
    for block in blocks(read(page), "python"):
        if "Berkeley" not in block:
            exec(block, {})
    if page == "python.md":
        assert load_scenario("my-town").evacuation.network.nodes[0].people == 400


@pytest.mark.slow
@pytest.mark.usefixtures("in_brief")
def test_berkeley_hills_has_the_same_figures_by_the_commands_and_in_python(cli, cli_json, shared):
    shutil.copytree(shared / "networks/tables/Berkeley-Hills", "Berkeley-Hills")
    (script,) = (block for block in blocks(read("python.md"), "python") if "Berkeley" in block)
    assert len(script.splitlines()) <= 10
    exec(script, names := {})
    page = Path("berkeley.html").read_text("utf-8")
    shutil.rmtree("berkeley")
    importing, running = list_commands(read("python.md"))
    assert cli(*importing).exit_code == 0
    assert cli_json(*running, "--workers", 1) == names["result"].to_json()
    assert Path("berkeley.html").read_text("utf-8") == page


@pytest.mark.slow
@pytest.mark.usefixtures("in_brief")
def test_own_code(cli):
    page = read("own-code.md")
    follow(cli, page)
    assert "marshals" in Path("gates.html").read_text("utf-8")
    Path("command.toml").write_text(blocks(page, "toml")[1])
    assert not load_scenario("command.toml").warnings
    exec(blocks(page, "python")[1], {"__name__": "__main__"})


@pytest.mark.parametrize("page", ["scenarios.md", "experiments.md", "choosing-values.md"])
def test_scenario_files(page):
    for block in blocks(read(page), "toml"):
        Path("example.toml").write_text(block)
        assert not load_scenario("example.toml").warnings


@pytest.mark.parametrize("page", PAGES.values(), ids=PAGES)
def test_links(page):
    pattern = r'(?:\]\(|src=")([^)#"]*)#?([^)"]*)'
    for target, anchor in re.findall(pattern, page.read_text("utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_source_names_only_pages_that_exist():
    files = [*ROOT.glob("evacsel/**/*.py"), *ROOT.glob("scenarios/*"), *ROOT.glob("tests/**/*.py")]
    texts = (file.read_text("utf-8") for file in files if file.is_file())
    assert {page for text in texts for page in re.findall(r"docs/([\w-]+\.md)", text)} <= set(PAGES)


def find_missing(names, pages):
    code = re.findall(r"```.*?```|`[^`]+`", "".join(map(read, pages)), re.DOTALL)
    return sorted(set(names) - set(re.findall(r"[\w-]+", " ".join(code))))


def test_the_manual_has_every_command_and_flag():
    group = get_command(app)
    names = group.list_commands(None)
    options = (option for name in names for option in group.get_command(None, name).params)
    flags = [flag for each in options for flag in each.opts + each.secondary_opts if "--" in flag]
    assert not find_missing(names, ["commands.md"])
    assert not find_missing(flags, PAGES)


def test_the_manual_has_every_key_of_a_scenario():
    tables = TomlTable.__subclasses__()
    keys = [field.alias or key for table in tables for key, field in table.model_fields.items()]
    pages = "scenarios.md", "experiments.md", "policies.md", "own-code.md", "playbook.md"
    assert not find_missing(keys, pages)


def list_json_keys(node):
    """The keys that a part of an encoder writes out: in a dict, or in a call of `pick`."""
    if isinstance(node, ast.Dict):
        return [key.value for key in node.keys if isinstance(key, ast.Constant)]
    if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("pick", "pick_if"):
        texts = [each.value for each in ast.walk(node.args[1]) if isinstance(each, ast.Constant)]
        return " ".join(texts).split() + [each.arg for each in node.keywords if each.arg]
    return []


def test_the_manual_has_every_key_of_the_json():
    folder = ROOT / "evacsel/report"
    files = [*folder.glob("json/*.py"), folder / "fleet_size.py", folder / "sites.py"]
    nodes = (node for file in files for node in ast.parse(file.read_text("utf-8")).body)
    encoders = (node for node in nodes if "encode" in getattr(node, "name", ""))
    keys = {key for each in encoders for node in ast.walk(each) for key in list_json_keys(node)}
    assert len(keys) > 200
    assert not find_missing(keys, ["json.md", "python.md"])


def test_the_dask_recipe_listens_on_loopback_alone():
    lines = "".join(blocks(read("long-runs.md"), "console")).splitlines()
    servers = [line for line in lines if line.startswith("dask ")]
    assert len(servers) == 2
    for line in servers:
        assert "--host 127.0.0.1 " in line
        assert "--dashboard-address 127.0.0.1:0" in line
