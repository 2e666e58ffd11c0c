"""Conjugate priors for outcomes that are yes or no, exponential, or normal of unknown variance.

The paper's own prior, a normal one for the mean alone, is a plain pair (means, sds). Under each of
these, the posterior mean is (total + Σx) / (count + n), where the prior stands for `count` outcomes
that add up to `total`. docs/policies.md has the rest. This module loads without numba.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evacsel.core.errors import InputError

Floats = NDArray[np.float64]

NORMAL, BETA, GAMMA, NORMAL_GAMMA = range(4)  # how compiled code tells the families apart
_LARGEST = 1e50
_TAILS = np.array([[0.025], [0.975]])


@dataclass(frozen=True, eq=False)
class ConjugatePrior(ABC):
    """What is believed of each alternative. A field is one number, or one for each alternative."""

    family: ClassVar[int]
    distribution: ClassVar[str]  # of the outcomes

    def for_size(self, size: int) -> Self:
        """Return the prior with an array of `size` in each field. Raises InputError if invalid."""
        arrays = {}
        for name, given in vars(self).items():
            try:
                values = np.array(np.broadcast_to(np.asarray(given, float), size))
            except (TypeError, ValueError):
                raise InputError(
                    f"The prior's {name} must be one number, or {size}: one for each alternative."
                ) from None
            valid = (abs(values) <= _LARGEST) & ((values > 0) | (name == "mean"))
            if not valid.all():
                wanted = "a finite number" if name == "mean" else "a finite number above 0"
                raise InputError(f"The prior's {name} is {values[~valid][0]:g}. Use {wanted}.")
            arrays[name] = values
        return type(self)(**arrays)

    def explain_impossible(self, outcome: float) -> str | None:
        """Say what an outcome must be, if this one cannot come about."""
        return None

    @abstractmethod
    def update(self, counts: Any, means: Any, squares: Any) -> Self:
        """Return the posterior after `counts` outcomes with these means and Σ (x − mean)²."""

    @abstractmethod
    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the variance of each true mean. They are inf where there is none."""

    @abstractmethod
    def interval(self) -> Floats:
        """The lower and the upper ends of the central 95% interval of each true mean."""

    @abstractmethod
    def find_truth(self, uniforms: Floats, normals: Floats) -> tuple[Floats, Floats]:
        """Turn random numbers into a draw of the outcomes' true means and standard deviations."""

    @abstractmethod
    def list_terms(self) -> tuple[Any, ...]:
        """Give the prior's total and count and, if it has them, its variance's shape and rate."""


@dataclass(frozen=True, eq=False)
class BetaPrior(ConjugatePrior):
    """A Beta prior for the chance of a 1, where each outcome is 0 or 1.

    Examples
    --------
    >>> import evacsel
    >>> prior = evacsel.BetaPrior(alpha=2, beta=5)
    >>> found = evacsel.select(lambda p, rng: rng.random() < p, [0.1, 0.9], goal="max", prior=prior)
    >>> found.selected[0].id
    0.9
    """

    alpha: Any
    beta: Any

    family = BETA
    distribution = "bernoulli"

    def explain_impossible(self, outcome: float) -> str | None:
        return None if outcome in (0, 1) else "a Beta prior is for outcomes of 0 or 1"

    def update(self, counts: Any, means: Any, squares: Any = 0) -> Self:
        return type(self)(self.alpha + counts * means, self.beta + counts * (1 - means))

    def moments(self) -> tuple[Floats, Floats]:
        count = self.alpha + self.beta
        return self.alpha / count, self.alpha * self.beta / (count**2 * (count + 1))

    def interval(self) -> Floats:
        return np.asarray(_special().betaincinv(self.alpha, self.beta, _TAILS))

    def find_truth(self, uniforms: Floats, normals: Floats) -> tuple[Floats, Floats]:
        chances = _special().betaincinv(self.alpha, self.beta, uniforms)
        return chances, np.sqrt(chances * (1 - chances))

    def list_terms(self) -> tuple[Any, ...]:
        return self.alpha, self.alpha + self.beta


@dataclass(frozen=True, eq=False)
class GammaPrior(ConjugatePrior):
    """A gamma prior for the rate of exponential outcomes, which is 1 / their mean.

    Examples
    --------
    >>> import evacsel
    >>> prior = evacsel.GammaPrior(shape=2, rate=3)
    >>> result = evacsel.select(lambda m, rng: rng.exponential(m), [1, 9], goal="min", prior=prior)
    >>> result.selected[0].id
    1
    """

    shape: Any
    rate: Any

    family = GAMMA
    distribution = "exponential"

    def explain_impossible(self, outcome: float) -> str | None:
        return None if outcome >= 0 else "a gamma prior is for outcomes of 0 or more"

    def update(self, counts: Any, means: Any, squares: Any = 0) -> Self:
        return type(self)(self.shape + counts, self.rate + counts * means)

    def moments(self) -> tuple[Floats, Floats]:
        means = _divide(self.rate, self.shape - 1)
        return means, _divide(means**2, self.shape - 2)

    def interval(self) -> Floats:
        return np.asarray(self.rate / _special().gammainccinv(self.shape, _TAILS))

    def find_truth(self, uniforms: Floats, normals: Floats) -> tuple[Floats, Floats]:
        means = _invert_gamma(self.shape, self.rate, uniforms)
        return means, means.copy()

    def list_terms(self) -> tuple[Any, ...]:
        return self.rate, self.shape - 1


@dataclass(frozen=True, eq=False)
class NormalGammaPrior(ConjugatePrior):
    """A prior for normal outcomes whose variance is not known either.

    1 / the variance has a gamma distribution of `shape` and `rate`. Given the variance, the true
    mean is normal around `mean`, as if that were the average of `count` outcomes.

    Examples
    --------
    >>> import evacsel
    >>> prior = evacsel.NormalGammaPrior(mean=15, count=1, shape=3, rate=2)
    >>> evacsel.select(lambda m, rng: rng.normal(m), [10, 20], goal="max", prior=prior).spent
    40
    """

    mean: Any
    count: Any
    shape: Any
    rate: Any

    family = NORMAL_GAMMA
    distribution = "normal"

    def update(self, counts: Any, means: Any, squares: Any) -> Self:
        count = self.count + counts
        surprise = self.count * counts / count * (means - self.mean) ** 2
        mean = self.mean + counts / count * (means - self.mean)
        return type(self)(
            mean, count, self.shape + counts / 2, self.rate + (squares + surprise) / 2
        )

    def moments(self) -> tuple[Floats, Floats]:
        return self.mean, _divide(self.rate / self.count, self.shape - 1)

    def interval(self) -> Floats:
        scale = np.sqrt(self.rate / (self.shape * self.count))
        return np.asarray(self.mean + scale * _special().stdtrit(2 * self.shape, _TAILS))

    def find_truth(self, uniforms: Floats, normals: Floats) -> tuple[Floats, Floats]:
        sds = np.sqrt(_invert_gamma(self.shape, self.rate, uniforms))
        return self.mean + sds / np.sqrt(self.count) * normals, sds

    def list_terms(self) -> tuple[Any, ...]:
        return self.count * self.mean, self.count, self.shape, self.rate


Prior = tuple[Floats, Floats] | ConjugatePrior  # as checked settings hold it
PriorArgument = tuple[ArrayLike, ArrayLike] | ConjugatePrior | Mapping[str, ArrayLike]

FAMILIES: tuple[type[ConjugatePrior], ...] = (BetaPrior, GammaPrior, NormalGammaPrior)


def list_keys(family: type[ConjugatePrior]) -> list[str]:
    """The names of a family's parameters."""
    return [field.name for field in fields(family)]


def read_prior(parameters: Mapping[str, Any]) -> ConjugatePrior:
    """Make the prior that has parameters of these names."""
    for family in FAMILIES:
        if set(parameters) == set(list_keys(family)):
            return family(**parameters)
    choices = "; or ".join(", ".join(list_keys(family)) for family in FAMILIES)
    raise InputError(f"prior has the keys {list(parameters)}. Give {choices}.")


def find_posterior_moments(
    prior: Prior | None, counts: Any, means: Floats, variances: Floats, squares: Floats
) -> tuple[Floats, Floats]:
    """Each posterior mean and its variance. A normal prior takes the sample variances as true."""
    if isinstance(prior, ConjugatePrior):
        return prior.update(counts, means, squares).moments()
    if prior is None:
        return means, variances / counts
    precision = find_precision(prior[1])
    errors = variances / (counts + variances * precision)
    return means + errors * precision * (prior[0] - means), errors


def find_precision(sds: Floats) -> Floats:
    """1 / the variance of a normal prior, which is finite even where that is 0."""
    return np.maximum(sds, 1e-30) ** -2.0


def _special() -> Any:
    from scipy import special  # only now, so that a worker without such a prior starts sooner

    return special


def _divide(numerator: Any, denominator: Any) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(numerator / np.maximum(denominator, 0.0))


def _invert_gamma(shape: Floats, rate: Floats, uniforms: Floats) -> Floats:
    """1 / a gamma variate. A tiny shape can make that overflow, so it is capped."""
    return np.minimum(_divide(rate, _special().gammaincinv(shape, uniforms)), _LARGEST)
