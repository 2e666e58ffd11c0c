"""The thread that imports a town: on trial after each change, and at last into its folder."""

import os
import re
from collections.abc import Iterable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from evacsel.api.importing import import_town
from evacsel.core.errors import ArgumentError, InputError
from evacsel.core.words import capitalised, counted
from evacsel.io.import_context import ImportOptions
from evacsel.network.naming.gazetteer import Gazetteer
from evacsel.network.roads import CONNECTOR, Network, Node
from evacsel.scenario.loading import load_scenario
from evacsel.scenario.scenario import Evacuation
from evacsel.scenario.variation import refer_to
from evacsel.simulation.model import Model
from evacsel.tui.backend.network_map import build_network_map
from evacsel.tui.backend.worker_thread import Emit, WorkerThread, explain_error
from evacsel.tui.commands import Command
from evacsel.tui.importing import ImportedTown, ImportRefused, ImportTown
from evacsel.tui.map_data import Choice

_REPEATED = ("source", "shelter", "shelter_name", "group", "column", "unit", "layer")
_ADDED_NODE = re.compile(r"n\d+")  # whose id depends on where people and shelters are put
_NEXT_STEPS = ("Nobody has to move yet.", "There is no shelter yet.")  # the screen has its own
_HAZARD_CRS = re.compile(r'hazard\.crs = "([^"]+)"')
# An id in a message: after "node", in quotes, beside an arrow, before its name, or a long number.
_ID = re.compile(
    r"\bnode '?([\w.-]*\w)'?(?: \([^()]*\))?|'([^']+)'(?: \([^()]*\))?|([\w.-]+)(?= →)"
    r"|(?<=→ )([\w.-]*\w)|(?<=[:,] )([\w-]+) \([^()]*\)|(?<![\d.,-])\b(\d{6,})\b(?![.,]\d)"
)


class ImportThread(WorkerThread):
    """The thread of an import. Of the commands that wait, it carries out only the last."""

    task = "import"

    def __init__(self, emit: Emit) -> None:
        super().__init__(emit)
        self._wanted: ImportTown | None = None
        self._known: Gazetteer | None = None  # of the last import that worked

    def handle(self, command: Command) -> None:
        assert isinstance(command, ImportTown)
        self._wanted = command

    def idle_timeout(self) -> float | None:
        return 0 if self._wanted else None

    def abandon(self) -> None:
        self._wanted = None

    def step(self) -> None:
        command, self._wanted = self._wanted, None
        if command is None:
            return
        try:
            self.emit(self._import(command))
        except ArgumentError as error:
            flag = error.argument.replace("_", "-")
            self.emit(ImportRefused(command, (f"--{flag}{error.rest}",)))
        except Exception as error:
            problems = self._reword(command, explain_error(error).split("\n"))
            self.emit(ImportRefused(command, problems))

    def _import(self, command: ImportTown) -> ImportedTown:
        flags = _read_flags(command)
        force = flags.pop("force", False) or command.draft is not None
        result = import_town(command.roads, command.draft or command.out, flags, force=force)
        network = result.network
        doubts = [each for each in result.warnings if not each.startswith(_NEXT_STEPS)]
        problems: tuple[str, ...] = ()
        evacuation = Evacuation(network, Model(congestion="traffic"))
        if result.ready:
            try:
                scenario = load_scenario(result.scenario)
                doubts = [*scenario.warnings, *doubts, *scenario.assumed]
            except InputError as error:
                problems = tuple(error.problems)
        self._known = gazetteer = Gazetteer(network)
        places = _list_places(gazetteer)
        picks = tuple(f"--shelter {each.key} " for each in command.picked)
        return ImportedTown(
            command,
            network.people,
            f"{counted(network.people, 'person', 'people')}, {_measure_roads(network)}",
            tuple(_describe_shelter(gazetteer, node) for node in network.shelters),
            self._reword(command, doubts),
            self._reword(command, (a for a in result.assumptions if not a.startswith(picks))),
            replace(build_network_map(evacuation), shows_homes=True),
            places,
            tuple(_write_key(network.nodes[place.nodes[0]]) for place in places),
            self._reword(command, problems),
        )

    def _reword(self, command: ImportTown, lines: Iterable[str]) -> tuple[str, ...]:
        """Messages with files by their names, and places by their labels."""
        known = self._known
        given = (Path(value) for _, values in command.flags for value in values)
        folders = {path.parent for path in (command.roads, *given) if os.path.exists(path)}
        folders |= {command.roads} if os.path.isdir(command.roads) else set()
        written = command.draft or command.out  # whose scenario has its own way to a hazard's file
        ways = {Path(refer_to(folder, written)) for folder in folders}
        folders |= ways | {written / way for way in ways}

        def label(found: re.Match[str]) -> str:
            node = known.network.node_index.get(found[found.lastindex or 0]) if known else None
            return found[0] if node is None or known is None else known.labels[node]

        def reword(line: str) -> str:
            for folder in sorted(map(str, folders - {Path()}), key=len, reverse=True):
                line = line.replace(folder + os.sep, "")
            line = _HAZARD_CRS.sub(
                r"the flag --crs \1", line.replace(str(written), str(command.out))
            )
            line = line.replace("hazard.unit", "the flag --hazard-unit")
            for each in command.picked:
                line = line.replace(f"--shelter {each.key}:", f"{each.name or each.label}:")
            if line.startswith(of_roads := f"{command.roads.name}: "):
                line = capitalised(line.removeprefix(of_roads))
            return _ID.sub(label, line)

        return tuple(dict.fromkeys(map(reword, lines)))


def _read_flags(command: ImportTown) -> dict[str, Any]:
    """The keywords of `import_network`, from the texts that were typed and the picks."""
    numbers = {each.name for each in fields(ImportOptions) if "float" in str(each.type)}
    flags: dict[str, Any] = {}
    for flag, values in command.flags:
        if flag in _REPEATED:
            flags[flag] = list(values)
        elif len(values) > 1:
            raise ArgumentError(flag, " takes one value. Put quotes round one that has spaces.")
        elif values and flag in numbers:
            try:
                flags[flag] = float(values[0].replace(",", "."))
            except ValueError:
                raise ArgumentError(flag, f" is '{values[0]}'. Give a number.") from None
        else:
            flags[flag] = values[0] if values else True
    for each in command.picked:
        flags.setdefault("shelter", []).append(f"{each.key}={each.places or ''}")
        flags.setdefault("shelter_name", []).append(f"{each.key}={each.name.replace('=', ' ')}")
    return flags | ({"exits": True} if command.exits else {})


def _list_places(gazetteer: Gazetteer) -> tuple[Choice, ...]:
    """The nodes that a road leads to: those with names first, the nearest to the homes first."""
    network = gazetteer.network
    widest: dict[int, float] = {}
    for link in network.links:
        if link.road_class != CONNECTOR:
            widest[link.head] = max(link.capacity, widest.get(link.head, 0))
    homes = gazetteer.points[list(network.sources) or slice(None)]
    offsets = np.nan_to_num(gazetteer.points - np.median(homes, axis=0))
    away = np.hypot(*offsets.T)
    nodes = sorted(widest, key=lambda node: (not gazetteer.name_node(node), away[node]))
    return tuple(Choice(gazetteer.label_with_streets(node), nodes=(node,)) for node in nodes)


def _write_key(node: Node) -> str:
    is_added = _ADDED_NODE.fullmatch(node.id) and node.x is not None
    return f"{node.x!r},{node.y!r}" if is_added else node.id


def _describe_shelter(gazetteer: Gazetteer, node: int) -> str:
    places = gazetteer.network.nodes[node].places
    room = "" if places is None else f", with {counted(places, 'place')}"
    return capitalised(gazetteer.labels[node]) + room


def _measure_roads(network: Network) -> str:
    roads = {frozenset((link.tail, link.head)): link.length for link in network.links}
    if None in roads.values():
        return counted(len(roads), "road")
    return f"{sum(filter(None, roads.values())) / 1000:,.0f} km of road"
