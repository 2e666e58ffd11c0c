"""The unit of each quantity in a file: the user's, else the declared one, else the likeliest.

Files are often wrong about their units, so each is checked against the other quantities.
"""

import math
import re
from collections.abc import Iterable, Mapping
from statistics import median

from evacsel.io.import_context import ImportContext
from evacsel.io.readers.column_names import ENDINGS, LINK_COLUMNS
from evacsel.io.readers.raw_network import RawLink, RawNetwork
from evacsel.io.tables import units
from evacsel.io.tables.text import fold, quoted
from evacsel.io.tables.units import KMH, METRES, MINUTES
from evacsel.network import crs

WORDS = {"m": "metres", "km": "kilometres", "ft": "feet", "mi": "miles"}
WORDS |= {"s": "seconds", "min": "minutes", "h": "hours"}
USUAL_DETOUR = 1.1  # a road's length over the straight line between its ends
USUAL_SPEED = 45.0  # km/h
LONGEST_USUAL_LINK = 30_000  # metres, for the median link
HIGHEST_MPH = 85  # of any speed limit
# Boxes (west, south, east, north) around the United States and the United Kingdom.
MPH_REGIONS = ((-125, 24, -66, 49), (-170, 51, -130, 72), (-161, 18, -154, 23), (-8, 50, 2, 61))


class UnitInference:
    """The units of a raw network, each with the reason that it was taken."""

    def __init__(
        self,
        raw: RawNetwork,
        context: ImportContext,
        raw_links: list[RawLink],
        map_lengths: list[float],
    ):
        """`map_lengths` holds each link's metres on the map, or 0 where that is unknown."""
        self._raw = raw
        self._context = context
        self._raw_links = raw_links
        self._map_lengths = map_lengths
        self._unitless = {
            quantity: [
                r.measures[quantity][0] if r.measures.get(quantity, (0, ""))[1] is None else 0
                for r in raw_links
            ]
            for quantity in units.UNITS
        }
        self.unit: dict[str, str] = {}
        self._reason: dict[str, str] = {}
        self._guessed: set[str] = set()
        self._as_declared: set[str] = set()
        self._infer_length()
        self._infer_speed()
        self._infer_time()
        self._infer_capacity()

    def value(self, raw_link: RawLink, quantity: str) -> float | None:
        """A link's quantity in metres, km/h, minutes or people a minute. None if not given."""
        if quantity not in raw_link.measures:
            return None
        value, unit = raw_link.measures[quantity]
        return value * self.factor(quantity, unit)

    def factor(self, quantity: str, unit: str | None = None) -> float:
        """What turns a value in `unit`, or else in the file's unit, into ours."""
        unit = unit or self.unit[quantity]
        if quantity != "capacity":
            return units.UNITS[quantity][unit]
        return (self._context.people_per_vehicle if unit.startswith("veh") else 1) / units.PERIOD[
            unit
        ]

    def known(self, quantity: str) -> bool:
        """Whether there is more to its unit than a guess from the size of its values."""
        return quantity not in self._guessed

    def declared(self, quantity: str) -> bool:
        """Whether the user, the file or its format states the unit."""
        return quantity in self._as_declared

    def report(self, quantity: str) -> None:
        """Tell the user which unit was taken, if any value is without one of its own."""
        if any(self._unitless[quantity]):
            unit = self.unit[quantity]
            self._context.assume(
                f"{quantity.capitalize()} is in {WORDS.get(unit, unit)}: {self._reason[quantity]} "
                f"({self._context.names.unit} {quantity}=UNIT)."
            )

    def _declared(self, quantity: str) -> tuple[str, str] | None:
        if quantity in self._context.options.units:
            return self._context.options.units[quantity], self._context.names.unit
        table = self._raw.links
        column = self._raw.column_of(quantity)
        stated = table.header.units.get(column, "")
        unit = units.parse_unit(stated, quantity) or unit_in_title(table.title(column), quantity)
        if unit:
            return unit, "the column's title"
        if stated and "lane" not in stated.lower():
            self._context.warn(f"{table.path}: {quoted(stated)} is no known unit of {quantity}.")
        return self._raw.units.get(quantity)

    def _set(self, quantity: str, unit: str, reason: str) -> None:
        self.unit[quantity] = unit
        self._reason[quantity] = reason

    def _accept(self, quantity: str, unit: str, source: str) -> None:
        self._set(quantity, unit, f"by {source}")
        self._as_declared.add(quantity)

    def _guess(self, quantity: str, unit: str, reason: str) -> None:
        self._set(quantity, unit, reason)
        self._guessed.add(quantity)

    def _accept_or_correct(self, quantity: str, better: str | None, evidence: str) -> None:
        """Take the declared unit, unless there is `evidence` against it and a better one."""
        stated = self._declared(quantity)
        assert stated is not None
        unit, source = stated
        self._accept(quantity, unit, source)
        if not evidence:
            return
        start = (
            f"{self._raw.links.path}: by {source}, {quantity} is in {WORDS[unit]}, which is "
            f"implausible: {evidence}."
        )
        if better and better != unit and quantity not in self._context.options.units:
            self._set(quantity, better, f"{WORDS[unit]} are implausible")
            self._as_declared.remove(quantity)
            self._context.warn(
                f"{start} It was read as {WORDS[better]}. To insist, add "
                f"{self._context.names.unit} {quantity}={unit}."
            )
        else:
            self._context.warn(
                f"{start} Check it, and set it with {self._context.names.unit} {quantity}=UNIT."
            )

    def _infer_length(self) -> None:
        lengths = self._unitless["length"]
        typical = _median_nonzero(lengths)
        detour = _median_ratio(lengths, self._map_lengths)
        fitting = None
        if detour:
            fitting = _closest(METRES, USUAL_DETOUR / detour)
            fitting = fitting if 0.8 < detour * METRES[fitting] < 2 else None
        if stated := self._declared("length"):
            metres = METRES[stated[0]]
            evidence = ""
            if detour and not 0.7 < detour * metres < 2.5:
                evidence = f"links would be {detour * metres:,.4g} times as long as on the map"
            elif not detour and typical and not 2 < typical * metres < LONGEST_USUAL_LINK:
                evidence = f"the median link would be {typical * metres / 1000:,.4g} km long"
                if typical * metres > 2 * LONGEST_USUAL_LINK and stated[0] in ("mi", "km"):
                    short = "ft" if stated[0] == "mi" else "m"
                    fitting = self._raw.other_length_unit or short
            self._accept_or_correct("length", fitting, evidence)
        elif fitting:
            self._set("length", fitting, "that fits the coordinates")
        elif fitting := self._length_by_time():
            self._set("length", fitting, "that fits the times and speeds")
        else:
            miles = (self._declared("speed") or ("",))[0] == "mph"
            unit = "m" if typical > 20 or not typical else "mi" if miles else "km"
            self._guess("length", unit, f"a guess from a median of {typical:,.4g}")
            if detour and not any(self._unitless["time"]):
                self._context.warn(
                    f"{self._raw.links.path}: lengths fit the map in no unit, and were taken as "
                    f"{WORDS[unit]}. Set {self._context.names.unit} length=UNIT, or measure them "
                    f"on the map with {self._context.names.column} length=."
                )

    def _length_by_time(self) -> str | None:
        """The unit with which length is speed × time, if just one of the usual ones does that."""
        speed = self._declared("speed")
        time = self._declared("time")
        covered = [
            v * t for v, t in zip(self._unitless["speed"], self._unitless["time"], strict=True)
        ]
        ratio = _median_ratio(covered, self._unitless["length"])
        if not speed or not ratio:
            return None
        fits = [
            unit
            for unit, metres in METRES.items()
            for minutes in ([MINUTES[time[0]]] if time else MINUTES.values())
            if abs(ratio * KMH[speed[0]] * minutes * 1000 / 60 / metres - 1) < 0.05
        ]
        return fits[0] if len(fits) == 1 else None

    def _infer_speed(self) -> None:
        if stated := self._declared("speed"):
            self._accept("speed", *stated)
        else:
            lengths = self.unit["length"] if any(self._unitless["length"]) else ""
            speeds = [speed for speed in self._unitless["speed"] if speed]
            self._guess("speed", *guess_speed_unit(speeds, lengths, self._raw, self._context))

    def _infer_time(self) -> None:
        lengths = self._map_lengths
        if self.known("length") or _median_nonzero(self._unitless["length"]) > 20:
            lengths = [self.value(raw_link, "length") or 0 for raw_link in self._raw_links]
        # The median link's speed in km/h, if its time is in minutes.
        speed = (
            _median_ratio(lengths if any(lengths) else self._map_lengths, self._unitless["time"])
            * 60
            / 1000
        )
        given = _median_nonzero(self.value(raw_link, "speed") or 0 for raw_link in self._raw_links)
        given = given if 3 < given < 200 else 0  # else it is in no unit that we know
        fitting = _closest(MINUTES, speed / (given or USUAL_SPEED)) if speed else None
        if stated := self._declared("time"):
            speed /= MINUTES[stated[0]]
            wrong = speed and self.known("length") and not 2 < speed < 250
            evidence = f"the median link would be driven at {speed:,.4g} km/h" if wrong else ""
            self._accept_or_correct("time", fitting, evidence)
        elif fitting:
            # Walking pace in minutes is likelier than racing speed in seconds.
            fitting = "min" if not given and 2.5 < speed < 250 else fitting
            self._set(
                "time", fitting, f"that gives a median of {speed / MINUTES[fitting]:.0f} km/h"
            )
        else:
            self._guess("time", "min", "a guess")
            if (typical := _median_nonzero(self._unitless["time"])) > 15:
                self._context.warn(
                    f"{self._raw.links.path}: the median link takes {typical:,.4g} minutes, which "
                    "is implausible in a town. If times are in seconds, add "
                    f"{self._context.names.unit} time=s."
                )

    def _infer_capacity(self) -> None:
        typical = _median_nonzero(self._unitless["capacity"])
        if stated := self._declared("capacity"):
            self._accept("capacity", *stated)
        else:
            unit = "veh/h" if typical >= 200 else "people/min"
            self._guess("capacity", unit, f"a guess from a median of {typical:,.6g}")


def _median_nonzero(values: Iterable[float]) -> float:
    return median([value for value in values if value] or [0])


def _median_ratio(above: list[float], below: list[float]) -> float:
    return _median_nonzero(a / b for a, b in zip(above, below, strict=True) if b > 1e-9)


def _closest(sizes: Mapping[str, float], size: float) -> str:
    return min(sizes, key=lambda unit: abs(math.log(sizes[unit] / max(size, 1e-300))))


def unit_in_title(title: str, quantity: str) -> str | None:
    """The unit in a title such as length_km, TravelTimeSec, FT_MINUTES or maxmph."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", title)
    usual = set(map(fold, LINK_COLUMNS[quantity])) | {"max", ""}
    folded = fold(title)
    for ending in sorted(ENDINGS[quantity].split(), key=len, reverse=True):
        last_word = bool(words) and words[-1].lower() == ending
        if folded.endswith(ending) and (last_word or folded.removesuffix(ending) in usual):
            if quantity == "capacity":
                return "people/min" if ending.startswith("p") else "veh/h"
            return units.parse_unit(ending, quantity)
    return None


def guess_speed_unit(
    speeds: list[float], length_unit: str, raw: RawNetwork, context: ImportContext
) -> tuple[str, str]:
    """The likeliest unit of these speeds, and why. `length_unit` is "" if no length is given."""
    table = raw.links
    title = table.title(raw.column_of("speed"))
    if not speeds:
        return "km/h", "a guess"
    if median(speeds) > 400:
        return "ft/min", "a guess, since no other unit gives a road's speed"
    as_matsim = fold(title) == "freespeed" and fold(table.title("lanes")) == "permlanes"
    if median(speeds) < 40 and (as_matsim or _are_metres_a_second(speeds)):
        return "m/s", "by MATSim's custom" if as_matsim else "that gives round speed limits"
    if length_unit in ("ft", "mi"):
        return "mph", "a guess, to go with the lengths"
    if max(speeds) > HIGHEST_MPH:
        return "km/h", "some are too high for mph"
    # Limits in mph often end in 5, and those in km/h seldom do.
    fives = sum(speed % 10 == 5 for speed in speeds) / len(speeds)
    local = _is_where_mph_are_used(raw, context)
    unit = "mph" if local and fives >= 0.25 else "km/h"
    if local or not (length_unit or context.system):
        context.warn(
            f"{table.path}: nothing says whether {quoted(title)} is in mph or km/h. It was taken "
            f"as {unit}; set it with {context.names.unit} speed=UNIT."
        )
    return unit, "a guess from the values and the place" if unit == "mph" else "a guess"


def _are_metres_a_second(speeds: list[float]) -> bool:
    """Whether speeds like 13.89 are round numbers in km/h or in mph."""

    def are_round(factor: float) -> bool:
        close = sum(abs((speed * factor + 2.5) % 5 - 2.5) < 0.1 for speed in speeds)
        return close >= 0.8 * len(speeds)

    uneven = sum(speed % 1 > 0 for speed in speeds) >= len(speeds) / 2
    return uneven and (are_round(3.6) or are_round(3.6 / units.KMH["mph"]))


def _is_where_mph_are_used(raw: RawNetwork, context: ImportContext) -> bool:
    point = next(
        ((n.x, n.y) for n in raw.nodes.values() if n.x is not None and n.y is not None), None
    )
    if point is None or not context.system:
        return False
    x, y = crs.transform([point], context.system, crs.DEGREES)[0].tolist()
    return any(w <= x <= e and s <= y <= n for w, s, e, n in MPH_REGIONS)
