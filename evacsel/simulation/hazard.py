"""A hazard: the minute at which fire or water reaches each node and link of a network.

Those minutes are on the hazard's own clock. On a day when it moves at `speed` times its usual
pace, it reaches a place `minute / speed - order_at` after the order to leave.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evacsel.core.words import listed


@dataclass(frozen=True)
class HazardGrid:
    """A coarse picture of a hazard, for maps. It is upright in the network's coordinates."""

    bounds: tuple[float, float, float, float]  # west, south, east and north
    columns: int
    cells: bytes  # little-endian 32-bit floats, row by row from the north

    @property
    def minutes(self) -> NDArray[np.float32]:
        """The hazard's minute by [row, column], which is infinite where it never comes."""
        return np.frombuffer(self.cells, "<f4").reshape(-1, self.columns)

    def list_cells(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """List the middle of each cell, and its minute."""
        west, south, east, north = self.bounds
        rows, columns = self.minutes.shape
        x, y = np.meshgrid((np.arange(columns) + 0.5) / columns, (np.arange(rows) + 0.5) / rows)
        middles = np.column_stack(
            [west + x.ravel() * (east - west), north - y.ravel() * (north - south)]
        )
        return middles, self.minutes.ravel().astype(np.float64)


def lay_out_surroundings(
    bounds: tuple[float, float, float, float],
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The xs and ys of a grid that reaches some 35 times a picture's size from its middle.

    Trigger lines may lie far from the town. The gaps grow with the distance, and are a tenth of it.
    """
    west, south, east, north = bounds
    steps = np.sinh(np.linspace(-5, 5, 100)) / 2
    return (west + east) / 2 + steps * (east - west), (south + north) / 2 - steps * (north - south)


@dataclass(frozen=True)
class HazardCase:
    """One way in which the hazard may spread. A minute is infinite where it never comes."""

    name: str
    nodes: tuple[float, ...]  # for each of `Network.nodes`
    links: tuple[float, ...]  # when it first touches each link's line
    grid: HazardGrid | None = None
    reading: str = ""  # how its file's times were read, such as "in seconds, as its name says"
    assumed: tuple[str, ...] = ()  # sentences on what the file and the scenario left open
    # When it touches each stretch of each of `list_walkways`. Empty: nobody walks, or it is known
    # only for the links.
    stretches: tuple[float, ...] = ()
    # A picture with the grid's bounds, whose cells stand at the points of `lay_out_surroundings`.
    surroundings: HazardGrid | None = None


@dataclass(frozen=True)
class Hazard:
    """Equally likely cases, of which each day has one."""

    cases: tuple[HazardCase, ...]
    order_at: float = 0.0  # the hazard's minute at which the order is given
    cv: float = 0.2  # of its speed, from day to day

    @property
    def assumptions(self) -> list[str]:
        """What was assumed of its files, after their names. Every result says so."""
        names: dict[str, dict[str, None]] = {}
        for case in self.cases:
            for sentence in case.assumed:
                names.setdefault(sentence, {})[case.name] = None
        return [f"{listed(list(own), 3)}: {sentence}" for sentence, own in names.items()]
