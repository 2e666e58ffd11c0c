"""UXsim, in which vehicles follow Newell's rule. Its queues spill back, and nothing crosses."""

import math
import os
import sys
import time
from collections import Counter
from collections.abc import Iterable
from importlib import metadata
from typing import Any, NamedTuple

import numpy as np

from evacsel.core.errors import InputError
from evacsel.network.roads import CONNECTOR
from evacsel.outside.case import Case, CaseRoad
from evacsel.outside.simulator import HOW_TO_INSTALL, ArrivalCallback, Arrivals, OutsideSimulator

REACTION_TIME = 1  # seconds: UXsim's default, and the length of its step
_FASTEST = 50.0  # metres a second, for a road whose time is 0
_SHORTEST = 1.01  # vehicles: on a shorter link, the next cannot enter until one has left
_SINK_LANES = 16  # so that the link from an exit to its goal holds nobody up
_CHUNK = 120  # seconds that are simulated between two looks at the arrivals
_STANDSTILL = 1800  # seconds without an arrival, beyond the longest drive, that end a run


class _Link(NamedTuple):
    """The arguments of UXsim's `addLink`."""

    name: str
    start_node: str
    end_node: str
    length: float
    free_flow_speed: float
    number_of_lanes: int
    jam_density_per_lane: float
    merge_priority: float
    # Not `capacity_out` too: where two limits meet at a busy merge, UXsim passes less than either.
    capacity_in: float | None = None


class _Trip(NamedTuple):
    origin: str
    destination: str
    departure: int
    route: tuple[str, ...]
    onward: float  # seconds to add to its arrival
    caught_at: float  # the second at which the hazard reaches its home


class _Input(NamedTuple):
    links: list[_Link]
    trips: list[_Trip]
    changes: dict[int, dict[str, float]]  # by second, the links that get a new capacity
    reroute: float
    refuge: str | None  # the node for which a driver makes when the hazard cuts the route
    caught_at: dict[str, float]  # for the links that the hazard reaches


class UXsim(OutsideSimulator):
    """UXsim's C++ engine, with single vehicles and one thread."""

    title = "UXsim"
    how_it_differs = (
        "In UXsim, movements never hinder each other at junctions, and gaps travel back at one "
        "vehicle a second. Ours does the same with these in [traffic]: junctions = false, "
        "wave = 27, drop = 0 and informed = 1."
    )

    def find_version(self) -> str:
        try:
            return metadata.version("uxsim")
        except metadata.PackageNotFoundError:
            raise InputError(f"UXsim is not installed. {HOW_TO_INSTALL}") from None

    def list_warnings(self, case: Case) -> list[str]:
        warnings = []
        if any(junction.officer for junction in case.junctions):
            warnings.append("UXsim leaves out the officers, since it has no junction conflicts.")
        if case.banned_turns and case.goals:
            warnings.append("UXsim has no turn bans, so drivers who choose their way ignore them.")
        roads = [case.roads[number] for number in _find_roads(case)]
        roads = [road for road in roads if road.road_class != CONNECTOR]
        if any(road.capacity > 1.1 * _find_own_capacity(case, road) for road in roads):
            warnings.append(
                "Some roads have more capacity than UXsim's drivers can reach with their lanes "
                "and speed. Check the lanes, and traffic.people_per_vehicle."
            )
        return warnings

    def describe_input(self, case: Case) -> str:
        return repr(_prepare_input(case))

    def drive(self, case: Case, seed: int, on_arrivals: ArrivalCallback) -> Arrivals:
        given = _prepare_input(case)
        # UXsim sets memory aside for each link and second, so the horizon starts short.
        horizon = _guess_horizon(case)
        try:
            while (arrivals := _simulate(given, seed, horizon, on_arrivals)) is None:
                horizon *= 2
        except MemoryError:
            raise InputError(
                f"UXsim needs over {_least_bytes(given, horizon) / 1e9:,.1f} GB for this town, "
                "and this computer has too little memory. Verify a plan with set routes, such as "
                "nearest, or a smaller area, or use SUMO."
            ) from None
        return arrivals


def _find_roads(case: Case) -> list[int]:
    """The roads that a vehicle may take."""
    if case.goals:
        return list(range(len(case.roads)))
    routes = {vehicle.route for vehicle in case.vehicles}
    return sorted({road for route in routes for road in route})


def _find_own_capacity(case: Case, road: CaseRoad) -> float:
    """The vehicles a second that Newell's rule lets through."""
    link = _make_link(case, 0, road)
    return road.lanes / (REACTION_TIME + case.spacing / link.free_flow_speed)


def _make_link(case: Case, number: int, road: CaseRoad) -> _Link:
    length = max(road.length, _SHORTEST * case.spacing)
    return _Link(
        name=f"road{number}",
        start_node=str(road.tail),
        end_node=str(road.head),
        length=length,
        free_flow_speed=min(length / road.time, _FASTEST) if road.time else _FASTEST,
        number_of_lanes=road.lanes,
        jam_density_per_lane=1 / case.spacing,
        merge_priority=road.lanes,
        capacity_in=road.capacity,
    )


def _part_parallel_links(links: list[_Link], spacing: float) -> list[_Link]:
    """Put a node in the middle of each link that has the same ends as an earlier one.

    UXsim finds ways from node to node. It would give such links their mean time, and take all of
    them for closed if one is.
    """
    parted = []
    seen = set()
    for link in links:
        ends = link.start_node, link.end_node
        if ends in seen:
            length = max(link.length / 2, _SHORTEST * spacing)
            speed = link.free_flow_speed * 2 * length / link.length
            half = link._replace(length=length, free_flow_speed=min(speed, _FASTEST))
            middle = f"middle-{link.name}"
            parted.append(half._replace(end_node=middle))
            parted.append(half._replace(name=f"{link.name}+", start_node=middle))
        else:
            parted.append(link)
        seen.add(ends)
    return parted


def _prepare_input(case: Case) -> _Input:
    roads = _find_roads(case)
    links = [_make_link(case, number, case.roads[number]) for number in roads]
    if case.goals:
        links = _part_parallel_links(links, case.spacing)
    names = {link.name for link in links}

    def name_links(roads: Iterable[int]) -> list[str]:
        """Each road's link, and the second half that it has if it is parted."""
        return [name for k in roads for name in (f"road{k}", f"road{k}+") if name in names]

    for goal, exits in enumerate(case.goals):
        for junction, onward in exits.items():
            sink = _Link(
                name=f"exit{junction}-{goal}",
                start_node=str(junction),
                end_node=f"goal{goal}",
                length=_FASTEST * (onward + REACTION_TIME),
                free_flow_speed=_FASTEST,
                number_of_lanes=_SINK_LANES,
                jam_density_per_lane=1 / case.spacing,
                merge_priority=1,
            )
            links.append(sink)
    links += _make_driveways(case, roads)
    trips = [
        _Trip(
            origin=f"home{v.start}",
            destination=str(case.roads[v.route[-1]].head) if v.route else f"goal{v.goal}",
            departure=round(v.departure),
            route=(f"driveway{v.start}", *name_links(v.route)) if v.route else (),
            # Less a step on its driveway, and one on the link from its exit to its goal.
            onward=v.onward - REACTION_TIME if v.route else -2 * REACTION_TIME,
            caught_at=v.caught_at,
        )
        for v in case.vehicles
    ]
    # With fixed routes alone, UXsim is spared its search for shortest paths.
    reroute = min(case.reroute, 1e9) if case.goals else 1e9
    caught_at = {
        name: case.roads[road].caught_at
        for road in roads
        for name in name_links([road])
        if case.roads[road].caught_at < math.inf
    }
    refuge = None if case.refuge is None else f"goal{case.refuge}"
    return _Input(links, trips, _list_changes(case, set(roads)), reroute, refuge, caught_at)


def _make_driveways(case: Case, roads: Iterable[int]) -> list[_Link]:
    """A link from each home to its junction, which merges there as one more lane.

    Without one, UXsim lets a departing car go before all that are on the road.
    """
    lanes: Counter[int] = Counter()
    for road in roads:
        lanes[case.roads[road].tail] += case.roads[road].lanes
    return [
        _Link(
            name=f"driveway{start}",
            start_node=f"home{start}",
            end_node=str(start),
            length=_FASTEST * REACTION_TIME,
            free_flow_speed=_FASTEST,
            number_of_lanes=max(1, lanes[start]),  # so that it holds nobody up
            jam_density_per_lane=1 / case.spacing,
            merge_priority=1,
        )
        for start in sorted({vehicle.start for vehicle in case.vehicles})
    ]


def _list_changes(case: Case, roads: set[int]) -> dict[int, dict[str, float]]:
    changes: dict[int, dict[str, float]] = {}
    for closure in case.closures:
        road = closure.road
        for second in (closure.begin, closure.end):
            if road in roads and second < math.inf:
                shares = [
                    other.share
                    for other in case.closures
                    if other.road == road and other.begin <= second < other.end
                ]
                capacity = case.roads[road].capacity * min(shares, default=1)
                changes.setdefault(round(second), {})[f"road{road}"] = capacity
    return changes


def _guess_horizon(case: Case) -> int:
    """Seconds within which the evacuation is probably over."""
    loads = Counter(road for vehicle in case.vehicles for road in vehicle.route)
    queues = [load / case.roads[road].capacity for road, load in loads.items()]
    for goal, load in Counter(v.goal for v in case.vehicles).items():
        if goal is not None:
            widest = max(road.capacity for road in case.roads if road.head in case.goals[goal])
            queues.append(load / widest / 2)
    last_departure = max((vehicle.departure for vehicle in case.vehicles), default=0)
    return round(last_departure + 1.5 * max(queues, default=0)) + 2 * _STANDSTILL


def _least_bytes(given: _Input, horizon: int) -> int:
    """UXsim's tables: each link by second, by vehicle and by node, and each pair of nodes."""
    nodes = len({end for link in given.links for end in (link.start_node, link.end_node)})
    return 8 * len(given.links) * (4 * horizon + len(given.trips) + nodes) + 28 * nodes**2


def _find_memory() -> float:
    """This computer's bytes. Windows does not say, but refuses what it lacks and kills nothing."""
    if sys.platform == "win32":
        return math.inf
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _build_world(given: _Input, seed: int, horizon: int) -> tuple[Any, list[Any]]:
    if _least_bytes(given, horizon) > _find_memory():
        raise MemoryError
    import uxsim

    world = uxsim.World(
        cpp=True,
        threads=1,
        deltan=1,
        reaction_time=REACTION_TIME,
        duo_update_time=given.reroute,
        tmax=horizon + 2 * _CHUNK,
        random_seed=seed % 2**31,
        vehicle_logging_timestep_interval=-1,
        print_mode=0,
        save_mode=0,
        show_progress=0,
    )
    for node in dict.fromkeys(end for k in given.links for end in (k.start_node, k.end_node)):
        world.addNode(node, 0, 0)
    for link in given.links:
        world.addLink(**link._asdict())
    vehicles = []
    for trip in given.trips:
        vehicles.append(world.addVehicle(trip.origin, trip.destination, trip.departure))
        if trip.route:
            vehicles[-1].enforce_route(trip.route)
    world.finalize_scenario()
    return world, vehicles


def _simulate(
    given: _Input, seed: int, horizon: int, on_arrivals: ArrivalCallback
) -> Arrivals | None:
    """Return None if vehicles are still arriving at the horizon."""
    world, vehicles = _build_world(given, seed, horizon)
    seconds = np.full(len(vehicles), np.nan)
    driving = list(range(len(vehicles)))
    trips = list(given.trips)  # as they stand, since the hazard may turn a driver aside
    last_event = max([0, *(trip.departure for trip in given.trips), *given.changes])
    times = {link.name: link.length / link.free_flow_speed for link in given.links}
    drives = [sum(map(times.__getitem__, route)) for route in {t.route for t in given.trips}]
    patience = _STANDSTILL + max([*drives, *times.values()])
    cpu_seconds = 0.0
    now = 0
    while driving and now < last_event + patience:
        if now >= horizon:
            return None
        for name, capacity in given.changes.get(now, {}).items():
            link = world.get_link(name)
            link.capacity_in = capacity
            if not capacity:
                link.capacity_in_remain = 0
        if now in given.changes and given.refuge:
            driving = [k for k in driving if _meet_hazard(given, trips, k, vehicles[k], now)]
        now = min([now + _CHUNK, *(second for second in given.changes if second > now)])
        started = time.process_time()
        world.exec_simulation(until_t=now - 1)
        cpu_seconds += time.process_time() - started
        for number in driving:
            if (arrival := vehicles[number].arrival_time) >= 0:
                seconds[number] = arrival + trips[number].onward
                last_event = max(last_event, now)
        driving = [number for number in driving if math.isnan(seconds[number])]
        on_arrivals(len(vehicles) - len(driving))
    return Arrivals(seconds, teleports=0, cpu_seconds=cpu_seconds)


def _meet_hazard(given: _Input, trips: list[_Trip], number: int, vehicle: Any, now: int) -> bool:
    """Whether a vehicle escapes the hazard so far. If its route is cut, its driver finds a way."""
    trip = trips[number]
    link = vehicle.link.name if vehicle.link else "driveway"
    at_home = link.startswith("driveway")
    if (trip.caught_at if at_home else given.caught_at.get(link, math.inf)) <= now:
        return False
    ahead = trip.route[trip.route.index(link) + 1 :] if link in trip.route else trip.route
    if any(given.caught_at.get(name, math.inf) <= now for name in ahead):
        vehicle.enforce_route([])
        vehicle.dest = given.refuge
        trips[number] = trip._replace(route=(), onward=-2 * REACTION_TIME)
    return True
