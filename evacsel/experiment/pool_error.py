"""How far the curves would move with another pool: a bootstrap, paired with the macro-replications.

The pool's days are resampled into `POOLS` other pools. A macro-replication is run again on one of
them, with the same random numbers. The mean of the changes on one such pool says how far that pool
moves a curve, and its mean square over the pools is the pool's squared error. Each mean is itself
noisy, so only products of two different macro-replications' changes go into that square.

A choice is also judged as it stands by the other pool's means. That is the larger error where the
pool is so small that a policy can learn it by heart, and the larger of the two is taken.

The error is itself an estimate, and too low more often than too high, so it is raised for its own
noise and for the tails that a small pool has not met.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from evacsel.core import streams
from evacsel.core.jit import kernel
from evacsel.experiment.macro_runner import MacroRunner
from evacsel.selection.macro_replications import MacroResults, judge_choices
from evacsel.selection.outputs import PoolOutput

Floats = NDArray[np.float64]

POOLS = 32
# Macro-replications take the pools in rounds, several in a row, since a pool takes time to make.
_IN_A_ROW_AT_FIRST = 4
_IN_A_ROW = 16
_SPARING = 4  # after this many rounds, only one round in this many is run twice
_NONE = -1


def find_pool_number(macro: int) -> int:
    """On which of the other pools a macro-replication is run again, or `_NONE`."""
    later = macro - POOLS * _IN_A_ROW_AT_FIRST
    if later < 0:
        return macro // _IN_A_ROW_AT_FIRST
    round_, number = divmod(later // _IN_A_ROW, POOLS)
    return number if round_ < _SPARING or round_ % _SPARING == 0 else _NONE


def find_changes(
    runners: Sequence[MacroRunner], macros: range, results: Sequence[MacroResults]
) -> list[Floats]:
    """Give each arm's changes[macro, run again or judged again, PCS or PGS or EOC, checkpoint].

    `results` are those of these macro-replications on the pool itself, with their choices.
    """
    pool = runners[0].output
    assert isinstance(pool, PoolOutput)
    changes = [np.zeros((len(macros), 2, 3, len(one.checkpoints))) for one in results]
    for number, rows in _group_by_pool(macros):
        other = resample_pool(pool, runners[0].settings.seed, number)
        for runner, usual, changed in zip(runners, results, changes, strict=True):
            assert usual.chosen is not None
            changed[rows, 0] = _stack(runner._replace(output=other).run(macros[rows]))
            for row in range(rows.start, rows.stop):
                changed[row, 1] = judge_choices(runner.settings, other.means, usual.chosen[row])
            changed[rows] -= _stack(usual)[rows, None]
    return changes


@lru_cache(maxsize=1)  # the next job often wants the same one
def resample_pool(pool: PoolOutput, seed: int, number: int) -> PoolOutput:
    """Draw as many days as the pool has, with replacement.

    Each alternative's outcomes are then laid out in the order of size that they have in the pool.
    So the same random number draws nearly the same outcome from both, and most changes are 0.
    """
    order = pool.order
    counts = _count_draws(streams.stream(seed, streams.POOL, 1, number), order.shape[1])
    values = np.empty(order.shape)
    for row, days, outcomes in zip(values, order, pool.values, strict=True):
        row[days] = np.repeat(outcomes[days], counts[days])
    return PoolOutput(values) if pool.known_means is None else pool.move(values, pool.known_means)


class ChangeSums:
    """The changes added up for each of the other pools, and their squares added up over all.

    Its one array has a row for each pool and one for the squares. The first column is a change
    of 1, so that it counts the macro-replications.
    """

    def __init__(self, sums: Floats) -> None:
        self.sums = sums

    @classmethod
    def zeros(cls, width: int) -> "ChangeSums":
        """The sums of `width` figures before any macro-replication."""
        return cls(np.zeros((POOLS + 1, 1 + 2 * width)))

    def add(self, macros: range, changes: Floats) -> "ChangeSums":
        """Return the sums with changes[macro, 2, figure] added, one by one."""
        sums = self.sums.copy()
        for macro, row in zip(macros, changes, strict=True):
            if (number := find_pool_number(macro)) != _NONE:
                terms = np.concatenate([[1.0], row.ravel()])
                sums[number] += terms
                sums[POOLS] += terms**2
        return ChangeSums(sums)

    def find_errors(self) -> Floats:
        """The standard error that the pool gives each figure, before `allow_for_tails`.

        A second row has what is left of it when the estimate's noise is taken off instead.
        """
        products = (self.sums[:POOLS] ** 2).sum(axis=0) - self.sums[POOLS]
        pairs = max(products[0], 1)
        run_again, judged_again = np.maximum(products[1:] / pairs, 0).reshape(2, -1)
        square = np.maximum(run_again, judged_again)
        # The standard error of that square, if the changes were nothing but noise.
        noise = self.sums[POOLS, 1 : 1 + len(square)] / max(self.sums[POOLS, 0], 1)
        noise *= math.sqrt(2 / pairs)
        least = np.maximum(run_again - 2 * noise, judged_again)
        return np.asarray(np.sqrt([square + np.minimum(square, noise), least]))


def allow_for_tails(values: Floats) -> float:
    """The factor, from 1 to 2, that takes a deviation seen in a pool to the top of its interval.

    A variance from n days is uncertain by √((kurtosis − 1) / n) of itself. This goes by the
    alternative with the heaviest tails.
    """
    excess = 0.0
    for outcomes in values:
        squares = (outcomes - outcomes.mean()) ** 2
        if (variance := squares.mean()) > 0:
            excess = max(excess, float((squares / variance).var()))
    return 1 + math.sqrt(excess / values.shape[1])


def _stack(results: MacroResults) -> Floats:
    return np.stack([results.correct, results.good, results.cost], axis=1)


def _group_by_pool(macros: range) -> Iterator[tuple[int, slice]]:
    first = 0
    for number, members in groupby(macros, find_pool_number):
        end = first + len(list(members))
        if number != _NONE:
            yield number, slice(first, end)
        first = end


@kernel
def _count_draws(key: int, days: int) -> NDArray[np.int64]:
    counts = np.zeros(days, np.int64)
    for draw in range(days):
        counts[min(int(streams.uniform(key, draw) * days), days - 1)] += 1
    return counts
