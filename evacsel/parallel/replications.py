"""The job that computes replications ahead. It imports little, so that a worker starts soon."""

import logging
import time
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evacsel.core.errors import InputError

_log = logging.getLogger(__name__)


class Replicator(Protocol):
    """A problem, or as much of one as it takes to replicate."""

    def replicate(
        self, seed: int, alternatives: ArrayLike, replications: ArrayLike, *, common: bool = False
    ) -> NDArray[np.float64]:
        """Give one row for each (alternative, replication), as `Problem.replicate` does."""
        ...


def replicate_ahead(
    replicator: Replicator, job: tuple[int, bool, list[tuple[int, int]]]
) -> tuple[NDArray[np.float64] | None, float]:
    """Give the rows, or None if any fails, and the seconds taken. `job` has seed and common too."""
    seed, common, addresses = job
    began = time.perf_counter()
    try:
        rows = replicator.replicate(seed, *np.array(addresses).T, common=common)
    except InputError as error:  # it counts only if the selector asks for that very replication
        _log.debug("A replication that was computed ahead failed: %s", error)
        rows = None
    return rows, time.perf_counter() - began
