"""Who is in danger, and so may not be left without an order or be held back to improve a time."""

from dataclasses import dataclass

import numpy as np

from evacsel.network.plans import Plan
from evacsel.network.plans.terrain import Terrain
from evacsel.simulation.model import Model


@dataclass(frozen=True)
class Danger:
    """Three sets of a network's sources, each of which holds the one before."""

    reached: frozenset[int]  # by the hazard, in any of its cases
    threatened: frozenset[int]  # also those whom it leaves no road to a shelter
    endangered: frozenset[int]  # also those in the area. If that makes nobody, it is everyone

    def list_neglected(self, plan: Plan) -> list[int]:
        """List the sources in danger that get no order, and whose stayers no toll would count."""
        told = plan.effect.told
        untold = (source for source in told if told[source] == np.inf)
        return [s for s in untold if s in self.endangered and s not in self.reached]


def assess_danger(terrain: Terrain, model: Model) -> Danger:
    """Find who is in danger from a model's hazard, or in its area."""
    network = terrain.network
    sources = frozenset(network.sources)
    reached: set[int] = set()
    cut_off: set[int] = set()
    for case in model.hazard.cases if model.hazard else ():
        nodes = np.isfinite(case.nodes)
        links = np.isfinite(case.links) | nodes[network.tails] | nodes[network.heads]
        reached.update(source for source in sources if nodes[source])
        cut_off |= terrain.list_cut_off(terrain.shut | set(np.flatnonzero(links).tolist()))
    threatened = frozenset(reached | cut_off)
    in_area = sources.intersection(model.area.nodes if model.area else ())
    return Danger(frozenset(reached), threatened, threatened | in_area or sources)
