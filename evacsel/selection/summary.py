"""From the state of a selection to the result that people read."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from evacsel.selection.confirmation.confirmer import Confirmer
from evacsel.selection.confirmation.course import Course
from evacsel.selection.confirmation.toll_confirmer import TollConfirmer
from evacsel.selection.history import NO_HISTORY, LogSnapshot
from evacsel.selection.outlook import CLOSE, Outlook, find_outlook
from evacsel.selection.priors import ConjugatePrior
from evacsel.selection.result import Confirmation, Estimate, Result
from evacsel.selection.settings import Floats, Ints
from evacsel.selection.state import SelectionState
from evacsel.selection.tolls import TollSample


class _Standing(NamedTuple):
    """The alternatives as they stand, by position, and with larger means being better."""

    order: Ints  # the chosen first
    means: Floats
    half_widths: Floats
    counts: Ints
    close: list[int]
    confidence: float


def summarise(
    state: SelectionState,
    ids: Sequence[Any],
    budget: int,
    history: LogSnapshot = NO_HISTORY,
    confirmer: Course | None = None,
    tolls: TollSample | None = None,
) -> Result:
    """Make the result as it stands. `ids` are the alternatives, by position."""
    settings = state.settings
    target = settings.confidence
    spent = state.spent + (confirmer.spent if confirmer else 0)
    confirmed = confirmer is not None and confirmer.confirmed
    stopped = confirmed if settings.confirm else state.stopped
    finished = stopped or spent >= budget
    outlook = Outlook()
    equal: list[list[int]] = []
    if isinstance(confirmer, Confirmer):
        standing = _read_confirmation(state, confirmer)
    else:
        standing = _read_tolls(state, tolls, confirmer) if tolls else _read_selection(state)
    order, means, half_widths, counts, close, confidence = standing
    if state.stats.run["started"]:
        equal = _equal_groups(order, means, settings.top, settings.tolerance)
        if not settings.confirm:
            stopped = stopped or (finished and state.may_stop(order, confidence))
        if target is not None and not (stopped or confirmer or state.policy.screens):
            outlook = find_outlook(state, order, target)
    proven = None
    if finished and not confirmed and isinstance(confirmer, TollConfirmer):
        outlook = Outlook(more_needed=confirmer.forecast())
        proven = confirmer.find_proven_tolerance()
    estimates = tuple(
        Estimate(
            id=ids[a],
            mean=mean + 0.0 if n else None,  # adding 0.0 turns −0.0 into 0.0
            half_width=half_width if half_width > 0 else None,
            replications=n,
        )
        for a, mean, half_width, n in zip(
            order.tolist(),
            (settings.sign * means[order]).tolist(),
            half_widths[order].tolist(),
            counts[order].tolist(),
            strict=True,
        )
    )
    return Result(
        selected=estimates[: settings.top],
        alternatives=estimates,
        spent=spent,
        budget=budget,
        confidence=confidence,
        tolerance=settings.tolerance,
        seed=settings.seed,
        policy=settings.policy,
        goal=settings.goal,
        target=target,
        finished=finished,
        stopped=stopped,
        more_needed=outlook.more_needed,
        close=tuple(ids[a] for a in close),
        equal=tuple(tuple(ids[a] for a in group) for group in equal),
        common=settings.common,
        tied=outlook.tolerance_needed is not None,
        tolerance_needed=outlook.tolerance_needed,
        confirmed=confirmed,
        confirmation=_describe(confirmer, settings.bounds, proven) if settings.confirm else None,
        _history=history,
    )


def _read_selection(state: SelectionState) -> _Standing:
    counts = state.stats.replications
    if not state.stats.run["started"]:
        means = state.stats.mean
        order = np.lexsort((-means, counts == 0))
        return _Standing(order, means, _initial_half_widths(state), counts, [], 0.0)
    order, means = state.ranking()
    close = _list_close(state, order)
    confidence = state.state_confidence(order)
    return _Standing(order, means, _half_widths(state), counts, close, confidence)


def _read_confirmation(state: SelectionState, confirmer: Confirmer) -> _Standing:
    """Put the selection and the fresh days together."""
    fresh = confirmer.days.state
    counts = state.stats.replications + fresh.stats.replications
    if not fresh.stats.run["started"]:
        return _read_selection(state)._replace(counts=counts)
    means, weights = confirmer.days.combine_means()
    order = confirmer.rank(means)
    half_widths = np.hypot((1 - weights) * _half_widths(state), weights * _half_widths(fresh))
    close_on_fresh_days = set(_list_close(fresh, order))
    close = [a for a in _list_close(state, order) if a in close_on_fresh_days]
    return _Standing(order, means, half_widths, counts, close, confirmer.find_confidence(order))


def _read_tolls(state: SelectionState, tolls: TollSample, confirmer: Course | None) -> _Standing:
    """Put weighted estimates in the place of the selection's, which rest on older thresholds."""
    standing = _read_selection(state)
    estimates = [tolls.estimate(a) if n else None for a, n in enumerate(standing.counts)]
    means = np.array([-each.mean if each else 0.0 for each in estimates])
    standing = standing._replace(
        means=means,
        half_widths=np.array([(each and each.half_width) or 0.0 for each in estimates]),
        counts=standing.counts + tolls.fresh_counts,
    )
    if not confirmer:
        return standing
    by_selection = standing.order  # which breaks ties
    is_left_out = ~np.isin(by_selection, confirmer.chosen)
    order = by_selection[np.lexsort((-means[by_selection], is_left_out))]
    if confirmer.confirmed:
        return standing._replace(order=order, close=[], confidence=state.settings.confidence or 0.0)
    return standing._replace(order=order, confidence=state.confidence(order))


def _describe(
    confirmer: Course | None, bounds: tuple[float, float] | None, proven: float | None
) -> Confirmation:
    assumed = (
        "It assumes normally distributed differences, so it is no guarantee if a rare outcome is "
        "very bad. For a guarantee, give the bounds of the outcomes."
    )
    if bounds:
        low, high = bounds
        assumed = f"It assumes only that outcomes lie from {low:,g} to {high:,g}."
    if confirmer is None:
        return Confirmation(0, bounds, None, changed=False, assumed=assumed)
    progress = confirmer.spent, bounds, len(confirmer.open), confirmer.changed
    return Confirmation(*progress, assumed=assumed, proven_tolerance=proven)


def _list_close(state: SelectionState, order: Ints) -> list[int]:
    state.confidence(order, tolerance=0.0)  # for the margins that it leaves
    close: list[int] = order[state.margins[order] < CLOSE].tolist()
    return close


def _t_half_widths(variance: Floats, dof: Floats | Ints) -> Floats:
    """The half widths of Student's 95% intervals, for means of these variances."""
    return np.asarray(stdtrit(dof, 0.975) * np.sqrt(variance))


def _half_widths(state: SelectionState) -> Floats:
    prior = state.settings.prior
    if isinstance(prior, ConjugatePrior):
        stats = state.stats
        means = state.settings.sign * stats.mean
        low, high = prior.update(stats.replications, means, stats.squares).interval()
        return np.asarray((high - low) / 2)
    if not state.policy.uses_posterior:
        return _t_half_widths(state.separate_estimates()[1], state.stats.replications - 1)
    posterior = state.posterior
    variance = posterior.own_variance
    squares_over_dof = variance**2 / posterior.dof
    if state.settings.paired:
        terms = posterior.regression.loading**2
        controls = posterior.regression.by_count[: terms.shape[1]]
        variance = variance + terms.sum(axis=1)
        squares_over_dof = squares_over_dof + (terms**2 / posterior.dof[controls]).sum(axis=1)
    return _t_half_widths(variance, variance**2 / squares_over_dof)


def _initial_half_widths(state: SelectionState) -> Floats:
    """The half widths during the initial replications, or 0 where there is no spread yet."""
    n = np.maximum(state.stats.replications, 2)
    variance = np.maximum(state.stats.squares / (n - 1), state.settings.resolution**2 / n)
    return np.where(state.stats.replications > 1, _t_half_widths(variance / n, n - 1), 0.0)


def _equal_groups(order: Ints, means: Floats, top: int, tolerance: float) -> list[list[int]]:
    """Stretches of the ranking that span no more than the tolerance, found from the cut upward."""
    ranked = means[order]
    slack = tolerance + 1e-12 * abs(ranked[top])
    groups = []
    first = top - 1
    last = top if ranked[first] - ranked[top] <= slack else first
    while first >= 0:
        while first > 0 and ranked[first - 1] - ranked[last] <= slack:
            first -= 1
        while top <= last < len(order) - 1 and ranked[first] - ranked[last + 1] <= slack:
            last += 1
        if last > first:
            groups.append(order[first : last + 1].tolist())
        first = last = first - 1
    return groups[::-1]
