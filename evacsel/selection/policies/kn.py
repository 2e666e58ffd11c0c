"""KN (Kim and Nelson, 2001): replicate all survivors in stages, and drop any that falls behind.

After stage r, i is dropped if its sum lags another survivor's by more than
max(0, h² S² / 2δ − δ r / 2). δ is the tolerance, and S² the variance of the pair's differences in
the initial replications. With normal outcomes, on common random numbers or not, the last survivor
is the best as often as the confidence says, if the best leads by δ.
"""

from typing import NamedTuple

import numpy as np

from evacsel.selection.dispatch import ALL, kernel_helper
from evacsel.selection.elimination import END, Phases
from evacsel.selection.sample_stats import SampleStats
from evacsel.selection.settings import Floats, Ints, Settings


class Kn(NamedTuple):
    """The survivors, and their sums over the stages that are complete."""

    phases: Phases  # the survivors are those that are open
    h_squared: float
    stage: Ints  # one number: the last stage that is in `sums`
    sums: Floats
    cursors: Ints  # where in the history to look for each alternative's next outcome
    first_outcomes: Floats  # [alternative, initial replication], less their mean
    dropped: Ints

    def count_survivors(self) -> int:
        """How many are still in contention. The procedure ends at one."""
        return int(self.phases.marks[END])

    def count_lacking(self, stats: SampleStats) -> int:
        """The replications that must still come in before anyone else can be dropped."""
        counts = stats.replications[self.phases.order[: self.count_survivors()]]
        return int((counts <= self.stage[0]).sum())


def prepare(settings: Settings) -> Kn:
    """Make the first state, in which all survive."""
    size = settings.size
    dof = settings.initial - 1
    assert settings.confidence is not None
    h_squared = dof * ((2 * (1 - settings.confidence) / (size - 1)) ** (-2 / dof) - 1)
    phases = Phases(np.arange(size, dtype=np.int64), np.array([0, size], np.int64), 0.0)
    cursors, dropped = np.zeros((2, size), np.int64)
    first_outcomes = np.zeros((size, settings.initial))
    stage = np.zeros(1, np.int64)
    return Kn(phases, h_squared, stage, np.zeros(size), cursors, first_outcomes, dropped)


def choose(state: Kn, stats: SampleStats, changed: int) -> int:
    """Screen after each stage that is complete, and choose the least replicated survivor."""
    if changed == ALL:
        _take_first_stage(state, stats)
        _screen(state, stats.run.tolerance)
    while True:
        behind: int = state.phases.order[0]
        for slot in range(1, state.phases.marks[END]):
            if stats.replications[state.phases.order[slot]] < stats.replications[behind]:
                behind = state.phases.order[slot]
        if stats.run.has_pending or stats.replications[behind] <= state.stage[0]:
            return behind
        for slot in range(state.phases.marks[END]):
            a = state.phases.order[slot]
            state.sums[a] += _read_next(state, stats, a)
        state.stage[0] += 1
        _screen(state, stats.run.tolerance)


@kernel_helper
def _read_next(state: Kn, stats: SampleStats, a: int) -> float:
    """Read a's next outcome. Outcomes may be told in any order, so its mean may be further on."""
    step = state.cursors[a]
    while stats.history.alternatives[step] != a:
        step += 1
    state.cursors[a] = step + 1
    return float(stats.history.outcomes[step])


@kernel_helper
def _take_first_stage(state: Kn, stats: SampleStats) -> None:
    initial = stats.run.initial
    for a in range(len(state.sums)):
        for r in range(initial):
            state.first_outcomes[a, r] = _read_next(state, stats, a)
            state.sums[a] += state.first_outcomes[a, r]
        for r in range(initial):
            state.first_outcomes[a, r] -= state.sums[a] / initial
    state.stage[0] = initial


@kernel_helper
def _screen(state: Kn, tolerance: float) -> None:
    """Hold each survivor against all of them, and then move the dropped behind the rest."""
    order = state.phases.order
    count = state.phases.marks[END]
    for slot in range(count):
        for other in range(count):
            if _is_beaten(state, order[slot], order[other], tolerance):
                state.dropped[order[slot]] = 1
                break
    kept = 0
    for slot in range(count):
        if not state.dropped[order[slot]]:
            order[kept], order[slot] = order[slot], order[kept]
            kept += 1
    state.phases.marks[END] = kept


@kernel_helper
def _is_beaten(state: Kn, a: int, rival: int, tolerance: float) -> bool:
    """Once nothing more is allowed for, an exact tie goes to the one that is listed first."""
    lag = state.sums[rival] - state.sums[a]
    if lag < 0 or (lag == 0 and rival >= a):
        return False
    initial = state.first_outcomes.shape[1]
    squares = 0.0
    for r in range(initial):
        squares += (state.first_outcomes[a, r] - state.first_outcomes[rival, r]) ** 2
    reach = state.h_squared * squares / (initial - 1) / tolerance
    return bool(lag > (reach - tolerance * state.stage[0]) / 2)
