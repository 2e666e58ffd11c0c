"""Decorators that compile a function with numba, with a cache that cannot go stale.

A compiled function is called a kernel. Use `kernel` unless a profile shows a reason for another:

    decorator     inlined   may allocate arrays   Python can call it
    kernel        no        yes                   yes
    inlined       yes       yes                   yes
    lean_kernel   no        no                    yes
    lean          yes       no                    yes
    inner         yes       no                    no
    outlined      no        no                    no

Numba checks only a function's own file before it trusts its cache, though the machine code also
holds everything that the function calls. So the cache's folder is named for the text of every
file that a kernel can depend on. It lies outside the install folder, which may be read-only.
"""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event, types

from evacsel.core.files import compiled_folder
from evacsel.core.fingerprint import fingerprint
from evacsel.core.kernel_cache import KernelCache
from evacsel.core.kernel_parts import PartCompiler

_log = logging.getLogger(__name__)

F = TypeVar("F", bound=Callable[..., Any])

_AS_A_PART = {"_nrt": False, "no_cpython_wrapper": True, "pipeline_class": PartCompiler}


def kernel(function: F) -> F:
    """Compile a function on its first call, and cache the machine code on disk.

    It releases the global interpreter lock, and division by zero gives inf or nan, as in NumPy.
    """
    return _compile(function)


def inlined(function: F) -> F:
    """Compile a kernel that is inlined into its callers, for a small step in a hot loop."""
    return _compile(function, forceinline=True)


def lean(function: F) -> F:
    """Compile an inlined kernel without reference counting, as `lean_kernel` does."""
    return _compile(function, forceinline=True, _nrt=False)


def inner(function: F) -> F:
    """Compile as `lean` does, but with no entry from Python, which saves compile time.

    Only other kernels may call it. Its machine code is cached as part of theirs.
    """
    return _compile(function, forceinline=True, **_AS_A_PART)


def outlined(function: F) -> F:
    """Compile as `inner` does, but only once for all its callers, for a large or a rare step."""
    return _compile(function, forceinline=False, **_AS_A_PART)


def lean_kernel(function: F) -> F:
    """Compile a kernel without reference counting, which costs time for every array passed.

    It can read and write the arrays that it is given, but cannot allocate or return one.
    """
    return _compile(function, _nrt=False)


def _compile(function: F, **options: object) -> F:
    # NUMBA_DISABLE_JIT=1 lets a debugger step through a kernel, but not the simulators' own:
    # only numba reads a record's fields as attributes, or runs SIMD code.
    if numba.config.DISABLE_JIT:
        return function
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(
        function
    )
    # Numba would compile a callee once more for each constant and width that it is called with.
    template = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: template(tuple(map(_widen, args)), kws)
    if "no_cpython_wrapper" in options:
        return cast(F, compiled)  # its callers' caches hold it
    usual_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(compiled_code_folder(_owning_package(function.__module__)))
    try:
        compiled._cache = KernelCache(function)  # as `enable_caching` does
    except RuntimeError:
        _log.debug("No cache is writable, so every process compiles %s", function.__name__)
    finally:
        numba.config.CACHE_DIR = usual_folder
    return cast(F, compiled)


def _widen(kind: Any) -> Any:
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind.signed else kind


def _owning_package(module: str) -> str:
    """The package whose source decides whether the module's kernels are still good."""
    parts = module.split(".")
    # Policies are reached by their type, not by an import, so they share the selector's folder.
    if parts[1] == "selection":
        return "evacsel.selection"
    return ".".join(parts[:-1])


@cache
def compiled_code_folder(package: str) -> Path:
    """Return the folder in which a package's kernels are cached. It may not exist yet."""
    checked = "-checked" if numba.config.BOUNDSCHECK else ""  # numba's own key leaves that out
    folder = compiled_folder() / f"{package}-{fingerprint(package)[:12]}{checked}"
    _log.debug("Compiled code in %s: %s", folder, "found" if os.path.isdir(folder) else "none yet")
    return folder


@contextmanager
def on_first_compile(callback: Callable[[], None]) -> Iterator[None]:
    """Call `callback` once if anything has to be compiled inside the block."""

    class Listener(event.Listener):  # type: ignore[misc]
        called = False

        def on_start(self, _: object) -> None:
            if not self.called:
                self.called = True
                callback()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
