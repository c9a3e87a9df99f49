"""Has numba link and optimise a helper only within the kernels that call it."""

from typing import Any

from llvmlite.binding import ModuleRef
from numba.core import codegen, compiler

_Library = codegen.JITCodeLibrary


class _HelperLibrary(_Library):
    """Leaves linking, optimising and machine code to the kernels that take a helper in.

    Numba would do all three for each helper with all that it calls, and throw the result away: a deep call graph then
    takes five times as long to compile.
    """

    def _optimize_functions(self, module: ModuleRef) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        """Numba needs the helper's variables in memory, but none of its code."""
        self.own_module = self._final_module.clone()
        _set_linkage(self._final_module, "available_externally")
        self._codegen._add_module(self._final_module)
        self._finalize_specific()
        self._finalized = True

    def _get_module_for_linking(self) -> ModuleRef:
        module = self.own_module.clone()
        # The linker takes in only what is called already, so callers go first.
        for callee in reversed(_callees_first(self, {})[:-1]):
            own = callee.own_module if isinstance(callee, _HelperLibrary) else callee._get_module_for_linking()
            module.link_in(own, preserve=True)
        _set_linkage(module, "linkonce_odr")
        return module


def _set_linkage(module: ModuleRef, linkage: str) -> None:
    for function in module.functions:
        if not function.is_declaration and function.linkage.name in ("external", "linkonce_odr"):
            function.linkage = linkage


def _callees_first(library: _Library, found: dict[_Library, None]) -> list[_Library]:
    for callee in library._linking_libraries if isinstance(library, _HelperLibrary) else ():
        if callee not in found:
            _callees_first(callee, found)
    found[library] = None
    return list(found)


class HelperCompiler(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _HelperLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
