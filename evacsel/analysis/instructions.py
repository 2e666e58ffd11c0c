"""A plan as orders that can be handed out beforehand: fixed shares in place of the equilibrium.

At equilibrium people split among their routes as if they knew the day's conditions. A leaflet
cannot, so the shares are fixed at those of mean conditions, and timed on days that differ.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from evacsel.analysis.models import get_abilities
from evacsel.analysis.one_day import count_route_loads
from evacsel.analysis.risk import Risk, Risks, assess_risks
from evacsel.network.plans import Opening, Plan, Route
from evacsel.network.plans.kinds import plan_of_routes
from evacsel.network.plans.text import PlanText, describe_plan
from evacsel.network.reversals import find_opposite_link
from evacsel.network.roads import Network
from evacsel.parallel.work import Work
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.simulation.outcome import Outcome


@dataclass(frozen=True)
class RouteInstruction:
    """One route, and the people who take it at mean conditions."""

    opening: Opening
    people: int
    detour: bool = False  # not a route of the plan, which cannot take these people


@dataclass(frozen=True)
class Instructions:
    """A plan's routes with fixed shares, and how the plan fares with them."""

    orders: tuple[RouteInstruction, ...]  # those that anyone follows, by source, with shares
    unserved: dict[int, int]  # for some sources, the people who have no way out at mean conditions
    fixed: Risk  # when people follow the orders
    equilibrium: Risk  # on the same days
    free: bool  # whether the plan leaves anyone a choice of routes


def list_route_instructions(plan: Plan, outcome: Outcome) -> list[RouteInstruction]:
    """Who sets out on which way, by source: the plan's routes, even empty ones, and detours."""
    orders = list(map(RouteInstruction, plan.openings, count_route_loads(plan, outcome)))
    number = max(route.number for route in plan.routes) if plan.openings else 0
    for load in outcome.loads:
        if load.opening is None:
            number += 1
            route = Route(load.source, number, load.links)
            orders.append(
                RouteInstruction(Opening(route, load.start * outcome.step), load.people, True)
            )
    return sorted(orders, key=lambda order: order.opening.route.source)


def describe_order(network: Network, plan: Plan, outcome: Outcome | None = None) -> PlanText:
    """Put a plan into words. With its `outcome` in the paper's model, routes get their shares."""
    if outcome is None:
        return describe_plan(network, plan)
    if outcome.trips is None:
        followed = (order.opening for order in _fix_shares(plan, outcome) if order.people)
        shut = plan.terrain.shut  # a road that is shut both ways has no lanes to give
        opposites = {link: find_opposite_link(network, link) for link in plan.reversed}
        reversals = [link for link, other in opposites.items() if not {link, other} <= shut]
        plan = plan_of_routes(plan.id, plan.terrain, followed, reversals)
    return describe_plan(network, plan, outcome.flows.astype(float))


def _fix_shares(plan: Plan, outcome: Outcome) -> Iterator[RouteInstruction]:
    """Give each source's routes the shares that they have in an outcome, unless they have some."""
    by_source = defaultdict(list)
    for order in list_route_instructions(plan, outcome):
        by_source[order.opening.source].append(order)
    for own in by_source.values():
        leaving = sum(order.people for order in own)
        has_shares = len(own) == 1 or all(order.opening.share is not None for order in own)
        for order in own:
            if has_shares or not leaving:
                yield order
            elif order.people:
                yield replace(order, opening=replace(order.opening, share=order.people / leaving))


def build_instructions(
    simulator: PlanSimulator,
    outcome: Outcome,
    risks: Risks,
    seed: int,
    work: Work,
) -> Instructions:
    """Fix the shares of the first plan of `risks`, given its outcome at mean conditions."""
    network = simulator.network
    equilibrium = risks.plans[0]
    plan = simulator.all_plans[simulator.position[equilibrium.id]]
    if get_abilities(simulator.model).drivers:  # they never know the day, so shares are fixed
        followed = [order for order in list_route_instructions(plan, outcome) if order.people]
        return Instructions(tuple(followed), {}, equilibrium, equilibrium, free=False)
    orders = list(_fix_shares(plan, outcome))
    openings = [order.opening for order in orders]
    left = Counter({source: network.nodes[source].people for source in network.sources})
    for order in orders:
        left[order.opening.source] -= order.people
    unserved = dict(+left)
    fixed = equilibrium
    if set(openings) != set(plan.openings):
        fixed_plan = plan_of_routes(plan.id, plan.terrain, openings, plan.reversed)
        alone = PlanSimulator(simulator.scenario, (fixed_plan,), fixed_plan)
        part = work.section("fixed shares").called("Fixed shares")
        fixed = assess_risks(alone, [plan.id], seed, part, days=risks.replications).plans[0]
    choices = Counter(opening.route.source for opening in plan.openings if opening.share is None)
    free = max(choices.values(), default=0) > 1
    return Instructions(tuple(o for o in orders if o.people), unserved, fixed, equilibrium, free)
