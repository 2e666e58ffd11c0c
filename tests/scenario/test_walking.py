"""Scenarios with walkers, from their files to what the commands print and write."""

import json
from pathlib import Path

import pytest
from pyogrio.raw import read
from shapely import from_wkb

import evacsel

NODES = "id,people,shelter,x,y,zone\nhome,1,,0,0,Low\nmid,,,400,0,\nhill,,yes,1000,0,\n"
FOOTWAYS = "from,to,capacity,time,length,modes\nhome,mid,75,5,400,walk\nmid,hill,75,7,600,walk\n"
WALKING = 'network = "."\nmodel.congestion = "traffic"\n'
WALKING += 'groups.residents = { mode = "walk", speed = 6 }\n'


def write_wave(minute, west, east):
    ring = [[west, -500], [east, -500], [east, 500], [west, 500], [west, -500]]
    shape = {"type": "Polygon", "coordinates": [ring]}
    wave = {"type": "Feature", "properties": {"minute": minute}, "geometry": shape}
    Path("wave.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [wave]}))


@pytest.fixture(autouse=True)
def paths(tmp_path, monkeypatch):
    """One walker, at 100 m a minute, on a network that has no road at all."""
    monkeypatch.chdir(tmp_path)
    for name, text in {"nodes.csv": NODES, "links.csv": FOOTWAYS, "scenario.toml": WALKING}.items():
        Path(name).write_text(text)


def test_a_network_of_footways_is_for_walkers_alone(cli):
    assert "2 footways" in cli("check", ".").stdout
    assert evacsel.simulate(".", plan="nearest").clearance == 10
    assert "nobody drives" in cli("export", ".", "--out", "sumo").stderr
    by_car = cli("check", ".", "--set", "groups.residents.mode=car")
    assert "has no links for cars" in by_car.stderr


def test_a_path_that_leads_out_of_a_zone_is_still_in_its_area():
    assert evacsel.simulate(".", overrides={"area.zones": ["Low"]}).clearance == 10


def test_drivers_whose_only_way_is_on_foot_are_warned_of_or_walk_on(cli, cli_json):
    half = "--set", "groups.cars={people={home=2}}"
    assert "No road leads from home to a shelter" in cli("check", ".", *half).stderr
    assert cli_json("simulate", ".", *half)["stranded"] == 2
    assert cli_json("simulate", ".", *half, "--set", "traffic.walk_on=true")["evacuated"] == 3


@pytest.mark.parametrize(("east", "caught"), [(640, 0), (710, 1)])
def test_the_hazard_catches_a_walker_only_if_it_covers_the_place(cli_json, east, caught):
    """At minute 6.9 the walker is 690 m out, on the stretch from 675 to 700."""
    write_wave(6.9, -100, east)
    flags = "--set", "hazard.file=wave.geojson", "--mean", "--gpkg", "day.gpkg"
    day = cli_json("simulate", ".", *flags)
    assert (day["caught"], day["evacuated"]) == (caught, 1 - caught)
    assert [link["id"] for link in (day["catches"] or {}).get("links", [])] == ["2"] * caught
    assert [from_wkb(point).x for point in read("day.gpkg", layer="caught")[2]] == [687.5] * caught
    minutes, links = read("day.gpkg", layer="walkers", columns=["minute", "link"])[3]
    assert list(links) == ["1" if minute < 4 else "2" for minute in minutes]


def test_water_passes_under_a_footbridge():
    write_wave(1, 100, 300)
    hazard = {"hazard.file": "wave.geojson", "hazard.kind": "water"}
    assert evacsel.simulate(".", mean=True, overrides=hazard).evacuated == 0
    bridged = FOOTWAYS.replace("modes", "modes,bridge").replace("400,walk", "400,walk,yes")
    Path("links.csv").write_text(bridged)
    assert evacsel.simulate(".", mean=True, overrides=hazard).clearance == 10


def test_import_writes_a_town_by_car_on_foot_and_in_a_mix(cli, cli_json):
    Path("roads.csv").write_text("from,to,capacity,time,length\nhome,hill,30,2,1000\n")
    write_wave(600, -100, 500)
    Path("places.csv").write_text("id,x,y\nhome,0,0\nhill,1000,0\n")
    flags = "--source", "home=10", "--shelter", "hill", "--nodes", "places.csv", "--out", "new"
    missing = cli("import", "roads.csv", *flags, "--hazard", "waves/*.asc")
    assert "there is no such file" in missing.stderr
    flags += "--model", "traffic", "--hazard", "wave.geojson", "--walk", 0.3
    assert cli("import", "roads.csv", *flags).exit_code == 0
    for name, cars in (("by-car", 10), ("scenario", 7), ("on-foot", 0)):
        day = cli_json("simulate", f"new/{name}.toml", "--mean")
        assert (day["evacuated"], sum(link["people"] for link in day["links"])) == (10, cars)
