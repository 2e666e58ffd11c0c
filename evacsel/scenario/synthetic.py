"""A `[synthetic]` scenario as a problem: alternatives with known distributions."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evacsel.core.errors import InputError
from evacsel.scenario.problem import COLUMNS, SCORE, VALUE, Problem
from evacsel.scenario.scenario import Scenario
from evacsel.scenario.schema import PriorTable, Ramp
from evacsel.selection.macro_replications import draw_output, find_truth
from evacsel.selection.outputs import SyntheticOutput
from evacsel.selection.priors import FAMILIES, ConjugatePrior, list_keys

Floats = NDArray[np.float64]

_KEYS = ("mean", "prior_sd", "sd", *(f"prior.{key}" for key in PriorTable.model_fields))


class SyntheticProblem(Problem):
    """With a prior, each seed draws its own true means, and the selector knows the prior."""

    def __init__(self, scenario: Scenario) -> None:
        table = scenario.document.synthetic
        assert table is not None
        self.scenario = scenario
        self.goal = table.goal

        self.ids = tuple(str(number) for number in range(1, _count(scenario) + 1))
        means = self._values("mean", 0.0)
        sds = self._values("sd", 1.0)
        prior_sds = None if table.prior_sd is None else self._values("prior_sd", 0.0)
        self._require("sd", sds, sds >= 0, "at least 0")
        if prior_sds is not None:
            self._require("prior_sd", prior_sds, prior_sds >= 0, "at least 0")
            prior_sds = prior_sds if prior_sds.any() else None
        if prior_sds is not None:
            self._require("prior_sd", prior_sds, prior_sds > 0, "above 0, or 0 for all")
        conjugate = None if table.prior is None else self._read_prior(table.prior, means)
        if table.distribution != "normal":
            for key, given in (("sd", table.sd), ("prior_sd", prior_sds)):
                if given is not None:
                    raise InputError(
                        f"{scenario.origins.place('synthetic', key)} is for normal output only: "
                        f"{table.distribution} output is set by its mean or by `prior`. Remove it."
                    )
        if table.distribution == "exponential" and not conjugate:
            self._require("mean", means, means > 0, "above 0 for exponential output")
        if table.distribution == "bernoulli":
            self._require("mean", means, (means >= 0) & (means <= 1), "a chance from 0 to 1")
        self.output = SyntheticOutput(table.distribution, means, sds, prior_sds, conjugate)
        self.known_output = self.output
        self.prior = self.output.prior
        self._truth: tuple[int, Floats, Floats] | None = None  # for the last seed

    @property
    def resolution(self) -> float:
        return 1.0 if self.output.distribution == "bernoulli" else 0.0

    def estimate_effort(self, *, stratified: bool) -> float:
        return 2e-6

    def compute_truth(self, seed: int) -> tuple[Floats, Floats]:
        known = self._truth
        if known is None or known[0] != seed:
            known = self._truth = seed, *find_truth(self.output, seed)
        return known[1:]

    def replicate(
        self,
        seed: int,
        alternatives: ArrayLike,
        replications: ArrayLike,
        *,
        common: bool = False,
        stratified: bool = True,
    ) -> Floats:
        """These alternatives have no conditions to share or to stratify."""
        indices = np.array(alternatives, dtype=np.int64, ndmin=1)
        numbers = np.array(replications, dtype=np.int64, ndmin=1)
        if indices.shape != numbers.shape or indices.ndim != 1:
            raise ValueError("give as many replications as alternatives")
        if len(indices) and not 0 <= indices.min() <= indices.max() < len(self.ids):
            raise IndexError("there is no such alternative")
        rows = np.zeros((len(indices), COLUMNS))
        means, sds = self.compute_truth(seed)
        pairs = zip(indices.tolist(), numbers.tolist(), strict=True)
        rows[:, SCORE] = rows[:, VALUE] = [
            draw_output(self.output, means, seed, a, r, sds=sds) for a, r in pairs
        ]
        return rows

    def _read_prior(self, given: PriorTable, means: Floats) -> ConjugatePrior:
        table = self.scenario.document.synthetic
        assert table is not None
        place = self.scenario.origins.place
        (family,) = (one for one in FAMILIES if one.distribution == table.distribution)
        keys = [key for key in list_keys(family) if key != "mean"]
        if {key for key, value in given if value is not None} != set(keys):
            raise InputError(
                f"{place('synthetic', 'prior')} must have the keys {', '.join(keys)} and no "
                f'others, since distribution is "{table.distribution}". Change one of the two.'
            )
        parameters = {"mean": means} if table.distribution == "normal" else {}
        drawn = {"sd": table.sd, "prior_sd": table.prior_sd}
        if not parameters and means.any():
            drawn["mean"] = table.mean
        for key, value in drawn.items():
            if value is not None:
                raise InputError(
                    f"{place('synthetic', key)} has no place beside prior, from which each "
                    "macro-replication draws the truth. Remove one of them."
                )
        for key in keys:
            values = parameters[key] = self._values(f"prior.{key}", 0.0)
            valid = (values > 0) & (values <= 1e50)
            self._require(f"prior.{key}", values, valid, "above 0, and at most 1e50")
        return family(**parameters)

    def _values(self, key: str, default: float) -> Floats:
        given = _look_up(self.scenario, key)
        if not isinstance(given, Ramp):
            return np.full(len(self.ids), default if given is None else given, dtype=np.float64)
        values = given.first + given.step * np.arange(len(self.ids), dtype=np.float64)
        for end in (0, 1):  # a ramp of decimal fractions may miss its end by a hair
            values[abs(values - end) < 1e-12 * abs(given.step)] = end
        return values

    def _require(self, key: str, values: Floats, valid: NDArray[np.bool_], wanted: str) -> None:
        if not valid.all():
            first = int(valid.argmin())
            raise InputError(
                f"{self.scenario.origins.place('synthetic', *key.split('.'))} is "
                f"{values[first]:g} for alternative {first + 1}. It must be {wanted}."
            )


def _look_up(scenario: Scenario, key: str) -> Any:
    """The value of a key of `[synthetic]`, such as `sd` or `prior.alpha`, or None."""
    value: Any = scenario.document.synthetic
    for name in key.split("."):
        value = getattr(value, name, None)
    return value


def _count(scenario: Scenario) -> int:
    table = scenario.document.synthetic
    place = scenario.origins.place
    assert table is not None
    lengths = {key: len(v) for key in _KEYS if isinstance(v := _look_up(scenario, key), tuple)}
    if table.alternatives is None and not lengths:
        raise InputError(
            f"{place('synthetic', 'alternatives')} is missing. Add it, or give mean as a list."
        )
    count = table.alternatives or next(iter(lengths.values()))
    for key, length in lengths.items():
        if length != count or length < 2:
            wanted = f"each of the {count} alternatives" if count > 1 else "at least 2 alternatives"
            raise InputError(
                f"{place('synthetic', *key.split('.'))} lists {length}. Give a value for {wanted}."
            )
    return count
