"""Choose the best evacuation plans by simulation, and know how sure the choice is."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from evacsel.core.errors import InputError as InputError
from evacsel.core.version import __version__ as __version__

if TYPE_CHECKING:
    from evacsel.api import Listener, load
    from evacsel.api.experiments import compare_policies as experiment
    from evacsel.api.fleets import fleet
    from evacsel.api.graphs import from_networkx, to_networkx
    from evacsel.api.importing import import_network
    from evacsel.api.playbooks import playbook
    from evacsel.api.results import Findings, RunFindings
    from evacsel.api.runs import report, resume, run
    from evacsel.api.select import select
    from evacsel.api.select_playbook import PlaybookResult, select_playbook
    from evacsel.api.sensitivity import sensitivity
    from evacsel.api.sites import sites
    from evacsel.api.studies import (
        check,
        compare,
        estimate,
        evaluate,
        export,
        plans,
        ratios,
        scenarios,
        simulate,
        verify,
    )
    from evacsel.selection.own_policy import Policy, Statistics
    from evacsel.selection.priors import BetaPrior, GammaPrior, NormalGammaPrior
    from evacsel.selection.result import Confirmation, Estimate, Result
    from evacsel.selection.selector import Selector

__all__ = [
    "BetaPrior",
    "Confirmation",
    "Estimate",
    "Findings",
    "GammaPrior",
    "InputError",
    "Listener",
    "NormalGammaPrior",
    "PlaybookResult",
    "Policy",
    "Result",
    "RunFindings",
    "Selector",
    "Statistics",
    "check",
    "compare",
    "estimate",
    "evaluate",
    "experiment",
    "export",
    "fleet",
    "from_networkx",
    "import_network",
    "load",
    "plans",
    "playbook",
    "ratios",
    "report",
    "resume",
    "run",
    "scenarios",
    "select",
    "select_playbook",
    "sensitivity",
    "simulate",
    "sites",
    "to_networkx",
    "verify",
]  # fmt: skip

# Imported on first use, so that commands which compute nothing start at once.
_HOMES = {
    "api": "Listener load",
    "api.importing": "import_network",
    "api.results": "Findings RunFindings",
    "api.runs": "resume run",
    "api.studies": "check compare estimate evaluate export plans ratios scenarios simulate verify",
    "selection.own_policy": "Policy Statistics",
    "selection.priors": "BetaPrior GammaPrior NormalGammaPrior",
    "selection.result": "Confirmation Estimate Result",
    "selection.selector": "Selector",
    "api.graphs": "from_networkx to_networkx",
    "api.select": "select",
    "api.sites": "sites",
    "api.fleets": "fleet",
    "api.sensitivity": "sensitivity",
    "api.playbooks": "playbook",
    "api.select_playbook": "PlaybookResult select_playbook",
}


class _ReportPackage(ModuleType):
    """The function `report` and a package share a name, which Python binds to the package."""

    @property
    def __wrapped__(self) -> Any:  # `inspect.signature` follows it
        return import_module("evacsel.api.runs").report

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.__wrapped__(*arguments, **keywords)


import_module("evacsel.report").__class__ = _ReportPackage


def __getattr__(name: str) -> Any:
    if name in ("experiment", "testing"):  # the package `experiment` can be called
        return import_module(f"evacsel.{name}")
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"evacsel.{home}"), name)
    raise AttributeError(f"module 'evacsel' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
