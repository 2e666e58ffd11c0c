"""Small pieces of wording that screens and pages share."""

import re
from typing import TYPE_CHECKING

from evacsel.core.words import counted

if TYPE_CHECKING:
    from evacsel.simulation.outcome import Outcome

# The letters of Hebrew, Arabic and the other scripts that are read that way, for a pattern.
RIGHT_TO_LEFT = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Users' text without the characters that would steer a terminal."""
    return _CONTROLS.sub(lambda match: " " if match[0].isspace() else "\ufffd", text)


def percent(chance: float) -> str:
    """A chance that is never rounded to a certainty or to nothing."""
    if 0.999 < chance < 1:
        return "over 99.9%"
    if 0 < chance < 0.001:
        return "under 0.1%"
    return f"{chance:.1%}" if 0.99 < chance < 1 or 0 < chance < 0.1 else f"{chance:.0%}"


def format_time(minutes: float, outcome: "Outcome") -> str:
    """Format a time of this outcome: a whole tick in the paper's model, else to a tenth."""
    return f"{minutes:g}" if outcome.trips is None else f"{minutes:,.1f}"


def format_duration(seconds: float) -> str:
    """Format how long some work takes, such as "3 min"."""
    if seconds < 100:
        return f"{max(1, round(seconds))} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def format_people(mean: float) -> str:
    """Format a mean number of people, which is never rounded to nobody."""
    return "under 0.1" if 0 < mean < 0.05 else f"{mean:,.1f}"


def round_people(mean: float) -> str:
    """Format a mean number of people as a whole one, unless it is small and has a fraction."""
    return f"{mean:,.0f}" if mean >= 10 or mean == int(mean) else format_people(mean)


def whole_people(mean: float) -> str:
    """Format a mean number of people as a whole one, which is never rounded to nobody."""
    return "under 1" if 0 < mean <= 0.5 else f"{mean:,.0f}"


def about_minutes(minutes: float) -> str:
    """Format a difference in time as whole minutes, as in "about 3 minutes"."""
    return "under a minute" if minutes < 1 else f"about {counted(round(minutes), 'minute')}"


def whole_percent(chance: float) -> str:
    """Format a chance in whole points, which is never rounded to a certainty or to nothing."""
    return "under 1%" if 0 < chance < 0.01 else "over 99%" if 0.99 < chance < 1 else f"{chance:.0%}"


def letter(position: int) -> str:
    """The letter that a scenario goes by."""
    return chr(ord("A") + position) if position < 26 else str(position + 1)


def format_saving(minutes: float, half_width: float | None) -> str:
    """Format a saving with its 95% interval, to a tenth: "1.2 (0.9 to 1.5)"."""
    mean, low, high = (round(minutes + side * (half_width or 0), 1) + 0.0 for side in (0, -1, 1))
    return f"{mean:,.1f} ({low:,.1f} to {high:,.1f})"
