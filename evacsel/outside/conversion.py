"""From a network, a model, a plan and our vehicles to the case that outside simulators take."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from evacsel.network.paths import LinkPath
from evacsel.network.plans import Plan
from evacsel.network.reversals import find_opposite_link
from evacsel.network.roads import CONNECTOR, Link, Network
from evacsel.outside.case import Case, CaseClosure, CaseJunction, CaseRoad, CaseVehicle
from evacsel.outside.positions import Positions, find_positions
from evacsel.outside.trips import Trip, TripMaker
from evacsel.simulation.conditions import Conditions
from evacsel.simulation.model import Closure, Model
from evacsel.simulation.outcome import Trips

MOST_LANES = 8
# A connector that has to be driven becomes a road with its own time, and no more than these.
CONNECTOR_LANES = 3
CONNECTOR_SPEED = 15.0  # metres a second


def build_case(
    network: Network, model: Model, plan: Plan, conditions: Conditions, ours: Trips
) -> Case:
    """The case of one day. Of our vehicles it takes who leaves when, and with what orders."""
    network = _apply_day_and_contraflow(network, plan, conditions)
    closures = [c for c, closed in zip(model.closures, conditions.closed, strict=True) if closed]
    shut = {link for closure in closures if _lasts_throughout(closure) for link in closure.links}
    maker = TripMaker(network, plan, closures, {*shut, *plan.reversed})
    trips = maker.make_trips(ours)
    exits = {trip.goal: maker.find_exits(trip.goal) for trip in trips if not trip.links}

    routes = {trip.links for trip in trips if trip.links}
    links = {link for route in routes for link in route}
    for link in maker.find_open_links():
        if exits or network.links[link].road_class != CONNECTOR:
            links.add(link)
    kept = {*network.shelters, *(trip.start for trip in trips)}
    kept.update(network.links[route[-1]].head for route in routes)
    kept.update(node for nodes in exits.values() for node in nodes)
    kept.update(network.links[link].tail for closure in closures for link in closure.links)
    chains = _join_pieces(network, links, kept)

    ends = {network.links[c[0]].tail for c in chains} | {network.links[c[-1]].head for c in chains}
    junction_of = {node: number for number, node in enumerate(sorted(ends))}
    road_of = {link: number for number, chain in enumerate(chains) for link in chain}
    positions = find_positions(network)
    return Case(
        junctions=tuple(_make_junction(network, plan, positions, node) for node in junction_of),
        roads=tuple(_make_road(network, model, positions, junction_of, c) for c in chains),
        vehicles=_make_vehicles(trips, junction_of, road_of, list(exits)),
        goals=tuple(
            {junction_of[node]: 60 * minutes for node, minutes in nodes.items() if node in ends}
            for nodes in exits.values()
        ),
        restrictions=tuple(
            CaseClosure(road_of[link], 60 * closure.at, 60 * closure.until, closure.capacity)
            for closure in closures
            for link in closure.links
            if link in road_of
        ),
        projection=positions.projection,
        spacing=model.traffic.spacing,
        reroute=60 * model.traffic.reroute,
        background=model.traffic.background,
        at_shelters=sum(network.nodes[node].people for node in network.shelters),
        cut_off=tuple(maker.cut_off),
        warnings=_list_warnings(network, maker),
    )


def _lasts_throughout(closure: Closure) -> bool:
    return closure.capacity == 0 and closure.at == 0 and closure.until == math.inf


def _apply_day_and_contraflow(network: Network, plan: Plan, conditions: Conditions) -> Network:
    links = [
        replace(link, capacity=capacity, time=time, lanes=link.lanes or 1)
        for link, capacity, time in zip(
            network.links, conditions.capacity.tolist(), conditions.time.tolist(), strict=True
        )
    ]
    for index in plan.reversed:
        opposite = find_opposite_link(network, index)
        links[opposite] = replace(
            links[opposite],
            capacity=links[opposite].capacity + links[index].capacity,
            lanes=(links[opposite].lanes or 1) + (links[index].lanes or 1),
        )
    return replace(network, links=tuple(links))


def _make_junction(network: Network, plan: Plan, positions: Positions, node: int) -> CaseJunction:
    details = network.nodes[node]
    return CaseJunction(details.id, positions.nodes[node], details.control, node in plan.officers)


def _make_road(
    network: Network,
    model: Model,
    positions: Positions,
    junction_of: Mapping[int, int],
    chain: LinkPath,
) -> CaseRoad:
    links = [network.links[link] for link in chain]
    first = links[0]
    time = 60 * math.fsum(link.time for link in links)
    length = math.fsum(link.length or 0 for link in links)
    lanes = min(max(1, round(first.lanes or 1)), MOST_LANES)
    if first.road_class == CONNECTOR:
        length = min(length or math.inf, time * CONNECTOR_SPEED)
        lanes = min(lanes, CONNECTOR_LANES)
    points = [
        point
        for index, link in zip(chain, links, strict=True)
        for point in positions.shapes[index]
        or (positions.nodes[link.tail], positions.nodes[link.head])
    ]
    shape = tuple(point for point, _ in groupby(points))
    settings = model.traffic
    return CaseRoad(
        id=first.id,
        name=first.name,
        tail=junction_of[first.tail],
        head=junction_of[links[-1].head],
        length=length,
        time=time,
        lanes=lanes,
        capacity=first.capacity / 60 * (1 - settings.background) / settings.people_per_vehicle,
        road_class=first.road_class,
        shape=shape if len(shape) > 2 else (),
    )


def _make_vehicles(
    trips: Sequence[Trip],
    junction_of: Mapping[int, int],
    road_of: Mapping[int, int],
    goals: Sequence[int],
) -> tuple[CaseVehicle, ...]:
    routes = {
        links: tuple(road for road, _ in groupby(road_of[link] for link in links))
        for links in {trip.links for trip in trips}
    }
    return tuple(
        CaseVehicle(
            departure=60 * trip.departure,
            people=trip.people,
            start=junction_of[trip.start],
            route=routes[trip.links],
            goal=None if trip.links else goals.index(trip.goal),
            onward=60 * trip.onward,
        )
        for trip in trips
    )


def _list_warnings(network: Network, maker: TripMaker) -> tuple[str, ...]:
    warnings = []
    if any(network.nodes[node].places is not None for node in network.shelters):
        warnings.append(
            "The other simulator knows no limit to a shelter's places, so it turns nobody away."
        )
    if maker.diverted:
        warnings.append(
            "Drivers whose route has a road that is closed at any time after they leave choose "
            "their own way from the start in the other simulator."
        )
    if maker.cut_off:
        warnings.append("Vehicles that have no way out are not given to the other simulator.")
    return tuple(warnings)


def _join_pieces(network: Network, links: Collection[int], kept: Collection[int]) -> list[LinkPath]:
    """The links, joined at each mere bend but for the `kept` nodes. Loops are left out.

    Each short link slows an outside simulator. This is apart from the traffic model's own joining,
    which it is there to check.
    """
    entering: dict[int, list[int]] = defaultdict(list)
    leaving: dict[int, list[int]] = defaultdict(list)
    for link in links:
        entering[network.links[link].head].append(link)
        leaving[network.links[link].tail].append(link)
    following: dict[int, int] = {}
    for node in entering.keys() - set(kept):
        tails = {network.links[link].tail for link in entering[node]}
        heads = {network.links[link].head for link in leaving[node]}
        pairs = [
            (link, onward)
            for link in entering[node]
            for onward in leaving[node]
            if _continues(network.links[link], network.links[onward])
        ]
        counts = {len(tails), len(heads), len(entering[node]), len(leaving[node]), len(pairs)}
        if len(tails | heads) == 2 and len(counts) == 1:
            following.update(pairs)
    streets = []
    for first in sorted(set(links) - set(following.values())):
        street = [first]
        while street[-1] in following:
            street.append(following[street[-1]])
        if network.links[first].tail != network.links[street[-1]].head:
            streets.append(tuple(street))
    return streets


def _continues(link: Link, onward: Link) -> bool:
    return (
        onward.head != link.tail
        and onward.lanes == link.lanes
        and math.isclose(onward.capacity, link.capacity, rel_tol=1e-6)
        and (onward.road_class == CONNECTOR) == (link.road_class == CONNECTOR)
    )
