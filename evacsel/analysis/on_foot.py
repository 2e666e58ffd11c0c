"""Where the people on foot are, for maps."""

import numpy as np
from numpy.typing import NDArray

from evacsel.network.positions import NodePositions
from evacsel.network.roads import CONNECTOR, Network
from evacsel.network.walkways import list_walkways
from evacsel.simulation.outcome import Trips

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def locate_stretches(network: Network, stretches: Integers) -> dict[int, tuple[int, float]]:
    """For each of some stretches but −1: its walkway, and the share of that at its middle."""
    if not len(stretches := np.unique(stretches[stretches >= 0])):
        return {}
    counts = np.array([way.stretches for way in list_walkways(network)])
    ends = counts.cumsum()
    walkways = ends.searchsorted(stretches, side="right")
    shares = 1 - (ends[walkways] - stretches - 0.5) / counts[walkways]
    spots = zip(walkways.tolist(), shares.tolist(), strict=True)
    return dict(zip(stretches.tolist(), spots, strict=True))


def find_footways(network: Network, trips: Trips) -> Integers:
    """For each trip, the position in `Network.footways` of the one on which it is lost, or −1."""
    stretches = np.where(trips.lost_on < 0, trips.lost_on_foot, -1)
    footways = np.full(len(stretches), -1)
    if spots := locate_stretches(network, stretches):
        ways = list_walkways(network)
        for stretch, (walkway, _) in spots.items():
            footways[stretches == stretch] = network.footways.index(ways[walkway].link)
    return footways


def draw_walkways(network: Network, positions: NodePositions) -> dict[int, Floats]:
    """The line of each walkway among the positions. A connector has none."""
    return {
        number: positions.locate(np.array(link.geometry))
        if link.geometry and positions.locate
        else positions.points[[link.tail, link.head]]
        for number, link in enumerate(way.link for way in list_walkways(network))
        if link.road_class != CONNECTOR
    }
