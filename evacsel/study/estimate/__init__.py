"""The evacuation time estimate: each zone's times and last safe order, in each scenario."""

from collections.abc import Sequence

from evacsel.analysis.models import get_abilities
from evacsel.core.effort import count_affordable
from evacsel.network.one_way_out import find_one_way_out
from evacsel.network.plans import Plan
from evacsel.parallel.work import ALONE, Work
from evacsel.planning.carrying import align_scenarios, carry_plan
from evacsel.planning.plan_set import require_evacuation
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.scenario.scenario import Scenario
from evacsel.study.estimate import region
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
    zoned = region.ensure_zones(scenarios)
    ordered = tuple(region.find_zones(zones, zoned)) if zones else None
    seed = scenarios[0].document.selection.seed
    simulators = _build_simulators(zoned, region.find_plans(scenarios, plan, work), ordered, shadow)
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
        scenarios = [region.keep_leavers(scenario, ordered, shadow) for scenario in scenarios]
    simulators = []
    for scenario, (plan, home) in zip(align_scenarios(scenarios), plans, strict=True):
        evacuation = require_evacuation(scenario)
        carried = carry_plan(plan, home, scenario)
        if ordered is not None and get_abilities(evacuation.model).drivers:
            carried = region.drop_orders_outside(carried, evacuation.network, ordered)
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
