"""Straight fronts, and hazards that are turned to come from another side."""

import math
from dataclasses import replace

import pytest

from evacsel.core.errors import InputError
from evacsel.io.hazard.fronts import find_side, turn_case
from evacsel.io.hazard.options import HazardOptions
from evacsel.network.compass import INITIALS
from evacsel.scenario.loading import load_scenario

# Metres. Two homes lie 1 km apart on a road from a shelter in the west to one in the east.
PLACES = {"west": (-3000, 0), "a": (-500, 0), "b": (500, 0), "east": (2000, 0), "hall": (0, 300)}
ROADS = ("west", "a"), ("a", "b"), ("b", "east"), ("a", "hall")


@pytest.fixture
def village(tmp_path):
    def load(*changes, unit=1.0, fronts='from = ["E"], speed = 3, distance = 2'):
        nodes = [
            f"{name},{100 * (len(name) == 1)},{'yes' * (len(name) > 1)},{x / unit},{y / unit}"
            for name, (x, y) in PLACES.items()
        ]
        links = [
            f"{tail},{head},30,2,{math.dist(PLACES[tail], PLACES[head])}"
            for pair in ROADS
            for tail, head in (pair, pair[::-1])
        ]
        (tmp_path / "nodes.csv").write_text("\n".join(["id,people,shelter,x,y", *nodes]))
        (tmp_path / "links.csv").write_text("\n".join(["from,to,capacity,time,length", *links]))
        (tmp_path / "scenario.toml").write_text(
            f'network = "."\nmodel.congestion = "traffic"\n[hazard]\nfronts = {{ {fronts} }}\n'
        )
        return load_scenario(tmp_path, changes).evacuation

    return load


def by_id(evacuation, case):
    return dict(zip((node.id for node in evacuation.network.nodes), case.nodes, strict=True))


@pytest.mark.parametrize("unit", [1, 0.3048])  # a map in feet gets its scale from the lengths
def test_a_front_takes_distance_over_speed(village, unit):
    town = village(unit=unit)
    (case,) = town.model.hazard.cases
    # 50 m a minute from x = 2,500. The shelter beyond the town is spared, but not its road.
    expected = {"east": 10, "b": 40, "hall": 50, "a": 60, "west": math.inf}
    assert by_id(town, case) == pytest.approx(expected)
    assert case.links == pytest.approx([60, 60, 40, 40, 10, 10, 50, 50])
    assert case.name == "E"


def test_a_diagonal_front_and_shelters_beside_the_town(village):
    town = village('hazard.fronts.from=["north-east", "n"]')
    diagonal, north = town.model.hazard.cases
    assert (diagonal.name, north.name) == ("NE", "N")
    assert by_id(town, diagonal)["a"] == pytest.approx(40 + 20 / math.sqrt(2))
    expected = {"east": math.inf, "b": 40, "hall": 34, "a": 40, "west": math.inf}
    assert by_id(town, north) == pytest.approx(expected)


def test_a_front_on_a_map_in_degrees():
    town = load_scenario("town-fire", ['hazard.fronts={from="N",speed=6,distance=1}']).evacuation
    minutes = by_id(town, town.model.hazard.cases[0])
    # A degree of latitude is 111.13 km at 45 degrees.
    assert minutes["chapel"] == pytest.approx(10)
    assert minutes["fen"] == pytest.approx(10 + 10 * 111.13 * (45.03597 - 45.0018), rel=1e-3)


@pytest.mark.parametrize(
    ("fronts", "message"),
    [
        ('from = ["NNE"]', r"line 4: hazard.fronts.from\[1\] must be N, NE, .* not \"NNE\""),
        ("from = []", "must name a side"),
        ("speed = 0", "hazard.fronts.speed must be at least"),
        ('form = ["N"]', "not a known key.*from"),
    ],
)
def test_mistakes_are_named(village, fronts, message):
    with pytest.raises(InputError, match=message):
        village(fronts=fronts)


def test_fronts_and_a_file_exclude_each_other(village):
    with pytest.raises(InputError, match=r"stands in place of hazard\.file"):
        village(fronts='} \nfile = "fire.tif" # {')


def test_a_turned_front_is_the_front_from_that_side(village):
    town = village('hazard.fronts.from=["E", "W"]')
    east, west = (replace(case, name="fire.tif") for case in town.model.hazard.cases)
    assert [INITIALS[find_side(town.network, case)] for case in (east, west)] == ["E", "W"]
    turned = turn_case(town.network, east, INITIALS.index("W"), HazardOptions())
    assert turned.links[2:] == pytest.approx(west.links[2:], abs=1)  # a cell of its picture
