"""An import as the screens and the backend tell each other of it."""

import os
import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from evacsel.core.files import bundled_folder
from evacsel.core.sqlite_files import is_run_file
from evacsel.tui.map_data import Choice, NetworkMap

ROAD_SUFFIXES = (
    *(".osm", ".pbf", ".shp", ".gpkg", ".gdb", ".geojson", ".json", ".kml", ".kmz", ".graphml"),
    *(".tntp", ".xml", ".gz", ".bz2", ".zip", ".csv", ".tsv", ".xlsx"),
)


def is_road_file(name: str) -> bool:
    """Whether a path that was given as a scenario can only be roads to import, or their folder."""
    path = Path(name)
    if os.path.isfile(path):
        return path.suffix.lower() in ROAD_SUFFIXES and not is_run_file(path)
    try:
        names = os.listdir(path) if name else []
    except (OSError, ValueError):
        return False
    is_scenario = (
        "scenario.toml" in names
        or os.path.isfile(f"{name}.toml")
        or os.path.isfile(bundled_folder("scenarios") / f"{name}.toml")
    )
    has_roads = any(each.lower().endswith(ROAD_SUFFIXES) for each in [name, *names])
    return has_roads and not is_scenario


def split_flags(text: str) -> dict[str, list[str]]:
    """Split flags as `evacsel import` takes them. Raises ValueError with advice."""
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split = True
    lexer.escape = lexer.commenters = ""  # a path on Windows has backslashes
    try:
        words = list(lexer)
    except ValueError:
        raise ValueError("A quotation mark is not closed.") from None
    flags: dict[str, list[str]] = {}
    values = None
    for word in words:
        if flag := re.fullmatch(r"--([a-z][a-z-]*)(?:=(.*))?", word):
            values = flags.setdefault(flag[1].replace("-", "_"), [])
            values += [] if flag[2] is None else [flag[2]]
        elif values is None:
            raise ValueError("Give flags, like --drop-cut-off --access all.")
        else:
            values.append(word)
    return flags


@dataclass(frozen=True)
class PickedShelter:
    """An exit or a shelter that was picked on the map or from the list."""

    key: str  # as `--shelter` takes it
    label: str
    name: str = ""  # blank: it is an exit
    places: int | None = None


@dataclass(frozen=True)
class ImportTown:
    """Import these files into a folder, in place of any such command that is still waiting."""

    roads: Path
    out: Path
    flags: tuple[tuple[str, tuple[str, ...]], ...] = ()  # of `evacsel import`, with their values
    picked: tuple[PickedShelter, ...] = ()
    exits: bool = False  # whether main roads that leave the map are exits too
    draft: Path | None = None  # the folder to write instead of `out`, for a trial


@dataclass(frozen=True, eq=False)
class ImportedTown:
    """What an import made, in words that have no ids."""

    command: ImportTown
    people: int
    summary: str
    shelters: tuple[str, ...]
    doubts: tuple[str, ...]
    assumptions: tuple[str, ...]
    network_map: NetworkMap
    places: tuple[Choice, ...]  # at which an exit or a shelter can be, each with its one node
    keys: tuple[str, ...]  # of each of those, as `--shelter` takes it
    problems: tuple[str, ...] = ()  # why its scenario cannot be loaded


@dataclass(frozen=True)
class ImportRefused:
    """Why an import wrote nothing."""

    command: ImportTown
    problems: tuple[str, ...]
