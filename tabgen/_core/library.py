"""The compiled core, and its structs and functions for ctypes, which releases the GIL in each call.

Each declaration here has its twin, and its explanation, in c/open/source.c or c/python/functions.c.
"""

import ctypes
from ctypes import CFUNCTYPE, POINTER, Structure, c_bool, c_char, c_char_p, c_double, c_int, c_ssize_t, c_void_p
from enum import IntEnum
from functools import cache

import numpy as np

from tabgen._core.compiling import BUILT, KINDS, CompileError, compile_libraries, library_name

STATE_CHANNELS = ("pressure", "enthalpy", "entropy", "internal_energy")
NONE = -1
BAD_VARIABLE, NO_MEMORY = 2, 5  # of `enum tabgen_error`


class Problem(IntEnum):
    NONE = 0
    NAN_INPUT = 1
    NO_STATE = 2
    NO_COMPOSITION = 3
    NO_BOUNDARY = 4
    TOO_FEW_NODES = 5
    OUTSIDE = 6
    NOT_SOLVED = 7


class CoreField(Structure):
    _fields_ = [("name", c_char_p), ("models", c_int * 2)]


class SourceAxis(Structure):
    _fields_ = [("name", c_char_p), ("nodes", c_void_p), ("size", c_ssize_t), ("fixed_fraction", c_double)]


HasVariable = CFUNCTYPE(c_bool, c_void_p, c_char_p)
ReadVariable = CFUNCTYPE(c_bool, c_void_p, POINTER(CoreField), c_int, POINTER(c_double))
ReadSurface = CFUNCTYPE(c_bool, c_void_p, c_char_p, POINTER(CoreField), POINTER(c_void_p), POINTER(c_ssize_t))
Receive = CFUNCTYPE(None, POINTER(c_double), c_ssize_t)


class Source(Structure):
    _fields_ = [
        ("loader", c_void_p),
        ("fractions", c_int),
        ("axes", POINTER(SourceAxis)),
        ("molar_masses", POINTER(c_double)),
        ("has_dome", c_bool),
        ("has_variable", HasVariable),
        ("read_variable", ReadVariable),
        ("read_surface", ReadSurface),
    ]


class Request(Structure):
    _fields_ = [
        ("count", c_int),
        ("fields", POINTER(CoreField)),
        ("only_plans", c_bool),
        ("is_linear", c_bool),
        ("finds_all_edits", c_bool),
        ("state_channels", c_bool * len(STATE_CHANNELS)),
        ("only_composition", c_void_p),
    ]


class Failure(Structure):
    _fields_ = [("code", c_int), ("message", c_char * 400)]


class Question(Structure):
    _fields_ = [
        ("table", c_void_p),
        ("pair", c_int),
        ("other_basis", c_bool),
        ("clamps", c_bool),
        ("keeps_regions", c_bool),
    ]


class Column(Structure):
    _fields_ = [("values", c_void_p), ("step", c_ssize_t)]


class Watched(Structure):
    _fields_ = [("bytes", c_void_p), ("digests", c_void_p), ("row_bytes", c_ssize_t)]


class Outcome(Structure):
    _fields_ = [
        ("point", c_double * 2),
        ("critical_temperature", c_double),
        ("critical_pressure", c_double),
        ("region", c_int),
        ("problem", c_int),
        ("bound", c_int),
        ("unresolved", c_int),
    ]


OUTCOME = np.dtype(Outcome)

_SIGNATURES: dict[str, tuple[type | None, list[type]]] = {
    "open": (c_void_p, [POINTER(Source), POINTER(Request), POINTER(Failure)]),
    "prepare_pair": (c_bool, [c_void_p, c_int, POINTER(Failure)]),
    "close": (None, [c_void_p]),
    "bytes": (ctypes.c_size_t, [c_void_p]),
    "groups": (c_int, [c_void_p]),
    "unpack": (c_bool, [c_char_p, c_char_p, c_char_p, Receive, POINTER(Failure)]),
    "is_as_built": (c_bool, [c_void_p]),
    "edit": (c_double, [c_void_p, c_int]),
    "look_up": (c_bool, [POINTER(Question), c_ssize_t, POINTER(Column), c_void_p, c_void_p]),
    "look_up_one": (c_bool, [c_void_p, c_void_p, c_void_p]),
    "is_near_ghosts": (c_bool, [c_void_p, POINTER(Outcome), c_void_p]),
    "rows_are_unchanged": (c_bool, [c_void_p, c_int, c_ssize_t, c_ssize_t, c_ssize_t]),
    "digest_rows": (None, [c_void_p, c_ssize_t, c_ssize_t, c_void_p]),
    "units": (c_char_p, [c_char_p]),
    "least_scale": (c_double, [c_char_p]),
    "has_models": (c_bool, [c_char_p, c_int]),
    "has_avx2": (c_bool, []),
}


def load(kind: str) -> ctypes.CDLL:
    try:
        compile_libraries(BUILT)  # which the installer has done, unless the C was edited since
    except (CompileError, OSError) as error:
        raise ImportError(f"tabgen's core is not built from its present sources: {error}. Install it again.") from None
    loaded = ctypes.CDLL(str(BUILT / library_name(kind)))
    for name, (returned, arguments) in _SIGNATURES.items():
        function = getattr(loaded, f"tabgen_core_{name}")
        function.restype = returned
        function.argtypes = arguments
    return loaded


@cache
def core() -> ctypes.CDLL:
    plain = load("plain")
    return load("avx2") if "avx2" in KINDS and plain.tabgen_core_has_avx2() else plain
