"""Dates as hazards' files write them: as text, as digits in a row, or as a count since 1970."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from evacsel.core.errors import InputError
from evacsel.io.hazard.options import Flags, Floats
from evacsel.io.tables.text import quoted

EXAMPLE = "2031-08-01T14:00:00Z"
# No hazard lasts so long in any unit, and as seconds since 1970 it is in 1979.
LEAST_DATE = 3e8

_SECONDS = LEAST_DATE, 4.1e9  # since 1970, up to the year 2100
_MILLISECONDS = 6e11, 4.1e12
_DIGITS = 8, 10, 12, 14  # in a row, down to the day, the hour, the minute or the second
_YEARS = 1950, 2100
_TIME_OF_DAY = re.compile(r"(\d?\d):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))? ?([AP]M)?", re.IGNORECASE)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)")
_MILITARY = re.compile(r"(?<=\d[ _])(\d\d)(\d\d)(?: ?hrs?\b)?(?=$| [A-Z]{1,4}$)")
_NAMED_ZONE = re.compile(r"(?<=[\dM]) ?((?![AP]M)[A-Z]{1,4}T|UTC)$")


@dataclass(frozen=True)
class Dates:
    """Texts as seconds since 1970, and what had to be assumed of them."""

    seconds: dict[str, float]
    assumed: tuple[str, ...] = ()


def could_be_dates(values: Floats) -> Flags:
    """Which large numbers may be dates. The rest, and round ones, are marks for no data."""
    spans = [_SECONDS, _MILLISECONDS]
    spans += [(_YEARS[0] * 10.0 ** (n - 4), _YEARS[1] * 10.0 ** (n - 4)) for n in (12, 14)]
    fits = np.any([(low <= values) & (values < high) for low, high in spans], axis=0)
    for mark in (1e9, 2.0**31, 1e12):
        fits &= np.abs(values - mark) > max(1, mark * 1e-8)
    return np.asarray(fits)


def decode_numbers(values: Floats, start: datetime | None) -> tuple[Floats, tuple[str, ...]] | None:
    """Finite numbers as seconds since 1970 and what was assumed, or None if they are no dates."""
    distinct, places = np.unique(values, return_inverse=True)
    if not len(distinct) or distinct[0] < _YEARS[0] * 1e4:
        return None
    if stamps := _decode_digits(distinct):
        seconds, assumed = _count_seconds(stamps, start)
        return np.array(seconds)[places], assumed
    for (low, high), scale in ((_SECONDS, 1), (_MILLISECONDS, 1000)):
        if low <= distinct[0] and distinct[-1] < high:
            return values / scale, _assume_zone(UTC, start)
    return None


def _decode_digits(values: Floats) -> list[datetime]:
    """Numbers such as 203108011410 as dates, or none unless all are such."""
    stamps = []
    for value in values.tolist():
        digits = f"{value:.0f}"
        if value % 1 or len(digits) not in _DIGITS or not _YEARS[0] <= int(digits[:4]) < _YEARS[1]:
            return []
        rest = [int(digits[i : i + 2]) for i in range(4, len(digits), 2)]
        try:
            stamps.append(datetime(int(digits[:4]), *rest))  # type: ignore[arg-type]
        except ValueError:
            return []
    return stamps


def read_dates(texts: Collection[str], start: datetime | None, place: str) -> Dates:
    """Read those of the texts that are dates. `place` names their file and attribute."""
    if all(_TIME_OF_DAY.fullmatch(text) for text in texts):
        return read_times_of_day({text: text for text in texts}, start, place)
    readings = []
    for day_first in _list_orders(texts):
        found = {text: stamp for text in texts if (stamp := parse_date(text, day_first=day_first))}
        if len({stamp.tzinfo is None for stamp in found.values()}) > 1:
            raise InputError(
                f"{place}: some of its dates name a time zone, and some do not. "
                f"Write them all as {EXAMPLE}."
            )
        seconds, assumed = _count_seconds(list(found.values()), start)
        readings.append(Dates(dict(zip(found, seconds, strict=True)), assumed))
    if len({zone[1] for text in texts if (zone := _NAMED_ZONE.search(text))}) > 1:
        raise InputError(f"{place}: its dates are in several time zones. Write them as {EXAMPLE}.")
    return _choose_reading(readings, start, place)


def _list_orders(texts: Collection[str]) -> list[bool]:
    """Whether the day comes before the month. Both answers, if the dates allow either."""
    found = [each for text in texts if (each := _YEAR_LAST.search(text))]
    if any(int(each[1]) > 12 or each[2] == "." for each in found):
        return [True]
    return [False, True] if found and all(int(each[3]) <= 12 for each in found) else [False]


def _choose_reading(readings: list[Dates], start: datetime | None, place: str) -> Dates:
    """Of month first and day first: either if they agree, else the one that begins at `start`."""
    if len(readings) == 1 or not readings[0].seconds:
        return readings[0]
    counts = [np.array(list(each.seconds.values())) for each in readings]
    counts = [each - (to_seconds(start) if start else each.min()) for each in counts]
    if np.array_equal(counts[0], counts[1]):
        return readings[0]
    fortnight = timedelta(days=14).total_seconds()
    near = [r for r, c in zip(readings, counts, strict=True) if np.abs(c).max() < fortnight]
    if start and len(near) == 1:
        return near[0]
    raise InputError(
        f"{place}: {quoted(next(iter(readings[0].seconds)))} may have the day or the month first. "
        f"Set hazard.start to when the hazard began, as {EXAMPLE}, or write the dates so."
    )


def parse_date(text: str, *, day_first: bool = False) -> datetime | None:
    """A date with its year, month and day, and perhaps a time and a zone; or None."""
    from dateutil import parser

    text = re.sub(r"(?<=\d) ?(UTC|GMT)(?=[+-]|$)", lambda m: "Z" * (m.end() == len(text)), text)
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        pass
    text = _NAMED_ZONE.sub("", text)  # CST is in America, Australia and China
    if re.search(r"\d[-/.]\d+[-/.]\d", text):
        text = _MILITARY.sub(r"\1:\2", text)
    day_first = day_first and bool(_YEAR_LAST.search(text)) and not re.match(r"\d{4}", text)
    try:
        # What the text leaves out comes from the default, and so differs between the two.
        first, second = (
            parser.parse(text, default=datetime(2000 + n, n, n), dayfirst=day_first) for n in (1, 3)
        )
    except (ValueError, OverflowError):
        return None
    return first if first == second else None


def read_times_of_day(clocks: dict[str, str], start: datetime | None, place: str) -> Dates:
    """Read texts, each given with its `HH:MM`, as the first such time from `start` on."""
    if start is None:
        raise InputError(
            f"{place} is {quoted(next(iter(clocks)))}, which looks like a time of day. Set "
            f"hazard.start to when the hazard began, as {EXAMPLE[:-1]}. If its times count from "
            "its start, give that day's midnight."
        )
    began = 3600 * start.hour + 60 * start.minute + start.second
    seconds = {}
    for text, clock in clocks.items():
        parts = _TIME_OF_DAY.fullmatch(clock)
        assert parts
        hour = int(parts[1]) % 12 + 12 * (parts[4].upper() == "PM") if parts[4] else int(parts[1])
        since = 3600 * hour + 60 * int(parts[2]) + float(parts[3] or 0) - began
        seconds[text] = since % 86_400 if since < 0 else since
    latest = max(seconds, key=seconds.__getitem__)
    if began and seconds[latest] > 43_200:
        raise InputError(
            f"{place} is {quoted(latest)}, which may be before hazard.start or over 12 hours "
            f"after it. Check hazard.start, or write whole dates, as {EXAMPLE}."
        )
    return Dates({text: to_seconds(start) + since for text, since in seconds.items()})


def to_seconds(stamp: datetime) -> float:
    """Seconds since 1970. A date with no zone is taken to be in UTC, never in this computer's."""
    return (stamp if stamp.tzinfo else stamp.replace(tzinfo=UTC)).timestamp()


def format_date(seconds: float) -> str:
    """Seconds since 1970 as a date and a time."""
    return f"{datetime(1970, 1, 1) + timedelta(seconds=seconds):%Y-%m-%d %H:%M}"


def _count_seconds(
    stamps: list[datetime], start: datetime | None
) -> tuple[list[float], tuple[str, ...]]:
    """The dates as seconds since 1970, on the same clock as `to_seconds(start)`."""
    if not stamps:
        return [], ()
    zone = min(stamps).tzinfo
    assumed = _assume_zone(zone, start)
    if all(stamp.time() == datetime.min.time() for stamp in stamps):
        assumed += ("Its dates have no time of day, so midnight was assumed. Add the times.",)
    if start and zone is None:
        stamps = [stamp.replace(tzinfo=start.tzinfo) for stamp in stamps]
    shift = min(stamps).utcoffset() if start and start.tzinfo is None else None
    return [to_seconds(stamp) + (shift or timedelta()).total_seconds() for stamp in stamps], assumed


def _assume_zone(zone: tzinfo | None, start: datetime | None) -> tuple[str, ...]:
    if start is None or (zone is None) == (start.tzinfo is None):
        return ()
    if zone is None:
        return (
            "Its dates give no offset from UTC, so that of hazard.start was assumed. "
            "Write hazard.start without one, on the file's own clock, to confirm it.",
        )
    return (
        f"hazard.start names no time zone, so that of its dates, {zone.tzname(None)}, was assumed. "
        "End hazard.start with Z, or with an offset such as -07:00.",
    )
