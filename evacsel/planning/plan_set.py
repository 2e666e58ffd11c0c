"""The plans that a scenario ranks: the planner's own, and those listed or searched for."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from evacsel.core.errors import InputError, suggest
from evacsel.network.plans import NO_PLAN, Plan, Route
from evacsel.network.plans.kinds import (
    are_equivalent,
    combine_routes,
    open_first_routes,
    send_to_nearest,
)
from evacsel.parallel.work import ALONE, Work
from evacsel.planning.shortlist import (
    BestCallback,
    count_replications,
    shortlist_measures,
    shortlist_routes,
)
from evacsel.scenario.scenario import Evacuation, Scenario
from evacsel.simulation.registry import create_engine


class Planner(NamedTuple):
    """What differs between the two models in making plans."""

    routes_everyone: bool  # whether a plan must give every source its routes
    search: Callable[..., tuple[Plan, ...]]


_PLANNERS = {False: Planner(True, shortlist_routes), True: Planner(False, shortlist_measures)}


@dataclass(frozen=True)
class PlanSet:
    """The plans of one scenario."""

    plans: tuple[Plan, ...]  # the alternatives, the planner's own first
    routes: tuple[Route, ...]  # by source and number: every route of `plans` and `reference`
    reference: Plan  # `no-plan` in the traffic model; in the paper's, all to the nearest shelter
    searched: bool  # whether the generated plans are a search's shortlist
    warnings: tuple[str, ...] = ()

    @cached_property
    def by_id(self) -> dict[str, Plan]:
        """The alternatives and the reference."""
        return {plan.id: plan for plan in (*self.plans, self.reference)}

    def list_routes_of(self, plans: Iterable[Plan]) -> list[Route]:
        """List the routes that these plans use, by source and number."""
        used = {route for plan in plans for route in plan.routes}
        return [route for route in self.routes if route in used]

    def find(self, name: str) -> Plan:
        """Find a plan by its id. Raises InputError if there is none."""
        if name not in self.by_id:
            raise InputError(
                f"There is no plan '{name}'. {suggest(name, self.by_id)} "
                "`evacsel plans` lists them all."
            )
        return self.by_id[name]


def gather_plans(
    scenario: Scenario,
    work: Work = ALONE,
    *,
    needed: Collection[str] | None = None,
    start: Sequence[Plan] = (),
    on_best: BestCallback | None = None,
) -> PlanSet:
    """Gather the scenario's plans, which are the same for every seed and command.

    With `needed`, there is no search unless one of those ids could be a searched plan's. A search
    of the traffic model uses all cores unless the `work` has workers. It tells `on_best` of its
    best plan so far, and is shorter if it can `start` from plans, such as a what-if's origin's.
    """
    evacuation = require_evacuation(scenario)
    table = scenario.document.plans
    planner = get_planner(scenario)
    terrain = scenario.make_terrain()
    own = tuple(plan.moved(terrain).numbered() for plan in evacuation.own_plans)
    generated: tuple[Plan, ...] = ()
    searched = needs_search(scenario)
    if searched and (needed is None or any(_may_be_searched(evacuation, name) for name in needed)):
        options = {} if planner.routes_everyone else {"start": start, "on_best": on_best}
        generated = planner.search(terrain, evacuation.model, table, work, **options)
    elif generates(scenario) and not searched:
        generated = combine_routes(terrain, table.use)
    if planner.routes_everyone:
        return _gather(own, generated, open_first_routes(terrain), searched)
    no_plan = replace(NO_PLAN, terrain=terrain)
    return _gather(own, (*generated, send_to_nearest(terrain), no_plan), no_plan, searched)


def count_search_replications(scenario: Scenario, effort: float | None = None) -> int:
    """Count the replications that the traffic model's search is given, or 0 if none is to come.

    It stops sooner where nothing helps. `effort` is the compiled engine's, if that is at hand.
    """
    evacuation = scenario.evacuation
    if not (evacuation and evacuation.model.is_traffic and needs_search(scenario)):
        return 0
    terrain, model = scenario.terrain, evacuation.model
    effort = effort or create_engine(terrain.network, model, [], "compiled").effort
    return count_replications(terrain, model, scenario.document.plans, effort)


def get_planner(scenario: Scenario) -> Planner:
    """How plans are made in the scenario's model."""
    return _PLANNERS[require_evacuation(scenario).model.is_traffic]


def require_evacuation(scenario: Scenario) -> Evacuation:
    """Return the scenario's evacuation. Raises InputError if it has none."""
    if scenario.document.simulator:
        raise InputError(
            f"{scenario.name} has a simulator of its own, and no roads or plans. Name a scenario "
            "with a network, or use `evacsel run`, `evaluate` or `experiment`."
        )
    if scenario.evacuation is None:
        raise InputError(
            f"{scenario.name} is a synthetic scenario, which has no routes or plans. "
            "Name one with a network."
        )
    return scenario.evacuation


def generates(scenario: Scenario) -> bool:
    """Whether generated plans take part, beside any of the planner's own."""
    return scenario.document.plans.generates


def needs_search(scenario: Scenario) -> bool:
    """Whether plans are searched for, and not listed."""
    if not generates(scenario):
        return False
    return not get_planner(scenario).routes_everyone or combinations(scenario) is None


def combinations(scenario: Scenario) -> int | None:
    """How many plans the candidate routes make, or None if that is too many to list."""
    table = scenario.document.plans
    catalog = scenario.terrain.catalog
    count = 1
    if table.use < table.routes:
        for source in catalog.network.sources:
            choices = sum(1 for _ in catalog.candidates(source))
            count *= math.comb(choices, min(table.use, choices))
            if count > table.list_limit:
                return None
    return count


def _may_be_searched(evacuation: Evacuation, name: str) -> bool:
    """Searched plans are numbered, with a suffix where the planner has taken the number."""
    is_own = any(plan.id == name for plan in evacuation.own_plans)
    return not is_own and name.partition("-generated")[0].isdecimal()


def _gather(
    own: tuple[Plan, ...], generated: Iterable[Plan], reference: Plan, searched: bool
) -> PlanSet:
    """The planner's plans keep their names, and a different generated plan gives way."""
    plans = {plan.id: plan for plan in own}
    warnings = {}

    def named(plan: Plan) -> Plan:
        name = plan.id
        while name in plans and not are_equivalent(plans[name], plan):
            name += "-generated"
        if name != plan.id:
            warnings[name] = (
                f"Your plan '{plan.id}' differs from the generated plan of that name, "
                f"which is called '{name}' here. Rename yours to avoid this."
            )
        return plans.get(name) or (plan if name == plan.id else replace(plan, id=name))

    for plan in map(named, generated):
        plans[plan.id] = plan.numbered()
    reference = named(reference)
    routes = {(r.source, r.number): r for plan in (*plans.values(), reference) for r in plan.routes}
    in_order = tuple(routes[key] for key in sorted(routes))
    return PlanSet(tuple(plans.values()), in_order, reference, searched, tuple(warnings.values()))
