"""A problem as the JSON of a run file, and back, with no need of the files that it came from.

Fields go from a live class to its record, and back, by their names. A test holds the two sets of
fields equal, so that a new field is never dropped and a renamed one never changes the format.
"""

import base64
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from pydantic import BaseModel, TypeAdapter

from evacsel.core.errors import InputError
from evacsel.io.network_folder.provenance import Provenance
from evacsel.network.plans.terrain import Terrain
from evacsel.network.roads import Network
from evacsel.scenario.evacuation import EvacuationProblem
from evacsel.scenario.own_simulator.problem import SimulatorProblem
from evacsel.scenario.own_simulator.python_function import (
    AbsentFunction,
    PackedFunction,
    PythonFunction,
)
from evacsel.scenario.own_simulator.select_problem import SelectProblem
from evacsel.scenario.own_simulator.simulator import OwnSimulator
from evacsel.scenario.problem import Problem
from evacsel.scenario.scenario import Evacuation, Scenario, SimulatorFiles
from evacsel.scenario.schema import Document
from evacsel.scenario.synthetic import SyntheticProblem
from evacsel.scenario.validation import Origins
from evacsel.selection.priors import ConjugatePrior, Prior
from evacsel.selection.settings import Normals, check_normals, check_prior
from evacsel.simulation.model import Model
from evacsel.storage import format_3 as stored
from evacsel.storage.plans import dump_plan, dump_plans, load_plan, load_plans

T = TypeVar("T")


def dump_problem(problem: Problem) -> dict[str, Any]:
    """The problem as JSON data. Raises InputError if no scenario poses it."""
    document = problem.scenario.document
    if not (problem.scenario.evacuation or document.synthetic or document.simulator):
        raise InputError(
            f"{problem.scenario.name} cannot be saved: a run file holds a scenario, and this "
            "problem has none. Run it without saving."
        )
    data = {"scenario": _dump_scenario(problem.scenario).model_dump(mode="json")}
    if problem.plan_simulator:
        data["plans"] = dump_plans(problem.plan_simulator).model_dump(mode="json")
    if isinstance(problem, SelectProblem):
        data["select"] = _dump_select(problem).model_dump(mode="json")
    return data


def load_problem(data: object, refusal: InputError | None) -> Problem:
    """The problem that `dump_problem` wrote. Raises ValueError if the data breaks the schema.

    `refusal` is the error with which to refuse to run the user's code, or None if that is allowed.
    """
    problem = stored.Problem.model_validate(data)
    scenario = _load_scenario(problem.scenario)
    if problem.select:
        return _load_select(problem.select, refusal)
    if scenario.document.simulator:
        if refusal:
            raise refusal
        if scenario.simulator_files is None:
            raise ValueError("a simulator needs its files")
        return SimulatorProblem(replace(scenario, allow_code=True))
    if problem.plans is None:
        return SyntheticProblem(scenario)
    assert scenario.evacuation
    own = scenario.evacuation.own_plans  # whose routes have taken their numbers
    terrain = own[0].terrain if own else scenario.make_terrain()
    *plans, reference = load_plans(problem.plans, terrain)
    return EvacuationProblem(scenario, tuple(plans), reference, problem.plans.searched)


def dump_unplanned_problem(scenario: Scenario) -> dict[str, Any]:
    """As `dump_problem`, for an evacuation whose plans are still to be gathered."""
    return {"scenario": _dump_scenario(scenario).model_dump(mode="json")}


def load_unplanned_problem(data: object) -> Scenario:
    """The scenario that `dump_unplanned_problem` wrote. Raises ValueError as `load_problem`."""
    return _load_scenario(stored.Problem.model_validate(data).scenario)


def _dump_scenario(scenario: Scenario) -> stored.Scenario:
    fields = {name: getattr(scenario, name) for name in stored.Scenario.model_fields}
    fields["document"] = scenario.document.model_dump(mode="json", warnings=False)
    fields["origins"] = vars(scenario.origins) | {"overridden": sorted(scenario.origins.overridden)}
    if files := scenario.simulator_files:
        fields["simulator_files"] = vars(files) | {"folder": str(files.folder)}
    if evacuation := scenario.evacuation:
        own_plans = [dump_plan(plan) for plan in evacuation.own_plans]
        fields["evacuation"] = vars(evacuation) | {"own_plans": own_plans}
    return stored.Scenario.model_validate(fields, from_attributes=True)


def _load_scenario(scenario: stored.Scenario) -> Scenario:
    document = Document.model_validate(scenario.document)
    files = scenario.simulator_files
    evacuation = None
    if record := scenario.evacuation:
        network = _load(Network, record.network)
        model = _load(Model, record.model)
        terrain = Terrain(network, model.closures, document.plans.routes)
        own_plans = tuple(load_plan(plan, terrain) for plan in record.own_plans)
        evacuation = Evacuation(network, model, own_plans)
    return Scenario(
        name=scenario.name,
        document=document,
        origins=_load(Origins, scenario.origins),
        evacuation=evacuation,
        overrides=tuple(scenario.overrides),
        warnings=tuple(scenario.warnings),
        simulator_files=_load(SimulatorFiles, files) if files else None,
        provenance=_load(Provenance, scenario.provenance),
    )


def _load(live_class: type[T], record: BaseModel) -> T:
    return TypeAdapter(live_class).validate_python(record.model_dump())


def _dump_select(problem: SelectProblem) -> stored.Select:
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


def _load_select(record: stored.Select, refusal: InputError | None) -> SelectProblem:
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
