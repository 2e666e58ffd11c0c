"""The commands that the screens send to the backend."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from evacsel.scenario.overrides import Override
from evacsel.tui.what_if import WhatIf

ExportFormat = Literal["html", "csv", "json", "geojson", "curves"]


@dataclass(frozen=True)
class PreviewScenario:
    """Read a scenario or a stored run, and say what it is."""

    name: str
    overrides: tuple[Override | str, ...] = ()


@dataclass(frozen=True)
class OpenRun:
    """Start a run, or open a saved one. A backend serves only one."""

    name: str = ""
    overrides: tuple[Override | str, ...] = ()
    workers: int | None = None
    scheduler: str | None = None
    save: Path | None = None
    what_if: WhatIf = field(default_factory=WhatIf)
    allow_code: bool = False
    playbook: bool = False  # make a playbook of the scenario's cases, in place of a run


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
    plan: str  # the one whose routes a GeoJSON holds


Command = (
    PreviewScenario
    | OpenRun
    | Pause
    | StepOnce
    | ExtendBudget
    | SimulatePlans
    | RunExperiment
    | WriteFile
)
