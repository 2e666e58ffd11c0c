"""Road classes: the lanes, capacity and speed of a road whose own are not given."""

import re
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from evacsel.io.tables import units
from evacsel.io.tables.reading import read_table
from evacsel.io.tables.table import Table
from evacsel.io.tables.text import fold, quoted
from evacsel.network.roads import Control, Sign


@dataclass(frozen=True)
class RoadClass:
    """A kind of road, with the values of a link that gives none of its own."""

    name: str
    lanes: float  # in one direction
    capacity: float  # vehicles an hour in each lane
    speed: float  # km/h
    drive: bool = True


# Round planning figures, whose reasons are in docs/importing.md. A capacity is the road's own,
# between its junctions. Ordinary streets all have the same: a step between their classes would be a
# bottleneck of our own making, which plans would then mend.
STANDARD = {
    road.name: road
    for road in (
        RoadClass("motorway", 2, 2000, 100),
        RoadClass("trunk", 1, 2000, 80),
        RoadClass("ramp", 1, 1800, 50),
        RoadClass("primary", 1, 1700, 60),
        RoadClass("secondary", 1, 1600, 50),
        RoadClass("tertiary", 1, 1600, 40),
        RoadClass("unclassified", 1, 1600, 40),
        RoadClass("residential", 1, 1600, 30),
        RoadClass("service", 1, 1100, 15),
        RoadClass("connector", 1, 10000, 30),
        RoadClass("other", 1, 1600, 40),
        RoadClass("footway", 1, 300, 5, drive=False),
    )
}
# The paper's model has no junctions, so there a class's capacity allows for their loss.
WITH_JUNCTIONS = {"trunk": 1800, "ramp": 1500, "primary": 1500, "secondary": 1200, "tertiary": 900}
WITH_JUNCTIONS |= {"unclassified": 600, "residential": 600, "service": 300, "other": 600}
# Of the lines that are no roads, those that people walk on.
WALKABLE = (
    "footway path footpath pedestrian steps corridor sidewalk crosswalk walkway trail cycleway "
    "bikeway bike_path shared_use_path bridleway platform s1710 s1720 s1820 s1830"
)
# Those like s1400 are the US Census Bureau's feature codes (MTFCC).
OTHER_NAMES = {
    "motorway": "freeway interstate expressway s1100",
    "trunk": "highway",
    "ramp": "motorway_link trunk_link on_ramp off_ramp slip_road s1630",
    "primary": "primary_link arterial principal_arterial major_arterial main_road main s1200 "
    "a_road",
    "secondary": "secondary_link minor_arterial b_road",
    "tertiary": "tertiary_link collector major_collector minor_collector classified_unnumbered",
    "unclassified": "road rural minor_road not_classified",
    "residential": "local local_road local_street street s1400",
    "service": "living_street track alley driveway track_grade1 track_grade2 track_grade3 "
    "track_grade4 track_grade5 s1500 s1640 s1730 s1740 s1750 s1780 "
    "local_access_road restricted_local_access_road secondary_access_road",
    "connector": "centroid_connector centroid",
    "footway": f"{WALKABLE} elevator escalator bus_guideway guided_busway raceway "
    "rail railway construction proposed planned abandoned razed disused busway bus_stop "
    "via_ferrata escape emergency_bay rest_area services s1810 "
    "railroad tram subway light_rail narrow_gauge monorail funicular ferry transit "
    "river stream creek canal drain ditch waterway fence powerline pipeline boundary",
}
# The tags that a class stands for, by its folded name.
IMPLIED_TAGS = {
    "s1500": {"4wd_only": "yes"},
    "s1740": {"access": "private"},
    "restrictedlocalaccessroad": {"access": "private"},
    "trackgrade4": {"tracktype": "grade4"},
    "trackgrade5": {"tracktype": "grade5"},
}
MAIN = ("motorway", "trunk", "primary", "secondary", "tertiary")
STANDARD_NAME = {name: name for name in STANDARD} | {
    fold(other): name for name, others in OTHER_NAMES.items() for other in others.split()
}
CAR_USES = {"all", "auto", "car", "cars", "sov", "hov", "hov2", "hov3", "drive", "motorvehicle"}
WALK_USES = {"all", "walk", "foot", "ped", "pedestrian"}
LANE_CAPACITY = 1800  # vehicles an hour, by which lanes are estimated from a capacity
# Our words for a junction's control, OpenStreetMap's and GMNS's, all folded.
CONTROLS: dict[Control, str] = {
    "signal": "signal signals trafficsignal trafficsignals signalized signalised signalwithrtor",
    "stop": "stop stopsign 2stop twowaystop",
    "all-way": "allway allwaystop 4stop 4way 4waystop fourwaystop",
    "roundabout": "roundabout miniroundabout",
    "": "none no nocontrol uncontrolled yield giveway priority",
}
SIGNS: dict[str, Sign] = {
    "stop": "stop",
    "yield": "yield",
    "giveway": "yield",
    "priority": "priority",
}


class RoadClasses:
    """The standard table, with the rows of the user's over it."""

    def __init__(self, path: Path | None = None, *, for_paper: bool = False) -> None:
        self._by_name = dict(STANDARD)
        for name, capacity in WITH_JUNCTIONS.items() if for_paper else ():
            self._by_name[name] = replace(STANDARD[name], capacity=capacity)
        self.table: Table | None = None
        self.own: dict[str, str] = {}  # the user's classes as written, by folded name
        if path:
            self.table = self._read(path)

    def find(self, name: str) -> RoadClass | None:
        """The class with this name or synonym, if there is one."""
        key = _key(name)
        return self._by_name.get(key) or self._by_name.get(_standard_name(key))

    def implied_tags(self, name: str) -> dict[str, str]:
        """The tags that a class stands for. One that the user's table has stands for none."""
        return {} if _key(name) in self.own else IMPLIED_TAGS.get(_key(name), {})

    @property
    def other(self) -> RoadClass:
        """The class of roads whose class is unknown."""
        return self._by_name["other"]

    def _read(self, path: Path) -> Table:
        table = read_table(path, ["class"], ["lanes", "capacity", "speed", "drive"])
        known = set(table.header.columns.values())
        for position, title in enumerate(table.header.titles):
            if title and position not in known:
                table.warnings.append(
                    f"{path}: the column {quoted(title)} is ignored. "
                    "Those read are class, lanes, capacity, speed and drive."
                )
        scales = {"lanes": 1.0}
        for column, usual in (("capacity", "veh/h"), ("speed", "km/h")):
            stated = table.header.units.get(column, usual)
            unit = units.parse_unit(stated, column)
            if unit is None or unit.startswith("people"):
                table.add_problem(f"{column} is in {quoted(stated)}. Use {usual}.")
                unit = usual
            scales[column] = units.KMH[unit] if column == "speed" else 60 / units.PERIOD[unit]
        for row in table.rows:
            name = row.text("class", required=True)
            if _key(name) in self.own:
                row.add_problem(f"the class {quoted(name)} has a row already. Keep one of them.")
            self.own[_key(name)] = name
            base = self.find(name) or self.other
            lanes, capacity, speed = (
                (row.number(column, above=0) or 0) * scale or getattr(base, column)
                for column, scale in scales.items()
            )
            self._by_name[_key(name)] = replace(
                base,
                name=base.name if _key(name) == base.name else name,
                lanes=lanes,
                capacity=capacity,
                speed=speed,
                drive=row.flag("drive") is not False,
            )
        return table


def estimate_lanes(vehicles_an_hour: float) -> float:
    """The whole number of lanes, at least one, that a road of this capacity is likely to have."""
    return float(max(1, round(vehicles_an_hour / LANE_CAPACITY)))


def parse_control(text: str) -> Control | None:
    """The junction control that a word names: "" for none, and None if the word is unknown."""
    if not text:
        return ""
    word = fold(text)
    return next((control for control, words in CONTROLS.items() if word in words.split()), None)


@cache
def is_walkable(name: str) -> bool:
    """Whether people can walk along a line of this class."""
    if family(name) == "footway":
        return _key(name) in map(fold, WALKABLE.split())
    return family(name) not in ("motorway", "ramp")


def includes_cars(uses: str) -> bool:
    """Whether a list of the modes that may use a link has cars in it."""
    # AequilibraE and Emme write a letter for each mode, with c for cars.
    letters = re.fullmatch("[a-z]+", uses) and "c" in uses and len(set(uses)) == len(uses)
    return bool(CAR_USES & _modes(uses) or (letters and uses not in ("truck", "bicycle", "coach")))


def includes_walkers(uses: str) -> bool:
    """Whether such a list has walkers in it."""
    return bool(WALK_USES & _modes(uses))


def _modes(uses: str) -> set[str]:
    return set(map(fold, re.split(r"[,;|]", uses))) | set(map(fold, uses.split()))


def family(name: str) -> str:
    """The standard class that a name belongs to."""
    return _standard_name(_key(name)) or "other"


@cache
def _standard_name(key: str) -> str:
    # The Census Bureau's codes for water, rail, pipes and power lines, and boundaries.
    return "footway" if re.fullmatch(r"[hrlp]\d{4}", key) else STANDARD_NAME.get(key, "")


@cache
def _key(name: str) -> str:
    return name if re.fullmatch(r"[\d.]+", name) else fold(name)
