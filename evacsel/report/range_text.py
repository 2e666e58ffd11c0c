"""A scenario's ranges in words, and the ranges of minutes that follow from them."""

from evacsel.core.words import capitalised, join_words
from evacsel.simulation.model import Model, ceil, floor
from evacsel.simulation.ranges import (
    CURVE,
    FOLLOWERS,
    LOAD,
    MINUTES,
    ORDER_AT,
    PEOPLE,
    SLOWDOWN,
    Range,
    Value,
)

# What each key is to a planner, and how a value of it is written.
_INPUTS = {
    PEOPLE: ("the number of people", "×{:.3g}"),
    CURVE: ("when people set out", "{}"),
    MINUTES: ("how long people take to set out", "{:,.0f} min"),
    SLOWDOWN: ("how slow the roads are", "×{:.3g}"),
    ORDER_AT: ("when the order is given", "minute {:,.0f}"),
    LOAD: ("the people in a vehicle", "{:.3g}"),
    "traffic.spacing": ("the road that a standing vehicle takes", "{:.3g} m"),
    "traffic.wave": ("how fast a queue's gaps travel back", "{:.3g} km/h"),
    FOLLOWERS: ("how many drivers follow the plan", "{:.0%}"),
    "traffic.reroute": ("the time between traffic updates", "{:,.4g} min"),
    "traffic.background": ("the capacity that other traffic takes", "{:.0%}"),
    "traffic.drop": ("the capacity that a queue loses", "{:.0%}"),
    "traffic.informed": ("how many drivers get traffic updates", "{:.0%}"),
    "traffic.contraflow_share": ("the capacity of a reversed lane", "{:.0%}"),
    "response.order": ("how many leave when ordered", "{:.0%}"),
    "response.warning": ("how many leave when warned", "{:.0%}"),
    "response.shadow": ("how many leave unasked", "{:.0%}"),
}


def name_input(key: str) -> str:
    """Name the input that a key sets, as in "the number of people"."""
    return _INPUTS[key][0] if key in _INPUTS else key


def format_value(key: str, value: Value) -> str:
    """Format one value of an input, with its unit."""
    return (_INPUTS[key][1] if key in _INPUTS else "{:.3g}").format(value)


def format_range(each: Range) -> str:
    """Format an input's range, as in "70% to 100%, most likely 90%"."""
    *first, last = (format_value(each.key, value) for value in each.values)
    if each.shape == "choices":
        return f"{', '.join(first)} or {last}"
    return f"{first[0]} to {last}" + (f", most likely {first[1]}" if first[1:] else "")


def list_ranges(model: Model) -> list[str]:
    """Give each of a model's ranges a sentence."""
    return [f"{capitalised(name_input(r.key))}: {format_range(r)} ({r.key})." for r in model.ranges]


def describe_drawn(drawn: dict[str, Value]) -> str:
    """Say which values one day drew from the ranges."""
    values = "; ".join(f"{name_input(k)}, {format_value(k, value)}" for k, value in drawn.items())
    return f"From the ranges, this day drew: {values}."


def format_span(low: float, high: float) -> str:
    """Format a range in whole numbers. It is rounded outward, so it never covers less."""
    first, last = floor(low), ceil(high)
    return f"{first:,}" if first == last else f"{first:,} to {last:,}"


def describe_coverage(model: Model, subject: str) -> str:
    """Say what doubt a result covers. The `subject` ends in its verb, as in "That covers"."""
    if not model.ranges:
        return f"{subject} chance alone: the inputs were taken as exact."
    names = [name_input(each.key) for each in model.ranges]
    return f"{subject} chance, and the doubt about {join_words(names)}."
