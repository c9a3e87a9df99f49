"""A digest of all that is compiled into a kernel: its instructions, its constants, and those of what it calls.

Comments, docstrings and the rest of a module have no part in it.
"""

import dis
import enum
import inspect
from collections.abc import Iterator
from hashlib import sha256
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def _described(value: Any, seen: set[int]) -> Iterator[str]:
    function = inspect.unwrap(getattr(value, "py_func", value))  # of a dispatcher or an intrinsic
    if isinstance(function, FunctionType):
        yield function.__qualname__
        if id(function) not in seen:
            seen.add(id(function))
            yield repr(getattr(value, "targetoptions", None)) + repr(function.__defaults__)
            yield from _instructions(function.__code__, function.__globals__, seen)
    elif isinstance(value, type):
        members = list(value) if issubclass(value, enum.Enum) else getattr(value, "_fields", None)
        yield f"{value.__module__}.{value.__qualname__} {members!r}"
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    else:
        yield value.__name__ if isinstance(value, ModuleType) else repr(value)


def _instructions(code: CodeType, names: dict[str, Any], seen: set[int]) -> Iterator[str]:
    loaded = None
    for step in dis.get_instructions(code):
        yield step.opname
        if step.opname == "LOAD_GLOBAL" and step.argval in names:
            loaded = names[step.argval]
            yield from _described(loaded, seen)
        elif (
            step.opname in ("LOAD_ATTR", "LOAD_METHOD")
            and isinstance(loaded, ModuleType)
            and loaded.__name__.startswith("tabgen.")
        ):
            loaded = getattr(loaded, step.argval)
            yield from _described(loaded, seen)
        elif isinstance(step.argval, CodeType):
            yield from _instructions(step.argval, names, seen)
        else:
            loaded = None
            yield repr(code.co_consts[step.arg or 0] if step.opname == "KW_NAMES" else step.argval)


def fingerprint(function: Any, *more: object) -> str:
    return sha256("\n".join([*_described(function, set()), *map(repr, more)]).encode()).hexdigest()[:16]
