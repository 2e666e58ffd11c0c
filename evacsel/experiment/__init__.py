"""Experiments that compare sampling policies, and the optimal sampling ratios.

This package can be called: `evacsel.experiment(...)` is the API's `compare_policies(...)`.

>>> import evacsel
>>> result = evacsel.experiment("experiment-1", policies=["aoam", "ea"], macros=20)
>>> list(result.policies), result.macros
(['aoam', 'ea'], 20)
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any


def __getattr__(name: str) -> Any:
    # The function lies in a layer above, and is fetched only for a user who calls the package.
    if name != "compare_policies":
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return import_module("evacsel.api.experiments").compare_policies


class _CallablePackage(ModuleType):
    """The function and the package share a name, and Python binds it to the package on import."""

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.compare_policies(*arguments, **keywords)

    @property
    def __wrapped__(self) -> Any:  # `inspect.signature` follows it
        return self.compare_policies

    def __reduce__(self) -> tuple[Any, ...]:
        return import_module, (self.__name__,)


sys.modules[__name__].__class__ = _CallablePackage
