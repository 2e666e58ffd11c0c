"""Why the planner's own plans lose: where each is tight, who is last out and who is caught."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from evacsel.analysis.bottlenecks import Bottleneck, locate_bottlenecks
from evacsel.analysis.catches import Catches, locate_catches
from evacsel.analysis.fresh_days import Series
from evacsel.analysis.one_day import HomeZones, simulate_plan
from evacsel.analysis.precision import Allowance, allow_days, take_samples
from evacsel.analysis.risk import Risk, Risks, summarise_risks
from evacsel.network.plans import Measure, Plan
from evacsel.network.roads import Network
from evacsel.parallel.work import Work
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.simulation.outcome import Outcome

MOST_REVIEWED = 12  # of the planner's own plans
_CATCH_DAYS = 8
_FEWEST_DAYS = 10
_SECONDS = 3.0  # of effort, for those that were not chosen


@dataclass(frozen=True)
class Choke:
    """A plan's first bottleneck, and how the best plan treats that place."""

    place: Bottleneck
    people_under_best: int
    relief: Measure | None  # that the best plan has there


@dataclass(frozen=True)
class LateZone:
    """The zone that a plan gets out last."""

    name: str
    start: float  # the minute until which the plan holds some of it back


@dataclass(frozen=True)
class PlanReview:
    """One of the planner's own plans beside the best."""

    risk: Risk
    days: int  # the fresh days of `risk`, which may be fewer than the chosen plans get
    catches: Catches | None  # on a few of the fresh days when a hazard catches anyone
    # The rest is at mean conditions.
    choke: Choke | None
    late_zone: LateZone | None
    full_shelters: tuple[int, ...]  # nodes that fill up, and do not under the best plan
    gridlock: bool
    best: Risk  # on the days of `risk`, so that a gap is not the luck of the days


def review_own_plans(
    simulator: PlanSimulator,
    ranking: Sequence[str],
    risks: Risks,
    outcome: Outcome,
    seed: int,
    work: Work,
) -> dict[str, PlanReview]:
    """Review the planner's plans, best first. `outcome` is that of the first plan of `risks`."""
    assert simulator.scenario.evacuation
    best = simulator.find_plan(risks.plans[0].id)
    own_ids = {plan.id for plan in simulator.scenario.evacuation.own_plans}
    reviewed = [name for name in ranking if name in own_ids][:MOST_REVIEWED]
    fresh = {name: (risk, risks.plans[0], risks.replications) for name, risk in risks.by_id.items()}
    if left_out := [name for name in reviewed if name not in fresh]:
        most = risks.replications
        first, days = allow_days(simulator, _SECONDS, len(left_out), fewest=_FEWEST_DAYS, most=most)
        fewest = min(most, _FEWEST_DAYS)
        allowance = Allowance(max(first, fewest), max(days, fewest))
        rivals = Series(best.id), Series(risks.reference.id)
        questions = [[(Series(name), rival) for rival in rivals] for name in left_out]
        samples = take_samples(simulator, questions, allowance, seed, work.called("Your own plans"))
        for name, sample in zip(left_out, samples, strict=True):
            assert sample
            own, rival = summarise_risks(simulator, [name, best.id], sample).plans
            fresh[name] = own, rival, sample.days
    reviewed.sort(key=lambda name: (fresh[name][0].toll, fresh[name][0].mean or 0))
    reviews = {}
    for name in reviewed:
        risk, rival, days = fresh[name]
        catches = locate_catches(simulator, risk, seed, work, _CATCH_DAYS)
        reviews[name] = _review(simulator, risk, days, catches, rival, outcome)
    return reviews


def _review(
    simulator: PlanSimulator,
    risk: Risk,
    days: int,
    catches: Catches | None,
    rival: Risk,
    under_best: Outcome,
) -> PlanReview:
    network = simulator.network
    plan, best = simulator.find_plan(risk.id), simulator.find_plan(rival.id)
    outcome = simulate_plan(simulator, plan.id)
    choke = None
    for place in locate_bottlenecks(network, plan, outcome)[:1]:
        if (link := place.tightest) is not None:
            people = under_best.flows[link]
            wider = (m for m in best.measures if link in m.mark(network).links)
            is_wide = any(link in m.mark(network).links for m in plan.measures)
            relief = None if is_wide else next(wider, None)
        else:
            assert place.junction is not None
            people = under_best.flows[network.tails == place.junction].sum()
            relief = best.posts.get(place.junction)
        choke = Choke(place, int(people), relief)
    full = set(_list_full_shelters(network, outcome)) - set(
        _list_full_shelters(network, under_best)
    )
    late_zone = _find_late_zone(network, plan, outcome)
    gridlock = outcome.gridlocks > 0
    return PlanReview(risk, days, catches, choke, late_zone, tuple(sorted(full)), gridlock, rival)


def _find_late_zone(network: Network, plan: Plan, outcome: Outcome) -> LateZone | None:
    if not (zone := HomeZones(network).find_last(outcome)):
        return None
    sources = [source for source in network.sources if network.nodes[source].zone == zone]
    starts = [order.start for source in sources for order in plan.get_orders(source)]
    return LateZone(zone, max([*starts, *filter(math.isfinite, map(plan.get_told, sources))]))


def _list_full_shelters(network: Network, outcome: Outcome) -> list[int]:
    pairs = zip(network.shelters, outcome.shelters.tolist(), strict=True)
    return [node for node, people in pairs if people and people == network.nodes[node].places]
