"""A sampling policy of the user's own, in plain Python, and what it gets to see.

This module loads without numba. `policy_runner.py` connects such a policy to a selection.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Moments = tuple[NDArray[np.float64], NDArray[np.float64]]


@dataclass(frozen=True, eq=False)
class Statistics:
    """What a `Policy` decides on: a read-only copy of a selection's statistics.

    Each array has one entry for each alternative, in the order in which they were given. An
    index into them is a *position*. Values have the sign and the unit of the outcomes.

    Attributes
    ----------
    counts : array of int
        The replications so far, with any that are asked for and not told yet.
    means : array of float
        The sample means.
    variances : array of float
        The sample variances of the outcomes. None is 0, so they can be divided by: equal
        outcomes are given the variance that they would have had one of them been a step off.
    top : int
        How many alternatives are to be chosen.
    goal : {"min", "max"}
        Whether smaller or larger outcomes are better.
    tolerance : float
        A difference between means that does not matter.
    spent : int
        The sum of `counts`.
    budget : int
        The budget with which the selection was started or resumed.
    prior : (means, sds) or None
        The prior's mean and deviation of each true mean, if there is a prior. `means` takes no
        account of it, and `posterior` does.
    """

    counts: NDArray[np.int64]
    means: NDArray[np.float64]
    variances: NDArray[np.float64]
    top: int
    goal: str
    tolerance: float
    spent: int
    budget: int
    prior: tuple[NDArray[np.float64], NDArray[np.float64]] | None
    _seed: int = field(repr=False)
    _find_posterior: Callable[[], Moments] | None = field(default=None, repr=False)

    @cached_property
    def posterior(self) -> Moments:
        """The posterior mean of each true mean, and its variance, under any prior or none."""
        if self._find_posterior is None:
            return self.means, self.variances / self.counts
        return self._find_posterior()

    @property
    def ranking(self) -> NDArray[np.intp]:
        """The positions by their means, best first. The first `top` are the choice so far."""
        return (self.means if self.goal == "min" else -self.means).argsort(kind="stable")

    @property
    def standard_errors(self) -> NDArray[np.float64]:
        """The standard error of each mean."""
        return np.sqrt(self.variances / self.counts)

    @cached_property
    def rng(self) -> np.random.Generator:
        """A generator for this one choice, which depends on the seed and `spent` alone."""
        # A simulator's keys have one or two numbers, so a key of three gives other draws.
        key = (0, 0, self.spent)
        return np.random.default_rng(np.random.SeedSequence(self._seed % 2**64, spawn_key=key))


class Policy(ABC):
    """The base of your own sampling policy: a rule for which alternative to simulate next.

    Give `choose`, and pass an instance wherever a policy's name is taken. Each selection works on
    a deep copy of that instance, so keep any state in `self`, and draw from `statistics.rng`.
    `evacsel.testing.check_policy` tests that a policy keeps to this.

    Attributes
    ----------
    name : str
        What results and figures call it. The default is the name of the class.
    initial : int, default 10
        The replications of each alternative before `choose` is first called, unless the
        selection sets another number. It is at least 2.

    Examples
    --------
    >>> import evacsel
    >>> class WidestInterval(evacsel.Policy):
    ...     def choose(self, statistics):
    ...         return statistics.standard_errors.argmax()
    >>> result = evacsel.select(
    ...     lambda a, rng: rng.normal(a), [10, 20, 30], top=1, goal="max", policy=WidestInterval()
    ... )
    >>> result.policy, result.selected[0].id
    ('WidestInterval', 30)
    """

    name: str = ""
    initial: int = 10

    @abstractmethod
    def choose(self, statistics: Statistics) -> int | np.integer:
        """Return the position of the alternative to simulate next, counted from 0."""

    def observe(self, position: int, outcome: float) -> None:  # noqa: B027
        """Take note of an outcome, from the very first. Give it to keep statistics of your own."""

    def final_choice(self, statistics: Statistics) -> Iterable[int | np.integer] | None:
        """Return the positions of the `top` that you would choose if the selection ended now.

        Give it to choose otherwise than by the posterior means, which None stands for. It is
        called on a copy of the policy, whenever a result is wanted.
        """
        return None

    @property
    def makes_final_choice(self) -> bool:
        """Whether the policy has a `final_choice` of its own."""
        return type(self).final_choice is not Policy.final_choice


def name_of(policy: Policy) -> str:
    """Return what results call a policy."""
    return str(policy.name or type(policy).__name__)
