"""What each of the two engines does for one day's walkers."""

from abc import ABC, abstractmethod

from evacsel.simulation.traffic.graph import Integers
from evacsel.simulation.traffic.records import Records


class Walk(ABC):
    """The walkers of one day, who can be moved a while at a time."""

    @abstractmethod
    def start(self, first: int, end: int) -> None:
        """Let these rows of the day's walkers set out, each at its time of departure."""

    @abstractmethod
    def run(self, until: int, places: Integers) -> None:
        """Move the walkers up to just before a time. They take what they need of the `places`."""

    @property
    @abstractmethod
    def under_way(self) -> int:
        """How many parties are neither safe nor lost yet."""

    @property
    @abstractmethod
    def endings(self) -> Records:
        """How the walks have ended, in the order in which they did."""

    @property
    @abstractmethod
    def crossings(self) -> Records:
        """Each party's time on each arc, if that was to be logged."""
