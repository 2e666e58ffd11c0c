"""Writing a scenario's overrides as a file of their own, which extends it."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomlkit

from evacsel.core.errors import InputError
from evacsel.core.files import atomic_write, resolve_path
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.overrides import Override, as_override
from evacsel.scenario.reading import LoadedDocument, comes_with_evacsel, read_document
from evacsel.scenario.scenario import Scenario

_AT_ONCE = {"table": [[0, 1]]}  # a file cannot unset the curve that it inherits


def write_variation(scenario: Scenario, path: Path) -> None:
    """Write a file that gives the scenario with its overrides, or else raise InputError."""
    loaded = read_document(scenario.name, scenario.overrides)
    if any(path.resolve() == file.resolve() for file in loaded.paths):
        raise InputError(f"{path} is the scenario that would be extended. Choose another name.")
    with atomic_write(path) as scratch:
        text = tomlkit.dumps(_gather_changes(scenario, loaded, path.parent))
        scratch.write_text(text, "utf-8")
        if _get_substance(load_scenario(scratch)) != _get_substance(load_scenario_again(scenario)):
            raise InputError(
                f"{path} was not written, since a file that extends {scenario.name} cannot make "
                f"these changes: {', '.join(scenario.overrides)}. Change a copy of the scenario."
            )


def load_scenario_again(scenario: Scenario, *changes: Override) -> Scenario:
    """Load a scenario from its files as they are now, with its overrides and these."""
    return load_scenario(scenario.name, [*scenario.overrides, *changes])


def refer_to(path: Path, folder: Path) -> str:
    """A path as a scenario in the folder writes it."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # it is on another drive
        return path.resolve().as_posix()


def _gather_changes(scenario: Scenario, loaded: LoadedDocument, folder: Path) -> dict[str, Any]:
    own = loaded.paths[0]
    extends = own.stem if comes_with_evacsel(own) else refer_to(own, folder)
    data: dict[str, Any] = {"extends": extends, "title": scenario.title}
    for override in map(as_override, scenario.overrides):
        value = override.value
        if (base := loaded.base_folders.get(override.key)) and isinstance(value, str):
            file = resolve_path(base, value)
            value = refer_to(file, folder) if file.exists() else value
        if override.key == "mobilisation" and value is None:
            value = _AT_ONCE
        if override.key == "closures" and value:  # a file's are added to those it inherits
            value = value[len(read_document(scenario.name).document.closures) :]
        Override(override.key, value).apply_to(data)
    return data


def _get_substance(scenario: Scenario) -> object:
    assert scenario.evacuation
    model = scenario.evacuation.model
    if not model.takes_time_to_leave:
        model = replace(model, mobilisation=())
    return replace(scenario.evacuation, model=model), scenario.document.selection
