"""One plan's evacuation at mean conditions, made ready to be shown and to be played on the map."""

from collections import Counter, defaultdict

import numpy as np
from numpy.typing import ArrayLike

from evacsel.analysis.fleets import list_stops
from evacsel.analysis.groups import list_groups
from evacsel.analysis.history import Loss, record_histories
from evacsel.analysis.one_day import (
    ZoneFlow,
    count_route_loads,
    group_movements,
    group_trips,
    simulate_plan,
)
from evacsel.network.place_names import PlaceNames
from evacsel.network.plans import Plan
from evacsel.network.positions import place_nodes
from evacsel.network.roads import Network
from evacsel.report.answer_text import describe_outcome_notes
from evacsel.report.fleet_text import describe_fleet, describe_left_behind
from evacsel.report.formatting import format_time
from evacsel.report.group_text import describe_others, list_group_lines
from evacsel.report.hazard_text import describe_losses
from evacsel.report.plan_text import (
    FEW_SOURCES,
    describe_route,
    describe_start_and_share,
    write_order,
)
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.simulation.hazard import Hazard
from evacsel.simulation.outcome import Outcome, Trips
from evacsel.tui.events import LinkQueue, PlanDetail
from evacsel.tui.map_data import Floats, HazardPicture, Ints, NetworkMap, Playback

_MOST_QUEUES = 9
_MOST_POINTS = 400
_MOST_MOVEMENTS = 200


def build_plan_detail(
    simulator: PlanSimulator, name: str, network_map: NetworkMap | None = None
) -> PlanDetail:
    """Simulate a plan at mean conditions, and gather what the screens show of it.

    With the map of a town, that includes its playback.
    """
    network = simulator.network
    plan = simulator.all_plans[simulator.position[name]]
    outcome = simulate_plan(simulator, name)
    steps = np.unique(np.linspace(0, len(outcome.arrivals) - 1, _MOST_POINTS).astype(np.int64))
    is_town = network_map is not None and network_map.is_town
    has_order = is_town or outcome.trips is not None
    groups = list_groups(outcome)
    playback = None
    if network_map and is_town:
        playback = build_playback(simulator, name, outcome, network_map)
    names = PlaceNames(network)
    orders = write_order(network, plan, outcome) if has_order else ()
    return PlanDetail(
        name,
        people=outcome.people,
        ending=_describe_ending(outcome),
        minutes=steps.astype(np.float64) * outcome.step,
        safe=outcome.arrivals.cumsum()[steps].astype(np.float64),
        flows=outcome.flows,
        waits=outcome.waits,
        queues=tuple(
            LinkQueue(link, network.link_label(link), int(outcome.flows[link]), waiting)
            for link in np.argsort(-outcome.waits, kind="stable")[:_MOST_QUEUES].tolist()
            if (waiting := float(outcome.waits[link]))
        ),
        movements=_count_movements(network, plan, outcome),
        choices=_hash_instructions(network, plan),
        reversed=() if has_order else tuple(map(network.link_label, plan.reversed)),
        routes_everyone=plan.routes_everyone,
        orders=(*orders, *map(describe_fleet, outcome.fleets)),
        warnings=(*describe_outcome_notes(outcome), *describe_left_behind(names, outcome.fleets)),
        posts={node: measure.noun for node, measure in plan.posts.items()},
        reversed_links=plan.reversed,
        playback=playback,
        fleet_stops=tuple((stop.node, stop.kind) for stop in list_stops(names, outcome.fleets)),
        fates=tuple(filter(None, [describe_others(outcome), *list_group_lines(groups)])),
        walked=outcome.walked,
    )


def _describe_ending(outcome: Outcome) -> str:
    if outcome.caught:
        return describe_losses(outcome)
    if outcome.stranded or outcome.p90 is None:
        return f"{outcome.stranded:,} are stranded"
    clearance = format_time(outcome.clearance, outcome)
    return f"clear in {clearance} min, 90% in {format_time(outcome.p90, outcome)}"


def _hash_instructions(network: Network, plan: Plan) -> tuple[int, ...]:
    """A number for each source, which is equal under two plans that tell it the same."""
    return tuple(
        hash((frozenset(plan.get_orders(source)), plan.get_told(source), plan.get_warned(source)))
        for source in network.sources
    )


def _count_movements(network: Network, plan: Plan, outcome: Outcome) -> dict[str, int]:
    """Count the people by route if there are few sources, and else by zone and shelter."""
    loads = count_route_loads(plan, outcome)
    trips = outcome.trips
    people = Counter[str]()
    if len(network.sources) <= FEW_SOURCES:
        for opening, load in zip(plan.openings, loads, strict=True):
            label = describe_route(network, opening.route) + describe_start_and_share(opening)
            people[f"{opening.route.id(network)}  {label}"] += load
        if trips is not None:
            unrouted = Trips._make(column[trips.opening < 0] for column in trips)
            for movement in group_trips(network, unrouted):
                people[f"{_name_movement(network, movement)}, by their own way"] += movement.people
    elif trips is not None:
        people = _count_trips_by_zone(network, plan, trips)
    else:
        movements = group_movements(network, plan, loads)
        if len(movements) > _MOST_MOVEMENTS:
            movements = group_movements(network, plan, loads, by_zone=False)
        for movement in movements:
            label = _name_movement(network, movement) + _describe_starts(*movement.starts)
            people[label] += movement.people
    detours = [load for load in outcome.loads if load.opening is None]
    if detoured := sum(load.people - load.stranded for load in detours):
        people["Detours, off the plan's routes"] = detoured
    return dict(people)


def _count_trips_by_zone(network: Network, plan: Plan, trips: Trips) -> Counter[str]:
    """Count everyone who arrived, whether on one of the plan's routes or not."""
    movements = group_trips(network, trips)
    by_zone = len(movements) <= _MOST_MOVEMENTS
    if not by_zone:
        movements = group_trips(network, trips, by_zone=False)
    # The label has the starts that the plan orders, since vehicles leave at times of their own.
    starts: dict[str, list[float]] = defaultdict(list)
    for source in network.sources:
        own = (order.start for order in plan.get_orders(source))
        starts[network.nodes[source].zone if by_zone else ""] += own
    people = Counter[str]()
    for movement in movements:
        when = _describe_starts(min(starts[movement.zone]), max(starts[movement.zone]))
        people[_name_movement(network, movement) + when] += movement.people
    return people


def _name_movement(network: Network, movement: ZoneFlow) -> str:
    shelter = network.nodes[movement.shelter].label
    return f"{movement.zone} > {shelter}" if movement.zone else f"To {shelter}"


def _describe_starts(first: float, last: float) -> str:
    if not last:
        return ""
    return f" (from minute {last:g})" if first == last else f" (from minute {first:g}–{last:g})"


def build_playback(
    simulator: PlanSimulator, name: str, outcome: Outcome, network_map: NetworkMap
) -> Playback | None:
    """Record the evacuation that gave the outcome, or return None if it is too large for that."""
    history = record_histories(simulator, {name: outcome}).get(name)
    if history is None:
        return None
    queues = history.reach
    if history.has_point_queues:  # they take no room, so the longest fills its link
        queues = history.queued / history.queued.max(initial=1)
    hazard = simulator.model.hazard
    return Playback(
        history.minutes,
        queues.astype(np.float16),
        safe=_round(history.safe),
        at_home=_round(history.at_home.sum(axis=1)),
        queued=_round(history.queued.sum(axis=1)),
        lost=_round(history.lost),
        loss_points=np.array([_locate(network_map, loss) for loss in history.losses]).reshape(
            -1, 2
        ),
        loss_minutes=np.array([loss.minute for loss in history.losses]),
        hazard=_picture_hazard(simulator.network, hazard, network_map) if hazard else None,
        fleet_vehicles=tuple(
            tuple((each.link, each.share, each.people) for each in frame)
            for frame in history.fleet_vehicles
        ),
        on_foot=None if history.on_foot is None else _round(history.on_foot),
    )


def _round(people: ArrayLike) -> Ints:
    return np.asarray(np.rint(people), np.int64)


def _locate(network_map: NetworkMap, loss: Loss) -> Floats:
    """A home's own place, the middle of the road on which people are lost, or a walker's."""
    ways = network_map.walkways
    if ways and len(pieces := ways.segments[ways.owners == loss.walkway]):
        corners = np.vstack([pieces[0, 0], pieces[:, 1]])
        distances = np.append(0, np.hypot(*np.diff(corners, axis=0).T).cumsum())
        return np.array([np.interp(loss.along * distances[-1], distances, xs) for xs in corners.T])
    pieces = network_map.segments[network_map.segment_links == loss.link]
    point = pieces[len(pieces) // 2].mean(axis=0) if len(pieces) else network_map.points[loss.node]
    return np.asarray(point)


def _picture_hazard(
    network: Network, hazard: Hazard, network_map: NetworkMap
) -> HazardPicture | None:
    """The case of mean conditions. Over one town, the map's projection is as good as affine."""
    grid = hazard.cases[0].grid
    if grid is None:
        return None
    positions = place_nodes(network)
    if positions.locate is None:
        return None
    shift = network_map.points[0] - positions.points[0]
    west, south, east, north = grid.bounds
    rows, columns = grid.minutes.shape
    corners = np.array([(west, north), (east, north), (west, south), (east, south)])
    on_map = np.column_stack([positions.locate(corners) + shift, np.ones(4)])
    in_grid = np.array([(0, 0), (columns, 0), (0, rows), (columns, rows)])
    return HazardPicture(grid.minutes - hazard.order_at, np.linalg.lstsq(on_map, in_grid)[0])
