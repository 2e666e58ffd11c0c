"""What one evacuation shows: when each zone is safe, and who goes where."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.network.exits import find_exit, list_exits
from evacsel.network.plans import Plan
from evacsel.network.roads import Network
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.simulation.conditions import Conditions
from evacsel.simulation.model import SLACK
from evacsel.simulation.outcome import Outcome, Trips


def simulate_plan(simulator: PlanSimulator, name: str, seed: int | None = None) -> Outcome:
    """Simulate one plan on the day that `choose_day` gives."""
    position = simulator.position[simulator.find_plan(name).id]
    return simulator.engine.simulate(position, choose_day(simulator, seed))


def choose_day(simulator: PlanSimulator, seed: int | None) -> Conditions:
    """The seed's first day, which is the same for every plan, or else mean conditions."""
    engine = simulator.engine
    return engine.mean_conditions() if seed is None else engine.draw_conditions(seed, 0)


def count_route_loads(plan: Plan, outcome: Outcome) -> list[int]:
    """Count the people on each of the plan's openings, in the plan's order."""
    people: dict[object, list[int]] = {}
    for load in outcome.loads:
        people.setdefault(load.opening, []).append(load.people)
    return [people[opening].pop(0) for opening in plan.openings]


class SafetyTimes(NamedTuple):
    """Some people's minutes to safety, and those of them who never get there.

    Times are of those who leave a place of danger.

    NaN means never, or not known: the paper's model keeps only each route's last arrival, and
    does not say whose people are stranded.
    """

    mean: float  # NaN if any who leave are caught or stranded
    p90: float
    clearance: float
    caught: float
    stranded: float


@dataclass(frozen=True)
class ZoneTimes:
    """The minutes until one zone's people are safe. None means never, or not known."""

    id: str  # blank for the people who are in no zone
    people: int
    p90: float | None  # the paper's model does not know it
    clearance: float | None
    caught: int = 0
    stranded: int | None = None  # the paper's model does not know it
    stayed: int = 0
    in_refuge: int = 0
    without_shelter: int = 0


def compute_times_of(
    network: Network, outcome: Outcome, shares: NDArray[np.float64]
) -> SafetyTimes:
    """Compute the times of these `shares` of each node's people."""
    trips = outcome.trips
    if trips is None:
        return _from_routes(network, outcome, shares)
    weights = shares[trips.source]
    caught = float(weights @ trips.caught)
    stranded = float(weights @ trips.stranded)
    residents = sum(shares[node] * network.nodes[node].people for node in network.shelters)
    leaves = np.isfinite(trips.departure)
    is_timed = leaves & ~find_outsiders(outcome)
    lost = float((weights * leaves) @ (trips.caught + trips.stranded))
    people = np.append(residents, weights * is_timed * count_safe(trips))
    minutes = np.append(0.0, trips.arrival)[people > 0]
    people = people[people > 0]
    in_order = np.argsort(minutes)
    safe = people[in_order].cumsum()
    ninety = np.searchsorted(safe, 0.9 * (people.sum() + lost) - SLACK)
    p90 = float(minutes[in_order[ninety]]) if ninety < len(safe) else math.nan
    if lost or not len(safe):
        return SafetyTimes(math.nan, p90, math.nan, caught, stranded)
    return SafetyTimes(float(minutes @ people / safe[-1]), p90, float(minutes.max()), caught, 0.0)


def count_safe(trips: Trips) -> NDArray[np.int64]:
    """Count the people of each trip who are safe."""
    return trips.people - trips.caught - trips.stranded - trips.stayed


def count_arrivals(outcome: Outcome) -> tuple[NDArray[np.int64], int]:
    """Count those who leave a place of danger: the ones who are safe by each tick, and all."""
    safe = outcome.arrivals.cumsum()
    if (trips := outcome.trips) is None:
        return safe, outcome.people
    is_untimed = np.isinf(trips.departure) | find_outsiders(outcome)
    others = int(trips.people[is_untimed].sum())
    return safe - count_safe(trips)[is_untimed].sum(), outcome.people - others


def find_overrun(trips: Trips) -> NDArray[np.bool_]:
    """Find the trips of those who are caught in a shelter that they have come to."""
    is_overrun: NDArray[np.bool_] = (
        (trips.caught > 0) & (trips.shelter >= 0) & np.isnan(trips.arrival)
    )
    return is_overrun


def locate_losses(trips: Trips) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Find the link on which each trip is lost, and for a link of −1 its home or its shelter."""
    is_overrun = find_overrun(trips)
    return np.where(is_overrun, -1, trips.lost_on), np.where(
        is_overrun, trips.shelter, trips.source
    )


def find_outsiders(outcome: Outcome) -> NDArray[np.bool_]:
    """Find the trips of those who leave a home outside the area, and so are safe from the start."""
    assert outcome.trips is not None
    is_outsider: NDArray[np.bool_] = (outcome.trips.arrival == 0) & (outcome.outside > 0)
    return is_outsider


def _from_routes(network: Network, outcome: Outcome, shares: NDArray[np.float64]) -> SafetyTimes:
    homes = [
        index for index in (*network.sources, *network.shelters) if network.nodes[index].people
    ]
    is_everyone = bool((shares[homes] == 1).all())
    p90 = outcome.p90 if is_everyone and outcome.p90 is not None else math.nan
    if outcome.stranded:
        return SafetyTimes(
            math.nan, p90, math.nan, 0.0, outcome.stranded if is_everyone else math.nan
        )
    finishes = [
        finish
        for load, finish in zip(outcome.loads, outcome.finishes, strict=True)
        if shares[load.source]
    ]
    mean = outcome.mean if is_everyone and outcome.mean is not None else math.nan
    return SafetyTimes(mean, p90, max(finishes, default=0) * outcome.step, 0.0, 0.0)


class HomeZones:
    """The zones in which people live, in file order. There are none if no home has a zone."""

    def __init__(self, network: Network) -> None:
        self._network = network
        ids = list(dict.fromkeys(node.zone for node in network.nodes if node.people))
        self.ids = ids if any(ids) else []
        positions = {zone: position for position, zone in enumerate(self.ids)}
        self._of_node = np.array([positions.get(n.zone, len(self.ids)) for n in network.nodes])

    def find_clearances(self, outcome: Outcome) -> NDArray[np.float64]:
        """Find the minute by which all who leave each zone are safe: NaN if never, or not known."""
        ends = np.zeros(len(self.ids) + 1)
        if (trips := outcome.trips) is None:
            for load, finish in zip(outcome.loads, outcome.finishes, strict=True):
                zone = self._of_node[load.source]
                ends[zone] = max(ends[zone], finish * outcome.step if load.people else 0)
            return ends[:-1] + (math.nan if outcome.stranded else 0)
        zones = self._of_node[trips.source]
        np.fmax.at(ends, zones, trips.arrival)
        leaves = np.isfinite(trips.departure)
        ends[np.setdiff1d(zones[~leaves], zones[leaves])] = math.nan
        ends[zones[leaves & (trips.caught + trips.stranded > 0)]] = math.nan
        return ends[:-1]

    def find_losing(self, outcome: Outcome) -> NDArray[np.bool_]:
        """Find whether each zone loses anyone. The paper's model knows only if some zone does."""
        if (trips := outcome.trips) is None:
            return np.full(len(self.ids), outcome.stranded > 0)
        lost = np.bincount(
            self._of_node[trips.source], trips.caught + trips.stranded, len(self.ids)
        )
        is_losing: NDArray[np.bool_] = lost[: len(self.ids)] > 0
        return is_losing

    def find_last(self, outcome: Outcome) -> str:
        """Find the zone that gets out last. It is blank unless there are several, and all do."""
        ends = self.find_clearances(outcome)
        is_known = len(self.ids) > 1 and all(self.ids) and not np.isnan(ends).all()
        is_known = is_known and not self.find_losing(outcome).any()
        return self.ids[int(np.nanargmax(ends))] if is_known else ""

    def compute_times(self, outcome: Outcome) -> tuple[ZoneTimes, ...]:
        """Compute each zone's people, times and losses."""
        network = self._network
        people = np.array([node.people if node.shelter else 0 for node in network.nodes])
        if (trips := outcome.trips) is not None:
            is_source = np.isin(trips.source, network.sources)  # and no shelter that is overrun
            np.add.at(people, trips.source, trips.people * is_source)
        else:
            for load in outcome.loads:
                people[load.source] += load.people
        zones = []
        for position, end in enumerate(self.find_clearances(outcome).tolist()):
            inside = self._of_node == position
            zone = ZoneTimes(self.ids[position], int(people[inside].sum()), None, _or_none(end))
            if trips is not None:
                own = compute_times_of(network, outcome, inside.astype(np.float64))
                p90 = _or_none(own.p90) if zone.people and end != 0 else 0.0
                counts: dict[str, Any] = {
                    name: int(getattr(trips, name)[inside[trips.source]].sum())
                    for name in ("caught", "stranded", "stayed", "in_refuge", "without_shelter")
                }
                zone = replace(zone, p90=p90, **counts)
            zones.append(zone)
        return tuple(zones)


def _or_none(minute: float) -> float | None:
    return None if math.isnan(minute) else minute


@dataclass(frozen=True)
class ZoneFlow:
    """The people of one zone who go to one shelter."""

    zone: str  # blank for sources without one
    shelter: int  # position in `Network.nodes`
    people: int
    starts: tuple[float, float]  # the earliest and the latest start, in minutes
    longest: float  # minutes on the longest of their routes with no queues, or of their real trips


def group_movements(
    network: Network,
    plan: Plan,
    loads: Iterable[int] | None = None,
    *,
    by_zone: bool = True,
    by_exit: bool = False,
) -> tuple[ZoneFlow, ...]:
    """The plan by zone and shelter, zones in file order and the largest movement first.

    `loads` has the people on each of the plan's routes. Without it, a source whose routes have no
    shares is split by their capacities, which is only an estimate. With `by_exit`, the exits
    stand in for a shelter that only gathers them.
    """
    exits = list_exits(network) if by_exit else ()
    amounts = estimate_loads(network, plan) if loads is None else loads
    ways = [
        (
            route.source,
            find_exit(network, route.links[-1], exits),
            load,
            opening.start,
            route.time(network),
        )
        for opening, route, load in zip(plan.openings, plan.routes, amounts, strict=True)
        if load
    ]
    return _group(network, ways, by_zone)


def group_trips(
    network: Network, trips: Trips, *, by_zone: bool = True, by_exit: bool = False
) -> tuple[ZoneFlow, ...]:
    """Group those who travelled to safety, with or without a route, as `group_movements` does."""
    travelled = (trips.arrival >= trips.departure) & (trips.shelter != trips.source)
    trips = Trips._make(column[travelled] for column in trips)
    exits = list_exits(network) if by_exit else ()
    ends = [
        find_exit(network, link, exits) if exits and min(link, shelter) >= 0 else shelter
        for link, shelter in zip(trips.last_link.tolist(), trips.shelter.tolist(), strict=True)
    ]
    minutes = trips.departure.tolist(), (trips.arrival - trips.departure).tolist()
    ways = zip(trips.source.tolist(), ends, trips.people.tolist(), *minutes, strict=True)
    return _group(network, (way for way in ways if way[1] >= 0), by_zone)


def _group(
    network: Network, ways: Iterable[tuple[Any, ...]], by_zone: bool
) -> tuple[ZoneFlow, ...]:
    """Each way is a source, a shelter, the people, their start and their minutes on the road."""
    groups = defaultdict(list)
    for source, shelter, *rest in ways:
        groups[network.nodes[source].zone if by_zone else "", shelter].append(rest)
    movements = []
    for (zone, shelter), group in groups.items():
        people, starts, minutes = zip(*group, strict=True)
        span = min(starts), max(starts)
        movements.append(ZoneFlow(zone, shelter, round(sum(people)), span, max(minutes)))
    zones = {zone: i for i, zone in enumerate(dict.fromkeys(zone for zone, _ in groups))}
    return tuple(sorted(movements, key=lambda m: (zones[m.zone], -m.people, m.shelter)))


def estimate_loads(network: Network, plan: Plan) -> list[float]:
    """Estimate the people on each route: by its share, or else by its capacity."""
    weights = [o.route.capacity(network) if o.share is None else o.share for o in plan.openings]
    totals: dict[int, float] = defaultdict(float)
    for route, weight in zip(plan.routes, weights, strict=True):
        totals[route.source] += weight
    for order in plan.free_orders:
        totals[order.source] += order.share
    return [
        network.nodes[route.source].people * weight / totals[route.source]
        for route, weight in zip(plan.routes, weights, strict=True)
    ]
