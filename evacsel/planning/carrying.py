"""Carrying one scenario's plans over to others, whose people or roads may differ."""

from collections.abc import Sequence
from dataclasses import replace

from evacsel.core.errors import InputError
from evacsel.network.plans import Opening, Plan
from evacsel.network.plans.kinds import are_equivalent, is_only_routes, plan_of_routes
from evacsel.network.plans.terrain import MismatchError
from evacsel.network.population import with_common_sources
from evacsel.planning.plan_set import get_planner, require_evacuation
from evacsel.scenario.scenario import Scenario


def align_scenarios(scenarios: Sequence[Scenario]) -> list[Scenario]:
    """Give the scenarios the same sources, so that new homes change nobody else's random numbers.

    Plans for them come from `carry_plan`, since some of those sources are empty.
    """
    evacuations = [require_evacuation(scenario) for scenario in scenarios]
    networks = with_common_sources([evacuation.network for evacuation in evacuations])
    return [
        replace(scenario, evacuation=replace(evacuation, network=network))
        for scenario, evacuation, network in zip(scenarios, evacuations, networks, strict=True)
    ]


def carry_plan(plan: Plan, source: Scenario, target: Scenario) -> Plan:
    """Carry a plan of `source` to `target`. Raises InputError if it does not fit there.

    Homes that the plan does not know find their own way in the traffic model, and go to the
    nearest shelter in the paper's.
    """
    carried = _move(plan, source, target)
    if not get_planner(target).routes_everyone:
        return carried
    try:
        if not is_only_routes(plan):
            raise MismatchError("it is a plan that only the traffic model can follow")
        return _route_the_rest(carried)
    except MismatchError as error:
        raise _explain_mismatch(error, plan, source, target) from None


def agree(plan: Plan, source: Scenario, other: Plan, other_source: Scenario) -> bool:
    """Whether two scenarios' plans say the same to all the homes that both scenarios have."""
    there_and_back = _move(_move(plan, source, other_source), other_source, source)
    return are_equivalent(there_and_back, _move(other, other_source, source))


def _move(plan: Plan, source: Scenario, target: Scenario) -> Plan:
    terrain = target.terrain
    homes = {plan.terrain.network.nodes[home].id for m in plan.measures for home in m.homes}
    try:
        if homes and homes.isdisjoint(terrain.network.node_index):
            raise MismatchError("none of its homes is there")
        return plan.moved(terrain)
    except MismatchError as error:
        raise _explain_mismatch(error, plan, source, target) from None


def _route_the_rest(plan: Plan) -> Plan:
    terrain = plan.terrain
    openings = list(plan.openings)
    for source in sorted(set(terrain.network.sources) - {each.source for each in openings}):
        path = terrain.router(frozenset(plan.reversed)).to_shelters.shortest_path(source)
        if path is None:
            raise MismatchError(f"its contraflow leaves no way from {terrain.quote([source])}")
        openings.append(Opening(terrain.number(source, path)))
    return plan_of_routes(plan.id, terrain, openings, plan.reversed)


def _explain_mismatch(
    error: MismatchError, plan: Plan, source: Scenario, target: Scenario
) -> InputError:
    return InputError(
        f"{target.name} cannot take plan '{plan.id}' of {source.name}: {error}. "
        f'Compare scenarios of one network: write extends = "{source.name}", and use '
        "[[closures]] to take a road away."
    )
