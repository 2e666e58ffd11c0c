"""Plans as the JSON of a run file, and back."""

from dataclasses import replace

from evacsel.network.plans import FreeOrder, Opening, Plan, Route
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.storage import format_3 as stored


def dump_plans(simulator: PlanSimulator) -> stored.Plans:
    """The stored form of the plans that are ranked, and of the reference."""
    positions: dict[Opening, int] = {}
    plans = []
    for plan in (*simulator.plans, simulator.reference):
        indices = [positions.setdefault(opening, len(positions)) for opening in plan.openings]
        plans.append((plan.id, indices, list(plan.reversed)))
    openings = [_dump_opening(opening) for opening in positions]
    measures = {p.id: _dump_measures(p) for p in simulator.all_plans if p.free_orders or p.officers}
    return stored.Plans(
        openings=openings, measures=measures, plans=plans, searched=simulator.searched
    )


def load_plans(plans: stored.Plans) -> list[Plan]:
    """The plans that are ranked, and then the reference."""
    openings = [_load_opening(opening) for opening in plans.openings]
    return [
        _with_measures(
            Plan(name, tuple(openings[index] for index in indices), tuple(reversed_links)),
            (plans.measures or {}).get(name),
        )
        for name, indices, reversed_links in plans.plans
    ]


def dump_plan(plan: Plan) -> stored.Plan:
    """The stored form of one of the planner's own plans."""
    openings = [_dump_opening(opening) for opening in plan.openings]
    return stored.Plan(
        id=plan.id, openings=openings, reversed=list(plan.reversed), measures=_dump_measures(plan)
    )


def load_plan(plan: stored.Plan) -> Plan:
    """The plan that `dump_plan` wrote."""
    openings = tuple(_load_opening(opening) for opening in plan.openings)
    return _with_measures(Plan(plan.id, openings, tuple(plan.reversed)), plan.measures)


def _dump_measures(plan: Plan) -> stored.Measures:
    free_orders = tuple(
        stored.FreeOrder(source=order.source, goal=order.goal, start=order.start, share=order.share)
        for order in plan.free_orders
    )
    return stored.Measures(free_orders=free_orders, officers=plan.officers)


def _with_measures(plan: Plan, measures: stored.Measures | None) -> Plan:
    if measures is None:
        return plan
    free_orders = tuple(
        FreeOrder(source=order.source, goal=order.goal, start=order.start, share=order.share)
        for order in measures.free_orders
    )
    return replace(plan, free_orders=free_orders, officers=measures.officers)


def _dump_opening(opening: Opening) -> stored.Opening:
    route = opening.route
    return stored.Opening(
        route=stored.Route(source=route.source, number=route.number, links=list(route.links)),
        start=opening.start,
        share=opening.share,
    )


def _load_opening(opening: stored.Opening) -> Opening:
    route = opening.route
    return Opening(
        route=Route(source=route.source, number=route.number, links=tuple(route.links)),
        start=opening.start,
        share=opening.share,
    )
