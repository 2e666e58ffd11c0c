"""Saving a plan to the planner's table, so that it takes part in the scenario's next run."""

import os
import shutil
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import tomlkit

from evacsel.core.errors import InputError
from evacsel.core.files import atomic_write, write_text
from evacsel.core.outputs import check_writable
from evacsel.io.plan_file.adding import add_plan
from evacsel.io.tables.text import clean, read_text, spelling_key
from evacsel.network.plans import NO_PLAN, Plan
from evacsel.network.plans.kinds import AMENDED, NEAREST, are_equivalent
from evacsel.planning.carrying import carry_plan
from evacsel.planning.plan_set import generates, require_evacuation
from evacsel.scenario.loading import find_plans_file
from evacsel.scenario.overrides import Override
from evacsel.scenario.reading import LoadedDocument, comes_with_evacsel, read_document
from evacsel.scenario.scenario import Scenario
from evacsel.scenario.variation import load_scenario_again, refer_to, write_variation

_FIXED_BY_FLAGS = {"network", "plans", "plans.file", "plans.generate", "model", "model.congestion"}


@dataclass(frozen=True)
class SavedPlan:
    """Where a plan went."""

    table: Path
    scenario: Path | None = None  # a new file that names the table, if the old one could not


def save_plan(plan: Plan, scenario: Scenario) -> SavedPlan:
    """Add a plan to the scenario's table, under its id. No row that is there is changed.

    A table that is bundled, or that is also read by the other model, is copied first. A scenario
    with no table gets one. Raises InputError, and then every file is as it was.
    """
    scenario = load_scenario_again(scenario)
    _check_name(plan.id, scenario)
    plan = carry_plan(plan, scenario, scenario)
    loaded = read_document(scenario.name, scenario.overrides)
    old = find_plans_file(loaded)
    if old and not comes_with_evacsel(old) and not _is_of_other_model(loaded):
        _write_table(plan, scenario, old, old)
        return SavedPlan(old)
    file = loaded.paths[0]
    is_editable = not (comes_with_evacsel(file) or _FIXED_BY_FLAGS & loaded.origins.overridden)
    if not is_editable:
        file = _find_free_name(Path(f"my-{file.stem}.toml"))
    check_writable(file)
    stem = "plans" if file.stem == "scenario" else f"{file.stem}-plans"
    table = _find_free_name(file.with_name(stem + (old.suffix if old else ".csv")))
    _write_table(plan, scenario, old, table)
    try:
        if is_editable:
            _name_table(file, table, generate=generates(scenario))
        else:
            write_variation(_with_table(scenario, table), file)
    except BaseException:
        table.unlink()
        raise
    return SavedPlan(table, None if is_editable else file)


def suggest_name(scenario: Scenario, taken: set[str]) -> str:
    """Suggest a name that no plan has."""
    taken = taken | {plan.id for plan in require_evacuation(scenario).own_plans}
    return next(name for number in count(1) if (name := f"My edit {number}") not in taken)


def _check_name(name: str, scenario: Scenario) -> None:
    if not name or name != clean(name) or name.startswith(("#", "```")):
        raise InputError("Give the plan a name on one line, which does not start with #.")
    if name.isdecimal() or name in (NO_PLAN.id, NEAREST) or name.endswith(AMENDED):
        raise InputError(f"Generated plans have names like '{name}'. Choose another.")
    for plan in require_evacuation(scenario).own_plans:
        if spelling_key(plan.id) == spelling_key(name):
            raise InputError(f"Your table has a plan '{plan.id}' already. Choose another name.")


def _is_of_other_model(loaded: LoadedDocument) -> bool:
    """Whether a file in the chain reads the same table under the other model."""
    table = find_plans_file(loaded)
    for path in loaded.paths:
        try:
            other = read_document(str(path))
            is_shared = find_plans_file(other) == table
        except InputError:  # it is only a part of a scenario
            continue
        kinds = {each.document.model.congestion == "traffic" for each in (loaded, other)}
        if is_shared and len(kinds) > 1:
            return True
    return False


def _write_table(plan: Plan, scenario: Scenario, old: Path | None, path: Path) -> None:
    """Write the table only if it reads back as the plans that it had, and the new one."""
    path = path.resolve()  # a link stays one
    check_writable(path)
    evacuation = require_evacuation(scenario)
    content = add_plan(plan, old, evacuation.model, scenario.document.plans.in_place)
    with atomic_write(path) as scratch:
        scratch.write_bytes(content)
        if path.exists():
            shutil.copymode(path, scratch)
        refusal = f"Plan '{plan.id}' was not saved to {path.name}, since it would not read back"
        try:
            read = require_evacuation(_with_table(scenario, scratch)).own_plans
        except InputError as error:
            cause = error.problems[0].replace(str(scratch), path.name)
            raise InputError(f"{refusal}: {cause}") from None
        now = {each.id: each for each in read}
        for each in (*evacuation.own_plans, plan):
            if each.id not in now or not are_equivalent(each, now[each.id]):
                raise InputError(f"{refusal} the same. Check the table's last rows and its units.")


def _with_table(scenario: Scenario, table: Path) -> Scenario:
    file = Override("plans.file", str(table.absolute()))
    return load_scenario_again(scenario, file, Override("plans.generate", generates(scenario)))


def _name_table(file: Path, table: Path, *, generate: bool) -> None:
    """Name the table in the planner's scenario, whose comments and order stay."""
    document = tomlkit.parse(read_text(file))
    plans = document.setdefault("plans", tomlkit.table())
    plans["file"] = refer_to(table, file.parent)
    plans["generate"] = generate
    ending = "\r\n" if b"\r\n" in file.read_bytes() else "\n"
    write_text(file.resolve(), tomlkit.dumps(document).replace("\n", ending))


def _find_free_name(path: Path) -> Path:
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return path if not os.path.lexists(path) else next(p for p in numbered if not p.exists())
