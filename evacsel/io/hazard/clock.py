"""From a file's own times to the hazard's minutes: their unit, their origin, and who says so.

Every format passes through here. The user's keys come first, then what the file states, then its
names. What none of them settles is assumed, and that is said in every result.
"""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from evacsel.core.errors import InputError
from evacsel.io.hazard import dates
from evacsel.io.hazard.options import Floats, HazardOptions, Label, Times
from evacsel.io.tables.text import fold, quoted
from evacsel.io.tables.units import parse_unit

SECONDS = {"ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86_400.0}
_NAMES = {"ms": "milliseconds", "s": "seconds", "min": "minutes", "h": "hours", "d": "days"}
_OTHER_UNITS = {"ms": "ms", "millis": "ms", "milliseconds": "ms", "d": "d", "day": "d", "days": "d"}
# These words are units wherever they stand. Others may be south, a section or a minimum.
_PLAIN_UNITS = ("milliseconds", "seconds", "secs", "minutes", "mins", "hours", "hrs", "days")
_FIELD_UNITS = ("sec", "minute", "hour", "hr")
_COUNTS = (
    *("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "twelve"),
    *("twenty", "thirty", "sixty", "first", "last", "few", "after", "early", "peak"),
)
TIME_WORDS = ("time", "times", "arrival", "arr", "toa", "t", "elapsed", "eta", "at", "in")
_ELMFIRE = re.compile(r"time_of_arrival_\d{7}_\d{5,}", re.IGNORECASE)
_FIRE_MODELS = re.compile(
    rf"farsite|flammap|elmfire|phoenix|^elapsed_mi|^hour_burnt|{_ELMFIRE.pattern}", re.IGNORECASE
)
_NOT_TIMES = re.compile(
    r"\b(depths?|wse|elevation|velocity|flame|flin|intensity|(rate of )?spread rate|ros|"
    r"probability|duration|vs(?= \d{7}))\b"
)
_MOST_DEPTH = 15  # metres: values that are all lower may well be depths
_SPREADSHEET_DAYS = 25_569  # from their day 0 to 1970


@dataclass(frozen=True)
class Clock:
    """Some of a file's times as minutes, and how they were read."""

    minutes: Floats
    reading: str  # such as "in seconds, as its name says"
    assumed: tuple[str, ...]  # sentences, each with the key that settles it
    has_origin: bool = False  # whether minute 0 is a date
    first: float = math.inf  # the minute of the file's earliest time


def read_clock(
    place: str, values: Floats, times: Times, options: HazardOptions, warnings: list[str]
) -> Clock:
    """Turn some of a file's times, infinite where the hazard never comes, into minutes."""
    if times.first == math.inf:
        return Clock(values, "", ())
    finite = np.isfinite(values)
    own = np.append(values[finite], [times.first, times.last])
    clock = _read_dates(place, own, times, options, warnings)
    if clock is None:
        clock = _read_counts(place, own, times, options, warnings)
        _doubt_origin(place, clock.minutes[-2], clock.minutes[-1], warnings)
    minutes = values.copy()
    snapped = _snap(clock.minutes)
    minutes[finite] = snapped[:-2]
    assumed = *times.assumed, *clock.assumed
    return replace(clock, minutes=minutes, first=snapped[-2], assumed=assumed)


def is_from_fire_model(times: Times) -> bool:
    """Whether the file names a model of fire, or has names that only such a model gives."""
    return any(_FIRE_MODELS.search(label.text) for label in times.labels)


def split_words(name: str) -> list[str]:
    """The words and numbers of a name such as `ArrivalTime_24h`, in lower case."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def parse_time_unit(word: str) -> str | None:
    """A key of `SECONDS`, or None."""
    return parse_unit(word, "time") or _OTHER_UNITS.get(fold(word))


def find_unit(label: Label) -> str | None:
    """The unit of time that a label gives. In `fire_24h`, 24 hours are only how long it ran."""
    if label.role == "unit":
        return parse_time_unit(re.split(r" (?:since|from|after) ", label.text.lower())[0])
    if _ELMFIRE.search(label.text):
        return "s"
    bracketed = re.findall(r"[(\[](?:in )?([^\W\d]+)\.?[)\]]", label.text)
    units = {parse_time_unit(word) for word in bracketed} - {None}
    if not units:
        words = split_words(label.text)
        is_field = label.role == "field"
        if is_field and len(label.text) == 10 and words[1:] and words[-1][1:]:
            # A shapefile cuts names to ten letters, as in Elapsed_Mi.
            words[-1] = next((w for w in _PLAIN_UNITS[1:] if w.startswith(words[-1])), words[-1])
        for before, word in zip(["", *words], words, strict=False):
            is_unit = word in _PLAIN_UNITS or (before in TIME_WORDS and word == words[-1])
            if is_field:
                is_unit |= word in _FIELD_UNITS or (word == words[-1] and len(word) > 2)
            if is_unit and not (before.isdigit() or before in _COUNTS):
                units.add(parse_time_unit(word))
        units.discard(None)
    return units.pop() if len(units) == 1 else None


def _read_counts(
    place: str, values: Floats, times: Times, options: HazardOptions, warnings: list[str]
) -> Clock:
    """Times that count from the hazard's start."""
    if times.last >= dates.LEAST_DATE:
        raise InputError(
            f"{place}: its times run from {times.first:.14g} to {times.last:.14g}, which are "
            "neither all dates nor all counted from the hazard's start. If some stand for never, "
            "make them blank or no-data."
        )
    stated, label = next(
        ((unit, label) for label in times.labels if (unit := find_unit(label))), (None, None)
    )
    unit = options.unit or stated or "min"
    reading = f"in {_NAMES[unit]}"
    assumed = []
    if label and stated == unit:
        by_model = label.role != "unit" and _ELMFIRE.search(label.text)
        reading += ", as ELMFIRE writes them" if by_model else f", as {label.source} says"
    elif label:
        says = "says that its unit is" if label.role == "unit" else f"{label.source} is"
        warnings.append(
            f"{place}: {says} {quoted(label.text)}, but its times were read in {_NAMES[unit]}, "
            "as hazard.unit says. Check which is right."
        )
    elif not options.unit and times.last > 0:
        reading = "taken to be in minutes"
        assumed.append(
            "It gives no unit of time, so minutes were assumed. "
            'Set hazard.unit to "s", "min" or "h".'
        )
    if not stated:
        _doubt_quantity(place, times, options, warnings)
    return Clock(values * SECONDS[unit] / 60 if unit != "min" else values, reading, tuple(assumed))


def _doubt_quantity(place: str, times: Times, options: HazardOptions, warnings: list[str]) -> None:
    """Warn of values that seem to be something else than times, as depths are."""
    signs = []
    is_low = 0 < times.last <= 2 or (times.last < _MOST_DEPTH and times.last % 1)
    if is_low and not options.unit:
        signs.append(f"they are all under {math.floor(times.last) + 1}")
    for label in times.labels:
        words = split_words(label.text)
        if label.role == "unit" and not options.unit:
            signs.append(f"it says that its unit is {quoted(label.text)}")
        elif _NOT_TIMES.search(" ".join(words)) and not set(words) & set(TIME_WORDS[:5]):
            signs.append(f"{label.source} is {quoted(label.text)}")
    if signs:
        warnings.append(
            f"{place}: its values do not look like times of arrival: {', and '.join(signs[:2])}. "
            "Give the model's arrival times, or a grid of depths for each time in hazard.depths."
        )


def _doubt_origin(place: str, first: float, last: float, warnings: list[str]) -> None:
    """Warn of times that seem to count from midnight, or from the start of the year."""
    if first > 360 and first > 4 * (last - first) > 0:
        warnings.append(
            f"{place}: its times run only from minute {first:,.0f} to {last:,.0f}, so they may "
            "count from midnight or from some other date. Count them from the hazard's start, "
            "since hazard.cv stretches all the time since minute 0."
        )


def _read_dates(
    place: str, values: Floats, times: Times, options: HazardOptions, warnings: list[str]
) -> Clock | None:
    """Times that are dates, or None if they are not. The earliest is the last value but one."""
    start = options.start
    origin = None  # in seconds since 1970
    assumed: tuple[str, ...] = ()
    if times.are_dates:
        seconds = values
    elif since := _find_since(place, times, options):
        unit, origin, assumed = since
        seconds = origin + values * SECONDS[unit]
    elif _are_spreadsheet_days(times, options):
        seconds = (values - _SPREADSHEET_DAYS) * SECONDS["d"]
        start = start and start.replace(tzinfo=None)  # as they have no zone
    elif decoded := dates.decode_numbers(values, start):
        seconds, assumed = decoded
    else:
        return None
    first, last = seconds[-2:]
    if start:
        origin, reading = dates.to_seconds(start), "dates, counted from hazard.start"
        if first < origin:
            warnings.append(
                f"{place}: it begins {(origin - first) / 60:,.0f} minutes before hazard.start. "
                "What it has reached by then counts as reached at minute 0. Check the time zone."
            )
    elif origin is not None and 0 <= first - origin <= SECONDS["d"]:
        reading = f"counted from {dates.format_date(origin)}, as its unit says"
        _doubt_origin(place, (first - origin) / 60, (last - origin) / 60, warnings)
    else:
        origin, reading = first, "dates, counted from the earliest"
        assumed += (
            "Its times are dates, so the earliest was assumed to be its minute 0. Set hazard.start "
            f"to when it began, as {dates.EXAMPLE}.",
        )
    return Clock(np.maximum(seconds - origin, 0) / 60, reading, assumed, has_origin=True)


def _find_since(
    place: str, times: Times, options: HazardOptions
) -> tuple[str, float, tuple[str, ...]] | None:
    """The unit and origin in a unit such as `hours since 2031-08-01 14:00`, as NetCDF has it."""
    for label in times.labels:
        _, since, text = label.text.partition(" since ")
        unit = find_unit(label) if since and label.role == "unit" else None
        if unit and options.unit in (None, unit):
            read = dates.read_dates([text.strip()], options.start, f"{place}: its unit")
            for origin in read.seconds.values():
                return unit, origin, tuple(each for each in read.assumed if "zone" in each)
    return None


def _are_spreadsheet_days(times: Times, options: HazardOptions) -> bool:
    named = any("date" in split_words(each.text) for each in times.labels if each.role == "field")
    return named and not options.unit and 30_000 < times.first <= times.last < 75_000


def _snap(minutes: Floats) -> Floats:
    """Whole seconds where 32 bits have only just missed them, so that no unit shifts a tie."""
    whole = np.round(minutes * 60) / 60
    return np.where(np.abs(minutes - whole) <= 1.2e-7 * minutes, whole, minutes)
