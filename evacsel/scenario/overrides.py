"""Changes to single keys of a scenario, from the command line, the UI or Python."""

import copy
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from evacsel.core.errors import ArgumentError

# The tables whose keys are users' names, which may hold a dot.
_TABLE_OF_NAMES = re.compile(
    r'(shelters|refuges|people\.add|groups\.(?:"[^"]*"|[^.]*)\.people)\.(.*)', re.S
)
_DEEPEST = 20  # lists and tables within each other
TOO_EXTREME = "has a number too long to read, or lists that are nested too deeply. Correct it."


@dataclass(frozen=True)
class Override:
    """A new value for one key, such as `model.step` or `closures.1.at`. None unsets the key."""

    key: str
    value: Any
    typed: str | None = None  # as the user typed it, if it came as text

    @property
    def text(self) -> str:
        """The override as `TABLE.KEY=VALUE`, for run files and for commands to repeat."""
        if self.typed is not None:
            return self.typed
        return f"{self.key}={'' if self.value is None else _as_toml(self.value).as_string()}"

    @property
    def parts(self) -> list[str]:
        """The tables that lead to the key, and then the key."""
        named = _TABLE_OF_NAMES.fullmatch(self.key)
        parts = re.findall(r'(?:^|\.)("[^"]+"|[^.]*)', named[1] if named else self.key)
        parts += [named[2]] if named else []
        return [part[1:-1] if re.fullmatch('".+"', part) else part for part in parts]

    def apply_to(self, data: dict[str, Any]) -> None:
        """Change a scenario's data, before it is validated."""
        if self.key == "extends":
            raise ArgumentError(
                "overrides", " extends: this key can only stand in a file. Put it there."
            )
        *parents, last = self.parts
        table: Any = data
        for part in parents:
            if isinstance(table, list) and part.isdecimal() and 1 <= int(part) <= len(table):
                table = table[int(part) - 1]
            elif isinstance(table, dict):
                table = table.setdefault(part, {})
        if not isinstance(table, dict):
            raise ArgumentError(
                "overrides",
                f" {self.text}: {'.'.join(parents)} is not a table here. Give its whole value, "
                "or for a closure its number from 1, like closures.1.at=5.",
            )
        if self.value is None:
            table.pop(last, None)
        else:
            table[last] = copy.deepcopy(self.value)  # a later override may change a part of it


def as_override(override: Override | str) -> Override:
    """Parse `TABLE.KEY=VALUE`, whose value is TOML or else bare text. An Override is kept."""
    if isinstance(override, Override):
        return override
    key, equals, text = (part.strip() for part in str(override).partition("="))
    if not equals or not key:
        raise ArgumentError(
            "overrides", f" {override}: write it as TABLE.KEY=VALUE, like model.step=0.5."
        )
    if key.count(".") > _DEEPEST:
        raise ArgumentError("overrides", f" {key[:60]}…: is no key. Write it as TABLE.KEY.")
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        value = text or None
    except (RecursionError, ValueError):
        raise ArgumentError("overrides", f" {key}: {TOO_EXTREME}") from None
    if is_extreme(value):
        raise ArgumentError("overrides", f" {key}: {TOO_EXTREME}")
    return Override(key, value, typed=override)


def is_extreme(value: Any, depth: int = 0) -> bool:
    """Whether TOML's data is nested too deeply to be copied, or has a number too long to print."""
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return depth > _DEEPEST or any(is_extreme(item, depth + 1) for item in items)
    return isinstance(value, int) and value.bit_length() > 1000


def make_overrides(values: Mapping[str, object]) -> list[Override]:
    """Make an override of each key and Python value."""
    return [Override(str(key).strip(), _as_plain(value)) for key, value in values.items()]


def make_selection_overrides(**selection: object) -> list[Override]:
    """Make overrides of the keys of `[selection]` whose value is not None."""
    return make_overrides(
        {f"selection.{key}": value for key, value in selection.items() if value is not None}
    )


def gather_overrides(
    overrides: Mapping[str, object] | Iterable[str], **selection: object
) -> list[Override | str]:
    """List the `overrides` argument of a Python call, and then the keys of `[selection]`."""
    changes: list[Override | str]
    if isinstance(overrides, Mapping):
        changes = [*make_overrides(overrides)]
    else:
        is_many = isinstance(overrides, Iterable) and not isinstance(overrides, str)
        changes = [*overrides] if is_many else [str(overrides)]
    return changes + make_selection_overrides(**selection)


def _as_plain(value: Any) -> Any:
    """The value in the types that a TOML file gives. In a table, None leaves a key out."""
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _as_plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_as_plain(item) for item in value]
    return value if value is None or isinstance(value, int | float | str) else str(value)


def _as_toml(value: Any) -> Any:
    """The value as a tomlkit item that fits on one line."""
    import tomlkit

    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _as_toml(item) for key, item in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(_as_toml(item) for item in value)
        return array
    return tomlkit.item("" if value is None else value)
