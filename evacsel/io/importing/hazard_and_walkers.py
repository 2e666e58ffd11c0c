"""A new scenario's `[hazard]` and its walkers, and its variants in which all drive or all walk."""

import os
from pathlib import Path
from typing import Any

import tomlkit

from evacsel.core.errors import InputError
from evacsel.io.import_context import ImportContext

WALKERS = "walkers"  # the group
BY_CAR_FILE = "by-car.toml"
ON_FOOT_FILE = "on-foot.toml"


def check_hazard(context: ImportContext) -> None:
    """Refuse a hazard that is not there. Its contents are read with the scenario."""
    from evacsel.io.hazard.depths import list_grids

    path = context.options.hazard
    if path and not (list_grids(Path(), str(path)) if _is_series(path) else path.exists()):
        raise InputError(
            f"{context.names.hazard} {path}: there is no such file. Give a file of arrival times, "
            "or a folder with a grid of depths for each time."
        )


def format_hazard(context: ImportContext, folder: Path) -> str:
    """The table as TOML, with its path from the new folder, or nothing if none was given."""
    if (path := context.options.hazard) is None:
        return ""
    try:
        name = Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # it is on another drive
        name = path.resolve().as_posix()
    table = {"depths" if _is_series(path) else "file": name}
    if context.options.hazard_unit:
        table["unit"] = context.options.hazard_unit
    if context.options.crs and context.options.crs != context.system:
        table["crs"] = context.options.crs
    what = "grids of water depth" if _is_series(path) else "the hazard's times of arrival"
    context.assume(
        f"{path.name} is taken for {what}, and is read with the scenario. The order to leave is "
        "given at its minute 0, and plans are ranked by the people lost ([hazard] in the scenario)."
    )
    if _is_series(path):
        context.warn(
            "The departure curve is one for a wildfire. People set out far sooner ahead of a "
            "tsunami or a flash flood: for one of those, change [mobilisation] and its range."
        )
    return "\n" + tomlkit.dumps({"hazard": table})


def _is_series(path: Path) -> bool:
    return "*" in str(path) or (path.is_dir() and path.suffix.lower() != ".gdb")


def format_walkers(context: ImportContext) -> str:
    """The group of those who walk as TOML, or nothing if nobody was said to."""
    if (share := context.options.walk) is None:
        return ""
    if WALKERS in context.groups:
        raise InputError(
            f"{context.names.walk} makes the group {WALKERS}, and so does {context.names.group}. "
            "Give that one another name."
        )
    context.assume(
        f"{100 * share:g}% of the residents walk. In {BY_CAR_FILE} all drive, and in "
        f"{ON_FOOT_FILE} all walk."
    )
    return "\n" + tomlkit.dumps({"groups": {WALKERS: {"share": share, "mode": "walk"}}})


def format_variants(context: ImportContext, title: str, base: str) -> dict[str, str]:
    """The scenarios that extend the file `base`, as TOML by their file's name."""
    if context.options.walk is None:
        return {}
    walking = {name: {"mode": "walk"} for name in ("residents", *context.groups)}
    variants: dict[str, tuple[str, Any]] = {
        BY_CAR_FILE: ("by car", {WALKERS: {"share": 0}}),
        ON_FOOT_FILE: ("on foot", walking),
    }
    return {
        name: tomlkit.dumps({"title": f"{title}, all {how}", "extends": base, "groups": groups})
        for name, (how, groups) in variants.items()
    }
