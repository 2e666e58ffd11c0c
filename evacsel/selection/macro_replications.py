"""Macro-replications: whole selections, run in compiled code on a problem whose truth is known."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.core import streams
from evacsel.core.errors import InputError
from evacsel.core.jit import kernel, lean, lean_kernel
from evacsel.selection.confirmation.confirmer import Confirmer
from evacsel.selection.dispatch import PolicyState
from evacsel.selection.outputs import Output, PoolOutput, SimulatedOutput, SyntheticOutput
from evacsel.selection.sample_stats import SampleStats
from evacsel.selection.settings import Floats, Ints, Normals, Settings, check_normals, check_prior
from evacsel.selection.state import SelectionState, advance

_NORMAL, _EXPONENTIAL, _BERNOULLI, _POOL = range(4)
_KINDS = {"normal": _NORMAL, "exponential": _EXPONENTIAL, "bernoulli": _BERNOULLI}
_NO_POOL = np.zeros((0, 0))
_NO_POOL.flags.writeable = False


@dataclass(frozen=True, eq=False)
class MacroResults:
    """How the macro-replications chose, one in each row. A run that stops keeps its choice."""

    checkpoints: Ints  # the budgets at which the choice is judged
    correct: NDArray[np.bool_]  # [macro, checkpoint]; exact ties count as right
    good: NDArray[np.bool_]  # within the tolerance
    cost: Floats  # the opportunity cost
    spent: Ints  # [macro]
    stopped: NDArray[np.bool_]  # reached the confidence before the budget ran out
    confidence: Floats  # at the end
    counts: Ints | None = None  # [macro, checkpoint, alternative]
    chosen: Ints | None = None  # [macro, checkpoint, m]


class _Sampler(NamedTuple):
    """What compiled code needs to draw one macro-replication's outcomes."""

    kind: int
    keys: Ints  # each alternative's stream
    means: Floats
    sds: Floats
    pool: Floats
    sign: float


Draw = Callable[[int, int], float]  # gives an alternative's outcome in a replication


def macro_seed(seed: int, macro: int) -> int:
    """The seed with which a selector, fed by `draw_output`, repeats this macro-replication."""
    return int(streams.stream(seed, streams.MACRO, 0, macro))


def true_means(output: Output, seed: int) -> Floats:
    """Each alternative's true mean. With a prior, the seed draws them from it."""
    means = np.array(output.means, float)
    if not isinstance(output, SyntheticOutput) or output.prior is None:
        return means
    if output.conjugate:
        return find_truth(output, seed)[0]
    means += np.asarray(output.prior_sds, float) * _prior_draws(seed, len(means))[1]
    if output.distribution == "normal":
        return means
    return np.asarray(means.clip(0.0, 1.0 if output.distribution == "bernoulli" else np.inf))


def find_truth(output: Output, seed: int) -> Normals:
    """Each alternative's true mean, and the standard deviation of its outcomes."""
    if isinstance(output, SyntheticOutput) and output.conjugate:
        return output.conjugate.find_truth(*_prior_draws(seed, len(output.means)))
    means = true_means(output, seed)
    return means, true_sds(output, means)


def true_sds(output: Output, means: Floats) -> Floats:
    """The outcomes' deviations, where `means` are true and no prior has drawn the deviations."""
    if isinstance(output, SimulatedOutput):
        return np.zeros(len(means))  # they are not known, and no policy that may run here asks
    if isinstance(output, PoolOutput):
        return output.sds
    if output.distribution == "normal":
        return np.array(output.sds, float)
    return means.copy() if output.distribution == "exponential" else np.sqrt(means * (1 - means))


def draw_output(
    output: Output,
    means: Floats,
    seed: int,
    a: int,
    r: int,
    common: bool = False,
    sds: Floats | None = None,
) -> float:
    """Draw replication r of alternative a. `means` and any `sds` are from `find_truth`."""
    if isinstance(output, SimulatedOutput):
        return output.simulate(seed, a, r, common)
    key = _stream_key(seed, a, common)
    if isinstance(output, PoolOutput):
        return float(output.values[a, _draw_column(key, r, output.values.shape[1])])
    sds = output.sds if sds is None else sds
    sd = float(sds[a]) if output.distribution == "normal" else 0.0
    return _draw(_KINDS[output.distribution], key, r, float(means[a]), sd)


def run_macro_replications(
    output: Output,
    settings: Settings,
    macros: range,
    *,
    checkpoints: Sequence[int] | Ints | None = None,
    counts: bool = False,
    chosen: bool = False,
) -> MacroResults:
    """Run one whole selection for each number in `macros`, and judge its choices by the truth.

    Macro-replication i depends on (seed, i) alone, and has the same outcomes for every policy.
    The prior and the truth come from `output`, whatever `settings` has for them. `checkpoints`
    are the budgets at which the choice is judged: they rise from no less than the initial
    replications to no more than the budget. `counts` also keeps each alternative's replications,
    and `chosen` the choices.
    """
    means, sds = find_truth(output, settings.seed)
    prior = None
    if isinstance(output, SyntheticOutput) and output.prior is not None:
        prior = check_prior(output.prior, settings.size)
    truth = check_normals("truth", (means, sds), settings.size)
    settings = replace(settings, prior=prior, truth=truth)
    budget = settings.budget
    budgets = np.array([budget] if checkpoints is None else checkpoints, np.int64)
    start = settings.size * settings.initial
    if (
        not len(budgets)
        or budgets[0] < start
        or budgets[-1] > budget
        or (np.diff(budgets) <= 0).any()
    ):
        raise InputError(f"Checkpoints must rise, from at least {start:,} to at most {budget:,}.")
    shape = (len(macros), len(budgets))
    results = MacroResults(
        budgets,
        correct=np.zeros(shape, bool),
        good=np.zeros(shape, bool),
        cost=np.zeros(shape),
        spent=np.zeros(len(macros), np.int64),
        stopped=np.zeros(len(macros), bool),
        confidence=np.zeros(len(macros)),
        counts=np.zeros((*shape, settings.size), np.int64) if counts else None,
        chosen=np.zeros((*shape, settings.top), np.int64) if chosen else None,
    )
    kind = _POOL
    pool = _NO_POOL
    if isinstance(output, PoolOutput):
        pool = np.ascontiguousarray(output.values, float).view()
        pool.flags.writeable = False  # a worker's may be, and numba would compile for both
    elif isinstance(output, SyntheticOutput):
        kind = _KINDS[output.distribution]
    for row, macro in enumerate(macros):
        run_seed = macro_seed(settings.seed, macro)
        if prior is not None:
            means, sds = find_truth(output, run_seed)
        sampler = _Sampler(
            kind,
            _stream_keys(run_seed, len(means), settings.common),
            means,
            sds,
            pool,
            settings.sign,
        )
        source: _Sampler | Draw = sampler
        if isinstance(output, SimulatedOutput):
            source = partial(draw_output, output, means, run_seed, common=settings.common)
        _run_one(replace(settings, seed=run_seed, truth=(means, sds)), source, results, row)
    return results


def _run_one(settings: Settings, source: _Sampler | Draw, results: MacroResults, row: int) -> None:
    """Run one macro-replication, and fill its row of `results`."""
    sampler = source if isinstance(source, _Sampler) else None
    draw = partial(_draw_outcome, source) if isinstance(source, _Sampler) else source
    state = SelectionState(settings, history_length=settings.budget)
    budgets = results.checkpoints.tolist()
    orders = np.empty((len(budgets), settings.size), np.int64)
    confirmer = None
    fresh = np.zeros(settings.size, np.int64)  # the replications of a confirmation
    for column, budget in enumerate([*budgets, settings.budget]):
        _select_until(state, sampler, draw, budget)
        if state.stopped and settings.confirm:
            confirmer = confirmer or Confirmer(state)
            _confirm_until(confirmer, draw, budget - state.spent)
            fresh = confirmer.days.counts
            order = confirmer.rank(confirmer.days.combine_means()[0])
        if column < len(budgets):
            orders[column] = order if confirmer else state.order()
            if results.counts is not None:
                results.counts[row, column] = state.stats.replications + fresh
    results.spent[row] = state.spent + fresh.sum()
    if confirmer:
        results.stopped[row] = confirmer.confirmed
        results.confidence[row] = confirmer.find_confidence(order)
    else:
        results.stopped[row] = state.stopped and state.spent < settings.budget
        results.confidence[row] = state.state_confidence(state.ranking()[0])
    assert settings.truth
    choices = orders[:, : settings.top]
    verdicts = judge_choices(settings, settings.truth[0], choices)
    results.correct[row], results.good[row], results.cost[row] = verdicts
    if results.chosen is not None:
        results.chosen[row] = choices


def _select_until(state: SelectionState, sampler: _Sampler | None, draw: Draw, budget: int) -> None:
    while state.spent < budget and not state.stopped:
        if state.own_policy or sampler is None:  # the user's code runs between the steps
            a = state.upcoming
            state.record(a, draw(a, int(state.stats.replications[a])))
            continue
        state.spent = min(budget, state.next_check)
        state.upcoming = _run_until(
            state.policy_state, state.stats, sampler, state.upcoming, state.spent
        )
        if state.spent == state.next_check:
            state.check_target()


def _confirm_until(confirmer: Confirmer, draw: Draw, budget: int) -> None:
    while confirmer.days.state.spent < budget and not confirmer.confirmed:
        a, day = next(confirmer.list_upcoming(Counter()))
        confirmer.record(a, draw(a, day))


def judge_choices(
    settings: Settings, means: Floats, choices: Ints
) -> tuple[NDArray[np.bool_], NDArray[np.bool_], Floats]:
    """Say whether each row of `choices` is correct and good by these means, and what it costs."""
    truth = settings.sign * means
    top = settings.top
    chosen = np.sort(truth[choices], axis=1)
    others = np.tile(truth, (len(choices), 1))
    others[np.arange(len(choices))[:, None], choices] = -np.inf
    shortfall = others.max(axis=1) - chosen[:, 0]
    best = np.sort(truth)[-top:]
    rounding = 1e-13 * abs(best[0])  # equal sums in another order may differ in the last bits
    good = shortfall <= settings.tolerance + rounding
    return shortfall <= rounding, good, (best - chosen).sum(axis=1)


@lean_kernel
def _run_until(
    policy_state: PolicyState, stats: SampleStats, sampler: _Sampler, a: int, until: int
) -> int:
    """Replicate, starting with a, until `until` are spent. Returns the next to replicate."""
    while stats.run.spent < until:
        outcome = _draw_outcome(sampler, a, stats.replications[a])
        a = advance(policy_state, stats, a, sampler.sign * outcome)
    return a


@lean
def _draw_outcome(sampler: _Sampler, a: int, r: int) -> float:
    """Draw replication r of alternative a."""
    key = sampler.keys[a]
    if sampler.kind == _POOL:
        return float(sampler.pool[a, _draw_column(key, r, sampler.pool.shape[1])])
    return _draw(sampler.kind, key, r, sampler.means[a], sampler.sds[a])


@lean
def _draw_column(key: int, r: int, columns: int) -> int:
    return min(int(streams.uniform(key, r) * columns), columns - 1)


@lean
def _draw(kind: int, key: int, r: int, mean: float, sd: float) -> float:
    if kind == _NORMAL:
        return mean + sd * streams.normal(key, r)
    uniform = streams.uniform(key, r)
    if kind == _EXPONENTIAL:
        return -mean * math.log(uniform)
    return 1.0 if uniform < mean else 0.0


@kernel
def _stream_key(seed: int, a: int, common: bool) -> int:
    return streams.stream(seed, streams.SAMPLE, streams.COMMON if common else a, 0)


@kernel
def _stream_keys(seed: int, size: int, common: bool) -> Ints:
    keys = np.empty(size, np.int64)
    for a in range(size):
        keys[a] = _stream_key(seed, a, common)
    return keys


@kernel
def _prior_draws(seed: int, size: int) -> Floats:
    """A uniform and a normal number for each alternative."""
    draws = np.empty((2, size))
    for a in range(size):
        key = streams.stream(seed, streams.TRUE_MEAN, a, 0)
        draws[0, a] = streams.uniform(key, 1)
        draws[1, a] = streams.normal(key, 0)
    return draws
