"""The evacuation time estimate: each zone's times and last safe order, in each scenario."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from evacsel.analysis.models import get_abilities
from evacsel.core.effort import count_affordable
from evacsel.core.errors import ArgumentError, suggest
from evacsel.network.one_way_out import find_one_way_out
from evacsel.network.plans import NO_PLAN, Plan
from evacsel.network.plans.kinds import NEAREST
from evacsel.network.plans.notice import Notice
from evacsel.network.population import scale_people, with_people
from evacsel.network.roads import Network
from evacsel.network.zones import assign_zones, extend_zones, sources_by_zone
from evacsel.parallel.work import ALONE, Work
from evacsel.planning.carrying import align_scenarios, carry_plan
from evacsel.planning.plan_set import gather_plans, require_evacuation
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.scenario.scenario import Scenario
from evacsel.study.estimate.column import ColumnEstimator
from evacsel.study.estimate.days import DayRunner, Days, with_model, with_shadow
from evacsel.study.estimate.last_order import count_days_needed, count_failures_allowed
from evacsel.study.estimate.results import TimeEstimate
from evacsel.study.estimate.triggers import find_triggers_on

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
    shadow: float | None = None,
    chance: float,
    replications: int | None = None,
) -> TimeEstimate:
    """Simulate one plan in each scenario, on the days of the first scenario's seed.

    The plan is `no-plan` by default, and `nearest` in the paper's model. With `zones`, only those
    are told to leave, and `shadow` overrides the share who leave with no word. With a hazard there
    are at least as many replications as can show a risk to be within `chance`.
    """
    zoned = _ensure_zones(scenarios)
    ordered = tuple(_find_zones(zones, zoned)) if zones else None
    seed = scenarios[0].document.selection.seed
    laid_out = _lay_out_plans(zoned, _find_plans(scenarios, plan, work), ordered, shadow)
    all_days = [Days.of_plan(scenario, own, 0, seed) for scenario, own in laid_out]
    shadows = [d.simulator.model.response.shadow for d in all_days if ordered or d.plan.effect.told]
    if shadow is not None and not shadows:
        raise ArgumentError(
            "shadow",
            " is for the zones that are not told to leave. Add --zones, or a --plan that tells "
            "some late or never.",
        )
    count = _count_days([days.simulator for days in all_days], chance, replications)
    columns = []
    for number, (scenario, days) in enumerate(zip(zoned, all_days, strict=True), start=1):
        own = _list_zones(scenario)
        told = tuple(zone for zone in own if zone in (ordered or days.ordered))
        label = f"Scenario {number} of {len(zoned)}"
        own_days = replace(days, count=count, zones=own, ordered=told)
        columns.append(ColumnEstimator(scenario, own_days, chance, work, label).estimate())
    one_way_out = tuple(find_one_way_out(columns[0].network))
    used = shadows[0] if shadows else None
    return TimeEstimate(tuple(columns), one_way_out, ordered, used, chance, count, seed)


def check_for_triggers(scenarios: Sequence[Scenario]) -> None:
    """Refuse a GeoPackage that would have no trigger lines, or could not have them all in place."""
    evacuations = list(map(require_evacuation, scenarios))
    if not any(each.model.hazard for each in evacuations):
        raise ArgumentError("gpkg", " holds trigger lines, which need a [hazard]. Add one.")
    if len({each.network.crs for each in evacuations}) > 1:
        raise ArgumentError(
            "gpkg", ": the networks differ in their coordinate systems. Estimate one at a time."
        )


def add_triggers(estimate: TimeEstimate, work: Work = ALONE) -> TimeEstimate:
    """Return the estimate with its trigger lines. Each of a hazard's cases takes a search."""
    columns = []
    for number, column in enumerate(estimate.scenarios, start=1):
        runner = DayRunner(work, f"Scenario {number} of {len(estimate.scenarios)}, trigger lines")
        orders = {zone.id: zone.last_safe_order for zone in column.zones}
        triggers = column.triggers or find_triggers_on(column.days, estimate.chance, runner, orders)
        columns.append(replace(column, triggers=triggers))
    return replace(estimate, scenarios=tuple(columns))


def _lay_out_plans(
    scenarios: Sequence[Scenario],
    plans: Sequence[tuple[Plan, Scenario]],
    ordered: Sequence[str] | None,
    shadow: float | None,
) -> Iterator[tuple[Scenario, Plan]]:
    """Each scenario as it is to be simulated, and its plan there."""
    changed = []
    for scenario in scenarios:
        model = require_evacuation(scenario).model
        model = model if shadow is None else with_shadow(model, shadow)
        changed.append(with_model(scenario, model))
        if ordered is not None and not get_abilities(model).drivers:
            changed[-1] = _keep_leavers(changed[-1], ordered, model.response.shadow)
    for scenario, (plan, home) in zip(align_scenarios(changed), plans, strict=True):
        carried = carry_plan(plan, home, scenario)
        if ordered is not None and get_abilities(require_evacuation(scenario).model).drivers:
            carried = _tell_only(carried, ordered)
        yield scenario, carried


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
    """Return the scenario with only those who leave, since the paper's model moves everyone."""
    network = require_evacuation(scenario).network
    rest = [source for source in network.sources if network.nodes[source].zone not in zones]
    return _with_network(scenario, with_people(network, scale_people(network, rest, shadow)))


def _tell_only(plan: Plan, zones: Collection[str]) -> Plan:
    """Return the plan with an order for all in these zones, and no word for any other."""
    terrain = plan.terrain
    kept = [
        measure
        for measure in plan.measures
        if all(terrain.zone_of[home] in zones for home in measure.homes)
        and not (isinstance(measure, Notice) and measure.told == math.inf)
    ]
    kept += [Notice(z, homes, math.inf) for z, homes in terrain.zones.items() if z not in zones]
    return replace(plan, measures=tuple(kept))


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
