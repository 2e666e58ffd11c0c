"""Where an imported network came from: its data's credit, and what was guessed and doubted."""

import json
from dataclasses import dataclass
from pathlib import Path

from evacsel.core.files import write_text

PROVENANCE_FILE = "import.json"
OSM_CREDIT = "Roads © OpenStreetMap contributors, under the Open Database License."


@dataclass(frozen=True)
class Provenance:
    """What an import knew of its own result. All are sentences, and may quote users' text."""

    credits: tuple[str, ...] = ()  # to be shown wherever the network is
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()


def write_provenance(
    provenance: Provenance, folder: Path, people_per_vehicle: float | None = None
) -> None:
    """Keep an import's record in a network's folder, with the load that its capacities are for."""
    record = {
        "credits": provenance.credits,
        "warnings": provenance.warnings,
        "assumptions": provenance.assumptions,
        "people_per_vehicle": people_per_vehicle,
    }
    text = json.dumps(record, indent=2, ensure_ascii=False)
    write_text(folder / PROVENANCE_FILE, text + "\n", "utf-8")


def read_provenance(folder: Path) -> Provenance:
    """The record in a network's folder. It is empty if there is none that can be read."""
    try:
        record = json.loads((folder / PROVENANCE_FILE).read_text("utf-8-sig"))
        credits, warnings, assumptions = (
            tuple(map(str, record.get(key, ()))) for key in ("credits", "warnings", "assumptions")
        )
    except (OSError, ValueError, AttributeError, TypeError, RecursionError):
        return Provenance(credits=_credits_in_comments(folder))
    return Provenance(credits, warnings, assumptions)


def read_people_per_vehicle(folder: Path) -> float | None:
    """The people in a car when the folder's capacities were made, if its import recorded that."""
    try:
        record = json.loads((folder / PROVENANCE_FILE).read_text("utf-8-sig"))
        people = float(record["people_per_vehicle"])
    except (OSError, ValueError, KeyError, TypeError, OverflowError, RecursionError):
        return None
    return people if 0.1 <= people <= 1000 else None


def _credits_in_comments(folder: Path) -> tuple[str, ...]:
    """The first release kept the credit only as a comment in the scenario."""
    try:
        text = (folder / "scenario.toml").read_bytes()
    except OSError:
        return ()
    return (OSM_CREDIT,) if b"OpenStreetMap contributors" in text else ()
