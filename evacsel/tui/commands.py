"""The commands that the screens send to the backend."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from evacsel.scenario.overrides import Override
from evacsel.tui.editing import Action
from evacsel.tui.importing import ImportTown
from evacsel.tui.what_if import WhatIf

ExportFormat = Literal["html", "csv", "json", "geojson", "curves", "order", "run", "scenario"]


@dataclass(frozen=True)
class PreviewScenario:
    """Read a scenario or a stored run, and say what it is."""

    name: str
    overrides: tuple[Override | str, ...] = ()


@dataclass(frozen=True)
class OpenRun:
    """Start a run, or open a saved one. A backend serves only one.

    A run follows its `what_if` only once there are plans in hand. Until then it is the baseline.
    """

    name: str = ""
    overrides: tuple[Override | str, ...] = ()
    workers: int | None = None
    scheduler: str | None = None
    save: Path | None = None
    what_if: WhatIf = field(default_factory=WhatIf)
    allow_code: bool = False
    playbook: bool = False  # make a playbook of the scenario's cases, in place of a run
    hands: tuple[bytes, ...] = field(default=(), repr=False)  # of earlier runs, the baseline first
    again: bool = False  # run a stored run's scenario anew


@dataclass(frozen=True)
class Pause:
    """Pause the run, or resume it."""

    paused: bool


@dataclass(frozen=True)
class StepOnce:
    """Pause, and spend one replication."""


@dataclass(frozen=True)
class ExtendBudget:
    """Raise the run's budget, and resume it."""

    budget: int


@dataclass(frozen=True)
class SimulatePlans:
    """Simulate these plans, in place of any that are still waiting."""

    plans: tuple[str, ...]


@dataclass(frozen=True)
class RunExperiment:
    """Start, pause or resume the experiment that compares policies."""

    paused: bool = False


@dataclass(frozen=True)
class WriteFile:
    """Write the run or the experiment, as it stands, to a file."""

    format: ExportFormat
    path: Path
    plan: str | None  # the one of a GeoJSON or an order. None: the one in the editor


@dataclass(frozen=True)
class StopWriting:
    """Give up the file that is being written."""


@dataclass(frozen=True)
class ShowDetails:
    """Work out the rest of what the report says, or stop doing so."""

    wanted: bool = True


@dataclass(frozen=True)
class DescribeStored:
    """Say what answer each of these stored runs has."""

    names: tuple[str, ...]


@dataclass(frozen=True)
class UseScenario:
    """Take this file for the run's scenario from now on, with its overrides written in."""

    name: str


@dataclass(frozen=True)
class OpenEditor:
    """Begin to edit a copy of a plan. None ends the editing."""

    plan: str | None


@dataclass(frozen=True)
class EditPlan:
    """Do something to the plan in the editor, which may lead to questions."""

    action: Action
    row: int = 0


@dataclass(frozen=True)
class Reply:
    """Answer the editor's question."""

    value: int | str


@dataclass(frozen=True)
class SavePlan:
    """Add the plan in the editor to the planner's table."""

    name: str


Command = (
    PreviewScenario
    | OpenRun
    | Pause
    | StepOnce
    | ExtendBudget
    | SimulatePlans
    | RunExperiment
    | WriteFile
    | StopWriting
    | ShowDetails
    | DescribeStored
    | UseScenario
    | OpenEditor
    | EditPlan
    | Reply
    | SavePlan
    | ImportTown
)
