"""A scenario's `[ranges]`: which of them it inherits, and what each of them means."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, get_args

from evacsel.core.errors import InputError, suggest
from evacsel.network import limits
from evacsel.network.roads import Network
from evacsel.scenario.overrides import Override
from evacsel.scenario.schema import Document, ResponseTable, TomlTable, Traffic
from evacsel.scenario.validation import Origins, validate
from evacsel.simulation.model import Model
from evacsel.simulation.ranges import CURVE, LOAD, MINUTES, ORDER_AT, PEOPLE, SLOWDOWN, Range

_OF_TRAFFIC = tuple(
    f"{table}.{name}"
    for table, schema in (("traffic", Traffic), ("response", ResponseTable))
    for name, field in schema.model_fields.items()
    if field.annotation is float
)
_KEYS = (PEOPLE, CURVE, MINUTES, SLOWDOWN, ORDER_AT, *_OF_TRAFFIC)
_MOST_CHOICES = 20
_FORMS = "Write [low, high], or [low, likeliest, high], or { choices = [1, 2, 5] }."


def inherit_ranges(data: dict[str, Any], own: dict[str, Any]) -> None:
    """Cancel the ranges of the keys that an extending file sets, before the two are merged."""
    for key, _ in _flatten({name: own[name] for name in own if name != "ranges"}):
        _cancel(data, key)
    if own.get("ranges") == {}:
        data.pop("ranges", None)
    elif isinstance(own.get("ranges"), dict):
        own["ranges"] = dict(_flatten(own["ranges"]))


def override_ranges(data: dict[str, Any], override: Override) -> bool:
    """Apply an override if it is of the ranges, and say so. Any other cancels its key's range."""
    table, _, key = ".".join(override.parts).partition(".")
    if table != "ranges":
        _cancel(data, ".".join(override.parts))
        return False
    if not (key and isinstance(data.get("ranges"), dict)):
        data["ranges"] = {}
    if key:
        data["ranges"] = {k: v for k, v in data["ranges"].items() if not _is_within(k, key)}
    if override.value is not None:
        given = {key: override.value} if key else override.value
        data["ranges"] = data["ranges"] | dict(_flatten(given)) if type(given) is dict else given
    return True


def _cancel(data: dict[str, Any], key: str) -> None:
    if _is_within(key, "mobilisation"):  # its keys describe one curve between them
        key = "mobilisation"
    if isinstance(ranges := data.get("ranges"), dict):
        data["ranges"] = {name: ranges[name] for name in ranges if not _is_within(name, key)}


def _is_within(key: str, table: str) -> bool:
    return key == table or key.startswith(f"{table}.")


def _flatten(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each key with its dots, which TOML takes for tables unless the key is in quotes."""
    for name, value in table.items():
        if isinstance(value, dict) and _is_table_of_keys(f"{prefix}{name}", value):
            yield from _flatten(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _is_table_of_keys(key: str, value: dict[str, Any]) -> bool:
    return key not in (*_KEYS, "mobilisation" if not value else "") and "choices" not in value


def add_ranges(
    model: Model,
    document: Document,
    origins: Origins,
    network: Network,
    unscaled: dict[int, int],
    warnings: list[str],
) -> Model:
    """Return the model with the scenario's ranges. Raises InputError, with every mistake in them.

    `unscaled` are the people at each node whom `people.scale` leaves alone.
    """
    ranges = []
    problems: list[str] = []
    for key, given in document.ranges.items():
        place = origins.place("ranges", key)
        try:
            found = _read_range(key, given, document, place)
            _check_meaning(found, document, model, place)
        except InputError as error:
            problems += error.problems
            continue
        if key in _OF_TRAFFIC and not model.is_traffic:
            warnings.append(f'{place} has no effect unless model.congestion is "traffic".')
        elif key == PEOPLE:
            at_sources = ((node, unscaled[node]) for node in network.sources if unscaled.get(node))
            ranges.append(replace(found, unscaled=tuple(at_sources)))
        else:
            ranges.append(found)
    if problems:
        raise InputError(*problems)
    model = replace(model, ranges=tuple(sorted(ranges, key=lambda each: _KEYS.index(each.key))))
    _check_busiest_day(network, model, origins.place("ranges"))
    return model


class _OnePlace(Origins):
    """Origins by which every key comes from the place that is their name."""

    def place(self, *key: str | int) -> str:
        return self.name


def _read_range(key: str, given: Any, document: Document, place: str) -> Range:
    if key not in _KEYS:
        raise InputError(f"{place} {_explain_refusal(key)}")
    table, name = key.split(".")
    is_choice = key == CURVE
    if isinstance(given, dict) and list(given) == ["choices"]:
        given, is_choice = given["choices"], True
    if not (isinstance(given, list) and 2 <= len(given) <= (_MOST_CHOICES if is_choice else 3)):
        if is_choice:
            example = '["drill", "survey"]' if key == CURVE else "{ choices = [1, 2, 5] }"
            raise InputError(f"{place} must list 2 to {_MOST_CHOICES} choices, like {example}.")
        raise InputError(f"{place} is not a range. {_FORMS}")
    checked = (validate({table: {name: value}}, _OnePlace(place)) for value in given)
    values = tuple(getattr(getattr(each, table), name) for each in checked)
    if not is_choice and list(values) != sorted(values):
        raise InputError(f"{place} must have its numbers in rising order. {_FORMS}")
    own = None if key == CURVE else getattr(getattr(document, table), name, None)
    if is_choice:
        return Range(key, "choices", values, own)
    return Range(key, "uniform" if len(values) == 2 else "triangular", values, own)


def _explain_refusal(key: str) -> str:
    if not _is_known(key.split(".")):
        return f"is a range on an unknown key. {suggest(key, _KEYS)}"
    return (
        "is a range on a key that cannot vary by day. Give each value a scenario of its own, and "
        f"use `evacsel compare`. A range may be on {PEOPLE}, {CURVE}, {MINUTES}, {SLOWDOWN}, "
        f"{ORDER_AT}, or a number of [traffic] or [response]."
    )


def _is_known(parts: list[str], schema: type[TomlTable] = Document) -> bool:
    """Whether a scenario can have this key. The user's names and numbers count as known."""
    field = schema.model_fields.get(parts[0])
    if field is None or len(parts) == 1:
        return field is not None
    kinds = (field.annotation, *get_args(field.annotation))
    is_many = any(getattr(kind, "__origin__", None) in (dict, tuple) for kind in kinds)
    rest = parts[1 + is_many :]
    tables = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, TomlTable)]
    return not rest or any(_is_known(rest, table) for table in tables)


def _check_meaning(found: Range, document: Document, model: Model, place: str) -> None:
    """Refuse a range that the rest of the scenario gives nothing to act on."""
    if found.key == ORDER_AT and model.hazard is None:
        raise InputError(f"{place} needs a hazard. Give hazard.file, or remove the range.")
    if found.key == MINUTES and (found.own is None or CURVE in document.ranges):
        raise InputError(
            f"{place} stretches a curve that is given by its minutes. Set minutes under "
            f"[mobilisation], and have no range on {CURVE}."
        )
    if found.key == PEOPLE and not (found.own and found.low):
        raise InputError(f"{place} must be above 0, and so must {PEOPLE} itself.")


def _check_busiest_day(network: Network, model: Model, place: str) -> None:
    """Refuse at once what would else fail on some day in the middle of a run."""
    load = model.find_range(LOAD)
    if load or model.find_range(PEOPLE):
        people = model.count_most_people(network)
        limits.check_size(place, people=people)
        if model.is_traffic:
            fewest = load.low if load else model.traffic.people_per_vehicle
            moving = people - sum(network.nodes[node].people for node in network.shelters)
            limits.check_vehicles(round(moving / fewest), place)
