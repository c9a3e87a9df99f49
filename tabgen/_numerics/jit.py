"""Decorators for compiled code.

`kernel` marks a function that Python calls; it is cached on disk with all that it calls. The others mark functions that
only compiled code calls. `borrowing` and `inlined` functions may create no array.
"""

import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from tabgen._numerics.kernel import Kernel
from tabgen._numerics.plain_python import uncompiled
from tabgen._vocabulary.variables import Array

# One element of a structured array. Compiled code reads its fields as attributes, which no static type can describe.
Record = Any
Function = TypeVar("Function", bound=Callable[..., object])

TESTED_VERSIONS = {(0, minor) for minor in range(61, 69)}
IS_PATCHED = tuple(numba.version_info.short) in TESTED_VERSIONS and os.environ.get("TABGEN_STOCK_NUMBA") != "1"
IS_COMPILED = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]
# Of the fast-math flags only fused multiply-add is taken: the others would give up NaN.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def _helper(function: Function, makes_arrays: bool, forceinline: bool) -> Function:
    """`forceinline` is always stated, or a helper would inherit its first caller's choice."""
    if not IS_PATCHED:
        return cast(Function, register_jitable(forceinline=forceinline, **_OPTIONS)(function))
    from tabgen._numerics import patches

    return patches.helper(function, makes_arrays, forceinline=forceinline, **_OPTIONS)


def compiled(function: Function) -> Function:
    return _helper(function, makes_arrays=True, forceinline=False) if IS_COMPILED else function


def borrowing(function: Function) -> Function:
    if not IS_COMPILED:
        return cast(Function, uncompiled(function))  # it may be given records that a kernel has just made
    return _helper(function, makes_arrays=False, forceinline=False)


def inlined(function: Function) -> Function:
    return _helper(function, makes_arrays=False, forceinline=True) if IS_COMPILED else function


def kernel(function: Callable[..., Any]) -> Any:
    options = _OPTIONS | ({"no_cfunc_wrapper": True} if IS_PATCHED else {})
    return Kernel(function, options) if IS_COMPILED else uncompiled(function)


def as_compiled_for(array: Array) -> Array:
    """Any other layout, or a read-only array, would have numba compile a kernel again."""
    return array if array.dtype == float and array.flags.carray else np.array(array, float, order="C")
