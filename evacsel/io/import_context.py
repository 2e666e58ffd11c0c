"""What the user asks of an import, and the record of what it read and assumed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

from evacsel.core.errors import InputError, suggest
from evacsel.io.messages import fold_repeats
from evacsel.io.tables import units
from evacsel.io.tables.table import Table
from evacsel.network import crs
from evacsel.network.crs import exact_name
from evacsel.network.roads import Point

MARGIN = 0.01  # of the area's size, by which roads are read beyond it
REVIEW_FILE = "review.geojson"  # where the marks are written
MODELS = ("traffic", "paper")
ACCESS = ("public", "private", "all")  # each lets cars onto more roads than the one before
LAYER_KINDS = ("roads", "nodes", "people", "shelters", "zones", "area")


class Box(NamedTuple):
    """A rectangle along a map's axes."""

    west: float
    south: float
    east: float
    north: float

    def meets(self, points: Sequence[Point]) -> bool:
        """Whether the rectangle around some points overlaps this one."""
        if not points:
            return False
        xs, ys = zip(*points, strict=True)
        across = min(xs) <= self.east and max(xs) >= self.west
        return bool(across and min(ys) <= self.north and max(ys) >= self.south)


@dataclass(frozen=True)
class Area:
    """A polygon that cuts a town out of a larger map."""

    shape: Any  # Shapely's
    system: str  # empty: that of the map

    def outline_in(self, system: str) -> Any:
        """The polygon in a map's coordinates."""
        import shapely

        shape = self.shape
        if self.system and system and self.system != system:
            # Straight edges bend in another system, so they get points along them.
            shape = shapely.segmentize(shape, shape.length / 400)
            shape = crs.transform_shapes(shape, self.system, system)
        return shape

    def surroundings(self, system: str) -> Box:
        """A rectangle a little larger than the area. No road outside it needs to be read."""
        west, south, east, north = self.outline_in(system).bounds
        margin = MARGIN * max(east - west, north - south)
        return Box(west - margin, south - margin, east + margin, north + margin)


@dataclass(frozen=True)
class OptionNames:
    """What messages call each option: its keyword, unless the caller has names of its own."""

    format: str = "format"
    nodes: str = "nodes"
    people: str = "people"
    shelters: str = "shelters"
    zones: str = "zones"
    area: str = "area"
    crs: str = "crs"
    layer: str = "layers"
    access: str = "access"
    keep_nodes: str = "keep_nodes=True"
    classes: str = "classes"
    source: str = "sources"
    shelter: str = "shelter_places"
    spread: str = "spread"
    group: str = "groups"
    hazard: str = "hazard"
    hazard_unit: str = "hazard_unit"
    walk: str = "walk"
    exits: str = "exits=True"
    row_per_vehicle: str = "row_per_vehicle=True"
    row_per_person: str = "row_per_person=True"
    drop_cut_off: str = "drop_cut_off=True"
    people_per_vehicle: str = "people_per_vehicle"
    column: str = "columns"
    unit: str = "units"
    per_lane: str = "per_lane=True"
    per_link: str = "per_lane=False"
    two_way: str = "two_way=True"
    one_way: str = "two_way=False"
    model: str = "model"
    step: str = "step"
    out: str = "out"
    force: str = "force=True"


@dataclass(frozen=True)
class ImportOptions:
    """What the user says about an import. What is unset is guessed, and the guess is told."""

    format: str | None = None
    nodes: Path | None = None
    people: Path | None = None
    shelters: Path | None = None
    classes: Path | None = None
    plans: Path | None = None
    sources: Mapping[str, int] = field(default_factory=dict)
    shelter_places: Mapping[str, int | None] = field(default_factory=dict)
    spread: int | None = None
    exits: bool = False
    row_per_vehicle: bool = False
    drop_cut_off: bool = False
    people_per_vehicle: float | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    per_lane: bool | None = None
    two_way: bool | None = None
    model: str | None = None  # one of MODELS
    step: float | None = None
    title: str | None = None
    zones: Path | None = None
    area: str | None = None  # a file of polygons, or W,S,E,N
    crs: str | None = None  # of the files that name none
    layers: Mapping[str, str] = field(default_factory=dict)  # by one of LAYER_KINDS
    access: str = "private"  # one of ACCESS
    keep_nodes: bool = False  # whether chains of links stay as they are drawn
    row_per_person: bool = False
    groups: Mapping[str, str] = field(default_factory=dict)  # each one's column among the people's
    hazard: Path | None = None  # its times of arrival, or a folder or pattern of grids of depth
    hazard_unit: str | None = None  # of its times
    walk: float | None = None  # the share of people who do
    # By the keys of `shelter_places`. A blank name makes one an exit, which is named for its road.
    shelter_names: Mapping[str, str] = field(default_factory=dict)

    @property
    def keeps_nodes(self) -> bool:
        """Whether no node may be added or taken away. The user's plans may name any of them."""
        return self.keep_nodes or self.plans is not None


class ReviewMark(NamedTuple):
    """A place at which the import changed or doubted something."""

    status: Literal["changed", "doubted"]
    kind: str  # a few words, the same for all marks of its kind
    note: str
    points: tuple[Point, ...]  # one, or a line


@dataclass
class ImportContext:
    """One import: its options, and the record of all that it read and assumed."""

    options: ImportOptions
    names: OptionNames = field(default_factory=OptionNames)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)  # with problems and warnings of their own
    files: list[Path] = field(default_factory=list)
    mapped: set[str] = field(default_factory=set)  # the keys of `options.columns` that were found
    marks: list[ReviewMark] = field(default_factory=list)
    area: Area | None = None
    system: str = ""  # the coordinate system of the roads, once it is known
    # For the paper's model, in place of those that came from a class: by class and capacity.
    paper_capacities: dict[tuple[str, float], float] = field(default_factory=dict)
    groups: dict[str, dict[str, int]] = field(default_factory=dict)  # each one's people, by node id
    crs_used: bool = False  # whether any file needed `options.crs`
    closed_roads: bool = False  # whether access rules or barriers closed any
    layers_used: set[str] = field(default_factory=set)  # the keys of `options.layers` that served
    # The links that each row of a `RawNetwork` would make, so that a reader can foresee too many.
    count_links: Callable[[Any, "ImportContext"], Mapping[int, int]] | None = None

    @property
    def area_advice(self) -> str:
        """The way out for too many roads, in a format that is cropped as it is read."""
        if self.area:
            return f"Give a smaller {self.names.area}."
        return f"Cut it down to the area that is to be evacuated, with {self.names.area} W,S,E,N."

    @property
    def people_per_vehicle(self) -> float:
        """How many people a vehicle carries."""
        return self.options.people_per_vehicle or 1.0

    def assume(self, sentence: str) -> None:
        """Record something that was taken for granted."""
        if sentence not in self.assumptions:
            self.assumptions.append(sentence)

    def warn(self, sentence: str) -> None:
        """Record something that is probably wrong."""
        self.warnings.append(sentence)

    def mark_change(self, kind: str, note: str, *points: Point) -> None:
        """Record where something was mended or moved."""
        self.marks.append(ReviewMark("changed", kind, note, points))

    def mark_doubt(self, kind: str, note: str, *points: Point) -> None:
        """Record where something may be wrong, and was left as it is."""
        self.marks.append(ReviewMark("doubted", kind, note, points))

    def warn_of_marks(self, clause: str) -> None:
        """Record a doubt about the roads, whose places have been marked."""
        self.warn(f"{self.files[0]}: {clause} (marked in {REVIEW_FILE}).")

    def no_roads_in_area(self, place: object) -> InputError:
        """The error for an area that misses the roads of a file."""
        return InputError(
            f"{place}: has no road in {self.names.area} {self.options.area}. Check the area: a "
            "box is west,south,east,north, in degrees or in the file's own coordinates."
        )

    def problems(self) -> list[str]:
        """The mistakes found so far in all the tables."""
        return list(dict.fromkeys(m for table in self.tables for m in table.problem_messages()))

    def all_warnings(self) -> list[str]:
        """Those of the tables, and then the import's own."""
        of_tables = [warning for table in self.tables for warning in table.warnings]
        return fold_repeats([*of_tables, *self.warnings])


def check_options(options: ImportOptions, names: OptionNames) -> ImportOptions:
    """The options with units under their standard names. Raises InputError for a bad value."""
    standard = {}
    for quantity, name in options.units.items():
        place = f"{names.unit} {quantity}={name}"
        if quantity not in units.UNITS:
            raise InputError(
                f"{place}: there is no such quantity. {suggest(quantity, units.UNITS)}"
            )
        unit = units.parse_unit(name, quantity)
        if unit is None:
            raise InputError(f"{place}: choose from {', '.join(units.UNITS[quantity])}.")
        standard[quantity] = unit
        if "lane" in name.lower() and options.per_lane is None:
            options = replace(options, per_lane=True)
    for option, value, least, most in (
        (names.people_per_vehicle, options.people_per_vehicle, 0.1, 1000),
        (names.step, options.step, 0.0001, 1440),
        (names.walk, options.walk, 0, 1),
    ):
        if value is not None and not least <= value <= most:
            raise InputError(f"{option} {value:g}: must be between {least:g} and {most:g}.")
    for option, word, words in (
        (names.model, options.model or MODELS[0], MODELS),
        (names.access, options.access, ACCESS),
        *((names.layer, kind, LAYER_KINDS) for kind in options.layers),
    ):
        if word not in words:
            raise InputError(f"{option} {word}: choose from {', '.join(words)}.")
    if options.row_per_vehicle and options.row_per_person:
        raise InputError(f"Give {names.row_per_vehicle} or {names.row_per_person}, but not both.")
    if options.hazard_unit:
        if not options.hazard:
            raise InputError(f"{names.hazard_unit} is for a hazard's times. Add {names.hazard}.")
        if not units.parse_unit(options.hazard_unit, "time"):
            choices = ", ".join(units.UNITS["time"])
            raise InputError(f"{names.hazard_unit} {options.hazard_unit}: choose from {choices}.")
    if options.crs:
        system = exact_name(options.crs)
        if system is None:
            raise InputError(
                f"{names.crs} {options.crs}: is no known coordinate system. "
                "Give a code like EPSG:2229."
            )
        options = replace(options, crs=system)
    return replace(options, units=standard)
