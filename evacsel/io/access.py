"""Who can use a road or pass a barrier: one set of rules, in OpenStreetMap's tags.

Every format's columns are brought to these tags, so a rule here holds for all of them.
"""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Literal, NamedTuple

from evacsel.io.tables import numerals
from evacsel.io.tables.text import quoted

Tags = Mapping[str, str]  # in lower case, and without the blank ones
Heading = Literal["forward", "backward"]  # along a line, or against it
HEADINGS: tuple[Heading, Heading] = ("forward", "backward")

KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the most specific one decides
PRIVATE = {"private", "permit", "customers", "residents", "delivery"}
CLOSED = {"no", "emergency", "psv", "bus", "taxi", "agricultural", "forestry", "military"}
# The tags that say that no ordinary car gets through, whoever is allowed to.
IMPASSABLE = {
    "smoothness": {"horrible", "very_horrible", "impassable"},
    "tracktype": {"grade4", "grade5"},  # mostly or wholly soft ground
    "4wd_only": {"yes"},
    "impassable": {"yes"},
    "disused": {"yes"},
    "abandoned": {"yes"},
}
CAR_WIDTH = 1.8  # metres
# The tags of a road that may not be there when it is needed, and what each makes it.
UNRELIABLE = {
    "ford": "a ford",
    "tidal": "a tidal road",
    "ice_road": "an ice road",
    "winter_road": "a winter road",
    "seasonal": "a seasonal road",
}
SPELLINGS = dict.fromkeys(("true", "t", "y", "1"), "yes")  # in a GIS
SPELLINGS |= dict.fromkeys(("false", "f", "n", "0", "yearlong"), "no")
BUSES = ("bus", "psv")
ROAD_TAGS = (
    *(key + way for key in KEYS for way in ("", ":forward", ":backward")),
    *(f"oneway:{key}" for key in KEYS[:3]),
    *(*IMPASSABLE, *UNRELIABLE, "maxwidth", "service", "foot", "motorroad", "priority_road"),
    *(
        key + way
        for key in (*(f"lanes:{bus}" for bus in BUSES), *(f"{k}:lanes" for k in (*KEYS, *BUSES)))
        for way in ("", ":forward", ":backward")
    ),
    *("busway", "busway:both", "busway:left", "busway:right"),
)
POINT_TAGS = (
    *(*KEYS, "barrier", "locked", "maxwidth", "foot", "ford"),
    *("crossing", "traffic_signals", "traffic_signals:direction", "stop", "direction"),
)

# The barriers that a car passes or that its driver can open, unless their own tags say otherwise.
# Any other is taken to stop cars, as OpenStreetMap's wiki advises.
GATES = {
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "hampshire_gate"),
    *("bump_gate", "yes"),
}
NO_OBSTACLES = {
    *("no", "entrance", "cattle_grid", "toll_booth", "border_control", "height_restrictor"),
    *("sally_port", "arch", "kerb", "checkpoint", "coupure"),
}
REMOVABLE = {"chain", "rope", "bar", "spikes"}  # closed, but somebody can open them
WALLS = {"wall", "fence", "hedge", "retaining_wall", "city_wall", "ditch"}  # stop walkers too


class Access(NamedTuple):
    """What a road is to cars that go one way."""

    kind: Literal["public", "private", "closed"]
    reason: str = ""  # as messages give it

    def is_open(self, allowed: str) -> bool:
        """Whether cars may pass, if the user allows `public`, also `private`, or `all` roads."""
        return allowed == "all" or self.kind == "public" or self.kind == allowed == "private"


def find_access(tags: Tags, way: Heading) -> Access:
    """What a road's tags mean for cars that go one way along it."""
    for key, values in IMPASSABLE.items():
        if key in tags and (found := sorted(_words(tags[key]) & values)):
            return Access("closed", f"{key}={found[0]}")
    if _is_too_narrow(tags):
        return Access("closed", "too narrow for a car")
    rule = next((tags[k] for key in KEYS for k in (f"{key}:{way}", key) if k in tags), "")
    if not rule and tags.get("service") == "emergency_access":
        rule = "emergency"
    return _classify(rule)


def find_barrier_access(tags: Tags) -> Access:
    """What a point's barrier means for cars. A lock stops even those who are allowed through."""
    barrier = tags.get("barrier", "no")
    if barrier == "no":
        return Access("public")
    if tags.get("locked") == "yes" or _is_too_narrow(tags):
        return Access("closed")
    access = _classify(next((tags[key] for key in KEYS if key in tags), ""))
    if barrier in GATES or barrier in NO_OBSTACLES:
        return access
    # A general `access` on a bollard is that of those who fit past it.
    lets_cars = any(key in tags for key in KEYS[:2]) or (barrier in REMOVABLE and access.reason)
    lets_cars = lets_cars or tags.get("vehicle", tags.get("access")) in ("yes", "destination")
    return access if lets_cars else Access("closed")


def can_be_opened(tags: Tags) -> bool:
    """Whether somebody with a key could let cars through a barrier."""
    return any(tags.get("barrier") in kinds for kinds in (GATES, NO_OBSTACLES, REMOVABLE))


def allows_walkers(tags: Tags) -> bool:
    """Whether the tags of a road or a barrier let people through on foot."""
    if "foot" in tags:
        return tags["foot"] != "no"
    is_shut = tags.get("barrier") in WALLS or "yes" in (tags.get("locked"), tags.get("motorroad"))
    return not is_shut and tags.get("access") not in ("no", "military")


def is_left_to_walkers(tags: Tags) -> bool:
    """Whether the tags of a road that cars may not use say that people walk along it."""
    return tags.get("foot", "no") != "no" or "no" in map(tags.get, KEYS[:3])


def find_unreliable(tags: Tags) -> str:
    """What a road is, such as `a ford`, if it may not be there when it is needed. Else ""."""
    found = (what for key, what in UNRELIABLE.items() if _words(tags.get(key, "")) - {"no"})
    return next(found, "")


def count_car_lanes(
    tags: Tags, way: Heading, lanes: float | None, *, two_way: bool
) -> float | None:
    """Those of a direction's lanes that are not kept for buses. It is 0 only if the tags say so."""
    if not any("lanes" in key or "busway" in key for key in tags):
        return lanes
    for suffix in (f":{way}", "") if not two_way else (f":{way}",):
        if open_lanes := _list_open_lanes(tags, suffix):  # which may include cycle lanes
            return min(sum(open_lanes), lanes or len(open_lanes))
    if lanes is None:
        return None
    if own := _count_bus_lanes(tags, f":{way}"):
        return max(0, lanes - own)
    marked = [tags[key] for key in ("busway:left", "busway:right") if key in tags]
    marked += [tags.get("busway:both", "")] * 2 + [tags.get("busway", "")] * (1 + two_way)
    reserved = _count_bus_lanes(tags, "")
    if two_way and not reserved and any(_count_bus_lanes(tags, f":{other}") for other in HEADINGS):
        return lanes  # they are all in the other direction
    if not two_way:  # a one-way street may have a lane for buses that go against it
        reserved = reserved or _count_bus_lanes(tags, f":{HEADINGS[way == 'forward']}")
    reserved = reserved or sum(value in ("lane", "opposite_lane") for value in marked)
    return max(min(1, lanes), lanes - reserved / (1 + two_way))


def _list_open_lanes(tags: Tags, suffix: str) -> list[bool]:
    """Whether cars may use each lane, by lists such as `motor_vehicle:lanes=yes|no`."""
    for key in KEYS:
        if rules := tags.get(f"{key}:lanes{suffix}"):
            return [_classify(rule).kind != "closed" for rule in rules.split("|")]
    for bus in BUSES:
        if "designated" in (rules := tags.get(f"{bus}:lanes{suffix}", "")):
            return [rule != "designated" for rule in rules.split("|")]
    return []


def _count_bus_lanes(tags: Tags, suffix: str) -> float:
    return max(numerals.parse(tags.get(f"lanes:{bus}{suffix}", "")) or 0 for bus in BUSES)


@lru_cache(maxsize=256)
def _classify(rule: str) -> Access:
    values = _words(rule)
    reason = "closed to cars" if rule == "no" else rule and f"access {quoted(rule)}"
    # A list in brackets holds the rules of a road's sections. Others are alternatives.
    if values & CLOSED and (values <= CLOSED or "no" in values or rule.startswith("[")):
        return Access("closed", reason)
    return Access("private" if values & PRIVATE else "public", reason)


def _is_too_narrow(tags: Tags) -> bool:
    width = "maxwidth" in tags and numerals.parse_either(tags["maxwidth"].removesuffix("m").strip())
    return bool(width and width < CAR_WIDTH)


def _words(value: str) -> set[str]:
    """A tag's values, of which a simplified graph has a list."""
    return {SPELLINGS.get(word, word) for word in re.findall(r"\w+", value)} - {"nan"}
