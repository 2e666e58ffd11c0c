"""When a hazard comes within sight of each link, so that drivers keep away from it."""

from collections.abc import Sequence

import numpy as np

from evacsel.network.geometry import look_geographic
from evacsel.network.roads import CONNECTOR, Network
from evacsel.simulation.hazard import HazardCase
from evacsel.simulation.traffic.graph import Floats

_CELL = 125.0  # metres, to which distances are measured in a town
_MOST_CELLS = 1000  # along a county's side
_ALONG = np.linspace(0, 1, 5)  # the points of a link that are looked from


def find_near_minutes(network: Network, case: HazardCase, distances: Sequence[float]) -> Floats:
    """The hazard's minute by [link, distance in metres]. Where there is no map, it is infinite."""
    minutes = np.full((len(network.links), len(distances)), np.inf)
    nodes = np.array([(node.x, node.y) for node in network.nodes], np.float64)
    lines = _sample_lines(network, nodes)
    lengths = np.array([link.length or 0.0 for link in network.links])
    real = [link.road_class != CONNECTOR for link in network.links]
    placed = np.flatnonzero(np.isfinite(lines).all(axis=(1, 2)) & np.array(real, np.bool_))
    scale = _find_scale(lines[placed], lengths[placed])
    if scale is None:
        return minutes
    reached = [(nodes, np.array(case.nodes))]
    middles = lines[:, len(_ALONG) // 2]
    reached.append(case.grid.list_cells() if case.grid else (middles, np.array(case.links)))

    # A raster of the hazard's minutes around the roads, with a margin as wide as anyone sees.
    points = lines[placed].reshape(-1, 2) * scale
    cell = max(_CELL, np.ptp(points, axis=0).max() / _MOST_CELLS)
    margin = int(max(distances) / cell) + 1
    origin = points.min(axis=0) - (margin + 0.5) * cell
    shape = ((points.max(axis=0) - origin) // cell).astype(np.int64) + margin + 2
    raster = np.full(tuple(shape), np.inf)
    for places, times in reached:
        cells = (places * scale - origin) / cell
        inside = ((cells >= 0) & (cells < shape)).all(axis=1)
        np.minimum.at(raster, tuple(cells[inside].astype(np.int64).T), times[inside])

    numbers = ((points - origin) // cell).astype(np.int64) @ [shape[1], 1]
    occupied, cell_of = np.unique(numbers, return_inverse=True)
    soonest = np.full((len(distances), len(occupied)), np.inf)
    steps = np.arange(-margin, margin + 1)
    for east in steps.tolist():
        column = raster.ravel()[occupied + east * shape[1] + steps[:, None]]
        apart = np.hypot(east, steps) * cell
        for row, far in zip(soonest, distances, strict=True):
            np.minimum(row, column[apart <= far].min(axis=0, initial=np.inf), out=row)
    minutes[placed] = soonest[:, cell_of].reshape(len(distances), -1, len(_ALONG)).min(axis=2).T
    return minutes


def _sample_lines(network: Network, nodes: Floats) -> Floats:
    """Coordinates by [link, point, axis]."""
    tails = nodes[network.tails][:, None]
    lines: Floats = tails + _ALONG[:, None] * (nodes[network.heads][:, None] - tails)
    for index, link in enumerate(network.links):
        if len(link.geometry) >= len(_ALONG):
            lines[index] = [link.geometry[round(p * (len(link.geometry) - 1))] for p in _ALONG]
    return lines


def _find_scale(lines: Floats, lengths: Floats) -> Floats | None:
    """Metres in a unit of x and of y. The links' lengths tell, since a sketch has no system."""
    scale = np.ones(2)
    if len(lines) and look_geographic(lines[:, 0].tolist()):
        scale[0] = np.cos(np.radians(lines[:, 0, 1].mean()))
    drawn = np.linalg.norm(np.diff(lines, axis=1) * scale, axis=2).sum(axis=1)
    measured = drawn * lengths > 0
    return scale * float(np.median(lengths[measured] / drawn[measured])) if measured.any() else None
