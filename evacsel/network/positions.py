"""Where to draw each node: at its coordinates, or else in a schematic."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from evacsel.network.crs import DEGREES, transform
from evacsel.network.geometry import EARTH_RADIUS, look_geographic
from evacsel.network.roads import Network

Kind = Literal["geographic", "plane", "schematic"]
Points = NDArray[np.float64]

PIVOTS = 40
MOST_REFINED = 300  # nodes; refining takes every pair
MOST_UNTANGLED = 80  # roads; untangling takes every pair, for each move


@dataclass(frozen=True, eq=False)
class NodePositions:
    """Positions on one scale in both directions, with y upward, from (0, 0) to `size`."""

    points: Points  # a row for each node; the longer side of their box is 1
    kind: Kind  # geographic: the nodes have longitude and latitude; plane: other coordinates
    guessed: NDArray[np.bool_]  # the nodes that are not drawn at coordinates of their own
    metres: float | None = None  # on the ground, for a length of 1; known if geographic
    shapes: dict[int, Points] = field(default_factory=dict)  # of the links that are not straight
    locate: Callable[[Points], Points] | None = None  # any coordinates, unless it is a schematic

    @property
    def size(self) -> tuple[float, float]:
        """The width and the height of the box around the nodes."""
        width, height = self.points.max(axis=0).tolist()
        return width, height

    @property
    def note(self) -> str:
        """What a reader has to be told about the positions, if anything."""
        if self.kind == "schematic":
            return "Schematic: positions and distances are not those on the ground."
        if count := int(self.guessed.sum()):
            which = "1 node has" if count == 1 else f"{count:,} nodes have"
            return f"{which} no coordinates, and each is drawn among its neighbours."
        return ""


def place_nodes(network: Network) -> NodePositions:
    """Place the nodes: by their coordinates if at least half have them, else in a schematic."""
    points = np.array([(node.x, node.y) for node in network.nodes], dtype=np.float64)
    missing = np.isnan(points[:, 0] + points[:, 1])
    given = points[~missing]
    if not has_coordinates(network):
        return NodePositions(
            _fit_to_unit_box(lay_out_schematic(network))[0],
            "schematic",
            np.ones(len(points), np.bool_),
        )
    geographic = is_geographic(network)
    latitude = to_degrees(network, given)[:, 1].mean()

    def project(coordinates: Points) -> Points:
        if not geographic:
            return coordinates
        metres = np.radians(to_degrees(network, coordinates)) * EARTH_RADIUS
        metres[:, 0] *= np.cos(np.radians(latitude))
        return metres

    points[~missing] = project(given)
    if missing.any():
        fill_in(network, points, missing)
    corner = points.min(axis=0)
    points, length = _fit_to_unit_box(points)

    def locate(coordinates: Points) -> Points:
        located: Points = (project(coordinates) - corner) / length
        return located

    shapes = {
        index: locate(np.array(link.geometry))
        for index, link in enumerate(network.links)
        if link.geometry
    }
    if geographic:
        return NodePositions(points, "geographic", missing, length, shapes, locate)
    return NodePositions(points, "plane", missing, shapes=shapes, locate=locate)


def has_coordinates(network: Network) -> bool:
    """Whether at least half the nodes have coordinates, and not all the same."""
    given = [(n.x, n.y) for n in network.nodes if n.x is not None and n.y is not None]
    return 2 * len(given) >= len(network.nodes) and len(set(given)) > 1


def is_geographic(network: Network) -> bool:
    """Whether `to_degrees` gives longitude and latitude for the network's coordinates."""
    given = [(n.x, n.y) for n in network.nodes if n.x is not None and n.y is not None]
    return bool(network.crs) or look_geographic(given)


def to_degrees(network: Network, coordinates: Points) -> Points:
    """Convert rows of x and y to longitude and latitude, if the network's system is known."""
    return transform(coordinates, network.crs or DEGREES, DEGREES)


def _fit_to_unit_box(points: Points) -> tuple[Points, float]:
    length = float(np.ptp(points, axis=0).max()) or 1.0
    return (points - points.min(axis=0)) / length, length


def fill_in(network: Network, points: Points, missing: NDArray[np.bool_]) -> None:
    """Put each node that has no position at the mean of its neighbours' positions."""
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import spsolve

    given = points[~missing]
    rows = _build_adjacency(network)[np.flatnonzero(missing)]
    centre = given.mean(axis=0)  # the pull holds nodes that no road ties down
    pull = 1e-6
    system = diags_array(rows.sum(axis=1) + pull) - rows[:, np.flatnonzero(missing)]
    solved = spsolve(system.tocsc(), rows[:, np.flatnonzero(~missing)] @ (given - centre))
    # A dead end would lie on its one neighbour, so each node steps aside in its own direction.
    turns = np.arange(missing.sum()) * np.pi * (3 - np.sqrt(5))
    step = 0.2 * np.ptp(given, axis=0).max() / np.sqrt(len(points))
    points[missing] = centre + solved + step * np.column_stack([np.cos(turns), np.sin(turns)])


def _build_adjacency(network: Network) -> csr_array:
    """Build the matrix that has 1 between two nodes that a link joins, in either direction."""
    count = len(network.nodes)
    proper = network.tails != network.heads
    ends = network.tails[proper], network.heads[proper]
    joined = csr_array((np.ones(proper.sum()), ends), shape=(count, count))
    return ((joined + joined.T) > 0).astype(np.float64)


def lay_out_schematic(network: Network) -> Points:
    """Lay the nodes out wider than high, with sources to the left of shelters where that can be."""
    graph = _build_adjacency(network)
    rng = np.random.default_rng(0)
    noise = rng.normal(0, 0.1, (len(network.nodes), 2))  # parts twin nodes
    points = _scale_by_pivots(graph) + noise
    if len(points) <= MOST_REFINED:
        hops = _count_hops(graph, np.arange(len(points)))
        roads = np.array([pair for pair in zip(*graph.nonzero(), strict=True) if pair[0] < pair[1]])
        points = _majorise_stress(points, hops)
        if 0 < len(roads) <= MOST_UNTANGLED:
            others = [_majorise_stress(rng.normal(size=points.shape), hops) for _ in range(12)]
            points = min([points, *others], key=lambda p: _measure_clutter(p[None], roads, hops)[0])
            points = _untangle(points, roads, hops)
    points -= points.mean(axis=0)
    points = points @ np.linalg.svd(points, full_matrices=len(points) < 2)[2].T
    lean = points[list(network.shelters)].sum(axis=0) - points[list(network.sources)].sum(axis=0)
    return np.asarray(np.where(lean < 0, -points, points))


def _count_hops(graph: csr_array, origins: NDArray[np.int64]) -> Points:
    hops: Points = dijkstra(graph, indices=origins, unweighted=True)
    apart = np.isinf(hops)
    hops[apart] = hops[~apart].max() + 1
    return hops


def _scale_by_pivots(graph: csr_array) -> Points:
    rows = [_count_hops(graph, np.array([0]))[0]]
    while len(rows) < min(PIVOTS, max(2, graph.shape[0])):
        rows.append(_count_hops(graph, np.array([np.min(rows, axis=0).argmax()]))[0])
    squares = np.square(rows).T
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    points: Points = squares @ np.linalg.eigh(squares.T @ squares)[1][:, :-3:-1]
    return points * float(np.max(rows) / (np.ptp(points) or 1))


def _majorise_stress(points: Points, hops: Points) -> Points:
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(100):
        plane = points[:, 0] + 1j * points[:, 1]
        pulls = weights * hops / np.maximum(abs(plane[:, None] - plane), 1e-9)
        points = inverse @ (pulls.sum(axis=1)[:, None] * points - pulls @ points)
    return points


def _untangle(points: Points, roads: NDArray[np.int64], hops: Points) -> Points:
    """Move one node at a time to whichever nearby spot leaves the least clutter."""
    ring = np.exp(2j * np.pi * np.arange(8) / 8)
    steps = np.column_stack([np.r_[0, ring.real], np.r_[0, ring.imag]])
    for reach in (1.0, 0.7, 0.5, 0.35, 0.25, 0.15, 0.1):
        for node in range(len(points)):
            tries = np.repeat(points[None], len(steps), axis=0)
            tries[:, node] += reach * steps
            points = tries[_measure_clutter(tries, roads, hops).round(9).argmin()]
    return points


def _measure_clutter(drawings: Points, roads: NDArray[np.int64], hops: Points) -> Points:
    """For each drawing: its crossings, its nodes that lie close to others' roads, its stress."""
    plane = drawings[..., 0] + 1j * drawings[..., 1]
    starts = plane[:, roads[:, 0], None]
    spans = plane[:, roads[:, 1], None] - starts + 1e-12
    seen = (plane[:, None] - starts) / spans  # each node as each road sees it, from 0 to 1
    ends = (roads[:, :, None] == np.arange(plane.shape[1])).any(axis=1)
    sides = np.sign(seen.imag) * ~ends
    straddles = sides[:, :, roads[:, 0]] * sides[:, :, roads[:, 1]] < 0
    crossings = (straddles & straddles.transpose(0, 2, 1)).sum(axis=(1, 2)) / 2
    gaps = abs((seen - seen.real.clip(0, 1)) * spans)
    crowding = (np.maximum(0, 1 - gaps / 0.65) ** 2 * ~ends).sum(axis=(1, 2))
    errors = (abs(plane[:, None] - plane[:, :, None]) - hops) / np.maximum(hops, 1)
    clutter: Points = 8 * crossings + 6 * crowding + (errors**2).sum(axis=(1, 2)) / 2
    return clutter
