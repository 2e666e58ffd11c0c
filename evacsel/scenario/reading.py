"""From a scenario's name or file to one validated document, by way of `extends` and overrides."""

import glob
import logging
import re
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evacsel.core.errors import InputError, suggest
from evacsel.core.files import bundled_folder, resolve_path
from evacsel.core.sqlite_files import is_run_file
from evacsel.io.tables.text import read_text
from evacsel.scenario.overrides import TOO_EXTREME, Override, as_override, is_extreme
from evacsel.scenario.ranges import inherit_ranges, override_ranges
from evacsel.scenario.schema import MEMBER_KEYS, MODE_KEYS, Document
from evacsel.scenario.validation import Origins, validate

_log = logging.getLogger(__name__)

_KINDS_OF_CURVE = {"curve"}, {"table"}, {"shape", "minutes"}  # the keys that give each
_PATH_KEYS = re.compile(r"network|hazard\.depths|(area|hazard|people|plans|groups\..+)\.file")
_NAMED_TABLES = ("groups", "fleets")  # which hold a table for each of the user's names
_MOST_FILES = 100  # that extend one another
_SIMULATOR_KINDS = ("function", "command")
_CONTROL = re.compile("[\x00-\x1f]")
_ESCAPES = {"\b": r"\b", "\t": r"\t", "\n": r"\n", "\f": r"\f", "\r": r"\r", "\x1b": r"\e"}
_BACKSLASH_ADVICE = "Write paths with / in place of \\."
_SPECIAL_SPACES = re.compile("[\u00a0\u2000-\u200b\u202f\u3000]")


@dataclass(frozen=True)
class LoadedDocument:
    """A scenario's tables, with where each key came from."""

    document: Document
    origins: Origins
    base_folders: dict[str, Path]  # for each key that holds a path, where that path starts
    warnings: tuple[str, ...] = ()
    # `traffic.people_per_vehicle` before any override, if the files have the traffic model.
    written_people_per_vehicle: float | None = None
    paths: tuple[Path, ...] = ()  # of its file, then of the one that it extends, and so on

    def find_file(self, *key: str, name: str) -> Path:
        """Find the file whose `name` a key holds. Raises InputError if there is none."""
        path = resolve_path(self.base_folders[".".join(key)], name)
        if not name or not path.exists():
            refuse_escapes(name, self.origins.place(*key))
            raise InputError(
                f"{self.origins.place(*key)}: there is no file {path}. Check the path."
            )
        return path


def list_bundled_names() -> list[str]:
    """Evacuation scenarios first, and each one before its variations."""
    names = [path.stem for path in bundled_folder("scenarios").glob("*.toml")]
    return sorted(names, key=lambda name: (name.startswith("experiment"), name))


def read_document(name: str, overrides: Sequence[Override | str] = ()) -> LoadedDocument:
    """Read a scenario and those that it extends, apply the overrides, and validate it all."""
    data: dict[str, Any] = {}
    base_folders: dict[str, Path] = {}
    warnings: list[str] = []
    files = _read_extended_files(name, warnings)
    for _, path, _, own in reversed(files):
        data.pop("description", None)
        data["title"] = path.stem
        if "mobilisation" in own:  # a table and a shape cannot be mixed
            data.pop("mobilisation", None)
        if _names_code(own.get("simulator")):
            base_folders["simulator"] = path.parent
            if isinstance(inherited := data.get("simulator"), dict):  # one replaces the other
                kept = inherited.keys() - _SIMULATOR_KINDS
                if "function" in own["simulator"]:
                    kept.discard("timeout")
                data["simulator"] = {key: inherited[key] for key in inherited if key in kept}
        _drop_replaced(data, own)
        inherit_ranges(data, own)
        _merge(data, own)
        base_folders |= {key: path.parent for key, _ in _list_paths("", own)}
    data.pop("extends", None)
    written = _written_people_per_vehicle(data)
    keys = set()
    for override in map(as_override, overrides):
        key = override.key
        if override_ranges(data, override):
            keys.add(".".join(override.parts))
            continue
        if override.value is not None:
            alone: dict[str, Any] = {}
            override.apply_to(alone)
            _drop_replaced(data, alone)
        override.apply_to(data)
        keys.add(re.sub(r"^closures\.(\d+)", r"closures[\1]", ".".join(override.parts)))
        for path_key, value in _list_paths(".".join(override.parts), override.value):
            beside = files[0][1].parent
            names = value if isinstance(value, list) else [value]
            is_beside = all(_is_found(beside, str(name)) for name in names)
            base_folders[path_key] = beside if is_beside else Path()
        if key == "simulator" or key.removeprefix("simulator.") in _SIMULATOR_KINDS:
            base_folders["simulator"] = files[0][1].parent
    origins = Origins(name, tuple((label, text) for label, _, text, _ in files), frozenset(keys))
    own_load = None if "network" in keys else written
    paths = tuple(path for _, path, _, _ in files)
    document = validate(data, origins)
    return LoadedDocument(document, origins, base_folders, tuple(warnings), own_load, paths)


def comes_with_evacsel(path: Path) -> bool:
    """Whether a file is of a bundled scenario or network, and so not the user's to change."""
    folders = (bundled_folder(kind).resolve() for kind in ("scenarios", "networks"))
    return any(map(path.resolve().is_relative_to, folders))


def _written_people_per_vehicle(data: dict[str, Any]) -> float | None:
    try:
        document = Document.model_validate({k: data[k] for k in ("model", "traffic") if k in data})
    except ValueError:  # an override may yet mend it
        return None
    return document.traffic.people_per_vehicle if document.model.congestion == "traffic" else None


def _list_paths(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Each key that holds a path, with its value, at or under a key."""
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _list_paths(f"{key}.{name}".removeprefix("."), item)
    elif _PATH_KEYS.fullmatch(key):
        yield key, value


def _drop_replaced(data: dict[str, Any], own: dict[str, Any]) -> None:
    """Let a key replace the inherited ones that it stands in place of, as `depths` does `file`."""

    def table(parent: dict[str, Any], name: str) -> dict[str, Any]:
        return found if isinstance(found := parent.get(name), dict) else {}

    def drop(inherited: dict[str, Any], keys: Iterable[str]) -> None:
        for key in keys:
            inherited.pop(key, None)

    for name, rivals in (("hazard", {"file", "depths", "fronts"}), ("area", {"zones", "file"})):
        if given := rivals & table(own, name).keys():
            drop(table(data, name), rivals - given)
    for keys in _KINDS_OF_CURVE:
        if keys & table(own, "mobilisation").keys():
            drop(table(data, "mobilisation"), set().union(*_KINDS_OF_CURVE) - keys)
    for name in table(own, "groups"):
        old, new = (table(table(tables, "groups"), name) for tables in (data, own))
        if given := new.keys() & MEMBER_KEYS:
            drop(
                old, {*MEMBER_KEYS} - ({"file", "column"} if given & {"file", "column"} else given)
            )
            drop(old, ["included"] if "share" in given else [])
        modes = [str(group.get("mode", "car")).strip().lower() for group in (old, old | new)]
        if modes[0] != modes[1]:
            drop(old, MODE_KEYS.get(modes[0], ()))


def _is_found(folder: Path, name: str) -> bool:
    """Whether a path, or a pattern of paths, leads anywhere from a folder."""
    return (folder / name).exists() or any(glob.iglob(name, root_dir=folder))


def _names_code(table: object) -> bool:
    return isinstance(table, dict) and any(kind in table for kind in _SIMULATOR_KINDS)


def _read_extended_files(
    name: str, warnings: list[str]
) -> list[tuple[str, Path, str, dict[str, Any]]]:
    """The label, path, text and data of a scenario, then of the one it extends, and so on."""
    files: list[tuple[str, Path, str, dict[str, Any]]] = []
    path = _locate(name, Path(), "")
    if (
        path == _bundled(name)
        and (own := Path(f"{name}.toml")).is_file()
        and not own.samefile(path)
    ):
        warnings.append(
            f"{name} is the bundled scenario. For the file in this folder, write {own}."
        )
    label = name
    while True:
        _log.debug("Reading %s", path)
        if is_run_file(path):
            raise InputError(f"{label} is a stored run: use evacsel resume or evacsel report.")
        text = read_text(path, warnings)
        data = _parse(text, label)
        files.append((label, path, text, data))
        if "extends" not in data:
            return files
        place = Origins(label, ((label, text),)).place("extends")
        if len(files) >= _MOST_FILES:
            raise InputError(
                f"{name}: extends a chain of more than {_MOST_FILES} files, which is the limit. "
                "Join some of them."
            )
        if not isinstance(data["extends"], str):
            raise InputError(f"{place} must be one scenario's name or file, in quotes.")
        path = _locate(data["extends"], path.parent, f"{place}: ", extending=path)
        if any(path.resolve() == earlier.resolve() for _, earlier, _, _ in files):
            raise InputError(f"{place} leads back to {path}. Remove one link of the circle.")
        label = path.stem if path.parent == bundled_folder("scenarios") else str(path)


def _locate(name: str, base: Path, place: str, extending: Path | None = None) -> Path:
    given = resolve_path(base, name)
    bundled = [_bundled(name)] if name in list_bundled_names() else []
    file, folder = Path(f"{given}.toml"), given / "scenario.toml"
    # The user's folder hides a bundled scenario of its name. A file that is named after one often
    # extends it, and the two can then be compared as NAME and NAME.toml.
    order = [given, file, folder, *bundled]
    if bundled and not extending:
        order = [given, folder, *bundled]
    for path in order:
        if path.is_file() and (path != extending or not bundled):
            return path
    refuse_escapes(name, place.removesuffix(": ") or "The scenario")
    is_path = any(mark in name for mark in "./\\")
    advice = "Check the path." if is_path else suggest(name, list_bundled_names())
    raise InputError(f"{place}{name}: no such file, and no bundled scenario of that name. {advice}")


def refuse_escapes(name: str, place: str) -> None:
    """For a path that leads nowhere, raise InputError if TOML took its \\ for an escape."""
    if escaped := _CONTROL.search(name):
        escape = _ESCAPES.get(escaped[0], f"\\x{ord(escaped[0]):02x}")
        raise InputError(
            f"{place}: TOML reads the {escape} in this path as a control character. "
            f"{_BACKSLASH_ADVICE}"
        )


def _parse(text: str, label: str) -> dict[str, Any]:
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        if "\0" in text:
            raise InputError(
                f"{label}: is not a text file. Name a scenario's TOML file, or its folder."
            ) from None
        if (plain := _SPECIAL_SPACES.sub(" ", text)) != text:  # as copied from a web page
            return _parse(plain, label)
        lines = text.rstrip().split("\n")
        where = re.search(r"line (\d+)", str(error))
        number = min(int(where[1]), len(lines)) if where else len(lines)
        line = lines[number - 1]
        if re.search("[“”‘’„]", line):
            advice = 'Use straight quotes (") in place of curly ones.'
        elif re.search(r"=\s*\d+,\d+", line):
            advice = "Write numbers with a decimal point and no separators."
        elif "\\" in line:
            advice = _BACKSLASH_ADVICE
        else:
            advice = 'Write key = value, once for each key, with text in "quotes".'
        cause = re.sub(r" \(at .*\)", "", str(error))
        raise InputError(
            f"{label}, line {number}: not valid TOML ({cause}): {line.strip()[:60]}\n{advice}"
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{label}: {TOO_EXTREME}") from None
    if is_extreme(data):
        raise InputError(f"{label}: {TOO_EXTREME}")
    return data


def _merge(data: dict[str, Any], own: dict[str, Any]) -> None:
    for key, value in own.items():
        if isinstance(value, dict) and isinstance(data.get(key), dict):
            if key in _NAMED_TABLES:
                _merge(data[key], value)
            else:
                data[key] = data[key] | value
        elif key == "closures" and isinstance(value, list) and isinstance(data.get(key), list):
            data[key] = data[key] + value
        else:
            data[key] = value


def read_bundled_documents() -> dict[str, Document]:
    """Read every bundled scenario, by its name."""
    return {name: read_document(str(_bundled(name))).document for name in list_bundled_names()}


def _bundled(name: str) -> Path:
    return bundled_folder("scenarios") / f"{name}.toml"
