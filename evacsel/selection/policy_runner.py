"""Running a user's own policy within a selection."""

from copy import deepcopy
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evacsel.core.errors import InputError
from evacsel.selection.own_policy import Policy, Statistics
from evacsel.selection.priors import ConjugatePrior, find_posterior_moments
from evacsel.selection.sample_stats import SampleStats
from evacsel.selection.settings import Ints, Settings


class PolicyRunner:
    """One selection's copy of a `Policy`. It shows it the statistics, and checks its answers."""

    def __init__(self, policy: Policy, settings: Settings) -> None:
        self.settings = settings
        try:
            self.policy = deepcopy(policy)
        except TypeError as error:
            raise InputError(
                f"The policy {settings.policy} cannot be copied ({error}), and each selection "
                "needs a copy. Keep open files, locks and the like out of its attributes."
            ) from None
        self._prior = None
        if isinstance(settings.prior, ConjugatePrior):
            means, variances = settings.prior.moments()
            self._prior = _read_only(means.copy()), _read_only(np.sqrt(variances))
        elif settings.prior is not None:
            means, sds = settings.prior
            self._prior = _read_only(means.copy()), _read_only(sds.copy())

    def copy(self) -> "PolicyRunner":
        """Return a runner that goes on from here, and leaves this one as it is."""
        return PolicyRunner(self.policy, self.settings)

    def choose(self, stats: SampleStats) -> int:
        """Ask the policy for the position of the alternative to replicate next."""
        chosen: Any = self.policy.choose(self._show(stats))
        if not self._is_position(chosen):
            raise InputError(
                f"The policy {self.settings.policy} chose {chosen!r}. Its `choose` must return the "
                f"position of an alternative: a whole number from 0 to {self.settings.size - 1}."
            )
        return int(chosen)

    def put_choice_first(self, order: Ints, stats: SampleStats) -> Ints:
        """Move the policy's final choice, if it makes one, to the front of an order."""
        settings = self.settings
        if not self.policy.makes_final_choice:
            return order
        # On a copy, so that how often a result is asked for cannot change the run.
        given: Any = deepcopy(self.policy).final_choice(self._show(stats))
        if given is None:
            return order
        chosen = list(given) if np.iterable(given) else [given]
        if not (
            all(map(self._is_position, chosen)) and len(set(chosen)) == len(chosen) == settings.top
        ):
            raise InputError(
                f"The policy {settings.policy} made the final choice {given!r}. Its `final_choice` "
                f"must return {settings.top} different positions from 0 to {settings.size - 1}."
            )
        return order[np.argsort(~np.isin(order, chosen), kind="stable")]

    def _is_position(self, chosen: Any) -> bool:
        is_whole = isinstance(chosen, Integral) and not isinstance(chosen, bool)
        return bool(is_whole and 0 <= chosen < self.settings.size)

    def _show(self, stats: SampleStats) -> Statistics:
        settings = self.settings
        counts = _read_only(stats.replications.copy())
        means = _read_only(stats.mean.copy() if settings.goal == "max" else -stats.mean)
        variances = _read_only(stats.variance.copy())
        find_posterior = None
        if settings.prior is not None:  # it is worked out only if the policy asks for it
            sample = counts, means, variances, stats.squares.copy()
            find_posterior = partial(find_posterior_moments, settings.prior, *sample)
        return Statistics(
            counts=counts,
            means=means,
            variances=variances,
            top=settings.top,
            goal=settings.goal,
            tolerance=settings.tolerance,
            spent=int(stats.run["spent"]),
            budget=settings.budget,
            prior=self._prior,
            _seed=settings.seed,
            _find_posterior=find_posterior,
        )


def _read_only(values: NDArray[Any]) -> NDArray[Any]:
    values.setflags(write=False)
    return values
