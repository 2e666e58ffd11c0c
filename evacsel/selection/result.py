"""What a selection has found, at its end or on the way."""

from dataclasses import InitVar, dataclass, field, replace
from typing import Any, Self

from evacsel.selection.history import NO_HISTORY, LogSnapshot


@dataclass(frozen=True)
class Estimate:
    """One alternative's estimated mean outcome.

    Attributes
    ----------
    id : object
        The alternative itself, as it was passed in. For a scenario it is the plan's id.
    mean : float or None
        The estimate, or None before the first replication. It is the sample mean, unless a prior
        or common random numbers have corrected it.
    half_width : float or None
        `mean` ± `half_width` is a 95% interval. It is None while there is no spread to go by.
    replications : int
        How often the alternative was simulated.

    Examples
    --------
    >>> import evacsel
    >>> selector = evacsel.Selector(["a", "b"], goal="min")
    >>> selector.tell("a", 20)
    >>> selector.result().alternatives[0]
    Estimate(id='a', mean=20.0, half_width=None, replications=1)
    """

    id: Any
    mean: float | None
    half_width: float | None
    replications: int


@dataclass(frozen=True)
class Confirmation:
    """How far the confirmation of a choice has come.

    Attributes
    ----------
    spent : int
        The replications on fresh days. They are part of the result's `spent`.
    bounds : (low, high) or None
        The range of the outcomes. With it the guarantee holds for any distribution, and without
        it for normal differences between alternatives.
    unproven : int or None
        How many alternatives have a comparison that has not passed yet: 0 once the choice is
        confirmed, and None until the selection has a choice to test.
    changed : bool
        Whether the fresh days have led to another choice than the selection's.
    assumed : str
        What the test rests on, in words. Without `bounds` it says that it is no guarantee.
    proven_tolerance : float or None
        Where the budget ran out during a confirmation of tolls: a larger tolerance, with which
        the days so far do confirm the choice.

    Examples
    --------
    >>> import evacsel
    >>> result = evacsel.select(lambda a, rng: rng.normal(a), [10, 20], goal="max", confirm=True)
    >>> result.confirmed, result.confirmation.unproven
    (True, 0)
    """

    spent: int
    bounds: tuple[float, float] | None
    unproven: int | None
    changed: bool
    assumed: str = field(default="", kw_only=True)
    proven_tolerance: float | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Result:
    """The choice that a selection made, and how sure it is.

    Attributes
    ----------
    selected : tuple of Estimate
        The chosen alternatives, best first.
    alternatives : tuple of Estimate
        All of them, best first.
    spent, budget : int
        The replications that were used, and that were allowed.
    confidence : float
        The probability that the choice is good: that no alternative left out beats a chosen one
        by more than `tolerance`. It is 0 until the initial replications are in.
    tolerance, seed, policy, goal, common
        The settings of the selection, as in `Selector`. `policy` is the name, such as "aoam".
    target : float or None
        The confidence that was asked for.
    finished : bool
        Whether the budget is spent or the target is reached.
    stopped : bool
        Whether the target is reached and, with `confirm`, the choice is confirmed too.
    more_needed : int or None
        About how many more replications would reach a target that is not reached yet, if the gaps
        seen so far are real. Do not go by it where `tied` is true.
    tied : bool
        Whether the alternatives at the cut seem tied, so that no budget may reach the target.
    tolerance_needed : float or None
        If they do, the least tolerance with which the target would be reached already.
    confirmed : bool
        Whether the choice has passed a confirmation on fresh days. That is a guarantee only as far
        as `confirmation.assumed` says.
    confirmation : Confirmation or None
        How far the confirmation has come, if one was asked for.
    close : tuple
        The alternatives on both sides of the cut that may be the wrong way round.
    equal : tuple of tuples
        Groups of alternatives at the top whose means lie within the tolerance of each other.

    Examples
    --------
    >>> import evacsel
    >>> result = evacsel.select(lambda a, rng: rng.normal(a), [10, 20, 30], top=2, goal="max")
    >>> [estimate.id for estimate in result.selected]
    [30, 20]
    >>> result.spent, result.confidence > 0.99
    (60, True)
    """

    selected: tuple[Estimate, ...]
    alternatives: tuple[Estimate, ...]
    spent: int
    budget: int
    confidence: float
    tolerance: float
    seed: int
    policy: str
    goal: str
    target: float | None = None
    finished: bool = True
    stopped: bool = False
    more_needed: int | None = None
    close: tuple[Any, ...] = ()
    equal: tuple[tuple[Any, ...], ...] = ()
    common: bool = False
    # These are by keyword only, so that a subclass's fields keep their places.
    tied: bool = field(default=False, kw_only=True)
    tolerance_needed: float | None = field(default=None, kw_only=True)
    confirmed: bool = field(default=False, kw_only=True)
    confirmation: Confirmation | None = field(default=None, kw_only=True)
    # It is no field, so that `==`, `repr` and `asdict` leave it out. `replace` and pickles keep it.
    _history: InitVar[LogSnapshot] = field(default=NO_HISTORY, kw_only=True)

    def __post_init__(self, _history: LogSnapshot) -> None:
        vars(self)["_history"] = _history

    @property
    def history(self) -> dict[str, list[Any]]:
        """A table of the replications in the order taken, as columns that `pandas.DataFrame` takes.

        `step` counts them from 1. `alternative` is the one that was simulated, and `replication`
        the number of its replication, from 0. `outcome` is what came out, and `mean` the plain
        mean of that alternative's outcomes up to then. The table is made anew on each use.

        Examples
        --------
        >>> import evacsel
        >>> selector = evacsel.Selector(["a", "b"], goal="min")
        >>> for alternative, outcome in [("a", 20), ("b", 30), ("a", 24)]:
        ...     selector.tell(alternative, outcome)
        >>> history = selector.result().history
        >>> history["alternative"], history["mean"]
        (['a', 'b', 'a'], [20.0, 30.0, 22.0])
        """
        snapshot: LogSnapshot = vars(self).get("_history", NO_HISTORY)
        return snapshot.make_table()

    def without_history(self) -> Self:
        """Return the same result with an empty history, which is smaller to keep or to send."""
        return replace(self, _history=NO_HISTORY)
