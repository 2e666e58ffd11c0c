"""Replicating a user's simulator. A worker imports this and the simulator, and not the rest."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evacsel.scenario.own_simulator.simulator import OwnSimulator


@dataclass
class OwnReplicator:
    """It gives rows that are `width` long, with the outcome in the `columns` and else zeros."""

    simulator: OwnSimulator
    width: int
    columns: tuple[int, ...]

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.simulator.prepare()  # a worker that cannot simulate says so at once

    def replicate(
        self, seed: int, alternatives: ArrayLike, replications: ArrayLike, *, common: bool = False
    ) -> NDArray[np.float64]:
        """Raises `SimulatorError` for the first replication that gives no outcome."""
        positions = np.asarray(alternatives).tolist()
        numbers = np.asarray(replications).tolist()
        rows = np.zeros((len(positions), self.width))
        for row, a, r in zip(rows, positions, numbers, strict=True):
            row.put(self.columns, self.simulate(seed, a, r, common))
        return rows

    def simulate(self, seed: int, a: int, r: int, common: bool) -> float:
        """Give the outcome of alternative a in replication r."""
        seeds = np.random.SeedSequence(seed % 2**64, spawn_key=(r,) if common else (a, r))
        return self.simulator.simulate(a, r, seeds)
