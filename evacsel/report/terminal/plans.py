"""A scenario's routes and plans, as text."""

from collections.abc import Sequence

from rich.console import RenderableType
from rich.text import Text

from evacsel.analysis.models import get_abilities
from evacsel.core.words import counted
from evacsel.network.plans import Plan
from evacsel.planning.plan_set import PlanSet
from evacsel.report.formatting import printable
from evacsel.report.plan_names import PlanNames, is_town
from evacsel.report.plan_text import FEW_SOURCES, describe_plan_briefly, describe_route
from evacsel.report.terminal.plan_summary import render_order, render_plan
from evacsel.report.terminal.tables import add_row, plain_table
from evacsel.scenario.scenario import Evacuation

_MOST_PLANS = 200


def render_plan_list(title: str, evacuation: Evacuation, plan_set: PlanSet) -> list[RenderableType]:
    """Render a line for each plan, and the routes if the sources are few."""
    network = evacuation.network
    how = ", with a search's shortlist" if plan_set.searched else ""
    routes = plan_set.list_routes_of(plan_set.plans)
    about = f"{counted(len(plan_set.plans), 'plan')}{how}, on {counted(len(routes), 'route')}."
    parts: list[RenderableType] = [Text(printable(title), style="bold"), about, ""]
    few = len(network.sources) <= FEW_SOURCES
    if few and routes:
        table = plain_table("Route", "Way", ">Minutes", ">People a minute")
        for route in routes:
            figures = f"{route.time(network):.1f}", f"{route.capacity(network):,.4g}"
            add_row(table, route.id(network), describe_route(network, route), *figures)
        parts += [table, ""]
    names = PlanNames(evacuation)
    town = is_town(evacuation)
    table = plain_table("Plan", "What it does" if town else "Open routes")
    for plan in plan_set.plans[:_MOST_PLANS]:
        add_row(
            table, plan.id, names.describe(plan) if town else describe_plan_briefly(network, plan)
        )
    parts.append(table)
    if rest := len(plan_set.plans[_MOST_PLANS:]):
        parts.append(f"… and {rest:,} more, which --json lists.")
    return [*parts, "", "--plan ID shows one plan in full, and --export FILE writes plans to edit."]


def render_plans_in_full(evacuation: Evacuation, plans: Sequence[Plan]) -> list[RenderableType]:
    """Render what each of these plans asks of whom."""
    render = render_order if get_abilities(evacuation.model).drivers else render_plan
    names = PlanNames(evacuation)
    parts: list[RenderableType] = []
    for plan in plans:
        parts += [
            "",
            Text(printable(f"Plan {plan.id}"), style="bold"),
            *([Text(f"{names.describe(plan)}.")] if is_town(evacuation) else []),
            render(evacuation.network, plan),
        ]
    return parts[1:]
