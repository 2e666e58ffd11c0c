"""A scenario's lower bound on clearance, and when it applies."""

import math
from collections.abc import Iterable

from evacsel.network.plans import Plan
from evacsel.planning.max_flow import least_clearance
from evacsel.scenario.scenario import Evacuation, Scenario
from evacsel.simulation.model import Model


def compute_lower_bound(scenario: Scenario, plans: Iterable[Plan] = ()) -> float | None:
    """Minutes that none of these plans can beat at mean conditions, if it gets everyone out.

    None where the plans are not judged by full clearance on the links as given.
    """
    evacuation = scenario.evacuation
    if evacuation is None or evacuation.model.objective not in ("clearance", "deadline"):
        return None
    if any(plan.reversed or plan.effect.told for plan in plans):
        return None
    return compute_clearance_bound(evacuation)


def compute_clearance_bound(evacuation: Evacuation) -> float | None:
    """The bound on full clearance without contraflow, whatever the plans are ranked by.

    A hazard only takes roads away, so the bound holds for any plan that still gets everyone out.
    """
    model = evacuation.model
    if explain_missing_bound(evacuation):
        return None
    if model.is_traffic:
        from evacsel.planning.traffic_bound import find_traffic_bound

        return find_traffic_bound(evacuation.network, model, closed_throughout(model))
    return least_clearance(
        evacuation.network,
        model.step,
        carry=model.rounding == "carry",
        slowdown=model.slowdown,
        closed=closed_throughout(model),
    )


def explain_missing_bound(evacuation: Evacuation) -> str | None:
    """Why the scenario has no bound, if it has none."""
    model = evacuation.model
    if model.is_traffic:
        if model.area or model.groups or model.response.order < 1 or evacuation.network.refuges:
            return "it holds only where everyone drives to a shelter in the same way"
        return None
    if model.congestion == "none":
        return "routes do not share capacity in this scenario"
    # A narrowed link admits people at other ticks than the whole one, so now and then sooner.
    if model.rounding == "carry" and any(0 < c.capacity < 1 and c.chance for c in model.closures):
        return "it does not cover a partly closed link under carry rounding"
    return None


def closed_throughout(model: Model) -> set[int]:
    """The links that certainly admit nobody at any time."""
    return {
        link
        for closure in model.closures
        if (closure.at, closure.until, closure.capacity, closure.chance) == (0, math.inf, 0, 1)
        for link in closure.links
    }
