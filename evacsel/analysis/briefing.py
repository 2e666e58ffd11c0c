"""What a planner asks of a choice: where it is tight, who is exposed, and why their own lost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from evacsel.analysis.bottlenecks import Bottleneck, compute_plan_capacities, locate_bottlenecks
from evacsel.analysis.catches import Catches, locate_catches
from evacsel.analysis.one_day.outcomes import simulate_plan
from evacsel.analysis.one_day.zone_times import compute_zone_times
from evacsel.analysis.risk import Risk, Risks, assess_risks
from evacsel.core.effort import count_affordable
from evacsel.core.journal import NO_JOURNAL, Journal
from evacsel.core.progress import ProgressCallback, no_progress
from evacsel.network.one_way_out import Neighbourhood, find_one_way_out
from evacsel.network.plans import Plan
from evacsel.network.roads import Network
from evacsel.parallel.executor import Executor
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.simulation.outcome import Outcome
from evacsel.simulation.strata import list_strata

MOST_REVIEWED = 12  # of the planner's own plans
_CATCH_DAYS = 8
_FEWEST_DAYS = 10
_SECONDS = 3.0  # of effort, for those that were not chosen


@dataclass(frozen=True)
class Choke:
    """A plan's first bottleneck, and how the best plan treats that place."""

    place: Bottleneck
    people_under_best: int
    relieved: bool  # whether the best plan has contraflow or an officer there


@dataclass(frozen=True)
class LateZone:
    """The zone that a plan gets out last."""

    name: str
    start: float  # the minute until which the plan holds some of it back


@dataclass(frozen=True)
class PlanReview:
    """One of the planner's own plans beside the best."""

    risk: Risk
    catches: Catches | None  # on a few of the fresh days when a hazard catches anyone
    # The rest is at mean conditions.
    choke: Choke | None
    late_zone: LateZone | None
    full_shelters: tuple[int, ...]  # nodes that fill up, and do not under the best plan
    gridlock: bool


@dataclass(frozen=True)
class Briefing:
    """What is said of the best plan beyond its times, and of the planner's own plans."""

    bottlenecks: tuple[Bottleneck, ...]
    last_zone: str  # at mean conditions; blank unless there are several and all get out
    one_way_out: tuple[Neighbourhood, ...]
    reviews: dict[str, PlanReview]  # by id, the best on fresh days first


def prepare_briefing(
    simulator: PlanSimulator,
    ranking: Sequence[str],
    risks: Risks,
    outcome: Outcome,
    seed: int,
    *,
    executor: Executor | None = None,
    on_progress: ProgressCallback = no_progress,
    journal: Journal = NO_JOURNAL,
) -> Briefing:
    """Brief on the first plan of `risks`, given its `outcome` at mean conditions."""
    assert simulator.scenario.evacuation
    network = simulator.network
    best = simulator.find_plan(risks.plans[0].id)
    own_ids = {plan.id for plan in simulator.scenario.evacuation.own_plans}
    reviewed = [name for name in ranking if name in own_ids][:MOST_REVIEWED]
    fresh = {risk.id: risk for risk in (*risks.plans, risks.reference)}
    if left_out := [name for name in reviewed if name not in fresh]:
        effort = simulator.quickest_engine.effort * len(list_strata(simulator.model))
        days = count_affordable(
            _SECONDS, effort * len(left_out), fewest=_FEWEST_DAYS, most=risks.replications
        )
        further = assess_risks(
            simulator,
            left_out,
            seed,
            replications=days,
            executor=executor,
            on_progress=on_progress,
            journal=journal,
        )
        fresh |= {risk.id: risk for risk in further.plans}
    reviewed.sort(key=lambda name: (fresh[name].lost, fresh[name].mean or 0))
    ends = _find_zone_ends(network, outcome)
    return Briefing(
        locate_bottlenecks(network, best, outcome),
        max(ends, key=ends.__getitem__, default=""),
        tuple(find_one_way_out(network)),
        {name: _review(simulator, fresh[name], best, outcome, seed) for name in reviewed},
    )


def _review(
    simulator: PlanSimulator, risk: Risk, best: Plan, under_best: Outcome, seed: int
) -> PlanReview:
    network = simulator.network
    plan = simulator.find_plan(risk.id)
    outcome = simulate_plan(simulator, plan.id)
    choke = None
    for place in locate_bottlenecks(network, plan, outcome)[:1]:
        if place.junction is None:
            link = max(place.links, key=lambda link: outcome.flows[link])
            people = under_best.flows[link]
            room, best_room = (compute_plan_capacities(network, p)[link] for p in (plan, best))
            relieved = bool(best_room > room)
        else:
            people = under_best.flows[network.tails == place.junction].sum()
            relieved = any(m.mark(network).node == place.junction for m in best.measures)
        choke = Choke(place, int(people), relieved)
    full = set(_list_full_shelters(network, outcome)) - set(
        _list_full_shelters(network, under_best)
    )
    late_zone = _find_late_zone(network, plan, outcome)
    catches = _locate_some_catches(simulator, risk, seed)
    return PlanReview(risk, catches, choke, late_zone, tuple(sorted(full)), outcome.gridlocks > 0)


def _locate_some_catches(simulator: PlanSimulator, risk: Risk, seed: int) -> Catches | None:
    if risk.losses is None:
        return None
    losses = replace(risk.losses, days=risk.losses.days[:_CATCH_DAYS])
    return locate_catches(simulator, replace(risk, losses=losses), seed)


def _find_late_zone(network: Network, plan: Plan, outcome: Outcome) -> LateZone | None:
    if not (ends := _find_zone_ends(network, outcome)):
        return None
    zone = max(ends, key=ends.__getitem__)
    sources = (source for source in network.sources if network.nodes[source].zone == zone)
    return LateZone(zone, max(order.start for s in sources for order in plan.get_orders(s)))


def _find_zone_ends(network: Network, outcome: Outcome) -> dict[str, float]:
    """When each zone is safe, if there are several and all of them get out."""
    zones = compute_zone_times(network, outcome)
    ends = {zone.id: zone.clearance for zone in zones if zone.id and zone.clearance is not None}
    return ends if len(ends) == len(zones) > 1 else {}


def _list_full_shelters(network: Network, outcome: Outcome) -> list[int]:
    pairs = zip(network.shelters, outcome.shelters.tolist(), strict=True)
    return [node for node, people in pairs if people and people == network.nodes[node].places]
