"""The schema of the JSON in a run file of format 3, in which files are written.

It only adds fields to format 2, and their defaults are what an older file means. So reading such a
file with this schema upgrades it. Nothing here imports a live class. A record's fields have the
names of its live class's, by which `problems` converts the one to the other.
"""

# A record narrows the types of the one that it extends, which mypy does not allow for.
# mypy: disable-error-code="assignment"

import base64
import math
import zlib
from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PositiveInt,
    field_serializer,
    model_validator,
)

from evacsel.storage import format_1, format_2
from evacsel.storage.format_1 import Opening, Origins, Record, Route
from evacsel.storage.format_2 import (
    FreeOrder,
)

__all__ = [  # those that are as in an earlier format
    "FreeOrder",
    "Opening",
    "Origins",
    "Route",
]

# A minute that may never come. JSON has no infinity, so that is null.
Minute = Annotated[
    float,
    BeforeValidator(lambda minute: math.inf if minute is None else minute),
    PlainSerializer(lambda minute: None if minute == math.inf else minute, when_used="json"),
]


class Node(format_2.Node):
    """A junction, a home or a shelter."""

    control: Literal["", "signal", "stop", "all-way", "roundabout"] = ""
    refuge: bool = False
    refuge_places: int | None = None


class Link(format_2.Link):
    """One direction of a road."""

    sign: Literal["", "stop", "yield", "priority"] = ""
    bridge: bool = False
    modes: Literal["", "car", "walk"] = ""


class Network(format_2.Network):
    """The nodes and links, and their coordinate system."""

    nodes: list[Node]
    links: list[Link]
    banned_turns: tuple[tuple[int, int, int], ...] = ()
    footways: tuple[Link, ...] = ()
    footway_nodes: tuple[Node, ...] = ()


class Closure(format_1.Closure):
    """Links that pass less for a time."""

    until: Minute
    crash: bool = False


class Group(Record):
    """People who leave in the same way."""

    id: str
    share: float = 0.0
    people: tuple[tuple[int, int], ...] = ()
    mode: Literal["car", "walk", "pickup"] = "car"
    people_per_vehicle: float | None = None
    size: float = 1.0
    speed: Minute = math.inf
    speed_sd: float = 0.0
    follow: float | None = None
    refuse: float = 0.0
    mobilisation: tuple[tuple[float, float], ...] | None = None
    via: int | None = None
    stop_minutes: float = 0.0
    fleet: str = ""
    boarding: float = 1.0


class Fleet(Record):
    """Vehicles that pick people up."""

    id: str
    vehicles: int
    seats: int
    depot: int
    ready: float = 0.0
    unloading: float = 0.0
    size: float = 1.0
    full_loads: bool = True


class Area(Record):
    """The nodes in danger."""

    nodes: tuple[int, ...]
    need_shelter: float = 0.0


class Response(Record):
    """The shares who leave."""

    order: float = 1.0
    warning: float = 0.5
    shadow: float = 0.2


class Traffic(format_2.Traffic):
    """The traffic model's settings."""

    drive_on: Literal["right", "left"] = "right"
    signals: bool = True
    drop: float = 0.0
    informed: float = 1.0
    contraflow_share: float = 1.0
    walk_on: bool = False

    @model_validator(mode="before")
    @classmethod
    def _drop_classes(cls, traffic: Any) -> Any:
        """Early files of this format have a list of `classes`, which no scenario could fill."""
        if isinstance(traffic, dict) and traffic.get("classes") == []:
            return {key: traffic[key] for key in traffic if key != "classes"}
        return traffic


class HazardGrid(Record):
    """A hazard's picture: little-endian 32-bit floats, by rows. In JSON, zlib and base64."""

    bounds: tuple[float, float, float, float]
    columns: PositiveInt
    cells: bytes

    @model_validator(mode="before")
    @classmethod
    def _unpack(cls, grid: Any) -> Any:
        if not isinstance(grid, dict):
            return grid
        unpacker = zlib.decompressobj()
        try:
            cells = unpacker.decompress(base64.b64decode(grid["cells"]), max_length=2**28)
        except zlib.error as error:
            raise ValueError("the hazard's grid is damaged") from error
        if not unpacker.eof or not cells or len(cells) % (4 * max(1, grid["columns"])):
            raise ValueError("the hazard's grid is cut short")
        return {key: grid[key] for key in grid if key != "rows"} | {"cells": cells}  # as format 2

    @field_serializer("cells", when_used="json")
    def _pack(self, cells: bytes) -> str:
        return base64.b64encode(zlib.compress(cells)).decode()


class HazardCase(format_2.HazardCase):
    """The hazard's minute at each node and link."""

    nodes: list[Minute]
    links: list[Minute]
    grid: HazardGrid | None
    reading: str = ""
    assumed: tuple[str, ...] = ()
    stretches: tuple[Minute, ...] = ()
    surroundings: HazardGrid | None = None


class Hazard(format_2.Hazard):
    """A hazard's equally likely cases."""

    cases: list[HazardCase]


class Range(Record):
    """The values that one key of the scenario may take."""

    key: str
    shape: Literal["uniform", "triangular", "choices"]
    values: tuple[float | str, ...]
    own: float | None = None
    unscaled: tuple[tuple[int, int], ...] = ()


class Model(format_2.Model):
    """The rules of the evacuation, under either model."""

    objective: Literal["clearance", "p90", "span", "deadline", "mean", "caught", "tail"]
    closures: list[Closure]
    traffic: Traffic = Traffic()
    hazard: Hazard | None = None
    area: Area | None = None
    response: Response = Response()
    groups: tuple[Group, ...] = ()
    fleets: tuple[Fleet, ...] = ()
    ranges: tuple[Range, ...] = ()


class Stop(Record):
    """A node that a route passes, or −1 for the nearest shelter, and any link that leads to it."""

    form: Literal["Stop"]
    node: int
    by: int | None


class AnyRoad(Record):
    """A way that drivers choose."""

    form: Literal["AnyRoad"]
    goal: int | None


class ByRoad(Record):
    """A way by one link."""

    form: Literal["ByRoad"]
    link: int


class Via(Record):
    """A way through some stops."""

    form: Literal["Via"]
    stops: list[Stop]
    is_shared: bool


class Directive(Record):
    """One way for some sources."""

    form: Literal["Directive"]
    sources: list[int]
    way: AnyRoad | ByRoad | Via
    start: float
    share: float | None


class Order(Record):
    """A zone's ways."""

    form: Literal["Order"]
    zone: str
    directives: list[Directive]


class Wait(Record):
    """A zone's wait."""

    form: Literal["Wait"]
    zone: str
    sources: list[int]
    minutes: float


class Notice(Record):
    """When a zone is ordered to leave, and warned."""

    form: Literal["Notice"]
    zone: str
    sources: list[int]
    told: Minute
    warned: Minute


class Officer(Record):
    """An officer at a node."""

    form: Literal["Officer"]
    node: int
    in_place: float = 0.0
    barred: list[list[int]] = Field(default_factory=list)


class Contraflow(Record):
    """Links that give up their lanes."""

    form: Literal["Contraflow"]
    links: list[int]
    in_place: float = 0.0


class Measures(format_2.Measures):
    """What a plan has beside the routes that are set link for link."""

    listed: list[Order | Wait | Notice | Officer | Contraflow] = []  # noqa: RUF012


class Plan(format_2.Plan):
    """One of the planner's own plans."""

    measures: Measures | None = None


class Plans(format_2.Plans):
    """The plans that are ranked, then the reference."""

    measures: dict[str, Measures] | None = None


class Evacuation(format_2.Evacuation):
    """What a scenario's files held."""

    network: Network
    model: Model
    own_plans: list[Plan]


class Provenance(format_2.Provenance):
    """Whose data an imported network is, and what its import doubted and guessed."""


class Scenario(format_2.Scenario):
    """A scenario."""

    evacuation: Evacuation | None
    provenance: Provenance = Provenance()


def _left_out_at(default: Any) -> Any:
    """A field that is not written at its default, so that an older file stays in its format."""
    return Field(default=default, exclude_if=lambda value: value == default)


class Select(format_2.Select):
    """A call of `select`. A conjugate prior is its parameters by name."""

    prior: tuple[list[float], list[float]] | dict[str, list[float]] | None


class Problem(format_2.Problem):
    """The fact `problem`."""

    scenario: Scenario
    plans: Plans | None = None
    select: Select | None = None


class OwnPolicy(format_2.OwnPolicy):
    """A user's own policy. If it makes the final choice, no result can be had without its code."""

    makes_final_choice: bool = _left_out_at(False)


class Settings(format_2.Settings):
    """The fact `settings`."""

    own_policy: OwnPolicy | None = _left_out_at(None)
    samples_bad_days: bool = _left_out_at(False)


class Arm(format_2.Arm):
    """One policy of an experiment."""

    settings: Settings


class Design(format_2.Design):
    """The fact `design`."""

    arms: list[Arm]
    check: int = _left_out_at(0)
    bootstrap: bool = _left_out_at(False)


class Progress(format_1.Progress):
    """The fact `progress`. `changes` are the sums for the pool's error: doubles, in base64."""

    changes: str | None = _left_out_at(None)
