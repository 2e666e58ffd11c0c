"""The arguments of a playbook's selection, checked and with their defaults filled in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evacsel.core.errors import InputError
from evacsel.selection.settings import (
    Floats,
    Settings,
    check_number,
    check_whole,
    resolve_settings,
)

MOST_PAIRS = 20_000
MOST_CONFIDENCE = 0.9999
TOP = 3
INITIAL = 4
BUDGET_FOR_EACH = 100


@dataclass(frozen=True, eq=False)
class Cases:
    """What a playbook is to cover. Alternatives and cases are known by their positions."""

    weights: Floats  # they add up to 1
    allowed: NDArray[np.bool_]  # [alternative, case]. With no fallback, every pair is allowed
    fallback: int | None  # the alternative that is always there besides, and always allowed


def check_weights(weights: Sequence[Any], names: Sequence[object]) -> Floats:
    """Return the weights of these cases as shares."""
    numbers = []
    for name, weight in zip(names, weights, strict=True):
        numbers.append(check_number(f"The weight of {name!r}", weight))
        if numbers[-1] <= 0:
            raise InputError(f"The weight of {name!r} is {weight}. Give a number above 0.")
    shares: Floats = np.array(numbers) / sum(numbers)
    return shares


def check_budget(budget: int, pairs: int, initial: int) -> None:
    """Refuse a budget that does not pay for the first round."""
    if budget < pairs * initial:
        raise InputError(
            f"budget is {budget:,}, but the start alone takes {pairs * initial:,} replications "
            f"({initial:,} for each of {pairs:,} pairs). Raise it."
        )


def resolve_playbook_settings(
    cases: Cases,
    *,
    top: int | None = None,
    budget: int | None = None,
    initial: int | None = None,
    **others: Any,
) -> Settings:
    """Check the arguments, and fill in the defaults. `others` are as for any selection."""
    pairs = int(cases.allowed.sum())
    top = TOP if top is None else check_whole("top", top, 1)
    initial = INITIAL if initial is None else check_whole("initial", initial, 2)
    usual = pairs * max(BUDGET_FOR_EACH, 2 * initial)
    budget = usual if budget is None else check_whole("budget", budget, 1)
    check_budget(budget, pairs, initial)
    size = len(cases.allowed)
    settings = resolve_settings(size, top=1, initial=initial, **others)
    if (settings.confidence or 0) > MOST_CONFIDENCE:
        raise InputError(
            f"confidence is {settings.confidence}, and a playbook can show {MOST_CONFIDENCE} at "
            "most. Lower it."
        )
    return replace(settings, top=min(top, size), budget=budget)
