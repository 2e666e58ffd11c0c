"""From a network, a model, a plan and our vehicles to the case that outside simulators take."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple, cast

from evacsel.network.paths import LinkPath
from evacsel.network.plans import Plan
from evacsel.network.reversals import find_opposite_link
from evacsel.network.roads import CONNECTOR, Control, Link, Network
from evacsel.outside.case import Case, CaseClosure, CaseJunction, CaseRoad, CaseVehicle
from evacsel.outside.positions import Positions, find_positions
from evacsel.outside.trips import ANY_SHELTER, Trip, TripMaker
from evacsel.simulation.conditions import Conditions
from evacsel.simulation.model import Closure, Model
from evacsel.simulation.outcome import Trips
from evacsel.simulation.traffic.junctions import Signs

MOST_LANES = 8
# A connector that has to be driven becomes a road with its own time, and no more than these.
CONNECTOR_LANES = 3
CONNECTOR_SPEED = 15.0  # metres a second


def build_case(
    network: Network, model: Model, plan: Plan, conditions: Conditions, ours: Trips
) -> Case:
    """The case of one day. Of our vehicles it takes who leaves when, and with what orders."""
    network = _apply_day_and_contraflow(_put_up_signs(network, model), model, plan, conditions)
    closures = [c for c, closed in zip(model.closures, conditions.closed, strict=True) if closed]
    shut = {link for closure in closures if _lasts_throughout(closure) for link in closure.links}
    maker = TripMaker(network, plan, closures, {*shut, *plan.reversed})
    trips = maker.make_trips(ours)
    exits = {trip.goal: maker.find_exits(trip.goal) for trip in trips if not trip.links}
    reached = _time_hazard(network, model, conditions)
    if reached.links:
        exits[ANY_SHELTER] = maker.find_exits(ANY_SHELTER)

    routes = {trip.links for trip in trips if trip.links}
    links = {link for route in routes for link in route}
    for link in maker.find_open_links():
        if exits or network.links[link].road_class != CONNECTOR:
            links.add(link)
    kept = {*network.shelters, *(trip.start for trip in trips)}
    kept.update(network.links[route[-1]].head for route in routes)
    kept.update(node for nodes in exits.values() for node in nodes)
    kept.update(network.links[link].tail for closure in closures for link in closure.links)
    kept.update(network.links[link].tail for link in reached.links)
    kept.update(via for _, via, _ in network.banned_turns)
    kept.update(link.head for link in network.links if link.sign)
    kept.update(node for node, details in enumerate(network.nodes) if details.control)
    kept.update(plan.officers, (network.links[link].head for link, _ in plan.effect.barred))
    chains = _join_pieces(network, links, kept)

    ends = {network.links[c[0]].tail for c in chains} | {network.links[c[-1]].head for c in chains}
    junction_of = {node: number for number, node in enumerate(sorted(ends))}
    road_of = {link: number for number, chain in enumerate(chains) for link in chain}
    positions = find_positions(network)
    roads = tuple(
        replace(
            _make_road(network, model, positions, junction_of, chain),
            caught_at=min(reached.links.get(link, math.inf) for link in chain),
        )
        for chain in chains
    )
    bans = {*network.banned_movements, *plan.effect.barred}
    bans -= {turn for route in routes for turn in pairwise(route)}
    return Case(
        junctions=tuple(_make_junction(network, plan, positions, node) for node in junction_of),
        roads=roads,
        vehicles=_make_vehicles(trips, junction_of, road_of, list(exits), reached),
        goals=tuple(
            {junction_of[node]: 60 * minutes for node, minutes in nodes.items() if node in ends}
            for nodes in exits.values()
        ),
        closures=tuple(
            CaseClosure(road_of[link], 60 * closure.at, 60 * closure.until, closure.capacity)
            for closure in closures
            for link in closure.links
            if link in road_of
        )
        + tuple(
            CaseClosure(number, road.caught_at, math.inf, 0)
            for number, road in enumerate(roads)
            if road.caught_at < math.inf
        ),
        refuge=list(exits).index(ANY_SHELTER) if reached.links else None,
        banned_turns=frozenset(
            (road_of[before], road_of[after])
            for before, after in bans
            if before in road_of and after in road_of
        ),
        drive_on_left=model.traffic.drive_on == "left",
        projection=positions.projection,
        spacing=model.traffic.spacing,
        reroute=60 * model.traffic.reroute,
        background=model.traffic.background,
        at_shelters=sum(network.nodes[node].people for node in network.shelters),
        cut_off=tuple(maker.cut_off),
        warnings=_list_warnings(network, model, plan, maker),
    )


class _Reached(NamedTuple):
    """The seconds after the order at which the hazard reaches those places that it ever does."""

    nodes: dict[int, float]
    links: dict[int, float]


def _time_hazard(network: Network, model: Model, conditions: Conditions) -> _Reached:
    if model.hazard is None:
        return _Reached({}, {})
    case = model.hazard.cases[conditions.hazard_case]
    order_at = model.hazard.order_at
    links = [
        min(minute, case.nodes[link.tail], case.nodes[link.head])
        for link, minute in zip(network.links, case.links, strict=True)
    ]

    def on_clock(minutes: Sequence[float]) -> dict[int, float]:
        return {
            place: round(60 * max(0.0, minute / conditions.hazard_speed - order_at), 0)
            for place, minute in enumerate(minutes)
            if minute < math.inf
        }

    return _Reached(on_clock(case.nodes), on_clock(links))


def _lasts_throughout(closure: Closure) -> bool:
    return closure.capacity == 0 and closure.at == 0 and closure.until == math.inf


def _put_up_signs(network: Network, model: Model) -> Network:
    """The network with each control and stop sign as the traffic model reads it."""
    signs = Signs(network, replace(model.traffic, junctions=True))
    nodes = (
        replace(node, control=cast(Control, signs.controls.get(index, "")))
        for index, node in enumerate(network.nodes)
    )
    links = (
        replace(
            link, sign="stop" if index in signs.stops else "" if link.sign == "stop" else link.sign
        )
        for index, link in enumerate(network.links)
    )
    return replace(network, nodes=tuple(nodes), links=tuple(links))


def _apply_day_and_contraflow(
    network: Network, model: Model, plan: Plan, conditions: Conditions
) -> Network:
    links = [
        replace(link, capacity=capacity, time=time, lanes=link.lanes or 1)
        for link, capacity, time in zip(
            network.links, conditions.capacity.tolist(), conditions.time.tolist(), strict=True
        )
    ]
    for index in plan.reversed:
        if (links[index].lanes or 1) < 1:  # a single track has no lane to give
            continue
        opposite = find_opposite_link(network, index)
        links[opposite] = replace(
            links[opposite],
            capacity=links[opposite].capacity
            + model.traffic.contraflow_share * links[index].capacity,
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
        sign=links[-1].sign,
    )


def _make_vehicles(
    trips: Sequence[Trip],
    junction_of: Mapping[int, int],
    road_of: Mapping[int, int],
    goals: Sequence[int],
    reached: _Reached,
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
            caught_at=reached.nodes.get(trip.start, math.inf),
        )
        for trip in trips
    )


def _list_warnings(network: Network, model: Model, plan: Plan, maker: TripMaker) -> tuple[str, ...]:
    warnings = []
    if any(network.nodes[node].places is not None for node in network.shelters):
        warnings.append(
            "The other simulator knows no limit to a shelter's places, so it turns nobody away."
        )
    if model.traffic.informed < 1:
        warnings.append(
            "In the other simulator, every driver who chooses the way has live traffic. For the "
            "same in ours, add --set traffic.informed=1."
        )
    if any((*plan.effect.officers.values(), *plan.effect.reversed_from.values())):
        warnings.append(
            "In the other simulator, officers and contraflow are in place from minute 0, which "
            "flatters a plan that needs time to set them up."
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
