"""Names for plans that say what they do. A plan's id stays what scripts and `--plan` know it by."""

from collections import Counter, defaultdict
from functools import cached_property

from evacsel.analysis.models import get_abilities
from evacsel.analysis.one_day import estimate_loads
from evacsel.core.words import capitalised, counted, listed
from evacsel.network.exits import find_exit
from evacsel.network.place_names import PlaceNames
from evacsel.network.plans import Plan
from evacsel.network.plans.kinds import NEAREST, open_first_routes
from evacsel.network.plans.terrain import Terrain
from evacsel.network.plans.text import summarise_measures
from evacsel.network.roads import Network
from evacsel.report.formatting import printable
from evacsel.report.place_text import has_exits
from evacsel.report.plan_text import FEW_SOURCES, describe_start_and_share
from evacsel.report.route_words import describe_contrast, describe_ways, list_ways
from evacsel.scenario.scenario import Evacuation

_LEAST_GAIN = 0.05  # of all the people, for a street to stand in a plan's name

_Load = tuple[list[str], int]  # a route's streets, and its people


def is_town(evacuation: Evacuation) -> bool:
    """Whether a scenario is a place with a planner, and not a study of a few numbered sources."""
    network = evacuation.network
    return (
        get_abilities(evacuation.model).streets
        or len(network.sources) > FEW_SOURCES
        or any(node.name or node.zone for node in network.nodes)
        or any(link.name for link in network.links)
    )


def refer_to_plan(name: str) -> str:
    """A plan's id in a sentence: `plan 3`, or `plan "Both bridges"`."""
    return f"plan {name}" if name.isdecimal() else f'plan "{name}"'


def list_route_numbers(network: Network, plan: Plan) -> str:
    """Each source's routes by number, as in "1:1+3 2:1+2"."""
    numbers = defaultdict(list)
    for opening in plan.openings:
        route = opening.route
        numbers[route.source].append(f"{route.number}{describe_start_and_share(opening)}")
    return " ".join(f"{network.nodes[s].id}:{'+'.join(numbers[s])}" for s in network.sources)


class PlanNames:
    """A namer of one scenario's plans. A name does not depend on which others are shown."""

    def __init__(self, evacuation: Evacuation) -> None:
        self.evacuation = evacuation
        self.network = evacuation.network
        self._own_ids = {plan.id for plan in evacuation.own_plans}

    def is_own(self, plan: Plan) -> bool:
        """Whether the planner wrote it."""
        return plan.id in self._own_ids

    def name(self, plan: Plan) -> str:
        """The planner's name for it, or else what it does."""
        if self.is_own(plan) and not plan.id.isdecimal():
            return printable(plan.id)
        return self.describe(plan) if plan.measures else "No plan"

    def label(self, plan: Plan) -> str:
        """Its name, and its id where that is a number: "Contraflow on Hill Road (plan 3)"."""
        return self.name(plan) + (f" (plan {plan.id})" if plan.id.isdecimal() else "")

    def describe(self, plan: Plan) -> str:
        """What it does, in a line: "Contraflow on Hill Road, a wait of 4 min for Riverside"."""
        if not plan.measures:
            return "No plan: people find their own way"
        if not is_town(self.evacuation):
            return describe_ways(list_ways(self.network, plan))
        is_routed = plan.routes_everyone
        parts = [self._describe_routes(plan)] if is_routed else []
        parts += summarise_measures(plan, with_orders=not is_routed)
        return printable(capitalised(("; " if is_routed else ", ").join(parts)))

    def contrast(self, plan: Plan, best: Plan) -> str:
        """What sets a study's plan apart: "As plan 42, but with source 4 to 21, not 22"."""
        own, other = list_ways(self.network, plan), list_ways(self.network, best)
        if contrast := describe_contrast(own, other):
            return f"As {refer_to_plan(best.id)}, but with {contrast}"
        return self.describe(plan)

    def _describe_routes(self, plan: Plan) -> str:
        """By the streets onto which it moves the most people, from their shortest ways."""
        exits = self._places.exits
        noun = "exit" if has_exits(self.network) else "shelter"
        paths = {route.links for route in plan.routes}
        is_built_in = plan.id == NEAREST and not self.is_own(plan)  # which goes round shut roads
        if is_built_in or paths == {route.links for route in self._nearest.routes}:
            return f"everyone to the nearest {noun}"
        if detours := self._list_detours(plan):
            return f"set routes, about {listed(detours)}"
        ends = {find_exit(self.network, route.links[-1], exits) for route in plan.routes}
        if len(ends) > 2:
            return f"set routes to {counted(len(ends), noun)}"
        return f"set routes to {listed([self._places.name_exit(end) for end in sorted(ends)])}"

    def _list_detours(self, plan: Plan) -> list[str]:
        """Such as "30% by Mill Bridge": two streets, of which the second has other drivers."""
        loads = self._list_loads(plan)
        totals = _count_by_street(loads)
        gains = totals - self._nearest_by_street
        detours: list[str] = []
        while gains and len(detours) < 2:
            ((street, gain),) = gains.most_common(1)
            if gain < _LEAST_GAIN * self.network.people:
                break
            share = totals[street] / self.network.people
            detours.append(f"{5 * round(20 * share)}% by {street}")
            loads = [(streets, people) for streets, people in loads if street not in streets]
            gains = _count_by_street(loads) - self._nearest_by_street
        return detours

    def _list_loads(self, plan: Plan) -> list[_Load]:
        pairs = zip(plan.routes, estimate_loads(self.network, plan), strict=True)
        return [(self._places.list_streets(route.links), round(load)) for route, load in pairs]

    @cached_property
    def _places(self) -> PlaceNames:
        return PlaceNames(self.network)

    @cached_property
    def _nearest(self) -> Plan:
        return open_first_routes(Terrain(self.network, routes=1))

    @cached_property
    def _nearest_by_street(self) -> Counter[str]:
        return _count_by_street(self._list_loads(self._nearest))


def _count_by_street(loads: list[_Load]) -> Counter[str]:
    people = Counter[str]()
    for streets, count in loads:
        people.update(dict.fromkeys(streets, count))
    return people
