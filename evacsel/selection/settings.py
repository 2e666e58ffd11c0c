"""A selection's arguments, checked and with their defaults filled in."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evacsel.core.errors import InputError
from evacsel.selection.catalog import DEFAULT_POLICY, PolicyEntry, find_entry, look_up_policy
from evacsel.selection.own_policy import Policy
from evacsel.selection.priors import BetaPrior, ConjugatePrior, Prior, PriorArgument, read_prior

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Normals = tuple[Floats, Floats]  # each alternative's mean and standard deviation

MAX_OUTCOME = 1e60  # the fourth powers in a variance's variance must stay finite
FIRST_FRESH_DAY = 2**30  # the replications of a confirmation are numbered from here
CONFIRMED_CONFIDENCE = 0.95  # the target of a confirmation or of KN, if no confidence is given
CONFIRMED_BUDGET = 10  # times the usual default, since such a run ends by itself
_MOST_PAIRS = 1_000_000  # that a confirmation can test


class TollDays(Protocol):
    """What is known of the days before they are simulated, where outcomes are tolls."""

    share: float  # of the days, the worst, whose mean toll is the objective

    def weigh(self, a: int, day: int) -> float:
        """The weight of one of alternative a's days in the selection. Its mean is 1."""
        ...

    def list_signs(self, a: int, days: range) -> Floats:
        """Numbers of about size 1 by [day, sign], which may tell a bad day from the others."""
        ...


@dataclass(frozen=True, eq=False)
class Settings:
    """The settings of one selection among `size` alternatives. `Selector` explains the fields."""

    size: int
    top: int
    budget: int
    goal: str
    policy: str
    seed: int
    initial: int
    tolerance: float
    confidence: float | None
    prior: Prior | None = None
    common: bool = False
    resolution: float = 0.0
    truth: Normals | None = None
    own_policy: Policy | None = None  # the user's own, whose name `policy` then is
    confirm: bool = False
    bounds: tuple[float, float] | None = None
    tolls: TollDays | None = None  # which need `bounds`, and the goal "min"

    @property
    def sign(self) -> float:
        """Outcomes are multiplied by this on the way in, so that larger is always better."""
        return 1.0 if self.goal == "max" else -1.0

    @property
    def paired(self) -> bool:
        """Whether the means are estimated jointly: under common random numbers, with no prior."""
        return self.common and self.prior is None

    @property
    def keeps_history(self) -> bool:
        """Whether the statistics keep every outcome."""
        return self.paired or find_entry(self.policy).screens

    def true_moments(self) -> tuple[Floats, Floats]:
        """The true means, larger being better, and variances that can be divided by."""
        assert self.truth is not None
        means, sds = self.truth
        return self.sign * means, np.maximum(sds, 1e-6 * sds.max() or 1.0) ** 2


def resolve_settings(
    size: int,
    *,
    goal: str,
    top: int | None = None,
    budget: int | None = None,
    policy: str | Policy | None = None,
    seed: int = 1,
    initial: int | None = None,
    tolerance: float | None = None,
    confidence: float | None = None,
    prior: PriorArgument | None = None,
    common: bool = False,
    resolution: float = 0.0,
    truth: tuple[ArrayLike, ArrayLike] | None = None,
    confirm: bool = False,
    bounds: tuple[float, float] | None = None,
) -> Settings:
    """Check the arguments of a selection among `size` alternatives, and fill in the defaults."""
    if size < 2:
        raise InputError(f"A selection needs at least 2 alternatives, and there are {size}.")
    if goal not in ("min", "max"):
        raise InputError(f"goal is {goal!r}. Use 'min' or 'max'.")
    own_policy = policy if isinstance(policy, Policy) else None
    policy, entry, _ = look_up_policy(DEFAULT_POLICY if policy is None else policy)
    if entry.needs_truth and truth is None:
        raise InputError(
            f"The policy '{policy}' needs the true means and deviations, which only a synthetic "
            f"problem has. Use '{DEFAULT_POLICY}', or pass truth=(means, sds)."
        )
    usual_top = 1 if entry.best_only else min(5, size - 1)
    top = usual_top if top is None else check_whole("top", top, 1)
    if top >= size:
        raise InputError(
            f"top is {top}, but there are only {size} alternatives. Choose from 1 to {size - 1}."
        )
    initial = entry.initial if initial is None else check_whole("initial", initial, 2)
    if budget is None:
        budget = size * max(20, 2 * initial) * (CONFIRMED_BUDGET if confirm else 1)
    budget = check_whole("budget", budget, 1)
    if confirm:
        check_confirmable("confirm", entry, size, top)
    if confirm or entry.screens:
        confidence = CONFIRMED_CONFIDENCE if confidence is None else confidence
    if budget < size * initial:
        remedy = "Raise budget or lower initial." if initial > 2 else "Raise budget."
        raise InputError(
            f"budget is {budget:,}, but the start alone takes {size * initial:,} replications "
            f"({initial:,} of each of {size:,} alternatives). {remedy}"
        )
    if confidence is not None and not 0 < check_number("confidence", confidence) < 1:
        raise InputError(f"confidence is {confidence}. Use a value between 0 and 1, such as 0.95.")
    if check_whole("seed", seed, -(2**63)) >= 2**63:
        raise InputError(f"seed is {seed}. Use a whole number below 2**63.")
    tolerance = 0.0 if tolerance is None else _check_not_negative("tolerance", tolerance)
    check_top("top", entry, top)
    check_tolerance("tolerance", entry, tolerance)
    belief = None if prior is None else check_prior(prior, size)
    resolution = _check_not_negative("resolution", resolution)
    return Settings(
        size=size,
        top=top,
        budget=budget,
        goal=goal,
        policy=policy,
        seed=int(seed),
        initial=initial,
        tolerance=tolerance,
        confidence=None if confidence is None else float(confidence),
        prior=belief,
        common=bool(common),
        resolution=resolution or float(isinstance(belief, BetaPrior)),
        truth=None if truth is None else check_normals("truth", truth, size),
        own_policy=own_policy,
        confirm=bool(confirm),
        bounds=None if bounds is None else check_bounds("bounds", bounds),
    )


def check_top(name: str, policy: PolicyEntry, top: int) -> None:
    """Refuse the argument `name`, if the policy cannot choose so many."""
    if policy.best_only and top != 1:
        raise InputError(
            f"{name} is {top}, but {policy.title} chooses only the single best (m = 1). "
            f"Set it to 1, or use another policy, such as {DEFAULT_POLICY}."
        )


def check_tolerance(name: str, policy: PolicyEntry, tolerance: float) -> None:
    """Refuse the argument `name`, if the policy would never drop an alternative with it."""
    if policy.screens and not tolerance:
        raise InputError(
            f"{name} is 0, but {policy.title} needs one as its indifference zone. "
            "Set it to the least difference between means that matters."
        )


def check_confirmable(name: str, policy: PolicyEntry, size: int, top: int) -> None:
    """Refuse the argument `name`, which asks for a confirmation, if none is possible."""
    if policy.needs_budget:
        raise InputError(
            f"{name} needs part of the budget, and {policy.title} divides all of it in advance. "
            f"Use another policy, such as {DEFAULT_POLICY}."
        )
    if top * (size - top) > _MOST_PAIRS:
        raise InputError(
            f"{name} would compare each of {top:,} with each of {size - top:,}, and the limit is "
            f"{_MOST_PAIRS:,} pairs. Choose fewer, or confirm among a shortlist."
        )


def check_bounds(name: str, bounds: Any) -> tuple[float, float]:
    """Return the argument `name` as two floats, if it is a range."""
    try:
        low, high = (check_number("bounds", bound) for bound in bounds)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        raise InputError(
            f"{name} is {bounds!r}. Give the least and the greatest possible outcome, in that "
            "order, such as [0, 1]."
        )
    return low, high


def check_whole(name: str, value: Any, least: int) -> int:
    """Return the argument `name` as an int, if it is a whole number of at least `least`."""
    exact = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not exact or int(value) < least:
        bound = f" of at least {least:,}" if least >= 0 else ""
        raise InputError(f"{name} is {value!r}. Use a whole number{bound}.")
    return int(value)


def check_number(name: str, value: Any) -> float:
    """Return the argument `name` as a float, if it is one finite real number.

    A bool, a Decimal or an array without dimensions will do, but text will not.
    """
    try:
        scalar = isinstance(value, Real) or (np.ndim(value) == 0 and np.isrealobj(value))
        real = float(value) if scalar and not isinstance(value, str | bytes) else math.nan
    except (TypeError, ValueError, OverflowError):
        real = math.nan
    if not abs(real) <= MAX_OUTCOME:
        raise InputError(
            f"{name} is {value!r}. It must be a finite number within ±{MAX_OUTCOME:g}."
        )
    return real


def _check_not_negative(name: str, value: Any) -> float:
    if check_number(name, value) < 0:
        raise InputError(f"{name} is {value}. Use 0 or more.")
    return float(value)


def check_prior(given: PriorArgument, size: int) -> Prior:
    """Return the argument `prior` with a value of each parameter for each of `size`."""
    prior = read_prior(given) if isinstance(given, Mapping) else given
    if isinstance(prior, ConjugatePrior):
        return prior.for_size(size)
    return check_normals("prior", prior, size)


def check_normals(name: str, given: tuple[ArrayLike, ArrayLike], size: int) -> Normals:
    """Return the argument `name` as means and standard deviations, `size` of each."""
    try:
        means, sds = (np.array(np.broadcast_to(np.asarray(x, float), size)) for x in given)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be (means, sds), each one number or {size} of them, one per alternative."
        ) from None
    if not ((abs(means) <= MAX_OUTCOME).all() and (sds >= 0).all() and (sds <= MAX_OUTCOME).all()):
        raise InputError(f"{name} needs finite means, and finite deviations of 0 or more.")
    return means, sds
