"""What a plan would gain if a road were wider, or if an officer directed a junction."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evacsel.analysis.intervals import estimate_paired_difference
from evacsel.analysis.risk import derive_fresh_seed
from evacsel.core.effort import count_affordable
from evacsel.core.progress import ProgressCallback
from evacsel.network.plans import Plan
from evacsel.network.plans.officer import Officer
from evacsel.network.reversals import find_opposite_link
from evacsel.network.roads import Link
from evacsel.scenario.plan_simulator import PlanSimulator
from evacsel.simulation.engine import Engine
from evacsel.simulation.outcome import Replications
from evacsel.simulation.registry import create_engine
from evacsel.simulation.strata import list_strata

ADDED_CAPACITY = 0.25  # as a share


@dataclass(frozen=True)
class Saving:
    """Minutes of clearance, over the days on which everyone is safe."""

    minutes: float
    half_width: float  # of the 95% interval


class ReliefTrial:
    """One plan on fresh days, as it is and with some of its roads or junctions relieved."""

    def __init__(
        self,
        simulator: PlanSimulator,
        plan: Plan,
        seed: int,
        *,
        days: int,
        rounds: int,
        on_progress: ProgressCallback,
    ) -> None:
        """Simulate the plan as it is, which is the first of the `rounds` that progress counts."""
        self._plan = plan
        self._engine = create_engine(simulator.network, simulator.model, [plan], "quickest")
        self._seed = derive_fresh_seed(seed)
        self._days = np.arange(days)
        self._strata = list_strata(simulator.model)
        self._batch = count_affordable(0.1, simulator.quickest_engine.effort)
        self._on_progress = on_progress
        self._done = 0
        self._total = rounds * days * len(self._strata)
        self._before = self._simulate([], [])

    def measure(self, links: Sequence[int], junctions: Sequence[int] = ()) -> Saving | None:
        """Measure what wider links and officers at junctions save. None: all days strand some."""
        after = self._simulate(links, junctions)
        weights = np.array([stratum.weight for stratum in self._strata])
        saving = estimate_paired_difference(
            self._before.last_arrival - after.last_arrival,
            weights * (self._before.lost + after.lost == 0),
            small_sample=True,
        )
        return Saving(saving.mean, saving.half_width) if saving else None

    def _simulate(self, links: Sequence[int], junctions: Sequence[int]) -> Replications:
        """Return each figure by [day, stratum]. A wider link's draws are the old ones, scaled."""
        engine = self._engine
        network = engine.network
        widened = [
            *links,
            *(link for link in self._plan.reversed if find_opposite_link(network, link) in links),
        ]
        capacity = engine.distributions.capacity.copy()
        capacity[widened, 0] *= 1 + ADDED_CAPACITY
        distributions = engine.distributions._replace(capacity=capacity)
        if engine.model.is_traffic and (links or junctions):
            engine = self._build_traffic_engine(set(widened), junctions)
        parts = []
        for stratum in self._strata:
            for first in range(0, len(self._days), self._batch):
                days = self._days[first : first + self._batch]
                parts.append(
                    engine.replicate(
                        self._seed,
                        np.zeros_like(days),
                        days,
                        common=True,
                        distributions=stratum.apply_to(distributions),
                    )
                )
                self._done += len(days)
                self._on_progress("Bottlenecks", self._done, self._total)
        figures = np.concatenate(parts, axis=1).reshape(-1, len(self._strata), len(self._days))
        return Replications(*figures.swapaxes(1, 2))

    def _build_traffic_engine(self, widened: set[int], junctions: Sequence[int]) -> Engine:
        """Lanes limit what passes a stop line, so here a wider road needs more of them too."""
        network = self._engine.network
        links = tuple(
            _add_lanes(link) if index in widened else link
            for index, link in enumerate(network.links)
        )
        plan = replace(self._plan, measures=(*self._plan.measures, *map(Officer, junctions)))
        return create_engine(replace(network, links=links), self._engine.model, [plan], "quickest")


def _add_lanes(link: Link) -> Link:
    return replace(link, lanes=(link.lanes or 1) * (1 + ADDED_CAPACITY))
