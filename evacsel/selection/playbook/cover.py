"""The few alternatives that gain most, when each case uses the best of them for itself.

`gains[alternative, case]` are weighted, and never below 0. A set's gain is the sum over the cases
of its largest there. Finding the best set is the p-median problem.
"""

import numpy as np

from evacsel.core.jit import kernel
from evacsel.selection.dispatch import kernel_helper
from evacsel.selection.settings import Floats, Ints

_ROUNDING = 1e-12  # of a gain
_MOST_NODES = 2000  # of the exact search, which seldom needs more than one


def sum_gains(gains: Floats, members: Ints) -> float:
    """The gain of a set."""
    return float(gains[members].max(axis=0, initial=0).sum())


def solve_cover(gains: Floats, start: Ints) -> Ints:
    """Find the best set of as many as `start`, by integer programming. In a tie it is `start`."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array

    size, cases = gains.shape
    if sum_gains(gains, start) >= gains.max(axis=0).sum():
        return start
    # The variables say whether each alternative is in the set, and then whether each pair is used.
    alternative, case = np.nonzero(gains)
    pairs = np.arange(len(case))
    rows = np.concatenate([np.zeros(size, int), 1 + case, 1 + cases + pairs, 1 + cases + pairs])
    columns = np.concatenate([np.arange(size), size + pairs, size + pairs, alternative])
    signs = np.repeat([1.0, -1.0], [len(rows) - len(pairs), len(pairs)])
    most = np.repeat([len(start), 1, 0], [1, cases, len(pairs)])
    least = np.repeat([len(start), -np.inf], [1, cases + len(pairs)])
    found = milp(
        np.concatenate([np.zeros(size), -1e6 * gains[alternative, case] / gains.max()]),
        constraints=LinearConstraint(coo_array((signs, (rows, columns))), least, most),
        integrality=np.repeat([1, 0], [size, len(pairs)]),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0, "node_limit": _MOST_NODES},
    )
    best = start if found.x is None else np.flatnonzero(found.x[:size] > 0.5)
    return best if sum_gains(gains, best) > sum_gains(gains, start) * (1 + _ROUNDING) else start


def order_by_gain(gains: Floats, members: Ints, after: Ints) -> list[int]:
    """List members so that each adds most to `after` and to those before it, while any adds."""
    covered = gains[after].max(axis=0, initial=0)
    ordered = []
    while (added := np.maximum(gains[members] - covered, 0).sum(axis=1)).any():
        ordered.append(int(members[added.argmax()]))
        covered = np.maximum(covered, gains[ordered[-1]])
    return ordered


@kernel
def find_covers(tables: Floats, start: Ints) -> Ints:
    """For each table of gains, a set of as many as `start` that no exchange of one improves.

    It is the better of two: one that begins as `start`, and one that is built up greedily.
    """
    covers = np.empty((len(tables), len(start)), np.int64)
    others = np.empty(tables.shape[2])
    built = np.empty_like(start)
    for number in range(len(tables)):
        cover = covers[number]
        for place in range(len(start)):
            cover[place] = start[place]
            built[place] = -1
        gain = _exchange(tables[number], cover, others)
        if _exchange(tables[number], built, others) > gain * (1 + _ROUNDING):
            for place in range(len(start)):
                cover[place] = built[place]
    return covers


@kernel_helper
def _exchange(gains: Floats, members: Ints, others: Floats) -> float:
    """Give each place in turn its best alternative, until none changes. −1 is an empty place."""
    total = 0.0
    place = settled = 0
    while settled < len(members):
        for case in range(len(others)):
            others[case] = 0.0
        for other in range(len(members)):
            if other != place and members[other] >= 0:
                for case in range(len(others)):
                    others[case] = max(others[case], gains[members[other], case])
        total = -1.0 if members[place] < 0 else _add(gains, members[place], others)
        settled += 1
        for a in range(len(gains)):
            gain = _add(gains, a, others)
            is_better = gain > total * (1 + _ROUNDING)
            if is_better:
                for member in members:
                    is_better = is_better and member != a
            if is_better:
                members[place] = a
                total = gain
                settled = 1
        place = (place + 1) % len(members)
    return total


@kernel_helper
def _add(gains: Floats, a: int, others: Floats) -> float:
    """The gain of a set with one more alternative."""
    gain = 0.0
    for case in range(len(others)):
        gain += max(others[case], gains[a, case])
    return gain
