"""The state of one selection, its step and its rule for stopping. Alternatives are positions here.

The ask-and-tell selector and the macro-replications both go through this module.
"""

import math
from typing import Any, cast

import numpy as np

from evacsel.core.jit import lean_kernel
from evacsel.selection import dispatch
from evacsel.selection.catalog import find_entry
from evacsel.selection.confidence import probability_of_good_selection
from evacsel.selection.dispatch import ALL, PolicyState, choose, kernel_helper
from evacsel.selection.elimination import Phases
from evacsel.selection.policies.kn import Kn
from evacsel.selection.policy_runner import PolicyRunner
from evacsel.selection.posterior import fit_posterior, new_posterior
from evacsel.selection.priors import find_posterior_moments
from evacsel.selection.sample_stats import (
    SampleStats,
    add_pending,
    estimate_variance,
    least_replicated,
    new_history,
    new_sample_stats,
    observe,
)
from evacsel.selection.settings import Floats, Ints, Settings

_STALEMATE = 8  # outcomes in a row that move no mean
_RARE = 0.03  # an outcome as likely as this should have been met before equal ones are trusted
_NEVER = 2**62


@kernel_helper
def advance(policy_state: PolicyState, stats: SampleStats, a: int, outcome: float) -> int:
    """Take in an outcome of a, or a pending one if it is NaN. Returns the next to replicate."""
    run = stats.run
    if math.isnan(outcome):
        add_pending(stats, a)
    else:
        observe(stats, a, outcome)
    changed = a
    first = a
    end = a + 1
    if not run.started:
        behind = least_replicated(stats)
        if run.has_pending or run.least_count < run.initial:
            return behind
        run.started = True
        changed = ALL
        first = 0
        end = len(stats.mean)
    if not run.has_pending:
        for b in range(first, end):
            estimate_variance(stats, b)
    chosen = choose(policy_state, stats, changed)
    if _breaks_stalemate(run.stalled):
        return least_replicated(stats)
    return chosen


@kernel_helper
def _breaks_stalemate(stalled: int) -> bool:
    """Whether the next replication goes to the least replicated, whatever the policy says.

    Tied alternatives whose outcomes never change would hold a policy for ever. This is the one
    guard against that: every other replication then goes round the rest.
    """
    return stalled >= _STALEMATE and stalled % 2 == 0


@lean_kernel
def _step(policy_state: PolicyState, stats: SampleStats, a: int, outcome: float) -> int:
    """`advance`, compiled for a call from Python."""
    return advance(policy_state, stats, a, outcome)


def _ask_own_policy(policy: PolicyRunner, stats: SampleStats, in_turn: int) -> int:
    """Let a user's own policy choose, where `advance` has chosen `in_turn` by equal allocation."""
    run = stats.run
    if not run["started"]:
        return in_turn
    chosen = policy.choose(stats)
    return in_turn if _breaks_stalemate(int(run["stalled"])) else chosen


class SelectionState:
    """All that a selection knows so far: its statistics, its policy's state and its posterior."""

    def __init__(self, settings: Settings, history_length: int = 1024) -> None:
        self.settings = settings
        self.policy = find_entry(settings.policy)
        own_policy = settings.own_policy
        self.own_policy = None if own_policy is None else PolicyRunner(own_policy, settings)
        self.policy_state = dispatch.prepare(settings)
        self.stats = new_sample_stats(settings, history_length)
        self.posterior = new_posterior(settings)
        # How safe each alternative's worst pair is, and its other member. `confidence` sets them.
        self.margins = np.zeros(settings.size)
        self.rivals = np.zeros(settings.size, np.int64)
        self.spent = 0
        self.upcoming = 0  # the alternative to replicate next
        self.stopped = False
        # The replications spent at which the confidence is next compared with the target.
        self.next_check = settings.size * settings.initial if settings.confidence else _NEVER

    def record(self, a: int, outcome: float) -> None:
        """Take in one outcome of alternative a, as the simulator gave it."""
        history = self.stats.history
        if self.spent == len(history.outcomes) and self.settings.keeps_history:
            longer = new_history(2 * self.spent)
            longer.alternatives[: self.spent] = history.alternatives
            longer.outcomes[: self.spent] = history.outcomes
            self.stats = self.stats._replace(history=longer)
        self.upcoming = _step(self.policy_state, self.stats, a, self.settings.sign * outcome)
        self.spent += 1
        try:
            if self.own_policy:
                self.own_policy.policy.observe(a, outcome)
        finally:  # the outcome counts even if the policy raises
            if self.spent >= self.next_check:
                self.check_target()
        if self.own_policy:
            self.upcoming = _ask_own_policy(self.own_policy, self.stats, self.upcoming)

    def check_target(self) -> None:
        """Stop if the target is reached. Checks are 3% apart, whatever the budget."""
        self.next_check = self.spent + 1 + self.spent // 32
        if self.policy.screens:  # it can end after any stage
            self.next_check = self.spent + max(1, self._screening.count_lacking(self.stats))
            if self._screening.count_survivors() > 1:
                return
        if not self.stopped and self.stats.run["started"]:
            order = self.ranking()[0]
            self.stopped = self.may_stop(order, self.confidence(order))

    @property
    def _screening(self) -> Kn:
        return cast(Kn, self.policy_state)

    def may_stop(self, order: Ints, confidence: float) -> bool:
        """Whether the target is reached, on as many replications as the policy asks for."""
        if self.policy.screens:
            return self._screening.count_survivors() == 1
        target = self.settings.confidence
        if target is None or confidence < target:
            return False
        counts = self.stats.replications
        return bool(
            counts[order[: self.settings.top]].min() >= self.policy.min_chosen
            and counts.min() >= self.policy.min_total // len(counts)
        )

    def state_confidence(self, order: Ints) -> float:
        """The confidence that a result gives. Once KN has ended, that is what it guarantees."""
        if self.policy.screens and self.stopped:
            return self.settings.confidence or 0.0
        return self.confidence(order)

    def ranking(self) -> tuple[Ints, Floats]:
        """The alternatives best first, and their means. It also brings the posterior up to date."""
        fit_posterior(self.posterior, self.stats)
        if self.policy.uses_posterior:
            return self.posterior.order, self.posterior.mean
        means = self.separate_estimates()[0]
        return self._sort_separately(means), means

    def order(self) -> Ints:
        """The alternatives best first. It fits the posterior only if the policy ranks by it."""
        if self.policy.uses_posterior:
            return self.ranking()[0]
        return self._sort_separately(self.separate_estimates()[0])

    def _sort_separately(self, means: Floats) -> Ints:
        if self.policy.eliminates:
            phases: Phases = self.policy_state[0]
            return np.lexsort((-means, -phases.list_verdicts()))
        order = np.argsort(-means, kind="stable")
        return self.own_policy.put_choice_first(order, self.stats) if self.own_policy else order

    def separate_estimates(self) -> tuple[Floats, Floats]:
        """Each mean and its variance from that alternative's own outcomes, as in the paper."""
        stats = self.stats
        sign = self.settings.sign
        sample = stats.replications, sign * stats.mean, stats.variance, stats.squares
        means, variances = find_posterior_moments(self.settings.prior, *sample)
        return sign * means, variances

    def confidence(self, order: Ints, tolerance: float | None = None, growth: float = 1.0) -> float:
        """The probability that the first m of `order` are a good choice. Call `ranking` first.

        With `growth`, it is a forecast for that many times the replications.
        """
        stats = self.stats
        if tolerance is None:
            tolerance = self.settings.tolerance
        probability = probability_of_good_selection(
            self.posterior, stats, order, tolerance, growth, self.margins, self.rivals
        )
        if self.settings.resolution == 0 and stats.run["observed_resolution"] == 0:
            # Nothing has ever varied, so nothing says how much a rare outcome could matter.
            fewest = stats.replications[order[: self.settings.top]].min() * growth
            probability = min(probability, 1 - (1 - _RARE) ** float(fewest))
        return min(probability, 1 - 1e-6)


class PendingState:
    """A copy of a selection's state that goes on without outcomes, to see what comes next."""

    def __init__(self, state: SelectionState) -> None:
        history = state.stats.history  # a pending replication never touches it, so it is shared
        self.stats = _copy(state.stats._replace(history=new_history(0)))._replace(history=history)
        self.policy_state = _copy(state.policy_state)
        self.own_policy = state.own_policy.copy() if state.own_policy else None
        self.upcoming = state.upcoming

    def add(self, a: int) -> None:
        """Count one more replication of alternative a as under way."""
        self.upcoming = _step(self.policy_state, self.stats, a, math.nan)
        if self.own_policy:
            self.upcoming = _ask_own_policy(self.own_policy, self.stats, self.upcoming)


def _copy(value: Any) -> Any:
    """Copy nested NamedTuples of arrays and records."""
    if isinstance(value, tuple):
        return type(value)(*map(_copy, value))
    return value.copy() if isinstance(value, np.ndarray | np.void) else value
