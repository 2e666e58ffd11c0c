"""A whole selection in one call, for any simulator."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np

from evacsel.selection.result import Result
from evacsel.selection.selector import Selector

A = TypeVar("A")


def select(
    simulate: Callable[[A, np.random.Generator], float],
    alternatives: Iterable[A],
    *,
    top: int | None = None,
    budget: int | None = None,
    goal: str,
    **options: Any,
) -> Result:
    """Find the `top` best alternatives by calling `simulate(alternative, rng)` for one outcome.

    The options are those of `Selector`. Each replication gets a generator of its own, which
    depends on the seed, the alternative's position and the replication's number alone. With
    `common=True` it does not depend on the alternative, so all meet the same conditions.
    """
    selector = Selector(alternatives, top=top, budget=budget, goal=goal, **options)
    seed, common = selector.settings.seed % 2**64, selector.settings.common
    while not selector.done:
        a, r = selector.next()
        address = np.random.SeedSequence(seed, spawn_key=(r,) if common else (a, r))
        selector.record(a, simulate(selector.alternatives[a], np.random.default_rng(address)))
    return selector.result()
