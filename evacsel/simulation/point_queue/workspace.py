"""A network, a model and plans as the flat arrays that the compiled loader works on."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.network.limits import MAX_TICKS
from evacsel.network.plans import Opening, Plan, Route
from evacsel.network.reversals import find_opposite_link
from evacsel.network.roads import Network
from evacsel.simulation.model import NEVER, SLACK, Model
from evacsel.simulation.point_queue.simd import WIDTH

Records = Any  # a structured array; kernels read its fields as attributes
Counts = NDArray[np.int32]

UNLIMITED = 2**62  # the places of a shelter that has no limit

LARGE_SOURCE = 100  # people. From here on, rounding down holds back less than 1% of them
_GOLDEN = 0.6180339887498949  # its multiples cover the unit interval evenly

# The levels of detail that the loader can record. Each includes those before it.
ENDS = 0  # the first and the last arrival
ARRIVALS = 1  # the arrivals of every tick
WAITS = 2  # each link's flow and waiting


def _record(**fields: type) -> np.dtype[np.void]:
    kinds = {int: "i8", float: "f8"}
    return np.dtype([(name, kinds[kind]) for name, kind in fields.items()], align=True)


# The records of the workspace's tables. Times are in ticks.
SCALARS = _record(
    step=float,  # minutes a tick
    carry=int,  # whether fractions of a person carry over to the next tick
    shared=int,  # whether routes share the links' capacity
    detail=int,  # ENDS, ARRIVALS or WAITS
    curve_ticks=int,  # the length of the mobilisation curve
    rows_used=int,  # of `residual`
    too_long=int,  # whether the last loading ran past the horizon
    first_arrival=int,
    last_arrival=int,
)
ROUTE_SET = _record(  # the routes that one plan opens for one source
    first=int,  # its rows of `openings` run from `first` to before `end`
    end=int,
    overlapping=int,  # whether two of the routes share a link
)
OPENING = _record(route=int, start=int, share=float)  # a share of −1 is left to the loader
ROUTE = _record(
    first=int,  # its rows of `legs`
    end=int,
    shelter=int,
    timed=int,  # whether the fields below are set for the present conditions
    ticks=int,  # T, its travel time
    time=float,  # the same before rounding to ticks, in units of SLACK minutes
    rate=float,  # F, the least rate of its links
)
LEG = _record(link=int, offset=int)  # one link of a route, and the ticks that it takes to get there
LINK = _record(
    first=int,  # its rows of `closures`
    end=int,
    closed_from=int,  # when it is known to close for good, or NEVER
    row=int,  # in `residual`
    capacity=float,  # people a minute, with the plan's contraflow
    rate=float,  # people a tick
)
LINK_CLOSURE = _record(closure=int, begin=int, end=int, share=float)  # a known closure of one link
REVERSAL = _record(plan=int, link=int, opposite=int)
SOURCE = _record(
    by_priority=int,  # in row i, the source that is loaded i-th
    unserved=int,  # its people whom none of the plan's routes can take
    urgency=float,
    rounding_offset=float,  # of its people who are ready: see `_compute_rounding_offsets`
)
ASSIGNMENT = _record(  # people on one open route. The table is in order of priority
    opening=int,
    route=int,
    start=int,
    row=int,  # its first in `cumulative`
    ticks_done=int,  # how far its rows there are computed
    load=int,  # people
    finish=int,  # the last arrival
)


class Workspace(NamedTuple):
    """Everything that the loader reads and writes, so that it allocates nothing."""

    scalars: Records  # one record
    route_sets: Records  # plans × sources
    openings: Records
    routes: Records  # the last is a spare, for detours
    legs: Records
    links: Records
    closures: Records
    reversals: Records
    first_reversal: NDArray[np.int64]  # for each plan, and one more
    sources: Records
    assignments: Records  # the last is a spare, for detours
    all_places: NDArray[np.int64]  # for each shelter, less the people who live there
    places: NDArray[np.int64]  # those that are still free
    curve: NDArray[np.float64]  # the share of people who are ready at each tick, until all are
    ready: Counts  # assignments × ticks of the curve: people who may have set out by then
    residual_ticks: Counts  # for each link, how many ticks of its row in `residual` are set
    residual: Counts  # a row for each link in use: the capacity that is left at each tick
    cumulative: Counts  # running totals of one source's routes: who has set out, entered each leg
    arrivals: Counts  # one row: people at each tick
    flows: NDArray[np.int64]  # people who entered each link
    waits: NDArray[np.int64]  # person-ticks spent waiting to enter it


def build_workspace(
    network: Network, model: Model, plans: Sequence[Plan]
) -> tuple[Workspace, list[Opening]]:
    """Build the workspace, and list the opening behind each row of its `openings`."""
    shelter_at = {node: i for i, node in enumerate(network.shelters)}
    routes: dict[Route, int] = {}
    seen: dict[tuple[Opening, ...], tuple[int, int, int]] = {}
    openings: list[Opening] = []
    route_sets = []
    cumulative_rows = 1
    most_assignments = 1
    for plan in plans:
        by_source: dict[int, list[Opening]] = {source: [] for source in network.sources}
        for opening in plan.openings:
            by_source[opening.route.source].append(opening)
        most_assignments = max(most_assignments, len(plan.openings) + 1)
        for source_openings in by_source.values():
            key = tuple(sorted(source_openings, key=lambda opening: opening.route.number))
            if (route_set := seen.get(key)) is None:
                links = [link for opening in key for link in opening.route.links]
                overlapping = len(set(links)) < len(links) and model.congestion != "none"
                route_set = len(openings), len(openings) + len(key), overlapping
                seen[key] = route_set
                openings += key
                cumulative_rows = max(cumulative_rows, len(links) + len(key))
            route_sets.append(route_set)
    opening_rows = [
        (
            routes.setdefault(opening.route, len(routes)),
            model.tick(opening.start),
            _encode_share(opening),
        )
        for opening in openings
    ]
    route_table = np.zeros(len(routes) + 1, ROUTE)
    ends = np.cumsum([0, *(len(route.links) for route in routes)])
    route_table["first"] = ends
    route_table["end"][:-1] = ends[1:]
    route_table["shelter"][:-1] = [shelter_at[route.shelter(network)] for route in routes]
    legs = np.zeros(ends[-1] + len(network.nodes), LEG)
    legs["link"][: ends[-1]] = np.fromiter(chain.from_iterable(r.links for r in routes), np.int64)
    reversals = _build_table(
        REVERSAL,
        (
            (number, link, find_opposite_link(network, link))
            for number, plan in enumerate(plans)
            for link in plan.reversed
        ),
    )
    nodes = [network.nodes[node] for node in network.shelters]
    places = np.array([UNLIMITED if n.places is None else n.places - n.people for n in nodes])
    scalars = np.zeros(1, SCALARS)
    scalars["carry"] = model.rounding == "carry"
    scalars["shared"] = model.congestion != "none"
    scalars["step"] = model.step
    link_table, closures = _build_link_tables(network, model)
    empty = np.empty((cumulative_rows, 0), np.int32)
    workspace = Workspace(
        scalars=scalars,
        route_sets=_build_table(ROUTE_SET, route_sets).reshape(len(plans), len(network.sources)),
        openings=_build_table(OPENING, opening_rows),
        routes=route_table,
        legs=legs,
        links=link_table,
        closures=closures,
        reversals=reversals,
        first_reversal=np.searchsorted(reversals["plan"], np.arange(len(plans) + 1)),
        sources=np.zeros(len(network.sources), SOURCE),
        assignments=np.zeros(most_assignments, ASSIGNMENT),
        all_places=places,
        places=places.copy(),
        curve=np.empty(0),
        ready=np.zeros((most_assignments, 0), np.int32),
        residual_ticks=np.zeros(len(network.links), np.int32),
        residual=empty,
        cumulative=empty,
        arrivals=empty,
        flows=np.zeros(len(network.links), np.int64),
        waits=np.zeros(len(network.links), np.int64),
    )
    return with_horizon(with_curve(workspace, network, model), 5 * WIDTH), openings


def with_curve(workspace: Workspace, network: Network, model: Model) -> Workspace:
    """Give a workspace the model's mobilisation curve."""
    curve = _sample_curve(model)
    if not (len(curve) and len(workspace.curve)):  # one curve's offsets are those of any other
        workspace.sources["rounding_offset"] = _compute_rounding_offsets(network, model)
    workspace.scalars["curve_ticks"] = len(curve)
    ready = np.zeros((len(workspace.assignments), len(curve)), np.int32)
    return workspace._replace(curve=curve, ready=ready)


def with_horizon(workspace: Workspace, ticks: int) -> Workspace:
    """Give a workspace rows of so many ticks. Memory is touched only as the loader reaches it."""
    ticks = -(-ticks // WIDTH) * WIDTH
    return workspace._replace(
        residual=_allocate_aligned(len(workspace.links), ticks),
        cumulative=_allocate_aligned(len(workspace.cumulative), ticks),
        arrivals=np.zeros((1, ticks), np.int32),
    )


def _allocate_aligned(rows: int, ticks: int) -> Counts:
    """Rows that start on a cache line, so that a vector does not straddle two."""
    cells = np.empty(rows * ticks + WIDTH, np.int32)
    skip = -cells.ctypes.data % (4 * WIDTH) // 4
    return cells[skip : skip + rows * ticks].reshape(rows, ticks)


def _build_table(kind: np.dtype[np.void], rows: Iterable[tuple[float, ...]]) -> Records:
    return np.array(list(rows), dtype=kind)


def _encode_share(opening: Opening) -> float:
    return -1.0 if opening.share is None else opening.share


def _build_link_tables(network: Network, model: Model) -> tuple[Records, Records]:
    """The tables of links and of their known closures."""
    link_closures = sorted(
        (link, number)
        for number, closure in enumerate(model.closures)
        if closure.known
        for link in closure.links
    )
    closures = [
        (number, *model.ticks_of(number), model.closures[number].capacity)
        for _, number in link_closures
    ]
    bounds = np.searchsorted([link for link, _ in link_closures], np.arange(len(network.links) + 1))
    links = np.zeros(len(network.links), LINK)
    links["first"] = bounds[:-1]
    links["end"] = bounds[1:]
    links["closed_from"] = NEVER
    return links, _build_table(LINK_CLOSURE, closures)


def _sample_curve(model: Model) -> NDArray[np.float64]:
    """Compute the share of people who are ready at each tick, for a whole number of vectors."""
    if not model.mobilisation:
        return np.empty(0)
    minutes, shares = zip(*model.mobilisation, strict=True)
    ticks = min(model.tick(minutes[-1]), 2 * MAX_TICKS) // WIDTH * WIDTH + WIDTH
    return np.asarray(np.interp((np.arange(ticks) + SLACK) * model.step, minutes, shares))


def _compute_rounding_offsets(network: Network, model: Model) -> NDArray[np.float64]:
    """Compute each source's offset, from 0 to below 1. That of a large source is 0.

    With n people and a share F of the curve, floor(n·F + offset) are ready. Without the offset, a
    home of one car would wait until F is 1, and so would a whole town of such homes.

    The m small sources of one size get offsets 1/m apart. By Hermite's identity they then get
    ready, together, exactly as one source of all their people would. Each size starts from
    another offset, so that what is left of the rounding cancels between sizes.
    """
    offsets = np.zeros(len(network.sources))
    if not (model.mobilisation and model.spread_small_sources):
        return offsets
    by_size: dict[int, list[int]] = defaultdict(list)
    for source, node in enumerate(network.sources):
        if 0 < network.nodes[node].people < LARGE_SOURCE:
            by_size[network.nodes[node].people].append(source)
    for number, size in enumerate(sorted(by_size)):
        sources = np.array(by_size[size])
        steps = np.arange(len(sources))
        # Neighbours in the file are often neighbours on the ground, and must not leave together.
        scattered = sources[np.argsort(steps * _GOLDEN % 1, kind="stable")]
        offsets[scattered] = (steps + number * _GOLDEN % 1) / len(sources)
    return offsets
