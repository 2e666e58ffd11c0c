"""Where an experiment's outcomes come from. In each case the true means are known."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from evacsel.selection.priors import ConjugatePrior, Prior

Distribution = Literal["normal", "exponential", "bernoulli"]


@dataclass(frozen=True, eq=False)
class SyntheticOutput:
    """Outcomes drawn from a distribution. Only the normal one reads `sds`.

    With `prior_sds`, each macro-replication draws its true means from N(means, prior_sds²), and
    the selector knows that prior. With `conjugate`, the same goes for that prior.
    """

    distribution: Distribution
    means: NDArray[np.float64]
    sds: NDArray[np.float64]
    prior_sds: NDArray[np.float64] | None = None
    conjugate: ConjugatePrior | None = None

    @property
    def prior(self) -> Prior | None:
        """The prior from which the truth is drawn, if it is not fixed."""
        return self.conjugate if self.prior_sds is None else (self.means, self.prior_sds)


@dataclass(frozen=True, eq=False)
class PoolOutput:
    """Outcomes resampled from `values[alternative, conditions]`, whose row means are true."""

    values: NDArray[np.float64]
    known_means: NDArray[np.float64] | None = None  # the row means, free of rounding

    @classmethod
    def move(cls, values: NDArray[np.float64], means: NDArray[np.float64]) -> Self:
        """Make a pool of these values, with each row moved to its known mean."""
        return cls(values + (means - values.mean(axis=1))[:, None], means)

    @cached_property
    def means(self) -> NDArray[np.float64]:
        """The true means."""
        known = self.known_means
        return np.asarray(self.values.mean(axis=1), float) if known is None else known

    @cached_property
    def order(self) -> NDArray[np.intp]:
        """Each alternative's conditions, from that of its least outcome to that of its greatest."""
        return self.values.argsort(axis=1, kind="stable")

    @cached_property
    def sds(self) -> NDArray[np.float64]:
        """The true standard deviations of the outcomes."""
        return np.asarray(self.values.std(axis=1), float)


@dataclass(frozen=True, eq=False)
class SimulatedOutput:
    """Outcomes that `simulate(seed, alternative, replication, common)` gives, of known means."""

    simulate: Callable[[int, int, int, bool], float]
    means: NDArray[np.float64]


Output = SyntheticOutput | PoolOutput | SimulatedOutput
