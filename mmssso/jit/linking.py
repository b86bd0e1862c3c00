"""Compiles a helper only to be linked into kernels.

Numba would optimise it and make its machine code, and do both again with every caller above it.
Doing that once for each kernel, as a whole, is much quicker.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from mmssso.jit.fallback import private_calls


class _ForLinking(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """Its own machine code would never run, so none is made."""
        for_linking = None
        with private_calls():
            module: Any = self._final_module  # type: ignore[has-type]
            for_linking = module.clone()
            for function in module.functions:
                if not function.is_declaration:
                    function.linkage = "available_externally"
        super()._finalize_final_module()
        if for_linking is not None:
            self._final_module = for_linking


class HelperCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        with private_calls():
            self.state.library = _ForLinking(self.state.targetctx.codegen(), function.__name__)
        return super().compile_extra(function)
