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
from typing import Annotated, Any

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
    Measures,
    Plan,
    Plans,
)

__all__ = [  # those that are as in an earlier format
    "FreeOrder",
    "Measures",
    "Opening",
    "Origins",
    "Plan",
    "Plans",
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


class Link(format_2.Link):
    """One direction of a road."""


class Network(format_2.Network):
    """The nodes and links, and their coordinate system."""

    nodes: list[Node]
    links: list[Link]


class Closure(format_1.Closure):
    """Links that pass less for a time."""

    until: Minute


class Traffic(format_2.Traffic):
    """The traffic model's settings."""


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


class Hazard(format_2.Hazard):
    """A hazard's equally likely cases."""

    cases: list[HazardCase]


class Model(format_2.Model):
    """The rules of the evacuation, under either model."""

    closures: list[Closure]
    traffic: Traffic = Traffic()
    hazard: Hazard | None = None


class Evacuation(format_2.Evacuation):
    """What a scenario's files held."""

    network: Network
    model: Model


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
    select: Select | None = None


class OwnPolicy(format_2.OwnPolicy):
    """A user's own policy. If it makes the final choice, no result can be had without its code."""

    makes_final_choice: bool = _left_out_at(False)


class Settings(format_2.Settings):
    """The fact `settings`."""

    own_policy: OwnPolicy | None = _left_out_at(None)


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
