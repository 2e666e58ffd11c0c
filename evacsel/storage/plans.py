"""Plans as the JSON of a run file, and back.

A plan is stored as its measures. Only routes that are set link for link are stored as such, since
plans share most of them. Formats 1 and 2 stored every plan in that way.
"""

from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from typing import Any

from evacsel.network.plans import FreeOrder, Measure, Opening, Plan, Route
from evacsel.network.plans.kinds import KINDS, ROUTING_KINDS, plan_of_routes
from evacsel.network.plans.officer import Officer
from evacsel.network.plans.order import Directive, Order
from evacsel.network.plans.terrain import Terrain
from evacsel.network.plans.ways import AnyRoad, ByRoad, SetRoute, Via
from evacsel.network.via import Stop
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.storage import format_3 as stored

# The live class of each record's `form`. Their fields have the same names.
_FORMS = {form.__name__: form for form in (*KINDS, Directive, AnyRoad, ByRoad, Via, Stop)}


def dump_measure(value: Any) -> Any:
    """A measure, or a part of one, as JSON data."""
    if is_dataclass(value):
        parts = {field.name: dump_measure(getattr(value, field.name)) for field in fields(value)}
        return {"form": type(value).__name__, **parts}
    return list(map(dump_measure, value)) if isinstance(value, tuple) else value


def load_measure(data: Any) -> Any:
    """What `dump_measure` wrote."""
    if isinstance(data, dict):
        parts = {name: load_measure(part) for name, part in data.items() if name != "form"}
        return _FORMS[data["form"]](**parts)
    return tuple(map(load_measure, data)) if isinstance(data, list) else data


def dump_plans(simulator: PlanSimulator) -> stored.Plans:
    """The stored form of the plans that are ranked, and of the reference."""
    positions: dict[Opening, int] = {}
    plans: list[tuple[str, list[int], list[int]]] = []
    measures = {}
    for plan in (*simulator.plans, simulator.reference):
        openings, rest = _take_apart(plan)
        indices = [positions.setdefault(opening, len(positions)) for opening in openings]
        plans.append((plan.id, indices, []))
        if rest.listed or rest.free_orders:
            measures[plan.id] = rest
    shared = [stored.Opening.model_validate(each, from_attributes=True) for each in positions]
    return stored.Plans(
        openings=shared, measures=measures, plans=plans, searched=simulator.searched
    )


def load_plans(plans: stored.Plans, terrain: Terrain) -> list[Plan]:
    """The plans that are ranked, and then the reference."""
    openings = [_load_opening(opening) for opening in plans.openings]
    measures = plans.measures or {}
    return [
        _put_together(name, terrain, (openings[i] for i in indices), links, measures.get(name))
        for name, indices, links in plans.plans
    ]


def dump_plan(plan: Plan) -> stored.Plan:
    """The stored form of one of the planner's own plans."""
    openings, rest = _take_apart(plan)
    fields = {"id": plan.id, "openings": openings, "reversed": [], "measures": rest}
    return stored.Plan.model_validate(fields, from_attributes=True)


def load_plan(plan: stored.Plan, terrain: Terrain) -> Plan:
    """The plan that `dump_plan` wrote."""
    openings = map(_load_opening, plan.openings)
    return _put_together(plan.id, terrain, openings, plan.reversed, plan.measures)


def _take_apart(plan: Plan) -> tuple[tuple[Opening, ...], stored.Measures]:
    ways = (each.way for order in plan.list_kind(Order) for each in order.directives)
    is_set = any(isinstance(way, SetRoute) for way in ways)
    kept = (m for m in plan.measures if not (is_set and isinstance(m, ROUTING_KINDS)))
    listed = list(map(dump_measure, kept))
    rest = {"free_orders": plan.free_orders if is_set else (), "listed": listed}
    openings = plan.openings if is_set else ()
    return openings, stored.Measures.model_validate(rest, from_attributes=True)


def _put_together(
    name: str,
    terrain: Terrain,
    openings: Iterable[Opening],
    reversed_links: list[int],
    rest: stored.Measures | None,
) -> Plan:
    rest = rest or stored.Measures()
    free_orders = [FreeOrder(o.source, o.goal, o.start, o.share) for o in rest.free_orders]
    others: list[Measure] = [load_measure(record.model_dump()) for record in rest.listed]
    others += map(Officer, rest.officers)
    plan = plan_of_routes(name, terrain, [*openings, *free_orders], reversed_links, others)
    return plan.numbered()


def _load_opening(opening: stored.Opening) -> Opening:
    route = opening.route
    return Opening(
        route=Route(source=route.source, number=route.number, links=tuple(route.links)),
        start=opening.start,
        share=opening.share,
    )
