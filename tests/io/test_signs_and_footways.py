"""Signs, bridges, banned turns and footways in a network's folder and in a run file."""

import json

import pytest

from evacsel.core.errors import InputError
from evacsel.io.network_folder import read_network, write_network
from evacsel.scenario.loading import load_scenario
from evacsel.storage.problems import dump_unplanned_problem, load_unplanned_problem

LINKS = """from,to,capacity,time,length,lanes,sign,bridge,modes
home,stile,5,1,80,,,,walk
stile,safe,5,1,80,,,yes,Walk
home,cross,10,2,900,1,Give way,,
cross,safe,10,3,900,1,,yes,car
cross,side,10,3,900,1,,,
"""
NODES = "id,people,shelter,control\nstile,,,\nhome,10,,\ncross,,,all-way\nsafe,,yes,\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "links.csv").write_text(LINKS)
    (tmp_path / "nodes.csv").write_text(NODES)
    (tmp_path / "turns.csv").write_text("from,via,to\nhome,cross,side\n")
    (tmp_path / "scenario.toml").write_text('network = "."\n[model]\ncongestion = "traffic"\n')
    return tmp_path


def test_a_folder_holds_signs_bridges_bans_and_footways(folder):
    network, warnings = read_network(folder, True)
    assert warnings == []
    assert [node.id for node in network.nodes] == ["home", "cross", "safe", "side"]
    assert network.nodes[1].control == "all-way"
    details = [(link.id, link.sign, link.bridge, link.modes) for link in network.links]
    assert details == [("3", "yield", False, ""), ("4", "", True, "car"), ("5", "", False, "")]
    assert [(way.tail, way.head) for way in network.footways] == [(0, 4), (4, 2)]
    assert network.banned_turns == ((0, 1, 3),)
    assert network.banned_movements == {(0, 2)}
    write_network(network, folder)
    assert read_network(folder, True)[0] == network


@pytest.mark.parametrize("for_traffic", [False, True])
def test_a_footway_is_no_way_out_for_a_car(folder, for_traffic):
    (folder / "links.csv").write_text(LINKS.replace("yes,car", "yes,walk") + "x,safe,9,1,9,1,,,")
    with pytest.raises(InputError, match="10 people at 'home' can reach no shelter"):
        read_network(folder, for_traffic)


def test_values_from_before_the_columns_had_a_meaning_only_warn(folder):
    (folder / "links.csv").write_text(LINKS.replace("1,,,\n", "1,A12,Old Bridge,bus\n"))
    (folder / "turns.csv").write_text("from,via,to\nhome,safe,side\n")
    network, warnings = read_network(folder, True)
    assert len(network.links) == 3
    assert network.banned_turns == ()
    for words in ("'A12'", "'Old Bridge'", "'bus'", "from 'home' to 'safe'"):
        assert sum(words in warning for warning in warnings) == 1


def test_they_survive_a_save(folder):
    scenario = load_scenario(folder)
    stored = json.dumps(dump_unplanned_problem(scenario))
    network = load_unplanned_problem(json.loads(stored)).evacuation.network
    assert network == scenario.evacuation.network
    assert (len(network.footways), len(network.banned_turns)) == (2, 1)
