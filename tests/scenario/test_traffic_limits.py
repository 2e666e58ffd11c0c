"""The traffic model's limits are met as the scenario is read, and bind no other model."""

import pytest

from evacsel.core.errors import InputError
from evacsel.network.limits import MAX_VEHICLES, MAX_ZONES
from evacsel.scenario.loading import load_scenario

TRAFFIC = "model.congestion=traffic"


def write_town(folder, zones, people):
    """Each zone is one node, with a road of its own to the shelter."""
    links = "".join(f"n{zone},s,10,1,500\n" for zone in range(zones))
    nodes = "".join(f"n{zone},{people},,z{zone}\n" for zone in range(zones))
    (folder / "links.csv").write_text(f"from,to,capacity,time,length\n{links}")
    (folder / "nodes.csv").write_text(f"id,people,shelter,zone\n{nodes}s,,yes,\n")
    (folder / "scenario.toml").write_text('network = "."')
    return folder


def test_vehicles(tmp_path):
    town = write_town(tmp_path, 1, MAX_VEHICLES + 1)
    with pytest.raises(InputError, match="at most 2,000,000 vehicles, and there are 2,000,001"):
        load_scenario(town, [TRAFFIC])
    for settings in ([], [TRAFFIC, "traffic.people_per_vehicle=2"]):
        assert load_scenario(town, settings).evacuation.network.people == MAX_VEHICLES + 1


@pytest.mark.slow
def test_zones(tmp_path):
    assert load_scenario(write_town(tmp_path, MAX_ZONES, 1), [TRAFFIC]).evacuation.model.is_traffic
    town = write_town(tmp_path, MAX_ZONES + 1, 1)
    with pytest.raises(InputError, match="2,001 zones, and the traffic model's limit is 2,000"):
        load_scenario(town, [TRAFFIC])
    assert load_scenario(town).evacuation.network.people == MAX_ZONES + 1


def test_an_import_with_too_many_zones_gets_the_papers_model(tmp_path, cli, monkeypatch):
    monkeypatch.setattr("evacsel.network.limits.MAX_ZONES", 2)
    town = write_town(tmp_path, 3, 10)
    done = cli("import", town / "links.csv", "--unit", "length=m", "--out", tmp_path / "out")
    assert "3 zones are more than the 2" in " ".join((done.stdout + done.stderr).split())
    assert not load_scenario(tmp_path / "out").evacuation.model.is_traffic
