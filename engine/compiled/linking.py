"""Compiles helpers for linking only, which nearly halves the time of a cold start.

Left to itself, numba optimises a function and makes machine code of it at every level of a call
chain, and does so again for each constant argument. Only the kernel at the top needs any of that.
This file and the disk cache are all that leans on numba's internals.
"""

from collections.abc import Callable, Mapping
from typing import Any

from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import infer_global


def make_linkable(function: Callable[..., Any], options: Mapping[str, Any]) -> None:
    """Let compiled code call a function, which stays a plain one to Python."""
    options = {"nopython": True, "no_cpython_wrapper": True, **options}
    dispatcher = _Dispatcher(function, targetoptions=options, pipeline_class=_Compiler)
    vars(function)["dispatcher"] = dispatcher  # numba's type holds it only weakly
    infer_global(function, types.Dispatcher(dispatcher))


class _Dispatcher(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        keywords = {name: types.unliteral(each) for name, each in keywords.items()}
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)

    def add_overload(self, compiled: Any) -> None:
        self.overloads[tuple(compiled.signature.args)] = compiled


class _Compiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        super().__init__(typing, target, _Library(target.codegen(), "helper"), *rest)
        self.state.flags.no_compile = True

    def compile_extra(self, function: Any) -> Any:
        compiled, name = super().compile_extra(function), object()
        compiled.target_context.insert_user_function(name, compiled.fndesc, [compiled.library])
        return compiled._replace(entry_point=name)


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True
