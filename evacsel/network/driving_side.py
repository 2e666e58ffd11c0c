"""Which side of the road a network's traffic keeps to, by its roundabouts or where it lies."""

import math
from collections import defaultdict
from typing import Literal

import numpy as np

from evacsel.network import crs
from evacsel.network.roads import Network

Side = Literal["left", "right"]

# Where traffic keeps left, as longitudes and latitudes in turn: a box by two corners, or a rough
# outline, which may be some tens of kilometres out along a land border.
KEEP_LEFT = {
    "Britain and Ireland": "-11 51 -6.5 49.7 -2.8 49.1 -1.95 49.1 -2.1 49.8 1.3 50.85 2.1 52.5 "
    "0 61 -2 61 -9 58",
    "Malta": "14.1 35.7 14.7 36.15",
    "Cyprus": "32.2 34.5 34.7 35.75",
    "Japan": "122.8 24 126 23.8 142.5 26 146 43 145.3 44.5 141.5 45.7 139 43 136 38 132.5 36.5 "
    "129.3 34.8 128.3 32.8 126.5 27",
    "Hong Kong": "113.83 22.15 114.45 22.51",
    "Macau": "113.53 22.1 113.6 22.215",
    "Thailand": "98.2 7.7 100 6.3 102.1 6 102.9 11.7 102.35 13.55 103.2 14.35 105.2 14.35 "
    "105.55 15.6 104.75 16.5 104.75 17.45 103.9 18.3 102.7 17.85 102.1 18.15 101.1 17.5 "
    "101.2 19.55 100.1 20.4 98 19.7 97.5 18.5 98.9 16.3 98.3 15.1 99.2 13.6 99.6 11.8 98.55 10",
    "Malaysia to the Solomons": "94.5 6.2 99 6.6 103 6.8 117 7.4 119.4 5.4 119.3 4.3 127 4.8 "
    "141 -1 152 -1 163 -8 163 -11.5 112 -11 100 -5",
    "South Asia": "61.6 25 63.3 27 61 29.8 66.3 29.9 66.5 31 69.3 31.9 70 33.9 71.1 34.1 "
    "71.5 36.5 75 37 78 35.4 79 32.5 81 30.3 86 28 88.8 28 92 27.8 96 29.3 97.2 27.8 95.1 26.5 "
    "94.1 23.9 93.3 24 93.1 22.1 92.3 20.7 94.3 6.6 73 -1",
    "Australia": "112 -44 154 -9",
    "New Zealand": "166 -48 179 -34",
    "Fiji": "176.8 -19.3 180 -16",
    "Eastern Fiji and Tonga": "-180 -21.5 -173.5 -15.5",
    "Samoa": "-172.9 -14.1 -171.3 -13.4",
    "Southern and eastern Africa": "11.7 -17.3 18.4 -17.35 20.8 -17.85 23.4 -17.6 22 -16.2 22 -13 "
    "24 -13 24 -11 27.2 -11.7 29.6 -13.3 29.7 -12.2 28.4 -11.5 28.9 -8.5 30.7 -8.2 29.5 -4.6 "
    "30.8 -3.2 30.8 -1.05 29.6 -1.4 29.9 0.6 31.3 2.1 30.9 3.6 34 4.2 35.9 4.6 39.5 3.4 41.8 3.95 "
    "41 2.8 41 -0.9 41.6 -1.7 41 -15 33 -29 27 -35 17.5 -35",
    "Mauritius": "57.2 -20.6 63.6 -19.6",
    "Seychelles": "55 -5 56 -4",
    "Guyana and Suriname": "-59.9 8.5 -61.3 6 -59.8 4.3 -59.7 1.8 -58.8 1.2 -54.3 2.3 -54.4 4.5 "
    "-54.04 5.5 -54 6.2",
    "Jamaica": "-78.5 17.6 -76.1 18.6",
    "The Cayman Islands": "-81.5 19.2 -79.7 19.8",
    "The Bahamas, Turks and Caicos": "-79.4 27.3 -79.4 24 -73.7 20.8 -71 21 -71 22 -77 27.3",
    "Bermuda": "-65 32.2 -64.6 32.45",
    "The Virgin Islands": "-65.1 17.6 -64.2 18.8",
    "Anguilla": "-63.2 18.15 -62.9 18.3",
    "St Kitts to Montserrat": "-62.9 16.6 -61.6 17.75",
    "Dominica": "-61.5 15.2 -61.2 15.65",
    "St Lucia to Tobago": "-61.85 11.1 -59.4 14.15",
    "Trinidad": "-61.8 10 -60.8 10.9",
}


def find_driving_side(network: Network) -> Side | None:
    """The side that its roundabouts show, else that of its country. None if neither is known."""
    return _find_by_roundabouts(network) or _find_by_place(network)


def _find_by_roundabouts(network: Network) -> Side | None:
    """Traffic that keeps left goes round clockwise."""
    nodes = network.nodes
    onward = defaultdict(list)
    for link in network.links:
        tail, head = nodes[link.tail], nodes[link.head]
        if tail.control == head.control == "roundabout" and not network.between(
            link.head, link.tail
        ):
            if tail.x is None or tail.y is None or head.x is None or head.y is None:
                return None
            onward[link.tail].append((link.head, math.atan2(head.y - tail.y, head.x - tail.x)))
    turned = sum(
        (after - before + math.pi) % math.tau - math.pi
        for steps in onward.values()
        for via, before in steps
        for end, after in onward.get(via, ())
        if end != via
    )
    return None if abs(turned) < 0.9 * math.tau else "right" if turned > 0 else "left"


def _find_by_place(network: Network) -> Side | None:
    import shapely

    points = [
        (node.x, node.y) for node in network.nodes if node.x is not None and node.y is not None
    ]
    if not (points and network.crs):
        return None
    middle = shapely.Point(crs.transform([points[len(points) // 2]], network.crs, crs.DEGREES)[0])
    for numbers in KEEP_LEFT.values():
        corners = np.array(numbers.split(), dtype=float).reshape(-1, 2)
        region = shapely.box(*corners.ravel()) if len(corners) == 2 else shapely.Polygon(corners)
        if region.intersects(middle):
            return "left"
    return "right"
