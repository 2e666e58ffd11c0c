"""Choose the best evacuation plans by simulation, and know how sure the choice is."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from evacsel.core.errors import InputError
from evacsel.core.version import __version__ as __version__

if TYPE_CHECKING:
    from evacsel.experiment import compare_policies as experiment
    from evacsel.selection.own_policy import Policy, Statistics
    from evacsel.selection.priors import BetaPrior, GammaPrior, NormalGammaPrior
    from evacsel.selection.result import Confirmation, Estimate, Result
    from evacsel.selection.selector import Selector
    from evacsel.study.api import run
    from evacsel.study.graphs import from_networkx, to_networkx
    from evacsel.study.select import select

__all__ = [
    "BetaPrior",
    "Confirmation",
    "Estimate",
    "GammaPrior",
    "InputError",
    "NormalGammaPrior",
    "Policy",
    "Result",
    "Selector",
    "Statistics",
    "experiment",
    "from_networkx",
    "run",
    "select",
    "to_networkx",
]

# Imported on first use, so that commands which compute nothing start at once.
_HOMES = {
    "Confirmation": "selection.result",
    "Estimate": "selection.result",
    "Policy": "selection.own_policy",
    "Statistics": "selection.own_policy",
    "BetaPrior": "selection.priors",
    "GammaPrior": "selection.priors",
    "NormalGammaPrior": "selection.priors",
    "Result": "selection.result",
    "Selector": "selection.selector",
    "select": "study.select",
    "run": "study.api",
    "from_networkx": "study.graphs",
    "to_networkx": "study.graphs",
}


def __getattr__(name: str) -> Any:
    if name in ("experiment", "testing"):  # the package `experiment` can be called
        return import_module(f"evacsel.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'evacsel' has no attribute '{name}'")
    return getattr(import_module(f"evacsel.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
