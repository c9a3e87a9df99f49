"""Decorators for compiled code.

`kernel` marks a function that Python calls; it is cached on disk with all that it calls. The others mark functions that
only compiled code calls. `borrowing` and `inlined` functions may create no array, which spares them the reference
counting that otherwise dominates a short function.
"""

import hashlib
import os
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numba.extending
import numpy as np
from numba.core import event
from numba.core.typing.templates import AbstractTemplate, infer_global

from tabgen._numerics.compiling import CollectorPause, CompileNotice, HelperCompiler
from tabgen._numerics.kernel_files import KernelFiles
from tabgen._numerics.plain_python import uncompiled
from tabgen._numerics.references import passed_as
from tabgen._vocabulary.user_cache import cache_folder
from tabgen._vocabulary.variables import Array

# Untyped, because numba's hints omit the options and settings used here.
_njit: Any = numba.njit
_config: Any = numba.config

# One element of a structured array. Compiled code reads its fields as attributes, which no static type can describe.
Record = Any
Function = TypeVar("Function", bound=Callable[..., object])

_PACKAGE = Path(__file__).parents[1]
# Of the fast-math flags only fused multiply-add is taken: the others would give up NaN.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    return function if _config.DISABLE_JIT else _helper(function, forceinline=False)


def borrowing(function: Function) -> Function:
    if _config.DISABLE_JIT:
        return cast(Function, uncompiled(function))  # it may be given records that a kernel has just made
    return _helper(function, _nrt=False, forceinline=False)  # or it would inherit its first caller's choice


def inlined(function: Function) -> Function:
    return function if _config.DISABLE_JIT else _helper(function, _nrt=False, forceinline=True)


def implemented_by(emit: Callable[..., object], returned: numba.types.Type) -> Callable[[Function], Function]:
    """Have compiled code run the LLVM instructions of `emit` where it calls the decorated plain function."""

    def decorate(function: Function) -> Function:
        class Typing(AbstractTemplate):
            key = function

            def generic(self, arguments: Any, keywords: Any) -> Any:
                return returned(*map(numba.types.unliteral, arguments))

        infer_global(function, numba.types.Function(Typing))
        numba.extending.lower_builtin(function, numba.types.VarArg(numba.types.Any))(emit)
        return function

    return decorate


def _helper(function: Function, **options: bool) -> Function:
    dispatcher = _njit(function, pipeline_class=HelperCompiler, no_cpython_wrapper=True, **options, **_OPTIONS)
    # Left alone, numba compiles a function, and all it calls, again for each constant that it is given.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, keywords: resolve(tuple(map(_plain_type, arguments)), keywords)
    return dispatcher


def _plain_type(kind: Any) -> Any:
    if isinstance(kind, numba.types.Tuple | numba.types.UniTuple):
        return numba.types.Tuple([_plain_type(member) for member in kind.types])
    return numba.types.int64 if isinstance(kind, numba.types.IntEnumMember) else passed_as(numba.types.unliteral(kind))


def kernel(function: Callable[..., Any]) -> Any:
    if _config.DISABLE_JIT:
        return uncompiled(function)
    # Numba notices a change to the kernel's own file only, so the folder is named for all sources that it draws on.
    # A folder of the user's also lets a read-only installation keep its kernels.
    configured = _config.CACHE_DIR
    root = configured or cache_folder()
    _config.CACHE_DIR = os.path.join(root, _source_digest(function.__module__))
    try:
        dispatcher = _njit(function, cache=True, **_OPTIONS)
        kept = dispatcher._cache
        kept._cache_file = KernelFiles(kept.cache_path, kept._impl.filename_base)
        return dispatcher
    except RuntimeError:  # nowhere to write: compile in every process
        return _njit(function, **_OPTIONS)
    finally:
        _config.CACHE_DIR = configured


def as_compiled_for(array: Array) -> Array:
    """Any other layout, or a read-only array, would have numba compile a kernel again."""
    return array if array.dtype == float and array.flags.carray else np.array(array, float, order="C")


@cache
def _source_digest(module_name: str) -> str:
    """Of a module and all that it imports from tabgen, however indirectly: constants are compiled in, too."""
    found, waiting = {}, [module_name, __name__]
    while waiting:
        name = waiting.pop()
        if name not in found:
            found[name] = _source(name)
            waiting += _imported_modules(found[name])
    return hashlib.sha256("".join(found[name] for name in sorted(found)).encode()).hexdigest()[:16]


@cache
def _source(module_name: str) -> str:
    """Nothing for a name that is a package or a member of a module."""
    path = _PACKAGE.joinpath(*module_name.split(".")[1:]).with_suffix(".py")
    if not module_name.startswith("tabgen."):
        path = Path(getattr(sys.modules[module_name], "__file__", None) or "")
    return path.read_text(encoding="utf-8") if path.is_file() else ""


@cache
def _imported_modules(source: str) -> list[str]:
    # Matched, not parsed: parsing every module would add a tenth of a second to each start.
    names = re.findall(r"^\s*import (tabgen\.[\w.]+)", source, re.MULTILINE)
    for module, members in re.findall(r"^\s*from (tabgen[\w.]*) import (\([^)]*\)|.*)", source, re.MULTILINE):
        names += [module, *(f"{module}.{member}" for member in re.findall(r"\b[a-z_]\w*", members))]
    return [name for name in names if name != "tabgen"]


event.register("numba:compile", CompileNotice())
event.register("numba:compile", CollectorPause())
