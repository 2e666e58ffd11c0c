"""Hazards that come from no file: straight fronts, and a known hazard turned to another side.

A side is a position among the `EIGHT_POINTS` of the compass: the one from which the hazard comes.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from evacsel.core.errors import InputError
from evacsel.io.hazard.options import Floats, HazardOptions, Places, Reach, Times
from evacsel.io.hazard.reading import locate_nodes, sample_case
from evacsel.network.compass import EIGHT_POINTS, INITIALS
from evacsel.network.plane import LocalPlane
from evacsel.network.roads import Network
from evacsel.simulation.hazard import HazardCase, HazardGrid

OUTSKIRTS = 500  # metres beyond the last home, within which a shelter is still in the town
_FIRST_SHARE = 0.1  # of the ground that a hazard covers, which shows where it comes from
_OFF_CENTRE = 0.25  # of the town's radius: a hazard that starts nearer its middle has no side

MinutesAt = Callable[[Floats], Floats]  # from points of the map to the hazard's minutes there


def make_front(
    place: str, network: Network, side: int, speed: float, distance: float, options: HazardOptions
) -> HazardCase:
    """A straight front of `speed` km/h, which at minute 0 is `distance` km from the first home.

    It has no ends and never stops, so it would overrun every shelter. Those that lie beyond or
    beside the town are spared, since they stand for getting away.
    """
    nodes = locate_nodes(place, network)
    if (plane := LocalPlane.to_scale(network)) is None:
        raise InputError(
            f"{place}: the map has no scale, since no link with a length joins two places. "
            "Give x and y in nodes.csv, and length in links.csv."
        )
    downwind = _turn(side).T * -1  # its rows lead along the front's way, and across it
    placed = plane.to_metres(nodes) @ downwind.T
    homes = placed[list(network.sources) or slice(None)]
    start = homes[:, 0].min() - 1000 * distance

    def minutes_at(points: Floats) -> Floats:
        metres: Floats = np.maximum(0, plane.to_metres(points) @ downwind[0] - start)
        return metres * 60 / (1000 * speed)

    case = _sample(place, INITIALS[side], network, options, minutes_at, math.inf)
    is_out = (placed > homes.max(axis=0) + OUTSKIRTS).any(axis=1)
    is_out |= placed[:, 1] < homes[:, 1].min() - OUTSKIRTS
    spared = {node for node in network.shelters if is_out[node]}
    minutes = tuple(math.inf if n in spared else minute for n, minute in enumerate(case.nodes))
    assumed = (
        f"A straight front, and no model of the hazard: it starts {distance:g} km from the first "
        f"home, and moves at {speed:g} km/h. Shelters beyond or beside the town are taken as safe."
    )
    return replace(case, nodes=minutes, assumed=(assumed,))


def find_side(network: Network, case: HazardCase) -> int | None:
    """The side from which a hazard comes, or None if it starts in the town or never comes."""
    if case.name in INITIALS:
        return INITIALS.index(case.name)
    if not (case.grid and network.sources and (plane := LocalPlane.to_scale(network))):
        return None
    points, minutes = case.grid.list_cells()
    reached = minutes[np.isfinite(minutes)]
    if not reached.size:
        return None
    is_first = minutes <= np.quantile(reached, _FIRST_SHARE)
    homes = _locate_homes(network, plane)
    east, north = plane.to_metres(points[is_first]).mean(axis=0) - homes.mean(axis=0)
    radius = np.linalg.norm(homes - homes.mean(axis=0), axis=1).max()
    if math.hypot(east, north) <= _OFF_CENTRE * radius:
        return None
    return round(math.atan2(north, east) / math.tau * len(INITIALS)) % len(INITIALS)


def turn_case(network: Network, case: HazardCase, side: int, options: HazardOptions) -> HazardCase:
    """A hazard that has a side, turned about the middle of the homes to come from another.

    It is read from the case's picture, which is coarse, and goes on beyond that as at its rim.
    """
    own, plane, grid = find_side(network, case), LocalPlane.to_scale(network), case.grid
    assert own is not None
    assert plane
    assert grid
    middle = _locate_homes(network, plane).mean(axis=0)
    corners = plane.to_metres([grid.bounds[:2], grid.bounds[2:]])

    def minutes_at(points: Floats) -> Floats:
        before = (plane.to_metres(points) - middle) @ _turn(own - side).T + middle
        return _look_up(grid, (before - corners[0]) / (corners[1] - corners[0]))

    cell = (grid.bounds[3] - grid.bounds[1]) / len(grid.minutes)
    return _sample(case.name, EIGHT_POINTS[side], network, options, minutes_at, cell)


def _turn(points: int) -> Floats:
    """The matrix that turns a vector anticlockwise by so many points of the compass."""
    angle = points * math.tau / len(INITIALS)
    return np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])


def _locate_homes(network: Network, plane: LocalPlane) -> Floats:
    return plane.to_metres(locate_nodes("hazard", network)[list(network.sources)])


def _look_up(grid: HazardGrid, shares: Floats) -> Floats:
    """The minutes at points that are so far across the picture from its south-west corner."""
    rows, columns = grid.minutes.shape
    column = np.clip(shares[:, 0] * columns, 0, columns - 1).astype(np.int64)
    row = np.clip((1 - shares[:, 1]) * rows, 0, rows - 1).astype(np.int64)
    return np.asarray(grid.minutes[row, column], np.float64)


def _sample(
    place: str,
    name: str,
    network: Network,
    options: HazardOptions,
    minutes_at: MinutesAt,
    step: float,
) -> HazardCase:
    """Lay a hazard on the network. Lines are looked at every `step`, in the map's unit."""

    def sample(_: HazardOptions, places: Places, __: list[str]) -> Reach:
        lines = np.full(places.owners.max() + 1, math.inf)
        np.minimum.at(lines, places.owners, minutes_at(places.vertices))
        starts = np.flatnonzero(np.diff(places.owners) == 0)
        spans = places.vertices[starts + 1] - places.vertices[starts]
        counts = (np.linalg.norm(spans, axis=1) / step).clip(max=1000).astype(np.int64)
        which = np.repeat(np.arange(len(starts)), counts)
        part = (np.arange(len(which)) - (counts.cumsum() - counts)[which] + 0.5) / counts[which]
        between = places.vertices[starts[which]] + part[:, None] * spans[which]
        np.minimum.at(lines, places.owners[starts[which]], minutes_at(between))
        points = minutes_at(places.points)
        reached = np.append(points, lines)[np.isfinite(np.append(points, lines))]
        times = Times(reached.min(initial=math.inf), reached.max(initial=0))
        return Reach(points, lines, times, None, places.system)

    case, _ = sample_case(place, name, sample, network, replace(options, unit="min", start=None))
    return replace(case, reading="", assumed=())
