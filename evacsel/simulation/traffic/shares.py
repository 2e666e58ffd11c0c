"""Shares for routes that a plan opens without any."""

from collections import Counter
from dataclasses import replace

from evacsel.network.plans import Opening, Plan
from evacsel.network.plans.kinds import open_first_routes, plan_of_routes
from evacsel.network.plans.terrain import Terrain
from evacsel.network.roads import Network
from evacsel.simulation.model import Model

_TICKS = 2000  # that the loading may take, very roughly


def fix_shares(network: Network, model: Model, plan: Plan) -> list[float]:
    """The share of each of the plan's openings.

    Drivers do not know the day. So where a plan leaves a choice of routes, the people are split
    once, as the point-queue model's equilibrium splits them at mean conditions.
    """
    choices = Counter(opening.route.source for opening in plan.openings)
    if all(o.share is not None or choices[o.route.source] == 1 for o in plan.openings):
        return [1.0 if opening.share is None else opening.share for opening in plan.openings]
    loads = _load_at_equilibrium(network, model, plan)
    totals: Counter[int] = Counter()
    for opening, people in zip(plan.openings, loads, strict=True):
        totals[opening.route.source] += people
    shares = []
    for opening, people in zip(plan.openings, loads, strict=True):
        source = opening.route.source
        share = people / totals[source] if totals[source] else 1 / choices[source]
        shares.append(share if opening.share is None else opening.share)
    return shares


def _load_at_equilibrium(network: Network, model: Model, plan: Plan) -> list[int]:
    from evacsel.simulation.point_queue.engine import CompiledEngine

    routed = {opening.route.source for opening in plan.openings}
    others: list[Opening] = []
    if len(routed) < len(network.sources):
        others = [
            opening
            for opening in open_first_routes(Terrain(network, routes=1)).openings
            if opening.route.source not in routed
        ]
    # A stand-in must not use a link that the plan has reversed.
    is_clear = all(set(plan.reversed).isdisjoint(opening.route.links) for opening in others)
    reversed_links = plan.reversed if is_clear else ()
    whole = plan_of_routes(plan.id, Terrain(network), (*plan.openings, *others), reversed_links)
    slowest = max(network.people / route.capacity(network) for route in plan.routes)
    queues = replace(
        model,
        congestion="priority",
        rounding="carry",
        step=max(min(model.step, 0.1), slowest / (10 * _TICKS)),
        closures=tuple(c if c.known else replace(c, chance=0) for c in model.closures),
        hazard=None,
    )
    engine = CompiledEngine(network, queues, [whole])
    people: dict[Opening | None, list[int]] = {}
    for load in engine.simulate(0, engine.mean_conditions()).loads:
        people.setdefault(load.opening, []).append(load.people)
    return [people[opening].pop(0) for opening in plan.openings]
