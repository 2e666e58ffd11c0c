"""What each model can tell. Nothing else in `analysis` or `study` asks which model it has."""

from typing import NamedTuple

from evacsel.network.plans import NO_PLAN
from evacsel.network.plans.kinds import NEAREST
from evacsel.simulation.model import Model


class Abilities(NamedTuple):
    """What a model has, of all that an analysis may want to use or to vary."""

    built_in_plans: tuple[str, ...]  # they need no search, and the first is the reference
    # Single vehicles, whose drivers can find their own way, ignore a plan or come upon a closure.
    # Without them, people follow routes and spread over those to suit the day.
    drivers: bool
    streets: bool  # lanes and junctions, and so measures on the roads


_TRAFFIC = Abilities((NO_PLAN.id, NEAREST), drivers=True, streets=True)
_PAPER = Abilities((NEAREST,), drivers=False, streets=False)


def get_abilities(model: Model) -> Abilities:
    """Return what a model has."""
    return _TRAFFIC if model.is_traffic else _PAPER
