"""Whether a scenario's plans finish within the limit of ticks, as `run` needs all of them to."""

import math
from collections.abc import Sequence

from evacsel.core.errors import InputError
from evacsel.core.progress import ProgressCallback
from evacsel.network.limits import MAX_TICKS
from evacsel.network.plans import Plan
from evacsel.scenario.scenario import Evacuation
from evacsel.simulation.outcome import too_long
from evacsel.simulation.registry import create_engine, find_engine

_NEAR = 0.5  # of the limit, beyond which a slow day may pass it


def check_bound(evacuation: Evacuation, bound: float | None) -> None:
    """Refuse a scenario whose lower bound is past the limit already."""
    if bound is not None and bound / evacuation.model.step > MAX_TICKS:
        raise too_long(evacuation.model)


def check_plans(
    evacuation: Evacuation, plans: Sequence[Plan], on_progress: ProgressCallback
) -> list[str]:
    """Refuse plans that pass the limit at mean conditions, and warn of one that comes near it.

    They are simulated only where they might, which spares most checks the compiling.
    """
    network = evacuation.network
    model = evacuation.model
    if _overestimate_ticks(evacuation, plans) < _NEAR * MAX_TICKS:
        return []
    engine = create_engine(network, model, plans, find_engine(model, "quickest").name)
    ticks = {}
    for position, plan in enumerate(plans):
        on_progress("Plans at mean conditions", position, len(plans))
        try:
            outcome = engine.simulate(position, engine.mean_conditions())
        except InputError as error:
            raise InputError(f"plan '{plan.id}': {error}") from None
        ticks[plan.id] = outcome.clearance / model.step
    slowest = max(ticks, key=ticks.__getitem__)
    if ticks[slowest] < _NEAR * MAX_TICKS:
        return []
    return [
        f"plan '{slowest}' takes {ticks[slowest]:,.0f} ticks at mean conditions, so a slow day "
        f"may pass the limit of {MAX_TICKS:,} and stop a run. Set a longer model.step."
    ]


def _overestimate_ticks(evacuation: Evacuation, plans: Sequence[Plan]) -> float:
    """As if all waited to the last, and then drove every link and queued for the narrowest."""
    network = evacuation.network
    model = evacuation.model
    waits = [start for plan in plans for measure in plan.measures for start in measure.starts]
    ready = [minute for minute, _ in model.mobilisation]
    reopenings = [closure.until for closure in model.closures if closure.until < math.inf]
    narrowest = network.capacities.min() * (1 - model.traffic.background)
    narrowest *= math.prod(closure.capacity for closure in model.closures if closure.capacity)
    moving = (network.times.sum() + network.people / narrowest) * max(model.slowdown, 1)
    minutes = sum(max(each, default=0) for each in (waits, ready, reopenings)) + moving
    return float(minutes / model.step + len(network.links))  # a link's time is rounded up
