"""What a zone's alerts say, in full and within the lengths of a wireless alert.

No text is ever cut. Each has several whole wordings, from the fullest down, and the first that fits
is taken. When to leave is in every one. A way is given with all its streets and its closures, or
else the text says that there is one to follow.
"""

import math
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from evacsel.core.words import capitalised
from evacsel.network.place_names import PlaceNames
from evacsel.network.plans import Plan
from evacsel.network.plans.directions import name_minutes
from evacsel.network.plans.text import ZoneText
from evacsel.report.formatting import RIGHT_TO_LEFT, printable
from evacsel.report.travel_text import KEEP_ROADS_CLEAR, advise_others, name_walkers_way
from evacsel.simulation.model import Mode

SHORT, LONG, HEADLINE = 90, 360, 160  # characters

Kind = Literal["order", "warning", "no order"]

# IPAWS refuses a wireless alert that has any of the first eight. Older phones lack the others.
_PLAIN = str.maketrans("{}[]|\\^~‘’“”–—", "()()// -''\"\"--")
_BETWEEN_NAMES = re.compile(f"(?<=[{RIGHT_TO_LEFT}])([,;:.]) (?=[{RIGHT_TO_LEFT}])")
_SEE_ORDER = "See the full order."
_ONE_WAY = "Some roads are made one-way: obey signs and officers."


@dataclass(frozen=True)
class Message:
    """One alert's words."""

    kind: Kind
    minute: float  # of the plan, at which it is to be sent
    hold: float  # minutes from then until anyone may leave
    short: str
    long: str
    headline: str
    instruction: str  # of any length


class ZoneAlerts:
    """The writer of one zone's alerts. `danger` is a word such as "Fire", or blank."""

    def __init__(
        self,
        zone: ZoneText,
        plan: Plan,
        names: PlaceNames,
        modes: Collection[Mode],
        notices: Iterable[str],
        danger: str,
    ) -> None:
        self._directions = zone.directions
        self._names = names
        self._modes = modes
        self._notices = list(notices) if "car" in modes else []
        self._danger = f"{danger}. " if danger else ""
        self._places = [f" for {zone.zone or 'this area'}", " for this area", ""]
        self._is_alike = len({(plan.get_told(k), plan.get_warned(k)) for k in zone.sources}) == 1

    def list_messages(self) -> list[Message]:
        """List the zone's last word, and then the warning that goes before it, if any does."""
        told, warned = self._directions.told, self._directions.warned
        if told == warned == math.inf:
            return [self._write_no_order()]
        if not self._is_alike:
            return [self._write_mixed()]
        warnings = [self._write_warning()] if warned < told else []
        return [self._write_order(), *warnings] if told < math.inf else warnings

    def _write_no_order(self) -> Message:
        short = "Keep roads clear. Watch for alerts."
        return self._compose("no order", 0, 0, "No evacuation order now", [KEEP_ROADS_CLEAR, short])

    def _write_warning(self) -> Message:
        full = "Get ready to leave. This is not an order to leave: watch for further alerts."
        actions = [full, "Get ready to leave. Watch for alerts."]
        minute = self._directions.warned
        return self._compose("warning", minute, 0, "Evacuation warning", actions)

    def _write_mixed(self) -> Message:
        """Streets that are told at different times cannot share a short instruction."""
        first = min(self._directions.told, self._directions.warned)
        full = [f"{capitalised(self._directions.whole)}.", _name_clock(first), *self._advise()]
        actions = [" ".join([*full, *self._notices]), f"Advice differs by street. {_SEE_ORDER}"]
        kind: Kind = "order" if self._directions.told < math.inf else "warning"
        return self._compose(kind, first, 0, "Evacuation notice", actions)

    def _write_order(self) -> Message:
        told = self._directions.told
        hold = max(0.0, self._directions.start - told)
        return self._compose("order", told, hold, "Evacuation order", self._list_orders(hold))

    def _list_orders(self, hold: float) -> Iterator[str]:
        """The order's wordings, the fullest first."""
        directions = self._directions
        if set(self._modes) == {"pickup"}:
            yield "Get ready, and wait where you are to be picked up."
            yield "Get ready and wait to be picked up."
            return
        wait = name_minutes(math.ceil(round(hold, 6)))
        leave = f"Wait {wait}, then leave" if hold else "Leave now"
        is_staged = len({max(part.start, directions.told) for part in directions.parts}) > 1
        ways = self._list_ways()
        if is_staged:  # the full way alone says who goes when
            full = f"Leave in stages, {directions.way}{self._closures}."
            whole = [f"{full} {_name_clock(directions.told)}"]
            whole.append(f"Leave in stages: some must wait. {_SEE_ORDER}")
            last = f"Some must wait their turn. {_SEE_ORDER}"
        else:
            whole = [f"{leave}{way}." for way in ways]
            last = whole[-1]
            if re.search(r"\bminutes?\b", ways[0]):
                whole[0] += f" {_name_clock(directions.told)}"
        advice = self._advise()
        for text in whole:
            if text != whole[0] and _SEE_ORDER not in text:
                text += f" {_SEE_ORDER}"
            yield " ".join([text, *advice, *self._notices])
            if self._notices:
                yield " ".join([text, *advice, _ONE_WAY])
        if "pickup" in self._modes:
            yield from (f"{text} Booked a pick-up? Wait." for text in whole)
        else:
            yield from whole
        yield last

    def _list_ways(self) -> list[str]:
        """How to go, each as it follows "leave"."""
        directions = self._directions
        is_sent = any(part.exit is not None for part in directions.parts)
        if "car" not in self._modes:
            way = name_walkers_way(self._names, directions)
            return [f" on foot, by {way}", " on foot" + ", as ordered" * is_sent]
        full = f", {directions.way}{self._closures}"
        goals = [] if directions.exit is None else [self._names.name_exit(directions.exit)]
        if all(part.streets is None for part in directions.parts):
            return [full, *(f" for {goal}" for goal in goals), " for the set exit" * is_sent]
        return [full, *(f" by the set route, for {goal}" for goal in goals), " by the set route"]

    @property
    def _closures(self) -> str:
        """What the order says after its way, which is of the roads on it that may be shut."""
        return self._directions.whole.partition(self._directions.way)[2]

    def _advise(self) -> list[str]:
        """What those are told who do not leave as most do."""
        told = () if "car" in self._modes else ("walk",)  # by the order itself
        return advise_others(self._names, self._directions, set(self._modes).difference(told))

    def _compose(
        self, kind: Kind, minute: float, hold: float, lead: str, actions: Iterable[str]
    ) -> Message:
        """The instruction matters more than the zone's name, since the polygon gives the place."""
        actions = list(actions)
        leads = [f"{self._danger}{lead}{place}. " for place in self._places]
        texts = [_clean(start + action) for action in actions for start in leads]

        def fit(most: int) -> str:
            return next(text for text in texts if len(text.encode("utf-16-le")) <= 2 * most)

        return Message(kind, minute, hold, fit(SHORT), fit(LONG), fit(HEADLINE), texts[0])


def _name_clock(minute: float) -> str:
    if not minute:
        return "Minutes count from this alert."
    return f"Minutes count from {name_minutes(minute)} before this alert."


def _clean(text: str) -> str:
    """Text on one line, as a phone can show it.

    A left-to-right mark keeps two names that are read the other way from changing places.
    """
    text = printable(text).replace(" → ", ", ").translate(_PLAIN).encode(errors="replace").decode()
    return _BETWEEN_NAMES.sub("\u200e\\1 ", " ".join(text.split()))
