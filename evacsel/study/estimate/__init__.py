"""The evacuation time estimate: each zone's times and last safe order, in each scenario."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from evacsel.analysis.models import get_abilities
from evacsel.core.effort import count_affordable
from evacsel.core.errors import ArgumentError, suggest
from evacsel.network.one_way_out import find_one_way_out
from evacsel.network.plans import NO_PLAN, Plan
from evacsel.network.plans.kinds import NEAREST
from evacsel.network.population import scale_people, with_people
from evacsel.network.roads import Network
from evacsel.network.zones import assign_zones, extend_zones, sources_by_zone
from evacsel.parallel.work import ALONE, Work
from evacsel.planning.carrying import align_scenarios, carry_plan
from evacsel.planning.plan_set import gather_plans, require_evacuation
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.scenario.scenario import Scenario
from evacsel.study.estimate.column import ColumnEstimator, Days
from evacsel.study.estimate.last_order import count_days_needed, count_failures_allowed
from evacsel.study.estimate.results import TimeEstimate

FEWEST_REPLICATIONS = 20  # unless given
MOST_REPLICATIONS = 1000
_SECONDS_FOR_TIMES = 3.0  # of effort for one scenario, which sets the number between those two
_SECONDS_FOR_ORDERS = 20.0
_SCAN_COST = 4  # of the search for last safe orders, in zones: each takes all the days about once
_SECONDS_A_SUMMARY = 1e-3  # beside the simulation of a day


def estimate(
    scenarios: Sequence[Scenario],
    work: Work = ALONE,
    *,
    plan: str | None = None,
    zones: Sequence[str] = (),
    shadow: float,
    chance: float,
    replications: int | None = None,
) -> TimeEstimate:
    """Simulate one plan in each scenario, on the days of the first scenario's seed.

    The plan is `no-plan` by default, and `nearest` in the paper's model. With `zones`, only those
    are told to leave, and a `shadow` share of the rest leave too. With a hazard there are at least
    as many replications as can show a risk to be within `chance`.
    """
    zoned = _ensure_zones(scenarios)
    ordered = tuple(_find_zones(zones, zoned)) if zones else None
    seed = scenarios[0].document.selection.seed
    simulators = _build_simulators(zoned, _find_plans(scenarios, plan, work), ordered, shadow)
    count = _count_days(simulators, chance, replications)
    columns = []
    for number, (scenario, simulator) in enumerate(zip(zoned, simulators, strict=True), 1):
        own = _list_zones(scenario)
        told = tuple(zone for zone in own if ordered is None or zone in ordered)
        days = Days(simulator, count, seed, own, told)
        label = f"Scenario {number} of {len(zoned)}"
        columns.append(ColumnEstimator(scenario, days, chance, work, label).estimate())
    one_way_out = tuple(find_one_way_out(columns[0].network))
    return TimeEstimate(tuple(columns), one_way_out, ordered, shadow, chance, count, seed)


def _build_simulators(
    scenarios: Sequence[Scenario],
    plans: Sequence[tuple[Plan, Scenario]],
    ordered: Sequence[str] | None,
    shadow: float,
) -> list[PlanSimulator]:
    if ordered is not None:
        scenarios = [_keep_leavers(scenario, ordered, shadow) for scenario in scenarios]
    simulators = []
    for scenario, (plan, home) in zip(align_scenarios(scenarios), plans, strict=True):
        evacuation = require_evacuation(scenario)
        carried = carry_plan(plan, home, scenario)
        if ordered is not None and get_abilities(evacuation.model).drivers:
            carried = _drop_orders_outside(carried, evacuation.network, ordered)
        simulators.append(PlanSimulator(scenario, (carried,), carried))
    return simulators


def _list_zones(scenario: Scenario) -> tuple[str, ...]:
    nodes = require_evacuation(scenario).network.nodes
    return tuple(dict.fromkeys(node.zone for node in nodes if node.people))


def _count_days(simulators: Sequence[PlanSimulator], chance: float, given: int | None) -> int:
    """As many as are given, or else as the dearest scenario affords, but enough for the test."""
    affordable = MOST_REPLICATIONS
    for simulator in simulators:
        seconds = _SECONDS_FOR_TIMES
        if simulator.model.hazard:
            seconds = _SECONDS_FOR_ORDERS / (_SCAN_COST + len(_list_zones(simulator.scenario)))
        effort = simulator.quickest_engine.effort + _SECONDS_A_SUMMARY
        affordable = count_affordable(
            seconds, effort, fewest=FEWEST_REPLICATIONS, most=affordable, multiple_of=10
        )
    if not any(simulator.model.hazard for simulator in simulators):
        return given or affordable
    if given:
        return max(given, count_days_needed(chance))
    # More days are of no use to the test until they allow one more to fail.
    return count_days_needed(chance, max(0, count_failures_allowed(affordable, chance)))


def _with_network(scenario: Scenario, network: Network) -> Scenario:
    """Return the scenario on a network that differs only in its people or its zones."""
    return replace(scenario, evacuation=replace(require_evacuation(scenario), network=network))


def _ensure_zones(scenarios: Sequence[Scenario]) -> list[Scenario]:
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
        zoned.append(_with_network(scenario, network))
    return zoned


def _find_zones(words: Sequence[str], scenarios: Sequence[Scenario]) -> list[str]:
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


def _keep_leavers(scenario: Scenario, zones: Collection[str], shadow: float) -> Scenario:
    """Return the scenario with only those who leave: all in the zones, and a share of the rest."""
    network = require_evacuation(scenario).network
    rest = [source for source in network.sources if network.nodes[source].zone not in zones]
    return _with_network(scenario, with_people(network, scale_people(network, rest, shadow)))


def _drop_orders_outside(plan: Plan, network: Network, zones: Collection[str]) -> Plan:
    """Return the plan with the other zones left to their drivers, since nobody tells them."""
    told = {source for source in network.sources if network.nodes[source].zone in zones}
    return plan.without(*(m for m in plan.measures if m.homes and told.isdisjoint(m.homes)))


def _find_plans(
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
            gathered = gather_plans(scenario, work, needed=[wanted])
            plans.append((gathered.find(wanted), scenario))
    return plans
