"""The kinds of measure, and plans that are put together from them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, combinations, product

from evacsel.network.plans.contraflow import Contraflow
from evacsel.network.plans.notice import Notice
from evacsel.network.plans.officer import Officer
from evacsel.network.plans.order import Directive, Order
from evacsel.network.plans.plan import Measure, Plan, SourceOrder
from evacsel.network.plans.terrain import Terrain
from evacsel.network.plans.wait import Wait
from evacsel.network.plans.ways import NEAREST_SHELTER, AnyRoad, SetRoute
from evacsel.network.routes import Opening

KINDS: tuple[type[Measure], ...] = (Order, Officer, Contraflow, Wait, Notice)
ROUTING_KINDS = (Order, Wait)  # which `plan_of_routes` makes anew of the sources' orders
ROAD_KINDS = tuple(kind for kind in KINDS if not kind.is_for_zone)
NEAREST = "nearest"
AMENDED = " (amended)"  # ends the id of what is left of a plan without the shut roads


def arrange(measures: Iterable[Measure]) -> tuple[Measure, ...]:
    """Put measures as an order lists them: zone by zone, and then kind by kind as they come."""

    def rank(measure: Measure) -> tuple[bool, str, int]:
        zone = str(measure.slot[1]) if measure.is_for_zone else ""
        return not measure.is_for_zone, zone or "\U0010ffff", KINDS.index(type(measure))

    return tuple(sorted(measures, key=rank))


def list_zone_measures(terrain: Terrain, directives: Iterable[Directive]) -> list[Measure]:
    """Make each zone's order of its directives, and its wait of a start that they all have."""
    by_zone = defaultdict(list)
    for directive in directives:
        by_zone[terrain.zone_of[directive.sources[0]]].append(directive)
    measures: list[Measure] = []
    for zone, own in by_zone.items():
        order = Order(zone, tuple(own))
        start, *others = order.starts
        if start and not others:
            measures.append(Wait(zone, order.homes, start))
            order = Order(zone, tuple(replace(directive, start=0.0) for directive in own))
        if any(each.way != AnyRoad() or each.start for each in order.directives):
            measures.append(order)
    return measures


def plan_of_routes(
    name: str,
    terrain: Terrain,
    orders: Iterable[SourceOrder],
    reversed_links: Iterable[int] = (),
    others: Iterable[Measure] = (),
) -> Plan:
    """Make a plan that tells each source its own routes or free orders."""
    directives = (
        Directive((order.source,), SetRoute(order.route), order.start, order.share)
        if isinstance(order, Opening)
        else Directive(
            (order.source,),
            AnyRoad(order.goal),
            order.start,
            None if order.share == 1 else order.share,
        )
        for order in orders
    )
    zones = list_zone_measures(terrain, directives)
    roads = Contraflow.along_streets(terrain, reversed_links)
    return Plan(name, arrange([*zones, *roads, *others]), terrain)


def combine_routes(terrain: Terrain, use: int) -> tuple[Plan, ...]:
    """Every plan that opens `use` of each source's candidate routes, or all that it has."""
    candidates = [tuple(terrain.catalog.candidates(source)) for source in terrain.network.sources]
    choices = [combinations(map(Opening, routes), min(use, len(routes))) for routes in candidates]
    return tuple(
        plan_of_routes(str(number), terrain, chain.from_iterable(choice))
        for number, choice in enumerate(product(*choices), start=1)
    )


def open_first_routes(terrain: Terrain) -> Plan:
    """The paper's `nearest`: every source's route 1, whatever is shut."""
    catalog = terrain.catalog
    firsts = (next(catalog.candidates(source)) for source in terrain.network.sources)
    return plan_of_routes(NEAREST, terrain, map(Opening, firsts))


def send_to_nearest(terrain: Terrain) -> Plan:
    """The traffic model's `nearest`: every zone by the shortest open way to a shelter."""
    orders: Sequence[Measure] = [Order.for_zone(terrain, z, NEAREST_SHELTER) for z in terrain.zones]
    return Plan(NEAREST, arrange(orders), terrain)


def are_equivalent(one: Plan, other: Plan) -> bool:
    """Whether they ask the same of an engine, but for the numbers of their routes."""

    def terms(plan: Plan) -> tuple[object, ...]:
        routes = {(o.route.links, o.start, o.share) for o in plan.openings}
        return routes, set(plan.free_orders), plan.effect.reversed_from, _list_others(plan)

    return terms(one) == terms(other)


def is_only_routes(plan: Plan) -> bool:
    """Whether the paper's model can follow it, which knows routes and contraflow alone."""
    return bool(plan.openings) and not (plan.free_orders or _list_others(plan))


def _list_others(plan: Plan) -> set[Measure]:
    return {m for m in plan.measures if not (isinstance(m, ROUTING_KINDS) or m.reverses)}
