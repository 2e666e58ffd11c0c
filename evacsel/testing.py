"""The contract of a sampling policy, as tests that anyone can run. They need no test framework."""

from collections.abc import Callable, Iterable
from itertools import chain, cycle
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evacsel.core.errors import InputError, suggest
from evacsel.core.packing import pack, unpack
from evacsel.selection.catalog import look_up_policy
from evacsel.selection.own_policy import Policy
from evacsel.selection.result import Result
from evacsel.selection.selector import Selector

__all__ = ["CHECKS", "check_policy"]

_MEANS = np.array([3.0, 0, 5, 1, 4, 2])
_SEEDS = 10  # over which a policy that draws at random is averaged
_MOST_MOVED = 0.2  # the share of such a policy's replications that may then go elsewhere


def check_policy(policy: str | Policy, *, skip: Iterable[str] = ()) -> None:
    """Test a policy against the contract that the built-in ones keep.

    Parameters
    ----------
    policy : Policy or str
        Your policy, or the name of a built-in one.
    skip : iterable of str, optional
        The names of checks that the policy is not meant to pass. `CHECKS` has them all, each as
        a function of the policy.

    Raises
    ------
    AssertionError
        If any check fails. It names each that does, and says what was wrong.

    Examples
    --------
    >>> import evacsel.testing
    >>> class InTurn(evacsel.Policy):
    ...     def choose(self, statistics):
    ...         return statistics.counts.argmin()
    >>> evacsel.testing.check_policy(InTurn())
    """
    entry = look_up_policy(policy).policy
    skipped = [skip] if isinstance(skip, str) else list(skip)
    for name in skipped:
        if name not in CHECKS:
            raise InputError(f"skip: there is no check {name!r}. {suggest(str(name), CHECKS)}")
    if entry.needs_budget:
        skipped.append("ignores_the_budget")
    failures = []
    first_error = None
    for name, check in CHECKS.items():
        try:
            if name not in skipped:
                check(policy)
        except _Broken as broken:
            failures.append(f"  {name}: {broken}")
        except Exception as error:
            failures.append(f"  {name}: it raised {type(error).__name__}: {error}")
            first_error = first_error or error
    if failures:
        heading = f"The policy {entry.title} fails {len(failures)} of {len(CHECKS)} checks:"
        raise AssertionError("\n".join([heading, *failures])) from first_error


class _Broken(AssertionError):
    """A rule of the contract that a policy breaks."""


def _require(holds: object, otherwise: str) -> None:
    if not holds:
        raise _Broken(otherwise)


def _run(
    policy: str | Policy,
    means: NDArray[np.float64] = _MEANS,
    sds: ArrayLike = 1.0,
    *,
    sign: int = 1,
    **options: Any,
) -> Result:
    """Select among normal alternatives. With `sign` −1, the outcomes and the goal are mirrored."""
    spreads = np.broadcast_to(np.asarray(sds, float), len(means))
    options = _fit(policy) | {"budget": 300, "goal": "max" if sign > 0 else "min"} | options
    selector = Selector(range(len(means)), policy=policy, truth=(sign * means, spreads), **options)
    noise = np.random.default_rng(1).standard_normal((1000, len(means)))
    counts = [0] * len(means)
    while not selector.done:
        a = selector.ask()
        selector.tell(a, sign * (means[a] + spreads[a] * noise[counts[a], a]))
        counts[a] += 1
    return selector.result()


def _fit(policy: str | Policy, scale: float = 1.0) -> dict[str, Any]:
    """Settings that the policy takes. KN's tolerance is so small that it uses the whole budget."""
    entry = look_up_policy(policy).policy
    return {"top": 1 if entry.best_only else 2, "tolerance": 1e-3 * scale * entry.screens}


def _asked(result: Result) -> list[int]:
    return result.history["alternative"]


def _chosen(result: Result) -> set[int]:
    return {estimate.id for estimate in result.selected}


def _keeps_the_budget(policy: str | Policy) -> None:
    result = _run(policy, budget=137, initial=7)
    counts = [estimate.replications for estimate in result.alternatives]
    _require(result.spent == sum(counts) == 137, f"it spent {sum(counts)} of a budget of 137.")
    _require(min(counts) >= 7, "an alternative did not get its initial replications.")


def _repeats(policy: str | Policy) -> None:
    _require(
        _asked(_run(policy, seed=5)) == _asked(_run(policy, seed=5)),
        "the same seed and outcomes gave other choices. Draw from statistics.rng, and keep "
        "state in self alone.",
    )


def _ignores_the_budget(policy: str | Policy) -> None:
    _require(
        _asked(_run(policy, budget=300))[:200] == _asked(_run(policy, budget=200)),
        "a larger budget changed its first choices, so a run that is extended will differ from "
        "one that had that budget from the start. Skip this if the policy plans by its budget.",
    )


def _mirrors_the_goal(policy: str | Policy) -> None:
    advice = (
        "it chooses otherwise when the outcomes are negated and the goal is 'min'. "
        "Go by statistics.ranking or statistics.goal."
    )
    asked = _asked(_run(policy))
    if asked == _asked(_run(policy, sign=-1)):
        return
    # A policy that adds noise to the means need not mirror the noise, so its shares are compared.
    _require(asked != _asked(_run(policy, seed=2)), advice)
    high, low = (
        sum(np.bincount(_asked(_run(policy, sign=sign, seed=seed))) for seed in range(_SEEDS))
        for sign in (1, -1)
    )
    _require(np.abs(high - low).sum() / 2 <= _MOST_MOVED * np.sum(high), advice)


def _ignores_the_scale(policy: str | Policy) -> None:
    _require(
        _asked(_run(policy, _MEANS * 2.0**-20, 2.0**-20, **_fit(policy, 2.0**-20)))
        == _asked(_run(policy)),
        "it chooses otherwise when the outcomes are in another unit. Measure differences in "
        "standard errors, and not against a constant.",
    )


def _finds_clear_winners(policy: str | Policy) -> None:
    for top, best in ((1, {2}), (2, {2, 4}), (5, {0, 2, 3, 4, 5})):
        if top > 1 and look_up_policy(policy).policy.best_only:
            continue
        result = _run(policy, sds=0.5, top=top)
        _require(_chosen(result) == best, f"it missed the clear best {top} of 6.")


def _copes_with_zero_variances(policy: str | Policy) -> None:
    for sds in (0.0, [0, 0.3, 0, 0.3, 0.3, 0]):
        result = _run(policy, sds=sds)
        best = {2, 4} if len(result.selected) == 2 else {2}
        _require(_chosen(result) == best, "it missed the best where outcomes never vary.")


def _copes_with_exact_ties(policy: str | Policy) -> None:
    for means in (np.zeros(6), np.array([1.0, 1, 1, 0, 0, 0])):
        result = _run(policy, means, sds=0.0)
        _require(all(means[a] == means.max() for a in _chosen(result)), "it missed the tied best.")
        _require(len(set(_asked(result)[-100:])) > 2, "a tie held it for ever.")


def _recovers_from_a_bad_start(policy: str | Policy) -> None:
    # 1 and 2 start with the same poor outcomes, and are in truth better than 0.
    options = _fit(policy)
    options.update(top=1, budget=400, initial=4, truth=([1, 2, 2], 1))
    selector = Selector(range(3), goal="max", policy=policy, **options)
    outcomes = [cycle([0, 2]), *(chain([0, 1, 0, 1], cycle([1, 3])) for _ in range(2))]
    while not selector.done:
        a = selector.ask()
        selector.tell(a, next(outcomes[a]))
    _require(
        _chosen(selector.result()) < {1, 2},
        "it never went back to two better alternatives whose first outcomes were poor and equal.",
    )


def _looks_ahead(policy: str | Policy) -> None:
    def start() -> Selector[int]:
        options = _fit(policy)
        options.update(budget=99, initial=10, truth=(_MEANS, 2))
        selector = Selector(range(6), goal="max", policy=policy, **options)
        rng = np.random.default_rng(1)
        for _ in range(70):
            a = selector.ask()
            selector.tell(a, rng.normal(_MEANS[a], 2))
        return selector

    selector = start()
    forecast = [a for a, _ in selector.forecast(50)]
    _require(
        forecast == selector.ask(50) == start().ask(29),
        "a copy of it chose otherwise than the original, so its results would depend on the "
        "number of workers. Keep state in self alone.",
    )


def _travels(policy: str | Policy) -> None:
    copy = unpack(pack(policy, defined_with=None))
    _require(
        _asked(_run(copy)) == _asked(_run(policy)),
        "a pickled copy chose otherwise, so a worker or a resumed run would too.",
    )


CHECKS: dict[str, Callable[[str | Policy], None]] = {
    "keeps_the_budget": _keeps_the_budget,
    "repeats": _repeats,
    "ignores_the_budget": _ignores_the_budget,
    "mirrors_the_goal": _mirrors_the_goal,
    "ignores_the_scale": _ignores_the_scale,
    "finds_clear_winners": _finds_clear_winners,
    "copes_with_zero_variances": _copes_with_zero_variances,
    "copes_with_exact_ties": _copes_with_exact_ties,
    "recovers_from_a_bad_start": _recovers_from_a_bad_start,
    "looks_ahead": _looks_ahead,
    "travels": _travels,
}
