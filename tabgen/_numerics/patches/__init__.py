"""All that leans on numba's private names. `jit` imports it only for the versions that it was tested with.

Each patch shortens the compiling or the running of kernels, and none changes a result beyond rounding.
`tests/benchmarks/compiler.py` shows by how much.
"""

from collections.abc import Callable
from typing import Any

import numba

from tabgen._numerics.patches.addresses import passed_as
from tabgen._numerics.patches.late_linking import HelperCompiler


def _plain_type(kind: Any) -> Any:
    if isinstance(kind, numba.types.Tuple | numba.types.UniTuple):
        return numba.types.Tuple([_plain_type(member) for member in kind.types])
    return numba.types.int64 if isinstance(kind, numba.types.IntEnumMember) else passed_as(numba.types.unliteral(kind))


def helper(function: Callable[..., object], makes_arrays: bool, **options: Any) -> Any:
    """One that makes no array is spared the reference counting that otherwise dominates a short function."""
    options |= {"pipeline_class": HelperCompiler, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    options |= {} if makes_arrays else {"_nrt": False}
    dispatcher: Any = numba.njit(function, **options)
    # Left alone, numba compiles a function, and all it calls, again for each constant that it is given.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, keywords: resolve(tuple(map(_plain_type, arguments)), keywords)
    return dispatcher
