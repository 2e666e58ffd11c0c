"""`verify` and `export`, with both outside simulators on the bundled town."""

import subprocess
from importlib import metadata
from xml.etree import ElementTree

import pytest

from evacsel.outside import sumo
from evacsel.planning import shortlist
from evacsel.study.verify import compute_gain
from tests.outside.cases import needs_sumo, needs_uxsim

NO_SEARCH = "--set", "plans.generate=false"


@pytest.fixture(autouse=True)
def no_search(monkeypatch):
    monkeypatch.setattr(shortlist, "_cached", lambda *_, **__: pytest.fail("it searched"))


@pytest.fixture
def lane(tmp_path):
    """41 people on a road of 1 minute, for 20 a minute."""
    (tmp_path / "links.csv").write_text("from,to,capacity,time,length,lanes\na,s,20,1,600,1\n")
    (tmp_path / "nodes.csv").write_text("id,people,shelter\na,41,\ns,,yes\n")
    (tmp_path / "plans.csv").write_text('plan,source,route,start\n"Wait, then go",a,a>s,10\n')
    text = 'network = "."\n[model]\ncongestion = "traffic"\n[plans]\nfile = "plans.csv"\n'
    (tmp_path / "lane.toml").write_text(text)
    return tmp_path / "lane.toml"


@pytest.mark.slow
@needs_uxsim
def test_the_town_takes_as_long_in_uxsim(cli_json):
    alike = "--set", "traffic.junctions=false", "--set", "traffic.wave=27"
    found = cli_json("verify", "town-traffic", "--with", "uxsim", "--runs", 2, *alike)
    assert found["simulator"] == "uxsim"
    assert [plan["id"] for plan in found["plans"]][2:] == ["no-plan", "nearest"]
    for plan in found["plans"]:
        assert plan["ours"]["vehicles"] == plan["theirs"]["vehicles"] > 0
        assert plan["theirs"]["p90"] == pytest.approx(sum(r["p90"] for r in plan["runs"]) / 2)
    nearest = found["plans"][-1]
    assert nearest["ours"]["p90"] == pytest.approx(nearest["theirs"]["p90"], rel=0.1)


@pytest.mark.slow
@needs_uxsim
def test_a_scenario_of_the_papers_model_keeps_its_own_times(cli_json):
    own, free = cli_json("verify", "town", "--with", "uxsim", "--plans", "nearest,no-plan")["plans"]
    simulated = cli_json("simulate", "town", "--plan", "nearest", "--mean", *NO_SEARCH)
    assert own["ours"]["clearance"] == pytest.approx(simulated["clearance"])
    assert free["theirs"]["vehicles"] == own["theirs"]["vehicles"] > 6000


@pytest.mark.slow
@needs_sumo
def test_sumo_runs_the_exported_town_as_verify_does(cli_json, tmp_path):
    town = "town-traffic", "--set", "traffic.people_per_vehicle=5", "--seed", 7
    cli_json("export", *town, "--plan", "nearest", "--to", "sumo", "--out", tmp_path / "a b")
    program = sumo.find_program("sumo")
    subprocess.run([program, "-c", tmp_path / "a b/run.sumocfg"], check=True, capture_output=True)
    trips = ElementTree.parse(tmp_path / "a b/tripinfo.xml").findall("tripinfo")
    (plan,) = cli_json("verify", *town, "--with", "sumo", "--plans", "nearest")["plans"]
    assert len(trips) == plan["ours"]["vehicles"] == plan["theirs"]["vehicles"]
    assert plan["theirs"]["clearance"] == max(float(trip.get("arrival")) for trip in trips) / 60


@needs_uxsim
def test_the_table(cli, lane):
    result = cli("verify", lane, "--with", "UXsim", "--plans", "Wait, then go, nearest")
    rows = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert "Wait, then go 41 12.8 / 13.0 12.8 / 13.0 1.00 0 0" in rows
    assert any(row.startswith("nearest 41 2.8 / 3.0 2.8 / 3.0") for row in rows)


@needs_uxsim
def test_a_plans_gain_is_over_no_plan_even_if_that_is_not_named(cli, cli_json, lane):
    """A wait of 10 minutes is added to the 3 that all need."""
    command = "verify", lane, "--with", "uxsim", "--plans", "Wait, then go", "--runs", 2
    found = cli_json(*command)
    (plan,) = found["plans"]
    assert found["no_plan"]["gain"] is None
    assert list(plan["gain"]["clearance"].values()) == pytest.approx([-10 / 3] * 4, rel=0.02)
    assert "-333%" in cli(*command).stdout


def test_a_gains_interval_is_students_on_paired_seeds():
    """Savings of 8, 10 and 12 minutes in 100 have a standard error of 2 / √3, and t is 4.303."""
    gain = compute_gain([50, 100, 100, 100], [40, 92, 90, 88])
    half_width = 4.303 * 0.02 / 3**0.5
    assert gain == pytest.approx((0.2, 0.1, 0.1 - half_width, 0.1 + half_width), abs=1e-4)
    assert compute_gain([50, 100], [None, 90]) == (None, pytest.approx(0.1), None, None)
    assert compute_gain([50, 100, 100], [40, 90, None]).theirs is None


@needs_uxsim
def test_unfinished_trips_are_told(cli, cli_json, lane):
    closure = "closures=[{link=['a','s'], at=1, known=false}]"
    command = "verify", lane, "--with", "uxsim", "--plans", "nearest", "--set", closure
    assert "never / over " in cli(*command).stdout
    theirs = cli_json(*command)["plans"][0]["theirs"]
    assert theirs["p90"] is None
    assert theirs["clearance"] == pytest.approx(1 + 19 / 20, abs=0.06)
    assert theirs["unfinished"] == pytest.approx(20, abs=1)


def test_export_replaces_nothing_unasked(cli, lane, tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    (out / "run.sumocfg").write_text("mine")
    (out / "notes.txt").write_text("mine")
    assert "--force" in cli("export", lane, "--out", out).stderr
    assert [path.read_text() for path in out.iterdir()] == ["mine"] * 2
    assert cli("export", lane, "--out", out, "--force").exit_code == 0
    assert "net-file" in (out / "run.sumocfg").read_text()
    assert (out / "notes.txt").read_text() == "mine"


@needs_sumo
def test_an_interrupted_export_leaves_nothing(cli, lane, tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(sumo, "build_network", interrupt)
    before = set(tmp_path.iterdir())
    assert cli("export", lane, "--out", tmp_path / "new/out").exit_code == 130
    assert set(tmp_path.iterdir()) == before


def test_without_the_extra(cli, lane, tmp_path, monkeypatch):
    def find_no_version(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(sumo, "find_program", lambda _: None)
    exported = cli("export", lane, "--out", tmp_path / "out")
    assert exported.exit_code == 0
    assert "netconvert -c" in exported.stdout
    assert len(ElementTree.parse(tmp_path / "out/vehicles.rou.xml").findall("trip")) == 41
    monkeypatch.setattr(metadata, "version", find_no_version)
    for simulator in ("sumo", "uxsim"):
        result = cli("verify", lane, "--with", simulator)
        assert result.exit_code == 2
        assert 'pip install ".[verify]"' in result.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["verify", "town", "--with", "summo"], "Did you mean 'sumo'?"),
        (["export", "shanghai", "--out", "unused"], "length"),
        (["export", "experiment-1", "--out", "unused"], "Name one with a network"),
        (["export", "town", "--to", "matsim", "--out", "unused"], "only sumo"),
        (["export", "town", "--out", __file__], "Name a folder"),
    ],
)
def test_bad_input(cli, arguments, words):
    result = cli(*arguments)
    assert result.exit_code == 2
    assert words in result.stderr
