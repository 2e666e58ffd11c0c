"""The model that an imported scenario asks for."""

import re
import tomllib
from pathlib import Path

import pytest

from evacsel.io.importing.ranges import format_ranges
from evacsel.scenario.loading import load_scenario

ENDS = "--source", "home=1", "--shelter", "safe"
STREET = {"links.csv": "from,to,class,length_m\nhome,safe,residential,800\n"}


def congestion():
    return load_scenario("out").evacuation.model.congestion


@pytest.mark.parametrize("pieces", [1, 40])
def test_a_street_takes_as_long_in_any_number_of_pieces(imported, cli_json, pieces):
    nodes = ["home", *range(1, pieces), "safe"]
    rows = [f"{nodes[i]},{nodes[i + 1]},residential,{800 / pieces}\n" for i in range(pieces)]
    imported({"links.csv": "from,to,class,length_m\n" + "".join(rows)}, "--two-way", *ENDS)
    assert congestion() == "traffic"
    at_once = cli_json("simulate", "out", "--mean", "--set", "mobilisation={}")
    assert at_once["clearance"] == pytest.approx(1.6, abs=0.01)


def test_the_commented_settings_work(imported):
    imported(STREET, *ENDS, "--people-per-vehicle", "2")
    path = Path("out/scenario.toml")
    text = path.read_text("utf-8")
    path.write_text(re.sub(r"# (stages = |officers = )\d", r"\g<1>3", text), "utf-8")
    document = load_scenario("out").document
    assert document.traffic.people_per_vehicle == 2
    assert (document.plans.stages, document.plans.officers) == (3, 3)
    assert document.mobilisation.curve == "survey"


@pytest.mark.parametrize(
    ("files", "flags", "reason"),
    [
        ({"links.csv": "from,to,capacity,time\nhome,safe,600,2\n"}, ENDS, "needs true lengths"),
        (STREET, (*ENDS, "--model", "paper"), "as asked"),
    ],
)
def test_the_papers_model_is_kept_with_a_reason(imported, files, flags, reason):
    imported(files, *flags)
    assert congestion() == "priority"
    assert any(reason in sentence for sentence in imported.told["assumptions"])


def test_a_county_keeps_the_traffic_model(imported):
    imported(STREET, "--source", "home=200001", "--shelter", "safe")
    assert congestion() == "traffic"


def test_no_range_takes_a_scenario_past_the_limit():
    assert "people.scale" in tomllib.loads(format_ranges(1_600_000))["ranges"]
    assert "people.scale" not in tomllib.loads(format_ranges(1_600_001))["ranges"]


def test_too_many_vehicles_get_the_papers_model_with_a_warning(imported):
    imported(STREET, "--source", "home=2000001", "--shelter", "safe")
    assert congestion() == "priority"
    assert any("2,000,001 vehicles" in sentence for sentence in imported.told["warnings"])


def test_the_traffic_model_is_refused_without_lengths(imported):
    files = {"links.csv": "from,to,capacity,time\nhome,safe,600,2\n"}
    assert "needs true lengths" in imported(files, *ENDS, "--model", "traffic", fails=True)
