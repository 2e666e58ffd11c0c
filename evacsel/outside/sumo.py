"""Eclipse SUMO, which moves each car through lanes and junctions. It runs as a child process."""

import math
import os
import re
import shutil
import subprocess
import tempfile
from collections import deque
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from evacsel.core.errors import InputError
from evacsel.network.roads import CONNECTOR
from evacsel.outside import sumo_files
from evacsel.outside.case import Case
from evacsel.outside.simulator import HOW_TO_INSTALL, ArrivalCallback, Arrivals, OutsideSimulator

_STEP_LOG = re.compile(r"TOT (\d+) ACT (\d+)")  # vehicles that have set out, and that still drive
_CROSSING = 5  # seconds by which a vehicle that cannot stop, or starts early, may miss a closure
_MOST_IN_A_LANE = 2600 / 3600  # vehicles a second: more than any real lane carries


class Sumo(OutsideSimulator):
    """SUMO, with its default cars."""

    title = "SUMO"
    how_it_differs = (
        "SUMO does not read the links' capacities: its own come from its cars, the lanes and the "
        "right of way."
    )

    def find_version(self) -> str:
        lines: list[str] = []
        _run_program("sumo", ["--version"], Path(), lines.append)
        version = re.search(r"\d+\.\d+\S*", "".join(lines))
        return version[0] if version else ""

    def list_warnings(self, case: Case) -> list[str]:
        warnings = []
        roads = [road for road in case.roads if road.road_class != CONNECTOR]
        if any(road.capacity > road.lanes * _MOST_IN_A_LANE for road in roads):
            warnings.append(
                "Some roads have more capacity than SUMO's cars can reach with their lanes. "
                "Check the lanes, and traffic.people_per_vehicle."
            )
        if case.background:
            warnings.append("SUMO has no capacities to lower, so it leaves out traffic.background.")
        if any(closure.share > 0 for closure in case.closures):
            warnings.append("SUMO leaves out closures that take only a part of a road's capacity.")
        return warnings

    def describe_input(self, case: Case) -> str:
        vehicles = [(vehicle.onward, vehicle.caught_at) for vehicle in case.vehicles]
        roads = [road.caught_at for road in case.roads]
        return repr((sumo_files.format_files(case, seed=0), vehicles, roads, case.goals))

    def drive(self, case: Case, seed: int, on_arrivals: ArrivalCallback) -> Arrivals:
        def read_step_log(line: str) -> None:
            if counts := _STEP_LOG.search(line):
                on_arrivals(int(counts[1]) - int(counts[2]))

        with tempfile.TemporaryDirectory(prefix="evacsel-sumo-") as name:
            folder = Path(name)
            write_files(case, seed, folder)
            build_network(folder)
            arguments = ["-c", sumo_files.RUN, "--no-warnings", "--step-log.period", "3"]
            started = os.times().children_user
            _run_program("sumo", arguments, folder, read_step_log)
            seconds, lifted_early = _read_arrivals(case, folder)
            if lifted_early:  # out of the queue for a road that would have opened again
                write_files(case, seed, folder, patient=True)
                _run_program("sumo", arguments, folder, read_step_log)
                seconds, _ = _read_arrivals(case, folder)
            teleports = ElementTree.parse(folder / sumo_files.STATISTICS).find("teleports")
            assert teleports is not None
            cpu_seconds = os.times().children_user - started
            return Arrivals(seconds, int(teleports.attrib["total"]), cpu_seconds)


def write_files(case: Case, seed: int, folder: Path, *, patient: bool = False) -> None:
    """Write all of SUMO's input but the built network, for which SUMO itself is needed."""
    for name, text in sumo_files.format_files(case, seed, patient=patient).items():
        (folder / name).write_text(text, encoding="utf-8")


def build_network(folder: Path) -> None:
    """Build the network from the files that `write_files` wrote."""
    _run_program("netconvert", ["-c", sumo_files.BUILD, "--no-warnings"], folder, lambda _: None)


def find_program(name: str) -> str | None:
    """Find one of SUMO's programs: in its Python package, under SUMO_HOME, or on the PATH."""
    package = find_spec("sumo")  # importing it would change this process's PROJ settings
    homes = list(package.submodule_search_locations or []) if package else []
    if "SUMO_HOME" in os.environ:
        homes.append(os.environ["SUMO_HOME"])
    folders = [*(os.path.join(home, "bin") for home in homes), *os.get_exec_path()]
    program = shutil.which(name, path=os.pathsep.join(folders))
    return program and os.path.abspath(program)


def _run_program(
    name: str, arguments: list[str], folder: Path, on_line: Callable[[str], None]
) -> None:
    """Run it to its end, or kill it if anything interrupts us."""
    program = find_program(name)
    if program is None:
        raise InputError(f"SUMO is not installed. {HOW_TO_INSTALL}")
    environment = dict(os.environ)
    projections = Path(program).parents[1] / "data" / "proj"
    if projections.is_dir():
        environment["PROJ_DATA"] = environment["PROJ_LIB"] = str(projections)
    last_lines: deque[str] = deque(maxlen=3)
    with subprocess.Popen(
        [program, *arguments],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    ) as process:
        assert process.stdout is not None
        try:
            for line in process.stdout:
                on_line(line)
                if line.strip() and not _STEP_LOG.search(line):
                    last_lines.append(line.strip())
            process.wait()
        finally:
            process.kill()
    if process.returncode:
        reason = " ".join(last_lines) or f"it ended with code {process.returncode}."
        raise InputError(f"SUMO's {name} failed: {reason}")


def _read_arrivals(case: Case, folder: Path) -> tuple[NDArray[np.float64], bool]:
    """When each vehicle is safe, and whether any was lifted over a road that opens again.

    One that was lifted over a closed road is never safe, and nor is one that the hazard caught.
    """
    roads = {edge: number for number, edge in enumerate(sumo_files.name_edges(case))}
    spells = case.find_shut_spells()
    driven = dict(_read_routes(folder, roads))
    seconds = np.full(len(case.vehicles), np.nan)
    lifted_early = False
    for _, trip in ElementTree.iterparse(folder / sumo_files.TRIPS):
        if trip.tag != "tripinfo":
            continue
        number = int(trip.attrib["id"])
        vehicle = case.vehicles[number]
        entered = float(trip.attrib["depart"])
        # SUMO "vaporizes" a vehicle that it teleports past the end of its route.
        is_safe = not trip.get("vaporized") and entered < vehicle.caught_at
        last = roads.get(trip.attrib["arrivalLane"].rpartition("_")[0], -1)
        steps = driven.get(number) or [(last, float(trip.attrib["arrival"]))]
        for road, left in steps:
            for begin, end in spells.get(road, ()):
                if begin + _CROSSING < entered < end - _CROSSING:
                    is_safe = False
                    lifted_early |= end < math.inf
            is_safe &= left < case.roads[road].caught_at
            entered = left
        if is_safe:
            seconds[number] = entered + case.find_onward(vehicle, steps[-1][0])
        trip.clear()
    return seconds, lifted_early


def _read_routes(
    folder: Path, roads: dict[str, int]
) -> Iterator[tuple[int, list[tuple[int, float]]]]:
    """For each vehicle, its roads and the second at which it left each, if SUMO wrote them."""
    if not (folder / sumo_files.ROUTES).exists():
        return
    for _, vehicle in ElementTree.iterparse(folder / sumo_files.ROUTES):
        if vehicle.tag == "vehicle" and (route := vehicle.find("route")) is not None:
            steps = zip(
                route.attrib["edges"].split(), route.attrib["exitTimes"].split(), strict=False
            )
            yield int(vehicle.attrib["id"]), [(roads[e], float(t)) for e, t in steps if e in roads]
            vehicle.clear()
