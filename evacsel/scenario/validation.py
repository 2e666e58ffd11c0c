"""Checking a scenario's keys and values, in words that say where and how to mend a mistake."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from evacsel.core.errors import InputError, suggest
from evacsel.scenario.schema import Document, TomlTable

Key = Sequence[str | int]

_PART = r"""[\w-]+|"[^"]*"|'[^']*'"""  # of a dotted key
_DOTTED = rf"\s*((?:{_PART})(?:\s*\.\s*(?:{_PART}))*)\s*"

_NAMED = {"groups": "groups.visitors", "fleets": "fleets.buses"}  # a table for each name
_WANTED = {
    "int_parsing": "must be a whole number",
    "int_type": "must be a whole number",
    "int_from_float": "must be a whole number",
    "float_parsing": "must be a number, with a point for decimals",
    "float_type": "must be a number",
    "finite_number": "must be a finite number",
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
    "string_type": "must be text in quotes",
    "model_type": "must be a table, under its own [heading]",
    "dict_type": "must be a table, under its own [heading]",
    "tuple_type": "must be a list",
    "greater_than": "must be above {gt:,.12g}",
    "greater_than_equal": "must be at least {ge:,.12g}",
    "less_than": "must be below {lt:,.12g}",
    "less_than_equal": "must be at most {le:,.12g}",
    "literal_error": "must be {expected}",
    "value_error": "{error}",
}


@dataclass(frozen=True)
class Origins:
    """Where each key came from: the files, the extending one first, and the command line."""

    name: str
    files: tuple[tuple[str, str], ...] = ()  # name and text
    overridden: frozenset[str] = field(default_factory=frozenset)

    def place(self, *key: str | int) -> str:
        """Such as `town.toml, line 7: model.step`."""
        dotted = "".join(f"[{k + 1}]" if isinstance(k, int) else f".{k}" for k in key)[1:]
        if any(
            dotted == given or dotted.startswith((f"{given}.", f"{given}["))
            for given in self.overridden
        ):
            return f"{self.name}, as set on the command line: {dotted}"
        # A key that is on no line of its own is placed by the nearest table around it.
        for length in range(len(key), min(len(key), 2) - 1, -1):
            matches = [
                (name, line)
                for name, text in reversed(self.files)
                for line in _find_lines(text, key[:length])
            ]
            if matches:
                break
        if numbers := [k for k in key[1:2] if isinstance(k, int)]:
            matches = matches[numbers[0] : numbers[0] + 1]
        if matches:
            return f"{matches[-1][0]}, line {matches[-1][1]}: {dotted}"
        return f"{self.name}: {dotted}"


def _find_lines(text: str, key: Key) -> list[int]:
    """The line of a key in each table that could hold it, or of the heading of a repeated table."""
    words = [k for k in key if isinstance(k, str)]
    repeated = len(key) > 1 and isinstance(key[1], int)
    table: list[str] = []
    line_numbers: list[int] = []
    for number, line in enumerate(text.splitlines(), start=1):
        if heading := re.match(rf"\s*\[+{_DOTTED}\]\]?\s*(#|$)", line):
            table = _split_key(heading[1])
            is_first_within = len(words) == 1 and table[0] == words[0] and not line_numbers
            if table == (words[:1] if repeated else words) or is_first_within:
                line_numbers.append(number)
        elif (entry := re.match(f"{_DOTTED}=", line)) and table + _split_key(entry[1]) == words:
            line_numbers[len(line_numbers) - (repeated and bool(line_numbers)) :] = [number]
    return line_numbers


def _split_key(dotted: str) -> list[str]:
    return [part.strip("\"'") for part in re.findall(_PART, dotted)]


def validate(data: Mapping[str, Any], origins: Origins) -> Document:
    """Make a document of a scenario's data. Raises InputError, with every mistake in it."""
    try:
        return Document.model_validate(data)
    except ValidationError as error:
        problems = dict.fromkeys(_explain(item, origins) for item in error.errors())
        raise InputError(*problems) from None


def _explain(error: ErrorDetails, origins: Origins) -> str:
    key = error["loc"]
    kind = error["type"]
    in_prior = key[:2] == ("synthetic", "prior")
    if key[0] == "synthetic" and len(key) > 2 + in_prior:
        wanted = "must be a number, a list of numbers, or { first = 1, step = 1 }"
        return f"{origins.place(*key[: 2 + in_prior])} {wanted}."
    if in_prior:
        return (
            f"{origins.place(*key)} is not understood. Write prior = {{ alpha = 2, beta = 5 }}, "
            "{ shape = 6, rate = 3 } or { count = 1, shape = 3, rate = 2 }."
        )
    place = origins.place(*key)
    if kind == "extra_forbidden":
        return f"{place} is not a known key. {_suggest_key(key)}"
    if kind == "missing" and key[0] == "closures":
        return f'{place} is missing. Add it, or street = "its name".'
    if kind == "missing":
        return f"{place} is missing. Add it."
    if key[0] in _NAMED and kind in ("model_type", "dict_type") and len(key) < 3:
        return f"{place} needs a name: put its keys under a heading like [{_NAMED[str(key[0])]}]."
    if key[0] == "groups" and kind in ("model_type", "dict_type"):
        example = (
            "{ minutes = 30 }" if key[-1] == "mobilisation" else '{ "a node or a zone" = 300 }'
        )
        return f"{place} must be a table, such as {key[-1]} = {example}."
    if key == ("hazard", "fronts") and kind == "model_type":
        return f'{place} must be a table, such as {{ from = ["N"], speed = 2.5, distance = 2 }}.'
    if key == ("closures",):
        return f"{place} must be a list: write [[closures]], with double brackets, above each."
    wanted = _WANTED[kind].format(**error.get("ctx", {})) if kind in _WANTED else error["msg"]
    if isinstance(error["input"], dict):
        return f"{place} {wanted}."
    given = json.dumps(error["input"], default=str, ensure_ascii=False)
    advice = ""
    if kind in ("less_than", "less_than_equal") and key[-1] in _SHARES:
        advice = " It is a share: write 0.95 for 95%."
    return f"{place} {wanted}, not {given[:60]}.{advice}"


_SHARES = {
    "confidence",
    "chance",
    "capacity",
    "capacity_cv",
    "time_cv",
    "people_cv",
    "slowdown_cv",
    "cv",
    "follow",
    "background",
    "need_shelter",
    "order",
    "warning",
    "shadow",
    "share",
    "refuse",
}


def _suggest_key(key: Key) -> str:
    tables = {"": Document} | {
        name: kind
        for name, info in Document.model_fields.items()
        for kind in (info.annotation, *get_args(info.annotation))
        if isinstance(kind, type) and issubclass(kind, TomlTable)
    }
    word = str(key[-1])
    if key[:2] == ("hazard", "fronts"):
        return suggest(word, ["from", "speed", "distance"])
    if key[0] in _NAMED and len(key) > 1:
        own = tables["mobilisation" if len(key) > 3 else str(key[0])].model_fields
        if key[0] == "groups" and word in tables["mobilisation"].model_fields:
            return f"Write it as mobilisation = {{ {word} = … }}."
        return suggest(word, own)
    for name, table in sorted(tables.items(), key=lambda item: item[0] in _NAMED):
        if word in table.model_fields:
            if not name:
                return "It belongs at the top of the file, above the first [heading]."
            name += ".NAME" if name in _NAMED else ""
            return f"It belongs under [{name}], as {name}.{word}."
    return suggest(word, tables[str(key[0]) if len(key) > 1 else ""].model_fields)
