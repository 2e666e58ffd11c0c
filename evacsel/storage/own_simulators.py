"""A user's own simulator in a run file, and back. Nothing here runs its code."""

import base64
from contextlib import suppress
from typing import Any

from evacsel.core.errors import InputError
from evacsel.scenario.own_simulator.python_function import (
    AbsentFunction,
    PackedFunction,
    PythonFunction,
)
from evacsel.scenario.own_simulator.select_problem import SelectProblem
from evacsel.scenario.own_simulator.simulator import OwnSimulator
from evacsel.selection.priors import ConjugatePrior, Prior
from evacsel.selection.settings import Normals, check_normals, check_prior
from evacsel.storage import format_3 as stored


def dump_select(problem: SelectProblem) -> stored.Select:
    """The stored form of a call of `select`. It has no code if the function cannot be pickled."""
    code = None
    if isinstance(problem.simulator, PythonFunction | PackedFunction):
        with suppress(InputError):
            code = base64.b64encode(problem.simulator.packed).decode()
    return stored.Select(
        name=problem.name,
        ids=problem.ids,
        goal=problem.goal,
        resolution=problem.resolution,
        prior=_dump_prior(problem.prior),
        truth=_dump_normals(problem.truth),
        code=code,
    )


def load_select(record: stored.Select, refusal: InputError | None) -> SelectProblem:
    """The stored problem. With a `refusal` to run code, replicating raises that."""
    simulator: OwnSimulator
    if record.code is None:
        simulator = AbsentFunction(
            InputError(
                f"The function {record.name} could not be stored in the run file. "
                "To go on, call evacsel.select as before, with resume=True."
            )
        )
    elif refusal:
        simulator = AbsentFunction(refusal)
    else:
        simulator = PackedFunction(base64.b64decode(record.code), "this process")
    size = len(record.ids)
    return SelectProblem(
        simulator,
        name=record.name,
        ids=record.ids,
        goal=record.goal,
        resolution=record.resolution,
        prior=None if record.prior is None else check_prior(record.prior, size),
        truth=None if record.truth is None else check_normals("truth", record.truth, size),
    )


def _dump_prior(prior: Prior | None) -> Any:
    if isinstance(prior, ConjugatePrior):
        return {name: values.tolist() for name, values in vars(prior).items()}
    return _dump_normals(prior)


def _dump_normals(normals: Normals | None) -> tuple[list[float], list[float]] | None:
    return None if normals is None else (normals[0].tolist(), normals[1].tolist())
