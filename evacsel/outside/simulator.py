"""The interface of every outside simulator: a case in, each vehicle's arrival out."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacsel.outside.case import Case
from evacsel.simulation.model import SLACK

HOW_TO_INSTALL = 'Install the extra evacsel[verify]. In the clone, run: pip install ".[verify]"'

# Called now and then with the number of vehicles that have arrived. It may raise to stop the run.
ArrivalCallback = Callable[[int], None]


class Arrivals(NamedTuple):
    """What one run of an outside simulator gives."""

    seconds: NDArray[np.float64]  # at which each of the case's vehicles is safe, or NaN
    teleports: int  # times that the simulator lifted a vehicle out of a jam
    cpu_seconds: float  # of the simulation alone, without building its network


class OutsideTimes(NamedTuple):
    """An evacuation in brief."""

    p90: float | None  # the minute at which 90% of all the people are safe, if they ever are
    clearance: float  # the last arrival; the area is clear then only if no trip is unfinished
    vehicles: int
    unfinished: int  # vehicles
    teleports: int = 0


class OutsideSimulator(ABC):
    """A simulator that others wrote. A new one is a subclass and a line in `registry.py`."""

    title: str
    how_it_differs: str  # from our model, for someone who compares the times

    @abstractmethod
    def find_version(self) -> str:
        """Find the installed version. Raises InputError, saying how to install it, if none is."""

    @abstractmethod
    def list_warnings(self, case: Case) -> list[str]:
        """List what of the case it cannot represent."""

    @abstractmethod
    def describe_input(self, case: Case) -> str:
        """Describe all that it is given, so that equal texts and seeds mean equal results."""

    @abstractmethod
    def drive(self, case: Case, seed: int, on_arrivals: ArrivalCallback) -> Arrivals:
        """Drive the case's vehicles until all have arrived or none can."""


def summarise(case: Case, arrivals: Arrivals) -> OutsideTimes:
    """Find when 90% and all of the people are safe. Those who never arrive count as not safe."""
    people = np.array([case.at_shelters, *(v.people for v in case.vehicles), *case.cut_off])
    minutes = np.concatenate([[0], arrivals.seconds / 60, np.full(len(case.cut_off), np.nan)])
    order = np.argsort(minutes)  # NaN comes last
    safe = people[order].cumsum()
    p90 = float(minutes[order[np.searchsorted(safe, 0.9 * safe[-1] - SLACK)]])
    return OutsideTimes(
        p90=None if np.isnan(p90) else p90,
        clearance=float(np.nanmax(minutes)),
        vehicles=len(minutes) - 1,
        unfinished=int(np.isnan(minutes).sum()),
        teleports=arrivals.teleports,
    )
