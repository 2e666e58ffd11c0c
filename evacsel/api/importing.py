"""`evacsel.import_network`: the flags of `import`, from text or from Python's own values."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import fields
from numbers import Real
from typing import TYPE_CHECKING, Any

from evacsel.api import QUIET, File, Listener, as_flag, as_list, as_path, refuse, warn_of_new
from evacsel.core.errors import ArgumentError, InputError, suggest

if TYPE_CHECKING:
    from evacsel.api.results import Imported
    from evacsel.study.importing import ImportResult

# Where a flag's name is not that of its field of `ImportOptions`.
_FIELDS = {
    "source": "sources",
    "shelter": "shelter_places",
    "shelter_name": "shelter_names",
    "group": "groups",
    "column": "columns",
    "unit": "units",
    "layer": "layers",
}
_OPPOSITES = {"per_link": "per_lane", "one_way": "two_way"}


def import_network(
    path: File, out: File, *, force: bool = False, listener: Listener = QUIET, **flags: Any
) -> Imported:
    """Make a scenario in the folder `out` from a road file or its folder, as `evacsel import` does.

    Parameters
    ----------
    **flags
        The command's other flags, such as `people="homes.csv"`, `exits=True` or
        `people_per_vehicle=2.5`. One that can be repeated takes a list or a mapping, such as
        `source={"home": 100}`, `shelter=["exit"]` or `unit={"length": "ft"}`. A point or a box may
        be a tuple.

    Returns
    -------
    Findings
        They stand for the new scenario, wherever a function takes one.
    """
    from evacsel.api.results import Imported
    from evacsel.report.json.results import encode_import
    from evacsel.report.terminal.scenarios import render_import

    result = import_town(path, out, flags, force=force)
    warn_of_new(listener, result.warnings)
    listener.show(findings := Imported(encode_import, render_import, result))
    return findings


def import_town(path: File, out: File, flags: Mapping[str, Any], *, force: bool) -> ImportResult:
    """Check the flags of an import, and carry it out."""
    from evacsel.io.import_context import ImportOptions, OptionNames
    from evacsel.study.importing import import_network

    flag_of = {field: flag for flag, field in _FIELDS.items()}
    types = {flag_of.get(each.name, each.name): str(each.type) for each in fields(ImportOptions)}
    options = {}
    for flag, value in flags.items():
        if flag in _OPPOSITES:
            flag, value = _OPPOSITES[flag], None if value is None else not as_flag(flag, value)
        if flag not in types:
            raise ArgumentError(flag, f": there is no such flag. {suggest(flag, types)}")
        if value is not None:
            options[_FIELDS.get(flag, flag)] = _read_flag(flag, value, types[flag])
    names = OptionNames(**{f.name: f"--{f.name.replace('_', '-')}" for f in fields(OptionNames)})
    roads, folder, force = as_path("path", path), as_path("out", out), as_flag("force", force)
    return import_network(roads, folder, ImportOptions(**options), force=force, names=names)


def _read_flag(flag: str, value: Any, wanted: str) -> Any:
    """Give a flag's value as the type that its option has."""
    if flag == "source":
        people = _pairs("--source", value, "ID=PEOPLE")
        return {node: _count(f"--source {node}={n}", n, 0) for node, n in people.items()}
    if flag == "shelter":
        places = _pairs("--shelter", value, None)
        return {id: _count(f"--shelter {id}={n}", n, 1) if n else None for id, n in places.items()}
    if flag == "shelter_name":
        return _pairs("--shelter-name", value, "ID=NAME")
    if flag == "group":
        return {name: title or name for name, title in _pairs("--group", value, None).items()}
    if flag == "layer" and not isinstance(value, Mapping):
        value = [name if "=" in name else f"roads={name}" for name in map(_write, as_list(value))]
    if flag in _FIELDS:
        return _pairs(f"--{flag}", value, "NAME=UNIT" if flag == "unit" else "NAME=TITLE")
    if flag == "spread":
        return _count(f"--spread {value}", _write(value), 1)
    if "Path" in wanted:
        return as_path(flag, value)
    if "bool" in wanted:
        return as_flag(flag, value)
    if "float" in wanted and (isinstance(value, bool) or not isinstance(value, Real)):
        raise refuse(flag, value, "a number")
    return float(value) if "float" in wanted else _write(value)


def _write(value: object) -> str:
    """A value as it would be typed."""
    if isinstance(value, tuple | list):
        return ",".join(map(_write, value))
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _pairs(flag: str, given: Any, shape: str | None) -> dict[str, str]:
    """A mapping, or KEY=VALUE texts. Without a `shape` to insist on, the value may be left off."""
    if isinstance(given, Mapping):
        return {_write(key): "" if value is None else _write(value) for key, value in given.items()}
    values = list(map(_write, as_list(given)))
    pairs: dict[str, str] = {}
    for text in values:
        key, equals, value = text.rpartition("=") if "=" in text else (text, "", "")
        if not key.strip() or (shape and not equals):
            either = "TITLE or NAME=TITLE" if flag == "--group" else "ID or ID=PLACES"
            raise InputError(f"{flag} {text}: write it as {shape or either}.")
        if pairs.setdefault(key.strip(), value.strip()) != value.strip() or (
            flag == "--source" and sum(v.startswith(key + "=") for v in values) > 1
        ):
            raise InputError(f"{flag} {text}: {key} is given twice. Give it once.")
    return pairs


def _count(flag: str, text: str, least: int) -> int:
    if not re.fullmatch(r"[0-9]{1,15}|[0-9]{1,3}([,_][0-9]{3}){1,4}", text) or (
        int(re.sub("[,_]", "", text)) < least
    ):
        raise InputError(f"{flag}: needs a whole number of people, {least} or more.")
    return int(re.sub("[,_]", "", text))
