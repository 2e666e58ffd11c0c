"""Public networks, which may not be redistributed. docs/measurements.md has their sources."""

import pytest

from evacsel.study.importing import import_network

# The links that are kept, and a source and a shelter.
NETWORKS = {
    "tntp/SiouxFalls": (76, "10", "1"),
    "tntp/Anaheim": (914, "1", "20"),
    "tntp/Chicago-Sketch": (2950, "1", "200"),
    "tntp/GoldCoast": (11_140, "1", "500"),
    "gmns/Lima": (6095, "1", "200"),
    "gmns/Freeway_Interchange": (12, "12", "1"),
    "osmnx/Paradise": (5927 - 41, "86432416", "86430944"),
    "tables/Berkeley-Hills": (829, "5", "237"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", NETWORKS)
def test_it_imports_and_runs(shared, cli_json, tmp_path, name):
    links, source, shelter = NETWORKS[name]
    flags = "--source", f"{source}=500", "--shelter", shelter
    told = cli_json("import", shared / "networks" / name, "--out", tmp_path, *flags)
    assert told["links"] == links
    found = cli_json("simulate", tmp_path, "--mean")
    assert found["evacuated"] == 500
    assert 1 < cli_json("check", tmp_path)["bound"] <= found["clearance"] < 240


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "connectors"),
    [
        ("tntp/Anaheim", 118),
        ("tntp/Chicago-Sketch", 774),
        ("tntp/GoldCoast", 2256),
        ("tables/Berkeley-Hills", 15),
    ],
)
def test_its_virtual_links_are_connectors(shared, tmp_path, name, connectors):
    links = import_network(shared / "networks" / name, tmp_path).network.links
    assert sum(link.road_class == "connector" for link in links) == connectors


def test_sioux_falls_has_all_its_trips_and_no_lengths(shared, tmp_path):
    network = import_network(shared / "networks/tntp/SiouxFalls", tmp_path).network
    assert network.people == 360_600
    assert {(link.length, link.road_class) for link in network.links} == {(None, "")}
