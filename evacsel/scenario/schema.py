"""The tables and keys of a scenario file."""

import math
import re
from collections import Counter
from datetime import date, datetime
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from evacsel.io.tables.units import parse_unit
from evacsel.network.compass import EIGHT_POINTS, INITIALS
from evacsel.simulation.model import Congestion, CurveName, EngineName, Objective, Rounding


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


Word = BeforeValidator(_lower_case)
Number = Annotated[float, BeforeValidator(_not_boolean), Field(ge=-1e100, le=1e100)]
Amount = Annotated[Number, Field(ge=0, le=1e9)]
Positive = Annotated[Number, Field(gt=0, le=1e9)]
Share = Annotated[Number, Field(ge=0, le=1)]
Spread = Annotated[Number, Field(ge=0, le=3)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Count = Annotated[Whole, Field(ge=1, le=10**9)]


class TomlTable(BaseModel):
    """A table of a scenario file, which refuses unknown keys."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )


class Uncertainty(TomlTable):
    """`[uncertainty]`: how conditions vary from day to day, as coefficients of variation."""

    capacity_cv: Spread = 0.1
    time_cv: Spread = 0.1
    people_cv: Spread = 0.0
    slowdown: Annotated[Number, Field(ge=0.01, le=100)] = 1.0
    slowdown_cv: Spread = 0.0


class Plans(TomlTable):
    """`[plans]`: where the plans come from, and what they may ask for."""

    routes: Annotated[Count, Field(le=50)] = 3
    use: Count = 2
    file: str | None = None
    generate: bool | None = None  # unset: only where there is no file
    list_limit: Annotated[Count, Field(le=100_000)] = 2000  # past this many combinations, search
    shortlist: Annotated[Count, Field(le=1000)] = 20
    # The limits of the traffic model's plans.
    zones: Annotated[Count, Field(le=200)] = 12  # how many to make, where the network has none
    stages: Annotated[Count, Field(le=10)] = 1
    officers: Annotated[Whole, Field(ge=0, le=200)] = 0
    contraflow: Annotated[Whole, Field(ge=0, le=50)] = 0
    in_place: Annotated[Number, Field(ge=0, le=1e5)] = 0.0  # the minute from which those two hold
    notices: bool = False  # whether the search chooses whom to tell when. `Document` may set it

    @property
    def generates(self) -> bool:
        """Whether generated plans take part, beside any of the planner's own."""
        return self.file is None if self.generate is None else self.generate


class ModelTable(TomlTable):
    """`[model]`: the model of congestion, its clock and the objective."""

    congestion: Annotated[Congestion, Word] = "priority"
    objective: Annotated[Objective, Word] = "clearance"
    rounding: Annotated[Rounding, Word] = "up"
    step: Annotated[Number, Field(ge=1e-4, le=1440)] = 1.0
    engine: Annotated[EngineName | None, Word] = None
    deadline: Positive | None = None

    @model_validator(mode="after")
    def _deadline_given(self) -> Self:
        if self.objective == "deadline" and self.deadline is None:
            raise ValueError('needs a deadline in minutes, since objective is "deadline"')
        return self


class Traffic(TomlTable):
    """`[traffic]`: the traffic model's vehicles and drivers."""

    people_per_vehicle: Annotated[Number, Field(ge=0.1, le=1000)] = 1.0
    spacing: Annotated[Number, Field(ge=0.1, le=100)] = 7.5
    wave: Annotated[Number, Field(ge=1, le=200)] = 20.0
    junctions: bool = True
    follow: Share = 1.0
    reroute: Annotated[Number, Field(ge=0.05, le=1e5)] = 2.0
    background: Annotated[Number, Field(ge=0, lt=1)] = 0.0
    drive_on: Annotated[Literal["right", "left"], Word] = "right"
    signals: bool = True
    drop: Annotated[Number, Field(ge=0, lt=1)] = 0.0
    informed: Share = 1.0
    contraflow_share: Share = 1.0
    walk_on: bool = False


class People(TomlTable):
    """`[people]`: who is where, if not as in the network."""

    file: str | None = None
    scale: Annotated[Number, Field(ge=0, le=1e6)] = 1.0
    add: dict[str, Annotated[Whole, Field(ge=0, le=10**9)]] = Field(default_factory=dict)


class Mobilisation(TomlTable):
    """`[mobilisation]`: when people are ready to leave."""

    curve: Annotated[CurveName | None, Word] = None
    shape: Annotated[Literal["uniform", "s-curve", "early", "late"] | None, Word] = None
    minutes: Positive | None = None
    table: tuple[tuple[Amount, Share], ...] | None = None

    @model_validator(mode="after")
    def _one_curve(self) -> Self:
        if self.curve:
            if self.table is not None or self.shape or self.minutes:
                raise ValueError("takes a curve alone: remove the table, shape and minutes")
        elif self.table is None:
            if self.minutes is None:
                raise ValueError(
                    "needs minutes (when the last are ready) and a shape, or a table, or a curve"
                )
        elif self.shape or self.minutes:
            raise ValueError("takes a table, or a shape and minutes, but not both")
        elif not self.table or self.table[-1][1] != 1:
            raise ValueError("needs a table of [minute, share] that ends at a share of 1")
        elif any(b[0] <= a[0] or b[1] < a[1] for a, b in pairwise(self.table)):
            raise ValueError("needs a table whose minutes rise and whose shares never fall")
        return self


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


def _as_room(value: Any) -> Any:
    value = (
        {"yes": True, "no": False}.get(_lower_case(value), value) if type(value) is str else value
    )
    if not isinstance(value, int) or not 0 <= value <= 10**9:
        raise ValueError("must be a number of places, true for no limit, or false for no refuge")
    return value


class AreaTable(TomlTable):
    """`[area]`: the area in danger. Where there is one, safe means out of it."""

    zones: Annotated[tuple[str, ...] | None, BeforeValidator(_as_list)] = None
    file: str | None = None  # of polygons
    crs: str | None = None  # where the file does not say
    layer: str | None = None
    need_shelter: Share = 0.0


class ResponseTable(TomlTable):
    """`[response]`: the share of a zone that leaves, by what it has been told."""

    order: Share = 1.0
    warning: Share = 0.5
    shadow: Share = 0.2


class GroupTable(TomlTable):
    """One of `[groups.NAME]`: people who leave alike. An unset key is as for the residents."""

    # Who they are.
    share: Share | None = None
    people: dict[str, Annotated[Whole, Field(ge=0, le=10**9)]] | None = None
    file: str | None = None
    column: str | None = None  # of that file, or else of `people.file`
    included: bool | None = None  # whether the network's people count those of `people` or `file`
    # How they leave.
    mode: Annotated[Literal["car", "walk", "pickup"], Word] = "car"
    refuse: Share = 0.0
    mobilisation: Mobilisation | None = None
    people_per_vehicle: Annotated[Number, Field(ge=0.1, le=1000)] | None = None
    size: Annotated[Number, Field(ge=1, le=20)] | None = None
    follow: Share | None = None
    speed: Annotated[Number, Field(ge=0.1, le=200)] | None = None
    speed_sd: Annotated[Number, Field(ge=0, le=50)] | None = None
    via: str | None = None
    stop_minutes: Annotated[Number, Field(ge=0, le=1e5)] | None = None
    fleet: str | None = None
    boarding: Annotated[Number, Field(ge=0, le=1e4)] | None = None


# The keys of a group that say who is in it, and those that each mode has a use for.
MEMBER_KEYS = ("share", "people", "file", "column")
MODE_KEYS = {
    "car": ("people_per_vehicle", "size", "follow", "speed", "via", "stop_minutes"),
    "walk": ("follow", "speed", "speed_sd"),
    "pickup": ("fleet", "boarding"),
}


class FleetTable(TomlTable):
    """One of `[fleets.NAME]`: vehicles that fetch the groups whose mode is "pickup"."""

    vehicles: Annotated[Whole, Field(ge=0, le=10_000)]
    seats: Annotated[Count, Field(le=10_000)] = 30
    depot: str
    ready: Annotated[Number, Field(ge=0, le=1e5)] = 0.0
    unloading: Annotated[Number, Field(ge=0, le=1e4)] = 5.0
    size: Annotated[Number, Field(ge=1, le=20)] = 2.0
    full_loads: bool = True


class ClosureTable(TomlTable):
    """One of `[[closures]]`: a link or a street that is closed or narrowed for a time."""

    link: Any = Field(exclude_if=lambda value: value is None)
    street: str | None = Field(default=None, exclude_if=lambda value: value is None)
    between: Annotated[tuple[str, ...] | None, BeforeValidator(_as_list)] = Field(
        default=None, exclude_if=lambda value: value is None
    )
    both_ways: bool = False
    at: Amount = 0.0
    until: Amount | None = None
    capacity: Share = 0.0
    chance: Share = 1.0
    known: bool = True
    crash: bool = False

    @model_validator(mode="before")
    @classmethod
    def _street_stands_for_link(cls, data: Any) -> Any:
        return {"link": None} | data if isinstance(data, dict) and "street" in data else data

    @model_validator(mode="after")
    def _check_link_and_times(self) -> Self:
        parts = self.link if isinstance(self.link, list) and len(self.link) == 2 else [self.link]
        if self.street is not None and self.link is not None:
            raise ValueError("takes a link or a street, but not both")
        if self.street is None and any(type(part) not in (str, int) for part in parts):
            raise ValueError(
                'needs link = ["from", "to"], or one link\'s id, or street = "its name"'
            )
        if self.between is not None and (self.street is None or len(self.between) != 2):
            raise ValueError(
                'needs a street and two ends for between, as between = ["High Street", "Mill Lane"]'
            )
        if self.until is not None and self.until <= self.at:
            raise ValueError("must end after it begins: make until later than at")
        if self.crash and self.until is None and not self.capacity:
            raise ValueError("is a crash that nobody could ever pass: give it until, or a capacity")
        return self


def _as_names(value: Any) -> Any:
    if not isinstance(value, str | list | tuple | None):
        raise ValueError("must be a file's name in quotes, or a list of them")
    return (value,) if isinstance(value, str) else value


def _as_time_unit(value: Any) -> Any:
    return (parse_unit(value, "time") or value) if isinstance(value, str) else value


def _as_date(value: Any) -> Any:
    """A date and time from TOML's own, or from text. A number would be taken for one of 1970."""
    try:
        if value is None or isinstance(value, str | date):
            return value and datetime.fromisoformat(str(value).strip())
    except ValueError:
        pass
    raise ValueError("must be a date and a time, such as 2031-08-01T14:00:00Z")


def _as_side(name: Any) -> str:
    """A point of the compass, such as "NE", "north-east" or "Northeast", as its initials."""
    letters = re.sub(r"[\W_]", "", str(name)).lower()
    for side, word in zip(INITIALS, EIGHT_POINTS, strict=True):
        if letters in (side.lower(), word.replace("-", "")):
            return side
    raise ValueError("must be N, NE, E, SE, S, SW, W or NW")


def _as_sides(value: Any) -> Any:
    if value in ([], ()):
        raise ValueError('must name a side or more, as ["N", "NE"]')
    return value.split(",") if isinstance(value, str) else value


class Fronts(TomlTable):
    """`hazard.fronts`: straight fronts, one from each side, for those who have no model."""

    model_config = ConfigDict(serialize_by_alias=True)

    sides: Annotated[
        tuple[Annotated[str, BeforeValidator(_as_side)], ...],
        BeforeValidator(_as_sides),
        Field(alias="from"),
    ] = INITIALS
    speed: Annotated[Number, Field(ge=0.001, le=1000)] = 2.5  # km/h
    distance: Annotated[Number, Field(ge=0, le=1000)] = 2.0  # km from the first home, at minute 0


class HazardTable(TomlTable):
    """`[hazard]`: when fire or water reaches each place. Several files are equally likely."""

    file: Annotated[tuple[str, ...] | None, BeforeValidator(_as_names)] = None
    crs: str | None = None  # where a file does not say
    field: str = "minute"
    unit: Annotated[Literal["s", "min", "h"] | None, BeforeValidator(_as_time_unit)] = None
    zero: Annotated[Literal["start", "never"] | None, Word] = None
    order_at: Annotated[Number, Field(ge=-1e9, le=1e9)] = 0.0
    speed: Annotated[Number, Field(ge=0.01, le=100)] = 1.0  # times that of its files or fronts
    cv: Spread = 0.2
    kind: Annotated[Literal["fire", "water"] | None, Word] = None
    start: Annotated[datetime | None, BeforeValidator(_as_date)] = None
    depths: Annotated[tuple[str, ...] | None, BeforeValidator(_as_names)] = None
    threshold: Annotated[Number, Field(ge=0, le=100)] = 0.5
    layer: str | None = None
    fronts: Fronts | None = None

    @property
    def known_kind(self) -> Literal["fire", "water"] | None:
        """The kind that is given, or that depths imply."""
        return "water" if self.depths else self.kind


class Selection(TomlTable):
    """`[selection]`: how many plans to choose, and how replications are spent."""

    top: Count | None = None
    budget: Count | None = None
    initial: Annotated[Count, Field(ge=2)] | None = None
    policy: str | None = None  # as it is spelled, since case can tell two policies apart
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    tolerance: Amount | None = None
    confidence: Annotated[Number, Field(gt=0, lt=1)] | None = None
    common_random_numbers: bool | None = None
    confirm: bool | None = None
    bounds: tuple[Number, ...] | None = None


class PlaybookTable(TomlTable):
    """`[playbook]`: the cases that `evacsel playbook` is to cover."""

    each_closure: bool = False
    weights: dict[str, Positive] = Field(default_factory=dict)  # by the name of a case


class ExperimentTable(TomlTable):
    """`[experiment]`: the policies to compare, and how often."""

    policies: tuple[str, ...] | None = None
    macros: Count | None = None


class Ramp(TomlTable):
    """Values that rise or fall by a fixed step from one alternative to the next."""

    first: Number
    step: Number


Values = Number | Ramp | tuple[Number, ...]


class PriorTable(TomlTable):
    """`synthetic.prior`: the parameters of the conjugate prior that goes with the distribution."""

    alpha: Values | None = None
    beta: Values | None = None
    count: Values | None = None
    shape: Values | None = None
    rate: Values | None = None


class Synthetic(TomlTable):
    """`[synthetic]`: alternatives with known distributions, in place of a network."""

    alternatives: Annotated[Whole, Field(ge=2, le=1_000_000)] | None = None
    goal: Annotated[Literal["max", "min"], Word] = "max"
    distribution: Annotated[Literal["normal", "exponential", "bernoulli"], Word] = "normal"
    mean: Values = 0.0
    prior_sd: Values | None = None
    sd: Values | None = None
    prior: PriorTable | None = Field(default=None, exclude_if=lambda value: value is None)


def _as_words(value: Any) -> Any:
    if isinstance(value, str):
        raise ValueError('must be a list of words, like ["./model", "{alternative}", "{seed}"]')
    return value


class Simulator(TomlTable):
    """`[simulator]`: the user's own function or command, in place of a network."""

    function: str | None = None
    command: Annotated[tuple[str, ...] | None, BeforeValidator(_as_words)] = None
    alternatives: tuple[Any, ...]  # the function gets a number as a number
    goal: Annotated[Literal["min", "max"], Word]
    timeout: Annotated[Number, Field(gt=0, le=1e7)] | None = None
    resolution: Amount = 0.0
    # For an experiment: the true means, and about how long one replication takes.
    means: tuple[Number, ...] | None = Field(default=None, exclude_if=lambda value: value is None)
    seconds: Positive | None = Field(default=None, exclude_if=lambda value: value is None)

    @field_validator("command")
    @classmethod
    def _check_command(cls, words: tuple[str, ...] | None) -> tuple[str, ...] | None:
        if words is not None and not (words and words[0].strip()):
            raise ValueError("must start with a program")
        if any("\0" in word for word in words or ()):
            raise ValueError("must have no null character")
        return words

    @field_validator("alternatives")
    @classmethod
    def _check_alternatives(cls, values: tuple[Any, ...]) -> tuple[Any, ...]:
        for value in values:
            is_name = type(value) is str and value.strip() and "\0" not in value
            if not (
                is_name or type(value) is int or (type(value) is float and math.isfinite(value))
            ):
                raise ValueError("must be a list of names in quotes, or of numbers")
        if len(values) < 2:
            raise ValueError("must list at least 2")
        name, count = Counter(map(str, values)).most_common(1)[0]
        if count > 1:
            raise ValueError(f"must list '{name}' only once")
        return values

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.function is None) == (self.command is None):
            raise ValueError('needs either function = "model.py:simulate" or a command, not both')
        if self.function is not None and self.timeout is not None:
            raise ValueError("has a timeout, which only a command can have. Remove it")
        if self.means is not None and len(self.means) != len(self.alternatives):
            raise ValueError(
                f"lists {len(self.means)} means for {len(self.alternatives)} alternatives. "
                "Give one for each, in the same order"
            )
        return self

    def split_function(self) -> tuple[str, str]:
        """Split "model.py:simulate" into the file and the function's name."""
        file, _, name = (self.function or "").rpartition(":")
        return file.strip(), name.strip()

    @property
    def label(self) -> str:
        """The function or the command, in a few words."""
        if self.command is None:
            return f"the function {self.function}"
        return f"the command {' '.join(self.command)}"


class Document(TomlTable):
    """A whole scenario, after `extends` and `--set`."""

    title: str = ""
    description: str = ""
    extends: str | None = None
    network: str | None = None
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)
    plans: Plans = Field(default_factory=Plans)
    model: ModelTable = Field(default_factory=ModelTable)
    traffic: Traffic = Field(default_factory=Traffic)
    people: People = Field(default_factory=People)
    mobilisation: Mobilisation | None = None
    area: AreaTable = Field(default_factory=AreaTable)
    response: ResponseTable = Field(default_factory=ResponseTable)
    groups: dict[str, GroupTable] = Field(default_factory=dict)
    fleets: dict[str, FleetTable] = Field(default_factory=dict)
    shelters: dict[str, Annotated[Whole, Field(ge=0, le=10**9)]] = Field(default_factory=dict)
    refuges: dict[str, Annotated[bool | int, BeforeValidator(_as_room)]] = Field(
        default_factory=dict
    )
    closures: tuple[ClosureTable, ...] = ()
    hazard: HazardTable = Field(default_factory=HazardTable)
    ranges: dict[str, Any] = Field(default_factory=dict)  # `ranges.py` checks them
    synthetic: Synthetic | None = None
    simulator: Simulator | None = None
    selection: Selection = Field(default_factory=Selection)
    playbook: PlaybookTable = Field(default_factory=PlaybookTable)
    experiment: ExperimentTable = Field(default_factory=ExperimentTable)

    @model_validator(mode="before")
    @classmethod
    def _search_for_notices(cls, data: Any) -> Any:
        """A scenario that says who responds, or who is in danger, lets the search choose."""
        if isinstance(data, dict) and ("response" in data or data.get("area")):
            plans = data.get("plans", {})
            if isinstance(plans, dict):
                return data | {"plans": {"notices": True} | plans}
        return data

    @property
    def has_added_groups(self) -> bool:
        """Whether a group brings people of its own, so that the network need have none."""
        return any((g.people or g.file) and not g.included for g in self.groups.values())

    @field_validator("mobilisation", mode="before")
    @classmethod
    def _empty_is_none(cls, table: Any) -> Any:
        return None if table == {} else table
