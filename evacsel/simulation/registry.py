"""The engines, and which of them serves a model. An engine is imported when it is first used."""

import logging
from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Literal, NamedTuple

from evacsel.network.plans import Plan
from evacsel.network.roads import Network
from evacsel.simulation.model import Congestion, EngineName, Model

_log = logging.getLogger(__name__)

if TYPE_CHECKING:  # it loads numba, which reading a scenario does not need
    from evacsel.simulation.engine import Engine

EngineChoice = EngineName | Literal["quickest"]


class EngineEntry(NamedTuple):
    """One engine: the models that it serves, its name, and where its class is."""

    congestions: tuple[Congestion, ...]
    name: EngineName
    location: str  # "module:Class", under evacsel.simulation
    handles_unforeseeable: bool = True  # whether it can simulate `Model.unforeseeable_event`
    handles_walkers: bool = False


_POINT_QUEUE: tuple[Congestion, ...] = ("priority", "none", "fifo")

# Of the engines that serve one model, the quicker comes first. They give the same outcomes.
ENGINES = [
    EngineEntry(
        _POINT_QUEUE, "compiled", "point_queue.engine:CompiledEngine", handles_unforeseeable=False
    ),
    EngineEntry(_POINT_QUEUE, "simpy", "point_queue.engine:SimPyEngine"),
    EngineEntry(("traffic",), "compiled", "traffic.compiled.engine:CompiledTrafficEngine"),
    EngineEntry(("traffic",), "simpy", "traffic.specification.engine:SimPyTrafficEngine"),
    EngineEntry(("traffic",), "compiled", "walking.engine:CompiledWalkingEngine", True, True),
    EngineEntry(("traffic",), "simpy", "walking.engine:SimPyWalkingEngine", True, True),
]


def find_engine(model: Model, choice: EngineChoice | None = None) -> EngineEntry:
    """Find the engine that is chosen, or else the model's own, or else the quickest.

    Raises ValueError, whose text says what the engine cannot simulate, if it does not serve.
    """
    choice = choice or model.engine or "quickest"
    obstacle = f'congestion = "{model.congestion}"'
    if model.hazard and not model.is_traffic:
        raise ValueError(f"cannot simulate a hazard with {obstacle}")
    for engine in ENGINES:
        if model.is_traffic and model.has_walkers and not engine.handles_walkers:
            continue
        if model.congestion in engine.congestions and choice in (engine.name, "quickest"):
            if engine.handles_unforeseeable or not model.unforeseeable_event:
                return engine
            obstacle = model.unforeseeable_event
    raise ValueError(f"cannot simulate {obstacle}")


def create_engine(
    network: Network, model: Model, plans: Sequence[Plan], choice: EngineChoice | None = None
) -> "Engine":
    """Create the engine that `find_engine` finds, for these plans."""
    location = find_engine(model, choice).location
    _log.debug("Engine %s, for %d plans on %d links", location, len(plans), len(network.links))
    module, _, name = location.partition(":")
    engine: Engine = getattr(import_module(f"evacsel.simulation.{module}"), name)(
        network, model, plans
    )
    return engine
