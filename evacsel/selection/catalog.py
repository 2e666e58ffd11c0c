"""The list of sampling policies, what each needs and costs, and the look-up of their names.

This module loads without numba, so commands that compute nothing can use it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import TYPE_CHECKING, NamedTuple

from evacsel.core.errors import InputError, suggest

if TYPE_CHECKING:  # it loads NumPy
    from evacsel.selection.own_policy import Policy


@dataclass(frozen=True)
class Cost:
    """Roughly how long a policy takes to choose, in seconds of one core.

    These are constants and not measurements, so that whatever is planned from them is the same
    on every machine.
    """

    step_nanoseconds: float = 150  # for each replication
    step_nanoseconds_per_alternative: float = 3.0
    refits: int = 0  # of the posterior, each time the replications have grown by a factor of e

    def seconds(self, *, size: int, top: int, initial: int, budget: int, common: bool) -> float:
        """The time of one macro-replication among `size` alternatives."""
        step = self.step_nanoseconds + self.step_nanoseconds_per_alternative * size
        seconds = 2.5e-3 + 1e-9 * budget * step
        if self.refits:
            refits = self.refits * math.log(budget / (size * initial))
            seconds += refits * size * (1.5e-6 if common else 3e-8 * top)
        return seconds


@dataclass(frozen=True)
class PolicyEntry:
    """What the rest of the program knows of a sampling policy. Its rule is in `policies/`."""

    title: str  # its name in the paper
    summary: str
    needs_truth: bool = False  # is given the true means and variances: synthetic problems only
    initial: int = 10  # replications of each alternative before the policy takes over
    # It ranks by the joint posterior and not by each alternative's own sample.
    uses_posterior: bool = False
    adaptive: bool = True  # it gives further replications to the alternatives in doubt
    # A run may stop only when each chosen alternative has `min_chosen` replications, and every
    # alternative its equal share of `min_total`. The policy must see to it that they get them.
    min_chosen: int = 0
    min_total: int = 0
    # It divides the budget in advance, so a larger budget is another run, and not a longer one.
    needs_budget: bool = False
    eliminates: bool = False  # its state has `phases`, whose verdicts come before the means
    cost: Cost = Cost()
    line_style: int | None = None  # which colour and marker it has in figures; see `line_style_of`
    best_only: bool = False  # it chooses one alternative, and no more
    # It reads the outcomes stage by stage, needs a tolerance, and stops when one survives.
    screens: bool = False

    @property
    def gains_from_common(self) -> bool:
        """Whether common random numbers help it, and so are its default where they can be had."""
        return self.uses_posterior or self.screens


# The rule of "some-name" is in policies/some_name.py.
POLICIES = {
    "regret": PolicyEntry(
        "Regret",
        "Samples where the expected loss from a wrong choice falls most",
        initial=2,
        uses_posterior=True,
        min_chosen=8,
        min_total=48,  # a few alternatives can learn little of their variances from each other
        cost=Cost(step_nanoseconds_per_alternative=0.0, refits=64),
        line_style=1,
    ),
    "aoam": PolicyEntry("AOAm", "Looks one step ahead at the hardest pair", line_style=0),
    "ea": PolicyEntry(
        "EA",
        "Samples each alternative in turn",
        adaptive=False,
        cost=Cost(step_nanoseconds=20, step_nanoseconds_per_alternative=0.0),
        line_style=2,
    ),
    "ocbam": PolicyEntry(
        "OCBAm", "Shares by distance from a cut that the variances place", line_style=3
    ),
    "ocbam-sd": PolicyEntry(
        "OCBAm(sd)", "OCBAm with the cut placed by standard deviations", line_style=7
    ),
    "ocbam-sequential": PolicyEntry(
        "OCBAm(sequential)", "OCBAm with the cut placed by standard errors", line_style=11
    ),
    "ocbam-two-stage": PolicyEntry(
        "OCBAm(two-stage)", "OCBAm with shares fixed after the start", line_style=12
    ),
    "ocbam-plus": PolicyEntry(
        "OCBAm+", "OCBA centred on one of the two alternatives at the cut", line_style=4
    ),
    "ocbass": PolicyEntry(
        "OCBAss", "Samples the hardest pair, on the side that has had less effort", line_style=5
    ),
    "ocbass-ld": PolicyEntry(
        "OCBASS", "Samples either member of the hardest pair, at random", line_style=6
    ),
    "ocbass-known": PolicyEntry(
        "OCBAsst", "OCBAss, given the true means and variances", needs_truth=True, line_style=19
    ),
    "ocbass-ld-known": PolicyEntry(
        "OCBASSt", "OCBASS, given the true means and variances", needs_truth=True, line_style=20
    ),
    "sar": PolicyEntry(
        "SAR",
        "Accepts or rejects one alternative after each phase",
        initial=2,
        needs_budget=True,
        eliminates=True,
    ),
    "sr": PolicyEntry(
        "SR",
        "Rejects the worst alternative after each phase",
        initial=2,
        needs_budget=True,
        eliminates=True,
    ),
    "gap-e": PolicyEntry(
        "Gap-E", "Samples near the cut, with a bonus for few replications", needs_budget=True
    ),
    "efg-m": PolicyEntry(
        "EFG-m", "Spends 80% equally, and the rest on the leaders", initial=2, needs_budget=True
    ),
    "efg-2m": PolicyEntry("EFG-2m", "EFG-m with twice the leaders", initial=2, needs_budget=True),
    "kn": PolicyEntry(
        "KN",
        "Drops alternatives that fall behind, until one is left",
        eliminates=True,
        cost=Cost(step_nanoseconds=1000, step_nanoseconds_per_alternative=5.0),
        best_only=True,
        screens=True,
    ),
    "ocba": PolicyEntry("OCBA", "Shares by distance from the best", best_only=True),
}
DEFAULT_POLICY = "regret"

_PYTHON_COST = Cost(step_nanoseconds=20_000)


def find_entry(name: str) -> PolicyEntry:
    """Return the entry of a policy by the name that results give it, which may be a user's own."""
    return POLICIES.get(name) or PolicyEntry(name, "A policy of your own", cost=_PYTHON_COST)


class PolicyMatch(NamedTuple):
    """The policy that a spelling stands for."""

    name: str  # its key in POLICIES, or the name of a user's own
    policy: PolicyEntry
    note: str | None  # if the spelling is ambiguous, a sentence that says which policy was taken


def look_up_policy(
    spelling: "str | Policy", *, prefer_title: bool = False, place: str = ""
) -> PolicyMatch:
    """Find a policy by its name or by its title in the paper, in any case.

    The paper's OCBAss and OCBASS differ by case alone, so "OCBASS" is both the title of
    `ocbass-ld` and the name `ocbass` in capitals. It is taken as the name, unless `prefer_title`.
    An unknown spelling raises `InputError`, whose message starts with `place`. A user's own
    `Policy` is checked, and given an entry.

    >>> look_up_policy("OCBAm+").name
    'ocbam-plus'
    >>> look_up_policy("OCBASS").name, look_up_policy("OCBASS", prefer_title=True).name
    ('ocbass', 'ocbass-ld')
    """
    if hasattr(spelling, "choose") or callable(spelling):
        return _match_own_policy(spelling, place)
    text = spelling.strip() if isinstance(spelling, str) else ""
    by_name = [name for name in POLICIES if name == text.lower()]
    by_title = [name for name, policy in POLICIES.items() if policy.title == text]
    names = by_title + by_name if prefer_title else by_name + by_title
    if not names:
        names = [name for name, policy in POLICIES.items() if policy.title.lower() == text.lower()]
    if not names:
        start = f"{place}: there" if place else "There"
        raise InputError(f"{start} is no policy {spelling!r}. {suggest(str(spelling), POLICIES)}")
    name, *others = dict.fromkeys(names)
    note = None
    if others:
        note = (
            f"The policy '{text}' is taken as '{name}', the paper's {POLICIES[name].title}. "
            f"For its {POLICIES[others[0]].title}, write '{others[0]}'."
        )
    return PolicyMatch(name, POLICIES[name], note)


def _match_own_policy(policy: object, place: str) -> PolicyMatch:
    from evacsel.selection.own_policy import Policy, name_of

    start = f"{place}: the" if place else "The"
    if isinstance(policy, type) and issubclass(policy, Policy):
        raise InputError(f"{start} policy is a class. Pass an instance: {policy.__name__}().")
    if not isinstance(policy, Policy):
        raise InputError(
            f"{start} policy {policy!r} is not an evacsel.Policy. Make a subclass of that, with "
            "a method choose(self, statistics), and pass an instance."
        )
    name = name_of(policy)
    if name in POLICIES:
        raise InputError(f"{start} name '{name}' is a built-in policy's. Give yours another.")
    if not isinstance(policy.initial, Integral) or policy.initial < 2:
        raise InputError(
            f"{start} policy {name} has initial = {policy.initial!r}. "
            "Use a whole number of at least 2."
        )
    return PolicyMatch(name, replace(find_entry(name), initial=int(policy.initial)), None)


def line_style_of(name: str, shown: Sequence[str] = ()) -> int:
    """The number of a policy's colour and marker, which is the same in every figure.

    A user's own policy gets one that none of the others that are `shown` with it has.
    """
    if name not in POLICIES:
        used = {line_style_of(other) for other in shown if other in POLICIES}
        own = [other for other in dict.fromkeys([*shown, name]) if other not in POLICIES]
        return [n for n in range(len(used) + len(own)) if n not in used][own.index(name)]
    style = POLICIES[name].line_style
    if style is not None:
        return style
    taken = {policy.line_style for policy in POLICIES.values()}
    free = [number for number in range(len(POLICIES)) if number not in taken]
    return free[[n for n, policy in POLICIES.items() if policy.line_style is None].index(name)]
