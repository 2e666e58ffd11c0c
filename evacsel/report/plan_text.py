"""Routes and plans in words, which the terminal, the UI, the page and the tables share."""

from collections.abc import Iterable
from itertools import groupby

from evacsel.analysis.instructions import describe_order
from evacsel.analysis.models import get_abilities
from evacsel.analysis.one_day import group_movements
from evacsel.core.words import counted, listed
from evacsel.network.plans import Opening, Plan, Route
from evacsel.network.plans.kinds import is_only_routes
from evacsel.network.plans.text import summarise_measures
from evacsel.network.roads import CONNECTOR, Network
from evacsel.network.streets import list_street_names
from evacsel.report.formatting import printable
from evacsel.scenario.scenario import Evacuation
from evacsel.simulation.outcome import Outcome

FEW_SOURCES = 8  # up to here, a plan is described route by route
_MOST_NODES = 9


def describe_route(network: Network, route: Route) -> str:
    """Such as "1 > 7 > 12 > 20". A long route is told by its streets, if they have names."""
    labels = [network.nodes[node].label for node in route.nodes(network)]
    if len(labels) > _MOST_NODES:
        streets = [name for link in route.links for name in list_street_names(network.links[link])]
        middle = [name for name, _ in groupby(streets)] or ["…", labels[len(labels) // 2], "…"]
        return printable(" > ".join([labels[0], *middle, labels[-1]]))
    for place, index in enumerate(route.links, start=1):
        link = network.links[index]
        if len(network.between(link.tail, link.head)) > 1:
            labels[place] += f" (link {link.id})"
    return printable(" > ".join(labels))


def describe_start_and_share(opening: Opening) -> str:
    """Such as " (30%, from minute 5)", or nothing."""
    parts = [f"{opening.share * 100:.3g}%"] if opening.share not in (None, 1) else []
    parts += [f"from minute {opening.start:g}"] if opening.start else []
    return f" ({', '.join(parts)})" if parts else ""


def describe_plan_briefly(network: Network, plan: Plan, loads: Iterable[int] | None = None) -> str:
    """One line for a table: the plan's route ids if it has few sources, else its shelters' use.

    A plan that is more than routes is told by its measures.
    """
    if not (plan.routes_everyone and is_only_routes(plan)):
        return printable("; ".join(summarise_measures(plan))) or "people find their own way"
    if len(network.sources) <= FEW_SOURCES:
        parts = [" ".join(o.route.id(network) + describe_start_and_share(o) for o in plan.openings)]
    else:
        movements = group_movements(network, plan, loads, by_zone=False)
        everyone = sum(movement.people for movement in movements)
        shares = [f"{network.nodes[m.shelter].label} {m.people / everyone:.0%}" for m in movements]
        parts = [listed(shares, 5)]
        last_links = [network.links[route.links[-1]] for route in plan.routes]
        if all(link.road_class == CONNECTOR for link in last_links):  # the shelter is no place
            exits = counted(len({link.tail for link in last_links}), "exit")
            parts = [f"{counted(len(plan.routes), 'route')} to {exits}"]
        if latest := max(opening.start for opening in plan.openings):
            parts.append(f"staged starts to minute {latest:g}")
    if plan.reversed:
        parts.append(f"{counted(len(plan.reversed), 'link')} reversed")
    return printable("; ".join(parts))


def write_order(network: Network, plan: Plan, outcome: Outcome | None = None) -> list[str]:
    """Write a plan as an evacuation order: a sentence for each zone and each other measure."""
    sentences = describe_order(network, plan, outcome).sentences
    lines = [printable(str(sentence)) for sentence in sentences]
    if not plan.routes_everyone and (plan.openings or plan.free_orders):
        lines.append("People find their own way wherever the order names none.")
    if outcome and outcome.walked is not None and outcome.walked.any():
        lines.append(
            "People on foot take the shortest way to the place that their order names, or else to "
            "the nearest place of safety."
        )
    return lines


def count_built_in(evacuation: Evacuation) -> int:
    """Count `nearest` and `no-plan`, which the traffic model always ranks, unless they are own."""
    abilities = get_abilities(evacuation.model)
    own = {plan.id for plan in evacuation.own_plans}
    return len(set(abilities.built_in_plans) - own) if abilities.drivers else 0
