"""Simulating plans, and variants of their scenario, on days that took no part in choosing them.

A plan is chosen partly because its replications were lucky, so those would flatter it. The fresh
days of a seed are numbered, and day n is the same for every plan, variant and figure. Each day is
played once for each stratum of the closures, and the strata are weighted by their chances.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evacsel.core import streams
from evacsel.core.effort import count_affordable
from evacsel.parallel.work import Work
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.simulation.conditions import list_strata
from evacsel.simulation.outcome import Outcome, Replications

Floats = NDArray[np.float64]

_SECONDS_A_JOB = 0.1


def derive_fresh_seed(seed: int) -> int:
    """Derive the seed of days that the selection with this seed never saw."""
    return int(streams.stream(seed, streams.FRESH, 0, 0))


def list_weights(simulator: PlanSimulator) -> Floats:
    """List the weights of a day's strata, which add up to 1."""
    return np.array([stratum.weight for stratum in list_strata(simulator.model)])


def estimate_day_effort(simulator: PlanSimulator, plans: int = 1) -> float:
    """Estimate the seconds that so many plans take for one day."""
    return simulator.quickest_engine.effort * plans * len(list_strata(simulator.model))


def vary(simulator: PlanSimulator, ids: Sequence[str], **changes: Any) -> PlanSimulator:
    """Make a simulator of some plans and the reference, with another `model` or `network`."""
    scenario = simulator.scenario
    assert scenario.evacuation
    scenario = replace(scenario, evacuation=replace(scenario.evacuation, **changes))
    return PlanSimulator(scenario, tuple(map(simulator.find_plan, ids)), simulator.reference)


def replicate_days(
    simulator: PlanSimulator,
    ids: Sequence[str],
    seed: int,
    days: int,
    work: Work,
    *,
    capacity_factors: Floats | float = 1.0,
    with_p90: bool = True,
) -> dict[str, Replications]:
    """Give each plan's figures by [day, stratum]. The factors scale each link's drawn capacity."""
    plans = [simulator.position[name] for name in ids]
    batch = count_affordable(_SECONDS_A_JOB, estimate_day_effort(simulator, len(plans)))
    fresh_seed = derive_fresh_seed(seed)
    jobs = [(fresh_seed, plans, range(days)[i : i + batch]) for i in range(0, days, batch)]
    parts = []
    shared = simulator, capacity_factors, with_p90
    for part in work.section(("risks", ids)).map_once(_replicate, shared, jobs):
        parts.append(part)
        work.on_progress("Fresh replications", min(days, batch * len(parts)), days)
    figures = np.concatenate(parts, axis=2)
    return {name: Replications(*own) for name, own in zip(ids, figures, strict=True)}


def _replicate(
    shared: tuple[PlanSimulator, Floats | float, bool], job: tuple[int, list[int], range]
) -> Floats:
    """Return figures[plan, field of `Replications`, day, stratum]."""
    (simulator, capacity_factors, with_p90), (seed, plans, days) = shared, job
    engine = simulator.quickest_engine
    capacity = engine.distributions.capacity.copy()
    capacity[:, 0] *= capacity_factors
    by_stratum = [
        engine.replicate(
            seed,
            np.tile(plans, len(days)),
            np.repeat(days, len(plans)),
            common=True,
            distributions=stratum.apply_to(engine.distributions._replace(capacity=capacity)),
            with_p90=with_p90,
        )
        for stratum in list_strata(simulator.model)
    ]
    figures = np.array(by_stratum).reshape(len(by_stratum), -1, len(days), len(plans))
    return np.ascontiguousarray(figures.transpose(3, 1, 2, 0))


def play_days(
    simulator: PlanSimulator, name: str, seed: int, days: Iterable[int], work: Work
) -> Iterator[tuple[float, Outcome]]:
    """Yield a plan's outcome in full for each stratum of each day, with the stratum's weight."""
    engine = simulator.quickest_engine
    strata = list_strata(simulator.model)
    days = list(days)
    for done, day in enumerate(days, start=1):
        for stratum in strata:
            conditions = engine.draw_conditions(
                derive_fresh_seed(seed), day, distributions=stratum.apply_to(engine.distributions)
            )
            yield stratum.weight, engine.simulate(simulator.position[name], conditions)
        work.on_progress("Fresh replications", done, len(days))
