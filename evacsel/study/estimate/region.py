"""Who leaves in one scenario of an estimate, and under which plan."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from evacsel.analysis.models import get_abilities
from evacsel.core.errors import ArgumentError, suggest
from evacsel.network.plans import NO_PLAN, Plan
from evacsel.network.plans.kinds import NEAREST
from evacsel.network.population import scale_people, with_people
from evacsel.network.roads import Network
from evacsel.network.zones import assign_zones, extend_zones, sources_by_zone
from evacsel.parallel.work import Work
from evacsel.planning.plan_set import gather_plans, require_evacuation
from evacsel.scenario.scenario import Scenario


def with_network(scenario: Scenario, network: Network) -> Scenario:
    """Return the scenario on a network that differs only in its people or its zones."""
    return replace(scenario, evacuation=replace(require_evacuation(scenario), network=network))


def ensure_zones(scenarios: Sequence[Scenario]) -> list[Scenario]:
    """Make zones where there are none, as in the paper's model. Later scenarios keep them."""
    known: dict[str, str] = {}
    zoned = []
    for scenario in scenarios:
        network = require_evacuation(scenario).network
        nodes = list(network.nodes)
        old = [
            source for source in network.sources if nodes[source].zone or nodes[source].id in known
        ]
        for source in old:
            nodes[source] = replace(
                nodes[source], zone=nodes[source].zone or known[nodes[source].id]
            )
        network = replace(network, nodes=tuple(nodes))
        if known:
            network = extend_zones(network, old)
        network = assign_zones(network, scenario.document.plans.zones)
        known = {node.id: node.zone for node in network.nodes if node.zone} | known
        zoned.append(with_network(scenario, network))
    return zoned


def find_zones(words: Sequence[str], scenarios: Sequence[Scenario]) -> list[str]:
    """Find the zones that the words name. A word may be several, with commas between them."""
    networks = [require_evacuation(scenario).network for scenario in scenarios]
    known = dict.fromkeys(zone for network in networks for zone in sources_by_zone(network))
    zones = []
    for word in words:
        for name in [word] if word in known else map(str.strip, word.split(",")):
            alike = [zone for zone in known if zone.casefold() == name.casefold()]
            if name not in known and len(alike) != 1:
                advice = suggest(name, known)
                raise ArgumentError("zones", f": nobody lives in a zone '{name}'. {advice}")
            zones.append(name if name in known else alike[0])
    for scenario, network in zip(scenarios, networks, strict=True):
        if not sources_by_zone(network).keys() & zones:
            raise ArgumentError(
                "zones", f": in {scenario.name}, nobody lives in these zones. Leave it out."
            )
    return list(dict.fromkeys(zones))


def keep_leavers(scenario: Scenario, zones: Collection[str], shadow: float) -> Scenario:
    """Return the scenario with only those who leave: all in the zones, and a share of the rest."""
    network = require_evacuation(scenario).network
    rest = [source for source in network.sources if network.nodes[source].zone not in zones]
    return with_network(scenario, with_people(network, scale_people(network, rest, shadow)))


def drop_orders_outside(plan: Plan, network: Network, zones: Collection[str]) -> Plan:
    """Return the plan with the other zones left to their drivers, since nobody tells them."""
    told = {source for source in network.sources if network.nodes[source].zone in zones}
    return plan.without(*(m for m in plan.measures if m.homes and told.isdisjoint(m.homes)))


def find_plans(
    scenarios: Sequence[Scenario], name: str | None, work: Work
) -> list[tuple[Plan, Scenario]]:
    """Find each scenario's plan, with the scenario that it comes from.

    That is the scenario's own plan of this name, or else the first scenario's. Only a plan that
    a search has to find starts one.
    """
    plans: list[tuple[Plan, Scenario]] = []
    for scenario in scenarios:
        evacuation = require_evacuation(scenario)
        own = {plan.id: plan for plan in evacuation.own_plans}
        built_in = get_abilities(evacuation.model).built_in_plans
        wanted = built_in[0] if name is None else name
        if wanted in own:
            plans.append((own[wanted], scenario))
        elif wanted == NO_PLAN.id and wanted in built_in:
            plans.append((NO_PLAN, scenario))
        elif plans and wanted != NEAREST and name is not None:
            plans.append(plans[0])
        else:
            gathered = gather_plans(
                scenario, work.on_progress, needed=[wanted], executor=work.executor
            )
            plans.append((gathered.find(wanted), scenario))
    return plans
