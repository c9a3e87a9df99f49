"""The C and Fortran readers, written out as source code.

The C reader is kept in parts that mirror the kernel's modules, and handed over as one file. Its constants and the
records that it reads from a table are written from the Python ones, so that the two cannot drift apart.
"""

import os
from importlib.resources import files
from pathlib import Path

import numpy as np

from tabgen._format.layout import FORMAT_VERSION
from tabgen._format.output import write_file
from tabgen._lookup import prepare
from tabgen._lookup.kernel import begin, bracketing, dome, newton, records, sheets, solve_dome, solve_sheet, stencil
from tabgen._numerics import roots, vector_math
from tabgen._vocabulary import states, variables

_C_PARTS = (
    "records simd stencil dome sheets begin classify guess newton solve_sheet solve_dome roots bracketing outputs "
    "evaluate interface stored open"
)
_CONSTANTS = {
    variables: "GAS_CONSTANT",
    states: "T P RHO H S U Q",
    vector_math: "LN2 LN2_HIGH LN2_LOW ROUNDER",
    roots: "ROOT_TOLERANCE MOST_ROOT_STEPS",
    prepare: "LEAST_RECIPROCAL",
    records: "WIDTH CHANNELS FIRST SECOND NONE SHEET_P SHEET_H SHEET_S SHEET_U DOME_LN_P DOME_H DOME_S DOME_Q "
    "EDGE_LN_RHO EDGE_LN_P",
    stencil: "AHEAD NO_WEIGHT",
    dome: "DEPTH POSITION ISOCHORE_SLOPE NEAR_EDGE LEAST_BAND LEAST_CALORIC_TOLERANCE ENTROPY_SCALE",
    sheets: "SEAM_SLOPE",
    begin: "LARGEST",
    newton: "MOST_STEPS MOST_ATTEMPTS",
    solve_sheet: "LAST_STEP LAST_SEAMED_STEP",
    solve_dome: "LAST_DOME_STEP DOUBTFUL ENTHALPY_SCALE",
    bracketing: "FAR ACCEPTED WIDEST_GAP COLD_STEP",
}
_ENUMS = (states.Region, variables.Form, records.Problem, records.Task, records.Node)
_RECORDS = "layout axis cell component landmarks bounds output request guess"
_C_TYPES = {"int64": "int64_t", "int32": "int32_t", "float64": "double", "float32": "float"}


def _constants() -> str:
    named = {"FORMAT_VERSION": FORMAT_VERSION, "PAIRS": len(states.PAIRS), "QUANTITIES": len(states.STATE_NAMES)}
    named |= {name: getattr(module, name) for module, names in _CONSTANTS.items() for name in names.split()}
    lines = [
        f"static const double {name} = {value!r};" if isinstance(value, float) else f"enum {{ {name} = {value} }};"
        for name, value in named.items()
    ]
    for kind in _ENUMS:
        lines.append(f"enum {{ {', '.join(f'{kind.__name__.upper()}_{each.name} = {each.value}' for each in kind)} }};")
    return "\n".join(lines)


def _record(name: str, dtype: np.dtype[np.void]) -> str:
    members, fields = [], []
    for field in dtype.names or ():
        kind, count = _C_TYPES[dtype[field].base.name], int(np.prod(dtype[field].shape))
        members.append(f"    {kind} {field}{f'[{count}]' if dtype[field].shape else ''};\n")
        fields.append(f'    {{"{field}", offsetof({name}_record, {field}), sizeof({kind}), {count}}},\n')
    return (
        f"typedef struct {{\n{''.join(members)}}} {name}_record;\n"
        f"static const field {name}_fields[] = {{\n{''.join(fields)}    {{NULL, 0, 0, 0}}}};\n"
    )


def write_readers(folder: str | os.PathLike[str]) -> None:
    def source(name: str) -> str:
        return (files("tabgen._export") / "reader" / name).read_text(encoding="utf-8")

    code = "\n".join(source(f"{part}.c") for part in _C_PARTS.split()).replace("/* CONSTANTS */", _constants())
    code = code.replace(
        "/* RECORDS */", "\n".join(_record(name, getattr(records, name.upper())) for name in _RECORDS.split())
    )
    write_file(Path(folder) / "tabgen.c", code)
    for name in ("tabgen.h", "tabgen_table.f90"):
        write_file(Path(folder) / name, source(name))
