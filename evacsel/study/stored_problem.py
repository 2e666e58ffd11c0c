"""A problem as plain JSON data, and back, with no need of the files that it came from.

The fields of the types named here are part of the stored format. A new field needs a default.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar, cast

import numpy as np
from pydantic import TypeAdapter

from evacsel.network.plans import Opening, Plan
from evacsel.scenario.evacuation import EvacuationProblem
from evacsel.scenario.problem import Problem
from evacsel.scenario.scenario import Scenario
from evacsel.scenario.synthetic import SyntheticProblem

T = TypeVar("T")


@dataclass(frozen=True)
class _Plans:
    """Plans have most of their routes in common, so each is written once."""

    openings: tuple[Opening, ...]
    # The id, positions in `openings` and reversed links of each. The reference comes last.
    plans: tuple[tuple[str, tuple[int, ...], tuple[int, ...]], ...]
    searched: bool


def problem_data(problem: Problem) -> dict[str, Any]:
    data = {"scenario": to_data(problem.scenario)}
    if isinstance(problem, EvacuationProblem):
        known: dict[Opening, int] = {}
        plans = tuple(
            (p.id, tuple(known.setdefault(o, len(known)) for o in p.openings), p.reversed)
            for p in (*problem.plans, problem.reference)
        )
        data["plans"] = to_data(_Plans(tuple(known), plans, problem.searched))
    return data


def problem_from(data: dict[str, Any]) -> Problem:
    scenario = from_data(Scenario, data["scenario"])
    if scenario.evacuation is None:
        return SyntheticProblem(scenario)
    stored = from_data(_Plans, data["plans"])
    *plans, reference = (
        Plan(name, tuple(stored.openings[i] for i in openings), turned)
        for name, openings, turned in stored.plans
    )
    return EvacuationProblem(scenario, tuple(plans), reference, stored.searched)


def to_data(value: object) -> Any:
    return _plain(_adapter(cast(Any, type(value))).dump_python(value, warnings=False))


def from_data(kind: type[T], data: Any) -> T:
    return cast(T, _adapter(cast(Any, kind)).validate_python(data))


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _plain(value: Any) -> Any:
    """JSON has no sets and no infinity, and pydantic reads "inf" as a number."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, np.generic):
        value = value.item()
    return "inf" if value == float("inf") else value
