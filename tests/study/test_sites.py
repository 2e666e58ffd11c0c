"""Where a tower saves most, on a strand whose figures are worked by hand."""

import json

import pytest

import evacsel

# The wave takes both homes at minute 5, before anyone can have walked the 2 km to the hill.
NODES = "id,people,shelter,x,y\nnorth,30,,0,1000\nsouth,10,,0,-1000\nhill,,yes,2000,0\n"
LINKS = "from,to,capacity,time,length,lanes\nnorth,hill,30,4,2000,1\nsouth,hill,30,4,2000,1\n"
SCENARIO = """network = "."
model = { congestion = "traffic" }
groups.residents = { mode = "walk", speed = 4 }
hazard = { file = "wave.geojson", cv = 0 }
"""


@pytest.fixture
def strand(tmp_path):
    ring = [[-100, -2000], [1500, -2000], [1500, 2000], [-100, 2000], [-100, -2000]]
    shape = {"type": "Polygon", "coordinates": [ring]}
    wave = {"type": "Feature", "properties": {"minute": 5}, "geometry": shape}
    files = {"nodes.csv": NODES, "links.csv": LINKS, "scenario.toml": SCENARIO}
    files["wave.geojson"] = json.dumps({"type": "FeatureCollection", "features": [wave]})
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def test_a_tower_saves_as_many_as_can_get_into_it(strand):
    found = evacsel.sites(strand, site=["south", "30,990=25"], replications=2, budget=12)
    assert (found.best, found.helps, found.lost) == ("north=25", True, 40)
    table = found.table("sites")
    assert (table["saved"], table["in_refuge"], table["lost"]) == ([25, 10], [25, 10], [15, 30])
    assert "saves most: about 25.0 of the 40.0" in str(found)
    assert "sure that no other choice" in str(found)


def test_pairs_of_sites_and_a_site_that_saves_nobody(strand, cli_json):
    flags = "--places", 20, "--replications", 2, "--budget", 12, "--workers", 1
    sites = "--site", "north", "--site", "south", "--site", "hill"
    pair = cli_json("sites", strand, *sites, "--build", 2, *flags)
    assert (pair["best"], pair["sites"][0]["saved"]) == ("north=20 + south=20", 30)
    late = "--set", "hazard.order_at=-60"  # all reach the hill, which keeps its room for everyone
    idle = cli_json("sites", strand, "--site", "hill", *flags, *late)
    assert (idle["helps"], idle["sites"][0]["lost"]) == (False, 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "site is needed"),
        ({"site": "nort"}, "no node 'nort'"),
        ({"site": "north=many"}, "as in north=500"),
        ({"site": "9000,0"}, "over 500 m from every node"),
        ({"site": ["north", "north=5"], "build": 2}, "Name more sites"),
        ({"site": "north", "overrides": {"refuges.north": True}}, "for everyone already"),
        ({"site": "north", "overrides": {"hazard.file": []}}, "has no hazard"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(strand, arguments, message):
    with pytest.raises(evacsel.InputError, match=message):
        evacsel.sites(strand, **arguments)
