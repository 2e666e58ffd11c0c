"""Compiling a function that only kernels call, as no more than a part of their code.

Numba optimises each function together with all that it calls, and makes machine code of it. So a
function that lies ten calls deep is worked on ten times. A part is worked on once, in its kernel.
"""

from types import SimpleNamespace
from typing import Any

from numba.core import codegen, compiler


class _Part(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is linked with what it calls, and then left as it is."""

    # Numba would tell the machine code where the function's Python objects are. It has neither.
    codegen = SimpleNamespace(set_env=lambda *_: None)

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            is_own = not function.is_declaration and function.name.startswith("_ZN7evacsel")
            if is_own and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class PartCompiler(compiler.Compiler):  # type: ignore[misc]
    """Numba's compiler, for a function that has no entry from Python."""

    def compile_extra(self, function: Any) -> Any:
        """Compile it into a part."""
        self.state.library = _Part(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
