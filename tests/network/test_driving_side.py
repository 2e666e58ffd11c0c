"""The side of the road, for towns whose side is common knowledge."""

import pytest

from evacsel.network.driving_side import find_driving_side
from evacsel.network.roads import Link, Network, Node

LEFT = """Dover 1.31 51.13; Galway -9.05 53.27; Lerwick -1.15 60.15; Sendai 140.87 38.27;
Naha 127.68 26.21; Phuket 98.39 7.88; Padang 100.35 -0.95; Singapore 103.82 1.35;
Hobart 147.33 -42.88;
Napier 176.91 -39.49; Karachi 67.01 24.86; Galle 80.22 6.03; Chittagong 91.78 22.36;
Mumbai 72.88 19.08;
Durban 31.02 -29.86; Beira 34.84 -19.83; Kampala 32.58 0.35; Georgetown -58.16 6.8;
Nassau -77.35 25.05"""
RIGHT = """Calais 1.86 50.95; Cherbourg -1.62 49.64; Busan 129.08 35.18; Taipei 121.56 25.03;
Shenzhen 114.06 22.54; Yangon 96.16 16.84; Manila 120.98 14.6; Kabul 69.2 34.53; Lhasa 91.12 29.65;
Kigali 30.06 -1.94; Lubumbashi 27.48 -11.66; Miami -80.19 25.76; Cayenne -52.33 4.93;
Noumea 166.46 -22.27"""


@pytest.mark.parametrize(
    ("towns", "side"), [(LEFT, "left"), (RIGHT, "right")], ids=["left", "right"]
)
def test_by_place(towns, side):
    for name, x, y in map(str.split, towns.split(";")):
        network = Network((Node("a", x=float(x), y=float(y)),), (), "EPSG:4326")
        assert find_driving_side(network) == side, name


def test_in_a_projection_and_on_a_sketch():
    nodes = (Node("a", x=400_000, y=300_000),)
    assert find_driving_side(Network(nodes, (), "EPSG:27700")) == "left"
    assert find_driving_side(Network(nodes, ())) is None


@pytest.mark.parametrize(("step", "side"), [(1, "right"), (-1, "left")])
def test_by_the_way_that_a_roundabout_turns(step, side):
    corners = (20, 0), (0, 20), (-20, 0), (0, -20)  # anticlockwise
    nodes = tuple(Node(str(c), x=c[0], y=c[1], control="roundabout") for c in corners)
    links = tuple(Link(str(i), i, (i + step) % 4, 10, 1) for i in range(4))
    assert find_driving_side(Network(nodes, links)) == side
