"""A scenario with everything that it names read in."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from evacsel.core.words import listed
from evacsel.io.network_folder.provenance import Provenance
from evacsel.network.plans import Plan
from evacsel.network.plans.terrain import Terrain
from evacsel.network.roads import Network
from evacsel.scenario.schema import Document
from evacsel.scenario.validation import Origins
from evacsel.simulation.model import Model

_LAYERS = ("json", ".shp", ".gpkg", ".gdb", ".zip")  # how the names of polygons' files end


@dataclass(frozen=True)
class Evacuation:
    """The part of a scenario that is simulated: a network, a model and the planner's plans."""

    network: Network
    model: Model
    own_plans: tuple[Plan, ...] = ()  # from the plans file


@dataclass(frozen=True)
class SimulatorFiles:
    """Where a `[simulator]`'s paths start, and what its files held when they were read."""

    folder: Path  # absolute
    source: str | None  # the text of the function's file
    digest: str  # of that text, or of the files that the command names


@dataclass(frozen=True)
class Scenario:
    """A loaded scenario, which needs no file any more."""

    name: str  # as the user gave it: a bundled name or a path
    document: Document = field(repr=False)
    origins: Origins = field(repr=False)
    evacuation: Evacuation | None = field(repr=False)  # None: synthetic, or with a [simulator]
    overrides: tuple[str, ...] = ()  # each as `--set` takes it
    warnings: tuple[str, ...] = ()
    provenance: Provenance = field(default_factory=Provenance)  # of its network, if imported
    simulator_files: SimulatorFiles | None = None
    allow_code: bool = False  # the user lets its [simulator] run; this is never stored

    @cached_property
    def terrain(self) -> Terrain:
        """Its roads, as plans that come from another scenario are laid on them."""
        return self.make_terrain()

    def make_terrain(self) -> Terrain:
        """Its roads, with no route numbered yet."""
        assert self.evacuation
        closures = self.evacuation.model.closures
        return Terrain(self.evacuation.network, closures, self.document.plans.routes)

    @property
    def assumed(self) -> list[str]:
        """What was assumed in reading its hazard's files. Every result is to say so."""
        hazard = self.evacuation.model.hazard if self.evacuation else None
        if hazard is None:
            return []
        # Runs of formats 1 and 2 do not say how their hazard was read.
        table = self.document.hazard
        unknown = [
            case.name
            for case in hazard.cases
            if table.file
            and not (case.reading or table.unit)
            and any(map(math.isfinite, case.links))
            if not (case.name.lower().endswith(_LAYERS) and "min" in table.field.lower())
        ]
        if not unknown:
            return hazard.assumptions
        return [
            f"{listed(list(dict.fromkeys(unknown)), 3)}: An earlier release read it, and minutes "
            "were assumed unless its band stated a unit. If that is wrong, run the scenario again."
        ]

    @property
    def credits(self) -> tuple[str, ...]:
        """Whose data the network is. They are to be shown wherever it is."""
        return self.provenance.credits

    @property
    def title(self) -> str:
        return self.document.title
