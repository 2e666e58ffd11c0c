"""A plan summed up by zone and shelter, at a length that does not grow with the sources."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from evacsel.network.exits import find_exit, list_exits
from evacsel.network.plans import Opening, Plan
from evacsel.network.roads import Network
from evacsel.simulation.outcome import Trips


@dataclass(frozen=True)
class Movement:
    """The people of one zone who go to one shelter."""

    zone: str  # blank for sources without one
    shelter: int  # position in `Network.nodes`
    sources: int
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
) -> tuple[Movement, ...]:
    """The plan by zone and shelter, zones in file order and the largest movement first.

    `loads` has the people on each of the plan's routes. Without it, a source whose routes have no
    shares is split by their capacities, which is only an estimate. With `by_exit`, the exits
    stand in for a shelter that only gathers them.
    """
    exits = list_exits(network) if by_exit else ()
    groups: dict[tuple[str, int], list[tuple[Opening, float]]] = defaultdict(list)
    amounts = estimate_loads(network, plan) if loads is None else map(float, loads)
    for opening, load in zip(plan.openings, amounts, strict=True):
        if load:
            zone = network.nodes[opening.route.source].zone if by_zone else ""
            groups[zone, find_exit(network, opening.route.links[-1], exits)].append((opening, load))
    movements = [
        Movement(
            zone,
            shelter,
            len({opening.route.source for opening, _ in group}),
            round(sum(load for _, load in group)),
            (min(o.start for o, _ in group), max(o.start for o, _ in group)),
            max(opening.route.time(network) for opening, _ in group),
        )
        for (zone, shelter), group in groups.items()
    ]
    return _sort_movements(movements)


def group_trips(
    network: Network, trips: Trips, *, by_zone: bool = True, by_exit: bool = False
) -> tuple[Movement, ...]:
    """Group the vehicles that arrived, with or without a route, as `group_movements` does."""
    exits = list_exits(network) if by_exit else ()
    groups: dict[tuple[str, int], list[int]] = defaultdict(list)
    for vehicle, shelter in enumerate(trips.shelter.tolist()):
        if shelter >= 0:
            zone = network.nodes[trips.source[vehicle]].zone if by_zone else ""
            last_link = int(trips.last_link[vehicle])
            end = find_exit(network, last_link, exits) if exits and last_link >= 0 else shelter
            groups[zone, end].append(vehicle)
    movements = [
        Movement(
            zone,
            shelter,
            len(set(trips.source[vehicles].tolist())),
            int(trips.people[vehicles].sum()),
            (float(trips.departure[vehicles].min()), float(trips.departure[vehicles].max())),
            float((trips.arrival[vehicles] - trips.departure[vehicles]).max()),
        )
        for (zone, shelter), vehicles in groups.items()
    ]
    return _sort_movements(movements)


def _sort_movements(movements: list[Movement]) -> tuple[Movement, ...]:
    zones = {zone: i for i, zone in enumerate(dict.fromkeys(m.zone for m in movements))}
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
