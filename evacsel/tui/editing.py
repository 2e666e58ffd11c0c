"""What the plan editor's screen and its backend say to each other."""

from dataclasses import dataclass
from typing import Literal

from evacsel.tui.map_data import Choice

Action = Literal["add", "change", "drop", "undo", "more days"]


@dataclass(frozen=True, eq=False)
class Question:
    """One question about a measure. The reply is a choice's position, or else a text."""

    title: str
    choices: tuple[Choice, ...] = ()
    default: int = 0  # the choice that is offered first
    blank: str = ""  # what an empty text stands for
    hint: str = ""
    mistake: str = ""  # in the reply before


@dataclass(frozen=True)
class DraftRow:
    """A measure of the plan, or a zone that has no order."""

    place: Choice  # whose label is its sentence
    is_new: bool


@dataclass(frozen=True)
class Draft:
    """The plan as it stands."""

    version: int  # it rises with every change
    rows: tuple[DraftRow, ...]
    dropped: tuple[str, ...]  # the sentences that only the plan it came from has
    is_changed: bool
    is_saved: bool
    name: str  # that it was saved under, or else a free one
    refusal: str = ""  # why the last change was not made
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True)
class PlanSaved:
    """The plan is in the planner's table."""

    name: str
    table: str
    scenario: str  # a new file that takes the scenario's place, or ""
