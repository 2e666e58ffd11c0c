"""Ask and tell: the selector says what to simulate next, and the caller brings the outcome."""

import warnings
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import Any, Generic, Self, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from evacsel.core.errors import InputError
from evacsel.selection.catalog import look_up_policy
from evacsel.selection.confirmation.confirmer import Confirmer
from evacsel.selection.confirmation.course import Course
from evacsel.selection.confirmation.toll_confirmer import TollConfirmer
from evacsel.selection.history import LogSnapshot, ReplicationLog
from evacsel.selection.own_policy import Policy
from evacsel.selection.priors import ConjugatePrior, PriorArgument
from evacsel.selection.result import Result
from evacsel.selection.settings import (
    FIRST_FRESH_DAY,
    MAX_OUTCOME,
    Settings,
    check_number,
    check_whole,
    resolve_settings,
)
from evacsel.selection.state import PendingState, SelectionState
from evacsel.selection.summary import summarise
from evacsel.selection.tolls import TollSample

A = TypeVar("A")

_SPINNING = 1000  # calls of `ask(n)` in a row that find all the rest of the budget handed out


class Selector(Generic[A]):
    """A selection in ask-and-tell form: it says what to simulate, and you tell it the outcomes.

    It finds the `top` best of `alternatives` with at most `budget` replications. Its choices
    depend on the arguments and on the outcomes in the order told. Only the policies that divide
    the budget in advance depend on that too. It is not safe to use from two threads at once.

    Parameters
    ----------
    alternatives : iterable
        Two or more different objects of any kind, in a fixed order (so not a set).
    top : int, optional
        How many to choose. The default is 5, or one less than the number of alternatives.
    budget : int, optional
        The most replications in all. The default is 20 for each alternative, or twice
        `initial` for each if that is more.
    goal : {"min", "max"}
        Whether smaller or larger outcomes are better.
    policy : str or Policy, optional
        The sampling policy, by its name or its title in the paper, in any case: "aoam",
        "AOAm", "OCBAm+". The default is "regret". docs/policies.md lists them all.
        It may also be a `Policy` of your own.
    seed : int, default 1
        The seed of any random choices that the policy makes.
    initial : int, optional
        The replications of each alternative before the policy takes over. The default is 2
        for "regret" and 10 for the paper's policies.
    tolerance : float, optional
        A difference between means that does not matter. The default is 0.
    confidence : float, optional
        Stop as soon as the choice is this likely to be good, within the tolerance.
    prior : (means, sds), BetaPrior, GammaPrior, NormalGammaPrior or dict, optional
        A pair is a normal prior for the true means. A dict has the arguments of one of the three
        classes, such as `{"alpha": 2, "beta": 5}`. Each value is one number, or one for each
        alternative.
    common : bool, default False
        Whether you use common random numbers: every alternative's r-th outcome comes from the
        same conditions.
    resolution : float, default 0
        The step between outcomes, if they have one: 1 for counts or for yes and no.
    truth : (means, sds), optional
        The true means and standard deviations of the outcomes, for the "-known" policies.
    confirm : bool, default False
        Once `confidence` is reached (0.95 unless given), test the choice on fresh replications
        until it passes, or a better one does. The chance of confirming a bad choice is then at most
        1 − `confidence`, whatever the true means. The budget covers both, and its default is ten
        times as large. With `common`, use `next` and `record` in place of `ask` and `tell`.
    bounds : (low, high), optional
        The least and the greatest possible outcome. With them the guarantee holds for any
        distribution. Without them it assumes normal differences between alternatives, and is no
        guarantee against a rare bad outcome.

    Attributes
    ----------
    alternatives : tuple
        The alternatives. An index into this is a *position*.
    settings : Settings
        The other arguments with their defaults filled in, and `size`.

    Raises
    ------
    InputError
        If an argument is not valid, or the budget does not cover the initial replications.

    Warns
    -----
    UserWarning
        If the spelling of `policy` fits two policies. The warning says which was taken.

    Examples
    --------
    >>> import random
    >>> import evacsel
    >>> rng = random.Random(1)
    >>> selector = evacsel.Selector([10, 20, 30], top=1, budget=100, goal="max")
    >>> while not selector.done:
    ...     alternative = selector.ask()
    ...     selector.tell(alternative, rng.gauss(alternative, 2))
    >>> selector.result().selected[0].id
    30
    """

    def __init__(
        self,
        alternatives: Iterable[A],
        *,
        top: int | None = None,
        budget: int | None = None,
        goal: str,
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
    ) -> None:
        self._set_alternatives(alternatives)
        settings = resolve_settings(
            len(self.alternatives),
            top=top,
            budget=budget,
            goal=goal,
            policy=resolve_policy(policy),
            seed=seed,
            initial=initial,
            tolerance=tolerance,
            confidence=confidence,
            prior=prior,
            common=common,
            resolution=resolution,
            truth=truth,
            confirm=confirm,
            bounds=bounds,
        )
        self._start(settings)

    @classmethod
    def from_settings(cls, alternatives: Iterable[A], settings: Settings) -> Self:
        """Make a selector from settings that are checked already, such as another selector's."""
        selector = cls.__new__(cls)
        selector._set_alternatives(alternatives)
        if len(selector.alternatives) != settings.size:
            raise InputError(
                f"The settings are for {settings.size} alternatives, "
                f"but there are {len(selector.alternatives)}."
            )
        selector._start(settings)
        return selector

    def _set_alternatives(self, alternatives: Iterable[A]) -> None:
        self.alternatives = _as_tuple(alternatives)
        self._positions: dict[Any, int] = {}
        for a, alternative in enumerate(self.alternatives):
            if self._positions.setdefault(_key(alternative), a) != a:
                raise InputError(f"The alternative {alternative!r} is listed twice. Remove one.")

    def _start(self, settings: Settings) -> None:
        self.settings = settings
        self._conjugate = settings.prior if isinstance(settings.prior, ConjugatePrior) else None
        self._budget = self.settings.budget
        self._begin(settings)
        self._pending: Counter[int] = Counter()  # asked for and not told yet
        self._pending_state: PendingState | None = None  # has taken in exactly the pending ones
        self._asks_in_vain = 0  # since the last `tell` or `cancel`

    def _begin(self, settings: Settings) -> None:
        self._state = SelectionState(settings)
        self._confirmer: Course | None = None  # until the selection stops
        self._tolls = TollSample(settings) if settings.tolls else None
        self._log = ReplicationLog()

    @property
    def spent(self) -> int:
        """The replications told so far."""
        return len(self._log)

    @property
    def pending(self) -> int:
        """The replications asked for and not told yet."""
        return self._pending.total()

    @property
    def budget(self) -> int:
        """The most replications in all. Raise it, and the run goes on as if it had been so."""
        return self._budget

    @budget.setter
    def budget(self, budget: int) -> None:
        start = self.settings.size * self.settings.initial
        self._budget = check_whole("budget", budget, max(start, self.spent + self.pending))
        if self._state.policy.needs_budget:
            log = self._log  # the policy divides the new budget, and counts what it has had
            self._begin(replace(self.settings, budget=self._budget))
            self._pending_state = None
            for a, outcome in zip(log.positions, log.outcomes, strict=True):
                self._take_in(a, outcome)

    @property
    def done(self) -> bool:
        """Whether the budget is spent or the confidence asked for is reached."""
        stopped = self._confirmer.confirmed if self._confirmer else self._state.stopped
        return stopped or self.spent >= self._budget

    @overload
    def ask(self) -> A: ...
    @overload
    def ask(self, n: int) -> list[A]: ...
    def ask(self, n: int | None = None) -> A | list[A]:
        """Hand out the alternative to simulate next, or several.

        Earlier ones need not have been told: the policy allows for those under way.

        Parameters
        ----------
        n : int, optional
            How many to hand out at once.

        Returns
        -------
        alternative or list
            One alternative or, with `n`, a list of up to n, which is empty if none is left.

        Raises
        ------
        InputError
            Without `n`, if the selection is done or the rest of the budget is handed out.

        Warns
        -----
        RuntimeWarning
            If it is called again and again while the rest of the budget is handed out, and
            nothing is told. That is a loop that waits for a lost outcome: see `cancel`.

        Examples
        --------
        >>> Selector(["a", "b"], goal="min").ask(3)
        ['a', 'b', 'a']
        """
        if self.settings.confirm and self.settings.common:
            raise InputError(
                "ask() cannot say which conditions a confirmation needs. With common and confirm, "
                "take the number of the conditions from next(), and give the outcome to record()."
            )
        left = 0 if self.done else self._budget - self.spent - self.pending
        if n is not None:
            if left <= 0 and not self.done:
                self._warn_if_spinning()
            return [self._hand_out() for _ in range(min(check_whole("n", n, 0), left))]
        if self.done:
            raise InputError(
                "The selection is done, so there is nothing to ask for. Call result()."
            )
        if left <= 0:
            raise InputError(
                f"The rest of the budget is handed out. Tell the {self.pending} outcomes "
                "still pending, cancel() any that are lost, or raise the budget."
            )
        return self._hand_out()

    def _warn_if_spinning(self) -> None:
        """Warn, and do not raise: a caller that polls its own workers looks just the same."""
        self._asks_in_vain += 1
        if self._asks_in_vain == _SPINNING:
            waiting = [self.alternatives[a] for a in islice(self._pending.elements(), 10)]
            warnings.warn(
                f"ask() has had nothing to hand out {_SPINNING:,} times in a row, and the "
                f"selection cannot end: it waits for outcomes of {waiting}"
                f"{' and more' if self.pending > len(waiting) else ''}. "
                "Tell them, or cancel() any that are lost.",
                RuntimeWarning,
                stacklevel=3,
            )

    def _hand_out(self) -> A:
        a = self._state.upcoming
        if led := self._list_confirming(self._pending, 1):
            a = led[0][0]
            self._pending_state = None
        elif self._pending:
            if self._pending_state is None:
                self._pending_state = PendingState(self._state)
                for waiting in self._pending.elements():
                    self._pending_state.add(waiting)
            a = self._pending_state.upcoming
            self._pending_state.add(a)
        self._pending[a] += 1
        return self.alternatives[a]

    def _list_confirming(self, pending: Counter[int], n: int) -> list[tuple[int, int]]:
        """The n replications that a confirmation wants next. Before it, the policy chooses."""
        return list(islice(self._confirmer.list_upcoming(pending), n)) if self._confirmer else []

    def tell(self, alternative: A, value: float) -> None:
        """Take in one outcome of an alternative, which need not be one that was asked for.

        Parameters
        ----------
        alternative : object
            One of the alternatives, or a copy of one.
        value : float
            Its outcome. With `common`, tell each alternative's outcomes in the order of their
            conditions.

        Raises
        ------
        InputError
            If the alternative is unknown, the value is no finite number or the budget is spent.
            Nothing has changed then.
        """
        self.record(self._find(alternative), value)

    def cancel(self, *alternatives: A) -> None:
        """Take back replications that were asked for and whose outcomes will never be told.

        Their share of the budget can then be handed out again.

        Parameters
        ----------
        *alternatives : object
            An alternative for each replication to take back. With none, all that are pending are.

        Raises
        ------
        InputError
            If an alternative is unknown, or has no replication pending. Nothing has changed then.

        Examples
        --------
        >>> selector = Selector(["a", "b"], goal="min")
        >>> selector.cancel(selector.ask())
        >>> selector.pending, selector.ask()
        (0, 'a')
        """
        cancelled = Counter(map(self._find, alternatives)) or self._pending.copy()
        for a, count in cancelled.items():
            if count > self._pending[a]:
                raise InputError(
                    f"{self.alternatives[a]!r} has {self._pending[a]} pending, so {count} cannot "
                    "be cancelled. Cancel only what ask() gave and was not told."
                )
        self._pending -= cancelled
        self._pending_state = None
        self._asks_in_vain = 0

    def _find(self, alternative: A) -> int:
        """Find the position of an alternative."""
        a = self._positions.get(_key(alternative))
        return self._find_equal(alternative) if a is None else a

    def _find_equal(self, alternative: A) -> int:
        """Find a list or dict by its value: from another process it comes back as a copy."""
        for a, candidate in enumerate(self.alternatives):
            if type(candidate) is type(alternative) and np.array_equal(candidate, alternative):  # type: ignore[arg-type]
                return a
        raise InputError(f"{alternative!r} is not one of the alternatives. Tell what ask() gave.")

    def next(self) -> tuple[int, int]:
        """Say what to simulate next, without handing it out or allowing for pending ones.

        Returns
        -------
        position, replication : int
            The alternative's position and the number of its replication, both from 0. The fresh
            replications of a confirmation are numbered from 2**30.
        """
        if led := self._list_confirming(Counter(), 1):
            return led[0]
        a = self._state.upcoming
        return a, int(self._state.stats.replications[a])

    def record(self, a: int, value: float) -> None:
        """Take in the outcome `value` of the alternative at position `a`, as `tell` does."""
        self._record(a, value)

    def _record(self, a: int, value: float, day: int | None = None) -> None:
        if not 0 <= a < len(self.alternatives):
            raise InputError(
                f"There is no position {a} among {len(self.alternatives)} alternatives."
            )
        if not (isinstance(value, float) and abs(value) <= MAX_OUTCOME):
            value = check_number(f"The outcome of {self.alternatives[a]!r}", value)
        bounds = self.settings.bounds
        if bounds and not bounds[0] <= value <= bounds[1]:
            raise InputError(
                f"The outcome of {self.alternatives[a]!r} is {value:g}, outside the bounds "
                f"{bounds[0]:g} to {bounds[1]:g}. Widen them to hold every possible outcome."
            )
        if self._conjugate and (wanted := self._conjugate.explain_impossible(value)):
            raise InputError(
                f"The outcome of {self.alternatives[a]!r} is {value:g}, but {wanted}. "
                "Use a prior that suits the outcomes, or none."
            )
        if self.spent >= self._budget:
            raise InputError(f"The budget of {self._budget:,} is spent. Raise it to tell more.")
        self._pending_state = None
        self._asks_in_vain = 0
        if self._pending.get(a, 0) > 1:
            self._pending[a] -= 1
        else:
            self._pending.pop(a, None)
        self._take_in(int(a), float(value), day)

    def restore(self, a: int, replication: int, value: float) -> None:
        """Take in a stored outcome. Its number says whether a confirmation had begun by then."""
        if replication < FIRST_FRESH_DAY:
            self._confirmer = None
        elif self._confirmer is None:
            self._begin_confirmation()
        self._record(a, value, replication)

    def _take_in(self, a: int, outcome: float, day: int | None = None) -> None:
        # The outcome is logged first, since a user's own policy may raise.
        if self._confirmer:
            day = self._confirmer.get_next_day(a) if day is None else day
            self._log.append(a, day, outcome)
            self._confirmer.record(a, outcome, day)
        else:
            self._log.append(a, self._state.stats.replications[a], outcome)
            try:
                self._select_with(a, outcome)
            finally:
                if self._state.stopped and self.settings.confirm:
                    self._begin_confirmation()

    def _select_with(self, a: int, outcome: float) -> None:
        score = self._tolls.record(a, outcome) if self._tolls else outcome
        if not (self._tolls and self._tolls.set_thresholds()):
            self._state.record(a, score)
            return
        self._state = SelectionState(self._state.settings)  # every score so far has changed
        if self.settings.confidence:
            self._state.next_check = self.spent
        for position, score in self._tolls.list_scores():
            self._state.record(position, score)

    def _begin_confirmation(self) -> None:
        state = self._state
        self._confirmer = TollConfirmer(state, self._tolls) if self._tolls else Confirmer(state)

    def forecast(self, n: int) -> list[tuple[int, int]]:
        """Guess what will be simulated next, without handing anything out.

        Returns
        -------
        list of (position, replication)
            Up to `n` of them, starting with `next()`. Outcomes can change all but the first.
        """
        if self.done:
            return []
        if led := self._list_confirming(Counter(), min(n, self._budget - self.spent)):
            return led
        ahead = PendingState(self._state)
        coming = []
        for _ in range(min(n, self._budget - self.spent)):
            a = ahead.upcoming
            coming.append((a, int(ahead.stats.replications[a])))
            ahead.add(a)
        return coming

    def result(self) -> Result:
        """Return the choice as it stands, as a `Result`. It can be called at any time."""
        history = LogSnapshot(self._log, len(self._log), self.alternatives)
        return summarise(
            self._state, self.alternatives, self._budget, history, self._confirmer, self._tolls
        )

    @property
    def tolls(self) -> TollSample | None:
        """The tolls so far and their weights, where bad days are sampled on purpose."""
        return self._tolls


def resolve_policy(spelling: str | Policy | None) -> str | Policy | None:
    """Return the name of a policy, and warn the caller's caller if its spelling is ambiguous."""
    if spelling is None or isinstance(spelling, Policy):
        return spelling
    name, _, note = look_up_policy(spelling)
    if note:
        warnings.warn(note, stacklevel=3)
    return name


def _as_tuple(alternatives: Iterable[A]) -> tuple[A, ...]:
    if isinstance(alternatives, set | frozenset):
        raise InputError("A set has no order, so runs would not repeat. Pass sorted(alternatives).")
    if isinstance(alternatives, str) or not isinstance(alternatives, Iterable):
        raise InputError(f"alternatives is {alternatives!r}. Pass a list, such as ['a', 'b', 'c'].")
    return tuple(alternatives)


def _key(alternative: object) -> object:
    """The key of an alternative in a dict: itself or, if it cannot be hashed, its identity."""
    try:
        hash(alternative)
    except TypeError:
        return (_key, id(alternative))
    return alternative
