"""What kernels need to run uncompiled, under NUMBA_DISABLE_JIT=1."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np


class _PlainRecord(np.void):  # type: ignore[misc]
    """Fields as attributes, as numba has them. In NumPy's own record, `size` and the like would hide a field."""

    def __getattribute__(self, name: str) -> Any:
        if name not in (super().__getattribute__("dtype").fields or ()):
            return super().__getattribute__(name)
        value: Any = self[name]
        if isinstance(value, np.void):
            return np.asarray(value).view((_PlainRecord, value.dtype))[()]
        return int(value) if isinstance(value, np.integer) else value  # numba reckons with 64 bits

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value


def with_records(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.names and value.dtype.type is not _PlainRecord:
        return value.view((_PlainRecord, value.dtype))
    if isinstance(value, float):
        return np.float64(value)  # which divides by zero as compiled code does
    if isinstance(value, tuple) and hasattr(value, "_make"):
        return value._make(map(with_records, value))
    return value


def uncompiled(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def run(*arguments: Any, **named: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*map(with_records, arguments), **named)

    return run
