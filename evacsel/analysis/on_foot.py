"""Where the people on foot are, for maps."""

import numpy as np
from numpy.typing import NDArray

from evacsel.network.positions import NodePositions
from evacsel.network.roads import CONNECTOR, Network
from evacsel.network.walkways import list_walkways

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def locate_stretches(network: Network, stretches: Integers) -> tuple[Integers, Floats]:
    """The walkway of each of some stretches, and the share of its length at that one's middle."""
    counts = np.array([way.stretches for way in list_walkways(network)])
    ends = counts.cumsum()
    walkways = ends.searchsorted(stretches, side="right")
    return walkways, 1 - (ends[walkways] - stretches - 0.5) / counts[walkways]


def draw_walkways(network: Network, positions: NodePositions) -> dict[int, Floats]:
    """The line of each walkway among the positions. A connector has none."""
    return {
        number: positions.locate(np.array(link.geometry))
        if link.geometry and positions.locate
        else positions.points[[link.tail, link.head]]
        for number, link in enumerate(way.link for way in list_walkways(network))
        if link.road_class != CONNECTOR
    }
