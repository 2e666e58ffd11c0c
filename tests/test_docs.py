"""The manual's examples work as written, and its links lead somewhere."""

import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from evacsel.planning.measure_search import racing, search
from evacsel.scenario.loading import load_scenario
from tests.answers import spend_few_days

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text("utf-8")
    found = re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)
    assert found
    return found


def follow(cli, page):
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line)
        result = cli(*arguments)
        assert (program, result.exit_code) == ("evacsel", 0), f"{line}\n{result.stderr}"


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
    monkeypatch.setattr("evacsel.scenario.selection_settings.HAZARD_INITIAL", 10)


def search_in_full(monkeypatch):
    """On the bundled town, orders and officers gain too little for a brief search to see."""
    monkeypatch.setattr(search, "_FEWEST_TRIALS", search._MOST_TRIALS)
    monkeypatch.setattr(racing, "_SECONDS_A_JOB", 120.0)


def facts(network):
    """What depends neither on the coordinate system nor on the classes' capacities."""
    nodes = [(n.id, n.name, n.people, n.places, n.people and n.zone) for n in network.nodes]
    return nodes, [(k.tail, k.head, k.name, k.road_class, k.lanes) for k in network.links]


def test_the_tutorial_shows_what_import_and_check_print(cli):
    shutil.copytree(ROOT / "networks", "networks")
    examples = zip(blocks("tutorial.md", "sh"), blocks("tutorial.md", "text")[:2], strict=False)
    for command, shown in examples:
        printed = cli(*shlex.split(command.replace("\\\n", " "))[1:]).stdout.splitlines()
        assert set(shown.splitlines()) - {"…"} <= {line.rstrip() for line in printed}


@pytest.mark.slow
@pytest.mark.usefixtures("in_brief")
def test_the_tutorial_makes_the_bundled_town(cli, monkeypatch):
    search_in_full(monkeypatch)
    shutil.copytree(ROOT / "networks", "networks")
    follow(cli, "tutorial.md")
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


@pytest.mark.slow
def test_confirming(cli):
    follow(cli, "confirmation.md")


@pytest.mark.slow
def test_what_if(cli):
    Path("bridge.toml").write_text(blocks("what-if.md", "toml")[0])
    Path("homes.toml").write_text(blocks("what-if.md", "toml")[1])
    follow(cli, "what-if.md")


@pytest.mark.slow
@pytest.mark.usefixtures("in_brief")
def test_ranges(cli):
    Path("doubts.toml").write_text(blocks("ranges.md", "toml")[0])
    assert len(load_scenario("doubts.toml").evacuation.model.ranges) == 7
    follow(cli, "ranges.md")


def test_estimate(cli):
    Path("festival.toml").write_text(blocks("estimate.md", "toml")[0])
    follow(cli, "estimate.md")


@pytest.mark.slow
@pytest.mark.parametrize("page", ["report.md", "long-runs.md"])
def test_commands(cli, page, monkeypatch):
    spend_few_days(monkeypatch)
    follow(cli, page)
    assert Path("report.html").exists()


# For each question of the recipes, words that its answer must have.
ANSWERS = {
    "What is the plan": "leave now",
    "Is it better": "no plan",
    "I have five officers": "leave now",
    "Which road": "Contraflow on",
    "Which zones go first": "Riverside",
    "The fire comes": "Caught at home",
    "How long until the area": "who leave the area",
    "What if we warn": "480",  # stay in North Bank, which is never told
    "Visitors, parents": "parents 1,224 1,224",
    "What if some refuse": "had stayed at home",
    "Would a refuge": "in a refuge",
    "What if 30%": "assume that 70% of drivers follow the plan",
    "What do 300 new homes": "750",
    "Which neighbourhoods": "No home has only one way out",
    "How many buses": "130 people of care-homes",
    "A wave is coming": "elderly 450",
    "Where would a tower": "A refuge at The Spit saves most",
    "Show me": "leave now",
}


@pytest.mark.slow
@pytest.mark.parametrize(("question", "answer"), ANSWERS.items(), ids=ANSWERS)
@pytest.mark.usefixtures("in_brief")
def test_recipes(cli, question, answer):
    sections = (ROOT / "docs/recipes.md").read_text("utf-8").split("\n## ")[1:]
    assert len(sections) == len(ANSWERS)
    (section,) = (text for text in sections if text.startswith(question))
    for name, text in re.findall(r"`(\w+\.toml)`.*?```toml\n(.*?)```", section, re.DOTALL):
        Path(name).write_text(text)
    arguments = shlex.split(re.search(r"```sh\nevacsel (.*)\n```", section)[1])
    result = cli(*arguments)
    assert result.exit_code == 0, result.stderr
    assert answer.lower() in " ".join(result.stdout.lower().split())
    assert "Officer at" not in result.stdout
    assert all(Path(name).exists() for name in arguments if name.endswith((".html", ".gpkg")))


def test_the_recipe_for_phones_takes_30_of_100_off_the_order(cli_json):
    # The order is the road of 5 minutes, which admits 10 a minute. Phones choose that of 1 minute.
    Path("links.csv").write_text("from,to,capacity,time,length\na,s,10,5,5000\na,t,600,1,1000\n")
    Path("nodes.csv").write_text("id,people,shelter\na,100,\ns,,yes\nt,,yes\n")
    Path("plans.csv").write_text("plan,source,route\nfar,a,a>s\n")
    tables = '[model]\ncongestion = "traffic"\n[plans]\nfile = "plans.csv"\n'
    Path("scenario.toml").write_text(f'network = "."\n{tables}')
    (recipe,) = (block for block in blocks("recipes.md", "sh") if "follow" in block)
    day = "simulate", ".", "--plan", "far", "--mean"
    assert cli_json(*day)["shelters"] == {"s": 100, "t": 0}
    found = cli_json(*day, *shlex.split(recipe)[3:])
    assert found["shelters"] == {"s": 70, "t": 30}
    assert found["clearance"] == pytest.approx(5 + 6.9, abs=0.05)


@pytest.mark.slow
@pytest.mark.usefixtures("in_brief")
def test_from_a_fire_to_an_order(cli):
    shutil.copy(ROOT / "networks/town/fire.geojson", ".")
    Path("own.toml").write_text('extends = "town-traffic"\n' + blocks("hazards.md", "toml")[0])
    assert load_scenario("own.toml").evacuation == load_scenario("town-fire").evacuation
    follow(cli, "hazards.md")
    assert "caught or stranded" in Path("fire.html").read_text("utf-8")


def test_python():
    for block in blocks("python.md", "python"):
        if "Berkeley" not in block:
            exec(block, {})


@pytest.mark.slow
@pytest.mark.usefixtures("in_brief")
def test_berkeley_hills_has_the_same_figures_by_the_commands_and_in_python(cli, cli_json, shared):
    shutil.copytree(shared / "networks/tables/Berkeley-Hills", "Berkeley-Hills")
    (script,) = (block for block in blocks("python.md", "python") if "Berkeley" in block)
    assert len(script.splitlines()) <= 10
    exec(script, names := {})
    page = Path("berkeley.html").read_text("utf-8")
    shutil.rmtree("berkeley")
    importing, running = (
        shlex.split(line)[1:] for line in blocks("python.md", "sh")[0].splitlines()
    )
    assert cli(*importing).exit_code == 0
    assert cli_json(*running, "--workers", 1) == names["result"].to_json()
    assert Path("berkeley.html").read_text("utf-8") == page


def test_priors():
    exec(blocks("priors.md", "python")[0], {})


@pytest.mark.slow
def test_comparing(cli):
    follow(cli, "comparing.md")
    assert "The profile across" in Path("profile.html").read_text("utf-8")


@pytest.mark.slow
def test_own_code(cli):
    model, policy = blocks("own-code.md", "python")
    function, command = blocks("own-code.md", "toml")
    Path("model.py").write_text(model)
    Path("gates.toml").write_text(function)
    follow(cli, "own-code.md")
    assert "Recommended: alternative marshals" in Path("gates.html").read_text("utf-8")
    Path("command.toml").write_text(command)
    assert not load_scenario("command.toml").warnings
    exec(policy, {"__name__": "__main__"})


def test_scenario_files():
    for block in blocks("scenarios.md", "toml"):
        Path("example.toml").write_text(block)
        assert not load_scenario("example.toml").warnings


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_graphs_in_python():
    exec(blocks("importing.md", "python")[0], {})
    assert load_scenario("my-town").evacuation.network.nodes[0].people == 400


def test_the_dask_recipe_listens_on_loopback_alone():
    lines = "".join(blocks("long-runs.md", "console")).splitlines()
    servers = [line for line in lines if line.startswith("dask ")]
    assert len(servers) == 2
    for line in servers:
        assert "--host 127.0.0.1 " in line
        assert "--dashboard-address 127.0.0.1:0" in line
