"""The `[ranges]` of a new scenario: what is least known about any town, and on whose word."""

import json
import textwrap

from evacsel.network.limits import MAX_VEHICLES

_HEADING = """
# What is not known. Each simulated day draws its own value, in place of the one above: from low to
# high, or low, likeliest and high, or one of some choices. `evacsel sensitivity` says which matters
# most. Narrow or remove a range when you know better.
[ranges]
"""
_MOST_PEOPLE = 1.25
_RANGES = {
    "people.scale": (
        [0.75, 1, _MOST_PEOPLE],
        "How many leave, and in how many vehicles. Surveys find from 1.14 vehicles a household "
        "(Berkeley's study by KLD Associates, 2025) to 1.8 (Wong et al., 2020), second-hand.",
    ),
    "mobilisation.curve": (
        ["drill", "survey"],
        "As at the drill in Roxborough Park (Gwynne et al., 2023), or as Berkeley's residents "
        "expect (KLD Associates, 2025).",
    ),
    "uncertainty.slowdown": (
        [1, 1.05, 1.2],
        "A freeway passed 5% fewer in the Kincade Fire than on ordinary days (Rohaert et al., "
        "2023, second-hand). The high end is an assumption, for smoke or darkness.",
    ),
    "traffic.follow": ([0.7, 1], "The share of drivers who do as the plan says; an assumption."),
    "traffic.reroute": ([1, 2, 10], "Minutes between traffic updates; an assumption."),
    "traffic.informed": ([0.7, 0.9, 1], "The share of drivers who get them; an assumption."),
}


def format_ranges(vehicles: float) -> str:
    """The table as TOML, with each range under its source."""
    lines: list[str] = []
    for key, (values, source) in _RANGES.items():
        if key == "people.scale" and vehicles * _MOST_PEOPLE > MAX_VEHICLES:
            lines.append(f'# "{key}" has none, as it would pass the limit on vehicles.')
            continue
        lines += (f"# {line}" for line in textwrap.wrap(source, 98, break_on_hyphens=False))
        lines.append(f'"{key}" = {json.dumps(values)}')
    return _HEADING + "".join(f"{line}\n" for line in lines)
